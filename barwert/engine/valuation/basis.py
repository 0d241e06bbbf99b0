"""A measure's assumptions and its view of each plan, as the records that the kernels read."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from barwert.engine.common.errors import InputError
from barwert.engine.common.law import TAX_INTEREST
from barwert.engine.promises.vesting import service_shares, whole_months
from barwert.engine.settings.measures import Assumptions, Funding, Hgb, Ifrs
from barwert.engine.settings.plan import Plan, guaranteed_increase
from barwert.engine.settings.run import Run
from barwert.engine.tables.turnover import rate_grid
from barwert.engine.valuation.instalments import instalment_terms
from barwert.engine.valuation.rates import YOUNGEST_START, cohort_rates, table_of
from barwert.kernels import layout
from barwert.kernels.layout import (
    MONTHS,
    NOW,
    OLDEST,
    PAID,
    TIMES,
    VALUED,
    Floats,
    Rates,
    Record,
    Records,
)

#: In the order of the kernels' codes.
BASES = ("pension", "salary", "contribution", "vectors")
METHODS = ("teilwert", "puc", "tuc", "modified_teilwert", "funding")

_YEARS = np.arange(TIMES) - NOW
_AGES = np.arange(OLDEST + 1)


@dataclass(frozen=True)
class Basis:
    """All that the kernels need to value one measure."""

    name: str
    method: str
    measure: Records  # one MEASURE
    plans: Records  # a PLAN for each of the run's plans
    rates: Rates
    turnover: Floats

    @property
    def figures(self) -> tuple[str, ...]:
        """The figures that each member gets."""
        common = ("pv_benefits", "obligation", "service_cost")
        return (*common, "pv_salaries") if self.method == "funding" else common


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


def build_basis(run: Run, name: str, conversions: dict[str, Floats]) -> Basis:
    """The records of one measure. ``conversions`` has each contribution-based plan's table."""
    section = section_of(run, name)
    assumed = section or Assumptions(turnover=run.tax and run.tax.turnover)
    method = "teilwert" if section is None else getattr(section, "method", "funding")
    interest = yearly_interest(section)

    measures = np.zeros(1, layout.MEASURE)
    measure = measures[0]
    measure["method"] = METHODS.index(method)
    measure["past"] = YOUNGEST_START if section is None else OLDEST
    measure["has_turnover"] = assumed.turnover is not None
    measure["thirds"] = run.death_after_disablement == "richttafeln"
    measure["contribution_rate"] = getattr(section, "contribution_rate", 0.0)
    for lens, rate in ((VALUED, interest), (PAID, np.zeros(TIMES))):
        v = measure["v"][lens] = 1 / (1 + rate)
        measure["discount"][lens, NOW:] = np.concatenate([[1.0], np.cumprod(v[NOW:-1])])
        measure["half_v"][lens] = 1 / (1 + rate / 2)
        measure["root_v"][lens] = np.sqrt(v)
    ceiling_trend = assumed.salary_trend if assumed.ceiling_trend is None else assumed.ceiling_trend
    measure["salary_growth"] = (1.0 + assumed.salary_trend) ** _YEARS
    measure["ceiling_growth"] = (1.0 + ceiling_trend) ** _YEARS
    measure["salary_scale"] = _interpolated(assumed.salary_scale or [(0, 1)], _AGES)
    for age, share in assumed.early_retirement or ():
        measure["early_retirement"][age] = share

    plans = np.zeros(len(run.plans), layout.PLAN)
    for record, (plan_name, plan) in zip(plans, run.plans.items(), strict=True):
        _fill_benefits(record, plan)
        record["conversion"] = conversions.get(plan_name, np.nan)
        _fill_capital(record, plan, measure)
        linear = run.instalment_correction == "linear"
        for lens, rate in ((VALUED, interest), (PAID, np.zeros(1))):
            terms = instalment_terms(rate, plan.payments_per_year, linear)
            record["k_t"][lens], record["kappa_t"][lens] = terms
        guaranteed = guaranteed_increase(plan)
        if section is None and run.tax and not run.tax.guaranteed_increases:
            guaranteed = None
        record["increase"] = assumed.pension_trend if guaranteed is None else guaranteed
        record["phases"] = assumed.adjustment_years if guaranteed is None else 1
        record["overridable"] = section is not None and guaranteed is None

    year = run.date.year + (run.date.month == 12 and run.date.day == 31)
    rates = cohort_rates(table_of(run), year)
    return Basis(name, method, measures, plans, rates, rate_grid(assumed.turnover))


def _fill_benefits(record: Record, plan: Plan) -> None:
    bounded = any(limit is not None for limit in (plan.ceiling, plan.minimum, plan.maximum))
    after = plan.disability_after_retirement_age
    end_age = plan.contribution_end_age
    record["base"] = BASES.index(plan.base)
    record["bounded"] = bounded
    record["linear"] = plan.base in ("pension", "salary") and not bounded
    record["formula"] = plan.attribution == "formula" or plan.base == "contribution"
    record["lag"] = (plan.payments_per_year - 1) / (2 * plan.payments_per_year)
    record["disability"] = plan.disability
    record["disability_after"] = plan.disability if after is None else after
    record["early_reduction"] = plan.early_reduction
    record["waiting"] = whole_months(plan.waiting_years)
    record["imputed_age"] = plan.imputed_age or 0
    record["average_years"] = plan.average_years
    record["minimum"] = plan.minimum or 0.0
    record["maximum"] = np.inf if plan.maximum is None else plan.maximum
    record["ceiling"] = np.inf if plan.ceiling is None else plan.ceiling
    record["contribution_grows"] = plan.contribution_rate is not None
    record["contribution_end_age"] = OLDEST if end_age is None else end_age
    record["scale"] = service_shares(plan)
    record["share"] = record["scale"] * (np.arange(MONTHS) - 12 >= record["waiting"])
    record["scale_above"] = service_shares(plan, above=True)


def _fill_capital(record: Record, plan: Plan, measure: Record) -> None:
    """Capital is paid in equal yearly parts, each with interest since the first."""
    record["lump_sum"] = plan.form == "lump_sum"
    record["to_heirs"] = plan.death_benefit == "heirs"
    record["instalments"] = plan.instalments
    record["instalment_growth"] = 1 + plan.instalment_interest
    part = np.full(TIMES, 1 / plan.instalments)
    for years in range(plan.instalments):
        due = np.minimum(np.arange(TIMES) + years, TIMES - 1)
        record["capital_at_start"] += part
        record["capital_in_year"] += part * measure["half_v"][VALUED, due]
        part *= record["instalment_growth"] * measure["v"][VALUED, due]
