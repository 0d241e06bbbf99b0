"""A measure's assumptions, as the records that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.common import law
from barwert.engine.common.codes import SEXES
from barwert.engine.common.errors import InputError
from barwert.engine.common.law import TAX_INTEREST
from barwert.engine.settings.measures import Assumptions, Funding, Hgb, Ifrs
from barwert.engine.settings.plan import Plan, guaranteed_increase
from barwert.engine.settings.run import Run
from barwert.engine.tables.turnover import rate_grid
from barwert.engine.valuation.instalments import instalment_terms
from barwert.engine.valuation.rates import YOUNGEST_START, cohort_rates, table_of
from barwert.kernels.layout import NOW, OLDEST, PAID, TIMES, VALUED, Floats, Records
from barwert.kernels.model.inputs import Assumed, Interest, Measure, Rates

#: In the order of the kernels' codes.
METHODS = ("teilwert", "puc", "tuc", "modified_teilwert", "funding")
#: What decides a plan's ``Interest`` record: its instalments a year, and whether it pays awards.
Discounting = tuple[int, bool]
YEARLY: Discounting = 1, False

_YEARS = np.arange(TIMES) - NOW
_AGES = np.arange(OLDEST + 1)


@dataclass(frozen=True)
class Basis:
    """All that the kernels need to value one measure."""

    name: str
    method: str
    measure: Records  # one Measure
    interest: Records  # an Interest for each of the run's ``discountings``
    rates: Rates
    turnover: Floats
    #: The age that the measure assumes in place of the members' own.
    retirement_age: int | None

    @property
    def figures(self) -> tuple[str, ...]:
        """The figures that each member gets."""
        common = ("pv_benefits", "obligation", "service_cost")
        return (*common, "pv_salaries") if self.method == "funding" else common

    @property
    def assumed(self) -> Assumed:
        """The kernels' argument."""
        return Assumed(self.measure[0], self.interest, self.rates, self.turnover)

    def with_measure(self, **fields: Any) -> "Basis":
        """A copy in which some fields of the ``Measure`` record differ."""
        measure = self.measure.copy()
        for name, value in fields.items():
            measure[name] = value
        return replace(self, measure=measure, method=METHODS[measure["method"][0]])


def discounting(plan: Plan) -> Discounting:
    """How the plan's payments are discounted."""
    return plan.payments_per_year, plan.form == "anniversary"


def discountings(run: Run) -> list[Discounting]:
    """Each way once, in the order of ``Basis.interest``."""
    return list(dict.fromkeys([YEARLY, *map(discounting, run.plans.values())]))


def section_of(run: Run, name: str) -> Hgb | Ifrs | Funding | None:
    """The assumptions of a measure, at its own rate of interest; None for tax."""
    if name not in run.measures:
        raise InputError(f"measure: the run has no {name!r}, only {', '.join(run.measures)}")
    if name == "hgb7" and run.hgb:
        return run.hgb.model_copy(update={"interest": run.hgb.interest_7y})
    return {"hgb": run.hgb, "ifrs": run.ifrs, "funding": run.funding}.get(name)


def yearly_interest(section: Hgb | Ifrs | Funding | None) -> Floats:
    """The rate for each year of the kernels' time axis.

    A curve's spot rates are linear between its points and flat outside; each year gets the
    forward rate that they imply.
    """
    if isinstance(section, Ifrs) and section.curve:
        terms = np.arange(TIMES - NOW + 1)
        growth = terms * np.log1p(_interpolated(section.curve, terms))
        forward = np.expm1(np.diff(growth))
        return np.concatenate([np.full(NOW, forward[0]), forward])
    return np.full(TIMES, TAX_INTEREST if section is None else section.interest)


def _interpolated(points: Sequence[tuple[float, float]], at: Floats | Records) -> Floats:
    known, given = np.array(points, np.float64).T
    values: Floats = np.interp(at, known, given)
    return values


def first_year(run: Run) -> int:
    """The calendar year in which the coming fiscal year starts."""
    return run.date.year + (run.date.month == 12 and run.date.day == 31)


def assumptions_of(run: Run, name: str) -> Assumptions:
    """What a measure assumes. Tax law knows no trends."""
    if section := section_of(run, name):
        return section
    assert run.tax is not None
    return Assumptions(turnover=run.tax.turnover, retirement_age=run.tax.retirement_age)


def build_basis(run: Run, name: str) -> Basis:
    """The records of one measure."""
    section, assumed = section_of(run, name), assumptions_of(run, name)
    method = "teilwert" if section is None else getattr(section, "method", "funding")
    last_age = min(ages[-1] for ages in map(run.table.ages, SEXES) if ages)
    if (assumed.retirement_age or 0) > last_age:
        raise InputError(
            f"{name}.retirement_age: {assumed.retirement_age} lies beyond the table's last age, "
            f"{last_age}"
        )
    measures = Measure.zeros(1)
    measure: Measure = measures[0]
    measure.method, measure.year = METHODS.index(method), first_year(run)
    measure.past = YOUNGEST_START if section is None else OLDEST
    measure.has_turnover = assumed.turnover is not None
    measure.thirds = run.death_after_disablement == "richttafeln"
    measure.pension_trend = assumed.pension_trend
    measure.adjustment_years = assumed.adjustment_years
    measure.counts_guarantees = bool(section or (run.tax and run.tax.guaranteed_increases))
    measure.contribution_rate = getattr(section, "contribution_rate", 0.0)
    ceiling_trend = assumed.salary_trend if assumed.ceiling_trend is None else assumed.ceiling_trend
    measure.pay_moves = bool(assumed.salary_trend or ceiling_trend or assumed.salary_scale)
    measure.salary_growth[:] = (1.0 + assumed.salary_trend) ** _YEARS
    measure.ceiling_growth[:] = (1.0 + ceiling_trend) ** _YEARS
    measure.salary_scale = _interpolated(assumed.salary_scale or [(0, 1)], _AGES)
    for age, share in assumed.early_retirement or ():
        measure.early_retirement[age] = share
    measure.award_service, measure.award_years = 12 * law.AWARD_SERVICE, law.AWARD_ANNIVERSARY
    measure.award_since = NOW + law.AWARDS_EARNED_FROM - measure.year

    ways, linear = discountings(run), run.instalment_correction == "linear"
    interest = Interest.zeros(len(ways))
    for record, (payments, awards) in zip(interest, ways, strict=True):
        rate = _award_interest(run, name) if awards else yearly_interest(section)
        _fill_interest(record, rate, payments, linear)
    rates, turnover = cohort_rates(table_of(run), measure.year), rate_grid(assumed.turnover)
    return Basis(name, method, measures, interest, rates, turnover, assumed.retirement_age)


def _award_interest(run: Run, name: str) -> Floats:
    """Awards have their own rate under tax law, and the 7-year average under § 253 (2) HGB."""
    if name == "tax":
        return np.full(TIMES, law.AWARD_TAX_INTEREST)
    return yearly_interest(section_of(run, "hgb7" if name + "7" in run.measures else name))


def _fill_interest(record: Interest, rate: Floats, payments: int, linear: bool) -> None:
    record.rate, record.lag = rate, (payments - 1) / (2 * payments)
    for basis, own in ((VALUED, rate), (PAID, np.zeros(1))):
        record.v[basis] = 1 / (1 + own)
        record.root_v[basis] = np.sqrt(record.v[basis])
        record.k_t[basis], record.kappa_t[basis] = instalment_terms(own, payments, linear)
    record.discount[NOW:] = np.concatenate([[1.0], np.cumprod(record.v[VALUED, NOW:-1])])


def rises_in_payment(census: CensusColumns, measure: str) -> tuple[Floats, Floats]:
    """The yearly rise that a measure expects of each pension, and the years between rises."""
    run, own, taxed = census.run, census.number("guaranteed_increase"), measure == "tax"
    promised = np.where(np.isnan(own), census.of_plan(guaranteed_increase, np.float64), own)
    guaranteed = ~np.isnan(promised) & (not taxed or bool(run.tax and run.tax.guaranteed_increases))
    assumed = assumptions_of(run, measure)
    trend = census.number("pension_trend", assumed.pension_trend) * (not taxed)
    return np.where(guaranteed, promised, trend), np.where(guaranteed, 1, assumed.adjustment_years)
