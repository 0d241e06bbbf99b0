import csv
import shutil

import barwert
from tests.io.report.helpers import AWKWARD, Page, command, document_of, german, summary_of, wording
from tests.paths import CASES

SECTION = f"""
[projection]
years = 7
monthly_rates = "rates.csv"
future_rate = 0.04
[projection.variants.'{AWKWARD}']
future_rate = 0.02
[projection.variants.turnover]
ifrs.pension_trend = 0.03
"""


def test_the_budget_from_a_run_file_to_the_screen_the_files_and_the_report(tmp_path):
    case, out = shutil.copytree(CASES / "mixed", tmp_path / "case"), tmp_path / "out"
    (case / "run.toml").write_text((case / "run.toml").read_text() + SECTION, encoding="utf-8")
    months = (f"{year}-{month:02};2,00\n" for year in range(2017, 2027) for month in range(1, 13))
    (case / "rates.csv").write_text("Monat;Zins\n" + "".join(months))
    shown = command("project", case / "run.toml", "--out", out).stdout
    result = summary_of(out, "projection.json")
    assert "rates.csv" in [entry["file"] for entry in result["inputs"]]

    today = result["measures"]["tax"]["obligation"][0]
    lines = [line.split()[:2] for line in shown.split("Obligations")[1].splitlines()[3:11]]
    assert [date for date, _ in lines] == [f"{year}-12-31" for year in range(2026, 2034)]
    assert lines[0][1] == f"{today:,.0f}"

    base, low = (own["budget"]["pensions"]["hgb"] for own in (result, result["variants"][AWKWARD]))
    assert (base["closing_rate"][:2], low["closing_rate"][:2]) == ([0.022, 0.024], [0.02, 0.02])
    assert f"{low['closing'][6]:,.0f}" in shown
    with (out / "projection_budget.csv").open(encoding="utf-8-sig") as file:
        rows = [row for row in csv.DictReader(file) if row["measure"] == "hgb"]
    assert [float(row["closing"]) for row in rows[:14]] == base["closing"] + low["closing"]

    page = Page(barwert.report(out, language="de").page)
    assert page.row("Prognose der Verpflichtung", "31.12.2026")[0] == german(round(today))[:-3]
    assert page.row("Planung, HGB", "Aufwand")[-1] == german(round(base["expense"][6]))[:-3]
    assert page.row("Varianten, HGB", AWKWARD)[-1] == german(round(low["closing"][6]))[:-3]
    assert "script" not in page.tags
    for language in ("de", "en"):
        assert "_" not in " ".join(wording(document_of(out, language))).replace("final_pay", "")
