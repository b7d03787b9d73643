"""Two number types for compiled code, so that one formula serves four Bloch vectors at once, or gives derivatives.

A *pack* is four doubles in one SIMD register, its *lanes*. A *dual* is a pack with its derivative, which arithmetic
carries along by the chain rule. Both mix with ordinary numbers. Lanes never affect each other.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numba.np.arrayobj import populate_array

LANES = 4

Pack = Any  # a pack or a dual, in annotations
Packs = Any  # an array of them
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


def _widest(*kinds: Any) -> PackType:
    return PackType(max(kind.parts for kind in kinds if isinstance(kind, PackType)))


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
    @_compiled
    def apply(typing: Any, left: Any, right: Any) -> Any:
        result = _widest(left, right)

        def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            x, y = (_split(context, builder, *pair, result.parts) for pair in zip(values, signature.args, strict=True))
            return cgutils.pack_array(builder, rule(builder, x, y))

        return result(left, right), build

    def choose(left, right):  # type: ignore[no-untyped-def]  # Numba wants the same signature as the lambda's
        if isinstance(left, PackType) or isinstance(right, PackType):
            return lambda left, right: apply(left, right)

    for each in operators:
        overload(each, jit_options={"forceinline": True})(choose)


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
def views(typing: Any, buffer: Any, layout: Any, like: Any) -> Any:
    """Matrices of the same type as `like` inside an aligned buffer: one for each (start, rows, columns) of `layout`."""
    kind = types.Array(like, 2, "C")

    def build(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        element = context.get_data_type(like)
        data = builder.bitcast(context.make_array(buffer)(context, builder, values[0]).data, element.as_pointer())
        size, arrays = context.get_constant(types.intp, context.get_abi_sizeof(element)), []
        for place in cgutils.unpack_tuple(builder, values[1]):
            start, rows, columns = cgutils.unpack_tuple(builder, place)
            array, strides = context.make_array(kind)(context, builder), [builder.mul(columns, size), size]
            populate_array(array, builder.gep(data, [start]), [rows, columns], strides, size, None)
            arrays.append(array._getvalue())
        return context.make_tuple(builder, signature.return_type, arrays)

    return types.UniTuple(kind, len(layout))(buffer, layout, like), build
