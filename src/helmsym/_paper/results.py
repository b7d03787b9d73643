"""Claims about the matrices, the laws and what the paper draws from them."""

import math
from collections.abc import Iterator, Sequence

import mpmath
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper import sign
from helmsym._paper.bands import MAIN_EXAMPLE, cell_name, cutoff_error, figure_cells, gap_width, law_error
from helmsym._paper.evidence import Caveat, Check, Evidence, claim, identical, percent, within
from helmsym._paper.numeric import first_band, number, scaled_geometry, written_out
from helmsym._paper.printed import inner_radius, speed
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.longwave import H_SCALE, matrix_term, resonance_factor
from helmsym._symbolic.matching import orders, system_row
from helmsym._symbolic.minors import exact_determinant
from helmsym._symbolic.notation import NECK, THIN, C_q, S, a, q, radius
from helmsym._symbolic.paper_laws import (
    band_fraction,
    cutoff_wavenumber,
    first_order_fraction,
    leading_fraction,
)
from helmsym.symbols import alpha, b, f_eps, h_eps, k_B, theta_ap

TITLE = "The results"


def _ratio(fraction: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    return fraction[0] / fraction[1]


def _entry_by_entry(step: int, entries: Sequence[sp.Expr]) -> Iterator[Evidence]:
    places = [f"({row}, {column})" for row in orders(1) for column in orders(1)]
    for place, derived, printed in zip(places, matrix_term(1, step), entries, strict=True):
        yield identical(f"Entry {place.replace('-', '−')}", derived, printed)


@claim("eq:systemdipole", "The leading matrix: each entry's first term at L = 1")
def leading_matrix(*entries: sp.Expr) -> Iterator[Evidence]:
    return _entry_by_entry(0, entries)


@claim("eq:dipdispeq", "The leading determinant")
def leading_determinant(s0: sp.Expr, s1: sp.Expr, s2: sp.Expr, printed: sp.Expr) -> Iterator[Evidence]:
    derived = exact_determinant(matrix_term(1, 0)).xreplace({S(0): s0, S(1): s1, S(2): s2, h_eps: H_SCALE * f_eps})
    yield identical("Against −1 times the determinant of the derived leading matrix", -derived, printed)


def _long_wave_evidence(law: sp.Expr) -> Check:
    """A law against the system at L = 1, for an aperture so narrow that waves are long right up to the resonance."""
    cell, bloch = Cell(0.3, 1e-300, 0.5), (0.06, 0.03)
    relation = written_out(Formula(sp.numer(sp.together(k_B**2 - law)), {f_eps: resonance_factor()}))
    exact = reference.wavenumber(cell, bloch, truncation=1, digits=8)
    return within(
        "Against the mpmath system at L = 1, with θ_ap = 1e-300 so that b is small even near the resonance",
        first_band(relation, cell, bloch) / exact - 1,
        1e-4,
    )


@claim("eq:dispeqdipoleleading", "The leading law")
def leading_law(law: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against the root of the leading determinant", _ratio(leading_fraction()), law)
    yield _long_wave_evidence(law)


@claim("eq:defmatA1", "The correction matrix: each entry's next power of b")
def correction_matrix(*entries: sp.Expr) -> Iterator[Evidence]:
    return _entry_by_entry(1, entries)


def _accuracy_caveat(cell: Cell) -> Caveat:
    error = law_error("first-order", cell)
    return Caveat(
        f"It is up to {percent(error)} from finite elements at {cell_name(cell)}. The claims in words say more.",
        error > 0.01,
    )


@claim("eq:dispeqfirstorder", "The first-order law")
def first_order_law(law: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against the root of det(A_0 + A_1)", _ratio(first_order_fraction()), law)
    yield _accuracy_caveat(MAIN_EXAMPLE)


@claim("eq:dispeqfirstorderomega", "The phase speed")
def phase_speed(printed: sp.Expr) -> Iterator[Evidence]:
    derived = speed**2 / _ratio(first_order_fraction())
    yield from _positive_root("c/k_B from the derived law", derived, printed)


def _positive_root(what: str, square: sp.Expr, printed: sp.Expr) -> Iterator[Evidence]:
    yield identical(f"Its square, against that of {what}", square, printed**2)
    values = dict.fromkeys(printed.free_symbols, 0.25) | {f_eps: 1}
    yield Check("It is the positive root.", mpmath.re(number(printed, values)) > 0)


@claim("eq:dispeqfirstorderthick", "The first-order law of a thick wall")
def thick_law(law: sp.Expr) -> Iterator[Evidence]:
    yield Check("The system derived for a thick wall holds a, q and C only in h_ε.", not system_row().has(a, q, C_q))
    yield identical("Against the root of det(A_0 + A_1)", _ratio(first_order_fraction()), law)
    yield _accuracy_caveat(Cell(0.3, math.pi / 24, neck_aspect=2))


@claim("eq:disprelneucyl", "The closed aperture")
def closed_aperture(printed: sp.Expr) -> Iterator[Evidence]:
    closed = exact_determinant(matrix_term(1, 0).xreplace({1 / h_eps: 0}))
    yield identical("Against the leading determinant with 1/h_ε = 0", _ratio(band_fraction(closed)), printed)
    for name, fraction in (("leading", leading_fraction()), ("first-order", first_order_fraction())):
        limit = sp.cancel(_ratio(fraction).subs(f_eps, 1 / f_eps)).subs(f_eps, 0)
        yield identical(f"Against the {name} law as f_ε → −∞", limit, printed)
    solid = reference.wavenumber(Cell(0.3, 0), (1e-4, 0), truncation=1, digits=12)
    residual = (1e-4 / solid) ** 2 - number(printed, scaled_geometry(MAIN_EXAMPLE, 1))
    yield within("Against solid cylinders of radius 0.3 in mpmath, at L = 1 and k = 1e-4", residual, 1e-8)


@claim("eq:correctedsls", "Llewellyn Smith’s form of the leading law, corrected")
def corrected(form: sp.Eq) -> Iterator[Evidence]:
    yield identical(
        "Its k_B², against the leading law with the dominant f_ε", sign.derived_law(), sign.form_bloch_squared(form)
    )
    what = "Band 1 against the mpmath system at L = 5, for radius 0.3 and θ_ap = 1e-30, where waves are long"
    yield within(what, sign.judge_form(form).error, sign.TOLERANCE)


@claim("low-frequency-limit", "The sound speed of the array at low frequency")
def low_frequency(law: sp.Expr, phase: sp.Expr) -> Iterator[Evidence]:
    derived = _ratio(leading_fraction()).subs(f_eps, resonance_factor()).subs(THIN).subs(b, 0)
    yield identical("k_B², against the leading law at b = 0", derived, law)
    yield from _positive_root("c/k_B", speed**2 / derived, phase)


def _cutoff_caveat(thick: bool) -> Caveat:
    errors = {
        cell: cutoff_error(cell) for cell in figure_cells() if (cell.neck_aspect > 0) == thick and gap_width(cell) > 0
    }
    best, worst = (pick(errors, key=errors.__getitem__) for pick in (min, max))
    return Caveat(
        f"The estimate ignores the period. Over the {len(errors)} cells of the paper's figures that have a gap, it "
        f"differs from the top of band 1 by finite elements by {percent(errors[best])} ({cell_name(best)}) to "
        f"{percent(errors[worst])} ({cell_name(worst)}).",
        errors[worst] > 0.01,
    )


@claim("eq:maxeval1stband", "The cut-off estimate")
def cutoff(wavenumber: sp.Expr, frequency: sp.Expr) -> Iterator[Evidence]:
    yield from _positive_root("the leading law's pole", cutoff_wavenumber().subs(THIN) ** 2, wavenumber)
    yield identical("The frequency, against c times that wavenumber", speed * wavenumber, frequency)
    yield _cutoff_caveat(thick=False)


@claim("eq:maxeval1stbandthick", "The cut-off estimate of a thick wall")
def thick_cutoff(wavenumber: sp.Expr) -> Iterator[Evidence]:
    printed = wavenumber.xreplace({**NECK, inner_radius: alpha * radius})
    yield from _positive_root("the leading law's pole", cutoff_wavenumber() ** 2, printed)
    yield _cutoff_caveat(thick=True)


@claim("design-60-Hz", "The resonator for 60 Hz")
def design(sound_speed: sp.Expr, frequency: sp.Expr, half_aperture: sp.Expr, size: sp.Expr) -> Iterator[Evidence]:
    cutoff_hertz = sound_speed / (2 * sp.pi) * cutoff_wavenumber().subs(THIN).subs(theta_ap, half_aperture / radius)
    # The radius is printed to three places, so the frequency must lie between those of its two roundings.
    low, high = (number(cutoff_hertz, {radius: float(size) + step}) for step in (5e-4, -5e-4))
    yield Check(
        f"By the derived estimate, the radii that round to the printed one give {mpmath.nstr(low, 4)} to "
        f"{mpmath.nstr(high, 4)} Hz, which must include the printed frequency.",
        not mpmath.im(low) and low <= float(frequency) <= high,
    )
    cells = [Cell(0.312, 0.01 / 0.312, period=period) for period in (0.7, 1, 2)]
    tops = [float(reference.wavenumber(cell, "M", truncation=7, digits=6)) * 343.21 / (2 * math.pi) for cell in cells]
    yield Caveat(
        "The period matters too. For periods of 0.7, 1 and 2 m, the mpmath system at L = 7 puts band 1 at M at "
        f"{tops[0]:.1f}, {tops[1]:.1f} and {tops[2]:.1f} Hz.",
        max(abs(top / 60 - 1) for top in tops) > 0.01,
    )
