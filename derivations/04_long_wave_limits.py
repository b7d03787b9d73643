"""The limits of the lattice sums and of h_ε as b → 0."""

import sympy as sp
from _show import against_the_paper, require, step

from helmsym import symbolic
from helmsym.symbolic import J, dJ, dY, expand, lattice_sum
from helmsym.symbols import alpha, b, f, k_B, nu, theta_B

slopes = {call: expand(call, 2, relative=True) for call in (dJ(0, b), dY(0, b), dJ(1, b), dY(1, b))}
step(
    "Bessel functions are expanded from their coefficients. Each series carries the order of its remainder.",
    *((f"{call}, with a remainder of order {series.error}", series.expr) for call, series in slopes.items()),
)

amplitude = 4 * f / (sp.pi * b**2 * (1 - k_B**2))
limits = {
    m: amplitude * sp.I**m * sp.exp(sp.I * m * theta_B) * expand(J(m, k_B * b) / J(m, b), 0).expr for m in range(3)
}
step(
    "Since (∇² + 1) Y₀ = 4δ, the array's Green function is a sum of plane waves 4 exp(iQ·x)/(area (1 − Q²)). The area "
    "is πb²/f, so for small b the Bloch wave itself leads. Sₘ is the amplitude of Jₘ(r) exp(−imθ) in it, which the "
    "Jacobi–Anger expansion gives.",
    *((f"S({m}) ~", limit) for m, limit in limits.items()),
)
require(
    all(sp.simplify(expand(lattice_sum(m), -2).expr / limit) == 1 for m, limit in limits.items()),
    "Those are the first terms of the sums' whole series.",
)
step(
    "The next term of S(0) holds a logarithm, and a constant of the lattice.",
    ("order 0", expand(lattice_sum(0), 0).term(0)),
)

factor = expand(symbolic.match(symbolic.far_field()) * sp.pi * b**2 / (4 * sp.I), 2).expr
step(
    "h_ε is of order b⁻². Write it as 4i f_ε/(πb²). Here α is the inner radius over the outer, and ν = log(C √q).",
    ("f_ε =", sp.collect(factor, b)),
    ("f_ε of a thin wall =", sp.collect(factor.subs({alpha: 1, nu: -sp.log(2)}), b)),
)

against_the_paper("eq:slYgall", "eq:hepsfeps", "eq:fepsasymptthick")
