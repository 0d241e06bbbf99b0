"""Warnings in the German report."""

import pytest

import barwert
from barwert.engine.closing.matching import FLAGS
from barwert.io.report.language import Language
from barwert.io.report.warnings import worded
from barwert.scheme import project, steady_state
from tests.engine.closing.helpers import PENSION, census, level_table, person, run_of
from tests.io.report.helpers import Page, summary_of

GERMAN = Language("de")


@pytest.mark.parametrize("reason", FLAGS.values())
def test_flags_keep_their_ids_and_get_german_numbers(reason):
    text = worded(GERMAN, f"1,200 members {reason}: id 7,5, is 0 and 1,195 more")
    assert text.startswith("1.200 Personen ")
    assert text.endswith(": 7,5, is 0 und 1.195 weitere")


def test_an_unknown_warning_stays_whole():
    assert worded(GERMAN, text := "salary is 0.5 too low: id 1 and 1,000 more") == text


def test_doubts_about_the_table_reach_every_result(tmp_path):
    entrants = {"sex": "m", "entry_age": 30, "entrants": 1, "salary": 1, "pension": 1}
    run = run_of(table=level_table(0.3), tax={}, steady_state=entrants)
    barwert.value(run, census(person(1)), out=tmp_path)
    steady_state(run, out=tmp_path)
    project(run, census(person(1)), years=1, out=tmp_path)
    page = Page(barwert.report(tmp_path, language="de").page).text
    assert page.count("Geschlecht m und f: Die Tafel endet mit Alter 100") == 3
    assert page.count("q_retired liegt im Alter 15-59 über 20 %") == 3


def test_a_troubled_year_is_reported_in_german(tmp_path):
    before = run_of(tax={}, hgb={"interest": 0.02}, plans={"old": PENSION | {"spouse": 0.5}})
    barwert.value(before, census(person(1), person(2)), out=tmp_path / "before")
    (file := tmp_path / "census.csv").write_text(
        "id;status;sex;birth_date;Monatsrente;benefits_paid;Eintritsdatum\n"
        "1;retired;m;01.01.1957;0;5;\nid;status;sex;birth_date;Monatsrente;benefits_paid;Eintritsdatum\n"
        "Summe;;;;0;;\n"
    )
    run = run_of(
        table="demo",
        tax={},
        ifrs={"curve": [[1, 0.01], [9, 0.02]]},
        steady_state={
            "sex": "m",
            "entry_age": 30,
            "entrants": 1,
            "salary": 1,
            "salary_trend": 0.02,
        },
        projection={"years": 3, "entrants": 1, "asset_return": 0.0},
    ).replace(date="2027-06-30")
    barwert.value(run, file, previous=tmp_path / "before", out=(out := tmp_path / "now"))
    english = [f"{w['column']} {w['reason']}".strip() for w in summary_of(out)["warnings"]]
    english += [*steady_state(run, out=out).warnings, *project(run, file, out=out).warnings]
    assert len(set(english)) > 15
    assert [warning for warning in english if worded(GERMAN, warning) == warning] == []
    page = Page(barwert.report(out, language="de").page).text
    assert "für sie wurden 250,00 ergänzt" in page
    assert "IFRS ist mit 2,00 % bewertet" in page
