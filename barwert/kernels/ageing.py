"""What a valuation some years from now finds for a member who is then still in service.

Both ways end in the year-end run's own ``member_figures``, on a spare work record whose ``NOW``
is that later day. A benefit proportional to pay and attributed pro rata reads its values off
today's backward recursion; any other career is valued anew.
"""

from typing import NamedTuple

from barwert.kernels.careers import financing_start, is_unit_credit, load_career, remaining
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    CONTRIBUTION_BASE,
    FUNDING,
    NOW,
    SALARY_BASE,
    TEILWERT,
    TRADITIONAL_CREDIT,
    VALUED,
    Floats,
    Record,
    Records,
    Vectors,
)
from barwert.kernels.methods import member_figures
from barwert.kernels.pensions import weighted
from barwert.kernels.units import after_retirement, combine_units

TODAY, LATER = range(2)


class Spare(NamedTuple):
    """Working memory beside the two work records."""

    works: Records  # one
    measures: Records  # a copy of the measure
    members: Records  # TODAY and LATER
    extras: Records
    per_month: Floats  # the obligation for a month of past service, by time
    vested: Floats  # the value of a vested right, by time
    flat: Floats  # event, time: a benefit of 1
    whole: Floats  # 2, time: a leaver who keeps all
    vectors: Vectors


@step
def reads_off(measure: Record, plan: Record, extra: Record) -> bool:
    """Whether today's recursion holds the values of all later years."""
    prorata = not plan.formula and measure.method != TRADITIONAL_CREDIT
    return bool(plan.linear and extra.frozen == 0.0 and (prorata or not is_unit_credit(measure)))


@step
def load_per_month(work: Record, measure: Record, member: Record, per_month: Floats) -> None:
    """``Σ L_k/S_k`` from each year on, which service so far turns into the obligation."""
    per_month[work.retirement + 1] = 0.0
    for t in range(work.retirement, NOW, -1):
        months = float(member.service + 12 * (t - NOW))
        staying = work.triggered[1, t] / (months + 6.0)
        staying += measure.v[VALUED, t] * remaining(work, t) * per_month[t + 1]
        per_month[t] = after_retirement(work, t, work.triggered[0, t] / months, staying)


@step
def later_figures(
    work: Record,
    measure: Record,
    plan: Record,
    turnover: Floats,
    spare: Spare,
    t: int,
    pay: float,
    ceiling: float,
    units: float,
) -> tuple[float, float]:
    """Obligation and service cost at ``t``, with pay and ceiling so many times the assumed ones.

    ``units`` is what contributions have bought by then.
    """
    years, later = t - NOW, spare.works[0]
    spare.members[LATER], spare.extras[LATER] = spare.members[TODAY], spare.extras[TODAY]
    member, extra = spare.members[LATER], spare.extras[LATER]
    member.age += years
    member.service += 12 * years
    member.tenure += years
    member.vested_from = max(member.vested_from - years, -NOW)
    extra.salary *= pay * work.salary_index[t]
    later.retirement = work.retirement - years
    on_pay = pay if plan.base == SALARY_BASE else 1.0
    if reads_off(measure, plan, extra):
        _read_off(work, later, measure, spare, t, on_pay)
    else:
        if plan.base == CONTRIBUTION_BASE:
            member.amount = units
            extra.contribution *= pay * work.salary_index[t] if plan.contribution_grows else 1.0
        _shift(work, later, measure, spare.measures[0], t, on_pay, ceiling)
        load_career(later, spare.measures[0], plan, turnover, spare.vectors, member, extra)
    _, obligation, cost, _ = member_figures(later, measure, plan, member, extra)
    return obligation, cost


@step
def _read_off(
    work: Record, later: Record, measure: Record, spare: Spare, t: int, pay: float
) -> None:
    later.value[NOW] = pay * work.value[t]
    later.retiring[NOW] = work.retiring[t]
    later.vested_unit[NOW] = later.vested_unit_at_start = 0.0
    if is_unit_credit(measure):
        months = float(spare.members[LATER].service)
        in_year = work.triggered[1, t] / (months + 6.0)
        beyond = measure.v[VALUED, t] * remaining(work, t) * spare.per_month[t + 1]
        earned = after_retirement(work, t, work.triggered[0, t], months * (in_year + beyond))
        later.obligation = pay * earned
        later.service_cost = pay * after_retirement(work, t, 0.0, 6.0 * in_year + 12.0 * beyond)
        return
    later.annuity[NOW] = work.annuity[t]
    if measure.method == FUNDING:
        later.annuity[NOW] /= work.salary_index[t]
    elif measure.method == TEILWERT:
        start = min(NOW + financing_start(spare.members[TODAY]), t)
        ahead = start > NOW
        later.value_at_start = pay * (work.value[start] if ahead else work.value_at_start)
        later.annuity_at_start = work.annuity[start] if ahead else work.annuity_at_start


@step
def _shift(
    work: Record,
    later: Record,
    measure: Record,
    shifted: Record,
    now: int,
    pay: float,
    ceiling: float,
) -> None:
    """Copy what a career's value rests on, so that ``now`` becomes ``NOW``."""
    later.has_spouse, later.spouse_share = work.has_spouse, work.spouse_share
    married = 1.0 if work.has_spouse else 0.0
    for t in range(NOW, now):
        married = weighted(married, work.spouse_alive[t])
    first = work.first if measure.method == TEILWERT else now
    for t in range(max(first, now - NOW), work.retirement + 1):
        s = t - now + NOW
        shifted.v[VALUED, s] = measure.v[VALUED, t]
        shifted.root_v[VALUED, s] = measure.root_v[VALUED, t]
        later.retiring[s], later.spouse_alive[s] = work.retiring[t], work.spouse_alive[t]
        later.disablement[s], later.death[s] = work.disablement[t], work.death[t]
        later.salary_index[s] = work.salary_index[t] / work.salary_index[now]
        for in_year in range(2):
            later.pay[in_year, s] = pay * work.pay[in_year, t]
            later.ceiling[in_year, s] = ceiling * work.ceiling[in_year, t]
        for event in range(3):
            later.own_unit[event, s] = work.own_unit[event, t]
            later.spouse_unit[event, s] = weighted(married, work.spouse_unit[event, t])
    # A named spouse is alive today; with none, the units hold for the past years as well.
    combine_units(later, shifted, max(first - now + NOW, 0))
    if work.has_spouse:
        combine_units(later, shifted, NOW)
