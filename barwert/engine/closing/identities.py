"""Rows with one id that contradict each other about the person, or bring in their pay twice."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns, Index
from barwert.engine.census.findings import EXAMPLES, Notice, notice, some
from barwert.engine.census.schema import Part, Parts
from barwert.engine.closing.segments import Rows, Segments
from barwert.engine.common.threads import in_order
from barwert.engine.settings.run import Run
from barwert.kernels.layout import Mask

_DIRECTOR = "controlling_director"
_MESSAGES = {_DIRECTOR: "director_in_part", "salary": "pay_funded_again"}


def identity_columns(census: CensusColumns) -> dict[str, NDArray[Any]]:
    """What all rows of a person must agree in, and whether ``[funding]`` counts the row's pay."""
    columns: dict[str, NDArray[Any]] = {"birth_date": census.date("birth_date"), "sex": census.sex}
    if _DIRECTOR in census.batch.columns.schema.names:
        columns[_DIRECTOR] = census.controlling
    if census.run.funding is not None:
        columns["funded"] = census.active & ~census.in_award_plan & (census.number("salary") > 0)
    return columns


def read_identities(run: Run, parts: Parts, faults: pa.Table, threads: int) -> Iterator[Rows]:
    """Read the census again, for those columns of its sound rows."""
    faulty = faults["row"].to_numpy()

    def read(part: Part) -> Rows:
        batch = part()
        batch = batch.only(~np.isin(batch.rows, faulty)) if faulty.size else batch
        census = CensusColumns(run, batch)
        return Rows(batch.columns["id"], Segments.of_census(census), identity_columns(census))

    return in_order(read, parts(), threads)


def contradictions(partitions: Iterable[Rows]) -> list[Notice]:
    """A warning for each column in which a person's rows do not go together."""
    counts, first = dict[str, int](), dict[str, list[str]]()
    for rows in partitions:
        persons = rows.persons(True)
        for column, odd in _differing(rows, persons):
            if (at := np.flatnonzero(odd)).size:
                ids = rows.ids.take(at[np.unique(persons[at], return_index=True)[1]]).sort()
                counts[column] = counts.get(column, 0) + len(ids)
                first[column] = sorted(first.get(column, []) + ids[:EXAMPLES].to_pylist())
    return [
        notice(
            _MESSAGES.get(column, "rows_differ"),
            column,
            count=count,
            ids=some(first[column], count),
        )
        for column, count in sorted(counts.items())
    ]


def _differing(rows: Rows, persons: Index) -> Iterator[tuple[str, Mask]]:
    one_row = np.empty(persons.size, np.intp)
    one_row[persons] = np.arange(persons.size)
    for column in ("birth_date", "sex"):
        cells = rows.columns[column]
        yield column, cells != cells[one_row[persons]]
    if (marked := rows.columns.get(_DIRECTOR)) is not None:  # awards need no mark
        director = np.bincount(persons, marked)[persons] > 0
        yield _DIRECTOR, director & ~marked & ~rows.segments.awards
    if (funded := rows.columns.get("funded")) is not None:
        yield "salary", np.bincount(persons, funded)[persons] > 1
