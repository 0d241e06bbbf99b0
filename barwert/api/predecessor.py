"""The first year with a new client: opening figures from a predecessor's list."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from barwert.engine.census.calendar import BLANK, day_number
from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice, notice
from barwert.engine.census.schema import Batch
from barwert.engine.closing.last_year import LastYear
from barwert.engine.closing.segments import KINDS, UNNAMED
from barwert.engine.predecessor import opening
from barwert.engine.predecessor.comparison import common_measures, compared, totals_of
from barwert.engine.predecessor.listing import Alignment
from barwert.engine.settings.books import Opening
from barwert.engine.settings.run import Run
from barwert.io.census.predecessor import read_listing
from barwert.kernels.layout import SURVIVOR, Floats


class TakenOver(NamedTuple):
    """Last year as the list has it, and what goes into the results beside it."""

    last_year: LastYear
    files: tuple[Path, ...]
    notices: list[Notice]
    comparison: pa.Table | None = None


def as_columns(run: Run, members: pa.Table) -> tuple[CensusColumns, dict[str, Floats]]:
    """The members of a result as a census, and their figures."""
    cells = members.combine_chunks().to_batches()[0]
    names = (name for name in cells.schema.names if name.partition("_")[0] in run.measures)
    figures = {name: np.array(cells[name]) for name in names if cells[name].type == pa.float64()}
    ages = cells.schema.get_field_index("retirement_age")
    cells = cells.set_column(ages, "retirement_age", cells[ages].cast(pa.float64()))
    return CensusColumns(run, Batch.of(cells)), figures


def from_list(source: Any, run: Run, members_under: Callable[[Run], pa.Table]) -> TakenOver:
    """Last year from the list alone. ``members_under`` values today's census under a run."""
    listing, files, notes = read_listing(source, run)
    measures = common_measures(listing, tuple(m for m in run.measures if m != "hgb7"))
    if "hgb" in measures and "hgb7" in run.measures and "hgb7" in listing.measures:
        measures.append("hgb7")
    before = opening.opening_run(run, measures)
    census, own = as_columns(run, members_under(before.model_copy(update={"date": run.date})))
    ids = census.batch.columns["id"]
    alignment = Alignment.of(listing, run, ids, census.plan)
    earlier = (census.promise <= day_number(before.date)) | (census.promise == BLANK)
    expected = earlier & (census.status < SURVIVOR)
    notices = [Notice("", note) for note in notes]
    notices += opening.opening_notices(run, alignment, ids, expected, alone=True)
    return TakenOver(opening.from_list(run, before, alignment, census, own), files, notices)


def who(last_year: LastYear) -> Mapping[str, pa.Array]:
    """The columns that tell in a comparison who each row is."""
    people, segments = last_year.people, last_year.segments
    columns = {"id": people.ids} | ({} if last_year.names is None else {"name": last_year.names})
    if segments.entities != (UNNAMED,):
        columns["entity"] = pa.array(segments.entities).take(segments.codes // len(KINDS))
    return columns | {"plan": pa.array(list(last_year.run.plans)).take(people.plan)}


def beside_own(source: Any, run: Run, last_year: LastYear) -> TakenOver:
    """Our own valuation of last year, with the list's figures as those that were booked."""
    before, people = last_year.run, last_year.people
    listing, files, notes = read_listing(source, before.model_copy(update={"opening": run.opening}))
    measures = common_measures(listing, before.measures)
    alignment = Alignment.of(listing, before, people.ids, people.plan)
    tolerance = (run.opening or Opening()).tolerance
    table = compared(alignment, who(last_year), last_year.figures, measures, tolerance)
    valued = np.any([last_year.figures[f"{m}_obligation"] > 0 for m in measures], axis=0)
    notices = [Notice("", note) for note in notes]
    notices += opening.opening_notices(run, alignment, people.ids, valued, alone=False)
    if count := len(table) - sum(one.verdicts["agrees"] for one in totals_of(table).values()):
        notices.append(notice("list_differs", count=count))
    return TakenOver(opening.beside_own(last_year, alignment, run, measures), files, notices, table)
