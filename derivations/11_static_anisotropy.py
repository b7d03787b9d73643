"""The long-wave sound speed as a tensor. A finite aperture makes it depend on direction; a point aperture does not."""

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import factorise
from helmsym.symbols import V_1_1, F, f, k_B, t_1_1_0, theta_0, theta_ap, theta_B


def speed_squared(truncation, modes):
    """(c/c₀)² = 1/k_B² as k → 0, where F = 1, and the definitions of its groups."""
    law = hs.derive(order=0, truncation=truncation, aperture_modes=modes)
    static = law.relation.subs(F, 1)
    return -static.coeff(k_B, 2) / static.coeff(k_B, 0), law.definitions


def principal(speed):
    """The squared speeds along and across an aperture that faces the x axis."""
    return [factorise(speed.subs({theta_0: 0, theta_B: direction})) for direction in (0, sp.pi / 2)]


step("With one mode of flux through the aperture, no direction is left.", ("c² =", factorise(speed_squared(1, 1)[0])))

speed, definitions = speed_squared(1, 2)
along, across = principal(speed)
turn = theta_B - theta_0
require(
    sp.cancel((speed - (along + across) / 2 - (along - across) / 2 * sp.cos(2 * turn)).together()) == 0,
    "With two modes, c² = n · C n for a direction n, where the tensor C has the aperture's axis as a principal axis.",
)
step(
    "The second mode is odd: fluid enters at one lip and leaves at the other, which a wave across the axis drives.",
    ("C along the axis =", along),
    ("C across the axis =", across),
    *((f"{symbol} =", value) for symbol, value in definitions.items() if symbol in across.free_symbols),
)

difference = factorise(sp.cancel((across - along) / V_1_1**2).subs({V_1_1: 0, t_1_1_0: 1}) * (theta_ap / 2) ** 2)
step(
    "For a narrow aperture V₁₁ = J₁(θ) → θ/2 and t₁₁₀ → 1. The anisotropy is of second order in the half-angle.",
    ("C across − C along ≈", difference),
)

cell = hs.Cell(radius=0.3, half_angle="pi/12")
geometry = {f: sp.pi * sp.Rational(3, 10) ** 2, theta_ap: sp.pi / 12}
exact = (hs.bands(cell, 1e-6 * np.eye(2), model="exact")[:, 0] / 1e-6) ** 2
step(f"At radius 0.3 and half-angle π/12, the exact solver gives C = {exact[0]:.5f} along and {exact[1]:.5f} across.")
for truncation, tolerance in ((1, 5e-3), (3, 5e-4)):
    speed, definitions = speed_squared(truncation, 2)
    numbers = {symbol: value.evalf(20) for symbol, value in geometry.items()}
    for symbol, value in definitions.items():
        numbers[symbol] = value.xreplace(numbers).evalf(20)
    values = np.array(principal(speed.xreplace(numbers)), dtype=float)
    require(
        np.abs(values / exact - 1).max() < tolerance,
        f"L = {truncation} gives {values[0]:.5f} and {values[1]:.5f}, within {tolerance:g} of them.",
    )
