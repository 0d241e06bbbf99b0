"""xlsx: the values from calamine, the rest from the XML.

calamine gives an error cell and a formula without a stored value as empty, knows no number
formats but dates, expects parts under their usual names, and allocates a sheet's whole rectangle.
So the XML is looked through first, and calamine gets a tidied copy where it needs one.
"""

import io
import re
import zipfile
from collections.abc import Iterator
from functools import cached_property, partial
from html import unescape
from pathlib import Path
from typing import Any

from python_calamine import CalamineWorkbook

from barwert.io.reading.spreadsheets.package import Package, elements, local
from barwert.io.reading.spreadsheets.sheet import (
    Appearance,
    Area,
    Listed,
    Packing,
    Place,
    Worksheet,
    style_formats,
)

_PREFIX = rb"(?:\w+:)?"
_ADDRESS = rb"""\sr\s*=\s*["']([A-Za-z]*)(\d+)["']"""
_REFERENCE = re.compile(_ADDRESS)
_TAG = re.compile(rb"(<%s(c|row))((?:\s[^<>]*?)?/?>)" % _PREFIX)
_NO_ADDRESS = re.compile(rb"<%s(?:c|row)(?=[\s/>])(?![^<>]*\sr\s*=)" % _PREFIX)
_CELL_TAG = re.compile(rb"<%sc[\s>]" % _PREFIX)
_CELL_END = re.compile(rb"</%sc>" % _PREFIX)
_FILLED = re.compile(rb"<%sc(?:|\s[^>]*?)%s[^>]*(?<!/)>" % (_PREFIX, _ADDRESS))
_VALUE = re.compile(rb"<%s(?:v|is)(?:\s[^<>]*?)?(?:/>|>([^<]*))" % _PREFIX)
_FORMULA = re.compile(rb"<%sf(\s[^<>]*)?/?>([^<]*)" % _PREFIX)
_RANGE = rb"""\sref\s*=\s*["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)["']"""
_MERGED = re.compile(rb"mergeCell%s" % _RANGE)
_HIDDEN = re.compile(rb"""hidden\s*=\s*["'](?:1|true)["']|ht=["']0["']""")
_ERROR_TYPE = re.compile(rb"""t=["']e["']""")
_TEXT_TYPE = re.compile(rb"""t=["'](?:str|inlineStr)["']""")
_OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_USUAL = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"}


def _column(letters: bytes) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("@")
    return number - 1


def _letters(column: int) -> bytes:
    return (_letters(column // 26 - 1) if column > 25 else b"") + bytes([65 + column % 26])


def _area(match: re.Match[bytes]) -> Area:
    left, top, right, bottom = match.groups()
    return Area(range(int(top) - 1, int(bottom)), range(_column(left), _column(right) + 1))


def _has_addresses(xml: bytes) -> bool:
    """Counting the usual spelling is far quicker than searching for any other."""
    tags = (b"<c", b"<row")
    usual = (0 < xml.count(t + b' r="') == xml.count(t + b" ") + xml.count(t + b">") for t in tags)
    return (all(usual) and b"<c/>" not in xml) or not _NO_ADDRESS.search(xml)


def _addressed(xml: bytes, packing: Packing | None = None) -> bytes:
    """The sheet with an address on every row and cell; with ``packing``, the packed one."""
    row = column = -1

    def rewritten(tag: re.Match[bytes]) -> bytes:
        nonlocal row, column
        given = _REFERENCE.search(tag[3])
        if tag[2] == b"row":
            row, column = int(given[2]) - 1 if given else row + 1, -1
        elif given:
            row, column = int(given[2]) - 1, _column(given[1])
        else:
            column += 1
        down = packing.rows.get(row, 0) if packing else row
        across = packing.columns.get(column, 0) if packing else column
        address = b"%s%d" % (_letters(across) * (tag[2] == b"c"), down + 1)
        return b'%s r="%s"%s' % (tag[1], address, _REFERENCE.sub(b"", tag[3]))

    return _TAG.sub(rewritten, xml)


def _cell(xml: bytes, within_tag: int) -> tuple[Place, bytes] | None:
    """The place and the XML of the filled cell whose opening tag surrounds a position."""
    start = xml.rfind(b"<", 0, within_tag + 1)
    tag = xml[start : xml.find(b">", start) + 1]
    if not _CELL_TAG.match(tag) or tag.endswith(b"/>"):
        return None
    reference, end = _REFERENCE.search(tag), _CELL_END.search(xml, within_tag)
    if not reference or not end:
        raise ValueError("a cell is cut short")
    return (int(reference[2]) - 1, _column(reference[1])), xml[start : end.start()]


class Xlsx:
    """An Excel workbook in XML."""

    def __init__(self, package: Package, path: Path) -> None:
        self._package, self._path = package, path
        self._book = package.tree(package.book)
        #: Libraries that cannot calculate store 0 for every formula, and ask Excel to catch up.
        self._stale = self._switch("calcPr", "fullCalcOnLoad")
        self._from_1904 = self._switch("workbookPr", "date1904")
        found = {k: package.linked(package.book, k) or name.lower() for k, name in _USUAL.items()}
        self._shared = {kind: part for kind, part in found.items() if part in package.parts}
        self._usual = package.book == "xl/workbook.xml" and all(
            part == _USUAL[kind].lower() for kind, part in self._shared.items()
        )
        if "sharedStrings" in self._shared:
            package.read(self._shared["sharedStrings"])  # refuses entities
        self._formats, self._struck = self._styles() if "styles" in self._shared else ({}, set())

    def sheets(self) -> Iterator[Listed]:
        """The worksheets, yet to be read."""
        links = self._package.links(self._package.book)
        for sheet in elements(self._book, "sheet"):
            name, hidden = sheet.get("name", ""), sheet.get("state", "visible") != "visible"
            for link in (links[value] for key, value in sheet.items() if key.endswith("}id")):
                if link.kind == "worksheet":
                    yield Listed(name, hidden, partial(self._read, name, link.part))

    def _switch(self, tag: str, attribute: str) -> bool:
        return any(element.get(attribute) in ("1", "true") for element in elements(self._book, tag))

    def _styles(self) -> tuple[dict[int, str], set[int]]:
        """The styles with a telling number format, and those that strike their text through."""
        groups = {local(g.tag): list(g) for g in self._package.tree(self._shared["styles"])}
        codes = {
            int(f.get("numFmtId", -1)): f.get("formatCode", "") for f in groups.get("numFmts", ())
        }
        striking = {
            str(number)
            for number, font in enumerate(groups.get("fonts", ()))
            if any(s.get("val") not in ("0", "false") for s in elements(font, "strike"))
        }
        styles = groups.get("cellXfs", [])
        return (
            style_formats([int(style.get("numFmtId", 0)) for style in styles], codes),
            {number for number, style in enumerate(styles) if style.get("fontId") in striking},
        )

    def _read(self, name: str, part: str) -> Worksheet:
        stored = self._package.read(part)
        xml = stored if _has_addresses(stored) else _addressed(stored)
        letters, numbers, filled = set(), set(), 0
        for filled, match in enumerate(_FILLED.finditer(xml), 1):  # noqa: B007
            letters.add(match[1])
            numbers.add(match[2])
        rows, columns = {int(number) - 1 for number in numbers}, set(map(_column, letters))
        packing = Packing(f"{self._package.name}, sheet {name}", rows, columns, filled)
        seen = self._appearance(xml, packing)
        seen.comments = self._comments(part)
        if packing.moves:
            xml = _addressed(xml, packing)
        if self._usual and xml is stored and part.startswith("xl/worksheets/"):
            found = self._calamine.get_sheet_by_name(name)
        else:
            found = CalamineWorkbook.from_filelike(self._copy(xml)).get_sheet_by_index(0)
        values: list[list[Any]] = found.to_python(skip_empty_area=False)
        sheet = packing.worksheet(name, values, seen)
        sheet.from_1904 = self._from_1904
        return sheet

    def _comments(self, sheet: str) -> dict[Place, str]:
        part, found = self._package.linked(sheet, "comments"), {}
        for comment in elements(self._package.tree(part), "comment") if part else ():
            if address := re.match(rb"([A-Z]+)(\d+)", comment.get("ref", "").encode()):
                text = "".join(piece.text or "" for piece in elements(comment, "t"))
                found[int(address[2]) - 1, _column(address[1])] = text
        return found

    @cached_property
    def _calamine(self) -> CalamineWorkbook:
        with self._path.open("rb") as file:
            return CalamineWorkbook.from_filelike(file)

    def _copy(self, sheet: bytes) -> io.BytesIO:
        """A workbook of this one sheet, with every part under its usual name."""
        links = '<Relationships><Relationship Id="r" Type="{}/{}" Target="{}"/></Relationships>'
        parts: dict[str, str | bytes] = {
            "_rels/.rels": links.format(_OFFICE, "officeDocument", "xl/workbook.xml"),
            "xl/_rels/workbook.xml.rels": links.format(_OFFICE, "worksheet", "worksheets/s.xml"),
            "xl/workbook.xml": (
                f'<workbook xmlns:r="{_OFFICE}"><workbookPr date1904="{self._from_1904:d}"/>'
                '<sheets><sheet name="s" sheetId="1" r:id="r"/></sheets></workbook>'
            ),
            "xl/worksheets/s.xml": sheet,
            **{_USUAL[kind]: self._package.read(part) for kind, part in self._shared.items()},
        }
        with zipfile.ZipFile(copy := io.BytesIO(), "w") as archive:
            for name, content in parts.items():
                archive.writestr(name, content)
        copy.seek(0)
        return copy

    def _appearance(self, xml: bytes, packing: Packing) -> Appearance:
        seen = Appearance(merged=list(map(_area, _MERGED.finditer(xml))))
        for match in _ERROR_TYPE.finditer(xml):
            if cell := _cell(xml, match.start()):
                value = _VALUE.search(cell[1])
                seen.texts[cell[0]] = value[1].decode() if value and value[1] else "#N/A"
        for match in _FORMULA.finditer(xml):
            cell = _cell(xml, match.start() - 1)
            if cell and cell[0] not in seen.texts and not self._calculated(cell[1]):
                places = [cell[0]]
                if b"array" in (match[1] or b"") and (ref := re.search(_RANGE, match[1])):
                    places += packing.filled_lines(_area(ref))
                text = f"#UNCALCULATED ={unescape(match[2].decode())[:100]}"
                seen.texts.update(dict.fromkeys(places, text))
        if styles := b"|".join(b"%d" % style for style in {*self._formats, *self._struck}):
            for match in re.finditer(rb"""s=["'](%s)["']""" % styles, xml):
                if xml[match.start() - 1] <= ord(" ") and (cell := _cell(xml, match.start())):
                    if (style := int(match[1])) in self._formats:
                        seen.formats[cell[0]] = self._formats[style]
                    if style in self._struck:
                        seen.struck.add(cell[0])
        for match in _HIDDEN.finditer(xml):
            tag = _TAG.match(xml, xml.rfind(b"<", 0, match.start()))
            if tag and tag[2] == b"row" and (number := _REFERENCE.search(tag[3])):
                seen.hidden_rows.add(int(number[2]) - 1)
        return seen

    def _calculated(self, cell: bytes) -> bool:
        if not (value := _VALUE.search(cell)):
            return False
        if not value[1]:
            return bool(_TEXT_TYPE.search(cell))
        return not (self._stale and value[1] == b"0")
