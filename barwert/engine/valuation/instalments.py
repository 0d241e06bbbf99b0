"""The corrections for pensions paid in instalments."""

import numpy as np
from numpy.typing import ArrayLike, NDArray


def instalment_terms(
    interest: ArrayLike, payments_per_year: int, linear: bool = False
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """``k_t = (1+i)/t · Σ λ/(t + λi)`` and ``κ_t = (1+i)/t² · Σ λ²/(t + λi)`` over ``λ < t``.

    Neuburger, *Formeln der Pensionsversicherungsmathematik*, (1.4) and (1.36). ``linear`` takes
    both at 0 %, where ``k_t = (t−1)/(2t)``.
    """
    t = payments_per_year
    i = np.asarray(interest, np.float64)[..., None] * (not linear)
    elapsed = np.arange(t)
    weight = (1 + i) * elapsed / (t + elapsed * i) / t
    return weight.sum(axis=-1), (weight * elapsed / t).sum(axis=-1)
