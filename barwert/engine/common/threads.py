"""Work on a thread pool, with results in order and a bounded number in flight."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

import numpy as np

from barwert.engine.common.errors import InputError

T = TypeVar("T")
R = TypeVar("R")


def thread_count(threads: int | None) -> int:
    """The number asked for, else the number of cores that this process may use."""
    if threads is None:
        usable = getattr(os, "sched_getaffinity", None)
        return len(usable(0)) if usable else os.cpu_count() or 1
    if not isinstance(threads, int) or threads < 1:
        raise InputError(f"threads: {threads!r} is not a whole number of 1 or more")
    return threads


def keep_freed_memory() -> None:
    """Let the next batch reuse the memory of the last, so that the system need not clear it anew.

    glibc keeps up to twice the largest block that was freed, if that has at most 32 MiB. This
    block is never touched, and so costs nothing anywhere.
    """
    np.empty(31 << 20, np.uint8)


def in_order(work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """``map(work, items)``. The pool lives for this call only, so a later fork is safe."""
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    pending: deque[Future[R]] = deque()
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)


def begun(jobs: Iterator[Callable[[], R]], count: int) -> Iterator[Callable[[], R]]:
    """The same jobs, each to be called once, of which a thread starts on the first few at once."""

    def do_next() -> Callable[[], R] | None:
        job = next(jobs, None)
        return None if job is None else [job()].pop

    def handed_over() -> Iterator[Callable[[], R]]:
        while pending:
            if done := pending.popleft().result():
                yield done
        yield from jobs

    pool = ThreadPoolExecutor(1)
    pending = deque(pool.submit(do_next) for _ in range(count))
    pool.shutdown(wait=False)
    return handed_over()
