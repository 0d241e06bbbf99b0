"""A biometric table, and its rates by sex, age and calendar year."""

import copy
from collections.abc import Mapping
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike, NDArray

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import DEATH_RATES, MAX_AGE, RATES, checked_columns
from barwert.kernels.layout import Floats


class Table:
    """Rates with one row per ``sex`` and ``age``, and per ``birth_year`` where that is a column.

    ``data`` is a pyarrow table, a polars frame or a mapping of columns. ``demo`` marks a table
    whose results are not for filing. Blank cells are NaN in every lookup.

    >>> table = Table({"sex": ["m", "m"], "age": [64, 65], "q_retired": [0.01, 0.02]})
    >>> table.rate("q_retired", "m", [64, 65], 2030)
    array([0.01, 1.  ])
    """

    def __init__(self, data: Mapping[str, Any] | Any, name: str = "table", *, demo: bool = False):
        self.name = name
        self.demo = demo
        #: What was assumed or left unread in the table's file, for every run to repeat.
        self._assumed: tuple[str, ...] = ()
        self._data = checked_columns(data, name)
        self._scale = 1.0
        self._age_shift = 0
        self._ages: dict[str, range] = {}
        self._birth_years: dict[str, range] = {}
        self._grids: dict[str, dict[str, Floats]] = {}
        sexes = np.array(self._data["sex"].to_pylist())
        columns = {
            column: self._data[column].to_numpy().astype(np.float64)
            for column in self._data.column_names
            if column != "sex"
        }
        for sex in SEXES:
            if sex in sexes:
                self._index(sex, {key: values[sexes == sex] for key, values in columns.items()})

    def _index(self, sex: str, columns: dict[str, Floats]) -> None:
        age = columns.pop("age").astype(int)
        born = np.zeros_like(age)
        if "birth_year" in columns:
            born = columns.pop("birth_year").astype(int)
            self._birth_years[sex] = range(born.min(), born.max() + 1)
        self._ages[sex] = range(age.min(), age.max() + 1)
        self._grids[sex] = {}
        for column, values in columns.items():
            grid = np.full((np.ptp(born) + 1, np.ptp(age) + 1), np.nan)
            grid[born - born.min(), age - age.min()] = values
            self._grids[sex][column] = grid

    def __repr__(self) -> str:
        return f"Table({self.name!r})"

    def ages(self, sex: str) -> range:
        """The ages that the table has for this sex; empty if it has none."""
        return self._ages.get(sex, range(0))

    def birth_years(self, sex: str) -> range | None:
        """The birth years of a table of ready-made rates; None for base rates."""
        return self._birth_years.get(sex)

    def to_arrow(self) -> pa.Table:
        """The rows as given, without the effect of :meth:`adjusted`."""
        return self._data

    def adjusted(self, scale: float = 1.0, age_shift: int = 0) -> "Table":
        """A copy whose death rates are ``scale`` times those of a life ``age_shift`` years older.

        Adjustments add up: a second one keeps the first.
        """
        if not 0 <= scale < np.inf:
            raise InputError(f"scale: {scale} is not a factor of 0 or more")
        if not abs(age_shift) <= MAX_AGE or age_shift != int(age_shift):
            raise InputError(f"age_shift: {age_shift} is not a whole number up to {MAX_AGE}")
        table = copy.copy(self)
        table._scale *= scale
        table._age_shift += int(age_shift)
        return table

    def rate(self, column: str, sex: str, age: ArrayLike, year: ArrayLike) -> Floats:
        """``min(1, value · exp(−trend · (year − base_year)))``, broadcast over ages and years.

        From the last age on every death rate is 1, and an age outside the table reads the nearest
        row. ``q_total`` stands in for a blank ``q_retired``. ``q_spouse`` is the rate of a living
        spouse: ``q_total`` where that is filled, else ``q_retired``.
        """
        if column not in (*RATES, "q_spouse", "married", "spouse_age"):
            raise InputError(f"column: a table has no rate {column!r}")
        if sex not in SEXES:
            raise InputError(f"sex: {sex!r} is neither 'm' nor 'f'")
        age, year = np.broadcast_arrays(np.asarray(age, np.int64), np.asarray(year, np.int64))
        if sex not in self._ages:
            return np.full(age.shape, np.nan)
        if column not in (*DEATH_RATES, "q_spouse"):
            rate = self._projected(column, sex, age, year)
            return np.minimum(rate, 1.0) if column == "disability" else rate
        order = {"q_retired": ("q_retired", "q_total"), "q_spouse": ("q_total", "q_retired")}
        first, *stand_ins = order.get(column, (column,))
        shifted = age + self._age_shift
        rate = self._projected(first, sex, shifted, year)
        for stand_in in stand_ins:
            rate = np.where(np.isnan(rate), self._projected(stand_in, sex, shifted, year), rate)
        ended = np.maximum(age, shifted) >= self._ages[sex][-1]
        return np.where(ended, 1.0, np.minimum(self._scale * rate, 1.0))

    def _projected(
        self, column: str, sex: str, age: NDArray[np.int64], year: NDArray[np.int64]
    ) -> Floats:
        grids, ages = self._grids[sex], self._ages[sex]
        if column not in grids:
            return np.full(age.shape, np.nan)
        cell = np.clip(age, ages[0], ages[-1]) - ages[0]
        if born := self._birth_years.get(sex):
            cell = cell + (np.clip(year - age, born[0], born[-1]) - born[0]) * len(ages)
        value: Floats = np.take(grids[column], cell)
        trend = grids.get(f"trend_{column}", np.full_like(grids[column], np.nan))
        if column in DEATH_RATES and "trend" in grids:
            trend = np.where(np.isnan(trend), grids["trend"], trend)
        trend = np.nan_to_num(trend)
        if trend.any():
            elapsed = year - np.take(np.nan_to_num(grids["base_year"]), cell)
            value = value * np.exp(-np.take(trend, cell) * elapsed)
        return value


def model_rate(table: Table, column: str, sex: str, age: ArrayLike, year: ArrayLike) -> Floats:
    """:meth:`Table.rate` as a valuation uses it: ``disability`` is at most ``1 − q_active``.

    Trends and a mortality adjustment can push the two ways out of service past certainty.
    """
    rate = table.rate(column, sex, age, year)
    if column == "disability":
        return np.minimum(rate, 1 - table.rate("q_active", sex, age, year))
    return rate
