"""The published parts that a table is built from: series of rates, and improvement scales."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import MAX_AGE, RATES, TRENDS, VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.steps import step_of, yearly_deaths
from barwert.engine.tables.table import Table
from barwert.kernels.layout import Floats, Ints
from barwert.messages import say


@dataclass(frozen=True)
class Series:
    """One published column for one sex."""

    source: str
    sex: str
    column: str
    values: dict[int, float]
    base_year: float | None = None
    #: A rough value, used only at ages that the table has anyway and that nothing else fills.
    fallback: bool = False


@dataclass(frozen=True)
class Scale:
    """Yearly falls in the death rate, by age and calendar year; one column holds for all years."""

    source: str
    sex: str
    first_age: int
    first_year: int
    falls: Floats

    def factor(self, age: Ints, year: Ints, base_year: float) -> Floats:
        """``Π (1 − s(age, t))`` over ``base_year < t ≤ year``, inverted before the base year.

        Ages and years outside the scale read the nearest cell. This is the convention of the
        Society of Actuaries' MP scales.
        """
        years = np.arange(min(year.min(), int(base_year)), max(year.max(), int(base_year)) + 2)
        ages, columns = self.falls.shape
        logs = np.log1p(-self.falls[:, np.clip(years - self.first_year, 0, columns - 1)]).cumsum(1)
        at_base = np.array([np.interp(base_year, years, row) for row in logs])
        row = np.clip(age - self.first_age, 0, ages - 1)
        return np.asarray(np.exp(logs[row, year - years[0]] - at_base[row]))


def scale_of(
    source: str, sex: str, cells: Mapping[tuple[int, int], float], form: str
) -> tuple[Scale, list[str]]:
    """A scale from its values ``s`` by age and year, and what was assumed.

    By its ``form``, a year multiplies the death rate by ``1 − s`` (``"fall"``), ``1 + s``
    (``"change"``) or ``exp(−s)`` (``"exponential"``).
    """
    ages, years = np.array(list(cells)).T
    values = np.full((np.ptp(ages) + 1, np.ptp(years) + 1), np.nan)
    values[ages - ages.min(), years - years.min()] = list(cells.values())
    assumed: list[str] = []
    if step := step_of(listed := np.unique(ages - ages.min()).tolist()):
        every = np.arange(len(values))
        values = np.array([np.interp(every, listed, column) for column in values[listed].T]).T
        assumed.append(say("scale_in_steps", step=step))
    if np.isnan(values).any():
        raise InputError(f"{source}: the scale has gaps")
    if np.abs(values).max() >= 0.5:
        raise InputError(f"{source}: the scale is not in fractions a year")
    falls = {"fall": values, "change": -values, "exponential": -np.expm1(-values)}[form]
    return Scale(source, sex, int(ages.min()), int(years.min()), falls), assumed


def yearly(series: Series, steps: str | None) -> tuple[Series, list[str]]:
    """A checked series with a rate for each age where its ages go in steps, and what was assumed.

    ``steps`` says what such rates are: ``"yearly"``, or ``"grouped"`` for the whole step.
    """
    values, limit = series.values, MAX_AGE if series.column == "spouse_age" else 1
    for x, value in values.items():
        if not 0 <= value <= limit:
            raise InputError(f"{series.source}, age {x}: {value:g} is not between 0 and {limit}")
    holes = set(range(min(values, default=0), max(values, default=0))) - values.keys()
    infants = steps == "grouped" and values.keys() == {0, 1}  # the second group is 1 to 4
    step = 4 if infants else step_of(values.keys())
    if not step and holes and len(holes) >= len(values):
        step = int(np.diff(sorted(values)).max())
    if not step or series.column not in RATES:
        return series, [say("source_gap", column=series.column, ages=spans(holes))] if holes else []
    if steps is None:
        raise InputError(
            f"{series.source}: its ages go in steps of {step} years. Give --steps yearly if each "
            "rate is for one year, or --steps grouped if it is for the whole step"
        )
    assumed = say("grouped_steps" if steps == "grouped" else "yearly_steps", step=step)
    rates = yearly_deaths(values, steps == "grouped")
    return replace(series, values={x: q for x, q in rates.items() if x <= MAX_AGE}), [assumed]


def series_of(table: Table) -> list[Series]:
    """The columns of a table of base rates without trends."""
    data = table.to_arrow()
    if {"birth_year", *TRENDS} & {*data.column_names} or table.demo:
        raise InputError(f"{table.name}: has trends or birth years; name it with --fill-from")
    found = []
    for sex in SEXES:
        rows = [row for row in data.to_pylist() if row["sex"] == sex]
        for column in VALUES:
            if values := {int(r["age"]): r[column] for r in rows if r.get(column) is not None}:
                found.append(Series(table.name, sex, column, values, rows[0].get("base_year")))
    if not found:
        raise InputError(f"{table.name}: has no rates")
    return found
