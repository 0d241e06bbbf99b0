"""The schedule's amounts: pay, what the promise gives on it, and what a leaver keeps."""

import math
from typing import NamedTuple

from barwert.kernels.compiling.lanes import some, write
from barwert.kernels.jit import step
from barwert.kernels.layout import (
    ACTIVE,
    LANES,
    NOW,
    OLDEST,
    Flags,
    Floats,
    Record,
    TwoVectors,
    Vector,
)
from barwert.kernels.model import operations as names
from barwert.kernels.model.inputs import (
    AMOUNTS,
    END,
    FROZEN_AMOUNTS,
    ON_PAY,
    RESULTS,
    START,
    Index,
    Measure,
    Member,
    Promise,
)
from barwert.kernels.model.programs import Case, Formulas, Instruction, amount_at, place_of, run
from barwert.kernels.model.recursion import in_blocks
from barwert.kernels.model.schedule import (
    AT_START,
    AWARD,
    BENEFITS,
    CAREER,
    DISABILITY_BENEFIT,
    DISABILITY_REVERSION,
    EVENT,
    FROZEN,
    MID_YEAR,
    ON_AWARD_DAY,
    RIGHT_ON_DISABLEMENT,
    RIGHT_ON_LEAVING,
    RIGHTS,
    SETS,
    TIMING,
    TIMINGS,
    Amounts,
    Probabilities,
    Units,
    event_times,
)


class Pay(Record):
    """Pensionable pay and the ceiling as multiples of today's, AT_START and in MID_YEAR."""

    years: int  # of the average that is loaded
    index: Vector  # the salary itself
    pay: TwoVectors
    ceiling: TwoVectors


class Failure(Record):
    """The first amount that was no number, or negative."""

    found: bool
    line: Index
    year: Index
    amount: float


class Promised(NamedTuple):
    """One member's promise, ready to be run."""

    promise: Promise
    formulas: Formulas
    wanted: Flags  # by line
    failure: Failure


@step
def salary_index(measure: Measure, age: int, t: int) -> float:
    """The salary of a year over the coming year's."""
    then = min(max(age + t - NOW, 0), OLDEST)
    return float(measure.salary_growth[t] * measure.salary_scale[then] / measure.salary_scale[age])


@step
def load_pay(measure: Measure, age: int, years: int, first: int, end: int, out: Pay) -> None:
    """The mean of so many years. With 0 years, pay is 1 throughout.

    An event in mid-year counts that year's pay, retirement the year's before. The census salary
    is that of the coming year; it also serves as final pay for someone who retires now.
    """
    out.years = years
    for t in range(max(first - max(years, 1), 0), end):
        out.index[t] = salary_index(measure, age, t)
    for t in range(first, end):
        for timing in range(2):
            latest = t if timing == MID_YEAR or (t == NOW and years == 1) else t - 1
            pay, ceiling = 0.0, 0.0
            for year in range(latest - years + 1, latest + 1):
                pay += out.index[max(year, 0)]
                ceiling += measure.ceiling_growth[max(year, 0)]
            out.pay[timing, t] = pay / years if years else 1.0
            out.ceiling[timing, t] = ceiling / years if years else 1.0


@step
def load_units_bought(
    promise: Promise,
    conversion: Floats,
    member: Member,
    units: float,
    contribution: float,
    now: int,
    first: int,
    out: Pay,
) -> None:
    """The units held stand in for pay. Each year's contribution buys more of them at its end.

    The units of past years, which only the Teilwert asks for, are spread evenly over service.
    """
    out.years, served = -1, max(months_served(member, now), 1)
    for t in range(first, NOW + member.end_age - member.age + 1):
        share = max(months_served(member, t), 0) / served if t < now else 1.0
        out.pay[AT_START, t] = out.pay[MID_YEAR, t] = units * share
        age = member.age + t - NOW + 1
        if t >= now and age <= min(member.end_age, promise.contribution_end_age) and contribution:
            paid = contribution * (out.index[t] if promise.contribution_grows else 1.0)
            units += paid * conversion[age]


@step
def months_served(member: Member, t: int) -> int:
    """Service at the start of a year. It is negative before entry."""
    return int(member.service + 12 * (t - NOW))


@step
def months_at_event(member: Member, timing: int, t: int) -> int:
    """Service when an event of this timing happens in the year ``t``."""
    if timing == ON_AWARD_DAY:
        return int(12 * (member.tenure + t - NOW))
    return months_served(member, t) + (6 if timing == MID_YEAR else 0)


@step
def load_facts(
    measure: Measure, promise: Promise, member: Member, vector: int, lane: int, out: Case
) -> None:
    """What the formulas read of a member."""
    facts, out.row[lane], out.vector[lane] = out.facts[:, lane], member.row, vector
    facts[names.AGE], facts[names.AGREED_AGE] = member.age, member.agreed_age
    facts[names.SERVED], facts[names.CREDITED] = member.service + member.credited, member.credited
    facts[names.YEARS_TO_GO], facts[names.YEAR] = member.end_age - member.age, measure.year
    facts[names.EXTRA_MONTHS], facts[names.SPOUSE_SHARE] = member.extra_months, promise.spouse_share


@step
def load_events(
    member: Member, chances: Probabilities, units: Units, first: int, out: Case
) -> None:
    """Set up the events from ``first`` on. Their MONTHS count from today."""
    for timing in range(TIMINGS):
        years = event_times(chances, timing, first)
        happens = units.offered[AWARD] == (timing == ON_AWARD_DAY)
        out.first[timing], out.end[timing] = years.start, years.stop if happens else 0
        for t in range(out.first[timing], out.end[timing]):
            months = months_at_event(member, timing, t)
            out.series[timing, names.MONTHS, t] = months - member.service
            out.series[timing, names.ELAPSED, t] = t - NOW


@step
def set_pay(pay: float, ceiling: float, case: Case) -> None:
    """Give all events one pay and ceiling."""
    for timing in range(TIMINGS):
        for t in in_blocks(case.first[timing], case.end[timing]):
            case.series[timing, names.PAY, t], case.series[timing, names.CEILING, t] = pay, ceiling


@step
def follow_pay(pay: Pay, award_day: float, case: Case) -> None:
    """Give each event its own pay and ceiling. An award counts the twelve months before it."""
    for timing in range(TIMINGS):
        series = case.series[timing]
        late = award_day if timing == ON_AWARD_DAY else 1.0 if timing == MID_YEAR else 0.0
        for t in range(case.first[timing], case.end[timing]):
            series[names.PAY, t] = (1.0 - late) * pay.pay[AT_START, t] + late * pay.pay[MID_YEAR, t]
            series[names.CEILING, t] = (1.0 - late) * pay.ceiling[AT_START, t]
            series[names.CEILING, t] += late * pay.ceiling[MID_YEAR, t]


@step
def share_of(result: Instruction, promise: Promise) -> float:
    """The share of an AMOUNT that its line gets."""
    return result.value + result.second * promise.spouse_share


@step
def evaluate(promised: Promised, program: int, only_pay: bool, out: Floats) -> None:
    """Fill ``out[line, t]`` by a program; with ``only_pay``, run just what changes with pay."""
    given, failure, parts = promised.formulas, promised.failure, promised.promise.programs[program]
    code, case, origin = given.code[parts[START] :], given.case, parts[START]
    formulas = Formulas(code, case, given.cells, given.vectors, given.registers)
    run(formulas, parts[ON_PAY] - origin if only_pay else 0, parts[RESULTS] - origin)
    for index in range(parts[RESULTS] - origin, parts[END] - origin):
        result: Instruction = code[index]
        line, share, unsound = result.c, share_of(result, promised.promise), False
        first, end = case.first[result.timing], case.end[result.timing] * promised.wanted[line]
        place = place_of(code, result, 0)
        for t in range(first & -LANES, end if first < end else 0, LANES):
            found = share * amount_at(given.registers, place, t)
            write(out, line, t, found)
            unsound |= some((found < 0.0) | (found - found != 0.0))
        for t in range(first, end if unsound else 0):
            if not failure.found and not 0.0 <= out[line, t] < math.inf:
                failure.found, failure.line, failure.year = True, line, t - NOW
                failure.amount = out[line, t]


@step
def load_kept(promise: Promise, member: Member, retirement: int, out: Amounts) -> None:
    """A vested leaver keeps actual over possible service (§ 2 (1) BetrAVG).

    They keep all that contributions have bought (§ 2 (5)), and so does one who has left already.
    """
    possible = max(months_served(member, retirement), 1)
    vested = NOW + member.vested_from if member.status == ACTIVE else 0
    for moment in range(3):
        for t in range(out.first, retirement + 1):
            share = max(months_served(member, t) + 6 * moment, 0) / possible
            out.kept[moment, t] = (1.0 if promise.keeps_all else share) * (t >= vested)


@step
def has_one_right(measure: Measure, promise: Promise) -> bool:
    """Whether all leavers' amounts differ by their pay at most."""
    return promise.proportional or not measure.pay_moves


@step
def load_amounts(
    promised: Promised,
    member: Member,
    chances: Probabilities,
    units: Units,
    pay: Pay,
    one_right: bool,
    out: Amounts,
) -> None:
    """The amounts of the case that is set up. A leaver's rest on the pay of the year of leaving.

    With ``one_right``, all leavers' amounts differ by their pay at most, so one set serves them.
    """
    promise, case = promised.promise, promised.formulas.case
    first, end = out.first, chances.retirement
    keeps = units.offered[RIGHT_ON_DISABLEMENT]
    leaves = keeps or units.offered[RIGHT_ON_LEAVING] or member.converted
    out.sets = RIGHTS
    if leaves:
        load_kept(promise, member, end, out)
    if promise.frozen:
        evaluate(promised, FROZEN_AMOUNTS, False, out.of[FROZEN])
    if one_right and promise.proportional:
        set_pay(1.0, 1.0, case)
        evaluate(promised, AMOUNTS, False, out.of[RIGHTS])
        follow_pay(pay, chances.award_day, case)
        for line in range(BENEFITS):
            timing = TIMING[EVENT[line]]
            for t in range(case.first[timing], case.end[timing] if units.offered[line] else 0):
                of_pay = out.of[RIGHTS, line, t]
                out.of[CAREER, line, t] = case.series[timing, names.PAY, t] * of_pay
    else:
        follow_pay(pay, chances.award_day, case)
        evaluate(promised, AMOUNTS, False, out.of[CAREER])
        if leaves and one_right:
            evaluate(promised, AMOUNTS, True, out.of[RIGHTS])
    if keeps:  # a death in the year of disablement leaves only a share
        for t in range(first, end):
            out.of[CAREER, DISABILITY_REVERSION, t] *= out.kept[1, t]
    if leaves and one_right:
        out.left_from[RIGHTS], out.left_until[RIGHTS], out.sets = first, end, RIGHTS + 1
        for moment in range(3 if promise.proportional else 0):
            for t in range(first, end + 1):
                out.kept[moment, t] *= pay.pay[MID_YEAR, t]
    elif leaves:
        _load_each_right(promised, chances, pay, keeps, out)


@step
def _load_each_right(
    promised: Promised, chances: Probabilities, pay: Pay, keeps: bool, out: Amounts
) -> None:
    """A set of amounts for the leavers of each year, on that year's pay and ceiling."""
    case, end, retiring = promised.formulas.case, chances.retirement, out.of[SETS - 1]
    one_age = chances.first_retirement == end
    if one_age:  # that retirement for all of them in one run, by their year of leaving
        case.first[AT_START], case.end[AT_START], case.end[MID_YEAR] = out.first, end, 0
        series, sound = case.series[AT_START], not promised.failure.found
        for t in range(out.first, end):
            series[names.MONTHS, t], series[names.ELAPSED, t] = series[names.MONTHS, end], end - NOW
            series[names.PAY, t], series[names.CEILING, t] = pay.pay[1, t], pay.ceiling[1, t]
        evaluate(promised, AMOUNTS, False, retiring)
        promised.failure.year = end - NOW if sound else promised.failure.year
        case.end[AT_START], case.end[MID_YEAR] = 0, end
    for t in range(out.first, end):
        if out.kept[2, t] > 0.0 and (chances.turnover[t] > 0.0 or keeps):
            case.first[AT_START], case.first[MID_YEAR] = max(case.first[AT_START], t), t
            set_pay(pay.pay[MID_YEAR, t], pay.ceiling[MID_YEAR, t], case)
            evaluate(promised, AMOUNTS, True, out.of[out.sets])
            for line in range(DISABILITY_BENEFIT if one_age else 0):
                out.of[out.sets, line, end] = retiring[line, t]
            out.left_from[out.sets], out.left_until[out.sets] = t, t + 1
            out.sets += 1
