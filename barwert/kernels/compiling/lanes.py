"""Eight numbers side by side, which the processor adds, multiplies or compares in one operation.

They read like NumPy arrays of eight, and a single number beside them counts for all. Each lane is
computed exactly as that number alone would be.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, infer_global
from numba.extending import lower_builtin, lower_cast, models, register_model

from barwert.kernels.layout import LANES, Flags, Floats

Lanes = Floats


class _Vector(types.Type):  # type: ignore[misc]
    pass


_NUMBERS, _TESTS = _Vector("lanes"), _Vector("tests")
_DOUBLES, _WORD = ir.VectorType(ir.DoubleType(), LANES), ir.IntType(32)
register_model(_Vector)(
    lambda manager, kind: models.PrimitiveModel(
        manager, kind, _DOUBLES if kind == _NUMBERS else ir.VectorType(ir.IntType(1), LANES)
    )
)


@lower_cast(types.Number, _Vector)  # type: ignore[untyped-decorator]
def _broadcast(context: Any, builder: Any, given: Any, wanted: Any, value: Any) -> Any:
    number = context.cast(builder, value, given, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, _WORD(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_WORD, LANES)(None))


def _teach(function: Any, typed: Callable[..., Any], emit: Callable[..., Any], *kinds: Any) -> Any:
    """``typed`` gives a call's signature, and ``emit`` its code."""

    def generic(self: Any, arguments: Any, keywords: Any) -> Any:
        return typed(*arguments)

    template = type("Lanes", (AbstractTemplate,), {"key": function, "generic": generic})
    infer_global(function, types.Function(template))
    lower_builtin(function, *kinds or [types.VarArg(types.Any)])(emit)
    return function


def _operation(name: str, signature: Any, emit: Callable[..., Any], function: Any = None) -> Any:
    """A new function of lanes, or an operator that is to work on them too."""
    return _teach(
        function or _named(name),
        lambda *given: signature if not function or signature.args[0] in given else None,
        lambda context, builder, _, values: emit(builder, *values),
        *signature.args,
    )


def _named(name: str) -> Any:
    def function(*arguments: Any) -> Any:
        raise TypeError(f"only a kernel can call {name}")

    return function


def _address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    array = context.make_array(kinds[0])(context, builder, values[0])
    given = zip(values[1:], kinds[1:], strict=True)
    index = [context.cast(builder, value, kind, types.intp) for value, kind in given]
    index += [cgutils.intp_t(0)] * (kinds[0].ndim - len(index))
    cell = cgutils.get_item_pointer(context, builder, kinds[0], array, index)
    return builder.bitcast(cell, _DOUBLES.as_pointer())


def _read(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature.args, values), align=8)


def _write(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[-1], _address(context, builder, signature.args[:-1], values[:-1]), align=8)
    return context.get_dummy_value()


def _floor(builder: Any, value: Any) -> Any:
    kind, name = ir.FunctionType(_DOUBLES, [_DOUBLES]), f"llvm.floor.v{LANES}f64"
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [value])


def _total(builder: Any, value: Any) -> Any:
    for half in (4, 2, 1):
        other = ir.VectorType(_WORD, LANES)([lane ^ half for lane in range(LANES)])
        value = builder.fadd(value, builder.shuffle_vector(value, value, other))
    return builder.extract_element(value, _WORD(0))


def _some(builder: Any, tests: Any) -> Any:
    return cgutils.is_not_null(builder, builder.bitcast(tests, ir.IntType(LANES)))


_ARITHMETIC, _LOGIC = _NUMBERS(_NUMBERS, _NUMBERS), _TESTS(_TESTS, _TESTS)
for _name, _emit in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    for _function in getattr(operator, _name), getattr(operator, f"i{_name}"):
        _operation(_name, _ARITHMETIC, getattr(ir.IRBuilder, _emit), _function)
_operation("and", _LOGIC, ir.IRBuilder.and_, operator.and_)
_operation("or", _LOGIC, ir.IRBuilder.or_, operator.or_)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
    _compare = ir.IRBuilder.fcmp_unordered if _name == "ne" else ir.IRBuilder.fcmp_ordered
    _operation(
        _name,
        _TESTS(_NUMBERS, _NUMBERS),
        lambda builder, a, b, compare=_compare, sign=_sign: compare(builder, sign, a, b),
        getattr(operator, _name),
    )

#: ``read(array, i, j)``: the eight numbers from that cell on. Indices left out are 0.
read: Callable[..., Lanes] = _teach(_named("read"), lambda *given: _NUMBERS(*given), _read)
#: ``write(array, i, j, lanes)``.
write: Callable[..., None] = _teach(
    _named("write"), lambda *given: types.none(*given[:-1], _NUMBERS), _write
)
#: The same number in each lane.
each: Callable[[float], Lanes] = _operation("each", _NUMBERS(_NUMBERS), lambda _, value: value)
#: ``where(test, chosen, otherwise)``.
where: Callable[[Flags, Lanes | float, Lanes | float], Lanes] = _operation(
    "where", _NUMBERS(_TESTS, _NUMBERS, _NUMBERS), ir.IRBuilder.select
)
#: Whether the test holds in any lane.
some: Callable[[Flags], bool] = _operation("some", types.boolean(_TESTS), _some)
#: The sum over the lanes.
total: Callable[[Lanes], float] = _operation("total", types.float64(_NUMBERS), _total)
floor: Callable[[Lanes], Lanes] = _operation("floor", _NUMBERS(_NUMBERS), _floor)
