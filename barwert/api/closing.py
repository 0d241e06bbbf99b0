"""The parts of a year-end run that come on request. A run without them imports none of them."""

import os
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pyarrow as pa

from barwert.api.inputs import PathLike
from barwert.engine.census.findings import notice
from barwert.engine.census.schema import Parts
from barwert.engine.closing.entities import check_keys, setting
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.partitions import Storage
from barwert.engine.common.errors import InputError
from barwert.engine.settings.run import Run
from barwert.engine.settings.sensitivities import Sensitivities
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.year_end.accounts import YearEnd
from barwert.engine.year_end.result import Valuation
from barwert.engine.year_end.stream import Sink, Tally

if TYPE_CHECKING:
    from barwert.api.predecessor import TakenOver
    from barwert.engine.closing.sensitivities import Variation
    from barwert.engine.year_end.reconciliation import Reconciler

#: Keys that tell of the year just ended.
_OF_THE_YEAR = (
    *("benefits_paid", "events", "hgb.contributions", "hgb.benefits_paid_from_assets"),
    *("ifrs.contributions", "ifrs.benefits_paid_from_assets"),
)


class Closing:
    """Sensitivities and the reconciliation: the scenarios that they need, and their results.

    ``members_under`` values the census under another run, should a predecessor's list need that.
    ``storage`` takes the members of both years if they are many.
    """

    def __init__(
        self,
        run: Run,
        previous: Any,
        opening: Any,
        out: PathLike | None,
        sensitivities: bool | None,
        members_under: Callable[[Run], pa.Table],
        storage: Storage,
    ):
        check_keys(run)
        if run.journal:
            from barwert.engine.closing.chart_of_accounts import charts

            charts(run.journal)
        self._run = run
        self.scenarios: dict[str, Run] = {}
        #: The scenarios of which a sink needs each member's figures.
        self.by_member: set[str] = set()
        self.sinks: list[Sink] = []
        #: Input files beside the run file's and the census.
        self.files: tuple[Path, ...] = ()
        self._taken_over: TakenOver | None = None
        #: Last year without its members.
        self.last_year: LastYear | None = None
        batches = self._last_year(previous, opening, out, members_under)
        if batches is not None:
            from barwert.engine.closing.stored_year import StoredYear

            stored = StoredYear(batches, storage)
            self.last_year = stored.outline
        self._variations: dict[str, Variation] = {}
        self._reconciler: Reconciler | None = None
        if sensitivities or (sensitivities is None and run.sensitivities is not None):
            from barwert.engine.closing.sensitivities import variations

            found = variations(run, run.sensitivities or Sensitivities())
            self._variations = {f"the sensitivity {one.name}": one for one in found}
            self.scenarios |= {name: one.run for name, one in self._variations.items()}
        if self.last_year:
            from barwert.engine.year_end import reconciliation

            self._reconciler = reconciliation.Reconciler(stored, run, storage)
            self.scenarios |= self._reconciler.stages.scenarios
            self.by_member = self._reconciler.by_member
            self.sinks.append(self._reconciler)

    def _last_year(
        self, previous: Any, opening: Any, out: PathLike | None, members: Callable[[Run], pa.Table]
    ) -> Iterable[LastYear] | None:
        """In batches, from a results folder. With a predecessor's list all members are one."""
        if previous is not None and opening is None and _is_list(previous):
            previous, opening = None, previous
        if previous is None and opening is None:
            return None
        from barwert.io.results.previous import previous_in_batches, read_previous

        if opening is None:
            return previous_in_batches(_results_folder(previous, out))
        from barwert.api import predecessor

        if previous is None:
            self._taken_over = predecessor.from_list(opening, self._run, members)
        else:
            last_year = read_previous(_results_folder(previous, out))
            self._taken_over = predecessor.beside_own(opening, self._run, last_year)
        self.files = self._taken_over.files
        return [self._taken_over.last_year]

    def with_last_year(self, parts: Parts) -> Parts:
        """The census with each row's figures of last year, if there are any."""
        return self._reconciler.stored.beside(parts, self._run) if self._reconciler else parts

    def finish(
        self, tally: Tally, members: pa.Table | None, notes: Sequence[str], threads: int | None
    ) -> Valuation:
        """The valuation with all that was asked for. ``notes`` are the reader's."""
        run, last_year = self._run, self.last_year
        books = YearEnd(run, tally, last_year.segments.entities if last_year else ())
        if self._reconciler is None:
            valuation = books.valuation(members, notes, self._variations, {})
            sections = (run, *(run.entities or {}).values())
            unused = [key for key in _OF_THE_YEAR if any(setting(s, key) for s in sections)]
            warnings = [notice("needs_previous", key) for key in unused]
        else:
            from barwert.engine.year_end.notes import YearNotes
            from barwert.engine.year_end.reconciliation import Reconciled

            year = Reconciled(self._reconciler, books, threads)
            noted, membership = YearNotes(year, books), year.membership()
            valuation = books.valuation(members, notes, self._variations, noted.years())
            valuation = replace(valuation, membership=membership, journal=noted.journal())
            warnings = [*noted.notices, *year.notices(membership)]
            if self._taken_over:
                valuation = replace(valuation, comparison=self._taken_over.comparison)
                warnings = self._taken_over.notices + warnings
            elif run.opening:
                warnings.append(notice("needs_list", "opening"))
        return replace(
            valuation, warnings=(*valuation.warnings, *warnings), notice=self.notice(run)
        )

    def notice(self, run: Run) -> str | None:
        """Says "not for filing" if any figure rests on the demo table, be it only last year's."""
        tables = [other.table for other in (run, *self.scenarios.values())]
        tables += [self.last_year.run.table] if self.last_year else []
        tables += [run.tax.previous_table] if run.tax and run.tax.previous_table else []
        return DEMO_NOTICE if any(table.demo for table in tables) else None


def _results_folder(previous: Any, out: PathLike | None) -> Path:
    """``previous``, if it can be last year's folder."""
    if _is_list(previous):
        raise InputError("--previous: must be a results folder if --opening gives the list")
    paths = [Path(path) for path in (previous, out) if path is not None and Path(path).exists()]
    if len(paths) == 2 and paths[0].samefile(paths[1]):
        raise InputError(
            f"{out}: is also --previous; last year's results would be lost, and this run "
            "could not be repeated. Name another folder as --out"
        )
    return Path(previous)


def _is_list(source: Any) -> bool:
    """A table, a frame or a file is a list, and so is a missing file with such a name."""
    if not isinstance(source, str | os.PathLike):
        return True
    named = Path(source).suffix.lower() in (".csv", ".xlsx", ".parquet")
    return os.path.isfile(source) or (named and not os.path.isdir(source))  # noqa: PTH112, PTH113
