"""What makes a biometric table unusable, and what makes figures on it doubtful."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from barwert.engine.census import SEXES
from barwert.engine.tables.columns import RateColumns, spans

if TYPE_CHECKING:
    from barwert.engine.tables.table import Floats, Table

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


def filled_cells(table: "Table", column: str, sex: str) -> tuple["Floats", "Floats"]:
    """The ages and values of a column's filled cells."""
    grid = table._grids.get(sex, {}).get(column, np.empty((0, 0)))
    cohorts, places = np.nonzero(~np.isnan(grid))
    return places.astype(np.float64) + table.ages(sex).start, grid[cohorts, places]


def _early_end(table: "Table", sex: str) -> Iterator[str]:
    if (last := table.ages(sex)[-1]) < 105:
        yield f"the table ends at age {last}: nobody outlives that year"


def _odd_sizes(table: "Table", sex: str) -> Iterator[str]:
    for column in DEATH_RATES:
        ages, rates = filled_cells(table, column, sex)
        high = ~np.isin(ages, ages[rates <= 0.2])  # In every cohort.
        if (odd := (ages < 60) & (ages < table.ages(sex)[-1]) & high).any():
            yield f"{column} exceeds 20 % at age {spans(ages[odd])}; is it per mille?"
        if (odd := (ages >= 85) & ~np.isin(ages, ages[rates >= 0.005])).any():
            yield f"{column} is below 0.5 % at age {spans(ages[odd])}; was it divided twice?"
    for column in TRENDS:
        ages, trends = filled_cells(table, column, sex)
        if (odd := np.abs(trends) > 0.1).any():
            yield f"{column} exceeds 10 % a year at age {spans(ages[odd])}; trends are fractions"
        if len(trends) and column != "trend_disability" and np.median(trends) < 0:
            yield f"{column} is mostly negative, so death rates rise over time; is the sign right?"
    ages, spouse_ages = filled_cells(table, "spouse_age", sex)
    if (odd := np.abs(spouse_ages - ages) > USUAL_AGE_GAP).any():
        far = f"over {USUAL_AGE_GAP} years from age {spans(ages[odd])}"
        yield f"spouse_age is {far}; it is an age, not a gap"


def _zeros(table: "Table", sex: str) -> Iterator[str]:
    """An export that fills empty cells with 0 keeps the other rate from standing in."""
    for column, other in (("q_retired", "q_total"), ("q_total", "q_retired")):
        (ages, rates), (other_ages, others) = (
            filled_cells(table, column, sex),
            filled_cells(table, other, sex),
        )
        if len(odd := np.intersect1d(ages[rates == 0], other_ages[others > 0])):
            yield f"{column} is 0 at age {spans(odd)}, so nobody dies; a blank would use {other}"


def _unused_trends(table: "Table", sex: str) -> Iterator[str]:
    for column in VALUES:
        if filled_cells(table, f"trend_{column}", sex)[1].any() and not len(
            filled_cells(table, column, sex)[0]
        ):
            yield f"trend_{column} has no effect, since {column} is blank"


#: Looks at one sex of a table and yields its findings.
_Check = Callable[["Table", str], Iterable[str]]
#: What changes figures without a fault. A blank cell, by contrast, stops whoever needs it.
SILENT: list[_Check] = [_early_end, _odd_sizes, _zeros, _unused_trends]


def doubts(table: "Table") -> list[str]:
    """The warnings that belong to every valuation on a table."""
    found = findings_by_sex(table, SILENT)
    if table._passed_over:
        headers = ", ".join(f"{header!r:.40}" for header in table._passed_over[:20])
        found.insert(0, f"not read: {headers}; name a rate or trend in columns, others in ignore")
    return [f"table {table.name}, {finding}" for finding in found]


def findings_by_sex(table: "Table", checks: Iterable[_Check]) -> list[str]:
    """One line for each finding, naming the sexes that it holds for."""
    found: dict[str, list[str]] = {}
    for sex in filter(table.ages, SEXES):
        for check in checks:
            for finding in check(table, sex):
                found.setdefault(finding, []).append(sex)
    return [f"sex {' and '.join(sexes)}: {finding}" for finding, sexes in found.items()]
