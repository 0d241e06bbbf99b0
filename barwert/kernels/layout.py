"""The time axis, the codes, and how a record is declared.

A vector over time is indexed by ``t = NOW + k``, where ``k`` counts years from the day after the
valuation date. Records have fixed sizes, so a compiled step gets one pointer and knows every
stride; only the cells in use are ever touched.
"""

from inspect import get_annotations
from typing import Annotated, Any, ClassVar, Self, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
#: Which rows something holds for.
Mask = NDArray[np.bool_]
#: An array of one kind of ``Record``.
Records = NDArray[Any]

OLDEST = 130
NOW = 112  # room for a Teilwert financed from the youngest minimum age
YEARS = 2 * OLDEST + 4  # room for a spouse who is born when the member is at the table's end
TIMES = NOW + YEARS
PHASES = 20
LANES = 8  # numbers that the processor takes at once
CAREER_TIMES = NOW + OLDEST + 6  # room for the oldest retirement age, in whole sets of lanes

Vector = Annotated[Floats, (TIMES,)]
TwoVectors = Annotated[Floats, (2, TIMES)]
ByAge = Annotated[Floats, (OLDEST + 1,)]

ACTIVE, DEFERRED, RETIRED, DISABLED, SURVIVOR, ORPHAN = range(6)
# Rows of the figures.
PV_BENEFITS, OBLIGATION, SERVICE_COST, PV_SALARIES = range(4)
# Payments are projected on two bases: with interest, and at 0 %. TIMED is VALUED times the part of
# the year that has passed at payment.
VALUED, PAID, TIMED = range(3)
# Kinds of payment: a pension, capital at the same index plus CAPITAL, or an anniversary award.
ON_RETIREMENT, ON_DISABILITY, ON_DEATH, CAPITAL = range(4)
AWARDS = 2 * CAPITAL
KINDS = AWARDS + 1

#: Bytes in a line of the processor's cache. Vectors start on one, which makes them faster to use.
_LINE = 64


def aligned_zeros(count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    memory = np.zeros(count * dtype.itemsize + _LINE, np.uint8)
    return np.ndarray(count, dtype, memory, -memory.ctypes.data % _LINE)


class Record:
    """A NumPy record, whose annotated fields compiled code reads as attributes.

    ``Annotated`` gives an array's shape, or a whole number's width. Whole numbers are signed:
    numba turns the difference of two unsigned ones into a huge one.
    """

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        formats = {name: np.dtype(_field(kind)) for name, kind in get_annotations(cls).items()}
        offsets, size, widest = [], 0, 1
        for field in formats.values():
            boundary = _LINE if field.itemsize >= 4 * _LINE else field.alignment
            offsets.append(size + -size % boundary)
            size, widest = offsets[-1] + field.itemsize, max(widest, boundary)
        fields: Any = {"names": [*formats], "formats": [*formats.values()], "offsets": offsets}
        packed = np.dtype(fields | {"itemsize": size + -size % widest}, align=True)
        cls.dtype = np.dtype((np.record, packed))

    @classmethod
    def zeros(cls, count: int) -> Records:
        """An array of so many records."""
        return aligned_zeros(count, cls.dtype)

    @classmethod
    def new(cls) -> Self:
        """One record, with every field 0."""
        return cast(Self, cls.zeros(1)[0])


def _field(kind: Any) -> Any:
    if not hasattr(kind, "__metadata__"):
        return kind.dtype if issubclass(kind, Record) else kind
    (detail,), base = kind.__metadata__, kind.__origin__
    items = {Floats: np.float64, Ints: np.int64, Flags: np.int8}  # numba nests no booleans
    return detail if base is int else (items[base], detail)
