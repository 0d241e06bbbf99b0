"""What is allowed in a biometric table but worth a second look."""

from collections.abc import Iterator

import numpy as np

from barwert.engine.census import SEXES
from barwert.engine.tables.checks import SILENT, filled_cells, findings_by_sex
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


def filled_ages(table: Table, column: str, sex: str) -> Floats:
    """The ages at which a column has a value."""
    return np.unique(filled_cells(table, column, sex)[0])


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


def table_warnings(table: Table) -> list[str]:
    """All warnings, one to a line."""
    lacking = [f"sex {sex}: the table has no rows" for sex in SEXES if not table.ages(sex)]
    return findings_by_sex(table, [_blanks, _missing_cohorts, *SILENT]) + lacking
