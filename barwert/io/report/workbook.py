"""``results.xlsx``: a sheet for each table and list, with unrounded numbers."""

import datetime
from collections.abc import Iterable
from itertools import chain
from typing import Any

import pyarrow as pa

from barwert.io.report.document import Cell, Document, Grid, Listing, Number
from barwert.io.report.language import Language
from barwert.io.writing.export import SHEET_ROWS, write_sheet, write_text
from barwert.io.writing.sheet_rows import CELL_CHARACTERS

_FORMATS = {
    "amount": "#,##0.00",
    "whole": "#,##0",
    "decimal": "#,##0.0",
    "percent": "0.0%",
    "rate": "0.00##%",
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

    def heading(self, title: str) -> str:
        return " · ".join(filter(None, [title, self.document.subtitle, self.document.notice]))

    def for_print(self, sheet: Any) -> None:
        sheet.set_paper(9)  # A4
        sheet.set_landscape()
        sheet.fit_to_pages(1, 0)
        sheet.repeat_rows(0, 1)
        sheet.set_footer("&L&A&R&P / &N")

    def sheet(self, name: str) -> Any:
        (sheet,) = write_sheet(self.workbook, name, [])
        return sheet

    def cell(self, sheet: Any, row: int, column: int, cell: Cell, **keys: Any) -> None:
        if isinstance(cell, Number):
            style = self.style(num_format=_FORMATS[cell.style], **keys)
            sheet.write_number(row, column, cell.value, style)
        elif isinstance(cell, datetime.date):
            style = self.style(num_format=self.t.date_format, **keys)
            sheet.write_datetime(row, column, cell, style)
        elif cell:
            text = str(cell).replace("\n", "; ")[:CELL_CHARACTERS]
            style = self.style(num_format="@", text_wrap=len(text) > _WIDEST, **keys)
            write_text(sheet, row, column, text, style)
        else:
            sheet.write_blank(row, column, None, self.style(**keys))

    def grid(self, sheet: Any, grid: Grid, paragraphs: Iterable[str] = ()) -> None:
        self.for_print(sheet)
        sheet.hide_gridlines(2)
        sheet.freeze_panes(2, int(grid.labels == 1))
        for column, cells in enumerate(zip(grid.headers, *grid.rows, strict=True)):
            longest = max(len(self.t.show(cell)) for cell in cells)
            sheet.set_column(column, column, min(max(1.1 * longest + 3, 12), _WIDEST))
        write_text(sheet, 0, 0, self.heading(grid.title), self.style(bold=True))
        totals = {index % len(grid.rows) + 1 for index in grid.totals if grid.rows}
        for index, row in enumerate([grid.headers, *grid.rows]):
            keys: dict[str, Any] = {"bold": True, "top": 1} if index in totals else {}
            if index == 0:
                keys = {"bold": True, "bottom": 1, "bg_color": "#E8ECF1"}
            for column, cell in enumerate(row):
                align = "left" if column < grid.labels else "right"
                self.cell(sheet, index + 1, column, cell, align=align, valign="top", **keys)
        for index, text in enumerate(filter(None, [grid.note, *paragraphs])):
            write_text(sheet, len(grid.rows) + 3 + index, 0, text, self.style(italic=True))

    def listing(self, listing: Listing, sheet_rows: int) -> list[Any]:
        batches = listing.batches()
        if (first := next(batches, None)) is None:
            return []
        formats = {f.name: _FORMATS["amount"] for f in first.schema if pa.types.is_floating(f.type)}
        sheets = write_sheet(
            self.workbook,
            listing.title,
            chain([first], batches),
            formats=formats | {"birth_date": self.t.date_format},
            title=self.heading(listing.title),
            sheet_rows=sheet_rows,
        )
        for sheet in sheets:
            self.for_print(sheet)
        return sheets


def fill(t: Language, workbook: Any, document: Document, sheet_rows: int = SHEET_ROWS) -> None:
    """Write the tables and lists in the page's order, after a sheet of contents."""
    writer = _Writer(t, workbook, document)
    workbook.use_zip64()  # Only takes effect beyond 2 GB.
    workbook.set_properties({"title": document.title[:255], "comments": document.notice})
    contents = writer.sheet(t("table.contents"))
    entries: list[tuple[str, str]] = []
    for chapter in document.chapters:
        paragraphs = [block for block in chapter.blocks if isinstance(block, str)]
        for block in chapter.blocks:
            if isinstance(block, Grid) and block.in_workbook:
                writer.grid(sheet := writer.sheet(block.title), block, paragraphs)
                entries.append((chapter.title, sheet.name))
                paragraphs = []
            elif isinstance(block, Listing):
                sheets = writer.listing(block, sheet_rows)
                entries += [(chapter.title, sheet.name) for sheet in sheets]
    headers = t.each("column", ("chapter", "table"))
    writer.grid(contents, Grid(document.title, headers, [], labels=2))
    contents.set_column(0, 1, 44)
    for row, (title, name) in enumerate(entries, 2):
        write_text(contents, row, 0, title)
        contents.write_url(row, 1, f"internal:'{name}'!A1", string=name)
