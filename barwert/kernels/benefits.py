"""What a plan promises a member in service: a vector per event, and the part earned so far.

An event is at the start of a year (retirement; index 0) or in its middle (disability, death,
leaving; index 1). A linear plan's vectors are per unit of its base.
"""

import math

from barwert.kernels.jit import step
from barwert.kernels.layout import (
    CONTRIBUTION_BASE,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    TRADITIONAL_CREDIT,
    VECTOR_BASE,
    Record,
    Vectors,
)


@step
def formula_benefit(plan: Record, member: Record, months: int, pay: float, ceiling: float) -> float:
    """The benefit for so many months of service, on pay of so many times today's."""
    index = max(months + 12, 0)
    if not plan.bounded:
        return float(pay * plan.scale[index])
    salary = pay * member.amount
    below = min(salary, ceiling)
    amount = below * plan.scale[index] + (salary - below) * plan.scale_above[index]
    return float(min(max(amount, plan.minimum), plan.maximum))


@step
def counted_months(member: Record, t: int, in_year: int) -> int:
    """Service that counts for benefits at an event."""
    return int(member.service + member.credited + 12 * (t - NOW) + 6 * in_year)


@step
def _promised(
    plan: Record, member: Record, t: int, in_year: int, pay: float, ceiling: float
) -> float:
    months = counted_months(member, t, in_year)
    if months < plan.waiting:
        return 0.0
    if in_year:
        months = max(months, counted_months(member, NOW + plan.imputed_age - member.age, 0))
    return formula_benefit(plan, member, months, pay, ceiling)


@step
def load_benefits(
    work: Record, plan: Record, member: Record, extra: Record, vectors: Vectors, start: int
) -> None:
    """Fill ``benefit``, and for leavers ``vested_benefit`` and ``kept``, from ``start`` on."""
    start, end = max(start, 0), work.retirement + 1
    if plan.base == CONTRIBUTION_BASE:
        _load_units_bought(work, plan, member, extra, start)
        return
    if plan.base == VECTOR_BASE:
        first = member.age + start - NOW - vectors.first_age
        _load_vector(work, ON_RETIREMENT, vectors.retirement[extra.vector, first:], start)
        _load_vector(work, ON_DISABILITY, vectors.disability[extra.vector, first:], start)
        _load_vector(work, ON_DEATH, vectors.death[extra.vector, first:], start)
        # The middle of the fiscal year of entry may precede the entry.
        if counted_months(member, start, 1) < 0:
            for event in (ON_DISABILITY, ON_DEATH):
                work.benefit[event, start] = work.vested_benefit[event, start] = 0.0
    elif plan.bounded:
        for t in range(start, end):
            in_year = _promised(plan, member, t, 1, work.pay[1, t], work.ceiling[1, t])
            at_start = _promised(plan, member, t, 0, work.pay[0, t], work.ceiling[0, t])
            _set_events(work.benefit, t, at_start, in_year, work.spouse_share)
    else:
        freeze_pay(work, plan, member, start, 1.0, math.inf)
        for t in range(start, end):
            work.benefit[ON_RETIREMENT, t] = work.pay[0, t] * work.vested_benefit[ON_RETIREMENT, t]
            work.benefit[ON_DISABILITY, t] = work.pay[1, t] * work.vested_benefit[ON_DISABILITY, t]
            work.benefit[ON_DEATH, t] = work.pay[1, t] * work.vested_benefit[ON_DEATH, t]
    # A leaver keeps actual over possible service (§ 2 (1) BetrAVG), on that year's pay.
    per_month = 1.0 / max(member.service + 12 * (work.retirement - NOW), 1)
    for t in range(start, end):
        months = float(member.service + 12 * (t - NOW))
        factor = per_month if plan.bounded else per_month * work.pay[1, t]
        work.kept[0, t], work.kept[1, t] = max(months, 0.0) * factor, (months + 12) * factor


@step
def _set_events(vector: Record, t: int, at_start: float, in_year: float, spouse: float) -> None:
    vector[ON_RETIREMENT, t] = at_start
    vector[ON_DISABILITY, t] = in_year
    vector[ON_DEATH, t] = spouse * in_year


@step
def freeze_pay(
    work: Record, plan: Record, member: Record, start: int, pay: float, ceiling: float
) -> None:
    """Fill ``vested_benefit`` from ``start`` on with the benefits of a full career on this pay."""
    for t in range(max(start, 0), work.retirement + 1):
        at_start = _promised(plan, member, t, 0, pay, ceiling)
        in_year = _promised(plan, member, t, 1, pay, ceiling)
        _set_events(work.vested_benefit, t, at_start, in_year, work.spouse_share)


@step
def _load_vector(work: Record, event: int, given: Record, start: int) -> None:
    benefit, vested = work.benefit[event, start:], work.vested_benefit[event, start:]
    for k in range(work.retirement + 1 - start):
        benefit[k] = vested[k] = given[k] if given[k] >= 0.0 else math.nan


@step
def _load_units_bought(
    work: Record, plan: Record, member: Record, extra: Record, start: int
) -> None:
    """Each year's contribution buys units at its end, and a leaver keeps them (§ 2 (5) BetrAVG).

    The units of past years, which only the Teilwert asks for, are spread evenly over service.
    """
    units = member.amount
    for t in range(start, work.retirement + 1):
        held = units
        if t < NOW:
            held *= max(member.service + 12 * (t - NOW), 0) / max(member.service, 1)
        at_start = 1.0 if counted_months(member, t, 0) >= plan.waiting else 0.0
        in_year = 1.0 if counted_months(member, t, 1) >= plan.waiting else 0.0
        _set_events(work.vested_benefit, t, at_start, in_year, work.spouse_share)
        _set_events(work.benefit, t, held * at_start, held * in_year, work.spouse_share)
        work.kept[0, t] = work.kept[1, t] = held
        age = member.age + t - NOW + 1
        if NOW <= t < work.retirement and age <= plan.contribution_end_age and extra.contribution:
            paid = extra.contribution * (work.salary_index[t] if plan.contribution_grows else 1.0)
            units += paid * plan.conversion[member.sex, age]


@step
def attribute(work: Record, measure: Record, plan: Record, member: Record) -> None:
    """Fill ``accrued`` and ``earned``: each benefit's shares for past and next year's work."""
    end, service = work.retirement + 1, float(member.service)
    for in_year in range(2):
        for t in range(NOW, end):
            inverse = 1.0 / max(service + 12 * (t - NOW) + 6 * in_year, 1.0)
            work.accrued[in_year, t] = service * inverse
            work.earned[in_year, t] = min((service + 12) * inverse, 1.0) - service * inverse
    if plan.formula or measure.method == TRADITIONAL_CREDIT:
        for in_year in range(2):
            for t in range(NOW, end):
                _attribute_by_formula(work, measure, plan, member, t, in_year)
    work.accrued[0, NOW], work.earned[0, NOW] = 1.0, 0.0


@step
def _attribute_by_formula(
    work: Record, measure: Record, plan: Record, member: Record, t: int, in_year: int
) -> None:
    """Replace service over service by benefit over benefit, and projected pay by current pay."""
    now = work.accrued[in_year, t]
    then = now + work.earned[in_year, t]
    if plan.base == CONTRIBUTION_BASE:
        if work.kept[0, t] > 0.0:
            now = work.kept[0, NOW] / work.kept[0, t]
            then = work.kept[0, min(t, NOW + 1)] / work.kept[0, t]
    elif plan.base != VECTOR_BASE:
        months = months_now = months_then = counted_months(member, t, in_year)
        pay, ceiling = work.pay[in_year, t], work.ceiling[in_year, t]
        full = formula_benefit(plan, member, months, pay, ceiling)
        if plan.formula and full > 0.0:
            months_now, months_then = (
                counted_months(member, NOW, 0),
                min(months, counted_months(member, NOW + 1, 0)),
            )
            now = min(formula_benefit(plan, member, months_now, pay, ceiling) / full, 1.0)
            then = min(formula_benefit(plan, member, months_then, pay, ceiling) / full, 1.0)
            now = now if member.service > 0 else 0.0
        if measure.method == TRADITIONAL_CREDIT:
            now *= on_current_pay(work, plan, member, months_now, t, in_year, NOW)
            if t + in_year > NOW + 1:
                then *= on_current_pay(work, plan, member, months_then, t, in_year, NOW + 1)
    work.accrued[in_year, t], work.earned[in_year, t] = now, then - now


@step
def on_current_pay(
    work: Record, plan: Record, member: Record, months: int, t: int, in_year: int, seen: int
) -> float:
    """The benefit on the pay that a valuation at ``seen`` finds, over that on projected pay."""
    found = 1 if plan.average_years == 1 else 0
    projected = formula_benefit(
        plan, member, months, work.pay[in_year, t], work.ceiling[in_year, t]
    )
    current = formula_benefit(
        plan, member, months, work.pay[found, seen], work.ceiling[found, seen]
    )
    return current / projected if projected > 0.0 else 1.0
