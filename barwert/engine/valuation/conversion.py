"""Conversion tables: the units of pension or capital that a contribution of 1 buys."""

from functools import lru_cache

import numpy as np

from barwert.engine.common.codes import SEXES
from barwert.engine.common.law import STATUTORY_RETIREMENT_AGES
from barwert.engine.promises.examples import example_census
from barwert.engine.settings.measures import Hgb
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.tables.table import Table
from barwert.engine.valuation.basis import build_basis
from barwert.engine.valuation.members import Members
from barwert.engine.valuation.portfolio import value_portfolio
from barwert.kernels.layout import OLDEST, PV_BENEFITS, Floats

_SHARED = ("date", "instalment_correction", "death_after_disablement")


def conversion_table(run: Run, plan: Plan) -> Floats:
    """Units by sex and age; NaN where the plan gives none."""
    if plan.conversion is None:
        table = getattr(run.table, "unfrozen", run.table)
        return _derived(plan, table, tuple(getattr(run, key) for key in _SHARED))
    ages, units = zip(*plan.conversion, strict=True)
    by_age = np.interp(np.arange(OLDEST + 1), ages, units, left=np.nan, right=np.nan)
    return np.tile(by_age, (len(SEXES), 1))


@lru_cache(maxsize=1024)
def _derived(plan: Plan, table: Table, shared: tuple[object, ...]) -> Floats:
    """One over the value of a vested right of 1, for a life of each age at the valuation date.

    The table is the plan's, not the measure's: it does not follow ``[mortality]``.
    """
    latest = STATUTORY_RETIREMENT_AGES[-1][1]
    retirement_age = plan.retirement_age if isinstance(plan.retirement_age, int) else latest
    settings = {"table": table, "plans": {"": plan}, "hgb": Hgb(interest=plan.conversion_interest)}
    run = Run.model_construct(None, **settings, **dict(zip(_SHARED, shared, strict=True)))
    units = np.full((len(SEXES), OLDEST + 1), np.nan)
    for index, sex in enumerate(SEXES):
        if retirement_age in (ages := table.ages(sex)):
            right = {
                "status": "deferred",
                "sex": sex,
                "pension": 1,
                "retirement_age": retirement_age,
            }
            census = example_census(run, [{"age": age, **right} for age in ages])
            values = value_portfolio(Members(census).under(), build_basis(run, "hgb"))[PV_BENEFITS]
            np.divide(1, values, out=units[index, ages[0] : ages.stop], where=values > 0)
    return units
