"""A worksheet of any format: its values, and what else its user sees of them."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import from_texts
from barwert.engine.common.errors import InputError
from barwert.io.reading import limits, units
from barwert.io.reading.spreadsheets.values import TEXT, Column, Filled, Indices, Values, cell_text
from barwert.io.reading.texts import SPACE

#: Row and column, counted from 0.
Place = tuple[int, int]
#: Empty stretches are cut to this many rows and columns, so that a stray cell costs nothing.
_ROW_GAP, _COLUMN_GAP = 2 * limits.HEADER_ROWS, 10
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
DAYS_1900_TO_1904 = 1462
#: A format that only arranges digits, such as 00000 or 00.0000.
DIGITS = re.compile(r"0[0./ -]{0,28}0")
#: The numbers of Excel's own formats for dates and times.
_DATE_FORMATS = {*range(14, 23), *range(27, 37), *range(45, 48), *range(50, 59)}


class Area(NamedTuple):
    """Some cells, such as merged ones."""

    rows: range
    columns: range


@dataclass
class Appearance:
    """What a sheet shows beside its values."""

    #: The cells of uncalculated array formulas, and the text that stands for them.
    uncalculated: dict[Area, str] = field(default_factory=dict)
    #: What `style_formats` makes of the cells' number formats.
    formats: dict[Place, str] = field(default_factory=dict)
    merged: list[Area] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    struck: set[Place] = field(default_factory=set)
    comments: dict[Place, str] = field(default_factory=dict)


@dataclass
class Worksheet:
    """A sheet's values from cell A1 on."""

    name: str
    cells: Values
    #: Each row's number as the user sees it.
    numbers: Indices
    appearance: Appearance = field(default_factory=Appearance)
    from_1904: bool = False
    hidden: bool = False
    #: For text, whose rows may differ in length.
    delimiter: str = ""

    @property
    def formats(self) -> dict[Place, str]:
        return self.appearance.formats

    def texts(self, count: int | None = None) -> list[list[str]]:
        """All rows, or the first ``count``, as stripped text."""
        return [row_texts(self.cells.row(row)) for row in range(len(self.cells))[:count]]


class Listed(NamedTuple):
    """A sheet yet to be read."""

    name: str
    hidden: bool
    read: Callable[[], Worksheet]


def row_texts(row: Iterable[Any]) -> list[str]:
    """A row as stripped text."""
    return [cell_text(value).strip(SPACE) for value in row]


def _telling(code: str) -> str:
    code = code.partition(";")[0][:200]
    bare = _LITERAL.sub("", code)
    if "%" in bare:
        return "%"
    shown = _LITERAL.sub(lambda match: "".join(filter(None, match.groups())), code)
    if DIGITS.fullmatch(shown) and "." not in bare:
        return shown
    words = re.sub(r"[0#?][0#?.,]*|General", " ", shown).strip()
    # A comma after the last digit shows whole amounts as thousands.
    in_thousands = re.search(r"[0#],+(?![0#,])", bare)
    says = any(units.of_header(words)) or units.currencies(words)
    return words if says and units.is_unit(words) and not in_thousands else ""


def date_styles(styles: Sequence[int], codes: Mapping[int, str]) -> set[int]:
    """The styles that show a number as a date or a time. The arguments are `style_formats`'s."""
    bare = {n: _LITERAL.sub("", code.partition(";")[0][:200]) for n, code in codes.items()}
    dated = {n for n, code in bare.items() if re.match(r"(?i)(?!standard)[^#]*[dmyhs]", code)}
    dated |= _DATE_FORMATS - codes.keys()
    return {style for style, number in enumerate(styles) if number in dated}


def style_formats(styles: Sequence[int], codes: Mapping[int, str]) -> dict[int, str]:
    """The styles whose number format bears on a value: "%", some `DIGITS`, or a unit.

    ``styles`` has the number of each one's format, and ``codes`` the workbook's own formats.
    """
    known = {9: "%", 10: "%"} | {number: _telling(code) for number, code in codes.items()}
    told = {style: known[number] for style, number in enumerate(styles) if known.get(number)}
    if set().union(*map(units.currencies, told.values())) - {"EUR"}:
        return told
    return {
        style: telling
        for style, telling in told.items()
        if not units.currencies(telling) or units.of_header(telling).changes
    }


class _Axis:
    """Where a sheet's filled rows or columns lie once long empty stretches are cut short."""

    def __init__(self, used: Iterable[Indices], gap: int) -> None:
        steps = (some[np.diff(some, prepend=-1) != 0] for some in used)
        found = np.sort(np.concatenate([np.empty(0, np.int64), *steps]), kind="stable")
        self.old = found[np.diff(found, prepend=-1) != 0]
        self.new = np.minimum(np.diff(self.old, prepend=-1), gap + 1).cumsum() - 1
        self.size = int(self.new[-1]) + 1 if len(self.new) else 0
        self._moves = bool((self.old != self.new).any())

    def moved(self, filled: Indices) -> Indices:
        return self.new[np.searchsorted(self.old, filled)] if self._moves else filled

    def span(self, span: range) -> range:
        """From the first to the last filled one in a span."""
        first, end = np.searchsorted(self.old, [span.start, span.stop])
        return range(self.new[first], self.new[end - 1] + 1) if first < end else range(0)

    def places(self, wanted: Iterable[int]) -> dict[int, int]:
        """The new places of those that are filled."""
        own = np.isin(self.old, list(wanted))
        return dict(zip(self.old[own].tolist(), self.new[own].tolist(), strict=True))


def from_filled(
    file: str, name: str, parts: Sequence[Filled], texts: pa.Array, seen: Appearance
) -> Worksheet:
    """The sheet that has these cells."""
    down = _Axis((part.rows for part in parts), _ROW_GAP)
    across = _Axis((np.unique(part.columns) for part in parts), _COLUMN_GAP)
    check_extent(f"{file}, sheet {name}", down.size, across.size, sum(len(p.rows) for p in parts))
    cells = Values(down.size, across.size, texts)
    for part in parts:
        cells.put(part._replace(rows=down.moved(part.rows), columns=across.moved(part.columns)))
    if seen.uncalculated:
        cells.texts = pa.concat_arrays([texts, from_texts(list(seen.uncalculated.values()))])
    for index, area in enumerate(seen.uncalculated, len(texts)):
        at = np.ix_(across.span(area.columns), down.span(area.rows))
        cells.kinds[at], cells.values[at] = TEXT, index
    numbers = np.arange(1, down.size + 1)
    numbers[down.new] = down.old + 1
    marked = [*seen.formats, *seen.comments, *seen.struck]
    rows = down.places(seen.hidden_rows | {row for row, _ in marked})
    columns = across.places({column for _, column in marked})

    def packed(marks: Mapping[Place, str]) -> dict[Place, str]:
        kept = ((r, c) for r, c in marks if r in rows and c in columns)
        return {(rows[r], columns[c]): marks[r, c] for r, c in kept}

    merged = (Area(down.span(area.rows), across.span(area.columns)) for area in seen.merged)
    appearance = Appearance(
        formats=packed(seen.formats),
        comments=packed(seen.comments),
        merged=[area for area in merged if area.rows and area.columns],
        hidden_rows={rows[row] for row in seen.hidden_rows if row in rows},
        struck=set(packed(dict.fromkeys(seen.struck, ""))),
    )
    return Worksheet(name, cells, numbers, appearance)


def check_extent(name: str, height: int, width: int, filled: int) -> None:
    """Refuse a sheet that is too large, or whose rectangle is out of proportion to its cells."""
    most = min(limits.SHEET_CELLS, limits.FREE_CELLS + limits.SPARSENESS * filled)
    if width > limits.COLUMNS or height * width > most:
        raise InputError(
            f"{name}: spans {height:,} rows and {width:,} columns, past the limit of "
            f"{limits.COLUMNS:,} columns or {most:,} cells for {filled:,} filled ones; delete "
            "stray cells or save it as CSV"
        )


def from_cells(
    file: str, name: str, cells: Mapping[int, Mapping[int, Any]], seen: Appearance
) -> Worksheet:
    """The sheet that has these values, by row and column."""
    rows = np.repeat(np.array(list(cells), np.int64), [len(row) for row in cells.values()])
    columns = np.fromiter(chain.from_iterable(cells.values()), np.int64)
    kinds, values, texts = Column.of(cell for row in cells.values() for cell in row.values())
    return from_filled(file, name, [Filled(rows, columns, kinds, values)], texts, seen)


def from_lines(file: str, lines: Sequence[Sequence[str]], delimiter: str) -> Worksheet:
    """The rows of a text as a sheet."""
    widths = list(map(len, lines))
    check_extent(file, len(lines), max(widths, default=0), sum(widths))
    kinds, values, texts = Column.of(chain.from_iterable(lines))
    cells = Values(len(lines), max(widths, default=0), texts, widths)
    rows, columns = np.nonzero(np.arange(cells.width) < np.array(widths)[:, None])
    cells.put(Filled(rows, columns, kinds, values))
    return Worksheet("", cells, np.arange(1, len(lines) + 1), delimiter=delimiter)
