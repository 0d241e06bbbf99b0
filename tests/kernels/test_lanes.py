"""Each lane is what NumPy gives for that number alone."""

import numpy as np

from barwert.kernels.compiling.lanes import each, floor, read, some, total, where, write
from barwert.kernels.jit import kernel


@kernel
def _all_operations(x, y, out):
    a, b = read(x), read(y, 1)
    write(out, 0, (a + b) * 3 - 1.5 / b)
    write(out, 1, where((a < b) | (a == 2), floor(a), -1.0))
    write(out, 2, where((a >= b) & (a > 0.0), 1.0, where(a != a, 2.0, where(a <= b, 3.0, b))))
    write(out, 3, each(total(b)))
    return some(a == 7.25), some(a == 8)


def test_operations_on_numbers_infinities_and_nan():
    a = np.array([-2.5, 0.0, 2.0, 7.25, np.nan, np.inf, -0.5, 1e300])
    b = np.array([1.0, 0.5, 2.0, -4.0, 3.0, 8.0, -0.25, 16.0])
    out = np.zeros((4, 8))
    assert _all_operations(a, np.append(99.0, b), out) == (True, False)
    tests = [(a >= b) & (a > 0), np.isnan(a), a <= b]
    expected = [
        (a + b) * 3 - 1.5 / b,
        np.where((a < b) | (a == 2), np.floor(a), -1),
        np.select(tests, [1, 2, 3], b),
        np.full(8, 26.25),
    ]
    np.testing.assert_array_equal(out, expected)
