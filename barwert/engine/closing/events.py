"""Settlements and curtailments, which the run file names, and the benefits that were paid."""

from collections.abc import Sequence
from functools import cached_property
from math import fsum

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import Mask
from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.assets import pledged
from barwert.engine.closing.entities import by_entity, in_proportion, is_given, setting
from barwert.engine.closing.last_year import Index
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.movements import Source
from barwert.engine.closing.segments import AWARDS, KINDS, PENSIONS, per_person, share
from barwert.engine.common.errors import InputError
from barwert.engine.settings.books import Events
from barwert.engine.settings.run import Run
from barwert.kernels.layout import DEFERRED, Floats

#: An excess below half a cent is rounding.
_HALF_CENT = 0.005


def _named(pairs: Matching, key: str, ids: Sequence[str]) -> tuple[Index, Index]:
    """Last year's rows with one of these ids, and the place of each one's id in the list."""
    if not ids:
        return np.empty(0, np.intp), np.empty(0, np.intp)
    import pyarrow.compute as pc

    listed = pa.array(ids, pa.string())
    places = np.array(pc.index_in(pairs.last_year.people.ids, listed).fill_null(-1), np.intp)
    rows = np.flatnonzero(places >= 0)
    for place in np.setdiff1d(np.arange(len(ids)), places[rows])[:1].tolist():
        cause = "is listed twice" if ids[place] in ids[:place] else "was no member last year"
        raise InputError(f"events.{key}: id {ids[place]} {cause}")
    return rows, places[rows]


class YearEvents:
    """The pairs that ``[events]`` names. A settled promise is one that has left the census."""

    def __init__(self, run: Run, pairs: Matching):
        events, size = run.events or Events(), pairs.came.size
        self.curtailed: Mask = np.zeros(size, np.bool_)
        self.curtailed[_named(pairs, "curtailments", events.curtailments)[0]] = True
        rows, places = _named(pairs, "settlements", [one.id for one in events.settlements])
        ended = pairs.went[rows] & ~pairs.rejected[rows]
        rows, places = rows[ended], places[ended]
        for one in events.settlements:
            if one.from_assets > one.price:
                raise InputError(f"events.settlements: id {one.id}: from_assets exceeds price")
        for place in np.setdiff1d(np.arange(len(events.settlements)), places)[:1].tolist():
            raise InputError(
                f"events.settlements: id {events.settlements[place].id} is still in the census; "
                "remove the row of the promise that was settled"
            )
        last_year = pairs.last_year
        values = last_year.figures[f"{last_year.run.measures[0]}_obligation"][rows] + _HALF_CENT
        parts = share(values, per_person(places, values))
        #: The settled pairs, each with its part of the price and of what the assets paid.
        self.settled = rows
        self.price = parts * np.array([one.price for one in events.settlements])[places]
        self.from_assets = parts * np.array([one.from_assets for one in events.settlements])[places]
        for flag in ("vanished", "vanished_in_payment"):
            pairs.flags[flag][rows] = pairs.flags[flag][self.curtailed] = False


class Payments:
    """The year's benefits: as the run file says, else as the census says, else as expected."""

    def __init__(self, run: Run, pairs: Matching, period: float):
        self._run, self._pairs, self._entities = run, pairs, pairs.segments.entities
        self.notices: list[Notice] = []
        self.source: Source = "expected"
        self._reported: Floats | None = None
        #: How much of the last answer of ``paid`` is known only as an expectation.
        self.as_expected = 0.0
        if pairs.census.has("benefits_paid"):
            self.source, self._reported = "census", self._from_census(period)
        if is_given(run, "benefits_paid"):
            self.source = "run_file"
        #: By measure, what the plan assets of each entity bore.
        self.from_assets = {measure: self._borne(measure) for measure in ("hgb", "ifrs")}

    def _from_census(self, period: float) -> Floats:
        """The census cannot hold payments to those who are gone, so they are estimated."""
        pairs = self._pairs
        paid = pairs.closing(pairs.census.number("benefits_paid"))
        rows = np.flatnonzero(
            (pairs.went | np.isnan(paid)) & ~pairs.came & (pairs.before > DEFERRED)
        )
        died = (pairs.went & ~pairs.rejected)[rows]
        paid[rows] = period * pairs.last_year.people.pension[rows] * np.where(died, 0.5, 1.0)
        if rows.size and self._run.benefits_paid is None:
            count, amount = rows.size, fsum(paid[rows])
            self.notices.append(
                notice("payments_unreported", "benefits_paid", count=count, amount=amount)
            )
        return np.nan_to_num(paid)

    def _borne(self, measure: str) -> Floats:
        key = asset_key(self._run, self._pairs, measure, "benefits_paid_from_assets")
        if key is None:
            return np.zeros(len(self._entities))
        pairs, funded = self._pairs, np.ones(len(self._entities), np.bool_)
        pensions = pairs.opening(np.fmax(pairs.last_year.people.pension, 0.0))
        drawn = pairs.segments.total(pensions * (pairs.before > DEFERRED)).sum(axis=1)
        if (assets := pledged(pairs.last_year.opening, measure)) is not None:
            funded = pairs.old_segments.total(assets).sum(axis=1) > 0
        if is_given(pairs.last_year.run, f"{measure}.assets"):
            funded |= by_entity(pairs.last_year.run, f"{measure}.assets", self._entities, drawn) > 0
        return np.nan_to_num(by_entity(self._run, key, self._entities, drawn * funded, funded))

    def paid(self, measure: str, expected: Floats) -> tuple[Floats, Floats]:
        """``sums[entity, kind]`` of the benefits paid, and each pair's part as far as known."""
        segments = self._pairs.segments
        own = self._estimate(measure, expected) if self._reported is None else self._reported
        known, pensions = segments.total(own), slice(len(PENSIONS))
        sums, awards = known.copy(), KINDS.index(AWARDS)
        for at, total in enumerate((totals := self._totals(known)).tolist()):
            if not np.isnan(total):
                sums[at, awards] = min(known[at, awards], total - self._least[at])
                rest, payable = total - sums[at, awards], self._payable_by_segment[at, pensions]
                sums[at, pensions] = in_proportion(rest, known[at, pensions], payable, [1, 0])
        if self._reported is None:
            self.as_expected = float(sums[np.isnan(totals)].sum())
        if (sums != known).any():
            own = own * share(sums, known).ravel()[segments.codes]
        return sums, own

    @cached_property
    def _payable(self) -> Mask:
        """Who can have been paid: the pensioners of either year, the gone, and awards."""
        pairs = self._pairs
        drew = (pairs.before > DEFERRED) & ~pairs.came
        return np.asarray(drew | pairs.went | (pairs.after > DEFERRED) | pairs.segments.awards)

    @cached_property
    def _payable_by_segment(self) -> Floats:
        return self._pairs.segments.total(self._payable)

    def _estimate(self, measure: str, expected: Floats) -> Floats:
        """Each pair's likely part in a total that the run file gives.

        Those still waiting have none. What exceeds the forecast is first taken as the capital of
        those who were paid off before the year end at which it was expected.
        """
        if self.source == "expected":
            return expected
        pairs, last_year = self._pairs, self._pairs.last_year
        if self._run.benefits_paid is None:
            totals = by_entity(self._run, "benefits_paid", self._entities)
            among = pairs.segments.codes // len(KINDS)
        else:
            totals, among = np.array([self._run.benefits_paid]), np.zeros_like(pairs.segments.codes)
        own: Floats = expected * (self._payable | np.isnan(totals)[among])
        rows = np.flatnonzero(pairs.paid_off)
        rate = last_year.forecast[measure].rate[last_year.segments.codes[rows]]
        due = last_year.figures[f"{measure}_pv_benefits"][rows] * (1 + rate)
        early = np.maximum(due - own[rows], 0.0)
        excess = np.nan_to_num(totals - np.bincount(among, own, totals.size))
        parts = share(excess, np.bincount(among[rows], early, totals.size)).clip(0.0, 1.0)
        own[rows] += early * parts[among[rows]]
        return own

    @property
    def _least(self) -> Floats:
        least: Floats = np.maximum(*self.from_assets.values())
        return least

    def _totals(self, known: Floats) -> Floats:
        """Each entity's payments where they differ from those ``known``, else NaN."""
        run, least, whole = self._run, self._least, known.sum(axis=1)
        if run.benefits_paid is None:
            totals = by_entity(run, "benefits_paid", self._entities)
        else:
            weights = whole - least, whole, self._payable_by_segment[:, : len(PENSIONS)].sum(axis=1)
            totals = least + in_proportion(run.benefits_paid - least.sum(), *weights)
        for at in np.flatnonzero(totals < least - _HALF_CENT)[:1].tolist():
            place = f"entities.{self._entities[at]}." * (run.benefits_paid is None)
            raise InputError(
                f"{place}benefits_paid: is less than benefits_paid_from_assets; it is the sum of "
                "all benefits, those from plan assets included"
            )
        awards = known[:, KINDS.index(AWARDS)]
        raised = np.isnan(totals) & (whole - awards < least - _HALF_CENT)
        warning = notice("payments_from_assets", "benefits_paid_from_assets")
        if raised.any() and warning not in self.notices:
            self.notices.append(warning)
        return np.where(raised, least + awards, totals)


def asset_key(run: Run, pairs: Matching, measure: str, name: str) -> str | None:
    """Where the run file says what went into or out of a measure's plan assets.

    Money moves alike under HGB and IAS 19, so either section serves the other if that has assets.
    """
    if is_given(run, key := f"{measure}.{name}"):
        return key
    other = f"{'ifrs' if measure == 'hgb' else 'hgb'}.{name}"
    funded = any(is_given(one, f"{measure}.assets") for one in (run, pairs.last_year.run))
    funded |= pledged(pairs.last_year.opening, measure) is not None
    funded |= pairs.census.has("assets") or pairs.census.has("policy_value")
    return other if funded and setting(run, measure) and is_given(run, other) else None
