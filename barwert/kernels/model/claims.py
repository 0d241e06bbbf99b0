"""The schedule read forward: who is there in each year, and which benefits their events start.

Amounts carry no discount. They run on both bases, which differ only for leavers, whose two
halves have ``√v`` and ``1/√v`` in their VALUED amounts.
"""

from typing import Annotated

from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, PAID, TIMES, VALUED, Floats, Record, TwoVectors, Vector
from barwert.kernels.model.recursion import fill, forward, in_blocks, weighted
from barwert.kernels.model.schedule import (
    AT_START,
    BENEFITS,
    CAREER,
    DISABLEMENT,
    EVENT,
    IN_SERVICE,
    LEAVING,
    LEFT,
    LEFT_DISABLED,
    RIGHT_ON_DISABLEMENT,
    RIGHT_ON_LEAVING,
    RIGHTS,
    STATES,
    TIMING,
    Schedule,
    event_times,
)


class Claims(Record):
    """Expected numbers and amounts by year."""

    #: By state and basis, at the year's start; of those who have left, the last right rolled.
    present: Annotated[Floats, (STATES, 2, TIMES)]
    in_year: TwoVectors  # those who have LEFT, with the year's leavers who hold it from its start
    started: Annotated[Floats, (2, BENEFITS, TIMES)]  # adds up, per named spouse alive
    married: Vector  # the chance that a named spouse is alive
    dying: Vector  # survivors' amounts from deaths in the year of disablement


@step
def _share(schedule: Schedule, earned_only: bool, line: int, t: int) -> float:
    return float(schedule.shares.earned[schedule.shares.row[line], t]) if earned_only else 1.0


@step
def roll_career(schedule: Schedule, weight: float, earned_only: bool, out: Claims) -> None:
    """Follow members of this weight in service, and add the benefits that they start."""
    chances, end = schedule.probabilities, schedule.probabilities.retirement + 1
    present = out.present[IN_SERVICE, 0]
    fill(present, 0.0, NOW, end)
    present[NOW] = weight
    forward(present, chances.stay[IN_SERVICE], NOW, end)
    for line in range(BENEFITS):
        if schedule.units.offered[line]:
            event = EVENT[line]
            for t in event_times(chances, TIMING[event], NOW):
                amount = schedule.amounts.of[CAREER, line, t] * _share(
                    schedule, earned_only, line, t
                )
                claim = present[t] * chances.of[IN_SERVICE, event, t] * amount
                out.started[0, line, t] += claim
                out.started[1, line, t] += claim


@step
def first_held(schedule: Schedule, held: int) -> int:
    """The first year from now in which anyone holds this set of amounts as a right."""
    return int(max(schedule.amounts.left_from[held], NOW)) if held >= RIGHTS else NOW


@step
def roll_right(
    schedule: Schedule, root_v: Floats, held: int, today: float, earned_only: bool, out: Claims
) -> None:
    """Follow those who hold a set of amounts ``today`` or leave with it, after ``roll_career``.

    Half of a year's leavers hold their right from its start, half from its end.
    """
    chances, units, amounts = schedule.probabilities, schedule.units, schedule.amounts
    first, end = first_held(schedule, held), chances.retirement + 1
    keeps, serving = units.offered[RIGHT_ON_DISABLEMENT], out.present[IN_SERVICE, 0]
    fit, disabled, in_year = out.present[LEFT], out.present[LEFT_DISABLED], out.in_year
    for t in in_blocks(first, end + 1):
        for basis in range(2):
            fit[basis, t] = in_year[basis, t] = disabled[basis, t] = 0.0
    fit[VALUED, first] = fit[PAID, first] = today
    for t in range(first, amounts.left_until[held] if held >= RIGHTS else 0):
        half = serving[t] * chances.of[IN_SERVICE, LEAVING, t] / 2
        for basis in range(2 if half != 0.0 else 0):
            leaving = half * _share(schedule, earned_only, RIGHT_ON_LEAVING, t)
            root = root_v[basis, t]
            in_year[basis, t] = leaving * amounts.kept[0, t] * root / (1.0 - chances.retiring[t])
            fit[basis, t + 1] = leaving * amounts.kept[2, t] / root
        if keeps:
            share = _share(schedule, earned_only, RIGHT_ON_DISABLEMENT, t) * amounts.kept[1, t]
            fell = serving[t] * chances.of[IN_SERVICE, DISABLEMENT, t] * share
            disabled[VALUED, t + 1] = disabled[PAID, t + 1] = fell
    valued, paid = 0.0, 0.0
    for t in range(first, end):
        valued, paid = valued + fit[VALUED, t], paid + fit[PAID, t]
        fit[VALUED, t], fit[PAID, t] = valued, paid
        valued, paid = valued + in_year[VALUED, t], paid + in_year[PAID, t]
        in_year[VALUED, t], in_year[PAID, t] = valued, paid
        valued, paid = valued * chances.stay[LEFT, t], paid * chances.stay[LEFT, t]
    _claim(schedule, LEFT, held, first, fit, in_year[:], out)
    if keeps:
        for basis in range(2):
            for t in range(first, end - 1):  # blank rates do no harm before anyone is disabled
                fell = disabled[basis, t + 1] + in_year[basis, t] * chances.of[LEFT, DISABLEMENT, t]
                disabled[basis, t + 1] = weighted(fell, chances.survives_disablement[t])
                disabled[basis, t + 1] += weighted(
                    disabled[basis, t], chances.stay[LEFT_DISABLED, t]
                )
        _claim(schedule, LEFT_DISABLED, held, first, disabled, disabled, out)


@step
def _claim(
    schedule: Schedule,
    state: int,
    held: int,
    first: int,
    at_start: Floats,
    in_year: Floats,
    out: Claims,
) -> None:
    """Add the benefits that so many holders of a right start."""
    chances, amounts = schedule.probabilities, schedule.amounts.of
    for line in range(BENEFITS):
        if schedule.units.offered[line]:
            event, timing = EVENT[line], TIMING[EVENT[line]]
            there = at_start if timing == AT_START else in_year
            years = event_times(chances, timing, first)
            for t in in_blocks(years.start, years.stop):
                claim = chances.of[state, event, t] * amounts[held, line, t]
                happens = (years.start <= t) & (t < years.stop) & (there[PAID, t] != 0.0)
                claim = claim if happens else 0.0
                out.started[VALUED, line, t] += there[VALUED, t] * claim
                out.started[PAID, line, t] += there[PAID, t] * claim
