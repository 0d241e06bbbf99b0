"""Our figures beside a predecessor's, person by person."""

import datetime
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyarrow as pa

from barwert.api.inputs import PathLike, run_of
from barwert.api.predecessor import as_columns, who
from barwert.api.year_end import value
from barwert.engine.census.findings import Notice
from barwert.engine.common.errors import InputError
from barwert.engine.predecessor.comparison import Totals, common_measures, compared, totals_of
from barwert.engine.predecessor.listing import Alignment
from barwert.engine.settings.books import Opening
from barwert.engine.settings.run import Run
from barwert.engine.tables.demo import DEMO_NOTICE
from barwert.io.census.predecessor import read_listing
from barwert.io.results.folder import MEMBERS
from barwert.io.results.previous import read_previous
from barwert.io.writing.export import check_suffix, write_table


@dataclass(frozen=True, kw_only=True)
class Comparison:
    """Our obligations beside those of a list."""

    date: datetime.date
    tolerance: float
    #: ``ours``, ``theirs`` and the count of each verdict, by measure.
    totals: Mapping[str, Totals]
    #: One row for each person and measure, the largest differences first.
    persons: pa.Table = field(repr=False)
    warnings: tuple[Notice, ...] = field(repr=False)
    #: Says "not for filing" where our figures rest on the demo table.
    notice: str | None


def compare(
    ours: Run | PathLike,
    theirs: Any,
    *,
    census: Any = None,
    tolerance: float | None = None,
    out: PathLike | None = None,
) -> Comparison:
    """Compare a results folder, or a run that is valued for it, with a list of the same date.

    ``theirs`` is a path, a table or a frame. A difference counts if it exceeds 1 and the share
    ``tolerance`` of their figure. ``out`` is a CSV, xlsx or Parquet file for all persons.
    """
    stored = isinstance(ours, str | os.PathLike) and os.path.isdir(ours)  # noqa: PTH112
    if stored and census is not None:
        raise InputError(f"{ours}: is a results folder, which has its members; give no census")
    if tolerance is not None and not 0 <= tolerance <= 0.5:
        raise InputError(f"tolerance: {tolerance:g} is not from 0 to 0.5; write 0.01 for 1 %")
    if out is not None:
        check_suffix(out)
    last_year = read_previous(Path(ours)) if stored and not isinstance(ours, Run) else None
    run = last_year.run if last_year else run_of(ours)
    listing, files, notes = read_listing(theirs, run)
    measures = common_measures(listing, run.measures)
    warnings = [*(Notice("", note) for note in notes), *listing.notices()]
    if last_year:
        members, figures, plan = who(last_year), last_year.figures, last_year.people.plan
    else:
        result = value(run, census, sensitivities=False)
        columns, figures = as_columns(run, result.members)
        cells, plan = columns.batch.columns, columns.plan
        members = {n: cells[n] for n in ("id", "name", "entity", "plan") if n in cells.schema.names}
        warnings += result.warnings
    tolerance = (run.opening or Opening()).tolerance if tolerance is None else tolerance
    alignment = Alignment.of(listing, run, members["id"], plan)
    table = compared(alignment, members, figures, measures, tolerance)
    notice = DEMO_NOTICE if run.table.demo else None
    if out is not None:
        inputs = (*files, *run._files, run.census, census)
        paths = [Path(one) for one in inputs if isinstance(one, str | os.PathLike)]
        paths += [Path(ours) / MEMBERS] if isinstance(ours, str | os.PathLike) else []
        if Path(out).resolve() in (path.resolve() for path in paths):
            raise InputError(f"{out}: is an input, and would be replaced; change --out")
        write_table(table, out, note=notice)
    return Comparison(
        date=run.date,
        tolerance=tolerance,
        totals=totals_of(table),
        persons=table,
        warnings=tuple(warnings),
        notice=notice,
    )
