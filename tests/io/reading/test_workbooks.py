"""Excel workbooks."""

import zipfile
from datetime import date, datetime

import openpyxl
import pytest
import xlsxwriter
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from barwert.engine.common.errors import InputError
from barwert.io.reading import limits
from barwert.io.reading.workbook import read_workbook
from tests.io.reading.helpers import read


def workbook(folder, rows, formats=None, others=None):
    book = openpyxl.Workbook()
    for name, content in {"Bestand": rows, **(others or {})}.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    for cell, code in (formats or {}).items():
        book["Bestand"][cell].number_format = code
    book.save(folder / "census.xlsx")
    return folder / "census.xlsx"


def test_real_and_typed_values_share_a_column(tmp_path):
    rows = [
        ["Bestand"],
        [],
        [None, "Personalnummer", "Geburtsdatum", "Jahresgehalt", "plan", "Teilzeitgrad %"],
        [None, 7, date(1970, 4, 3), 1.234, 1.0, 0.8],
        [None, "008", "03.04.1970", "1.234", "1", 80],
        [None, 9, datetime(1970, 4, 3, 12), "1.234,5 €", 1, "80 %"],
        [None, 12345678901, 25661, 1234.5, 1, 80],
        [None, "Summe", None, "=SUM(D4:D7)"],
    ]
    result = read(workbook(tmp_path, rows, {"B4": "00000", "F4": "0%"}))
    assert (result.rows, result.faults) == ([4, 5, 6, 7], [])
    assert result.table.to_pydict() == {
        "id": ["00007", "008", "9", "12345678901"],
        "birth_date": [date(1970, 4, 3)] * 4,
        "plan": ["1"] * 4,
        "salary": [1.234, 1234, 1234.5, 1234.5],
        "part_time": [0.8] * 4,
    }


def test_errors_and_uncalculated_formulas_are_not_blank(tmp_path):
    rows = [["id", "pension", "exit_date"], [1, "#N/A", True], [2, 5, "=TODAY()"], ["#REF!"]]
    result = read(workbook(tmp_path, rows))
    assert sorted(result.places) == [(2, "exit_date"), (2, "pension"), (3, "exit_date"), (4, "id")]
    assert "'=TODAY()' has no stored value" in result.faults[2]["reason"]


def test_a_formula_counts_only_with_its_value(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "census.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "salary"])
        sheet.write_column(1, 0, [1, 2])
        sheet.write_formula(1, 1, "=12*100", value=1200)
        sheet.write_formula(2, 1, "=12*100")  # stored as 0
    result = read(tmp_path / "census.xlsx")
    assert (result.column("salary"), result.places) == ([1200, None], [(3, "salary")])


def test_the_1904_calendar(tmp_path):
    book = openpyxl.Workbook()
    book.epoch = CALENDAR_MAC_1904
    for row in [["id", "birth_date"], [1, date(1970, 4, 3)], [2, 25661 - 1462]]:
        book.active.append(row)
    book.save(tmp_path / "census.xlsx")
    assert read(tmp_path / "census.xlsx").column("birth_date") == [date(1970, 4, 3)] * 2


def test_sheets_are_joined_unless_one_is_named(tmp_path):
    path = workbook(tmp_path, [["Hinweise"]], others={"Aktive": [["id"], [1]]})
    assert read(path).column("id") == ["1"]
    path = workbook(tmp_path, [["id"], [1]], others={"Rentner": [["id"], [2]]})
    assert read(path).column("id") == ["1", "2"]
    assert read(path, sheet="rentner").column("id") == ["2"]
    assert read(path, sheets=["Bestand", "Rentner"]).census.notes == []
    with pytest.raises(InputError, match="no sheet 'x'"):
        read(path, sheet="x")


def test_a_stray_cell_far_away_does_not_widen_the_sheet(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"], book.active["A2"], book.active["XFD1048576"] = "id", 7, "x"
    book.save(tmp_path / "census.xlsx")
    result = read(tmp_path / "census.xlsx")
    assert result.column("id") == ["7"]
    assert result.census.notes == ["row 1048576 was skipped as empty in all columns that are read"]
    _, (sheet,) = read_workbook(tmp_path / "census.xlsx", [], False)
    assert len(sheet.cells) * sheet.cells.width < 10_000


def test_cells_strewn_over_a_sheet_are_refused_before_it_is_allocated(tmp_path):
    book = openpyxl.Workbook()
    for at in range(1, 150):
        book.active.cell(150 * at, 10 * at, "x")
    book.save(tmp_path / "census.xlsx")
    with pytest.raises(InputError, match="past the limit"):
        read(tmp_path / "census.xlsx")


def test_unpacked_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "WORKBOOK_BYTES", 1000)
    with pytest.raises(InputError, match="unpacks to"):
        read(workbook(tmp_path, [["id"], [1]]))


@pytest.mark.parametrize("part", ["xl/worksheets/sheet2.xml", "xl/workbook.xml", "xl/styles.xml"])
def test_entities_are_not_expanded(tmp_path, part):
    with (
        zipfile.ZipFile(workbook(tmp_path, [["id"], [1]])) as plain,
        zipfile.ZipFile(tmp_path / "entity.xlsx", "w") as changed,
    ):
        for name in plain.namelist():
            declaration = b'<!DOCTYPE x [<!ENTITY a "b">]>' if name == part else b""
            changed.writestr(name, declaration + plain.read(name))
    with pytest.raises(InputError, match="entities"):
        read(tmp_path / "entity.xlsx")
