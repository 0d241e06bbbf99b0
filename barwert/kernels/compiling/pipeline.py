"""numba's compiler, with two changes that shorten both the first run and every later one.

An index never counts from the end, so a cell's address is plain arithmetic and loops vectorise.
And a step is never called by itself, so optimising it is left to the kernel that links it in.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering

_DATA, _SHAPE = 4, 5  # fields of an array's structure


class _Lower(Lower):  # type: ignore[misc]
    def _cell(self, array: Any, index: Any, signature: Any) -> Any:
        """The address of one cell of a contiguous array; None for any other indexing."""
        (kind, wanted), builder = signature.args[:2], self.builder
        parts = list(wanted) if isinstance(wanted, types.BaseTuple) else [wanted]
        whole = all(isinstance(part, types.Integer) for part in parts)
        if not (whole and isinstance(kind, types.Array) and kind.layout == "C"):
            return None
        if kind.ndim != len(parts):
            return None
        value, given, offset = self.loadvar(array.name), self._cast_var(index, wanted), None
        indices = cgutils.unpack_tuple(builder, given) if wanted is not parts[0] else [given]
        for axis, (position, part) in enumerate(zip(indices, parts, strict=True)):
            position = self.context.cast(builder, position, part, types.intp)
            if offset is not None:
                rows = builder.mul(
                    offset, builder.extract_value(value, [_SHAPE, axis]), flags=["nsw"]
                )
                position = builder.add(rows, position, flags=["nsw"])
            offset = position
        return builder.gep(builder.extract_value(value, _DATA), [offset], inbounds=True)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        if (cell := self._cell(value, index, signature)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        item = self.context.unpack_value(self.builder, kind := signature.args[0].dtype, cell)
        return self.context.cast(self.builder, item, kind, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        if (cell := self._cell(target, index, signature)) is None:
            return super().lower_setitem(target, index, value, signature)
        kind = signature.args[0].dtype
        return self.context.pack_value(self.builder, kind, self._cast_var(value, kind), cell)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        """An array inside a record is a constant but for its address."""
        if expr.op != "getattr" or not isinstance(resty, types.NestedArray):
            return super().lower_expr(resty, expr)
        offset, structure = (
            self.typeof(expr.value.name).offset(expr.attr),
            self.context.get_value_type(resty),
        )
        item = structure.elements[_DATA].pointee
        data = cgutils.get_record_member(self.builder, self.loadvar(expr.value.name), offset, item)
        fields = None, None, resty.nitems, resty.strides[-1], None, resty.shape, resty.strides
        return self.builder.insert_value(ir.Constant(structure, fields), data, _DATA)


@register_pass(mutates_CFG=True, analysis_only=False)
class _Lowering(NativeLowering):  # type: ignore[misc]
    _name = "barwert_lowering"
    lowering_class = _Lower


class KernelCompiler(Compiler):  # type: ignore[misc]
    """For an entry point."""

    def define_pipelines(self) -> Any:
        (manager,) = super().define_pipelines()
        manager.passes = [(_Lowering if p is NativeLowering else p, t) for p, t in manager.passes]
        manager.finalize()
        return [manager]


class _Unoptimised(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """Once it is final, numba only asks to store an environment, which steps do not use."""
        return self if self._finalized else self._codegen

    def set_env(self, name: str, environment: Any) -> None:
        pass


class StepCompiler(KernelCompiler):
    """For a step: the same passes, into a library that is only linked."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
