"""The demo workforce a year later, by seeded draws from the demo table."""

import datetime
from collections.abc import Callable, Collection, Mapping
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from barwert.engine.census.calendar import months_between
from barwert.engine.census.schema import NO_SPOUSE
from barwert.engine.common.codes import SEXES, STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.demo.census import DATE, generator, numbered, people
from barwert.engine.tables.demo import demo_table
from barwert.engine.tables.turnover import Turnover, rate_grid
from barwert.kernels.layout import ACTIVE, DEFERRED, DISABLED, RETIRED, SURVIVOR, Floats

__all__ = ["demo_census_next_year"]

#: One value for all members, or one for each plan.
ByPlan = float | Mapping[str, float]
#: The yearly old-age pension of each row of a census, after the given years of service.
Benefit = Callable[[pa.Table, Floats], Floats]


def years_until(dates: NDArray[Any], day: datetime.date) -> Floats:
    """Completed months until ``day``, in years; NaN where there is no date."""
    months = months_between(dates, np.array(np.datetime64(day)))
    return np.where(np.isnat(dates), np.nan, months / 12)


def _nearest(dates: NDArray[Any], day: datetime.date) -> Floats:
    return np.floor(years_until(dates, day) + 0.5)


def of_plan(census: pa.Table, value: ByPlan) -> Floats:
    if not isinstance(value, Mapping):
        return np.full(census.num_rows, float(value))
    found = pc.index_in(census["plan"], pa.array(list(value), pa.string()))
    if found.null_count:
        raise InputError(f"the census has other plans than {', '.join(value)}")
    values: Floats = np.array(list(value.values()), float)[found.to_numpy()]
    return values


def _rate(column: str, female: NDArray[np.bool_], age: Floats, year: int) -> Floats:
    ages = np.arange(150)
    grid = np.array([demo_table().rate(column, sex, ages, year) for sex in SEXES])
    rate: Floats = grid[female.astype(int), np.clip(np.nan_to_num(age), 0, 149).astype(int)]
    return rate


def with_columns(census: pa.Table, **columns: Any) -> pa.Table:
    """A copy with some columns replaced; NaN, NaT and None are blank."""
    for name, values in columns.items():
        field = census.schema.field(name)
        if values is None:
            values = pa.nulls(census.num_rows, field.type)
        elif isinstance(values, np.ndarray):
            values = pa.array(values, field.type, from_pandas=True)
        census = census.set_column(census.column_names.index(name), field, values)
    return census


def demo_census_next_year(
    census: pa.Table,
    *,
    date: datetime.date = DATE,
    seed: int = 0,
    retirement_age: ByPlan = 65,
    benefit: Benefit | None = None,
    disability: ByPlan = 1.0,
    spouse: ByPlan = 0.6,
    salary_trend: float = 0.025,
    pension_trend: ByPlan = 0.02,
    adjustment_years: ByPlan = 3,
    turnover: Turnover | None = None,
    lump_sums: Collection[str] = (),
    same_size: bool = False,
) -> pa.Table:
    """The people of a demo census one year after its valuation date ``date``.

    The dead and the leavers without vested rights (age 21 and three years) are gone. Survivors
    and as many entrants as left service follow, under new ids. An active's pension is
    ``benefit(census, service)``, by default the census ``pension``; ``disability`` and ``spouse``
    are shares of it. Without ``turnover``, 11 % leave at 15, falling to 1 % by 60. Under the
    plans in ``lump_sums``, a benefit ends the membership. With ``same_size``, entrants fill the
    census up to its old size instead.
    """
    random, count = generator(seed, date.year), census.num_rows
    start = date + datetime.timedelta(1)
    end = datetime.date(start.year + 1, start.month, 1) + datetime.timedelta(start.day - 1)

    def column(name: str) -> NDArray[Any]:
        return np.asarray(census[name].to_numpy())

    def says(name: str, word: str) -> NDArray[np.bool_]:
        return np.asarray(pc.equal(census[name], word).fill_null(False).to_numpy())

    status = pc.index_in(census["status"], pa.array(STATUSES)).to_numpy()
    active, female = status == ACTIVE, says("sex", "f")
    waiting = active | (status == DEFERRED)
    age = _nearest(column("birth_date"), start)
    service = np.nan_to_num(years_until(column("entry_date"), start))
    retires_at = column("retirement_age")
    retires_at = np.where(np.isnan(retires_at), of_plan(census, retirement_age), retires_at)
    years_left = np.maximum(retires_at - age, 0)

    def rate(name: str) -> Floats:
        return _rate(name, female, age, start.year)

    before = years_left > 0
    death = np.select(
        [waiting & before, (status == DISABLED) & before, status == SURVIVOR],
        [rate("q_active"), rate("q_disabled"), rate("q_survivor")],
        rate("q_retired"),
    )
    leaving = 0.007 + 0.103 * np.exp((15 - age) / 13)
    if turnover is not None:
        grid = rate_grid(turnover)
        completed = np.clip(service, 0, grid.shape[2] - 1).astype(int)
        leaving = grid[female.astype(int), age.astype(int), completed]
    draw = random.random(count)
    dies = draw < death
    disabled = waiting & before & ~dies & (draw < death + rate("disability"))
    leaves = active & before & ~dies & ~disabled & (random.random(count) < leaving)
    retires = (waiting | (status == DISABLED)) & (years_left <= 1) & ~dies & ~leaves
    event = np.datetime64(start) + random.integers(0, (end - start).days, count).astype("m8[D]")

    def pension_after(years: Floats | float) -> Floats:
        amount = column("pension")
        return np.where(active, benefit(census, service + years), amount) if benefit else amount

    full, early = pension_after(years_left), pension_after(0.5)
    pension = np.select(
        [disabled, leaves, retires, dies],
        [
            early * of_plan(census, disability),
            full * (service + 0.5) / np.maximum(service + years_left, 0.5),
            full,
            early,
        ],
        column("pension"),
    )
    promised = np.fmin(service, years_until(column("promise_date"), start))
    ends = (disabled | leaves | retires) & ~(pension > 0) | leaves & ((age < 21) | (promised < 3))
    paid_once = np.asarray(pc.is_in(census["plan"], pa.array(list(lump_sums), pa.string())))
    ends |= paid_once & (disabled | retires)

    # A rise that is overdue comes at the start of the year, any other at its end.
    rhythm, adjusted = of_plan(census, adjustment_years), column("last_adjustment")
    for day in (start, end):
        due = _nearest(adjusted, day) >= rhythm
        pension = np.where(due, pension * (1 + of_plan(census, pension_trend)) ** rhythm, pension)
        adjusted = np.where(due, np.datetime64(day), adjusted)
    adjusted = np.where(
        waiting & retires, np.where(before, *np.array([end, start], "M8")), adjusted
    )
    adjusted = np.where(disabled | waiting & dies, event, adjusted)

    spouse_born = column("spouse_birth_date")
    named = ~np.isnat(spouse_born)
    wife = says("spouse_sex", "f") | ~says("spouse_sex", "m") & ~female
    spouse_death = _rate("q_spouse", wife, _nearest(spouse_born, start), start.year)
    widowed = named & (random.random(count) < spouse_death)
    married = np.where(named, ~widowed, random.random(count) < rate("married"))
    bequest = (pension * of_plan(census, spouse)).round(2)
    bereaved = dies & married & ~says("spouse_sex", NO_SPOUSE) & (bequest > 0)
    bereaved &= (status != SURVIVOR) & ~paid_once
    age_gap = ((age - rate("spouse_age")) * 365.25).astype("m8[D]")

    later = np.select([retires, disabled, leaves], [RETIRED, DISABLED, DEFERRED], status)
    last_day = np.where(disabled | leaves, event, np.datetime64(end) - np.timedelta64(1, "D"))
    rise = np.maximum(1 + salary_trend + random.normal(0, 0.012, count), 1)
    stayers = with_columns(
        census,
        status=pa.array(STATUSES).take(later),
        exit_date=np.where(active & (later != ACTIVE), last_day, column("exit_date")),
        salary=np.where(later == ACTIVE, (column("salary") * rise).round(2), np.nan),
        pension=pension.round(2),
        spouse_birth_date=np.where(widowed, np.datetime64("NaT", "D"), spouse_born),
        spouse_sex=pc.if_else(widowed, NO_SPOUSE, census["spouse_sex"]),
        last_adjustment=adjusted,
    ).filter(~dies & ~ends)

    heirs, hires = int(bereaved.sum()), int((active & (dies | (later != ACTIVE))).sum())
    if same_size:
        hires = count - stayers.num_rows - heirs
    highest = pc.max(census["id"].cast(pa.int64())).as_py()
    ids = numbered(highest + 1, heirs + hires, len(census["id"][0].as_py()))
    survivors = with_columns(
        census,
        status=pa.repeat("survivor", count),
        sex=pc.if_else(wife, "f", "m"),
        birth_date=np.where(named, spouse_born, column("birth_date") + age_gap),
        pension=bequest,
        last_adjustment=adjusted,
        **dict.fromkeys(("entry_date", "promise_date", "exit_date", "salary", "retirement_age")),
        **dict.fromkeys(("spouse_birth_date", "spouse_sex")),
    ).filter(bereaved)
    entrants = people(
        random,
        ids[heirs:],
        np.full(hires, ACTIVE),
        random.triangular(19, 25, 52, hires),
        end - datetime.timedelta(1),
        sorted(pc.unique(census["plan"]).to_pylist()),
        service=random.uniform(0, 0.99, hires),
    )
    parts = [stayers, with_columns(survivors, id=ids[:heirs]), entrants]
    return pa.concat_tables(parts, promote_options="permissive")
