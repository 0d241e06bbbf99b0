"""The 75 % test, the PSV's contribution base, and the legal figures by year."""

import datetime

import pytest
from pytest import approx

import barwert

from .helpers import (
    CAPITAL,
    PENSION,
    annuity,
    census,
    day,
    due,
    level_table,
    person,
    run_of,
    warned,
)

UNIT = annuity(70, 0.06)
TWO = {"a": PENSION, "b": PENSION}
#: Three times the Bezugsgröße of 2026, a year.
CAP = 36 * 3955


def valued(*rows, year=2026, **settings):
    return barwert.value(run_of(year, **{"tax": {}} | settings), census(*rows))


def active(key, pension, **columns):
    return person(key, "active", 55, **{"pension": pension, "salary": 60_000.0} | columns)


def share_booked(result):
    return result.books.tax.bookable / result.books.tax.teilwert


@pytest.mark.parametrize(("plan", "promise"), [(PENSION, 36_000.0), (CAPITAL, 360_000.0)])
def test_overprovision_is_cut_in_proportion(plan, promise):
    """Pay 60,000, state pension 18,000 and a promise of 36,000: 27,000 counts."""
    result = valued(active(1, promise, state_pension=18_000.0), plans={"a": plan})
    lawful = valued(active(1, 0.75 * promise), plans={"a": plan}).books.tax.teilwert
    assert result.books.tax.bookable == approx(lawful)
    assert result.books.tax.overprovision == approx(lawful / 3)


def test_who_is_tested():
    assert share_booked(valued(active(1, 27_000.0, state_pension=18_000.0))) == 1
    assert valued(active(1, 90_000.0)).books.tax.overprovision is None
    result = valued(active(1, 90_000.0), tax={"overprovision_test": True})
    assert share_booked(result) == approx(0.5)
    assert warned(result, "the 75 % test takes it as 0")
    row = active(1, 90_000.0, state_pension=18_000.0)
    assert valued(row, tax={"overprovision_test": False}).books.tax.overprovision is None
    assert warned(valued(row | {"salary": None}), "so the 75 % test is not made")
    final_pay = {"a": PENSION | {"base": "salary"}}
    assert share_booked(valued(row | {"pension": None}, plans=final_pay)) == 1


def test_a_persons_promises_are_tested_together():
    rows = active(1, 20_000.0, plan="a", state_pension=18_000.0), active(1, 16_000.0, plan="b")
    result = valued(*rows, plans=TWO)
    assert share_booked(result) == approx(0.75)
    figures = result.members.to_pydict()
    assert figures["tax_bookable"] == approx([0.75 * own for own in figures["tax_obligation"]])


@pytest.mark.parametrize(
    "on_pay",
    [
        PENSION | {"base": "salary", "scale": [[0, 0.0], [40, 0.3]]},
        {
            "benefits": {"retirement": "0.15 * pay"},
            "terms": {"pay": "salary"},
            "retirement_age": 65,
        },
    ],
)
def test_a_pension_on_pay_uses_up_the_limit_first(on_pay):
    """20 years of service give 9,000, which leaves 18,000 for the fixed promise."""
    rows = active(1, 36_000.0, plan="a", state_pension=18_000.0), active(1, None, plan="b")
    figures = valued(*rows, plans={"a": PENSION, "b": on_pay}, client={}).members.to_pydict()
    assert figures["retirement_benefit"] == approx([36_000, 9000])
    assert figures["tax_overprovision"] == approx([figures["tax_obligation"][0] / 2, 0])


def test_the_cap_bears_on_what_a_final_pay_plan_will_pay():
    plans = {"a": PENSION | {"base": "salary", "scale": [[0, 0.5]]}}
    books = valued(active(1, None, salary=4.0 * CAP), plans=plans, tax={"psv_base": True}).books.tax
    assert books.psv_base == approx(books.teilwert / 2)


def test_what_the_test_cut_off_is_made_up_when_pay_rises(years):
    row = active(1, 36_000.0, state_pension=18_000.0)
    books = years([row], [row | {"salary": 72_000.0}], {"tax": {}}).books.tax
    assert (books.bookable, books.shortfall) == approx((books.teilwert, 0))


def test_the_kurztestat():
    rows = [
        person(1, plan="a", pension=100_000.0),
        person(1, plan="b", pension=100_000.0),
        person(2, plan="a"),
        person(3, plan="a", pension=7000.0, controlling_director=1),
        due(4, 2_000_000, plan="c"),
        due(5, 300, plan="c", entry_date=day(2019), exit_date=datetime.date(2021, 12, 30)),
        due(6, 500, plan="c", entry_date=day(2019), exit_date=datetime.date(2021, 12, 31)),
    ]
    result = valued(*rows, plans=TWO | {"c": CAPITAL}, tax={"psv_base": True})
    psv = result.psv
    assert psv.pensions == approx((2, (CAP + 1000) * UNIT))
    assert psv.vested == approx((2, 10 * CAP + 500))
    assert psv.above_cap == approx((200_000 - CAP) * UNIT + 2_000_000 - 10 * CAP)
    assert (psv.not_vested, psv.directors, psv.cap) == approx((300, 7000 * UNIT, CAP))
    assert psv.base == approx(result.books.tax.psv_base)


@pytest.mark.parametrize(
    ("born", "entered", "promised", "left", "vested"),
    [
        ("1962-01-01", "1985-01-01", "1987-01-01", "1996-12-31", True),  # 35, and 10 years
        ("1962-01-02", "1985-01-01", "1987-01-01", "1996-12-31", False),
        ("1962-01-01", "1986-01-01", "1995-01-01", "1997-12-31", True),  # 3 and 12 years
        ("1975-01-01", "1999-01-01", "1999-01-01", "2005-12-31", True),  # 5 years from 2001
        ("1975-01-01", "1999-01-01", "1999-01-01", "2005-11-30", False),
        ("1985-01-01", "2006-01-01", "2006-01-01", "2012-12-31", False),  # 27, before 2014
        ("1985-01-01", "2006-01-01", "2006-01-01", "2013-12-31", True),
        ("1990-01-01", "2017-01-01", "2017-01-01", "2020-12-30", False),
        ("1990-01-01", "2017-01-01", "2017-01-01", "2020-12-31", True),  # 3 years from 2018
    ],
)
def test_a_leaver_is_insured_only_if_vested_by_law(born, entered, promised, left, vested):
    dates = {"birth_date": born, "entry_date": entered, "promise_date": promised, "exit_date": left}
    books = valued(person(1, "deferred") | dates, tax={"psv_base": True}).books.tax
    assert books.psv_base == books.teilwert * vested > -books.teilwert


def test_a_year_beyond_the_legal_figures_is_an_input():
    high, psv = person(1, pension=200_000.0), {"psv_base": True}
    with pytest.raises(barwert.InputError, match=r"Bezugsgröße of 2027.*\[law\] reference_amount"):
        valued(high, year=2027, tax=psv | {"psv_cap": True})
    for year, age, cap in (2027, 71, "2026 is a pension of 142,380"), (2019, 63, "114,660"):
        unknown = valued(high, year=year, tax=psv)
        assert (unknown.psv.base, unknown.psv.cap) == (approx(200_000 * annuity(age, 0.06)), None)
        assert warned(unknown, "is therefore not capped") and warned(unknown, cap)
    given = valued(high, year=2027, tax=psv, law={"reference_amount": 4000})
    assert given.psv.base == approx(144_000 * annuity(71, 0.06))
    uncapped = valued(high, year=2027, tax=psv | {"psv_cap": False})
    assert (uncapped.psv.base, uncapped.psv.cap) == (approx(200_000 * annuity(71, 0.06)), None)


def test_the_statutory_ceiling():
    plans = {"a": {"base": "salary", "ceiling": "statutory"}}
    assert run_of(2025, plans=plans).plans["a"].ceiling == 96_600
    assert run_of(2027, plans=plans, law={"contribution_ceiling": 1e5}).plans["a"].ceiling == 1e5
    with pytest.raises(barwert.InputError, match="ceiling of 2027 is not known"):
        run_of(2027, plans=plans)


def test_a_new_table_is_not_spread_for_a_promise_first_provided_for(years):
    new = person(2, "active", 55, promise_date=day(2027))
    result = years([person(1)], [person(1), new], {"tax": {}}, {"table": level_table(0.08)})
    effect = 1000 * (annuity(71, 0.06, 0.08) - annuity(71, 0.06))
    assert result.members["tax_spread_2"].to_pylist() == approx([effect / 3, 0])
    alone = valued(new, year=2027, tax={"previous_table": level_table(0.12)})
    assert share_booked(alone) == 1
