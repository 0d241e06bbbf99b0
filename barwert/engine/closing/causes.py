"""Experience by cause: each member's closing value against last year's, rolled forward."""

from math import fsum

import numpy as np

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import Mask
from barwert.engine.closing.matching import Matching
from barwert.engine.closing.movements import Causes
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import build_basis
from barwert.kernels.layout import (
    ACTIVE,
    CAPITAL,
    DEFERRED,
    DISABLED,
    NOW,
    ON_RETIREMENT,
    RETIRED,
    Floats,
)

#: The causes of experience, and two movements of their own that are told member by member.
NAMES = (*Causes._fields, "plan_changes", "minimum_age")


class Attribution:
    """Gives each pair of rows one cause. ``first`` is this year's date on last year's settings."""

    def __init__(self, pairs: Matching, first: Run, period: float):
        self.pairs, self.first, self.period = pairs, first, period
        before, after = pairs.before, pairs.after
        doubtful = ("birth_date_changed", "sex_changed", "impossible_status", "plan_changed")
        rules: list[tuple[Mask, str]] = [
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

    def _opening(self, values: Floats) -> Floats:
        return np.where(self.pairs.came, 0.0, values[self.pairs.old_row])

    def expected_payments(self, measure: str) -> Floats:
        """Each pair's share of last year's forecast of payments, which knows only the status."""
        last_year, pairs = self.pairs.last_year, self.pairs
        value = self._opening(last_year.figures[f"{measure}_pv_benefits"])
        pension = np.nan_to_num(self._opening(last_year.people.pension))
        events = [NAMES.index(name) for name in ("retirements", "disablements", "deaths")]
        shares = np.zeros(value.size)
        for status, by_kind in enumerate(last_year.payments[measure]):
            rows = np.flatnonzero(pairs.before == status)
            for kind in np.flatnonzero(by_kind).tolist():
                weights = [pension[rows]]
                if status <= DEFERRED:
                    weights = [value[rows] * (self.cause[rows] == events[kind % CAPITAL])]
                    if kind % CAPITAL == ON_RETIREMENT:
                        weights.insert(0, value[rows] * (pairs.years_to_go[rows] <= 0))
                if (
                    weight := next((w for w in [*weights, value[rows]] if w.any()), None)
                ) is not None:
                    shares[rows] += by_kind[kind] * weight / weight.sum()
        return shares / shares.sum() if shares.any() else shares

    def amounts(self, measure: str, values: Floats) -> dict[str, float]:
        """The excess of ``values``, this year's on last year's settings, over what was expected."""
        pairs, figures = self.pairs, self.pairs.last_year.figures
        rate, interest, paid = pairs.last_year.forecast[measure]
        obligation = self._opening(figures[f"{measure}_obligation"])
        opening = obligation + self._opening(figures[f"{measure}_service_cost"])
        closing = np.where(pairs.went, 0.0, values[pairs.new_row])
        with_interest = paid + rate * fsum(opening) - interest
        in_a_year = opening * (1 + rate) - with_interest * self.expected_payments(measure)
        excess = closing - self.period * in_a_year - (1 - self.period) * obligation

        cause = self.cause.copy()
        if measure == "tax":
            waiting = (obligation == 0) & (self._opening(figures["tax_pv_benefits"]) > 0)
            waiting &= (pairs.before == DEFERRED) & (cause == NAMES.index("stayers"))
            cause[waiting] = NAMES.index("minimum_age")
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
        sums = np.bincount(cause, excess - changed, len(NAMES))
        return dict(zip(NAMES, sums.tolist(), strict=True)) | {
            "pay_changes": float(changed[on_salary].sum()),
            "pension_changes": float(changed[~on_salary].sum()),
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
        by_design = census.active & census.of_plan(lambda p: p.base in ("contribution", "vectors"))
        growth[by_design] = np.nan
        before = np.where(on_salary, old.salary[pairs.old_row], old.pension[pairs.old_row])
        now = np.where(census.on_salary, census.number("salary"), census.number("pension"))
        return before * growth[pairs.new_row], now[pairs.new_row]
