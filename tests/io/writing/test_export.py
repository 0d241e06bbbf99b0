"""Written tables, read back by other libraries."""

import csv
import datetime
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from openpyxl.utils.escape import unescape

from barwert.engine.common.errors import InputError
from barwert.io.writing.export import open_workbook, write_sheet, write_table

TEXTS = ["=1+1", "+49", "-5", "@a", "\tx", "007", "{=A1}", "<r>&</r>", 'a,"b"']
DAY = datetime.date(1970, 4, 3)


def test_csv_keeps_text_as_text_and_numbers_as_numbers(tmp_path):
    words = pa.array(TEXTS).dictionary_encode()
    table = pa.table({"=id": TEXTS, "word": words, "x": [-1.5, float("nan"), None] * 3})
    write_table(table, tmp_path / "t.csv", note="not for filing")
    with (tmp_path / "t.csv").open(newline="") as file:
        rows = list(csv.DictReader(file))
    expected = ["'" + text for text in TEXTS[:5]] + TEXTS[5:]
    assert [row["'=id"] for row in rows] == [row["word"] for row in rows] == expected
    assert [row["x"] for row in rows] == ["-1.5", "", ""] * 3
    assert {row["note"] for row in rows} == {"not for filing"}


def test_a_workbook_has_real_types_and_no_formula(tmp_path):
    table = pa.table({"id": TEXTS, "x": [-1.5, float("nan"), None] * 3, "day": [DAY] * 9})
    write_table(table, tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [(cell.value, cell.data_type) for cell in sheet["A"][1:]] == [(t, "s") for t in TEXTS]
    assert [cell.value for cell in sheet["B"][1:]] == [-1.5, None, None] * 3
    assert sheet["C2"].value.date() == DAY
    assert sheet.freeze_panes == "A2"
    assert [path.name for path in tmp_path.iterdir()] == ["t.xlsx"]


def test_a_workbook_keeps_what_excel_has_no_number_or_letter_for(tmp_path):
    noon = datetime.datetime(2026, 7, 1, 12)
    texts = [" Müller\n", "\x07\r\uffff", "_x0041_", None]
    table = {
        "text": texts,
        "float": [0.1 + 0.2, 1e-300, float("-inf"), 1e22],
        "whole": [-1, 10**15 - 1, 10**18 + 1, None],
        "day": [datetime.date(1899, 1, 2), datetime.date(1901, 1, 1), None, None],
        "time": pa.array([noon] * 4, pa.timestamp("ns", "+02:00")),
        "others": [Decimal("1.5"), None, None, None],
        "switch": [True, False, None, None],
        "list": [[1], None, None, None],
        "nothing": [None] * 4,
    }
    write_table(pa.table(table), tmp_path / "t.xlsx")
    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx", read_only=True).active
    assert sheet.calculate_dimension() == "A1:I5"
    found = {name: cells for name, *cells in zip(*sheet.values, strict=True)}
    assert [text and unescape(text) for text in found.pop("text")] == texts
    assert found == {
        "float": [0.1 + 0.2, 1e-300, "-inf", 1e22],
        "whole": [-1, 10**15 - 1, "1000000000000000001", None],
        "day": ["1899-01-02", datetime.datetime(1901, 1, 1), None, None],
        "time": [noon.replace(hour=14)] * 4,
        "list": ["[1]", None, None, None],
        **{name: table[name] for name in ("others", "switch", "nothing")},
    }


def test_a_long_list_is_split_over_sheets(tmp_path):
    batches = iter(pa.table({"n": range(7)}).to_batches(2))
    with open_workbook(tmp_path / "t.xlsx") as workbook:
        write_sheet(workbook, "Members", batches, formats={"n": "0.00"}, title="T", sheet_rows=5)
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert {sheet.title: [cell.value for cell in sheet["A"]] for sheet in book} == {
        "Members": ["T", "n", 0, 1, 2],
        "Members 2": ["T", "n", 3, 4, 5],
        "Members 3": ["T", "n", 6],
    }
    assert book.active["A3"].number_format == "0.00"


def test_empty_tables_keep_their_header(tmp_path):
    table = pa.schema([("id", pa.string())]).empty_table()
    for suffix in ("csv", "xlsx", "parquet"):
        write_table(table, tmp_path / f"t.{suffix}")
    assert (tmp_path / "t.csv").read_text() == "id\n"
    assert openpyxl.load_workbook(tmp_path / "t.xlsx").active["A1"].value == "id"
    assert pq.read_table(tmp_path / "t.parquet") == table


def test_refusals_write_nothing(tmp_path):
    with pytest.raises(InputError, match="must end in"):
        write_table(pa.table({"a": [1]}), tmp_path / "t.pdf")
    with pytest.raises(InputError, match="32,767 characters"):
        write_table(pa.table({"a": ["x" * 40_000]}), tmp_path / "t.xlsx")
    assert not list(tmp_path.iterdir())
