"""The limits on a derivation, checked before any work is done."""

import math
from typing import Any

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.lattice import Lattice
from helmsym._symbolic.higher.constants import symmetry

HIGHEST_ORDER = 20
HIGHEST_TRUNCATION = 20
MOST_MODES = 8
MOST_TERMS = 150_000
_BYTES_A_TERM = 3000


def checked_order(order: object) -> int:
    n = whole_number("order", order, 0, HIGHEST_ORDER)
    if n % 2:
        raise InputError(f"order is {n}; it must be even, because a law holds the next odd order too: use {n - 1}")
    return n


def checked_modes(modes: object, thick: object) -> int:
    count = whole_number("aperture_modes", modes, 0, MOST_MODES)
    if thick not in (True, False):
        raise InputError(f"thick is {brief(thick)}; it must be True or False")
    if thick and not count:
        raise InputError(
            "thick needs a finite aperture, so give aperture_modes of 1 or more; the point aperture, aperture_modes 0, "
            "has the paper's model of a thick wall without it"
        )
    return count


def checked_indices(
    order: object, truncation: object, modes: object, uniform: bool, lattice: Lattice
) -> tuple[int, int, int]:
    limits = (("order", 0, HIGHEST_ORDER), ("truncation", 1, HIGHEST_TRUNCATION), ("aperture_modes", 0, MOST_MODES))
    given = (order, truncation, modes)
    try:
        n, l, p = (whole_number(name, value, *ends) for value, (name, *ends) in zip(given, limits, strict=True))
    except InputError as error:
        raise InputError(f"{error}{_size_past_the_limits(given, uniform, lattice)}") from None
    asked = checked_order(n), l, p
    if not uniform and (terms := 10 ** _digits_of_size(*asked, lattice)) > MOST_TERMS:
        raise InputError(
            f"the series law of order {order} with truncation {truncation} and aperture_modes {modes} would have an "
            f"estimated {terms:.0e} terms ({terms * _BYTES_A_TERM / 1e9:.2g} GB); the limit is {MOST_TERMS:,}. "
            "Lower one of the three, or ask for a uniform law, which is not multiplied out"
        )
    return asked


def _size_past_the_limits(given: tuple[Any, ...], uniform: bool, lattice: Lattice) -> str:
    if not all(type(value) is int and 0 <= value <= 10**4 for value in given) or given[1] == 0:
        return ""
    order, truncation, modes = given
    if uniform:
        rows = 2 * truncation + 1 + max(modes, 1)
        coefficients = (2 * truncation + 1) * (order + 3) ** 3 // 40
        return f" (the law would be a determinant of {rows} rows, with an estimated {coefficients:,} coefficients)"
    return f" (the law would have an estimated 1e{_digits_of_size(order, truncation, modes, lattice):.0f} terms)"


def _digits_of_size(order: int, truncation: int, modes: int, lattice: Lattice) -> float:
    """The decimal logarithm of the number of terms in a series law, multiplied out.

    This is a least-squares fit to 362 determinants on six lattices, of up to 4e5 terms. None had more than 2.5 times
    the estimate. `richness` is the share of the harmonics that the lattice couples, doubled if their sums are complex.
    """
    rotations, mirror = symmetry(lattice)
    richness = math.sqrt((1 if mirror else 2) / rotations)
    n = math.log1p(order / 2)
    root = math.sqrt(truncation)
    by_truncation = 2.33 * truncation * richness + (1.08 * max(modes - 1, 0) - 1.03) * root
    return (0.57 + by_truncation + n * (0.79 * n + 1.67 * richness + 1.37 * root)) / math.log(10)
