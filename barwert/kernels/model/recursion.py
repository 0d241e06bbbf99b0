"""The backward recursion that gives every present value, and its forward twin."""

from barwert.kernels.jit import step
from barwert.kernels.layout import Floats


@step
def times(first: int, end: int) -> range:
    """``range(first, end)``, marked as not negative so that loops over it vectorise."""
    return range(max(first, 0), end)


@step
def weighted(weight: float, value: float) -> float:
    """The product; a value of weight 0 is not needed and may rest on a blank cell."""
    return weight * value if weight != 0.0 else 0.0


@step
def backward(values: Floats, carry: Floats, first: int, end: int) -> None:
    """Turn payments into present values: ``value[t] = payment[t] + carry[t] · value[t+1]``."""
    value = 0.0
    for t in range(end - 1, max(first, 0) - 1, -1):
        value = values[t] = values[t] + (weighted(carry[t], value) if t < end - 1 else 0.0)


@step
def forward(amounts: Floats, carry: Floats, first: int, end: int) -> None:
    """Turn what enters into what is there: ``amount[t+1] += carry[t] · amount[t]``."""
    carried = 0.0
    for t in times(first, end):
        amount = amounts[t] = amounts[t] + carried
        carried = amount * carry[t] if amount != 0.0 and carry[t] != 0.0 else 0.0


@step
def fill(vector: Floats, value: float, first: int, end: int) -> None:
    """Set the cells ``first ≤ t < end``."""
    for t in times(first, end):
        vector[t] = value
