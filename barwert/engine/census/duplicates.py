"""Rows that repeat an id, under the same plan or another, found without holding the ids."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.schema import FAULT_SCHEMA, Parts, fault_table
from barwert.engine.common.buffers import text_hashes
from barwert.engine.common.persons import STATUSES
from barwert.engine.settings.run import Run
from barwert.kernels.columns import find_repeats

Keys = NDArray[np.uint64]
#: A key's lowest bits hold the status, or ``_REJECTED``. The plan follows, and then the id's hash.
_STATUS_BITS, _REJECTED = 3, 7


def _id_shift(run: Run) -> int:
    return _STATUS_BITS + len(run.plans).bit_length()


def row_keys(census: CensusColumns) -> Keys:
    """Equal for rows with the same id and plan, and for hardly any others."""
    keys = text_hashes(census.batch.columns["id"], np.zeros(census.size, np.uint8))
    low = (1 << _id_shift(census.run)) - 1
    keys &= ~np.uint64(low)
    keys |= ((census.plan << _STATUS_BITS) & low).view(np.uint16)
    return keys


def with_status(whole: CensusColumns, sound: CensusColumns) -> Keys:
    """The keys of the rows that have an id, each with its status if the row is ``sound``."""
    keys, status, ids = row_keys(whole), whole.status, whole.batch.columns["id"]
    if sound is not whole:
        status = np.where(np.isin(whole.batch.rows, sound.batch.rows), status, np.int16(_REJECTED))
    keys |= status.view(np.uint16)
    return keys[np.array(ids.is_valid(), np.bool_)] if ids.null_count else keys


def repeated_keys(run: Run, batches: list[Keys]) -> tuple[Keys, list[int]]:
    """The row keys that repeat, and by status the valued rows that repeat a person.

    The arrays are ordered by their top byte, and are searched a cacheful at a time.
    """
    ranges = min(max(sum(keys.size for keys in batches) >> 16, 1), 256)
    edges = (np.arange(1, ranges) * 256 // ranges).astype(np.uint64) << np.uint64(56)
    pieces = [np.split(keys, np.searchsorted(keys, edges)) for keys in batches]
    shift, mask = np.uint64(_id_shift(run)), np.uint64(_REJECTED)
    suspects, repeats = [np.empty(0, np.uint64)], np.zeros(_REJECTED + 1, np.int64)
    for index in range(ranges):
        keys = np.concatenate([suspects[0], *(piece[index] for piece in pieces)])
        table, found = np.zeros(4 << keys.size.bit_length(), np.uint32), np.empty_like(keys)
        if find_repeats(keys >> shift, table, found):
            rows = np.sort(keys & ~mask)
            suspects.append(rows[1:][rows[1:] == rows[:-1]])
            people = np.sort(keys >> shift << shift | keys & mask)
            again = people[1:][people[1:] >> shift == people[:-1] >> shift]
            repeats += np.bincount((again & mask).astype(np.intp), minlength=repeats.size)
    return np.concatenate(suspects), repeats[: len(STATUSES)].tolist()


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
