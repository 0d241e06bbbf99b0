"""Spread the batch function over an existing Dask cluster.

Each part of the census is one task, and its result is fetched once, in the census order. A task
has no side effect, so one that Dask runs again after a worker's death counts nobody twice.
"""

import logging
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any, TypeVar

import pyarrow as pa

from barwert import __version__
from barwert.engine.census.schema import Batch, Part
from barwert.engine.common.errors import InputError
from barwert.engine.year_end.batch import BatchResult, Valuer
from barwert.io.census.opening import CensusPart
from barwert.io.reading.convert import Converter

T = TypeVar("T")
R = TypeVar("R")

CONNECT_SECONDS = 10
#: How long a cluster may be without any worker.
WORKER_SECONDS = 60
#: Keeps read-only arrays read-only. Writable ones would compile the kernels a second time.
_packed = partial(pickle.dumps, protocol=5)


@lru_cache(maxsize=1)
def _unpacked(job: bytes) -> Any:
    return pickle.loads(job)


def _task(version: str, job: bytes, item: bytes) -> Any:
    if version != __version__:
        raise InputError(f"--scheduler: a worker runs barwert {__version__}, and this is {version}")
    return _unpacked(job)(pickle.loads(item))


def _value_part(
    valuer: Valuer, duplicates: pa.Table | None, part: CensusPart | Batch
) -> tuple[BatchResult, Converter | None]:
    """A worker's task: the result, and the reader with what it has met."""
    if isinstance(part, Batch):
        return valuer(part, duplicates), None
    try:
        batch = part()
    except InputError as error:
        raise InputError(f"on a worker, which needs the census at the same path: {error}") from None
    return valuer(batch, duplicates), part.converter


def _for_worker(part: Part) -> CensusPart | Batch:
    """Where Parquet rows are. Other forms are read here, so that one reader decides the formats."""
    if isinstance(part, CensusPart) and part.portable:
        return replace(part, converter=replace(part.converter, skipped={}))
    batch = part()
    # A pickled slice would take the whole column with it.
    return replace(batch, columns=pa.concat_batches([batch.columns]))


class _Cluster:
    """An `Executor` on a connected client."""

    def __init__(self, client: Any):
        self._client = client

    def __call__(
        self, valuer: Valuer, parts: Iterable[Part], duplicates: pa.Table | None
    ) -> Iterator[BatchResult]:
        sent: deque[Part] = deque()

        def send(part: Part) -> CensusPart | Batch:
            sent.append(part)
            return _for_worker(part)

        work = partial(_value_part, valuer, duplicates)
        for result, converter in self.map(work, map(send, parts)):
            part = sent.popleft()
            if converter and isinstance(part, CensusPart):
                part.converter.absorb(converter)
            yield result

    def map(self, work: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
        """The results in order. ``work`` is sent once, with all that it holds."""
        window = 2 * self._threads()
        # A task's result, unlike scattered data, is made again if its worker dies.
        job = self._submit(bytes, _packed(work))
        pending: deque[Any] = deque()
        for item in items:
            pending.append(self._submit(_task, __version__, job, _packed(item)))
            if len(pending) > window:
                yield self._result(pending.popleft())
                window = 2 * self._threads()
        while pending:
            yield self._result(pending.popleft())

    def _threads(self) -> int:
        with _refusals():
            try:
                self._client.wait_for_workers(1, timeout=WORKER_SECONDS)
            except TimeoutError:
                raise InputError("--scheduler: the cluster has no worker") from None
            return int(sum(self._client.nthreads().values()))

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        with _refusals(), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(function, *arguments, pure=False)

    def _result(self, task: Any) -> Any:
        with _refusals():
            while not task.done():
                try:
                    task.exception(timeout=CONNECT_SECONDS)
                except TimeoutError:
                    self._threads()
            if isinstance(error := task.exception(), OSError):
                raise InputError(f"--scheduler: a worker failed on its own machine: {error}")
            return task.result()


@contextmanager
def _refusals() -> Iterator[None]:
    """What goes wrong with a cluster, in words."""
    from distributed import KilledWorker

    try:
        yield
    except KilledWorker as error:
        raise InputError(f"--scheduler: workers keep dying on one part: {error}") from None
    except (CancelledError, OSError) as error:
        raise InputError(f"--scheduler: the connection was lost: {error}") from None
    except (ImportError, RuntimeError) as error:
        if not isinstance(missing := error.__cause__ or error, ImportError):
            raise
        raise InputError(
            f"--scheduler: install barwert for the scheduler and every worker: {missing}"
        ) from None


@contextmanager
def on_cluster(address: str) -> Iterator[_Cluster]:
    """Connect to a scheduler. Its workers must see a Parquet census under the same path."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install barwert with its extra [dask]") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None
    log = logging.getLogger("distributed.client")
    log.addFilter(_has_no_traceback)
    try:
        with client:
            yield _Cluster(client)
    finally:
        log.removeFilter(_has_no_traceback)


def _has_no_traceback(record: logging.LogRecord) -> bool:
    """Dask logs its own tracebacks on losing the scheduler; the refusal says enough."""
    return not record.exc_info
