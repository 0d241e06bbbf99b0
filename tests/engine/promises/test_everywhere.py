"""Formulas, individual promises and awards work wherever a plan works."""

import csv
from datetime import date
from random import Random

import numpy as np
import openpyxl
import polars as pl
import pytest
from pytest import approx
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.reserves import explain, reserve_paths
from tests.engine.promises.helpers import CAPITAL, NO_DEATHS, member, valued
from tests.engine.reserves.features import SECTIONS, assert_close
from tests.engine.valuation.test_features import AWARDS, FEATURES, featured
from tests.paths import CASES
from tests.twin.cases import arrow, product_value

CASE = CASES / "promises"
RUN = CASE / "run.toml"
CENSUS = pl.read_csv(CASE / "census.csv", schema_overrides={"id": pl.String}, try_parse_dates=True)
BY_GRADE = CAPITAL | {
    "benefits": {"retirement": "rate * grade * service", "disability": "0"},
    "terms": {"rate": "base + 10", "base": 90},
}


def shown(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def with_awards(case):
    """The case's plans and members, and an award for every third active member."""
    awards = {key: value for key, value in AWARDS.items() if key != "base"} | {"retirement_age": 65}
    plans = barwert.load_run(RUN).plans | {"jubilee": awards}
    plans["fixed"] = plans["fixed"].replace(death_grant_months=3)
    plans["indexed"] = plans["indexed"].replace(attribution="formula")
    kept = ("id", "status", "sex", "birth_date", "entry_date", "salary")
    more = CENSUS.filter(status="active")[::3].select(*kept, plan=pl.lit("jubilee"))
    run = barwert.Run(date="2026-12-31", table="demo", plans=plans, **SECTIONS[case])
    return run, pl.concat([CENSUS, more], how="diagonal")


@pytest.mark.parametrize("case", SECTIONS)
def test_reserve_paths_start_from_the_valuation_and_balance(case):
    run, census = with_awards(case)
    rows = pl.DataFrame(reserve_paths(run, census, past=True).members)
    members, (measure,) = barwert.value(run, census).members, run.measures
    assert_close(rows.filter(year=0)["reserve"], members[f"{measure}_obligation"])
    assert_close(rows.filter(year=0)["premium"], members[f"{measure}_service_cost"])
    rows = rows.with_columns(later=pl.col("reserve").shift(-1).over("id", "plan").fill_null(0))
    outgo = rows["claims"] + rows["payments"] - rows["spouse_release"]
    income = rows["reserve"] + rows["premium"] + rows["adjustment"]
    assert_close(income, outgo + rows["discount"] * rows["stay"] * rows["later"])
    if case in ("puc", "tuc", "funding", "curve", "all early"):
        assert not rows["adjustment"].to_numpy().any()


@pytest.mark.parametrize("case", SECTIONS)
def test_an_explanation_adds_up(case):
    run, census = with_awards(case)
    for person in census.filter(plan="jubilee")["id"][list(SECTIONS).index(case) % 4 :: 4]:
        for promise in explain(run, person, census):
            (derived,) = promise.measures.values()
            total = derived.years.to_pylist()[-1]
            assert_close([total[name] for name in barwert.Figures._fields], derived.figures)


@pytest.mark.parametrize("method", ["today's pay", "funding"])
def test_no_figure_depends_on_the_other_plans_in_the_census(method):
    run, alone = featured(Random(method), [method])[0], {}
    for name, parts in FEATURES.items():
        if parts.keys() <= {"plan", "census"} and name not in ("vectors", "own trend"):
            own, members = featured(Random(name + method), [name], run)
            rows = [member | {"plan": name, "id": name + member["id"]} for member in members]
            alone[name] = own["plans"]["a"], rows
    plans = {name: plan for name, (plan, _) in alone.items()}
    together = product_value(
        run | {"plans": plans}, [m for _, rows in alone.values() for m in rows]
    )
    found = pl.DataFrame(together.members).select("plan", r"^.*_(obligation|service_cost)$")
    for name, (plan, rows) in alone.items():
        expected = pl.DataFrame(product_value(run | {"plans": {name: plan}}, rows).members)
        assert_close(found.filter(plan=name).drop("plan"), expected[found.columns[1:]])


def test_explain_shows_and_writes_each_terms_value(tmp_path):
    """Member 00003 has 17 years and 2 months, and is paid above the ceiling."""
    offset = 0.01 * (17 + 8 / 12 + 5) * 101_400
    for suffix in ("csv", "xlsx"):
        screen = shown(
            "explain", RUN, "00003", "--measure", "tax", "--out", tmp_path / f"a.{suffix}"
        )
        assert f"{offset:,.2f}" in screen.stdout
    with (tmp_path / "a.csv").open(encoding="utf-8-sig") as file:
        first = next(row for row in csv.DictReader(file) if row["part"] == "terms")
    assert (first["line"], float(first["term_state_pension"])) == ("disability", approx(offset))
    rows = list(openpyxl.load_workbook(tmp_path / "a.xlsx")["tax terms"].values)
    assert ("disability", 0, 40, approx(0.52), approx(offset)) in rows


def test_explain_has_the_wording_and_terms_that_are_texts():
    terms = {"zone": "site if age < 66 else 'old'", "rate": "1 if zone == 'old' else 2"}
    plan = CAPITAL | {"terms": terms, "benefits": {"retirement": "rate"}, "wording": "One\nor two."}
    run = barwert.Run(date="2026-12-31", table="demo", plans={"a": plan}, tax={})
    (promise,) = explain(run, "7", arrow([member(65, site="Nord")]))
    found = promise.measures["tax"].terms.to_pydict()
    assert found["zone"] == ["Nord", "old", "Nord", "old", "old"]
    assert (found["rate"], dict(promise.rules)["wording"]) == ([2, 1, 2, 1, 1], "One or two.")


@pytest.mark.parametrize("form", ["german", "xlsx", "parquet", "frame"])
def test_the_census_in_any_form(form, tmp_path):
    census = tmp_path / f"census.{form.replace('german', 'csv')}"
    if form == "german":
        months = {"disability_pension": "Invalidenrente mtl.", "spouse_pension": "Witwenrente mtl."}
        rates = {
            "guaranteed_increase": "Rentendynamik",
            "increase_before_payment": "Anwartschaftsdynamik",
        }
        frame = CENSUS.with_columns(pl.col(*months) / 12, pl.col("grade") * 1.0)
        frame = frame.rename(months | rates | {"grade": "Grade"})
        frame.write_csv(census, separator=";", decimal_comma=True, date_format="%d.%m.%Y")
    elif form == "frame":
        census = CENSUS
    else:
        (CENSUS.write_excel if form == "xlsx" else CENSUS.write_parquet)(census)
    expected, found = pl.read_csv(CASE / "expected.csv"), barwert.value(RUN, census).members
    np.testing.assert_allclose(found["hgb_obligation"], expected["hgb_obligation"], atol=1e-5)


def test_a_scenario_changes_one_term_or_formula_and_keeps_the_others():
    scenarios = {
        "term": {"plans": {"a": {"terms": {"base": 190}}}},
        "formula": {"plans": {"a": {"benefits": {"retirement": "rate * extra * service"}}}},
    }
    run = barwert.Run(
        date="2026-12-31",
        table="demo",
        plans={"a": BY_GRADE},
        tax={},
        sensitivities={"scenarios": scenarios, "life_expectancy": 0},
    )
    result = barwert.value(run, arrow([member(grade=1, extra=3)]))
    found = [result.sensitivities[name].totals["tax"].obligation for name in scenarios]
    assert found == approx([times * result.totals["tax"].obligation for times in (2, 3)])
    misspelt = {"s": {"plans": {"a": {"benefits": {"retirement": "exra"}}}}}
    with pytest.raises(barwert.InputError, match=r"exra.*sensitivity s"):
        barwert.value(
            run.replace(sensitivities={"scenarios": misspelt}), arrow([member(grade=1, extra=3)])
        )


@pytest.mark.parametrize(
    ("change", "cells", "movement"),
    [
        ({"terms": {"rate": 150}}, {"grade": 2}, "plan_changes"),
        (
            {"benefits": {"retirement": "rate * level * service"}},
            {"grade": 2, "level": 3},
            "plan_changes",
        ),
        ({}, {"grade": 3}, "experience"),
    ],
)
def test_two_years_reconcile(change, cells, movement, tmp_path):
    run = barwert.Run(
        date="2026-12-31", table=NO_DEATHS, plans={"a": BY_GRADE}, ifrs={"interest": 0}
    )
    barwert.value(run, arrow([member(grade=2)]), out=tmp_path)
    later = run.replace(date=date(2027, 12, 31), plans={"a": BY_GRADE | change})
    found = barwert.value(later, arrow([member(**cells)]), previous=tmp_path).reconciliation["ifrs"]
    movements = {
        name: amount for name, amount in found.movements._asdict().items() if abs(amount) > 1e-6
    }
    assert movements == approx({"service_cost": 200, movement: 1100})


def test_check_shows_sample_careers_even_if_every_row_fails(tmp_path):
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ntable = "demo"\ncensus = "census.csv"\n[tax]\n'
        "[plans.a]\nretirement_age = 65\nspouse = 0.6\n"
        'benefits.retirement = "grade * (service - 5)"\n'
        '[plans.b]\nform = "anniversary"\nawards = [[25, "salary / 12"], [40, "900"]]\n'
    )
    rows = [member(id=str(grade), plan="a", grade=grade) for grade in (300, 100, 200)]
    pl.DataFrame(rows).write_csv(tmp_path / "census.csv")
    screen = shown("check", tmp_path / "run.toml")
    assert "is negative" in str(screen.exception)
    lines = [" ".join(line.split()) for line in screen.stdout.splitlines()]
    assert {
        "entry at 30, grade 200 32 2.5 -500.00 -300.00",
        "40 10.5 1,100.00 660.00",
        "65 35 6,000.00 3,600.00",
        "65 45 4,000.00 2,400.00",
        "entry at 20, salary 60,000.00 45 25 5,000.00",
        "60 40 900.00",
    } <= set(lines)
    by_year = shown("check", tmp_path / "run.toml", "--plan", "a").stdout
    assert "Plan b" not in by_year and by_year.count(" 14.5 ") == 3


def test_a_text_that_no_member_has_is_a_warning(monkeypatch):
    monkeypatch.setattr("barwert.io.reading.frames.FRAME_BATCH_ROWS", 1)
    formula = "100 if site == 'Nord' else 200 if site == 'Sued' else 300 if site == 'Ost' else 0"
    plan = CAPITAL | {"benefits": {"retirement": formula}}
    rows = [member(id=site, site=site) for site in ("Nord", "Süd", "Ost")]
    (warning,) = [w for w in valued(plan, *rows).warnings if "compares" in str(w)]
    assert "compares site with 'Sued', which no member has" in str(warning)


def test_sample_careers_have_the_members_own_terms(tmp_path):
    """From 30, 1.01 ** 10 is 1.104622 and 1.01 ** 35 is 1.416603."""
    (tmp_path / "run.toml").write_text(
        'date = 2026-12-31\ntable = "demo"\ncensus = "census.csv"\n[tax]\n'
        '[plans.a]\nbase = "pension"\nretirement_age = 65\nspouse = 0.6\n'
        '[plans.b]\nbase = "salary"\nretirement_age = 65\nspouse = 0.6\npart_time = true\n'
    )
    own = {"disability_pension": 750, "spouse_pension": 500, "increase_before_payment": 0.01}
    rows = [
        member(plan="a", pension=1000, **own),
        member(plan="b", salary=20_000, part_time=0.5, spouse_share=0.3),
    ]
    pl.DataFrame(rows).write_csv(tmp_path / "census.csv")
    text = " ".join(shown("check", tmp_path / "run.toml").stdout.split())
    assert "spouse_pension 500" in text and "part_time 0.5" in text
    for figures in ("40 10.5 828.47 552.31", "65 35 1,416.60 708.30", "65 35 10,000.00 3,000.00"):
        assert figures in text
