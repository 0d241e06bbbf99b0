"""An entry kernel that values members with the usual steps and copies out every year.

A trace follows a member who keeps their status, retires, and then lives on. It has three views.
``PATH`` values each year as that year's own valuation would: a named spouse is still alive, and
service so far has been earned. ``TODAY`` and ``AT_START`` keep the view of one valuation, today's
or that at the start of the Teilwert's financing, and end with the retirement.
"""

import numpy as np

from barwert.kernels.benefits import counted_months, formula_benefit, on_current_pay
from barwert.kernels.careers import (
    financing_start,
    is_unit_credit,
    load_career,
    remaining,
    value_years,
)
from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import (
    ACTIVE,
    COLLECTIVE,
    CONTRIBUTION_BASE,
    DEFERRED,
    FUNDING,
    MODIFIED_TEILWERT,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    RETIRED,
    TEILWERT,
    TRADITIONAL_CREDIT,
    VALUED,
    VECTOR_BASE,
    Floats,
    Rates,
    Record,
    Records,
    Survivors,
    Vectors,
)
from barwert.kernels.methods import career_weight, phase_of
from barwert.kernels.pensions import weighted, year_of_pension
from barwert.kernels.portfolio import LIFE, SPOUSE, VARIANT, difference
from barwert.kernels.units import combine_units, load_life, load_spouse, load_variant, persistence

PATH, TODAY, AT_START = range(3)

_FIELDS = (
    *("v", "stay", "retiring", "disablement", "death", "turnover"),
    "spouse",  # the chance that a death leaves a spouse
    *("benefit", "disability_benefit", "death_benefit"),
    # Values at the year's start, per member who is there then.
    *("payments", "on_retirement", "on_disability", "on_death", "on_leaving"),
    *("accrued_on_retirement", "accrued_in_year", "earned_on_retirement", "earned_in_year"),
    *("accrued_value", "earned_value"),
    "due",  # premiums of 1, or under funding salaries
    *("value", "reserve", "premium", "spouse_release"),  # in the view PATH
)
#: One year of one member. ``by_rule`` marks a reserve that is not what the premiums have built.
YEAR = np.dtype(
    [(name, np.float64) for name in _FIELDS]
    + [("year", np.int32), ("status", np.int8), ("used", np.bool_), ("by_rule", np.bool_)],
    align=True,
)


@kernel
def trace_members(
    members: Records,
    extras: Records,
    variants: Records,
    vectors: Vectors,
    measures: Records,
    plans: Records,
    rates: Rates,
    turnover: Floats,
    works: Records,
    survivors: Survivors,
    view: int,
    first_row: int,
    out: Records,
) -> None:
    """Fill the zeroed ``out[row − first_row]`` from its first cell on, one YEAR after another."""
    measure, work = measures[0], works[0]
    for index in range(members.size):
        member = members[index]
        extra = extras[member.row if extras.size > 1 else 0]
        plan = plans[variants[member.variant].plan]
        level = difference(members[index - 1], member, False) if index else VARIANT
        if level >= VARIANT:
            load_variant(work, plan, variants[member.variant], survivors)
        if level >= LIFE:
            load_life(work, measure, plan, rates, member)
        if level >= SPOUSE:
            load_spouse(work, measure, plan, rates, survivors, member)
        years, status = out[member.row - first_row], int(member.status)
        t, parts = int(NOW), work.retirement - NOW if member.in_instalments else 0
        h, amount = phase_of(work, member)
        if status <= DEFERRED:
            if _has_named_spouse(work, member):
                combine_units(work, measure, NOW)
            if status == ACTIVE:
                load_career(work, measure, plan, turnover, vectors, member, extra)
            last = _before_retirement(work, measure, plan, member, extra, view, years)
            if view != PATH or years[last].retiring < 1.0:
                continue
            years, status = years[last:], int(RETIRED)
            t, h, amount = NOW + years[0].year, 0, years[0].benefit
            if plan.lump_sum:
                parts, amount = plan.instalments, amount / plan.instalments
        if parts:
            _instalments(measure, plan, status, t, parts, amount, years)
        else:
            _pension(work, measure, plan, survivors.value, status, t, h, amount, view, years)


@step
def _has_named_spouse(work: Record, member: Record) -> bool:
    return bool(work.has_spouse and member.spouse < COLLECTIVE)


@step
def _open(year: Record, measure: Record, status: int, t: int) -> None:
    year.used, year.status, year.year, year.v = True, status, t - NOW, measure.v[VALUED, t]
    year.on_retirement = year.retiring = 0.0


@step
def _before_retirement(
    work: Record,
    measure: Record,
    plan: Record,
    member: Record,
    extra: Record,
    view: int,
    years: Records,
) -> int:
    """The years of an active or deferred member. Returns the index of the last."""
    active, named = member.status == ACTIVE, _has_named_spouse(work, member)
    credit = active and is_unit_credit(measure)
    weight = career_weight(plan, member, extra) if active else 0.0
    vested = extra.frozen if active else member.amount
    start = int(NOW)
    if active and measure.method == TEILWERT and view != TODAY and work.retirement > NOW:
        start += min(financing_start(member), 0)
    alive, premium = 1.0, 0.0
    for t in range(start, work.retirement + 1):
        year, release = years[t - start], 0.0
        if view == PATH and t > start and credit:
            _attribute_a_year_later(work, measure, plan, member, t)
            value_years(work, measure, plan, member, t)
        if named and (view == PATH or t == start):
            release = -_gross(work, credit, weight, vested, t)
            combine_units(work, measure, t)
            if active:
                value_years(work, measure, plan, member, t)
            release += _gross(work, credit, weight, vested, t)
            alive = 1.0
        if t > start:
            before = years[t - start - 1]
            before.spouse_release = before.v * before.stay * release
        _open(year, measure, int(member.status), t)
        _events(year, work, measure, plan, active, weight, vested, t)
        if work.has_spouse and t < work.retirement:
            year.spouse = weighted(alive, work.spouse_present[t])
            alive = weighted(alive, work.spouse_alive[t])
        if active:
            year.due = 1.0 - year.retiring
            year.due *= extra.salary * work.salary_index[t] if measure.method == FUNDING else 1.0
        year.value = year.reserve = _gross(work, False, weight, vested, t)
        if credit:
            year.reserve = _gross(work, True, weight, vested, t)
            year.premium = weight * work.service_cost
        elif active and year.retiring < 1.0:
            premium = _level_premium(year, work, measure, member, extra, t, premium)
        elif measure.method == TEILWERT and year.retiring < 1.0 and not member.converted:
            year.by_rule = member.age + t - NOW <= member.minimum_age
            year.reserve = 0.0 if year.by_rule else year.value
        if year.stay <= 0.0:
            return t - start
    return int(work.retirement - start)


@step
def _gross(work: Record, credit: bool, weight: float, vested: float, t: int) -> float:
    """The value of all benefits, or under unit credit of those earned."""
    career = work.obligation if credit else work.value[t]
    return weighted(weight, career) + weighted(vested, work.vested_unit[t])


@step
def _events(
    year: Record,
    work: Record,
    measure: Record,
    plan: Record,
    active: bool,
    weight: float,
    vested: float,
    t: int,
) -> None:
    """The year's rates, and the benefits that its events trigger."""
    retiring, u = work.retiring[t], work.turnover[t] if active else 0.0
    year.retiring = retiring
    benefit = weighted(weight, work.benefit[ON_RETIREMENT, t]) + vested
    if retiring > 0.0:
        year.benefit = benefit * work.reduction[t]
        year.on_retirement = retiring * benefit * work.unit[ON_RETIREMENT, t]
    if retiring < 1.0:
        year.disablement, year.death, year.turnover = work.disablement[t], work.death[t], u
        stay = remaining(work, t) if active else persistence(work, t)
        year.stay = (1.0 - retiring) * stay
        disabled = weighted(weight, work.benefit[ON_DISABILITY, t]) + vested
        dead = weighted(weight, work.benefit[ON_DEATH, t]) + vested * work.spouse_share
        year.disability_benefit = disabled * (plan.disability or plan.disability_after)
        year.death_benefit = dead if work.has_spouse or plan.to_heirs else 0.0
        exposed = (1.0 - retiring) * (1.0 - u / 2)
        year.on_disability = exposed * disabled * work.unit[ON_DISABILITY, t]
        year.on_death = exposed * dead * work.unit[ON_DEATH, t]
        # A leaver takes a frozen pension along, as if nothing had happened.
        kept = u / 2 * (work.unit[ON_DISABILITY, t] + work.spouse_share * work.unit[ON_DEATH, t])
        kept += year.v * (persistence(work, t) - stay) * work.vested_unit[t + 1]
        leaving = weighted(weight * u, work.leaving[t]) + weighted(vested, kept)
        year.on_leaving = (1.0 - retiring) * leaving
    year.accrued_value = year.on_retirement + year.on_disability + year.on_death + year.on_leaving
    if active and is_unit_credit(measure):
        at_start = weighted(weight * retiring, work.triggered[0, t])
        in_year = weighted(weight * (1.0 - retiring), work.triggered[1, t])
        year.accrued_on_retirement, year.accrued_in_year = work.accrued[0, t], work.accrued[1, t]
        year.earned_on_retirement, year.earned_in_year = work.earned[0, t], work.earned[1, t]
        frozen = year.accrued_value - at_start - in_year if vested else 0.0
        year.accrued_value = work.accrued[0, t] * at_start + work.accrued[1, t] * in_year + frozen
        year.earned_value = work.earned[0, t] * at_start + work.earned[1, t] * in_year


@step
def _level_premium(
    year: Record, work: Record, measure: Record, member: Record, extra: Record, t: int, held: float
) -> float:
    """Set the premium, and take those to come from the reserve. ``held`` is last year's."""
    annuity, premium = work.annuity[t], held
    if measure.method == FUNDING:
        year.premium = measure.contribution_rate * year.due
        year.reserve = year.value - measure.contribution_rate * extra.salary * annuity
        return held
    if measure.method == MODIFIED_TEILWERT:
        tenure = int(member.tenure) + t - NOW
        past = (1.0 - year.v**tenure) / (1.0 - year.v) if year.v != 1.0 else float(tenure)
        whole = past + year.v**tenure * annuity
        premium = year.value * year.v**tenure / whole
        year.reserve, year.by_rule = year.value * past / whole, True
    else:
        financed = t - NOW - financing_start(member)
        premium = year.value / annuity if financed == 0 else held
        teilwert = year.value - premium * annuity if financed > 0 else 0.0
        floor = (work.kept[0, t] + extra.frozen) * work.vested_unit[t] if member.converted else 0.0
        year.reserve, year.by_rule = max(teilwert, floor), financed < 0 or teilwert < floor
    year.premium = premium
    return float(premium)


@step
def _attribute_a_year_later(
    work: Record, measure: Record, plan: Record, member: Record, now: int
) -> None:
    """Add last year's ``earned`` to ``accrued``, and fill it for the year from ``now``."""
    for in_year in range(2):
        for t in range(now, work.retirement + 1):
            work.accrued[in_year, t] += work.earned[in_year, t]
            share = _share(work, measure, plan, member, t, in_year, now + 1)
            work.earned[in_year, t] = share - work.accrued[in_year, t]


@step
def _share(
    work: Record, measure: Record, plan: Record, member: Record, t: int, in_year: int, seen: int
) -> float:
    """The part of an event's benefit that a later valuation, at ``seen``, finds earned."""
    if t + in_year <= seen:
        return 1.0
    service = member.service + 12.0 * (seen - NOW)
    share = service / (service + 12 * (t - seen) + 6 * in_year)
    if plan.base == CONTRIBUTION_BASE:
        return float(work.kept[0, seen] / work.kept[0, t] if work.kept[0, t] > 0.0 else share)
    if plan.base != VECTOR_BASE:
        months = counted_months(member, t, in_year)
        pay, ceiling = work.pay[in_year, t], work.ceiling[in_year, t]
        full = formula_benefit(plan, member, months, pay, ceiling) if plan.formula else 0.0
        if full > 0.0:
            months = counted_months(member, seen, 0)
            share = min(formula_benefit(plan, member, months, pay, ceiling) / full, 1.0)
        if measure.method == TRADITIONAL_CREDIT:
            share *= on_current_pay(work, plan, member, months, t, in_year, seen)
    return float(share)


@step
def _pension(
    work: Record,
    measure: Record,
    plan: Record,
    inherited: Floats,
    status: int,
    first: int,
    h: int,
    amount: float,
    view: int,
    years: Records,
) -> None:
    """The years of a pension in payment, from the time ``first`` at phase ``h``."""
    pension, alive = work.retired, 1.0
    share = work.spouse_share if work.has_spouse else 0.0
    _open(years[0], measure, status, first)  # a pension that has ended shows as one year of 0
    for t in range(first, pension.end):
        year, q = years[t - first], pension.q[t]
        _open(year, measure, status, t)
        year.death, year.stay, year.benefit = q, 1.0 - q, amount * pension.level[t]
        year.payments = year.benefit * year_of_pension(plan, VALUED, t, year.v * year.stay, 0.0)
        year.reserve = amount * (pension.own[h, t] + weighted(share, pension.reversion[h, t]))
        year.value, old = year.reserve, h
        h = h + 1 if h + 1 < work.phases else 0
        amount *= 1.0 if h else work.rise
        if share > 0.0:
            year.death_benefit = share * year.benefit
            year.spouse = weighted(alive, work.spouse_present[t])
            bequest = weighted(work.spouse_left[t], inherited[work.spouse_row[t], old, t])
            year.on_death = weighted(alive * year.v * q * year.death_benefit, bequest)
            widowed = weighted(year.v * year.stay * amount * share, 1.0 - work.spouse_alive[t])
            year.spouse_release = weighted(widowed, pension.reversion[h, t + 1])
            alive = 1.0 if view == PATH else weighted(alive, work.spouse_alive[t])
        year.accrued_value = year.payments + year.on_death
        if q >= 1.0:
            break


@step
def _instalments(
    measure: Record, plan: Record, status: int, first: int, parts: int, part: float, years: Records
) -> None:
    """The years of a capital that is paid whether or not anyone survives."""
    value = 0.0
    for k in range(parts - 1, -1, -1):
        year = years[k]
        _open(year, measure, status, first + k)
        year.stay = 1.0 if k < parts - 1 else 0.0
        year.benefit = year.payments = year.accrued_value = part * plan.instalment_growth**k
        year.value = year.reserve = value = year.payments + year.v * value
