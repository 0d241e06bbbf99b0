"""The results folder: whole or not at all, and readable by later releases."""

import errno
import subprocess
import sys
from pathlib import Path

import pyarrow.parquet as pq
import pytest
from pytest import approx

import barwert
from barwert.engine.closing.variants import same
from barwert.io.results.folder import note_derived
from barwert.io.results.stored_run import restore_run
from tests.engine.closing.helpers import PENSION, annuity, census, level_table, person, run_of
from tests.paths import PROJECT

ONE, TWO = census(person(1)), census(person(1), person(2))


def contents(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


@pytest.fixture
def out(tmp_path):
    barwert.value(run_of(tax={}), ONE, out=tmp_path / "out")
    (tmp_path / "out" / "notes.txt").write_text("mine")
    return tmp_path / "out"


def test_a_faulty_census_leaves_the_results(out):
    before = contents(out.parent)
    with pytest.raises(barwert.CensusError):
        barwert.value(run_of(tax={}), census(person(1), person(1)), out=out)
    assert contents(out.parent) == before


@pytest.mark.parametrize("writer", [(pq.ParquetWriter, "write_batch"), (Path, "write_text")])
def test_a_full_disk_leaves_the_results(out, monkeypatch, writer):
    def full(*_, **__):
        raise OSError(errno.ENOSPC, "No space left on device")

    before = contents(out.parent)
    monkeypatch.setattr(*writer, full)
    with pytest.raises(barwert.InputError, match="No space left"):
        barwert.value(run_of(tax={}), TWO, out=out)
    assert contents(out.parent) == before


def test_a_killed_run_leaves_the_results_and_the_next_tidies_up(out):
    before = contents(out)
    script = (
        "import os, sys, barwert, barwert.io.results.folder as results\n"
        "results.write_json = lambda *_: os._exit(9)\n"
        "barwert.value('tests/cases/mixed/run.toml', out=sys.argv[1])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script, out], cwd=PROJECT, check=False).returncode
        == 9
    )
    assert before.items() <= contents(out).items()
    barwert.value(run_of(tax={}), ONE, out=out)
    assert contents(out) == before


def test_stale_files_go_and_the_users_stay(out):
    barwert.value(run_of(tax={}), ONE, out=out, skip_invalid=True)
    for name in ("report.html", "results.xlsx"):
        (out / name).write_text("made")
    note_derived(out, ["report.html", "results.xlsx"])
    (out / "results.xlsx").write_text("edited")
    barwert.value(run_of(tax={}), TWO, out=out)
    names = {path.name for path in out.iterdir()}
    assert {"notes.txt", "results.outdated.xlsx"} <= names
    assert not {"report.html", "results.xlsx", "rejected.csv"} & names


def test_edited_lists_and_unrecorded_reports_are_kept_as_outdated(out, tmp_path, caplog):
    new = tmp_path / "new"
    for note in ("first", "second", None):
        barwert.value(run_of(2027, tax={}), TWO, out=new, previous=out)
        assert (new / "flags.csv").read_text().startswith("id,")
        for name in ("flags.csv", "report.pdf") if note else ():
            (new / name).write_text(note)
    for name, note in {"flags.outdated.csv": "first", "flags.outdated-2.csv": "second"}.items():
        assert (new / name).read_text() == note
        assert f"is kept as {name}" in caplog.text
    assert (new / "report.outdated.pdf").read_text() == "first"
    assert not (new / "report.pdf").exists()


def test_an_edited_summary_is_kept(out):
    (out / "summary.json").write_text("edited")
    barwert.value(run_of(tax={}), TWO, out=out)
    barwert.value(run_of(tax={}), ONE, out=out)
    assert [path.read_text() for path in out.glob("*.outdated*")] == ["edited"]


def test_a_workbook_in_a_folder_without_results_is_the_users(tmp_path):
    (tmp_path / "results.xlsx").write_text("mine")
    barwert.value(run_of(tax={}), ONE, out=tmp_path)
    assert (tmp_path / "results.xlsx").read_text() == "mine"


def test_a_projection_outdates_the_report_and_keeps_its_edited_tables(out):
    projection = barwert.scheme.project(run_of(tax={}), ONE, out=out)
    (out / "report.html").write_text("made")
    note_derived(out, ["report.html"])
    (out / "projection.csv").write_text("edited")
    barwert.scheme.project(projection.run, TWO, out=out)
    assert not (out / "report.html").exists()
    assert [path.read_text() for path in out.glob("*.outdated.*")] == ["edited"]


def test_foreign_files_with_the_results_names_are_kept(out, tmp_path):
    (tmp_path / "summary.json").write_text("mine")
    (out / "rejected.csv").write_text("mine")
    before = contents(tmp_path)
    for folder in (tmp_path, out):
        with pytest.raises(barwert.InputError, match="did not write"):
            barwert.value(run_of(tax={}), ONE, out=folder, skip_invalid=True)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("stage", ["new", "leaving", "arriving"])
def test_a_killed_run_does_not_expose_the_users_files(out, stage):
    for folder in {"new", stage}:
        (out / ".barwert.tmp" / folder).mkdir(parents=True)
    (out / "rejected.csv").write_text("mine")
    if stage == "leaving":
        (out / "barwert-run").rename(out / ".barwert.tmp" / stage / "barwert-run")
    with pytest.raises(barwert.InputError, match=r"rejected\.csv, which barwert did not write"):
        barwert.value(run_of(tax={}), TWO, out=out, skip_invalid=True)
    assert (out / "rejected.csv").read_text() == "mine"
    assert barwert.value(run_of(tax={}), TWO, out=out).rows_read == 2


def test_a_stored_run_values_like_the_run(tmp_path):
    run = barwert.load_run(PROJECT / "tests" / "cases" / "mixed" / "run.toml")
    run = run.replace(
        table=run.table.adjusted(0.9, 1),
        mortality={"age_shift": -2},
        plans=run.plans | {"Ü 1": PENSION | {"retirement_age": "statutory"}},
        tax={"previous_table": run.table, "psv_base": True},
        ifrs={"curve": [[1, 0.02], [20, 0.04]], "turnover": {30: 0.1}},
    )
    result = barwert.value(run, out=tmp_path)
    stored = restore_run(tmp_path)
    assert stored.plans == run.plans
    assert same(stored.table, run.table)
    assert not same(stored.table, level_table())
    assert barwert.value(stored, run.census).column_totals == result.column_totals


def test_format_1_opens_as_previous():
    """The folder is frozen: ten pensioners of 70 with 1,000 each, booked 500 short for tax."""
    run = run_of(2027, tax={}, hgb={"interest": 0.02, "turnover": {30: 0.1}})
    rows = census(*(person(key) for key in range(9)))
    result = barwert.value(run, rows, previous=PROJECT / "tests" / "cases" / "format_1")
    for measure, rate in (("tax", 0.06), ("hgb", 0.02)):
        found = result.reconciliation[measure]
        assert found.opening == approx(10_000 * annuity(70, rate))
        assert found.movements[3:] == approx([0] * 10, abs=1e-8)
    assert result.books.tax.bookable == approx(9 * (1000 * annuity(70, 0.06) - 500))
