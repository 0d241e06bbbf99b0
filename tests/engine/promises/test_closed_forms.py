"""The law's rules on promises, in cases that plain arithmetic settles."""

from datetime import date

import pytest
from pytest import approx

from tests.engine.promises.helpers import CAPITAL, figures, member, table, valued

FIXED = CAPITAL | {"base": "pension"}
V = 1 / 1.06


def annuity(years, v=V):
    return (1 - v**years) / (1 - v)


def teilwert(amount, past, whole, v=V):
    return amount * v ** (whole - past) * annuity(past, v) / annuity(whole, v)


@pytest.mark.parametrize(
    ("year", "promised", "expected"),
    [
        (2015, date(2015, 10, 1), 785.74),
        (2025, date(2015, 10, 1), 11_763.86),
        (2025, date(2026, 1, 1), 0),
    ],
)
def test_the_first_provision_is_for_the_year_of_the_promise(year, promised, expected):
    row = member(42, pension=100_000.0, entry_date=date(2015, 10, 1), promise_date=promised)
    found = figures(FIXED, row, on=date(year, 12, 31), tax={})
    assert found.obligation == approx(expected, abs=0.005)
    assert found.pv_benefits == approx(100_000 * V ** (2051 - year))


@pytest.mark.parametrize(
    ("entered", "years", "expected"),
    [(2016, 25, 251.70), (2017, 25, 0), (2016, 14, 0), (1988, 40, 884.94 - 40.86), (1985, 55, 0)],
)
def test_an_award_under_tax_law(entered, years, expected):
    plan = {"form": "anniversary", "awards": [[years, "1000"]], "retirement_age": 67}
    row = member(2027 - entered + 20, entry_date=date(entered, 1, 1))
    assert figures(plan, row, on="2025-12-31", tax={}).obligation == approx(expected, abs=0.01)


def test_an_award_in_mid_year_counts_the_pay_of_the_twelve_months_before():
    plan = {"form": "anniversary", "awards": [[25, "salary / 12"]], "on_costs": 0.2}
    row = member(entry_date=date(2012, 4, 1), salary=60_000.0, retirement_age=67)
    found = figures(plan, row, ifrs={"interest": 0.04, "salary_trend": 0.03})
    value = 1.2 * 5000 * (0.75 * 1.03**9 + 0.25 * 1.03**10) / 1.04**10 / 1.01
    assert found == approx((value, value * 14.75 / 25, value / 25))


@pytest.mark.parametrize(
    ("born", "entered", "discount"),
    [
        # The rounded age retires on 1 January 2030, but the last day of service is 30 June.
        (date(1963, 6, 15), date(2005, 4, 1), 1 / 1.04**3 / 1.01),
        (date(1963, 6, 15), date(2005, 7, 1), 1 / 1.04**3 / 1.02),
        (date(1963, 6, 15), date(2005, 7, 2), 0),
        (date(1960, 6, 15), date(2002, 4, 1), 1 / 1.01),
        # It retires on 1 January 2031, but the last day is 31 July 2030.
        (date(1963, 7, 15), date(2005, 7, 1), 1 / 1.04**3 / 1.02),
        (date(1963, 7, 15), date(2005, 12, 1), 0),
        (date(1963, 7, 15), date(2006, 1, 1), 0),
    ],
)
def test_rounding_the_age_neither_wins_nor_loses_an_award(born, entered, discount):
    plan = {"form": "anniversary", "awards": [[25, "1000"]], "retirement_age": 67}
    found = figures(plan, member(birth_date=born, entry_date=entered), ifrs={"interest": 0.04})
    assert found.pv_benefits == approx(1000 * discount)


def test_the_second_wahlrecht_cuts_the_benefit_and_ends_the_premiums():
    plan, row = FIXED | {"early_reduction": 0.036}, member(pension=1000.0)
    early = figures(plan, row, tax={"retirement_age": 63})
    assert early.obligation == approx(teilwert(1000 * (1 - 4 * 0.036), 10, 33))
    director = row | {"controlling_director": True}
    bound, later = (figures(plan, director, tax={"retirement_age": age}) for age in (63, 70))
    assert (bound.obligation, later.obligation) == approx(
        (teilwert(1000, 10, 37), teilwert(1000, 10, 40))
    )


@pytest.mark.parametrize("received", [5000.0, 50_000.0])
def test_assets_that_came_with_a_transfer_leave_less_for_the_premiums(received):
    row = member(pension=100_000.0, transfer_date=date(2023, 7, 1), transfer_value=received)
    premium = max(100_000 * V**31 - received, 0) / annuity(31)
    found = figures(FIXED, row, tax={})
    assert found[1:] == approx((100_000 * V**27 - premium * annuity(27), premium))


def test_without_a_disability_pension_the_disabled_keep_what_has_vested():
    plan, row, rates = FIXED | {"disability": 0}, member(64, 7, pension=1.0), table(disability=0.1)
    kept = sum(0.9**k * 0.1 * (7.5 + k) / 10 for k in range(3))
    assert figures(plan, row, table=rates).pv_benefits == approx(0.9**3 + kept)
    forfeited = plan | {"disability_after_retirement_age": 0}
    assert figures(forfeited, row, table=rates).pv_benefits == approx(0.9**3)


def test_the_fiscal_year_of_entry_is_covered_in_full():
    rows = (member(pension=1000.0, entry_date=date(2020, month, 1)) for month in (1, 11))
    january, november = (figures(FIXED, row, table=table(disability=0.02), tax={}) for row in rows)
    assert november == approx(january)


@pytest.mark.parametrize(
    ("born", "entered", "paid"),
    [(date(1970, 5, 20), date(2027 - 3, 6, 1), 1), (date(1969, 9, 20), date(2023, 11, 1), 0)],
)
def test_the_waiting_period_at_retirement_goes_by_real_dates(born, entered, paid):
    """By their rounded ages the first would miss the 13 years, and the second would have them."""
    row = member(birth_date=born, entry_date=entered, pension=1.0)
    assert figures(FIXED | {"waiting_years": 13}, row).pv_benefits == paid


def test_a_leaver_keeps_a_share_of_each_events_own_benefit():
    plan = CAPITAL | {
        "ceiling": 90_000,
        "benefits": {"retirement": "min(salary, ceiling) * service"},
    }
    row = member(65, 18, status="deferred", exit_date=date(2013, 12, 31), salary=80_000.0)
    whole = 0.1 * 18.5 + 0.09 * 19.5 + 0.81 * 20
    for cells, pay in (({}, 80_000), ({"ceiling": 69_600.0}, 69_600)):
        found = figures(plan, row | cells, table=table(disability=0.1))
        assert found.obligation == approx(pay * whole * 5 / 20)


def test_salary_conversion_has_a_tax_floor_but_not_for_a_director():
    plan = CAPITAL | {
        "base": "contribution",
        "conversion": [[15, 1], [67, 1]],
        "salary_conversion": True,
    }
    row = member(pension=20_000.0, contribution=100.0)
    assert figures(plan, row, tax={}).obligation == approx(20_000 * V**27)
    director = row | {"controlling_director": True}
    assert figures(plan, director, tax={}).obligation == approx(teilwert(22_700, 10, 37))
    not_agreed = figures(plan | {"future_conversion": False}, director, tax={})
    assert not_agreed.obligation == approx(teilwert(20_000, 10, 37))


def test_a_death_grant_goes_to_a_surviving_spouse_in_mid_year():
    rates = table(q_retired=0.2, q_survivor=0.1, married=0.5, spouse_age=70)
    row, ifrs = member(75, status="retired", pension=1200.0), {"interest": 0.04}
    plan = {"base": "pension", "retirement_age": 67}
    without, with_grant = (
        figures(plan | {"death_grant_months": months}, row, table=rates, ifrs=ifrs).obligation
        for months in (0, 3)
    )
    assert with_grant - without == approx(300 * 0.5 * 0.2 / 1.02 / (1 - 0.8 / 1.04), rel=1e-6)


@pytest.mark.parametrize(
    ("settings", "word"),
    [
        ({"tax": {}, "mortality": {"scale": 0.9}}, "mortality"),
        ({"ifrs": {"interest": 0.03, "method": "tuc"}}, "IAS 19"),
    ],
)
def test_a_setting_that_the_measure_forbids_is_warned_of(settings, word):
    result = valued(FIXED, member(pension=1000.0), **settings)
    assert any(word in str(warning) for warning in result.warnings)
