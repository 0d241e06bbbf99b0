"""Small files, read whole: biometric tables and turnover rates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pyarrow as pa

from barwert.engine.census import Kind
from barwert.engine.errors import InputError
from barwert.engine.settings.reading import Reading
from barwert.io.reading import limits
from barwert.io.reading.cells import Rows
from barwert.io.reading.convert import ColumnReading, Converter
from barwert.io.reading.headers import Request
from barwert.io.reading.opening import form_of, open_path


@dataclass(frozen=True)
class Sheet:
    """The wanted columns that a file has. A word column named ``sex`` holds m or f where known."""

    data: pa.Table
    #: Each row's number as the user sees it.
    rows: Rows
    #: Cells that could not be read, as in a census batch. They are null in ``data``.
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
    path, reading = Path(path), reading or Reading()
    form = form_of(path, limits.SHEET_BYTES)
    if form == "text":
        from barwert.io.reading.delimited import text_grid

        return text_grid(path, reading.encoding, reading.delimiter)
    if form == "workbook":
        from barwert.io.reading.workbook import workbook_grid

        return workbook_grid(path, reading.sheet)
    raise InputError(f"{path}: is neither a text file nor a workbook")


def read_sheet(
    path: Path | str,
    wanted: Mapping[str, Kind],
    *,
    aliases: Mapping[str, Sequence[str]] | None = None,
    columns: Mapping[str, str] | None = None,
    required: Sequence[str] = (),
    reading: Reading | None = None,
) -> Sheet:
    """Read the ``wanted`` columns of a small file.

    ``aliases`` gives other headers for a column, and ``columns`` the user's own. A per-cent or
    per-mille sign in a cell or its header is applied, and `ColumnReading.scaled` says so. A column
    whose own values leave the decimal mark open follows the other columns, else the delimiter.
    """
    request = Request(wanted, aliases or {}, columns or {}, required, reading or Reading())
    source = open_path(Path(path), request, limits.SHEET_BYTES)
    if (source.size_hint or 0) * len(source.header) > limits.SHEET_CELLS:
        raise InputError(f"{path}: has more than the limit of {limits.SHEET_CELLS:,} cells")
    converter = Converter.of(source, request, anchor="age", large_numbers=True).surveyed(source)
    converter.settle(converter.evidence.common_mark(getattr(source, "delimiter", None)))
    batches = [converter.batch(chunk) for chunk in source.chunks(converter.fields, as_text=True)]
    readings = converter.readings()
    return Sheet(
        data=pa.Table.from_batches([batch.columns for batch in batches]).combine_chunks(),
        rows=np.concatenate([batch.rows for batch in batches]),
        faults=pa.concat_tables([batch.faults for batch in batches]),
        ignored=[r.header for r in readings if r.column is None],
        readings=readings,
        form=source.form,
        notes=[*source.notes, *converter.notes()],
    )
