"""Experience by cause: each member's closing value against last year's, rolled forward."""

from operator import attrgetter

import numpy as np

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import CensusColumns, Mask
from barwert.engine.closing.events import YearEvents
from barwert.engine.closing.forecast import Forecasts
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.movements import Causes
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import build_basis
from barwert.kernels.layout import (
    ACTIVE,
    DEFERRED,
    DISABLED,
    NOW,
    RETIRED,
    Floats,
)

#: The causes of experience, and the movements of their own that are told member by member.
NAMES = (*Causes._fields, "plan_changes", "minimum_age", "curtailments", "settlements")


def rise_before_payment(census: CensusColumns, period: float, waiting: Mask) -> Floats | float:
    """The factor by which the promise itself has raised the amounts of those ``waiting``."""
    rate = attrgetter("increase_before_payment")
    if not census.has("increase_before_payment") and not census.any_plan(rate):
        return 1.0
    own = census.number("increase_before_payment")
    rates: Floats = np.where(np.isnan(own), census.of_plan(rate, np.float64), own)
    return (1 + rates * waiting) ** period


class Attribution:
    """Gives each pair of rows one cause. ``first`` is this year's date on last year's settings."""

    def __init__(self, pairs: Matching, events: YearEvents, first: Run, period: float):
        self.pairs, self.first, self.period = pairs, first, period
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
        paying = ("retirements", "disablements", "deaths")
        self.forecasts = Forecasts(pairs, [self.cause == NAMES.index(n) for n in paying], period)

    def amounts(self, measure: str, closing: Floats, excess: Floats) -> dict[str, Floats]:
        """``sums[entity, kind]`` of ``excess``: ``closing`` less what was expected."""
        pairs, figures, cause = self.pairs, self.pairs.last_year.figures, self.cause
        if measure == "tax":
            unprovided = (figures["tax_obligation"] == 0) & (figures["tax_pv_benefits"] > 0)
            rows = np.flatnonzero(unprovided & (pairs.last_year.people.status == DEFERRED))
            cause = cause.copy()
            cause[rows[cause[rows] == NAMES.index("stayers")]] = NAMES.index("minimum_age")
        in_payment = (pairs.before > DEFERRED) & ~pairs.went & ~pairs.bereaved
        unchanged = (cause == NAMES.index("stayers")) | (
            in_payment & (cause == NAMES.index("deaths"))
        )
        on_salary = pairs.census.on_salary[pairs.new_row]
        expected, actual = self._bases(measure, on_salary)
        unchanged &= np.isfinite(expected) & np.isfinite(actual)
        # Values are taken as proportional to the amount. One that fell to 0 took all with it.
        changed = np.where(actual == expected, 0.0, excess)
        np.divide(closing * (actual - expected), actual, out=changed, where=actual > 0)
        changed = np.where(unchanged, changed, 0.0)
        sums = pairs.segments.total_by(cause, len(NAMES), excess - changed)
        pension, pay = pairs.segments.total_by(on_salary, 2, changed)
        return dict(zip(NAMES, sums, strict=True)) | {
            "pay_changes": pay,
            "pension_changes": pension,
        }

    def _bases(self, measure: str, on_salary: Mask) -> tuple[Floats, Floats]:
        """The salary or pension that each pair was expected to have by now, and the one it has."""
        pairs, census, old = self.pairs, self.pairs.census, self.pairs.last_year.people
        basis = build_basis(self.first, measure, {})
        increase, years = (basis.plans[field][census.plan] for field in ("increase", "phases"))
        own = census.number("pension_trend")
        increase = np.where(basis.plans["overridable"][census.plan] & ~np.isnan(own), own, increase)
        last_rise = census.date("last_adjustment")
        raised = last_rise > day_number(pairs.last_year.run.date) + 1
        undated = (last_rise == BLANK) | (census.calendar.nearest(last_rise) > years)
        risen_for = np.where(undated, self.period, raised * years)
        growth = (1 + increase) ** (risen_for * census.in_payment)
        instalment_growth = basis.plans["instalment_growth"][census.plan]
        growth = np.where(census.in_instalments, instalment_growth**self.period, growth)
        scale, age = basis.measure[0]["salary_scale"], census.age.astype(np.intp)
        pay = (
            basis.measure[0]["salary_growth"][NOW + 1] * scale[age] / scale[np.maximum(age - 1, 0)]
        )
        growth = np.where(census.on_salary, pay**self.period, growth)
        growth = growth * rise_before_payment(census, self.period, census.deferred)
        # An active member's amount grows by design, or its change is a change of the promise.
        growth[census.active & ~census.on_salary] = np.nan
        if pairs.last_year.version is None:  # last year's amounts are not known
            growth[:] = np.nan
        before = np.where(on_salary, old.salary[pairs.old_row], old.pension[pairs.old_row])
        now = np.where(census.on_salary, census.number("salary"), census.number("pension"))
        return before * growth[pairs.new_row], now[pairs.new_row]
