"""How kernels are compiled.

Kernels are serial and release the GIL; the engine runs them on a thread pool. numba's own
``parallel=True`` kills forked children on one threading layer and aborts under Python threads
on another. Kernels allocate nothing, so they are compiled without reference counting.
A negative index does not count from the end.
"""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import register_jitable

from barwert.kernels.compiling import demand
from barwert.kernels.compiling.cache import KernelCache, cache_folder
from barwert.kernels.compiling.pipeline import KernelCompiler, StepCompiler

F = TypeVar("F", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "no_rewrites": True,
}


class _Announcer(event.Listener):  # type: ignore[misc]
    """Says once why the first run waits."""

    said = False

    def on_start(self, started: Any) -> None:
        if not self.said and started.data["dispatcher"].__module__.startswith("barwert."):
            self.said = True
            again = (
                "only once"
                if cache_folder()
                else "each time: set NUMBA_CACHE_DIR to a writable folder"
            )
            logging.getLogger("barwert").warning(
                "Compiling the kernels for this machine. That takes up to half a minute, %s.", again
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


_TYPES: dict[object, Any] = {}


def _form(value: Any) -> object:
    if isinstance(value, tuple):
        return type(value), *map(_form, value)
    if isinstance(value, np.ndarray | np.generic):
        return type(value), value.dtype, value.ndim, value.flags.num
    return type(value)


def _type_of(value: Any) -> Any:
    """numba's type for an argument. Deriving that of nested records takes milliseconds."""
    if (form := _form(value)) not in _TYPES:
        _TYPES[form] = numba.typeof(value)
    return _TYPES[form]


def kernel(function: F) -> F:
    """Compile an entry point for Python callers, cached on disk where a folder is writable."""
    compiled = numba.njit(pipeline_class=KernelCompiler, **_OPTIONS)(function)
    compiled.typeof_pyval = _type_of
    with suppress(RuntimeError):
        compiled._cache = KernelCache(function)  # as numba's cache=True does with its own
    return cast(F, compiled)


def step(function: F) -> F:
    """Compile a part of a kernel. Only other compiled functions can call it."""
    return cast(
        F, register_jitable(forceinline=False, pipeline_class=StepCompiler, **_OPTIONS)(function)
    )


def inlined(function: F) -> F:
    """A step that is written into its callers, however large it is."""
    return cast(
        F, register_jitable(forceinline=True, pipeline_class=StepCompiler, **_OPTIONS)(function)
    )


#: ``on_demand(step, *arguments)`` calls a large step that many runs never reach, and so need not
#: compile. The step returns nothing. Such a call is too slow for a loop over years.
on_demand: Callable[..., None] = demand.caller(kernel)
