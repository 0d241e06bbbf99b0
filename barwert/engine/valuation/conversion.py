"""Conversion tables: the units of pension or capital that a contribution of 1 buys."""

import numpy as np

from barwert.engine.common.law import STATUTORY_RETIREMENT_AGES
from barwert.engine.common.persons import SEXES
from barwert.engine.settings.measures import Hgb
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.valuation.basis import build_basis
from barwert.engine.valuation.portfolio import Portfolio, value_portfolio
from barwert.kernels import layout
from barwert.kernels.layout import OLDEST, Floats


def conversion_tables(run: Run) -> dict[str, Floats]:
    """Units by sex and age for each contribution-based plan; NaN where the plan gives none."""
    tables = {}
    for name, plan in run.plans.items():
        if plan.conversion is not None:
            ages, units = zip(*plan.conversion, strict=True)
            by_age = np.interp(np.arange(OLDEST + 1), ages, units, left=np.nan, right=np.nan)
            tables[name] = np.tile(by_age, (len(SEXES), 1))
        elif plan.conversion_interest is not None:
            tables[name] = _derived(run, plan)
    return tables


def _derived(run: Run, plan: Plan) -> Floats:
    """One over the value of a vested right of 1, for a life of each age at the valuation date.

    The table is the plan's, not the measure's: it does not follow ``[mortality]``.
    """
    pricing = {
        "plans": {"": plan},
        "hgb": Hgb(interest=plan.conversion_interest),
        "mortality": None,
    }
    basis = build_basis(run.model_copy(update=pricing), "hgb", {})
    latest = STATUTORY_RETIREMENT_AGES[-1][1]
    retirement_age = plan.retirement_age if isinstance(plan.retirement_age, int) else latest
    variants = np.array([(0, plan.spouse, np.nan)], layout.VARIANT)
    units = np.full((len(SEXES), OLDEST + 1), np.nan)
    for index, sex in enumerate(SEXES):
        ages = run.table.ages(sex)
        if retirement_age not in ages:
            continue
        members = np.zeros(len(ages), layout.MEMBER)
        members["row"], members["age"] = np.arange(len(ages)), ages
        members["end_age"] = np.maximum(ages, retirement_age)
        members["status"], members["spouse"] = layout.DEFERRED, layout.COLLECTIVE
        members["sex"], members["amount"] = index, 1.0
        values = value_portfolio(Portfolio(members, variants), basis)[layout.PV_BENEFITS]
        np.divide(1, values, out=units[index, ages[0] : ages.stop], where=values > 0)
    return units
