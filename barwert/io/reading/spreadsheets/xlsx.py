"""xlsx, read from its XML.

The maintained readers give an error cell and a formula without a stored value as empty, tell
nothing of number formats or hidden rows, and allocate a sheet's whole rectangle.
"""

import datetime
import re
from collections.abc import Iterator, Sequence
from functools import partial
from html import unescape
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.common.arrays import from_texts, select, text_bytes, values_of
from barwert.io.reading.spreadsheets.package import Package, elements, local
from barwert.io.reading.spreadsheets.sheet import (
    DAYS_1900_TO_1904,
    Appearance,
    Area,
    Listed,
    Place,
    Worksheet,
    date_styles,
    from_filled,
    style_formats,
)
from barwert.io.reading.spreadsheets.sheet_xml import (
    Stretch,
    cells_in,
    column_number,
    shared_texts,
    stretches,
)
from barwert.io.reading.spreadsheets.values import (
    DATE,
    EMPTY,
    NUMBER,
    TEXT,
    Filled,
    Indices,
    cell_text,
)
from barwert.io.reading.texts import stripped
from barwert.kernels.layout import Floats, Mask

_RANGE = rb"""\sref\s*=\s*["']([A-Za-z]+)(\d+):([A-Za-z]+)(\d+)["']"""
_MERGED = re.compile(rb"<mergeCell%s" % _RANGE)
_ATTRIBUTE = re.compile(rb"""\s([st])\s*=\s*["'](\w+)["']""")
_HIDDEN = re.compile(rb"""\s(hidden\s*=\s*["'](1|true)|ht\s*=\s*["']0(\.0*)?)["']""")
_DATA_END = re.compile(rb"</sheetData\s*>|<sheetData\s*/>")
_USUAL = {"styles": "xl/styles.xml", "sharedStrings": "xl/sharedStrings.xml"}
#: Excel's numbers for 1 March 1900, whence it counts rightly, and for the years 1970 and 10000.
_FIRST_DAY, _EPOCH, _NO_DAY = 61, 25_569, 2_958_466
#: `cell_text` decides on any later time of day.
_EVENING = 21 / 24


def _area(match: re.Match[bytes]) -> Area:
    left, top, right, bottom = match.groups()
    columns = range(column_number(left), column_number(right) + 1)
    return Area(range(int(top) - 1, int(bottom)), columns)


def _time(serial: float) -> str:
    """A number that is shown as a date, but is no plain day."""
    if not -600_000 < serial < _NO_DAY - 1e-6:
        return cell_text(serial)
    since = datetime.timedelta(milliseconds=round((serial + (1 <= serial < 60)) * 86_400_000))
    moment = datetime.datetime(1899, 12, 30) + since
    return cell_text(moment.time() if 0 <= serial < 1 else moment)


class _Styles(NamedTuple):
    """The styles that bear on a value."""

    formats: dict[int, str]
    dated: set[int]
    struck: set[int]


class _Reader:
    """Gathers one sheet's cells, a stretch at a time."""

    def __init__(self, shared: pa.Array, styles: _Styles, stale: bool, from_1904: bool) -> None:
        self._styles, self._stale, self._from_1904 = styles, stale, from_1904
        self._shared_sizes = np.diff(text_bytes(shared)[0])
        self.parts: list[Filled] = []
        self.texts, self._text_count = [shared], len(shared)
        self.seen = Appearance()

    def add(self, cells: Stretch) -> None:
        """Type the cells: "n" is a number, "s" a shared text's index, "b" a truth, "e" an error."""
        told = [dict(_ATTRIBUTE.findall(text)) for text in cells.attributes.texts]
        types, styles = [a.get(b"t", b"n") for a in told], [int(a.get(b"s", 0)) for a in told]

        def each(flags: Sequence[bool]) -> Mask:
            return np.array(flags, np.bool_).take(cells.attributes.codes)

        given = np.diff(text_bytes(cells.texts)[0]) > 0
        numeric = each([kind in (b"n", b"s", b"b") for kind in types])
        kinds, values = given * np.uint8(TEXT), np.zeros(len(given))
        values[numeric & given] = _numbers(select(cells.texts, numeric & given))
        numeric &= given & ~np.isnan(values)
        values[given & ~numeric] = self._indices(select(cells.texts, given & ~numeric))
        shared = np.flatnonzero(numeric & each([kind == b"s" for kind in types]))
        kinds[shared[self._shared_sizes[values[shared].astype(np.intp)] == 0]] = EMPTY
        number = numeric & each([kind == b"n" for kind in types])
        kinds[number] = NUMBER
        valid = given & ~(self._stale & number & (values == 0))
        dated = np.flatnonzero(number & each([style in self._styles.dated for style in styles]))
        kinds[dated] = DATE
        others = self._count_days(values, dated) | self._uncalculated(cells, valid, types)
        if {b"b", b"e"} & set(types):
            for at in np.flatnonzero(numeric & each([kind == b"b" for kind in types])).tolist():
                others.setdefault(at, str(bool(values[at])))
            errors = np.flatnonzero(~given & each([kind == b"e" for kind in types]))
            others |= dict.fromkeys(errors.tolist(), "#N/A")
        if others:
            kinds[list(others)] = TEXT
            values[list(others)] = self._indices(from_texts(list(others.values())))
        kept = kinds != EMPTY
        rows, columns = cells.rows[kept].astype(np.int32), cells.columns[kept].astype(np.int32)
        self.parts.append(Filled(rows, columns, kinds[kept], values[kept]))
        self._note_appearance(cells, styles, kept)

    def _count_days(self, values: Floats, dated: Indices) -> dict[int, str]:
        """Turn Excel's numbers into days since 1970. Returns the texts of those that are none."""
        serials = values[dated]
        serials += self._from_1904 * DAYS_1900_TO_1904 * (serials >= 1)
        days = np.floor(serials)
        values[dated] = days - _EPOCH
        odd = (days < _FIRST_DAY) | (days >= _NO_DAY) | (serials - days > _EVENING)
        return dict(zip(dated[odd].tolist(), map(_time, serials[odd].tolist()), strict=True))

    def _indices(self, texts: pa.Array) -> Indices:
        """Where these further texts stand among the sheet's."""
        self.texts += [texts] if len(texts) else []
        self._text_count += len(texts)
        return np.arange(self._text_count - len(texts), self._text_count)

    def _uncalculated(self, cells: Stretch, valid: Mask, types: Sequence[bytes]) -> dict[int, str]:
        """The texts for formulas without a ``valid`` value, unless they came to an empty text."""
        worded = np.array([kind in (b"str", b"inlineStr") for kind in types], np.bool_)
        at, found = cells.computed, {}
        lacking = ~valid[at] & ~(cells.has_value[at] & worded[cells.attributes.codes[at]])
        formulas = select(cells.formulas, lacking).to_pylist()
        for cell, formula in zip(at[lacking].tolist(), formulas, strict=True):
            attributes, _, text = formula.partition(b">")
            found[cell] = f"#UNCALCULATED ={unescape(text.decode())[:100]}"
            if b"array" in attributes and (reference := re.search(_RANGE, attributes)):
                self.seen.uncalculated[_area(reference)] = found[cell]
        return found

    def _note_appearance(self, cells: Stretch, styles: Sequence[int], kept: Mask) -> None:
        for code, style in enumerate(styles):
            if style in self._styles.formats or style in self._styles.struck:
                own = kept & (cells.attributes.codes == code)
                places = list(
                    zip(cells.rows[own].tolist(), cells.columns[own].tolist(), strict=True)
                )
                if style in self._styles.formats:
                    self.seen.formats.update(dict.fromkeys(places, self._styles.formats[style]))
                if style in self._styles.struck:
                    self.seen.struck.update(places)
        hiding = np.array([bool(_HIDDEN.search(text)) for text in cells.row_attributes.texts], bool)
        self.seen.hidden_rows.update(cells.row_numbers[hiding[cells.row_attributes.codes]].tolist())


def _numbers(texts: pa.Array) -> Floats:
    """NaN for a text that is no number, as some libraries write into a cell without a type."""
    try:
        numbers = values_of(texts.cast(pa.float64()), np.float64)
    except pa.ArrowInvalid:
        numerals = (text or "" for text in stripped(texts).to_pylist())
        numeral = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?")
        numbers = np.array([float(t) if numeral.fullmatch(t) else np.nan for t in numerals])
    return np.where(np.isfinite(numbers), numbers, np.nan)


class Xlsx:
    """An Excel workbook in XML."""

    def __init__(self, package: Package) -> None:
        self._package = package
        self._book = package.tree(package.book)
        #: Libraries that cannot calculate store 0 for every formula, and ask Excel to catch up.
        self._stale = self._switch("calcPr", "fullCalcOnLoad")
        self._from_1904 = self._switch("workbookPr", "date1904")
        styles, strings = (package.linked(package.book, k) or n.lower() for k, n in _USUAL.items())
        shared = stretches(package.blocks(strings), b"si") if strings in package.parts else ()
        self._shared = pa.concat_arrays([from_texts([]), *map(shared_texts, shared)])
        self._styles = self._read_styles(styles)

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

    def _read_styles(self, part: str) -> _Styles:
        root = self._package.tree(part) if part in self._package.parts else ()
        groups = {local(group.tag): list(group) for group in root}
        codes = {
            int(f.get("numFmtId", -1)): f.get("formatCode", "") for f in groups.get("numFmts", ())
        }
        striking = {
            str(number)
            for number, font in enumerate(groups.get("fonts", ()))
            if any(s.get("val") not in ("0", "false") for s in elements(font, "strike"))
        }
        styles = groups.get("cellXfs", [])
        numbers = [int(style.get("numFmtId", 0)) for style in styles]
        struck = {number for number, style in enumerate(styles) if style.get("fontId") in striking}
        return _Styles(style_formats(numbers, codes), date_styles(numbers, codes), struck)

    def _read(self, name: str, part: str) -> Worksheet:
        reader = _Reader(self._shared, self._styles, self._stale, self._from_1904)
        row, ended = -1, False
        for xml in stretches(self._package.blocks(part), b"row"):
            if not ended:
                end = _DATA_END.search(xml) if b"sheetData" in xml else None
                reader.add(cells := cells_in(xml[: end.start()] if end else xml, row))
                row, ended = int(cells.row_numbers.max(initial=row)), bool(end)
            if ended:
                reader.seen.merged += map(_area, _MERGED.finditer(xml))
        if not ended:
            raise ValueError(f"the sheet {name} is cut short")
        reader.seen.comments = self._comments(part)
        texts = pa.concat_arrays(reader.texts) if reader.texts[1:] else self._shared
        sheet = from_filled(self._package.name, name, reader.parts, texts, reader.seen)
        sheet.from_1904 = self._from_1904
        return sheet

    def _comments(self, sheet: str) -> dict[Place, str]:
        part, found = self._package.linked(sheet, "comments"), {}
        for comment in elements(self._package.tree(part), "comment") if part else ():
            if address := re.match(rb"([A-Z]+)(\d+)", comment.get("ref", "").encode()):
                text = "".join(piece.text or "" for piece in elements(comment, "t"))
                found[int(address[2]) - 1, column_number(address[1])] = text
        return found
