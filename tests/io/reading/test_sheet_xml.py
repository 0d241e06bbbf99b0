"""The cells of an xlsx file, against calamine's reading and against XML written out here."""

import datetime
import random
import zipfile

import pytest
import xlsxwriter
from python_calamine import CalamineWorkbook

from barwert import InputError
from barwert.io.reading.spreadsheets import package
from barwert.io.reading.spreadsheets.values import cell_text
from barwert.io.reading.workbook import read_workbook


def texts(path):
    return read_workbook(path, [], False)[1][0].texts()


@pytest.mark.parametrize("options", [{}, {"constant_memory": True}, {"date_1904": True}])
def test_random_cells_are_read_as_calamine_reads_them(tmp_path, monkeypatch, options):
    monkeypatch.setattr(package, "_BLOCK_BYTES", 700)
    draw = random.Random(1)
    with xlsxwriter.Workbook(path := tmp_path / "a.xlsx", options) as book:
        sheet, dated = book.add_worksheet(), book.add_format({"num_format": "dd.mm.yyyy"})
        for row in range(120):
            for column in range(30):
                moment = datetime.datetime(1910, 1, 1) + datetime.timedelta(
                    hours=draw.randrange(10**6)
                )
                cells = [
                    (draw.choice(["a<b>&c", "Müller", "007", '<c r="A1">', "x>y", "1e5"]),),
                    (draw.choice([draw.random() * 1e4, -3, 1e-9, 0, True, False]),),
                    (moment, dated),
                    (None, dated),
                    ("=1+1", None, draw.choice([2, "zwei"])),
                ]
                sheet.write(row, column, *draw.choice(cells))
    expected = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
    assert texts(path) == [list(map(cell_text, row)) for row in expected]


def with_sheet(folder, xml):
    with xlsxwriter.Workbook(folder / "a.xlsx") as book:
        book.add_worksheet()
    with zipfile.ZipFile(folder / "a.xlsx") as old, zipfile.ZipFile(folder / "b.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, xml if name.endswith("sheet1.xml") else old.read(name))
    return folder / "b.xlsx"


@pytest.mark.parametrize(
    ("cell", "expected"),
    [
        ("<c t='inlineStr' r='B1'>\n <is>\n  <t>a</t>\n </is>\n</c>", "a"),
        (
            '<c r="B1" t="inlineStr"><is><r><t>a </t></r><r><rPr><b/></rPr><t>b</t></r></is></c>',
            "a b",
        ),
        ('<c r="B1" t="inlineStr"><is><t>a</t><rPh sb="0"><t>b</t></rPh></is></c>', "a"),
        ('<c r="B1" t="inlineStr"><is><t><![CDATA[a<v>&]]></t></is></c>', "a<v>&"),
        ('<c r="B1" t="str"><v>&#228;_x0009_b_x005F_x0009_</v></c>', "ä\tb_x0009_"),
        ("<c><!-- <v>1</v> --><v> 2.5 </v></c>", "2.5"),
        ('<c r="B1"><v>zwei</v></c>', "zwei"),
        ('<c r="B1" t="d"><v>1970-04-03</v></c>', "1970-04-03"),
        ('<c r="B1" t="e"/>', "#N/A"),
        ('<c r="B1"><f t="shared" si="0"/><v /></c>', "#UNCALCULATED ="),
    ],
)
def test_any_spelling_of_a_cell(tmp_path, cell, expected):
    row = f'<row r="1"><c r="A1"><v>1</v></c>{cell}</row>'
    xml = f"<worksheet><sheetData>{row}</sheetData><v>9</v><rowBreaks/></worksheet>"
    assert texts(with_sheet(tmp_path, xml)) == [["1", expected]]


def test_a_cell_lies_at_its_own_address_whatever_its_row_says(tmp_path):
    cells = "".join(f'<c r="A{row}"><v>{row}</v></c>' for row in (1, 2, 3))
    xml = f'<worksheet><sheetData><row r="1">{cells}</row></sheetData></worksheet>'
    assert texts(with_sheet(tmp_path, xml)) == [["1"], ["2"], ["3"]]


def test_a_sheet_whose_xml_breaks_off_is_refused(tmp_path):
    xml = '<worksheet><sheetData><row r="1"><c r="A1"><v>1</v></c></row>'
    with pytest.raises(InputError, match="cut short"):
        texts(with_sheet(tmp_path, xml))
