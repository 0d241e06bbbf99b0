"""What is allowed in a biometric table but worth a second look."""

from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.tables.checks import DEATH_RATES, TRENDS, USUAL_AGE_GAP, VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover
from barwert.kernels.layout import Floats
from barwert.messages import say

__all__ = ["filled_ages", "table_warnings"]

_NEEDED_BY = {
    "q_active": "active and deferred members",
    "disability": "active and deferred members",
    "q_disabled": "disability pensions",
    "q_retired": "old-age pensions",
    "q_survivor": "survivors' pensions",
    "married": "the collective method",
    "spouse_age": "the collective method",
}


def filled_ages(table: Table, column: str, sex: str) -> Floats:
    """The ages at which a column has a value."""
    return np.unique(_filled_cells(table, column, sex)[0])


def _blanks(table: Table, sex: str) -> Iterator[str]:
    for column, users in _NEEDED_BY.items():
        ages = filled_ages(table, column, sex)
        if column == "q_retired":
            ages = np.union1d(ages, filled_ages(table, "q_total", sex))
        if not len(ages):
            yield f"no {column}, which is needed for {users}"
        elif len(holes := np.setdiff1d(np.arange(ages[0], ages[-1]), ages)):
            yield f"{column} has a gap: blank at age {spans(holes)}"
        elif column in ("q_retired", "q_survivor") and ages[-1] < table.ages(sex)[-1] - 1:
            yield f"{column} ends at age {ages[-1]:g}, before the table does"


def _missing_cohorts(table: Table, sex: str) -> Iterator[str]:
    if born := table.birth_years(sex):
        data = table.to_arrow()
        own = np.array(data["sex"].to_pylist()) == sex
        missing = np.setdiff1d(born, data["birth_year"].to_numpy()[own])
        if len(missing):
            yield f"a gap: no rows for birth year {spans(missing)}"


def _filled_cells(table: Table, column: str, sex: str) -> tuple[Floats, Floats]:
    """The ages and values of a column's filled cells."""
    grid = table._grids.get(sex, {}).get(column, np.empty((0, 0)))
    cohorts, places = np.nonzero(~np.isnan(grid))
    return places.astype(np.float64) + table.ages(sex).start, grid[cohorts, places]


def _early_end(table: Table, sex: str) -> Iterator[str]:
    if (last := table.ages(sex)[-1]) < 105:
        yield say("table_ends", age=last)


def _odd_sizes(table: Table, sex: str) -> Iterator[str]:
    for column in DEATH_RATES:
        ages, rates = _filled_cells(table, column, sex)
        high = ~np.isin(ages, ages[rates <= 0.2])  # In every cohort.
        if (odd := (ages < 60) & (ages < table.ages(sex)[-1]) & high).any():
            yield say("high_death_rate", column=column, ages=spans(ages[odd]))
        if (odd := (ages >= 85) & ~np.isin(ages, ages[rates >= 0.005])).any():
            yield say("low_death_rate", column=column, ages=spans(ages[odd]))
    for column in TRENDS:
        ages, trends = _filled_cells(table, column, sex)
        if (odd := np.abs(trends) > 0.1).any():
            yield say("high_trend", column=column, ages=spans(ages[odd]))
        if len(trends) and column != "trend_disability" and np.median(trends) < 0:
            yield say("negative_trend", column=column)
    ages, spouse_ages = _filled_cells(table, "spouse_age", sex)
    if (odd := np.abs(spouse_ages - ages) > USUAL_AGE_GAP).any():
        yield say("far_spouse_age", years=USUAL_AGE_GAP, ages=spans(ages[odd]))


def _zeros(table: Table, sex: str) -> Iterator[str]:
    """An export that fills empty cells with 0 keeps the other rate from standing in."""
    for column, other in (("q_retired", "q_total"), ("q_total", "q_retired")):
        (ages, rates), (other_ages, others) = (
            _filled_cells(table, column, sex),
            _filled_cells(table, other, sex),
        )
        if len(odd := np.intersect1d(ages[rates == 0], other_ages[others > 0])):
            yield say("zero_death_rate", column=column, ages=spans(odd), other=other)


def _unused_trends(table: Table, sex: str) -> Iterator[str]:
    for column in VALUES:
        if _filled_cells(table, f"trend_{column}", sex)[1].any() and not len(
            _filled_cells(table, column, sex)[0]
        ):
            yield say("trend_without_rates", trend=f"trend_{column}", column=column)


#: Looks at one sex of a table and yields its findings.
_Check = Callable[[Table, str], Iterable[str]]
#: What changes figures without a fault. A blank cell, by contrast, stops whoever needs it.
_SILENT: list[_Check] = [_early_end, _odd_sizes, _zeros, _unused_trends]


def doubts(table: Table) -> list[str]:
    """The warnings that belong to every valuation on a table."""
    found = [*table._assumed, *_silent_findings(table)]
    return [say("of_table", table=table.name, note=finding) for finding in found]


@lru_cache(maxsize=8)
def _silent_findings(table: Table) -> list[str]:
    return _findings_by_sex(table, _SILENT)


def turnover_doubts(turnover: Turnover) -> list[str]:
    """The warnings that belong to every valuation with these leaving rates."""
    found, rows = list(turnover._assumed), turnover.to_arrow().to_pylist()
    for sex in SEXES:
        own = [row for row in rows if row.get("sex") in (None, sex)]
        if not own:
            found.append(say("no_leavers_of_sex", sex=sex))
            continue
        ages = {int(row["age"]) for row in own}
        if holes := set(range(min(ages), max(ages))) - ages:
            found.append(say("no_leavers_at_age", ages=spans(holes)))
        if first := min(row.get("service") or 0 for row in own):
            found.append(say("late_service", years=first))
    rates = sorted(row["rate"] for row in rows)
    if rates[(len(rates) - 1) // 2] > 0.5:
        found.append(say("high_turnover"))
    return [say("of_turnover", table=turnover.name, note=note) for note in dict.fromkeys(found)]


def _findings_by_sex(table: Table, checks: Iterable[_Check]) -> list[str]:
    """One line for each finding, naming the sexes that it holds for."""
    found: dict[str, list[str]] = {}
    for sex in filter(table.ages, SEXES):
        for check in checks:
            for finding in check(table, sex):
                found.setdefault(finding, []).append(sex)
    return [say("of_sexes", sexes=" and ".join(own), note=note) for note, own in found.items()]


def table_warnings(table: Table) -> list[str]:
    """All warnings, one to a line."""
    lacking = [f"sex {sex}: the table has no rows" for sex in SEXES if not table.ages(sex)]
    return [
        *table._assumed,
        *_findings_by_sex(table, [_blanks, _missing_cohorts, *_SILENT]),
        *lacking,
    ]
