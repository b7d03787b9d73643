"""The leading matrix at L = 1, its determinant, and the leading law."""

from _show import against_the_paper, entries, step

from helmsym._symbolic.longwave import exact_determinant, matrix_term
from helmsym._symbolic.matching import system_matrix
from helmsym._symbolic.paper_laws import band_fraction, factored

step("Cut the system at L = 1. Its middle entry, for example, is this.", ("M(0, 0) =", system_matrix(1)[1, 1]))

leading = matrix_term(1, 0)
step("With the lattice sums and h_ε all of order b⁻², keep each entry's leading term.", *entries("A₀", leading))

determinant = exact_determinant(leading)
step("Put the long-wave limits into the determinant.", ("det A₀ =", factored(determinant)))

numerator, denominator = band_fraction(determinant)
step("One factor can vanish, and it is linear in k_B².", ("k_B² =", numerator / denominator))

against_the_paper("eq:systemdipole", "eq:dipdispeq", "eq:dispeqdipoleleading", "eq:disprelneucyl")
