"""What calamine does not tell about a workbook, taken from its XML.

calamine gives an error cell and a formula without a stored value as empty, knows no number
formats but dates, and allocates a sheet's whole rectangle. So the XML is looked through first.
"""

import posixpath
import re
import zipfile
from html import unescape
from typing import NamedTuple
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits

Place = tuple[int, int]

_PREFIX = rb"(?:\w+:)?"
_REFERENCE = re.compile(rb"""\sr\s*=\s*["']([A-Za-z]+)(\d+)["']""")
_CELL_TAG = re.compile(rb"<%sc[\s>]" % _PREFIX)
_CELL_END = re.compile(rb"</%sc>" % _PREFIX)
_FILLED = re.compile(
    rb"""<%sc\s(?:[^>]*?\s)?r\s*=\s*["']([A-Za-z]+)(\d+)["'][^>]*(?<!/)>""" % _PREFIX
)
_VALUE = re.compile(rb"<%sv(?:\s[^>]*)?(?<!/)>([^<]*)" % _PREFIX)
_FORMULA = re.compile(rb"<%sf(?:\s[^>]*)?/?>([^<]*)" % _PREFIX)
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
_TEXT_TYPE = re.compile(rb"""t=["'](?:str|inlineStr)["']""")


class Hidden(NamedTuple):
    """By row and column, counted from 0."""

    #: Error values and uncalculated formulas, as text.
    texts: dict[Place, str]
    #: The number format of cells that show leading zeros ("00000") or per cent ("%").
    formats: dict[Place, str]


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("@")
    return number - 1


def _elements(root: Element, tag: str) -> list[Element]:
    return [element for element in root.iter() if element.tag.rpartition("}")[2] == tag]


class Package:
    """The parts of an xlsx file."""

    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self._archive, self._name = archive, name
        parts = archive.infolist()
        size = sum(part.file_size for part in parts)
        if size > limits.WORKBOOK_BYTES or len(parts) > limits.WORKBOOK_PARTS:
            raise InputError(
                f"{name}: the workbook unpacks to {size:,} bytes in {len(parts):,} parts, past the "
                f"limit of {limits.WORKBOOK_BYTES:,} bytes or {limits.WORKBOOK_PARTS:,} parts; "
                "save the sheet as CSV"
            )
        self._parts = {part.filename.lower().replace("\\", "/"): part for part in parts}
        if "xl/workbook.xml" not in self._parts:
            raise InputError(f"{name}: is an archive but no xlsx workbook; save it as xlsx or CSV")
        if "xl/sharedstrings.xml" in self._parts:
            self._read("xl/sharedstrings.xml")
        book = self._tree("xl/workbook.xml")
        links = _elements(self._tree("xl/_rels/workbook.xml.rels"), "Relationship")
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        self._sheets = {
            sheet.get("name"): posixpath.normpath(posixpath.join("/xl", targets[value]))[1:].lower()
            for sheet in _elements(book, "sheet")
            for attribute, value in sheet.items()
            if attribute.endswith("}id")
        }

        def switch(tag: str, attribute: str) -> bool:
            return any(element.get(attribute) in ("1", "true") for element in _elements(book, tag))

        #: Libraries that cannot calculate store 0 for every formula, and ask Excel to catch up.
        self._stale = switch("calcPr", "fullCalcOnLoad")
        self.from_1904 = switch("workbookPr", "date1904")
        self._formats = self._number_formats() if "xl/styles.xml" in self._parts else {}

    def _read(self, part: str) -> bytes:
        with self._archive.open(self._parts[part]) as file:
            data = file.read(self._parts[part].file_size)
        if b"<!DOCTYPE" in data:
            raise InputError(f"{self._name}: {part} declares XML entities, which are not expanded")
        return data

    def _tree(self, part: str) -> Element:
        root: Element = ElementTree.fromstring(self._read(part), forbid_dtd=True)
        return root

    def _number_formats(self) -> dict[int, str]:
        root = self._tree("xl/styles.xml")
        codes: dict[str | None, str] = {"9": "0%", "10": "0.00%"}
        codes |= {f.get("numFmtId"): f.get("formatCode", "") for f in _elements(root, "numFmt")}
        styles = [style for group in _elements(root, "cellXfs") for style in group]
        formats = {}
        for number, style in enumerate(styles):
            code = codes.get(style.get("numFmtId"), "").partition(";")[0]
            if re.fullmatch("0{2,30}", code):
                formats[number] = code
            elif "%" in re.sub(r'"[^"]*"|\\.', "", code):
                formats[number] = "%"
        return formats

    def inspect(self, sheet: str) -> Hidden:
        """Refuse a sheet past the limits, and find the cells that calamine would misread."""
        xml = self._read(self._sheets[sheet])
        self._check_extent(xml, sheet)
        hidden = Hidden({}, {})
        for match in _ERROR_TYPE.finditer(xml):
            if cell := self._cell(xml, match.start(), match.start()):
                value = _VALUE.search(cell[1])
                hidden.texts[cell[0]] = value[1].decode() if value and value[1] else "#N/A"
        for match in _FORMULA.finditer(xml):
            cell = self._cell(xml, match.start() - 1, match.start())
            if cell and cell[0] not in hidden.texts and not self._calculated(cell[1]):
                hidden.texts[cell[0]] = f"#UNCALCULATED ={unescape(match[1].decode())[:100]}"
        for style, code in self._formats.items():
            for match in re.finditer(rb"""s=["']%d["']""" % style, xml):
                if xml[match.start() - 1 : match.start()].isspace() and (
                    cell := self._cell(xml, match.start(), match.start())
                ):
                    hidden.formats[cell[0]] = code
        return hidden

    def _calculated(self, cell: bytes) -> bool:
        value = _VALUE.search(cell)
        if not value or not value[1]:
            return bool(_TEXT_TYPE.search(cell))
        return not (self._stale and value[1] == b"0")

    def _cell(self, xml: bytes, within_tag: int, within_cell: int) -> tuple[Place, bytes] | None:
        """The place and the XML of the cell whose opening tag surrounds a position."""
        start = xml.rfind(b"<", 0, within_tag + 1)
        tag = xml[start : xml.find(b">", start) + 1]
        if not _CELL_TAG.match(tag) or tag.endswith(b"/>"):
            return None
        reference, end = _REFERENCE.search(tag), _CELL_END.search(xml, within_cell)
        if not reference or not end:
            raise InputError(f"{self._name}: a cell has no address; open it in Excel and save it")
        return (int(reference[2]) - 1, _column(reference[1])), xml[start : end.start()]

    def _check_extent(self, xml: bytes, sheet: str) -> None:
        letters, height = set(), 0
        for match in _FILLED.finditer(xml):
            letters.add(match[1])
            height = max(height, int(match[2]))
        width = max(map(_column, letters), default=0) + 1
        if width > limits.COLUMNS or width * height > limits.SHEET_CELLS:
            raise InputError(
                f"{self._name}, sheet {sheet}: spans {height:,} rows and {width:,} columns, past "
                f"the limit of {limits.COLUMNS:,} columns or {limits.SHEET_CELLS:,} cells; delete "
                "stray cells or save it as CSV"
            )
