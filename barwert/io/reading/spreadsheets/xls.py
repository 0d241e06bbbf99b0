"""Excel 97-2003, by xlrd, which unlike calamine tells of errors, formats and hidden rows."""

import io
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import xlrd

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.spreadsheets.sheet import (
    Appearance,
    Area,
    Listed,
    Worksheet,
    from_cells,
    style_formats,
)


class Xls:
    """A workbook in the compound file format."""

    def __init__(self, path: Path) -> None:
        self._name = str(path)
        if path.stat().st_size > limits.WORKBOOK_BYTES:
            raise InputError(f"{path}: is past the limit of {limits.WORKBOOK_BYTES:,} bytes")
        try:
            self._book = book = xlrd.open_workbook(
                file_contents=path.read_bytes(),
                logfile=io.StringIO(),
                formatting_info=True,
                ragged_rows=True,
            )
        except xlrd.XLRDError as error:
            raise InputError(
                f"{path}: is an encrypted or damaged workbook, or none ({error!s:.100}); save it "
                "as xlsx without a password"
            ) from None
        codes = {number: code.format_str or "" for number, code in book.format_map.items()}
        self._formats = style_formats([style.format_key for style in book.xf_list], codes)
        striking = {number for number, font in enumerate(book.font_list) if font.struck_out}
        self._struck = {n for n, style in enumerate(book.xf_list) if style.font_index in striking}

    def sheets(self) -> Iterator[Listed]:
        """The worksheets, yet to be read."""
        for sheet in self._book.sheets():
            yield Listed(sheet.name, sheet.visibility > 0, partial(self._read, sheet))

    def _read(self, sheet: Any) -> Worksheet:
        seen = Appearance(
            merged=[Area(range(*area[:2]), range(*area[2:])) for area in sheet.merged_cells],
            hidden_rows={row for row, info in sheet.rowinfo_map.items() if info.hidden},
            comments={place: note.text for place, note in sheet.cell_note_map.items()},
        )
        cells: dict[int, dict[int, Any]] = {}
        for row in range(sheet.nrows):
            for column, cell in enumerate(sheet.row(row)):
                if cell.value != "":
                    cells.setdefault(row, {})[column] = self._value(cell)
                    if cell.xf_index in self._formats:
                        seen.formats[row, column] = self._formats[cell.xf_index]
                    if cell.xf_index in self._struck:
                        seen.struck.add((row, column))
        found = from_cells(self._name, sheet.name, cells, seen)
        found.from_1904 = bool(self._book.datemode)
        return found

    def _value(self, cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code.get(cell.value, "#N/A")
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        if cell.ctype == xlrd.XL_CELL_DATE and cell.value >= 1:
            with suppress(OverflowError):
                return xlrd.xldate_as_datetime(cell.value, self._book.datemode)
        return cell.value
