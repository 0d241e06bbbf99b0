"""The report on a small book: own terms, a derived leaver, and further chapters."""

import shutil

import pytest
from matplotlib.figure import Figure

import barwert
from barwert.io.report.document import Chart, Grid
from barwert.io.report.language import Language
from barwert.io.report.render.charts import KINDS
from tests.io.report.helpers import blocks_of, command, document_of, wording

RUN = """date = 2026-12-31
table = "demo"
census = "census.csv"
[client]
name = "Probe GmbH"
[ifrs]
interest = 0.04
[plans.own]
base = "pension"
retirement_age = 67
spouse = 0.6
[plans.pay]
base = "salary"
scale = [[0, 0.2]]
retirement_age = 67
"""
CENSUS = """id,status,sex,birth_date,entry_date,exit_date,plan,salary,Monatsrente,spouse_pension,\
guaranteed_increase
1,active,m,1970-01-01,2000-01-01,,own,,5000,30000,0.02
2,retired,m,1950-01-01,,,own,,4000,,0.01
3,deferred,f,1970-01-01,1995-01-01,2014-12-31,pay,42000,,,
4,deferred,f,1970-01-01,,,pay,,300,,
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("directors")
    (inputs / "run.toml").write_text(RUN)
    (inputs / "census.csv").write_text(CENSUS)
    barwert.value(inputs / "run.toml", out=inputs / "out")
    return inputs / "out"


def test_a_leavers_sheet_has_the_share_that_vested(folder):
    """27 of 37 possible years so far, and 20 of 42. A given pension tells no share."""
    t, grids = Language("en"), blocks_of(document_of(folder, person_sheets=True), Grid)
    sheets = [{row[0]: t.show(row[1]) for row in g.rows} for g in grids if g.title == "Data"]
    shares = [sheet.get("Vested share", "").replace("\xa0", " ") for sheet in sheets]
    assert shares == ["73.0 %", "", "47.6 %", ""]


def test_a_plan_names_its_members_own_terms(folder):
    (sentence,) = (text for text in wording(document_of(folder, "de")) if "anstelle" in text)
    assert "„Rentendynamik“ bei 2 Personen und „Hinterbliebenenrente“ bei einer Person" in sentence


@pytest.mark.parametrize("with_year_end", [True, False])
def test_a_warning_stands_once_in_a_report(folder, tmp_path, with_year_end):
    run, out = folder.parent / "run.toml", tmp_path / "out"
    if with_year_end:
        shutil.copytree(folder, out)
    command("project", run, "--out", out, "--years", 3)
    command("simulate", run, "--out", out, "--paths", 100)
    document = document_of(out)
    assert (out / "projection.json").exists() and (out / "simulation.json").exists()
    assert sum("multiplied by 12" in text for text in wording(document)) == 1


@pytest.mark.parametrize(
    ("kind", "values", "span"),
    [
        ("lines", [2.05e6, 2.68e6], (2, 2.8)),
        ("lines", [0.3e6, 2.68e6], (0, 3)),
        ("lines", [-30, 80], (-40, 80)),
        ("lines", [50, 50], (0, 50)),
        ("lines", [0, 0], (0, 1)),
        ("columns", [2.05e6, 2.68e6], (0, 3)),
    ],
)
def test_a_charts_labels_enclose_its_values(kind, values, span):
    KINDS[kind](Language("en"), Chart("", kind, [2026, 2027], {"a": values}), figure := Figure())
    ticks = figure.axes[0].get_yticks()
    assert (ticks[0], ticks[-1]) == pytest.approx(span)
