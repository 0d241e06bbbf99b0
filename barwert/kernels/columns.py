"""Loops over Arrow buffers and result columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.jit import kernel
from barwert.kernels.layout import OLDEST, Floats, Records

Bytes = NDArray[np.uint8]


@kernel
def fill_nulls(
    values: NDArray[Any], valid: Bytes, offset: int, blank: Any, out: NDArray[Any]
) -> None:
    """Copy ``values``, with ``blank`` where the validity bitmap has a 0."""
    for row in range(out.size):
        bit = np.uint64(row + offset)
        value = values[row]
        out[row] = value if (valid[bit >> np.uint64(3)] >> (bit & np.uint64(7))) & 1 else blank


@kernel
def hash_texts(offsets: NDArray[np.int32], data: Bytes, out: NDArray[np.uint64]) -> None:
    """Continue each row's 64-bit FNV-1a hash in ``out`` over its text."""
    for row in range(out.size):
        state = out[row]
        for position in range(np.uint64(offsets[row]), np.uint64(offsets[row + 1])):
            state = (state ^ np.uint64(data[position])) * np.uint64(0x100000001B3)
        out[row] = state


@kernel
def sum_by(
    groups: NDArray[np.int32], values: Floats, counts: NDArray[np.int64], out: Floats
) -> None:
    """Add ``values[column, row]`` to ``out[group, column]``, a sum and its rounding error.

    Knuth's two-sum keeps totals independent of the order of rows, far below a cent.
    """
    for row in range(groups.size):
        group = np.uint64(groups[row])
        counts[group] += 1
        for column in range(values.shape[0]):
            before, value = out[group, column, 0], values[column, row]
            total = before + value
            part = total - before
            out[group, column, 0] = total
            out[group, column, 1] += (before - (total - part)) + (value - part)


@kernel
def sort_keys(members: Records, dropped: int, row_bits: int, keys: NDArray[np.uint64]) -> None:
    """Numbers that order members from the variant down to the career, ending in the position.

    Where all of that exceeds 64 bits, the ``dropped`` finest ones are left out.
    """
    ages = OLDEST + 1
    for index in range(members.size):
        member = members[index]
        key = (np.int64(member.variant) * 6 + member.status) * 2 + member.sex
        key = ((key * ages + member.age) * ages + member.end_age) * 4 + member.spouse
        key = (key * ages + member.spouse_age) * 12 * ages + member.service
        key = key * 4 + (member.minimum_age & 3)
        keys[index] = (np.uint64(key >> dropped) << np.uint64(row_bits)) | np.uint64(index)


@kernel
def take_members(members: Records, keys: NDArray[np.uint64], row_bits: int, out: Records) -> None:
    """Copy the members in the order of their sorted keys."""
    mask = np.uint64((1 << row_bits) - 1)
    for index in range(keys.size):
        out[index] = members[keys[index] & mask]


@kernel
def to_rows(rows: NDArray[np.int32], ordered: Floats, out: Floats) -> None:
    """``out[:, rows] = ordered``."""
    for column in range(ordered.shape[0]):
        for index in range(rows.size):
            out[column, np.uint64(rows[index])] = ordered[column, index]
