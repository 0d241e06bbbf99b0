"""Draws how long a pension runs, whom it leaves behind, and how long theirs does."""

from typing import Annotated

from barwert.kernels.jit import inlined, step
from barwert.kernels.layout import NOW, YEARS, Floats, Ints, Record, Records
from barwert.kernels.model.inputs import Interest, Terms
from barwert.kernels.model.pensions import Pension, Spouse
from barwert.kernels.simulation.paths import (
    BLOCK,
    OWN_LIFE,
    SPOUSES_LIFE,
    ByYear,
    Decrement,
    Paths,
    Queue,
    accumulate,
    after,
    entry,
    join,
    on_path,
    time_of,
)
from barwert.kernels.simulation.payments import (
    BEGINS,
    DIES,
    INHERITED,
    STARTS,
    PathPayments,
    fetch,
    note,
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
    widowed: Queue  # by a member who drew no pension
    inheriting: Queue
    #: The units that go with each of a queue's pensions.
    reversion: Annotated[Floats, (BLOCK,)]
    grant: Annotated[Floats, (BLOCK,)]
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


@inlined
def spouse_at(
    paths: Paths, path: int, family: Family, k: int, present: float, left: float
) -> tuple[bool, bool]:
    """Whether a death in this year leaves a spouse, and whether they see the year's end.

    ``present`` and ``left`` are the chances of both. The spouse's number moves on to that time.
    """
    u = paths.numbers[SPOUSES_LIFE, path]
    if family.named:
        u = after(paths, path, family.deaths, 0, k, u)
    if paths.mortality_moves and present > 0.0:
        lives = on_path(paths, path, k, left / present)
        present = on_path(paths, path, k, present) if family.named else present
        left = present * lives
    paths.numbers[SPOUSES_LIFE, path] = u / left
    return u < present, u < left


@step
def draw_pensions(
    pensioner: Pensioner, change: int, paths: Paths, queue: Queue, out: PathPayments
) -> None:
    """Follow the queue's pensions, which start in this way, to the member's death."""
    level, within = pensioner.level, change == BEGINS
    for at in range(queue.size):
        path, k, track, _ = entry(queue, at)
        u = paths.numbers[OWN_LIFE, path]
        queue.last[at] = last = time_of(paths, path, pensioner.deaths, k + within, u)
        fetch(path, track, DIES, last, out)
    for at in range(queue.size):
        (path, k, track, units), last = entry(queue, at), queue.last[at]
        note(path, track, change, k, units * level[k], out)
        note(path, track, DIES, last, units * level[last], out)
    for year in pensioner.step_years[: pensioner.steps]:
        for at in range(queue.size):
            path, k, track, units = entry(queue, at)
            if k < year <= queue.last[at]:
                note(path, track, STARTS, year, units * (level[year] - level[year - 1]), out)


@step
def bequeath(
    interest: Interest,
    terms: Terms,
    spouse: Spouse,
    pensioner: Pensioner,
    paths: Paths,
    queue: Queue,
    family: Family,
    out: PathPayments,
) -> None:
    """Pay the death grants of the pensions just drawn, and pass on their reversions."""
    for at in range(queue.size if spouse.exists else 0):
        (path, _, track, _), k = entry(queue, at), queue.last[at]
        level, t = pensioner.level[k], NOW + k
        if level == 0.0:  # it ran out
            continue
        present, left = spouse_at(paths, path, family, k, spouse.present[t], spouse.left[t])
        join(
            family.inheriting, path, k, track, family.reversion[at] * level, left & terms.survivors
        )
        if terms.grant > 0.0 and present:
            pension = family.grant[at] * level * unit_amount(paths, path, track, k, out)
            pay_once(interest, path, k, 0.5, terms.grant * pension, out)
    queue.size = 0


@step
def draw_survivors(
    spouse: Spouse, survivors: Records, paths: Paths, family: Family, out: PathPayments
) -> None:
    """Follow the survivors to their deaths. ``survivors`` has a decrement for each row."""
    for change in (BEGINS, INHERITED):
        queue = family.widowed if change == BEGINS else family.inheriting
        for at in range(queue.size):
            path, k, track, _ = entry(queue, at)
            fetch(path, track, change, k, out)
            deaths: Decrement = survivors[spouse.row[NOW + k]]
            queue.last[at] = time_of(paths, path, deaths, k + 1, paths.numbers[SPOUSES_LIFE, path])
            fetch(path, track, DIES, queue.last[at], out)
        for at in range(queue.size):
            path, k, track, units = entry(queue, at)
            note(path, track, change, k, units, out)
            note(path, track, DIES, queue.last[at], units, out)
        queue.size = 0
