"""``barwert factors``, and the consistency condition in ``barwert table check``."""

import csv
import shutil

import openpyxl
import pyarrow.csv
import pytest
from typer.testing import CliRunner

from barwert import InputError
from barwert.cli import app
from tests.engine.formulas.helpers import CASE, TABLE, basis, blanked

USUAL = "--sex m --birth-year 1975 --interest 0.04 --retirement-age 65"
LIFELONG = ["a_r", "a_rw", "a_i", "a_iw"]
ACTIVE = ["a_a", "a_aA", "a_ai", "a_aiA", "a_aiw", "a_aw"]


def factors(out, *source, flags=""):
    words = ["factors", *USUAL.split(), *flags.split(), "--out", out, *source]
    result = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.output


def rows(path):
    with path.open() as file:
        return {int(row["age"]): row for row in csv.DictReader(file)}


def test_a_csv_file_has_every_age_and_is_blank_past_retirement(tmp_path):
    flags = (
        "--payments-per-year 4 --pension-trend 0.02 --adjustment-years 3 --spouse-birth-year 1979"
    )
    shown = factors(tmp_path / "f.csv", "--table", CASE / "table.csv", flags=flags)
    found = rows(tmp_path / "f.csv")
    other = basis(
        payments_per_year=4, pension_trend=0.02, adjustment_years=3, spouse_birth_year=1979
    ).transitions()
    assert list(found) == list(range(15, 116))
    for name in LIFELONG + ACTIVE:
        ages = range(15, 116 if name in LIFELONG else 66)
        assert [age for age, row in found.items() if row[name]] == list(ages)
        values = [float(found[age][name]) for age in ages]
        assert values == pytest.approx(getattr(other, name)(ages), abs=1e-10)
    assert {"year", "D_a", "Dxy_r", "p_aiw"} <= found[40].keys()
    assert "Warning" not in shown
    assert "not for filing" not in shown + (tmp_path / "f.csv").read_text()


def test_a_workbook_has_a_sheet_for_each_chapter_and_says_demo(tmp_path):
    assert "not for filing" in factors(tmp_path / "f.xlsx", "--table", "demo")
    book = openpyxl.load_workbook(tmp_path / "f.xlsx")
    assert book.sheetnames == ["factors", "commutation", "transitions", "basis"]
    assert all("not for filing" in sheet[2][-1].value for sheet in book)
    header, *body = book["factors"].values
    at_70 = dict(zip(header, body[70 - 15], strict=True))
    assert at_70["a_r"] == pytest.approx(basis("demo").commutation().a_r(70))
    assert (at_70["age"], at_70["year"], at_70["a_a"]) == (70, 2045, None)


def test_a_run_file_supplies_the_table_and_its_conventions(tmp_path):
    shutil.copy(CASE / "table.csv", tmp_path)
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ntable = "table.csv"\ninstalment_correction = "linear"\n'
        '[mortality]\nscale = 0.8\n[plans.a]\nbase = "pension"\n'
    )
    factors(tmp_path / "f.csv", "--run", tmp_path / "run.toml")
    yearly = basis(TABLE.adjusted(scale=0.8), payments_per_year=1).a_r(70)
    assert float(rows(tmp_path / "f.csv")[70]["a_r"]) == pytest.approx(yearly - 11 / 24)
    with pytest.raises(InputError, match="one of the inputs"):
        factors(tmp_path / "table.csv", "--run", tmp_path / "run.toml")


def test_a_blank_cell_leaves_blanks_and_a_warning(tmp_path):
    pyarrow.csv.write_csv(blanked("q_disabled", "m", range(20)).to_arrow(), tmp_path / "t.csv")
    shown = factors(tmp_path / "f.csv", "--table", tmp_path / "t.csv")
    found = rows(tmp_path / "f.csv")
    assert "no q_disabled for m at age 19" in shown
    assert found[19]["a_ai"] == ""
    assert float(found[20]["a_ai"]) == pytest.approx(basis().a_ai(20))


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "--table"),
        ("--table demo --interest 6", "--interest: .*write 0.06"),
        ("--table demo --retirement-age 200", "--retirement-age: 200"),
        ("--table demo --sex x", "--sex: 'x'"),
    ],
)
def test_faults_name_the_flag_and_write_nothing(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        factors(tmp_path / "f.csv", flags=flags)
    assert not list(tmp_path.iterdir())


def test_table_check_shows_condition_3_1():
    assert "3.1" in CliRunner().invoke(app, ["table", "check", str(CASE / "table.csv")]).output
    assert "3.1" not in CliRunner().invoke(app, ["table", "check", "demo"]).output
