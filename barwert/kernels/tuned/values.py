"""Eight careers read backward, to the same ``Standing`` as the model's.

An amount that is negative or no number makes its lane NaN. The model then takes that career, and
names the cause.
"""

import math

from barwert.kernels.compiling.lanes import each, read, some, where, write
from barwert.kernels.compiling.prefetch import prefetch
from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import ACTIVE, LANES, NOW, VALUED, Floats
from barwert.kernels.model import amounts, attribution, loading, methods, probabilities
from barwert.kernels.model.inputs import (
    AMOUNTS,
    ANNIVERSARY,
    END,
    FUNDING,
    KEEPS,
    RESULTS,
    START,
    TEILWERT,
    Interest,
    Measure,
    Member,
    Portfolio,
    Promise,
    Terms,
)
from barwert.kernels.model.loading import NEW_CAREER, NEW_PATTERN, SAME, Career, Model
from barwert.kernels.model.programs import Formulas, Instruction, amount_at, place_of
from barwert.kernels.model.recursion import fill
from barwert.kernels.model.schedule import (
    AT_START,
    EVENT,
    LEFT,
    MID_YEAR,
    SPOUSE,
    Schedule,
    event_times,
    part_of,
)
from barwert.kernels.tuned import block as lanes
from barwert.kernels.tuned.block import Block


@step
def _serves(measure: Measure, terms: Terms, promise: Promise) -> bool:
    """Whether this route knows such a career. That never depends on the rest of the batch."""
    if terms.form == ANNIVERSARY or terms.disablement == KEEPS:
        return False
    if promise.frozen or promise.conversion >= 0:
        return False
    if measure.method == TEILWERT:
        return amounts.has_one_right(measure, promise)
    on_todays_pay = attribution.counts_todays_pay(measure, promise)
    return not (methods.is_unit_credit(measure) and (promise.by_formula or on_todays_pay))


@inlined
def load(model: Model, portfolio: Portfolio, index: int, level: int, block: Block) -> bool:
    """Fill the standing of this member's career, if this route can."""
    member: Member = portfolio.members[index]
    measure, out, found = model.assumed.measure, model.career.standing, block.found
    terms, lane = portfolio.terms[member.terms], block.lane + (level >= NEW_CAREER)
    if index >= block.end:
        if not (block.enabled and _serves(measure, terms, portfolio.promises[member.promise])):
            return False
        lane = 0
        _value_block(model, portfolio, index, level, block)
    block.lane = lane
    if not math.isfinite(found[lanes.ALL, lane]):
        return False
    out.value, out.held = found[lanes.VALUE, lane], found[lanes.HELD, lane]
    out.earned, out.earning = found[lanes.EARNED, lane], found[lanes.EARNING, lane]
    out.annuity, out.value_at_start = found[lanes.ANNUITY, lane], found[lanes.VALUE_AT_START, lane]
    out.annuity_at_start = found[lanes.ANNUITY_AT_START, lane]
    out.now, out.frozen, out.frozen_at_start = NOW, 0.0, 0.0
    out.v = model.assumed.interest[terms.interest].v[VALUED, NOW]
    out.retiring = model.career.schedule.probabilities.retiring[NOW]
    out.by_shares, model.career.failure.found = methods.is_unit_credit(measure), False
    return True


@step
def _value_block(model: Model, portfolio: Portfolio, index: int, level: int, block: Block) -> None:
    member: Member = portfolio.members[index]
    measure, career, schedule = model.assumed.measure, model.career, model.career.schedule
    promise, chances = portfolio.promises[member.promise], schedule.probabilities
    interest: Interest = model.assumed.interest[portfolio.terms[member.terms].interest]
    block.origin = promise.programs[AMOUNTS, START]
    formulas, taxed = lanes.formulas_of(model, portfolio, block), measure.method == TEILWERT
    if level >= NEW_PATTERN:
        block.one_right = amounts.has_one_right(measure, promise)
        block.keeps_all = promise.keeps_all
        block.by_service = member.status == ACTIVE and model.assumed.turnover.shape[2] > 1
        for part in range(END + 1):
            block.parts[part] = promise.programs[AMOUNTS, part] - block.origin
        loading.use_pay(measure, promise, member, career)
        amounts.load_events(member, chances, schedule.units, chances.first, block.case)
        amounts.set_pay(1.0, 1.0, block.case)
        _load_terms(formulas, promise, schedule, taxed, block)
    first = _gather(model, portfolio, index, block)
    lanes.run_career(formulas, chances, career.pay, first, block)
    for row in range(lanes.FOUND):
        write(block.found, row, 0.0)
    for part in range(schedule.units.parts if taxed else 1):
        _price(formulas, part, block, block.worth[0])
        if not block.one_right:
            _value_rights(formulas, interest, career, block)
        _value_careers(measure, interest, career, part, first, block)


@step
def _gather(model: Model, portfolio: Portfolio, index: int, block: Block) -> int:
    """Give a lane to each of the next careers. Returns the first year that any of them needs."""
    members, measure, case = portfolio.members, model.assumed.measure, block.case
    chances, first, level, careers = model.career.schedule.probabilities, NOW, SAME, 0
    block.begins[0] = index
    while level <= NEW_CAREER and careers < LANES:
        prefetch(members, index + 32)
        level, index = loading.next_level(portfolio, index), index + 1
        block.begins[careers + 1], careers = index, careers + (level >= NEW_CAREER)
    case.careers, case.shifted, block.end = careers, 0, index
    write(block.vested, 0, math.inf)  # nobody leaves in a lane that stays empty
    for lane in range(careers):
        member: Member = members[block.begins[lane]]
        promise = portfolio.promises[member.promise]
        vector, start = loading.extra_of(portfolio, member).vector, NOW
        amounts.load_facts(measure, promise, member, vector, lane, case)
        case.shift[lane] = promise.programs[AMOUNTS, START] - block.origin
        case.shifted = lane + 1 if case.shift[lane] else case.shifted
        if member.status == ACTIVE and measure.method == TEILWERT:
            start = min(methods.financing_start(member), NOW)
        block.start[lane], first = start, min(first, start)
        block.service[lane], block.vested[lane] = member.service, NOW + member.vested_from
        block.per_possible[lane] = 1 / max(amounts.months_served(member, chances.retirement), 1)
        for t in range(start, chances.retirement if block.by_service else 0):
            block.turnover[t, lane] = probabilities.turnover_rate(model.assumed.turnover, member, t)
    return first


@step
def _load_terms(
    formulas: Formulas, promise: Promise, schedule: Schedule, taxed: bool, block: Block
) -> None:
    """What each amount of 1 is worth to someone who has left.

    A named spouse's part is counted in at once, with the chance that they live. Only tax law
    needs it apart, since it takes them as alive where the financing starts.
    """
    chances, units, married = schedule.probabilities, schedule.units, 1.0
    first, end = chances.first, chances.retirement + 1
    for t in range(first, end if units.parts == 2 else 0):
        block.married[t], married = married, married * (1.0 if taxed else units.alive[SPOUSE, t])
    block.terms, amount, factor = 0, -1, -1
    for index in range(block.parts[RESULTS], block.parts[END]):
        result: Instruction = formulas.code[index]
        line = result.c
        if not units.offered[line]:
            continue
        if result.a != amount or result.b != factor:
            amount, factor = result.a, result.b
            for part in range(units.parts if taxed else 1):
                fill(block.unit[part, block.terms], 0.0, first, end)
            block.result[block.terms], block.terms = index, block.terms + 1
        share, part = amounts.share_of(result, promise), part_of(units, line)
        block.term[line], block.share[line] = block.terms - 1, share
        unit, probability = block.unit[part * taxed, block.terms - 1], chances.of[LEFT, EVENT[line]]
        for t in event_times(chances, result.timing, first):
            value = share * probability[t] * units.value[line, t]
            unit[t] += value * block.married[t] if part else value


@step
def _price(formulas: Formulas, part: int, block: Block, out: Floats) -> None:
    """``out[timing, t]``: the worth of a year's events, by the amounts that were run last."""
    case, code, timing = block.case, formulas.code, -1
    for term in range(block.terms):
        result: Instruction = code[block.result[term]]
        adds, timing = result.timing == timing, result.timing
        place = place_of(code, result, case.leaving)
        for t in range(case.first[timing], case.end[timing]):
            amount = amount_at(formulas.registers, place, t * LANES)
            worth = where(amount < 0.0, math.nan, amount) * block.unit[part, term, t]
            write(out, timing, t, worth + read(out, timing, t) if adds else worth)
    for t in range(case.first[MID_YEAR], case.end[MID_YEAR] if timing != MID_YEAR else 0):
        write(out, MID_YEAR, t, 0.0)


@step
def _value_rights(formulas: Formulas, interest: Interest, career: Career, block: Block) -> None:
    """The right of each year's leavers, after that year's retirements and a year later."""
    chances, worth = career.schedule.probabilities, block.worth[1]
    for t in range(NOW, chances.retirement):
        leaves = lanes.in_service(chances, t, block)[3] != 0.0
        now = later = each(0.0)
        if some(leaves):
            lanes.run_leavers(formulas, chances, career.pay, t, block)
            _price(formulas, 0, block, worth)
            for year in range(chances.retirement - 1, t - 1, -1):
                retires = year + 1 >= chances.first_retirement
                later = now + read(worth, AT_START, year + 1) if retires else now
                carry = interest.v[VALUED, year] * chances.stay[LEFT, year]
                now = read(worth, MID_YEAR, year) + carry * later
        write(block.rights, 0, t, where(leaves, now, 0.0))
        write(block.rights, 1, t, where(leaves, later, 0.0))


@step
def _value_careers(
    measure: Measure, interest: Interest, career: Career, part: int, first: int, block: Block
) -> None:
    """Add one part of the values: the model's recursions, all in one pass over the years."""
    chances, pay = career.schedule.probabilities, career.pay
    worth, found = block.worth[0], block.found
    by_shares, growing = methods.is_unit_credit(measure), measure.method == FUNDING
    right = value = earned = earning = annuity = at_start = annuity_at_start = each(0.0)
    for t in range(chances.retirement, first - 1, -1):
        v, retires, in_year, carry = interest.v[VALUED, t], each(0.0), each(0.0), each(0.0)
        if t < chances.retirement:
            alive = career.schedule.units.alive[part, t]
            thinned, stay, early, late = lanes.in_service(chances, t, block)
            events, later = read(worth, MID_YEAR, t), alive * right
            now = right = events + v * chances.stay[LEFT, t] * later
            if not block.one_right:
                now, later = read(block.rights, 0, t), read(block.rights, 1, t)
            in_year = thinned * events + interest.root_v[VALUED, t] * (early * now + late * later)
            in_year, carry = in_year * lanes.pay_of(pay, MID_YEAR, t, block), v * alive * stay
            due = (1.0 - chances.retiring[t]) * (pay.index[t] / pay.index[NOW] if growing else 1.0)
            annuity = due + v * stay * annuity
        if by_shares:
            share, added = lanes.pro_rata(12 * (t - NOW) + 6, block)
            earned, earning = share * in_year + carry * earned, added * in_year + carry * earning
        value = in_year + carry * value
        if t >= chances.first_retirement:
            right = right + read(worth, AT_START, t)
            retires = read(worth, AT_START, t) * lanes.pay_of(pay, AT_START, t, block)
            share, added = lanes.pro_rata(12 * (t - NOW), block)
            value = value + retires
            if by_shares:
                earned, earning = earned + share * retires, earning + added * retires
        if t == NOW:
            write(found, lanes.VALUE, read(found, lanes.VALUE) + value)
            write(found, lanes.HELD, read(found, lanes.HELD) + pay.pay[MID_YEAR, t] * right)
            write(found, lanes.ANNUITY, annuity)
        if t <= NOW:
            starts = read(block.start) == t
            at_start = where(starts, value, at_start)
            annuity_at_start = where(starts, annuity, annuity_at_start)
    write(found, lanes.EARNED, earned)
    write(found, lanes.EARNING, earning)
    write(found, lanes.VALUE_AT_START, read(found, lanes.VALUE_AT_START) + at_start)
    write(found, lanes.ANNUITY_AT_START, annuity_at_start)
    write(found, lanes.ALL, read(found, lanes.ALL) + at_start + earned + earning)
