"""A block of paths, and the time of an event on each, found from one uniform number.

Someone with the number ``u`` goes on while their chance of having come so far exceeds ``u``. If
they come through, ``u`` over that chance is uniform again, and serves for what follows. So one
number decides a member's death, whichever states they pass through.
"""

from typing import Annotated

import numpy as np

from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import YEARS, Flags, Floats, Ints, Record

#: Paths that are drawn together. A row takes an odd number of cache lines, so rows do not collide.
BLOCK = 1256
#: What a member's four numbers decide. EXIT is early retirement and disablement.
OWN_LIFE, EXIT, TURNOVER, SPOUSES_LIFE = range(4)
#: A guide divides the chances from 0 to 1 into cells. Each holds a step that fits into a byte.
_CELLS, _UNSURE, _BYTE = 4096, -1, 127

ByYear = Annotated[Floats, (YEARS + 2,)]
FloatByPath = Annotated[Floats, (BLOCK,)]
IntByPath = Annotated[Ints, (BLOCK,)]


class Paths(Record):
    """What all members share on each path, and how far the member at hand has come on it."""

    seed: Annotated[int, np.uint64]
    first: Annotated[int, np.uint64]
    count: int
    mortality_moves: bool
    prices_move: bool
    mortality: Annotated[Floats, (YEARS + 1, BLOCK)]  # the factor on each chance of death
    prices: Annotated[Floats, (YEARS + 1, BLOCK)]  # over those assumed; 1 today
    numbers: Annotated[Floats, (4, BLOCK)]
    time: IntByPath  # the year of their latest event; while they wait, the step at which they began
    held: IntByPath  # their set of amounts
    amount: FloatByPath  # the factor on that set
    track: IntByPath  # of their pension, and of the survivor's
    pension: FloatByPath  # this and the next two are in units of the track
    reversion: FloatByPath
    grant: FloatByPath
    death: IntByPath  # its year


class Decrement(Record):
    """One cause of leaving a state, by steps of time."""

    size: int
    scaled: bool  # by the path's mortality
    q: ByYear  # infinite where the event is certain, so that no factor changes that
    survival: ByYear  # the chance of reaching each step; 0 where that depends on the path
    guide: Annotated[Flags, (_CELLS + 8,)]  # by that chance: the step, if it is one for the cell


class Queue(Record):
    """The paths on which the member has come to one state or event."""

    size: int
    path: Annotated[Ints, (BLOCK + 1,)]


@step
def join(queue: Queue, path: int, joins: bool) -> None:
    """Add a path if it ``joins``. It is written in any case, which spares an erratic branch."""
    at = queue.size
    queue.path[at], queue.size = path, at + joins


@step
def accumulate(size: int, scaled: bool, out: Decrement) -> None:
    """Complete a decrement whose ``q`` is filled. A blank rate is one that nobody needs."""
    out.size, out.scaled, out.survival[0] = size, scaled, 0.0 if scaled else 1.0
    for j in range(size):
        q = min(out.q[j], 1.0) if out.q[j] > 0.0 else 0.0
        out.q[j], out.survival[j + 1] = q if q < 1.0 else np.inf, out.survival[j] * (1.0 - q)
    out.survival[size + 1], out.guide[_CELLS] = 0.0, _UNSURE
    for j in range(size + 1):
        lowest = int(out.survival[j + 1] * _CELLS)
        for cell in range(lowest, int(out.survival[j] * _CELLS)):
            out.guide[cell] = j if j <= _BYTE else _UNSURE
        out.guide[lowest] = _UNSURE


@step
def on_path(paths: Paths, path: int, k: int, alive: float) -> float:
    """A chance of staying alive, under the path's mortality. A certain death stays certain."""
    if not paths.mortality_moves or alive <= 0.0:
        return alive
    return float(max(1.0 - (1.0 - alive) * paths.mortality[k, path], 0.0))


@inlined
def draw(
    paths: Paths, path: int, rates: Decrement, start: int, stop: int, u: float
) -> tuple[int, float]:
    """The step of the event from ``start`` on, and the number with which to go on from ``stop``.

    That number is 1 or more if the event comes before ``stop``. The guide answers for all but one
    number in a hundred. The others, and all under a path's own mortality, go step by step.
    """
    chance = u * rates.survival[start]
    found = int(rates.guide[int(chance * _CELLS)])
    if found != _UNSURE:
        return found, chance / rates.survival[stop]
    chance = 1.0
    for j in range(start, stop):
        chance *= 1.0 - rates.q[j] * (paths.mortality[j, path] if rates.scaled else 1.0)
        if chance <= u:
            return j, np.inf
    return stop, u / chance


@step
def time_of(paths: Paths, path: int, rates: Decrement, start: int, number: int) -> int:
    """The step in which one of the member's numbers brings the event, or ``size`` if in none."""
    return draw(paths, path, rates, start, rates.size, paths.numbers[number, path])[0]
