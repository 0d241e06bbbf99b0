"""Benefits that have started, carried forward into each year's payments.

Amounts gather while members share a spouse, a life or a status, and move one stage on when that
changes: claims, pensions, survivors' pensions, payments. Each step leaves its source at 0.
VALUED payments are discounted to the start of their own year.
"""

import math
from typing import Annotated

from barwert.kernels.jit import step
from barwert.kernels.layout import (
    AWARDS,
    CAPITAL,
    KINDS,
    NOW,
    ON_DEATH,
    ON_DISABILITY,
    ON_RETIREMENT,
    PAID,
    PHASES,
    TIMED,
    TIMES,
    VALUED,
    Floats,
    Record,
    TwoVectors,
    Vector,
)
from barwert.kernels.model.claims import Claims
from barwert.kernels.model.inputs import LUMP_SUM, PAYS, PENSION, Interest, Terms
from barwert.kernels.model.pensions import (
    ANNUITY,
    GRANT,
    REVERSION,
    Pension,
    Rises,
    Spouse,
    Survivors,
    in_year,
    next_phase,
    rest_of_year,
    year_of_pension,
)
from barwert.kernels.model.recursion import in_blocks, weighted
from barwert.kernels.model.schedule import (
    AWARD,
    BENEFITS,
    DISABILITY_BENEFIT,
    DISABILITY_GRANT,
    DISABILITY_REVERSION,
    OLD_AGE,
    SURVIVOR_BENEFIT,
    Probabilities,
)


class Running(Record):
    """Yearly amounts on one life, by ANNUITY, REVERSION or GRANT, phase and time."""

    starting: Annotated[Floats, (3, 2, PHASES, TIMES)]  # on each basis
    in_force: Annotated[Floats, (3, PHASES, TIMES)]  # PAID, as last carried forward
    widowed: TwoVectors


class Payments(Record):
    """By kind, basis and time."""

    flows: Annotated[Floats, (KINDS, 3, TIMES)]
    unpaid: Vector  # the value of capital that has fallen due and is yet to be paid


class Forward(Record):
    """All that is on its way forward."""

    claims: Claims
    retired: Running
    disabled: Running
    survivor: Running
    payments: Payments


@step
def pay_once(
    interest: Interest, kind: int, basis: int, t: int, part: float, amount: float, out: Payments
) -> float:
    """Book a payment that falls when this part of its year has passed. Returns it as booked."""
    amount *= in_year(interest, t, part) if basis == VALUED else 1.0
    out.flows[kind, basis, t] += amount
    out.flows[kind, TIMED, t] += amount * part if basis == VALUED else 0.0
    return amount


@step
def _pay_capital(
    interest: Interest, terms: Terms, event: int, basis: int, due: int, amount: float, out: Payments
) -> None:
    part_of_year, value = 0.0 if event == ON_RETIREMENT else 0.5, 0.0
    for t in range(min(due + terms.instalments, TIMES) - 1 if amount else 0, due - 1, -1):
        part = amount / terms.instalments * terms.instalment_growth ** (t - due)
        booked = pay_once(interest, CAPITAL + event, basis, t, part_of_year, part, out)
        value = booked + interest.v[VALUED, t] * value
        if basis == VALUED and (t > due or event == ON_RETIREMENT):
            out.unpaid[t] += value


@step
def pay_awards(interest: Interest, chances: Probabilities, claims: Claims, out: Payments) -> None:
    """Awards are paid as soon as they are claimed."""
    for basis in range(2):
        for t in range(NOW, chances.retirement + 1):
            amount, claims.started[basis, AWARD, t] = claims.started[basis, AWARD, t], 0.0
            pay_once(interest, AWARDS, basis, t, chances.award_day, amount, out)


@step
def start_benefits(
    interest: Interest,
    terms: Terms,
    chances: Probabilities,
    spouse: Spouse,
    onset: int,
    survivors: Survivors,
    out: Forward,
) -> None:
    """Turn the claims into capital paid and pensions that start, net of that year's deaths."""
    claims, flows, end = out.claims, out.payments.flows, chances.retirement + 1
    alive, before = 1.0 if spouse.exists else 0.0, terms.disability_before
    for t in range(NOW, end):
        claims.married[t], alive = alive, weighted(alive, spouse.alive[t])
    for basis in range(2):
        started, married = claims.started[basis], claims.married
        for t in range(NOW, end):
            dying = (1.0 - chances.survives_disablement[t]) * before
            claims.dying[t] = weighted(married[t] * started[DISABILITY_REVERSION, t], dying)
            started[SURVIVOR_BENEFIT, t] *= married[t]
        for t in range(NOW, end if terms.form == LUMP_SUM else 0):
            left = weighted(started[SURVIVOR_BENEFIT, t] + claims.dying[t], spouse.present[t])
            for event, due in enumerate(
                (started[OLD_AGE, t], started[DISABILITY_BENEFIT, t], left)
            ):
                _pay_capital(interest, terms, event, basis, t, due, out.payments)
        for what in range(2 + (terms.grant > 0.0) if terms.form == PENSION else 0):
            for t in range(chances.first_retirement, end):
                there = married[t] if what != ANNUITY else 1.0
                out.retired.starting[what, basis, 0, t] += there * started[OLD_AGE + what, t]
            for t in range(NOW, end - 1 if terms.disablement == PAYS else 0):
                there = married[t + 1] if what != ANNUITY else 1.0
                lives = weighted(
                    there * started[DISABILITY_BENEFIT + what, t], chances.survives_disablement[t]
                )
                out.disabled.starting[what, basis, 0, t + 1] += lives
        for t in range(NOW, end - 1 if terms.form == PENSION else 0):
            rest = interest.v[basis, t] * rest_of_year(interest, basis, t, 0.0)
            late = chances.survives_disablement[t]
            flows[ON_DISABILITY, basis, t] += weighted(
                started[DISABILITY_BENEFIT, t], late * before * rest
            )
            widowed = weighted(started[SURVIVOR_BENEFIT, t], spouse.left[t])
            widowed += weighted(claims.dying[t], spouse.left_by_disabled[t])
            if widowed > 0.0:
                flows[ON_DEATH, basis, t] += widowed * rest
                survivors.starting[spouse.row[t], basis, onset, t + 1] += widowed
                survivors.started[spouse.row[t]] = True
            if started[DISABILITY_GRANT, t] != 0.0:
                grant = married[t] * started[DISABILITY_GRANT, t] * (1.0 - late) * before
                grant = weighted(grant, terms.grant * spouse.present[t])
                pay_once(interest, CAPITAL + ON_DEATH, basis, t, 0.5, grant, out.payments)
        for line in range(BENEFITS):
            for t in in_blocks(NOW, end):
                started[line, t] = 0.0


@step
def carry_forward(rises: Rises, what: int, pension: Pension, spouse: Spouse, run: Running) -> None:
    """The forward twin of ``value_payments``: turn what starts into what is in force."""
    first = max(pension.first, NOW)
    for track in range(rises.phases):
        h, valued, paid = track, 0.0, 0.0
        for t in range(first, pension.end):
            valued = run.starting[what, VALUED, h, t] = valued + run.starting[what, VALUED, h, t]
            paid = run.in_force[what, h, t] = paid + run.starting[what, PAID, h, t]
            run.starting[what, PAID, h, t] = 0.0
            h, rise = next_phase(rises, h)
            carry = (1.0 - pension.q[t]) * rise * (spouse.alive[t] if what != ANNUITY else 1.0)
            carry = 0.0 if math.isnan(carry) else carry  # a blank that matters shows in the value
            valued, paid = valued * carry, paid * carry
        run.starting[what, VALUED, h, max(first, pension.end)] = 0.0
        run.starting[what, PAID, h, max(first, pension.end)] = 0.0


@step
def _take(run: Running, what: int, h: int, t: int) -> tuple[float, float]:
    """The amounts in force on both bases, after ``carry_forward``."""
    valued, run.starting[what, VALUED, h, t] = run.starting[what, VALUED, h, t], 0.0
    return valued, run.in_force[what, h, t]


@step
def pay_pension(
    interest: Interest,
    rises: Rises,
    pension: Pension,
    spouse: Spouse,
    kind: int,
    run: Running,
    out: Payments,
) -> None:
    """Pay a pension's own instalments."""
    carry_forward(rises, ANNUITY, pension, spouse, run)
    for h in range(rises.phases):
        sigma = next_phase(rises, h)[1] - 1.0 if pension.midyear else 0.0
        for t in range(max(pension.first, NOW), pension.end):
            valued, paid = _take(run, ANNUITY, h, t)
            p, level = 1.0 - pension.q[t], pension.level[t]
            year = year_of_pension(interest, VALUED, t, p, sigma)
            out.flows[kind, VALUED, t] += weighted(valued * level, year)
            year = year_of_pension(interest, PAID, t, p, sigma)
            out.flows[kind, PAID, t] += weighted(paid * level, year)


@step
def bequeath(
    interest: Interest,
    terms: Terms,
    rises: Rises,
    pension: Pension,
    spouse: Spouse,
    survivors: Survivors,
    run: Running,
    out: Payments,
) -> None:
    """Turn a pension's deaths into survivors' pensions and grants."""
    years = range(max(pension.first, NOW), pension.end)
    carry_forward(rises, REVERSION, pension, spouse, run)
    for h in range(rises.phases):
        later, rise = next_phase(rises, h)
        sigma = rise - 1.0 if pension.midyear else 0.0
        mode = later + rises.phases * pension.midyear
        for t in years:
            valued, paid = _take(run, REVERSION, h, t)
            widowed = pension.q[t] * pension.level[t] * spouse.left[t]
            widowed = widowed if widowed > 0.0 else 0.0
            run.widowed[VALUED, t], run.widowed[PAID, t] = valued * widowed, paid * widowed
        for basis in range(2):
            for t in years:
                rest = interest.v[basis, t] * rest_of_year(interest, basis, t, sigma)
                out.flows[ON_DEATH, basis, t] += run.widowed[basis, t] * rest
        first = years.start
        while first < pension.end:
            row, end, some = spouse.row[first], spouse.row_until[first], False
            for t in range(first, end):
                survivors.starting[row, VALUED, mode, t + 1] += run.widowed[VALUED, t] * rise
                survivors.starting[row, PAID, mode, t + 1] += run.widowed[PAID, t] * rise
                some |= run.widowed[PAID, t] != 0.0
            survivors.started[row] |= some
            first = end
    if terms.grant > 0.0:
        carry_forward(rises, GRANT, pension, spouse, run)
        for h in range(rises.phases):
            for t in years:
                due = weighted(pension.q[t] * pension.level[t], terms.grant * spouse.present[t])
                for basis, amount in enumerate(_take(run, GRANT, h, t)):
                    pay_once(
                        interest, CAPITAL + ON_DEATH, basis, t, 0.5, weighted(amount, due), out
                    )


@step
def take_survivors(
    rises: Rises, survivors: Survivors, row: int, survivor: Pension, run: Running
) -> None:
    """Move one row's pensions, those that rise as ``survivor.midyear`` says, into ``run``."""
    for basis in range(2):
        for h in range(rises.phases):
            source = survivors.starting[row, basis, survivor.midyear * rises.phases + h]
            for t in range(survivor.first, survivor.end):
                run.starting[ANNUITY, basis, h, t], source[t] = source[t], 0.0
