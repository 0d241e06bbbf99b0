"""The parts of a year-end run that come on request. A run without them imports none of them."""

import os
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

from barwert.engine.census.findings import Notice
from barwert.engine.closing.last_year import LastYear
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.engine.settings.sensitivities import Sensitivities
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.year_end.result import Valuation, sensitivity_of
from barwert.engine.year_end.stream import Sink, Tally

if TYPE_CHECKING:
    from barwert.engine.closing.sensitivities import Variation
    from barwert.engine.year_end.reconciliation import Reconciler

PathLike = str | os.PathLike[str]


class Closing:
    """Sensitivities and the reconciliation: the scenarios that they need, and their results."""

    def __init__(
        self, run: Run, previous: PathLike | None, out: PathLike | None, sensitivities: bool | None
    ):
        self.scenarios: dict[str, Run] = {}
        #: The scenarios of which a sink needs each member's figures.
        self.by_member: set[str] = set()
        self.sinks: list[Sink] = []
        self.last_year: LastYear | None = None
        self._variations: dict[str, Variation] = {}
        self._reconciler: Reconciler | None = None
        if sensitivities or (sensitivities is None and run.sensitivities is not None):
            from barwert.engine.closing.sensitivities import variations

            found = variations(run, run.sensitivities or Sensitivities())
            self._variations = {f"the sensitivity {one.name}": one for one in found}
            self.scenarios |= {name: one.run for name, one in self._variations.items()}
        if previous is not None:
            from barwert.engine.year_end import reconciliation
            from barwert.io.results.previous import read_previous

            self.last_year = read_previous(Path(previous))
            if out is not None and Path(out).exists() and Path(out).samefile(previous):
                raise InputError(
                    f"{out}: is also --previous; last year's results would be lost, and this run "
                    "could not be repeated. Name another folder as --out"
                )
            self._reconciler = reconciliation.Reconciler(self.last_year, run)
            stages = self._reconciler.stages
            self.scenarios |= stages.scenarios
            self.by_member.update(filter(None, map(stages.valued_by, stages.measures)))
            self.sinks.append(self._reconciler)

    def finish(self, valuation: Valuation, tally: Tally) -> Valuation:
        """The valuation with all that was asked for."""
        run, notices = valuation.run, []
        if self._reconciler:
            valuation = self._reconciler.finish(valuation, tally)
        elif run.benefits_paid is not None:
            notices.append(
                Notice("benefits_paid", "in the run file is not used without --previous")
            )
        sensitivities = {
            one.name: sensitivity_of(valuation, one, *tally.scenarios[name])
            for name, one in self._variations.items()
        }
        return replace(
            valuation,
            sensitivities=sensitivities,
            warnings=(*valuation.warnings, *notices),
            notice=self.notice(run),
        )

    def notice(self, run: Run) -> str | None:
        """Says "not for filing" if any figure rests on the demo table, be it only last year's."""
        tables = [other.table for other in (run, *self.scenarios.values())]
        tables += [self.last_year.run.table] if self.last_year else []
        tables += [run.tax.previous_table] if run.tax and run.tax.previous_table else []
        return DEMO_NOTICE if any(table.demo for table in tables) else None
