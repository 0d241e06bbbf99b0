"""The simulation: joins the readers, the engine and its files."""

from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from barwert.api.inputs import PathLike, census_of, run_of
from barwert.api.year_end import Progress, refuse_faults, tally_census, vectors_of, with_measures
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import as_message
from barwert.engine.census.schema import Batch
from barwert.engine.common.threads import in_order, thread_count
from barwert.engine.promises.vectors import BenefitVectors
from barwert.engine.scheme.parts import valued_columns
from barwert.engine.settings.rate_warnings import rate_warnings
from barwert.engine.settings.run import Run
from barwert.engine.settings.simulation import Simulation
from barwert.engine.simulation.blocks import Simulator
from barwert.engine.simulation.risks import scenario_warnings
from barwert.engine.simulation.spread import Simulated, spreads
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.engine.valuation.basis import first_year
from barwert.engine.year_end.batch import BatchResult, Valuer
from barwert.io.cluster import on_cluster
from barwert.io.results.simulation import write_simulation
from barwert.io.tables.scenarios import read_scenarios


def simulate(
    run: Run | PathLike,
    census: Any = None,
    *,
    paths: int | None = None,
    seed: int | None = None,
    probability: float | None = None,
    out: PathLike | None = None,
    skip_invalid: bool = False,
    benefits: BenefitVectors | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
    progress: Progress | None = None,
) -> Simulated:
    """Draw each member's life on many paths, under each measure. With ``out``, write the files.

    ``paths``, ``seed`` and ``probability`` replace those of the run's ``[simulation]``.
    ``progress`` gets the paths drawn so far and in all, over all measures. The other arguments
    are as for :func:`barwert.value`.

    >>> import barwert
    >>> plans = {"fixed": barwert.Plan(base="pension", retirement_age=67, spouse=0.6)}
    >>> run = barwert.Run(date="2026-12-31", table="demo", plans=plans, tax=barwert.Tax())
    >>> tax = simulate(run, barwert.demo_census(100, plans=["fixed"]), paths=1000).measures["tax"]
    >>> abs(tax.mean - tax.expected) < 4 * tax.standard_error
    True
    """
    run = with_measures(run_of(run))
    given = {"paths": paths, "seed": seed, "probability": probability}
    changes = {key: value for key, value in given.items() if value is not None}
    settings = (run.simulation or Simulation()).replace(**changes)
    run, file = run.model_copy(update={"simulation": settings}), settings.scenario_file
    scenarios = read_scenarios(file, first_year(run)) if file else None
    source, sound = census_of(run, census), _SoundRows()
    vectors = vectors_of(run, source, benefits)
    valuer = Valuer(run, vectors=vectors, books=False)
    tally = tally_census(valuer, source, [sound], skip_invalid, threads=1)  # brief beside the draws
    refuse_faults(tally, source, skip_invalid)
    batch = sound.census(run).batch
    if benefits is not None:  # they go by the rows' own numbers
        rows = np.concatenate(source.consume(lambda parts: [part().rows for part in parts()]))
        batch = Batch(batch.columns, rows[~np.isin(rows, tally.faults["row"].to_numpy())])
    simulator = Simulator(CensusColumns(run, batch), vectors, settings, scenarios)
    count = thread_count(threads)
    with on_cluster(scheduler) if scheduler else nullcontext() as cluster:
        mapper = cluster.map if cluster else partial(in_order, threads=count)
        measures, payments = spreads(simulator, mapper, count, progress)
    warnings = *rate_warnings(run), *scenario_warnings(scenarios, settings.paths)
    result = Simulated(
        run=run,
        members=len(batch.rows),
        paths=settings.paths,
        seed=settings.seed,
        probability=settings.probability,
        measures=measures,
        payments=payments,
        rejected=source.located(tally.faults),
        warnings=(*warnings, *source.notes, *map(as_message, tally.notices)),
        notice=DEMO_NOTICE if run.table.demo else None,
    )
    if out is not None:
        write_simulation(result, Path(out), [*run._files, *source.files, *filter(None, [file])])
    return result


class _SoundRows:
    """Keeps the rows that a year-end run would value."""

    def __init__(self) -> None:
        self.start()

    def start(self) -> None:
        """Forget the rows so far."""
        self._batches: list[pa.RecordBatch] = []

    def add(self, result: BatchResult) -> None:
        """Keep a batch."""
        self._batches.append(valued_columns(result.census))

    def census(self, run: Run) -> CensusColumns:
        """All rows as one batch. The single batches are given up, to free their memory."""
        cells = pa.concat_batches(self._batches)
        self.start()
        return CensusColumns(run, Batch.of(cells))
