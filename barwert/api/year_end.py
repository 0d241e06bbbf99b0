"""The year-end run: joins the readers, the engine and the results folder."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.api.closing import Closing
from barwert.api.inputs import PathLike, census_of, run_of
from barwert.engine.census.findings import Notice, census_error
from barwert.engine.census.schema import Parts
from barwert.engine.common.errors import InputError
from barwert.engine.promises.names import formula_columns
from barwert.engine.promises.vectors import (
    NO_VECTORS,
    BenefitVectors,
    by_row_number,
    kernel_vectors,
)
from barwert.engine.settings.run import Run
from barwert.engine.year_end.batch import BatchResult, Valuer
from barwert.engine.year_end.plausibility import Plausibility
from barwert.engine.year_end.result import Valuation
from barwert.engine.year_end.stream import Sink, Tally, value_census
from barwert.io.census.opening import Census
from barwert.io.cluster import on_cluster
from barwert.io.results.folder import MemberFile, results_folder, write_results
from barwert.io.results.summary import checksums
from barwert.io.writing.scratch import scratch_files
from barwert.kernels.model.inputs import Vectors

#: Gets the rows done so far and, where known, an estimate of all rows.
Progress = Callable[[int, int | None], None]


def value(
    run: Run | PathLike,
    census: Any = None,
    *,
    out: PathLike | None = None,
    previous: Any = None,
    opening: Any = None,
    sensitivities: bool | None = None,
    skip_invalid: bool = False,
    cashflows: bool = False,
    benefits: BenefitVectors | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Valuation:
    """Value a census under each measure of a run, or of the run file at that path.

    ``census`` is a pyarrow table, a frame or paths; by default the run's. A faulty row
    raises :class:`CensusError` with all faults, unless ``skip_invalid`` values the rest. With
    ``out``, the results folder is written, cash flows included, and the members are not held in
    memory. ``benefits`` serves plans with ``base = "vectors"``. ``scheduler`` is the address of a
    Dask cluster to use in place of this machine's threads.

    ``previous`` is last year's results folder, to reconcile with, or a predecessor's list of
    persons. ``opening`` is such a list beside the folder. ``sensitivities`` turns them on or off;
    by default they are valued if the run has that section. The duration and next year's expense
    come with the cash flows.

    >>> import barwert
    >>> plans = {"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)}
    >>> run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax())
    >>> result = barwert.value(run, barwert.demo_census(100, plans=["fixed"]))
    >>> result.members.num_rows, list(result.totals)
    (100, ['tax'])
    """
    run = run_of(run)
    source = census_of(run, census)
    vectors = vectors_of(run, source, benefits)

    def members_under(other: Run) -> pa.Table:
        held, plain = _Held(), Valuer(other, vectors=vectors, books=False)
        tally = tally_census(plain, source, [held], skip_invalid, threads, scheduler, progress)
        refuse_faults(tally, source, skip_invalid)
        return pa.Table.from_batches(held.batches)

    with scratch_files(out) as storage:
        pack = Closing(
            with_measures(run), previous, opening, out, sensitivities, members_under, storage
        )
        if formula_columns(run, *pack.scenarios.values()) != formula_columns(run):
            source = census_of(run, source.given, pack.scenarios.values())
        valuer = Valuer(
            run,
            cashflows=cashflows or out is not None or bool(run.ifrs and run.ifrs.curve),
            vectors=vectors,
            scenarios=pack.scenarios,
            by_member=pack.by_member,
            last_year=pack.last_year,
        )

        def tallied(members: Sink) -> Tally:
            sinks = [members, *pack.sinks]
            options = skip_invalid, threads, scheduler, progress, out, pack.with_last_year
            tally = tally_census(valuer, source, sinks, *options)
            refuse_faults(tally, source, skip_invalid)
            if benefits is not None and not source.files and len(vectors.retirement) != tally.read:
                rows = len(vectors.retirement)
                raise InputError(f"benefits: has {rows} rows, and the census {tally.read}")
            return tally

        def finished(tally: Tally, members: pa.Table | None) -> Valuation:
            valuation = pack.finish(tally, members, source.notes, threads)
            return replace(valuation, rejected=source.located(valuation.rejected))

        if out is None:
            held = _Held()
            tally = tallied(held)
            return finished(tally, pa.Table.from_batches(held.batches))
        files = [*run._files, *source.files, *pack.files]
        with results_folder(Path(out), files) as draft, ThreadPoolExecutor(1) as pool:
            inputs = pool.submit(checksums, files)
            with closing(MemberFile(draft, pack.notice(run))) as members:
                tally = tallied(members)
            valuation = finished(tally, None)
            write_results(valuation, draft, inputs.result(), skip_invalid, members.checksum())
    return valuation


def with_measures(run: Run) -> Run:
    """The run, if it has anything to value."""
    if not run.measures:
        place = f"{run._files[0]}: " if run._files else ""
        raise InputError(f"{place}nothing to value: add [tax], [hgb], [ifrs] or [funding]")
    return run


def vectors_of(run: Run, source: Census, benefits: BenefitVectors | None) -> Vectors:
    """The benefit vectors, by the census's row numbers."""
    if benefits is None:
        return NO_VECTORS
    if not any(plan.base == "vectors" for plan in run.plans.values()):
        raise InputError('benefits: no plan of the run has base = "vectors"')
    if not source.files:
        return kernel_vectors(benefits)
    if len(source.places) > 1:
        raise InputError("benefits: go by row, and so need a census in one file and on one sheet")
    rows = source.consume(lambda parts: [part().rows for part in parts()])
    return by_row_number(kernel_vectors(benefits), np.concatenate([np.empty(0, np.int64), *rows]))


def tally_census(
    valuer: Valuer,
    source: Census,
    sinks: list[Sink],
    skip_invalid: bool = False,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
    out: PathLike | None = None,
    widened: Callable[[Parts], Parts] = lambda parts: parts,
) -> Tally:
    """Go through the census, as often as its reader needs, and judge its amounts as a whole.

    ``out`` is where the results will go. ``widened`` adds columns to each part of the census.
    """
    sinks = [*sinks, judge := Plausibility(valuer.run)]
    if progress:
        sinks.append(_Counter(progress, source.size_hint))
    cluster = on_cluster(scheduler) if scheduler else nullcontext()
    with cluster as executor, scratch_files(out) as storage:
        tally = source.consume(
            lambda parts: value_census(
                valuer,
                widened(parts),
                sinks,
                skip_invalid=skip_invalid,
                threads=threads,
                executor=executor,
                storage=storage,
            )
        )
    if skip_invalid or not any(map(len, tally.fault_tables)):
        tally.notices[:0] = (Notice("", note) for note in judge.notes(source.amounts, source.name))
    return tally


def refuse_faults(tally: Tally, source: Census, skip_invalid: bool) -> None:
    """Raise unless the totals can be used."""
    valued = tally.sums is not None and tally.sums.counts.sum() > 0
    if len(faults := tally.faults) and not (skip_invalid and valued):
        raise census_error(source.name, source.located(faults), source.header, source.guessed)
    if not valued:
        raise InputError(f"{source.name}: has no members")


class _Held:
    def start(self) -> None:
        self.batches: list[pa.RecordBatch] = []

    def add(self, result: BatchResult) -> None:
        self.batches.append(result.members)


class _Counter:
    def __init__(self, progress: Progress, expected: int | None):
        self._progress, self._expected, self._done = progress, expected, 0

    def start(self) -> None:
        self._done = 0
        self._progress(0, self._expected)

    def add(self, result: BatchResult) -> None:
        self._done += result.read
        self._progress(self._done, self._expected)
