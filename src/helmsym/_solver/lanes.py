"""Two number types for compiled code, so that one formula serves four Bloch vectors at once, or gives derivatives.

A *pack* is four doubles in one SIMD register, its *lanes*. A *dual* is a pack with its derivative, which arithmetic
carries along by the chain rule. Both mix with ordinary numbers. Lanes never affect each other. A *grid* is
a matrix of packs or duals, indexed by [row, column] or by place, with none of an array's checks: the kernels compile
and run markedly faster on grids than on arrays.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 4

Pack = Any  # a pack or a dual, in annotations
Packs = Any  # a grid of them
_Parts = list[Any]  # LLVM vectors: the value, then for a dual its derivative

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_FUSE = ("contract",)  # lets a product and a sum become one instruction


class PackType(types.Type):  # type: ignore[misc]
    def __init__(self, parts: int) -> None:
        self.parts = parts
        super().__init__(name=f"Pack{parts}")


@register_model(PackType)
class _PackModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: PackType) -> None:
        super().__init__(manager, kind, ir.ArrayType(_VECTOR, kind.parts))


class GridType(types.Type):  # type: ignore[misc]
    def __init__(self, element: PackType) -> None:
        self.element = element
        super().__init__(name=f"Grid({element})")


@register_model(GridType)
class _GridModel(models.StructModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: GridType) -> None:
        super().__init__(manager, kind, [("start", types.CPointer(kind.element)), ("columns", types.intp)])


def _compiled(definition: Callable[..., Any]) -> Callable[..., Any]:
    return intrinsic(definition)  # type: ignore[no-any-return]


def _split(context: Any, builder: Any, value: Any, kind: Any, count: int) -> _Parts:
    if isinstance(kind, PackType):
        parts = [builder.extract_value(value, index) for index in range(kind.parts)]
    else:
        number = context.cast(builder, value, kind, types.float64)
        parts = [_VECTOR(None)]
        for index in range(LANES):
            parts[0] = builder.insert_element(parts[0], number, ir.IntType(32)(index))
    return parts + [_VECTOR(None)] * (count - len(parts))


def _sum(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    return [builder.fadd(u, v, flags=_FUSE) for u, v in zip(x, y, strict=True)]


def _difference(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    return [builder.fsub(u, v, flags=_FUSE) for u, v in zip(x, y, strict=True)]


def _product(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    slopes = [builder.fadd(builder.fmul(x[0], v), builder.fmul(u, y[0])) for u, v in zip(x[1:], y[1:], strict=True)]
    return [builder.fmul(x[0], y[0], flags=_FUSE), *slopes]


def _quotient(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    value = builder.fdiv(x[0], y[0])
    slopes = [builder.fsub(u, builder.fmul(value, v)) for u, v in zip(x[1:], y[1:], strict=True)]
    return [value, *(builder.fdiv(slope, y[0]) for slope in slopes)]


def _define_operators(rule: Callable[[Any, _Parts, _Parts], _Parts], *operators: Any) -> None:
    def result(left: Any, right: Any) -> PackType | None:
        parts = [kind.parts for kind in (left, right) if isinstance(kind, PackType)]
        return PackType(max(parts)) if parts else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = signature.return_type.parts
        x, y = (_split(context, builder, *pair, count) for pair in zip(values, signature.args, strict=True))
        return cgutils.pack_array(builder, rule(builder, x, y))

    for each in operators:
        type_callable(each)(lambda context: result)
        for kinds in ((PackType, PackType), (PackType, types.Number), (types.Number, PackType)):
            lower_builtin(each, *kinds)(build)


_define_operators(_sum, operator.add, operator.iadd)
_define_operators(_difference, operator.sub, operator.isub)
_define_operators(_product, operator.mul, operator.imul)
_define_operators(_quotient, operator.truediv, operator.itruediv)


def _llvm(builder: Any, name: str, value: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64"), [value])


def _function(name: str, derivative: str | None, sign: float = 1.0) -> Callable[..., Any]:
    def definition(typing: Any, x: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value, *slopes = _split(context, builder, values[0], x, x.parts)
            if slopes:
                factor = builder.fmul(_llvm(builder, str(derivative), value), _VECTOR([sign] * LANES))
                slopes = [builder.fmul(factor, slopes[0])]
            return cgutils.pack_array(builder, [_llvm(builder, name, value), *slopes])

        return (x(x), build) if derivative or x.parts == 1 else None

    return _compiled(definition)


exp = _function("exp", "exp")
sin = _function("sin", "cos")
cos = _function("cos", "sin", -1.0)
magnitude = _function("fabs", None)


@_compiled
def pack(typing: Any, array: Any, row: Any) -> Any:
    """The pack in a row of a C-ordered array of doubles with `LANES` columns."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        start = builder.bitcast(context.make_array(array)(context, builder, values[0]).data, _VECTOR.as_pointer())
        return cgutils.pack_array(builder, [builder.load(builder.gep(start, [values[1]]), align=8)])

    return PackType(1)(array, types.intp), build


@_compiled
def dual(typing: Any, value: Any, slope: Any) -> Any:
    """A dual from two packs or numbers."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = [_split(context, builder, *pair, 1)[0] for pair in zip(values, signature.args, strict=True)]
        return cgutils.pack_array(builder, parts)

    return PackType(2)(value, slope), build


def _reader(part: int) -> Callable[..., Any]:
    def definition(typing: Any, x: Any, index: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.extract_element(builder.extract_value(values[0], part), values[1])

        return types.float64(x, types.intp), build

    return _compiled(definition)


lane = _reader(0)
lane_slope = _reader(1)


@_compiled
def constant(typing: Any, like: Any, number: Any) -> Any:
    """A number, as the same type as `like`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return cgutils.pack_array(builder, _split(context, builder, values[1], number, like.parts))

    return like(like, number), build


@_compiled
def grids(typing: Any, buffer: Any, layout: Any, like: Any) -> Any:
    """Grids of the same type as `like` inside an aligned buffer: one for each (start, columns) in `layout`."""
    kind = GridType(like)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(buffer)(context, builder, values[0]).data
        data, made = builder.bitcast(data, context.get_data_type(like).as_pointer()), []
        for place in cgutils.unpack_tuple(builder, values[1]):
            start, columns = cgutils.unpack_tuple(builder, place)
            made.append(cgutils.make_anonymous_struct(builder, [builder.gep(data, [start]), columns]))
        return context.make_tuple(builder, signature.return_type, made)

    return types.UniTuple(kind, len(layout))(buffer, layout, like), build


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    start, columns = (builder.extract_value(values[0], field) for field in range(2))
    if isinstance(signature.args[1], types.Integer):
        return builder.gep(start, [context.cast(builder, values[1], signature.args[1], types.intp)], inbounds=True)
    indices = context.cast(builder, values[1], signature.args[1], types.UniTuple(types.intp, 2))
    row, column = cgutils.unpack_tuple(builder, indices)
    return builder.gep(start, [builder.add(builder.mul(row, columns), column)], inbounds=True)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_element(context, builder, signature, values))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    parts = _split(context, builder, values[2], signature.args[2], signature.args[0].element.parts)
    builder.store(cgutils.pack_array(builder, parts), _element(context, builder, signature, values))


type_callable(operator.getitem)(
    lambda context: lambda grid, index: grid.element if isinstance(grid, GridType) else None
)
type_callable(operator.setitem)(
    lambda context: lambda grid, index, x: types.none if isinstance(grid, GridType) else None
)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, GridType, _index)(_load)
    lower_builtin(operator.setitem, GridType, _index, types.Any)(_store)
