"""Loops over Arrow buffers and result columns."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.jit import kernel
from barwert.kernels.layout import Floats

Bytes = NDArray[np.uint8]


@kernel
def fill_nulls(values: NDArray[Any], valid: Bytes, blank: int, out: NDArray[Any]) -> None:
    """Copy whole numbers, with ``blank`` where ``valid`` is 0. It never branches."""
    for row in range(out.size):
        keep = -np.int64(valid[row])
        out[row] = (values[row] & keep) | (blank & ~keep)


@kernel
def look_up(
    table: NDArray[np.int16], keys: NDArray[np.int32], first: int, out: NDArray[np.int16]
) -> None:
    """``out = table[keys − first]``, with the nearest end for a key outside.

    The table has at most 2¹⁶ entries. The first loop, kept apart, runs in vector lanes.
    """
    least, most = np.int32(first), np.int32(first + table.size - 1)
    for row in range(out.size):
        out[row] = min(max(keys[row], least), most) - least
    for row in range(out.size):
        out[row] = table[np.uint16(out[row])]


@kernel
def hash_texts(
    offsets: NDArray[np.int32], data: Bytes, out: NDArray[np.uint64], zeros: Bytes
) -> None:
    """Continue each row's 64-bit FNV-1a hash in ``out`` over its text.

    Unless ``zeros`` is empty, a text's leading zeros are counted there and not hashed.
    """
    for row in range(out.size):
        state, start, end = out[row], offsets[row], offsets[row + 1]
        if zeros.size:
            while start < end and data[np.uint64(start)] == 48:
                start += 1
            zeros[row] = start - offsets[row]
        for position in range(np.uint64(start), np.uint64(end)):
            state = (state ^ np.uint64(data[position])) * np.uint64(0x100000001B3)
        out[row] = state


@kernel
def any_repeats(keys: NDArray[np.uint64], table: NDArray[np.uint32]) -> bool:
    """Whether two keys are equal. ``table`` is zeroed, its size a power of two above theirs."""
    mask = np.uint64(table.size - 1)
    for index in range(keys.size):
        key = keys[index]
        slot = (key * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & mask
        while table[slot]:
            if keys[table[slot] - 1] == key:
                return True
            slot = (slot + np.uint64(1)) & mask
        table[slot] = index + 1
    return False


@kernel
def sum_by(
    groups: NDArray[np.int32], values: Floats, counts: NDArray[np.int64], out: Floats
) -> None:
    """Add ``values[column, row]`` to ``out[group, column]``, a sum and its rounding error.

    Knuth's two-sum keeps totals independent of the order of rows, far below a cent.
    """
    for row in range(groups.size):
        counts[groups[row]] += 1
    for column in range(values.shape[0]):
        own, sums = values[column], out[:, column]
        for row in range(groups.size):
            group, value = groups[row], own[row]
            before = sums[group, 0]
            total = before + value
            part = total - before
            sums[group, 0] = total
            sums[group, 1] += (before - (total - part)) + (value - part)


#: By a text's size: which bits of its first and of its second eight bytes belong to it.
_OWN_BITS = np.array(
    [[(1 << 8 * min(max(size - start, 0), 8)) - 1 for size in range(17)] for start in (0, 8)],
    np.uint64,
)


@kernel
def encode_words(
    offsets: NDArray[np.int32],
    windows: NDArray[np.uint64],
    slots: NDArray[np.uint64],
    firsts: NDArray[np.int32],
    codes: NDArray[np.int32],
) -> int:
    """Number the distinct texts in order of appearance, and note the first row of each.

    ``windows[p]`` holds the eight bytes from ``offsets[0] + p`` on, until eight past the end.
    A text of up to 16 bytes is known by its size and two windows, so a row takes no branch that
    depends on its word. ``slots[:, hash]`` has those three and a code, or else a size above 16.
    Returns the number of texts, or −1 if one is longer or ``firsts`` has no room for them.
    """
    count, origin, end = 0, offsets[0], np.uint64(0)
    for row in range(codes.size):
        start, end = end, np.uint64(np.uint32(offsets[row + 1] - origin))
        size = end - start
        if size > 16:
            return -1
        head = windows[start] & _OWN_BITS[0, size]
        tail = windows[start + np.uint64(8)] & _OWN_BITS[1, size]
        at = (head + tail) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(56)
        while (slots[0, at] ^ size) | (slots[1, at] ^ head) | (slots[2, at] ^ tail):
            if slots[0, at] <= 16:
                at = (at + np.uint64(1)) & np.uint64(255)
            elif count == firsts.size:
                return -1
            else:
                slots[0, at], slots[1, at], slots[2, at], slots[3, at] = size, head, tail, count
                firsts[count] = row
                count += 1
        codes[row] = slots[3, at]
    return count
