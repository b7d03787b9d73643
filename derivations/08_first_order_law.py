"""The correction matrix at L = 1, and the first-order law."""

from _show import against_the_paper, entries, step

from helmsym._symbolic.longwave import exact_determinant, matrix_term
from helmsym._symbolic.paper_laws import band_fraction, factored

correction = matrix_term(1, 1)
step("The correction holds the next power of b in each entry.", *entries("A₁", correction))

determinant = exact_determinant(matrix_term(1, 0) + correction)
step("Take the determinant with nothing dropped, and put in the limits.", ("det(A₀ + A₁) =", factored(determinant)))

numerator, denominator = band_fraction(determinant)
step("It is still linear in k_B². The wall, thin or thick, enters through f_ε.", ("k_B² =", numerator / denominator))

against_the_paper("eq:defmatA1", "eq:dispeqfirstorder", "eq:dispeqfirstorderthick", "first-order-consistency")
