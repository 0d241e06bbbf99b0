"""Rows that repeat an id, under the same plan or another, found without holding the ids."""

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import CensusColumns
from barwert.engine.census.findings import Notice, merged_notices
from barwert.engine.census.schema import NO_FAULTS, SOURCE_ROWS, Parts, fault_table
from barwert.engine.common.buffers import text_hashes
from barwert.engine.common.codes import STATUSES
from barwert.engine.common.threads import in_order
from barwert.engine.settings.run import Run
from barwert.kernels.columns import any_repeats
from barwert.messages import say

Keys = NDArray[np.uint64]
#: A key's lowest bits hold the status, or ``_REJECTED``. The plan follows, then the count of the
#: id's leading zeros, and the hash of the rest of it.
_STATUS_BITS, _ZERO_BITS, _REJECTED = 3, 2, 7


def _id_shift(run: Run) -> int:
    return _STATUS_BITS + len(run.plans).bit_length()


def _zero_mask(run: Run) -> np.uint64:
    return np.uint64((1 << _ZERO_BITS) - 1 << _id_shift(run))


def row_keys(census: CensusColumns) -> Keys:
    """Equal for rows with the same id and plan, and for hardly any others."""
    zeros, shift = np.zeros(census.size, np.uint8), _id_shift(census.run)
    keys = text_hashes(census.batch.columns["id"], zeros, zeros)
    keys &= ~np.uint64((1 << shift + _ZERO_BITS) - 1)
    plans = ((census.plan << _STATUS_BITS) & (1 << shift) - 1).view(np.uint16)
    keys |= plans | (zeros & (1 << _ZERO_BITS) - 1).astype(np.uint16) << shift
    return keys


def with_status(whole: CensusColumns, sound: CensusColumns) -> Keys:
    """The keys of the rows that have an id, each with its status if the row is ``sound``."""
    keys, status, ids = row_keys(whole), whole.status, whole.batch.columns["id"]
    if sound is not whole:
        status = np.where(np.isin(whole.batch.rows, sound.batch.rows), status, np.int16(_REJECTED))
    keys |= status.view(np.uint16)
    return keys[np.array(ids.is_valid(), np.bool_)] if ids.null_count else keys


def repeated_keys(run: Run, batches: list[Keys], threads: int = 1) -> tuple[Keys, list[int]]:
    """The row keys that repeat but for leading zeros, and by status the rows that repeat a person.

    The arrays are ordered by their top byte, and are searched a cacheful at a time.
    """
    ranges = min(max(sum(keys.size for keys in batches) >> 15, 1), 256)
    edges = (np.arange(1, ranges) * 256 // ranges).astype(np.uint64) << np.uint64(56)
    pieces = [np.split(keys, np.searchsorted(keys, edges)) for keys in batches]
    shift, mask = np.uint64(_id_shift(run)), np.uint64(_REJECTED)
    suspects, repeats = [np.empty(0, np.uint64)], np.zeros(_REJECTED + 1, np.int64)

    def if_repeating(index: int) -> Keys:
        keys = np.concatenate([suspects[0], *(piece[index] for piece in pieces)])
        table = np.zeros(4 << keys.size.bit_length(), np.uint32)
        return keys if any_repeats(keys >> shift + np.uint64(_ZERO_BITS), table) else suspects[0]

    for keys in in_order(if_repeating, range(ranges), min(threads, ranges)):
        if keys.size:
            rows = np.sort(keys & ~(mask | _zero_mask(run)))
            suspects.append(rows[1:][rows[1:] == rows[:-1]])
            people = np.sort(keys >> shift << shift | keys & mask)
            again = people[1:][people[1:] >> shift == people[:-1] >> shift]
            repeats += np.bincount((again & mask).astype(np.intp), minlength=repeats.size)
    return np.concatenate(suspects), repeats[: len(STATUSES)].tolist()


def duplicate_faults(run: Run, parts: Parts, suspects: Keys) -> tuple[pa.Table, list[Notice]]:
    """Read the census again and compare the ids behind repeated keys. The first row stands.

    Ids that differ in leading zeros are two ids, but with one date of birth they give a warning.
    """
    first: dict[tuple[str | int, ...], int] = {}
    tables, notices = [NO_FAULTS], []
    here, elsewhere = say("duplicate"), say("duplicate_elsewhere")
    for part in parts():
        census = CensusColumns(run, batch := part())
        at = np.isin(row_keys(census) & ~_zero_mask(run), suspects) & (census.plan >= 0)
        ids = batch.columns["id"].filter(at)
        columns = batch.rows[at], census.plan[at], census.date("birth_date")[at]
        reasons, earlier = {}, []
        for index, (member, row, plan, born) in enumerate(
            zip(ids.to_pylist(), *(column.tolist() for column in columns), strict=True)
        ):
            if member is None:
                continue
            same = first.setdefault((member, plan), row)
            alike = first.setdefault((member.lstrip("0"), plan, born), row)
            if same != row:
                nearby = same // SOURCE_ROWS == row // SOURCE_ROWS
                reasons[index] = here if nearby else elsewhere
                earlier.append(same % SOURCE_ROWS)
            elif alike != row:
                notices.append(
                    Notice("id", say("same_but_zeros"), 1, ((row % SOURCE_ROWS, member),))
                )
        later = np.array(list(reasons), np.int64)
        rows, cells = columns[0][later], pa.array(earlier, pa.int64()).cast(pa.string())
        tables.append(fault_table(rows, ids.take(later), "id", [*reasons.values()], cells))
    return pa.concat_tables(tables), merged_notices(notices)
