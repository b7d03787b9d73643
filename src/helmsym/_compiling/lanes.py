"""Two number types for compiled code, so that one formula serves several Bloch vectors at once, or gives derivatives.

A *pack* is four or eight doubles in one SIMD register, its *lanes*. A *dual* is a pack with its derivatives by z, kx
and ky, which arithmetic carries along by the chain rule. Both mix with ordinary numbers. Lanes never affect each other.
A *grid* is a matrix of packs or duals, indexed by [row, column] or by place, with none of an array's checks: the
kernels compile and run markedly faster on grids than on arrays.

Only this module writes LLVM's code. Every pointer goes through `_offset` and `_read`, which name the type pointed at.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable


def _widest_register() -> int:
    try:
        return 8 if binding.get_host_cpu_features().get("avx512f") else 4
    except RuntimeError:  # LLVM cannot list the features of every processor
        return 4


LANES = _widest_register()
DUAL_PARTS = 4

Pack = Any  # a pack or a dual, in annotations
Packs = Any  # a grid of them
_Parts = list[Any]  # LLVM vectors: the value, then for a dual its derivatives; None is a zero that costs nothing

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
    return parts + [None] * (count - len(parts))


def _join(builder: Any, parts: _Parts) -> Any:
    return cgutils.pack_array(builder, [_VECTOR(None) if part is None else part for part in parts])


def _offset(builder: Any, pointer: Any, element: Any, index: Any) -> Any:
    return builder.gep(builder.bitcast(pointer, element.as_pointer()), [index], inbounds=True, source_etype=element)


def _read(builder: Any, pointer: Any, element: Any, index: Any, align: int | None = None) -> Any:
    return builder.load(_offset(builder, pointer, element, index), align=align, typ=element)


def _plus(builder: Any, u: Any, v: Any) -> Any:
    return v if u is None else u if v is None else builder.fadd(u, v, flags=_FUSE)


def _minus(builder: Any, u: Any, v: Any) -> Any:
    return u if v is None else builder.fneg(v) if u is None else builder.fsub(u, v, flags=_FUSE)


def _times(builder: Any, u: Any, v: Any) -> Any:
    return None if u is None or v is None else builder.fmul(u, v, flags=_FUSE)


def _sum(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    return [_plus(builder, u, v) for u, v in zip(x, y, strict=True)]


def _difference(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    return [_minus(builder, u, v) for u, v in zip(x, y, strict=True)]


def _product(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    slopes = _sum(builder, [_times(builder, x[0], v) for v in y[1:]], [_times(builder, u, y[0]) for u in x[1:]])
    return [_times(builder, x[0], y[0]), *slopes]


def _quotient(builder: Any, x: _Parts, y: _Parts) -> _Parts:
    value = builder.fdiv(x[0], y[0])
    inverse = builder.fdiv(_VECTOR([1.0] * LANES), y[0])
    slopes = _difference(builder, x[1:], [_times(builder, value, v) for v in y[1:]])
    return [value, *(_times(builder, slope, inverse) for slope in slopes)]


def _define_operators(rule: Callable[[Any, _Parts, _Parts], _Parts], *operators: Any) -> None:
    def result(left: Any, right: Any) -> PackType | None:
        parts = [kind.parts for kind in (left, right) if isinstance(kind, PackType)]
        return PackType(max(parts)) if parts else None

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        count = signature.return_type.parts
        x, y = (_split(context, builder, *pair, count) for pair in zip(values, signature.args, strict=True))
        return _join(builder, rule(builder, x, y))

    for each in operators:
        type_callable(each)(lambda context: result)
        for kinds in ((PackType, PackType), (PackType, types.Number), (types.Number, PackType)):
            lower_builtin(each, *kinds)(build)


_define_operators(_sum, operator.add, operator.iadd)
_define_operators(_difference, operator.sub, operator.isub)
_define_operators(_product, operator.mul, operator.imul)
_define_operators(_quotient, operator.truediv, operator.itruediv)


def _choice(comparison: str) -> Callable[..., Any]:
    def definition(typing: Any, x: Any, y: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            u, v = (_split(context, builder, *pair, 1)[0] for pair in zip(values, signature.args, strict=True))
            return _join(builder, [builder.select(builder.fcmp_ordered(comparison, u, v), u, v)])

        return PackType(1)(x, y), build

    return _compiled(definition)


larger, smaller = _choice(">"), _choice("<")


@_compiled
def negative(typing: Any, x: Any) -> Any:
    """1 in the lanes that are below zero, and 0 in the others."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        below = builder.fcmp_ordered("<", builder.extract_value(values[0], 0), _VECTOR(None))
        return _join(builder, [builder.select(below, _VECTOR([1.0] * LANES), _VECTOR(None))])

    return PackType(1)(x), build


def _llvm(builder: Any, name: str, value: Any) -> Any:
    signature = ir.FunctionType(_VECTOR, [_VECTOR])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.v{LANES}f64"), [value])


def _function(name: str, derivative: str | None, sign: float = 1.0) -> Callable[..., Any]:
    def definition(typing: Any, x: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            value, *slopes = _split(context, builder, values[0], x, x.parts)
            if slopes:
                factor = builder.fmul(_llvm(builder, str(derivative), value), _VECTOR([sign] * LANES))
                slopes = [builder.fmul(factor, slope) for slope in slopes]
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
        start = context.make_array(array)(context, builder, values[0]).data
        return _join(builder, [_read(builder, start, _VECTOR, values[1], align=8)])

    return PackType(1)(array, types.intp), build


def _variable(part: int) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """Two functions: one makes a pack the dual that is this variable, and one reads a dual's derivative by it."""

    def seed(typing: Any, x: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            parts = _split(context, builder, values[0], x, DUAL_PARTS)
            parts[part] = _VECTOR([1.0] * LANES)
            return _join(builder, parts)

        return PackType(DUAL_PARTS)(x), build

    return _compiled(seed), _part(part)


def _part(part: int) -> Callable[..., Any]:
    def definition(typing: Any, x: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return _join(builder, [builder.extract_value(values[0], part)])

        return PackType(1)(x), build

    return _compiled(definition)


value_of = _part(0)
(as_z, by_z), (as_kx, by_kx), (as_ky, by_ky) = map(_variable, range(1, DUAL_PARTS))


@_compiled
def lane(typing: Any, x: Any, index: Any) -> Any:
    """One lane of a pack, or of a dual's value."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.extract_element(builder.extract_value(values[0], 0), values[1])

    return types.float64(x, types.intp), build


@_compiled
def constant(typing: Any, like: Any, number: Any) -> Any:
    """A number, as the same type as `like`."""

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _join(builder, _split(context, builder, values[1], number, like.parts))

    return like(like, number), build


@_compiled
def grids(typing: Any, buffer: Any, layout: Any, like: Any) -> Any:
    """Grids of the same type as `like` inside an aligned buffer: one for each (start, columns) in `layout`."""
    kind = GridType(like)

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(buffer)(context, builder, values[0]).data
        element = context.get_data_type(like)
        made = []
        for place in cgutils.unpack_tuple(builder, values[1]):
            start, columns = cgutils.unpack_tuple(builder, place)
            made.append(cgutils.make_anonymous_struct(builder, [_offset(builder, data, element, start), columns]))
        return context.make_tuple(builder, signature.return_type, made)

    return types.UniTuple(kind, len(layout))(buffer, layout, like), build


def _element(context: Any, builder: Any, signature: Any, values: Any) -> tuple[Any, Any, Any]:
    """A grid's start, the type of its elements, and the place of the one asked for."""
    start, columns = (builder.extract_value(values[0], field) for field in range(2))
    element = context.get_data_type(signature.args[0].element)
    if isinstance(signature.args[1], types.Integer):
        return start, element, context.cast(builder, values[1], signature.args[1], types.intp)
    indices = context.cast(builder, values[1], signature.args[1], types.UniTuple(types.intp, 2))
    row, column = cgutils.unpack_tuple(builder, indices)
    return start, element, builder.add(builder.mul(row, columns), column)


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return _read(builder, *_element(context, builder, signature, values))


def _store(context: Any, builder: Any, signature: Any, values: Any) -> None:
    parts = _split(context, builder, values[2], signature.args[2], signature.args[0].element.parts)
    builder.store(_join(builder, parts), _offset(builder, *_element(context, builder, signature, values)))


type_callable(operator.getitem)(
    lambda context: lambda grid, index: grid.element if isinstance(grid, GridType) else None
)
type_callable(operator.setitem)(
    lambda context: lambda grid, index, x: types.none if isinstance(grid, GridType) else None
)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, GridType, _index)(_load)
    lower_builtin(operator.setitem, GridType, _index, types.Any)(_store)
