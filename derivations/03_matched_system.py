"""Matching at the aperture, and the system that Rayleigh's identity then gives."""

import sympy as sp
from _show import against_the_paper, require, step

from helmsym import symbolic
from helmsym.symbolic import J, dJ, dY, lattice_sum
from helmsym.symbols import C_1, C_2, alpha, b, distance, h_eps, theta_0

A, B, drive = sp.symbols("A B drive")

near = A * symbolic.wall_field(b) + drive, B * symbolic.wall_field(alpha * b)
step(
    "Close to the aperture each outer field is a logarithm plus a constant. A and B are the strengths of the sources, "
    "the drive is what the multipoles add, and the cavity's radius is αb. JTail(0, x, 0) is Σ (Jₙ/(x Jₙ′) − 1/n).",
    ("outside", near[0]),
    ("inside", near[1]),
)

gaps = [sp.expand(outer - inner) for outer, inner in zip(near, symbolic.far_field(), strict=True)]
conditions = [gap.coeff(sp.log(distance), power) for gap in gaps for power in (1, 0)]
solution = sp.solve(conditions, [B, C_1, C_2, drive], simplify=False)
impedance = sp.expand(-solution[drive] / A)
step(
    "So is the inner solution far from it. Equating both parts on both sides gives four conditions. They leave "
    "A = −drive/h_ε, and a thin wall is the case α = 1, ν = −log 2.",
    ("B =", solution[B]),
    ("h_ε =", impedance),
)
require(sp.expand(impedance - symbolic.match(symbolic.far_field())) == 0, "That is what symbolic.match returns.")

orders = (1, 0, -1)
g = {n: sp.Symbol(f"g_{n}") for n in orders}
phase = {n: sp.exp(-sp.I * n * theta_0) for n in orders}
strength = 2 / (sp.pi * b * h_eps) * sum(g.values())
step(
    "Cut the multipoles at L = 1, and write bₙ = Jₙ′ gₙ exp(−inθ₀). By the Wronskian each makes −2gₙ/(πb) at the "
    "aperture.",
    ("A =", strength),
)

# The source and its reflection by the wall, as script 02 found them, and the multipoles.
singular = {n: (sp.I * strength * J(n, b) + dJ(n, b) * g[n]) * phase[n] for n in orders}
reflected = {n: sp.I * (1 / (sp.pi * b) - J(n, b) * dY(n, b)) / dJ(n, b) for n in orders}
regular = {n: (strength * reflected[n] - dY(n, b) * g[n]) * phase[n] for n in orders}
step(
    "The whole exterior field is a sum of (cₙ Jₙ(r) + dₙ Yₙ(r)) exp(inθ).", ("c₁ =", regular[1]), ("d₁ =", singular[1])
)

rows = [sum((-1) ** abs(m + n) * lattice_sum(m - n) * singular[m] for m in orders) - regular[n] for n in orders]
matrix = sp.Matrix([row / (phase[n] * dY(n, b)) for n, row in zip(orders, rows, strict=True)]).jacobian([*g.values()])
step(
    "The regular part comes from the other cylinders: cₙ = Σ (−1)^(m+n) S(m − n) dₘ. Over Yₙ′ exp(−inθ₀), that is row "
    "n of the system.",
    ("M(0, 0) =", sp.expand(matrix[1, 1])),
)
require(sp.expand(matrix - symbolic.system_matrix(1, h_eps)).is_zero_matrix, "That is symbolic.system_matrix(1).")

against_the_paper("eq:Abnrel", "eq:hepsfull", "eq:hepsfullthick", "eq:dispeqsystemgn")
