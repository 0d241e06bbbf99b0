"""What portals and SAP export under the name .xls: a web page, or the XML of Excel 2003."""

import re
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from html.parser import HTMLParser
from pathlib import Path
from typing import Any

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.decoding import TextFile
from barwert.io.reading.spreadsheets.sheet import Appearance, Area, Listed, from_cells

_CELLS, _ROWS = ("td", "th", "cell"), ("tr", "row")
_UNSHOWN = ("script", "style", "title", "xml", "comment", "documentproperties", "worksheetoptions")
_LINES = ("br", "p", "div", "caption", "table", "h1", "h2", "h3", "h4", "h5", "h6", "li")


def _whole(text: str | None, default: int) -> int:
    return int(text) if text and re.fullmatch(r"[0-9]{1,7}", text) else default


class Markup(HTMLParser):
    """The tables of a page, one below the other, with the text around them as rows of one cell."""

    def __init__(self, path: Path, encoding: str | None) -> None:
        super().__init__()
        if path.stat().st_size > limits.WORKBOOK_BYTES:
            raise InputError(f"{path}: is past the limit of {limits.WORKBOOK_BYTES:,} bytes")
        self._file = TextFile(path, encoding, line_bytes=limits.WORKBOOK_BYTES)
        self._sheets: list[Listed] = []
        self._words: list[str] = []
        self._unshown: str | None = None
        #: The attributes of the open cell.
        self._cell: dict[str, str | None] | None = None
        self._start_sheet("")

    def sheets(self) -> Iterator[Listed]:
        """The page as one sheet, or the sheets of the XML."""
        for block in self._file.blocks():
            self.feed(block.decode())
        self.close()
        self._end_cell()
        return iter(self._sheets)

    def _start_sheet(self, name: str) -> None:
        self._cells: dict[int, dict[int, Any]] = {}
        self._seen, self._row, self._column = Appearance(), -1, 0
        #: For each column, the first row that no cell from above covers.
        self._free_from: dict[int, int] = {}
        read = partial(from_cells, str(self._file.path), name, self._cells, self._seen)
        self._sheets.append(Listed(name, False, read))

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        tag, given = tag.rpartition(":")[2], {k.rpartition(":")[2]: v for k, v in attrs}
        if self._unshown or tag in _UNSHOWN:
            self._unshown = self._unshown or tag
        elif tag == "worksheet":
            self._start_sheet(given.get("name") or "")
        elif tag in _ROWS:
            self._end_cell()
            self._row, self._column = _whole(given.get("index"), self._row + 2) - 1, 0
            style = (given.get("style") or "").replace(" ", "").lower()
            if given.get("hidden", "0") != "0" or "display:none" in style:
                self._seen.hidden_rows.add(self._row)
        elif tag in _CELLS:
            self._end_cell()
            self._cell = given
        elif tag == "data" and self._cell is not None:
            self._cell["type"] = given.get("type")
        elif tag in _LINES:
            self._end_line()

    def handle_endtag(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if self._unshown:
            self._unshown = None if tag == self._unshown else self._unshown
        elif tag in (*_CELLS, *_ROWS, "table"):
            self._end_cell()
        elif tag in _LINES:
            self._end_line()

    def handle_data(self, data: str) -> None:
        if not self._unshown:
            self._words.append(re.sub(r"[ \t\r\n]+", " ", data))

    def _end_line(self) -> None:
        if self._cell is None:
            self._end_cell()
        else:
            self._words.append("\n")

    def _end_cell(self) -> None:
        text, cell = "".join(self._words).strip(), self._cell
        self._words, self._cell = [], None
        if cell is None:
            if text:
                self._row += 1
                self._cells[self._row] = {0: text}
            return
        column = _whole(cell.get("index"), self._column + 1) - 1
        while self._free_from.get(column, -1) > self._row:
            column += 1
        if column > limits.COLUMNS:
            raise InputError(f"{self._file.path}: is past the limit of {limits.COLUMNS:,} columns")
        down = _whole(cell.get("rowspan"), _whole(cell.get("mergedown"), 0) + 1)
        across = _whole(cell.get("colspan"), _whole(cell.get("mergeacross"), 0) + 1)
        columns = range(column, column + min(max(across, 1), limits.COLUMNS))
        self._column = columns.stop
        if down > 1:
            self._free_from.update(dict.fromkeys(columns, self._row + down))
        if not text:
            return
        value: Any = text
        with suppress(ValueError):  # Excel states the stored number beside or in place of the text
            value = float(text if cell.get("type") == "Number" else cell.get("num") or "")
        if value is not text and text.endswith("%"):
            self._seen.formats[self._row, column] = "%"
        self._cells.setdefault(self._row, {})[column] = value
        if down * across > 1:
            self._seen.merged.append(Area(range(self._row, self._row + down), columns))
