"""Compiled passes over Arrow's buffers: filling blanks, coding words and hashing texts."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.common.arrays import filled, from_values
from barwert.kernels.columns import encode_words, fill_nulls, hash_texts, look_up
from barwert.kernels.tuned.ordering import sort_by_digit

#: Codes of words that are not in the list.
BLANK_WORD, UNKNOWN_WORD = -1, -2
_MANY_WORDS = 10_000


def _view(buffer: pa.Buffer | None, dtype: Any, offset: int = 0, size: int | None = None) -> Any:
    view = np.frombuffer(buffer or b"", np.uint8)
    width = np.dtype(dtype).itemsize
    view = view[offset * width : None if size is None else (offset + size) * width].view(dtype)
    view.flags.writeable = False  # one array type, so one compiled version of each kernel
    return view


def looked_up(
    table: NDArray[np.int16], keys: NDArray[np.int32], first: int = 0
) -> NDArray[np.int16]:
    """``table[keys − first]``, with the nearest end for a key outside."""
    if table.size > 1 << 16:
        return table.take(keys.astype(np.intp) - first, mode="clip")
    keys, out = np.ascontiguousarray(keys, np.int32).view(), np.empty(keys.size, np.int16)
    keys.flags.writeable = False
    look_up(table, keys, first, out)
    return out


def to_numpy(array: pa.Array, dtype: Any, blank: float) -> NDArray[Any]:
    """The values of a fixed-width array, with ``blank`` for null. No copy where nothing is null."""
    values: NDArray[Any] = _view(array.buffers()[1], dtype, array.offset, len(array))
    if array.null_count == 0:
        return values
    out, bits = np.empty(len(array), dtype), f"i{values.itemsize}"
    filler = int(np.array(blank, dtype).view(bits))
    fill_nulls(values.view(bits), filled(array).view(np.uint8), filler, out.view(bits))
    return out


def to_codes(array: pa.DictionaryArray, code_of: Callable[[str], int]) -> NDArray[np.int16]:
    """Each row's code, looked up once per distinct word."""
    codes = [code_of(word) if word else BLANK_WORD for word in array.dictionary.to_pylist()]
    indices = to_numpy(array.indices, np.int32, len(codes))
    return looked_up(np.array([*codes, BLANK_WORD], np.int16), indices)


def from_numpy(values: NDArray[Any], blank: NDArray[np.bool_] | None = None) -> pa.Array:
    """A numeric array that shares its memory, with nulls where ``blank`` holds."""
    return from_values(values, pa.from_numpy_dtype(values.dtype), None if blank is None else ~blank)


def text_hashes(
    array: pa.StringArray, seeds: NDArray[Any], zeros: NDArray[np.uint8] | None = None
) -> NDArray[np.uint64]:
    """A 64-bit hash of each row's text and seed. ``zeros`` takes the counts of leading zeros."""
    _, offsets, data = array.buffers()
    hashes = np.full(len(array), 0xCBF29CE484222325, np.uint64)
    if seeds.any():
        hashes += seeds.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15)
    if len(array):
        bounds = _view(offsets, np.int32, array.offset, len(array) + 1)
        hash_texts(
            bounds, _view(data, np.uint8), hashes, np.empty(0, np.uint8) if zeros is None else zeros
        )
    return hashes


def by_top_byte(hashes: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The hashes in the order of their highest byte."""
    ordered = np.empty_like(hashes)
    sort_by_digit(hashes, 56, np.zeros(256, np.uint32), ordered)
    return ordered


def dictionary_encoded(array: pa.Array) -> pa.DictionaryArray:
    """Like ``array.dictionary_encode()``, and several times faster on a few short words."""
    if array.type != pa.string() or len(array) < _MANY_WORDS:
        return array.dictionary_encode()
    _, offsets, data = array.buffers()
    bounds = _view(offsets, np.int32, array.offset, len(array) + 1)
    own, size = _view(data, np.uint8)[bounds[0] :], bounds[-1] - bounds[0]
    if own.size < size + 16:
        own = _view(pa.py_buffer(np.concatenate([own, np.zeros(16, np.uint8)])), np.uint8)
    windows = np.ndarray(size + 9, "<u8", own, strides=(1,))
    firsts, codes = np.empty(64, np.int32), np.empty(len(array), np.int32)
    count = encode_words(bounds, windows, np.full((4, 256), 17, np.uint64), firsts, codes)
    if count < 0:
        return array.dictionary_encode()
    indices = from_values(codes, pa.int32(), filled(array) if array.null_count else None)
    # Validity is left to the indices: the text under a null is just another word.
    texts = pa.Array.from_buffers(array.type, len(array), [None, offsets, data], 0, array.offset)
    words = pa.concat_arrays([texts.slice(row, 1) for row in firsts[:count].tolist()])
    return pa.DictionaryArray.from_arrays(indices, words, safe=False)
