"""Each path's payments by year.

A pension is noted only where it begins, changes and ends, in units of an index of its rises.
Pensions that rise in the same years share a track. Running sums along each track give the
payments, once for all members whose pensions rise and are discounted alike.
"""

from typing import Annotated

from barwert.kernels.compiling.prefetch import prefetch
from barwert.kernels.jit import step
from barwert.kernels.layout import NOW, PAID, PHASES, TIMED, VALUED, YEARS, Floats, Ints, Record
from barwert.kernels.model.inputs import Interest, Terms
from barwert.kernels.model.pensions import Rises, in_year, next_phase, rest_of_year, year_of_pension
from barwert.kernels.simulation.paths import BLOCK, Paths

#: A pension starts with a year, begins within it, or passes within it: to a survivor, or away.
STARTS, BEGINS, PASSES, CHANGES = range(4)
ByChange = tuple[float, float, float]


class PathPayments(Record):
    """A track is the phase today, plus ``phases`` for pensions that rise in mid-year."""

    bases: int  # TIMED, the last, is left out unless a path has its own interest
    years: int  # nothing is paid after so many
    flows: Annotated[Floats, (3, YEARS, BLOCK)]  # by basis; VALUED and TIMED as of today
    rises: Rises
    interest: int
    indexed: bool  # the rises follow the path's prices
    index: Annotated[Floats, (PHASES, YEARS + 1)]
    new_track: Annotated[Ints, (YEARS + 1,)]  # the one that is at phase 0 in each year
    new_units: Annotated[Floats, (YEARS + 1,)]
    used: Annotated[Ints, (2 * PHASES,)]
    changes: Annotated[Floats, (2 * PHASES, YEARS, CHANGES, BLOCK)]


@step
def open_tracks(rises: Rises, interest: int, indexed: bool, out: PathPayments) -> None:
    """Lay out the tracks for pensions of this kind."""
    out.rises.phases, out.rises.factor = rises.phases, rises.factor
    out.interest, out.indexed = interest, indexed
    for track in range(rises.phases):
        h, index = track, 1.0
        for k in range(YEARS + 1):
            out.index[track, k] = index
            if h == 0:
                out.new_track[k], out.new_units[k] = track, 1.0 / index
            h, rise = next_phase(rises, h)
            index *= rise


@step
def new_pension(paths: Paths, path: int, within: bool, out: PathPayments) -> float:
    """Choose the track of a pension from the start of the path's year, or from ``within`` it.

    Returns the units that go with an amount of 1 in the set that the member holds.
    """
    k = paths.time[path] + within
    track = paths.track[path] = out.new_track[k] + out.rises.phases * within
    out.used[track], units = 1, float(paths.amount[path] * out.new_units[k])
    return units / float(paths.prices[k, path]) if out.indexed else units


@step
def unit_amount(paths: Paths, path: int, k: int, out: PathPayments) -> float:
    """The pension that a unit of the path's track stands for at the start of a year."""
    track, phases = paths.track[path], out.rises.phases
    risen = max(k - (track + k) % phases, 0) * out.indexed
    return float(out.index[track % phases, k] * paths.prices[risen, path])


@step
def fetch(track: int, k: int, change: int, path: int, out: PathPayments) -> None:
    """Start loading a cell of ``changes`` that the next loop adds to. It moves no figure."""
    prefetch(out.changes, ((track * YEARS + k) * CHANGES + change) * BLOCK + path)


@step
def pay_once(
    interest: Interest, path: int, k: int, part: float, amount: float, out: PathPayments
) -> None:
    """A payment that falls when this part of its year has passed."""
    valued = amount * in_year(interest, NOW + k, part) * interest.discount[NOW + k]
    out.flows[PAID, k, path] += amount
    out.flows[VALUED, k, path] += valued
    if out.bases > TIMED:
        out.flows[TIMED, k, path] += valued * part
    out.years = max(out.years, k + 1)


@step
def pay_capital(
    interest: Interest,
    terms: Terms,
    paths: Paths,
    path: int,
    part: float,
    benefit: float,
    out: PathPayments,
) -> None:
    """A capital that is due in the path's year, in its yearly instalments."""
    due, amount = paths.time[path], benefit * paths.amount[path] / terms.instalments
    for k in range(due, min(due + terms.instalments, YEARS)):
        pay_once(interest, path, k, part, amount, out)
        amount *= terms.instalment_growth


@step
def _instalments(interest: Interest, basis: int, t: int, midyear: bool, rise: float) -> ByChange:
    """What a unit of each change adds to the year's instalments, as of its start."""
    sigma, v = rise - 1.0 if midyear else 0.0, interest.v[basis, t]
    return (
        year_of_pension(interest, basis, t, 1.0, sigma),
        v * rise * rest_of_year(interest, basis, t, 0.0),
        v * rest_of_year(interest, basis, t, sigma),
    )


@step
def _add_year(
    interest: Interest, basis: int, paths: Paths, track: int, k: int, out: PathPayments
) -> None:
    """Pay one track's year. Instalments are linear in the path's rise."""
    phases, t, changes = out.rises.phases, NOW + k, out.changes[track, k]
    h, midyear, index = (track + k) % phases, track >= phases, out.index[track % phases, k]
    later, rise = next_phase(out.rises, h)
    before, then = max(k - h, 0) * out.indexed, max(k + 1 - later, 0) * out.indexed
    seen = PAID if basis == PAID else VALUED
    flat = _instalments(interest, seen, t, midyear, 0.0)
    rising = _instalments(interest, seen, t, midyear, rise)
    index *= 1.0 if basis == PAID else interest.discount[t]
    index *= interest.lag if basis == TIMED else 1.0
    for path in range(paths.count):
        risen, paid = paths.prices[then, path], 0.0
        level = paths.prices[before, path] - risen
        for change in range(CHANGES):
            paid += changes[change, path] * (level * flat[change] + risen * rising[change])
        out.flows[basis, k, path] += index * paid


@step
def pay_pensions(interest: Interest, paths: Paths, out: PathPayments) -> None:
    """Turn all changes into payments, and leave them at 0."""
    for track in range(2 * out.rises.phases):
        for k in range(min(out.years + 1, YEARS - 1) if out.used[track] else 0):
            for basis in range(out.bases):
                _add_year(interest, basis, paths, track, k, out)
            changes, goes_on = out.changes[track, k], k < out.years
            for path in range(paths.count):
                units = changes[STARTS, path] + changes[BEGINS, path] + changes[PASSES, path]
                out.changes[track, k + 1, STARTS, path] += units if goes_on else 0.0
                changes[STARTS, path] = changes[BEGINS, path] = changes[PASSES, path] = 0.0
        out.used[track] = 0
