"""Arrow arrays as NumPy arrays and back, through their buffers."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.kernels.columns import fill_nulls, hash_texts

#: Codes of words that are not in the list.
BLANK_WORD, UNKNOWN_WORD = -1, -2


def _view(buffer: pa.Buffer | None, dtype: Any, offset: int = 0, size: int | None = None) -> Any:
    view = np.frombuffer(buffer or b"", np.uint8)
    width = np.dtype(dtype).itemsize
    view = view[offset * width : None if size is None else (offset + size) * width].view(dtype)
    view.flags.writeable = False  # one array type, so one compiled version of each kernel
    return view


def to_numpy(array: pa.Array, dtype: Any, blank: float) -> NDArray[Any]:
    """The values of a fixed-width array, with ``blank`` for null. No copy where nothing is null."""
    valid, data = array.buffers()[:2]
    values: NDArray[Any] = _view(data, dtype, array.offset, len(array))
    if array.null_count == 0:
        return values
    out = np.empty(len(array), dtype)
    fill_nulls(values, _view(valid, np.uint8), array.offset, out.dtype.type(blank), out)
    return out


def to_codes(array: pa.DictionaryArray, code_of: Callable[[str], int]) -> NDArray[np.int16]:
    """Each row's code, looked up once per distinct word."""
    codes = [code_of(word) if word else BLANK_WORD for word in array.dictionary.to_pylist()]
    indices = to_numpy(array.indices, np.int32, len(codes))
    return np.array([*codes, BLANK_WORD], np.int16).take(indices, mode="clip")


def from_numpy(values: NDArray[Any]) -> pa.Array:
    """A numeric array without nulls, sharing its memory."""
    buffers = [None, pa.py_buffer(np.ascontiguousarray(values))]
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), buffers)


def text_hashes(array: pa.StringArray, seeds: NDArray[Any]) -> NDArray[np.uint64]:
    """A 64-bit hash of each row's text and seed."""
    _, offsets, data = array.buffers()
    hashes = seeds.astype(np.uint64)
    hashes *= np.uint64(0x9E3779B97F4A7C15)
    hashes += np.uint64(0xCBF29CE484222325)
    if len(array):
        bounds = _view(offsets, np.int32, array.offset, len(array) + 1)
        hash_texts(bounds, _view(data, np.uint8), hashes)
    return hashes
