"""`barwert check` and `--skip-invalid` on a payroll export, and what a plain run loads."""

import csv
import json
import subprocess
import sys

import openpyxl
import polars as pl
import pytest
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.engine.common.errors import InputError
from tests.io.reading.helpers import read, read_column, write
from tests.paths import PROJECT

MIXED = PROJECT / "tests/cases/mixed"
RUN = """date = 2026-12-31
table = "demo"
[tax]
[plans.a]
base = "pension"
retirement_age = 65
"""
PAYROLL = """Bestand

Personalnummer;Status;Geschlecht;Geburtsdatum;Monatsrente;Firma
001;Rentner;m;01.02.1950;1.000,00 €;Süd
001;Rentner;m;01.02.1950;100,00;Süd

=1+1;Rentner;d;01.02.1950;100,00;Nord
004;Witwe;w;31.02.1950;100,00;Nord
005;Witwe;w;01.02.1950;50,00;Nord
Summe;;;;1.350,00;
"""


def invoke(tmp_path, command, census, *options, settings=""):
    (tmp_path / "run.toml").write_text(RUN + settings)
    arguments = [command, tmp_path / "run.toml", "--census", census, *options]
    return CliRunner().invoke(app, list(map(str, arguments)))


@pytest.fixture(params=["csv", "xlsx"])
def payroll(request, tmp_path):
    if request.param == "csv":
        return write(tmp_path, PAYROLL, "cp1252")
    book = openpyxl.Workbook()
    for row, line in enumerate(PAYROLL.splitlines(), 1):
        for column, text in enumerate(line.split(";"), 1):
            if text:
                book.active.cell(row, column, text).data_type = "s"
    book.save(tmp_path / "census.xlsx")
    return tmp_path / "census.xlsx"


def test_check_shows_the_readings_and_every_fault(tmp_path, payroll):
    result = invoke(tmp_path, "check", payroll, "--out", tmp_path / "faults.csv")
    shown = " ".join(result.output.split())
    assert "Monatsrente pension decimal comma; monthly, multiplied by 12" in shown
    assert "Firma ignored" in shown
    assert "5 rows read = 2 sound + 3 faulty" in shown
    assert "row 10 was skipped as a totals row" in shown
    assert "not for filing" in shown
    assert "row 8, id 004, Geburtsdatum (birth_date): '31.02.1950'" in str(result.exception)
    with (tmp_path / "faults.csv").open(encoding="utf-8-sig") as file:
        faults = [(row["row"], row["id"], row["column"]) for row in csv.DictReader(file)]
    assert faults == [("5", "001", "id"), ("7", "'=1+1", "sex"), ("8", "004", "birth_date")]


def test_the_rest_is_valued_and_totalled_by_company(tmp_path, payroll):
    settings = '[reading]\ndiverse_as = "f"\ncarry = ["Firma"]'
    out = tmp_path / "out"
    result = invoke(tmp_path, "value", payroll, "--out", out, "--skip-invalid", settings=settings)
    assert "5 rows read = 3 valued + 2 rejected" in result.output
    assert pl.read_parquet(out / "members.parquet")["pension"].to_list() == [12_000, 1200, 600]
    companies = json.loads((out / "summary.json").read_text("utf-8"))["totals_by"]["Firma"]
    assert {row["group"]: row["members"] for row in companies} == {"Süd": 1, "Nord": 2}


def test_a_sound_census_passes():
    result = CliRunner().invoke(app, ["check", str(MIXED / "run.toml")])
    assert (result.exit_code, "120 sound + 0 faulty" in result.output) == (0, True)


def test_check_keeps_its_input(tmp_path, payroll):
    assert "is an input" in str(invoke(tmp_path, "check", payroll, "--out", payroll).exception)


def test_a_short_row_is_one_fault(tmp_path):
    census = write(tmp_path, "id;status;sex;birth_date;pension\n1;retired;m;1950-01-01;5\n2;m\n")
    faults = invoke(tmp_path, "check", census).exception.faults
    assert faults.select(["row", "column"]).to_pylist() == [{"row": 3, "column": "row"}]


@pytest.mark.parametrize("form", ["write_ipc", "write_ipc_stream", "write_parquet"])
def test_files_that_polars_writes(tmp_path, form):
    frame = pl.read_csv(MIXED / "census.csv", schema_overrides={"id": pl.String})
    getattr(frame, form)(tmp_path / "census")
    members = barwert.value(MIXED / "run.toml", tmp_path / "census").members
    expected = pl.read_csv(MIXED / "expected.csv")["hgb_obligation"].to_list()
    assert members["hgb_obligation"].to_pylist() == pytest.approx(expected, abs=0.005)


@pytest.mark.parametrize(
    ("header", "yearly"), [("Bruttomonatsgehalt", 1200), ("Bruttojahresgehalt", 100)]
)
def test_a_period_inside_a_header(tmp_path, header, yearly):
    assert read_column(tmp_path, header, ["100"]).column("salary") == [yearly]


def test_a_header_that_may_matter_is_not_ignored_silently(tmp_path):
    (note,) = read_column(tmp_path, "Anpassungsstichtag", ["01.07.2024"]).census.notes
    assert 'last_adjustment = "Anpassungsstichtag"' in note


@pytest.mark.parametrize("footer", ["1 Datensätze", "*** Ende ***", "Seite 1 von 1"])
def test_footers(tmp_path, footer):
    assert read(write(tmp_path, f"id;birth_date\n1;1950-01-01\n{footer}\n")).rows == [2]


def test_previous_status_takes_the_words_of_status(tmp_path):
    found = read_column(tmp_path, "previous_status", ["UVA", "7"], statuses={"7": "retired"})
    assert found.column("previous_status") == ["deferred", "retired"]


def test_turnover_reads_only_its_own_columns(tmp_path):
    text = "id;birth_date;entry_date;exit_date;Gehalt;Gehalt mtl.;Zusagedatum\n"
    text += "1;1990-01-01;2015-01-01;2024-06-30;1.234;x;03/04/15\n;;;;1.234;;\n"
    options = ["--year", "2024", "--out", str(tmp_path / "rates.csv")]
    result = CliRunner().invoke(app, ["turnover", str(write(tmp_path, text)), *options])
    assert not isinstance(result.exception, InputError), result.exception
    assert pl.read_csv(tmp_path / "rates.csv")["leavers"].sum() == 1


@pytest.mark.parametrize("name", ["a\0b", "x" * 5000], ids=["nul", "long"])
def test_an_impossible_file_name(name):
    with pytest.raises(InputError):
        barwert.value(MIXED / "run.toml", name)


@pytest.mark.parametrize(
    ("text", "limit"),
    [("age,rate" + "\n" * 200_001, "200,000 rows"), ("age,rate" + ",x" * 2000, "2,000 columns")],
    ids=["rows", "columns"],
)
def test_limits_of_a_table(tmp_path, text, limit):
    result = CliRunner().invoke(app, ["table", "check", str(write(tmp_path, text))])
    assert f"limit of {limit}" in str(result.exception)


def test_a_plain_run_loads_nothing_heavy(tmp_path):
    heavy = "pyarrow.compute polars pandas python_calamine xlsxwriter defusedxml distributed"
    script = (
        "import atexit, sys; from barwert.cli import main;"
        f"atexit.register(lambda: print(sys.modules.keys() & {heavy.split()})); main()"
    )
    command = [sys.executable, "-c", script, "value", MIXED / "run.toml", "--out", tmp_path]
    assert subprocess.check_output(command, cwd=PROJECT).splitlines()[-1] == b"set()"


@pytest.mark.parametrize(
    ("line", "advice"),
    [
        ("spouse = 0,6", r"spouse = 0,6\n  Write numbers"),
        ("[plans.VO 1995]", "in quotes if it has spaces"),
        (r'x = "C:\Users"', "Write / between folders"),
        ("x = 31.12.2026", "Write dates"),
        ("maximum = 25.000", "ambiguous.*write 25000"),
        ('[reading]\ncarry = "Firma"', r'a list, as in \["Firma"\]'),
    ],
)
def test_slips_in_the_run_file_get_advice(tmp_path, line, advice):
    (tmp_path / "run.toml").write_text(RUN + line)
    with pytest.raises(InputError, match=advice):
        barwert.load_run(tmp_path / "run.toml")


def test_wrong_files_and_lacking_columns_are_named(tmp_path):
    census = write(tmp_path, "id;status;sex;birth_date;Zahlung\n1;retired;m;1950-01-01;5")
    with pytest.raises(InputError, match="is a table, not a run file"):
        barwert.load_run(census)
    assert "did you mean census.csv" in str(
        invoke(tmp_path, "check", tmp_path / "Census").exception
    )
    assert "[columns] pension = " in str(invoke(tmp_path, "check", census).exception)


@pytest.mark.parametrize("command", ["check", "value"])
def test_a_run_warns_of_a_doubtful_table(tmp_path, command):
    rows = [f"m;{age};{0.1 * (age > 61)};0.1;0.02;x" for age in range(60, 111)]
    (tmp_path / "t.csv").write_text("\n".join(["sex;age;qr;qg;F1(x);Notiz", *rows]))
    table = '{ file = "t.csv", ignore = ["Notiz"] }'
    (tmp_path / "run.toml").write_text(RUN.replace('"demo"', table))
    census = write(tmp_path, "id;status;sex;birth_date;pension\n1;retired;m;1950-01-01;5")
    out = ["--out", tmp_path / "out"] * (command == "value")
    arguments = [command, tmp_path / "run.toml", "--census", census, *out]
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert result.exit_code == 0
    assert "not read: 'F1(x)';" in result.stderr
    assert "q_retired is 0 at age 60-61" in result.stderr
    assert command == "check" or "q_retired is 0" in (tmp_path / "out/summary.json").read_text()
