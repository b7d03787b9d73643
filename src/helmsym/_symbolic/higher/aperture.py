"""The series in b² of a finite aperture's K⁰, the part of its matrix that knows nothing of the lattice.

With the Wronskian, the symmetric form's r_n and the diagonal that it takes from W combine to

    K⁰_pq = Σ_n J_p(nθ) J_q(nθ) ½ [J_n(b)/(b J_n′(b)) − Z_n(b)/(b Z_n′(b))],   Z = J for |n| ≤ L and Y beyond,

for a thin wall and even p + q. A thick wall has the constants of `thick_wall` for the cavity, the neck and Y.
"""

from __future__ import annotations

from collections import defaultdict
from functools import cache
from math import comb, factorial
from typing import Any

import sympy as sp
from flint import fmpq

from helmsym._symbolic.bessel import harmonic
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.higher import thick_wall
from helmsym._symbolic.higher.radial import inside_ratio, outside_ratio, ratio_coefficient
from helmsym._symbolic.higher.rational_sums import ZetaSum, sum_beyond
from helmsym._symbolic.numerical import NumericalFunction, context
from helmsym.symbols import alpha, b, nu, theta_ap

LocalSeries = dict[tuple[int, int], sp.Expr]  # {(power of b², power of g): coefficient}

G = sp.EulerGamma + sp.log(b / 2)
# F holds the terms of K⁰ that count as b⁻²: K⁰_00 = (2 − 2F)/b² + …. It is f_eps without −b²/8.
THIN_RESONANCE = 1 + b**2 * sp.log(theta_ap / 2)
POINT_RESONANCE = (1 + alpha**-2) / 2 + b**2 * (sp.log(theta_ap) + nu - sp.log(alpha) / 2)


def thin_series(p: int, q: int, truncation: int, count: int) -> LocalSeries:
    """A thin wall's K⁰_pq without its term in F, below the power `count` of b².

    At the power j, `ApertureSum` has every n > j as if it were beyond L. The loop adds the terms L < n ≤ j, and takes
    out those with j < n ≤ L.
    """
    series: LocalSeries = defaultdict(lambda: sp.S.Zero)
    for j in range(count):
        for n in range(max(truncation, j) + 1):
            weight = _projection(p, n) * _projection(q, n)
            if n > truncation:
                series[j, 0] += weight * inside_ratio(n, count)[j]
                for (power, logs), value in outside_ratio(n, count).items():
                    if power == j:
                        series[j, logs] -= weight * value
            if n > j:  # ApertureSum starts at j + 1
                series[j, 0] -= weight * _beyond_coefficient(j).as_expr().subs("n", n)
        series[j, 0] += ApertureSum(p, q, j, theta_ap) + (2 * sp.log(theta_ap / 2) if j == p == q == 0 else 0)
    return {powers: value for powers, value in series.items() if value != 0}


def thick_series(p: int, q: int, truncation: int, count: int, mapped: bool) -> LocalSeries:
    """The same for a thick wall. If `mapped`, the powers are of w instead."""
    series: LocalSeries = defaultdict(lambda: sp.S.Zero)
    for j in range(count):
        series[j, 0] += thick_wall.constant_symbol(p, q, j)
    for n in range(max(truncation, count - 1) + 1):
        weight = _projection(p, n) * _projection(q, n)
        for (power, logs), value in _outside_change(n, truncation, count).items():
            for j in range(power, count) if mapped else (power,):
                series[j, logs] += weight * value * (thick_wall.coefficient_in_w(power, j) if mapped else 1)
    return {powers: value for powers, value in series.items() if value != 0}


def _outside_change(n: int, truncation: int, count: int) -> LocalSeries:
    """What the multipoles ±n add to a thick resonator's constants, which hold −Y_n/(b Y_n′) below b²ⁿ."""
    if n > truncation:
        return {powers: -value for powers, value in outside_ratio(n, count).items() if powers[0] >= n}
    cut = outside_ratio(n, count) if n else {}
    return {
        (j, 0): (cut.get((j, 0), 0) if j < n else 0) - inside_ratio(n, count)[j] / (1 if n else 2) for j in range(count)
    }


def _projection(p: int, n: int) -> sp.Expr:
    """V_pn = J_p(nθ), the projection of the aperture's mode p on the multipole n ≥ 0."""
    return sp.Symbol(f"V_{p}_{n}", real=True) if n else sp.Integer(p == 0)


@cache
def _beyond_coefficient(j: int) -> Any:
    """The coefficient of b²ʲ in 2(u_n + 1/n) for a thin wall and large n."""
    return ratio_coefficient(j, 1) - ratio_coefficient(j, -1)


class ApertureSum(NumericalFunction):
    """``ApertureSum(p, q, j, θ)``: the sum over n > j of J_p(nθ) J_q(nθ) times a rational function of n.

    That function is the coefficient of b²ʲ in J_n/(b J_n′) − Y_n/(b Y_n′). ``evalf`` takes 0 < θ ≤ 2.
    """

    nargs = 4
    is_real = True

    @staticmethod
    def _value(mp: Any, *arguments: Any) -> Any:
        p, q, j = map(int, arguments[:3])
        angle = arguments[3]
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
    pole = moment.get(1, fmpq(0))
    k = (m - p - q) // 2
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
