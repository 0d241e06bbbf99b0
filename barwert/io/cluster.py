"""Spread the batch function over an existing Dask cluster.

Each part of the census is one task, and its result is fetched once, in the census order. A task
has no side effect, so one that Dask runs again after a worker's death counts nobody twice.
"""

import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

import pyarrow as pa

from barwert import __version__
from barwert.engine.batch import BatchResult, Valuer
from barwert.engine.census import Part
from barwert.engine.errors import InputError
from barwert.engine.stream import Executor

CONNECT_SECONDS = 10


@lru_cache(maxsize=2)
def _unpacked(job: bytes) -> tuple[Valuer, pa.Table | None]:
    valuer, duplicates = pickle.loads(job)
    return valuer, duplicates


def _value_part(version: str, job: bytes, part: bytes) -> BatchResult:
    if version != __version__:
        raise InputError(f"a worker runs barwert {__version__}, and this machine {version}")
    valuer, duplicates = _unpacked(job)
    return valuer(pickle.loads(part)(), duplicates)


@contextmanager
def on_cluster(address: str) -> Iterator[Executor]:
    """Connect to a scheduler. Its workers must see the census under the same path."""
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError("--scheduler needs Dask: install barwert with its extra [dask]") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"--scheduler: cannot reach {address}: {error}") from None

    def execute(
        valuer: Valuer, parts: Iterable[Part], duplicates: pa.Table | None
    ) -> Iterator[BatchResult]:
        try:
            client.wait_for_workers(1, timeout=6 * CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(f"--scheduler: the cluster at {address} has no worker") from None
        # A task's result, unlike scattered data, is made again if its worker dies.
        job = client.submit(bytes, pickle.dumps((valuer, duplicates)), pure=False)
        window = 2 * sum(client.nthreads().values())
        pending: deque[Any] = deque()
        try:
            for part in parts:
                task = client.submit(_value_part, __version__, job, pickle.dumps(part), pure=False)
                pending.append(task)
                if len(pending) > window:
                    yield pending.popleft().result()
            while pending:
                yield pending.popleft().result()
        except KilledWorker as error:
            raise InputError(f"--scheduler: workers keep dying on one part: {error}") from None

    with client:
        yield execute
