"""Settings for a process that runs one command and ends. The Python interface applies none."""

import atexit
import ctypes
import gc
import io
import os
import sys
from typing import Any


class _Unwanted:
    """Keeps pyarrow from importing pandas, and numba SciPy, merely because they are installed.

    barwert uses neither, and loading them takes longer than valuing a million members.
    """

    @staticmethod
    def find_spec(name: str, path: Any = None, target: Any = None) -> None:
        if name in ("pandas", "scipy"):
            raise ModuleNotFoundError(f"the barwert command does without {name}", name=name)


def _share_freed_memory() -> None:
    """glibc would keep a heap for each thread, whose freed memory no other thread can use."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        arena_max = -8
        mallopt(arena_max, 1)


def prepare_process() -> None:
    """Start and end faster, and never fail on a character that the console lacks."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # its idle threads spin at first
    os.environ.setdefault("MIMALLOC_PURGE_DELAY", "500")  # ms: Arrow's memory serves the next batch
    os.environ.setdefault("MIMALLOC_ALLOW_THP", "0")  # huge pages cost more to clear than they save
    _share_freed_memory()
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "true")  # or it searches every package
    sys.meta_path.insert(0, _Unwanted)
    # Importing and compiling make millions of objects that stay; sweeping them finds nothing.
    gc.set_threshold(500_000, 50, 50)
    # A thread that parses or values needs Python only for moments, and must not wait 5 ms for it.
    sys.setswitchinterval(2e-4)
    atexit.register(gc.freeze)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
