"""The examination is Neuburger's report on the DAV examination in pension mathematics of 2001."""

import json

import pytest
from typer.testing import CliRunner

import barwert
from barwert.cli import app
from barwert.scheme import steady_state
from tests.engine.scheme.helpers import ENTRANT, TENTH, TURNOVER, run_of

YEARLY = {**TENTH, "payments_per_year": 1}


def steady(plan=TENTH, /, measures=None, **keys):
    size = {} if "actives" in keys else {"entrants": 10}
    return steady_state(run_of(plan, steady_state=ENTRANT | size | keys, **(measures or {})))


def present_values(v=1.0, year=2026, x=30, z=65):
    """a^a, a^ai(z), a^aiA and a^aw of a man: 0 % until a pension starts, then ``v`` a year."""
    table = barwert.demo_table()
    last = table.ages("m")[-1]

    def rate(column, age, sex="m"):
        return float(table.rate(column, sex, age, year))

    def late(q):
        return (1 - q) / (1 - q / 2)

    widow = {200: 0.0}
    for y in range(199, -1, -1):
        widow[y] = 1 + v * (1 - rate("q_survivor", y, "f")) * widow[y + 1]

    def left(age):
        y = int(rate("spouse_age", age))
        return rate("married", age) * late(rate("q_survivor", y, "f")) * widow[y + 1]

    own, until_z, reversion = {last + 1: 0.0}, {last + 1: 0.0}, {last + 1: 0.0}
    for age in range(last, x, -1):
        q = rate("q_disabled" if age < z else "q_retired", age)
        own[age] = 1 + v * (1 - q) * own[age + 1]
        until_z[age] = (age < z) + v * (1 - q) * until_z[age + 1]
        reversion[age] = v * (q * left(age) + (1 - q) * reversion[age + 1])
    present, a_a, a_aiz, a_aia, a_aw = 1.0, 0.0, 0.0, 0.0, 0.0
    for age in range(x, z):
        i, q, lives = rate("disability", age), rate("q_active", age), late(rate("q_disabled", age))
        a_a += present
        a_aiz += present * i * lives * until_z[age + 1]
        a_aia += present * i * lives * own[age + 1]
        a_aw += present * ((q + i * (1 - lives)) * left(age) + i * lives * reversion[age + 1])
        present *= 1 - i - q
    return a_a, a_aiz, a_aia + present * own[z], a_aw + present * reversion[z]


@pytest.mark.parametrize("year", [None, 2060])
def test_head_counts_are_present_values_at_no_interest(year):
    """Task 1 ii. A measure's turnover has no bearing on them."""
    ifrs = {"ifrs": {"interest": 0.04, "turnover": TURNOVER}}
    state = steady(measures=ifrs, table_year=year, salary_trend=0.03)
    a_a, a_aiz, a_aia, a_aw = present_values(year=year or 2026)
    counts = state.actives, state.deferred, state.disabled, state.retired, state.survivors
    assert counts == pytest.approx([10 * a for a in (a_a, 0, a_aiz, a_aia - a_aiz, a_aw)])
    ages = state.ages.to_pydict()
    assert ages["actives"][ages["age"].index(30)] == 10
    assert sum(ages["survivors"]) == pytest.approx(state.survivors)


@pytest.mark.parametrize("trends", [(0, 0), (0.03, 0.01), (0.01, 0.02)])
def test_benefit_ratio(trends):
    """Task 1 iii."""
    salary, pension = trends
    a_a, _, a_aia, a_aw = present_values((1 + pension) / (1 + salary))
    ratio = 0.1 * (a_aia + 0.6 * a_aw) / a_a
    assert steady(salary_trend=salary, pension_trend=pension).benefit_ratio == pytest.approx(ratio)
    yearly = steady(YEARLY, salary_trend=salary, pension_trend=pension)
    assert yearly.pay_as_you_go_rate == pytest.approx(ratio / (1 + salary))
    assert yearly.payroll == pytest.approx(10 * a_a * 50_000)


def test_some_33_entrants_keep_1000_actives():
    """Task 1 iv."""
    state = steady(actives=1000)
    assert state.actives == pytest.approx(1000)
    assert state.entrants == pytest.approx(1000 / present_values()[0])
    assert state.entrants == pytest.approx(33, abs=3)


@pytest.mark.parametrize("growth", [0, 0.02])
def test_reserve_follows_from_the_balance_equation(growth):
    """Task 1 v. Yearly pensions are paid at the start of the year, which makes it exact."""
    trends = {"salary_trend": growth, "pension_trend": growth / 2}
    measures = {"ifrs": {"interest": 0.05, **trends}}
    state = steady(YEARLY, measures, **trends)
    ifrs = state.measures["ifrs"]
    assert ifrs.reserve == pytest.approx((state.benefits - ifrs.premiums) * 1.05 / (0.05 - growth))
    assert ifrs.losses == pytest.approx(0, abs=1e-5)
    assert ifrs.funded_rate < state.pay_as_you_go_rate
    monthly = steady(TENTH, measures, **trends)
    ifrs = monthly.measures["ifrs"]
    formula = (monthly.benefits * 1.025 - ifrs.premiums * 1.05) / (0.05 - growth)
    assert ifrs.reserve_formula == pytest.approx(formula)
    assert ifrs.reserve == pytest.approx(formula, rel=5e-3)


def test_tax_needs_its_losses_in_a_growing_scheme():
    state = steady(measures={"tax": {}}, salary_trend=0.03, pension_trend=0.02)
    tax, still = state.measures["tax"], state.absolute.measures["tax"]
    assert tax.reserve_formula_with_losses == pytest.approx(tax.reserve, rel=1e-2)
    assert tax.reserve_formula > 1.5 * tax.reserve
    assert still.reserve_formula == pytest.approx(still.reserve, rel=5e-3)
    assert state.absolute.growth == 0


def test_growth_equal_to_interest_gives_the_limit():
    def at(interest):
        ifrs = {"interest": interest, "salary_trend": 0.03}
        return steady(YEARLY, {"ifrs": ifrs}, salary_trend=0.03)

    state, near = at(0.03), at(0.030002)
    assert state.measures["ifrs"].reserve_formula is None
    assert "0/0" in state.warnings[0]
    limit = (near.benefits - near.measures["ifrs"].premiums) * 1.03 / 0.000002
    assert state.measures["ifrs"].reserve == pytest.approx(limit, rel=1e-4)
    assert state.measures["ifrs"].funded_rate == pytest.approx(state.pay_as_you_go_rate)


def test_a_mix_is_the_sum_of_its_parts():
    kinds = [{"entry_age": 25, "share": 3}, {"sex": "f", "salary": 70_000}]
    keys = {"measures": {"tax": {}}, "turnover": TURNOVER, "salary_trend": 0.02}
    mixed = steady(mix=kinds, entrants=4, **keys)
    men, women = steady(entry_age=25, entrants=3, **keys), steady(entrants=1, **kinds[1], **keys)
    for name in ("actives", "deferred", "survivors", "payroll", "benefits"):
        assert getattr(mixed, name) == pytest.approx(getattr(men, name) + getattr(women, name))
    reserves = [state.measures["tax"].reserve for state in (mixed, men, women)]
    assert reserves[0] == pytest.approx(reserves[1] + reserves[2])


def test_leavers_who_all_keep_a_right_only_change_their_label():
    plan = {**TENTH, "vesting_years": 0}
    stay, leave = steady(plan), steady(plan, turnover=TURNOVER)
    assert leave.deferred > 100
    assert leave.actives + leave.deferred == pytest.approx(stay.actives)
    assert (leave.retired, leave.survivors) == pytest.approx((stay.retired, stay.survivors))


def test_growing_numbers_of_entrants_act_like_interest():
    state = steady(YEARLY, entrant_growth=0.02, salary_trend=0.01)
    still = steady(YEARLY).ages.to_pydict()
    expected = sum(
        n / 1.02 ** (x - 30) for x, n in zip(still["age"], still["actives"], strict=True)
    )
    assert state.actives == pytest.approx(expected)
    assert state.growth == pytest.approx(1.02 * 1.01 - 1)


def test_a_fixed_pension():
    plan = {"base": "pension", "retirement_age": 65, "spouse": 0.6}
    assert steady(plan, pension=5000).benefit_ratio == pytest.approx(steady().benefit_ratio)
    assert "have no pension" in steady(plan).warnings[0]


@pytest.mark.parametrize(
    ("plan", "keys", "message"),
    [
        (TENTH, {"entry_age": 65}, "entry_age: 65 is not below the retirement age 65"),
        (TENTH, {"entry_age": 2}, "entry_age: 2 lies outside the table"),
        (TENTH, {"plan": "b"}, "plan: unknown plan 'b'"),
        (TENTH, {"sex": None}, "steady_state.sex: is missing"),
        (TENTH, {"entrants": 0}, "steady_state.entrants"),
        (TENTH, {"entrants": 1, "actives": 5}, "not both"),
        (TENTH, {"mix": [{}, {"entry_age": 70}]}, r"mix\.1\.entry_age"),
        ({"base": "salary"}, {}, "retirement_age: is missing"),
        ({**TENTH, "maximum": 9000}, {"salary_trend": 0.02}, "has no steady state"),
        ({"base": "vectors", "retirement_age": 65}, {}, "cannot be carried forward"),
    ],
)
def test_refusals(plan, keys, message):
    with pytest.raises(barwert.InputError, match=message):
        steady(plan, **keys)


def test_a_blank_rate_is_named():
    table = barwert.Table(barwert.demo_table().to_arrow().drop_columns("married"))
    with pytest.raises(barwert.InputError, match="has no married for m at age 30"):
        steady_state(run_of(table=table, steady_state={**ENTRANT, "entrants": 1}))


def test_the_command_needs_no_census_and_no_measure(tmp_path):
    run = tmp_path / "run.toml"
    head = 'date = 2026-12-31\ntable = "demo"\n[plans.a]\nbase = "salary"\nretirement_age = 65\n'
    arguments = ["steady-state", str(run), "--out", str(tmp_path)]
    run.write_text(head)
    assert "steady_state: is missing" in str(CliRunner().invoke(app, arguments).exception)
    run.write_text(head + '[steady_state]\nsex = "m"\nentry_age = 30\nentrants = 10\nsalary = 1')
    shown = CliRunner().invoke(app, arguments, catch_exceptions=False)
    written = json.loads((tmp_path / "steady_state.json").read_text())
    assert written["actives"] == pytest.approx(10 * present_values()[0])
    assert written["measures"] == {}
    for text in (shown.output, written["notice"], (tmp_path / "steady_state.csv").read_text()):
        assert "not for filing" in text
