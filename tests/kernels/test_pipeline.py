"""Our changes to numba's compiler read and write the same cells as NumPy."""

from typing import Annotated

import numba
import numpy as np

from barwert.kernels.compiling.pipeline import KernelCompiler
from barwert.kernels.jit import step
from barwert.kernels.layout import Floats, Record


class Block(Record):
    flag: bool
    cells: Annotated[Floats, (2, 3, 5)]


@step
def _copy(source, block):
    for a in range(2):
        for b in range(3):
            for c in range(5):
                block.cells[a, b, c] = source[c, np.int8(b), a]


def _into_last(source, blocks):
    _copy(source, blocks[blocks.size - 1])


def test_cells_of_contiguous_strided_and_nested_arrays():
    compiled = numba.njit(pipeline_class=KernelCompiler)(_into_last)
    numbers = np.arange(60.0).reshape(5, 3, 4)
    for source in (numbers, numbers[:, ::-1, ::2]):
        blocks = Block.zeros(2)
        compiled(source, blocks)
        np.testing.assert_array_equal(blocks["cells"], [np.zeros((2, 3, 5)), source[..., :2].T])
