"""A worksheet of any format: its values, and what else its user sees of them."""

import datetime
import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits, units
from barwert.io.reading.texts import SPACE

#: Row and column, counted from 0.
Place = tuple[int, int]
#: Empty stretches are cut to this many rows and columns, so that a stray cell costs nothing.
_ROW_GAP, _COLUMN_GAP = 2 * limits.HEADER_ROWS, 10
_LITERAL = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].')
#: A format that only arranges digits, such as 00000 or 00.0000.
DIGITS = re.compile(r"0[0./ -]{0,28}0")


class Area(NamedTuple):
    """Some cells, such as merged ones."""

    rows: range
    columns: range


@dataclass
class Appearance:
    """What a sheet shows beside its values."""

    #: Error values and uncalculated formulas, as text.
    texts: dict[Place, str] = field(default_factory=dict)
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
    rows: list[list[Any]]
    #: Each row's number as the user sees it.
    numbers: Sequence[int]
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
        return [row_texts(row) for row in self.rows[:count]]


class Listed(NamedTuple):
    """A sheet yet to be read."""

    name: str
    hidden: bool
    read: Callable[[], Worksheet]


def cell_text(value: Any) -> str:
    """A stored value as text. A time of day is kept only where it may belong to the next day."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)
    if isinstance(value, datetime.datetime) and value.hour < 22:
        value = value.date()
    return str(value)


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


class Packing:
    """Where a sheet's filled rows and columns lie once long empty stretches are cut short."""

    def __init__(self, name: str, rows: Collection[int], columns: Collection[int], filled: int):
        self.rows, self.columns = _packed(rows, _ROW_GAP), _packed(columns, _COLUMN_GAP)
        self.height = max(self.rows.values(), default=-1) + 1
        self.width = max(self.columns.values(), default=-1) + 1
        check_extent(name, self.height, self.width, filled)

    @property
    def moves(self) -> bool:
        """Whether any cell changes its place."""
        return any(old != new for axis in (self.rows, self.columns) for old, new in axis.items())

    def filled_lines(self, area: Area) -> list[Place]:
        """The places of an area whose rows and columns hold anything."""
        rows = range(area.rows.start, min(area.rows.stop, next(reversed(self.rows)) + 1))
        columns = [column for column in self.columns if column in area.columns]
        return [(row, column) for row in rows if row in self.rows for column in columns]

    def worksheet(self, name: str, rows: list[list[Any]], seen: Appearance) -> Worksheet:
        """The sheet with these packed values, and an appearance that is yet to be packed."""
        rows.extend([] for _ in range(self.height - len(rows)))
        for cells in rows:
            if len(cells) < self.width:
                cells.extend([""] * (self.width - len(cells)))
        for (row, column), text in self._places(seen.texts).items():
            rows[row][column] = text
        numbers = list(range(1, len(rows) + 1))
        for old, new in self.rows.items():
            numbers[new] = old + 1
        down, across = list(self.rows), list(self.columns)
        merged = (
            Area(_span(a.rows, down, self.rows), _span(a.columns, across, self.columns))
            for a in seen.merged
        )
        appearance = Appearance(
            formats=self._places(seen.formats),
            comments=self._places(seen.comments),
            merged=[area for area in merged if area.rows and area.columns],
            hidden_rows={self.rows[row] for row in seen.hidden_rows if row in self.rows},
            struck=set(self._places(dict.fromkeys(seen.struck, ""))),
        )
        return Worksheet(name, rows, numbers, appearance)

    def _places(self, cells: Mapping[Place, str]) -> dict[Place, str]:
        return {
            (self.rows[row], self.columns[column]): text
            for (row, column), text in cells.items()
            if row in self.rows and column in self.columns
        }


def _packed(filled: Collection[int], gap: int) -> dict[int, int]:
    packed, old, new = {}, -1, -1
    for index in sorted(filled):
        old, new = index, new + min(index - old, gap + 1)
        packed[old] = new
    return packed


def _span(span: range, filled: list[int], packed: dict[int, int]) -> range:
    first, end = bisect_left(filled, span.start), bisect_right(filled, span.stop - 1)
    return range(packed[filled[first]], packed[filled[end - 1]] + 1) if first < end else range(0)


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
    columns = set().union(*cells.values())
    packing = Packing(f"{file}, sheet {name}", cells, columns, sum(map(len, cells.values())))
    rows: list[list[Any]] = [[""] * packing.width for _ in range(packing.height)]
    for row, values in cells.items():
        packed = rows[packing.rows[row]]
        for column, value in values.items():
            packed[packing.columns[column]] = value
    return packing.worksheet(name, rows, seen)
