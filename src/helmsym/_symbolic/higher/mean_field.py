"""The effective density ρ and bulk modulus B of a system, at leading order, from the response of its mean field.

A source of wave vector k k_B n drives a uniform fluid's pressure in inverse proportion to 1/B − k_B² n·ρ⁻¹n. The
array's mean pressure is its plane wave with G = 0, which is the last unknown of `bordered`. With κ² z in that corner,
for κ = b/√f, the determinant is a multiple of z + u, where u is the Schur complement of the other unknowns. Without
scatterers u is 0, and on a band z is k_B² − 1. So, with no normalisation left free,

    1/B − k_B² n·ρ⁻¹n = 1 − k_B² − u.

Each of 1/B − 1 and ρ⁻¹ − 1 is taken as the first term of its series in b. Those terms do not depend on how the system's
rows are scaled. Usually u is of order 0. For sound-soft cylinders it starts at b⁻², and so does 1/B.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import sympy as sp

from helmsym._errors import InputError
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.formula import Definitions, Formula
from helmsym._symbolic.higher.block import multipole_block
from helmsym._symbolic.higher.display import by_order
from helmsym._symbolic.higher.engine import derived_formula
from helmsym._symbolic.nesting import nested
from helmsym._symbolic.quotients import Field
from helmsym.symbols import b, f, k_B, kappa, theta_B

_Z = sp.Symbol("z (mean field)", real=True)
_MOST_WORK = 1e6  # products of two terms; a medium that needs more is too long to print


@dataclass(frozen=True)
class MeanField:
    """`compressibility` is 1/B, and `inverse_density` is n·ρ⁻¹n in the direction θ_B. Neither is simplified.

    `definitions` has the meanings of their groups.
    """

    compressibility: sp.Expr
    inverse_density: sp.Expr
    definitions: Definitions

    def tensor(self, axis: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
        """The entries 11, 12 and 22 of ρ⁻¹, in a frame whose first axis is at that angle to x."""
        along, between, across = (self.inverse_density.xreplace({theta_B: axis + n * sp.pi / 4}) for n in range(3))
        return along, between - (along + across) / 2, across


def mean_field(
    system: sp.ImmutableMatrix, lattice: Lattice, groups: Definitions, parameters: Sequence[sp.Symbol]
) -> MeanField:
    """The arguments are as for `derived_formula`. Raises InputError, with the cause, if there is no such medium."""
    block = multipole_block(system)
    if block is None or block.orders != [-n for n in reversed(block.orders)]:
        raise InputError(
            "its mean field cannot be told from the rest, since the lattice sums do not enter its system as "
            "r_n c_m S_(m−n) for n and m from −L to L, as they do in symbolic.symmetric_matrix"
        )
    formula, terms = _schur_complement(system, lattice, groups, parameters)
    at_rest = [term.xreplace({k_B: sp.S.Zero}) for term in terms]
    in_motion = sp.Add(*terms) - sp.Add(*at_rest)
    compressibility = 1 - next((term for term in at_rest if not vanishes(term)), sp.S.Zero)
    inverse_density = 1 + in_motion.xreplace({k_B: sp.S.One})
    medium = MeanField(compressibility, inverse_density, formula.definitions)

    xx, xy, yy = medium.tensor(sp.S.Zero)
    quadratic = xx * sp.cos(theta_B) ** 2 + xy * sp.sin(2 * theta_B) + yy * sp.sin(theta_B) ** 2
    if not vanishes(in_motion - k_B**2 * (quadratic - 1)):
        raise InputError(
            "at leading order its response is not quadratic in the Bloch vector, so no density and bulk modulus "
            "describe it"
        )
    automatic = [group for group in formula.held if group not in groups]  # none, or F, or F and Λ
    return _composite(medium, *automatic) if len(automatic) == 2 else medium


def vanishes(expression: sp.Expr) -> bool:
    """Whether an expression is zero as a rational function of its symbols and harmonics."""
    return not Field([expression])(expression)


def _schur_complement(
    system: sp.ImmutableMatrix, lattice: Lattice, groups: Definitions, parameters: Sequence[sp.Symbol]
) -> tuple[Formula, list[sp.Expr]]:
    """The determinant's law, and the terms of u through order 0.

    If u starts at b⁻ⁿ, the corner is κ² z/κⁿ. Then both parts of the determinant A + B z start at the same order, and
    u = A/(B κⁿ) needs their series through order n.
    """
    for n in (0, 2):
        formula = derived_formula(
            system,
            order=n,
            uniform=False,
            lattice=lattice,
            progress=lambda text: None,
            groups=groups,
            parameters=parameters,
            most_work=_MOST_WORK,
            corner=_Z * kappa ** (2 - n),
        )
        orders = by_order(formula.relation)
        terms = [orders.get(order, sp.S.Zero) for order in range(n + 1)]
        A = [term.xreplace({_Z: sp.S.Zero}) for term in terms]
        B = [term.xreplace({_Z: sp.S.One}) - constant for term, constant in zip(terms, A, strict=True)]
        if not vanishes(B[0]):
            return formula, [term * (sp.sqrt(f) / b) ** n for term in _divided(A, B)]
    raise InputError("its response grows faster than 1/b² as b → 0")


def _divided(top: list[sp.Expr], bottom: list[sp.Expr]) -> list[sp.Expr]:
    """The terms of the quotient of two series."""
    quotient: list[sp.Expr] = []
    for order, term in enumerate(top):
        known = sp.Add(*(earlier * bottom[order - place] for place, earlier in enumerate(quotient)))
        quotient.append((term - known) / bottom[0])
    return quotient


def _composite(medium: MeanField, resonance: sp.Symbol, logarithm: sp.Symbol) -> MeanField:
    """With several apertures, the law holds both with F fixed, where Λ → ∞, and in a fixed cell, where F → F₀.

    Its terms mix the two limits. Their composite, V(F, ∞) + V(F₀, Λ) − V(F₀, ∞), is as good in both, and is short.
    """
    fixed_cell = {resonance: medium.definitions[resonance].xreplace({b: sp.S.Zero})}

    def composite(value: sp.Expr) -> sp.Expr:
        reciprocal = sp.Dummy(real=True)  # of Λ
        narrow = nested(value.xreplace({logarithm: 1 / reciprocal})).xreplace({reciprocal: sp.S.Zero})
        return narrow + value.xreplace(fixed_cell) - narrow.xreplace(fixed_cell)

    compressibility, inverse_density = composite(medium.compressibility), composite(medium.inverse_density)
    return replace(medium, compressibility=compressibility, inverse_density=inverse_density)
