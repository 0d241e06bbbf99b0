"""A table at a glance: what it covers, and a figure to recognise it by."""

import numpy as np

from barwert.engine.common.persons import SEXES
from barwert.engine.tables.checks import VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.table import Table
from barwert.engine.tables.warnings import filled_ages

__all__ = ["outline"]

_AGE = 65
_BORN = 1960


def _life_expectancy(table: Table, sex: str) -> str:
    """``½ + Σ kp`` of a pensioner."""
    ages = np.arange(_AGE, table.ages(sex).stop)
    born = table.birth_years(sex)
    if _AGE not in table.ages(sex) or (born and _BORN not in born):
        return "-"
    years = 0.5 + np.cumprod(1 - table.rate("q_retired", sex, ages, _BORN + ages)).sum()
    return "-" if np.isnan(years) else f"{years:.2f}"


def outline(table: Table) -> list[tuple[str, ...]]:
    """A header, and a row for each column with the ages that it has for each sex."""
    sexes = [sex for sex in SEXES if table.ages(sex)]
    rows = [("", *(f"sex {sex}" for sex in sexes))]
    for column in ("birth_year", "base_year", *VALUES):
        if column in VALUES:
            filled = [filled_ages(table, column, sex) for sex in sexes]
            rows.append((f"{column}, ages", *(spans(x) if len(x) else "-" for x in filled)))
        elif column in (data := table.to_arrow()).column_names:
            years = data[column].to_numpy()
            own = (years[(data["sex"].to_numpy() == sex) & ~np.isnan(years)] for sex in sexes)
            rows.append((column, *(spans(x) if len(x) else "-" for x in own)))
    label = f"life expectancy at {_AGE}, born {_BORN}"
    return [*rows, (label, *(_life_expectancy(table, sex) for sex in sexes))]
