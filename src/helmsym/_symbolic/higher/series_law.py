"""Series laws: the determinant of `series_matrix`, turned into real harmonics and handed over in SymPy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from typing import Any, NamedTuple

import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._symbolic.higher.aperture import Wall
from helmsym._symbolic.higher.graded import Graded, determinant
from helmsym._symbolic.higher.series_matrix import LOWEST_DEGREE, SeriesMatrix
from helmsym._symbolic.higher.series_ring import BLOCH, CONJUGATE, FIRST_GROUP, ROOT, TURN, SeriesRing
from helmsym._symbolic.higher.steps import series_steps
from helmsym._symbolic.higher.writing import Writer, uncollected
from helmsym.symbols import F, b, f, k_B, theta_0, theta_B

_LONGEST_FACTORED = 40


class Harmonic(NamedTuple):
    """κ^order k_B^power cos(bloch θ_B + turn θ₀), or the same with a sine."""

    order: int
    power: int
    bloch: int
    turn: int
    sine: bool

    def factors(self) -> tuple[sp.Expr, sp.Expr]:
        return k_B**self.power, (sp.sin if self.sine else sp.cos)(self.bloch * theta_B + self.turn * theta_0)


Harmonics = dict[Harmonic, Any]  # each with its coefficient, a polynomial in √f and the named groups


def series_law(order: int, truncation: int, wall: Wall, lattice: Lattice, progress: Callable[[str], None]) -> Formula:
    progress("Bessel and lattice series")
    ring = SeriesRing(order, truncation, wall, lattice, progress)
    matrix = SeriesMatrix(order, truncation, wall, ring)
    series = determinant(matrix.rows(), matrix.last, ring.context.constant(1), progress)
    progress("collecting harmonics")
    harmonics = _normalised(_real_harmonics(series, matrix.turns, ring))
    formula = Formula(_relation(harmonics, ring, progress), _needed_definitions(harmonics, ring))
    steps = series_steps(formula, order, truncation, wall, lattice, sum(map(len, harmonics.values())))
    return Formula(formula.relation, formula.definitions, steps)


def _by_powers(polynomial: Any, places: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Any]]:
    """Each set of exponents that the variables at `places` have, with its coefficient."""
    if not places:
        yield (), polynomial
        return
    variable, exponent = polynomial.context().gen(places[0]), 0
    while polynomial:
        polynomial, coefficient = divmod(polynomial, variable)
        if coefficient:
            yield from (((exponent, *others), part) for others, part in _by_powers(coefficient, places[1:]))
        exponent += 1


def _real_harmonics(series: Graded, turns: int, ring: SeriesRing) -> Harmonics:
    """Put back the powers of i. The determinant is real, so two conjugate terms give twice one real part."""
    harmonics: Harmonics = defaultdict(lambda: ring.context.constant(0))
    for degree, polynomial in series.items():
        for (along, against, turn), whole in _by_powers(polynomial, (BLOCH, CONJUGATE, TURN)):
            wave = (along - against, turn - turns)
            if wave < (0, 0):
                continue
            for exponents, part in _by_powers(whole, ring.imaginary):
                power_of_i = (along + against + sum(exponents)) % 4
                sign = (1, -1, -1, 1)[power_of_i]  # Re(iⁿ exp(ix)) is cos x, −sin x, −cos x and sin x in turn
                for place, exponent in zip(ring.imaginary, exponents, strict=True):
                    part = part * ring.context.gen(place) ** exponent
                harmonic = Harmonic(degree - LOWEST_DEGREE, along + against, *wave, sine=power_of_i % 2 == 1)
                harmonics[harmonic] += sign * (1 if wave == (0, 0) else 2) * part
    return dict(harmonics)


def _normalised(harmonics: Harmonics) -> Harmonics:
    """Divide by any factor common to every term, and scale so that a dilute array starts as (2F − 1) k_B²."""
    common = reduce(lambda first, second: first.gcd(second), sorted(harmonics.values(), key=len))
    leading = harmonics[Harmonic(0, 2, 0, 0, sine=False)] / common
    # The term 2F k_B² has the least power of f, then the highest of F, which is the first group, then the least degree.
    _, scale = min(leading.terms(), key=lambda term: (term[0][ROOT], -term[0][FIRST_GROUP], sum(term[0])))
    return {harmonic: value / (common * scale / 2) for harmonic, value in harmonics.items()}


def _least_root(polynomial: Any) -> int:
    """The least power of √f in a polynomial."""
    return int(polynomial.term_content().degrees()[ROOT])


@uncollected()
def _relation(harmonics: Harmonics, ring: SeriesRing, progress: Callable[[str], None]) -> sp.Expr:
    """The law by powers of b. A coefficient is factorised if it is short, and otherwise collected."""
    constants = {symbol for symbol, meaning in ring.definitions.items() if not meaning.free_symbols}
    write = Writer([*[None] * ROOT, f, *ring.definitions], F, constants)
    halving = [2 if place == ROOT else 1 for place in range(ring.context.nvars())]
    lowest = min(_least_root(value) for harmonic, value in harmonics.items() if harmonic.order == 0)
    orders = defaultdict(list)
    for number, (harmonic, value) in enumerate(sorted(harmonics.items()), start=1):
        progress(f"writing harmonic {number} of {len(harmonics)}")
        least = _least_root(value)
        in_f = (value / ring.root**least).deflate(halving)
        content, parts = in_f.factor() if len(in_f) <= _LONGEST_FACTORED else (1, [(in_f, 1)])
        # κ is b/√f, and the whole law is divided by the lowest power of f that it has at order 0.
        scale = sp.Rational(str(content)), f ** sp.Rational(least - lowest - harmonic.order, 2)
        brackets = [write(part) ** int(times) for part, times in parts]
        orders[harmonic.order].append(sp.Mul(*scale, *brackets, *harmonic.factors()))
    return sp.Add(*(b**order * sp.Add(*terms) for order, terms in orders.items()))


def _needed_definitions(harmonics: Harmonics, ring: SeriesRing) -> dict[sp.Symbol, sp.Expr]:
    """The groups that the law holds, and those that their meanings hold."""
    degrees = [value.degrees()[FIRST_GROUP:] for value in harmonics.values()]
    held = {symbol for symbol, *each in zip(ring.definitions, *degrees, strict=True) if max(each) > 0}
    needed = needed_symbols(held, ring.definitions)
    return {symbol: meaning for symbol, meaning in ring.definitions.items() if symbol in needed}
