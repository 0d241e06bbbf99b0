"""The value of a career: one backward recursion over the years of service, for every method."""

from barwert.kernels.benefits import attribute, freeze_pay, load_benefits
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    COLLECTIVE,
    FUNDING,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PROJECTED_CREDIT,
    TEILWERT,
    TRADITIONAL_CREDIT,
    VALUED,
    Floats,
    Record,
    Vectors,
)
from barwert.kernels.units import after_retirement, combine_units, persistence


@step
def financing_start(member: Record) -> int:
    """``e``: the start of the fiscal year of entry, or of the minimum age (§ 6a (3) EStG)."""
    return max(-int(member.tenure), int(member.minimum_age) - int(member.age))


@step
def is_unit_credit(measure: Record) -> bool:
    """Whether the obligation is the part of each benefit that service so far has earned."""
    return bool(measure.method == PROJECTED_CREDIT or measure.method == TRADITIONAL_CREDIT)


@step
def load_career(
    work: Record,
    measure: Record,
    plan: Record,
    turnover: Floats,
    vectors: Vectors,
    member: Record,
    extra: Record,
) -> None:
    """Value the benefits of a member in service, and what the method needs beside them."""
    start = NOW + min(financing_start(member), 0) if measure.method == TEILWERT else NOW
    load_benefits(work, plan, member, extra, vectors, start)
    for t in range(max(start, 0), work.retirement):
        years = min(max(member.service // 12 + t - NOW, 0), turnover.shape[2] - 1)
        work.turnover[t] = turnover[member.sex, member.age + t - NOW, years]
    work.turnover[work.retirement] = 0.0
    if is_unit_credit(measure):
        attribute(work, measure, plan, member)
    # The premium takes a named spouse as alive at the start, today's value as alive today.
    twice = start < NOW and work.has_spouse and member.spouse < COLLECTIVE
    if twice:
        combine_units(work, measure, start)
    value_years(work, measure, plan, member, start)
    work.value_at_start = work.value[start]
    work.vested_unit_at_start = work.vested_unit[start]
    work.annuity_at_start = work.annuity[start]
    if twice:
        combine_units(work, measure, NOW)
        value_years(work, measure, plan, member, NOW)


@step
def remaining(work: Record, t: int) -> float:
    """The chance of staying in service for a year. Turnover thins the other rates by ``u/2``."""
    u = work.turnover[t]
    return float(1.0 - u - (work.disablement[t] + work.death[t]) * (1.0 - u / 2))


@step
def value_years(work: Record, measure: Record, plan: Record, member: Record, start: int) -> None:
    start = max(start, 0)
    for t in range(start, work.retirement + 1):
        work.leaving[t] = 0.0
    if measure.has_turnover:
        vested = max(start, NOW + member.vested_from)
        if plan.bounded:  # each year's leavers have benefits of their own
            for t in range(vested, work.retirement):
                if work.turnover[t] > 0.0:
                    freeze_pay(work, plan, member, t, work.pay[1, t], work.ceiling[1, t])
                    _value_leavers(work, measure, t, t + 1)
        else:
            _value_leavers(work, measure, vested, work.retirement)
    for t in range(start, work.retirement + 1):
        u = work.turnover[t]
        in_year = work.benefit[ON_DISABILITY, t] * work.unit[ON_DISABILITY, t]
        in_year += work.benefit[ON_DEATH, t] * work.unit[ON_DEATH, t]
        work.triggered[0, t] = work.benefit[ON_RETIREMENT, t] * work.unit[ON_RETIREMENT, t]
        work.triggered[1, t] = (1.0 - u / 2) * in_year + u * work.leaving[t]
    unit_credit, on_salary = is_unit_credit(measure), measure.method == FUNDING
    value, annuity, obligation, cost = 0.0, 0.0, 0.0, 0.0
    for t in range(work.retirement, start - 1, -1):
        carry = measure.v[VALUED, t] * remaining(work, t)
        retiring, in_year = work.triggered[0, t], work.triggered[1, t]
        value = after_retirement(work, t, retiring, in_year + carry * value)
        work.value[t] = value
        if unit_credit:
            staying = work.accrued[1, t] * in_year + carry * obligation
            obligation = after_retirement(work, t, work.accrued[0, t] * retiring, staying)
            staying = work.earned[1, t] * in_year + carry * cost
            cost = after_retirement(work, t, work.earned[0, t] * retiring, staying)
        else:
            due = work.salary_index[t] if on_salary else 1.0
            annuity = after_retirement(work, t, 0.0, due + carry * annuity)
            work.annuity[t] = annuity
    work.obligation, work.service_cost = obligation, cost


@step
def _value_leavers(work: Record, measure: Record, first: int, end: int) -> None:
    """``leaving = √v (V_k + V_{k+1})/2`` for the years first ≤ t < end."""
    value = 0.0
    for t in range(work.retirement, max(first, 0) - 1, -1):
        staying = work.vested_benefit[ON_DISABILITY, t] * work.unit[ON_DISABILITY, t]
        staying += work.vested_benefit[ON_DEATH, t] * work.unit[ON_DEATH, t]
        staying += measure.v[VALUED, t] * persistence(work, t) * value
        if t < end:
            both = work.kept[0, t] * staying + work.kept[1, t] * value
            work.leaving[t] = measure.root_v[VALUED, t] * both / 2
        retiring = work.vested_benefit[ON_RETIREMENT, t] * work.unit[ON_RETIREMENT, t]
        value = after_retirement(work, t, retiring, staying)
