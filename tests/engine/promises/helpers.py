"""Single members on tables so plain that their figures have closed forms."""

from datetime import date

import barwert
from tests.twin.cases import arrow


def table(**rates):
    """Ages 15 to 130, with these rates at every age and 0 for the others."""
    rates = dict.fromkeys(("q_active", "disability", "q_disabled", "q_retired"), 0.0) | rates
    return barwert.Table(arrow([{"sex": "m", "age": age, **rates} for age in range(15, 131)]))


NO_DEATHS = table()
CAPITAL = {"form": "lump_sum", "retirement_age": 67}


def member(age=40, service=10, **cells):
    born, entry = date(2027 - age, 1, 1), date(2027 - service, 1, 1)
    row = {"id": "7", "status": "active", "sex": "m", "birth_date": born, "entry_date": entry}
    return row | cells


def valued(plan, *rows, on="2026-12-31", table=NO_DEATHS, **settings):
    """By default at no interest."""
    settings = settings or {"ifrs": {"interest": 0}}
    return barwert.value(
        barwert.Run(date=on, table=table, plans={"a": plan}, **settings), arrow(rows)
    )


def figures(*arguments, **settings):
    (totals,) = valued(*arguments, **settings).totals.values()
    return totals
