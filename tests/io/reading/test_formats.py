"""Spreadsheet formats, and what frames and Parquet store in their own ways."""

import re
import shutil
import zipfile
from datetime import date, datetime
from zoneinfo import ZoneInfo

import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import xlsxwriter
import xlwt

from barwert.engine.common.errors import InputError
from tests.io.reading.helpers import read
from tests.io.reading.variations import as_xlsx, assert_read, german, said, table, valued
from tests.paths import PROJECT

CASES = PROJECT / "tests" / "cases"
HEADER = ["id", "Status", "Geburtsdatum", "Rente", "Teilzeitgrad %"]


def assert_seen_as_the_user_does(result):
    """Ids 007 and 8 share a merged status; 8 is hidden and has an error; amounts are in T€."""
    assert result.table.to_pydict() == {
        "id": ["007", "8"],
        "status": ["retired"] * 2,
        "birth_date": [date(1950, 4, 3)] * 2,
        "pension": [7200, None],
        "part_time": [0.8, 0.5],
    }
    assert result.places == [(3, "pension")]
    assert any("the others: 3;" in note for note in result.census.notes)


def test_xls(tmp_path):
    book = xlwt.Workbook()
    sheet = book.add_sheet("Bestand")

    def put(row, column, value, code="General"):
        sheet.write(row, column, value, xlwt.easyxf(num_format_str=code))

    for column, header in enumerate(HEADER):
        put(0, column, header)
    sheet.write_merge(1, 2, 1, 1, "Rentner")
    for row, member, code, share in ((1, 7, "000", 0.8), (2, 8, "0", 0.5)):
        put(row, 0, member, code)
        put(row, 2, date(1950, 4, 3), "DD.MM.YYYY")
        put(row, 4, share, "0%")
    put(1, 3, 7.2, '0.0 "T€"')
    sheet.row(2).set_cell_error(3, "#DIV/0!")
    sheet.row(2).hidden = True
    put(65535, 255, "stray")
    book.save(tmp_path / "census.xls")
    assert_seen_as_the_user_does(read(tmp_path / "census.xls"))


def ods(folder, rows, styles=""):
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text", "style")
    )
    with zipfile.ZipFile(folder / "census.ods", "w") as archive:
        content = (
            f'<office:document {spaces}>{styles}<table:table table:name="B">{rows}</table:table>'
        )
        archive.writestr("content.xml", content + "</office:document>")
    return folder / "census.ods"


def ods_cell(shown, kind="string", value="", more=""):
    stored = f'office:{"date-" * (kind == "date")}value="{value}"'
    cell = f'<table:table-cell office:value-type="{kind}" {stored} {more}>'
    return f"{cell}<text:p>{shown}</text:p></table:table-cell>"


def ods_row(*cells, more=""):
    return f"<table:table-row {more}>{''.join(cells)}</table:table-row>"


def test_ods(tmp_path):
    born = ods_cell("03.04.50", "date", "1950-04-03")
    rows = ods_row(*map(ods_cell, HEADER))
    rows += ods_row(
        ods_cell("007", "float", 7),
        ods_cell("Rentner", more='table:number-rows-spanned="2"'),
        *(born, ods_cell("7,2 T€", "float", 7.2), ods_cell("80 %", "percentage", 0.8)),
    )
    rows += ods_row(
        *(ods_cell("8", "float", 8), "<table:covered-table-cell/>", born),
        ods_cell("#DIV/0!", "float", 0, 'table:formula="of:=1/0"'),
        ods_cell("50 %", "percentage", 0.5),
        more='table:visibility="filter"',
    )
    empty = '<table:table-cell table:number-columns-repeated="16384"/>'
    rows += ods_row(empty, more='table:number-rows-repeated="1048000"')
    assert_seen_as_the_user_does(read(ods(tmp_path, rows)))


def test_ods_with_a_struck_out_row(tmp_path):
    line = '<style:text-properties style:text-line-through-style="solid"/>'
    style = f'<style:style style:name="gone">{line}</style:style>'
    cells = ods_cell("id"), ods_cell("7"), ods_cell("8", more='table:style-name="gone"')
    path = ods(tmp_path, "".join(map(ods_row, cells)), style)
    assert read(path, hidden_rows="skip").column("id") == ["7"]


def test_ods_that_repeats_a_cell_for_ever(tmp_path):
    cell = ods_cell("x", more='table:number-columns-repeated="1000"')
    with pytest.raises(InputError, match="past the limit"):
        read(ods(tmp_path, ods_row(cell, more='table:number-rows-repeated="1000000"')))


def test_xlsb():
    result = valued(CASES / "census.xlsb")
    assert_read(result)
    assert "hidden sheet 'Werk Süd'" in said(result)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_html(tmp_path, encoding):
    (tmp_path / "census.xls").write_text(
        "\n<!DOCTYPE html><html><head><title>Monatswerte</title><style>td{}</style></head><body>"
        f"<h1>Beträge in T&euro;</h1><TABLE><tr><th>{'<th>'.join(HEADER)}"
        "<tr><td>007<td rowspan=2><b>Rentner</b><td>03.04.1950<td x:num='7.2'>7<td>80&nbsp;%"
        "<tr style='display: none'><td>8<td>03.04.1950<td>#DIV/0!<td>50</TABLE>",
        encoding=encoding,
    )
    result = read(tmp_path / "census.xls")
    assert result.column("pension") == [7200, None]
    assert (result.column("id"), result.column("status")) == (["007", "8"], ["retired"] * 2)
    assert (result.column("part_time"), result.places) == ([0.8, 0.5], [(4, "pension")])


def test_html_whose_cells_span_for_ever(tmp_path):
    (tmp_path / "census.xls").write_text("<table>" + "<tr><td rowspan=99999 colspan=99999>x" * 99)
    with pytest.raises(InputError, match="past the limit"):
        read(tmp_path / "census.xls")


def test_the_xml_of_excel_2003(tmp_path):
    def cells(row):
        for at, cell in enumerate(row, 1):
            kind = "Number" if isinstance(cell, int) else "String"
            yield (
                f'<Cell ss:Index="{at}"><Data ss:Type="{kind}">{german(cell)}</Data></Cell>'
                * bool(cell)
            )

    rows = "".join(f"<Row>{''.join(cells(row))}</Row>" for row in table())
    (tmp_path / "census.xls").write_text(
        '<?xml version="1.0"?>\n<?mso-application progid="Excel.Sheet"?>\n<Workbook xmlns:ss="s">'
        f'<Worksheet ss:Name="B"><Table>{rows}</Table></Worksheet></Workbook>'
    )
    assert_read(valued(tmp_path / "census.xls"))


@pytest.mark.parametrize("case", ["form-xls/bestand.xls", "form-ods/bestand.ods", "../census.xlsb"])
def test_a_workbook_that_is_cut_short(tmp_path, case):
    path = shutil.copy(CASES / "inputs" / case, tmp_path / "census")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(InputError):
        read(path)


def rewritten(path, *changes):
    """The workbook with these substitutions in the names and the content of its parts."""
    with zipfile.ZipFile(path) as old, zipfile.ZipFile(path.with_stem("new"), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in changes:
                name, text = (re.sub(pattern, replacement, t) for t in (name, text))
            new.writestr(name, text)
    return path.with_stem("new")


@pytest.mark.parametrize(
    "changes",
    [
        [(r"(styles|sharedStrings|workbook|sheet1)\.xml", r"\1_b.xml")],
        [("xl/", "book/")],
        [(r'(<row) r="\d+"', r"\1"), (r'(<c) r="[A-E]\d+"', r"\1")],
    ],
)
def test_xlsx_parts_and_addresses_are_not_taken_for_granted(tmp_path, changes):
    assert_read(valued(rewritten(as_xlsx(tmp_path, table()), *changes)))


def test_a_conditional_format_is_no_cell_format(tmp_path):
    def formatted(sheet):
        sheet["B2"].number_format = "0.000"

    path = as_xlsx(tmp_path, [["id", "Teilzeitgrad %"], [1, 80]], formatted)
    dxfs = '<dxfs><dxf><numFmt numFmtId="164" formatCode="0%"/></dxf></dxfs></styleSheet>'
    assert read(rewritten(path, ("</styleSheet>", dxfs))).column("part_time") == [0.8]


def test_uncalculated_text_and_array_formulas(tmp_path):
    with xlsxwriter.Workbook(tmp_path / "census.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["id", "salary", "exit_date"])
        sheet.write_column(1, 0, [1, 2])
        sheet.write_array_formula("B2:B3", "{=A2:A3*100}")
        sheet.write_formula("C2", "=X1", value="none")
        sheet.write_formula("C3", "=X1", value="empty")
    path = rewritten(tmp_path / "census.xlsx", ("<v>none</v>", ""), ("empty", ""))
    assert sorted(read(path).places) == [(2, "exit_date"), (2, "salary"), (3, "salary")]


BERLIN = ZoneInfo("Europe/Berlin")
DAYS = [date(1975, 7, 1), date(2040, 7, 1), None]


def midnights(zone):
    moments = [datetime(day.year, day.month, day.day, tzinfo=zone) for day in DAYS[:2]]
    moments.append(datetime(9999, 12, 31, tzinfo=zone))
    return pa.array(moments, pa.timestamp("ms", zone and str(zone)))


@pytest.mark.parametrize("zone", [None, BERLIN, ZoneInfo("Asia/Tokyo")])
@pytest.mark.parametrize("int96", [False, True])
def test_timestamps_keep_their_day(tmp_path, zone, int96):
    frame = pa.table({"id": [1, 2, 3], "exit_date": midnights(zone)})
    pq.write_table(frame, tmp_path / "census.parquet", use_deprecated_int96_timestamps=int96)
    result = read(tmp_path / "census.parquet")
    assert (result.column("exit_date"), result.faults) == (DAYS, [])


def test_int96_without_a_zone_is_not_read_a_day_early(tmp_path):
    frame = pa.table({"id": [1, 2, 3], "entry_date": midnights(BERLIN)})
    path = tmp_path / "census.parquet"
    pq.write_table(frame, path, use_deprecated_int96_timestamps=True, store_schema=False)
    assert read(path).places == [(1, "entry_date"), (2, "entry_date")]
    assert read(path, late_times="next_day").column("entry_date") == DAYS


@pytest.mark.parametrize("frequency", ["D", "M"])
def test_pandas_periods(tmp_path, frequency):
    frame = pd.DataFrame({"id": [1, 2, 3], "entry_date": pd.PeriodIndex(DAYS, freq=frequency)})
    frame.to_parquet(tmp_path / "census.parquet")
    assert read(frame).column("entry_date") == DAYS
    assert read(tmp_path / "census.parquet").column("entry_date") == DAYS


def test_odd_columns_of_a_frame():
    odd = {"a": [object(), 1], "b": pd.arrays.SparseArray([0, 1]), "c": [2**80, 1], 5: [1j, 2]}
    read_too = {"id": [2**80, "A"], "salary": pd.arrays.SparseArray([0, 1.5])}
    result = read(pd.DataFrame(read_too | odd).set_index("id"))
    assert result.table.to_pydict() == {"id": [str(2**80), "A"], "salary": [0, 1.5]}
    wide = pl.Series([2**80, 1], dtype=pl.Int128)
    frame = pl.DataFrame({"id": wide, "a": pl.Series([object(), 1], dtype=pl.Object), "b": wide})
    assert read(frame).column("id") == [str(2**80), "1"]


def test_dictionary_chunks_with_a_null_entry():
    chunks = [pa.array([s, None]).dictionary_encode(null_encoding="encode") for s in "mw"]
    frame = pa.table({"id": [1, 2, 3, 4], "sex": pa.chunked_array(chunks)})
    assert read(frame).column("sex") == ["m", None, "f", None]
