"""The limits of the lattice sums and of h_ε as b → 0."""

import sympy as sp
from _show import against_the_paper, step

from helmsym._symbolic.longwave import H_SCALE, THIN, lattice_sum_limit, resonance_factor
from helmsym._symbolic.notation import dJ, dY
from helmsym._symbolic.series import bessel_series
from helmsym.symbols import b, f_eps

step(
    "Bessel functions are expanded from their coefficients. Each series carries the order of its remainder.",
    *(
        (f"{call}, with a remainder of order {bessel_series(call).error}", sp.Add(*bessel_series(call).terms.values()))
        for call in (dJ(0, b), dY(0, b), dJ(1, b), dY(1, b))
    ),
)
step(
    "The period d is of order b, so one plane wave, the Bloch wave itself, leads the array's Green function.",
    *((f"S({order}) ~", lattice_sum_limit(order)) for order in range(3)),
)
step(
    "In h_ε the logarithm of b and the real part cancel. Here α is the inner radius over the outer, and ν = log(C √q).",
    ("h_ε ~", H_SCALE * f_eps),
    ("f_ε =", resonance_factor()),
    ("f_ε of a thin wall =", resonance_factor().subs(THIN)),
)

against_the_paper("eq:slYgall", "eq:hepsfeps", "eq:fepsasymptthick")
