"""Small files, read whole."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census import FAULT_SCHEMA, TYPES, Kind
from barwert.engine.errors import InputError
from barwert.engine.settings.reading import Reading


class ColumnReading(NamedTuple):
    """How one column of a file was read."""

    header: str
    #: The name that the column has in the result, or None if it was ignored.
    column: str | None
    format: str
    carried: bool = False


@dataclass(frozen=True)
class Sheet:
    """The wanted columns that a file has. A column named ``sex`` holds m or f where known."""

    data: pa.Table
    rows: NDArray[np.int64]
    faults: pa.Table
    ignored: list[str]
    readings: list[ColumnReading]
    form: str
    notes: list[str]

    def header(self, column: str) -> str:
        """The file's header for a column."""
        return next((r.header for r in self.readings if r.column == column), column)


def read_cells(path: Path | str, reading: Reading | None = None) -> list[list[str]]:
    """Every cell as stripped text; ``cells[0]`` is the row that the user sees as row 1."""
    try:
        text = Path(path).read_text(encoding="utf-8-sig", errors="replace")
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    rows = csv.reader(text.splitlines(), delimiter=max(",;\t", key=text.count))
    return [[cell.strip() for cell in row] for row in rows]


def read_sheet(
    path: Path | str,
    wanted: Mapping[str, Kind],
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
    columns: Mapping[str, str] | None = None,
    required: Sequence[str] = (),
    reading: Reading | None = None,
) -> Sheet:
    """Read the ``wanted`` columns of a small file."""
    header, *body = read_cells(path, reading)
    names = {alias: name for name in wanted for alias in (name, *(aliases or {}).get(name, ()))}
    names |= {given: name for name, given in (columns or {}).items()}
    data = {}
    for place, title in enumerate(header):
        if name := names.get(title):
            cells = pa.array([row[place] or None for row in body], pa.string())
            data[name] = cells.cast(TYPES[wanted[name]])
    if missing := [name for name in required if name not in data]:
        raise InputError(f"{path}: no column for {', '.join(missing)}")
    readings = [ColumnReading(title, names.get(title), "plain") for title in header]
    ignored = [title for title in header if title not in names]
    rows = np.arange(len(body)) + 2
    return Sheet(pa.table(data), rows, FAULT_SCHEMA.empty_table(), ignored, readings, "CSV", [])
