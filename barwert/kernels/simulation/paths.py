"""A block of paths, and the time of an event on each, found from one uniform number.

Someone with the number ``u`` goes on while their chance of having come so far exceeds ``u``. If
they come through, ``u`` over that chance is uniform again, and serves for what follows. So one
number decides a member's death, whichever states they pass through.
"""

from typing import Annotated

import numpy as np

from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import YEARS, Flags, Floats, Ints, Record

#: Paths that are drawn together. Rows of a power of two would compete for the same cache lines.
BLOCK = 1000
#: What a member's four numbers decide. EXIT is early retirement and disablement.
OWN_LIFE, EXIT, TURNOVER, SPOUSES_LIFE = range(4)
_CELLS, _BYTE = 1024, 127

ByYear = Annotated[Floats, (YEARS + 2,)]


class Paths(Record):
    """The paths at hand, and what all members share on each."""

    seed: Annotated[int, np.uint64]
    first: Annotated[int, np.uint64]
    count: int
    mortality_moves: bool
    prices_move: bool
    mortality: Annotated[Floats, (BLOCK, YEARS + 1)]  # the factor on each chance of death
    prices: Annotated[Floats, (YEARS + 1, BLOCK)]  # over those assumed; 1 today
    numbers: Annotated[Floats, (4, BLOCK)]  # of the member at hand


class Decrement(Record):
    """One cause of leaving a state, by steps of time."""

    size: int
    scaled: bool  # by the path's mortality
    q: ByYear
    survival: ByYear  # the chance of reaching each step
    guide: Annotated[Flags, (_CELLS + 8,)]  # in bytes: where a search starts, by that chance


class Queue(Record):
    """The paths on which the member has come to one state or event."""

    size: int
    path: Annotated[Ints, (BLOCK + 1,)]
    time: Annotated[Ints, (BLOCK + 1,)]
    kind: Annotated[Ints, (BLOCK + 1,)]  # a set of amounts, or a pension's track
    amount: Annotated[Floats, (BLOCK + 1,)]
    last: Annotated[Ints, (BLOCK + 1,)]  # the year in which their stay ends


@step
def join(queue: Queue, path: int, time: int, kind: int, amount: float, joins: bool) -> None:
    """Add a path if it ``joins``. It is written in any case, which spares an erratic branch."""
    at = queue.size
    queue.path[at], queue.time[at], queue.kind[at], queue.amount[at] = path, time, kind, amount
    queue.size = at + joins


@step
def join_all(queue: Queue, paths: Paths, kind: int, amount: float) -> None:
    """Put every path into an empty queue, as of today."""
    queue.size = paths.count
    for path in range(paths.count):
        queue.path[path], queue.time[path] = path, 0
        queue.kind[path], queue.amount[path] = kind, amount


@step
def entry(queue: Queue, at: int) -> tuple[int, int, int, float]:
    """Path, time, kind and amount."""
    path, time, kind = queue.path[at], queue.time[at], queue.kind[at]
    return path, time, kind, queue.amount[at]


@step
def accumulate(size: int, scaled: bool, out: Decrement) -> None:
    """Complete a decrement whose ``q`` is filled. A blank rate is one that nobody needs."""
    out.size, out.scaled, out.survival[0], out.survival[size + 1] = size, scaled, 1.0, -1.0
    top = _CELLS + 1
    for j in range(size + 1):
        if j < size:
            out.q[j] = min(out.q[j], 1.0) if out.q[j] > 0.0 else 0.0
            out.survival[j + 1] = out.survival[j] * (1.0 - out.q[j])
        bottom = int(max(out.survival[j + 1], 0.0) * _CELLS)
        for cell in range(bottom, top):
            out.guide[cell] = min(j, _BYTE)
        top = bottom


@step
def on_path(paths: Paths, path: int, k: int, alive: float) -> float:
    """A chance of staying alive, under the path's mortality. A certain death stays certain."""
    if not paths.mortality_moves or alive <= 0.0:
        return alive
    return float(max(1.0 - (1.0 - alive) * paths.mortality[path, k], 0.0))


@step
def _step_by_step(
    paths: Paths, path: int, rates: Decrement, start: int, stop: int, u: float
) -> tuple[int, float]:
    """The step of the event, or ``stop``, and the chance of passing it."""
    chance = 1.0
    for j in range(start, stop):
        passes = 1.0 - rates.q[j]
        chance *= on_path(paths, path, j, passes) if rates.scaled else passes
        if chance <= u:
            return j, chance
    return stop, chance


@step
def _search(rates: Decrement, start: int, chance: float) -> int:
    """The first step after which the chance of going on is no more than this."""
    j = max(int(rates.guide[int(chance * _CELLS)]), start)
    j += rates.survival[j + 1] > chance
    while rates.survival[j + 1] > chance:
        j += 1
    return int(j)


@inlined
def time_of(paths: Paths, path: int, rates: Decrement, start: int, u: float) -> int:
    """The step from ``start`` on in which the event happens, or ``size`` if it does in none."""
    chance = u * rates.survival[start]
    if rates.scaled or chance == 0.0:
        return _step_by_step(paths, path, rates, start, rates.size, u)[0]
    return _search(rates, start, chance)


@step
def after(paths: Paths, path: int, rates: Decrement, start: int, stop: int, u: float) -> float:
    """The number with which to go on from ``stop``. It is 1 or more if the event came before."""
    chance = u * rates.survival[start]
    if rates.scaled or chance == 0.0:
        return u / _step_by_step(paths, path, rates, start, stop, u)[1]
    return float(chance / rates.survival[stop])
