"""The schedule read forward: who is there in each year, and which benefits their events start.

Amounts carry no discount. They run under two lenses that differ only for leavers, whose two
halves have ``√v`` and ``1/√v`` in their VALUED amounts.
"""

from typing import Annotated

from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, TIMES, Floats, Record, TwoVectors
from barwert.kernels.model.recursion import fill, forward, times, weighted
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

    #: By state and lens, at the year's start; of those who have left, the last right rolled.
    present: Annotated[Floats, (STATES, 2, TIMES)]
    joining: TwoVectors  # that right's leavers who hold it from just after the year's start
    started: Annotated[Floats, (2, BENEFITS, TIMES)]  # adds up, per named spouse alive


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
    exits = times(first, amounts.left_until[held] if held >= RIGHTS else 0)
    for lens in range(2):
        fit, disabled = out.present[LEFT, lens], out.present[LEFT_DISABLED, lens]
        for t in times(first, end + 1):
            fit[t] = disabled[t] = out.joining[lens, t] = 0.0
        fit[first] = today
        for t in exits:
            half = serving[t] * chances.of[IN_SERVICE, LEAVING, t] / 2
            if half != 0.0:
                half *= _share(schedule, earned_only, RIGHT_ON_LEAVING, t)
                early = half * amounts.kept[0, t] * root_v[lens, t]
                late = half * amounts.kept[2, t] / root_v[lens, t]
                out.joining[lens, t] = early / (1.0 - chances.retiring[t])
                fit[t + 1] += out.joining[lens, t] * chances.stay[LEFT, t] + late
            if keeps:
                share = _share(schedule, earned_only, RIGHT_ON_DISABLEMENT, t) * amounts.kept[1, t]
                disabled[t + 1] = serving[t] * chances.of[IN_SERVICE, DISABLEMENT, t] * share
        forward(fit, chances.stay[LEFT], first, end)
        if keeps:
            for t in times(first, end - 1):
                fell = (fit[t] + out.joining[lens, t]) * chances.of[LEFT, DISABLEMENT, t]
                disabled[t + 1] = weighted(disabled[t + 1] + fell, chances.survives_disablement[t])
            forward(disabled, chances.stay[LEFT_DISABLED], first, end)
    for line in range(BENEFITS):
        if not units.offered[line]:
            continue
        event, joined = EVENT[line], 0.0 if TIMING[EVENT[line]] == AT_START else 1.0
        for t in event_times(chances, TIMING[event], first):
            for lens in range(2):
                fit_then = out.present[LEFT, lens, t] + joined * out.joining[lens, t]
                number = fit_then * chances.of[LEFT, event, t]
                disabled_then = out.present[LEFT_DISABLED, lens, t]
                number += weighted(disabled_then, chances.of[LEFT_DISABLED, event, t])
                out.started[lens, line, t] += number * amounts.of[held, line, t]
