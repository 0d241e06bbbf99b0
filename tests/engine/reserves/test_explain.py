"""A derivation adds up to the year-end run's figures, and says what applied."""

import csv
import shutil

import numpy as np
import openpyxl
import polars as pl
import pyarrow as pa
import pytest
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.engine.reserves.explanation import explain_row
from barwert.engine.reserves.lookup import subset
from barwert.engine.year_end.batch import Valuer
from barwert.io.census.opening import open_census
from barwert.reserves import explain
from tests.engine.reserves.features import CASE, CENSUS, ROWS, SECTIONS, assert_close, run_with

RUN = CASE / "run.toml"
with (CASE / "expected.csv").open() as file:
    EXPECTED = {row["id"]: row for row in csv.DictReader(file)}


def cli(*arguments):
    return CliRunner().invoke(app, ["explain", *map(str, arguments)], catch_exceptions=False)


def assert_adds_up(derived):
    *lines, total = derived.years.to_pylist()
    for name, figure in derived.figures._asdict().items():
        assert_close([sum(line[name] or 0 for line in lines), total[name]], figure)
    for line in (line for line in lines if line["line"] == "year"):
        parts = ("own", "retirement", "disability", "death", "leaving")
        assert_close(sum(line.get(f"pv_{part}", 0) for part in parts), line["pv_benefits"])
    if derived.financing is not None:
        start = derived.financing.to_pylist()[-1]
        assert_close(start["pv_benefits"] / start["premium_annuity"], derived.figures.service_cost)


@pytest.mark.parametrize("case", SECTIONS)
def test_the_lines_add_up_for_every_status_and_feature(case):
    valuer, first = Valuer(run_with(case)), list(SECTIONS).index(case) % 2
    (batch,) = open_census(CENSUS).consume(lambda parts: [part() for part in parts()])
    for row in batch.rows[first::2]:
        (derived,) = explain_row(
            valuer, subset(batch, batch.rows == row), None, ()
        ).measures.values()
        assert_adds_up(derived)


@pytest.mark.parametrize("member", ["00001", "00002", "00003", "00008", "00009", "00010"])
def test_totals_are_the_independently_computed_figures(member):
    (promise,) = explain(RUN, member)
    assert list(promise.measures) == ["tax", "hgb", "hgb7", "ifrs"]
    for measure, derived in promise.measures.items():
        total = derived.years.to_pylist()[-1]
        for name in barwert.Figures._fields:
            expected = float(EXPECTED[member][f"{measure}_{name}"])
            assert total[name] == pytest.approx(expected, abs=1e-5)


def test_a_line_can_be_recomputed_from_its_own_cells():
    years = explain(RUN, "00008", measure="ifrs")[0].measures["ifrs"].years
    y = pl.DataFrame(years).filter(line="year").fill_null(0)
    weight = y["probability"] * 1.039 ** -y["year"].to_numpy()
    exposed = weight * (1 - y["turnover_rate"] / 2)
    disabled = exposed * y["disability_rate"] * y["disability_benefit"] * y["disability_factor"]
    assert_close(y["pv_disability"], disabled)
    service = 10.5  # from 18 June 2016 to 1 January 2027, in completed months
    assert_close(y["accrued_in_year"][:-1], service / (service + y["year"][:-1] + 0.5))
    share = 0.4 + 0.6 * np.minimum(service + y["year"][:-1] + 0.5, 30) / 30
    assert_close(y["disability_benefit"][:-1], 0.5 * 4586.17 * share)
    in_year = y["pv_benefits"] - y["pv_retirement"]
    accrued = y["accrued_in_year"] * in_year + y["accrued_on_retirement"] * y["pv_retirement"]
    assert_close(y["obligation"], accrued)


def test_rules_name_their_source():
    (young,) = explain(RUN, "00009")
    rules = dict([*young.rules, *young.measures["tax"].rules])
    assert rules["retirement age"].startswith("66, from the census")
    assert rules["vesting"].startswith("vested from year 2, at age 22")
    assert rules["financing"] == "from age 23 (year 3), the minimum age"
    assert "collective" in rules["spouse"]
    assert young.measures["tax"].years["line"][-2].as_py() == "below the minimum age"
    increases = dict(explain(RUN, "00001")[0].measures["hgb"].rules)["increases"]
    assert "every 3 years; last raised 2023-06-05" in increases
    assert "due at once" in increases


def test_securities_have_a_line_of_their_own():
    row = next(row for row in ROWS if row["plan"] == "converted")
    census = pa.Table.from_pylist([{**row, "securities": 1e6}])
    (promise,) = explain(run_with("puc"), row["id"], census)
    assert_adds_up(derived := promise.measures["ifrs"])
    assert derived.figures.obligation == 1e6
    assert "securities" in derived.years["line"][-2].as_py()


def test_a_run_that_spreads_additions_needs_no_previous_results():
    run = barwert.load_run(RUN).replace(tax={"spread": ["large_rise"]})
    figures = explain(run, "00010")[0].measures["tax"].figures
    assert figures.obligation == pytest.approx(float(EXPECTED["00010"]["tax_obligation"]), abs=1e-5)


def test_several_promises_and_faults():
    run, other = run_with("puc"), {**ROWS[3], "sex": "x"}
    rows = [ROWS[2], other, {**ROWS[2], "plan": "pay"}, {**ROWS[2], "plan": "heirs", "salary": -1}]
    sound, census, member = pa.Table.from_pylist(rows[:3]), pa.Table.from_pylist(rows), "00002"
    assert [(p.plan, p.row) for p in explain(run, member, sound)] == [("fixed", 1), ("pay", 3)]
    assert [p.plan for p in explain(run, member, census, plan="pay")] == ["pay"]
    with pytest.raises(barwert.CensusError, match="1 faulty row:\n  row 4, id 00002, salary"):
        explain(run, member, census)
    with pytest.raises(barwert.CensusError, match="duplicate"):
        explain(run, member, pa.Table.from_pylist([ROWS[2], ROWS[2]]))
    with pytest.raises(barwert.InputError, match="no promise under units, only under fixed, pay"):
        explain(run, member, sound, plan="units")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["8"], "has no id 8; ids are text, and the nearest are 00008"),
        (["0o017"], "the nearest are 00017"),
        (["(*"], r"has no id \(\*$"),
        (["00008", "--measure", "gaap"], "only tax, hgb, hgb7, ifrs"),
        (["00008", "--plan", "none"], "only fixed, final_pay, indexed"),
        (["00008", "--out", "derived.txt"], "must end in"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(barwert.InputError, match=message):
        cli(RUN, *arguments)


def test_the_screen_has_every_figure_to_the_cent():
    shown = cli(RUN, "00010").stdout
    for figure in list(EXPECTED["00010"].values())[2:]:
        assert shown.count(f" {float(figure):,.2f}") >= 2
    assert "…" not in shown
    assert "not for filing" not in shown


def test_files(tmp_path):
    case = shutil.copytree(CASE, tmp_path / "case")
    run = case / "run.toml"
    cli(run, "00010", "--out", tmp_path / "flat.csv")
    flat = pl.read_csv(tmp_path / "flat.csv", infer_schema=False)
    total = flat.filter(measure="tax", part="years", line="total", id="00010")
    expected = float(EXPECTED["00010"]["tax_obligation"])
    assert float(total["obligation"].item()) == pytest.approx(expected, abs=1e-5)
    with pytest.raises(barwert.InputError, match="is an input"):
        cli(run, "00010", "--out", case / "census.csv")

    run.write_text(run.read_text().replace('"table.csv"', '"demo"'))
    shown = cli(run, "00010", "--measure", "tax", "--out", tmp_path / "book.xlsx").stdout
    assert "not for filing" in shown
    book = openpyxl.load_workbook(tmp_path / "book.xlsx")
    assert book.sheetnames == ["figures", "rules", "tax financing", "tax"]
    assert all("not for filing" in sheet["A1"].value for sheet in book)
    assert f"{book['figures']['E3'].value:,.2f}" in shown
