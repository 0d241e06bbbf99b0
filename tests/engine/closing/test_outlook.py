"""Duration, next year's expense and the sensitivities."""

import json
import shutil

import pytest
from pytest import approx
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.engine.closing.sensitivities import longevity_scale
from barwert.io.results.stored_run import restore_run
from tests.paths import CASES

from .helpers import CAPITAL, annuity, census, level_table, person, run_of

CASE = CASES / "mixed"
ONE = census(person(1))


def test_duration_and_the_ten_year_view():
    maturity = barwert.value(run_of(tax={}), ONE, cashflows=True).maturity["tax"]
    weighted = sum(k * (0.9 / 1.06) ** k for k in range(31))
    assert maturity.duration == approx(weighted / annuity(70, 0.06))
    assert maturity.payments == approx([1000 * 0.9**k for k in range(10)])
    assert maturity.later_payments == approx(1000 * (0.9**10 - 0.9**31) / 0.1)


def test_the_expense_is_premium_plus_interest():
    """Examination in pension mathematics 2001, task 2: external funding lacks only the interest."""
    rows = census(person(1), person(2, "active", 55))
    result = barwert.value(run_of(ifrs={"interest": 0.04, "assets": 500}), rows, cashflows=True)
    premium = 1000 * annuity(65, 0.04) / 1.04**10 / 20
    funds = 1000 * (annuity(70, 0.04) - 1) + 11 * premium
    expense = result.expense["ifrs"]
    assert (expense.service_cost, expense.external_premium) == approx((premium, premium))
    assert (expense.funds_retained, expense.interest_cost) == approx((funds, 0.04 * funds))
    assert expense.total == approx(premium + 0.04 * funds)
    assert expense.net_interest == approx(0.04 * (funds - 500))
    assert expense.expected_closing == approx(900 * annuity(71, 0.04) + 11 * premium * 1.04)


def test_expected_payments_hold_capital_not_yet_earned():
    plan = CAPITAL | {"spouse": 1, "death_benefit": "heirs"}
    run = run_of(table=level_table(q_active=0.02), plans={"a": plan}, ifrs={"interest": 0.0})
    result = barwert.value(run, census(person(1, "active", 40)), cashflows=True)
    assert result.maturity["ifrs"].payments[0] == approx(20 * 10 / 10.5)
    assert result.expense["ifrs"].benefit_payments == approx(20)


def test_the_standard_shifts():
    hgb = {"interest": 0.02, "interest_7y": 0.03, "pension_trend": 0.01}
    run = run_of(tax={}, hgb=hgb, ifrs={"curve": [[1, 0.04]]}, sensitivities={"interest": 0.01})
    found = barwert.value(run, ONE).sensitivities
    rates = {"hgb": (0.02, 0.01), "hgb7": (0.03, 0.01), "ifrs": (0.04, 0.0)}
    for name, more_interest, more_trend in (
        ("interest_down", -0.01, 0),
        ("pension_trend_up", 0, 0.0025),
    ):
        expected = {
            measure: 1000
            * (annuity(70, i + more_interest, trend=g + more_trend) - annuity(70, i, trend=g))
            for measure, (i, g) in rates.items()
        }
        assert found[name].change == approx(expected)
    assert "turnover_up" not in found
    assert not barwert.value(run, ONE, sensitivities=False).sensitivities


def test_a_year_more_of_life_is_a_year_more_of_pension():
    run = run_of(hgb={"interest": 0.0}, mortality={"scale": 1.2})
    found = barwert.value(run, census(person(1, age=65)), sensitivities=True).sensitivities
    assert found["life_expectancy_up"].change["hgb"] == approx(1000)
    assert found["life_expectancy_down"].change["hgb"] == approx(-1000)
    with pytest.raises(barwert.InputError, match="set the key to 0"):
        longevity_scale(run_of(table=level_table(first_age=70)), 1)


def test_turnover_and_salary_shifts():
    plan = CAPITAL | {"base": "salary", "vesting_years": 50}
    run = run_of(plans={"a": plan}, ifrs={"interest": 0.0, "turnover": {63: 0.2}})
    rows = census(person(1, "active", 63, salary=60_000.0))
    found = barwert.value(run, rows, sensitivities=True).sensitivities
    assert found["turnover_up"].change["ifrs"] == approx(-0.05 * 50_000)
    assert found["salary_trend_up"].change["ifrs"] == approx(0.005 * 0.8 * 50_000)


def test_own_scenarios_from_a_run_file_equal_separate_runs(tmp_path):
    shutil.copytree(CASE, tmp_path, dirs_exist_ok=True)
    with (tmp_path / "run.toml").open("a") as file:
        file.write(
            "[sensitivities.scenarios.turnover]\nifrs.turnover = false\n"
            'tax.turnover = "turnover.csv"\n'
            '[sensitivities.scenarios.later]\nplans.fixed.retirement_age = 67\ntable = "demo"\n'
        )
    arguments = ["value", str(tmp_path / "run.toml"), "--out", str(tmp_path / "out")]
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
    assert all(text in shown for text in ("death rates × 0.", "7-year less", "not for filing"))
    found = json.loads((tmp_path / "out" / "summary.json").read_text("utf-8"))["sensitivities"]
    run = barwert.load_run(CASE / "run.toml")
    later = run.plans | {"fixed": run.plans["fixed"].replace(retirement_age=67)}
    for name, other in (
        ("turnover", run.replace(ifrs=run.ifrs.replace(turnover=None))),
        ("later", run.replace(plans=later, table="demo")),
    ):
        assert found[name]["totals"]["ifrs"] == approx(
            barwert.value(other).totals["ifrs"]._asdict()
        )
    assert list(found["turnover"]["change"]) == ["tax", "ifrs"]
    stored = restore_run(tmp_path / "out").sensitivities.scenarios["turnover"]
    assert stored.tax["turnover"].to_arrow() == run.ifrs.turnover.to_arrow()


@pytest.mark.parametrize(
    ("name", "scenario", "message"),
    [
        ("x", {"hgb": {"intrest": 0.01}}, r"scenarios\.x: hgb\.intrest: unknown key"),
        ("x", {"ifrs": {"interest": 0.01}}, "no such section"),
        ("x", {"plans": {"b": {"spouse": 1}}}, r"plans\.b"),
        ("x", {}, "changes nothing"),
        ("interest_up", {"hgb": {"interest": 0.01}}, "standard sensitivity"),
    ],
)
def test_faulty_scenarios(name, scenario, message):
    run = run_of(hgb={"interest": 0.02}, sensitivities={"scenarios": {name: scenario}})
    with pytest.raises(barwert.InputError, match=message):
        barwert.value(run, ONE)
