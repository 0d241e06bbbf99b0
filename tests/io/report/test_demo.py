"""``barwert demo``."""

import csv

import pytest

import barwert
from barwert.cli import demo as demo_command
from barwert.engine.demo.company import demo_company
from tests.io.report.helpers import command, sheets_of, summary_of


def files_of(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_values_two_years_and_ends_with_the_report(demo):
    out, shown = demo
    summary = summary_of(out / "results")
    with (out / "census.csv").open() as file:
        assert len(list(csv.DictReader(file))) == summary["members"] == 300
    assert (shown.exit_code, shown.stderr) == (0, "")
    assert "not for filing" in shown.stdout
    assert str(out / "results" / "report.html") in shown.stdout
    assert len(summary["totals_by"]["plan"]) == 7
    assert len(summary["sensitivities"]) == 10
    last_year = summary_of(out / "last-year" / "results")
    for measure in ("tax", "hgb", "hgb7", "ifrs"):
        assert f"{summary['totals'][measure]['obligation']:,.2f}" in shown.stdout
        opening = summary["reconciliation"][measure]["opening"]
        assert opening == pytest.approx(last_year["totals"][measure]["obligation"], abs=1e-6)


def test_its_run_file_gives_the_same_totals_by_itself(demo, tmp_path):
    shown = command("value", demo[0] / "run.toml", "--out", tmp_path, "--no-sensitivities")
    assert shown.stderr == ""
    for measure, figures in summary_of(tmp_path)["totals"].items():
        in_demo = summary_of(demo[0] / "results")["totals"][measure]
        assert figures == pytest.approx({key: in_demo[key] for key in figures}, abs=0.005)


@pytest.mark.parametrize("members", [1, 2, 3, 17, 30_000])
def test_both_censuses_have_the_size_asked_for_and_nothing_odd(demo, members):
    runs = [barwert.load_run(demo[0] / place / "run.toml") for place in ("last-year", ".")]
    for run, census in zip(runs, demo_company(members, runs[0]), strict=True):
        result = barwert.value(run, census, sensitivities=False)
        assert (result.members.num_rows, result.warnings) == (members, ())


def test_it_runs_again_with_another_size_and_says_what_it_leaves_out(example, monkeypatch):
    monkeypatch.setattr(demo_command, "MOST_IN_FULL", 0)
    (example / "notes.txt").write_text("mine")
    shown = command("demo", "--out", example, "--members", 1)
    summary = summary_of(example / "results")
    assert summary["members"] == 1
    assert "left out the workbook's member list and the sensitivities" in shown.stdout
    assert "sensitivities" not in summary
    assert "Members" not in sheets_of(example / "results" / "results.xlsx")
    assert (example / "notes.txt").read_text() == "mine"


@pytest.mark.parametrize("name", ["run.toml", "last-year/census.csv", "results/results.xlsx"])
def test_it_changes_nothing_once_a_file_is_edited(example, name):
    with (example / name).open("ab") as file:
        file.write(b"\n")
    before = files_of(example)
    with pytest.raises(barwert.InputError, match=name.rpartition("/")[2]):
        command("demo", "--out", example, "--members", 5)
    assert files_of(example) == before


def test_it_leaves_another_run_s_results_alone(tmp_path):
    plans = {"a": barwert.Plan(base="pension", retirement_age=67)}
    run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax={})
    barwert.value(run, barwert.demo_census(5, plans=["a"]), out=tmp_path / "results")
    before = files_of(tmp_path)
    with pytest.raises(barwert.InputError, match="would replace results"):
        command("demo", "--out", tmp_path, "--members", 5)
    assert files_of(tmp_path) == before
