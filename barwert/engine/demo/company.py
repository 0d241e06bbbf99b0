"""The company of ``barwert demo``: two successive censuses that suit its plans."""

import datetime
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import BATCH_ROWS, COLUMNS, TYPES, Batch
from barwert.engine.common.errors import InputError
from barwert.engine.demo.census import generator, numbered, people
from barwert.engine.demo.next_year import demo_census_next_year, of_plan, with_columns, years_until
from barwert.engine.demo.promises import with_further_promises
from barwert.engine.settings.run import Run
from barwert.engine.valuation.entitlements import entitlements
from barwert.engine.valuation.members import Members
from barwert.kernels.layout import ACTIVE, DEFERRED, DISABLED, RETIRED, Floats

MAX_MEMBERS = 10_000_000
_DIVISIONS = ("Holding", *["Production"] * 4, *["Services"] * 2)
_ENTITIES = ("Muster AG", "Muster Service GmbH")
#: One in so many members changes their entity in the year, and one in so many has assets.
_MOVING, _FUNDED = 53, 4
#: One row in so many is for awards. A smaller company has none, and no directors.
_AWARDED, _SMALL = 10, 100
#: By status: its share of the members, and the youngest, commonest and oldest age.
_STATUSES = np.array(
    [
        (0.62, 19, 50, 69),
        (0.12, 33, 56, 68),
        (0.18, 65, 70, 98),
        (0.03, 36, 60, 68),
        (0.05, 42, 82, 100),
    ]
)


def demo_company(members: int, last_year: Run) -> tuple[pa.Table, pa.Table]:
    """The census of ``last_year`` and that of a year later, each of exactly so many rows."""
    if not 1 <= members <= MAX_MEMBERS:
        raise InputError(f"members: {members} is not from 1 to {MAX_MEMBERS:,}")
    plans = {name: plan for name, plan in last_year.plans.items() if not plan.awards}
    random, expected = generator(0), last_year.hgb
    assert expected is not None
    awards = members // _AWARDED if members >= _SMALL and plans != last_year.plans else 0
    members -= awards
    status = random.choice(len(_STATUSES), members, p=_STATUSES[:, 0])
    status[0] = ACTIVE
    age = random.triangular(*_STATUSES[status, 1:].T)
    capital = [name for name, plan in plans.items() if plan.form == "lump_sum"]
    # Pension plans come first, since nobody draws a pension from the others.
    names = sorted(plans, key=capital.__contains__)
    code = random.integers(0, np.where(status > DEFERRED, len(names) - len(capital), len(names)))
    limits = {name: float(plans[name].retirement_age or 0) for name in names}
    overdue = (status <= DISABLED) & (age > np.array(list(limits.values()))[code] - 0.6)
    status[overdue], code = RETIRED, np.where(overdue, code % (len(names) - len(capital)), code)
    ids = numbered(1, members, max(6, len(str(members)) + 1))
    before = people(random, ids, status, age, last_year.date, names)
    before = with_columns(before, plan=pa.array(names).take(code), retirement_age=None)
    times = np.where((status == DEFERRED) & (code >= len(names) - len(capital)), 12, 1)
    before = with_columns(before, pension=(times * _column(before, "pension")).round(2))
    before = _promised(last_year, before, 0.85 * _bought(last_year, before, past=True))

    rises = {name: plan.guaranteed_increase for name, plan in plans.items()}
    after = demo_census_next_year(
        before,
        date=last_year.date,
        retirement_age=limits,
        benefit=partial(_benefit, last_year),
        spouse={name: plan.spouse for name, plan in plans.items()},
        salary_trend=expected.salary_trend + 0.006,
        pension_trend={name: rise or expected.pension_trend for name, rise in rises.items()},
        adjustment_years={n: 1 if r else expected.adjustment_years for n, r in rises.items()},
        turnover=expected.turnover,
        lump_sums=capital,
        same_size=True,
    )
    stayed = np.asarray(pc.is_in(after["id"], ids))
    after = _promised(
        last_year, after, stayed * (_column(after, "pension") + _bought(last_year, after))
    )
    pledged = _pledged(last_year, before, after)
    censuses = _with_books(before, pledged, False), _with_books(after, pledged, True)
    return with_further_promises(last_year, *censuses, awards) if awards else censuses


def _column(census: pa.Table, name: str) -> Floats:
    return np.asarray(census[name].to_numpy())


def _bought(run: Run, census: pa.Table, past: bool = False) -> Floats:
    """The units that a year's contribution buys, or roughly those of all past years."""
    age, service = (years_until(_column(census, c), run.date) for c in ("birth_date", "entry_date"))
    units = np.zeros(census.num_rows)
    for name, plan in run.plans.items():
        if plan.conversion and plan.contribution_rate:
            factor = np.interp(age - service / 2 if past else age + 1, *np.array(plan.conversion).T)
            own = np.asarray(pc.equal(census["plan"], name))
            units[own] = (plan.contribution_rate * _column(census, "salary") * factor)[own]
    return units * np.maximum(service, 0) if past else units


def _promised(run: Run, census: pa.Table, units: Floats) -> pa.Table:
    """Give active members the ``pension`` that their plan reads: an amount, units or none."""
    active = np.asarray(pc.equal(census["status"], "active"))
    on_pay, buys = (
        active & (of_plan(census, {n: plan.base in bases for n, plan in run.plans.items()}) > 0)
        for bases in (("salary", None), ("contribution",))
    )
    pension = np.select([on_pay, buys], [np.nan, units.round(2)], _column(census, "pension"))
    return with_columns(census, pension=pension)


def _benefit(run: Run, census: pa.Table, service: Floats) -> Floats:
    """What a plan on pay gives after so many years: on an event within the year, or on retiring."""
    served = years_until(_column(census, "entry_date"), run.date + datetime.timedelta(1))
    on_pay = of_plan(census, {n: plan.base in ("salary", None) for n, plan in run.plans.items()})
    typed = census.cast(pa.schema((name, TYPES[COLUMNS[name]]) for name in census.column_names))
    found = [
        entitlements(Members(CensusColumns(run, Batch.of(rows))))
        for rows in typed.to_batches(BATCH_ROWS)
    ]
    early, full = (
        np.concatenate([getattr(f, e) for f in found]) for e in ("disability", "retirement")
    )
    amounts = np.where(np.isclose(service - served, 0.5), early, full)
    return np.where(on_pay > 0, amounts, _column(census, "pension"))


def _pledged(run: Run, before: pa.Table, after: pa.Table) -> Floats:
    """By id, last year's securities of some who have a fixed promise and stay in service."""
    fixed = {name: plan.base == "pension" for name, plan in run.plans.items()}
    ids, later = (c["id"].cast(pa.int64()).to_numpy() for c in (before, after))
    serving = later[np.asarray(pc.equal(after["status"], "active"))]
    chosen = (
        (of_plan(before, fixed) > 0) & (ids % _FUNDED == 0) & (ids > 20) & np.isin(ids, serving)
    )
    service = years_until(_column(before, "entry_date"), run.date)
    amounts = _column(before, "pension") * np.maximum(service, 1) * (0.2 + 0.06 * (ids % 7))
    pledged = np.full(later.max(initial=ids.max()) + 1, np.nan)
    pledged[ids[chosen]] = amounts[chosen]
    return pledged


def _with_books(census: pa.Table, pledged: Floats, a_year_on: bool) -> pa.Table:
    """Add each member's division and legal entity, and what is pledged to them."""
    ids = census["id"].cast(pa.int64()).to_numpy()
    moved = a_year_on & (ids % _MOVING == 0) & np.asarray(pc.equal(census["status"], "active"))
    division = np.where(moved, len(_DIVISIONS) - 1, ids % len(_DIVISIONS))
    in_services = np.array([name == "Services" for name in _DIVISIONS])[division]
    amounts = {"assets": pledged[ids] * 1.045**a_year_on, "assets_cost": 0.9 * pledged[ids]}
    census = census.drop_columns("retirement_age")
    census = census.add_column(1, "entity", pa.array(_ENTITIES).take(in_services.astype(np.int8)))
    census = census.add_column(2, "division", pa.array(_DIVISIONS).take(division))
    for name, values in amounts.items():
        census = census.append_column(name, pa.array(values.round(2), from_pandas=True))
    return census
