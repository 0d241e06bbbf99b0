"""The entry to the model's two recursions, for the plain vectors of the formula modules."""

import numpy as np
from numpy.typing import ArrayLike

from barwert.kernels.jit import kernel
from barwert.kernels.layout import Floats
from barwert.kernels.model import recursion


@kernel
def _recur(values: Floats, carry: Floats, backwards: bool) -> None:
    for row in range(values.shape[0]):
        if backwards:
            recursion.backward(values[row], carry[row], 0, values.shape[1])
        else:
            recursion.forward(values[row], carry[row], 0, values.shape[1])


def _run(term: ArrayLike, carry: ArrayLike, backwards: bool) -> Floats:
    term, carry = (np.array(a, np.float64, order="C") for a in np.broadcast_arrays(term, carry))
    if term.size:
        shape = (-1, term.shape[-1])
        _recur(term.reshape(shape), carry.reshape(shape), backwards)
    return term


def backward(payment: ArrayLike, carry: ArrayLike) -> Floats:
    """``value[k] = payment[k] + carry[k] · value[k+1]`` along the last axis; 0 past the end.

    >>> backward([1.0, 1.0, 1.0], 0.5)
    array([1.75, 1.5 , 1.  ])
    """
    return _run(payment, carry, True)


def forward(inflow: ArrayLike, carry: ArrayLike) -> Floats:
    """``stock[k] = inflow[k] + carry[k−1] · stock[k−1]`` along the last axis; 0 before the start.

    >>> forward([1.0, 0.0, 0.0], [0.5, 0.2, 0.0])
    array([1. , 0.5, 0.1])
    """
    return _run(inflow, carry, False)


def following(values: Floats) -> Floats:
    """Each next year's value along the last axis; 0 after the last."""
    later = np.zeros(values.shape)
    later[..., :-1] = values[..., 1:]
    return later
