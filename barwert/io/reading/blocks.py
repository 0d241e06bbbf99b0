"""The tables on a sheet: each header with the rows below it, from page to page.

A column that mixes real and typed values becomes text.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BATCH_ROWS
from barwert.engine.common.arrays import truth
from barwert.engine.common.errors import InputError
from barwert.io.reading import clues, limits, units, words
from barwert.io.reading.cells import Cells, quoted
from barwert.io.reading.headers import Field, Head, Request
from barwert.io.reading.layout import FURTHER_ROWS, find_head, head_at, is_heading, is_rule, tells
from barwert.io.reading.records import ragged
from barwert.io.reading.spreadsheets.sheet import (
    DAYS_1900_TO_1904,
    DIGITS,
    Place,
    Worksheet,
    row_texts,
)
from barwert.io.reading.spreadsheets.values import NUMBER, TEXT, Column, Indices, cell_text
from barwert.io.reading.texts import MERGED, stripped
from barwert.messages import say

_MOST_BLOCKS = 1000
_MOST_ASIDES = 20


class _Grid:
    """A sheet whose merged cells are filled in."""

    def __init__(self, sheet: Worksheet, name: str) -> None:
        self.sheet = sheet
        #: For each further cell of a merged area's first column, the cell that has the value.
        self.origins: dict[Place, Place] = {}
        self._across: dict[int, list[range]] = {}
        if sum(len(area.rows) for area in sheet.appearance.merged) > limits.FREE_CELLS * 10:
            raise InputError(f"{name}: its merged cells overlap; save it as CSV")
        for rows, columns in sheet.appearance.merged:
            self.origins |= {(row, columns[0]): (rows[0], columns[0]) for row in rows[1:]}
            self._across.setdefault(rows[0], []).append(columns)
        self.formatted = {column for _, column in sheet.formats}
        #: The columns whose cells may show something else than they hold.
        self.altered = self.formatted | {column for _, column in self.origins}
        self._undated: dict[int, Indices] = {}

    def dated_until(self, row: int, place: int) -> int:
        """The first row from this one on that has no date or number in a column.

        A text counts if it is short and starts with a digit, and so is no title.
        """
        if place not in self._undated:
            column = self.sheet.cells.column(place, np.arange(len(self.sheet.cells)))
            dated = column.kinds > TEXT
            if (typed := column.kinds == TEXT).any():
                import pyarrow.compute as pc

                texts = stripped(column._replace(kinds=column.kinds * typed).array())
                dated |= truth(pc.match_substring_regex(texts, r"^\d"))
                dated &= ~truth(pc.match_substring_regex(texts, r"(?s)  |^.{32}"))
            self._undated[place] = np.append(np.flatnonzero(~dated), len(dated))
        return int(self._undated[place][np.searchsorted(self._undated[place], row)])

    def texts(self, row: int) -> list[str]:
        """A row as text. A heading over several headers stands above each of them."""
        values = self.sheet.cells
        cells = row_texts(values.row(row))
        for span in self._across.get(row, ()) if row + 1 < len(values) else ():
            under = row_texts(values.cell(row + 1, place) for place in span)
            if sum(map(bool, under)) > 1 and not any(text[:1].isdigit() for text in under):
                cells[span.start : span.stop] = [cells[span.start]] * len(span)
        return cells

    def lines(self, rows: range) -> list[list[str]]:
        return [self.texts(row) for row in rows if row < len(self.sheet.cells)]


class Block:
    """Rows of a sheet that share a header and what the titles say."""

    def __init__(self, grid: _Grid, head: Head, path: Path, name: str, form: str) -> None:
        self._grid, self.head, self.name, self.files = grid, head, name, [path]
        self.sheet, self.header = grid.sheet, head.header
        self.form = f"{form}, header in row {self.sheet.numbers[head.rows.start]}"
        #: Indices in the sheet.
        self.rows: list[int] = []
        self.notes: list[str] = []
        self.size_hint: int | None = None

    def finish(self, request: Request, titles: Sequence[Sequence[str]]) -> None:
        """Take in hidden rows, number formats, and titles that hold for the whole sheet."""
        seen, places = self.sheet.appearance, list(map(request.column_of, self.header))
        personal = {p for p, name in enumerate(places) if name in ("id", "name", "birth_date")}
        unseen = seen.hidden_rows | {row for row, at in seen.struck if at in (personal or {0})}
        hidden = [
            row for row in sorted(unseen.intersection(self.rows)) if any(self._grid.texts(row))
        ]
        if hidden and (choice := request.reading.hidden_rows) != "read":
            numbers = ", ".join(str(self.sheet.numbers[row]) for row in hidden[:10])
            numbers += f", … ({len(hidden):,})" * (len(hidden) > 10)
            self.notes.append(say("hidden_rows_skipped" if choice else "hidden_rows", rows=numbers))
            self.rows = [row for row in self.rows if row not in unseen or not choice]
        told = dict(self.head.units)
        for place in self._grid.formatted & set(range(len(self.header))):
            codes = {self.sheet.formats.get((row, place), "") for row in self._figures(place)}
            named = sorted(code for code in codes if code != "%" and units.is_unit(code))
            column, reading = places[place] or "", request.reading
            settled = column in (*reading.unit, *reading.monthly, *reading.yearly)
            mixed = len({units.of_header(c).changes and units.of_header(c) for c in codes}) > 1
            if mixed and request.wanted.get(column) == "amount" and not settled:
                about = {"header": self.header[place], "column": column, "text": " / ".join(named)}
                raise InputError(f"{self.name}: {say('unclear_size', **about)}")
            told[place] = [*told.get(place, ()), *named]
        above = [text for (row, _), text in seen.comments.items() if row < self.head.rows.stop]
        self.head = self.head._replace(
            units=told, titles=[*self.head.titles, *titles], comments=above
        )
        self.size_hint = len(self.rows)

    def _figures(self, place: int) -> list[int]:
        """The rows that have a number other than 0 in a column, and are no totals."""
        rows = np.array(self.rows, np.intp)
        kinds, values, _ = self.sheet.cells.column(place, rows)
        full = np.count_nonzero(self.sheet.cells.kinds[:, rows], axis=0) > 3
        return list(rows[(kinds == NUMBER) & (values != 0) & full].tolist())

    def column(self, place: int) -> list[str]:
        """A column's cells as text."""
        return row_texts(self.sheet.cells.cell(row, place) for row in self.rows)

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        for start in range(0, max(len(self.rows), 1), BATCH_ROWS):
            yield partial(self._cells, start, {f.place: f for f in reversed(fields)})

    def _cells(self, start: int, fields: dict[int, Field]) -> Cells:
        rows = np.array(self.rows[start : start + BATCH_ROWS], np.intp)
        columns, stored = {}, {}
        for place in range(len(self.header)):
            column = self._column(place, rows, fields.get(place))
            if column.longest() > limits.CELL_CHARACTERS:
                limit = f"{limits.CELL_CHARACTERS:,} characters"
                raise InputError(f"{self.name}: a cell is past the limit of {limit}")
            columns[place] = column.array()
            if columns[place].type != pa.string():
                continue
            if (numbers := column.kinds == NUMBER).any():
                stored[place] = numbers
            elif place in fields and fields[place].kind == "word":
                columns[place] = columns[place].dictionary_encode()
        broken = self._broken(rows) if self.sheet.delimiter else {}
        last = start + BATCH_ROWS >= len(self.rows)
        row_numbers = self.sheet.numbers[rows].astype(np.int64)
        return Cells(columns, row_numbers, stored, broken=broken, last=last)

    def _column(self, place: int, rows: Indices, field: Field | None) -> Column:
        if field and place in self._grid.altered:
            column = Column.of(self._shown(row, field) for row in rows.tolist())
        else:
            column = self.sheet.cells.column(place, rows)
        if field and field.kind == "date" and self.sheet.from_1904:
            kinds, values, _ = column
            values[(kinds == NUMBER) & (values >= 2200) & (values < 1e5)] += DAYS_1900_TO_1904
        return column

    def _shown(self, row: int, field: Field) -> Any:
        """A cell's value, as far as merging and its format change it."""
        cells, place = self.sheet.cells, (row, field.place)
        origin = self._grid.origins.get(place)
        if origin and origin[0] >= self.head.rows.stop and cells.kinds[:, row].any():
            if field.kind == "amount" and cells.cell(*origin):
                return MERGED  # it may be the sum for all of them
            place = origin
        value, code = cells.cell(*place), self.sheet.formats.get(place, "")
        if isinstance(value, str) or not code:
            return value
        if code == "%" and field.per > 1:  # or the header's sign would divide it again
            return f"{Decimal(repr(value)).scaleb(2):f}%"
        arranged = field.kind == "date" or (field.kind in ("text", "word") and not code.strip("0"))
        if arranged and DIGITS.fullmatch(code) and cell_text(value).isdigit():
            digits = cell_text(value).zfill(code.count("0"))
            surplus = len(digits) - code.count("0")
            return digits[:surplus] + code.replace("0", "{}").format(*digits[surplus:])
        return value

    def _broken(self, rows: Indices) -> dict[int, str]:
        """The rows of a text whose cells may have shifted."""
        width, delimiter = len(self.header), self.sheet.delimiter
        named = max(place + 1 for place, cell in enumerate(["?", *self.header[1:]]) if cell)
        lengths = [self.sheet.cells.widths[row] for row in rows.tolist()]
        filled = self.sheet.cells.kinds[:, rows] > 0
        used, beyond = filled.sum(axis=0), filled[width:].sum(axis=0)
        usual = max(Counter(lengths).most_common(1), default=(0,))[0]
        most = width + (usual == width + 1 and delimiter != ",")
        return {
            at: ragged(length, width, delimiter)
            for at, length in enumerate(lengths)
            if used[at] and (not named <= length <= most or beyond[at])
        }


def _pattern(cells: Sequence[str]) -> str:
    """A row but for its numbers, by which the title of a further page is known."""
    return re.sub(r"[\d\s]+", "", "".join(cells))


def _meaning(head: Head, request: Request) -> tuple[Any, ...]:
    """Equal for two heads whose rows are read alike."""
    titles = [title for group in head.titles for title in group]
    told = [{u for t in titles for u in units.of_title(t, c)} for c in ("salary", "pension")]
    statuses = {words.status_of(title, request.reading.statuses) for title in titles} - {None}
    return head.header, head.units, told, "status" in request.lacks(head.header) and statuses


def blocks_of(sheet: Worksheet, request: Request, path: Path, name: str, form: str) -> list[Block]:
    """The tables of a sheet. ``name`` and ``form`` are the sheet's, for messages."""
    grid, reading = _Grid(sheet, name), request.reading
    top = grid.lines(range(limits.HEADER_ROWS))
    head = find_head(top, request, name)
    page_titles = {_pattern(row) for row in top[: head.rows.start] if sum(map(bool, row)) > 0}
    blocks = [Block(grid, head, path, name, form)]
    headings: list[str] = []
    asides = [(row, text) for (row, _), text in sheet.appearance.comments.items()]
    row = start = top_end = head.rows.stop
    anchor = _anchor(head, request)
    while row < len(sheet.cells):
        end, block = grid.dated_until(row, anchor), blocks[-1]
        dated, end = end > row, max(end, row + 1)
        cells = [] if dated else grid.texts(row)
        filled = list(dict.fromkeys(filter(None, cells)))
        if filled and (cells == head.header or len(request.offered(cells)) > 2):
            first = max(start, row - FURTHER_ROWS)
            found = head_at(grid.lines(range(first, row + 20)), row - first, request)
            rows = range(found.rows.start + first, found.rows.stop + first)
            block.rows[:] = _before(block.rows, rows.start)
            headings += [title for group in found.titles for title in group]
            if found.header == head.header:
                found = found._replace(units=found.units or head.units)
                if not block.notes and not page_titles:
                    block.notes.append(
                        say("row_skipped", row=sheet.numbers[row], what=say("header_again"))
                    )
            head, anchor = found._replace(rows=rows, titles=head.titles), _anchor(found, request)
            row = start = rows.stop
            headings.append("")
            continue
        if (filled and _pattern(cells) in page_titles - {""} and not is_rule(cells)) or is_heading(
            filled, False, reading
        ):
            headings += filled
            asides += [(row, t) for t in filled if not words.status_of(t, reading.statuses)]
        elif dated or filled:
            if headings and (dated or len(filled) > 3):
                head = _under(headings, head, request, f"{name}, above row {sheet.numbers[row]}")
                if _meaning(head, request) != _meaning(block.head, request):
                    blocks.append(block := Block(grid, head, path, name, form))
                headings = []
            block.rows += range(row, end)
            start = end if dated else start
        if len(blocks) > _MOST_BLOCKS:
            raise InputError(f"{name}: {say('many_blocks', limit=_MOST_BLOCKS)}")
        row = end
    footnotes = [text for text in headings if not words.status_of(text, reading.statuses)]
    for block in blocks:
        block.finish(request, [footnotes, [sheet.name]])
    blocks = [block for block in blocks if block.rows] or blocks[:1]
    doubted = sorted(aside for aside in asides if aside[0] >= top_end and _is_doubt(aside[1]))
    for at, text in doubted[:_MOST_ASIDES]:
        blocks[0].notes.append(say("unread_text", row=sheet.numbers[at], text=text[:100]))
    return blocks


def _is_doubt(text: str) -> bool:
    """Whether a comment or a footnote speaks against some status, and not merely of the unit."""
    return bool(clues.contradicted(text)) and not units.of_title(text, "pension")


def _anchor(head: Head, request: Request) -> int:
    columns = list(map(request.column_of, head.header))
    return next((columns.index(name) for name in ("birth_date", "id") if name in columns), 0)


def _before(rows: list[int], end: int) -> list[int]:
    while rows and rows[-1] >= end:
        rows.pop()
    return rows


def _under(headings: Sequence[str], head: Head, request: Request, place: str) -> Head:
    """The head for the rows below further headings. One for a new status ends the last one's."""
    reading = request.reading
    own = [text for text in headings if tells(text, reading)]
    earlier = [[text for text in group if tells(text, reading)] for group in head.titles]
    known = {_pattern(text) for group in earlier for text in group}
    for text in own:
        if clues.FORMER.search(words.fold(text)) and _pattern(text) not in known:
            raise InputError(f"{place}: {say('former_members', text=quoted(text)[1:-1])}")
    if any(words.status_of(text, reading.statuses) for text in own):
        earlier = [[t for t in g if not words.status_of(t, reading.statuses)] for g in earlier]
    groups = dict.fromkeys(map(tuple, filter(None, [own, *earlier])))
    return head._replace(titles=list(groups))
