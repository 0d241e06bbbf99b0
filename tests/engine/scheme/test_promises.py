"""Every kind of promise goes through a projection, and settles or is refused."""

import numpy as np
import pyarrow as pa
import pytest

import barwert
from barwert.scheme import project, steady_state
from tests.engine.scheme.helpers import EFFECTS, ENTRANT, TENTH, balance_gap, of_measure, run_of

TRENDS = {"salary_trend": 0.025, "pension_trend": 0.02}
ON_PAY = {"retirement": "salary * min(service, 30) / 200", "disability": "salary / 20"}
FORMULA = {"retirement_age": 65, "spouse": 0.6, "benefits": ON_PAY}
OFFSET = {"retirement": "max(salary * service / 200 - 3000, 600) * 1.01 ** (year - 2020)"}
OFFSET["survivor"] = "0.6 * drawn + (1200 if event == 'death' else 0)"
AWARDS = {"form": "anniversary", "awards": [[10, "salary / 50"], [25, "salary / 12"]]}
PLANS = {
    "formula": FORMULA,
    "offset": {**FORMULA, "benefits": OFFSET, "attribution": "formula"},
    "individual": {"base": "pension", "retirement_age": 67, "spouse": 0.6},
    "awards": {**AWARDS, "retirement_age": 65, "on_costs": 0.2},
    "right kept": {**TENTH, "disability": 0},
    "death grant": {**TENTH, "death_grant_months": 3},
}
OWN_TERMS = {"disability_pension": 900, "spouse_pension": 700, "increase_before_payment": 0.015}


def members_of(name):
    census = barwert.demo_census(80, plans=["a"])
    active, random = np.array(census["status"].to_pylist()) == "active", np.random.default_rng(2)
    for column, value in OWN_TERMS.items() if name == "individual" else ():
        blank = ~active | (random.random(80) < 0.5)
        census = census.append_column(column, pa.array(np.full(80, float(value)), mask=blank))
    return census.filter(active) if name == "awards" else census


@pytest.mark.parametrize("age", [None, 63])
@pytest.mark.parametrize("name", PLANS)
def test_year_0_is_the_year_end_run_and_true_assumptions_leave_no_effect(name, age):
    assumed = {**TRENDS, "retirement_age": age}
    run = run_of(
        PLANS[name],
        tax={"retirement_age": age},
        hgb={"interest": 0.02, "interest_7y": 0.025, **assumed},
        ifrs={"interest": 0.04, **TRENDS},
        funding={"interest": 0.03, "contribution_rate": 0.04, **assumed},
    )
    result, year_end = project(run, members_of(name)), barwert.value(run, members_of(name))
    for measure, totals in year_end.totals.items():
        moves = of_measure(result, measure)
        assert moves["obligation"][0] == pytest.approx(totals.obligation, rel=1e-12)
        assert moves["service_cost"][0] == pytest.approx(totals.service_cost, rel=1e-12)
        assert balance_gap(moves) < 1e-12
        for effect in EFFECTS if measure != "tax" else ():
            assert np.abs(moves[effect]).max() < 1e-11 * moves["obligation"].max(), measure


def test_a_maximum_that_never_binds_leaves_the_teilwert_of_the_married_as_it_is():
    census = barwert.demo_census(200, plans=["a"])
    census = census.filter(census["spouse_birth_date"].is_valid())
    plain, limited = (
        of_measure(project(run_of(plan | {"spouse": 0.6}, tax={}), census), "tax")["obligation"]
        for plan in (TENTH, TENTH | {"maximum": 1e9})
    )
    np.testing.assert_allclose(limited, plain, rtol=1e-12)


@pytest.mark.parametrize("name", [name for name in PLANS if name != "offset"])
def test_a_steady_state_has_no_losses_where_the_assumptions_hold(name):
    happens = {**ENTRANT, **TRENDS, "entrants": 10, "pension": 5000}
    hgb = {"interest": 0.04, "interest_7y": 0.05, **TRENDS}
    for financing in steady_state(
        run_of(PLANS[name], hgb=hgb, steady_state=happens)
    ).measures.values():
        assert abs(financing.losses) < 1e-10 * financing.reserve
        if name != "awards":  # the formula pays in mid-year, and they fall on the day of entry
            assert financing.reserve_formula == pytest.approx(financing.reserve, rel=0.02)


def test_what_has_no_steady_state_is_refused():
    happens = {**ENTRANT, **TRENDS, "entrants": 10}
    for plan in (PLANS["offset"], {**PLANS["awards"], "awards": [[10, "500"]]}):
        with pytest.raises(barwert.InputError, match="has no steady state"):
            steady_state(run_of(plan, steady_state=happens))
    both = {**happens, "mix": [{"plan": "a"}, {"plan": "b"}]}
    with pytest.raises(barwert.InputError, match="both awards and pensions"):
        steady_state(run_of(plans={"a": TENTH, "b": PLANS["awards"]}, steady_state=both))


def test_a_person_and_their_pay_count_once_and_only_in_service():
    plans = {"a": TENTH, "b": FORMULA, "c": PLANS["awards"]}
    person = {"sex": "f", "birth_date": "1985-01-01", "entry_date": "2010-01-01", "pension": 900.0}
    rows = [{"id": "1", "status": "active", "plan": plan, "salary": 50_000.0} for plan in "cab"]
    rows.append({"id": "2", "status": "deferred", "plan": "a", "salary": 70_000.0})
    run = run_of(plans=plans, ifrs={"interest": 0.04, **TRENDS})
    together = project(run, pa.Table.from_pylist([row | person for row in rows]))
    alone = [project(run, pa.Table.from_pylist([row | person])) for row in rows]
    assert together.years["payroll"][0].as_py() == 50_000
    for column in ("actives", "retired", "payroll"):
        expected = alone[1].years[column].to_numpy() + alone[3].years[column].to_numpy()
        assert together.years[column].to_numpy() == pytest.approx(expected)
    expected = sum(one.measures["obligation"].to_numpy() for one in alone)
    assert together.measures["obligation"].to_numpy() == pytest.approx(expected)
