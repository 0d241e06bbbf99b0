"""Philox4x32-10, of Salmon, Moraes, Dror and Shaw, *Parallel Random Numbers: As Easy as 1, 2, 3*.

It has no state. Each number is a function of the seed, the person and the path alone.
"""

import numpy as np

from barwert.kernels.jit import kernel, step
from barwert.kernels.layout import Floats

Word = np.uint64  # holds 32 bits, and has room for the product of two
_LOW, _SIGN, _BITS = Word(0xFFFFFFFF), Word(0x80000000), Word(32)
_MULTIPLIERS = Word(0xD2511F53), Word(0xCD9E8D57)
_KEY_STEPS = Word(0x9E3779B9), Word(0xBB67AE85)


@step
def fill_uniform(seed: Word, subject: Word, first: Word, count: int, out: Floats) -> None:
    """Four numbers between 0 and 1 for each of the paths from ``first`` on: ``out[word, path]``.

    The seed is the key. The counter is the path in its lower half, and the subject in its upper.
    """
    for path in range(count):
        a, c, low = first + Word(path), subject, seed
        b, d, high = a >> _BITS, c >> _BITS, low >> _BITS
        for _ in range(10):
            one, other = _MULTIPLIERS[0] * (a & _LOW), _MULTIPLIERS[1] * (c & _LOW)
            a, b, c, d = other >> _BITS ^ b ^ low, other, one >> _BITS ^ d ^ high, one
            low, high = low + _KEY_STEPS[0], high + _KEY_STEPS[1]
        out[0, path], out[1, path], out[2, path], out[3, path] = (
            _unit(a),
            _unit(b),
            _unit(c),
            _unit(d),
        )


@step
def _unit(word: Word) -> float:
    """The middle of the word's part of the unit interval. A signed word converts quickest."""
    return float((np.int32(word ^ _SIGN) + (2.0**31 + 0.5)) * 2.0**-32)


@kernel
def uniform_numbers(seed: Word, subject: Word, first: Word, out: Floats) -> None:
    """``out[index, word, path]`` for the subjects from this one on."""
    for index in range(out.shape[0]):
        fill_uniform(seed, subject + Word(index), first, out.shape[2], out[index])
