"""Members into the order in which they share most work, and their figures back."""

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.hints import natural, prefetch
from barwert.kernels.jit import kernel
from barwert.kernels.layout import OLDEST, Floats, MemberColumns, Records

Keys = NDArray[np.uint64]
KEY_BITS = 40  # what a key needs beside the variant and the row
DIGIT_BITS = 14


@kernel
def member_keys(columns: MemberColumns, dropped: int, row_bits: int, keys: Keys) -> None:
    """Keys that order members from the variant down to the career.

    A key ends in the row. Where it would exceed 64 bits, the ``dropped`` finest are left out.
    """
    ages = OLDEST + 1
    for row in range(keys.size):
        key = (np.int64(columns.variant[row]) * 6 + columns.status[row]) * 2 + columns.sex[row]
        key = (key * ages + columns.age[row]) * ages + columns.end_age[row]
        key = (key * 4 + columns.spouse[row]) * ages + columns.spouse_age[row]
        key = (key * 12 * ages + columns.service[row]) * 4 + (columns.minimum_age[row] & 3)
        keys[row] = (np.uint64(key >> dropped) << np.uint64(row_bits)) | np.uint64(row)


@kernel
def sort_by_digit(keys: Keys, shift: int, places: NDArray[np.uint32], out: Keys) -> None:
    """A stable counting sort by the bits from ``shift`` up. ``places`` has a zero for each digit.

    NumPy's own sort takes several times as long on some processors.
    """
    bits, mask = np.uint64(shift), np.uint64(places.size - 1)
    for key in keys:
        places[(key >> bits) & mask] += 1
    total = 0
    for digit in range(places.size):
        total, places[digit] = total + places[digit], total
    for key in keys:
        digit = (key >> bits) & mask
        out[places[digit]] = key
        places[digit] += 1


@kernel
def pack_members(
    columns: MemberColumns, keys: Keys, row_bits: int, places: NDArray[np.uint32], members: Records
) -> None:
    """Fill the records in the order of the sorted keys, and note each row's place."""
    mask = np.uint64((1 << row_bits) - 1)
    for index in range(keys.size):
        places[keys[index] & mask] = index
    for row in range(members.size):
        ahead = places[natural(min(row + 24, members.size - 1))]
        prefetch(members, ahead)
        prefetch(members, ahead + 1)  # a record may end in the next cache line
        member = members[places[row]]
        member.row, member.amount, member.variant = row, columns.amount[row], columns.variant[row]
        member.service, member.credited = columns.service[row], columns.credited[row]
        member.age, member.end_age = columns.age[row], columns.end_age[row]
        member.tenure, member.minimum_age = columns.tenure[row], columns.minimum_age[row]
        member.vested_from, member.phase = columns.vested_from[row], columns.phase[row]
        member.status, member.sex = columns.status[row], columns.sex[row]
        member.spouse, member.spouse_age = columns.spouse[row], columns.spouse_age[row]
        member.in_instalments = columns.in_instalments[row]
        member.converted = columns.converted[row]


@kernel
def to_rows(rows: NDArray[np.int32], ordered: Floats, out: Floats) -> None:
    """``out[:, rows] = ordered``."""
    for column in range(ordered.shape[0]):
        for index in range(rows.size):
            prefetch(out[column], rows[natural(min(index + 32, rows.size - 1))])
            out[column, natural(rows[index])] = ordered[column, index]
