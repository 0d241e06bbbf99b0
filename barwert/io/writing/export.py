"""Write tables as CSV, xlsx or Parquet. Text stays text and numbers stay numbers."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.errors import InputError
from barwert.io.writing.atomic import write_file
from barwert.io.writing.sheet_rows import (
    CELL_CHARACTERS,
    append_rows,
    number_format,
    pack,
    too_long,
)

NOTE_COLUMN = "note"
SHEET_ROWS = 1_048_576
SHEET_COLUMNS = 16_384
_SUFFIXES = (".csv", ".xlsx", ".parquet")
_FORMULA = r"^([=+\-@\t\r])"
_CHUNK_ROWS = 10_000


def check_suffix(path: str | os.PathLike[str]) -> str:
    """The file's suffix, if :func:`write_table` can write it."""
    suffix = Path(path).suffix.lower()
    if suffix not in _SUFFIXES:
        raise InputError(f"{path}: the name must end in {', '.join(_SUFFIXES)}")
    return suffix


def write_table(table: pa.Table, path: str | os.PathLike[str], *, note: str | None = None) -> None:
    """Write a table whole or not at all, in the format that the suffix names.

    A ``note`` fills a last column, so that any reader still finds the header in the first row.
    In a CSV file, text that a spreadsheet would take for a formula gets a leading apostrophe.
    """
    suffix = check_suffix(path)
    if suffix == ".csv":
        step = 20 * _CHUNK_ROWS
        pieces = (table.slice(start, step) for start in range(0, max(table.num_rows, 1), step))
        write_csv(pieces, path, note)
    elif suffix == ".xlsx":
        with open_workbook(path) as workbook:
            write_sheet(workbook, Path(path).stem, _noted(table, note))
    else:
        import pyarrow.parquet as pq

        with write_file(path) as draft, draft.open("wb") as file:
            pq.write_table(_noted(table, note), file)


def write_csv(
    pieces: Iterable[pa.Table | pa.RecordBatch], path: str | os.PathLike[str], note: str | None
) -> None:
    """Like :func:`write_table`, a piece at a time."""
    import polars as pl

    with write_file(path) as draft, draft.open("wb") as file:
        for index, piece in enumerate(pieces):
            rows = pl.DataFrame(_for_csv(_noted(pa.table(piece), note)))
            file.write(rows.write_csv(include_header=index == 0).encode())


def _noted(table: pa.Table, note: str | None) -> pa.Table:
    if not note:
        return table
    name = NOTE_COLUMN
    while name in table.column_names:
        name += "_"
    return table.append_column(name, pa.repeat(note, table.num_rows))


def _is_text(kind: pa.DataType) -> bool:
    return kind in (pa.string(), pa.large_string(), pa.string_view())


def _for_csv(table: pa.Table) -> pa.Table:
    columns = []
    for column in table.columns:
        if pa.types.is_dictionary(column.type):
            column = column.cast(column.type.value_type)
        if _is_text(column.type):
            column = column.cast(pa.large_string())
            if pc.any(pc.match_substring_regex(column, _FORMULA)).as_py():
                column = pc.replace_substring_regex(column, _FORMULA, r"'\1")
        elif pa.types.is_floating(column.type):
            column = pc.if_else(pc.is_nan(column), None, column)
        columns.append(column)
    return pa.table(columns, [re.sub(_FORMULA, r"'\1", name) for name in table.column_names])


@contextmanager
def open_workbook(path: str | os.PathLike[str]) -> Iterator[Any]:
    """An xlsxwriter workbook in constant memory, saved whole if the block succeeds.

    Write each sheet's rows from top to bottom. No text becomes a formula or a link.
    """
    import xlsxwriter
    from xlsxwriter.exceptions import FileCreateError

    with write_file(path) as draft:
        options = {
            "constant_memory": True,
            "tmpdir": str(draft.parent),
            "strings_to_formulas": False,
            "strings_to_urls": False,
            "remove_timezone": True,
            "use_zip64": True,
        }
        workbook = xlsxwriter.Workbook(str(saved := draft.with_suffix(".zip")), options)
        try:
            yield workbook
            workbook.close()
            pack(saved, workbook.worksheets(), draft)
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            for sheet in workbook.worksheets():
                sheet.row_data_fh.close()


def write_text(sheet: Any, row: int, column: int, text: str, style: Any = None) -> None:
    """Write a cell that holds exactly this text."""
    if len(text) > CELL_CHARACTERS:
        raise too_long(sheet.name)
    if text.startswith("<r>") and text.endswith("</r>"):
        # xlsxwriter would copy this into the file as markup.
        sheet.write_rich_string(row, column, text[0], text[1], text[2:], *filter(None, [style]))
    else:
        sheet.write_string(row, column, text, style)


def _width(name: str, sample: pa.Array) -> int:
    if pa.types.is_floating(sample.type):
        longest = max((len(f"{value or 0:,.2f}") for value in sample.to_pylist()), default=0)
        longest = max(longest + 1, 11)
    else:
        longest = max((len(str(value or "")) for value in sample.to_pylist()), default=0)
    return min(max(longest, len(name) + 2) + 2, 70)


def _free_name(workbook: Any, name: str) -> str:
    stem = re.sub(r"[\[\]:*?/\\'\x00-\x1f]", " ", name).strip() or "Sheet"
    taken = {sheet.name.lower() for sheet in workbook.worksheets()} | {"history"}
    name, number = stem[:31], 1
    while name.lower() in taken:
        number += 1
        name = f"{stem[:26]} {number}"
    return name


def write_sheet(
    workbook: Any,
    name: str,
    data: pa.Table | Iterable[pa.RecordBatch],
    *,
    formats: Mapping[str, str] | None = None,
    title: str | None = None,
    sheet_rows: int = SHEET_ROWS,
) -> list[Any]:
    """Add a list under a frozen header, and return the sheets it took: "name", "name 2", …

    ``formats`` gives Excel number formats by column, such as ``"#,##0.00"``. A ``title`` stands
    above the header of every sheet. Null and NaN are blank. Batches are read one at a time.
    """
    if isinstance(data, pa.Table):
        data = data.to_batches() or [pa.RecordBatch.from_pylist([], data.schema)]
    batches = iter(data)
    first = next(batches, None)
    if first is None:
        return [workbook.add_worksheet(_free_name(workbook, name))]
    if first.num_columns > SHEET_COLUMNS:
        raise InputError(f"sheet {name}: {first.num_columns:,} columns do not fit on a sheet")
    bold = workbook.add_format({"bold": True})
    heading = workbook.add_format({"bold": True, "bottom": 1, "bg_color": "#E8ECF1"})
    wanted = ((formats or {}).get(field.name, number_format(field.type)) for field in first.schema)
    styles = [text and workbook.add_format({"num_format": text}) for text in wanted]
    top = 0 if title is None else 1

    def new_sheet() -> Any:
        sheet = workbook.add_worksheet(_free_name(workbook, name))
        if title is not None:
            write_text(sheet, 0, 0, title, bold)
        for column, header in enumerate(first.schema.names):
            sheet.set_column(column, column, _width(header, first.column(column)[:500]))
            write_text(sheet, top, column, header, heading)
        sheet.freeze_panes(top + 1, 0)
        return sheet

    sheets, row = [new_sheet()], top + 1
    for batch in chain([first], batches):
        done = 0
        while done < batch.num_rows:
            if row == sheet_rows:
                sheets.append(new_sheet())
                row = top + 1
            piece = batch.slice(done, min(_CHUNK_ROWS, sheet_rows - row))
            append_rows(sheets[-1], row, piece, styles)
            row, done = row + piece.num_rows, done + piece.num_rows
    return sheets
