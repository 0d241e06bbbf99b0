"""The steady state and the projection: joins the readers, the engine and their files."""

from pathlib import Path
from typing import Any

from barwert.api.inputs import PathLike, census_of, run_of
from barwert.api.year_end import refuse_faults, tally_census, with_measures
from barwert.engine.census.findings import as_message
from barwert.engine.common.threads import thread_count
from barwert.engine.scheme.parts import Divider
from barwert.engine.scheme.projection import ProjectedScheme, Projector
from barwert.engine.scheme.steady import MatureScheme, mature_scheme
from barwert.engine.settings.projection import Projection
from barwert.engine.settings.run import Run
from barwert.engine.year_end.accounts import YearEnd
from barwert.engine.year_end.batch import Valuer
from barwert.io.results.scheme import write_projection, write_steady_state
from barwert.io.writing.scratch import scratch_files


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
    projector = Projector(run)
    source = census_of(run, census, projector.scenarios.values())
    valuer = Valuer(projector.opening, scenarios=projector.scenarios)
    with scratch_files(out) as storage:
        divider = Divider(run, storage)
        tally = tally_census(valuer, source, [divider], skip_invalid, threads, out=out)
        refuse_faults(tally, source, skip_invalid)
        books = YearEnd(projector.opening, tally)
        division = divider.divided(books.entities, tally.several)
        notes = [*source.notes, *map(as_message, tally.notices)]
        rejected, count = source.located(tally.faults), thread_count(threads)
        result = projector(divider.batches(), division, books.positions, rejected, notes, count)
    if out is not None:
        write_projection(result, Path(out), [*run._files, *source.files])
    return result
