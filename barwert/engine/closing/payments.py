"""The year's benefits: as the run file says, else as the census says, else as expected."""

from collections.abc import Collection
from math import fsum
from typing import NamedTuple

import numpy as np

from barwert.engine.census.findings import Notice, notice
from barwert.engine.closing.assets import pledged
from barwert.engine.closing.entities import by_entity, in_proportion, is_given, setting
from barwert.engine.closing.events import HALF_CENT
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.movements import Source
from barwert.engine.closing.segments import AWARDS, KINDS, PENSIONS, share
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.kernels.layout import DEFERRED, Floats, Mask


class Recipients(NamedTuple):
    """Who can have been paid. The sums of partitions add up."""

    #: ``sums[entity, kind]`` of the pairs, and of last year's pensions.
    payable: Floats
    drawn: Floats
    #: The pensioners whose payments the census does not report, and the estimate for them.
    unreported: int
    estimate: float


class Likely(NamedTuple):
    """What is likely to have been paid under one measure: by pair, or as ``sums[entity, kind]``."""

    paid: Floats
    #: The capital of those who were paid off before the year end at which it was expected.
    early: Floats


class Adjustment(NamedTuple):
    """What brings the likely payments to the totals that are known."""

    #: By entity: the share of ``Likely.early`` that was paid.
    early: Floats
    #: ``[entity, kind]``: the factor on all payments.
    factors: Floats


class PairPayments:
    """Each pair's part, as far as it is known. ``given`` names the census's filled columns."""

    def __init__(self, run: Run, pairs: Matching, period: float, given: Collection[str]):
        self._run, self._pairs, self._estimates = run, pairs, np.empty(0)
        self._reported = self._from_census(period) if "benefits_paid" in given else None

    def _from_census(self, period: float) -> Floats:
        """The census cannot hold payments to those who are gone, so they are estimated."""
        pairs = self._pairs
        paid = pairs.closing(pairs.census.number("benefits_paid"))
        rows = np.flatnonzero(
            (pairs.went | np.isnan(paid)) & ~pairs.came & (pairs.before > DEFERRED)
        )
        died = (pairs.went & ~pairs.rejected)[rows]
        self._estimates = period * pairs.last_year.people.pension[rows] * np.where(died, 0.5, 1.0)
        paid[rows] = self._estimates
        return np.nan_to_num(paid)

    def _payable(self) -> Mask:
        """The pensioners of either year, the gone, and awards."""
        pairs = self._pairs
        drew = (pairs.before > DEFERRED) & ~pairs.came
        return np.asarray(drew | pairs.went | (pairs.after > DEFERRED) | pairs.segments.awards)

    def recipients(self) -> Recipients:
        """The sums of these pairs."""
        pairs, total = self._pairs, self._pairs.segments.total
        drawn = pairs.opening(np.fmax(pairs.last_year.people.pension, 0.0))
        sums = total(self._payable()), total(drawn * (pairs.before > DEFERRED))
        return Recipients(*sums, self._estimates.size, fsum(self._estimates))

    def likely(self, measure: str, expected: Floats) -> Likely:
        """Those still waiting have no part in a total that the run file gives."""
        run, pairs, last_year = self._run, self._pairs, self._pairs.last_year
        early = np.zeros(expected.size)
        if self._reported is not None or not is_given(run, "benefits_paid"):
            return Likely(expected if self._reported is None else self._reported, early)
        payable = self._payable()
        if run.benefits_paid is None:
            totals = by_entity(run, "benefits_paid", pairs.segments.entities)
            payable |= np.isnan(totals)[pairs.segments.codes // len(KINDS)]
        paid, rows = expected * payable, np.flatnonzero(pairs.paid_off)
        rate = last_year.forecast[measure].rate[last_year.segments.codes[rows]]
        due = last_year.figures[f"{measure}_pv_benefits"][rows] * (1 + rate)
        early[rows] = np.maximum(due - paid[rows], 0.0)
        return Likely(paid, early)

    def summed(self, likely: Likely) -> Likely:
        """``sums[entity, kind]`` of each pair's."""
        segments, rows = self._pairs.segments, np.flatnonzero(self._pairs.paid_off)
        return Likely(segments.total(likely.paid), segments.take(rows).total(likely.early[rows]))

    def adjusted(self, likely: Likely, adjustment: Adjustment) -> Floats:
        """What each pair is taken to have been paid."""
        codes, early = self._pairs.segments.codes, adjustment.early.repeat(len(KINDS))
        paid: Floats = likely.paid + likely.early * early[codes]
        paid *= adjustment.factors.ravel()[codes]
        return paid


class Payments:
    """The totals of each entity. ``held`` has, by measure, what was pledged in each last year."""

    def __init__(
        self,
        run: Run,
        last_year: LastYear,
        entities: tuple[str, ...],
        given: Collection[str],
        recipients: Recipients,
        held: dict[str, Floats],
    ):
        self._run, self._entities, self._recipients = run, entities, recipients
        self._reported = "benefits_paid" in given
        self.notices: list[Notice] = []
        self.source: Source = "census" if self._reported else "expected"
        if is_given(run, "benefits_paid"):
            self.source = "run_file"
        #: How much of the last answer of ``paid`` is known only as an expectation.
        self.as_expected = 0.0
        if recipients.unreported and run.benefits_paid is None:
            about = {"count": recipients.unreported, "amount": recipients.estimate}
            self.notices.append(notice("payments_unreported", "benefits_paid", **about))
        #: By measure, what the plan assets of each entity bore.
        self.from_assets = {m: np.zeros(len(entities)) for m in held}
        for measure, own in held.items():
            if key := asset_key(run, last_year, given, measure, "benefits_paid_from_assets"):
                self.from_assets[measure] = self._borne(key, last_year, measure, own)

    def _borne(self, key: str, last_year: LastYear, measure: str, held: Floats) -> Floats:
        drawn = self._recipients.drawn.sum(axis=1)
        funded = (held > 0) | (pledged(last_year.opening, measure) is None)
        if is_given(last_year.run, f"{measure}.assets"):
            funded |= by_entity(last_year.run, f"{measure}.assets", self._entities, drawn) > 0
        return np.nan_to_num(by_entity(self._run, key, self._entities, drawn * funded, funded))

    def paid(self, likely: Likely) -> tuple[Floats, Adjustment]:
        """``sums[entity, kind]`` of the benefits paid, from those that are likely."""
        early = self._early(likely)
        known, pensions = likely.paid + early[:, None] * likely.early, slice(len(PENSIONS))
        sums, awards = known.copy(), KINDS.index(AWARDS)
        for at, total in enumerate((totals := self._totals(known)).tolist()):
            if not np.isnan(total):
                sums[at, awards] = min(known[at, awards], total - self._least[at])
                rest, payable = total - sums[at, awards], self._recipients.payable[at, pensions]
                sums[at, pensions] = in_proportion(rest, known[at, pensions], payable, [1, 0])
        if not self._reported:
            self.as_expected = float(sums[np.isnan(totals)].sum())
        factors = share(sums, known) if (sums != known).any() else np.ones_like(sums)
        return sums, Adjustment(early, factors)

    def _early(self, likely: Likely) -> Floats:
        """What the run file's total exceeds the forecast by is first taken as early capital."""
        paid, early = (sums.sum(axis=1) for sums in likely)
        if self._run.benefits_paid is None:
            excess = np.nan_to_num(by_entity(self._run, "benefits_paid", self._entities) - paid)
        else:
            excess, early = np.full(paid.size, self._run.benefits_paid - paid.sum()), early.sum()
        return share(excess, early).clip(0.0, 1.0)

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
            weights = whole - least, whole, self._recipients.payable[:, : len(PENSIONS)].sum(axis=1)
            totals = least + in_proportion(run.benefits_paid - least.sum(), *weights)
        for at in np.flatnonzero(totals < least - HALF_CENT)[:1].tolist():
            place = f"entities.{self._entities[at]}." * (run.benefits_paid is None)
            raise InputError(
                f"{place}benefits_paid: is less than benefits_paid_from_assets; it is the sum of "
                "all benefits, those from plan assets included"
            )
        awards = known[:, KINDS.index(AWARDS)]
        raised = np.isnan(totals) & (whole - awards < least - HALF_CENT)
        warning = notice("payments_from_assets", "benefits_paid_from_assets")
        if raised.any() and warning not in self.notices:
            self.notices.append(warning)
        return np.where(raised, least + awards, totals)


def asset_key(
    run: Run, last_year: LastYear, given: Collection[str], measure: str, name: str
) -> str | None:
    """Where the run file says what went into or out of a measure's plan assets.

    Money moves alike under HGB and IAS 19, so either section serves the other if that has assets.
    """
    if is_given(run, key := f"{measure}.{name}"):
        return key
    other = f"{'ifrs' if measure == 'hgb' else 'hgb'}.{name}"
    funded = any(is_given(one, f"{measure}.assets") for one in (run, last_year.run))
    funded |= pledged(last_year.opening, measure) is not None
    funded |= "assets" in given or "policy_value" in given
    return other if funded and setting(run, measure) and is_given(run, other) else None
