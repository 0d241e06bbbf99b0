"""From last year's obligation to this year's, with nothing left over."""

from collections.abc import Iterator
from dataclasses import replace
from math import fsum
from typing import Literal

import numpy as np
import pyarrow as pa

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice
from barwert.engine.census.schema import COLUMNS, Batch
from barwert.engine.closing.causes import Attribution
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.matching import Matching, flag_notices
from barwert.engine.closing.movements import Causes, Movements, Reconciliation
from barwert.engine.closing.stages import GROUPS, Stages, changed_settings
from barwert.engine.closing.variants import same
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import BatchResult
from barwert.engine.year_end.result import Valuation
from barwert.engine.year_end.stream import Tally
from barwert.kernels.layout import DEFERRED, Floats

Source = Literal["expected", "census", "run_file"]


class Reconciler:
    """A sink that keeps this year's members, with their values on last year's settings."""

    def __init__(self, last_year: LastYear, run: Run):
        self.last_year, self.run = last_year, run
        self.stages = Stages(last_year, run)
        self.start()

    def start(self) -> None:
        """Forget the members so far."""
        self._census: list[pa.RecordBatch] = []
        self._values: dict[str, list[Floats]] = {measure: [] for measure in self.stages.measures}

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        known = [name for name in result.census.schema.names if name in COLUMNS]
        self._census.append(result.census.select(known))
        for measure, values in self._values.items():
            name = self.stages.valued_by(measure)
            valued = result.valued if name is None else result.scenarios[name]
            values.append(valued.figures[valued.names.index(f"{measure}_obligation")].copy())

    def finish(self, valuation: Valuation, tally: Tally) -> Valuation:
        """The valuation with its reconciliation, head-count movements and their warnings."""
        filled = [batch for batch in self._census if batch.num_rows]
        (cells,) = pa.Table.from_batches(filled).combine_chunks().to_batches()
        del filled, self._census
        census = CensusColumns(self.run, Batch(cells, np.arange(cells.num_rows)))
        rejected = valuation.rejected["id"].combine_chunks()
        pairs = Matching(self.last_year, census, rejected, self.stages.plans)
        attribution = Attribution(pairs, self.stages.first, self.stages.period)
        reconciliation = {
            measure: self._reconciled(measure, valuation, tally, attribution)
            for measure in self.stages.measures
        }
        settings = tuple(changed_settings(self.last_year, self.run))
        membership = replace(pairs.membership(), _settings=settings)
        return replace(
            valuation,
            reconciliation=reconciliation,
            membership=membership,
            warnings=(*valuation.warnings, *self._notices(pairs), *flag_notices(membership)),
        )

    def _reconciled(
        self, measure: str, valuation: Valuation, tally: Tally, attribution: Attribution
    ) -> Reconciliation:
        opening = self.last_year.totals[f"{measure}_obligation"]
        closing = valuation.totals[measure].obligation
        period = self.stages.period
        interest, expected = (period * amount for amount in self.last_year.forecast[measure][1:])
        paid, source = self._paid(expected, attribution.pairs)

        def before(movement: str) -> float:
            if (name := self.stages.valued_by(measure, movement)) is None:
                return closing
            names, sums = tally.scenarios[name]
            return sums.total()[names.index(f"{measure}_obligation")]

        levels = [*map(before, GROUPS), closing]
        steps = {name: levels[index + 1] - levels[index] for index, name in enumerate(GROUPS)}
        causes = attribution.amounts(measure, np.concatenate(self._values[measure]))
        steps["plan_changes"] += causes.pop("plan_changes")
        steps |= {
            "service_cost": period * self.last_year.totals[f"{measure}_service_cost"],
            "interest_cost": interest,
            "benefits_paid": 0.0 - paid,
            "minimum_age": causes.pop("minimum_age"),
        }
        experience = fsum([closing, -opening, *(-amount for amount in steps.values())])
        causes["benefit_payments"] = paid - expected
        causes["other"] += experience - fsum(causes.values())  # rounding only
        movements = Movements(experience=experience, **steps)
        return Reconciliation(opening, closing, movements, Causes(**causes), source)

    def _paid(self, expected: float, pairs: Matching) -> tuple[float, Source]:
        if self.run.benefits_paid is not None:
            return self.run.benefits_paid, "run_file"
        if not pairs.census.has("benefits_paid"):
            return expected, "expected"
        _, estimate = _unreported(pairs, self.stages.period)
        return fsum(pairs.census.number("benefits_paid", 0)) + estimate, "census"

    def _notices(self, pairs: Matching) -> Iterator[Notice]:
        before, run, period = self.last_year.run, self.run, self.stages.period
        if period != 1:
            reason = (
                f"the previous valuation is {period:.4g} years old; service cost, interest and "
                "expected payments are that share of its forecast"
            )
            yield Notice("", reason)
            if run.tax and before.tax:
                yield Notice("", "for tax, the time since the previous valuation is a fiscal year")
        for measure in (*run.measures, *before.measures):
            if measure not in self.stages.measures:
                year = "last" if measure in run.measures else "this"
                yield Notice("", f"{measure} is not reconciled: {year} year's run does not have it")
        kept = self.last_year.plan_names(run).values()
        gone = [name for name in before.plans if name not in kept]
        for name in [*(name for name in run.plans if name not in self.stages.plans), *gone]:
            state = "is gone" if name in gone else "is new, or cannot be compared with last year's"
            yield Notice("", f"the plan {name} {state}; its members' movements are plan changes")
        if run.tax and before.tax and not same(run.table, before.table):
            reason = (
                "the table differs from last year's; for tax, its effect is spread over 3 years"
            )
            yield Notice("", reason)
        if run.benefits_paid is None and pairs.census.has("benefits_paid"):
            count, amount = _unreported(pairs, period)
            if count:
                reason = (
                    f"is not given for {count:,} of last year's pensioners; {amount:,.2f} was "
                    "added for them: their pension, or half of it for those who are gone"
                )
                yield Notice("benefits_paid", reason)


def _unreported(pairs: Matching, period: float) -> tuple[int, float]:
    """Last year's pensioners without a census figure for benefits paid, and an estimate of it."""
    blank = pairs.went | np.isnan(pairs.census.number("benefits_paid"))[pairs.new_row]
    rows = np.flatnonzero(blank & ~pairs.came & (pairs.before > DEFERRED))
    died = (pairs.went & ~pairs.rejected)[rows]
    yearly = fsum(pairs.last_year.people.pension[rows] * np.where(died, 0.5, 1.0))
    return rows.size, period * yearly
