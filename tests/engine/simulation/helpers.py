"""Small runs, and the comparison of a mean with the valuation."""

import datetime

import pyarrow as pa

import barwert

PLAN = {"base": "pension", "retirement_age": 65, "payments_per_year": 1}


def run_with(simulation=None, plans=None, **sections):
    sections = sections or {"ifrs": {"interest": 0.03}}
    plans = plans or {"a": PLAN}
    return barwert.Run(
        date="2026-12-31", table="demo", plans=plans, simulation=simulation, **sections
    )


def pensioners(count, **cells):
    """Men of 70 with a pension of 1,000."""
    row = {"status": "retired", "sex": "m", "birth_date": datetime.date(1957, 1, 1), "pension": 1e3}
    return pa.Table.from_pylist([{"id": f"P{n}", **row, **cells} for n in range(count)])


def assert_agrees(result, valuation, errors=3.5):
    for name, spread in result.measures.items():
        gap = abs(spread.mean - valuation.totals[name].pv_benefits)
        assert gap <= errors * spread.standard_error + 1e-6, name
