"""Independent and dependent rates of competing causes.

An independent rate is that of a cause acting alone. A dependent rate is the share that leaves by
that cause while the others act too, so dependent rates add up. Both ways keep
``1 − Σ dependent = Π (1 − independent)``.
"""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from barwert.engine.common import arguments as check
from barwert.engine.common.errors import InputError
from barwert.kernels.layout import Floats

Spread = Literal["uniform", "constant_force"]
_SPREADS = ("uniform", "constant_force")
_NEWTON_STEPS = 100


def dependent_rates(*independent: ArrayLike, spread: Spread = "uniform") -> Floats:
    """Dependent rates from one number or array of independent rates per cause; one row each.

    ``"uniform"`` spreads each cause, acting alone, evenly over the year:
    ``q_j = q′_j ∫ Π_{k≠j} (1 − t·q′_k) dt``, for two causes ``q′_1·(1 − q′_2/2)``.
    ``"constant_force"`` shares all exits in proportion to ``ln(1 − q′_j)``.

    >>> dependent_rates(0.1, 0.2)
    array([0.09, 0.19])
    """
    rates = _by_cause("independent", independent)
    if check.one_of("spread", spread, _SPREADS) == "uniform":
        return _cause_first(rates * _time_at_risk(rates))
    certain = rates == 1
    complaint = "causes have the rate 1, and constant forces cannot share the exits among them"
    check.require("independent", certain.sum(axis=-1), certain.sum(axis=-1) < 2, complaint)
    forces = -np.log1p(-np.where(certain, 0, rates))
    weights = np.where(certain.any(axis=-1, keepdims=True), certain, forces)
    exits = 1 - np.prod(1 - rates, axis=-1, keepdims=True)
    return _cause_first(exits * _shares(weights))


def independent_rates(*dependent: ArrayLike, spread: Spread = "uniform") -> Floats:
    """The inverse of :func:`dependent_rates`.

    >>> independent_rates(0.09, 0.19).round(12)
    array([0.1, 0.2])
    """
    rates = _by_cause("dependent", dependent)
    exits = rates.sum(axis=-1)
    check.require("dependent", exits, exits <= 1 + 1e-12, "is the sum of the rates, and above 1")
    if check.one_of("spread", spread, _SPREADS) == "constant_force":
        return _cause_first(1 - np.maximum(1 - exits[..., None], 0) ** _shares(rates))
    guess, own = rates, np.eye(rates.shape[-1], dtype=bool)
    for _ in range(_NEWTON_STEPS):
        at_risk = _time_at_risk(guess)
        error = guess * at_risk - rates
        if np.all(np.abs(error) <= 1e-14 * rates):
            break
        # A dependent rate is linear in each independent one, so this difference is its slope.
        high, low = (np.where(own, end, guess[..., None, :]) for end in (1.0, 0.0))
        slopes = np.swapaxes(high * _time_at_risk(high) - low * _time_at_risk(low), -1, -2)
        guess = np.clip(guess - (np.linalg.pinv(slopes) @ error[..., None])[..., 0], 0, 1)
        guess = np.where(rates == 0, 0.0, guess)
    return _cause_first(guess)


def _by_cause(name: str, given: tuple[ArrayLike, ...]) -> Floats:
    """Checked rates with the causes along the last axis."""
    if len(given) < 2:
        raise InputError(f"{name}: give the rates of two or more causes, as one argument each")
    named = {f"{name}[{cause}]": rates for cause, rates in enumerate(given)}
    checked = {label: check.probability(label, rates) for label, rates in named.items()}
    return np.stack(check.together(**checked), axis=-1)


def _cause_first(rates: Floats) -> Floats:
    return np.moveaxis(rates, -1, 0)


def _time_at_risk(independent: Floats) -> Floats:
    """``∫ Π_{k≠j} (1 − t·q′_k) dt`` over the year. The quadrature is exact for this polynomial."""
    nodes, weights = np.polynomial.legendre.leggauss(independent.shape[-1])
    left = 1 - independent[..., None] * (nodes + 1) / 2
    time: Floats = (left.prod(axis=-2, keepdims=True) / left) @ weights / 2
    return time


def _shares(weights: Floats) -> Floats:
    total = weights.sum(axis=-1, keepdims=True)
    return weights / np.where(total > 0, total, 1)
