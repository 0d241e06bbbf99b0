"""The entry kernel of a year-end run: one measure's figures and cash flows for a batch."""

import math

from barwert.kernels.compiling.prefetch import prefetch
from barwert.kernels.jit import kernel, on_demand, step
from barwert.kernels.layout import (
    ACTIVE,
    CAPITAL,
    DEFERRED,
    KINDS,
    NOW,
    OBLIGATION,
    ON_RETIREMENT,
    PAID,
    PV_BENEFITS,
    PV_SALARIES,
    SERVICE_COST,
    TIMED,
    TIMES,
    VALUED,
    Floats,
    Records,
)
from barwert.kernels.model import claims, loading, methods, payments, rolling
from barwert.kernels.model.inputs import (
    ANNIVERSARY,
    FUNDING,
    TEILWERT,
    Interest,
    Member,
    Portfolio,
    Promise,
    Terms,
)
from barwert.kernels.model.loading import (
    NEW_CAREER,
    NEW_LIFE,
    NEW_SPOUSE,
    NEW_STATUS,
    NEW_TERMS,
    SAME,
    Model,
)
from barwert.kernels.model.payments import Forward
from barwert.kernels.model.pensions import load_survivor
from barwert.kernels.model.schedule import FROZEN, RIGHTS, Schedule
from barwert.kernels.tuned import claims as tuned_claims
from barwert.kernels.tuned import values as tuned_values
from barwert.kernels.tuned.block import Block


@kernel
def value_members(
    portfolio: Portfolio,
    model: Model,
    block: Block,
    forward: Forward,
    figures: Floats,
    flows: Floats,
    failures: Records,
) -> bool:
    """Fill ``figures[figure, row]``, and add to ``flows[status, kind, basis, year]`` if any.

    A member whose amounts cannot be computed gets NaN, and the cause in ``failures[index]`` if any.
    Returns whether all values are numbers.
    """
    members, measure, career = portfolio.members, model.assumed.measure, model.career
    lives, schedule = model.lives, career.schedule
    level, weight, frozen, block.end, sound = NEW_TERMS, 0.0, 0.0, 0, True
    for index in range(members.size):
        member: Member = members[index]
        terms: Terms = portfolio.terms[member.terms]
        promise: Promise = portfolio.promises[member.promise]
        interest: Interest = model.assumed.interest[terms.interest]
        extra, waiting = loading.extra_of(portfolio, member), member.status <= DEFERRED
        _fetch_ahead(portfolio, figures, members[min(index + 12, members.size - 1)].row)
        if level >= NEW_SPOUSE:
            loading.load_lives(model, terms, member, level)
        tuned = waiting and tuned_values.load(model, portfolio, index, level, block)
        if waiting and not tuned and level >= NEW_CAREER:
            on_demand(loading.load_career, model, portfolio, member)
            on_demand(loading.as_of, model, portfolio, member, NOW, 1.0)

        if waiting:
            value, obligation, cost, salaries = methods.waiting_figures(
                measure, career.standing, member, extra, member.amount, extra.salary
            )
            if career.failure.found:
                value = math.nan
                if failures.size:
                    failures[index] = career.failure
        else:
            h, own, survivor = methods.pension_amounts(lives.rises, promise, member, extra)
            value, left = methods.pension_value(
                terms, lives.spouse, lives.retired, h, NOW, own, survivor
            )
            value, obligation, cost, salaries = value + left, value + left, 0.0, 0.0
        # A securities-linked promise is worth at least its securities (§ 253 (1) HGB).
        excess = extra.securities - obligation if extra.securities > 0.0 else 0.0
        excess = excess if excess > 0.0 and measure.method != TEILWERT else 0.0
        owed = member.begun or measure.method == FUNDING
        sound &= math.isfinite(value)
        figures[PV_BENEFITS, member.row] = value + excess
        figures[OBLIGATION, member.row] = obligation + excess if owed else 0.0
        figures[SERVICE_COST, member.row] = cost
        if figures.shape[0] > PV_SALARIES:
            figures[PV_SALARIES, member.row] = salaries

        if index + 1 < block.end:
            level = SAME if index + 1 < block.begins[block.lane + 1] else NEW_CAREER
        else:
            level = loading.next_level(portfolio, index)
        if flows.size == 0:
            continue
        earned_only = methods.is_unit_credit(measure)
        factor, projected = 1.0, obligation if earned_only else value
        if earned_only and not owed:
            factor = 0.0
        elif excess > 0.0 and projected > 0.0:  # spread like the guarantee's payments
            factor += excess / projected
        elif excess > 0.0:  # due now, where it has none
            flows[member.status, CAPITAL + ON_RETIREMENT, VALUED, 0] += excess
            flows[member.status, CAPITAL + ON_RETIREMENT, PAID, 0] += excess
        if tuned:
            block.weight[block.lane] += factor * member.amount
        elif waiting:
            weight, frozen = weight + factor * member.amount, frozen + factor * extra.frozen
        else:
            own, survivor = factor * own, factor * survivor
            rolling.add_pensioner(terms, lives.spouse, h, own, survivor, forward.retired)
        if waiting and not tuned and level >= NEW_CAREER:
            earned_only = earned_only and member.status == ACTIVE
            on_demand(_roll, schedule, interest, terms, weight, frozen, earned_only, forward)
            weight, frozen = 0.0, 0.0
        if waiting and index + 1 == block.end:
            tuned_claims.add(model, portfolio, member, level, block, forward.claims)
        if level >= NEW_SPOUSE:
            rolling.close_spouse(model, interest, terms, member, forward)
        if level >= NEW_LIFE:
            rolling.close_life(lives, interest, terms, member, forward)
        if level >= NEW_STATUS:
            _close_status(model, interest, forward, flows[member.status])
    return sound


@step
def _fetch_ahead(portfolio: Portfolio, figures: Floats, row: int) -> None:
    """What lies in the order of the census is far apart, and must be asked for in good time."""
    prefetch(portfolio.extras, row if portfolio.extras.size > 1 else 0)
    prefetch(portfolio.cells, row * portfolio.cells.shape[1])
    for figure in range(PV_SALARIES):
        prefetch(figures, figure * figures.shape[1] + row)


@step
def _roll(
    schedule: Schedule,
    interest: Interest,
    terms: Terms,
    weight: float,
    frozen: float,
    earned_only: bool,
    out: Forward,
) -> None:
    claims.roll_career(schedule, weight, earned_only, out.claims)
    for held in range(FROZEN if frozen else RIGHTS, schedule.amounts.sets):
        today = frozen if held == FROZEN else 0.0
        claims.roll_right(schedule, interest.root_v[:], held, today, earned_only, out.claims)
    if terms.form == ANNIVERSARY:
        payments.pay_awards(interest, schedule.probabilities, out.claims, out.payments)


@step
def _close_status(model: Model, interest: Interest, forward: Forward, out: Floats) -> None:
    """Pay the survivors, and move all payments to ``out[kind, basis, year]``, discounted."""
    for row in range(model.survivors.started.size):
        if model.survivors.started[row]:
            load_survivor(model.assumed.rates, row, NOW, model.lives.survivor)
            for midyear in range(2):
                rolling.close_survivors(model, interest, row, midyear == 1, forward)
    flows = forward.payments.flows
    for kind in range(KINDS):
        for t in range(NOW, TIMES):
            valued, discount = flows[kind, VALUED, t], interest.discount[t]
            timed = valued * interest.lag if kind < CAPITAL else flows[kind, TIMED, t]
            out[kind, VALUED, t - NOW] += valued * discount
            out[kind, PAID, t - NOW] += flows[kind, PAID, t]
            out[kind, TIMED, t - NOW] += timed * discount
            flows[kind, VALUED, t] = flows[kind, PAID, t] = flows[kind, TIMED, t] = 0.0
            forward.payments.unpaid[t] = 0.0
