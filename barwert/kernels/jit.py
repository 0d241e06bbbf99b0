"""How kernels are compiled and where the machine code is kept.

Kernels are serial and release the GIL; the engine runs them on a thread pool. numba's own
``parallel=True`` kills forked children on one threading layer and aborts under Python threads
on another. Kernels allocate nothing, so they are compiled without reference counting.
"""

import hashlib
import logging
import os
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from numba.extending import register_jitable

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


def _cache_folder() -> str | None:
    """A writable folder named after all kernel sources, if there is one.

    numba checks only the file that defines a function, not the files of the functions that it
    calls, and would run stale code after an upgrade. The user's cache comes first, since the
    installation may be read-only.
    """
    here = Path(__file__).parent
    sources = b"".join(path.read_bytes() for path in sorted(here.rglob("*.py")))
    users = (
        numba.config.CACHE_DIR
        or os.environ.get("XDG_CACHE_HOME")
        or os.environ.get("LOCALAPPDATA")
        or os.path.expanduser("~/.cache")  # noqa: PTH111 (Path raises where there is no home)
    )
    for root in (Path(users, "barwert"), here / "__pycache__"):
        folder = root / hashlib.sha256(sources).hexdigest()[:16]
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return str(folder)
    return None


_CACHE_FOLDER = _cache_folder()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why the first run waits."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("barwert."):
            self.said = True
            again = (
                "only once"
                if _CACHE_FOLDER
                else "each time: set NUMBA_CACHE_DIR to a writable folder"
            )
            logging.getLogger("barwert").warning(
                "Compiling the kernels for this machine. That takes up to half a minute, %s.", again
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: F) -> F:
    """Compile an entry point for Python callers, cached on disk where a folder is writable."""
    previous = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _CACHE_FOLDER or previous
    try:
        return cast(F, numba.njit(cache=_CACHE_FOLDER is not None, **_OPTIONS)(function))
    finally:
        numba.config.CACHE_DIR = previous


def step(function: F) -> F:
    """Compile a part of a kernel. Only other compiled functions can call it."""
    return cast(F, register_jitable(**_OPTIONS)(function))
