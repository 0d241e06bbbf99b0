"""From the shared values to one member's present value, obligation and service cost."""

from barwert.kernels.careers import financing_start, is_unit_credit
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    ACTIVE,
    DEFERRED,
    MODIFIED_TEILWERT,
    NOW,
    TEILWERT,
    VALUED,
    Record,
)

#: Present value of benefits, obligation, service cost, present value of salaries.
Figures = tuple[float, float, float, float]


@step
def career_weight(plan: Record, member: Record, extra: Record) -> float:
    """What the career's values are multiplied by."""
    return float(extra.part_time * (member.amount if plan.linear else 1.0))


@step
def phase_of(work: Record, member: Record) -> tuple[int, float]:
    """A pension's phase and yearly amount, after a rise that is due at once."""
    if member.phase >= work.phases:
        return 0, member.amount * work.rise
    return int(member.phase), member.amount


@step
def member_figures(
    work: Record, measure: Record, plan: Record, member: Record, extra: Record
) -> Figures:
    """The figures of a member whose life, spouse and career are loaded."""
    if member.status == ACTIVE:
        return _in_service(work, measure, plan, member, extra)
    if member.status == DEFERRED:
        value = member.amount * work.vested_unit[NOW]
        # At the minimum age itself, that birthday came after the middle of the year just ended.
        young = member.age <= member.minimum_age and work.retirement > NOW and not member.converted
        return value, 0.0 if young and measure.method == TEILWERT else value, 0.0, 0.0
    h, amount = phase_of(work, member)
    unit = work.retired.own[h, NOW]
    if work.has_spouse:
        unit += work.spouse_share * work.retired.reversion[h, NOW]
    return amount * unit, amount * unit, 0.0, 0.0


@step
def _in_service(
    work: Record, measure: Record, plan: Record, member: Record, extra: Record
) -> Figures:
    weight = career_weight(plan, member, extra)
    frozen = extra.frozen * work.vested_unit[NOW]
    value = weight * work.value[NOW] + frozen
    if is_unit_credit(measure):
        return value, weight * work.obligation + frozen, weight * work.service_cost, 0.0
    if work.retirement == NOW:
        return value, value, 0.0, 0.0
    annuity = work.annuity[NOW]
    if measure.method == TEILWERT:
        start = financing_start(member)
        premium, teilwert = 0.0, 0.0
        if start <= 0:
            at_start = weight * work.value_at_start + extra.frozen * work.vested_unit_at_start
            premium = at_start / work.annuity_at_start
        if start < 0:
            teilwert = value - premium * annuity
        floor = member.amount * work.vested_unit[NOW] + frozen if member.converted else 0.0
        return value, floor if teilwert < floor else teilwert, premium, 0.0
    if measure.method == MODIFIED_TEILWERT:
        # Engbroks: past premiums earn interest only, future ones are paid while in service.
        v = measure.v[VALUED, NOW]
        discount = v ** int(member.tenure)
        past = (1.0 - discount) / (1.0 - v) if v != 1.0 else float(member.tenure)
        whole = past + discount * annuity
        if annuity == 0.0:
            return value, value, 0.0, 0.0
        return value, value * past / whole, value * discount / whole, 0.0
    salaries = extra.salary * annuity
    contribution = measure.contribution_rate * extra.salary * (1.0 - work.retiring[NOW])
    return value, value - measure.contribution_rate * salaries, contribution, salaries
