"""The formulas of an effective medium and of its gap's edges, as rows of an ``aligned`` block."""

from __future__ import annotations

import sympy as sp

from helmsym._laws.series import lattice_constants
from helmsym._laws.series_latex import constant_lines
from helmsym._symbolic.lines import equation_lines, tex
from helmsym.symbols import f


def fraction_lines(left: str, right: sp.Expr) -> list[str]:
    """``left = right`` with its quotients as fractions, or broken into lines if a fraction would not fit a page."""
    parts = [part for term in sp.Add.make_args(right) for part in sp.fraction(term)]
    if any(len(equation_lines("", part)) > 1 for part in parts):
        return equation_lines(left, right)
    return [f"{left} &= {_sum(right)}"]


def group_lines(definitions: dict[sp.Symbol, sp.Expr]) -> list[str]:
    """The groups, and then the lattice's constants with their values."""
    constants = lattice_constants(definitions)
    others = {tex(symbol): value for symbol, value in definitions.items() if symbol not in constants}
    groups = [(equation_lines if value.is_Add else fraction_lines)(name, value) for name, value in others.items()]
    numbers = [constant_lines(symbol, definitions[symbol], value) for symbol, value in constants.items()]
    return [row for equation in (*groups, *numbers) for row in equation]


def _sum(expression: sp.Expr) -> str:
    """By rising powers of f."""

    def place(term: sp.Expr) -> tuple[object, ...]:
        is_fraction = sp.denom(term) != 1
        return term.as_powers_dict().get(f, 0), is_fraction, _is_negative(term), term.sort_key()

    terms = sorted(sp.Add.make_args(expression), key=place)
    signed = [f"- {_product(-term)}" if _is_negative(term) else f"+ {_product(term)}" for term in terms]
    return " ".join(signed).removeprefix("+ ")


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


def _product(term: sp.Expr) -> str:
    """A term whose number is positive. Its brackets come last."""
    top, bottom = sp.fraction(term)
    if bottom != 1:
        return rf"\frac{{{_sum(top)}}}{{{_sum(bottom)}}}"
    brackets, plain = sp.sift(sp.Mul.make_args(term), lambda factor: factor.as_base_exp()[0].is_Add, binary=True)
    front = [tex(sp.Mul(*plain))] if plain else []
    return " ".join([*front, *map(_bracket, sorted(brackets, key=sp.default_sort_key))])


def _bracket(factor: sp.Expr) -> str:
    base, exponent = factor.as_base_exp()
    if exponent == sp.S.Half:
        return rf"\sqrt{{{_sum(base)}}}"
    return rf"\left({_sum(base)}\right)" + (f"^{{{exponent}}}" if exponent != 1 else "")
