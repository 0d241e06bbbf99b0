"""Checks for the arguments of public functions. Each error names the argument and the value.

Every check takes a number or an array and returns an array of the same shape.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Floats, Ints

#: Beyond this a float no longer tells whole numbers apart.
_LARGEST_WHOLE = 2**53


def require(name: str, values: ArrayLike, valid: ArrayLike, complaint: str) -> None:
    """Raise ``name: value complaint`` for the first of ``values`` that is not ``valid``.

    >>> require("age", [40, 70], [True, False], "lies after retirement")
    Traceback (most recent call last):
    barwert.engine.common.errors.InputError: age: 70 (at index 1) lies after retirement
    """
    if np.all(valid):
        return
    own_shape = np.shape(values)
    values, valid = np.broadcast_arrays(values, valid)
    index = np.unravel_index(np.argmin(valid), valid.shape)
    place = f" (at index {', '.join(map(str, index))})" if own_shape else ""
    raise InputError(f"{name}: {values[index]:.12g}{place} {complaint}")


def numbers(name: str, value: ArrayLike, low: float = -np.inf, high: float = np.inf) -> Floats:
    """Finite numbers from ``low`` to ``high``, both included. Text and truth values are refused."""
    try:
        given = np.asarray(value)
        if value is None or given.dtype.kind not in "iufO":
            raise TypeError
        values = given.astype(np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name}: {value!r:.60} is not a number or an array of numbers") from None
    require(name, values, np.isfinite(values), "is not a finite number")
    require(name, values, values >= low, f"is below {low:g}")
    require(name, values, values <= high, f"is above {high:g}")
    return values


def positive(name: str, value: ArrayLike) -> Floats:
    """Numbers above 0, such as a divisor."""
    values = numbers(name, value)
    require(name, values, values > 0, "is not above 0")
    return values


def whole(name: str, value: ArrayLike, low: int = 0, high: int = _LARGEST_WHOLE) -> Ints:
    """Whole numbers from ``low`` to ``high``, both included. 65.0 passes and 65.5 does not."""
    values = numbers(name, value, low, high)
    require(name, values, values == np.floor(values), "is not a whole number")
    return values.astype(np.int64)


def probability(name: str, value: ArrayLike) -> Floats:
    """Numbers from 0 to 1."""
    values = numbers(name, value)
    require(name, values, (values >= 0) & (values <= 1), "is not a probability from 0 to 1")
    return values


def yearly_rate(name: str, value: ArrayLike) -> Floats:
    """Interest or growth a year, between −50 % and 100 %. This catches 3.5 typed for 3.5 %."""
    values = numbers(name, value)
    complaint = "is not between -0.5 and 1; rates are fractions, so 3.5 % is 0.035"
    require(name, values, (values > -0.5) & (values < 1), complaint)
    return values


def single(name: str, values: NDArray[Any]) -> Any:
    """The one Python number in checked ``values``, for an argument that takes no array."""
    if values.ndim:
        raise InputError(f"{name}: takes one number, not an array")
    return values.item()


def instalment_count(name: str, value: ArrayLike) -> int:
    """One number of payments a year, from yearly to daily."""
    return int(single(name, whole(name, value, 1, 366)))


def series(name: str, values: NDArray[Any], least: int = 1) -> NDArray[Any]:
    """Checked ``values`` that must be one row of at least ``least`` numbers."""
    if values.ndim != 1 or len(values) < least:
        raise InputError(f"{name}: takes a list of {least} or more numbers")
    return values


def one_of(name: str, value: object, choices: Sequence[str]) -> str:
    """One of the words in ``choices``."""
    if not isinstance(value, str) or value not in choices:
        raise InputError(f"{name}: {value!r} is not one of {', '.join(map(repr, choices))}")
    return value


def together(**arrays: NDArray[Any]) -> tuple[NDArray[Any], ...]:
    """The arrays broadcast to one shape, in the order given."""
    try:
        return tuple(np.broadcast_arrays(*arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.ndim)
        raise InputError(f"{shapes}: these shapes do not fit together") from None


def check_switches(**given: object) -> None:
    """Refuse all but true and false. Python would take ``linear="exact"`` as true."""
    for name, value in given.items():
        if not isinstance(value, bool | np.bool_):
            raise InputError(f"{name}: takes True or False, not {value!r:.60}")
