"""Our changes to numba's compiler compute what Python and NumPy do."""

import itertools
import math
from concurrent.futures import ThreadPoolExecutor
from typing import Annotated, NamedTuple

import numpy as np
import pytest
from numba.core.errors import TypingError

from barwert.kernels.jit import inlined, kernel, on_demand, step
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
    compiled = kernel(_into_last)
    numbers = np.arange(60.0).reshape(5, 3, 4)
    for source in (numbers, numbers[:, ::-1, ::2]):
        blocks = Block.zeros(2)
        compiled(source, blocks)
        np.testing.assert_array_equal(blocks["cells"], [np.zeros((2, 3, 5)), source[..., :2].T])


def _walk(start, stop, stride):
    years, a, b, last = range(start, stop, stride), 1, 2, -99
    for _ in range(2):
        for t in years:
            a, b, last = b, (a + t) % 1000, t
            if t == 4:
                break
    return a, b, last, years.start, years.stop


def test_ranges_run_as_in_python():
    compiled = kernel(_walk)
    for bounds in itertools.product((-3, 0, 7), (-4, 0, 7, 8), (-2, -1, 1, 3)):
        assert compiled(*bounds) == _walk(*bounds)


def _extremes(x, y):
    both = (x, 3)
    return min(x, y), max(x, y, 1), int(y), both[-1] + int(x > y)


def test_extremes_and_whole_parts_are_pythons():
    compiled = kernel(_extremes)
    for x, y in itertools.product((-1.5, 2.5, math.nan), (-2.7, 3.9)):
        np.testing.assert_array_equal(compiled(x, y), _extremes(x, y))


class Chosen(NamedTuple):
    block: Block
    number: float


@step
def _cells(block):
    return block.cells


@inlined
def _second(blocks):
    return blocks[1]


@step
def _choose(blocks):
    return Chosen(_second(blocks), 2.0), True


def _write_through(blocks):
    chosen, flag = _choose(blocks)
    chosen.block.flag = flag
    _cells(chosen[0])[1, 2, 3] = chosen.number


def test_a_step_returns_a_record_and_not_a_copy():
    kernel(_write_through)(blocks := Block.zeros(2))
    assert blocks["flag"].tolist() == [False, True]
    assert blocks["cells"][1, 1, 2, 3] == blocks["cells"].sum() == 2.0


class Pair(NamedTuple):
    numbers: Floats
    count: int


class Pairs(NamedTuple):
    first: Pair
    second: Pair


@step
def _shorter(pair):
    return Pair(pair.numbers[1:], pair.count + 1)


@step
def _swapped(pairs):
    return Pairs(_shorter(pairs.second), pairs.first)


def _swap_often(pairs, times):
    before = pairs
    for _ in range(times):
        before, pairs = pairs, _swapped(pairs)
    return before.first.numbers[0], pairs.first.numbers[0], pairs.second.count


def test_named_tuples_keep_their_values_from_call_to_call():
    compiled = kernel(_swap_often)
    pairs = Pairs(Pair(np.arange(9.0), 0), Pair(np.arange(20.0, 29.0), 100))
    for times in range(6):
        assert compiled(pairs, times) == _swap_often(pairs, times)


@step
def _add(pair, amount):
    pair.numbers[pair.count :: amount][0] += amount


def _add_each(pair, amounts):
    for index in range(amounts.size):
        on_demand(_add, pair, amounts[index])


def test_a_step_on_demand_is_called_from_any_thread_and_can_raise():
    compiled, pairs = kernel(_add_each), [Pair(np.zeros(4), count) for count in range(4)]
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(compiled, pairs, itertools.repeat(np.arange(1, 5))))
    np.testing.assert_array_equal([pair.numbers for pair in pairs], 10 * np.eye(4))
    with pytest.raises(ValueError, match="cannot be zero"):
        compiled(pairs[0], np.array([0]))


@step
def _unsound(number):
    number.nothing()


def _rarely(number):
    if number < 0:
        on_demand(_unsound, number)
    return number


def test_a_step_on_demand_is_not_compiled_before_it_is_reached():
    compiled = kernel(_rarely)
    assert compiled(1) == 1
    for _ in range(2):
        with pytest.raises(TypingError, match="nothing"):
            compiled(-1)
