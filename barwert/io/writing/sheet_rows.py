"""A worksheet's rows as XML, a column at a time: ten times as fast as xlsxwriter's cell by cell.

Cells have no addresses, which the format allows where a row leaves out none. The rows wait in a
file beside the sheet's own, and :func:`pack` puts them into the saved workbook. All that
reaches into xlsxwriter's worksheets and formats is here.
"""

import re
import shutil
import zipfile
from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.common.errors import InputError

#: A piece of XML: the same for all rows, or each row's own.
Part: TypeAlias = str | pa.Array

CELL_CHARACTERS = 32_767
#: Excel's numbers for 1 January 1970 and 1901. It miscounts 1900, and knows no earlier year.
_EPOCH, _FIRST_DAY = 25_569, 367
#: Excel rounds whole numbers from here on.
_TOO_LONG = 1e15
#: From about 2 GiB on, a part needs the 64-bit form of the zip format.
_LARGE_PART = 2_000_000_000
_NOT_IN_XML = "[\x00-\x08\x0b-\x1f\ufffe\uffff]"


def number_format(kind: pa.DataType) -> str | None:
    """The default number format of a column of this type."""
    if pa.types.is_dictionary(kind):
        return number_format(kind.value_type)
    if pa.types.is_floating(kind) or pa.types.is_decimal(kind) or pa.types.is_boolean(kind):
        return None
    if pa.types.is_integer(kind):
        return "0"
    if pa.types.is_date(kind):
        return "yyyy-mm-dd"
    return "yyyy-mm-dd hh:mm:ss" if pa.types.is_timestamp(kind) else "@"


def append_rows(sheet: Any, first: int, batch: pa.RecordBatch, styles: Sequence[Any]) -> None:
    """Write a batch from row ``first`` on, counted from 0, below all other cells of a sheet."""
    end = first + batch.num_rows
    parts = ['<row r="', pa.array(np.arange(first + 1, end + 1)).cast(pa.string()), '">']
    for column, style in zip(batch.columns, styles, strict=True):
        cell = [f'<c s="{style._get_xf_index()}"' if style else "<c", *_content(column, sheet.name)]
        blanks = any(part.null_count for part in cell if not isinstance(part, str))
        parts += [_joined(*cell).fill_null("<c/>")] if blanks else cell
    rows = _joined(*parts, "</row>")
    _, ends, xml = rows.buffers()
    with _rows_file(sheet).open("ab") as file:
        file.write(xml[: np.frombuffer(ends, np.int32)[len(rows)]])
    sheet.dim_rowmax = end - 1


def _rows_file(sheet: Any) -> Path:
    return Path(f"{sheet.row_data_filename}.rows")


def pack(saved: Path, sheets: Sequence[Any], path: Path) -> None:
    """Copy a workbook that xlsxwriter has saved, adding the appended rows to its sheets.

    ISA-L writes zlib's format in a third of zlib's least time. zipfile has no argument for another
    compressor, so its own is replaced; a version that names it otherwise would use zlib.
    """
    from isal import isal_zlib

    rows = {f"xl/worksheets/sheet{n}.xml": _rows_file(sheet) for n, sheet in enumerate(sheets, 1)}
    with (
        zipfile.ZipFile(saved) as source,
        zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as target,
    ):
        for name in source.namelist():
            size = rows[name].stat().st_size if name in rows and rows[name].exists() else 0
            top, *rest = source.read(name).partition(b"</sheetData>")
            with target.open(name, "w", force_zip64=size > _LARGE_PART) as part:
                vars(part)["_compressor"] = isal_zlib.compressobj(1, wbits=-isal_zlib.MAX_WBITS)
                part.write(top)
                if size:
                    with rows[name].open("rb") as file:
                        shutil.copyfileobj(file, part)
                part.writelines(rest)


def _joined(*parts: Part) -> pa.Array:
    merged: list[Part] = []
    for fixed, some in groupby(parts, lambda part: isinstance(part, str)):
        run = list(some)
        merged += ["".join(run)] if fixed else run
    return pc.binary_join_element_wise(*merged, "")


def _content(column: pa.Array, sheet: str) -> list[Part]:
    """The cells from their type to their closing tag. What Excel has no number for is text."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    kind = column.type
    if pa.types.is_boolean(kind):
        return [' t="b"><v>', pc.if_else(column, "1", "0"), "</v></c>"]
    if number_format(kind) == "@":
        try:
            return _text(column.cast(pa.string()), sheet)
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
            texts = [None if cell is None else str(cell) for cell in column.to_pylist()]
            return _text(pa.array(texts, pa.string()), sheet)
    if pa.types.is_date(kind) or pa.types.is_timestamp(kind):
        local = pc.local_timestamp(column) if pa.types.is_timestamp(kind) else column
        ticks = local.cast(pa.timestamp("ms"), safe=False).cast(pa.int64()).cast(pa.float64())
        values = pc.add(pc.divide(ticks, 86_400_000), _EPOCH)
        fits = pc.greater_equal(values, _FIRST_DAY)
    else:
        values = column.cast(pa.float64(), safe=False)
        values = pc.if_else(pc.is_nan(values), None, values)
        fits = pc.less(pc.abs(values), _TOO_LONG if pa.types.is_integer(kind) else np.inf)
    cells = ["><v>", values.cast(pa.string()), "</v></c>"]
    if pc.all(fits, min_count=0).as_py():
        return cells
    return [pc.if_else(fits, _joined(*cells), _joined(*_text(column.cast(pa.string()), sheet)))]


def _text(texts: pa.Array, sheet: str) -> list[Part]:
    if (pc.max(pc.utf8_length(texts)).as_py() or 0) > CELL_CHARACTERS:
        raise too_long(sheet)
    if pc.any(pc.match_substring_regex(texts, f"[&<>]|_x|{_NOT_IN_XML}")).as_py():
        texts = pa.array([text and _escaped(text) for text in texts.to_pylist()], pa.string())
    return [' t="inlineStr"><is><t xml:space="preserve">', texts, "</t></is></c>"]


def _escaped(text: str) -> str:
    """Excel reads ``_x0007_`` as that character, so such a text has its own ``_`` escaped."""
    text = re.sub(f"_(?=x[0-9a-fA-F]{{4}}_)|{_NOT_IN_XML}", lambda c: f"_x{ord(c[0]):04X}_", text)
    return text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def too_long(sheet: str) -> InputError:
    """The error for a text that no cell can hold."""
    return InputError(
        f"sheet {sheet}: a cell holds {CELL_CHARACTERS:,} characters at most; write CSV or "
        "Parquet instead"
    )
