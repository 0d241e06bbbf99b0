"""Under ``[funding]`` each pension promise has its own contribution, and a warning says so."""

import pytest
from pytest import approx

import barwert
from barwert.scheme import project

from .helpers import CAPITAL, PENSION, census, person, run_of, warned

AWARD = {"form": "anniversary", "awards": [[25, "500"]], "retirement_age": 65}
PLANS = {"a": PENSION, "b": CAPITAL, "award": AWARD}
RUN = run_of(plans=PLANS, funding={"interest": 0.0, "contribution_rate": 0.1})
WORDS = "once for each pension promise"


def row(key, plan, status="active", **cells):
    return person(key, status, 55, plan=plan, **{"salary": 50_000.0} | cells)


def test_pay_counts_for_each_promise_with_a_warning():
    rows = census(row(1, "a"), row(2, "a"), row(2, "award"), row(1, "b"))
    result = barwert.value(RUN, rows)
    assert result.column_totals["funding_pv_salaries"] == approx(3 * 10 * 50_000)
    (warning,) = (one for one in result.warnings if WORDS in one.reason)
    assert warning.column == "salary" and warning.reason.endswith("id 1")
    assert warned(project(RUN, rows, years=1), WORDS)
    assert not warned(barwert.value(RUN.replace(funding=None, tax={}), rows), WORDS)


@pytest.mark.parametrize(
    "second",
    [
        row(1, "award"),
        row(1, "b", "deferred"),
        row(1, "b", salary=0.0),
        row(1, "b", pension=-1.0),
        row(2, "b"),
    ],
)
def test_no_warning_where_pay_counts_once(second):
    rows = census(row(1, "a"), second, row(3, "a"), row(3, "award"), row(4, "a") | {"id": None})
    assert not warned(barwert.value(RUN, rows, skip_invalid=True), WORDS)
