"""The paper's three laws and its cut-off estimate, derived from the multipole system at L = 1."""

from functools import cache

import sympy as sp

from helmsym._symbolic.expansion import determinant
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.formula import Formula, Step
from helmsym._symbolic.longwave import (
    H_SCALE,
    lattice_sum_limit,
    leading_determinant,
    matrix_term,
    resonance_factor,
    with_limits,
)
from helmsym._symbolic.matching import system_row
from helmsym._symbolic.notation import THIN, S, equation, paper_tex, radius
from helmsym._symbolic.quotients import simplified
from helmsym._symbolic.solving import bloch_squared
from helmsym.symbols import Omega, b, f_eps, h_eps, k_B, theta_ap


@cache
def factored(whole: sp.Expr) -> sp.Expr:
    """A determinant with the long-wave limits put in, as a product of real factors."""
    return factorise(simplified(with_limits(whole)))


def _by_powers(polynomial: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    return sp.Add(*(factorise(weight) * symbol**p for (p,), weight in sp.Poly(polynomial, symbol).terms()))


def band_fraction(whole: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """Solve a determinant for k_B²: the numerator and the denominator, each collected in powers of b."""
    top, bottom = sp.fraction(bloch_squared(with_limits(whole)))
    sign = -1 if factorise(bottom.subs(b, 0)).could_extract_minus_sign() else 1
    return _by_powers(sign * top, b), _by_powers(sign * bottom, b)


@cache
def leading_fraction() -> tuple[sp.Expr, sp.Expr]:
    return band_fraction(leading_determinant(1))


@cache
def first_order_fraction() -> tuple[sp.Expr, sp.Expr]:
    return band_fraction(determinant(matrix_term(1, 0) + matrix_term(1, 1)))


def dominant_resonance_factor() -> sp.Expr:
    """f_ε without the number that stands beside the aperture's large logarithm."""
    number, _ = resonance_factor().coeff(b, 2).as_coeff_Add()
    return sp.collect(sp.expand(resonance_factor() - number * b**2), b)


def llewellyn_smith_fraction() -> tuple[sp.Expr, sp.Expr]:
    """The leading law solved for Ω = 2 (1 − f_ε): the numerator and the denominator, each monic in k_B²."""
    numerator, denominator = leading_fraction()
    relation = sp.Poly((k_B**2 * denominator - numerator).subs(f_eps, 1 - Omega / 2), Omega)
    slope, constant = relation.all_coeffs()
    scale = sp.Poly(slope, k_B).LC()
    return _by_powers(-constant / scale, k_B), _by_powers(slope / scale, k_B)


@cache
def cutoff_wavenumber() -> sp.Expr:
    """The estimate of band 1's top: the k at which the leading law's k_B is infinite. `THIN` gives the thin wall's."""
    slope, _, constant = sp.Poly(leading_fraction()[1].subs(f_eps, resonance_factor()), b).all_coeffs()
    scale, logarithms = factorise(-slope / constant).as_independent(theta_ap, as_Add=False)  # together, 1/b²
    return 1 / (radius * sp.sqrt(abs(scale)) * sp.sqrt(sp.sign(scale) * logarithms))


def _shared_steps() -> tuple[Step, ...]:
    return (
        Step(
            "The multipole system",
            "Matching the flow through the aperture to the fields outside and inside, and adding the neighbours by "
            "Rayleigh's identity, gives one equation for each order n. Bessel functions are taken at b.",
            (equation(system_row(), 0),),
        ),
        Step(
            "Long-wave limits",
            "As b tends to 0 at a fixed filling fraction, each lattice sum is led by one pole, and the aperture by its "
            "resonance factor. A thin wall has α = 1 and ν = −log 2.",
            (
                *(equation(S(order), factorise(lattice_sum_limit(order)), r"\sim") for order in range(3)),
                equation(h_eps, H_SCALE * f_eps, r"\sim"),
                equation(f_eps, resonance_factor()),
            ),
        ),
        Step(
            "The leading matrix",
            "Cut the system at L = 1, with rows and columns n = 1, 0, −1, and keep each entry's leading term.",
            (equation("A_0", matrix_term(1, 0)),),
        ),
    )


def _solved(name: str, whole: sp.Expr, fraction: tuple[sp.Expr, sp.Expr]) -> Step:
    quotient = rf"k_B^2 = \frac{{{paper_tex(fraction[0])}}}{{{paper_tex(fraction[1])}}}"
    scale = factorise(factored(whole) / (k_B**2 * fraction[1] - fraction[0]))
    return Step(
        f"The determinant of {name}",
        "With the limits put in, the determinant is linear in the square of the Bloch wavenumber, but for the factor "
        "in front. N and D are the numerator and the denominator of its root.",
        (rf"\det = {paper_tex(scale)} \left(D k_B^2 - N\right)", quotient),
    )


def _leading() -> Formula:
    numerator, denominator = leading_fraction()
    cutoff = Step(
        "The cut-off estimate",
        "The denominator vanishes at one wavenumber, which estimates the top of band 1: for any wall, then a thin one.",
        tuple(equation(r"k_{\max}", cutoff_wavenumber().subs(wall), r"\approx") for wall in ({}, THIN)),
    )
    steps = (*_shared_steps(), _solved("A₀", leading_determinant(1), leading_fraction()), cutoff)
    return Formula(k_B**2 * denominator - numerator, {f_eps: resonance_factor()}, steps)


def _llewellyn_smith() -> Formula:
    top, bottom = llewellyn_smith_fraction()
    meaning = sp.collect(sp.expand(2 * (1 - dominant_resonance_factor())), b)
    rearranged = Step(
        "Llewellyn Smith's form",
        "Drop the 1/8 that stands beside the large logarithm in the resonance factor, and solve the leading law for "
        "what is left: for any wall, then a thin one.",
        (
            rf"\Omega = 2 (1 - {paper_tex(f_eps)}) = \frac{{{paper_tex(top)}}}{{{paper_tex(bottom)}}}",
            equation(Omega, meaning, r"\sim"),
            equation(Omega, sp.logcombine(factorise(meaning.subs(THIN) / (2 * b**2))) * 2 * b**2, r"\sim"),
        ),
    )
    relation = Omega * bottom * sp.denom(sp.together(top)) - sp.collect(sp.expand(sp.numer(sp.together(top))), k_B)
    steps = (*_shared_steps(), _solved("A₀", leading_determinant(1), leading_fraction()), rearranged)
    return Formula(relation, {Omega: meaning}, steps)


def _first_order() -> Formula:
    numerator, denominator = first_order_fraction()
    correction = Step(
        "The next matrix",
        "Each entry's next power of b makes up the correction.",
        (equation("A_1", matrix_term(1, 1)),),
    )
    whole = determinant(matrix_term(1, 0) + matrix_term(1, 1))
    steps = (*_shared_steps(), correction, _solved("A₀ + A₁", whole, first_order_fraction()))
    return Formula(k_B**2 * denominator - numerator, {f_eps: resonance_factor()}, steps)


PAPER_LAWS = {"leading": _leading, "llewellyn-smith": _llewellyn_smith, "first-order": _first_order}


def derive_paper_law(name: str) -> Formula:
    """Derive one of `PAPER_LAWS`, for thin and thick walls on the square lattice."""
    return PAPER_LAWS[name]()
