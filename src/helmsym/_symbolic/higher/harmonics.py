"""A determinant's series, sorted into cosines and sines of the directions."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import sympy as sp

from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.higher.graded import Graded, add_product
from helmsym._symbolic.quotients import Field
from helmsym.symbols import f, k_B, theta_0, theta_B

UNIT = sp.Symbol("i (imaginary unit)")  # FLINT's polynomials are real, so in a lossy law i is one more variable


class Harmonic(NamedTuple):
    """κ^order k_B^power cos(angle), or the same with a sine."""

    order: int
    power: int
    angle: sp.Expr
    sine: bool

    def factors(self) -> tuple[sp.Expr, sp.Expr]:
        return k_B**self.power, (sp.sin if self.sine else sp.cos)(self.angle)


Harmonics = dict[Harmonic, Any]  # each with its coefficient, a polynomial in the other variables of the field


def real_harmonics(series: Graded, field: Field) -> Harmonics:
    """The series divided by its phase, if that makes it real. Otherwise its coefficients are linear in `UNIT`."""
    real, imaginary = _real_and_imaginary(series, field)
    if real and imaginary and not _proportional(real, imaginary, max(series), field):
        if first_order(imaginary) < first_order(real):  # divide by i, so that the law starts with a real term
            real, imaginary = imaginary, {key: -value for key, value in real.items()}
        unit = field(UNIT).real
        return {key: real.get(key, 0) + unit * imaginary.get(key, 0) for key in real | imaginary}
    return min(filter(None, (real, imaginary)), key=first_order, default={})


def first_order(harmonics: Harmonics) -> int:
    return min(harmonic.order for harmonic in harmonics)


def _vanishes(polynomial: Any, field: Field) -> bool:
    """Symbols are independent, but other variables need not be: the square of √3 is 3."""
    present = [x for x, degree in zip(field.generators, polynomial.degrees(), strict=True) if degree > 0]
    if all(x.is_Symbol or x in (sp.pi, sp.sqrt(f)) for x in present):
        return not polynomial
    return is_zero(field.expression(field.of(polynomial)))


def by_powers(polynomial: Any, places: Sequence[int]) -> Iterator[tuple[tuple[int, ...], Any]]:
    """Each set of exponents that the variables at `places` have, lowest first, with its coefficient."""
    if not places:
        yield (), polynomial
        return
    variable = polynomial.context().gen(places[0])
    exponent = 0
    while polynomial:
        least = int(polynomial.term_content().degrees()[places[0]])
        polynomial, lowest = divmod(polynomial, variable ** (least + 1))
        for others, part in by_powers(lowest / variable**least if least else lowest, places[1:]):
            yield (exponent + least, *others), part
        exponent += least + 1


class _Term(NamedTuple):
    """coefficient · κ^order k_B^power exp(i Σ wave[j] φ_j), times i if it `is_imaginary`."""

    order: int
    power: int
    wave: list[int]
    is_imaginary: int
    coefficient: Any


def _real_and_imaginary(series: Graded, field: Field) -> tuple[Harmonics, Harmonics]:
    """By exp(±ix) = cos x ± i sin x, where x has a positive multiple of θ_B, or failing that of θ₀.

    A direction enters the polynomials as a variable exp(iφ_j), and a harmonic as a product of powers of those.
    `field.angles` maps the index of each such variable to its real angle φ_j. That is the direction θ_B of the Bloch
    vector, the orientation θ₀ of the resonator, a fraction of either, or any other real angle in an exponential.
    """
    angles = field.angles
    # θ_B comes first and θ₀ next, since the first angle that is present decides the sign of x.
    indices = sorted(angles, key=lambda index: (not angles[index].has(theta_B), not angles[index].has(theta_0)))
    phis = [angles[index] for index in indices]
    terms = [
        _Term(order, power, wave, is_imaginary, coefficient)
        for order, term in series.items()
        for is_imaginary, polynomial in enumerate((term.real, term.imaginary))
        for (power, *wave), coefficient in by_powers(polynomial, [field.generators.index(k_B), *indices])
        if not _vanishes(coefficient, field)
    ]
    # Clearing the rows has multiplied all terms by one wave, and by one power of k_B. Both are divided out here.
    # The harmonics of a real function are centred on zero, which shows the wave.
    middle = [sp.Rational(min(each) + max(each), 2) for each in zip(*(term.wave for term in terms), strict=True)]
    least_power = min((term.power for term in terms), default=0)

    parts: list[Harmonics] = [defaultdict(int), defaultdict(int)]  # the real part, and the imaginary
    for order, power, wave, is_imaginary, coefficient in terms:
        multiples = [times - centre for times, centre in zip(wave, middle, strict=True)]
        sign = next((int(sp.sign(multiple)) for multiple in multiples if multiple), 0)  # the ± above
        angle = sign * sp.Add(*(n * phi for n, phi in zip(multiples, phis, strict=True)))  # x
        cosine = Harmonic(order, power - least_power, angle, sine=False)
        parts[is_imaginary][cosine] += coefficient
        sign_of_sine = -sign if is_imaginary else sign  # i · i = −1
        parts[1 - is_imaginary][cosine._replace(sine=True)] += sign_of_sine * coefficient
    real, imaginary = ({key: value for key, value in part.items() if not _vanishes(value, field)} for part in parts)
    return real, imaginary


def _proportional(first: Harmonics, second: Harmonics, last: int, field: Field) -> bool:
    """Whether the ratio of two series is the same for every harmonic, through the order `last`."""
    left, right = _by_wave(first), _by_wave(second)
    reference = min(first, key=lambda harmonic: harmonic.order)._replace(order=0)
    through = last + min(first_order(first), first_order(second))
    for wave in {*left, *right}:
        difference: Graded = {}
        add_product(difference, left[wave], right[reference], through)
        add_product(difference, right[wave], {order: -value for order, value in left[reference].items()}, through)
        if not all(_vanishes(value, field) for value in difference.values()):
            return False
    return True


def _by_wave(harmonics: Harmonics) -> dict[Harmonic, Graded]:
    series: dict[Harmonic, Graded] = defaultdict(dict)
    for harmonic, value in harmonics.items():
        series[harmonic._replace(order=0)][harmonic.order] = value
    return series
