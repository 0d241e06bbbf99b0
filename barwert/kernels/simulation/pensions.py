"""Draws how long a pension runs, whom it leaves behind, and how long theirs does."""

from typing import Annotated

from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import NOW, YEARS, Ints, Record, Records
from barwert.kernels.model.inputs import Interest, Terms
from barwert.kernels.model.pensions import Pension, Spouse
from barwert.kernels.simulation.paths import (
    OWN_LIFE,
    SPOUSES_LIFE,
    ByYear,
    Decrement,
    Paths,
    Queue,
    accumulate,
    draw,
    join,
    on_path,
    time_of,
)
from barwert.kernels.simulation.payments import (
    BEGINS,
    PASSES,
    STARTS,
    PathPayments,
    fetch,
    pay_once,
    unit_amount,
)


class Pensioner(Record):
    """A ``Pension`` by year from today."""

    deaths: Decrement
    level: ByYear
    steps: int
    step_years: Annotated[Ints, (YEARS + 1,)]  # those in which the level changes


class Family(Record):
    """A ``Spouse`` by year from today, with the paths on which they are left a pension."""

    deaths: Decrement  # while the member lives
    widowed: Queue
    named: int  # numba nests no booleans


@step
def load_deaths(pension: Pension, scaled: bool, out: Decrement) -> None:
    """The deaths of those who draw this pension."""
    years = max(pension.end - NOW, 0)
    for k in range(years):
        out.q[k] = pension.q[NOW + k] if NOW + k >= pension.first else 0.0
    accumulate(years, scaled, out)


@step
def load_pensioner(pension: Pension, before: float, scaled: bool, out: Pensioner) -> None:
    """``before`` is the level before the pension's first whole year."""
    load_deaths(pension, scaled, out.deaths)
    years, out.steps = out.deaths.size, 0
    for k in range(years):
        out.level[k] = pension.level[NOW + k] if NOW + k >= pension.first else before
    out.level[years] = 0.0
    for k in range(1, years + 1):
        if out.level[k] != out.level[k - 1] and (k < years or out.deaths.q[k - 1] < 1.0):
            out.step_years[out.steps] = k
            out.steps += 1


@step
def spouse_at(paths: Paths, path: int, family: Family, k: int, present: float, left: float) -> bool:
    """Whether a death in this year leaves a spouse, by the chance that one is ``present``.

    Their number moves on to the year's end. It is below 1 if they see it, by the chance ``left``.
    """
    u = paths.numbers[SPOUSES_LIFE, path]
    if family.named:
        u = draw(paths, path, family.deaths, 0, k, u)[1]
    if paths.mortality_moves and present > 0.0:
        lives = on_path(paths, path, k, left / present)
        present = on_path(paths, path, k, present) if family.named else present
        left = present * lives
    paths.numbers[SPOUSES_LIFE, path] = u / left
    return bool(u < present)


@inlined
def draw_pensions(
    pensioner: Pensioner, change: int, paths: Paths, queue: Queue, out: PathPayments
) -> None:
    """Start the queue's pensions in this way, and draw the years of death."""
    level, within = pensioner.level, change == BEGINS
    for path in queue.path[: queue.size]:
        k, track = paths.time[path], paths.track[path]
        last = paths.death[path] = time_of(paths, path, pensioner.deaths, k + within, OWN_LIFE)
        fetch(track, last, PASSES, path, out)
        out.changes[track, k, change, path] += paths.pension[path] * level[k]
    for k in pensioner.step_years[: pensioner.steps]:
        for path in queue.path[: queue.size]:
            if paths.time[path] < k <= paths.death[path]:
                units = paths.pension[path] * (level[k] - level[k - 1])
                out.changes[paths.track[path], k, STARTS, path] += units


@step
def end_pensions(
    interest: Interest,
    terms: Terms,
    spouse: Spouse,
    pensioner: Pensioner,
    paths: Paths,
    queue: Queue,
    family: Family,
    out: PathPayments,
) -> None:
    """End the pensions just drawn, pay their death grants, and pass on their reversions."""
    numbers, level, grants = paths.numbers[SPOUSES_LIFE], pensioner.level, terms.grant > 0.0
    plain = not (grants or family.named or paths.mortality_moves)
    for path in queue.path[: queue.size if spouse.exists and plain else 0]:
        numbers[path] /= spouse.left[NOW + paths.death[path]]  # all that spouse_at comes to
    for path in queue.path[: queue.size if spouse.exists and not plain else 0]:
        k = paths.death[path]
        present = spouse_at(paths, path, family, k, spouse.present[NOW + k], spouse.left[NOW + k])
        if grants and present and level[k] > 0.0:
            pension = paths.grant[path] * level[k] * unit_amount(paths, path, k, out)
            pay_once(interest, path, k, 0.5, terms.grant * pension, out)
    survivors = spouse.exists and terms.survivors
    for path in queue.path[: queue.size]:
        k = paths.death[path]
        if level[k] > 0.0:  # or it has run out
            reversion = level[k] * paths.reversion[path]
            inherits = survivors & (numbers[path] < 1.0)
            units = (reversion if inherits else 0.0) - level[k] * paths.pension[path]
            out.changes[paths.track[path], k, PASSES, path] += units
            paths.reversion[path] = reversion
            join(family.widowed, path, inherits)
    queue.size = 0


@step
def draw_survivors(
    spouse: Spouse, survivors: Records, paths: Paths, queue: Queue, out: PathPayments
) -> None:
    """Follow the survivors to their deaths. ``survivors`` has a decrement for each row."""
    for path in queue.path[: queue.size]:
        k = paths.death[path]
        last = time_of(paths, path, survivors[spouse.row[NOW + k]], k + 1, SPOUSES_LIFE)
        paths.death[path] = last
        fetch(paths.track[path], last, PASSES, path, out)
    for path in queue.path[: queue.size]:
        out.changes[paths.track[path], paths.death[path], PASSES, path] -= paths.reversion[path]
    queue.size = 0
