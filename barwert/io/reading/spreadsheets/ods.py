"""OpenDocument spreadsheets.

The XML is read here, since calamine tells nothing of merged cells, hidden rows or error values in
this format, and writes out every repeated row.
"""

import datetime
import io
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits, units
from barwert.io.reading.spreadsheets.package import Package, local
from barwert.io.reading.spreadsheets.sheet import DIGITS, Appearance, Area, Listed, from_cells
from barwert.io.reading.texts import NO_VALUE

CONTENT = "content.xml"
_OFFICE, _TABLE, _STYLE = (
    f"{{urn:oasis:names:tc:opendocument:xmlns:{name}:1.0}}" for name in ("office", "table", "style")
)


def _words(element: Element) -> str:
    space = {"s": " ", "tab": " ", "line-break": "\n"}.get(local(element.tag), "")
    inner = (_words(child) + (child.tail or "") for child in element)
    return space + (element.text or "") + "".join(inner)


def _number_format(value: float, shown: str) -> str:
    """What the text of a number tells, as `style_formats` would give it."""
    digits = re.sub(r"\D", "", shown)
    if DIGITS.fullmatch(mask := re.sub(r"\d", "0", shown)) and float(digits) == value:
        return mask if shown.startswith("0") or re.search(r"\D\d{4}$", shown) else ""
    whole = re.sub(r"\D", "", re.sub(r"[.,]\d\d?(?!\d)", "", shown))
    scaled = len(f"{abs(value):.0f}") > len(whole) + 1
    unit = re.sub(r"-?\d[\d.,']*", " ", shown).strip()
    return unit if unit and not scaled and units.is_unit(unit) else ""


def _content(cell: Element) -> tuple[Any, str]:
    """A cell's value and its format."""
    kind, formula = cell.get(f"{_OFFICE}value-type"), cell.get(f"{_TABLE}formula")
    paragraphs = [_words(child) for child in cell if local(child.tag) == "p"]
    shown = "\n".join(paragraphs)
    if formula and (re.match(NO_VALUE, shown) or re.match(r"(Err|Fehler):\d", shown)):
        return shown if shown.startswith("#") else "#N/A", ""
    if formula and kind is None and not paragraphs:
        return f"#UNCALCULATED ={formula.partition('=')[2][:100]}", ""
    if kind in ("float", "currency", "percentage"):
        value = float(cell.get(f"{_OFFICE}value", ""))
        return value, "%" if kind == "percentage" else _number_format(value, shown)
    if kind == "date":
        with suppress(ValueError):
            return datetime.datetime.fromisoformat(cell.get(f"{_OFFICE}date-value", "")), ""
    if kind == "boolean":
        return cell.get(f"{_OFFICE}boolean-value") == "true", ""
    return cell.get(f"{_OFFICE}string-value") or shown, ""


def _count(element: Element, what: str) -> int:
    return max(int(element.get(f"{_TABLE}number-{what}", 1)), 1)


class Ods:
    """A spreadsheet of LibreOffice and its kin."""

    def __init__(self, package: Package) -> None:
        self._name, self._xml = package.name, package.read(CONTENT)
        #: A few bytes can repeat a cell for ever.
        self._cells_left = limits.FREE_CELLS + len(self._xml) // 10
        self._striking: set[str | None] = set()
        self._start()

    def _start(self) -> None:
        self._cells: dict[int, dict[int, Any]] = {}
        self._seen, self._row = Appearance(), 0

    def sheets(self) -> Iterator[Listed]:
        """The worksheets."""
        hiding = set()
        for _, element in ElementTree.iterparse(io.BytesIO(self._xml), forbid_dtd=True):
            if element.tag == f"{_TABLE}table-row":
                self._add(element)
                element.clear()
            elif element.tag == f"{_STYLE}style":
                if any(child.get(f"{_TABLE}display") == "false" for child in element):
                    hiding.add(element.get(f"{_STYLE}name"))
                if any(
                    c.get(f"{_STYLE}text-line-through-style", "none") != "none" for c in element
                ):
                    self._striking.add(element.get(f"{_STYLE}name"))
            elif element.tag == f"{_TABLE}table":
                name, style = element.get(f"{_TABLE}name", ""), element.get(f"{_TABLE}style-name")
                read = partial(from_cells, self._name, name, self._cells, self._seen)
                yield Listed(name, style in hiding, read)
                self._start()

    def _add(self, line: Element) -> None:
        rows = range(self._row, self._row + _count(line, "rows-repeated"))
        self._row, first = rows.stop, 0
        for cell in line:
            columns = range(first, first + _count(cell, "columns-repeated"))
            first = columns.stop
            value, telling = _content(cell) if cell.tag == f"{_TABLE}table-cell" else ("", "")
            for note in cell.iterfind(f"{_OFFICE}annotation"):
                said = (_words(child) for child in note if local(child.tag) == "p")
                self._seen.comments[rows.start, columns.start] = " ".join(said)
            if value == "":
                continue
            self._cells_left -= len(rows) * len(columns)
            if self._cells_left < 0:
                raise InputError(
                    f"{self._name}: repeats cells past the limit of {limits.FREE_CELLS:,}; delete "
                    "stray cells or save it as CSV"
                )
            down, across = _count(cell, "rows-spanned"), _count(cell, "columns-spanned")
            if down * across > 1:
                spanned = range(columns.start, columns.start + across)
                self._seen.merged.append(Area(range(rows.start, rows.start + down), spanned))
            for row in rows:
                self._cells.setdefault(row, {}).update(dict.fromkeys(columns, value))
                if telling:
                    self._seen.formats.update({(row, column): telling for column in columns})
                if cell.get(f"{_TABLE}style-name") in self._striking:
                    self._seen.struck.update((row, column) for column in columns)
                if line.get(f"{_TABLE}visibility", "visible") != "visible":
                    self._seen.hidden_rows.add(row)
