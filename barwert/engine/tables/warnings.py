"""What is allowed in a biometric table but worth a second look."""

from collections.abc import Callable, Iterable, Iterator

import numpy as np
import pyarrow.compute as pc

from barwert.engine.census import SEXES
from barwert.engine.tables.checks import DEATH_RATES, TRENDS, USUAL_AGE_GAP, VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.table import Floats, Table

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


def _given(table: Table, column: str, sex: str) -> tuple[Floats, Floats]:
    """The ages and values of a column's filled cells."""
    data = table.to_arrow()
    if column not in data.column_names:
        return np.empty(0), np.empty(0)
    rows = data.filter(pc.and_(pc.equal(data["sex"], sex), pc.is_valid(data[column])))
    return rows["age"].to_numpy(), rows[column].to_numpy()


def filled_ages(table: Table, column: str, sex: str) -> Floats:
    """The ages at which a column has a value."""
    return np.unique(_given(table, column, sex)[0])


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
        missing = np.setdiff1d(born, _given(table, "birth_year", sex)[1])
        if len(missing):
            yield f"a gap: no rows for birth year {spans(missing)}"


def _early_end(table: Table, sex: str) -> Iterator[str]:
    if (last := table.ages(sex)[-1]) < 105:
        yield f"the table ends at age {last}: nobody outlives that year"


def _odd_sizes(table: Table, sex: str) -> Iterator[str]:
    for column in DEATH_RATES:
        ages, rates = _given(table, column, sex)
        high = ~np.isin(ages, ages[rates <= 0.2])  # In every cohort.
        if (odd := (ages < 60) & (ages < table.ages(sex)[-1]) & high).any():
            yield f"{column} exceeds 20 % at age {spans(ages[odd])}; is it per mille?"
        if (odd := (ages >= 85) & ~np.isin(ages, ages[rates >= 0.005])).any():
            yield f"{column} is below 0.5 % at age {spans(ages[odd])}; was it divided twice?"
    for column in TRENDS:
        ages, trends = _given(table, column, sex)
        if (odd := np.abs(trends) > 0.1).any():
            yield f"{column} exceeds 10 % a year at age {spans(ages[odd])}; trends are fractions"
        if len(trends) and column != "trend_disability" and np.median(trends) < 0:
            yield f"{column} is mostly negative, so death rates rise over time; is the sign right?"
    ages, spouse_ages = _given(table, "spouse_age", sex)
    if (odd := np.abs(spouse_ages - ages) > USUAL_AGE_GAP).any():
        far = f"over {USUAL_AGE_GAP} years from age {spans(ages[odd])}"
        yield f"spouse_age is {far}; it is an age, not a gap"


def _unused_trends(table: Table, sex: str) -> Iterator[str]:
    for column in VALUES:
        if _given(table, f"trend_{column}", sex)[1].any() and not len(
            _given(table, column, sex)[0]
        ):
            yield f"trend_{column} has no effect, since {column} is blank"


#: Each check looks at one sex of a table and yields its findings.
CHECKS: list[Callable[[Table, str], Iterable[str]]] = [
    _blanks,
    _missing_cohorts,
    _early_end,
    _odd_sizes,
    _unused_trends,
]


def table_warnings(table: Table) -> list[str]:
    """One line for each finding, naming the sexes that it holds for."""
    found: dict[str, list[str]] = {}
    for sex in SEXES:
        if not table.ages(sex):
            found.setdefault("the table has no rows", []).append(sex)
            continue
        for check in CHECKS:
            for finding in check(table, sex):
                found.setdefault(finding, []).append(sex)
    return [f"sex {' and '.join(sexes)}: {finding}" for finding, sexes in found.items()]
