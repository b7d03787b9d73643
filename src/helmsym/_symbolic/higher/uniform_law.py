"""Uniform laws: the symmetric form with the nearest poles kept, and everything smooth replaced by its series.

The relation is the determinant of [[π b² T, V], [V†, −K⁰]]. Its entries are short, because every part has a name.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction

import numpy as np
import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import corners
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.higher import aperture, thick_wall
from helmsym._symbolic.higher.aperture import Wall
from helmsym._symbolic.higher.constants import LatticeSum, exact_area, exact_basis, indices_within, symmetry
from helmsym._symbolic.higher.lattice_series import regular_terms
from helmsym._symbolic.higher.radial import j_series, y_series
from helmsym._symbolic.higher.steps import uniform_steps
from helmsym.symbols import b, f, k_B, theta_0, theta_B, w

# Poles nearer than this many radii of the zone are kept: eight on the square lattice and six on the hexagonal.
_KEPT_RADII = 2.8

KAPPA = sp.Symbol("kappa", positive=True)
BLOCH = sp.Symbol("p")
Definitions = dict[sp.Symbol, sp.Expr]


def named(letter: str, *indices: int) -> sp.Symbol:
    """The symbol of one part of a uniform law. The code generator finds the parts by these names."""
    name = "_".join([letter, *(str(index).replace("-", "m") for index in indices)])
    return sp.Symbol(name) if letter in "Gces" else sp.Symbol(name, real=True)


def uniform_law(order: int, truncation: int, wall: Wall, lattice: Lattice, progress: Callable[[str], None]) -> Formula:
    progress("lattice sums")
    definitions = {KAPPA: b / sp.sqrt(f), BLOCH: KAPPA * k_B * sp.exp(sp.I * theta_B)}
    definitions |= _lattice_sums(order, 2 * truncation, lattice)
    progress("Bessel factors")
    for n in range(truncation + 1):
        definitions[named("j", n)] = _in_b(j_series(n, order // 2 + 2))
        definitions[named("y", n)] = _in_b(y_series(n, order // 2 + 2))
    progress("the aperture")
    definitions |= _aperture(order, truncation, wall, progress)

    orders, apertures = range(-truncation, truncation + 1), range(max(wall.modes, 1))
    multipoles = sp.Matrix([[_multipole(n, m) for m in orders] for n in orders])
    border = sp.Matrix([[_border(wall, n, p) for p in apertures] for n in orders])
    local = sp.Matrix([[0 if (p + q) % 2 else named("K", *sorted((p, q))) for q in apertures] for p in apertures])
    matrix = sp.ImmutableMatrix(sp.BlockMatrix([[multipoles, border], [border.H, -local]]))
    formula = Formula(sp.Determinant(matrix), definitions)
    poles = sum(symbol.name.startswith("G_") for symbol in definitions)
    *first, last = uniform_steps(formula, order, truncation, wall.modes, lattice, poles)
    return Formula(formula.relation, definitions, (*first, *wall.steps, last))


def _in_b(coefficients: list[Fraction]) -> sp.Expr:
    return sp.Add(*(sp.Rational(c) * b ** (2 * j) for j, c in enumerate(coefficients)))


def _lattice_sums(order: int, last: int, lattice: Lattice) -> Definitions:
    """s_0 … s_last: the kept poles G_i with their factors d_i, and the remainders e_m with their constants c."""
    basis, (rotations, mirror) = exact_basis(lattice), symmetry(lattice)
    zone_radius = np.hypot(*corners(lattice).T).max() * math.sqrt(lattice.area / math.pi)
    reach = sp.Rational(math.floor(100 * _KEPT_RADII * zone_radius / 2), 100)
    ax, ay, bx, by = basis
    kept = [(0, 0), *indices_within(tuple(map(float, basis)), float(reach))]
    unit = sp.sqrt(exact_area(lattice) / sp.pi)

    definitions: Definitions = {}
    shifted = [BLOCH + (named("G", i) if i else 0) for i in range(len(kept))]
    for i, (along, up) in enumerate(kept):
        if i:
            definitions[named("G", i)] = 2 * (sp.I * (along * ax + up * bx) - (along * ay + up * by)) / unit
        definitions[named("d", i)] = 4 / (KAPPA**2 - shifted[i] * sp.conjugate(shifted[i]))

    def constant(harmonic: int, power: int) -> sp.Expr:
        symbol = named("c", abs(harmonic), power)
        parts = range(2 if harmonic and not mirror else 1)
        definitions[symbol] = sum(sp.I**part * LatticeSum(abs(harmonic), power, part, reach, *basis) for part in parts)
        return sp.conjugate(symbol) if harmonic < 0 and not mirror else symbol

    for m in range(last + 1):
        terms = [
            sp.Mul(
                sp.Rational(term.coefficient),
                constant(*term.constant) if term.constant else 1,
                KAPPA ** (2 * term.kappa),
                BLOCH**term.bloch,
                sp.conjugate(BLOCH) ** term.conjugate,
            )
            for term in regular_terms(m, order, rotations)
        ]
        definitions[named("e", m)] = sp.Add(*terms)
        poles = sp.Add(*(named("d", i) * vector**m for i, vector in enumerate(shifted)))
        definitions[named("s", m)] = poles + named("e", m) + (sp.log(f) if m == 0 else 0)
    return definitions


def _aperture(order: int, truncation: int, wall: Wall, progress: Callable[[str], None]) -> Definitions:
    """K_pq = K⁰_pq for p ≤ q."""
    count, variable = order // 2 + 1, w if wall.thick else b**2
    definitions = wall.definitions(truncation, count, progress, mapped=wall.thick)
    definitions[aperture.F] = definitions.pop(aperture.F)  # the order is part of a released law's key
    if wall.thick:
        definitions[w] = thick_wall.MAPPED
    for q in range(max(wall.modes, 1)):
        for p in range(q % 2, q + 1, 2):
            series = wall.local(p, q, truncation, count, mapped=wall.thick)
            terms = [variable**j * aperture.G**logs * value for (j, logs), value in series.items()]
            definitions[named("K", p, q)] = sp.Add(*terms, (2 - 2 * aperture.F) / b**2 if q == 0 else 0)
    return definitions


def _multipole(n: int, m: int) -> sp.Expr:
    step = abs(m - n)
    lattice_sum = named("s", step) if m >= n else sp.conjugate(named("s", step))
    coupling = named("j", abs(m)) * b ** (abs(n) + abs(m)) * lattice_sum / KAPPA**step
    return named("j", abs(n)) * (coupling + (named("y", abs(n)) if n == m else 0))


def _border(wall: Wall, n: int, p: int) -> sp.Expr:
    return (-sp.I) ** abs(n) * sp.exp(-sp.I * n * theta_0) * wall.weight(p, n)
