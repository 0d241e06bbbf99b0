"""Rows that outlive their batch, in partitions that each hold all rows of their persons.

Rules that pair two years, or take a person's promises together, work on one partition at a time.
A small census is one partition in memory. A large one is put away, ordered by a hash of the id.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from barwert.engine.census.columns import Index
from barwert.engine.common.buffers import from_numpy, text_hashes, to_numpy

#: Up to so many rows stay in memory.
HELD_ROWS = 1 << 20
#: About so many rows are put away at a time, and form a partition.
PARTITION_ROWS = 1 << 18
#: A partition is a range of buckets, and an id's bucket is the top byte of its hash.
_BUCKETS = 256
#: In rows that were put away: where each came in, and where each that came in has gone.
_ORIGIN, _PLACE = "$(origin)", "$(place)"


class Shelf(Protocol):
    """A place for batches outside memory."""

    def put(self, batch: pa.RecordBatch) -> Callable[[], pa.RecordBatch]:
        """Store a batch. The function gives a view of it, which loads only what is touched."""

    def close(self) -> None:
        """Destroy all batches."""


#: Gives a new shelf.
Storage = Callable[[], Shelf]


def id_hashes(ids: pa.Array) -> NDArray[np.uint64]:
    """A hash of each id, with all of its characters stirred into the high bits."""
    hashes = text_hashes(ids, np.zeros(len(ids), np.uint8))
    hashes *= np.uint64(0x9E3779B97F4A7C15)
    return hashes


class Partition(NamedTuple):
    """Some rows of a store. Those with one id are in the order in which they were added."""

    cells: pa.RecordBatch
    #: How many rows were added before each.
    numbers: Index


class _Chunk(NamedTuple):
    view: Callable[[], pa.RecordBatch]
    first: int  # the number of its first row
    bounds: Index  # where each bucket begins, and the last one ends


class RowStore:
    """Takes batches of one schema with a column ``id``. Without ``storage``, all stay in memory."""

    def __init__(self, storage: Storage | None = None):
        self._storage = storage
        self._shelf: Shelf | None = None
        self.clear()

    def clear(self) -> None:
        """Forget all rows."""
        if self._shelf:
            self._shelf.close()
        self._shelf, self.size = None, 0
        self._held: list[pa.RecordBatch] = []
        self._chunks: list[_Chunk] = []
        self._stored = 0

    def add(self, batch: pa.RecordBatch) -> None:
        """Append rows."""
        if batch.num_rows:
            self._held.append(batch)
            self.size += batch.num_rows
        if self.size > HELD_ROWS and 2 * (self.size - self._stored) > PARTITION_ROWS:
            self._put_away()

    def settle(self, divided: bool = False) -> None:
        """Get ready to be read, on any thread: as one batch, or if ``divided`` in partitions."""
        if divided or self.size > HELD_ROWS:
            self._put_away()
        elif len(self._held) > 1:
            self._held = [pa.concat_batches(self._held)]

    def _put_away(self) -> None:
        while self._held:
            some = [self._held.pop(0)]
            while self._held and 2 * sum(map(len, some)) <= PARTITION_ROWS:
                some.append(self._held.pop(0))
            self._put(pa.concat_batches(some) if len(some) > 1 else some[0])

    def _put(self, batch: pa.RecordBatch) -> None:
        buckets = (id_hashes(batch["id"]) >> np.uint64(56)).astype(np.uint8)
        order, places = np.argsort(buckets, kind="stable"), np.empty(len(batch), np.int32)
        places[order] = np.arange(order.size, dtype=np.int32)
        batch = batch.take(from_numpy(order))
        batch = batch.append_column(_ORIGIN, from_numpy(order.astype(np.int32)))
        batch = batch.append_column(_PLACE, from_numpy(places))
        if self._storage and not self._shelf:
            self._shelf = self._storage()
        view = self._shelf.put(batch) if self._shelf else lambda: batch
        bounds = np.append(0, np.cumsum(np.bincount(buckets, minlength=_BUCKETS)))
        self._chunks.append(_Chunk(view, self._stored, bounds))
        self._stored += order.size

    def take(self, numbers: Index, columns: Sequence[str]) -> pa.RecordBatch:
        """Some columns of the rows with these numbers."""
        if not self._chunks:
            return self._held[0].select(columns).take(from_numpy(numbers))
        among = np.searchsorted([chunk.first for chunk in self._chunks[1:]], numbers, "right")
        order = np.argsort(among.astype(np.min_scalar_type(len(self._chunks))), kind="stable")
        ends, pieces = np.cumsum(np.bincount(among, minlength=1))[:-1], list[pa.RecordBatch]()
        for chunk, own in zip(self._chunks, np.split(numbers[order], ends), strict=False):
            if own.size or not numbers.size:
                view = chunk.view()
                places = view[_PLACE].take(from_numpy(own - chunk.first))
                pieces.append(view.select(columns).take(places))
        back = np.empty_like(order)
        back[order] = np.arange(order.size)
        return pa.concat_batches(pieces).take(from_numpy(back))

    def _counts(self) -> Index:
        counts: Index = np.sum([np.diff(chunk.bounds) for chunk in self._chunks], axis=0)
        return counts

    def read(self, buckets: range) -> Partition:
        """One of the :func:`partitions`."""
        if not self._chunks:
            return Partition(self._held[0], np.arange(self.size))
        pieces, numbers = [], []
        for chunk in self._chunks:
            view = chunk.view()[chunk.bounds[buckets.start] : chunk.bounds[buckets.stop]]
            numbers.append(to_numpy(view[_ORIGIN], np.int32, 0) + np.intp(chunk.first))
            # A copy, so that only one chunk is open at a time.
            pieces.append(pa.concat_batches([view.drop_columns([_ORIGIN, _PLACE])]))
        return Partition(pa.concat_batches(pieces), np.concatenate(numbers))

    def __iter__(self) -> Iterator[Partition]:
        return map(self.read, partitions(self))

    def largest_partitions(self) -> Iterator[Partition]:
        """Partitions of about as many rows as may stay in memory."""
        return map(self.read, partitions(self, rows=HELD_ROWS))


def partitions(*stores: RowStore, rows: int | None = None) -> list[range]:
    """Ranges of buckets with about so many rows in the largest store, and some in each."""
    divided = max(store.size for store in stores) > HELD_ROWS
    for store in stores:
        store.settle(divided)
    if not divided:
        return [range(_BUCKETS)]
    counts, edges = np.array([store._counts() for store in stores]), [0]
    for edge in range(1, _BUCKETS):
        own, rest = counts[:, edges[-1] : edge].sum(axis=1), counts[:, edge:].sum(axis=1)
        full = (own + counts[:, edge]).max() > (rows or PARTITION_ROWS)
        if full and own.all() and rest.all():
            edges.append(edge)
    return [range(*pair) for pair in pairwise([*edges, _BUCKETS])]


def as_batch(columns: Iterable[tuple[str, Any]]) -> pa.RecordBatch:
    """Named Arrow and NumPy arrays, side by side."""

    def array(values: Any) -> pa.Array:
        if isinstance(values, pa.Array):
            return values
        return pa.array(values) if values.dtype == np.bool_ else from_numpy(values)

    return pa.record_batch({name: array(values) for name, values in columns})


def as_arrays(cells: pa.RecordBatch, prefix: str) -> dict[str, NDArray[Any]]:
    """The columns whose names begin so, by the rest of their names."""
    return {
        name.removeprefix(prefix): cells[name].to_numpy(zero_copy_only=False)
        for name in cells.schema.names
        if name.startswith(prefix)
    }
