"""The generator against the known answers that Salmon et al. (2011) give with Random123."""

import numpy as np
import pytest

from barwert.kernels.simulation.philox import uniform_numbers


@pytest.mark.parametrize(
    ("counter", "key", "answer"),
    [
        ("0 0 0 0", "0 0", "6627e8d5 e169c58d bc57ac4c 9b00dbd8"),
        ("ffffffff " * 4, "ffffffff " * 2, "408f276d 41c83b0e a20bc7c6 6d5451fd"),
        (
            "243f6a88 85a308d3 13198a2e 03707344",
            "a4093822 299f31d0",
            "d16cfe09 94fdcceb 5001e420 24126ea1",
        ),
    ],
)
@pytest.mark.parametrize("place", [0, 21])
def test_known_answers(counter, key, answer, place):
    words = [int(word, 16) for word in f"{counter} {key}".split()]
    path, subject, seed = (
        low + (high << 32) for low, high in zip(words[::2], words[1::2], strict=True)
    )
    numbers = np.empty((1, 4, 1 + 3 * place))
    uniform_numbers(np.uint64(seed), np.uint64(subject), np.uint64((path - place) % 2**64), numbers)
    assert list(numbers[0, :, place] * 2**32 - 0.5) == [int(word, 16) for word in answer.split()]
