"""Members into the order in which they share most work."""

from collections import namedtuple
from typing import Any

import numpy as np
from numpy.typing import NDArray

from barwert.kernels.compiling.prefetch import prefetch
from barwert.kernels.jit import kernel
from barwert.kernels.layout import OLDEST, Records
from barwert.kernels.model.inputs import COLLECTIVE, Member

Keys = NDArray[np.uint64]
_AGES, _MONTHS = OLDEST + 1, 720
#: The number of keys for each terms and promise.
KEYS = 6 * 2 * _AGES * _AGES * (2 * _AGES + 2) * _MONTHS * 4
DIGIT_BITS = 14

#: The fields of ``Member`` but ``row``, an array each.
_FIELDS = [name for name in Member.dtype.names or () if name != "row"]
MemberColumns = namedtuple("MemberColumns", _FIELDS)  # type: ignore[misc]


@kernel
def member_keys(c: Any, promises: int, dropped: int, row_bits: int, keys: Keys) -> None:
    """Keys that order ``MemberColumns`` from their terms down to their career.

    A key ends in the row. Where it would exceed 64 bits, the ``dropped`` finest are left out.
    """
    for row in range(keys.size):
        spouse = 2 * c.spouse_age[row] + (c.spouse[row] + COLLECTIVE) % 4
        key = (np.int64(c.terms[row]) * 6 + c.status[row]) * 2 + c.sex[row]
        key = ((key * _AGES + c.age[row]) * _AGES + c.end_age[row]) * (2 * _AGES + 2) + spouse
        key = (key * promises + c.promise[row]) * _MONTHS + min(c.service[row], _MONTHS - 1)
        key = key * 4 + (c.minimum_age[row] & 3)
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
    c: Any, keys: Keys, row_bits: int, places: NDArray[np.uint32], members: Records
) -> None:
    """Fill the records in the order of the sorted keys, and note each row's place."""
    mask = np.uint64((1 << row_bits) - 1)
    for index in range(keys.size):
        places[keys[index] & mask] = index
    for row in range(members.size):
        ahead = places[min(row + 16, members.size - 1)]
        prefetch(members, ahead)
        prefetch(members, ahead + 1)  # a record may end in the next cache line
        m = members[places[row]]
        m.row, m.amount, m.terms, m.promise = row, c.amount[row], c.terms[row], c.promise[row]
        m.service, m.credited, m.phase = c.service[row], c.credited[row], c.phase[row]
        m.age, m.end_age, m.agreed_age = c.age[row], c.end_age[row], c.agreed_age[row]
        m.tenure, m.financed, m.status = c.tenure[row], c.financed[row], c.status[row]
        m.minimum_age, m.vested_from = c.minimum_age[row], c.vested_from[row]
        m.sex, m.spouse, m.spouse_age = c.sex[row], c.spouse[row], c.spouse_age[row]
        m.extra_months, m.converted, m.begun = c.extra_months[row], c.converted[row], c.begun[row]
