"""Tables and turnover rates in the forms that people keep them in."""

import contextlib

import openpyxl
import pyarrow.csv
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from barwert.engine.common.errors import InputError
from barwert.engine.tables.demo import demo_table
from barwert.engine.tables.turnover import rate_grid
from barwert.io.tables.files import (
    read_table,
    read_turnover,
    save_table,
    table_from_setting,
    turnover_from_setting,
)
from tests.paths import CASES

MIXED = CASES / "mixed"
EXPECTED = [
    {"sex": "f", "age": 60, "q_active": 0.002125, "disability": 0.011, "married": 0.6},
    {"sex": "f", "age": 61, "q_active": 0.002375, "disability": 0.012, "married": 0.5},
    {"sex": "m", "age": 60, "q_active": 0.005125, "disability": 0.013, "married": 0.8},
    {"sex": "m", "age": 61, "q_active": 0.005375, "disability": 0.014, "married": 0.7},
]
MEN = [[60, 5.125, 13, 0.8], [61, 5.375, 14, 0.7]]
WOMEN = [[60, 2.125, 11, 0.6], [61, 2.375, 12, 0.5]]
PLAIN = ["Alter", "qaa", "i", "h"]
BOTH = [m + f[1:] for m, f in zip(MEN, WOMEN, strict=True)]
TWICE = [[*m, "", *f] for m, f in zip(MEN, WOMEN, strict=True)]
LONG = [["männlich", *row] for row in MEN] + [["W", *row] for row in WOMEN]
PER_MILLE = {"per_mille": True}

FORMS = {
    "long": ([["Tafel 2018"], [], ["Geschlecht", *PLAIN], *LONG, [], ["Quelle: X"]], PER_MILLE),
    "units in headers": ([["Sex", "x", "q^aa (‰)", "i in Promille", "h(x)"], *LONG], {}),
    "mapped": (
        [["G", "A", "Tod", "Inv", "Ehe", "Bemerkung"], *LONG],
        {
            "columns": {
                "sex": "G",
                "age": "A",
                "q_active": "Tod",
                "disability": "inv",
                "Ehe": "married",
            },
            "per_mille": ["q_active", "disability"],
        },
    ),
    "suffixes": ([["age", "qaa_m", "i_m", "h_m", "qaa_w", "i_w", "h_w"], *BOTH], PER_MILLE),
    "x and y": ([["x", "qxaa", "ix", "hx", "", "y", "qyaa", "iy", "hy"], *TWICE], PER_MILLE),
    "band": ([["", "Männer", "", "", "Frauen"], PLAIN + PLAIN[1:], *BOTH], PER_MILLE),
    "two bands": ([["Männer", "", "", "", "", "Frauen"], [*PLAIN, "", *PLAIN], *TWICE], PER_MILLE),
    "stacked": ([["Frauen"], PLAIN, *WOMEN, [], ["Tafel für Männer"], PLAIN, *MEN], PER_MILLE),
}


def write(path, rows=None, **sheets):
    if path.suffix == ".csv":
        lines = (";".join(str(cell).replace(".", ",") for cell in row) for row in rows)
        path.write_text("\n".join(lines), encoding="utf-8")
        return path
    book = openpyxl.Workbook()
    book.active.append(["Notes, without a table"])
    for name, cells in (sheets or {"Data": rows}).items():
        sheet = book.create_sheet(name)
        for row in cells:
            sheet.append(row)
    book.save(path)
    return path


def rows_of(table):
    return sorted(table.to_arrow().to_pylist(), key=lambda row: (row["sex"], row["age"]))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("form", FORMS)
def test_every_layout_gives_the_same_table(tmp_path, form, suffix):
    rows, options = FORMS[form]
    assert rows_of(read_table(write(tmp_path / f"t.{suffix}", rows), **options)) == EXPECTED


def test_a_sheet_or_a_file_for_each_sex(tmp_path):
    path = write(tmp_path / "t.xlsx", Frauen=[PLAIN, *WOMEN], Männer=[PLAIN, *MEN])
    assert rows_of(read_table(path, per_mille=True)) == EXPECTED
    path = write(tmp_path / "t.xlsx", A=[PLAIN, *WOMEN], B=[PLAIN, *MEN])
    assert rows_of(read_table(path, per_mille=True, sheet={"m": "B", "f": "A"})) == EXPECTED
    assert rows_of(read_table(path, per_mille=True, sheet="A", sex="f")) == EXPECTED[:2]
    with pytest.raises(InputError, match="choose with sheet"):
        read_table(path, per_mille=True)
    with pytest.raises(InputError, match="which sex"):
        read_table(path, per_mille=True, sheet="A")
    files = [write(tmp_path / "1.csv", [PLAIN, *MEN]), write(tmp_path / "2.csv", [PLAIN, *WOMEN])]
    setting = {"file": {"m": "1.csv", "f": "2.csv"}, "per_mille": True}
    table, read = table_from_setting(setting, tmp_path)
    assert (rows_of(table), read) == (EXPECTED, files)


def test_the_widows_column_on_the_mens_sheet_is_the_womens(tmp_path):
    path = write(
        tmp_path / "t.xlsx",
        Männer=[["x", "qrx", "y(x)", "qwy"], [70, 0.02, 67, 0.011]],
        Frauen=[["y", "qry", "x(y)", "qwx"], [70, 0.01, 72, 0.022]],
    )
    assert rows_of(read_table(path)) == [
        {"sex": "f", "age": 70, "q_retired": 0.01, "spouse_age": 72, "q_survivor": 0.011},
        {"sex": "m", "age": 70, "q_retired": 0.02, "spouse_age": 67, "q_survivor": 0.022},
    ]


def test_trends_and_birth_years(tmp_path):
    path = tmp_path / "t.csv"
    path.write_text("x;qr;F(x);Trend i;i\n70;20,5;0,02;0,01;1\n71;1.000;0;0;0")
    table = read_table(path, sex="m", per_mille=True, base_year=2018)
    assert table.to_arrow()["q_retired"].to_pylist() == [0.0205, 1]
    assert table.rate("q_retired", "m", 70, 2068) == pytest.approx(0.0205 * 0.36787944)
    assert table.rate("disability", "m", 70, 2118) == pytest.approx(0.001 * 0.36787944)
    rows = [["Jahrgang", "Alter", "qr"], [1950, 70, 0.2], [1950, 71, 1], [1951, 70, 0.1]]
    table = read_table(write(path, rows), sex="f")
    assert table.rate("q_retired", "f", 70, [2020, 2021]).tolist() == [0.2, 0.1]


def test_per_mille_takes_in_married_only_where_that_is_certain(tmp_path):
    path = write(tmp_path / "t.csv", [["x", "qr", "h"], [70, 20, 735]])
    assert read_table(path, sex="m", per_mille=True).rate("married", "m", 70, 2020) == 0.735
    with pytest.raises(InputError, match=r"married: 73\.5"):
        read_table(write(path, [["x", "qr", "h"], [70, 20, 73.5]]), sex="m", per_mille=True)


def test_the_plain_form_is_read_exactly():
    plain = pyarrow.csv.read_csv(MIXED / "table.csv").to_pylist()
    assert read_table(MIXED / "table.csv").to_arrow().to_pylist() == plain


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "parquet"])
def test_the_demo_table_stays_marked_when_read_back(tmp_path, suffix):
    save_table(demo_table(), tmp_path / f"t.{suffix}")
    table = read_table(tmp_path / f"t.{suffix}")
    assert table.demo and not read_table(MIXED / "table.csv").demo
    assert table.to_arrow() == demo_table().to_arrow()


def test_faults_name_the_row_that_the_user_sees(tmp_path):
    rows = [["Titel"], [], ["sex", "age", "q_total", "trend_q_totl"], ["m", 60, "viel"]]
    rows += [[], ["m", 61, 7.5], ["d", 62, 0.1], ["m", "6l", 0.1]]
    with pytest.raises(InputError) as caught:
        read_table(write(tmp_path / "t.csv", rows))
    for part in (
        "trend_q_total?",
        "row 4, q_total: 'viel'",
        "row 6, q_total",
        "row 7, sex",
        "8, age",
    ):
        assert part in str(caught.value)


@pytest.mark.parametrize(
    ("rows", "options", "cause"),
    [
        ([["sex", "age", "qr"], ["m", 90, 0.2]], PER_MILLE, "fractions already"),
        ([["sex", "age", "qr", "Z"], ["m", 90, 0.2, 0.01]], {"base_year": 2018}, "passed over: Z"),
        ([["sex", "age", "qr", "q_retired"], ["m", 90, 0.2, 0.3]], {}, "are both q_retired"),
        ([["sex", "age", "qwy"], ["m", 90, 0.2]], {}, "is for one sex"),
        ([["sex", "age", "qr"], ["m", 90, 0.2]], {"sex": "f"}, "for another"),
        ([["sex", "age", "qr"], ["m", 90, 0.2]], {"columns": {"trend": "T"}}, "no header 'T'"),
        ([["sex", "age", "qr"], ["m", 90, 0.2]], {"permille": True}, "did you mean per_mille"),
        ([["sex", "age", "qr"]], {}, "has no rows"),
        ([["a", "b"], [1, 2]], {}, "no header row"),
    ],
)
def test_doubt_is_refused(tmp_path, rows, options, cause):
    with pytest.raises(InputError, match=cause):
        read_table(write(tmp_path / "t.csv", rows), **options)


def test_run_file_settings(tmp_path):
    assert table_from_setting("demo", tmp_path) == (demo_table(), [])
    assert table_from_setting("table.csv", MIXED)[1] == [MIXED / "table.csv"]
    turnover, files = turnover_from_setting({"file": "turnover.csv"}, MIXED)
    assert (rate_grid(turnover)[0, 16, 0], files) == (0.1023, [MIXED / "turnover.csv"])
    for wrong, cause in [(3, "table: expected"), ({"file": "a", "x": 1}, "table.x: unknown key")]:
        with pytest.raises(InputError, match=cause):
            table_from_setting(wrong, tmp_path)
    with pytest.raises(InputError, match="no such file"):
        table_from_setting("missing.csv", tmp_path)


@pytest.mark.parametrize(
    ("rows", "options", "expected"),
    [
        ([["age", "leavers", "rate_standard", "rate"], [30, 4, 0.9, 0.05]], {}, [0.05, 0.05]),
        ([["Alter", "Fluktuation in %"], [30, 0.5]], {}, [0.005, 0.005]),
        ([["Alter", "Rate"], ["Jahre", "in %"], [30, 0.5]], {}, [0.005, 0.005]),
        ([["Kreis", "age", "rate"], ["Gesamt", 30, 0.05], ["Summe", "", 9]], {}, [0.05, 0.05]),
        ([["Alter", "Rate"], [30, "5 %"]], {}, [0.05, 0.05]),
        ([["Alter", "Rate"], [30, 5]], {"percent": True}, [0.05, 0.05]),
        ([["Alter", "Männer", "Frauen"], [30, 0.05, 0.07]], {}, [0.05, 0.07]),
        ([["age", "rate", "r2"], [30, 0.9, 0.05]], {"columns": {"rate": "r2"}}, [0.05, 0.05]),
        ([["Stand 2024: Frauen ab 30"], ["age", "rate"], [30, 0.05]], {}, [0.05, 0.05]),
    ],
)
def test_turnover_forms(tmp_path, rows, options, expected):
    turnover = read_turnover(write(tmp_path / "u.csv", rows), **options)
    assert rate_grid(turnover)[:, 30, 0].tolist() == expected


@pytest.mark.parametrize(
    ("row", "cause"), [("31,0,04", "row 3: more cells"), ("#REF!,#REF!", "row 3, rate")]
)
def test_a_damaged_row_does_not_become_a_rate_of_nought(tmp_path, row, cause):
    (tmp_path / "u.csv").write_text(f"age,rate\n30,0.05\n{row}\n")
    with pytest.raises(InputError, match=cause):
        read_turnover(tmp_path / "u.csv")


def test_a_cell_shown_in_per_cent_is_not_divided_again(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Alter", "Rate in %"])
    book.active.append([30, 0.05])
    book.active["B2"].number_format = "0.0%"
    book.save(tmp_path / "u.xlsx")
    assert rate_grid(read_turnover(tmp_path / "u.xlsx"))[0, 30, 0] == 0.05


WORDS = ["sex", "age", "qr", "i", "y", "qwy", "rate", "trend", "m", "Frauen", "60", "0.1", "1e999"]
CELLS = st.lists(st.lists(st.sampled_from([*WORDS, "", "{}", "5%"]), max_size=5), max_size=5)


@settings(derandomize=True, max_examples=150, deadline=None, database=None)
@given(st.binary(max_size=60) | CELLS.map(lambda rows: "\n".join(map(",".join, rows)).encode()))
def test_anything_gives_a_refusal_or_valid_rates(tmp_path_factory, content):
    path = tmp_path_factory.getbasetemp() / "anything.csv"
    for start in (b"", b"age,rate,qr\n"):
        path.write_bytes(start + content)
        with contextlib.suppress(InputError):
            assert read_table(path, sex="m").ages("m")
        with contextlib.suppress(InputError):
            grid = rate_grid(read_turnover(path))
            assert ((grid >= 0) & (grid <= 1)).all()
