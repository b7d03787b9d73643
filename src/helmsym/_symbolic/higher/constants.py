"""The static lattice sums, which are the Taylor coefficients of the dynamic ones.

Lengths are in units of ℓ = √(area/π), so that the radius is √f and the reciprocal lattice is the lattice turned a
quarter and doubled. One family of constants then serves both:

    σ(μ, n) = Σ′ exp(iμφ) / rⁿ,   over the lattice points (r, φ) other than the origin, for even μ ≥ 0 and even n.

Where the sum diverges it means its analytic continuation in n. σ(0, 2) is the finite part, chosen so that
Σ′ exp(iG·x)/G² over the reciprocal lattice tends to σ(0, 2)/4 − (log |x|)/2 as x → 0.
"""

from __future__ import annotations

import math
from functools import cache
from typing import Any

import numpy as np
import sympy as sp

from helmsym._geometry.lattice import Lattice, as_lattice
from helmsym._symbolic.numerical import NumericalFunction, context

ExactBasis = tuple[sp.Expr, sp.Expr, sp.Expr, sp.Expr]


def exact_basis(lattice: Lattice) -> ExactBasis:
    """(ax, ay, bx, by) in periods. A lattice without a name is its floats, exactly."""
    if lattice.name == "hexagonal":
        return sp.S.One, sp.S.Zero, sp.S.Half, sp.sqrt(3) / 2
    (ax, ay), (bx, by) = lattice.basis
    return sp.Rational(ax), sp.Rational(ay), sp.Rational(bx), sp.Rational(by)


def exact_area(lattice: Lattice) -> sp.Expr:
    ax, ay, bx, by = exact_basis(lattice)
    return ax * by - ay * bx


def symmetry(lattice: Lattice) -> tuple[int, bool]:
    """The order of the lattice's rotations, and whether the x axis is a mirror, which makes every σ real."""
    points = [complex(*vector) for vector in lattice.basis]

    def keeps(images: list[complex]) -> bool:
        return as_lattice([(point.real, point.imag) for point in images]).same_as(lattice)

    turns = [n for n in (2, 4, 6) if keeps([point * np.exp(2j * np.pi / n) for point in points])]
    return max(turns), keeps([point.conjugate() for point in points])


def indices_within(basis: tuple[float, ...], reach: float) -> list[tuple[int, int]]:
    """The lattice points other than the origin within `reach` of it, in units of ℓ, as multiples of the basis."""
    first, second = complex(*basis[:2]), complex(*basis[2:])
    area = (first.conjugate() * second).imag
    radius = reach * math.sqrt(area / math.pi)
    across, up = (int(radius * abs(vector) / area) + 1 for vector in (second, first))
    pairs = ((i, j) for i in range(-across, across + 1) for j in range(-up, up + 1))
    return [(i, j) for i, j in pairs if 0 < abs(i * first + j * second) <= radius]


class LatticeSum(NumericalFunction):
    """``LatticeSum(μ, n, part, reach, ax, ay, bx, by)``: the real (part 0) or imaginary (1) part of σ(μ, n).

    The terms of the points within `reach` of the origin are left out. ``evalf`` gives any number of digits, and
    ``doit`` a closed form where one is known.
    """

    nargs = 8
    is_real = True

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        harmonic, power, part, reach, *basis = arguments
        value = _ewald(int(harmonic), int(power), float(reach), tuple(basis), mp.prec + 64)
        return value.imag if part else value.real

    def doit(self, **hints: Any) -> sp.Expr:
        harmonic, power, part, reach, *basis = self.args
        for lattice in map(as_lattice, ("square", "hexagonal")):
            if tuple(basis) == exact_basis(lattice) and not reach and not part:
                return static_sum(lattice, int(harmonic), int(power), 0)
        return self

    def _pretty(self, printer: Any) -> Any:
        harmonic, power, part, reach = self.args[:4]
        if reach:
            return printer._print_Function(self)
        return printer._print(sp.Symbol(f"{'tau' if part else 'sigma'}_{harmonic}_{power}"))

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        harmonic, power, part, reach = self.args[:4]
        angular = ("\\sin" if part else "\\cos") + f" {harmonic}\\varphi" if harmonic else "1"
        text = rf"\sum_{{r > {float(reach):.3g}}} \frac{{{angular}}}{{r^{{{power}}}}}"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


@cache
def lattice_points(basis: tuple[Any, ...], reach: float, bits: int) -> list[tuple[Any, Any]]:
    """(r², exp(iφ)) for one of each pair of opposite points."""
    mp = context(bits)
    ax, ay, bx, by = map(mp.convert, basis)
    unit = mp.sqrt((ax * by - ay * bx) / mp.pi)
    pairs = [pair for pair in indices_within(tuple(map(float, basis)), reach) if pair > (0, 0)]
    points = [mp.mpc(i * ax + j * bx, i * ay + j * by) / unit for i, j in pairs]
    return [(abs(point) ** 2, point / abs(point)) for point in points]


@cache
def upper_gamma(s: int, x: Any, bits: int) -> Any:
    """Γ(s, x) for a whole number s, by its recurrence from Γ(0, x) or Γ(1, x)."""
    mp = context(bits)
    if s in (0, 1):
        return mp.exp(-x) if s else mp.e1(x)
    if s > 1:
        return (s - 1) * upper_gamma(s - 1, x, bits) + x ** (s - 1) * upper_gamma(1, x, bits)
    return (upper_gamma(s + 1, x, bits) - x**s * upper_gamma(1, x, bits)) / s


@cache
def _ewald(harmonic: int, power: int, reach: float, basis: tuple[Any, ...], bits: int) -> Any:
    """σ(μ, n) without the points within `reach`, by Riemann's splitting of the theta integral. With s = (μ + n)/2,

        Γ(s) σ(μ, n) = Σ′ exp(iμφ) [Γ(s, r²)/rⁿ + Γ(s + 1 − n, r²)/r^(2 − n)] + δ_μ0/(s (s − 1)).

    The terms fall as exp(−r²). For σ(0, 2) the last term is its finite part, −1 − γ.
    """
    mp = context(bits)
    s, dual = (harmonic + power) // 2, (harmonic + 2 - power) // 2
    far = math.sqrt(0.7 * bits + 32 * (max(harmonic, abs(power)) // 8 + 1))
    total = 2 * mp.fsum(
        phase**harmonic
        * (upper_gamma(s, x, bits) / x ** (power // 2) + upper_gamma(dual, x, bits) / x ** (1 - power // 2))
        for x, phase in lattice_points(basis, far, bits)
    )
    if harmonic == 0:
        total += mp.mpf(1) / (s * (s - 1)) if s > 1 else -1 - mp.euler
    near = 2 * mp.fsum(phase**harmonic / x ** (power // 2) for x, phase in lattice_points(basis, reach, bits))
    return mp.mpc(total / mp.factorial(s - 1) - near)


def static_sum(lattice: Lattice, harmonic: int, power: int, part: int) -> sp.Expr:
    """A part of σ(harmonic, power): in closed form where one is known, and otherwise a `LatticeSum`."""
    unit_squared = exact_area(lattice) / sp.pi
    if lattice.name and harmonic == power:
        return _eisenstein(lattice.name, power) * unit_squared ** (power // 2)
    if lattice.name and (harmonic, power) == (0, 2):
        # Kronecker's limit formula, with Dedekind's η at the lattice's modulus.
        if lattice.name == "square":
            eta_squared = sp.gamma(sp.Rational(1, 4)) ** 2 / (4 * sp.pi ** sp.Rational(3, 2))
        else:
            eta_squared = 3 ** sp.Rational(1, 4) * sp.gamma(sp.Rational(1, 3)) ** 3 / (4 * sp.pi**2)
        return -sp.log(unit_squared * (2 * sp.pi * eta_squared) ** 2)
    if lattice.name and harmonic == 0:
        # Lorenz and Hardy: the number of units, times ζ, times the Dirichlet L-series of the lattice's field.
        s = power // 2
        units, modulus = (4, 4) if lattice.name == "square" else (6, 3)
        series = (sp.zeta(s, sp.Rational(1, modulus)) - sp.zeta(s, 1 - sp.Rational(1, modulus))) / modulus**s
        return units * sp.zeta(s) * series * unit_squared**s
    return LatticeSum(harmonic, power, part, 0, *exact_basis(lattice))


@cache
def _eisenstein(name: str, weight: int) -> sp.Expr:
    """Σ′ (x + iy)^−weight at period 1: Hurwitz's values, and the recurrence of Weierstrass's ℘ (DLMF 23.9.5)."""
    if weight == 4:
        return sp.gamma(sp.Rational(1, 4)) ** 8 / (960 * sp.pi**2) if name == "square" else sp.S.Zero
    if weight == 6:
        return sp.gamma(sp.Rational(1, 3)) ** 18 / (8960 * sp.pi**6) if name == "hexagonal" else sp.S.Zero
    n = weight // 2
    products = sum(
        (2 * m - 1) * (2 * (n - m) - 1) * _eisenstein(name, 2 * m) * _eisenstein(name, 2 * (n - m))
        for m in range(2, n - 1)
    )
    return 3 * products / ((2 * n + 1) * (n - 3) * (2 * n - 1))
