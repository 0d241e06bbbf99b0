"""From typed Python to LLVM's instructions, in far fewer of them than numba would write.

Kernels count no references, so a variable is just a value. An index never counts from the end, so
a cell's address is plain arithmetic and loops vectorise.
"""

from functools import cache
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils, ir_utils
from numba.core.ir import UNDEFINED, Assign
from numba.core.lowering import Lower

from barwert.kernels.compiling.calls import Builder

_DATA, _SHAPE = 4, 5  # fields of an array's structure
_FIELDS = {
    (types.Array, "size"): 2,
    (types.Array, "shape"): _SHAPE,
    (types.RangeType, "start"): 0,
    (types.RangeType, "stop"): 1,
}


@cache
def _loop_hint(module: Any) -> Any:
    """Unroll a loop only where its length is a constant. Those over years gain nothing by it."""
    hint = module.add_metadata(["llvm.loop.unroll.runtime.disable"])
    loop = module.add_metadata([hint])
    loop.operands = loop, hint  # LLVM wants it to name itself first
    return loop


class KernelLower(Lower):  # type: ignore[misc]
    """Lowers a function whose variables are each assigned once."""

    def init(self) -> None:
        """Variables get no place in memory."""
        self._values: dict[str, Any] = {}
        self.loadvar = self._values.__getitem__

    def setup_function(self, description: Any) -> None:
        """Begin the function."""
        super().setup_function(description)
        self.builder = Builder(self.entry_block)

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        """Remember a variable's value."""
        self._values[name] = value

    def lower_function_body(self) -> Any:
        """Each block after those that lead to it. Where paths join, a value passes a slot."""
        builder, entry, self.pyapi = self.builder, self.builder.block, None
        slots, handed = {}, {label: [] for label in self.blocks}  # type: ignore[var-annotated]
        for label, block in self.blocks.items():
            self.blkmap[label] = self.function.append_basic_block()
            for line in block.find_insts(Assign):
                if getattr(phi := line.value, "op", None) == "phi":
                    kind = self.typeof(line.target.name)
                    slots[phi] = builder.alloca(self.context.get_value_type(kind))
                    for source, value in zip(phi.incoming_blocks, phi.incoming_values, strict=True):
                        handed[source] += [(value, kind, slots[phi])] * (value is not UNDEFINED)
        for label in ir_utils.find_topo_order(self.func_ir.blocks):
            builder.position_at_end(self.blkmap[label])
            *lines, last = self.blocks[label].body
            for line in lines:
                self.loc = line.loc
                if not isinstance(line, Assign):
                    self.lower_inst(line)
                elif getattr(line.value, "op", None) == "phi":
                    self.storevar(builder.load(slots[line.value]), line.target.name)
                else:
                    name = line.target.name
                    self.storevar(self.lower_assign(self.typeof(name), line), name)
            for value, kind, slot in handed[label]:
                builder.store(self._cast_var(value, kind), slot)
            self.lower_inst(last)
            if any(self.blkmap[target].instructions for target in last.get_targets()):
                builder.block.terminator.set_metadata("llvm.loop", _loop_hint(self.module))
        return entry

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        """An operator, without numba's search for special cases of constants."""
        signature, typing = self.fndesc.calltypes[expr], self.context.typing_context
        operands = list(map(self._cast_var, (expr.lhs, expr.rhs), signature.args))
        function = typing.resolve_value_type(op)
        exact = typing.resolve_function_type(function, signature.args, {})
        result = self.context.get_function(function, exact)(self.builder, operands)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def _structure(self, kind: Any, *fields: Any) -> Any:
        known = [None if isinstance(field, ir.NamedValue) else field for field in fields]
        value = ir.Constant(self.context.get_value_type(kind), known)
        for index, field in enumerate(fields):
            if isinstance(field, ir.NamedValue):
                value = self.builder.insert_value(value, field, index)
        return value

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
        """Read a tuple's item or an array's cell."""
        kind, position = self.typeof(value.name), self.typeof(index.name)
        if isinstance(kind, types.BaseTuple) and isinstance(position, types.IntegerLiteral):
            at = position.literal_value % len(kind)
            item = self.builder.extract_value(self.loadvar(value.name), at)
            return self.context.cast(self.builder, item, kind[at], resty)
        if (cell := self._cell(value, index, signature)) is None:
            return super().lower_getitem(resty, expr, value, index, signature)
        item = self.context.unpack_value(self.builder, kind := signature.args[0].dtype, cell)
        return self.context.cast(self.builder, item, kind, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> Any:
        """Write an array's cell."""
        if (cell := self._cell(target, index, signature)) is None:
            return super().lower_setitem(target, index, value, signature)
        kind = signature.args[0].dtype
        return self.context.pack_value(self.builder, kind, self._cast_var(value, kind), cell)

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        """Sizes, arrays in records, and loops over ranges."""
        if expr.op not in ("getattr", "getiter", "iternext", "pair_first", "pair_second"):
            return super().lower_expr(resty, expr)
        builder, kind, value = (
            self.builder,
            self.typeof(expr.value.name),
            self.loadvar(expr.value.name),
        )
        if expr.op.startswith("pair"):
            return builder.extract_value(value, int(expr.op == "pair_second"))
        if expr.op == "getattr" and (field := _FIELDS.get((type(kind), expr.attr))) is not None:
            return builder.extract_value(value, field)
        if isinstance(resty, types.NestedArray) and isinstance(kind, types.Record):
            item = self.context.get_data_type(resty.dtype)
            data = cgutils.get_record_member(builder, value, kind.offset(expr.attr), item)
            sizes = resty.nitems, resty.strides[-1]
            return self._structure(resty, None, None, *sizes, data, resty.shape, resty.strides)
        if expr.op == "getiter" and isinstance(kind, types.RangeType):
            start, stop, stride = cgutils.unpack_tuple(builder, value)
            with builder.goto_entry_block():
                counter = builder.alloca(start.type)
            builder.store(start, counter)
            return self._structure(resty, counter, stop, stride, None)
        if expr.op == "iternext" and isinstance(kind, types.RangeIteratorType):
            counter, stop, stride = cgutils.unpack_tuple(builder, value, 3)
            at, rising = builder.load(counter), builder.icmp_signed(">", stride, stride.type(0))
            builder.store(builder.add(at, stride, flags=["nsw"]), counter)
            below, above = builder.icmp_signed("<", at, stop), builder.icmp_signed(">", at, stop)
            return self._structure(resty, at, builder.select(rising, below, above))
        return super().lower_expr(resty, expr)
