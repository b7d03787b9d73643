"""A law's relation at any precision, straight from its SymPy form. Generated code is measured against this."""

from collections.abc import Callable, Mapping
from fractions import Fraction
from functools import reduce
from operator import add, eq, ge, gt, le, lt, mul, ne
from typing import Any

import gmpy2
import mpmath
import sympy as sp
from sympy.functions.elementary.piecewise import ExprCondPair

from helmsym import symbols as sym
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.neck import neck_constant
from helmsym._symbolic.numerical import NumericalFunction

_GUARD_DIGITS = 25
_OF_POINT = (sym.b, sym.k_B, sym.theta_B)
_OF_GEOMETRY = (sym.theta_0, sym.theta_ap, sym.f, sym.R, sym.h, sym.alpha, sym.nu)
_OPERATIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: lambda base, exponent: _power(base, exponent),
    sp.log: lambda value: gmpy2.log(_above_cut(value)),
    sp.exp: gmpy2.exp,
    sp.cos: gmpy2.cos,
    sp.sin: gmpy2.sin,
    sp.Abs: abs,
    sp.conjugate: lambda value: value.conjugate(),
    sp.Determinant: lambda *entries: _determinant(entries),
    sp.Max: lambda *values: _extreme(max, values),
    sp.Min: lambda *values: _extreme(min, values),
    sp.Piecewise: lambda *pieces: _first_piece(pieces),
    ExprCondPair: lambda value, condition: (value, condition),
    # A condition is 1 or 0, or NaN if it compares what is not a real number.
    type(sp.true): lambda: gmpy2.mpfr(1),
    sp.And: lambda *conditions: _extreme(min, conditions),
    sp.Or: lambda *conditions: _extreme(max, conditions),
    **{
        head: lambda left, right, test=test: _compared(test, left, right)
        for head, test in {sp.Lt: lt, sp.Le: le, sp.Gt: gt, sp.Ge: ge, sp.Eq: eq, sp.Ne: ne}.items()
    },
}

Operations = Mapping[type, Callable[..., Any]]
Instruction = tuple[int, Callable[..., Any], list[int]]  # result's slot, operation, arguments' slots


def evaluator(
    formula: Formula, area: Any, digits: int, functions: Operations | None = None, real: bool = True, spare: int = 0
) -> Callable[..., Callable[..., Any]]:
    """Prepare `formula` for a lattice whose cell has `area` square periods.

    ``evaluator(...)(radius, half_angle, orientation, neck_aspect, period, *parameters)(k, kx, ky)`` is the relation's
    value, an mpmath number. Arguments are ints, floats, Fractions or mpmath numbers; the Bloch vector is not folded.
    `functions` evaluate some SymPy functions in their stead, on mpmath numbers. Unless `real`, it may be complex.
    The arithmetic carries `spare` more digits, for terms that cancel. Constants that are long sums are not given them.
    """
    bits_of_sums = int(3.33 * (digits + _GUARD_DIGITS))
    bits = int(3.33 * (digits + _GUARD_DIGITS + spare))
    mp = mpmath.mp.clone()
    mp.prec = bits
    given_functions = {head: _on_mpmath(function, mp) for head, function in (functions or {}).items()}
    with gmpy2.context(precision=bits, allow_complex=not real):
        constants, geometry_part, point_part, result = _flatten(
            formula, _OPERATIONS | given_functions, mp, bits_of_sums
        )

    wanted = {result, *(slot for _, _, slots in point_part for slot in slots)}

    def for_geometry(radius: Any, half_angle: Any, orientation: Any, neck_aspect: Any, period: Any, *own: Any) -> Any:
        with gmpy2.context(precision=bits, allow_complex=not real):
            outer = _number(radius)
            angle = _number(half_angle)
            height = _number(neck_aspect)
            ratio = outer / _number(period)
            fraction = gmpy2.const_pi() * ratio**2 / _number(area)
            neck = _number(neck_constant(_to_mpmath(height, mp), mp))
            given = [
                _number(orientation),
                angle,
                fraction,
                ratio,
                height,
                1 - 2 * height * angle,
                neck,
                *map(_number, own),
            ]
            known = constants | dict(enumerate(given, start=len(_OF_POINT)))
            _run(geometry_part, known)
            needed = {slot: known[slot] for slot in wanted if slot in known}

        def relation(k: Any, kx: Any, ky: Any) -> Any:
            with gmpy2.context(precision=bits, allow_complex=not real):
                k, kx, ky = _number(k), _number(kx), _number(ky)
                values = needed | dict(enumerate([k * outer, gmpy2.hypot(kx, ky) / k, gmpy2.atan2(ky, kx)]))
                _run(point_part, values)
                return _to_mpmath(values[result].real if real else values[result], mp)

        return relation

    return for_geometry


def _flatten(
    formula: Formula, operations: Operations, mp: Any, bits_of_sums: int
) -> tuple[dict[int, Any], list[Instruction], list[Instruction], int]:
    """Number the distinct subexpressions, and sort them into constants, those of the geometry, and the rest."""
    slots = {symbol: slot for slot, symbol in enumerate(_OF_POINT + _OF_GEOMETRY + formula.parameters)}
    levels = [2] * len(_OF_POINT) + [1] * (len(_OF_GEOMETRY) + len(formula.parameters))
    constants: dict[int, Any] = {}
    parts: tuple[list[Instruction], ...] = ([], [], [])

    def visit(node: sp.Expr) -> int:
        if node in slots:
            return slots[node]
        if node in formula.definitions:
            slots[node] = visit(formula.definitions[node])
            return slots[node]
        operation = operations.get(type(node))
        if operation is None and not node.free_symbols:
            level = 0
            constants[len(levels)] = _constant(node, bits_of_sums if isinstance(node, NumericalFunction) else mp.prec)
        else:
            inputs = node.arg if isinstance(node, sp.Determinant) else node.args
            if operation is None:
                inputs = [part for part in inputs if part.free_symbols]
                operation = _on_mpmath(_lambdified(node), mp)
            arguments = [visit(part) for part in inputs]
            level = max((levels[slot] for slot in arguments), default=0)
            parts[level].append((len(levels), operation, arguments))
        slots[node] = len(levels)
        levels.append(level)
        return slots[node]

    result = visit(formula.relation)
    _run(parts[0], constants)
    return constants, parts[1], parts[2], result


def _run(instructions: list[Instruction], values: dict[int, Any]) -> None:
    for slot, operation, arguments in instructions:
        values[slot] = operation(*[values[argument] for argument in arguments])


def _constant(node: sp.Expr, bits: int) -> Any:
    if node.is_Integer:
        return gmpy2.mpfr(int(node))
    return gmpy2.mpc(0, 1) if node is sp.I else _number(node._to_mpmath(bits, allow_ints=False))


def _lambdified(call: sp.Expr) -> Callable[..., Any]:
    """A function of those arguments of `call` that are not constants."""
    arguments = [sp.Dummy() if part.free_symbols else part for part in call.args]
    function: Callable[..., Any] = sp.lambdify([x for x in arguments if x.is_Dummy], call.func(*arguments), "mpmath")
    return function


def _on_mpmath(function: Callable[..., Any], mp: Any) -> Callable[..., Any]:
    """A function of mpmath numbers as an operation. Outside its real domain it is NaN, as gmpy2's own are."""

    def call(*arguments: Any) -> Any:
        if not all(map(gmpy2.is_finite, arguments)):
            return gmpy2.nan()
        with mpmath.workprec(mp.prec):
            value = mpmath.mpmathify(function(*(_to_mpmath(argument, mpmath.mp) for argument in arguments)))
        stays_real = not gmpy2.get_context().allow_complex and not any(argument.imag for argument in arguments)
        return _number(value) if mpmath.isfinite(value) and not (stays_real and value.imag) else gmpy2.nan()

    return call


def _number(value: Any) -> Any:
    if hasattr(value, "_mpc_"):
        return gmpy2.mpc(_number(value.real), _number(value.imag))
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return gmpy2.mpfr(-int(mantissa) if sign else int(mantissa)) * gmpy2.mpfr(2) ** int(exponent)
    return gmpy2.mpfr(gmpy2.mpq(*Fraction(value).as_integer_ratio()))


def _to_mpmath(value: Any, mp: Any) -> Any:
    if isinstance(value, gmpy2.mpc):
        return mp.mpc(_to_mpmath(value.real, mp), _to_mpmath(value.imag, mp))
    return mp.mpf(tuple(map(int, value.as_mantissa_exp()))) if gmpy2.is_finite(value) else mp.nan


def _above_cut(value: Any) -> Any:
    """A negative number as a complex one, if those are allowed. gmpy2 gives NaN for its logarithm otherwise."""
    is_negative = not value.imag and value.real < 0
    return gmpy2.mpc(value.real, 0) if is_negative and gmpy2.get_context().allow_complex else value


def _power(base: Any, exponent: Any) -> Any:
    """By squaring where that can be done. gmpy2's own power of a complex number is a hundred times slower."""
    if not (isinstance(base, gmpy2.mpc) and isinstance(exponent, gmpy2.mpfr) and exponent.is_integer() and exponent):
        is_whole = isinstance(exponent, gmpy2.mpfr) and exponent.is_integer()
        return (base if is_whole else _above_cut(base)) ** exponent
    value = base
    for bit in f"{abs(int(exponent)):b}"[1:]:
        value = value * value * base if bit == "1" else value * value
    return value if exponent > 0 else 1 / value


def _are_real(values: tuple[Any, ...]) -> bool:
    return not any(gmpy2.is_nan(value) or value.imag for value in values)


def _extreme(choose: Callable[..., Any], values: tuple[Any, ...]) -> Any:
    return choose(value.real for value in values) if _are_real(values) else gmpy2.nan()


def _compared(test: Callable[[Any, Any], bool], left: Any, right: Any) -> Any:
    return gmpy2.mpfr(int(test(left.real, right.real))) if _are_real((left, right)) else gmpy2.nan()


def _first_piece(pieces: tuple[tuple[Any, Any], ...]) -> Any:
    for value, condition in pieces:
        if condition != 0:
            return value if condition == 1 else gmpy2.nan()
    return gmpy2.nan()


def _determinant(entries: tuple[Any, ...]) -> Any:
    """Gaussian elimination. Rows and columns are first scaled by the diagonal, which spans many decades near Γ."""
    size = round(len(entries) ** 0.5)
    scales = [gmpy2.sqrt(abs(entry)) or gmpy2.mpfr(1) for entry in entries[:: size + 1]]
    rows = [[entries[i * size + j] / (scales[i] * scales[j]) for j in range(size)] for i in range(size)]
    value = reduce(mul, scales) ** 2
    while rows:
        place = max(range(len(rows)), key=lambda i: abs(rows[i][0]))
        pivot, *rest = rows.pop(place)
        value *= -pivot if place % 2 else pivot
        if not pivot:
            break
        rest = [entry / pivot for entry in rest]
        rows = [[entry - first * above for entry, above in zip(row, rest, strict=True)] for first, *row in rows]
    return value
