"""A law's relation at any precision, straight from its SymPy form. Generated code is measured against this."""

from collections.abc import Callable, Mapping
from typing import Any

import gmpy2
import mpmath
import sympy as sp

from helmsym import symbols as sym
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.multiprecision import OPERATIONS, to_gmpy, to_mpmath
from helmsym._symbolic.neck import neck_constant
from helmsym._symbolic.numerical import NumericalFunction

_GUARD_DIGITS = 25
_CONSTANT, _PER_GEOMETRY, _PER_POINT = range(3)  # how often a subexpression is evaluated
_OF_POINT = (sym.b, sym.k_B, sym.theta_B)
_OF_GEOMETRY = (sym.theta_0, sym.theta_ap, sym.f, sym.R, sym.h, sym.alpha, sym.nu)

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
    overrides = {head: _on_mpmath(function, mp) for head, function in (functions or {}).items()}
    with gmpy2.context(precision=bits, allow_complex=not real):
        constants, geometry_part, point_part, result = _flatten(formula, OPERATIONS | overrides, mp, bits_of_sums)

    wanted = {result, *(slot for _, _, slots in point_part for slot in slots)}

    def for_geometry(radius: Any, half_angle: Any, orientation: Any, neck_aspect: Any, period: Any, *own: Any) -> Any:
        with gmpy2.context(precision=bits, allow_complex=not real):
            outer = to_gmpy(radius)
            angle = to_gmpy(half_angle)
            aspect = to_gmpy(neck_aspect)
            ratio = outer / to_gmpy(period)
            fraction = gmpy2.const_pi() * ratio**2 / to_gmpy(area)
            neck = to_gmpy(neck_constant(to_mpmath(aspect, mp), mp))
            given = [
                to_gmpy(orientation),
                angle,
                fraction,
                ratio,
                aspect,
                1 - 2 * aspect * angle,
                neck,
                *map(to_gmpy, own),
            ]
            known = constants | dict(enumerate(given, start=len(_OF_POINT)))
            _run(geometry_part, known)
            needed = {slot: known[slot] for slot in wanted if slot in known}

        def relation(k: Any, kx: Any, ky: Any) -> Any:
            with gmpy2.context(precision=bits, allow_complex=not real):
                k, kx, ky = to_gmpy(k), to_gmpy(kx), to_gmpy(ky)
                values = needed | dict(enumerate([k * outer, gmpy2.hypot(kx, ky) / k, gmpy2.atan2(ky, kx)]))
                _run(point_part, values)
                return to_mpmath(values[result].real if real else values[result], mp)

        return relation

    return for_geometry


def _flatten(
    formula: Formula, operations: Operations, mp: Any, bits_of_sums: int
) -> tuple[dict[int, Any], list[Instruction], list[Instruction], int]:
    """Number the distinct subexpressions, and sort them into constants, those of the geometry, and the rest."""
    slots = {symbol: slot for slot, symbol in enumerate(_OF_POINT + _OF_GEOMETRY + formula.parameters)}
    levels = [_PER_POINT] * len(_OF_POINT) + [_PER_GEOMETRY] * (len(_OF_GEOMETRY) + len(formula.parameters))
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
            level = _CONSTANT
            constants[len(levels)] = _constant(node, bits_of_sums if isinstance(node, NumericalFunction) else mp.prec)
        else:
            inputs = node.arg if isinstance(node, sp.Determinant) else node.args
            if operation is None:
                inputs = [part for part in inputs if part.free_symbols]
                operation = _on_mpmath(_lambdified(node), mp)
            arguments = [visit(part) for part in inputs]
            level = max((levels[slot] for slot in arguments), default=_CONSTANT)
            parts[level].append((len(levels), operation, arguments))
        slots[node] = len(levels)
        levels.append(level)
        return slots[node]

    result = visit(formula.relation)
    _run(parts[_CONSTANT], constants)
    return constants, parts[_PER_GEOMETRY], parts[_PER_POINT], result


def _run(instructions: list[Instruction], values: dict[int, Any]) -> None:
    for slot, operation, arguments in instructions:
        values[slot] = operation(*[values[argument] for argument in arguments])


def _constant(node: sp.Expr, bits: int) -> Any:
    if node.is_Integer:
        return gmpy2.mpfr(int(node))
    return gmpy2.mpc(0, 1) if node is sp.I else to_gmpy(node._to_mpmath(bits, allow_ints=False))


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
            value = mpmath.mpmathify(function(*(to_mpmath(argument, mpmath.mp) for argument in arguments)))
        stays_real = not gmpy2.get_context().allow_complex and not any(argument.imag for argument in arguments)
        return to_gmpy(value) if mpmath.isfinite(value) and not (stays_real and value.imag) else gmpy2.nan()

    return call
