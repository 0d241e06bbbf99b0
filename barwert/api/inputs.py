"""The run and its census. Nothing here needs numba, so reading can begin before that is loaded."""

import os
from collections.abc import Iterable
from typing import Any

from barwert.engine.common.errors import InputError
from barwert.engine.promises.names import formula_columns, refuse_unknown_names
from barwert.engine.settings.run import Run
from barwert.io.census.opening import Census, open_census
from barwert.io.runfile import load_run

PathLike = str | os.PathLike[str]


def run_of(run: Run | PathLike) -> Run:
    """The run, or the one in the run file at this path."""
    if not isinstance(run, Run | str | os.PathLike):
        raise InputError(f"run: {run!r:.60} is neither a Run nor the path of a run file")
    return run if isinstance(run, Run) else load_run(run)


def census_of(run: Run, census: Any = None, others: Iterable[Run] = ()) -> Census:
    """Open this census, or else the run's, with the columns that the runs' formulas read."""
    if isinstance(census, Census):
        return census
    if census is None and (census := run.census) is None:
        place = f"{run._files[0]}: " if run._files else ""
        raise InputError(f"{place}census: is missing; name the census file")
    read = formula_columns(run, *others)
    source = open_census(census, columns=run.columns, reading=run.reading, formula_columns=read)
    refuse_unknown_names(run, lambda column: source.header(column) != column, source.headers)
    return source
