"""Warnings and rejected rows in the report."""

import csv
import json
import re

import pytest

import barwert
from barwert.engine.common.codes import LANGUAGES
from barwert.io.report import warnings
from barwert.io.report.language import Language
from barwert.io.report.warnings import worded
from barwert.messages import say, stored
from barwert.scheme import project, steady_state
from tests.engine.closing.helpers import PENSION, census, level_table, person, run_of
from tests.io.report.helpers import Page, summary_of

GERMAN, ENGLISH = Language("de"), Language("en")
SPOILT = """id;status;sex;birth_date;entry_date;Monatsrente;benefits_paid;Eintritsdatum
1;retired;m;01.01.1957;;0;5;
id;status;sex;birth_date;entry_date;Monatsrente;benefits_paid;Eintritsdatum
3;retired;m;01.01.2057;;10;;
4;retired;m;30.02.1957;;10;;
5;retired;m;01.01.1957;;-1.234,5;;
6;"a""b\\";m;01.01.1957;;10;;
7;active;m;01.01.1977;;{zehn};;
7;retired;m;01.01.1957;;10;;
Summe;;;;;0;;
"""


@pytest.fixture(scope="module")
def troubled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("troubled")
    before = run_of(tax={}, hgb={"interest": 0.02}, plans={"old": PENSION | {"spouse": 0.5}})
    barwert.value(before, census(person(1), person(2)), out=folder / "before")
    (file := folder / "census.csv").write_text(SPOILT)
    run = run_of(table="demo", tax={}, ifrs={"interest": 0.0004}).replace(date="2027-06-30")
    barwert.value(run, file, previous=folder / "before", out=folder / "now", skip_invalid=True)
    return folder / "now"


def faults_in(folder):
    with (folder / "rejected.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_troubled_year_is_reported_in_german(troubled):
    page = Page(barwert.report(troubled, language="de").page).text.replace("\xa0", " ")
    for text in (
        "Die Spalte „Monatsrente“ enthält Monatsbeträge und wurde mit 12 multipliziert.",
        "Rechnungszins (IFRS) ist mit nur 0,04 % angesetzt",
        "für sie wurden 250,00 EUR ergänzt",
        "01.01.2057 liegt nach dem Stichtag 30.06.2027",
        "„30.02.1957“ gibt es im Kalender nicht",
        "-1.234,5 ist negativ",
        '„a"b\\“ lässt sich nicht zuordnen',
        "„{zehn}“ ist keine Zahl",
        "Zeile 8 hat dieselbe Personalnummer und Zusage",
    ):
        assert text in page


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_key_is_in_a_warning_or_a_reason(troubled, language):
    t, found = Language(language), summary_of(troubled)["warnings"]
    texts = [warnings.of_year_end(t, warning) for warning in found]
    texts += [text for fault in faults_in(troubled) for text in warnings.of_rejected(t, fault)]
    assert len(texts) > 25
    assert re.findall(r"\w*_\w*|\[\w+\]|\b(?:hgb|ifrs|id)\b", " ".join(texts)) == []


def test_a_sentence_without_its_code_is_worded_as_with_it(troubled):
    for warning in summary_of(troubled)["warnings"]:
        sentence = warning["reason"]
        assert worded(GERMAN, sentence) == worded(GERMAN, "", warning["message"]) != sentence
    for fault in faults_in(troubled):
        coded = warnings.of_rejected(GERMAN, fault | {"reason": ""})
        plain = {"column": fault["column"], "reason": fault["reason"].replace("''", "'")}
        assert warnings.of_rejected(GERMAN, plain) == coded or fault["code"] == "negative"


@pytest.mark.parametrize(
    ("english", "german"),
    [
        (
            "1,200 members with another sex than last year: id 7,5, is 0 and 1,195 more",
            "1.200 Personen mit anderem Geschlecht als im Vorjahr (Personalnummern 7,5, is 0 und "
            "1.195 weitere)",
        ),
        (
            "1 member with another sex than last year: id 7",
            "Eine Person mit anderem Geschlecht als im Vorjahr (Personalnummer 7)",
        ),
        (
            "table a, b.csv, sex m and f: trend_q_active exceeds 10 % a year at age 20-30; trends "
            "are fractions",
            "Tafel „a, b.csv“: Trend (Aktivensterblichkeit) liegt im Alter 20-30 über 10 % im Jahr "
            "(männlich und weiblich)",
        ),
        ("only sheet 'A' was read, not 'B'", "Gelesen wurde nur das Blatt „A“, nicht „B“"),
        (
            "ifrs is valued at 2.50%, where its curve ends",
            "IFRS ist mit 2,50\xa0% bewertet, dem letzten Satz der Zinskurve",
        ),
    ],
)
def test_the_sentences_of_the_first_release_are_known(english, german):
    assert worded(GERMAN, english) == german


@pytest.mark.parametrize(
    "message",
    [None, {"code": "of_a_later_release", "arguments": {}}, {"code": "negative", "arguments": 1}],
)
def test_an_unknown_warning_stays_whole(message):
    text = "salary is 0.5 too low: id 1 and 1,000 more"
    assert worded(GERMAN, text, message) == text


@pytest.mark.parametrize("name", ["is 0", "salary", "1,234.5", "{plan}", "a'b\"c", "2026-12-31"])
def test_the_users_text_is_not_translated(name):
    message = json.loads(json.dumps(stored(say("plan_gone", plan=name))))
    assert worded(GERMAN, "", message).startswith(f"Die Zusage {name} ist entfallen")
    assert worded(ENGLISH, "", message).startswith(f"the plan {name} is gone")


def test_doubts_about_the_table_reach_every_result(tmp_path):
    entrants = {"sex": "m", "entry_age": 30, "entrants": 1, "salary": 1, "pension": 1}
    run = run_of(table=level_table(0.3), tax={}, steady_state=entrants)
    barwert.value(run, census(person(1)), out=tmp_path)
    steady_state(run, out=tmp_path)
    project(run, census(person(1)), years=1, out=tmp_path)
    page = Page(barwert.report(tmp_path, language="de").page).text
    assert page.count("Die Tafel endet mit Alter 100; niemand überlebt dieses Jahr") == 1
    assert page.count("Altersrentnersterblichkeit liegt im Alter 15-59 über 20 %") == 1
    for name in ("summary", "steady_state", "projection"):
        assert "q_retired" in str(json.loads((tmp_path / f"{name}.json").read_bytes())["warnings"])
