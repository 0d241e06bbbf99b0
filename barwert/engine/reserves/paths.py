"""Each member's reserve in every future year, and the sums by year."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Finding, Notice
from barwert.engine.common import arguments as check
from barwert.engine.common.buffers import from_numpy
from barwert.engine.common.codes import STATUSES
from barwert.engine.common.errors import InputError
from barwert.engine.reserves.balance import Balance, analyse, chance_from_start, rise_effect
from barwert.engine.reserves.trace import claims, trace
from barwert.engine.valuation.basis import Basis
from barwert.kernels.layout import YEARS, Floats
from barwert.kernels.model.inputs import Portfolio
from barwert.kernels.recursion import following
from barwert.kernels.trace import PATH

AMOUNTS = (
    "pv_benefits",
    "reserve",
    "retrospective",
    "premium",
    "adjustment",
    "savings_premium",
    "risk_premium",
    "payments",
    "claims",
    "spouse_release",
    "interest",
    "addition",
)


@dataclass(frozen=True, kw_only=True)
class ReservePaths:
    """A census through time, under one measure. Amounts are unrounded."""

    measure: str
    method: str
    #: One row per member and year, in the census order; None unless asked for.
    members: pa.Table | None = field(repr=False)
    #: By year: the expected number of ``members`` still on their paths, and their amounts.
    totals: pa.Table = field(repr=False)
    #: ``row``, ``id``, ``column`` and ``reason`` of each fault in the rows that were skipped.
    rejected: pa.Table = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    #: Says "not for filing" where the figures rest on the demo table.
    notice: str | None

    def rise_effect(self, share: ArrayLike, year: int = 0) -> pa.Table:
        """What it adds to a year if all benefits rise by ``share = ΔR/R`` at its start.

        The table has a row for each member whose path has that year, and ``share`` is one number
        or one for each of them. ``catch_up`` is the rise of the opening reserve.
        """
        if self.members is None:
            raise InputError("per_member: the effect of a rise needs the members' paths")
        if self.method == "funding":
            raise InputError("measure: under funding, contributions do not rise with the benefits")
        year = check.single("year", check.whole("year", year, 0, YEARS))
        rows = self.members.filter(self.members["year"].to_numpy() == year)
        shares = check.numbers("share", share, -1)
        if shares.shape not in ((), (len(rows),)):
            raise InputError(f"share: takes one number, or one for each of {len(rows)} members")
        path = Balance(*(rows[name].to_numpy() for name in Balance._fields))
        added = {"catch_up": shares * path.reserve, **rise_effect(path, 1, shares).rise._asdict()}
        table = rows.select(["id", "plan", "year", "age", "status"])
        for name, values in added.items():
            table = table.append_column(name, from_numpy(values))
        return table


class Piece(NamedTuple):
    """The paths of some consecutive members."""

    members: pa.RecordBatch | None
    sums: Floats  # the head count and AMOUNTS, by year


def pathless(census: CensusColumns, basis: Basis) -> Iterator[Finding]:
    """Members who have a value today but no path."""
    if basis.method != "teilwert" and census.has("securities"):
        held = census.number("securities") > 0
        yield Finding(held, "securities", "securities_without_path", measure=basis.name)


def paths_of(
    census: CensusColumns, portfolio: Portfolio, basis: Basis, per_member: bool, past: bool
) -> Piece:
    """The paths of consecutive rows of a census."""
    years, first = trace(portfolio, basis, PATH), portfolio.members["row"].min()
    reserve, premium, stay, v, payments, release, year = (
        np.ascontiguousarray(years[name])
        for name in ("reserve", "premium", "stay", "v", "payments", "spouse_release", "year")
    )
    triggered, used, by_rule = claims(years), years["used"], years["by_rule"]
    gap = triggered + payments - release + v * stay * following(reserve) - reserve - premium
    if not np.isfinite(gap).all():
        member, cell = np.argwhere(~np.isfinite(gap))[0]
        raise InputError(
            f"table: the path of id {census.batch.columns['id'][first + member]} needs a blank "
            f"cell from about age {census.age[first + member] + year[member, cell]} on"
        )
    adjustment = np.where(by_rule | (following(by_rule) > 0), gap, 0.0)
    amounts = {
        **analyse(reserve, premium, triggered - release, payments - adjustment, stay, v)._asdict(),
        "pv_benefits": years["value"],
        "adjustment": adjustment,
        "payments": payments,
        "claims": triggered,
        "spouse_release": release,
    }
    probability = chance_from_start(np.where(year < 0, 1.0, stay))
    ahead = used & (year >= 0)
    weights, times = probability[ahead], year[ahead].astype(np.intp)
    columns = (weights, *(weights * amounts[name][ahead] for name in AMOUNTS))
    sums = np.array([np.bincount(times, values, YEARS) for values in columns], np.float64)
    if not per_member:
        return Piece(None, sums)

    shown = used if past else ahead
    rows = first + np.nonzero(shown)[0]
    table = {
        "id": census.batch.columns["id"].take(rows),
        "plan": _words(census.plan[rows], census.run.plans),
        "year": from_numpy(year[shown]),
        "age": from_numpy(census.age[rows] + year[shown]),
        "status": _words(years["status"][shown], STATUSES),
    }
    numbers = {"probability": probability, "stay": stay, "discount": v}
    numbers |= {name: amounts[name] for name in AMOUNTS}
    table |= {name: from_numpy(values[shown]) for name, values in numbers.items()}
    return Piece(pa.RecordBatch.from_pydict(table), sums)


def _words(codes: np.ndarray, words: Iterable[str]) -> pa.Array:
    return pa.DictionaryArray.from_arrays(codes.astype(np.int32), list(words), safe=False)


def joined(pieces: Iterable[Piece]) -> tuple[pa.Table | None, pa.Table]:
    """The members' table and the totals by year."""
    sums, batches = np.zeros((1 + len(AMOUNTS), YEARS)), []
    for piece in pieces:
        sums += piece.sums
        if piece.members is not None:
            batches.append(piece.members)
    years = np.arange(np.count_nonzero(sums[0]), dtype=np.int32)
    totals = pa.table([years, *sums[:, : years.size]], ["year", "members", *AMOUNTS])
    return pa.Table.from_batches(batches) if batches else None, totals
