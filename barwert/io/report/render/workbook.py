"""``results.xlsx``: a sheet for each table and list, with unrounded numbers."""

import datetime
from collections.abc import Iterator
from itertools import chain
from typing import Any

import pyarrow as pa

from barwert.io.report.document import (
    Alert,
    Cell,
    Chapter,
    Document,
    Grid,
    Heading,
    Listing,
    Number,
    Quote,
)
from barwert.io.report.language import Language, printable
from barwert.io.writing.export import SHEET_ROWS, write_sheet, write_text
from barwert.io.writing.sheet_rows import CELL_CHARACTERS

_FORMATS = {
    "amount": "#,##0.00",
    "whole_amount": "#,##0",
    "whole": "#,##0",
    "decimal": "#,##0.0",
    "percent": "0.0%",
    "rate": "0.00##%",
    "share": "0.0###%",
    "plain": "General",
}
_WIDEST = 70


class _Writer:
    def __init__(self, t: Language, workbook: Any, document: Document):
        self.t, self.workbook, self.document = t, workbook, document
        self._styles: dict[str, Any] = {}

    def style(self, **keys: Any) -> Any:
        if (name := repr(keys)) not in self._styles:
            self._styles[name] = self.workbook.add_format(keys)
        return self._styles[name]

    def heading(self, title: str, money: bool) -> str:
        document, unit = self.document, self.t("text.amounts_in", currency=self.t.currency)
        parts = [title, document.subject, document.subtitle, unit * money, document.notice]
        return printable(" · ".join(filter(None, parts)))[:CELL_CHARACTERS]

    def for_print(self, sheet: Any) -> None:
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 1)
        sheet.set_footer("&L&A&R&P / &N")

    def sheet(self, name: str) -> Any:
        (sheet,) = write_sheet(self.workbook, printable(name), [])
        return sheet

    def cell(self, sheet: Any, row: int, column: int, cell: Cell, **keys: Any) -> None:
        if isinstance(cell, Number):
            style = self.style(num_format=_FORMATS[cell.style], **keys)
            sheet.write_number(row, column, cell.value, style)
        elif isinstance(cell, datetime.date):
            style = self.style(num_format=self.t.date_format, **keys)
            sheet.write_datetime(row, column, cell, style)
        elif cell:
            text = printable(str(cell))[:CELL_CHARACTERS]
            # Excel shows a long text in the format "@" as a row of hashes.
            wraps = len(text) > _WIDEST or "\n" in text
            style = self.style(num_format="General" if wraps else "@", text_wrap=wraps, **keys)
            write_text(sheet, row, column, text, style)
        else:
            sheet.write_blank(row, column, None, self.style(**keys))

    def grid(self, sheet: Any, grid: Grid) -> None:
        headers = list(grid.headers) or [""] * len(grid.rows[0])
        above = [label for label, span in grid.groups for _ in range(span)]
        for column, label in enumerate(above):
            headers[column] = f"{label}: {headers[column]}" if label else headers[column]
        self.for_print(sheet)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(2, int(grid.labels == 1))
        for column, cells in enumerate(zip(headers, *grid.rows, strict=True)):
            longest = max(len(self.t.show(cell)) for cell in cells)
            sheet.set_column(column, column, min(max(1.1 * longest + 3, 12), _WIDEST))
        write_text(sheet, 0, 0, self.heading(grid.title, grid.has_money), self.style(bold=True))
        totals = {index + 1 for index in grid.total_rows}
        for index, row in enumerate([headers, *grid.rows]):
            keys: dict[str, Any] = {"bold": True, "top": 1} if index in totals else {}
            if index == 0:
                keys = {"bold": True, "bottom": 1, "bg_color": "#E8ECF1"}
            for column, cell in enumerate(row):
                align = "left" if column < grid.labels else "right"
                self.cell(sheet, index + 1, column, cell, align=align, valign="top", **keys)
        if grid.note:
            write_text(sheet, len(grid.rows) + 3, 0, grid.note, self.style(italic=True))

    def listing(self, listing: Listing, sheet_rows: int) -> list[Any]:
        batches = listing.batches()
        if (first := next(batches, None)) is None:
            return []
        formats = {f.name: _FORMATS["amount"] for f in first.schema if pa.types.is_floating(f.type)}
        dates = {f.name: self.t.date_format for f in first.schema if pa.types.is_date(f.type)}
        sheets = write_sheet(
            self.workbook,
            listing.title,
            chain([first], batches),
            formats=formats | dates,
            title=self.heading(listing.title, bool(formats)),
            sheet_rows=sheet_rows,
        )
        for sheet in sheets:
            self.for_print(sheet)
        return sheets


def _prose(document: Document) -> Iterator[list[str]]:
    """The cover and every paragraph, each beside its chapter."""
    yield from ([role, party] for role, party in document.parties)
    for chapter in document.chapters:
        place = chapter.title
        for block in chapter.blocks:
            if isinstance(block, Heading):
                place = f"{chapter.title}: {block.text}"
            elif isinstance(block, str | Quote | Alert):
                yield [place, block if isinstance(block, str) else block.text]


def fill(t: Language, workbook: Any, document: Document, sheet_rows: int = SHEET_ROWS) -> None:
    """Write the tables and lists in the report's order, between the contents and the text."""
    writer = _Writer(t, workbook, document)
    workbook.use_zip64()  # Only takes effect beyond 2 GB.
    title = printable(document.title)[:255]
    workbook.set_properties({"title": title, "comments": document.notice})
    contents = writer.sheet(t("text.contents"))
    entries: list[tuple[str, str]] = []
    chapters = list(document.chapters)
    if prose := list(_prose(document)):
        text = Grid(t("table.prose"), [t("column.chapter"), ""], prose, labels=2)
        chapters.append(Chapter(text.title, [text]))
    for chapter in chapters:
        for block in chapter.blocks:
            if isinstance(block, Grid) and block.in_workbook and block.rows:
                writer.grid(sheet := writer.sheet(block.title or chapter.title), block)
                entries.append((chapter.title, sheet.name))
            elif isinstance(block, Listing):
                sheets = writer.listing(block, sheet_rows)
                entries += [(chapter.title, sheet.name) for sheet in sheets]
    headers = t.each("column", ("chapter", "table"))
    writer.grid(contents, Grid(title, headers, [], labels=2))
    contents.set_column(0, 1, 44)
    for row, (title, name) in enumerate(entries, 2):
        write_text(contents, row, 0, title)
        contents.write_url(row, 1, f"internal:'{name}'!A1", string=name)
