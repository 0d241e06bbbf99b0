"""The steady state and the projection: joins the readers, the engine and their files."""

import math
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.api.year_end import (
    PathLike,
    census_of,
    refuse_faults,
    run_of,
    tally_census,
    with_measures,
)
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import as_message
from barwert.engine.census.schema import COLUMNS, Batch, Parts
from barwert.engine.common.threads import in_order, thread_count
from barwert.engine.scheme.parts import Divider
from barwert.engine.scheme.projection import ProjectedScheme, Projector
from barwert.engine.scheme.steady import MatureScheme, mature_scheme
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.engine.year_end import stream
from barwert.engine.year_end.accounts import YearEnd
from barwert.engine.year_end.batch import BatchResult, Valuer
from barwert.io.results.scheme import write_projection, write_steady_state


def steady_state(run: Run | PathLike, *, out: PathLike | None = None) -> MatureScheme:
    """The mature state that a run's ``[steady_state]`` leads to. With ``out``, write its files.

    >>> from barwert.scheme import SteadyState
    >>> plans = {"a": {"base": "salary", "scale": [[0, 0.1]], "retirement_age": 65}}
    >>> keys = SteadyState(sex="m", entry_age=30, actives=1000, salary=50_000)
    >>> run = Run(date="2026-12-31", table="demo", plans=plans, steady_state=keys)
    >>> round(steady_state(run).payroll)
    50000000
    """
    result = mature_scheme(run_of(run))
    if out is not None:
        write_steady_state(result, Path(out))
    return result


def project(
    run: Run | PathLike,
    census: Any = None,
    *,
    years: int | None = None,
    out: PathLike | None = None,
    skip_invalid: bool = False,
    threads: int | None = None,
) -> ProjectedScheme:
    """Carry a census forward under a run's ``[projection]``, and budget the coming years.

    ``census`` and ``skip_invalid`` are as for :func:`barwert.value`. ``years`` replaces the run's.
    With ``out``, the files are written.

    >>> import barwert
    >>> plans = {"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)}
    >>> run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax())
    >>> project(run, barwert.demo_census(100, plans=["fixed"]), years=10).years.num_rows
    11
    """
    run = with_measures(run_of(run))
    if years is not None:
        settings = (run.projection or Projection()).replace(years=years)
        run = run.model_copy(update={"projection": settings})
    projector, sound = Projector(run), SoundRows(stream.HELD_ROWS)
    source, divider = census_of(run, census, projector.scenarios.values()), Divider(run)
    valuer = Valuer(projector.opening, scenarios=projector.scenarios)
    tally = tally_census(valuer, source, [sound, divider], skip_invalid, threads)
    refuse_faults(tally, source, skip_invalid)
    today, division = YearEnd(projector.opening, tally).positions, divider.divided(tally.several)
    notes = [*source.notes, *map(as_message, tally.notices)]
    rejected, count = source.located(tally.faults), thread_count(threads)

    def projected(batches: Iterable[Batch]) -> ProjectedScheme:
        return projector(batches, division, today, rejected, notes, count)

    if sound.complete:
        result = projected([sound.census(run).batch])
    else:
        faulty = tally.faults["row"].to_numpy()
        result = source.consume(lambda parts: projected(_read_again(parts, faulty, count)))
    if out is not None:
        write_projection(result, Path(out), [*run._files, *source.files])
    return result


def _read_again(parts: Parts, faulty: NDArray[np.int64], threads: int) -> Iterator[Batch]:
    """The sound rows, joined into batches so large that many members share their careers."""
    held, rows = list[pa.RecordBatch](), 0
    for batch in in_order(lambda part: part(), parts(), threads):
        sound = ~np.isin(batch.rows, faulty)
        held.append(_valued_columns(batch.columns if sound.all() else batch.columns.filter(sound)))
        if (rows := rows + held[-1].num_rows) >= stream.HELD_ROWS:
            yield _joined(held)
            rows = 0
    if rows:
        yield _joined(held)


def _valued_columns(cells: pa.RecordBatch) -> pa.RecordBatch:
    return cells.select([name for name in cells.schema.names if name in COLUMNS or name[0] == "$"])


def _joined(batches: list[pa.RecordBatch]) -> Batch:
    """The batches as one. They are taken out of the list, to free their memory."""
    table = pa.Table.from_batches(batches).unify_dictionaries().combine_chunks()
    batches.clear()
    return Batch(table.to_batches()[0], np.arange(table.num_rows))


class SoundRows:
    """Keeps the rows that a year-end run would value, unless there are more than ``most``."""

    def __init__(self, most: float = math.inf):
        self._most = most
        self.start()

    @property
    def complete(self) -> bool:
        """Whether all rows are kept."""
        return self._rows <= self._most

    def start(self) -> None:
        """Forget the rows so far."""
        self._batches: list[pa.RecordBatch] = []
        self._rows = 0

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        self._batches.append(_valued_columns(result.census))
        self._rows += result.census.num_rows
        if not self.complete:
            self._batches.clear()

    def census(self, run: Run) -> CensusColumns:
        """All rows as one batch."""
        return CensusColumns(run, _joined(self._batches))
