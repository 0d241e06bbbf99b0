"""Any census in any form reads back equal; any bytes give a refusal or a valid census."""

import csv
import io
import random
from contextlib import suppress
from datetime import date
from pathlib import Path

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from barwert.engine.common.errors import InputError
from tests.io.reading.helpers import read

SEEDED = settings(
    derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck)
)
ROUNDS = 60
GERMAN = {
    **{"id": "Personalnummer", "status": "Status", "sex": "Geschlecht", "note": "Note"},
    **{"birth_date": "Geburtsdatum", "exit_date": "Austritt", "salary": "Jahresgehalt"},
    **{"active": "aktiv", "deferred": "UVA", "survivor": "Witwe", "m": "männlich", "f": "w"},
}
DATES = ["%Y-%m-%d", "%d.%m.%Y", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y %H:%M:%S", "%Y%m%d", "serial"]
#: Thousands separator, decimal mark, and what surrounds the numeral.
NUMBERS = [
    ("", ".", "{}"),
    ("", ",", "{}"),
    (".", ",", "{} €"),
    (",", ".", "${}"),
    ("'", ".", "{}"),
]

days = st.dates(date(1910, 1, 1), date(2030, 12, 31))
member = st.fixed_dictionaries(
    {
        "id": st.text("0123456789A-", min_size=1, max_size=8),
        "status": st.sampled_from(["active", "deferred", "survivor"]),
        "sex": st.sampled_from("mf"),
        "birth_date": days,
        "exit_date": st.none() | days,
        "salary": st.none() | st.integers(0, 10**9).map(lambda cents: cents / 100),
        "note": st.text('aü€,;"\t\n ', max_size=5).map(lambda text: text.strip() or None),
    }
)
#: Its days settle the order of every date column.
WITNESS = {
    **{"id": "0", "status": "active", "sex": "m", "salary": 1.5, "note": "x"},
    **{"birth_date": date(1970, 1, 31), "exit_date": date(2000, 1, 31)},
}
censuses = st.lists(member, max_size=6).map(lambda members: [*members, WITNESS])


def spell(name, value, date_form, number_form, german):
    if value is None:
        return "31.12.9999" if name == "exit_date" and german else ""
    if isinstance(value, date):
        serial = str((value - date(1899, 12, 30)).days)
        return serial if date_form == "serial" else value.strftime(date_form)
    if isinstance(value, float):
        group, mark, frame = number_form
        return frame.format(f"{value:,.2f}".translate({ord(","): group, ord("."): mark}))
    return GERMAN[value].upper() if german and name in ("status", "sex") else value


@st.composite
def grids(draw):
    """A census, and its cells as someone might have typed them."""
    members, names = draw(censuses), draw(st.permutations(list(WITNESS)))
    german, pad = draw(st.booleans()), draw(st.sampled_from(["", " "]))
    forms = draw(st.sampled_from(DATES)), draw(st.sampled_from(NUMBERS)), german
    header = [GERMAN[name] if german else name for name in names]
    return (
        members,
        names,
        [header, *([spell(n, m[n], *forms) + pad for n in names] for m in members)],
    )


def as_text(rows, delimiter=",", line_end="\n", quoting=csv.QUOTE_MINIMAL):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=line_end, quoting=quoting).writerows(rows)
    return text.getvalue()


def write_workbook(path, rows):
    options = {"default_date_format": "dd.mm.yyyy", "in_memory": True}
    with xlsxwriter.Workbook(path, options) as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, row)


def assert_reads_back(path, members):
    result = read(path, carry=["note"])
    assert (result.table.to_pylist(), result.faults) == (members, [])
    return result


@settings(SEEDED, max_examples=150)
@given(
    grids(),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    st.sampled_from(",;\t"),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    st.sampled_from([[], [["Bestand, Stand 2026"], []]]),
    st.sampled_from([[], [[], ["Summe", "", "12"]]]),
)
def test_text_reads_back(tmp_path, grid, encoding, delimiter, line_end, quoting, above, below):
    members, _, rows = grid
    path = tmp_path / "census.csv"
    path.write_bytes(as_text(above + rows + below, delimiter, line_end, quoting).encode(encoding))
    result = assert_reads_back(path, members)
    assert result.rows == list(range(len(above) + 2, len(above) + 2 + len(members)))


@settings(SEEDED, max_examples=30)
@given(grids(), st.randoms(use_true_random=False))
def test_a_workbook_of_real_and_typed_cells_reads_back(tmp_path, grid, chance):
    members, names, rows = grid
    for values, row in zip(members[:-1], rows[1:], strict=False):
        row[:] = [chance.choice([values[n], cell]) for n, cell in zip(names, row, strict=True)]
    write_workbook(tmp_path / "census.xlsx", rows)
    assert_reads_back(tmp_path / "census.xlsx", members)


@settings(SEEDED, max_examples=40)
@given(grids(), st.booleans(), st.sampled_from([pq.write_table, pyarrow.feather.write_feather]))
def test_columnar_files_read_back(tmp_path, grid, typed, writer):
    members, _, (header, *rows) = grid
    table = pa.Table.from_pylist(
        members if typed else [dict(zip(header, r, strict=True)) for r in rows]
    )
    writer(table, tmp_path / "census.bin")
    assert_reads_back(tmp_path / "census.bin", members)
    assert_reads_back(table, members)


def assert_refused_or_valid(path: Path, data: bytes):
    path.write_bytes(data)
    with suppress(InputError):
        result = read(path)
        assert result.rows == sorted(set(result.rows))
        assert {fault["row"] for fault in result.faults} <= set(result.rows)


@settings(SEEDED, max_examples=200)
@given(
    st.sampled_from(
        [b"", b"id,birth_date,salary,sex\n", b"\xff\xfe", b"PAR1", b"PK\x03\x04", b"\xff" * 4]
    ),
    st.binary(max_size=60) | st.text('01239,.;"\n\r\0-/e%m ü', max_size=60).map(str.encode),
)
def test_arbitrary_bytes(tmp_path, start, rest):
    assert_refused_or_valid(tmp_path / "census", start + rest)


@pytest.mark.parametrize("form", ["csv", "xlsx", "parquet", "arrow"])
def test_damaged_files(tmp_path, form):
    path, table = tmp_path / "census", pa.Table.from_pylist([WITNESS] * 5)
    rows = [list(WITNESS), *[list(WITNESS.values())] * 5]
    {
        "csv": lambda: path.write_text(as_text(rows)),
        "xlsx": lambda: write_workbook(path, rows),
        "parquet": lambda: pq.write_table(table, path),
        "arrow": lambda: pyarrow.feather.write_feather(table, path, compression="uncompressed"),
    }[form]()
    sound, chance = path.read_bytes(), random.Random(form)
    for _ in range(ROUNDS):
        data = bytearray(sound)
        for _ in range(chance.randint(1, 4)):
            data[chance.randrange(len(data))] = chance.randrange(256)
        assert_refused_or_valid(
            path, bytes(data[: chance.choice([None, None, None, len(data) // 2])])
        )
