"""Rayleigh's f⁴ term and the constants of Perrins, McKenzie and McPhedran (1979), from the laws of order 0."""

import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import bloch_squared, factorise
from helmsym.symbols import F, f

PUBLISHED = {"square": (0.305827, 1.402958, 0.013362), "hexagonal": (0.075422, 1.060283, 0.000076)}


def interaction(truncation, lattice):
    """X in 1/k_B² = 1 − 2f/(1 + f − X) as k → 0, where F = 1, and the definitions of its lattice constants."""
    law = hs.derive(order=0, truncation=truncation, lattice=lattice)
    conductivity = 1 / bloch_squared(law.relation.subs(F, 1))
    return factorise(1 + f - 2 * f / (1 - conductivity)), law.definitions


for lattice, turns in (("square", 4), ("hexagonal", 6)):
    dipoles, _ = interaction(1, lattice)
    step(
        f"On the {lattice} lattice write 1/k_B² = 1 − 2f/(1 + f − X). Dipoles alone give Maxwell's formula.",
        ("X =", dipoles),
    )

    rayleigh, _ = interaction(turns - 1, lattice)
    step(
        f"The lattice first couples the dipole to the multipole {turns - 1}. That is Rayleigh's term.",
        ("X =", rayleigh),
    )

    second, _ = interaction(turns + 1, lattice)
    step(f"The multipole {turns + 1} screens it.", ("X =", second))

    third, definitions = interaction(2 * turns - 1, lattice)
    constants = [rayleigh / f**turns, sp.cancel((1 - rayleigh / second) / f ** (2 * turns))]
    constants.append(sp.cancel((third - second) / f ** (2 * turns)).subs(f, 0))
    step(
        f"The multipole {2 * turns - 1} couples to the dipole directly, so X = c₁ f^{turns}/(1 − c₂ f^{2 * turns}) + "
        f"c₃ f^{2 * turns} + …. Each σ is an Eisenstein series, which is known in closed form.",
        *((f"c{index} =", constant.subs(definitions)) for index, constant in zip("₁₂₃", constants, strict=True)),
    )
    for index, constant, published in zip("₁₂₃", constants, PUBLISHED[lattice], strict=True):
        value = float(constant.subs(definitions))
        # The published constants are good to about two units in their last place.
        require(abs(value - published) < 2.5e-6, f"c{index} = {value:.9f}; Perrins and others give {published:.6f}")
