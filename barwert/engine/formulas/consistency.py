"""The consistency condition (3.1) as a check of a table."""

from dataclasses import dataclass

import numpy as np

from barwert.engine.common.arguments import probability, single, whole
from barwert.engine.common.codes import SEXES
from barwert.engine.formulas.cohort import mixture
from barwert.engine.settings.base import Section
from barwert.engine.settings.measures import TableValue
from barwert.engine.tables.checks import FIRST_YEAR, LAST_YEAR
from barwert.engine.tables.columns import spans
from barwert.engine.tables.table import Table
from barwert.kernels.layout import Ints

#: What rounding the rates to five decimals can explain.
_ROUNDING = 1e-5


class TableArgument(Section):
    """Checks a table as the run file's is checked."""

    table: TableValue


@dataclass(frozen=True)
class Inconsistency:
    """The ages of one sex that miss the condition, and the rates where they miss it most."""

    sex: str
    ages: tuple[int, ...]
    worst_age: int
    q_total: float
    q_derived: float

    def __str__(self) -> str:
        return (
            f"sex {self.sex}: q_total is not the mix of the active and disabled rates at age "
            f"{spans(np.array(self.ages))} (Neuburger's condition 3.1): at {self.worst_age} it is "
            f"{self.q_total:.6f}, and they give {self.q_derived:.6f}"
        )


def check_consistency(
    table: Table | str, *, birth_year: int | None = None, tolerance: float = 0.01
) -> list[Inconsistency]:
    """Where ``l^g p^gw = l^a p^aw + l^I p^iw`` fails by more than the relative ``tolerance``.

    Neuburger, *Formeln der Pensionsversicherungsmathematik*, (3.1). The spouse's factors cancel,
    so this compares ``q_total`` with the rate derived from the active and disabled ones, at ages
    that have both. It reads the cohort ``birth_year``; by default the base year's rates, or the
    middle cohort of a table by birth year.

    >>> check_consistency("demo")
    []
    """
    table = TableArgument(table=table).table
    tolerance = single("tolerance", probability("tolerance", tolerance))
    if birth_year is not None:
        birth_year = single("birth_year", whole("birth_year", birth_year, FIRST_YEAR, LAST_YEAR))
    found = []
    for sex in filter(table.ages, SEXES):
        age = np.arange(table.ages(sex).stop)
        year = _years(table, sex, age, birth_year)
        given, derived = table.rate("q_total", sex, age, year), mixture(table, sex, year).q_total
        gap = np.abs(given - derived)
        if (off := (gap > tolerance * given + _ROUNDING) & (age < age[-1])).any():
            worst = int(age[off][np.argmax(gap[off] / (given + derived)[off])])
            rates = float(given[worst]), float(derived[worst])
            found.append(Inconsistency(sex, tuple(age[off].tolist()), worst, *rates))
    return found


def _years(table: Table, sex: str, age: Ints, birth_year: int | None) -> Ints:
    if birth_year is not None:
        return birth_year + age
    if cohorts := table.birth_years(sex):
        return cohorts[len(cohorts) // 2] + age
    data = table.to_arrow()
    if "base_year" not in data.column_names:
        return age
    years = data["base_year"].to_numpy()[data["sex"].to_numpy() == sex]
    return np.full_like(age, np.nanmax(years, initial=0))
