"""Sources that know their types: Arrow IPC and Parquet."""

import base64
import math
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from barwert.engine.census.schema import BATCH_ROWS
from barwert.engine.common.arrays import from_texts, from_values, whole
from barwert.engine.common.errors import InputError
from barwert.io.reading.cells import Cells
from barwert.io.reading.headers import Field, Head, listing
from barwert.io.reading.numbers import is_numeric
from barwert.io.reading.texts import SPACE
from barwert.io.reading.times import without_periods

#: Spark's timestamps would overflow in nanoseconds at 9999-12-31.
_INT96_UNIT = "ms"


@contextmanager
def damage_refused(name: object, form: str) -> Iterator[None]:
    """Turn what Arrow raises on damaged data into a message."""
    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError) as error:
        raise InputError(f"{name}: is no readable {form} ({error!s:.200})") from None


def cells_of(table: pa.Table, places: Iterable[int], first_row: int, last: bool) -> Cells:
    """A table's columns as those of these places."""
    found = zip(places, table.columns, table.schema, strict=True)
    columns = {place: without_periods(whole(column), field) for place, column, field in found}
    rows = np.arange(first_row, first_row + len(table), dtype=np.int64)
    return Cells(columns, rows, last=last)


def places_read(fields: Sequence[Field]) -> list[int]:
    """The places of the fields, each once."""
    return sorted({field.place for field in fields})


class ArrowFile:
    """Arrow IPC, in the file (Feather) or the stream format."""

    def __init__(self, path: Path, is_stream: bool) -> None:
        self.name, self.files, self.form = str(path), [path], "Arrow IPC file"
        self.notes: list[str] = []
        self._open = pa.ipc.open_stream if is_stream else pa.ipc.open_file
        with damage_refused(path, self.form), pa.OSFile(self.name) as file:
            reader = self._open(file)
            self._schema = reader.schema
            self.header = [name.strip(SPACE) for name in self._schema.names]
        self.head = Head(self.header)
        self.size_hint: int | None = None

    def _batches(self, places: list[int]) -> Iterator[pa.RecordBatch]:
        with damage_refused(self.name, self.form), pa.OSFile(self.name) as file:
            reader = self._open(file)
            if self._open is pa.ipc.open_file:
                reader = map(reader.get_batch, range(reader.num_record_batches))
            for batch in reader:
                batch = batch.select(places)
                batch.validate(full=True)
                for start in range(0, len(batch), BATCH_ROWS):
                    yield batch.slice(start, BATCH_ROWS)

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        places = places_read(fields)
        schema = pa.schema([self._schema.field(place) for place in places])
        held: list[pa.RecordBatch] = []
        first_row, rows = 1, 0
        for batch in self._batches(places):
            if rows + len(batch) > BATCH_ROWS:
                yield partial(cells_of, pa.Table.from_batches(held), places, first_row, False)
                held, first_row, rows = [], first_row + rows, 0
            held.append(batch)
            rows += len(batch)
        yield partial(cells_of, pa.Table.from_batches(held, schema), places, first_row, True)


def _with_zones(file: Any, names: list[str]) -> Callable[[pa.Table], pa.Table]:
    """Gives INT96 timestamps, which are in UTC, the time zone that their writer noted."""
    noted = file.metadata.metadata or {}
    columns = map(file.schema.column, range(len(file.schema)))
    old = [c.path for c in columns if c.physical_type == "INT96" and c.path in names]
    zones = dict.fromkeys(old, noted.get(b"org.apache.spark.timeZone", b"").decode())
    if old and b"ARROW:schema" in noted:
        schema = pa.ipc.read_schema(pa.py_buffer(base64.b64decode(noted[b"ARROW:schema"])))
        zones = {f.name: getattr(f.type, "tz", None) or "" for f in schema if f.name in old}

    def zoned(table: pa.Table) -> pa.Table:
        for name, zone in zones.items():
            column = table[name].cast(pa.timestamp(_INT96_UNIT, zone or None))
            table = table.set_column(names.index(name), name, column)
        return table

    return zoned


class _Groups:
    """Some row groups of a Parquet file, read from front to back in slices of ``step`` rows.

    Threads share one pass. A pickled copy starts its own, and keeps only the slice asked of it.
    """

    def __init__(
        self, path: Path, groups: list[int], names: list[str], step: int, shared: bool
    ) -> None:
        self.path, self._groups, self._names, self._step = path, groups, names, step
        self._shared = shared
        self._lock = threading.Lock()
        self._stream: Iterator[pa.Table] = iter(())
        self._next = -1
        self._ahead: dict[int, pa.Table] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return _Groups, (self.path.absolute(), self._groups, self._names, self._step, False)

    def _slices(self) -> Iterator[pa.Table]:
        import pyarrow.parquet as pq

        with pq.ParquetFile(
            self.path,
            buffer_size=1 << 20,
            pre_buffer=False,
            coerce_int96_timestamp_unit=_INT96_UNIT,
        ) as file:
            zoned = _with_zones(file, self._names)
            schema = pa.schema([file.schema_arrow.field(name) for name in self._names])
            held = pa.Table.from_batches([], schema)
            for batch in file.iter_batches(
                self._step, self._groups, self._names, use_threads=False
            ):
                batch.validate(full=True)
                held = pa.Table.from_batches([*held.to_batches(), batch.select(self._names)])
                if len(held) >= self._step:
                    yield zoned(held.slice(0, self._step))
                    held = held.slice(self._step)
            yield zoned(held)

    def read(self, number: int, is_final: bool) -> pa.Table:
        with self._lock, damage_refused(self.path, "Parquet file"):
            if number in self._ahead:
                return self._ahead.pop(number)
            if not 0 <= self._next <= number:
                self._stream, self._next = self._slices(), 0
            for self._next, table in enumerate(self._stream, self._next + 1):  # noqa: B020
                if self._next > number:
                    if is_final or not self._shared:
                        self._stream, self._next = iter(()), -1
                    return table
                if self._shared:
                    self._ahead[self._next - 1] = table
            raise ValueError("it has fewer rows than it declares")


@dataclass(frozen=True)
class _ParquetChunk:
    """A slice of a Parquet file. It can be pickled, and read wherever the path can."""

    groups: _Groups
    number: int
    is_final: bool
    rows: range
    places: list[int]
    #: The values that the file's folders give it, by place.
    constants: dict[int, str]
    last: bool

    def __call__(self) -> Cells:
        table = self.groups.read(self.number, self.is_final)
        if len(table) != len(self.rows):
            raise InputError(f"{self.groups.path}: does not have the rows that it declares")
        cells = cells_of(table, self.places, self.rows.start, self.last)
        zeros = from_values(np.zeros(len(table), np.int32), pa.int32())
        constants = {
            place: from_texts([text]).take(zeros) for place, text in self.constants.items()
        }
        return replace(cells, columns={**cells.columns, **constants})


def _partition(path: Path, folder: Path) -> dict[str, str]:
    """The columns that folders such as ``status=active`` stand for."""
    pairs = (part.partition("=") for part in path.relative_to(folder).parts[:-1])
    return {
        unquote(name): unquote(value).replace("__HIVE_DEFAULT_PARTITION__", "")
        for name, equals, value in pairs
        if equals
    }


class Parquet:
    """One Parquet file, or those of a folder as one table. Rows are counted through all files."""

    def __init__(self, path: Path, files: list[Path], notes: list[str]) -> None:
        import pyarrow.parquet as pq

        self.name, self.files, self.notes = str(path), files, notes
        self.form = f"folder of {len(files):,} Parquet files" if path.is_dir() else "Parquet file"
        self._layouts: list[tuple[pa.Schema, list[int], dict[str, str]]] = []
        for file in files:
            with damage_refused(file, "Parquet file"), pq.ParquetFile(file) as opened:
                schema, meta = opened.schema_arrow, opened.metadata
                sizes = [meta.row_group(group).num_rows for group in range(meta.num_row_groups)]
                if sum(sizes) != meta.num_rows or min(sizes, default=0) < 0:
                    raise ValueError("its row counts disagree")
                given = {n: v for n, v in _partition(file, path).items() if n not in schema.names}
                names = [*schema.names, *given]
            if not self._layouts:
                self._names = names
            elif odd := set(names) ^ set(self._names):
                raise InputError(
                    f"{file}: differs from {files[0]} in the columns {listing(sorted(odd))}"
                )
            self._layouts.append((schema, sizes, given))
        self.header = [name.strip(SPACE) for name in self._names]
        self.head = Head(self.header)
        self.size_hint: int | None = sum(sum(sizes) for _, sizes, _ in self._layouts)

    def needs_survey(self, fields: Sequence[Field]) -> bool:
        """Whether some file has dates or numbers in a form that must be decided."""
        for schema, _, given in self._layouts:
            for field in fields:
                name = self._names[field.place]
                dtype = pa.string() if name in given else schema.field(name).type
                if field.kind == "date" and not (pa.types.is_temporal(dtype) or dtype == pa.null()):
                    return True
                if field.kind in ("amount", "number") and not (
                    is_numeric(dtype) or dtype == pa.null()
                ):
                    return True
        return False

    def chunks(self, fields: Sequence[Field], as_text: bool) -> Iterator[Callable[[], Cells]]:
        row, end = 1, (self.size_hint or 0) + 1
        for path, (_, sizes, given) in zip(self.files, self._layouts, strict=True):
            constants = {
                p: given[self._names[p]] for p in places_read(fields) if self._names[p] in given
            }
            places = [place for place in places_read(fields) if place not in constants]
            names = [self._names[place] for place in places]
            for run in _runs(sizes):
                total = sum(sizes[group] for group in run)
                count = max(math.ceil(total / BATCH_ROWS), 1)
                step = max(math.ceil(total / count), 1)
                groups = _Groups(path, run, names, step, shared=True)
                for number in range(count):
                    rows = range(row + number * step, row + min((number + 1) * step, total))
                    final = number == count - 1
                    yield _ParquetChunk(
                        groups, number, final, rows, places, constants, rows.stop == end
                    )
                row += total


def _runs(sizes: list[int]) -> Iterator[list[int]]:
    """Neighbouring row groups that fit into one batch together; a larger group stands alone."""
    run: list[int] = []
    rows = 0
    for group, size in enumerate(sizes):
        if run and rows + size > BATCH_ROWS:
            yield run
            run, rows = [], 0
        run.append(group)
        rows += size
    yield run
