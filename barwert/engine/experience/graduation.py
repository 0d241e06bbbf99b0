"""Karup's graduation (Strobel, Allerdissen and Bartels, life examination 1998, task 1)."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.arguments import Floats

Ends = Literal["line", "raw"]

#: The ages between the points that one of Karup's cubics goes through.
_STEP = 5
#: How many ages the graduation reaches to either side.
REACH = 2 * _STEP - 1


def karup_weights() -> Floats:
    """The weights of the raw rates from nine ages below to nine above.

    Through every fifth rate run cubics whose slope at each point is that of the chord between its
    neighbours. A graduated rate is the mean of the five such curves.

    >>> (625 * karup_weights()[9:]).round().astype(int)
    array([125, 114,  87,  53,  21,   0,  -8,  -9,  -6,  -2])
    """
    s = np.abs(np.arange(-REACH, REACH + 1)) / _STEP
    near, far = 1 - 2.5 * s**2 + 1.5 * s**3, (1 - s) * (2 - s) ** 2 / 2
    return np.where(s <= 1, near, far) / _STEP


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
