"""A law's relation at any precision, straight from its SymPy form. Generated code is measured against this."""

from collections.abc import Callable
from fractions import Fraction
from functools import reduce
from operator import add, mul
from typing import Any

import gmpy2
import mpmath
import sympy as sp

from helmsym import symbols as sym
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.neck import neck_constant

_GUARD_DIGITS = 25
_OF_POINT = (sym.b, sym.k_B, sym.theta_B)
_OF_GEOMETRY = (sym.theta_0, sym.theta_ap, sym.f, sym.R, sym.alpha, sym.nu)
_OPERATIONS: dict[type, Callable[..., Any]] = {
    sp.Add: lambda *terms: reduce(add, terms),
    sp.Mul: lambda *factors: reduce(mul, factors),
    sp.Pow: lambda base, exponent: base**exponent,
    sp.log: gmpy2.log,
    sp.exp: gmpy2.exp,
    sp.cos: gmpy2.cos,
    sp.sin: gmpy2.sin,
    sp.conjugate: lambda value: value.conjugate(),
    sp.besselj: lambda order, argument: gmpy2.jn(int(order), argument),
    sp.Determinant: lambda *entries: _determinant(entries),
}

Instruction = tuple[int, Callable[..., Any], list[int]]  # result's slot, operation, arguments' slots


def evaluator(formula: Formula, area: Any, digits: int) -> Callable[..., Callable[..., Any]]:
    """Prepare `formula` for a lattice whose cell has `area` square periods.

    ``evaluator(...)(radius, half_angle, orientation, neck_aspect, period)(k, kx, ky)`` is the relation's value, an
    mpmath number. Arguments are ints, floats, Fractions or mpmath numbers; the Bloch vector is not folded.
    """
    working = digits + _GUARD_DIGITS
    bits = int(3.33 * working)
    mp = mpmath.mp.clone()
    mp.prec = bits
    with gmpy2.context(precision=bits):
        constants, geometry_part, point_part, result = _flatten(formula, working)

    def for_geometry(radius: Any, half_angle: Any, orientation: Any, neck_aspect: Any, period: Any) -> Any:
        with gmpy2.context(precision=bits):
            outer, angle, height = _number(radius), _number(half_angle), _number(neck_aspect)
            ratio = outer / _number(period)
            fraction = gmpy2.const_pi() * ratio**2 / _number(area)
            neck = _number(neck_constant(_to_mpmath(height, mp), mp))
            given = [_number(orientation), angle, fraction, ratio, 1 - 2 * height * angle, neck]
            known = constants | dict(enumerate(given, start=len(_OF_POINT)))
            _run(geometry_part, known)
            needed = {slot: known[slot] for _, _, slots in point_part for slot in slots if slot in known}

        def relation(k: Any, kx: Any, ky: Any) -> Any:
            with gmpy2.context(precision=bits):
                k, kx, ky = _number(k), _number(kx), _number(ky)
                values = needed | dict(enumerate([k * outer, gmpy2.hypot(kx, ky) / k, gmpy2.atan2(ky, kx)]))
                _run(point_part, values)
                return _to_mpmath(values[result].real, mp)

        return relation

    return for_geometry


def _flatten(formula: Formula, digits: int) -> tuple[dict[int, Any], list[Instruction], list[Instruction], int]:
    """Number the distinct subexpressions, and sort them into constants, those of the geometry, and the rest."""
    slots = {symbol: slot for slot, symbol in enumerate(_OF_POINT + _OF_GEOMETRY)}
    levels = [2] * len(_OF_POINT) + [1] * len(_OF_GEOMETRY)
    constants: dict[int, Any] = {}
    parts: tuple[list[Instruction], ...] = ([], [], [])

    def visit(node: sp.Expr) -> int:
        if node in slots:
            return slots[node]
        if node in formula.definitions:
            slots[node] = visit(formula.definitions[node])
            return slots[node]
        operation = _OPERATIONS.get(type(node))
        if operation is None and not node.free_symbols:
            constants[len(levels)], level = _constant(node, digits), 0
        else:
            arguments = [visit(part) for part in (node.arg if isinstance(node, sp.Determinant) else node.args)]
            level = max(levels[slot] for slot in arguments)
            parts[level].append((len(levels), operation or _through_sympy(type(node), digits), arguments))
        slots[node] = len(levels)
        levels.append(level)
        return slots[node]

    result = visit(formula.relation)
    _run(parts[0], constants)
    return constants, parts[1], parts[2], result


def _run(instructions: list[Instruction], values: dict[int, Any]) -> None:
    for slot, operation, arguments in instructions:
        values[slot] = operation(*[values[argument] for argument in arguments])


def _constant(node: sp.Expr, digits: int) -> Any:
    if node.is_Integer:
        return gmpy2.mpfr(int(node))
    return gmpy2.mpc(0, 1) if node is sp.I else _number(node.evalf(digits))


def _through_sympy(function: type, digits: int) -> Callable[..., Any]:
    def call(*arguments: Any) -> Any:
        return _constant(function(*(sp.Rational(*map(int, value.as_integer_ratio())) for value in arguments)), digits)

    return call


def _number(value: Any) -> Any:
    if hasattr(value, "_mpf_"):
        sign, mantissa, exponent, _ = value._mpf_
        return gmpy2.mpfr(-int(mantissa) if sign else int(mantissa)) * gmpy2.mpfr(2) ** int(exponent)
    return gmpy2.mpfr(gmpy2.mpq(*Fraction(value).as_integer_ratio()))


def _to_mpmath(value: Any, mp: Any) -> Any:
    return mp.mpf(tuple(map(int, value.as_mantissa_exp()))) if gmpy2.is_finite(value) else mp.nan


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
