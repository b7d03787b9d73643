"""The estimates of the top of band 1, for a thin wall and a thick one."""

from _show import against_the_paper, step

from helmsym._symbolic.longwave import THIN, resonance_factor
from helmsym._symbolic.paper_laws import cutoff_wavenumber, leading_fraction
from helmsym.symbols import f_eps

_, denominator = leading_fraction()
step("The band flattens where the leading law's k_B becomes infinite.", ("0 =", denominator))
step("Since b is k times the radius, that is linear in k².", ("0 =", denominator.subs(f_eps, resonance_factor())))
step(
    "Its root, with the radius in the user's unit, does not depend on the period.",
    ("k_max ≈", cutoff_wavenumber()),
    ("k_max of a thin wall ≈", cutoff_wavenumber().subs(THIN)),
)

against_the_paper("eq:maxeval1stband", "eq:maxeval1stbandthick", "design-60-Hz")
