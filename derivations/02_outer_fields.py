"""The fields outside and inside a rigid circle that has a point source on it."""

import sympy as sp
from _show import against_the_paper, step

from helmsym._symbolic.outer import exterior_mode, high_order_limit, interior_mode, source_mode, source_slopes
from helmsym.symbols import b

step(
    "From far away the aperture is a source H₀ at (b, θ₀). Graf's theorem splits it into modes exp(inθ). Below, dJ and "
    "dY are the derivatives of J and Y.",
    ("mode n, for r > b", source_mode()),
)
outside, inside = source_slopes(b)
step("The source's radial slope jumps across the circle.", ("just outside", outside), ("just inside", inside))
step(
    "A point flux is the same in every mode, and only the source keeps a slope as n → ∞. So these limits are the flux.",
    ("outside", high_order_limit(outside)),
    ("inside", high_order_limit(inside)),
)
step(
    "A regular wave Jₙ(r) cancels the rest of the slope. The exterior field is A H₀ plus the sum of the first of "
    "these, and the interior field is B H₀ plus the sum of the second.",
    ("exterior, mode n", sp.powsimp(exterior_mode())),
    ("interior, mode n", sp.powsimp(interior_mode(b))),
)

against_the_paper("eq:neumannouter", "eq:genformneumannsatA", "eq:genformneumannsatB")
