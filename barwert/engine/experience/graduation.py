"""Karup's graduation (Strobel, Allerdissen and Bartels, life examination 1998, task 1)."""

from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.kernels.layout import Floats

Ends = Literal["line", "raw"]

#: The ages between the points that one of Karup's cubics goes through.
_STEP = 5
#: How many ages the graduation reaches to either side.
REACH = 2 * _STEP - 1
#: ``a0`` to ``a3``, each as weights of the rates at the ages x − 5, x, x + 5 and x + 10.
_COEFFICIENTS = np.array([[0, 2, 0, 0], [-1, 0, 1, 0], [2, -5, 4, -1], [-1, 3, -3, 1]]) / 2


def karup_coefficients(rates: ArrayLike, first_age: int = 0) -> pa.Table:
    """The cubic ``p_x(z) = a0 + a1 s + a2 s² + a3 s³``, with ``s = (z − x)/5``, for each age x.

    It goes through the rates at x and x + 5, and its slope at each is that of the chord between
    the rates five years before and after. ``rates`` are for consecutive ages from ``first_age``;
    the first five and the last ten lack those neighbours and have no row.

    >>> karup_coefficients(np.arange(16) ** 2, first_age=40).to_pylist()
    [{'age': 45, 'a0': 25.0, 'a1': 50.0, 'a2': 25.0, 'a3': 0.0}]
    """
    raw = check.series("rates", check.numbers("rates", rates), least=3 * _STEP + 1)
    first = check.single("first_age", check.whole("first_age", first_age))
    places = np.arange(_STEP, len(raw) - 2 * _STEP)
    a = _COEFFICIENTS @ raw[places + _STEP * np.arange(-1, 3)[:, None]]
    return pa.table({"age": first + places, **{f"a{n}": row for n, row in enumerate(a)}})


def karup_weights() -> Floats:
    """The weights of the raw rates from nine ages below to nine above.

    The graduated rate at x is the mean of ``p_{x−k}(x)`` over ``k = 0..4``, for the cubics of
    :func:`karup_coefficients`.

    >>> (625 * karup_weights()[9:]).round().astype(int)
    array([125, 114,  87,  53,  21,   0,  -8,  -9,  -6,  -2])
    """
    by_cubic = np.vander(np.arange(_STEP) / _STEP, 4, increasing=True) @ _COEFFICIENTS
    return np.asarray(by_cubic[::-1].T.ravel()[:-1] / _STEP)  # by age; x + 10 has no weight


def karup(rates: ArrayLike, *, ends: Ends = "line") -> Floats:
    """Graduate the rates of consecutive ages. Cubic trends pass unchanged.

    The first and last nine ages lack neighbours. With ``ends="line"`` the series is continued by
    the least-squares line through its ten outermost rates; with ``"raw"`` they stay as they are.
    Some weights are negative, so a result may lie outside the range of the rates.
    """
    check.one_of("ends", ends, ("line", "raw"))
    raw = check.series("rates", check.numbers("rates", rates), least=REACH + 1)
    below, above = _continued(raw)[::-1], _continued(raw[::-1])
    smooth = np.convolve(np.concatenate([below, raw, above]), karup_weights(), mode="valid")
    if ends == "raw":
        smooth[:REACH], smooth[-REACH:] = raw[:REACH], raw[-REACH:]
    return smooth.astype(np.float64)


def _continued(rates: Floats) -> Floats:
    """The line through the first rates, at one, two, … ages before them."""
    line = np.polyfit(np.arange(REACH + 1), rates[: REACH + 1], 1)
    return np.polyval(line, -1.0 - np.arange(REACH))
