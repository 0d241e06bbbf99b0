"""Assemble one table from published parts, improvement scales and another table."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.tables.checks import DEATH_RATES, MAX_AGE, RATES, TRENDS, VALUES
from barwert.engine.tables.columns import spans
from barwert.engine.tables.series import Scale, Series
from barwert.engine.tables.table import Table
from barwert.engine.tables.warnings import filled_ages
from barwert.kernels.layout import Floats, Ints

__all__ = ["Built", "Origin", "build_table"]

BIRTH_YEARS = range(1900, 2051)
#: These stand in for each other, so a source for one is a source for both.
_TWINS = {"q_retired": "q_total", "q_total": "q_retired"}


class Origin(NamedTuple):
    """Where some cells of a built table come from."""

    sex: str
    column: str
    ages: str
    source: str


class Built(NamedTuple):
    """A table and its provenance."""

    table: Table
    origins: list[Origin]


class _Layer(NamedTuple):
    source: str
    column: str
    #: By age and calendar year, NaN where the layer has nothing.
    rate: Callable[[Ints, Ints], Floats]
    #: The source's rank; within one rank the twin columns do not displace each other.
    rank: int
    demo: bool = False


def _series_layer(series: Series, scale: Scale | None, other: Table | None) -> _Layer:
    base, sex = series.base_year, series.sex
    by_age = np.full(MAX_AGE + 1, np.nan)
    by_age[list(series.values)] = list(series.values.values())
    source, demo = series.source, False
    factor: Callable[[Ints, Ints], Floats] | None = None
    if series.column in DEATH_RATES:
        if scale and base is None:
            raise InputError(f"{source}: a scale needs the year of these rates; give --base-year")
        if scale and base is not None:
            factor = partial(scale.factor, base_year=base)
            source += f", improved from {base:g} by {scale.source}"
        elif other and base is not None and _has_trend(other):
            factor = partial(_borrowed_trend, other, series.column, sex, round(base))
            source, demo = f"{source}, from {base:g} with the trend of {other.name}", other.demo
        else:
            source += ", no trend"

    def rate(age: Ints, year: Ints) -> Floats:
        values = by_age[age]
        if factor is None:
            return values
        return np.where(values == 1, 1, np.minimum(values * factor(age, year), 1))

    return _Layer(source, series.column, rate, 0, demo)


def _has_trend(table: Table) -> bool:
    return bool({"birth_year", *TRENDS} & set(table.to_arrow().column_names))


def _borrowed_trend(
    other: Table, column: str, sex: str, base: int, age: Ints, year: Ints
) -> Floats:
    column = "q_spouse" if column == "q_total" else column
    with np.errstate(all="ignore"):
        ratio = other.rate(column, sex, age, year) / other.rate(column, sex, age, base)
    return np.where(np.isfinite(ratio), ratio, 1.0)


def _table_layers(other: Table, sex: str) -> Iterator[_Layer]:
    def rate(column: str, age: Ints, year: Ints) -> Floats:
        filled = filled_ages(other, column, sex)
        if column == "q_retired":
            filled = np.union1d(filled, filled_ages(other, "q_total", sex))
        has = np.isin(np.minimum(age, other.ages(sex)[-1]), filled)
        return np.where(has, other.rate(column, sex, age, year), np.nan)

    for column in VALUES:
        if other.ages(sex) and column in other.to_arrow().column_names:
            yield _Layer(other.name, column, partial(rate, column), 1, other.demo)


def _stack(
    layers: Sequence[_Layer], sex: str, age: Ints, year: Ints
) -> tuple[dict[str, Floats], list[Origin], bool]:
    """Fill each cell from the first layer that has it."""
    grids = {column: np.full(age.shape, np.nan) for column in VALUES}
    ranks = {column: np.full(age.shape, np.inf) for column in VALUES}
    origins, demo = [], False
    for layer in layers:
        values = layer.rate(age, year)
        taken = np.isnan(grids[layer.column]) & ~np.isnan(values)
        if layer.column in _TWINS:
            taken &= ranks[_TWINS[layer.column]] >= layer.rank
        grids[layer.column][taken] = values[taken]
        ranks[layer.column][taken] = layer.rank
        if taken.any() or layer.rank == 0:
            ages = spans(np.unique(age[taken])) if taken.any() else "not used"
            origins.append(Origin(sex, layer.column, ages, layer.source))
            demo |= layer.demo and bool(taken.any())
    return grids, sorted(origins, key=lambda origin: VALUES.index(origin.column)), demo


def _base_year(series: Sequence[Series], other: Table | None) -> int:
    """The calendar year that the new table states its rates for."""
    years = [part.base_year for part in series if part.base_year is not None]
    if other and "base_year" in other.to_arrow().column_names:
        years += other.to_arrow()["base_year"].drop_null().to_pylist()
    return round(years[0]) if years else 2000


def build_table(
    series: Sequence[Series],
    scales: Sequence[Scale] = (),
    other: Table | None = None,
    *,
    birth_years: range = BIRTH_YEARS,
    borrow_trend: bool = True,
    name: str = "table",
    assumed: Sequence[str] = (),
) -> Built:
    """Each cell from the first series that has it, else from the ``other`` table.

    A series' death rates improve by the scale of its sex, else by the other table's trend. The
    result has base rates with trends where that is exact, else rates for each of ``birth_years``.
    It keeps what was ``assumed`` about the sources and the other table.
    """
    for sex in SEXES:
        given = [scale.source for scale in scales if scale.sex == sex]
        if given[1:]:
            raise InputError(f"two scales for sex {sex}: {' and '.join(given)}")
        if given and not any(s.sex == sex and s.column in DEATH_RATES for s in series):
            raise InputError(f"{given[0]}: no source has death rates of sex {sex} to improve")
    if not series:
        if other is None:
            raise InputError("nothing to build from: name source files, or --fill-from")
        return Built(other, [Origin("all", "all", "all", other.name)])
    by_cohort = any(scale.falls.shape[1] > 1 for scale in scales)
    by_cohort |= bool(other and any(other.birth_years(sex) for sex in SEXES))
    base_year = _base_year(series, other)
    parts, origins, demo = [], [], False
    for sex in SEXES:
        own = [part for part in series if part.sex == sex]
        scale = next((scale for scale in scales if scale.sex == sex), None)
        known = [x for part in own if not part.fallback for x in part.values]
        known += other.ages(sex) if other else []
        if not known:
            continue
        lender = other if borrow_trend else None
        layers = [_series_layer(part, scale, lender) for part in own if not part.fallback]
        layers += _table_layers(other, sex) if other else []
        layers += [_series_layer(p, None, None)._replace(rank=2) for p in own if p.fallback]
        ages = np.arange(min(known), max(known) + 1)
        if by_cohort:
            born = (other.birth_years(sex) if other else None) or birth_years
            if not len(cohorts := np.intersect1d(born, birth_years)):
                raise InputError(f"birth years: the table to fill from has only {spans(born)}")
            age, cohort = np.meshgrid(ages, cohorts)
            grids, found, used_demo = _stack(layers, sex, age, cohort + age)
            columns = {"birth_year": cohort.ravel(), "age": age.ravel()}
            columns |= {column: grid.ravel() for column, grid in grids.items()}
        else:
            age, year = np.meshgrid(ages, [base_year, base_year + 1])
            grids, found, used_demo = _stack(layers, sex, age, year)
            columns = {"age": ages, **{column: grid[0] for column, grid in grids.items()}}
            with np.errstate(all="ignore"):
                columns |= {f"trend_{c}": np.log(grids[c][0] / grids[c][1]) for c in RATES}
        parts.append((sex, columns))
        origins += found
        demo |= used_demo
    table = Table(_joined(parts, base_year), name, demo=demo)
    table._assumed = tuple(dict.fromkeys([*assumed, *(other._assumed if other else ())]))
    return Built(table, origins)


def _joined(parts: Sequence[tuple[str, dict[str, Floats]]], base_year: int) -> dict[str, Floats]:
    """The sexes below each other, without the columns that say nothing."""
    data = {"sex": np.concatenate([np.full(len(columns["age"]), sex) for sex, columns in parts])}
    for column in parts[0][1]:
        values = np.concatenate([columns[column] for _, columns in parts]).round(12)
        if np.nan_to_num(values).any() if column.startswith("trend") else np.isfinite(values).any():
            data[column] = values
    if any(column.startswith("trend") for column in data):
        data["base_year"] = np.full(len(data["sex"]), base_year)
    return data
