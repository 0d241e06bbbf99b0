"""From checked census rows to the kernels' records."""

import numpy as np
from numpy.typing import NDArray

from barwert.engine.calendar import day_number
from barwert.engine.law import TAX_MINIMUM_AGES
from barwert.engine.portfolio import NO_VECTORS, Portfolio, in_kernel_order, plain_extras
from barwert.engine.roster import SPOUSE_SEXES, Roster, choose
from barwert.engine.vesting import NEVER, converted, derived_rights, plan_vesting
from barwert.kernels import layout
from barwert.kernels.layout import COLLECTIVE, NOW, SURVIVOR, UNMARRIED, Floats, Records, Vectors

_EXTRA_COLUMNS = ("part_time", "frozen_pension", "contribution", "securities")


def build_portfolio(roster: Roster, vectors: Vectors = NO_VECTORS) -> Portfolio:
    """The records of a roster that has no faults, in the kernels' order."""
    calendar, nothing = roster.calendar, np.zeros(roster.size, np.bool_)
    variants, codes = _variants(roster)
    spouse = _spouses(roster, vectors)
    credits = roster.has("credited_service")
    converts = roster.any_plan(lambda plan: plan.salary_conversion)
    looks_back = roster.run.tax is not None and roster.run.tax.turnover is not None
    phase = np.minimum(calendar.nearest(roster.date("last_adjustment")), layout.PHASES)
    columns = layout.MemberColumns(
        amount=amounts(roster),
        variant=codes,
        service=roster.service * roster.active,
        credited=np.rint(12 * roster.number("credited_service", 0)) if credits else nothing,
        age=roster.age,
        end_age=roster.end_age,
        spouse_age=roster.spouse_age * (spouse < COLLECTIVE),
        tenure=calendar.tenure(roster.date("entry_date")),
        minimum_age=minimum_ages(roster),
        vested_from=np.clip(plan_vesting(roster), -NOW if looks_back else 0, NEVER),
        phase=phase * ~roster.in_instalments,
        status=roster.status,
        sex=roster.sex,
        spouse=spouse,
        in_instalments=roster.in_instalments,
        converted=converted(roster) if converts else nothing,
    )
    ordered = in_kernel_order(columns, variants.size)
    return Portfolio(ordered, variants, _extras(roster, vectors), vectors)


def minimum_ages(roster: Roster) -> NDArray[np.uint8]:
    """The age before which tax law allows no provision."""
    ages = np.zeros(roster.size, np.uint8)
    for since, age in TAX_MINIMUM_AGES:
        ages = choose(roster.promise >= day_number(since), np.uint8(age), ages)
    return ages


def amounts(roster: Roster) -> Floats:
    """The plan's base for an active member, the yearly pension or vested amount for any other."""
    bits = (roster.number(column).view(np.int64) for column in ("salary", "pension"))
    amount: Floats = choose(roster.on_salary, *bits).view(np.float64)
    if (rows := np.flatnonzero(roster.derived_right)).size:
        amount[rows] = derived_rights(roster, rows)
    if roster.any_plan(lambda plan: plan.base == "vectors"):
        amount[roster.active & roster.of_plan(lambda plan: plan.base == "vectors")] = 0.0
    if roster.has("frozen_pension"):
        amount += roster.number("frozen_pension", 0) * ~roster.active
    return amount


def _spouses(roster: Roster, vectors: Vectors) -> NDArray[np.int16]:
    sex = choose(roster.spouse_sex < 0, 1 - roster.sex, roster.spouse_sex)
    spouse = choose(roster.named_spouse, sex, np.int16(COLLECTIVE))
    alone = (roster.spouse_sex == SPOUSE_SEXES.index("none")) | (roster.status >= SURVIVOR)
    if vectors.death.size:  # vectors that leave a survivor nothing need no rates for one
        share = roster.number("spouse_share")
        none = np.where(np.isnan(share), roster.of_plan(lambda plan: not plan.spouse), share == 0)
        rows = np.flatnonzero(none & roster.of_plan(lambda plan: plan.base == "vectors"))
        rows = rows[roster.active[rows]]
        alone[rows] |= ~vectors.death[roster.batch.rows[rows] - 1].any(axis=1)
    return choose(alone | roster.in_instalments, np.int16(UNMARRIED), spouse)


def _variants(roster: Roster) -> tuple[Records, NDArray[np.integer]]:
    """The distinct combinations of plan, spouse's share and trend, and each member's."""
    shares = np.array([plan.spouse for plan in roster.run.plans.values()], np.float64)
    plan = np.arange(shares.size)
    codes: NDArray[np.integer] = roster.plan
    share = trend = np.full(shares.size, np.nan)
    if roster.has("spouse_share") or roster.has("pension_trend"):
        share, trend = roster.number("spouse_share"), roster.number("pension_trend")
        for values in (share, trend):
            distinct, inverse = np.unique(values, return_inverse=True)
            codes = codes.astype(np.int64) * distinct.size + inverse
        _, first, codes = np.unique(codes, return_index=True, return_inverse=True)
        plan, share, trend = roster.plan[first].astype(np.intp), share[first], trend[first]
    variants = np.zeros(plan.size, layout.VARIANT)
    variants["plan"], variants["pension_trend"] = plan, trend
    variants["spouse_share"] = np.where(np.isnan(share), shares[plan], share)
    return variants, codes


def _extras(roster: Roster, vectors: Vectors) -> Records:
    plain = not roster.any_plan(lambda plan: plan.base in ("contribution", "vectors"))
    if plain and roster.run.funding is None and not any(map(roster.has, _EXTRA_COLUMNS)):
        return plain_extras()
    extras = plain_extras(roster.size)
    if roster.has("part_time"):
        counts = roster.of_plan(lambda plan: plan.part_time)
        extras["part_time"] = np.where(counts, roster.number("part_time", 1), 1.0)
    for field, column in (("frozen", "frozen_pension"), ("securities", "securities")):
        if roster.has(column):
            extras[field] = roster.number(column, 0)
    if roster.run.funding is not None:
        extras["salary"] = roster.number("salary", 0) * extras["part_time"]
    if roster.any_plan(lambda plan: plan.base == "contribution"):
        rate = roster.of_plan(lambda plan: plan.contribution_rate or 0.0, np.float64)
        extras["contribution"] = roster.number("contribution", 0) + rate * roster.number(
            "salary", 0
        )
    if vectors.retirement.size:
        extras["vector"] = roster.batch.rows - 1
    return extras
