"""A thick wall's system with the constants of a law's own tables, so that their error drops out of the law's order.

The tables hold the resonator's series, with each outgoing ratio C_n = Y_n/(b Y_n′) cut below b²ⁿ. So

    K⁰_pq = Σ_j Z_pqj xʲ − δ_p0 δ_q0 (2F − 1)/b² + ½ Σ_n J_p(nθ) J_q(nθ) (C_n, cut − X_n/(b X_n′)),

over all integers n, where X = J for |n| ≤ L and Y beyond, and x is w in a uniform law and b² in a series.
"""

from collections.abc import Callable, Mapping
from functools import cache
from itertools import count, takewhile
from math import factorial
from typing import Any, NamedTuple

import sympy as sp
from sympy.polys.ring_series import rs_mul, rs_series_inversion

from helmsym._laws.cells import Shape
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.higher import thick_wall
from helmsym._symbolic.resonator import ThickResonator
from helmsym._systems.solver import SystemSolver
from helmsym._validation.precise import Root
from helmsym.symbols import b, theta_ap, w

_RING, _SQUARE = sp.ring("square", sp.QQ)


class Tabulated(NamedTuple):
    """A system with the constants Z as more parameters. `extended` adds their values to a shape, to so many digits."""

    solver: SystemSolver
    extended: Callable[[Shape, int], Shape]


def root_with_tables(matrix: sp.ImmutableMatrix, law: Law) -> Root | None:
    """Band 1 of the system `with_tables`."""
    if (system := with_tables(matrix, law)) is None:
        return None
    solver, extended = system
    return lambda shape, vector, digits: solver.precise(list(extended(shape, digits).values()), vector, 1, digits)


def with_tables(matrix: sp.ImmutableMatrix, law: Law) -> Tabulated | None:
    """`matrix`, with the constants Z that `law` has in each cell. None if it has none by that name."""
    written = _with_constants(matrix, law.definitions)
    if written is None:
        return None
    constants = sorted(written.free_symbols & law.definitions.keys() - matrix.free_symbols, key=str)
    others = {symbol: meaning for symbol, meaning in law.definitions.items() if symbol not in constants}
    solver = SystemSolver(written, others, [*law.parameters, *constants], record_of(law).lattice)

    @cache
    def tables(digits: int) -> list[Callable[..., Any]]:
        return [evaluator(Formula(name, law.definitions, parameters=law.parameters), 1, digits) for name in constants]

    def extended(shape: Shape, digits: int) -> Shape:
        values = [table(*shape.values())(1, 1, 0) for table in tables(digits)]  # they do not depend on the wave
        return shape | {constant.name: value for constant, value in zip(constants, values, strict=True)}

    return Tabulated(solver, extended)


def _with_constants(matrix: sp.ImmutableMatrix, definitions: Mapping[sp.Symbol, sp.Expr]) -> sp.ImmutableMatrix | None:
    """`matrix` with each K⁰_pq of a thick wall as above. None if the law's `definitions` lack the constants Z."""
    variable = thick_wall.MAPPED if w in definitions else b**2
    written = {}
    for call in matrix.atoms(ThickResonator):
        p, q, truncation = map(int, call.args[:3])
        names = (thick_wall.constant_symbol(p, q, j) for j in count())
        constants = list(takewhile(definitions.__contains__, names))
        if not constants:
            return None
        series = sp.Add(*(constant * variable**j for j, constant in enumerate(constants)))
        pole = (1 - 2 * thick_wall.RESONANCE) / b**2 if q == 0 else 0
        # Beyond L the term n is of order b²ⁿ, so those left out are above the order of the law's error.
        multipoles = (_multipole(n, p, q, truncation) for n in range(max(truncation, len(constants) + 1) + 1))
        written[call] = series + pole + sp.Add(*multipoles)
    return matrix.xreplace(written)


def _multipole(n: int, p: int, q: int, truncation: int) -> sp.Expr:
    """The terms n and −n of the sum."""
    ratio = J(n, b) / (b * dJ(n, b)) if n <= truncation else Y(n, b) / (b * dY(n, b))
    weight = sp.besselj(p, n * theta_ap) * sp.besselj(q, n * theta_ap)
    return weight * (_cut_ratio(n) - ratio) if n else -weight * ratio / 2


def _cut_ratio(n: int) -> sp.Expr:
    """C_n below b²ⁿ, from Y_n ∝ Σ_(j<n) (n − j − 1)!/j! (b/2)^(2j − n) + O(bⁿ log b), which is DLMF 10.8.1."""
    terms = [sp.QQ(factorial(n - j - 1), factorial(j) * 4**j) * _SQUARE**j for j in range(n)]
    slope = sum((2 * j - n) * term for j, term in enumerate(terms))
    return rs_mul(sum(terms), rs_series_inversion(slope, _SQUARE, n), _SQUARE, n).as_expr(b**2)
