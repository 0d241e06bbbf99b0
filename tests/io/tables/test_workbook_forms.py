"""Tables and turnover rates in workbooks of every form, with merged cells and hidden sheets."""

import zipfile
from pathlib import Path

import openpyxl
import pytest
import xlwt

from barwert import read_table, read_turnover
from barwert.engine.tables.turnover import rate_grid
from barwert.engine.tables.warnings import doubts

pytestmark = pytest.mark.usefixtures("scratch")
OFFICE = "urn:oasis:names:tc:opendocument:xmlns"


def xls(rows):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Tafel")
    for number, row in enumerate(rows):
        for place, cell in enumerate(row):
            sheet.write(number, place, cell)
    book.save("rates.xls")
    return "rates.xls"


def ods(rows):
    def cell(value):
        kind = '"string"' if isinstance(value, str) else f'"float" office:value="{value}"'
        text = f"<text:p>{value}</text:p>"
        return f"<table:table-cell office:value-type={kind}>{text}</table:table-cell>"

    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="{OFFICE}:{name}:1.0"' for name in ("office", "table", "text"))
    with zipfile.ZipFile("rates.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>"
            f'<table:table table:name="Tafel">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return "rates.ods"


def web_page(rows):
    body = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    Path("rates.xls").write_text(f"<html><table>{body}</table></html>", encoding="utf-8")
    return "rates.xls"


@pytest.mark.parametrize("write", [xls, ods, web_page])
def test_every_form_gives_the_same_rates(write):
    rows = [["Alter", "qr Männer", "qr Frauen"], [64, 0.014, 0.007], [65, 1, 1]]
    table = read_table(write(rows), name="Werkstafel")
    assert (table.name, table.rate("q_retired", "f", 64, 2030)) == ("Werkstafel", 0.007)
    turnover = read_turnover(write([["Alter", "0-1 DJ", "ab 2 DJ"], ["20-29", 0.2, 0.1]]))
    assert rate_grid(turnover)[0, 29].tolist() == [0.2, 0.2, 0.1]


def workbook(rows, *merged):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    return book


def test_a_merged_cell_holds_for_all_that_it_covers():
    rows = [["Alter", "Dienstjahre"], [None, "0-1", "2+"], ["20-29", 0.2, 0.1], ["30-39", 0.05]]
    workbook(rows, "A1:A2", "B1:C1", "B4:C4").save("u.xlsx")
    assert rate_grid(read_turnover("u.xlsx"))[0, [20, 39]].tolist() == [[0.2, 0.2, 0.1], [0.05] * 3]
    rows = [["Alter", "Dienstjahre", "Rate"], [30, 0, 0.2], [None, 1, 0.1]]
    workbook(rows, "A2:A3").save("u.xlsx")
    assert rate_grid(read_turnover("u.xlsx"))[0, 30].tolist() == [0.2, 0.1]


def test_a_hidden_sheet_of_rates_is_named_until_a_sheet_is_chosen():
    book = workbook([["sex", "age", "qr"], *(["m", age, 0.3] for age in range(95, 110))])
    book.copy_worksheet(book.active).sheet_state = "hidden"
    book.save("t.xlsx")
    assert "sheet 'Sheet Copy' are not read" in doubts(read_table("t.xlsx"))[0]
    for sheet in book.sheetnames:
        assert doubts(read_table("t.xlsx", sheet=sheet)) == []
