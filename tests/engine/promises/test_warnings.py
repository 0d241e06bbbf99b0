"""Promises that are valued as they stand, but are unlikely to be meant so."""

from datetime import date

import pytest

import barwert
from tests.engine.promises.helpers import member
from tests.twin.cases import arrow

FIXED = {"base": "pension", "retirement_age": 67, "spouse": 0.6}


def warnings(plan, *rows):
    run = barwert.Run(date="2026-12-31", table="demo", plans={"a": plan}, tax={})
    return barwert.value(run, arrow(rows)).warnings


@pytest.mark.parametrize("header", ["Invalidenrente", "Witwenrente"])
def test_one_members_monthly_amount_beside_a_yearly_pension(header):
    """3,000 of 12 × 5,000 is 0.05."""
    row = member(Monatsrente=5000.0)
    _, warning = warnings(FIXED, row | {header: 3000.0})
    assert f"'{header}' is typically 0.05 times column 'Monatsrente'" in warning.reason
    assert "look monthly" in warning.reason
    assert len(warnings(FIXED, row | {header: 36_000.0})) == 1


def test_given_pensions_beside_a_survivor_formula_need_a_share():
    plan = {"retirement_age": 67, "benefits": {"retirement": "6000", "survivor": "0.6 * drawn"}}
    paid = member(70, 40, status="retired", pension=6000.0)
    rows = [
        member(id="active"),
        member(id="derived", status="deferred", exit_date=date(2025, 12, 31)),
        member(id="vested", status="deferred", pension=6000.0),
        paid | {"id": "retired"},
        paid | {"id": "single", "spouse_sex": "none"},
        paid | {"id": "own share", "spouse_share": 0.6},
        paid | {"id": "own amount", "spouse_pension": 3600.0},
        paid | {"id": "widower", "status": "survivor"},
    ]
    (warning,) = warnings(plan, *rows)
    assert warning.reason.code == "no_share_beside_formula"
    assert [member for _, member in warning.examples] == ["vested", "retired"]
    assert not warnings(plan, *rows[:2])
    for share in (0, 0.6):
        assert not warnings(plan | {"spouse": share}, *rows)


def test_a_formula_that_gives_many_times_the_pay():
    """37 years of service at 0.5 in place of 0.5 % are 18.5 salaries."""

    def plan(rate):
        return {"retirement_age": 67, "benefits": {"retirement": f"{rate} * service * salary"}}

    row = member(40, 10, salary=60_000.0)
    (warning,) = warnings(plan(0.5), row)
    assert "plans.a.benefits.retirement: typically gives 18.5 times" in warning.reason
    assert not warnings(plan(0.005), row)
    assert not warnings(plan(0.03), member(66, 36, salary=60_000.0))
    assert not warnings(plan(0.5) | {"form": "lump_sum"}, row)
