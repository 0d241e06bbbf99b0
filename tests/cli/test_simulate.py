"""``barwert simulate``, its files and its chapter of the report."""

import datetime
import json
import shutil

import pytest

import barwert
from barwert.simulation import simulate
from tests.engine.simulation.helpers import pensioners, run_with
from tests.io.report.helpers import Page, command, sheets_of
from tests.paths import CASES

HEADER = "scenario,year,interest\n"


@pytest.fixture
def run(tmp_path):
    return shutil.copytree(CASES / "mixed", tmp_path / "case") / "run.toml"


def with_section(run, text):
    run.write_text(f"{run.read_text()}\n[simulation]\n{text}\n")
    return run


def test_the_files_and_the_report_beside_a_year_end_run(run, tmp_path):
    out = tmp_path / "out"
    with_section(run, 'mortality_level = 0.1\nscenario_file = "rates.csv"\nseed = 3')
    run.with_name("rates.csv").write_text(HEADER + "1,0,0.02\n2,0,0.04\n")
    totals = barwert.value(run, out=out).totals
    screen = command("simulate", run, "--out", out, "--paths", 600, "--probability", 0.8).output
    content = json.loads((out / "simulation.json").read_text())
    assert (content["paths"], content["seed"], list(content["measures"])) == (600, 3, list(totals))
    assert [entry["file"] for entry in content["inputs"]][-1] == "rates.csv"
    ifrs = content["measures"]["ifrs"]
    assert ifrs["expected"] == pytest.approx(totals["ifrs"].pv_benefits, rel=1e-12)
    assert ifrs["standard_error"] == pytest.approx(ifrs["sd"] / 600**0.5)
    assert ifrs["quantiles"]["0.05"] < ifrs["mean"] < ifrs["quantiles"]["0.8"] == ifrs["sufficient"]
    assert sum(ifrs["variance_shares"].values()) == pytest.approx(1)
    assert f"{ifrs['sufficient']:,.0f}" in screen and "mortality level" in screen
    assert "q0.95" in (out / "simulation_payments.csv").read_text()

    files = barwert.report(out, language="de", member_list=False, pdf=False)
    page, amount = Page(files.page), f"{ifrs['sufficient']:,.0f}".replace(",", ".")
    assert f"reichen {amount}\xa0EUR mit einer Wahrscheinlichkeit von 80\xa0%" in page.text
    assert sum("5\xa0% bis 95\xa0%" in chart for chart in page.charts) == 3
    assert sum("Reicht mit 80\xa0% aus" in chart for chart in page.charts) == 3
    cells = [cell for row in sheets_of(files.workbook)["Ausreichende Beträge"] for cell in row]
    assert pytest.approx(ifrs["sufficient"]) in cells


@pytest.mark.parametrize("pension", [0.0, 1200.0])
def test_payments_that_are_certain_have_no_spread(pension, tmp_path):
    orphan = pensioners(1, status="orphan", birth_date=datetime.date(2015, 1, 1), pension=pension)
    spread = simulate(run_with(), orphan, paths=20, out=tmp_path / "out").measures["ifrs"]
    assert (spread.sd, spread.expected_suffices) == (0, 1)
    assert spread.sufficient == pytest.approx(spread.expected)
    assert len(Page(barwert.report(tmp_path / "out", pdf=False).page).charts) == 2


@pytest.mark.parametrize(
    ("paths", "screen", "reported"),
    [(2, "draw at least 3 paths", "nur die ersten der 3"), (10, "draw 9 paths", "mehr Gewicht")],
)
def test_scenarios_of_unequal_weight_are_named(paths, screen, reported, tmp_path):
    (file := tmp_path / "rates.csv").write_text(HEADER + "1,0,0.02\n2,0,0.03\n3,0,0.04\n")
    run, out = run_with({"scenario_file": file}), tmp_path / "out"
    assert screen in simulate(run, pensioners(1), paths=paths, out=out).warnings[-1]
    assert reported in Page(barwert.report(out, language="de", pdf=False).page).text
    for even in (9, 301):
        assert "scenarios" not in " ".join(simulate(run, pensioners(1), paths=even).warnings)


def test_progress_counts_the_paths_of_all_measures(run):
    seen = []
    simulate(run, paths=1300, progress=lambda *done: seen.append(done))
    assert seen == sorted(seen) and len(seen) > 4 and seen[-1] == (5200, 5200)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"paths": 10**12}, "paths: .*the limit of 1,000,000"),
        ({"paths": 0}, "paths: 0 cannot be drawn"),
        ({"seed": -1}, "seed: "),
        ({"probability": 95}, "probability: .*write 0.95"),
    ],
)
def test_refusals_come_before_the_census_is_read(run, options, cause):
    with pytest.raises(barwert.InputError, match=cause):
        simulate(run, "missing.csv", **options)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ("scenario,year,intrest\n1,0,0.02", "the first row must name.*intrest"),
        (HEADER, "has no rows"),
        (HEADER + "1,2027,3", "row 2, interest: 3 would be 300 %"),
        (HEADER + "1,2027,0.02\n1,2028,", "row 3, interest: is blank"),
        (HEADER + "1,2027,high", "row 2, interest: 'high'"),
        (HEADER + ",2027,0.02", "row 2, scenario: is blank"),
        (HEADER + "1,2027,0.02\n1,2027,0.03", "row 3: repeats"),
        (HEADER + "1,2027,0.02\n1,2028,0.02\n2,2027,0.03", "scenario '2' has no year 2028"),
        (HEADER + "1,1,0.02", "has no year 0"),
    ],
)
def test_faults_of_a_scenario_file(run, text, cause):
    run.with_name("rates.csv").write_text(text)
    with pytest.raises(barwert.InputError, match=f"rates.csv.*{cause}"):
        simulate(with_section(run, 'scenario_file = "rates.csv"'))
