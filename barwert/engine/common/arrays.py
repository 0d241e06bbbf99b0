"""Arrow arrays to and from numpy, by their buffers.

``pyarrow.array`` and ``to_numpy`` import pandas wherever it is installed, which costs more than
reading a small census. Unlike `buffers`, this module does not load numba.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

from barwert.kernels.layout import Mask


def values_of(array: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """A view of a fixed-width array's values. Those of null cells are arbitrary."""
    if not len(array):
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def _bits(buffer: pa.Buffer, array: pa.Array) -> Mask:
    first, skipped = divmod(array.offset, 8)
    own = np.frombuffer(buffer, np.uint8)[first:]
    bits = np.unpackbits(own, count=skipped + len(array), bitorder="little")
    return bits[skipped:].view(np.bool_)


def filled(array: pa.Array) -> Mask:
    """Which cells are not null."""
    if array.null_count in (0, len(array)):
        return np.full(len(array), array.null_count == 0)
    return _bits(array.buffers()[0], array)


def truth(array: pa.Array) -> Mask:
    """Which cells of a boolean array are true."""
    return _bits(array.buffers()[1], array) & filled(array) if len(array) else filled(array)


def _packed(mask: Mask | None) -> pa.Buffer | None:
    return None if mask is None else pa.py_buffer(np.packbits(mask, bitorder="little"))


def from_values(values: NDArray[Any], dtype: pa.DataType, valid: Mask | None = None) -> pa.Array:
    """A fixed-width array that is null outside ``valid``."""
    data = _packed(values) if dtype == pa.bool_() else pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(dtype, len(values), [_packed(valid), data])


def from_texts(texts: Sequence[str]) -> pa.Array:
    """A string array in which empty texts are null.

    >>> from_texts(["ä", ""]).to_pylist()
    ['ä', None]
    """
    encoded = [text.encode(errors="replace") for text in texts]
    lengths = np.fromiter(map(len, encoded), np.int32, len(encoded))
    offsets = np.concatenate([[0], lengths.cumsum()]).astype(np.int32)
    buffers = [_packed(lengths > 0), pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(encoded), buffers)


def text_bytes(array: pa.Array) -> tuple[NDArray[np.int32], NDArray[np.uint8]]:
    """A string array's offsets, and the bytes between the first and the last of them."""
    _, offsets, data = array.buffers()
    ends = np.frombuffer(offsets, np.int32)[array.offset : array.offset + len(array) + 1]
    return ends, np.frombuffer(data or b"", np.uint8)[ends[0] : ends[-1]]


def with_bytes(array: pa.Array, data: NDArray[np.uint8]) -> pa.Array:
    """A string array with other bytes, as many as `text_bytes` gave."""
    ends, _ = text_bytes(array)
    buffers = [_packed(filled(array)), pa.py_buffer(ends - ends[0]), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.string(), len(array), buffers)


def only(array: pa.Array, mask: Mask) -> pa.Array:
    """The array with nulls outside ``mask``."""
    return array.take(from_values(np.arange(len(array)), pa.int64(), mask))


def select(data: Any, mask: Mask) -> Any:
    """The rows of an array, batch or table that lie in ``mask``."""
    return data.filter(from_values(mask, pa.bool_()))


def whole(column: pa.ChunkedArray) -> pa.Array:
    """One array for a chunked one, without a copy if it has one chunk."""
    if column.num_chunks == 0:
        return pa.nulls(0, column.type)
    if pa.types.is_dictionary(column.type) and any(c.dictionary.null_count for c in column.chunks):
        return pa.concat_arrays([chunk.dictionary_decode() for chunk in column.chunks])
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()
