"""Temporary files for the rows of a census that is too large for memory.

They hold personal data, so they lie on the disk that takes the results. Only their owner can read
them, and the system removes them however the process ends: on Linux and macOS they have no name.
"""

import mmap
import os
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path

import pyarrow as pa

from barwert.engine.closing.partitions import Storage
from barwert.engine.common.errors import InputError


@contextmanager
def scratch_files(out: str | os.PathLike[str] | None) -> Iterator[Storage]:
    """Gives files on demand, at ``out`` or else in the system's folder. None outlasts the block."""
    with ExitStack() as files:
        yield lambda: files.enter_context(closing(_ScratchFile(out)))


class _ScratchFile:
    """Batches in Arrow's own format, one after the other."""

    def __init__(self, out: str | os.PathLike[str] | None):
        self._out, folder = out, None
        with self._refusals():
            if out is not None:
                target = Path(os.path.realpath(out))
                folder = next(filter(Path.is_dir, (target, *target.parents)), target)
            self._file = tempfile.TemporaryFile(prefix=".barwert-", dir=folder)  # noqa: SIM115

    @contextmanager
    def _refusals(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place = self._out or tempfile.tempdir or "TMPDIR"
            setting = "--out" if self._out else "the environment variable TMPDIR"
            raise InputError(
                f"{place}: cannot take the temporary files of a large census: "
                f"{error.strerror or error}. They need about 0.4 GB for each million members; "
                f"make room, or name another folder with {setting}"
            ) from None

    def put(self, batch: pa.RecordBatch) -> Callable[[], pa.RecordBatch]:
        # Dictionaries stay in memory: a copy of some rows shares them, and would pin the file.
        words = {
            at: column.dictionary
            for at, column in enumerate(batch.columns)
            if isinstance(column, pa.DictionaryArray)
        }
        columns = [own.indices if at in words else own for at, own in enumerate(batch.columns)]
        coded, schema = pa.record_batch(columns, batch.schema.names), batch.schema
        stored, file = coded.schema, self._file
        with self._refusals():
            start = file.seek(-file.tell() % mmap.ALLOCATIONGRANULARITY + file.tell())
            with pa.ipc.new_stream(file, stored) as writer:
                writer.write_batch(coded)
            file.flush()
        size = file.tell() - start

        def view() -> pa.RecordBatch:
            mapped = mmap.mmap(file.fileno(), size, access=mmap.ACCESS_READ, offset=start)
            columns = pa.ipc.open_stream(pa.py_buffer(mapped)).read_next_batch().columns
            for at, own in words.items():
                columns[at] = pa.DictionaryArray.from_arrays(columns[at], own, safe=False)
            return pa.record_batch(columns, schema=schema)

        return view

    def close(self) -> None:
        with suppress(OSError):  # what a full disk kept back is not wanted
            self._file.close()
