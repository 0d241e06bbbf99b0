"""Each part of a census, with its entrants, carried through the years of a projection."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.census.schema import Batch
from barwert.engine.closing.entities import in_proportion
from barwert.engine.common.codes import HEADS
from barwert.engine.common.errors import InputError
from barwert.engine.common.threads import in_order
from barwert.engine.scheme.discount import Discount, discounts
from barwert.engine.scheme.entrants import entrant_group, has_profile, refuse_plan
from barwert.engine.scheme.outlook import Outlook
from barwert.engine.scheme.parts import Division, Parts
from barwert.engine.scheme.paths import Entrants, Group, Path, Values, follow, head_counts, movement
from barwert.engine.scheme.persons import Composite, Persons
from barwert.engine.settings.measures import Assumptions
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import assumptions_of
from barwert.kernels.layout import ACTIVE, SURVIVOR, Floats

_ACTUAL = ("salary_trend", "pension_trend", "ceiling_trend", "adjustment_years", "turnover")
#: A part with more rows has all threads to itself.
_LARGE = 5000

#: The series that do not depend on a measure.
PEOPLE = ("entrants", *HEADS, "payroll", "benefits")


class Moves(NamedTuple):
    """How a measure's obligation moves in each year. A loss is positive."""

    obligation: Floats
    service_cost: Floats
    interest: Floats
    benefits: Floats
    entrants: Floats
    salary_effect: Floats
    pension_effect: Floats
    other_effect: Floats
    discount_effect: Floats
    closing: Floats


class Courses(NamedTuple):
    """What becomes of the parts. Every array is indexed ``[part, year]``."""

    people: dict[str, Floats]
    moves: dict[str, Moves]


class Carrier:
    """Checks a run's ``[projection]`` before any census is read, and then carries one forward."""

    def __init__(self, run: Run):
        self.run = run
        self.settings = settings = run.projection or Projection()
        known = [name for name in ("ifrs", "hgb", "funding", "tax") if name in run.measures]
        #: The measure whose assumptions come true.
        self.like: str = settings.like or known[0]
        if self.like not in known:
            raise InputError(f"projection.like: the run has no [{self.like}]")
        section = assumptions_of(run, self.like)
        actual = {key: getattr(section, key) for key in Assumptions.model_fields}
        actual |= {key: own for key in _ACTUAL if (own := getattr(settings, key)) is not None}
        self.actual = Assumptions(**{**actual, "turnover": actual["turnover"] or None})
        #: The years 0 to ``years``. The last one's balance needs the rate of one more.
        self.length = settings.years + 1
        #: For pensions under False, and for awards under True.
        self.discounts = {
            awards: discounts(run, settings, self.length + 1, awards) for awards in (False, True)
        }
        self._outlooks = {awards: self._outlook(awards) for awards in (False, True)}
        self._entrant: Entrants | None = None
        self.warnings: list[str] = []
        if settings.entrants != 0:
            own = has_profile(settings) or run.steady_state is None
            intake = settings if own else run.steady_state or settings
            place = "projection" if own else "steady_state"
            self._entrant, self.warnings = entrant_group(run, intake, place)
        elif has_profile(settings) and "entrants" not in settings.model_fields_set:
            raise InputError(
                'projection.entrants: is missing beside their profile; give a number or "replace"'
            )

    def carried(
        self, batch: Batch, division: Division, persons: Persons | None, threads: int
    ) -> Floats:
        """``series[part]`` of some sound rows, as ``_series`` has them. Those of batches add up.

        Without ``persons``, each row is a person of its own.
        """
        run, awards = self.run, division.parts.awards.tolist()
        counts = np.bincount(division.part, minlength=len(awards))
        rows_of = np.split(np.argsort(division.part, kind="stable"), np.cumsum(counts)[:-1])
        counted = (persons.as_they_are.astype(np.float64), persons.pay) if persons else ()

        def course(part: int, threads: int = 1) -> Floats:
            rows = rows_of[part]
            cells = batch.columns if rows.size == batch.rows.size else batch.columns.take(rows)
            census = CensusColumns(run, Batch(cells, rows))
            for code in np.flatnonzero(np.bincount(census.plan[~census.in_payment])):
                refuse_plan(*list(run.plans.items())[code])
            group = Group.of(census, np.ones(rows.size), *(own[rows] for own in counted))
            outlook, today = self._outlooks[awards[part]], census.status
            path = follow(group, outlook, threads)
            if persons:
                today, composite = today[persons.leads[rows]], persons.composite
                if (chosen := np.flatnonzero(division.part[composite.rows] == part)).size:
                    more = self._composite_heads(composite, chosen, outlook)
                    path = path._replace(heads=path.heads + more)
            series = self._series(path, awards[part])
            series[1 : 1 + len(HEADS), 0] = np.bincount(today, minlength=len(HEADS))
            return series

        width = len(PEOPLE) + len(run.measures) * len(Moves._fields)
        series = np.zeros((len(awards), width, self.length + 1))
        small = np.flatnonzero((counts > 0) & (counts <= _LARGE)).tolist()
        for part, own in zip(small, in_order(course, small, threads), strict=True):
            series[part] = own
        for part in np.flatnonzero(counts > _LARGE).tolist():
            series[part] = course(part, threads)
        return series

    def courses(self, series: Floats, parts: Parts, threads: int) -> Courses:
        """The courses of all of today's members, from their ``series``, and of the entrants."""
        run = self.run
        if self._entrant is not None:
            kind = bool(self._entrant(1.0).members.census.in_award_plan.any())
            self._add_entrants(
                series, parts, parts.for_entrants(kind), self._outlooks[kind], threads
            )
        people, moves = np.split(series[..., :-1].swapaxes(0, 1), [len(PEOPLE)])
        by_measure = (Moves(*own) for own in np.split(moves, len(run.measures)))
        return Courses(
            dict(zip(PEOPLE, people, strict=True)), dict(zip(run.measures, by_measure, strict=True))
        )

    def _composite_heads(self, composite: Composite, chosen: Index, outlook: Outlook) -> Floats:
        """The members by one row each, and their survivors by another."""

        def heads(cells: pa.RecordBatch) -> Floats:
            census = CensusColumns(self.run, Batch(cells.take(chosen), chosen))
            return head_counts(Group.of(census, np.ones(chosen.size)), outlook)

        found = heads(composite.own)
        found[SURVIVOR] = heads(composite.survivors)[SURVIVOR]
        return found

    def _outlook(self, awards: bool) -> Outlook:
        priced = [node for discount in self.discounts[awards].values() for node in discount.nodes]
        return Outlook.of(self.run, self.actual, self.settings.table_year, priced)

    def _series(self, path: Path, awards: bool, start: int = 0) -> Floats:
        """``PEOPLE`` and each measure's ``Moves`` by year, of a group that joins in ``start``.

        They are one year longer than shown, where only the head counts mean anything.
        """
        size = self.length + 1

        def shifted(values: Floats, years: int) -> Floats:
            late = np.zeros((len(values), years))
            late[:, start:] = values[:, : years - start]
            return late

        heads = path.heads.sum(axis=2)
        people = np.vstack([np.zeros_like(path.payroll), heads, path.payroll, path.benefits])
        values = {node: shifted(own, size + 1) for node, own in path.values.items()}
        moves = (
            _moves(d, d.at(values, 0), d.at(values, 1)) for d in self.discounts[awards].values()
        )
        return np.vstack([shifted(people, size), *(np.array(own) for own in moves)])

    def _add_entrants(
        self, series: Floats, parts: Parts, joined: Index, outlook: Outlook, threads: int
    ) -> None:
        """Add each year's cohort, from year 1 on. Entities share it as they do today's actives."""
        wanted, entrant, awards = self.settings.entrants, self._entrant, parts.awards[joined[0]]
        assert entrant is not None
        actives = series[:, 1 + ACTIVE]
        today, sizes = parts.by_entity(actives[:, 0]), np.ones(self.length + 1)
        if wanted != "replace":
            sizes[1:] = yearly(wanted, self.length)

        def cohort(year: int) -> Floats:
            group = entrant((1 + self.actual.salary_trend) ** year)
            own = self._series(follow(group, outlook.after(year)), bool(awards), year)
            own[0, year] = 1.0
            return own

        years = [year for year in range(1, sizes.size) if sizes[year]]
        for year, own in zip(years, in_order(cohort, years, threads), strict=True):
            numbers = in_proportion(sizes[year], today)
            if wanted == "replace":
                lacking = np.maximum(today - parts.by_entity(actives[:, year]), 0.0)
                numbers = lacking / (own[1 + ACTIVE, year] or np.inf)
            series[joined] += numbers[:, None, None] * own


def yearly(given: float | tuple[float, ...], years: int) -> Floats:
    """One amount for all years, or a list whose last amount holds on."""
    listed: Floats = np.atleast_1d(np.array(given, np.float64))
    return listed[np.minimum(np.arange(years), listed.size - 1)]


def _moves(discount: Discount, at_start: Floats, at_end: Floats) -> Moves:
    """From the values at both ends of each year, both at the rate of its start."""
    now, then = Values(*at_start), Values(*at_end)
    moved = movement(now, then, discount.rates)
    closing = np.append(moved.obligation[1:], 0.0)
    effect = closing - (then.waiting + then.in_payment)
    return Moves(**moved._asdict(), benefits=now.paid, discount_effect=effect, closing=closing)
