"""Whether a plan's formulas give pensions of many times the pay, as a slip in a rate does."""

from collections import defaultdict

import numpy as np

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import Batch
from barwert.engine.settings.plan import Plan
from barwert.engine.settings.run import Run
from barwert.engine.valuation.members import Members
from barwert.engine.year_end.batch import BatchResult
from barwert.messages import say

#: About so many rows of each batch are looked at.
_ROWS = 256
#: A pension above the first multiple of pay is too high. It is worked out only where most present
#: values of a plan are above the second, since that takes a kernel which most runs never load.
_HIGH_PENSION, _HIGH_VALUE = 3, 10


def _by_formula(plan: Plan) -> bool:
    return plan.benefits is not None and plan.form == "pension"


class FormulaSizes:
    """Old-age pensions over pay, in a sample of each formula plan's active members."""

    def __init__(self, run: Run):
        self._run, self._needed = run, any(map(_by_formula, run.plans.values()))
        self._ratios: defaultdict[int, list[float]] = defaultdict(list)

    def add(self, result: BatchResult) -> None:
        """Take a batch's sound rows."""
        if not self._needed:
            return
        valued, size = result.valued, len(result.census)
        rows = np.arange(0, size, 1 + size // _ROWS)
        census = CensusColumns(self._run, Batch(result.census.take(rows), rows))
        pay, ratios = census.number("salary"), np.zeros(rows.size)
        paid = census.active & census.of_plan(_by_formula) & (pay > 0)
        values = valued.figures[:, rows][[name.endswith("pv_benefits") for name in valued.names]]
        above = values.max(axis=0, initial=0) > _HIGH_VALUE * pay
        votes = np.bincount(census.plan, paid * np.where(above, 1, -1))
        if (high := paid & (votes[census.plan] > 0)).any():
            from barwert.engine.valuation.entitlements import entitlements

            some = CensusColumns(self._run, census.batch.only(high))
            ratios[high] = np.nan_to_num(entitlements(Members(some)).retirement) / pay[high]
        for plan, ratio in zip(census.plan[paid].tolist(), ratios[paid].tolist(), strict=True):
            self._ratios[plan].append(ratio)

    def notes(self) -> list[str]:
        """A warning for each plan in which most pensions are too high."""
        names = list(self._run.plans)
        medians = {code: sorted(own)[(len(own) - 1) // 2] for code, own in self._ratios.items()}
        return [
            say("pension_above_pay", plan=names[code], ratio=median)
            for code, median in sorted(medians.items())
            if median > _HIGH_PENSION
        ]
