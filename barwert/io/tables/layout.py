"""Find the rows of a table of rates among a sheet's cells.

The sexes may share a ``sex`` column, or stand side by side, below each other or on separate
sheets. Each of these becomes one record for each sex and age.
"""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import NamedTuple

from barwert.engine.tables.columns import spans
from barwert.io.reading.texts import NO_VALUE
from barwert.io.reading.words import TOTALS, fold
from barwert.io.tables.blocks import Block, blocks_of
from barwert.io.tables.head import Head, Row
from barwert.io.tables.headers import Header, sex_named, sex_word
from barwert.io.tables.labels import band
from barwert.io.tables.meanings import HeaderReader
from barwert.messages import say

#: A number, or the error value that a spreadsheet shows instead of one.
NUMBER = re.compile(rf"[-−+]?[.,]?\d[^a-df-zA-DF-Z]*$|{NO_VALUE}")
_HEADER_ROWS = 100
#: A sheet with its ages across has a row for each sex and rate, and no more than this.
_ROWS_ACROSS = 200


class Record(NamedTuple):
    """The cells of one sex in one row."""

    place: str
    #: Records of different blocks may complete each other.
    block: tuple[str, int, int]
    cells: dict[str, str]
    #: The unit signs that the headers give, by column, and those that a title suggests.
    signs: Mapping[str, str]
    hints: Mapping[str, str]


def _is_total(row: Row, blocks: Sequence[Block]) -> bool:
    """Whether a row is a sum or a footer. A remark beside an age does not make it one."""
    first = next(position for position, text in enumerate(row) if text)
    if not TOTALS.match(fold(row[first])):
        return False
    has_label = any(NUMBER.match(text) or band(text) for text in _labels(row, blocks))
    return first in blocks[0].positions.values() or not has_label


def _labels(row: Row, blocks: Sequence[Block]) -> list[str]:
    """A row's age and service."""
    places = (p for c, p in blocks[0].positions.items() if c.startswith(("age", "service")))
    return [row[place] for place in places if place < len(row)]


@dataclass
class Layout:
    """Collects records from one or more sheets."""

    headers: HeaderReader
    records: list[Record] = field(default_factory=list)
    #: The text above the headers.
    titles: list[str] = field(default_factory=list)

    def _understood(self, row: Row) -> list[Header]:
        """What a row's cells say, if it is a header row: one that heads the ages or the service."""
        vocabulary = self.headers.vocabulary
        numbers = [text for text in row[:3] if NUMBER.match(text)]
        if sum(map(bool, row)) < 2 or not all(map(vocabulary.read_band, numbers)):
            return []
        found = [header for header in map(self.headers.cell, row) if header]
        if not any(header.column.startswith(vocabulary.axes) for header in found):
            return []
        bands = [header for header in map(vocabulary.read_band, row) if header]
        return found + bands if bands[1:] or not numbers else []

    def _is_across(self, rows: Sequence[Row]) -> bool:
        """Whether the headers stand in a column, and the ages or the service in a row."""

        def names_rates(line: Row) -> bool:
            keys = self.headers.vocabulary.keys
            found = [header for header in self._understood(line) if not header.band]
            return bool(found) and (
                any(h.column not in keys for h in found) or any(map(sex_word, line))
            )

        if len(rows) > _ROWS_ACROSS or any(map(names_rates, rows[:_HEADER_ROWS])):
            return False
        columns = ([row[p] if p < len(row) else "" for row in rows] for p in range(3))
        return any(names_rates(line) and not any(map(band, line)) for line in columns)

    def holds_table(self, rows: Sequence[Row]) -> bool:
        """Whether a sheet has a header row near its top."""
        return any(map(self._understood, rows[:_HEADER_ROWS])) or self._is_across(rows)

    def add(self, rows: Sequence[Row], label: str, sex: str | None, hint: str | None) -> None:
        """Read a sheet; ``label`` starts the place of each row.

        ``sex`` is the one that the user set, and ``hint`` the one in the sheet's name.
        """
        line = "row"
        if self._is_across(rows):
            rows, line = list(zip_longest(*rows, fillvalue="")), "column"
        if self.headers.vocabulary.unisex and not (sex or hint):
            rows = self._without_lone_sex(rows)
        blocks: list[Block] = []
        texts: list[Row] = []
        scores: list[int] = []
        overlong = []
        top, width, start = 0, 0, len(self.records)
        for number, row in enumerate(rows, 1):
            if not any(row):
                continue
            score = len(self._understood(row))
            if (
                score
                or not (blocks or any(scores))
                or not self._has_figures(row, blocks, any(scores))
            ):
                texts.append(row)
                scores.append(score)
                continue
            if any(scores):
                head = Head(texts, scores)
                blocks, top, width = blocks_of(self.headers, head, sex or hint), number, head.width
                self.titles += [text for title in head.above for text in title if text]
            elif turn := _turn_of_sex(texts, blocks):
                blocks, top = [block._replace(sex=turn) for block in blocks], number
            texts, scores = [], []
            if not _is_total(row, blocks):
                self.records += _records(blocks, row, f"{label}{line} {number}", (label, top))
                if any(map(str.isdigit, row[width:])):
                    overlong.append(number)
        if overlong:
            self.headers.faults.append(
                f"{label}{line} {spans(overlong):.200}: more cells than the header has; "
                "is a decimal comma also the delimiter?"
            )
        found = {record.cells["sex"] for record in self.records[start:] if "sex" in record.cells}
        if sex and found and sex not in found:
            self.headers.faults.append(f"{label}sex {sex} is set, but the rows are for another")

    def _without_lone_sex(self, rows: Sequence[Row]) -> Sequence[Row]:
        """Subtitles for both sexes divide a sheet. One for a single sex leaves it for everybody."""
        titles = {n: "".join(row) for n, row in enumerate(rows) if sum(map(bool, row)) == 1}
        titles = {n: text for n, text in titles.items() if sex_word(text)}
        if len({*map(sex_word, titles.values())}) != 1:
            return rows
        title = min(titles.values())
        self.headers.assumed.append(say("title_of_one_sex", title=title))
        return [[] if n in titles else row for n, row in enumerate(rows)]

    def _has_figures(self, row: Row, blocks: Sequence[Block], below_header: bool) -> bool:
        """Whether a row holds rates. The bands of a grid may stand in a row of their own."""
        if below_header and not row[0]:
            filled = [text for text in row if text]
            are_bands = filled[1:] and all(map(self.headers.vocabulary.read_band, filled))
            if are_bands and (filled[0] in ("0", "1") or not all(map(str.isdigit, filled))):
                return False
        if blocks and not below_header and self.headers.vocabulary.unisex:
            # A band whose rate is no number must not pass for a remark.
            return any(map(NUMBER.match, row)) or any(map(band, _labels(row, blocks)))
        return any(map(NUMBER.match, row))


def _turn_of_sex(texts: Sequence[Row], blocks: Sequence[Block]) -> str | None:
    """The sex of a subtitle between rows of figures, where the header is not repeated."""
    cells = [text for row in texts[-1:] for text in row if text]
    is_open = len({block.sex for block in blocks}) == 1 and "sex" not in blocks[0].positions
    return sex_named(cells[0]) if len(cells) == 1 and is_open and blocks[0].sex else None


def _records(
    blocks: Sequence[Block], row: Row, place: str, section: tuple[str, int]
) -> Iterator[Record]:
    for index, block in enumerate(blocks):
        cells = {column: row[p] if p < len(row) else "" for column, p in block.positions.items()}
        if not any(cells.values()):
            continue
        if "sex" in cells:
            cells["sex"] = sex_word(cells["sex"]) or cells["sex"]
        elif block.sex:
            cells["sex"] = block.sex
        which = ", ".join(
            filter(None, [block.sex, *(" ".join(t.split()) for t in block.fixed.values())])
        )
        where = f"{place} ({which})" if blocks[1:] else place
        yield Record(where, (*section, index), cells | block.fixed, block.signs, block.hints)


def merged(records: list[Record], keys: Sequence[str]) -> list[Record]:
    """Join records of different blocks that give other columns for the same sex and age."""
    result: list[Record] = []
    first: dict[tuple[str | None, ...], int] = {}
    for record in records:
        at = first.setdefault(tuple(map(record.cells.get, keys)), len(result))
        earlier = result[at] if at < len(result) else record
        if earlier.block == record.block or (earlier.cells.keys() & record.cells.keys()) - {*keys}:
            result.append(record)
        else:
            result[at] = earlier._replace(
                cells=earlier.cells | record.cells,
                signs={**earlier.signs, **record.signs},
                hints={**earlier.hints, **record.hints},
            )
    return result
