"""numba's compiler, cut down to what kernels need: no closures, generators or allocation."""

import copy
import hashlib
import operator
from functools import cache
from typing import Any

from numba import types
from numba.core import cpu, ssa, typeinfer, typing
from numba.core.compiler import CompilerBase
from numba.core.compiler_machinery import LoweringPass, PassManager, register_pass
from numba.core.errors import NumbaWarning, WarningsFixer
from numba.core.ir_utils import build_definitions
from numba.core.typed_passes import NativeLowering, NoPythonBackend
from numba.core.untyped_passes import FixupArgs, TranslateByteCode
from numba.cpython import builtins
from numba.extending import intrinsic

from barwert.kernels.compiling.calls import Calls, points
from barwert.kernels.compiling.linking import KernelLibrary, StepLibrary
from barwert.kernels.compiling.lowering import KernelLower


def _variadic(of_tuple: Any) -> Any:
    return intrinsic(lambda context, *x: of_tuple._defn(context, types.StarArgTuple.from_types(x)))


#: numba compiles a function around each of these for every combination of types.
_DIRECT = {
    id(min): _variadic(builtins.min_vararg),
    id(max): _variadic(builtins.max_vararg),
    id(int): builtins.cast_int,
}


class _Typing(typing.Context):  # type: ignore[misc]
    """Remembers its answers, and compiles nothing to find the type of a part of a value."""

    @cache  # noqa: B019
    def resolve_getattr(self, kind: Any, name: str) -> Any:
        if isinstance(kind, types.RangeType) and name in ("start", "stop"):
            return kind.dtype
        return super().resolve_getattr(kind, name)

    @cache  # noqa: B019
    def _resolve(self, function: Any, args: Any, keywords: Any) -> Any:
        if getattr(function, "typing_key", function) is operator.getitem:
            kind, index = args
            if isinstance(kind, types.BaseTuple) and isinstance(index, types.IntegerLiteral):
                return kind[index.literal_value](*args)
        return super().resolve_function_type(function, args, dict(keywords))

    def resolve_function_type(self, function: Any, args: Any, keywords: Any) -> Any:
        return self._resolve(function, tuple(args), tuple(dict(keywords).items()))

    def resolve_value_type(self, value: Any) -> Any:
        return super().resolve_value_type(_DIRECT.get(id(value), value))

    def refresh(self) -> None:
        pass


class _Target(cpu.CPUContext):  # type: ignore[misc]
    """Returns a record itself and not a copy, and keeps names short."""

    call_conv = property(Calls)

    def get_return_value(self, builder: Any, kind: Any, value: Any) -> Any:
        return value if points(kind) else super().get_return_value(builder, kind, value)

    def get_returned_value(self, builder: Any, kind: Any, value: Any) -> Any:
        return value if points(kind) else super().get_returned_value(builder, kind, value)

    def declare_function(self, module: Any, function: Any) -> Any:
        if function.modname.startswith("numba.") and points(function.restype):
            raise NotImplementedError(f"{function.qualname} would return a copy of a record")
        return super().declare_function(module, function)

    def mangler(self, name: str, kinds: Any, *, abi_tags: Any = (), uid: Any = None) -> Any:
        digest = hashlib.sha256(" ".join(map(str, [*kinds, *abi_tags])).encode()).hexdigest()[:16]
        return super().mangler(name, (), abi_tags=[digest], uid=uid)

    def post_lowering(self, module: Any, library: Any) -> None:
        pass

    def refresh(self) -> None:
        for registry in self._registries:
            self.install_registry(registry)


@cache
def _own(typing_context: Any, target: Any) -> tuple[Any, Any]:
    """Contexts that share numba's registries. Other users of numba keep theirs unchanged."""
    typing_context, target = copy.copy(typing_context), copy.copy(target)
    typing_context.__class__, target.__class__ = _Typing, _Target
    target.typing_context = typing_context
    return typing_context, target


@register_pass(mutates_CFG=True, analysis_only=False)
class _Inference(LoweringPass):  # type: ignore[misc]
    _name = "barwert_inference"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> bool:
        code = ssa.reconstruct_ssa(state.func_ir)
        code._definitions = build_definitions(code.blocks)
        inferer = typeinfer.TypeInferer(state.typingctx, code, WarningsFixer(NumbaWarning))
        stack = state.typingctx.callstack
        with stack.register(state.targetctx.target, inferer, code.func_id, state.args):
            for index, (name, kind) in enumerate(zip(code.arg_names, state.args, strict=True)):
                inferer.seed_argument(name, index, kind)
            inferer.build_constraint()
            inferer.propagate()
            state.typemap, state.return_type, state.calltypes = inferer.unify()
        return True


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "barwert_lowering"
    lowering_class = KernelLower


class StepCompiler(CompilerBase):  # type: ignore[misc]
    """For a part of a kernel."""

    library_class: Any = StepLibrary

    def __init__(self, typing_context: Any, target: Any, library: Any, *rest: Any):
        super().__init__(*_own(typing_context, target), library, *rest)

    def define_pipelines(self) -> Any:
        """Byte code, types, instructions."""
        state, manager = self.state, PassManager("barwert")
        state.library = self.library_class(state.targetctx.codegen(), state.func_id.func_qualname)
        for each in TranslateByteCode, FixupArgs, _Inference, _Lowering, NoPythonBackend:
            manager.add_pass(each)
        manager.finalize()
        return [manager]


class KernelCompiler(StepCompiler):
    """For an entry point."""

    library_class = KernelLibrary

    def __init__(self, typing_context: Any, target: Any, *rest: Any):
        target.refresh()  # finds the steps that were imported since the last kernel
        super().__init__(typing_context, target, *rest)

    def compile_extra(self, function: Any) -> Any:
        """Compile within one large piece of Python's stack."""
        return super().compile_extra(function)

    # Python maps and unmaps memory each time its stack crosses the end of a piece of 16 kB, which
    # took a tenth of the time. A frame of 512 kB gets a piece of twice that.
    compile_extra.__code__ = compile_extra.__code__.replace(co_stacksize=2**16)
