"""The multipole system for long waves: b → 0 with the filling fraction and b² log θ_ap fixed, on a square lattice."""

from functools import cache

import sympy as sp

from helmsym._symbolic.matching import match, system_matrix
from helmsym._symbolic.notation import C_q, J, S, a, d, epsilon, h_eps, q, r, truncate
from helmsym._symbolic.series import Series, bessel_series, determinant, expand
from helmsym.symbols import alpha, b, f, f_eps, k_B, nu, theta_ap, theta_B

H_SCALE = 4 * sp.I / (sp.pi * b**2)  # h_ε over f_ε, by definition
NECK = {a: alpha * b, epsilon: b * theta_ap, C_q: sp.exp(nu) / sp.sqrt(q)}  # in the symbols of a law
THIN = {alpha: sp.S.One, nu: -sp.log(2)}


def static_sum(order: int) -> sp.Symbol:
    """Σ′ (p + is)^(−order) over the whole numbers p and s."""
    return sp.Symbol(f"G_{order}", positive=True)


def lattice_sum_order(order: int) -> int:
    """The power of b in Sₘ.

    The pole at the origin of the reciprocal lattice gives d⁻². The neighbours give Yₘ ~ d⁻ᵐ, but on a square lattice
    only harmonics that are multiples of 4 survive, and each step from m to one costs a power of the Bloch phase.
    """
    return min(-2, min(order % 4, -order % 4) - order)


def lattice_sum_limit(order: int) -> sp.Expr:
    """The leading term of Sₘ, for m = 0, 1, 2 or a multiple of 4. No other sum reaches a leading determinant."""
    if order > 2:
        if order % 4:
            raise ArithmeticError(f"the leading term of S_{order} is not derived")
        return -sp.factorial(order - 1) * (2 / d) ** order * static_sum(order) / sp.pi
    # Since (∇² + 1) Y₀ = 4δ, the array's Green function is Σ 4 exp(iQ·x)/(d² (1 − Q²)), led by Q = k_B.
    # Sₘ is the amplitude of Jₘ(r) exp(−imθ) in it, which the Jacobi–Anger expansion of that wave gives.
    wave = sp.I**order * sp.exp(sp.I * order * theta_B) * bessel_series(J(order, k_B * r)).leading()
    return 4 / (d**2 * (1 - k_B**2)) * wave / bessel_series(J(order, r)).leading()


def order_of(factor: sp.Expr) -> int:
    """The power of b that a symbol stands for."""
    if factor.func is sp.conjugate:
        return order_of(factor.args[0])
    return lattice_sum_order(int(factor.args[0])) if factor.func == S else {b: 1, h_eps: -2}.get(factor, 0)


@cache
def resonance_factor(truncation: int = 1, thick: bool = True) -> sp.Expr:
    """f_ε = πb² h_ε/(4i) through b², from the terms |n| ≤ L of h_ε. Those with n ≠ 0 turn out to add nothing."""
    series = expand(truncate(match(thick).h_eps, truncation).xreplace(NECK) / H_SCALE, order_of)
    return sp.Add(series.term(0), series.term(1), b**2 * sp.expand(series.term(2) / b**2))


@cache
def matrix_series(truncation: int) -> tuple[tuple[Series, ...], ...]:
    return tuple(tuple(expand(entry, order_of) for entry in row) for row in system_matrix(truncation).tolist())


def matrix_term(truncation: int, step: int) -> sp.ImmutableMatrix:
    """A₀ (`step` 0) holds each entry's leading term, whatever its order; A₁ holds the next power of b."""
    return sp.ImmutableMatrix([[entry.term(entry.order + step) for entry in row] for row in matrix_series(truncation)])


def exact_determinant(matrix: sp.ImmutableMatrix) -> sp.Expr:
    """The determinant of a matrix of series terms, with nothing dropped."""
    return determinant([[Series({0: entry}) for entry in row] for row in matrix.tolist()]).term(0)


def determinant_series(truncation: int, terms: int) -> Series:
    """The determinant at truncation L, from the first `terms` powers of b in each entry, and as far as they fix it."""
    return determinant([[entry.below(entry.order + terms) for entry in row] for row in matrix_series(truncation)])


@cache
def leading_determinant(truncation: int) -> sp.Expr:
    """The leading term of the determinant, in the lattice sums and h_ε."""
    return determinant_series(truncation, 1).leading()


def with_limits(expression: sp.Expr) -> sp.Expr:
    """Put in the leading terms of the lattice sums, and write h_ε and d in terms of f_ε and f."""
    limits = {call: lattice_sum_limit(int(call.args[0])) for call in expression.atoms(S)}
    return expression.xreplace(limits | {h_eps: H_SCALE * f_eps}).xreplace({d: b * sp.sqrt(sp.pi / f)})
