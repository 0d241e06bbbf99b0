"""How steps hand values to each other: by address, where numba would copy."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import callconv, cgutils
from numba.core.datamodel import ArgPacker


def points(kind: Any) -> bool:
    """Whether a value holds the address of a record or of a part of one."""
    within = isinstance(kind, types.BaseTuple) and any(map(points, kind))
    return within or isinstance(kind, types.Record | types.NestedArray)


def _read(builder: Any, address: Any) -> Any:
    """A value from memory that stays as it is during the call, and remembers where it lies."""
    value = builder.load(address)
    value.address = address
    return value


class Builder(ir.IRBuilder):  # type: ignore[misc]
    """Writes instructions, and takes no structure apart that it need not."""

    def extract_value(self, whole: Any, index: Any, name: str = "") -> Any:
        """One field of a structure."""
        first, *rest = index if isinstance(index, list | tuple) else [index]
        while isinstance(whole, ir.InsertValue) and whole.indices[0] != first:
            whole = whole.aggregate
        if isinstance(whole, ir.InsertValue) and len(whole.indices) == 1:
            part = whole.value
        elif isinstance(whole, ir.Constant) and isinstance(whole.constant, list | tuple):
            part = whole.constant[first]
        elif hasattr(whole, "address"):
            part = _read(self, cgutils.gep_inbounds(self, whole.address, 0, first))
        else:
            return super().extract_value(whole, index, name)
        return self.extract_value(part, rest) if rest else part


class _ByAddress:
    """A named tuple as one argument. numba would make seven of each array in it."""

    def __init__(self, model: Any):
        self._type = model.get_value_type()

    def get_argument_type(self) -> Any:
        return self._type.as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return getattr(value, "address", None) or cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, address: Any) -> Any:
        address.add_attribute("noalias")
        return _read(builder, address)


class Calls(callconv.CPUCallConv):  # type: ignore[misc]
    """Records are returned, and named tuples passed, by address."""

    def get_return_type(self, kind: Any) -> Any:
        """Where a result of this type is put."""
        if points(kind):
            return self.context.get_value_type(kind).as_pointer()
        return super().get_return_type(kind)

    def lookup(self, kind: Any) -> Any:
        """How an argument of this type is passed."""
        model = self.context.data_model_manager[kind]
        return _ByAddress(model) if isinstance(kind, types.BaseNamedTuple) else model

    def _get_arg_packer(self, kinds: Any) -> Any:
        return ArgPacker(self, kinds)
