"""From one year to the next, on cohorts whose fate has a closed form."""

import csv
import datetime
import json

import pytest
from pytest import approx
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.engine.closing.period import period_between
from barwert.engine.closing.stages import Stages
from barwert.engine.demo.next_year import demo_census_next_year
from barwert.io.results.previous import read_previous
from tests.io.report.helpers import Page

from .helpers import CAPITAL, PENSION, annuity, census, day, level_table, person, run_of

HGB = {"interest": 0.02}
TEN = [person(key) for key in range(10)]
CHANGES = ("plan_changes", "method_changes", "demographic_assumptions", "financial_assumptions")


def only(record, **expected):
    return record._asdict() == approx(dict.fromkeys(record._fields, 0) | expected, abs=1e-6)


def test_pensioners_who_die_as_expected_leave_no_experience(years):
    trend = {"pension_trend": 0.02}
    settings = {"hgb": HGB | trend, "ifrs": {"curve": [[1, 0.01], [9, 0.04]], **trend}}
    settings["plans"] = {"a": PENSION | {"payments_per_year": 12}}
    found = years(TEN, [row | {"pension": 1020.0} for row in TEN[1:]], settings).reconciliation
    assert only(found["hgb"].experience)
    assert only(found["ifrs"].experience)
    assert found["hgb"].movements.benefits_paid == approx(-10_000 * (1 - 0.1 * 11 / 24))
    assert [getattr(found["hgb"].movements, name) for name in CHANGES] == [0, 0, 0, 0]


@pytest.mark.parametrize("method", ["puc", "tuc"])
def test_actives_who_die_as_expected_leave_no_experience(years, method):
    plan = CAPITAL | {"base": "salary", "spouse": 1, "death_benefit": "heirs"}
    assumed = {"interest": 0.03, "salary_trend": 0.04}
    settings = {"table": level_table(q_active=0.1), "plans": {"a": plan}, "tax": {}}
    settings |= {
        "ifrs": assumed | {"method": method},
        "funding": assumed | {"contribution_rate": 0.05},
    }
    before = [person(key, "active", 60, salary=50_000.0) for key in range(10)]
    after = [row | {"salary": 52_000.0} for row in before[1:]]
    found = years(before, after, settings).reconciliation
    for measure in ("ifrs", "funding"):
        assert found[measure].movements.experience == approx(0, abs=1e-6)
        assert found[measure].movements.benefits_paid == approx(-50_000)
    tax = found["tax"]  # expects no rise in pay
    assert tax.movements.experience == approx(tax.closing * 0.04 / 1.04)
    assert tax.experience.pay_changes == approx(tax.movements.experience)


def test_changes_come_in_order_each_by_revaluation(years):
    changes = {"plans": {"a": PENSION | {"guaranteed_increase": 0.01}}, "table": level_table(0.08)}
    found = years(TEN, TEN[1:], {"hgb": HGB}, changes | {"hgb": {"interest": 0.03}}).reconciliation
    steps = (0.02, 0.1, 0), (0.02, 0.1, 0.01), (0.02, 0.08, 0.01), (0.03, 0.08, 0.01)
    a, b, c, d = (9000 * annuity(71, *step) for step in steps)
    assert only(
        found["hgb"].movements,
        interest_cost=0.02 * 10_000 * (annuity(70, 0.02) - 1),
        benefits_paid=-10_000,
        plan_changes=b - a,
        demographic_assumptions=c - b,
        financial_assumptions=d - c,
    )


def test_the_report_says_what_changed(years, tmp_path):
    changes = {"plans": {"a": PENSION | {"guaranteed_increase": 0.0}}, "table": level_table(0.08)}
    changes |= {"hgb": {"interest": 0.03, "assets": 5}, "tax": {}, "mortality": {"scale": 0.9}}
    years(TEN, TEN, {"hgb": HGB}, changes, out=tmp_path / "2027")
    header, table, _, *rows = Page(barwert.report(tmp_path / "2027").page).tables[
        "Changed plans and assumptions"
    ]
    assert header == ["", "31 December 2026", "31 December 2027"]
    assert table == ["Biometric table", table[1], f"{table[1]}, with other rates"]
    assert rows == [
        ["HGB: Discount rate", "2.00\xa0%", "3.00\xa0%"],
        ["a: Guaranteed increase", "–", "0.00\xa0%"],
    ]


def test_a_short_fiscal_year_takes_its_share_of_the_forecast(tmp_path):
    """Nobody dies, and in a quarter one pensioner in four gets a year older."""
    rows = [person(k, birth_date=datetime.date(1956, 8 + 3 * (k > 0), 1)) for k in range(4)]
    rows = census(*rows, person("a", "active", 55))
    run = run_of(table=level_table(0), hgb={"interest": 0.0}, ifrs={"interest": 0.04})
    barwert.value(run, rows.slice(0, 4), out=tmp_path / "a")
    later = run.replace(date="2027-03-31")
    result = barwert.value(later, rows.slice(0, 4), previous=tmp_path / "a", out=tmp_path / "b")
    found, interest = result.reconciliation["ifrs"], 0.04 * 1000 * (annuity(70, 0.04, 0) - 1)
    assert only(found.movements, interest_cost=interest, benefits_paid=-1000)
    assert only(found.experience)
    assert any("0.25 years old" in str(warning) for warning in result.warnings)
    assert "25.0\xa0% of the previous" in barwert.report(tmp_path / "b").page.read_text("utf-8")

    barwert.value(run, rows.slice(4), out=tmp_path / "a")  # 36 pensions, earned in 20 years
    found = barwert.value(later, rows.slice(4), previous=tmp_path / "a").reconciliation["hgb"]
    assert found.movements.service_cost == approx(36_000 / 20 / 4)


def test_a_curve_moves_on_by_the_period(tmp_path):
    """Forward rates of 1 % for a year and then 5 %; half a year on, the first year has both."""
    curve = [[n, (1.01 * 1.05 ** (n - 1)) ** (1 / n) - 1] for n in range(1, 41)]
    moved = [[n, (1.01**0.5 * 1.05 ** (n - 0.5)) ** (1 / n) - 1] for n in range(1, 40)]
    barwert.value(run := run_of(ifrs={"curve": curve}), census(*TEN), out=tmp_path)
    run = run.replace(date="2027-06-30", ifrs={"curve": moved})
    found = barwert.value(run, census(*TEN), previous=tmp_path).reconciliation["ifrs"]
    assert found.movements.financial_assumptions == approx(0, abs=1e-6)


@pytest.mark.parametrize(
    ("before", "now", "years"),
    [
        ("2027-02-28", "2028-02-29", 1),
        ("2028-02-29", "2029-02-28", 1),
        ("2027-02-28", "2028-02-28", 1),
        ("2026-09-30", "2026-12-31", 0.25),
        ("2026-12-26", "2028-01-01", 371 / 365),
    ],
)
def test_the_period(before, now, years):
    assert period_between(*map(datetime.date.fromisoformat, (before, now))) == years


def test_a_change_of_method(years):
    rows = [person(1, "active", 55, salary=20_000.0)]
    hgb = {"interest": 0.0, "salary_trend": 0.1}
    settings = {"plans": {"a": CAPITAL | {"base": "salary"}}, "hgb": hgb}
    found = years(rows, rows, settings, {"hgb": hgb | {"method": "modified_teilwert"}})
    assert found.reconciliation["hgb"].movements.method_changes == approx(0, abs=1e-9)  # at 0 %
    found = years(rows, rows, settings, {"hgb": hgb | {"method": "tuc"}}).reconciliation["hgb"]
    assert found.movements.method_changes == approx(found.closing - 11_000 * 1.1**8)
    assert found.movements.method_changes < -10_000


def test_experience_by_cause(years):
    active = [person(key, "active", 55) for key in "abc"]
    before = [*TEN, *active]
    after = [
        TEN[2] | {"pension": 1100.0},
        *TEN[3:],
        person("widow", "survivor", pension=600.0),
        active[0] | {"status": "disabled"},
        active[1] | {"status": "retired"},
        person("new", "active", 55, entry_date=day(2027)),
    ]
    result = years(before, after, {"hgb": HGB})
    full = 1000 * annuity(65, 0.02) / 1.02**9
    early = 1000 * annuity(56, 0.02) - 0.55 * full
    assert only(
        result.reconciliation["hgb"].experience,
        entrants=0.1 * full,
        deaths=(600 - 1000) * annuity(71, 0.02),
        disablements=early,
        retirements=early,
        leavers=-0.55 * full,
        pension_changes=100 * annuity(71, 0.02),
    )
    assert result.membership.moves == {
        ("active", "retired"): 1,
        ("active", "disabled"): 1,
        ("active", "gone"): 1,
        ("retired", "retired"): 8,
        ("retired", "gone"): 2,
        ("new", "active"): 1,
        ("new", "survivor"): 1,
    }


@pytest.mark.parametrize("plan_age", [None, 62, "statutory"])
def test_capital_paid_at_a_members_own_age_is_no_experience(years, plan_age):
    staying = [
        person(1, "active", 63, retirement_age=70),
        person(2, "deferred", 40, retirement_age=60),
    ]
    paid = [person(status, status, 60, retirement_age=60) for status in ("active", "deferred")]
    settings = {"plans": {"a": CAPITAL | {"retirement_age": plan_age}}, "hgb": HGB, "tax": {}}
    result = years([*staying, *paid], staying, settings)
    for found in result.reconciliation.values():
        assert found.movements.benefits_paid == approx(-2000)
        assert only(found.experience)
    assert not result.membership.flag_counts


def test_a_young_leaver_reaching_the_minimum_age_is_no_experience(years):
    rows = [person(1, "deferred", 23)]
    found = years(rows, rows, {"tax": {}}).reconciliation["tax"]
    assert only(found.movements, minimum_age=1000 * annuity(65, 0.06) / 1.06**41)


def test_benefits_actually_paid(years):
    paid = [row | {"benefits_paid": 1010.0} for row in TEN[1:]]
    result = years(TEN, paid, {"hgb": HGB})
    found = result.reconciliation["hgb"]
    assert (found.movements.benefits_paid, found.benefits_source) == (-9590, "census")
    assert any("500.00 was added" in str(warning) for warning in result.warnings)
    found = years(TEN, paid, {"hgb": HGB}, {"benefits_paid": 10_300}).reconciliation["hgb"]
    assert (found.movements.benefits_paid, found.benefits_source) == (-10_300, "run_file")
    assert only(found.experience, benefit_payments=300)


def test_what_cannot_happen_is_flagged(years, tmp_path):
    before = [row | {"plan": "a"} for row in [*TEN[:7], person("x", "active", 40)]]
    after = [
        before[0] | {"birth_date": day(1958)},
        before[1] | {"sex": "f"},
        before[2] | {"status": "active", "entry_date": day(2000)},
        before[3] | {"plan": "b"},
        before[4] | {"pension": None},
        before[5] | {"status": "survivor", "sex": "f", "birth_date": day(1960)},
        person("late", plan="a"),
    ]
    settings = {"hgb": HGB, "plans": {"a": PENSION, "b": PENSION}}
    result = years(before, after, settings, skip_invalid=True, out=tmp_path / "2027")
    with (tmp_path / "2027" / "flags.csv").open(encoding="utf-8-sig") as file:
        flags = {row["id"]: row["flag"] for row in csv.DictReader(file)}
    assert flags == {
        "0": "birth_date_changed",
        "1": "sex_changed",
        "2": "impossible_status",
        "3": "plan_changed",
        "4": "rejected",
        "6": "vanished_in_payment",
        "x": "vanished",
        "late": "appeared",
    }
    assert any(str(warning).endswith("left or died: id x") for warning in result.warnings)


def test_plans_and_measures_that_come_and_go(years):
    renamed = years(TEN, TEN[1:], {"hgb": HGB}, {"plans": {"b": PENSION}, "tax": {}})
    assert list(renamed.reconciliation) == ["hgb"]
    assert only(renamed.reconciliation["hgb"].experience)
    assert "plan_changed" not in renamed.membership.flag_counts
    assert any("tax is not reconciled" in str(warning) for warning in renamed.warnings)

    kept = [row | {"plan": "a"} for row in TEN]
    before = {"hgb": HGB, "plans": {"a": PENSION, "old": CAPITAL}}
    after = {"plans": {"a": PENSION, "new": PENSION | {"spouse": 0.5}}}
    rows = [*kept, person("s", "deferred", 55, plan="old")], [*kept[1:], person(1, plan="new")]
    found = years(*rows, before, after).reconciliation["hgb"]
    assert found.movements.plan_changes == approx(1000 * (annuity(71, 0.02) - 1.02**-9))
    assert only(found.experience)


def test_a_second_year_of_the_demo_workforce(tmp_path):
    plans = {"a": PENSION | {"spouse": 0.6}}
    hgb = HGB | {"interest_7y": 0.021, "turnover": {30: 0.1}}
    run = run_of(table="demo", plans=plans, tax={}, hgb=hgb, mortality={"scale": 0.9})
    first = barwert.demo_census(2000, plans=["a"])
    opening = barwert.value(run, first, out=tmp_path)
    run, second = run.replace(date="2027-12-31"), demo_census_next_year(first)
    assert Stages(read_previous(tmp_path), run).scenarios == {}
    result = barwert.value(run, second, previous=tmp_path)
    assert result.totals == barwert.value(run, second).totals
    for measure, found in result.reconciliation.items():
        assert found.opening == opening.totals[measure].obligation
        assert found.experience.other == approx(0, abs=1e-5)
    assert set(result.membership.flag_counts) == {"vanished", "vanished_in_payment"}


def test_the_command_needs_no_inputs_of_last_year(tmp_path):
    barwert.value(run_of(hgb=HGB), census(*TEN), out=tmp_path / "2026")
    (tmp_path / "census.csv").write_text(
        "id,status,sex,birth_date,pension\n1,retired,m,1957-01-01,9\n"
    )
    (tmp_path / "run.toml").write_text(
        'date = 2027-12-31\ncensus = "census.csv"\ntable = "demo"\n'
        '[plans.a]\nbase = "pension"\n[hgb]\ninterest = 0.02\n'
    )
    arguments = ["value", tmp_path / "run.toml", "--previous", tmp_path / "2026", "--out", tmp_path]
    assert "Since 2026-12-31" in CliRunner().invoke(app, list(map(str, arguments))).stdout
    found = json.loads((tmp_path / "summary.json").read_text("utf-8"))["reconciliation"]["hgb"]
    assert found["opening"] == approx(10_000 * annuity(70, 0.02))
    assert sum(found["movements"].values()) == approx(found["closing"] - found["opening"])


def test_unusable_previous_results_are_refused(tmp_path):
    rows, out = census(*TEN), tmp_path / "2026"
    barwert.value(run_of(hgb=HGB), rows, out=out)

    def refused(message, year=2027, previous=out, **options):
        with pytest.raises(barwert.InputError, match=message):
            barwert.value(run_of(year, hgb=HGB), rows, previous=previous, **options)

    refused("is not before", 2026)
    refused("more than a year before", 2028)
    refused("is also --previous", out=out / ".." / "2026")
    refused("is no results folder", previous=tmp_path)
    (out / "cashflows.parquet").write_bytes(b"")
    refused(r"cashflows\.parquet: is missing or damaged")
    (out / "summary.json").write_text('{"product": "barwert", "format": 99}')
    refused("upgrade barwert")
