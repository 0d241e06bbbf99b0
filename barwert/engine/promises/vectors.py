"""Benefits given member by member, for promises that no plan key describes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Floats
from barwert.kernels.model.inputs import Vectors


@dataclass(frozen=True, kw_only=True)
class BenefitVectors:
    """Amounts for the active members of plans with ``base = "vectors"``.

    Each array has a row for every row of the census and a column for every age from
    ``first_age`` on. ``retirement`` is due on retiring at that age, ``disability`` and ``death``
    on those events in the year begun at that age. ``death`` is the survivor's own amount. An
    event that is left out pays nothing.
    """

    first_age: int
    retirement: ArrayLike | None = None
    disability: ArrayLike | None = None
    death: ArrayLike | None = None


def read_only(values: Any) -> Floats:
    """Benefit vectors in the one array type that the kernel is compiled for."""
    view: Floats = np.ascontiguousarray(values, np.float64).view()
    view.flags.writeable = False
    return view


_NO_VECTOR = read_only(np.empty((0, 0)))
NO_VECTORS = Vectors(_NO_VECTOR, _NO_VECTOR, _NO_VECTOR, 0)


def kernel_vectors(benefits: BenefitVectors) -> Vectors:
    """The arrays as the kernels read them; C-ordered float64 arrays are not copied."""
    given = {}
    for event in ("retirement", "disability", "death"):
        if (values := getattr(benefits, event)) is not None:
            try:
                given[event] = read_only(values)
            except (TypeError, ValueError):
                raise InputError(f"benefits.{event}: is not an array of numbers") from None
    shapes = {values.shape for values in given.values()}
    if len(shapes) != 1 or len(shape := next(iter(shapes))) != 2:
        raise InputError(
            "benefits: give retirement, disability or death as arrays of one shape, "
            f"census rows by ages; got {sorted(shapes)}"
        )
    if not isinstance(benefits.first_age, int | np.integer) or benefits.first_age < 0:
        raise InputError(f"benefits.first_age: {benefits.first_age!r} is not a whole age")
    nothing = read_only(np.zeros(shape)) if len(given) < 3 else None
    retirement, disability, death = (
        given.get(e, nothing) for e in ("retirement", "disability", "death")
    )
    return Vectors(retirement, disability, death, int(benefits.first_age))  # type: ignore[arg-type]


def by_row_number(vectors: Vectors, rows: NDArray[np.int64]) -> Vectors:
    """Vectors spread out to a file's row numbers, which count its header and empty rows too."""
    given, ages = vectors.retirement.shape
    if given != rows.size:
        raise InputError(f"benefits: has {given} rows, and the census {rows.size}")
    spread = np.zeros((3, rows.max(initial=0), ages))
    for target, values in zip(spread, vectors[:3], strict=True):
        target[rows - 1] = values
    retirement, disability, death = map(read_only, spread)
    return Vectors(retirement, disability, death, vectors.first_age)
