"""Annuities in instalments under any interpolation within the year.

The formulas are those of Neuburger's examination in pension mathematics of 1998, task 3.
"""

from collections.abc import Callable
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.errors import InputError
from barwert.engine.valuation.instalments import instalment_terms
from barwert.kernels.layout import Floats
from barwert.kernels.recursion import backward

Interpolation = Literal["exact", "linear"] | Callable[[float], float]


class Instalments:
    """A pension of 1 a year, paid in ``t`` instalments in advance.

    The ``interpolation`` is a function ``f`` of the part ``s`` of a year, rising from
    ``f(0) = 0`` to ``f(1) = 1``, with ``v^s sp_x = 1 − f(s) + f(s) v p_x``. ``"linear"`` is
    ``f(s) = s``. ``"exact"`` is the Richttafeln's ``f(s) = s(1+i)/(1+is)``: deaths spread evenly
    over the year, and simple interest within it.

    >>> round(Instalments(0.06).k_t, 6), Instalments(0.06, 2, lambda s: s**2).k_t
    (0.467976, 0.125)
    """

    def __init__(
        self, interest: float, payments_per_year: int = 12, interpolation: Interpolation = "exact"
    ):
        i = check.single("interest", check.yearly_rate("interest", interest))
        t = check.instalment_count("payments_per_year", payments_per_year)
        self._v, self._t = 1 / (1 + i), t
        if callable(interpolation):
            k_t = _at_instalments(interpolation, t).mean()
        else:
            named = check.one_of("interpolation", interpolation, ("exact", "linear"))
            k_t = instalment_terms(i, t, named == "linear")[0]
        #: ``1/t · Σ f(k/t)`` over ``k < t``: what the instalments take off a life annuity.
        self.k_t = float(k_t)

    def benefit(self, p: ArrayLike) -> Floats:
        """``L_x = 1 − k_t (1 − v p_x)``: one year's instalments, valued at its start.

        ``p`` is the chance of living through that year.
        """
        benefit: Floats = 1 - self.k_t * (1 - self._v * check.probability("p", p))
        return benefit

    def benefit_from_survival(self, survival: ArrayLike) -> Floats:
        """``L_x = 1/t · Σ v^(k/t) (k/t)p_x``, at compound interest and with no interpolation.

        ``survival`` has the chance of living to each of the ``t`` instalments along its last axis.
        """
        alive = check.probability("survival", survival)
        if alive.shape[-1:] != (self._t,):
            raise InputError(f"survival: takes a chance for each of the {self._t} instalments")
        return np.asarray(np.mean(alive * self._v ** (np.arange(self._t) / self._t), axis=-1))[()]

    def annuity(self, p: ArrayLike) -> Floats:
        """``a_x = L_x + v p_x a_{x+1}`` at each of the consecutive ages that ``p`` is given for.

        Payment ends with the last of these years. If nobody outlives it, this is ``ä_x − k_t``.
        """
        chances = check.series("p", check.probability("p", p))
        return backward(self.benefit(chances), self._v * chances)


def _at_instalments(f: Callable[[float], float], t: int) -> Floats:
    """``f(k/t)`` for ``k < t``."""
    values = check.numbers("interpolation", [f(k / t) for k in range(t + 1)], -1e-12, 1 + 1e-12)
    if values.ndim != 1 or not np.allclose(values[[0, -1]], [0, 1], rtol=0, atol=1e-12):
        raise InputError("interpolation: takes a function with f(0) = 0 and f(1) = 1")
    return values[:-1]
