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

#: A pension starts with a year, begins within it, is inherited within it, or ends by death.
STARTS, BEGINS, INHERITED, DIES, CHANGES = range(5)


class PathPayments(Record):
    """A track is the phase today, plus ``phases`` for pensions that rise in mid-year."""

    years: int  # nothing is paid after so many
    flows: Annotated[Floats, (3, YEARS, BLOCK)]  # by lens; VALUED and TIMED as of today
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
def _prices(paths: Paths, path: int, k: int, out: PathPayments) -> float:
    return float(paths.prices[k, path]) if out.indexed and k > 0 else 1.0


@step
def new_pension(
    paths: Paths, path: int, k: int, within: bool, out: PathPayments
) -> tuple[int, float]:
    """The track and the units of a pension of 1 from the start of this year, or ``within`` it."""
    k = k + within
    track = out.new_track[k] + out.rises.phases * within
    return track, out.new_units[k] / _prices(paths, path, k, out)


@step
def unit_amount(paths: Paths, path: int, track: int, k: int, out: PathPayments) -> float:
    """The pension that a unit stands for at the start of a year."""
    today, h = track % out.rises.phases, (track + k) % out.rises.phases
    return float(out.index[today, k] * _prices(paths, path, k - h, out))


@step
def note(path: int, track: int, change: int, k: int, units: float, out: PathPayments) -> None:
    """Note a change in the pensions in force."""
    out.changes[track, k, change, path] += units
    out.used[track] = 1


@step
def fetch(path: int, track: int, change: int, k: int, out: PathPayments) -> None:
    """Start loading the cell of a note that is soon to be made. It changes no figure."""
    prefetch(out.changes, ((track * YEARS + k) * CHANGES + change) * BLOCK + path)


@step
def pay_once(
    interest: Interest, path: int, k: int, part: float, amount: float, out: PathPayments
) -> None:
    """A payment that falls when this part of its year has passed."""
    valued = amount * in_year(interest, NOW + k, part) * interest.discount[NOW + k]
    out.flows[PAID, k, path] += amount
    out.flows[VALUED, k, path] += valued
    out.flows[TIMED, k, path] += valued * part
    out.years = max(out.years, k + 1)


@step
def pay_capital(
    interest: Interest,
    terms: Terms,
    path: int,
    due: int,
    part: float,
    amount: float,
    out: PathPayments,
) -> None:
    """A capital, in its yearly instalments."""
    amount /= terms.instalments
    for k in range(due, min(due + terms.instalments, YEARS)):
        pay_once(interest, path, k, part, amount, out)
        amount *= terms.instalment_growth


@step
def _instalments(
    interest: Interest, lens: int, t: int, midyear: bool, rise: float
) -> tuple[float, float, float, float]:
    """A year's instalments at its start, for a unit that lasts, begins, is inherited or dies."""
    sigma, v = rise - 1.0 if midyear else 0.0, interest.v[lens, t]
    return (
        year_of_pension(interest, lens, t, 1.0, sigma),
        v * rise * rest_of_year(interest, lens, t, 0.0),
        v * rest_of_year(interest, lens, t, sigma),
        year_of_pension(interest, lens, t, 0.0, sigma),
    )


@step
def _pay_year(interest: Interest, paths: Paths, track: int, k: int, out: PathPayments) -> None:
    """Pay one track's year. Its instalments are linear in the path's own rise."""
    phases, t, units = out.rises.phases, NOW + k, out.changes[track, k]
    later, assumed = next_phase(out.rises, (track + k) % phases)
    before, then = (
        max(k - (track + k) % phases, 0) * out.indexed,
        max(k + 1 - later, 0) * out.indexed,
    )
    for lens in range(3):
        own = PAID if lens == PAID else VALUED
        factor = out.index[track % phases, k] * (interest.discount[t] if own == VALUED else 1.0)
        factor *= interest.lag if lens == TIMED else 1.0
        a = _instalments(interest, own, t, track >= phases, 0.0)
        b = _instalments(interest, own, t, track >= phases, assumed)
        for path in range(paths.count):
            level = risen = 0.0
            for change in range(CHANGES):
                level += a[change] * units[change, path]
                risen += (b[change] - a[change]) * units[change, path]
            paid = level * paths.prices[before, path] + risen * paths.prices[then, path]
            out.flows[lens, k, path] += factor * paid


@step
def pay_pensions(interest: Interest, paths: Paths, out: PathPayments) -> None:
    """Turn all changes into payments, and leave them at 0."""
    for track in range(2 * out.rises.phases):
        for k in range(min(out.years + 1, YEARS - 1) if out.used[track] else 0):
            units, following = out.changes[track, k], out.changes[track, k + 1]
            for path in range(paths.count):
                units[STARTS, path] -= units[DIES, path]  # what lasts the whole year
            _pay_year(interest, paths, track, k, out)
            for path in range(paths.count if k < out.years else 0):
                new = units[BEGINS, path] + units[INHERITED, path]
                following[STARTS, path] += units[STARTS, path] + new
            for change in range(CHANGES):
                for path in range(paths.count):
                    units[change, path] = 0.0
        out.used[track] = 0
