"""Experience by cause: each member's closing value against last year's, rolled forward."""

from functools import cached_property

import numpy as np

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import Index
from barwert.engine.closing.events import YearEvents
from barwert.engine.closing.limits import follows_pay
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.movements import Causes
from barwert.engine.closing.own_terms import OldTerms, rise_before_payment
from barwert.engine.valuation.basis import assumptions_of, rises_in_payment
from barwert.kernels.layout import (
    ACTIVE,
    DEFERRED,
    DISABLED,
    OLDEST,
    RETIRED,
    Floats,
    Mask,
)

#: The causes of experience, and the movements of their own that are told member by member.
NAMES = (*Causes._fields, "plan_changes", "minimum_age", "curtailments", "settlements")


class Attribution:
    """Gives each pair of rows one cause."""

    def __init__(self, pairs: Matching, events: YearEvents, old: OldTerms, period: float):
        self.pairs, self._on_old_terms, self.period = pairs, old.census, period
        before, after = pairs.before, pairs.after
        doubtful = ("birth_date_changed", "sex_changed", "impossible_status", "plan_changed")
        rules: list[tuple[Mask, str]] = [
            (events.curtailed, "curtailments"),
            (pairs.replanned, "plan_changes"),
            (np.any([pairs.rejected, *(pairs.flags[flag] for flag in doubtful)], axis=0), "other"),
            (pairs.bereaved, "deaths"),
            (pairs.came, "entrants"),
            (pairs.paid_off, "retirements"),
            (before > DEFERRED, "deaths"),  # those that occurred, less those expected
            (after == RETIRED, "retirements"),
            (after == DISABLED, "disablements"),
            (after == before, "stayers"),
            (before == ACTIVE, "leavers"),
            (pairs.went, "deaths"),
        ]
        codes = [NAMES.index(name) for _, name in rules]
        self.cause = np.select([mask for mask, _ in rules], codes, NAMES.index("other"))
        self.cause[events.settled] = NAMES.index("settlements")

    @property
    def events(self) -> list[Mask]:
        """The pairs that retired, became disabled and died."""
        return [self.cause == NAMES.index(n) for n in ("retirements", "disablements", "deaths")]

    def amounts(self, measure: str, closing: Floats, excess: Floats) -> dict[str, Floats]:
        """``sums[entity, kind]`` of ``excess``: ``closing`` less what was expected."""
        pairs, figures, cause = self.pairs, self.pairs.last_year.figures, self.cause
        if measure == "tax":
            unprovided = (figures["tax_obligation"] == 0) & (figures["tax_pv_benefits"] > 0)
            rows = np.flatnonzero(unprovided & (pairs.last_year.people.status == DEFERRED))
            cause = cause.copy()
            cause[rows[cause[rows] == NAMES.index("stayers")]] = NAMES.index("minimum_age")
        rows, before, actual = self._amounts
        expected = before * self._growth(measure)[pairs.new_row[rows]]
        # Values are taken as proportional to the amount. One that fell to 0 took all with it.
        changed = np.where(actual == expected, 0.0, excess[rows])
        np.divide(closing[rows] * (actual - expected), actual, out=changed, where=actual > 0)
        if cause is not self.cause:
            changed *= cause[rows] == self.cause[rows]
        segments, count = pairs.segments.take(rows), len(NAMES)
        sums = pairs.segments.total_by(cause, count, excess)
        sums -= segments.total_by(cause[rows], count, changed)
        pension, pay = segments.total_by(self._on_pay[pairs.new_row[rows]], 2, changed)
        return dict(zip(NAMES, sums, strict=True)) | {
            "pay_changes": pay,
            "pension_changes": pension,
        }

    @cached_property
    def _amounts(self) -> tuple[Index, Floats, Floats]:
        """The pairs to whom nothing happened, and their salary or pension in both years."""
        pairs, census, old = self.pairs, self.pairs.census, self.pairs.last_year.people
        in_payment = (pairs.before > DEFERRED) & ~pairs.went & ~pairs.bereaved
        drawing = in_payment & (self.cause == NAMES.index("deaths"))
        known = pairs.last_year.version is not None  # a predecessor's list has no amounts
        rows = np.flatnonzero(((self.cause == NAMES.index("stayers")) | drawing) & known)
        new_rows = pairs.new_row[rows]
        on_salary = self._on_pay[new_rows]
        before = np.where(on_salary, old.salary[rows], old.pension[rows])
        now = np.where(self._on_pay, census.number("salary"), census.number("pension"))[new_rows]
        # An active member's pension grows by design, or its change is a change of the promise.
        kept = np.isfinite(before + now) & (on_salary | ~census.active[new_rows])
        return rows[kept], before[kept], now[kept]

    def _growth(self, measure: str) -> Floats:
        """The factor by which each of this year's rows was expected to see that amount grow."""
        census, period = self._on_old_terms, self.period
        assumed = assumptions_of(census.run, measure)
        growth = np.ones(census.size) * rise_before_payment(census, period, census.deferred)
        rows = np.flatnonzero(census.in_payment)
        increase, years = (each[rows] for each in rises_in_payment(census, measure))
        last_rise = census.date("last_adjustment")[rows]
        raised = last_rise > day_number(self.pairs.last_year.run.date) + 1
        undated = (last_rise == BLANK) | (census.calendar.nearest(last_rise) > years)
        growth[rows] = (1 + increase) ** np.where(undated, period, raised * years)
        if (rows := np.flatnonzero(census.in_instalments)).size:
            rates = census.of_plan(lambda plan: plan.instalment_interest, np.float64)
            growth[rows] = (1 + rates[rows]) ** period
        points = np.array(assumed.salary_scale or [(0, 1)], np.float64).T
        scale = np.interp(np.arange(-1, OLDEST + 1), *points)
        by_age = ((1 + assumed.salary_trend) * scale[1:] / scale[:-1]) ** period
        rows = np.flatnonzero(self._on_pay)
        growth[rows] = by_age[census.age[rows]]
        return growth

    @cached_property
    def _on_pay(self) -> Mask:
        return np.asarray(self.pairs.census.active & self.pairs.census.of_plan(follows_pay))
