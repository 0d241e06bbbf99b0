"""Careers under plain promises, in one pass each.

Where every benefit is pay times a fixed share of one scale of service, attribution is pro rata,
nobody retires early and turnover depends on age alone, most of the schedule is the same for all
members of an age. A career then costs a dozen operations a year.
"""

import math
from typing import Annotated

from barwert.kernels.jit import step
from barwert.kernels.layout import (
    ACTIVE,
    NOW,
    PAID,
    TIMES,
    VALUED,
    Floats,
    Record,
    TwoVectors,
    Vector,
)
from barwert.kernels.model import schedule as lines
from barwert.kernels.model.amounts import Formulas, evaluate
from barwert.kernels.model.claims import Claims
from barwert.kernels.model.inputs import (
    PROJECTED_CREDIT,
    SCALE,
    TEILWERT,
    Interest,
    Measure,
    Member,
    Portfolio,
    Promise,
)
from barwert.kernels.model.loading import NEW_LIFE, NEW_PROMISE, Career, Model, formulas_of, use_pay
from barwert.kernels.model.methods import financing_start
from barwert.kernels.model.operations import MONTHS, PAY
from barwert.kernels.model.recursion import weighted
from barwert.kernels.model.schedule import AT_START, IN_SERVICE, LEFT, MID_YEAR, Schedule

SCALE_MONTHS = 768


class Plain(Record):
    """What careers under a plain promise share. A vector's last cell stands for retirement."""

    enabled: bool
    life_years: int  # the ``Promise.pay_years`` that the life's vectors are for
    exposed: TwoVectors  # pay times the chance of meeting the year's events
    leaving: TwoVectors  # half of that of leaving
    carry: Vector
    annuity: Vector
    has_units: bool
    own: Vector  # the value of the year's events, per amount of 1
    spouse: Vector  # under tax law, a named spouse's part of it
    joint_carry: Vector
    has_claims: bool
    claims: Annotated[Floats, (TIMES, 2)]


@step
def serves(model: Model, portfolio: Portfolio, member: Member, level: int, plain: Plain) -> bool:
    """Whether this route values the career. That depends on the member alone, not on the batch."""
    measure, schedule = model.assumed.measure, model.career.schedule
    chances, promise = schedule.probabilities, portfolio.promises[member.promise]
    plain.life_years = -1 if level >= NEW_LIFE else plain.life_years
    plain.has_units = plain.has_units and level < NEW_PROMISE
    taxed = measure.method == TEILWERT and not measure.has_turnover
    fits = promise.plain >= 0 and (taxed or measure.method == PROJECTED_CREDIT)
    fits = fits and member.status == ACTIVE and member.agreed_age <= member.end_age
    fits = fits and chances.first_retirement == chances.retirement
    months = member.service + member.credited + 12 * (chances.retirement - NOW)
    fits = fits and months < SCALE_MONTHS and model.assumed.turnover.shape[2] == 1
    if not (plain.enabled and fits) or schedule.units.offered[lines.RIGHT_ON_DISABLEMENT]:
        return False
    if math.isnan(portfolio.scales[promise.plain, 0]):
        _load_scale(
            formulas_of(model, portfolio, member), model.career, portfolio.scales[promise.plain]
        )
    return bool(portfolio.scales[promise.plain, 0] >= 0.0)


@step
def _load_scale(formulas: Formulas, career: Career, scale: Floats) -> None:
    """Run the promise for every month of service. If that fails anywhere, mark it with −1."""
    case, found, line = formulas.case, career.readings.of[0], lines.DISABILITY_BENEFIT
    case.first[MID_YEAR], case.end[MID_YEAR] = 0, SCALE_MONTHS // 3
    case.wanted[line], career.failure.found = True, False
    for first in range(0, SCALE_MONTHS, case.end[MID_YEAR]):
        for t in range(case.end[MID_YEAR]):
            case.series[MID_YEAR, MONTHS, t], case.series[MID_YEAR, PAY, t] = first + t, 1.0
        evaluate(formulas, SCALE, False, found)
        for t in range(case.end[MID_YEAR]):
            scale[first + t] = found[line, t]
    scale[0] = -1.0 if career.failure.found else scale[0]


@step
def _load_life(interest: Interest, career: Career, out: Plain) -> None:
    chances, pay = career.schedule.probabilities, career.pay.pay
    present, end = 1.0, chances.retirement
    for t in range(NOW, end):
        u, discount = chances.turnover[t], interest.discount[t]
        out.exposed[PAID, t] = present * pay[MID_YEAR, t] * (1.0 - u / 2)
        out.leaving[PAID, t] = present * pay[MID_YEAR, t] * u / 2
        out.exposed[VALUED, t] = out.exposed[PAID, t] * discount
        out.leaving[VALUED, t] = out.leaving[PAID, t] * discount * interest.root_v[VALUED, t]
        present *= chances.stay[IN_SERVICE, t]
    out.exposed[PAID, end] = present * pay[AT_START, end]
    out.exposed[VALUED, end] = out.exposed[PAID, end] * interest.discount[end]
    annuity = out.annuity[end] = 0.0
    for t in range(end - 1, chances.first - 1, -1):
        out.carry[t] = interest.v[VALUED, t] * chances.stay[LEFT, t]
        annuity = out.annuity[t] = 1.0 + out.carry[t] * annuity


@step
def _load_units(measure: Measure, promise: Promise, schedule: Schedule, out: Plain) -> None:
    chances, units, end = schedule.probabilities, schedule.units, schedule.probabilities.retirement
    offered, value, w = units.offered, units.value, promise.spouse_share
    own = promise.disability_share if offered[lines.DISABILITY_BENEFIT] else 0.0
    reversion = own * w if offered[lines.DISABILITY_REVERSION] else 0.0
    survivor = w if offered[lines.SURVIVOR_BENEFIT] else 0.0
    for t in range(chances.first, end):
        out.own[t] = chances.disablement[t] * weighted(own, value[lines.DISABILITY_BENEFIT, t])
        disabled = weighted(reversion, value[lines.DISABILITY_REVERSION, t])
        dead = weighted(survivor, value[lines.SURVIVOR_BENEFIT, t])
        out.spouse[t] = chances.disablement[t] * disabled + chances.death[t] * dead
        out.joint_carry[t] = out.carry[t] * units.alive[units.parts - 1, t]
    out.own[end], out.spouse[end] = value[lines.OLD_AGE, end], 0.0
    if offered[lines.OLD_AGE_REVERSION]:
        out.spouse[end] = w * value[lines.OLD_AGE_REVERSION, end]
    alive = 1.0
    for t in range(NOW, end + 1 if measure.method != TEILWERT else 0):
        out.own[t] += weighted(alive, out.spouse[t])
        alive = weighted(alive, units.alive[units.parts - 1, t])


@step
def _in_year(promise: Promise, scale: Floats, member: Member, t: int) -> float:
    """The amount per unit of pay for an event in the middle of the year ``t``."""
    months = max(member.service + member.credited + 12 * (t - NOW) + 6, 0)
    return float(scale[months]) if months >= promise.waiting else 0.0


@step
def _on_retirement(scale: Floats, member: Member, end: int) -> float:
    months = member.service + member.credited + 12 * (end - NOW)
    return float(scale[months]) if member.waited else 0.0


@step
def load(
    measure: Measure,
    interest: Interest,
    promise: Promise,
    scale: Floats,
    member: Member,
    career: Career,
    plain: Plain,
) -> None:
    """Fill ``career.standing``, as ``load_career`` and ``as_of`` would."""
    out, end = career.standing, career.schedule.probabilities.retirement
    if plain.life_years != promise.pay_years:
        use_pay(measure, promise, member, career)
        _load_life(interest, career, plain)
        plain.life_years = promise.pay_years
    if not plain.has_units:
        _load_units(measure, promise, career.schedule, plain)
        plain.has_units = True
    career.failure.found = False
    out.now, out.retiring, out.frozen, out.frozen_at_start = NOW, 1.0 * (end == NOW), 0.0, 0.0
    out.by_shares, final = measure.method != TEILWERT, _on_retirement(scale, member, end)
    if not out.by_shares:
        start = max(min(financing_start(member), NOW), 0)
        own, spouse = final * plain.own[end], final * plain.spouse[end]
        out.value = own + spouse
        for year in range(end - 1, start - 1, -1):
            t, share = year, _in_year(promise, scale, member, year)
            own = share * plain.own[t] + plain.carry[t] * own
            spouse = share * plain.spouse[t] + plain.joint_carry[t] * spouse
            if t == NOW:
                out.value = own + spouse
        out.value_at_start = own + spouse
        out.annuity, out.annuity_at_start = plain.annuity[NOW], plain.annuity[start]
        return
    # Σ L_k, and Σ L_k / S_k, which is the obligation per month of service.
    vested = final * plain.own[end]
    value = benefits = plain.exposed[VALUED, end] * vested
    if end <= NOW:
        out.value, out.earned, out.earning = value, value, 0.0
        return
    served = float(member.service + 12 * (end - NOW))
    per_career, first_vested = 1.0 / served, NOW + member.vested_from
    per_month = later = value * per_career
    for year in range(end - 1, NOW - 1, -1):
        t = year
        events = _in_year(promise, scale, member, t) * plain.own[t]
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
    out.value, out.earned = value, served * per_month
    out.earning = 12.0 * later + 6.0 * benefits / (served + 6.0)


@step
def roll(
    measure: Measure,
    interest: Interest,
    promise: Promise,
    scale: Floats,
    member: Member,
    weight: float,
    schedule: Schedule,
    plain: Plain,
) -> None:
    """Add the amounts that are exposed in each year to ``plain.claims``."""
    chances, end = schedule.probabilities, schedule.probabilities.retirement
    valued, paid, plain.has_claims = 0.0, 0.0, True  # leavers' amounts
    if measure.method == TEILWERT:
        for t in range(NOW, end):
            claim = weight * plain.exposed[PAID, t] * _in_year(promise, scale, member, t)
            plain.claims[t, VALUED] += claim
            plain.claims[t, PAID] += claim
    elif end > NOW:
        served, first_vested = float(member.service), NOW + member.vested_from
        per_career, earned = 1.0 / (served + 12 * (end - NOW)), weight * served
        for t in range(NOW, end):
            accrued, share = earned / (served + 6.0), _in_year(promise, scale, member, t)
            half = accrued * plain.leaving[PAID, t] * per_career if t >= first_vested else 0.0
            early, late, root = half * served, half * (served + 12.0), interest.root_v[VALUED, t]
            exposed = accrued * plain.exposed[PAID, t]
            valued, paid = valued + early * root, paid + early
            plain.claims[t, VALUED] += share * (exposed + valued)
            plain.claims[t, PAID] += share * (exposed + paid)
            valued = valued * chances.stay[LEFT, t] + late / root
            paid = paid * chances.stay[LEFT, t] + late
            served += 12.0
        weight = earned * per_career
    share, retiring = _on_retirement(scale, member, end), weight * plain.exposed[PAID, end]
    plain.claims[end, VALUED] += share * (retiring + valued)
    plain.claims[end, PAID] += share * (retiring + paid)


@step
def start_claims(promise: Promise, schedule: Schedule, plain: Plain, out: Claims) -> None:
    """Move ``plain.claims`` to the benefits that they start."""
    chances, offered = schedule.probabilities, schedule.units.offered
    end, w, plain.has_claims = chances.retirement, promise.spouse_share, False
    own = promise.disability_share if offered[lines.DISABILITY_BENEFIT] else 0.0
    reversion = own * w if offered[lines.DISABILITY_REVERSION] else 0.0
    for lens in range(2):
        started = out.started[lens]
        for t in range(NOW, end):
            exposed, plain.claims[t, lens] = plain.claims[t, lens], 0.0
            started[lines.DISABILITY_BENEFIT, t] += exposed * chances.disablement[t] * own
            started[lines.DISABILITY_REVERSION, t] += exposed * chances.disablement[t] * reversion
            started[lines.SURVIVOR_BENEFIT, t] += exposed * chances.death[t] * w
        retiring, plain.claims[end, lens] = plain.claims[end, lens], 0.0
        started[lines.OLD_AGE, end] += retiring
        started[lines.OLD_AGE_REVERSION, end] += retiring * w
