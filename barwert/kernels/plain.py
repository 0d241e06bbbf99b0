"""Careers under plain plans, in one pass each.

Where the benefit is pay times a share of service or a given vector, attribution is pro rata,
nobody retires early and turnover depends on age alone, the chances of staying and leaving are
worked out once for all members of an age. A career then costs a dozen operations a year. The
results are those of ``load_career`` and ``close_career``.
"""

import math

from barwert.kernels.careers import financing_start, remaining
from barwert.kernels.hints import natural
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    NOW,
    OLDEST,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PAID,
    PROJECTED_CREDIT,
    TEILWERT,
    VALUED,
    VECTOR_BASE,
    Floats,
    Record,
    Vectors,
)
from barwert.kernels.units import persistence


@step
def is_plain(measure: Record, plan: Record, turnover: Floats) -> bool:
    """Whether careers under this plan and measure can be valued here."""
    for age in range(OLDEST + 1):
        if measure.early_retirement[age] != 0.0:
            return False
    if plan.bounded or plan.formula or plan.imputed_age > 0 or turnover.shape[2] > 1:
        return False
    if measure.method == TEILWERT:
        return not measure.has_turnover
    return bool(measure.method == PROJECTED_CREDIT)


@step
def load_plain_life(work: Record, measure: Record, turnover: Floats, member: Record) -> None:
    """The pay that is exposed to each year's events, and half of that which leaves."""
    plain, end = work.plain, work.retirement
    present = 1.0
    for t in range(NOW, end):
        u = work.turnover[t] = turnover[member.sex, member.age + t - NOW, 0]
        plain.exposed[PAID, t] = present * work.pay[1, t] * (1.0 - u / 2)
        plain.leaving[PAID, t] = present * work.pay[1, t] * u / 2
        plain.exposed[VALUED, t] = plain.exposed[PAID, t] * measure.discount[VALUED, t]
        discount = measure.discount[VALUED, t] * measure.root_v[VALUED, t]
        plain.leaving[VALUED, t] = plain.leaving[PAID, t] * discount
        present *= remaining(work, t)
    plain.exposed[PAID, end] = present * work.pay[0, end]
    plain.exposed[VALUED, end] = plain.exposed[PAID, end] * measure.discount[VALUED, end]
    annuity = work.annuity[end] = 0.0
    for t in range(end - 1, max(work.first, 0) - 1, -1):
        plain.persistence[t] = persistence(work, t)
        plain.carry[t] = measure.v[VALUED, t] * plain.persistence[t]
        annuity = work.annuity[t] = 1.0 + plain.carry[t] * annuity


@step
def load_plain_spouse(work: Record, measure: Record) -> None:
    """The value of each year's events per benefit of 1; for tax, the spouse's part apart."""
    plain, end, share = work.plain, work.retirement, work.spouse_share
    if measure.method != TEILWERT:
        for t in range(NOW, end):
            plain.own[t] = work.unit[ON_DISABILITY, t] + share * work.unit[ON_DEATH, t]
        plain.own[end] = work.unit[ON_RETIREMENT, end]
        return
    own = plain.own[end] = work.own_unit[ON_RETIREMENT, end]
    spouse = plain.spouse[end] = work.spouse_unit[ON_RETIREMENT, end] if work.has_spouse else 0.0
    plain.vested[end] = own + spouse
    for t in range(end - 1, max(work.first, 0) - 1, -1):
        plain.own[t] = work.own_unit[ON_DISABILITY, t] + share * work.own_unit[ON_DEATH, t]
        plain.spouse[t] = plain.joint_carry[t] = 0.0
        if work.has_spouse:
            on_death = share * work.spouse_unit[ON_DEATH, t]
            plain.spouse[t] = work.spouse_unit[ON_DISABILITY, t] + on_death
            plain.joint_carry[t] = plain.carry[t] * work.spouse_alive[t]
        own = plain.own[t] + plain.carry[t] * own
        spouse = plain.spouse[t] + plain.joint_carry[t] * spouse
        plain.vested[t] = own + spouse


@step
def weigh(
    disability: Floats, death: Floats, on_disability: Floats, on_death: Floats, out: Floats
) -> None:
    """The inner loop for individual benefits, written so that it vectorises."""
    for k in range(out.size):
        value = disability[k] * on_disability[k] + death[k] * on_death[k]
        out[k] = value if (disability[k] >= 0.0) & (death[k] >= 0.0) else math.nan


@step
def load_plain_vectors(
    work: Record, measure: Record, vectors: Vectors, member: Record, extra: Record
) -> None:
    """Put one member's own benefits into the values per benefit; the plan's share is 1."""
    plain, end, for_tax = work.plain, work.retirement, measure.method == TEILWERT
    start = NOW + min(financing_start(member), 0) if for_tax else NOW
    first = member.age + start - NOW - vectors.first_age
    disability = vectors.disability[extra.vector, first:]
    death = vectors.death[extra.vector, first:]
    pension = vectors.retirement[extra.vector, first + end - start]
    pension = pension if pension >= 0.0 else math.nan
    for part in range(2 if for_tax and work.has_spouse else 1):
        unit = work.spouse_unit if part else work.own_unit if for_tax else work.unit
        out = plain.spouse if part else plain.own
        weigh(
            disability, death, unit[ON_DISABILITY, start:], unit[ON_DEATH, start:], out[start:end]
        )
        out[end] = pension * unit[ON_RETIREMENT, end]


@step
def _share(plan: Record, member: Record, t: int, months: int) -> float:
    """The benefit per unit of pay, so many months after the start of the year ``t``."""
    index = member.service + member.credited + 12 * (t - NOW + 1) + months
    return float(plan.share[max(index, 0) if t < NOW else natural(index)])


@step
def load_plain_career(work: Record, measure: Record, plan: Record, member: Record) -> None:
    """Fill what ``member_figures`` reads of a career."""
    if measure.method == TEILWERT:
        _teilwert(work, plan, member)
    else:
        _unit_credit(work, plan, member)


@step
def _teilwert(work: Record, plan: Record, member: Record) -> None:
    plain, end = work.plain, work.retirement
    start = max(NOW + min(financing_start(member), 0), 0)
    share = _share(plan, member, end, 0)
    own, spouse = share * plain.own[end], share * plain.spouse[end]
    work.value[NOW] = own + spouse
    for year in range(end - 1, start - 1, -1):
        t = natural(year)
        share = _share(plan, member, t, 6)
        own = share * plain.own[t] + plain.carry[t] * own
        spouse = share * plain.spouse[t] + plain.joint_carry[t] * spouse
        if t == NOW:
            work.value[NOW] = own + spouse
    work.value_at_start = own + spouse
    work.vested_unit_at_start, work.annuity_at_start = plain.vested[start], work.annuity[start]


@step
def _unit_credit(work: Record, plan: Record, member: Record) -> None:
    """``Σ L_k`` and ``Σ L_k / S_k``, which is the obligation per month of service."""
    plain, end = work.plain, work.retirement
    vested = _share(plan, member, end, 0) * plain.own[end]
    value = benefits = plain.exposed[VALUED, end] * vested
    if end <= NOW:
        work.value[NOW], work.obligation, work.service_cost = value, value, 0.0
        return
    served = float(member.service + 12 * (end - NOW))
    per_career, first_vested = 1.0 / served, NOW + member.vested_from
    per_month = later = value * per_career
    for year in range(end - 1, NOW - 1, -1):
        t = natural(year)
        events = _share(plan, member, t, 6) * plain.own[t]
        kept = served * vested
        vested = events + plain.carry[t] * vested
        served -= 12.0
        benefits = plain.exposed[VALUED, t] * events
        if t >= first_vested:
            benefits += plain.leaving[VALUED, t] * per_career * (kept + served * vested)
        value += benefits
        later = per_month
        per_month += benefits / (served + 6.0)
    # The coming year's events are half a year away, so only six more months earn them.
    work.value[NOW], work.obligation = value, served * per_month
    work.service_cost = 12.0 * later + 6.0 * benefits / (served + 6.0)


@step
def close_plain_career(work: Record, measure: Record, plan: Record, member: Record) -> None:
    """Add the benefits at stake in each year to ``plain.claims``."""
    plain, end = work.plain, work.retirement
    weight, work.career_weight = work.career_weight, 0.0
    valued, paid = 0.0, 0.0  # leavers' amounts
    if measure.method == TEILWERT:
        for t in range(NOW, end):
            claim = weight * plain.exposed[PAID, t] * _share(plan, member, t, 6)
            plain.claims[t, VALUED] += claim
            plain.claims[t, PAID] += claim
    elif end > NOW:
        served, first_vested = float(member.service), NOW + member.vested_from
        per_career, earned = 1.0 / (served + 12 * (end - NOW)), weight * served
        for t in range(NOW, end):
            accrued, share = earned / (served + 6.0), _share(plan, member, t, 6)
            half = accrued * plain.leaving[PAID, t] * per_career if t >= first_vested else 0.0
            early, late, root = half * served, half * (served + 12.0), measure.root_v[VALUED, t]
            exposed = accrued * plain.exposed[PAID, t]
            valued, paid = valued + early * root, paid + early
            plain.claims[t, VALUED] += share * (exposed + valued)
            plain.claims[t, PAID] += share * (exposed + paid)
            valued = valued * plain.persistence[t] + late / root
            paid = paid * plain.persistence[t] + late
            served += 12.0
        weight = earned * per_career
    share, retiring = _share(plan, member, end, 0), weight * plain.exposed[PAID, end]
    plain.claims[end, VALUED] += share * (retiring + valued)
    plain.claims[end, PAID] += share * (retiring + paid)


@step
def close_plain_claims(
    work: Record, plan: Record, vectors: Vectors, member: Record, extra: Record
) -> None:
    """Move ``plain.claims`` to the claims by event, times the member's own benefits if any."""
    pension, disability, death = 1.0, 1.0, work.spouse_share
    for t in range(NOW, work.retirement + 1):
        if plan.base == VECTOR_BASE:
            cell = extra.vector, member.age + t - NOW - vectors.first_age
            pension, disability = vectors.retirement[cell], vectors.disability[cell]
            death = vectors.death[cell]
        for lens in range(2):
            claim, work.plain.claims[t, lens] = work.plain.claims[t, lens], 0.0
            if t == work.retirement:
                work.claims[lens, ON_RETIREMENT, t] += claim * pension
            else:
                work.claims[lens, ON_DISABILITY, t] += claim * disability
                work.claims[lens, ON_DEATH, t] += claim * death
