"""Rows that repeat an id under the same plan, found without holding the ids."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import FAULT_SCHEMA, Parts, fault_table
from barwert.engine.common.buffers import text_hashes
from barwert.engine.settings.run import Run
from barwert.kernels.columns import find_repeats

Keys = NDArray[np.uint64]


def row_keys(census: CensusColumns) -> NDArray[np.uint64]:
    """Equal for rows with the same id and plan, and for hardly any others."""
    return text_hashes(census.batch.columns["id"], census.plan)


def repeated_keys(batches: list[Keys]) -> Keys:
    """The keys that repeat in arrays ordered by their top byte, a cacheful at a time."""
    ranges = min(max(sum(keys.size for keys in batches) >> 16, 1), 256)
    edges = (np.arange(1, ranges) * 256 // ranges).astype(np.uint64) << np.uint64(56)
    pieces = [np.split(keys, np.searchsorted(keys, edges)) for keys in batches]

    def repeated(index: int) -> Keys:
        keys = np.concatenate([np.empty(0, np.uint64), *(piece[index] for piece in pieces)])
        table, found = np.zeros(4 << keys.size.bit_length(), np.uint32), np.empty_like(keys)
        return found[: find_repeats(keys, table, found)].copy()

    return np.concatenate([repeated(index) for index in range(ranges)])


def duplicate_faults(run: Run, parts: Parts, suspects: Keys) -> pa.Table:
    """Read the census again and compare the ids behind repeated keys. The first row stands."""

    def candidates() -> Iterator[pa.Table]:
        for part in parts():
            census = CensusColumns(run, batch := part())
            rows = np.flatnonzero(np.isin(row_keys(census), suspects) & (census.plan >= 0))
            ids = batch.columns["id"].take(rows)
            yield pa.table({"id": ids, "plan": census.plan[rows], "row": batch.rows[rows]})

    rows = pa.concat_tables(candidates()).drop_null()
    first = rows.group_by(["id", "plan"]).aggregate([("row", "min")])
    rows = rows.join(first, ["id", "plan"])
    later = rows.filter(rows["row"].to_numpy() != rows["row_min"].to_numpy())
    if not len(later):
        return FAULT_SCHEMA.empty_table()
    import pyarrow.compute as pc

    reasons = pc.binary_join_element_wise(
        "duplicate: row", later["row_min"].cast(pa.string()), "has the same id and plan", " "
    )
    return fault_table(later["row"].to_numpy(), later["id"], "id", reasons)
