"""One partition of both years, and its part in the sums of the reconciliation.

Last year's forecast and this year's payments are known by segment, and are spread over all of a
segment's members. So the partitions are gone through three times, each time with the totals of the
time before: for the ``survey``, the ``movements`` and the ``provision``.
"""

from collections.abc import Collection, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.census.schema import Batch
from barwert.engine.closing.causes import Attribution
from barwert.engine.closing.corrections import corrected_members
from barwert.engine.closing.events import EventSums, YearEvents
from barwert.engine.closing.forecast import Basis, Forecasts, Spread
from barwert.engine.closing.matching import Entities, Matching
from barwert.engine.closing.membership import Changes
from barwert.engine.closing.own_terms import OldTerms
from barwert.engine.closing.partitions import Partition, as_arrays
from barwert.engine.closing.payments import Adjustment, Likely, PairPayments, Recipients
from barwert.engine.closing.provisions import hgb_movements, tax_movements
from barwert.engine.closing.segments import KEPT, KINDS
from barwert.engine.closing.stages import Stages
from barwert.engine.closing.stored_year import StoredYear
from barwert.engine.settings.run import Run
from barwert.engine.year_end.opening import OpeningSums
from barwert.engine.year_end.promise_changes import under_old_promises
from barwert.kernels.layout import Floats


class BothYears(NamedTuple):
    """What is the same for all partitions."""

    run: Run
    stored: StoredYear
    stages: Stages
    entities: Entities
    #: The census's columns that have any value.
    given: Collection[str]
    #: The ids of this year's faulty rows.
    rejected: pa.Array
    #: Whether any person has several promises in either year.
    several: bool


class Survey(NamedTuple):
    """All that the pairs tell by themselves. The surveys of partitions add up."""

    bases: dict[str, Basis]
    events: EventSums
    recipients: Recipients
    opening: OpeningSums
    changes: Changes
    #: The movements of the tax provision; empty without that measure.
    tax: dict[str, Floats]
    corrected: dict[str, int]
    #: ``counts[year, entity]`` of rows.
    rows: Index


class Moved(NamedTuple):
    """``sums[entity, kind]`` under one measure. Those of partitions add up."""

    #: The opening obligation, the expected payments, and the movements that are known by member.
    amounts: dict[str, Floats]
    causes: dict[str, Floats]
    likely: Likely


class Paired:
    """``new`` has this year's cells, and under ``KEPT`` what ``Reconciler`` kept of its figures."""

    def __init__(self, years: BothYears, old: Partition, new: Partition):
        self._years, self._numbers, stages = years, (old.numbers, new.numbers), years.stages
        self._kept = as_arrays(new.cells, KEPT)
        cells = new.cells.drop_columns([KEPT + name for name in self._kept])
        census = CensusColumns(years.run, Batch.of(cells))
        last_year = years.stored.unpacked(old.cells)
        self._pairs = pairs = Matching(
            last_year, census, years.entities, years.rejected, stages.plans
        )
        self._events = YearEvents(years.run, pairs)
        self._payments = PairPayments(years.run, pairs, stages.period, years.given)
        terms = OldTerms(pairs, stages.first, stages.period)
        self._attribution = Attribution(pairs, self._events, terms, stages.period)
        self._values = _Values(pairs, terms, stages, self._kept)
        self._forecasts = Forecasts(pairs, self._attribution.events, stages.period, self._values)

    def survey(self) -> Survey:
        """The first time."""
        years, pairs, (old, new) = self._years, self._pairs, self._numbers
        places = np.append(old, years.stored.members.size + new[pairs.new_row[old.size :]])
        codes = pairs.old_segments.codes, pairs.segments.codes[~pairs.went]
        size, measures = len(years.entities.names), years.stages.measures
        return Survey(
            bases={measure: self._forecasts.basis(measure) for measure in measures},
            events=self._events.sums,
            recipients=self._payments.recipients(),
            opening=OpeningSums.of(pairs, self._events.settled, self._kept),
            changes=Changes.of(pairs, places, years.several),
            tax=tax_movements(pairs, self._kept["bookable"]) if "tax" in measures else {},
            corrected=corrected_members(pairs),
            rows=np.array([np.bincount(own // len(KINDS), minlength=size) for own in codes]),
        )

    def movements(self, spreads: Mapping[str, Spread]) -> dict[str, Moved]:
        """The second time, by measure."""
        return {measure: self._moved(measure, spread) for measure, spread in spreads.items()}

    def _moved(self, measure: str, spread: Spread) -> Moved:
        pairs, total, column = self._pairs, self._pairs.segments.total, f"{measure}_obligation"
        own, booked = pairs.last_year.figures[column], pairs.last_year.opening[column]
        values, expected = self._values(measure), self._forecasts.expected(measure, spread)
        excess = values - pairs.opening(own) - expected.service_cost - expected.interest_cost
        excess += expected.payments - pairs.received
        causes = self._attribution.amounts(measure, values, excess)
        causes["plan_changes"] += self._values.promise_changes(measure)
        amounts = {name: total(values) for name, values in expected._asdict().items()}
        amounts["opening"] = pairs.old_segments.total(booked)
        amounts["transfers"] = pairs.moved(booked) + pairs.received_by_segment
        amounts["opening_difference"] = (
            np.zeros_like(amounts["opening"])
            if booked is own
            else total(pairs.opening(own - booked))
        )
        likely = self._payments.likely(measure, expected.payments)
        return Moved(amounts, causes, self._payments.summed(likely))

    def provision(self, spread: Spread, adjustment: Adjustment) -> dict[str, Floats]:
        """The third time: the movements of the HGB provision."""
        expected = self._forecasts.expected("hgb", spread)
        paid = self._payments.adjusted(self._payments.likely("hgb", expected.payments), adjustment)
        now = self._kept["recognised"], self._kept["rate_change"]
        return hgb_movements(self._pairs, self._events, *now, expected.interest_cost, paid)


class _Values:
    """Each pair's obligation today, on last year's settings and last year's own promise."""

    def __init__(
        self, pairs: Matching, terms: OldTerms, stages: Stages, kept: Mapping[str, Floats]
    ):
        self._pairs, self._kept = pairs, kept
        self._as_before = cache(lambda: under_old_promises(pairs, terms, stages.measures))

    def __call__(self, measure: str) -> Floats:
        values, (raised, before) = self._pairs.closing(self._kept[measure]), self._as_before()
        values[raised] = before[measure]
        return values

    def promise_changes(self, measure: str) -> Floats:
        """``sums[entity, kind]`` of what the new promises add."""
        pairs, (raised, before) = self._pairs, self._as_before()
        now = self._kept[measure][pairs.new_row[raised]]
        return pairs.segments.take(raised).total(now - before[measure])
