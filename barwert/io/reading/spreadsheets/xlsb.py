"""xlsb: the values from calamine, the rest from the records that [MS-XLSB] describes."""

import struct
from collections.abc import Iterator
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from barwert.io.reading.spreadsheets.package import Package
from barwert.io.reading.spreadsheets.sheet import (
    Appearance,
    Area,
    Listed,
    Worksheet,
    check_extent,
    from_cells,
    style_formats,
)

_ROW, _CELLS, _ERRORS = 0, range(2, 12), (3, 11)
_FORMAT, _STYLE, _CELL_STYLES = 44, 47, 617
_PROPERTIES, _SHEET, _MERGED = 153, 156, 176


def _records(data: bytes) -> Iterator[tuple[int, bytes]]:
    """Each record's type and content. Type and size take seven bits from each of their bytes."""
    at = 0
    while at < len(data):
        numbers = []
        for _ in ("type", "size"):
            number = 0
            for shift in range(0, 28, 7):
                number, at = number | (data[at] & 127) << shift, at + 1
                if data[at - 1] < 128:
                    break
            numbers.append(number)
        yield numbers[0], data[at : at + numbers[1]]
        at += numbers[1]


def _text(record: bytes, at: int) -> tuple[str, int]:
    """The string at a position, and the position after it."""
    end = at + 4 + 2 * max(struct.unpack_from("<i", record, at)[0], 0)
    return record[at + 4 : end].decode("utf-16-le", "replace"), end


class Xlsb:
    """A binary Excel workbook."""

    def __init__(self, package: Package, path: Path) -> None:
        self._package, self._path = package, path
        self._book = list(_records(package.read(package.book)))
        self._from_1904 = any(kind == _PROPERTIES and data[0] & 1 for kind, data in self._book)
        part = package.linked(package.book, "styles")
        codes: dict[int, str] = {}
        styles: list[int] = []
        for kind, record in _records(package.read(part) if part else b""):
            if kind == _FORMAT:
                codes[struct.unpack_from("<H", record)[0]] = _text(record, 2)[0]
            elif kind == _CELL_STYLES:  # those before are named styles
                styles.clear()
            elif kind == _STYLE:
                styles.append(struct.unpack_from("<H", record, 2)[0])
        self._formats = style_formats(styles, codes)

    def sheets(self) -> Iterator[Listed]:
        """The worksheets, yet to be read."""
        links = self._package.links(self._package.book)
        for record in (record for kind, record in self._book if kind == _SHEET):
            link, end = _text(record, 8)
            name = _text(record, end)[0]
            if link in links and links[link].kind == "worksheet":
                yield Listed(name, record[0] > 0, partial(self._read, name, links[link].part))

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        with self._path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)

    def _read(self, name: str, part: str) -> Worksheet:
        errors: list[tuple[int, int]] = []
        seen, rows, columns, row, filled = Appearance(), set(), set(), 0, 0
        for kind, record in _records(self._package.read(part)):
            if kind == _ROW:
                (row,) = struct.unpack_from("<I", record)
                if record[11] & 16:
                    seen.hidden_rows.add(row)
            elif kind in _CELLS:
                column, style = struct.unpack_from("<II", record)
                rows.add(row)
                columns.add(column)
                filled += 1
                if kind in _ERRORS:
                    errors.append((row, column))
                if telling := self._formats.get(style & 0xFFFFFF):
                    seen.formats[row, column] = telling
            elif kind == _MERGED:
                top, bottom, left, right = struct.unpack_from("<4I", record)
                seen.merged.append(Area(range(top, bottom + 1), range(left, right + 1)))
        place = f"{self._package.name}, sheet {name}"
        height, width = max(rows, default=-1) + 1, max(columns, default=-1) + 1
        check_extent(place, height, width, filled)  # calamine allocates the whole rectangle
        values: list[list[Any]] = self._calamine.get_sheet_by_name(name).to_python(False)
        cells = {at: dict(enumerate(line)) for at, line in enumerate(values)}
        for row, column in errors:
            cells.setdefault(row, {})[column] = "#N/A"
        sheet = from_cells(self._package.name, name, cells, seen)
        sheet.from_1904 = self._from_1904
        return sheet
