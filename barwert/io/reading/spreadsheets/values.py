"""The values of a sheet as arrays, so that a column needs no Python object for each cell."""

import datetime
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.common.arrays import from_texts, from_values, text_bytes
from barwert.io.reading.texts import as_text
from barwert.kernels.layout import Mask

#: The kinds of cell. Its value is a text's index, a number, or a count of days since 1970.
EMPTY, TEXT, NUMBER, DATE = range(4)
Indices = NDArray[np.integer[Any]]


def cell_text(value: Any) -> str:
    """A stored value as text. A time of day is kept only where it may belong to the next day."""
    if isinstance(value, str):
        return value
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**53 else repr(value)
    if isinstance(value, datetime.datetime) and value.hour < 22:
        value = value.date()
    return str(value)


def _kinds_and_values(cells: Iterable[Any], texts: list[str]) -> tuple[list[int], list[float]]:
    kinds, values = [], []
    for cell in cells:
        if type(cell) in (int, float) and abs(cell) < 2**53:
            kinds.append(NUMBER)
            values.append(cell)
        else:
            kinds.append(TEXT if cell != "" else EMPTY)
            values.append(len(texts))
            texts.append(cell_text(cell))
    return kinds, values


class Column(NamedTuple):
    """Some cells of one column."""

    kinds: NDArray[np.uint8]
    values: NDArray[np.float64]
    texts: pa.Array

    @classmethod
    def of(cls, cells: Iterable[Any]) -> "Column":
        """From Python's values. All but numbers become text."""
        kinds, values = _kinds_and_values(cells, texts := list[str]())
        return cls(np.array(kinds, np.uint8), np.array(values, np.float64), from_texts(texts))

    def _part(self, kind: int, own: Mask) -> pa.Array:
        if kind == NUMBER:
            return from_values(self.values, pa.float64(), own)
        whole = np.where(own, self.values, 0).astype(np.int32)
        if kind == DATE:
            return from_values(whole, pa.date32(), own)
        return self.texts.take(from_values(whole, pa.int32(), own))

    def array(self) -> pa.Array:
        """The cells in their type if they have one in common, and else as text."""
        parts = [self._part(k, own) for k in (TEXT, NUMBER, DATE) if (own := self.kinds == k).any()]
        if len(parts) < 2:
            return parts[0] if parts else pa.nulls(len(self.kinds), pa.string())
        import pyarrow.compute as pc

        return pc.coalesce(*map(as_text, parts))

    def longest(self) -> int:
        """How many characters its longest text has."""
        at, ends = self.values[self.kinds == TEXT].astype(np.intp), text_bytes(self.texts)[0]
        sizes = ends[at + 1] - ends[at]
        return max((len(self.texts[i].as_py()) for i in np.unique(at[sizes > 1000])), default=0)


class Filled(NamedTuple):
    """Some filled cells, anywhere on a sheet."""

    rows: Indices
    columns: Indices
    kinds: NDArray[np.uint8]
    values: NDArray[np.float64]


class Values:
    """A rectangle of cells. ``widths`` is for a text, whose rows may differ in length."""

    def __init__(self, height: int, width: int, texts: pa.Array, widths: Sequence[int] = ()):
        self.kinds = np.zeros((width, height), np.uint8)
        self.values = np.zeros((width, height))
        self.texts, self.width, self.widths = texts, width, widths

    def __len__(self) -> int:
        return int(self.kinds.shape[1])

    def put(self, cells: Filled) -> None:
        """Fill some cells."""
        at = cells.columns.astype(np.intp) * len(self) + cells.rows
        self.kinds.reshape(-1)[at], self.values.reshape(-1)[at] = cells.kinds, cells.values

    def cell(self, row: int, place: int) -> str | float:
        """A number, or else a text."""
        kind = self.kinds[place, row] if place < self.width else EMPTY
        if kind == EMPTY:
            return ""
        value = float(self.values[place, row])
        if kind == DATE:
            return str(np.datetime64(int(value), "D"))
        return value if kind == NUMBER else self.texts[int(value)].as_py() or ""

    def row(self, row: int) -> list[str | float]:
        """A row's cells."""
        cells: list[str | float] = [""] * (self.widths[row] if self.widths else self.width)
        for place in np.flatnonzero(self.kinds[:, row]).tolist():
            cells[place] = self.cell(row, place)
        return cells

    def column(self, place: int, rows: Indices) -> Column:
        """A copy of a column's cells in these rows."""
        if place >= self.width:
            return Column(np.zeros(len(rows), np.uint8), np.zeros(len(rows)), self.texts)
        return Column(self.kinds[place].take(rows), self.values[place].take(rows), self.texts)
