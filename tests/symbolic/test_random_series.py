"""`expand` and `determinant` against mpmath, on random compositions that meet branch cuts and zeros in disguise.

A case is built twice from one recipe: as a SymPy expression, and as a number that plain mpmath computes at a tiny b.
There a zero in disguise is 0. A series agrees if it misses that number by no more than its remainder allows.
"""

import random
from collections import Counter
from typing import Any, NamedTuple

import mpmath
import pytest
import sympy as sp

import helmsym as hs
from helmsym import symbolic
from helmsym.symbols import b

mp = mpmath.mp.clone()
mp.dps = 260
TINY = 16  # b is 10 to the minus this
ROUNDING = mp.mpf(10) ** -190

a, p, z = sp.Symbol("a", positive=True), sp.Symbol("p", real=True), sp.Symbol("z")
ZEROS = [
    sp.log(6) - sp.log(2) - sp.log(3),
    sp.sin(a) ** 2 + sp.cos(a) ** 2 - 1,
    sp.sin(2 * p) - 2 * sp.sin(p) * sp.cos(p),
    sp.cosh(1) ** 2 - sp.sinh(1) ** 2 - 1,
    sp.sqrt(3 + 2 * sp.sqrt(2)) - 1 - sp.sqrt(2),
    sp.sqrt(a**2 + 2 * a + 1) - a - 1,
    sp.log(a**2 + a) - sp.log(a) - sp.log(a + 1),
    sp.atan(sp.S.Half) + sp.atan(sp.Rational(1, 3)) - sp.pi / 4,
    1 / (1 + a) + a / (1 + a) - 1,
    sp.exp(sp.I * p) - sp.cos(p) - sp.I * sp.sin(p),
    sp.besselj(0, a) + sp.besselj(2, a) - 2 * sp.besselj(1, a) / a,
]
SAME_NAME = "exp log sqrt sin cos tan cot sec csc sinh cosh tanh coth sech csch sinc sign arg"
INVERSES = "asin acos atan acot asec acsc asinh acosh atanh acoth asech acsch"
TAKE_LARGE_ARGUMENTS = f"Add Mul Pow log sqrt Abs conjugate re im arg sign {INVERSES}"
FUNCTIONS = [(getattr(sp, name), getattr(mp, name)) for name in f"{SAME_NAME} {INVERSES} log sqrt log sqrt".split()]
FUNCTIONS += [(sp.Abs, abs), (sp.conjugate, mp.conj), (sp.re, mp.re), (sp.im, mp.im)]
WITH_A_CUT = [(getattr(sp, name), getattr(mp, name)) for name in ("log", "sqrt", "asin", "acos", "acosh", "atanh")]
BESSEL = [(getattr(sp, f"bessel{kind}"), getattr(mp, f"bessel{kind}")) for kind in "jyyik"]
BESSEL += [(sp.hankel1, mp.hankel1), (sp.hankel2, mp.hankel2)]
BESSEL += [(symbolic.dY, lambda n, x: mp.bessely(n, x, derivative=1))]


class Pair(NamedTuple):
    exact: sp.Expr
    number: Any


class Recipe:
    """Random expressions in b and three symbols, with their values at one point."""

    def __init__(self, seed):
        self.random = random.Random(seed)
        choose = self.random.choice
        tenths = {a: (choose([3, 7, 23]), 0), p: (choose([-17, -4, 6, 19]), 0), z: (-13, choose([0, 0, 8, -8]))}
        self.point = {symbol: (x + sp.I * y) / sp.Integer(10) for symbol, (x, y) in tenths.items()}
        self.point[b] = sp.Rational(1, 10**TINY)
        self.symbols = [Pair(symbol, mp.mpc(x, y) / 10) for symbol, (x, y) in tenths.items()]
        self.b = Pair(b, mp.mpf(10) ** -TINY)

    def apply(self, exact, numerical, *parts):
        """Rounding is taken off the real and imaginary parts, or it would choose the side of the next cut."""
        if any(abs(part.number) > 1e3 for part in parts) and exact.__name__ not in TAKE_LARGE_ARGUMENTS.split():
            raise OverflowError
        number = mp.mpc(numerical(*(part.number for part in parts)))
        size = max(abs(part.number) for part in parts) if exact is sp.Add else abs(number)
        size = size if exact in (sp.Add, sp.Mul, sp.Pow) else max(size, min(abs(parts[-1].number), 1) ** 3)
        real, imaginary = (x if abs(x) > ROUNDING * size else mp.zero for x in (number.real, number.imag))
        if not mp.isfinite(number):
            raise ZeroDivisionError
        return Pair(exact(*(part.exact for part in parts)), mp.mpc(real, imaginary) if imaginary else real)

    def plus(self, *parts):
        return self.apply(sp.Add, lambda *x: mp.fsum(x), *parts)

    def times(self, *parts):
        return self.apply(sp.Mul, lambda *x: mp.fprod(x), *parts)

    def fraction(self, *choices):
        top, bottom = self.random.choice([(x, 1) if isinstance(x, int) else x for x in choices])
        return Pair(sp.Rational(top, bottom), mp.mpf(top) / bottom)

    def constant(self):
        value = self.fraction(-2, -1, -1, 1, 1, 2, (1, 2), (-1, 3))
        if self.random.random() < 0.2:
            value = self.times(value, self.random.choice(self.symbols))
        if self.random.random() < 0.35:
            value = self.times(value, Pair(sp.I, mp.j))
        return self.disguised(value)

    def disguised(self, value):
        if self.random.random() < 0.85:
            return value
        return Pair(value.exact + self.random.choice(ZEROS) * self.random.choice([1, sp.I]), value.number)

    def polynomial(self):
        """A few terms from b⁻¹ on. The first often lies on a cut or a branch point, and the next says from where."""
        first = self.random.choice([-1, 0, 0, 0, 0, 1, 1, 2])
        powers = [first, *self.random.sample(range(first + 1, first + 5), self.random.choice([1, 1, 2]))]
        terms = [self.times(self.constant(), Pair(b**power, self.b.number**power)) for power in powers]
        return self.disguised(self.plus(*terms))

    def near_a_cut(self):
        """It starts on the negative axis, and leaves it at some power of b, upwards or downwards."""
        power = self.random.choice([1, 1, 2, 5])
        step = self.times(self.fraction(1, -1, -2), Pair(sp.I * b**power, mp.j * self.b.number**power))
        return self.disguised(self.plus(self.fraction(-2, -3, (-1, 2)), step, self.times(self.fraction(1, -1), self.b)))

    def expression(self, depth):
        if depth == 0:
            return self.polynomial()
        if depth == 1 and self.random.random() < 0.25:
            return self.apply(*self.random.choice(WITH_A_CUT), self.near_a_cut())
        inner, kind = self.expression(depth - 1), self.random.random()
        if kind < 0.5:
            return self.apply(*self.random.choice(FUNCTIONS), inner)
        if kind < 0.62:
            return self.apply(*self.random.choice(BESSEL), self.fraction(0, 0, 1, -1, 2, (1, 2)), inner)
        if kind < 0.77:
            exponent = self.fraction(-1, -1, -2, 2, (1, 2), (-1, 2), (1, 3), (3, 2))
            return self.apply(sp.Pow, mp.power, inner, self.polynomial() if kind < 0.64 else exponent)
        return self.random.choice([self.plus, self.times])(inner, self.expression(self.random.randrange(depth)))

    def matrix(self):
        """Often the last row is a multiple of the first, but for a zero in disguise and a higher power of b."""
        size = self.random.choice([2, 2, 3])
        rows = [[self.expression(self.random.choice([0, 0, 0, 1])) for _ in range(size)] for _ in range(size)]
        if self.random.random() < 0.7:
            scale = self.constant()
            scale = Pair(scale.exact + self.random.choice(ZEROS), scale.number)
            higher = Pair(b**2, self.b.number**2)
            pairs = zip(rows[0], rows[-1], strict=True)
            rows[-1] = [self.plus(self.disguised(self.times(scale, x)), self.times(higher, y)) for x, y in pairs]
        numbers = mp.matrix([[entry.number for entry in row] for row in rows])
        return Pair(sp.Matrix([[entry.exact for entry in row] for row in rows]), mp.det(numbers))


def verdict(seed, of_determinant):
    """One of "agreed", "refused" and "no case" where mpmath has no value to compare with; or what is wrong."""
    recipe = Recipe(seed)
    try:
        case = recipe.matrix() if of_determinant else recipe.expression(recipe.random.choice([1, 1, 2, 2, 3]))
    except (ZeroDivisionError, OverflowError, ValueError):
        return "no case"
    order, relative = recipe.random.choice([0, 1, 2]), of_determinant or recipe.random.random() < 0.5
    try:
        if of_determinant:
            series = symbolic.determinant(case.exact, order)
        else:
            series = symbolic.expand(case.exact, order, relative=relative)
    except hs.InputError:
        return "refused"
    value = series.expr.xreplace(recipe.point).evalf(mp.dps - 100, maxn=mp.dps)
    ours = mp.mpc(*(mp.mpf(str(part)) for part in value.as_real_imag()))
    small, slack = recipe.b.number, mp.mpf(10) ** (TINY // 2 + 1)
    if not abs(ours - case.number) <= slack * small ** min(series.error, 9):
        return f"wrong: {case.exact} is {mp.nstr(case.number, 8)} at {recipe.point}, and not {series}"
    is_special = recipe.point[z].is_real and series.expr.has(sp.im(z))  # a first term may vanish at a special value
    if series.terms and relative and not is_special and abs(case.number) < small**series.order / slack:
        return f"wrong: {case.exact} starts later than {series}"
    return "agreed"


@pytest.mark.parametrize(
    ("of_determinant", "seeds"),
    [
        (False, range(40)),
        (True, range(8)),
        pytest.param(False, range(40, 300), marks=pytest.mark.slow),
        pytest.param(True, range(8, 50), marks=pytest.mark.slow),
    ],
    ids=str,
)
def test_a_random_series_agrees_with_mpmath_or_is_refused(of_determinant, seeds):
    counts = Counter(verdict(seed, of_determinant) for seed in seeds)
    assert set(counts) <= {"agreed", "refused", "no case"}
    assert counts["agreed"] >= 0.6 * len(seeds)
