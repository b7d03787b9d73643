"""Expressions as polynomials in real atoms, each of which belongs to a stage: the cell, the point or the trial k.

A factor that has several terms is not multiplied out, but becomes an atom of its own. Equal atoms are one atom, so two
expressions that are equal by their construction, such as an entry and the conjugate of its mirror, come out the same.
"""

from collections import defaultdict
from collections.abc import Iterable
from fractions import Fraction
from functools import cache, reduce
from typing import Any, ClassVar, NamedTuple

import sympy as sp
from gmpy2 import mpq

from helmsym._codegen.lowering.graph import VARIABLES, Definitions, holds
from helmsym._codegen.neutral.numbers import constant
from helmsym.symbols import R, b, f, k_B, theta_B

NUMBER, CELL, POINT, TRIAL = range(4)  # the stages
K, LENGTH = sp.Dummy("k", positive=True), sp.Dummy("length", positive=True)  # in periods
UX, UY = sp.Dummy("ux", real=True), sp.Dummy("uy", real=True)

Monomial = tuple[tuple[int, int], ...]  # (atom, exponent), by atom
Polynomial = dict[Monomial, Any]  # -> a rational
Pair = tuple[Polynomial, Polynomial]  # the real and imaginary parts


class NotReal(Exception):
    """A function of a complex number, which cannot be split into real atoms."""


class LightLinePole(NamedTuple):
    """weight / (k² − place), where `place` is an atom of the point."""

    weight: Any
    place: int


class Atom(NamedTuple):
    stage: int
    meaning: Polynomial | LightLinePole | sp.Expr


class Staging:
    """For trials of k at one Bloch vector. `area` is that of the lattice's cell, which ties f to R."""

    stages: ClassVar = {R: CELL, LENGTH: POINT, UX: POINT, UY: POINT, K: TRIAL}

    def __init__(self, definitions: Definitions, area: sp.Expr) -> None:
        self.atoms: list[Atom] = []
        self.poles: dict[int, LightLinePole] = {}  # by place
        self._definitions = definitions
        self._numbers = dict[Any, int]()
        self._varies = holds(VARIABLES, definitions)
        self._complex = holds([sp.I], definitions)
        self._scaled = {b: R * K, k_B: LENGTH / K, f: sp.pi * R**2 / area}
        self._plain = {symbol: self.leaf(symbol, stage) for symbol, stage in self.stages.items()}
        self.expanded = cache(self._expanded)

    def leaf(self, expr: sp.Expr, stage: int) -> int:
        return self._atom(expr, Atom(stage, expr))

    def node(self, polynomial: Polynomial, stage: int) -> int:
        """An atom of that stage with this value."""
        for monomial, coefficient in polynomial.items() if len(polynomial) == 1 else ():
            if coefficient == 1 and [(self.atoms[atom].stage, n) for atom, n in monomial] == [(stage, 1)]:
                return monomial[0][0]
        return self._atom((stage, frozenset(polynomial.items())), Atom(stage, polynomial))

    def stage(self, *polynomials: Polynomial) -> int:
        stages = (self.atoms[atom].stage for each in polynomials for monomial in each for atom, _ in monomial)
        return max(stages, default=NUMBER)

    def grouped(self, polynomial: Polynomial, stage: int) -> dict[Monomial, Polynomial]:
        """The coefficient of each monomial in the atoms of that stage."""
        groups: dict[Monomial, Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            own = tuple(item for item in monomial if self.atoms[item[0]].stage == stage)
            groups[own][tuple(item for item in monomial if item not in own)] = coefficient
        return groups

    def _atom(self, key: Any, atom: Atom) -> int:
        if key not in self._numbers:
            self._numbers[key] = len(self.atoms)
            self.atoms.append(atom)
        return self._numbers[key]

    def _named(self, polynomial: Polynomial) -> Polynomial:
        """The same as a single term."""
        if len(polynomial) < 2:
            return polynomial
        stage = self.stage(polynomial)
        opposite = negated(polynomial)
        if (stage, frozenset(opposite.items())) in self._numbers:
            return {((self.node(opposite, stage), 1),): mpq(-1)}
        return _single(self.node(polynomial, stage))

    def _times(self, left: Pair, right: Pair) -> Pair:
        if NUMBER not in (self.stage(*left), self.stage(*right)):
            left, right = ((self._named(re), self._named(im)) for re, im in (left, right))
        return times(left, right)

    def _expanded(self, expr: sp.Expr) -> Pair:
        if expr.is_number and not expr.has(sp.I):
            return _number(constant(expr)), {}
        if expr in self._plain:
            return _single(self._plain[expr]), {}
        if expr in self._scaled or expr in self._definitions:
            return self.expanded(self._scaled[expr] if expr in self._scaled else self._definitions[expr])
        if expr.is_Add:
            return combination([self.expanded(term) for term in expr.args])
        if pole := self._pole(expr):
            return pole, {}
        if expr.is_Mul:  # the earliest stages first, so that their product is formed once; but numbers last
            factors = sorted(map(self.expanded, expr.args), key=lambda pair: self.stage(*pair) or TRIAL + 1)
            return reduce(self._times, factors)
        if expr.is_Pow and (power := self._power(expr.base, expr.exp)):
            return power
        return self._function(expr)

    def _function(self, expr: sp.Expr) -> Pair:
        """Whatever is not a sum, a product or a whole power."""
        if expr is sp.I:
            return {}, {(): mpq(1)}
        if expr.func in (sp.conjugate, sp.re, sp.im):
            re, im = pair = self.expanded(expr.args[0])
            return {sp.conjugate: conjugate(pair), sp.re: (re, {}), sp.im: (im, {})}[expr.func]
        if expr.func is sp.exp and not self._complex(angle := sp.expand_mul(expr.args[0] / sp.I)):
            if (multiple := angle / theta_B).is_Integer:
                return self.expanded((UX + sp.sign(multiple) * sp.I * UY) ** abs(multiple))
            return self.expanded(sp.cos(angle) + sp.I * sp.sin(angle))
        if self._complex(expr) and (isinstance(expr, sp.Determinant) or any(self.expanded(a)[1] for a in expr.args)):
            raise NotReal(expr)
        return _single(self.leaf(expr, TRIAL if self._varies(expr) else CELL)), {}

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Pair | None:
        if not exponent.is_Rational:
            return None
        if base in self._scaled and exponent.q in ((1, 2) if base == f else (1,)):
            return self.expanded(sp.Mul(*(factor**exponent for factor in sp.Mul.make_args(self._scaled[base]))))
        if not exponent.is_Integer:
            return None
        n = int(exponent)
        re, im = self.expanded(base)
        if len(re) == 1 and not im:
            ((monomial, coefficient),) = re.items()
            if n > 0 or all(atom in self._plain.values() for atom, _ in monomial):
                return {tuple((atom, n * power) for atom, power in monomial): coefficient**n}, {}
        if n <= 0:
            return None
        for lower in range(2, n - 1):  # from below, so that a high power needs no deep recursion
            self.expanded(base**lower)
        return self._times(self.expanded(base ** (n - 1)), (re, im))

    def _pole(self, expr: sp.Expr) -> Polynomial | None:
        """The expression, if it is a number over k² less something of the point."""
        weight, reciprocal = expr.as_coeff_Mul()
        if not (reciprocal.is_Pow and reciprocal.exp == -1):
            return None
        re, im = self.expanded(reciprocal.base)
        square = ((self._plain[K], 2),)
        rest = {monomial: coefficient for monomial, coefficient in re.items() if monomial != square}
        if im or square not in re or self.stage(rest) != POINT:
            return None
        place = self.node(_sum([rest], [-1 / re[square]]), POINT)
        scale = mpq(weight.p, weight.q) / re[square]
        pole = self.poles.setdefault(place, LightLinePole(scale, place))
        return {((self._atom(pole, Atom(TRIAL, pole)), 1),): scale / pole.weight}


class CellStaging(Staging):
    """For expressions of the cell alone. Nothing in them need cancel, so f is not written in terms of R."""

    def __init__(self, definitions: Definitions) -> None:
        super().__init__(definitions, area=sp.S.One)
        self._scaled = {}


class ComplexStaging(Staging):
    """For trials of a complex LENGTH at one k and one direction.

    Every atom may be complex, and i is one of them. So an expression is the first of its Pair, and the second is empty.
    """

    stages: ClassVar = {R: CELL, K: POINT, UX: POINT, UY: POINT, LENGTH: TRIAL}

    def __init__(self, definitions: Definitions, area: sp.Expr) -> None:
        super().__init__(definitions, area)
        self._moves = holds([k_B], definitions)

    def _function(self, expr: sp.Expr) -> Pair:
        stage = TRIAL if self._moves(expr) else POINT if self._varies(expr) else CELL
        return _single(self.leaf(expr, stage)), {}

    def _pole(self, expr: sp.Expr) -> None:
        """The light lines get no special treatment."""


def exact(coefficient: Any) -> Fraction:
    return Fraction(int(coefficient.numerator), int(coefficient.denominator))


def _single(atom: int) -> Polynomial:
    return {((atom, 1),): mpq(1)}


def _number(number: Fraction) -> Polynomial:
    return {(): mpq(number.numerator, number.denominator)} if number else {}


def _sum(polynomials: Iterable[Polynomial], weights: Iterable[Any]) -> Polynomial:
    total: Polynomial = {}
    for polynomial, weight in zip(polynomials, weights, strict=True):
        for monomial, coefficient in polynomial.items():
            total[monomial] = total.get(monomial, 0) + weight * coefficient
    return {monomial: coefficient for monomial, coefficient in total.items() if coefficient}


def _product(left: Polynomial, right: Polynomial) -> Polynomial:
    def merged(first: Monomial, second: Monomial) -> Monomial:
        powers = dict(first)
        for atom, power in second:
            powers[atom] = powers.get(atom, 0) + power
        return tuple(sorted(item for item in powers.items() if item[1]))

    return _sum([{merged(first, second): y for second, y in right.items()} for first in left], left.values())


def times(left: Pair, right: Pair) -> Pair:
    """The product, multiplied out."""
    p, q = left
    r, s = right
    return _sum([_product(p, r), _product(q, s)], [1, -1]), _sum([_product(p, s), _product(q, r)], [1, 1])


def combination(pairs: list[Pair]) -> Pair:
    """The sum."""
    return _sum([re for re, _ in pairs], [1] * len(pairs)), _sum([im for _, im in pairs], [1] * len(pairs))


def negated(polynomial: Polynomial) -> Polynomial:
    return _sum([polynomial], [-1])


def conjugate(pair: Pair) -> Pair:
    return pair[0], negated(pair[1])
