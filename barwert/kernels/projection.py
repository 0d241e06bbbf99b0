"""The entry kernel of a projection: members carried forward, and valued in every year.

It goes through the members as ``value_members`` does, with two views of each: what actually
happens, and what one measure assumes. Members who share a career are added up first.
"""

from typing import NamedTuple

from barwert.kernels.ageing import TODAY, Spare, later_figures, load_per_month, reads_off
from barwert.kernels.benefits import freeze_pay
from barwert.kernels.careers import is_unit_credit, load_career, remaining
from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import (
    ACTIVE,
    CONTRIBUTION_BASE,
    DEFERRED,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PAID,
    TEILWERT,
    VALUED,
    Floats,
    Rates,
    Record,
    Records,
    Survivors,
)
from barwert.kernels.methods import career_weight, member_figures, phase_of
from barwert.kernels.pensions import weighted
from barwert.kernels.portfolio import CAREER, LIFE, SPOUSE, VARIANT, difference
from barwert.kernels.stocks import (
    COST,
    IN_SERVICE,
    OPENING,
    PAY_EFFECT,
    PAYROLL,
    Ledger,
    settle_life,
    settle_spouse,
    settle_survivors,
)
from barwert.kernels.units import (
    after_retirement,
    load_life,
    load_spouse,
    load_variant,
    persistence,
)


class View(NamedTuple):
    """One set of assumptions with its working memory."""

    measures: Records
    plans: Records
    turnover: Floats
    works: Records
    survivors: Survivors


@kernel
def project_members(
    members: Records,
    extras: Records,
    variants: Records,
    heads: Floats,
    salaries: Floats,
    rates: Rates,
    real: View,
    assumed: View,
    spare: Spare,
    counting: bool,
    ledger: Ledger,
) -> None:
    """Add to the ledger. Each row stands for ``heads[row]`` members who earn ``salaries[row]``.

    When ``counting``, every amount is 1 and a leaver keeps all of it, so stocks are head counts.
    """
    actual, world = real.works[0], real.measures[0]
    work, measure = assumed.works[0], assumed.measures[0]
    level, amount, salary, payroll = VARIANT, 0.0, 0.0, 0.0
    people, contribution = 0.0, 0.0
    for index in range(members.size):
        member = members[index]
        extra = extras[member.row if extras.size > 1 else 0]
        variant, count = variants[member.variant], heads[member.row]
        practice, plan = real.plans[variant.plan], assumed.plans[variant.plan]
        _load(real, rates, variant, member, level)
        _load(assumed, rates, variant, member, level)
        # Units bought and contributions add up too, unless the Teilwert's floor comes into it.
        pooled = plan.base == CONTRIBUTION_BASE and (counting or measure.method != TEILWERT)
        level = VARIANT
        if index + 1 < members.size:
            following = members[index + 1]
            level = difference(member, following, plan.linear or pooled)
            frozen = extra.frozen + extras[following.row if extras.size > 1 else 0].frozen
            young = member.age <= max(member.minimum_age, following.minimum_age)
            if frozen != 0.0 or (member.status == DEFERRED and young):
                level = max(level, CAREER)

        if member.status > DEFERRED:
            opening = member_figures(work, measure, plan, member, extra)[1]
            ledger.figures[OPENING, 0] += count * opening
            h, yearly = phase_of(actual, member)
            actual.retired.starting[PAID, h, NOW] += count * yearly
            if actual.has_spouse:
                actual.retired.joint[PAID, h, NOW] += count * yearly * actual.spouse_share
        elif member.status == DEFERRED:
            amount += count * member.amount
        else:
            amount += count * (member.amount if pooled else career_weight(plan, member, extra))
            people, contribution = people + count, contribution + count * extra.contribution
            salary += count * extra.salary
            payroll += count * salaries[member.row]

        if level >= CAREER and member.status <= DEFERRED:
            spare.members[TODAY] = member
            spare.extras[TODAY] = extra
            for t in range(NOW, actual.retirement + 1):
                spare.flat[ON_DEATH, t] = actual.spouse_share
            if member.status == DEFERRED:
                _hold(actual, work, measure, spare, spare.flat, spare.whole, amount, 0, 0, ledger)
            else:
                if plan.linear and extra.frozen == 0.0:  # the group becomes one member
                    spare.members[TODAY].amount = amount
                    spare.extras[TODAY].part_time, spare.extras[TODAY].salary = 1.0, salary
                    count = 1.0
                elif pooled and people > 0.0:  # the group becomes its mean member
                    spare.members[TODAY].amount, count = amount / people, people
                    spare.extras[TODAY].contribution = contribution / people
                    spare.extras[TODAY].salary = salary / people
                _serve(real, assumed, variant.plan, spare, count, payroll, ledger)
                _leave(actual, work, measure, practice, spare, count, counting, ledger)
            amount, salary, payroll, people, contribution = 0.0, 0.0, 0.0, 0.0, 0.0
        if level >= SPOUSE:
            figures, survivors = ledger.figures, real.survivors
            settle_spouse(actual, work, world, measure, practice, plan, survivors, member, figures)
        if level >= LIFE:
            settle_life(actual, work, measure, plan, member, ledger)
        if level >= VARIANT:
            settle_survivors(actual, work, measure, plan, rates, real.survivors, ledger)


@step
def _load(view: View, rates: Rates, variant: Record, member: Record, level: int) -> None:
    work, measure, plan = view.works[0], view.measures[0], view.plans[variant.plan]
    if level >= VARIANT:
        load_variant(work, plan, variant, view.survivors)
    if level >= LIFE:
        load_life(work, measure, plan, rates, member)
    if level >= SPOUSE:
        load_spouse(work, measure, plan, rates, view.survivors, member)


@step
def _serve(
    real: View, assumed: View, code: int, spare: Spare, count: float, payroll: float, ledger: Ledger
) -> None:
    """Follow a career through the years in service. Leaves the leavers in ``leaving``."""
    actual, world, figures = real.works[0], real.measures[0], ledger.figures
    work, measure, plan = assumed.works[0], assumed.measures[0], assumed.plans[code]
    member, extra, turnover = spare.members[TODAY], spare.extras[TODAY], assumed.turnover
    load_career(actual, world, real.plans[code], real.turnover, spare.vectors, member, extra)
    load_career(work, measure, plan, turnover, spare.vectors, member, extra)
    if is_unit_credit(measure) and reads_off(measure, plan, extra):
        load_per_month(work, measure, member, spare.per_month)
    weight, frozen = count * career_weight(plan, member, extra), count * extra.frozen
    _, obligation, cost, _ = member_figures(work, measure, plan, member, extra)
    present, pay, ceiling = 1.0, 1.0, 1.0
    for t in range(NOW, actual.retirement + 1):
        k = t - NOW
        if k:
            units = actual.kept[0, t]
            obligation, cost = later_figures(
                work, measure, plan, turnover, spare, t, pay, ceiling, units
            )
            now_pay = actual.salary_index[t] / work.salary_index[t]
            now_ceiling = world.ceiling_growth[t] / measure.ceiling_growth[t]
            if t < actual.retirement and (now_pay != pay or now_ceiling != ceiling):
                expected, pay, ceiling = obligation, now_pay, now_ceiling
                obligation, cost = later_figures(
                    work, measure, plan, turnover, spare, t, pay, ceiling, units
                )
                figures[PAY_EFFECT, k] += count * present * (obligation - expected)
        figures[IN_SERVICE, k] += count * present * obligation
        figures[COST, k] += count * present * cost
        retiring = present * actual.retiring[t]
        present -= retiring
        figures[PAYROLL, k] += payroll * present * actual.salary_index[t]
        ledger.stocks[ACTIVE, k, member.age + k] += weight * present
        exposed = present * (1.0 - actual.turnover[t] / 2)
        _claim(actual, t, actual.benefit, weight * retiring, weight * exposed)
        if frozen != 0.0:
            _claim(actual, t, spare.flat, frozen * retiring, frozen * exposed)
        actual.leaving[t] = present * actual.turnover[t]
        present *= remaining(actual, t)


@step
def _claim(actual: Record, t: int, benefit: Floats, retiring: float, exposed: float) -> None:
    actual.claims[PAID, ON_RETIREMENT, t] += weighted(retiring, benefit[ON_RETIREMENT, t])
    actual.claims[PAID, ON_DISABILITY, t] += exposed * benefit[ON_DISABILITY, t]
    actual.claims[PAID, ON_DEATH, t] += exposed * benefit[ON_DEATH, t]


@step
def _leave(
    actual: Record,
    work: Record,
    measure: Record,
    practice: Record,
    spare: Spare,
    count: float,
    counting: bool,
    ledger: Ledger,
) -> None:
    """Carry forward what a career's leavers keep."""
    member, extra, end = spare.members[TODAY], spare.extras[TODAY], actual.retirement
    while end > NOW and actual.leaving[end - 1] == 0.0:
        end -= 1
    if extra.frozen != 0.0 and end > NOW:
        frozen = count * extra.frozen
        _hold(actual, work, measure, spare, spare.flat, spare.whole, frozen, NOW, end, ledger)
    first, weight = (
        max(NOW, NOW + member.vested_from),
        count * career_weight(practice, member, extra),
    )
    if first >= end:
        return
    if counting:
        _hold(actual, work, measure, spare, spare.flat, spare.whole, weight, first, end, ledger)
        return
    benefit, kept = actual.vested_benefit[:], actual.kept[:]
    if not practice.bounded:
        _hold(actual, work, measure, spare, benefit, kept, weight, first, end, ledger)
        return
    for t in range(first, end):
        if actual.leaving[t] != 0.0:
            freeze_pay(actual, practice, member, t, actual.pay[1, t], actual.ceiling[1, t])
            _hold(actual, work, measure, spare, benefit, kept, weight, t, t + 1, ledger)


@step
def _hold(
    actual: Record,
    work: Record,
    measure: Record,
    spare: Spare,
    benefit: Floats,
    kept: Floats,
    weight: float,
    first: int,
    end: int,
    ledger: Ledger,
) -> None:
    """Vested rights of the leavers of the years first ≤ t < end; with no such year, of today.

    Half of a year's leavers hold their right from its start, half from its end.
    """
    member, start, value = spare.members[TODAY], max(first, NOW), 0.0
    for t in range(actual.retirement, start - 1, -1):
        staying = benefit[ON_DISABILITY, t] * work.unit[ON_DISABILITY, t]
        staying += benefit[ON_DEATH, t] * work.unit[ON_DEATH, t]
        staying += measure.v[VALUED, t] * persistence(work, t) * value
        retiring = benefit[ON_RETIREMENT, t] * work.unit[ON_RETIREMENT, t]
        value = spare.vested[t] = after_retirement(work, t, retiring, staying)
    taxed = measure.method == TEILWERT and not member.converted
    old_enough = NOW + member.minimum_age + 1 - member.age
    counts_from = min(old_enough, actual.retirement) if taxed else NOW
    present = weight if first == end else 0.0
    for t in range(start, actual.retirement + 1):
        k = t - NOW
        if t >= counts_from:
            ledger.figures[IN_SERVICE, k] += present * spare.vested[t]
        retiring = present * actual.retiring[t]
        present -= retiring
        ledger.stocks[DEFERRED, k, member.age + k] += present
        half = weight * actual.leaving[t] / 2 if t < end else 0.0
        present += half * kept[0, t]
        _claim(actual, t, benefit, retiring, present)
        present = present * persistence(actual, t) + half * kept[1, t]
