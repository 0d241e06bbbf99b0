"""``barwert report``. Expected figures come from the census and from ``summary.json``."""

import csv
import datetime
import json
import shutil
from pathlib import Path

import openpyxl
import pyarrow as pa
import pytest

import barwert
from barwert.api.report import report
from barwert.io.report.compose import compose
from barwert.io.report.document import Chapter, Document, Listing
from barwert.io.report.language import Language
from barwert.io.report.render.workbook import fill
from barwert.io.report.source import Options
from barwert.io.writing.export import open_workbook
from tests.io.report.helpers import (
    AWKWARD,
    Page,
    command,
    document_of,
    german,
    sheets_of,
    summary_of,
    wording,
)
from tests.paths import CASES

MIXED = CASES / "mixed"
MEASURES = ("tax", "hgb", "hgb7", "ifrs")


def test_the_page_has_the_run_s_figures_and_needs_nothing_else(demo):
    folder = demo[0] / "results"
    page, summary = Page(folder / "report.html"), summary_of(folder)
    totals = [f"{summary['totals'][measure]['obligation']:,.2f}" for measure in MEASURES]
    assert next(iter(page.tables)) == "Summary"
    assert page.row("Summary", "Obligation") == totals
    assert page.row("Obligation by division", "Total") == ["300", *totals]
    assert page.row("Reconciliation", "As at 31 December 2026") == totals
    assert page.row("Assumptions by measure", "Discount rate")[0] == "6.00\xa0%"
    change = summary["sensitivities"]["interest_down"]["change"]["ifrs"]
    assert (
        page.row("Change in the obligation", "Discount rate -0.5 percentage points")[3]
        == f"{change:,.2f}"
    )
    assert all(entry["sha256"] in page.text for entry in summary["inputs"])
    assert len(page.charts) == 4
    assert all("not for filing" in " ".join(chart) for chart in page.charts)
    assert not {"script", "link", "img", "iframe"} & set(page.tags)
    assert all(value.startswith("#") for key, value in page.attributes if "href" in key)
    assert "://" not in (folder / "report.html").read_text(encoding="utf-8")
    ids = [value for key, value in page.attributes if key == "id"]
    assert len(ids) == len(set(ids))


def test_the_membership_table_agrees_with_the_census(demo):
    with (demo[0] / "census.csv").open() as file:
        persons = {row["id"]: row for row in csv.DictReader(file)}
    actives = [row for row in persons.values() if row["status"] == "active"]
    rows = sheets_of(demo[0] / "results" / "results.xlsx")["Membership by status"]
    label, count, women, age, salaries, _ = rows[2]
    assert (label, count) == ("Active", len(actives))
    assert women == pytest.approx(sum(row["sex"] == "f" for row in actives) / count)
    assert salaries == pytest.approx(sum(float(row["salary"]) for row in actives))
    born = [datetime.date.fromisoformat(row["birth_date"]) for row in actives]
    exact = sum((datetime.date(2027, 1, 1) - day).days for day in born) / 365.25 / count
    assert age == pytest.approx(exact, abs=0.1)


def test_the_workbook_has_the_page_s_tables_as_numbers(demo):
    folder = demo[0] / "results"
    workbook = openpyxl.load_workbook(folder / "results.xlsx")
    # The journal's tables share a sheet.
    journal = ("Tax balance sheet", "Statutory accounts (HGB)", "Accounts under IAS 19")
    titles = {one for one in Page(folder / "report.html").tables if not one.endswith(journal)}
    assert titles - {""} <= {sheet["A1"].value.partition(" · ")[0] for sheet in workbook}
    for sheet in workbook:
        assert "not for filing" in sheet["A1"].value
        assert sheet.freeze_panes[1:] == "3"
        assert sheet.column_dimensions["A"].customWidth
    total = summary_of(folder)["totals"]["hgb"]["obligation"]
    cell = workbook["Summary"]["C3"]
    assert (cell.value, cell.number_format) == (pytest.approx(total, rel=1e-14), "#,##0.00")
    header, *members = list(workbook["Members"].values)[1:]
    assert (len(members), members[0][0]) == (300, "000001")
    assert sum(row[header.index("hgb_obligation")] for row in members) == pytest.approx(total)
    steps = [row[2] for row in workbook["Reconciliation"].values if row[2] is not None][1:]
    assert sum(steps[:-1]) == pytest.approx(steps[-1])


def test_a_long_list_is_split_over_sheets(tmp_path):
    ids = [f"{number:03}" for number in range(25)]
    batches = pa.table({"id": ids}).to_batches(7)
    chapter = Chapter("c", [Listing("Members", lambda: iter(batches))])
    with open_workbook(tmp_path / "a.xlsx") as workbook:
        fill(Language("en"), workbook, Document("t", "s", "notice", [chapter]), sheet_rows=12)
    _, *sheets = sheets_of(tmp_path / "a.xlsx").values()
    assert [rows[0][0] for rows in sheets] == ["Members · s · notice"] * 3
    assert [row[0] for rows in sheets for row in rows[2:]] == ids


def test_german_with_a_title_and_the_members_as_csv(results):
    shown = command("report", results, "--lang", "de", "--title", "Müller & Söhne", "--csv")
    page, totals = Page(results / "report.html"), summary_of(results)["totals"]
    expected = [german(totals[measure]["obligation"]) for measure in MEASURES]
    assert page.row("Überleitung", "Stand am 31.12.2026") == expected
    assert page.row("Bewertungsannahmen", "Rechnungszins")[0] == "6,00\xa0%"
    assert ("lang", "de") in page.attributes
    assert "Müller & Söhne" in page.text
    assert "members.csv" in shown.stdout
    with (results / "members.csv").open(encoding="utf-8") as file:
        rows = list(csv.DictReader(file))
    assert (len(rows), rows[0]["id"]) == (300, "000001")
    assert "not for filing" in rows[0]["note"]
    command("value", results.parent / "run.toml", "--out", results, "--no-sensitivities")
    assert not {"report.pdf", "report.html", "members.csv"} & {p.name for p in results.iterdir()}


def test_names_stay_text_and_rejected_rows_are_all_listed(tmp_path):
    census = barwert.demo_census(70, date=datetime.date(2026, 6, 30), plans=[AWKWARD])
    census = census.set_column(0, "id", pa.array([f"={n}<b>" for n in range(70)]))
    census = census.set_column(2, "sex", pa.array(["m"] * 10 + ["?"] * 60))
    census = census.append_column("<i>unit", pa.array([AWKWARD, None] * 35))
    shifts = dict.fromkeys(["interest", "salary_trend", "pension_trend", "life_expectancy"], 0)
    scenarios = {"$\\frac{$ <b>": {"ifrs": {"interest": 0.01}}}
    run = barwert.Run(
        date="2026-06-30",
        table="demo",
        plans={AWKWARD: barwert.Plan(base="pension", retirement_age="statutory")},
        ifrs={"curve": [[1, 0.02], [20, 0.035]], "assets": 1e5},
        funding={"interest": 0.02, "contribution_rate": 0.05, "assets": 1e5},
        reading={"carry": ["<i>unit"]},
        sensitivities={**shifts, "scenarios": scenarios},
    )
    barwert.value(run, census, out=tmp_path, skip_invalid=True)
    files = report(tmp_path, title=AWKWARD)
    page = Page(files.page)
    assert not {"script", "i"} & set(page.tags)
    assert page.row("Obligation by <i>unit", AWKWARD)[0] == "5"
    assert f"Plan “{AWKWARD}”" in page.text
    assert "Scenario $\\frac{$ <b>" in [text for chart in page.charts for text in chart]
    assert "incomplete: 60 rows of the data were rejected" in page.text
    assert page.tables["Rejected rows"][1][1] == "=10<b>"
    workbook = openpyxl.load_workbook(files.workbook)
    assert all(cell.data_type != "f" for sheet in workbook for row in sheet for cell in row)
    assert workbook["Members"]["A3"].value == "=0<b>"
    rejected = [row[1] for row in workbook["Rejected rows"].values][2:]
    assert rejected == [f"={n}<b>" for n in range(10, 70)]


def test_one_member_without_a_benefit_on_a_table_of_one_s_own(tmp_path):
    run = barwert.load_run(MIXED / "run.toml").replace(hgb=None, ifrs=None)
    member = {"id": "1", "status": "retired", "sex": "f", "plan": "fixed", "pension": 0.0}
    census = pa.Table.from_pylist([member | {"birth_date": datetime.date(1950, 1, 1)}])
    barwert.value(run, census, out=tmp_path, sensitivities=True)
    steps = []
    page = Page(report(tmp_path, progress=lambda *step: steps.append(step)).page)
    assert steps == [(1, 1)]
    assert page.row("Summary", "Teilwert") == ["0.00"]
    assert page.row("Warnings", "Pension or capital is 0.") == ["1", "1"]
    assert "filing" not in page.text


def test_steady_state_and_projection_with_and_without_a_year_end(example, tmp_path):
    alone = tmp_path / "alone"
    assert command("steady-state", example / "run.toml", "--out", alone).stderr == ""
    assert command("project", example / "run.toml", "--out", alone, "--years", 3).stderr == ""
    state, years = summary_of(alone, "steady_state.json"), summary_of(alone, "projection.json")
    page = Page(report(alone).page)
    assert len(page.charts) == 4
    assert page.row("Steady state", "Active")[0] == f"{state['actives']:,.1f}"
    last = years["measures"]["tax"]["obligation"][3]
    assert page.row("Projected obligations", "31 Dec 2029")[0] == f"{last:,.0f}"

    results = example / "results"
    for name in ("steady_state.json", "projection.json"):
        shutil.copy(alone / name, results)
    both = compose("en", results, Options())[1]
    assert {"Key figures", "Steady state", "Projection"} <= {one.title for one in both.chapters}
    assert "whose inputs differ" not in str(both)
    assert "_" not in " ".join(wording(document_of(alone, "de"))).replace("final_pay", "")
    years["inputs"][-1]["sha256"] = "of another census"
    (results / "projection.json").write_text(json.dumps(years))
    assert "other chapters, in: census.csv." in str(compose("en", results, Options())[1])
    with pytest.raises(barwert.InputError, match="no members to write"):
        report(alone, csv=True)


def _without_books(path):
    path.write_text(json.dumps({**json.loads(path.read_text()), "books": None}))


def _last_year_s(path):
    shutil.copy(path.parents[1] / "last-year" / "results" / path.name, path)


@pytest.mark.parametrize(
    ("name", "harm"),
    [
        ("summary.json", Path.unlink),
        ("summary.json", lambda path: path.write_text("{")),
        ("summary.json", _without_books),
        ("members.parquet", Path.unlink),
        ("members.parquet", lambda path: path.write_bytes(path.read_bytes()[:999])),
        ("members.parquet", _last_year_s),
        ("cashflows.parquet", _last_year_s),
        ("report.pdf", lambda path: path.write_text("signed")),
        ("report.html", lambda path: path.write_text("my own")),
    ],
)
def test_a_damaged_folder_or_an_edited_report_is_refused(results, name, harm):
    harm(results / name)
    before = {path: path.read_bytes() for path in results.glob("re*")}
    with pytest.raises(barwert.InputError, match=name):
        command("report", results)
    assert {path: path.read_bytes() for path in results.glob("re*")} == before


def test_an_unknown_language_is_refused(results):
    with pytest.raises(barwert.InputError, match="known: en, de"):
        command("report", results, "--language", "fr")
