"""Refusing a law that is short to write but endless to work out, as 9^(9^9) is.

SymPy computes with exact numbers as it builds an expression, and the generator multiplies polynomials out. So the sizes
of both are estimated beforehand, on the trees of `helmsym._laws.tree`, and through the law's definitions.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any, NamedTuple

from helmsym._laws.tree import CONSTANTS, ELEMENTARY, FURTHER, LARGEST_INDEX, is_number, name_in

_MOST_DIGITS = 100_000
_HIGHEST_DEGREE = 10_000
_MOST_TERMS = 50_000  # of a power of a sum whose exponent is above _LOW_EXPONENT
_LOW_EXPONENT = 20
_ARGUMENT_DIGITS = 10_000  # before the point; the sine of a number takes as many digits of π
_HIGHEST_APERTURE_INDEX = 30  # a derivation has at most 8 modes, and order 20 in b
_WIDEST_LATTICE_SUM = 300  # lattice points along a basis vector, within the sum's reach
_COUNTLESS = 10**30  # counts stop here, so that they do not overflow
_MPMATH_CONSTANTS = {"pi": "pi", "EulerGamma": "euler", "Catalan": "catalan", "I": "j", "E": "e"}
_MPMATH_NAMES = {"Pow": "power", "Abs": "fabs", "conjugate": "conj"}
_IN_MPMATH = {"Pow", "gamma", "zeta", *ELEMENTARY, *FURTHER}


class _Size(NamedTuple):
    """`digits` are those of its rational factor, and `rational` is its value if it is no more than that.

    `degree` is that of a polynomial in the variables, where a quotient or a function counts as a further variable; it
    is 0 for a constant. `terms` counts those that it has once multiplied out, with each defined name as one.
    """

    digits: float
    degree: float
    terms: float = 1
    rational: Fraction | None = None


_VARIABLE = _Size(digits=0, degree=1)


def check_sizes(definitions: Iterable[tuple[str, Any]], others: Iterable[Any]) -> None:
    """Raise ValueError, with the cause, if an expression is too large. Each tree must have passed `tree.check`.

    A definition is a name and a tree, and uses only those before it.
    """
    sizes = _Sizes()
    for name, meaning in definitions:
        try:
            sizes.define(name, meaning)
        except ValueError as cause:
            raise ValueError(f"in the definition of {name}, {cause}") from None
    for tree in others:
        sizes.of(tree)


class _Sizes:
    def __init__(self) -> None:
        self._meanings: dict[str, Any] = {}
        self._sizes: dict[str, _Size] = {}
        self._value_of_name = cache(lambda name: self._value(self._meanings[name]))

    def define(self, name: str, meaning: Any) -> None:
        """A name for a constant keeps its digits, as its value will be put in. Any other keeps only its degree."""
        size = self.of(meaning)
        self._sizes[name] = _Size(digits=0, degree=size.degree) if size.degree else size._replace(terms=1)
        self._meanings[name] = meaning

    def of(self, tree: Any) -> _Size:
        if (name := name_in(tree)) is not None:
            return self._sizes.get(name, _VARIABLE)
        if isinstance(tree, str):
            return _of_constant(tree)
        head, *arguments = tree
        if head == "WallTable":
            arguments = arguments[:2]  # the rest are its coefficients
        parts = list(map(self.of, arguments))
        if head == "Add":
            return _of_sum(parts)
        if head == "Mul":
            return _of_product(parts)
        if head == "Pow":
            return self._of_power(parts[0], arguments[1], parts[1])
        return self._of_function(head, arguments, parts)

    def _of_power(self, base: _Size, exponent: Any, of_exponent: _Size) -> _Size:
        """A power is one more variable if its exponent varies, or if its base varies and its exponent holds a name.

        SymPy multiplies out neither of those.
        """
        if of_exponent.degree or (base.degree and _has_name(exponent)):
            return _VARIABLE
        exact = of_exponent.rational
        modulus = self._modulus(exponent) if exact is None else abs(exact)
        n = float(modulus) if modulus < _COUNTLESS else _COUNTLESS
        is_whole = exact is not None and exact.denominator == 1
        if not base.degree:
            self._check_argument("a power", exponent)
            size = _checked(_Size(base.digits * n, degree=0))
            return _of_rational(base.rational**exact.numerator) if base.rational and exact and is_whole else size

        if n >= LARGEST_INDEX + 1:
            raise ValueError(f"an exponent is above {LARGEST_INDEX}")
        terms = _terms_of_power(base.terms, int(n))
        if n > _LOW_EXPONENT and terms > _MOST_TERMS:
            raise ValueError(f"a sum to the power {n:g} would have more than {_MOST_TERMS:,} terms")
        is_polynomial = exact is not None and exact > 0 and is_whole
        return _checked(_Size(base.digits * n, base.degree * n if is_polynomial else 1, terms))

    def _of_function(self, head: str, arguments: list[Any], parts: list[_Size]) -> _Size:
        constants = [argument for argument, part in zip(arguments, parts, strict=True) if not part.degree]
        self._check_function(head, arguments, constants)
        degree = 0 if len(constants) == len(arguments) else 1
        if head == "exp":
            parts = list(self._powers_in_exponential(arguments[0]))
        return _Size(max((part.digits for part in parts), default=0), degree)

    def _powers_in_exponential(self, argument: Any) -> Iterable[_Size]:
        """SymPy writes exp(n log x) as xⁿ."""
        for term in self._arguments_of("Add", argument):
            factors = self._arguments_of("Mul", term)
            for place, factor in enumerate(map(self._opened, factors)):
                if factor[0] == "log":
                    exponent = ["Mul", "1", *factors[:place], *factors[place + 1 :]]
                    yield self._of_power(self.of(factor[1]), exponent, self.of(exponent))

    def _check_function(self, head: str, arguments: list[Any], constants: list[Any]) -> None:
        """`constants` are those of its arguments that hold no variable."""
        if head != "log":
            for argument in constants:
                self._check_argument(head, argument)
        if head == "zeta" and any(self._modulus(argument) > LARGEST_INDEX for argument in constants):
            raise ValueError(f"an argument of zeta is above {LARGEST_INDEX}")
        if head == "ApertureSum" and max(map(self._modulus, arguments[:3])) > _HIGHEST_APERTURE_INDEX:
            raise ValueError(f"an index of ApertureSum is above {_HIGHEST_APERTURE_INDEX}")
        if head == "LatticeSum" and len(constants) == len(arguments):
            # A circle of radius r holds about r |a| / area rows of the lattice that lie along its vector a.
            reach, ax, ay, bx, by = map(self._value, arguments[3:])
            longest_squared = max(abs(ax) ** 2 + abs(ay) ** 2, abs(bx) ** 2 + abs(by) ** 2)
            area = abs(ax * by - ay * bx)
            if max(abs(reach), 1) ** 2 * longest_squared >= _WIDEST_LATTICE_SUM**2 * area:
                raise ValueError("a LatticeSum reaches too far, or its lattice is too elongated, to be summed")

    def _check_argument(self, function: str, constant: Any) -> None:
        if not is_number(constant) and self._modulus(constant) > 10**_ARGUMENT_DIGITS:
            raise ValueError(f"an argument of {function} is above 1e{_ARGUMENT_DIGITS}")

    def _opened(self, tree: Any) -> Any:
        while (name := name_in(tree)) in self._meanings:
            tree = self._meanings[name]
        return tree

    def _arguments_of(self, head: str, tree: Any) -> list[Any]:
        """The terms of a sum, or the factors of a product; and anything else is its own only one."""
        tree = self._opened(tree)
        return list(tree[1:]) if tree[0] == head else [tree]

    def _modulus(self, constant: Any) -> Any:
        """A plain number is the usual case, and needs no mpmath."""
        return abs(Fraction(constant) if is_number(constant) else self._value(constant))

    def _value(self, constant: Any) -> Any:
        """Roughly, in mpmath, which has no largest number. At a pole it is 0, and SymPy is left to find that."""
        mp = _context()
        if (name := name_in(constant)) is not None:
            return self._value_of_name(name)
        if isinstance(constant, str):
            return +getattr(mp, _MPMATH_CONSTANTS[constant]) if constant in CONSTANTS else mp.mpf(constant)
        head, *arguments = constant
        values = list(map(self._value, arguments))
        if head in ("Add", "Mul"):
            return mp.fsum(values) if head == "Add" else mp.fprod(values)
        if head not in _IN_MPMATH:  # such as Max or floor
            return max(map(abs, values))
        try:
            value = getattr(mp, _MPMATH_NAMES.get(head, head))(*values)
        except (ArithmeticError, ValueError):
            return mp.zero
        return value if mp.isfinite(value) else mp.zero


@cache
def _context() -> Any:
    """One of our own, so that the user's precision is left alone."""
    import mpmath

    return mpmath.MPContext()


@lru_cache(maxsize=1024)
def _of_constant(text: str) -> _Size:
    return _Size(digits=0, degree=0) if text in CONSTANTS else _of_rational(Fraction(text))


def _of_rational(number: Fraction) -> _Size:
    digits = math.log10(max(abs(number.numerator), number.denominator))
    return _checked(_Size(digits, degree=0, rational=number))


def _of_sum(parts: list[_Size]) -> _Size:
    """A sum of constants that is not rational may still have their rational factor, as 9√2 + 9√2 has."""
    rationals = [part.rational for part in parts if part.rational is not None]
    if len(rationals) == len(parts):
        return _of_rational(sum(rationals, Fraction(0)))
    degree = max(part.degree for part in parts)
    digits = 1 if degree else 1 + max(part.digits for part in parts)
    return _Size(digits, degree, terms=sum(part.terms for part in parts))


def _of_product(parts: list[_Size]) -> _Size:
    digits, degrees, terms, factors = zip(*parts, strict=True)
    size = _checked(_Size(sum(digits), sum(degrees), min(math.prod(terms), _COUNTLESS)))
    return size if any(factor is None for factor in factors) else _of_rational(math.prod(factors, start=Fraction(1)))


def _checked(size: _Size) -> _Size:
    if size.digits > _MOST_DIGITS:
        raise ValueError(f"a power or a product would be an exact number of more than {_MOST_DIGITS:,} digits")
    if size.degree > _HIGHEST_DEGREE:
        raise ValueError(f"a power or a product has a degree above {_HIGHEST_DEGREE:,}")
    return size


def _has_name(tree: Any) -> bool:
    return name_in(tree) is not None or (not isinstance(tree, str) and any(map(_has_name, tree[1:])))


def _terms_of_power(terms: float, exponent: int) -> float:
    """The binomial coefficient C(terms + exponent − 1, exponent)."""
    return min(math.prod((terms + n) / (n + 1) for n in range(exponent)), _COUNTLESS)
