"""Series laws: the determinant of `series_matrix`, turned into real harmonics and handed over in SymPy."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from functools import cache, reduce
from typing import Any

import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.higher.aperture import F, Wall
from helmsym._symbolic.higher.graded import Graded, determinant
from helmsym._symbolic.higher.series_matrix import FRAME, SeriesMatrix
from helmsym._symbolic.higher.steps import series_steps
from helmsym.symbols import b, f, k_B, theta_0, theta_B

# (order, power of k_B, multiple of theta_B, multiple of theta_0, whether a sine) -> coefficient
Harmonics = dict[tuple[int, int, int, int, bool], Any]

_ROOT = FRAME.index("root")
_LONGEST_FACTORED = 40


def series_law(order: int, truncation: int, wall: Wall, lattice: Lattice, progress: Callable[[str], None]) -> Formula:
    progress("Bessel and lattice series")
    matrix = SeriesMatrix(order, truncation, wall, lattice, progress)
    series = determinant(matrix.rows(), matrix.last, matrix.ring.constant(1), progress)
    progress("collecting harmonics")
    harmonics = _normalised(_harmonics(series, matrix))

    # κ^order = b^order / √f^order, and the lowest power of f at order 0 is divided out.
    lowest = min(powers[_ROOT] for key, value in harmonics.items() if key[0] == 0 for powers in value.monoms())
    symbols = [f, *matrix.definitions]
    constant = [symbol != f and not matrix.definitions[symbol].free_symbols for symbol in symbols]
    orders = defaultdict(list)
    for number, ((degree, power, bloch, turn, sine), value) in enumerate(sorted(harmonics.items()), start=1):
        progress(f"writing harmonic {number} of {len(harmonics)}")
        wave = (sp.sin if sine else sp.cos)(bloch * theta_B + turn * theta_0)
        orders[degree].append(sp.Mul(*_factors(value, lowest + degree, symbols, constant), k_B**power, wave))
    relation = sp.Add(*(b**degree * sp.Add(*terms) for degree, terms in orders.items()))

    needed = set(relation.free_symbols)
    for symbol, value in reversed(matrix.definitions.items()):
        needed |= value.free_symbols if symbol in needed else set()
    formula = Formula(relation, {symbol: value for symbol, value in matrix.definitions.items() if symbol in needed})
    terms = sum(map(len, harmonics.values()))
    return Formula(relation, formula.definitions, series_steps(formula, order, truncation, wall.modes, lattice, terms))


def _harmonics(series: Graded, matrix: SeriesMatrix) -> Harmonics:
    """Put back the powers of i, and pair each term with its conjugate."""
    imaginary = [len(FRAME) + place for place, symbol in enumerate(matrix.definitions) if symbol in matrix.imaginary]
    groups: Harmonics = defaultdict(dict)
    for degree, polynomial in series.items():
        for powers, coefficient in polynomial.terms():
            along, against, turn = map(int, powers[:_ROOT])
            wave = (along - against, turn - matrix.shift)
            if wave >= (0, 0):
                quarters = along + against + sum(int(powers[place]) for place in imaginary)
                weight = (1, -1, -1, 1)[quarters % 4] * (1 if wave == (0, 0) else 2)
                key = (degree - 2, along + against, *wave, quarters % 2 == 1)
                groups[key][(0,) * _ROOT + powers[_ROOT:]] = weight * coefficient
    return {key: matrix.ring.from_dict(terms) for key, terms in groups.items()}


def _normalised(harmonics: Harmonics) -> Harmonics:
    """Divide by any factor common to every term, and scale so that a dilute array starts as (2F − 1) k_B²."""
    common = reduce(lambda first, second: first.gcd(second), sorted(harmonics.values(), key=len))
    leading = harmonics[0, 2, 0, 0, False] / common
    _, scale = min(leading.terms(), key=lambda term: (term[0][_ROOT], -term[0][len(FRAME)], sum(term[0])))
    return {key: value / (common * scale / 2) for key, value in harmonics.items()}


@cache
def _power(symbol: sp.Symbol, exponent: int) -> sp.Expr:
    return symbol**exponent


def _factors(polynomial: Any, lost: int, symbols: list[sp.Symbol], constant: list[bool]) -> list[sp.Expr]:
    """A coefficient over √f^lost: factorised if it is short, and otherwise collected by F and by the geometry."""
    start = int(min(powers[_ROOT] for powers in polynomial.monoms()))
    in_f = {
        (*powers[:_ROOT], (powers[_ROOT] - start) // 2, *powers[len(FRAME) :]): c for powers, c in polynomial.terms()
    }
    whole = polynomial.context().from_dict(in_f)
    content, parts = whole.factor() if len(whole) <= _LONGEST_FACTORED else (1, [(whole, 1)])
    factors = [_collected(part, symbols, constant) ** int(times) for part, times in parts]
    return [sp.Rational(str(content)), f ** sp.Rational(start - lost, 2), *factors]


def _collected(polynomial: Any, symbols: list[sp.Symbol], constant: list[bool]) -> sp.Expr:
    """Terms that differ only in lattice constants go in one bracket, which generated code turns into one number."""
    resonance = symbols.index(F)
    nested: dict[int, dict[tuple[sp.Expr, ...], list[sp.Expr]]] = defaultdict(lambda: defaultdict(list))
    for powers, coefficient in polynomial.terms():
        present = [(place, int(e)) for place, e in enumerate(powers[_ROOT:]) if e and place != resonance]
        geometry = tuple(_power(symbols[place], e) for place, e in present if not constant[place])
        constants = [_power(symbols[place], e) for place, e in present if constant[place]]
        number = sp.Rational(int(coefficient.p), int(coefficient.q))
        nested[int(powers[_ROOT + resonance])][geometry].append(sp.Mul(number, *constants))
    return sp.Add(
        *(
            F**power * sp.Add(*(sp.Mul(sp.Add(*terms), *geometry) for geometry, terms in groups.items()))
            for power, groups in nested.items()
        )
    )
