"""A census from a file, a folder or a frame."""

import datetime
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa

from barwert.engine.census import BATCH_ROWS, COLUMNS, REQUIRED, TYPES, Batch, Kind, Part, Parts
from barwert.engine.settings.reading import Columns, Reading
from barwert.io.reading import ColumnReading, read_sheet

T = TypeVar("T")


class Census:
    """A census that is ready to be read."""

    def __init__(self, name: str, files: list[Path], table: pa.Table, first_row: int) -> None:
        self.name = name
        self.files = files
        self.size_hint: int | None = len(table)
        self.readings = [ColumnReading(name, name, "plain") for name in table.column_names]
        self.form = "plain"
        self.notes: list[str] = []
        self._table = table.combine_chunks()
        self._first_row = first_row

    def header(self, column: str) -> str:
        """The user's header for one of the engine's columns."""
        return next((r.header for r in self.readings if r.column == column), column)

    def consume(self, job: Callable[[Parts], T]) -> T:
        """Run ``job`` on the census, again from the start if a first reading proves wrong."""

        def parts() -> Iterator[Part]:
            row = self._first_row
            for batch in self._table.to_batches(BATCH_ROWS):
                yield partial(Batch, batch, np.arange(row, row + len(batch)))
                row += len(batch)

        return job(parts)


def open_census(
    source: Any,
    *,
    columns: Columns | None = None,
    reading: Reading | None = None,
    date: datetime.date | None = None,
    required: Sequence[str] = REQUIRED,
    extra: Mapping[str, Kind] | None = None,
) -> Census:
    """Open a census: a path, or anything that Arrow can stream."""
    wanted = {**COLUMNS, **(extra or {})}
    if isinstance(source, str | Path):
        sheet = read_sheet(source, wanted, columns=columns, required=required, reading=reading)
        return Census(str(source), [Path(source)], sheet.data, 2)
    table = pa.table(source)
    typed = {n: table[n].cast(TYPES[kind]) for n, kind in wanted.items() if n in table.column_names}
    return Census("census", [], pa.table(typed), 1)
