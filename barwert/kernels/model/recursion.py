"""The backward recursion that gives every present value, and its forward twin."""

from barwert.kernels.jit import step
from barwert.kernels.layout import Floats


@step
def weighted(weight: float, value: float) -> float:
    """The product; a value of weight 0 is not needed and may rest on a blank cell."""
    return weight * value if weight != 0.0 else 0.0


@step
def backward(values: Floats, carry: Floats, first: int, end: int) -> None:
    """Turn payments into present values: ``value[t] = payment[t] + carry[t] · value[t+1]``."""
    value = values[max(end - 1, 0)]
    for t in range(end - 2, first - 1, -1):
        value = values[t] = values[t] + weighted(carry[t], value)


@step
def forward(amounts: Floats, carry: Floats, first: int, end: int) -> None:
    """Turn what enters into what is there: ``amount[t+1] += carry[t] · amount[t]``."""
    amount = amounts[first]
    for t in range(first + 1, end):
        amount = amounts[t] = amounts[t] + weighted(carry[t - 1], amount)


@step
def in_blocks(first: int, end: int) -> range:
    """These years and a few around them, in the blocks of eight that a processor takes at once."""
    return range(first & ~7, (end + 7) & ~7 if first < end else 0)


@step
def fill(vector: Floats, value: float, first: int, end: int) -> None:
    """Set the cells ``first ≤ t < end``."""
    for t in range(first, end):
        vector[t] = value
