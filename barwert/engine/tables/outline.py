"""A table at a glance: what it covers, and a figure to recognise it by."""

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.tables.checks import VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.table import Table
from barwert.engine.tables.turnover import Turnover, rate_grid
from barwert.engine.tables.warnings import filled_ages

__all__ = ["outline", "turnover_outline"]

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


def turnover_outline(turnover: Turnover) -> list[tuple[str, ...]]:
    """The rates as a valuation reads them. Ages or years of service that share them are joined."""
    grid = rate_grid(turnover)
    starts = np.flatnonzero(np.diff(grid, axis=2, prepend=-1).any(axis=(0, 1)))
    sexes = {"": grid[0]} if (grid[0] == grid[1]).all() else dict(zip(SEXES, grid, strict=True))
    services = [f"service {n}+" if starts[1:].size else "rate" for n in starts]
    rates = np.hstack([own[:, starts] for own in sexes.values()])
    firsts = np.flatnonzero(np.diff(rates, axis=0, prepend=-1).any(axis=1))
    rows = [("age", *(f"{sex} {service}".strip() for sex in sexes for service in services))]
    for first, end in zip(firsts, [*firsts[1:], len(rates)], strict=True):
        rows.append((spans(range(first, end)), *(f"{rate:.6g}" for rate in rates[first])))
    return rows
