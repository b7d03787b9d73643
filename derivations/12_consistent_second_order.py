"""The consistent law of order b² beside the paper's first-order law, and the terms that the paper drops."""

import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import bloch_squared, expand, factorise
from helmsym.symbols import F, b, f_eps, theta_0, theta_B


def explicit(relation):
    """K₀ and K₂ in k_B² = K₀ + b² K₂ + …"""
    root = bloch_squared(expand(relation, 2))
    return root.term(0), root.term(2) / b**2


def by_harmonic(expression):
    """The parts that go with the aperture's axis, with the lattice's, and with neither."""
    waves = {"cos 2(θ_B − θ₀)": sp.cos(2 * theta_B - 2 * theta_0), "cos 4θ_B": sp.cos(4 * theta_B)}
    marks = sp.symbols("w0:2")
    marked = expression.subs(dict(zip(waves.values(), marks, strict=True)))
    parts = {name: factorise(marked.diff(mark)) for name, mark in zip(waves, marks, strict=True)}
    return parts | {"1": factorise(marked.subs(dict.fromkeys(marks, 0)))}


consistent, paper = hs.derive(order=2, truncation=1), hs.law("first-order")
step(
    "Keeping every term through b² at L = 1 gives D₀ + b² D₂ = 0. Here F = f_ε + b²/8 is held fixed, with f.",
    ("D₀ =", consistent.correction(0)),
    ("D₂ =", consistent.correction(2) / b**2),
    *((f"{symbol} =", value) for symbol, value in consistent.definitions.items()),
)

ours, theirs = explicit(consistent.relation), explicit(paper.relation.subs(f_eps, F - b**2 / 8))
step("Solve both laws as k_B² = K₀ + b² K₂.", ("K₀ =", ours[0]))
require(sp.cancel(ours[0] - theirs[0]) == 0, "The two laws have the same K₀.")

kept, printed = by_harmonic(ours[1]), by_harmonic(theirs[1])
for name in kept:
    step(
        f"The factor of {name} in K₂:",
        ("consistent", kept[name]),
        ("the paper's", printed[name]),
        ("dropped by the paper", factorise(kept[name] - printed[name])),
    )
require(
    printed["cos 4θ_B"] == 0 and kept["cos 4θ_B"] != 0,
    "Only the consistent law has the lattice's four-fold anisotropy.",
)

cell = hs.Cell(radius=0.3, half_angle="pi/12")
step("The error in k against the paper's own system at L = 1, with its tail kept, on the way from Γ to X:")
errors = []
for bloch in (0.05, 0.1, np.pi / 2, np.pi):
    full = float(hs.reference.wavenumber(cell, (bloch, 0), truncation=1, digits=14, model="symmetric"))
    errors.append([abs(hs.bands(cell, (bloch, 0), model=law)[0] / full - 1) for law in (consistent, paper)])
    print(f"  kx = {bloch:5.3f}   consistent {errors[-1][0]:.1e}   the paper's {errors[-1][1]:.1e}")
orders = np.log2(np.divide(errors[1], errors[0]))
require(
    np.abs(orders - (4, 2)).max() < 0.1,
    f"The errors fall as k^{orders[0]:.2f} and k^{orders[1]:.2f}: the paper's correction does not raise the order.",
)
require(errors[-1][1] < errors[-1][0], "At X the paper's law happens to be the closer of the two.")
