"""From checked census rows to the kernels' records."""

import numpy as np
from numpy.typing import NDArray

from barwert.engine.census.columns import SPOUSE_SEXES, CensusColumns, choose
from barwert.engine.promises.vectors import NO_VECTORS
from barwert.engine.promises.vesting import (
    NEVER,
    converted,
    derived_rights,
    minimum_ages,
    plan_vesting,
)
from barwert.engine.valuation.portfolio import Portfolio, in_kernel_order, plain_extras
from barwert.kernels import layout
from barwert.kernels.layout import COLLECTIVE, NOW, SURVIVOR, UNMARRIED, Floats, Records, Vectors

_EXTRA_COLUMNS = ("part_time", "frozen_pension", "contribution", "securities")


def build_portfolio(census: CensusColumns, vectors: Vectors = NO_VECTORS) -> Portfolio:
    """The records of a census that has no faults, in the kernels' order."""
    calendar, nothing = census.calendar, np.zeros(census.size, np.bool_)
    variants, codes = _variants(census)
    spouse = _spouses(census, vectors)
    credits = census.has("credited_service")
    converts = census.any_plan(lambda plan: plan.salary_conversion)
    looks_back = census.run.tax is not None and census.run.tax.turnover is not None
    phase = np.minimum(calendar.nearest(census.date("last_adjustment")), layout.PHASES)
    columns = layout.MemberColumns(
        amount=amounts(census),
        variant=codes,
        service=census.service * census.active,
        credited=np.rint(12 * census.number("credited_service", 0)) if credits else nothing,
        age=census.age,
        end_age=census.end_age,
        spouse_age=census.spouse_age * (spouse < COLLECTIVE),
        tenure=calendar.tenure(census.date("entry_date")),
        minimum_age=minimum_ages(census),
        vested_from=np.clip(plan_vesting(census), -NOW if looks_back else 0, NEVER),
        phase=phase * ~census.in_instalments,
        status=census.status,
        sex=census.sex,
        spouse=spouse,
        in_instalments=census.in_instalments,
        converted=converted(census) if converts else nothing,
    )
    ordered = in_kernel_order(columns, variants.size)
    return Portfolio(ordered, variants, _extras(census, vectors), vectors)


def amounts(census: CensusColumns) -> Floats:
    """The plan's base for an active member, the yearly pension or vested amount for any other."""
    bits = (census.number(column).view(np.int64) for column in ("salary", "pension"))
    amount: Floats = choose(census.on_salary, *bits).view(np.float64)
    if (rows := np.flatnonzero(census.derived_right)).size:
        amount[rows] = derived_rights(census, rows)
    if census.any_plan(lambda plan: plan.base == "vectors"):
        amount[census.active & census.of_plan(lambda plan: plan.base == "vectors")] = 0.0
    if census.has("frozen_pension"):
        amount += census.number("frozen_pension", 0) * ~census.active
    return amount


def _spouses(census: CensusColumns, vectors: Vectors) -> NDArray[np.int16]:
    sex = choose(census.spouse_sex < 0, 1 - census.sex, census.spouse_sex)
    spouse = choose(census.named_spouse, sex, np.int16(COLLECTIVE))
    alone = (census.spouse_sex == SPOUSE_SEXES.index("none")) | (census.status >= SURVIVOR)
    if vectors.death.size:  # vectors that leave a survivor nothing need no rates for one
        share = census.number("spouse_share")
        none = np.where(np.isnan(share), census.of_plan(lambda plan: not plan.spouse), share == 0)
        rows = np.flatnonzero(none & census.of_plan(lambda plan: plan.base == "vectors"))
        rows = rows[census.active[rows]]
        alone[rows] |= ~vectors.death[census.batch.rows[rows] - 1].any(axis=1)
    return choose(alone | census.in_instalments, np.int16(UNMARRIED), spouse)


def _variants(census: CensusColumns) -> tuple[Records, NDArray[np.integer]]:
    """The distinct combinations of plan, spouse's share and trend, and each member's."""
    shares = np.array([plan.spouse for plan in census.run.plans.values()], np.float64)
    plan = np.arange(shares.size)
    codes: NDArray[np.integer] = census.plan
    share = trend = np.full(shares.size, np.nan)
    if census.has("spouse_share") or census.has("pension_trend"):
        share, trend = census.number("spouse_share"), census.number("pension_trend")
        for values in (share, trend):
            distinct, inverse = np.unique(values, return_inverse=True)
            codes = codes.astype(np.int64) * distinct.size + inverse
        _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
        plan, share, trend = census.plan[first].astype(np.intp), share[first], trend[first]
    variants = np.zeros(plan.size, layout.VARIANT)
    variants["plan"], variants["pension_trend"] = plan, trend
    variants["spouse_share"] = np.where(np.isnan(share), shares[plan], share)
    return variants, codes


def _extras(census: CensusColumns, vectors: Vectors) -> Records:
    plain = not census.any_plan(lambda plan: plan.base in ("contribution", "vectors"))
    if plain and census.run.funding is None and not any(map(census.has, _EXTRA_COLUMNS)):
        return plain_extras()
    extras = plain_extras(census.size)
    if census.has("part_time"):
        counts = census.of_plan(lambda plan: plan.part_time)
        extras["part_time"] = np.where(counts, census.number("part_time", 1), 1.0)
    for field, column in (("frozen", "frozen_pension"), ("securities", "securities")):
        if census.has(column):
            extras[field] = census.number(column, 0)
    if census.run.funding is not None:
        extras["salary"] = census.number("salary", 0) * extras["part_time"]
    if census.any_plan(lambda plan: plan.base == "contribution"):
        rate = census.of_plan(lambda plan: plan.contribution_rate or 0.0, np.float64)
        extras["contribution"] = census.number("contribution", 0) + rate * census.number(
            "salary", 0
        )
    if vectors.retirement.size:
        extras["vector"] = census.batch.rows - 1
    return extras
