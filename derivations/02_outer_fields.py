"""The fields outside and inside a rigid circle that has a point source on it."""

import sympy as sp
from _show import against_the_paper, require, step

from helmsym import symbolic
from helmsym.symbolic import J, Y, dJ, dY
from helmsym.symbols import b

n, r = sp.Symbol("n", integer=True, positive=True), sp.Symbol("r", positive=True)
wronskian = {dY(n, b): (2 / (sp.pi * b) + dJ(n, b) * Y(n, b)) / J(n, b)}

source = {"outside": J(n, b) * (J(n, r) + sp.I * Y(n, r)), "inside": J(n, r) * (J(n, b) + sp.I * Y(n, b))}
step(
    "From far away the aperture is a source H₀ at (b, θ₀). Graf's theorem splits it into modes exp(in(θ − θ₀)).",
    *((f"mode n, {side} the circle", mode) for side, mode in source.items()),
)

slopes = {side: mode.diff(r).subs(r, b) for side, mode in source.items()}
step("Its radial slope jumps across the circle. dJ and dY are the derivatives of J and Y.", *slopes.items())

# As n → ∞, each Bessel function is the first term of its ascending series.
regular, singular = (b / 2) ** n / sp.gamma(n + 1), -sp.gamma(n) * (2 / b) ** n / sp.pi
first_terms = {J(n, b): regular, dJ(n, b): regular.diff(b), Y(n, b): singular, dY(n, b): singular.diff(b)}
fluxes = {side: sp.simplify((slope - J(n, b) * dJ(n, b)).xreplace(first_terms)) for side, slope in slopes.items()}
step(
    "A point flux is the same in every mode, and only the source keeps a slope as n → ∞, where J J′ vanishes. So these "
    "limits are the flux.",
    *fluxes.items(),
)

fields = {side: source[side] - (slopes[side] - fluxes[side]) / dJ(n, b) * J(n, r) for side in source}
step("A regular wave Jₙ(r) cancels the rest of the slope, which makes the wall rigid.", *fields.items())

on_wall = [sp.expand(field.subs(r, b).xreplace(wronskian)) for field in fields.values()]
step("On the wall itself, the Wronskian leaves little of either.", ("mode n at r = b", on_wall[0]))
require(on_wall[0] == on_wall[1], "The two sides agree.")

# A quarter turn away only the even modes count. They alternate, so the mean of two partial sums converges fast.
terms = [(1 if order == 0 else 2) * (-1) ** (order // 2) * on_wall[0].subs(n, order) for order in range(0, 61, 2)]
summed = (sum(terms) - terms[-1] / 2).subs(b, 0.5)
require(
    abs(complex(summed / symbolic.wall_field(b, sp.pi / 2).subs(b, 0.5)) - 1) < 1e-4,
    "Their sum over n is symbolic.wall_field(b, θ − θ₀), as a trial at b = 0.5 and a quarter turn confirms. The "
    "exterior field also holds the multipoles bₙ (Yₙ(r) − Jₙ(r) Yₙ′/Jₙ′) exp(inθ), which have no slope on the wall.",
)

against_the_paper("eq:neumannouter", "eq:genformneumannsatA", "eq:genformneumannsatB")
