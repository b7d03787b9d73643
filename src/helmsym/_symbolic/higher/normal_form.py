"""Scaling a system's rows and columns, which moves no band, until the multipoles meet in

    A_nm = ρ_n ρ_m s_(m−n)/κ^|m−n| + rest_nm,     with real ρ_n of order b^|n|.

A lossless system is then Hermitian, so that its bands can be counted. No phase is left among the multipoles, so that
their block can be made real. And the entries stay of moderate size as b → 0. The parts are those of `parts`.
"""

from __future__ import annotations

from dataclasses import dataclass
from itertools import product

import sympy as sp

from helmsym._symbolic.higher.block import Block, Entries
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
    rest: Entries

    def rows(self) -> Entries:
        """The whole matrix."""
        rows = [list(row) for row in self.rest]
        for i, (n, r) in enumerate(zip(self.orders, self.row_weights, strict=True)):
            for j, (m, c) in enumerate(zip(self.orders, self.column_weights, strict=True)):
                rows[i][j] = _entry(r * c, named_sum(m - n) / kappa ** abs(m - n), rows[i][j])
        return rows


def normal_form(system: sp.ImmutableMatrix, block: Block | None, parts: Parts) -> NormalForm:
    """The multipoles' rows and columns are scaled to their weights, and then each other pair to be conjugates."""
    if block is None:
        return NormalForm([], [], [], _in_parts(system.tolist(), 0, parts))
    orders = block.orders
    size = len(block.rest)
    multipoles, others = range(len(orders)), range(len(orders), size)
    parts.sums |= {abs(m - n) for n in orders for m in orders}
    r, c = _given_weights(block, parts)
    rest = _in_parts(block.rest, len(orders), parts)
    for i in multipoles:
        rest[i][i] -= 2 * g * r[i] * c[i]  # the logarithm in S_0, which cancels against that in Y_n

    row_weights, column_weights = _symmetric_weights(block, r, c, parts.uniform)
    row_scales = [row_weights[i] / r[i] for i in multipoles] + [sp.S.One for _ in others]
    column_scales = [column_weights[j] / c[j] for j in multipoles] + [sp.S.One for _ in others]
    rest = [[entry * row_scales[i] * column_scales[j] for j, entry in enumerate(row)] for i, row in enumerate(rest)]
    for i in multipoles:
        rest[i][i] = simplified(rest[i][i])
    for i in others:
        _make_hermitian(rest, i, multipoles, parts)
    return NormalForm(orders, row_weights, column_weights, rest)


def _given_weights(block: Block, parts: Parts) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The block's r_n and c_m in parts, with the factor i^(m−n)/π of S_(m−n) taken into them."""
    r = [parts.rewritten(x) * sp.I**-n / sp.pi for n, x in zip(block.orders, block.row_weights, strict=True)]
    c = [parts.rewritten(x) * sp.I**m for m, x in zip(block.orders, block.column_weights, strict=True)]
    r, c = list(map(_in_factors, r)), list(map(_in_factors, c))
    shared = _square_root(r[block.centre])  # the block has all of the monopole's r c in r
    return [weight / shared for weight in r], [weight * shared for weight in c]


def _in_parts(matrix: Entries, multipoles: int, parts: Parts) -> Entries:
    """The entries in parts. Those past the `multipoles` in both row and column are the resonator's response, −K."""
    rows = [list(row) for row in matrix]
    # Column by column, and the upper triangle first: an entry that comes twice is named for its first place.
    for i, j in sorted(product(range(len(rows)), repeat=2), key=lambda place: (max(place), min(place), place[0])):
        if min(i, j) < multipoles:
            rows[i][j] = parts.rewritten(matrix[i][j])
        else:
            rows[i][j] = parts.response(matrix[i][j], i - multipoles, j - multipoles)
    return rows


def _symmetric_weights(
    block: Block, r: list[sp.Expr], c: list[sp.Expr], keep_zeros: bool
) -> tuple[list[sp.Expr], list[sp.Expr]]:
    """The weights that the rows and the columns are to have, in the place of `r` and `c`. Their products are ρ_n ρ_m.

    If |r_n| = common · |c_n| for every n, then ρ_n is √common times |c_n|, whose power of b is changed to b^|n|. The
    rows take all of `common`, so that no root is needed. Otherwise ρ_n is b^|n| alone, and the caller divides the given
    weights out: a factor that only the row or only the column has is no part of a Hermitian matrix.

    A weight that holds a sum, such as J_n′(b) − d J_n(b), is divided out too, unless `keep_zeros`. In a series law its
    first term could vanish at some value of a parameter. In a uniform law it stays, since dividing would add poles.
    """
    common = _modulus(r[block.centre] / c[block.centre])
    moduli = [_modulus(weight) for weight in c]
    alike = all(_modulus(weight) == common * modulus for weight, modulus in zip(r, moduli, strict=True))
    unwanted = (sp.I,) if keep_zeros else (sp.I, sp.Add)
    if not alike or any(modulus.has(*unwanted) for modulus in (common, *moduli)):
        common = sp.S.One
        moduli = [sp.S.One] * len(c)
    powers = [modulus.as_powers_dict().get(b, 0) for modulus in moduli]
    weights = [x * b ** (abs(n) - power) for n, x, power in zip(block.orders, moduli, powers, strict=True)]
    return [common * weight for weight in weights], weights


def _in_factors(term: sp.Expr) -> sp.Expr:
    """A product in which every bracket is an irreducible factor, so that equal factors look alike."""
    brackets = [factor for factor in sp.Mul.make_args(term) if factor.as_base_exp()[0].is_Add]
    plain = [factor for factor in sp.Mul.make_args(term) if factor not in brackets]
    return sp.Mul(*plain, simplified(sp.Mul(*brackets))) if brackets else term


def _square_root(term: sp.Expr) -> sp.Expr:
    """The largest product whose square divides this one."""
    powers = _modulus(term).as_powers_dict()
    return sp.Mul(*(base ** (power // 2) for base, power in powers.items() if sp.S(power).is_Integer))


def _modulus(term: sp.Expr) -> sp.Expr:
    """A product without its sign and its factors i and exp(iφ)."""
    number, factors = term.as_coeff_mul()
    phases = [x for x in factors if x is sp.I or (x.func is sp.exp and (x.exp / sp.I).is_real)]
    return sp.Mul(abs(number), *(factor for factor in factors if factor not in phases))


def _make_hermitian(rest: Entries, place: int, multipoles: range, parts: Parts) -> None:
    """Scale one of the resonator's rows and its column, so that they are conjugates if any scales can make them so.

    Their ratio is taken at the first multipole at which neither is zero, and every symbol counts as real. A factor of
    the column that can vanish at some k is divided out of it: multiplied into the row, its zero would be a false band.
    """
    meeting = next((j for j in multipoles if rest[place][j] != 0 and rest[j][place] != 0), None)
    if meeting is None:
        return
    ratio = _in_factors(rest[meeting][place].xreplace({sp.I: -sp.I}) / rest[place][meeting])
    numerator, _ = sp.fraction(ratio)
    functions_of_b = (b, *parts.series, *parts.responses)
    varying = [factor for factor in sp.Mul.make_args(numerator) if factor.has(*functions_of_b)]
    with_zeros = sp.Mul(*(factor for factor in varying if factor.as_base_exp()[0] != b))  # a power of b has none

    def scaled(entry: sp.Expr, scale: sp.Expr) -> sp.Expr:
        return _in_factors(entry * scale) if scale.has(sp.Add) else entry * scale

    for row in rest:
        row[place] = scaled(row[place], 1 / with_zeros)
    rest[place] = [scaled(entry, ratio / with_zeros) for entry in rest[place]]


def _entry(weight: sp.Expr, lattice_sum: sp.Expr, rest: sp.Expr) -> sp.Expr:
    """weight · lattice_sum + rest, with any named part that is common to both in front."""
    common = sp.Mul(*(factor for factor in sp.Mul.make_args(rest) if factor.is_Symbol and weight.has(factor)))
    return common * (weight / common * lattice_sum + rest / common)
