"""Reading Arrow buffers directly gives what pyarrow gives."""

import math

import numpy as np
import pyarrow as pa
import pytest

from barwert.engine.common.buffers import dictionary_encoded, looked_up, to_numpy
from barwert.engine.valuation.totals import Sums

WORDS = {
    "short": ["m", "f", "", None],
    "alike": ["final_pay", "final_pax", "Final_pay", "final_pa", "final_pay_", "aaaaaaaa", "a" * 9],
    "sixteen bytes": ["0123456789abcdef", "0123456709abcdef", "01234567", "ä" * 8, "a\0", "a"],
    "too long": ["01234567_x_89abcdef", "01234567_y_89abcdef"],
    "too many": [f"plan {number}" for number in range(300)],
}


@pytest.mark.parametrize("words", WORDS.values(), ids=WORDS)
@pytest.mark.parametrize("offset", [0, 3, 64])
def test_words_are_encoded_without_loss(words, offset):
    picks = np.random.default_rng(1).integers(len(words), size=12_000)
    for last in words[:7]:  # the last text has no eight bytes after its start
        texts = [*(words[pick] for pick in picks), last]
        encoded = dictionary_encoded(pa.array(texts).slice(offset))
        assert encoded.to_pylist() == texts[offset:]
        assert len(encoded.dictionary.unique()) == len(encoded.dictionary)


@pytest.mark.parametrize("offset", [0, 5, 8])
def test_nulls_are_filled_in_slices(offset):
    values = [None if number % 3 == 0 else number - 10 for number in range(40)]
    for dtype, blank in ((np.int32, 1 << 30), (np.float64, math.nan)):
        array = pa.array(values, pa.from_numpy_dtype(dtype)).slice(offset)
        expected = [blank if value is None else value for value in values[offset:]]
        np.testing.assert_array_equal(to_numpy(array, dtype, blank), expected)


@pytest.mark.parametrize("size", [1, 7, 40_000, 1 << 16, 70_000])
def test_a_lookup_takes_the_nearest_end_for_a_key_outside(size):
    rng, first = np.random.default_rng(size), -27_000
    table = rng.integers(-999, 999, size).astype(np.int16)
    keys = [-(1 << 31), 1 << 30, first + size - 1, *rng.integers(first - 9, first + size + 9, 99)]
    expected = [table[min(max(key - first, 0), size - 1)] for key in keys]
    assert looked_up(table, np.array(keys, np.int32), first).tolist() == expected


def test_sums_keep_cents_beside_huge_amounts():
    values = np.array([[1e17, *[0.01] * 1000, -1e17]])
    halves = [
        Sums.of(["all"], np.zeros(501, np.int32), half.copy()) for half in np.hsplit(values, 2)
    ]
    assert (halves[0] + halves[1]).total() == [pytest.approx(10, abs=1e-9)]
