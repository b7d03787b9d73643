"""Scaling a system's rows and columns, which moves no band, until the multipoles meet in

    A_nm = ρ_n ρ_m s_(m−n)/κ^|m−n| + rest_nm,     with real ρ_n of order b^|n|.

A lossless system is then Hermitian, so that its bands can be counted. No phase is left among the multipoles, so that
their block can be made real. And the entries stay of moderate size as b → 0. The parts are those of `parts`.
"""

from __future__ import annotations

from dataclasses import dataclass

import sympy as sp

from helmsym._symbolic.higher.block import Block, Rows
from helmsym._symbolic.higher.parts import Parts, named_sum
from helmsym._symbolic.quotients import simplified
from helmsym.symbols import b, g, kappa


@dataclass(frozen=True)
class NormalForm:
    """`row_weights[n] · column_weights[m]` is ρ_n ρ_m. `rest` is the whole square, with the multipoles first.

    A system whose lattice sums are in no such block has no `orders`, and its sums are in `rest`.
    """

    orders: list[int]
    row_weights: list[sp.Expr]
    column_weights: list[sp.Expr]
    rest: Rows

    def rows(self) -> Rows:
        """The whole matrix."""
        rows = [list(row) for row in self.rest]
        for i, (n, r) in enumerate(zip(self.orders, self.row_weights, strict=True)):
            for j, (m, c) in enumerate(zip(self.orders, self.column_weights, strict=True)):
                rows[i][j] = _entry(r * c, named_sum(m - n) / kappa ** abs(m - n), rows[i][j])
        return rows


def normal_form(system: sp.ImmutableMatrix, block: Block | None, parts: Parts) -> NormalForm:
    if block is None:
        return NormalForm([], [], [], _rewritten(system.tolist(), 0, parts))
    orders, size = block.orders, len(block.rest)
    parts.sums |= {abs(m - n) for n in orders for m in orders}
    # The factor i^(m−n)/π of S_(m−n) goes into the weights.
    r = [_in_factors(parts.rewritten(x) * sp.I**-n / sp.pi) for n, x in zip(orders, block.row_weights, strict=True)]
    c = [_in_factors(parts.rewritten(x) * sp.I**m) for m, x in zip(orders, block.column_weights, strict=True)]
    shared = _square_root(r[block.centre])
    r, c = [weight / shared for weight in r], [weight * shared for weight in c]
    rest = _rewritten(block.rest, len(orders), parts)
    for i in range(len(orders)):
        rest[i][i] -= 2 * g * r[i] * c[i]  # the logarithm in S_0, which cancels against that in Y_n

    row_weights, column_weights = _symmetric_weights(block, r, c)
    row_scales = [new / old for new, old in zip(row_weights, r, strict=True)] + [sp.S.One] * (size - len(orders))
    column_scales = [new / old for new, old in zip(column_weights, c, strict=True)] + [sp.S.One] * (size - len(orders))
    rest = [[entry * row_scales[i] * column_scales[j] for j, entry in enumerate(row)] for i, row in enumerate(rest)]
    for i in range(len(orders)):
        rest[i][i] = simplified(rest[i][i])
    for i in range(len(orders), size):
        rest[i] = _mirrored(rest[i], [row[i] for row in rest[: len(orders)]])
    return NormalForm(orders, row_weights, column_weights, rest)


def _rewritten(matrix: Rows, multipoles: int, parts: Parts) -> Rows:
    """The entries in parts. Those that join two rows of other kinds than multipoles are the resonator's response."""
    rows = [list(row) for row in matrix]
    for j in range(len(rows)):
        for i in range(j + 1):
            for at, to in dict.fromkeys([(i, j), (j, i)]):
                entry = matrix[at][to]
                is_own = i >= multipoles
                rows[at][to] = (
                    parts.response(entry, at - multipoles, to - multipoles) if is_own else parts.rewritten(entry)
                )
    return rows


def _symmetric_weights(block: Block, r: list[sp.Expr], c: list[sp.Expr]) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """Weights whose products are ρ_n ρ_m.

    Where the author's rows and columns have the same weights but for phases, those are kept. Otherwise they are divided
    out, since a factor that only the row or only the column has is no part of a Hermitian matrix.
    """
    common = _modulus(r[block.centre] / c[block.centre])
    moduli = [_modulus(weight) for weight in c]
    alike = all(_modulus(weight) == common * modulus for weight, modulus in zip(r, moduli, strict=True))
    if not alike or any(modulus.has(sp.I) for modulus in (common, *moduli)):
        common, moduli = sp.S.One, [sp.S.One] * len(c)
    powers = [modulus.as_powers_dict().get(b, 0) for modulus in moduli]
    weights = [x * b ** (abs(n) - power) for n, x, power in zip(block.orders, moduli, powers, strict=True)]
    return [common * weight for weight in weights], weights


def _in_factors(product: sp.Expr) -> sp.Expr:
    """A product in which every bracket is an irreducible factor, so that equal factors look alike."""
    brackets = [factor for factor in sp.Mul.make_args(product) if factor.as_base_exp()[0].is_Add]
    plain = [factor for factor in sp.Mul.make_args(product) if factor not in brackets]
    return sp.Mul(*plain, simplified(sp.Mul(*brackets))) if brackets else product


def _square_root(product: sp.Expr) -> sp.Expr:
    """The largest product whose square divides this one."""
    powers = _modulus(product).as_powers_dict()
    return sp.Mul(*(base ** (power // 2) for base, power in powers.items() if sp.S(power).is_Integer))


def _modulus(product: sp.Expr) -> sp.Expr:
    """A product without its sign and its factors i and exp(iφ)."""
    number, factors = product.as_coeff_mul()
    phases = [x for x in factors if x is sp.I or (x.func is sp.exp and (x.exp / sp.I).is_real)]
    return sp.Mul(abs(number), *(factor for factor in factors if factor not in phases))


def _mirrored(row: list[sp.Expr], column: list[sp.Expr]) -> list[sp.Expr]:
    """The row, scaled so that it starts as the conjugate of the column."""
    for entry, opposite in zip(row, column, strict=False):
        if entry != 0 and opposite != 0:
            scale = _in_factors(opposite.xreplace({sp.I: -sp.I}) / entry)
            return [each * scale for each in row]
    return row


def _entry(weight: sp.Expr, lattice_sum: sp.Expr, rest: sp.Expr) -> sp.Expr:
    """weight · lattice_sum + rest, with any named part that is common to both in front."""
    common = sp.Mul(*(factor for factor in sp.Mul.make_args(rest) if factor.is_Symbol and weight.has(factor)))
    return common * (weight / common * lattice_sum + rest / common)
