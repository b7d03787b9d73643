"""Uniform laws: a system with the nearest poles of its lattice sums kept, and everything smooth replaced by its series.

The relation is the determinant of the system's normal form. Its entries are short, because every part has a name.
"""

from __future__ import annotations

import math

import numpy as np
import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import corners
from helmsym._symbolic.formula import Definitions, Formula, needed_symbols
from helmsym._symbolic.higher import aperture, thick_wall
from helmsym._symbolic.higher.block import multipole_block, truncation_of
from helmsym._symbolic.higher.constants import LatticeSum, exact_area, exact_basis, indices_within, symmetry
from helmsym._symbolic.higher.held import entries_with_logarithm, logarithm_held
from helmsym._symbolic.higher.lattice_series import regular_terms
from helmsym._symbolic.higher.normal_form import normal_form
from helmsym._symbolic.higher.parts import Parts, Progress, named
from helmsym._symbolic.higher.recurrences import in_one_order
from helmsym.symbols import F, b, f, g, k_B, kappa, p, theta_B, w

# Poles nearer than this many radii of the zone are kept: eight on the square lattice and six on the hexagonal.
_KEPT_RADII = 2.8


def uniform_law(
    system: sp.ImmutableMatrix, order: int, lattice: Lattice, resonance: Definitions, progress: Progress
) -> Formula:
    """`resonance` is {F: its meaning}, or empty. F only shortens K: a uniform law counts no orders in a product."""
    # With several apertures, F − 1 alone would decide the flow between them, and it is lost to rounding as b → 0.
    if resonance and len(entries_with_logarithm(system)) == 1:
        system = logarithm_held(system, F, resonance[F])

    progress("Bessel factors and the resonator")
    system = system.applyfunc(in_one_order)
    block = multipole_block(system)
    parts = Parts(order, truncation_of(block), True, progress)
    relation = sp.Determinant(sp.ImmutableMatrix(normal_form(system, block, parts).rows()))

    progress("lattice sums")
    definitions = _lattice_sums(order, max(parts.sums), lattice) if parts.sums else {}
    definitions |= parts.series | parts.groups | resonance | {w: thick_wall.MAPPED, g: aperture.G}
    for symbol, series in parts.responses.items():
        terms = (b ** (2 * j) * aperture.G**logs * value for (j, logs), value in series.items())
        definitions[symbol] = sp.Add(*terms, parts.mapped[symbol])

    needed = needed_symbols({*relation.free_symbols, *resonance}, definitions)
    definitions = {symbol: meaning for symbol, meaning in definitions.items() if symbol in needed}
    return Formula(relation, definitions, held=tuple(resonance))


def _lattice_sums(order: int, last: int, lattice: Lattice) -> Definitions:
    """s_0 … s_last: the kept poles G_i with their factors d_i, and the remainders e_m with their constants c."""
    basis = exact_basis(lattice)
    rotations, mirror = symmetry(lattice)
    zone_radius = np.hypot(*corners(lattice).T).max() * math.sqrt(lattice.area / math.pi)
    reach = sp.Rational(math.floor(100 * _KEPT_RADII * zone_radius / 2), 100)
    ax, ay, bx, by = basis
    kept = [(0, 0), *indices_within(tuple(map(float, basis)), float(reach))]
    unit = sp.sqrt(exact_area(lattice) / sp.pi)

    definitions: Definitions = {kappa: b / sp.sqrt(f), p: kappa * k_B * sp.exp(sp.I * theta_B)}
    shifted = [p + (named("G", i) if i else 0) for i in range(len(kept))]
    for i, (along, up) in enumerate(kept):
        if i:
            definitions[named("G", i)] = 2 * (sp.I * (along * ax + up * bx) - (along * ay + up * by)) / unit
        definitions[named("d", i)] = 4 / (kappa**2 - shifted[i] * sp.conjugate(shifted[i]))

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
                kappa ** (2 * term.kappa),
                p**term.bloch,
                sp.conjugate(p) ** term.conjugate,
            )
            for term in regular_terms(m, order, rotations)
        ]
        definitions[named("e", m)] = sp.Add(*terms)
        poles = sp.Add(*(named("d", i) * vector**m for i, vector in enumerate(shifted)))
        definitions[named("s", m)] = poles + named("e", m) + (sp.log(f) if m == 0 else 0)
    return definitions
