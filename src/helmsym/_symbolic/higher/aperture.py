"""The part K⁰ of the aperture's matrix that knows nothing of the lattice, as a series in b².

With the Wronskian, the symmetric form's r_n and the diagonal that it takes from W combine to

    K⁰_pq = Σ_n J_p(nθ) J_q(nθ) (u_n + 1/|n|),   for p + q even, and no 1/|n| at n = 0,
    u_n = ½ [J_n(a)/(a J_n′(a)) − Z_n(b)/(b Z_n′(b))] − 1/|n|,   Z = J for |n| ≤ L and Y beyond.

The point aperture puts 1 for each J_0(nθ), and −2 log(θ C(q) √q √(b/a)) for the sum of 1/|n|.
A thick wall's finite aperture has the same form, with the constants of `thick_wall` for the cavity, the neck and Y.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from math import comb, factorial
from typing import Any

import sympy as sp
from flint import fmpq

from helmsym._symbolic.bessel import harmonic
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.formula import Step
from helmsym._symbolic.higher import thick_wall
from helmsym._symbolic.higher.radial import inside_ratio, outside_ratio, ratio_coefficient
from helmsym._symbolic.higher.rational_sums import ZetaSum, in_sympy, sum_beyond
from helmsym._symbolic.numerical import Numerical, context
from helmsym.symbols import F as F
from helmsym.symbols import alpha, b, nu, theta_ap

LocalSeries = dict[tuple[int, int], sp.Expr]  # {(power of b², power of g): coefficient}

G = sp.EulerGamma + sp.log(b / 2)


@dataclass(frozen=True)
class Wall:
    """What a derivation knows of the wall: K⁰ and V.

    With no `modes` it is the paper's point aperture, in a wall of any thickness. Otherwise the aperture is finite, and
    the wall has no thickness unless it is `thick`.
    """

    modes: int
    thick: bool = False

    @property
    def steps(self) -> tuple[Step, ...]:
        """What the account of a derivation must say of this wall."""
        return (thick_wall.STEP,) if self.thick else ()

    def definitions(
        self, truncation: int, count: int, progress: Callable[[str], None], mapped: bool = False
    ) -> dict[sp.Symbol, sp.Expr]:
        """F first, then every other symbol in `weight` and `local`. `mapped` is as there."""
        definitions = {F: resonance(self.modes)} | mode_definitions(self.modes, max(truncation, count - 1))
        if self.thick:
            definitions[F] = thick_wall.RESONANCE
            definitions |= thick_wall.constants(self.modes, count, mapped, progress)
        return definitions

    def weight(self, p: int, n: int) -> sp.Expr:
        """V_np without its phase: J_p(nθ) for any integer n, or 1 for the point aperture."""
        return mode_weight(self.modes, p, n)

    def local(self, p: int, q: int, truncation: int, count: int, mapped: bool = False) -> LocalSeries:
        """K⁰_pq for p ≤ q, without the (2 − 2F)/b² of K⁰_00, below the power `count` of b².

        If `mapped`, which is for a thick wall, the powers are of w instead.
        """
        if not self.thick or (p + q) % 2:
            return local_series(self.modes, p, q, truncation, count)
        series: LocalSeries = defaultdict(lambda: sp.S.Zero)
        for j in range(count):
            series[j, 0] += thick_wall.constant_symbol(p, q, j)
        for n in range(max(truncation, count - 1) + 1):
            weight = self.weight(p, n) * self.weight(q, n)
            for (power, logs), value in _outside_change(n, truncation, count).items():
                for j in range(power, count) if mapped else (power,):
                    series[j, logs] += weight * value * (thick_wall.share_in_w(power, j) if mapped else 1)
        return {powers: value for powers, value in series.items() if value != 0}


def _outside_change(n: int, truncation: int, count: int) -> LocalSeries:
    """What the multipoles ±n add to a thick resonator's constants, which hold −Y_n/(b Y_n′) below b²ⁿ."""
    if n > truncation:
        return {powers: -value for powers, value in outside_ratio(n, count).items() if powers[0] >= n}
    held = outside_ratio(n, count) if n else {}
    return {
        (j, 0): (held.get((j, 0), 0) if j < n else 0) - inside_ratio(n, count)[j] / (1 if n else 2)
        for j in range(count)
    }


def resonance(modes: int) -> sp.Expr:
    """F, which holds the terms of K⁰ that count as b⁻²: K⁰_00 = (2 − 2F)/b² + …. It is f_eps without −b²/8."""
    if modes:
        return 1 + b**2 * sp.log(theta_ap / 2)
    return (1 + alpha**-2) / 2 + b**2 * (sp.log(theta_ap) + nu - sp.log(alpha) / 2)


def mode_symbol(p: int, n: int) -> sp.Symbol:
    return sp.Symbol(f"V_{p}_{n}", real=True)


def mode_definitions(modes: int, last: int) -> dict[sp.Symbol, sp.Expr]:
    """V_pn = J_p(nθ), the share of the aperture's mode p in the multipole n, for 1 ≤ n ≤ last."""
    return {mode_symbol(p, n): sp.besselj(p, n * theta_ap) for n in range(1, last + 1) for p in range(modes)}


def mode_weight(modes: int, p: int, n: int) -> sp.Expr:
    """J_p(nθ) for any integer n, or 1 for the point aperture."""
    if modes == 0 or n == 0:
        return sp.Integer(p == 0)
    return mode_symbol(p, abs(n)) * (-1) ** (p * (n < 0))


def local_series(modes: int, p: int, q: int, truncation: int, count: int) -> LocalSeries:
    """K⁰_pq without its term in F, below the power `count` of b²."""
    series: LocalSeries = defaultdict(lambda: sp.S.Zero)
    if (p + q) % 2 or count == 0:
        return {}
    for j in range(count):
        inner = alpha ** (2 * j) if modes == 0 else 1
        for n in range(max(truncation, j) + 1):
            weight = mode_weight(modes, p, n) * mode_weight(modes, q, n) * (1 if n else sp.S.Half)
            outer = outside_ratio(n, count) if n > truncation else {(j, 0): inside_ratio(n, count)[j]}
            series[j, 0] += weight * inner * inside_ratio(n, count)[j]
            for (power, logs), value in outer.items():
                if power == j:
                    series[j, logs] -= weight * value
            if modes and n > j:  # ApertureSum starts at j + 1
                series[j, 0] -= weight * _beyond_coefficient(j).as_expr().subs("n", n)
            elif n and j == 0:
                series[j, 0] -= sp.Rational(2, n)
        if modes:
            series[j, 0] += ApertureSum(p, q, j, theta_ap) + (2 * sp.log(theta_ap / 2) if j == p == q == 0 else 0)
        elif j:
            inside, outside = (sum_beyond(ratio_coefficient(j, sign), max(truncation, j)) for sign in (1, -1))
            series[j, 0] += inner * in_sympy(inside) - in_sympy(outside)
    return {powers: value for powers, value in series.items() if value != 0}


@cache
def _beyond_coefficient(j: int) -> Any:
    """The coefficient of b²ʲ in 2(u_n + 1/n) for a thin wall and large n."""
    return ratio_coefficient(j, 1) - ratio_coefficient(j, -1)


class ApertureSum(Numerical):
    """``ApertureSum(p, q, j, θ)``: the sum over n > j of J_p(nθ) J_q(nθ) times a rational function of n.

    That function is the coefficient of b²ʲ in J_n/(b J_n′) − Y_n/(b Y_n′). ``evalf`` takes 0 < θ ≤ 2.
    """

    nargs = 4
    is_real = True

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        (p, q, j), angle = map(int, arguments[:3]), arguments[3]
        if not 0 < angle <= 2:
            return None
        bits = mp.prec + 8 * j + 16
        mp = context(bits)
        theta = mp.convert(angle)
        plain, logarithmic = aperture_series(p, q, j, float(theta), bits)
        return mp.polyval(plain[::-1], theta**2) + mp.log(2 / theta) * mp.polyval(logarithmic[::-1], theta**2)

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        p, q, j, angle = self.args
        theta = printer._print(angle)
        if j < 2:
            weight = printer._print(factorise(_beyond_coefficient(int(j)).as_expr()))
        else:  # too long for a line, so it is named as a coefficient
            weight = rf"[b^{{{2 * j}}}] \left(\frac{{J_n}}{{b J_n'}} - \frac{{Y_n}}{{b Y_n'}}\right)"
        text = rf"\sum_{{n > {j}}} {weight} J_{{{p}}}(n{theta}) J_{{{q}}}(n{theta})"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


def aperture_series(p: int, q: int, j: int, widest: float, bits: int) -> tuple[list[Any], list[Any]]:
    """The coefficients of A and B in ApertureSum = A(θ²) + B(θ²) log(2/θ). They converge for θ < π.

    The terms that are left out are below 2^−bits for every θ up to `widest`.
    """
    terms: list[tuple[Any, Any]] = []
    while True:
        m = 2 * len(terms)
        terms.append(_coefficients(p, q, j, m, bits))
        size = (abs(terms[-1][0]) + abs(terms[-1][1])) * context(bits).mpf(widest) ** m
        if m > p + q + 2 * j and size < context(bits).ldexp(1, -bits):
            return [term[0] for term in terms], [term[1] for term in terms]


@cache
def _coefficients(p: int, q: int, j: int, m: int, bits: int) -> tuple[Any, Any]:
    mp = context(bits + 64)
    parts = {e: mp.mpf(int(c.p)) / int(c.q) for e, c in _residue(p, q, j, m).items()}
    logarithmic = parts.pop(1, mp.zero)
    return mp.fsum(c * (mp.zeta(e) if e else 1) for e, c in parts.items()), logarithmic


def _residue(p: int, q: int, j: int, m: int) -> ZetaSum:
    """The term θ^m of the sum, as a residue of its Mellin transform; the key 1 holds the factor of log(2/θ).

    The transform is that of J_p J_q (DLMF 10.22.57), times the Dirichlet series of the rational function.
    """
    moment = sum_beyond(_beyond_coefficient(j), j, m)
    pole, k = moment.get(1, fmpq(0)), (m - p - q) // 2
    if k < 0:  # only the Dirichlet series has a pole here
        if min(p, q) + k < 0:
            return {}
        below = 2 ** (m + 1) * factorial(p + k) * factorial(q + k) * factorial(p + q + k)
        return {0: pole * fmpq(factorial(m) * factorial(-k - 1), below)}
    taylor = fmpq((-1) ** k * comb(m, k), 2**m * factorial(p + k) * factorial(q + k))
    digammas = sum(map(harmonic, (k, p + k, q + k, p + q + k))) / 2 - harmonic(m)
    term = {e: taylor * c for e, c in moment.items()}
    term[0] += taylor * pole * fmpq(*digammas.as_integer_ratio())
    return term
