"""Ascending series of the Bessel functions, with exact coefficients (DLMF 10.2.2 and 10.8.1).

SymPy's own ``series`` drops terms of ``bessely``, so the series are built from their coefficients. For n ≥ 0,

    J_n(x) = Σ_p bessel_j(n)[p] x^p,      π Y_n(x) = 2 (γ + log(x/2)) J_n(x) + Σ_p bessel_y_rest(n)[p] x^p.
"""

from fractions import Fraction
from functools import cache
from math import factorial

Coefficients = dict[int, Fraction]  # power -> coefficient


@cache
def harmonic(n: int) -> Fraction:
    """1 + 1/2 + … + 1/n."""
    return sum((Fraction(1, j) for j in range(1, n + 1)), Fraction(0))


def bessel_j(n: int, last: int) -> Coefficients:
    """J_n(x), complete through x^last."""
    return {
        n + 2 * j: Fraction((-1) ** j, 2 ** (n + 2 * j) * factorial(j) * factorial(n + j))
        for j in range((last - n) // 2 + 1)
    }


def bessel_y_rest(n: int, last: int) -> Coefficients:
    """π Y_n(x) without its logarithmic part, complete through x^last."""
    singular = {
        2 * j - n: -Fraction(factorial(n - j - 1), factorial(j)) * Fraction(2) ** (n - 2 * j)
        for j in range(n)
        if 2 * j - n <= last
    }
    regular = {p: -c * (harmonic((p - n) // 2) + harmonic((p + n) // 2)) for p, c in bessel_j(n, last).items()}
    return singular | regular
