"""Relations as polynomials in b and k_B², their branch through b = 0, and the order at which two branches part.

Coefficients can be long, and are never multiplied out. Their values at one geometry tell which of them are zero.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from itertools import count
from typing import Any

import mpmath
import sympy as sp

from helmsym._errors import InputError, brief
from helmsym.symbols import b, k_B

DIGITS = 100
HIGHEST_DEGREE = 48
_ZERO = 1e-75  # above the rounding, and far below _FINITE_B to the power HIGHEST_DEGREE
_FINITE_B = 1 / 16
_RING, _B, _K_B = sp.ring([b, k_B], sp.EXRAW)

Terms = Mapping[tuple[int, int], Any]  # (power of b, power of k_B²) -> a coefficient, symbolic or numerical


def fraction(node: sp.Expr) -> tuple[Any, Any]:
    """The numerator and the denominator of a rational function of b and k_B."""
    if not node.has(b, k_B):
        return _RING.ground_new(node), _RING.one
    if node.is_Symbol:
        return (_B if node == b else _K_B), _RING.one
    if node.is_Pow and node.exp.is_Integer:
        parts = fraction(node.base)[:: 1 if node.exp > 0 else -1]
        _limit_degree(parts, abs(int(node.exp)))
        return parts[0] ** abs(int(node.exp)), parts[1] ** abs(int(node.exp))
    if not (node.is_Add or node.is_Mul):
        raise InputError(f"formula has {brief(node)}; it must be rational in b and k_B, so expand that part first")
    top, bottom = fraction(node.args[0])
    for upper, lower in map(fraction, node.args[1:]):
        if node.is_Mul:
            top, bottom = top * upper, bottom * lower
        else:
            top, bottom = (top + upper, bottom) if lower == bottom else (top * lower + upper * bottom, bottom * lower)
        _limit_degree((top, bottom), 1)
    return top, bottom


def _limit_degree(parts: Sequence[Any], power: int) -> None:
    if power * max(max(part.degrees()) for part in parts) > HIGHEST_DEGREE:
        raise InputError(
            f"formula has too high a power of b or k_B; over one denominator the limit is {HIGHEST_DEGREE}"
        )


class PolynomialRelation:
    """A polynomial in b and k_B², with no common power of either. `values` gives every other symbol a number."""

    def __init__(self, polynomial: Any, values: Mapping[sp.Basic, sp.Expr]) -> None:
        if len({s % 2 for _, s in polynomial}) > 1:  # the product with its mirror image is even in k_B
            polynomial *= polynomial.compose(_K_B, -_K_B)
        numbers = {powers: _value(term, values) for powers, term in polynomial.items()}
        noise = _ZERO * max([1, *map(abs, numbers.values())])
        kept = [powers for powers, number in numbers.items() if abs(number) > noise]
        low_b, low_k = (min((powers[i] for powers in kept), default=0) for i in (0, 1))
        self.terms = {(p - low_b, (s - low_k) // 2): polynomial[p, s] for p, s in kept}
        self.numbers = {(p - low_b, (s - low_k) // 2): numbers[p, s] for p, s in kept}
        self.degree = max((s for _, s in self.terms), default=0)

    @cached_property
    def _finite_root(self) -> Any:
        """k_B² at a finite b, for a law, which is linear in k_B² at b = 0."""
        start = _linear_root(self.numbers)
        return mpmath.findroot(lambda x: sum(_monomials(self.numbers, x)) / self.numbers[0, 1], (start, 1.01 * start))

    def vanishes_on(self, law: PolynomialRelation) -> bool:
        return _cancel(_monomials(self.numbers, law._finite_root))


def _value(term: sp.Expr, values: Mapping[sp.Basic, sp.Expr]) -> Any:
    number = sp.S(term.xreplace(values)).evalf(DIGITS)
    parts = number.as_real_imag()
    if not all(part.is_Number and part.is_finite for part in parts):
        raise InputError(f"formula has the coefficient {brief(term)}, which has no finite value")
    return mpmath.mpc(*parts) if parts[1] else mpmath.mpf(parts[0])


def _monomials(numbers: Terms, x: Any) -> list[Any]:
    return [number * mpmath.mpf(_FINITE_B) ** p * x**s for (p, s), number in numbers.items()]


def _cancel(parts: Sequence[Any]) -> bool:
    return bool(abs(sum(parts)) <= _ZERO * sum(map(abs, parts)))


def _linear_root(terms: Terms) -> Any:
    return -terms[0, 0] / terms[0, 1]


def _slope(terms: Terms, x: Any) -> Any:
    """The derivative by k_B² at b = 0."""
    return sum(s * term * x ** (s - 1) for (p, s), term in terms.items() if p == 0 and s)


def _coefficient(terms: Terms, branch: Sequence[Any], order: int) -> Any:
    """The coefficient of b^order in a polynomial, with k_B² = Σ branch[j] b^j."""
    total, power = 0, [1] + [0] * order
    for s in range(max((s for _, s in terms), default=0) + 1):
        total += sum(terms.get((p, s), 0) * power[order - p] for p in range(order + 1))
        power = [sum(x * power[i - j] for j, x in enumerate(branch[: i + 1])) for i in range(order + 1)]
    return total


def _next_term(terms: Terms, branch: Sequence[Any]) -> Any:
    return -_coefficient(terms, branch, len(branch)) / _slope(terms, branch[0])


def parting(formula: PolynomialRelation, law: PolynomialRelation) -> tuple[int, sp.Expr]:
    """The first power of b in the formula's k_B² less the law's, and its coefficient. The two must not be equal."""
    start, symbolic = _linear_root(law.numbers), _linear_root(law.terms)
    static = {s: number for (p, s), number in formula.numbers.items() if p == 0}
    if not _cancel([number * start**s for s, number in static.items()]):
        return 0, _nearest_root(formula, static, start) - symbolic
    if _cancel([s * number * start**s for s, number in static.items()]):
        raise InputError("formula has a repeated root k_B² at b = 0; it must have a simple one, so cancel the factor")

    ours, theirs = [start], [start]
    for order in count(1):
        ours.append(_next_term(law.numbers, ours))
        theirs.append(_next_term(formula.numbers, theirs))
        if abs(ours[order] - theirs[order]) > 1e10 * _ZERO * max(map(abs, ours)):
            break

    # On the formula's branch, the law's relation is its slope times the difference. Subtracting the formula's own
    # relation first changes nothing there, and removes every order in which the two are merely proportional.
    ratio = _slope(law.numbers, start) / _slope(formula.numbers, start)
    scale = _slope(law.terms, symbolic) / _slope(formula.terms, symbolic)
    rest = {
        powers: law.terms.get(powers, 0) - scale * formula.terms.get(powers, 0)
        for powers in law.terms.keys() | formula.terms.keys()
        if not _cancel([law.numbers.get(powers, 0), -ratio * formula.numbers.get(powers, 0)])
    }
    branch = [symbolic]
    while len(branch) <= order - min(p for p, _ in rest):
        branch.append(_next_term(formula.terms, branch))
    return order, _coefficient(rest, branch, order) / _slope(law.terms, symbolic)


def _nearest_root(formula: PolynomialRelation, static: Mapping[int, Any], near: Any) -> sp.Expr:
    """The formula's k_B² at b = 0. Of two, the one nearer to the law's."""
    if max(static) not in (1, 2):
        raise InputError(
            "formula is not the law: they differ at order 0. To give the difference, it must be linear or quadratic "
            f"in k_B² at b = 0, but its degree there is {max(static)}"
        )

    def roots(terms: Terms, sqrt: Any) -> list[Any]:
        constant, linear, square = (terms.get((0, s), 0) for s in range(3))
        if max(static) == 1:
            return [-constant / linear]
        return [(sign * sqrt(linear**2 - 4 * square * constant) - linear) / (2 * square) for sign in (1, -1)]

    pairs = zip(roots(formula.numbers, mpmath.sqrt), roots(formula.terms, sp.sqrt), strict=True)
    return sp.S(min(pairs, key=lambda pair: abs(pair[0] - near))[1])
