"""Calls to a step that is compiled, or read from the cache, only once a run gets there.

Each such call keeps the step's address. While it has none, it asks Python for it.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.compiler_lock import global_compiler_lock
from numba.extending import intrinsic

_KERNELS: dict[Callable[..., None], Any] = {}


def caller(kernel: Callable[..., Any]) -> Any:
    """A function ``(step, *arguments)`` for compiled code, which makes a ``kernel`` of the step."""

    def call(typing_context: Any, step: Any, *arguments: Any) -> Any:
        kinds = tuple(map(types.unliteral, arguments))
        question = partial(_address, kernel, step.typing_key, kinds)
        return types.none(step, types.StarArgTuple.from_types(kinds)), partial(_call, question)

    return intrinsic(call)


def _address(kernel: Callable[..., Any], step: Callable[..., None], kinds: Any) -> int:
    with global_compiler_lock:
        if step not in _KERNELS:
            _KERNELS[step] = kernel(step)
        compiled = _KERNELS[step].get_compile_result(types.none(*kinds))
        return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _ask(context: Any, builder: Any, question: Callable[[], int]) -> Any:
    """The code that calls ``question`` in Python. An exception ends the kernel as any other."""
    python = context.get_python_api(builder)
    lock = python.gil_ensure()
    asked = python.unserialize(python.serialize_object(question))
    answer = python.call_function_objargs(asked, ())
    python.decref(asked)
    with builder.if_then(cgutils.is_null(builder, answer)):
        python.gil_release(lock)
        context.call_conv.return_exc(builder)
    address = python.long_as_voidptr(answer)
    python.decref(answer)
    python.gil_release(lock)
    return address


def _call(question: Any, context: Any, builder: Any, signature: Any, values: Any) -> Any:
    calls, kinds = context.call_conv, tuple(signature.args[1])
    kept = cgutils.add_global_variable(builder.module, cgutils.voidptr_t, "address")
    kept.linkage, kept.initializer = "internal", cgutils.voidptr_t(None)
    with cgutils.if_unlikely(builder, cgutils.is_null(builder, builder.load(kept))):
        builder.store(_ask(context, builder, question), kept)
    pointer = calls.get_function_type(types.none, kinds).as_pointer()
    step, arguments = (
        builder.bitcast(builder.load(kept), pointer),
        cgutils.unpack_tuple(builder, values[1]),
    )
    status, _ = calls.call_function(builder, step, types.none, kinds, arguments)
    with cgutils.if_unlikely(builder, status.is_error):
        calls.return_status_propagate(builder, status)
    return context.get_dummy_value()
