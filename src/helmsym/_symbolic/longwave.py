"""The paper's long-wave expansion on the square lattice, in which the lattice sums and h_ε keep their names."""

from functools import cache

import sympy as sp

from helmsym._symbolic.aperture_fields import far_field, match
from helmsym._symbolic.bloch_sum import lattice_sum
from helmsym._symbolic.expansion import determinant, expand
from helmsym._symbolic.matching import paper_matching, printed_matrix
from helmsym._symbolic.notation import NECK, S, d, truncate
from helmsym._symbolic.series import Series
from helmsym.symbols import b, f, f_eps, h_eps

H_SCALE = 4 * sp.I / (sp.pi * b**2)  # h_ε over f_ε, by definition


@cache
def _lattice_series(order: int) -> Series:
    return expand(lattice_sum(order), 0, relative=True)


def lattice_sum_limit(order: int) -> sp.Expr:
    """The leading term of Sₘ, in terms of the period d."""
    return _lattice_series(order).leading().xreplace({f: sp.pi * b**2 / d**2})


def _named(expression: sp.Basic) -> dict[sp.Expr, int]:
    """The power of b that h_ε and each lattice sum stand for."""
    return {h_eps: -2} | {call: int(_lattice_series(int(call.args[0])).order) for call in expression.atoms(S)}


def in_orders(expression: sp.Expr, order: int, relative: bool = False) -> Series:
    return expand(expression, order, relative=relative, keep=_named(expression))


@cache
def resonance_factor(truncation: int | None = None, thick: bool = True) -> sp.Expr:
    """f_ε = πb² h_ε/(4i) through b². With a truncation, from only the terms |n| ≤ L of the paper's sum for h_ε."""
    cut = None if truncation is None else truncate(paper_matching(thick).h_eps, truncation).xreplace(NECK)
    series = expand((match(far_field(thick)) if cut is None else cut) / H_SCALE, 2)
    return sp.Add(series.term(0), series.term(1), b**2 * sp.expand(series.term(2) / b**2))


@cache
def _entry_series(entry: sp.Expr) -> Series:
    return in_orders(entry, 1, relative=True)


def matrix_term(truncation: int, step: int) -> sp.ImmutableMatrix:
    """A₀ (`step` 0) holds each entry's leading term, whatever its order; A₁ holds the next power of b."""
    return printed_matrix(truncation).applyfunc(lambda x: _entry_series(x).term(_entry_series(x).order + step))


@cache
def determinant_series(truncation: int, order: int) -> Series:
    """The determinant at truncation L, through `order` powers of b beyond its first."""
    return determinant(printed_matrix(truncation), order, keep=_named(printed_matrix(truncation)))


def leading_determinant(truncation: int) -> sp.Expr:
    """The leading term of the determinant, in the lattice sums and h_ε."""
    return determinant_series(truncation, 0).leading()


def with_limits(expression: sp.Expr) -> sp.Expr:
    """Put in the leading terms of the lattice sums, and write h_ε in terms of f_ε."""
    limits = {call: _lattice_series(int(call.args[0])).leading() for call in expression.atoms(S)}
    return expression.xreplace(limits | {h_eps: H_SCALE * f_eps})
