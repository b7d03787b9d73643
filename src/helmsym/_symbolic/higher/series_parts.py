"""The parts of a series law as polynomials in κ and b, and the named groups in their coefficients."""

from __future__ import annotations

import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Definitions
from helmsym._symbolic.higher import aperture
from helmsym._symbolic.higher.constants import static_sum, symmetry
from helmsym._symbolic.higher.held import DEPARTURE
from helmsym._symbolic.higher.lattice_series import reflected, regular_terms
from helmsym._symbolic.higher.parts import Parts, named, named_sum
from helmsym._symbolic.higher.series_matrix import bloch_wave, pole
from helmsym.symbols import F, b, chi, f, g, k_B, kappa, theta_0, theta_ap, theta_B

Polynomials = dict[sp.Expr, tuple[sp.Expr, float]]  # each part's polynomial, and the order of its remainder


def series_parts(parts: Parts, order: int, lattice: Lattice, with_poles: bool) -> tuple[Polynomials, Definitions]:
    """Unless `with_poles`, s_m is without its term G = 0."""
    of_resonator, coefficients = _responses(parts)
    of_lattice, constants = _lattice_sums(parts.sums, order, lattice, with_poles)
    polynomials = {symbol: (series, parts.remainders[symbol]) for symbol, series in parts.series.items()}
    return polynomials | of_resonator | of_lattice, {g: aperture.G} | parts.groups | coefficients | constants


def _responses(parts: Parts) -> tuple[Polynomials, Definitions]:
    """Each K, with a name t for every coefficient that is more than a fraction and belongs to the wall alone."""
    polynomials: Polynomials = {}
    definitions: Definitions = {}
    for symbol, series in parts.responses.items():
        place = symbol.name.split("_")[1:] if len(parts.responses) > 1 else []
        terms = []
        for (j, logs), value in series.items():
            if j >= 0 and not value.is_Rational and _is_of_wall(value, parts.groups, j):
                name = named("t" + "g" * logs, *place, j)
                definitions[name] = value
                value = name
            terms.append(b ** (2 * j) * g**logs * value)
        polynomials[symbol] = sp.Add(*terms), parts.remainders[symbol]
    return polynomials, definitions


def _is_of_wall(value: sp.Expr, groups: Definitions, j: int) -> bool:
    """A first coefficient keeps an author's own symbols in sight, since the determinant's first term may cancel."""
    if j == 0:
        return bool(value.free_symbols <= {theta_ap, *groups} and value.has(aperture.ApertureSum, *groups))
    return not value.has(k_B, theta_B, theta_0, sp.I, F, DEPARTURE)


def _lattice_sums(wanted: set[int], order: int, lattice: Lattice, with_poles: bool) -> tuple[Polynomials, Definitions]:
    """s_m and s_−m through κ^order, and their constants. Every power of κ in s_m has the parity of m."""
    rotations, mirror = symmetry(lattice)
    series = {m: [reflected(term) for term in regular_terms(m, order, rotations)] for m in wanted}
    used = {(abs(term.constant[0]), term.constant[1]) for terms in series.values() for term in terms if term.constant}

    definitions = {chi: sp.log(f) - static_sum(lattice, 0, 2, 0)}
    constants = {(0, 2): -chi}  # σ(0, 2) only occurs beside the log f of s_0
    for harmonic, power in sorted(used - {(0, 2)}):
        real = named("sigma", harmonic, power)
        imaginary = sp.S.Zero
        definitions[real] = static_sum(lattice, harmonic, power, 0)
        if harmonic and not mirror:
            imaginary = named("tau", harmonic, power)
            definitions[imaginary] = static_sum(lattice, harmonic, power, 1)
        constants[harmonic, power] = real + sp.I * imaginary
        constants[-harmonic, power] = real - sp.I * imaginary

    polynomials: Polynomials = {}
    for m in sorted({*wanted, *(-m for m in wanted)}):
        sign = -1 if m < 0 else 1
        terms = [pole(m)] if with_poles else []
        for term in series[abs(m)]:
            constant = constants[sign * term.constant[0], term.constant[1]] if term.constant else sp.S.One
            wave = bloch_wave(term.bloch + term.conjugate, sign * (term.bloch - term.conjugate))
            terms.append(sp.Mul(sp.Rational(term.coefficient), constant, wave, kappa**term.degree, evaluate=False))
        polynomials[named_sum(m)] = sp.Add(*terms, evaluate=False), order + 2 - (order + m) % 2
    return polynomials, definitions
