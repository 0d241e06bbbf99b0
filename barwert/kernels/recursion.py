"""The backward recursion and its forward twin, for plain vectors."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from barwert.kernels.jit import kernel

Floats = NDArray[np.float64]


@kernel
def _recur(term: Floats, carry: Floats, out: Floats, backwards: bool) -> None:
    years = term.shape[1]
    for row in range(term.shape[0]):
        value = 0.0
        for count in range(years):
            k = years - 1 - count if backwards else count
            link = carry[row, k] if backwards else carry[row, max(k - 1, 0)]
            # Where nobody is carried over, a blank on the other side must not spread.
            value = term[row, k] + (link * value if count and link != 0.0 else 0.0)
            out[row, k] = value


def _run(term: ArrayLike, carry: ArrayLike, backwards: bool) -> Floats:
    term, carry = (np.array(a, np.float64, order="C") for a in np.broadcast_arrays(term, carry))
    out = np.empty_like(term)
    if out.size:
        shape = (-1, out.shape[-1])
        _recur(term.reshape(shape), carry.reshape(shape), out.reshape(shape), backwards)
    return out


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
