"""Exact arithmetic on SymPy expressions, in FLINT: each symbol, root, logarithm or function is one more variable."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce
from math import lcm
from operator import add, mul
from typing import Any

import sympy as sp
from flint import fmpq, fmpq_mpoly_ctx

from helmsym._errors import InputError
from helmsym.symbols import theta_0, theta_B

MOST_TERMS = 150_000
_LONGEST_FACTORED = 2000
Powers = tuple[int, ...]


@dataclass(frozen=True)
class Quotient:
    """(real + i · imaginary)/denominator, three polynomials with rational coefficients."""

    real: Any
    imaginary: Any
    denominator: Any

    def __len__(self) -> int:
        return len(self.real) + len(self.imaginary)

    def __neg__(self) -> Quotient:
        return Quotient(-self.real, -self.imaginary, self.denominator)

    def __add__(self, other: Quotient) -> Quotient:
        if self.denominator != other.denominator:
            common = _common_denominator((self, other))
            self, other = self.over(common), other.over(common)
        return Quotient(self.real + other.real, self.imaginary + other.imaginary, self.denominator)

    def __mul__(self, other: Quotient) -> Quotient:
        real = self.real * other.real - self.imaginary * other.imaginary
        imaginary = self.real * other.imaginary + self.imaginary * other.real
        return Quotient(real, imaginary, self.denominator * other.denominator)

    def __pow__(self, exponent: int) -> Quotient:
        if exponent < 0:
            return self._inverse() ** -exponent
        if not self.imaginary or not exponent:
            return Quotient(self.real**exponent, 0 * self.real, self.denominator**exponent)
        return reduce(mul, [self] * exponent)

    def _inverse(self) -> Quotient:
        if not self:
            raise InputError("the expression divides by something that is identically zero")
        if not self.imaginary:
            return Quotient(self.denominator, self.imaginary, self.real)
        top = self.real * self.denominator, -self.imaginary * self.denominator
        return Quotient(*top, self.real**2 + self.imaginary**2).cancelled()

    def over(self, denominator: Any) -> Quotient:
        """The same value, over a multiple of its denominator."""
        scale = denominator / self.denominator
        return Quotient(self.real * scale, self.imaginary * scale, denominator)

    def numerator(self) -> Quotient:
        return Quotient(self.real, self.imaginary, self.denominator**0)

    def cancelled(self) -> Quotient:
        common = self.denominator.gcd(self.real).gcd(self.imaginary)
        return Quotient(self.real / common, self.imaginary / common, self.denominator / common)


def _common_denominator(quotients: Iterable[Quotient]) -> Any:
    return reduce(lambda x, y: x * (y / x.gcd(y)), (quotient.denominator for quotient in quotients))


def common_factor(quotients: Iterable[Quotient]) -> Any:
    """The greatest common divisor of the numerators' real and imaginary parts."""
    parts = [part for quotient in quotients for part in (quotient.real, quotient.imaginary) if part]
    return reduce(lambda x, y: x.gcd(y), sorted(parts, key=len))


def too_large(size: str) -> InputError:
    return InputError(
        f"multiplied out, this is too large: {size}. Lower the order or the truncation, or put numbers in for some of "
        "the symbols. Law.from_relation takes an unevaluated sympy.Determinant of expanded entries as it is"
    )


class Field:
    """The rational functions of whatever the given expressions are made of.

    With `waves`, the sines and cosines of θ_B and θ₀ are taken as exponentials, so that their identities hold.
    `generators` are the variables, as SymPy expressions.
    """

    def __init__(self, expressions: Iterable[sp.Expr], waves: bool = True) -> None:
        self._waves = waves
        self._roots: dict[sp.Expr, int] = defaultdict(lambda: 1)
        seen: set[sp.Expr] = set()
        for expression in expressions:
            self._scan(expression, seen)
        bases = sorted(self._roots, key=sp.default_sort_key)
        self.generators = [_power(base, sp.Rational(1, self._roots[base])) for base in bases]
        self.ring = fmpq_mpoly_ctx.get(("x", max(len(bases), 1)), "lex")
        self._variables = dict(zip(bases, self.ring.gens(), strict=False))
        self.angles = {
            place: value.exp / sp.I
            for place, value in enumerate(self.generators)
            if waves and value.func is sp.exp and (value.exp / sp.I).is_real
        }
        self._known: dict[sp.Expr, Quotient] = {}

    def _parts(self, node: sp.Expr) -> tuple[sp.Expr, ...]:
        """What a node is the sum, the product or the whole power of; nothing for a number or a variable."""
        if node.is_Add or node.is_Mul:
            return tuple(node.args)
        if node.is_Pow and node.exp.is_Integer:
            return (node.base,)
        if self._waves and node.func in (sp.cos, sp.sin) and node.has(theta_B, theta_0):
            return (node.rewrite(sp.exp),)
        if node.func is sp.exp and (terms := sp.expand(node.exp)).is_Add:
            return tuple(map(sp.exp, terms.args))
        if node.func is sp.exp and node.is_number and (node.exp / sp.I).is_real:
            return (node.expand(complex=True),)
        return ()

    def _scan(self, node: sp.Expr, seen: set[sp.Expr]) -> None:
        if node in seen or node.is_Rational or node.is_Float or node is sp.I:
            return
        seen.add(node)
        for part in (parts := self._parts(node)):
            self._scan(part, seen)
        if not parts:
            base, exponent = _as_power(node)
            self._roots[base] = lcm(self._roots[base], exponent.q)

    def of(self, polynomial: Any) -> Quotient:
        return Quotient(polynomial, self.ring.constant(0), self.ring.constant(1))

    def __call__(self, node: sp.Expr) -> Quotient:
        if node not in self._known:
            self._known[node] = self._converted(node)
        return self._known[node]

    def _converted(self, node: sp.Expr) -> Quotient:
        if node.is_Rational or node.is_Float:
            number = sp.Rational(str(node)) if node.is_Float else node
            return self.of(self.ring.constant(fmpq(number.p, number.q)))
        if node is sp.I:
            return Quotient(*map(self.ring.constant, (0, 1, 1)))
        if parts := self._parts(node):
            value: Quotient = reduce(add if node.is_Add else mul, map(self, parts))
            return value ** int(node.exp) if node.is_Pow else value
        base, exponent = _as_power(node)
        return self.of(self._variables[base]) ** int(exponent * self._roots[base])

    def without_denominators(self, row: Iterable[Mapping[int, Quotient]]) -> tuple[list[dict[int, Quotient]], Any]:
        """Series, as {degree: term}, times the least common denominator of all their terms; and that denominator."""
        row = [{degree: term.cancelled() for degree, term in entry.items()} for entry in row]
        common = _common_denominator([self(sp.S.One), *(term for entry in row for term in entry.values())])
        return [{degree: term.over(common).numerator() for degree, term in entry.items()} for entry in row], common

    def expression(self, value: Quotient) -> sp.Expr:
        """A quotient in SymPy: for each harmonic of the angles, a product of factors. It is real where it can be."""
        value = value.cancelled()
        if len(value) > MOST_TERMS:
            raise too_large(f"it has over {MOST_TERMS:,} terms")
        monomial = value.denominator.term_content().monoms()[0]
        turned = self.ring.term(exp_vec=[e if place in self.angles else 0 for place, e in enumerate(monomial)])
        below = value.denominator / turned
        waves = self._by_wave(value, monomial)
        real = list(self._as_cosines(waves))
        if all(not x for _, x, _ in real) or all(not y for _, _, y in real):
            terms = real
        else:
            terms = [(sp.exp(sp.I * self._angle(wave)), x, y) for wave, (x, y) in waves.items()]
        parts = ((wave, unit, part) for wave, x, y in terms for unit, part in ((1, x), (sp.I, y)) if part)
        return sp.Add(*(sp.Mul(wave, unit, *self._factors(part, below)) for wave, unit, part in parts))

    def _by_wave(self, value: Quotient, shift: Powers) -> dict[Powers, list[Any]]:
        if not self.angles:
            return {(): [value.real, value.imaginary]}
        groups: dict[Powers, tuple[dict[Powers, Any], ...]] = defaultdict(lambda: ({}, {}))
        for side, polynomial in enumerate((value.real, value.imaginary)):
            for powers, coefficient in polynomial.terms():
                wave = tuple(int(powers[place] - shift[place]) for place in self.angles)
                groups[wave][side][tuple(0 if i in self.angles else e for i, e in enumerate(powers))] = coefficient
        return {wave: list(map(self.ring.from_dict, sides)) for wave, sides in groups.items()}

    def _angle(self, wave: Powers) -> sp.Expr:
        return sp.Add(*(times * angle for times, angle in zip(wave, self.angles.values(), strict=True)))

    def _as_cosines(self, waves: dict[Powers, list[Any]]) -> Iterator[tuple[sp.Expr, Any, Any]]:
        """Each cosine and sine, with the real and imaginary parts of its coefficient."""
        nothing = [self.ring.constant(0)] * 2
        for wave in {max(wave, tuple(-times for times in wave)) for wave in waves}:
            x, y = waves.get(wave, nothing)
            u, v = waves.get(tuple(-times for times in wave), nothing) if any(wave) else nothing
            yield sp.cos(self._angle(wave)), x + u, y + v
            if any(wave):
                yield sp.sin(self._angle(wave)), v - y, x - u

    def _factors(self, top: Any, bottom: Any) -> list[sp.Expr]:
        common = top.gcd(bottom)
        factors = []
        for polynomial, sign in ((top / common, 1), (bottom / common, -1)):
            monomial = polynomial.term_content()
            long = len(polynomial) > _LONGEST_FACTORED
            content, parts = (fmpq(1), [(monomial, 1), (polynomial / monomial, 1)]) if long else polynomial.factor()
            factors.append(sp.Rational(int(content.p), int(content.q)) ** sign)
            factors += [self.polynomial(part) ** (sign * int(times)) for part, times in parts]
        return factors

    def polynomial(self, polynomial: Any) -> sp.Expr:
        """A polynomial of the ring in SymPy, term by term."""

        def term(powers: Powers, weight: Any) -> sp.Expr:
            factors = (generator ** int(e) for generator, e in zip(self.generators, powers, strict=False) if e)
            return sp.Mul(sp.Rational(int(weight.p), int(weight.q)), *factors)

        return sp.Add(*(term(powers, weight) for powers, weight in polynomial.terms()))


def _as_power(node: sp.Expr) -> tuple[sp.Expr, sp.Rational]:
    """The base and the exponent. √exp(x) is not exp(x/2), so it is a base of its own."""
    if node is sp.E:
        return sp.exp(1, evaluate=False), sp.S.One
    if node.func is sp.exp:
        exponent, rest = node.exp.as_coeff_Mul(rational=True)
        return sp.exp(rest, evaluate=False), exponent
    is_root = node.is_Pow and node.exp.is_Rational and node.base.func is not sp.exp
    return (node.base, node.exp) if is_root else (node, sp.S.One)


def _power(base: sp.Expr, exponent: sp.Rational) -> sp.Expr:
    return sp.exp(base.exp * exponent) if base.func is sp.exp else base**exponent


def simplified(expression: sp.Expr) -> sp.Expr:
    """An expression in the form of `Field.expression`, which is 0 if it vanishes as a rational function."""
    field = Field([expression])
    return field.expression(field(expression))
