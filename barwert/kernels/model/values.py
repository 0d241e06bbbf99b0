"""The schedule read backward: ``value_t = Σ probability · amount · unit + v p · value_{t+1}``.

Values come in two parts where there is a named spouse. The SPOUSE part is per spouse alive at that
time, so one recursion serves a valuation in any year.
"""

from typing import Annotated

from barwert.kernels.jit import step
from barwert.kernels.layout import TIMES, VALUED, Floats, Record, TwoVectors, Vector
from barwert.kernels.model.inputs import Interest
from barwert.kernels.model.recursion import backward, fill, in_blocks, weighted
from barwert.kernels.model.schedule import (
    BENEFITS,
    CAREER,
    DISABLEMENT,
    EVENT,
    FROZEN,
    IN_SERVICE,
    LEAVING,
    LEFT,
    LEFT_DISABLED,
    LINES,
    OWN,
    RETIREMENT,
    RIGHT_ON_DISABLEMENT,
    RIGHT_ON_LEAVING,
    RIGHTS,
    SPOUSE,
    STATES,
    TIMING,
    Schedule,
    event_times,
    part_of,
)


class Values(Record):
    """By part and year, per member who is there at its start."""

    carry: Annotated[Floats, (STATES, 2, TIMES)]  # v p
    worth: Annotated[Floats, (LINES, TIMES)]  # in service: probability · amount · unit value
    career: TwoVectors  # U
    frozen: TwoVectors
    #: Of the last right that was valued, to one who has LEFT or is LEFT_DISABLED.
    right: Annotated[Floats, (STATES, 2, TIMES)]
    annuity: Vector  # a
    shared: TwoVectors  # the shares' values


@step
def worth(schedule: Schedule, state: int, amounts: Floats, line: int, t: int) -> float:
    """Probability times amount times the value of a benefit of 1."""
    probability = schedule.probabilities.of[state, EVENT[line], t]
    return float(probability * amounts[line, t] * schedule.units.value[line, t])


@step
def both_parts(schedule: Schedule, values: Floats, t: int, married: float) -> float:
    """A value to a member whose named spouse, if any, is alive with this chance."""
    spouse = weighted(married, values[SPOUSE, t]) if schedule.units.parts == 2 else 0.0
    return float(values[OWN, t] + spouse)


@step
def load_carry(schedule: Schedule, interest: Interest, first: int, out: Values) -> None:
    """The discounted chance of being in the same state, with the same spouse, a year later."""
    chances, units = schedule.probabilities, schedule.units
    for state in range(STATES if units.offered[RIGHT_ON_DISABLEMENT] else LEFT + 1):
        for part in range(units.parts):
            for t in range(first, chances.retirement):
                stays = interest.v[VALUED, t] * chances.stay[state, t]
                out.carry[state, part, t] = weighted(stays, units.alive[part, t])
            out.carry[state, part, chances.retirement] = 0.0


@step
def _on_disablement(
    schedule: Schedule, interest: Interest, right: Floats, part: int, t: int
) -> float:
    """A right, to someone who becomes disabled in this year: ``v l · kept(t+1)``."""
    lives = schedule.probabilities.survives_disablement[t] * schedule.units.alive[part, t]
    return weighted(interest.v[VALUED, t] * lives, right[LEFT_DISABLED, part, t + 1])


@step
def value_right(
    schedule: Schedule, interest: Interest, amounts: Floats, first: int, out: Values
) -> None:
    """``out.right``: what these amounts are worth to someone who has left."""
    chances, units, end = schedule.probabilities, schedule.units, schedule.probabilities.retirement
    keeps = units.offered[RIGHT_ON_DISABLEMENT]
    for state in range(LEFT_DISABLED if keeps else LEFT, LEFT - 1, -1):
        right = out.right[state]
        for part in range(units.parts):
            for t in in_blocks(first, end + 2):
                right[part, t] = 0.0
            for t in range(first, end if keeps and state == LEFT else 0):
                kept = _on_disablement(schedule, interest, out.right, part, t)
                right[part, t] = weighted(chances.of[LEFT, DISABLEMENT, t], kept)
        for line in range(BENEFITS):
            if units.offered[line]:
                part = part_of(units, line)
                years = event_times(chances, TIMING[EVENT[line]], first)
                for t in in_blocks(years.start, years.stop):
                    value = worth(schedule, state, amounts, line, t)
                    right[part, t] += value if (years.start <= t) & (t < years.stop) else 0.0
        for part in range(units.parts):
            backward(right[part], out.carry[state, part], first, end + 1)


@step
def _value_exits(schedule: Schedule, interest: Interest, held: int, out: Values) -> None:
    """The worth of the two events that leave this set of amounts as a right.

    A leaver's is ``√v (V_t + V_{t+1})/2``, where ``V_t`` starts after that day's retirements.
    """
    chances, units, amounts = schedule.probabilities, schedule.units, schedule.amounts
    for part in range(units.parts):
        for t in range(amounts.left_from[held], amounts.left_until[held]):
            if chances.of[IN_SERVICE, LEAVING, t] > 0.0:
                now = out.right[LEFT, part, t]
                for line in range(BENEFITS if chances.retiring[t] > 0.0 else 0):
                    retires = EVENT[line] == RETIREMENT and units.offered[line]
                    if retires and part_of(units, line) == part:
                        now -= worth(schedule, LEFT, amounts.of[held], line, t)
                later = weighted(units.alive[part, t], out.right[LEFT, part, t + 1])
                both = weighted(amounts.kept[0, t], now / (1.0 - chances.retiring[t]))
                both += weighted(amounts.kept[2, t], later)
                leaving = chances.of[IN_SERVICE, LEAVING, t] * interest.root_v[VALUED, t]
                out.worth[RIGHT_ON_LEAVING + part, t] = leaving * both / 2
            if units.offered[RIGHT_ON_DISABLEMENT]:
                kept = _on_disablement(schedule, interest, out.right, part, t)
                share = chances.of[IN_SERVICE, DISABLEMENT, t] * amounts.kept[1, t]
                out.worth[RIGHT_ON_DISABLEMENT + part, t] = weighted(share, kept)


@step
def value_career(schedule: Schedule, interest: Interest, frozen: bool, out: Values) -> None:
    """``worth`` and ``career`` for all years that have amounts, and a frozen pension's value."""
    chances, units, amounts = schedule.probabilities, schedule.units, schedule.amounts
    first, end = amounts.first, chances.retirement + 1
    load_carry(schedule, interest, first, out)
    for line in range(LINES):
        if units.offered[line]:
            fill(out.worth[line], 0.0, first, end)
        if units.offered[line] and line < BENEFITS:
            for t in event_times(chances, TIMING[EVENT[line]], first):
                out.worth[line, t] = worth(schedule, IN_SERVICE, amounts.of[CAREER], line, t)
    if frozen:
        value_right(schedule, interest, amounts.of[FROZEN], first, out)
        for part in range(units.parts):
            for t in range(first, end + 1):
                out.frozen[part, t] = out.right[LEFT, part, t]
    for held in range(RIGHTS, amounts.sets):
        value_right(schedule, interest, amounts.of[held], amounts.left_from[held], out)
        _value_exits(schedule, interest, held, out)
    for part in range(units.parts):
        fill(out.career[part], 0.0, first, end + 1)
    for line in range(LINES):
        part = part_of(units, line)
        for t in range(first, end if units.offered[line] else 0):
            out.career[part, t] += out.worth[line, t]
    for part in range(units.parts):
        backward(out.career[part], out.carry[IN_SERVICE, part], first, end)


@step
def value_shares(
    schedule: Schedule, now: int, married: float, values: Values
) -> tuple[float, float]:
    """``Σ f_k L_k``: the value at ``now`` of the shares earned, and of the next year's."""
    chances, units, shares = schedule.probabilities, schedule.units, schedule.shares
    earned, earning, end, sums = 0.0, 0.0, chances.retirement + 1, values.shared
    for part in range(units.parts):
        for t in in_blocks(now, end):
            sums[0, t] = sums[1, t] = 0.0
        for line in range(LINES):
            if units.offered[line] and part_of(units, line) == part:
                row, years = shares.row[line], event_times(chances, TIMING[EVENT[line]], now)
                for t in in_blocks(years.start, years.stop):
                    happens, value = (years.start <= t) & (t < years.stop), values.worth[line, t]
                    sums[0, t] += shares.earned[row, t] * value if happens else 0.0
                    sums[1, t] += shares.earning[row, t] * value if happens else 0.0
        for row in range(2):
            backward(sums[row], values.carry[IN_SERVICE, part], now, end)
        there = married if part == SPOUSE else 1.0
        earned += weighted(there, sums[0, now])
        earning += weighted(there, sums[1, now])
    return earned, earning


@step
def value_premiums(schedule: Schedule, due: Floats, growing: bool, first: int, out: Values) -> None:
    """``a``: 1, or the ``growing`` amount that is due, at the start of each year in service."""
    chances = schedule.probabilities
    for t in range(first, chances.retirement + 1):
        out.annuity[t] = (1.0 - chances.retiring[t]) * (due[t] if growing else 1.0)
    backward(out.annuity, out.carry[IN_SERVICE, OWN], first, chances.retirement + 1)
