"""Promises that are valued as they stand, but are unlikely to be meant so."""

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
