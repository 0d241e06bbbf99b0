"""What makes a biometric table usable."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.engine.common.codes import SEXES
from barwert.engine.tables.columns import RateColumns, spans

MAX_AGE = 130
USUAL_AGE_GAP = 25
FIRST_YEAR, LAST_YEAR = 1800, 2300
DEATH_RATES = ("q_active", "q_disabled", "q_retired", "q_total", "q_survivor")
RATES = (*DEATH_RATES, "disability")
VALUES = (*RATES, "married", "spouse_age")
TRENDS = ("trend", *(f"trend_{rate}" for rate in RATES))
COLUMNS = ("sex", "birth_year", "age", *VALUES, *TRENDS, "base_year")


def checked_columns(
    data: Mapping[str, Any] | Any,
    name: str,
    places: Sequence[str] | None = None,
    unread: Mapping[tuple[int, str], str] | None = None,
) -> pa.Table:
    """``sex`` as text and every other column as numbers, null where blank.

    Raises one error that lists every fault. A blank rate is none: it matters only once a member
    needs it.
    """
    table = RateColumns(data, name, COLUMNS, ("sex", "age"), places, unread)
    if not any(column in table.names for column in VALUES):
        table.faults.append(f"has none of the columns {', '.join(VALUES)}")
    for column in ("sex", "age", "birth_year"):
        if column in table.names:
            table.filled(column)
    table.whole("age", 0, MAX_AGE)
    # A fixed gap carries the spouse's age past either end; there it reads the nearest row.
    near = np.abs(table["spouse_age"] - table["age"]) <= USUAL_AGE_GAP
    table.whole("spouse_age", 0, MAX_AGE, exempt=near)
    table.whole("birth_year", FIRST_YEAR, LAST_YEAR)
    table.within("base_year", FIRST_YEAR, LAST_YEAR)
    for column in RATES:
        table.within(column, 0, 1, ": rates are fractions, or set per_mille or percent")
    table.within("married", 0, 1, ': rates are fractions, or set percent = ["married"]')
    _check_trends(table)
    _check_ages(table)
    table.unique("birth_year", "age")
    return table.to_arrow()


def _check_trends(table: RateColumns) -> None:
    trending = np.zeros(table.count, bool)
    for column in TRENDS:
        hint = ": trends are fractions, 0.02 is 2 % a year; or list it in percent or per_mille"
        table.within(column, -1, 1, hint)
        trending |= np.nan_to_num(table[column]) != 0
    if trending.any() and "birth_year" in table.names:
        table.faults.append(
            "has both birth_year and a trend: rates per birth year already include their trend"
        )
    elif trending.any() and "base_year" not in table.names:
        table.faults.append(
            "has a trend but no base_year, the calendar year that its rates are for"
        )
    else:
        table.flag(trending & np.isnan(table["base_year"]), "base_year", "a trend needs one")


def _check_ages(table: RateColumns) -> None:
    last = np.zeros(table.count, bool)
    for sex in SEXES:
        rows = (table.sex == sex) & table.sound("age", "birth_year")
        if not rows.any():
            continue
        last |= rows & (table["age"] == table["age"][rows].max())
        born, gaps = np.nan_to_num(table["birth_year"]), dict[str, list[float]]()
        for year in sorted(set(born[rows].tolist())):
            ages = set(table["age"][rows & (born == year)].astype(int).tolist())
            if missing := set(range(min(ages), max(ages))) - ages:
                gaps.setdefault(spans(missing), []).append(year)
        for missing_ages, years in gaps.items():
            cohorts = f", born {spans(years)}" if years[0] else ""
            table.faults.append(f"sex {sex}{cohorts}: a gap, no row for age {missing_ages}")
    closing = last & (table["q_active"] == 1)
    past_one = table.sound("q_active") & (table["q_active"] > 1 + 1e-12 - table["disability"])
    table.flag(past_one & ~closing, "disability", "{:g} and q_active sum to more than 1")
