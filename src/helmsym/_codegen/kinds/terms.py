"""Sorting a polynomial law by its powers of k and of the Bloch vector, without expanding its coefficients."""

from collections.abc import Mapping
from functools import reduce
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.kinds.model import Unrecognised
from helmsym._codegen.lowering.graph import VARIABLES, holds, summed_by_key
from helmsym.symbols import R, b, k_B, theta_B

_LARGEST_POWER = 200
NAMING = "A name such as of_k4_bloch2_cos2 means the coefficient of k^4 |Bloch vector|^2 cos 2 theta_B."


class PolynomialTerm(NamedTuple):
    """(k²)^i (|Bloch vector|²)^j (log b)^logs, times cos 2mθ_B, or for negative m, sin 2|m|θ_B."""

    i: int
    j: int
    m: int
    logs: int

    @property
    def name(self) -> str:
        """For the coefficient in generated code, such as of_k2_bloch2_cos2."""
        harmonic = f"_{'cos' if self.m > 0 else 'sin'}{2 * abs(self.m)}" if self.m else ""
        logs = f"_log{self.logs}" if self.logs else ""
        return "of" + f"_k{2 * self.i}" * (self.i > 0) + f"_bloch{2 * self.j}" * (self.j > 0) + harmonic + logs


_Powers = tuple[int, int, int, int]  # the powers of b and k_B, the signed harmonic, and the power of log b
_Collected = dict[_Powers, sp.Expr]
_ONE = (0, 0, 0, 0)


def terms_of(relation: sp.Expr, definitions: Mapping[sp.Symbol, sp.Expr]) -> dict[PolynomialTerm, sp.Expr]:
    """k² times the relation, term by term, for a period of 1. The coefficients depend on the geometry alone."""
    terms = {}
    for (of_b, of_k_b, harmonic, logs), coefficient in _Sorter(definitions).sorted(relation).items():
        i, j = (2 + of_b - of_k_b) // 2, of_k_b // 2
        even = of_b % 2 == of_k_b % 2 == harmonic % 2 == 0
        if even and min(i, j) >= 0 and i + j > (logs > 0) and abs(harmonic) <= of_k_b:
            terms[PolynomialTerm(i, j, harmonic // 2, logs)] = coefficient * R**of_b
        elif sp.expand(coefficient) != 0:
            raise Unrecognised
    if PolynomialTerm(1, 0, 0, 0) not in terms or PolynomialTerm(0, 1, 0, 0) not in terms:
        raise Unrecognised
    return dict(sorted(terms.items()))


class _Sorter:
    def __init__(self, definitions: Mapping[sp.Symbol, sp.Expr]) -> None:
        self.definitions = definitions
        self.done: dict[sp.Expr, _Collected] = {b: {(1, 0, 0, 0): sp.S.One}, k_B: {(0, 1, 0, 0): sp.S.One}}
        self.varying = holds(VARIABLES, definitions)

    def sorted(self, expr: sp.Expr) -> _Collected:
        if not self.varying(expr):
            return {_ONE: expr}
        if expr not in self.done:
            self.done[expr] = self._sort(expr)
        return self.done[expr]

    def _sort(self, expr: sp.Expr) -> _Collected:
        if expr in self.definitions:
            return self.sorted(self.definitions[expr])
        if expr.is_Add:
            return summed_by_key([pair for term in expr.args for pair in self.sorted(term).items()])
        if expr.is_Mul:
            return reduce(_times, map(self.sorted, expr.args))
        if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _LARGEST_POWER:
            return reduce(_times, [self.sorted(expr.base)] * int(expr.exp))
        if expr.func is sp.log and not self.varying(expr.args[0] / b):
            return summed_by_key([((0, 0, 0, 1), sp.S.One), (_ONE, sp.log(expr.args[0] / b))])
        if expr.func in (sp.cos, sp.sin):
            angle = sp.expand(expr.args[0])
            multiple, phase = angle.coeff(theta_B), angle.subs(theta_B, 0)
            if multiple.is_Integer and not self.varying(phase) and angle == multiple * theta_B + phase:
                n = int(multiple)
                cos = sp.cos(phase)
                sin = sp.sin(phase)
                with_cos, with_sin = (cos, -sin) if expr.func is sp.cos else (sin, cos)
                return summed_by_key([((0, 0, abs(n), 0), with_cos), ((0, 0, -abs(n), 0), with_sin * sp.sign(n))])
        raise Unrecognised


def _times(left: _Collected, right: _Collected) -> _Collected:
    return summed_by_key(
        [
            ((p + q, r + s, harmonic, l + o), sp.Mul(weight, x, y))
            for (p, r, m, l), x in left.items()
            for (q, s, n, o), y in right.items()
            for harmonic, weight in _harmonics(m, n)
        ]
    )


def _harmonics(m: int, n: int) -> list[tuple[int, sp.Expr]]:
    """The product of two cosines or sines as a sum of them."""
    if m == 0 or n == 0:
        return [(m + n, sp.S.One)]
    half = sp.S.Half
    total = abs(m) + abs(n)
    if m * n > 0:
        return [(abs(m - n), half), (total, half if m > 0 else -half)]
    return [(-total, half), (-abs(m + n), half * sp.sign(-m - n))]
