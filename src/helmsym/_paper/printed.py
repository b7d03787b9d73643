"""What the paper prints, transcribed as data. Only the checks of a derived result read this; no derivation may.

Smith & Abrahams, "Two-dimensional Helmholtz resonator arrays. Part I", Proc. R. Soc. A (2022), submitted manuscript.
`PRINTED` maps a LaTeX label, or a short name where there is none, to its parts: the LaTeX that leads up to each
expression, and the expression. The paper's summation index q is j here, and its C₃ and C₄ are C₁ and C₂.
"""

from collections.abc import Mapping, Sequence

import sympy as sp
from sympy import EulerGamma, I, Rational, cos, exp, log, pi, sqrt

from helmsym._symbolic.functions import J, Y, dJ, dY
from helmsym._symbolic.inner import W, Z
from helmsym._symbolic.notation import (
    A,
    B,
    C_q,
    S,
    a,
    b_n,
    d,
    epsilon,
    g,
    hankel,
    hankel_slope,
    j,
    m,
    n,
    q,
    r,
    radius,
    theta,
    total,
)
from helmsym.symbols import C_1, C_2, b, distance, f, f_eps, h_eps, k_B, theta_0, theta_ap, theta_B

H, dH, Q, d_n = (sp.Function(name) for name in ("H", "dH", "Q", "d"))
R1, R2, xi, zeta, R_p, Q_p = sp.symbols("R_1 R_2 xi zeta R_p Q_p", positive=True)
Theta1, Theta2, phi_p, theta_p = sp.symbols("Theta_1 Theta_2 phi_p theta_p", real=True)
p = sp.Symbol("p", integer=True)  # counts the points of the lattice, or of the reciprocal lattice
r_xi = sp.Symbol("r", integer=True, positive=True)  # with xi, regularises the lattice sums
A0, A1, A2 = sp.symbols("A_0 A_1 A_2", real=True)
speed = sp.Symbol("c", positive=True)  # the paper's √(B/ρ)
inner_radius = sp.Symbol("abar", positive=True)
slit_root = sp.Symbol(r"\sqrt{Z^2 - 1}")
K, E = sp.elliptic_k, sp.elliptic_e

_Q = J(n, b) * dH(n, b) + dJ(n, b) * H(n, b)


def spelled(expression: sp.Expr) -> sp.Expr:
    """Write Qₙ and Hₙ out in terms of J and Y."""
    in_hankel = expression.replace(Q, lambda order, x: _Q.xreplace({n: order, b: x}))
    return in_hankel.replace(H, hankel).replace(dH, hankel_slope)


def llewellyn_smith(signs: Sequence[int | sp.Symbol] = (1,) * 6) -> sp.Eq:
    """Equation (36), with each of its six signs, from left to right, times one of `signs`."""
    top = k_B**2 - signs[1] * (1 + signs[2] * f) / (1 - signs[3] * f)
    return sp.Eq(signs[0] * 2 * b**2 * log(2 / theta_ap), top / (k_B**2 - signs[4] * (1 + signs[5] * f)))


def _entries(name: str, rows: Sequence[Sequence[sp.Expr]]) -> dict[str, sp.Expr]:
    return {f"({name})_{{{1 - i},{1 - k}}} =": entry for i, row in enumerate(rows) for k, entry in enumerate(row)}


def _wall_sum(x: sp.Expr) -> sp.Expr:
    return total(Q(n, x) * J(n, x) / dJ(n, x))


def _interior(x: sp.Expr) -> sp.Expr:
    return B * H(0, distance) - B / 2 * total(Q(n, x) / dJ(n, x) * J(n, r) * exp(I * n * (theta - theta_0)))


def _first_order() -> tuple[sp.Expr, sp.Expr]:
    top = (f + 1) * (b**2 * f * (2 * f - 1) + f_eps * (f + 1) * (2 * f_eps * f - 2 * f_eps - 2 * f + 1))
    return top, b**2 * f * cos(2 * (theta_0 - theta_B)) + b**2 * f**2 + f_eps * (2 * f_eps - 1) * (f**2 - 1)


_N, _D = _first_order()
_out, _in = exp(I * n * theta_0), exp(-I * n * theta_0)
_near = EulerGamma - I * pi / 2 + log(distance / 2)
_near_outside = (
    2 * I * A / pi * _near
    + total(b_n(n) * Y(n, b) * _out)
    - total((A * Q(n, b) / 2 + b_n(n) * dY(n, b) * _out) * J(n, b) / dJ(n, b))
)
_coupling = (-1) ** (m + n) * S(m - n) * exp(-I * (m - n) * theta_0) / dY(n, b)
_flux = I / (pi * b * h_eps) * total(g(j), j)
_integrand = sqrt((zeta**2 - 1) * (zeta**2 - q**2)) / zeta**2
_legendre = 2 * E(q**2) + (q**2 - 1) * K(q**2)
_S1, _S2 = S(1) * exp(-I * theta_0), S(2) * exp(-2 * I * theta_0)
_S1c, _S2c = sp.conjugate(_S1), sp.conjugate(_S2)
_monopole = -2 * I / (pi * b**2 * h_eps) + I * S(0) / h_eps
_neck_log = log(epsilon * sqrt(q) * C_q / sqrt(a * b))
_volumes = (1 + b**2 / a**2) / 2
_step = sp.factorial(r_xi - n) / sp.factorial(n - 1) * (2 / xi) ** (r_xi - 2 * n + 2)
_reciprocal = Q_p**-r_xi * J(m + r_xi, Q_p * xi) / (Q_p**2 - 1) * exp(I * m * theta_p)

PRINTED: Mapping[str, Mapping[str, sp.Basic]] = {
    "eq:PhiCjfinal": {
        r"\Phi =": C_1 * sp.re(log(I * Z + I * slit_root), evaluate=False) + C_2,
        r"\sqrt{Z^2 - 1} =": sqrt(R1 * R2) * exp(I * (Theta1 + Theta2) / 2),
        r"Z \to i\infty: \quad \sqrt{Z^2 - 1} \approx": -Z + 1 / (2 * Z),
        r"Z \to -i\infty: \quad \sqrt{Z^2 - 1} \approx": Z,
    },
    "eq:rhsasy": {
        r"\text{above:} \quad \Phi \sim": -C_1 * (log(distance) - log(epsilon / 2)) + C_2,
        r"\text{below:} \quad \Phi \sim": C_1 * (log(distance) - log(epsilon / 2)) + C_2,
    },
    "eq:gadh0": {
        r"r > b: \quad H_0(\tilde{r}) =": total(J(n, b) * H(n, r) * exp(I * n * (theta - theta_0))),
        r"r < b: \quad H_0(\tilde{r}) =": total(J(n, r) * H(n, b) * exp(I * n * (theta - theta_0))),
    },
    "eq:neumannouter": {"C =": 2 * I * A, "D =": -2 * I * B, "Q_n =": _Q},
    "eq:genformneumannsatA": {
        r"\phi_{\text{ext}} =": A * H(0, distance)
        - total((A * Q(n, b) / (2 * dJ(n, b)) * _in + dY(n, b) / dJ(n, b) * b_n(n)) * J(n, r) * exp(I * n * theta))
        + total(b_n(n) * Y(n, r) * exp(I * n * theta))
    },
    "eq:genformneumannsatB": {r"\phi_{\text{int}} =": _interior(b)},
    "eq:outerasympsbothdir": {
        r"r \to b^{+}: \quad \phi \sim": _near_outside,
        r"r \to b^{-}: \quad \phi \sim": 2 * I * B / pi * _near - B / 2 * _wall_sum(b),
    },
    "eq:Abnrel": {"B =": -A, "A =": 2 / (pi * b * h_eps) * total(b_n(n) / dJ(n, b) * _out)},
    "eq:hepsfull": {r"h_\varepsilon =": 4 * I / pi * (EulerGamma - I * pi / 2 + log(epsilon / 4)) - _wall_sum(b)},
    "eq:genformneumannsat3": {
        "c_n =": A * J(n, b) * _in - A / 2 * Q(n, b) / dJ(n, b) * _in - dY(n, b) / dJ(n, b) * b_n(n),
        "d_n =": I * A * J(n, b) * _in + b_n(n),
    },
    "eq:rayid": {"c_n =": total((-1) ** (m + n) * S(m - n) * d_n(m), m)},
    "eq:dispeqsystemgn": {
        "0 =": _flux * (dJ(n, b) * Y(n, b) + dY(n, b) * J(n, b)) / (dJ(n, b) * dY(n, b))
        + g(n)
        + total(_coupling * dJ(m, b) * g(m), m)
        + 2 * _flux * total(_coupling * J(m, b), m)
    },
    "eq:schwarz-christ-thick": {
        "Z(W) =": (sp.Integral(_integrand, (zeta, 1, W)) + sp.Integral(_integrand, (zeta, -q, W)))
        / sp.Integral(_integrand, (zeta, -q, q)),
        r"W \to 0: \quad Z \sim": C_q * q / W,
        r"W \to \infty: \quad Z \sim": C_q * W,
    },
    "eq:scmapqh": {
        "h =": (-2 * E(1 - q**2) + (1 + q**2) * K(1 - q**2)) / _legendre / 2,
        r"\mathcal{C} =": 1 / _legendre,
    },
    "eq:rhsasythick": {
        r"\text{above:} \quad \Phi \sim": C_1 * (log(distance) - log(C_q * epsilon)) + C_2,
        r"\text{below:} \quad \Phi \sim": C_1 * (log(q * C_q * epsilon) - log(distance)) + C_2,
    },
    "eq:genformneumannsatBthick": {r"\phi_{\text{int}} =": _interior(a)},
    "eq:outerasympsbothdirthick": {
        r"r \to b^{+}: \quad \phi \sim": _near_outside,
        r"r \to a^{-}: \quad \phi \sim": 2 * I * B / pi * _near - B / 2 * _wall_sum(a),
    },
    "eq:hepsfullthick": {
        r"\check{h}_\varepsilon =": 4 * I / pi * (EulerGamma - I * pi / 2 + log(epsilon * C_q * sqrt(q) / 2))
        - _wall_sum(b) / 2
        - _wall_sum(a) / 2
    },
    "eq:hepsfeps": {r"h_\varepsilon \sim": 4 * I / (pi * b**2) * (1 - b**2 / 8 + b**2 * log(epsilon / (2 * b)))},
    "eq:fepsasympt": {
        r"f_\varepsilon =": 1 - b**2 / 8 + b**2 * log(epsilon / (2 * b)),
        r"f_\varepsilon \sim": 1 + b**2 * log(theta_ap / 2),
    },
    "eq:fepsasymptthick": {
        r"\check{h}_\varepsilon \approx": 4 * I / pi * (_neck_log + (1 / a**2 + 1 / b**2) / 2 - Rational(1, 8)),
        r"\check{f}_\varepsilon =": _volumes - b**2 / 8 + b**2 * _neck_log,
        r"\check{f}_\varepsilon \sim": _volumes + b**2 * log(theta_ap * sqrt(b) * sqrt(q) * C_q / sqrt(a)),
    },
    "eq:Slylatt": {
        "S_m =": total(Y(m, R_p) * exp(I * m * phi_p) * exp(I * k_B * R_p * cos(phi_p - theta_B)), p),
    },
    "eq:convergentSmY": {
        "S_m =": (
            -(Y(r_xi, xi) + sp.Sum(_step, (n, 1, r_xi)) / pi) * sp.KroneckerDelta(m, 0)
            - 4 * I**m / d**2 * total(_reciprocal, p)
        )
        / J(m + r_xi, xi)
    },
    "eq:slYgall": {
        r"S_0 \sim": -4 / d**2 / (k_B**2 - 1),
        r"S_1 \sim": -4 * I * k_B / d**2 * exp(I * theta_B) / (k_B**2 - 1),
        r"S_2 \sim": 4 * k_B**2 / d**2 * exp(2 * I * theta_B) / (k_B**2 - 1),
    },
    "eq:systemdipole": _entries(
        "A_0",
        [
            [1 + pi * b**2 * S(0) / 4, -I * b * _S1c / h_eps + pi * b**3 * _S1c / 4, -pi * b**2 * _S2c / 4],
            [-pi * b * _S1 / 4, _monopole + 1 - pi * b**2 * S(0) / 4, pi * b * _S1c / 4],
            [-pi * b**2 * _S2 / 4, I * b * _S1 / h_eps - pi * b**3 * _S1 / 4, 1 + pi * b**2 * S(0) / 4],
        ],
    ),
    "eq:dipdispeq": {
        "S_0 =": 4 / (pi * b**2) * A0,
        "S_1 =": 4 * I / (pi * b**2) * A1 * exp(I * theta_B),
        "S_2 =": 4 / (pi * b**2) * A2 * exp(2 * I * theta_B),
        "0 =": (1 + A0 + A2)
        * ((1 - 1 / f_eps) * (A0 * (1 + A0 - A2) - 2 * A1**2) - (1 - 1 / (2 * f_eps)) * (1 + A0 - A2)),
    },
    "eq:dispeqdipoleleading": {"k_B^2 =": (1 + f) / (1 - f) * (1 - 2 * f * (1 - f_eps) / (1 - 2 * f_eps))},
    "eq:defmatA1": _entries(
        "A_1",
        [
            [-I * b * _S1c / h_eps, I * b**2 / (2 * h_eps) * (S(0) - _S2c), -I * b * _S1c / h_eps],
            [_monopole, I * b / (2 * h_eps) * (_S1c - _S1), _monopole],
            [I * b * _S1 / h_eps, I * b**2 / (2 * h_eps) * (S(0) - _S2), I * b * _S1 / h_eps],
        ],
    ),
    "eq:dispeqfirstorder": {"k_B^2 =": _N / _D},
    "eq:dispeqfirstorderomega": {r"c_p^{\text{eff}} =": speed * sqrt(_D / _N)},
    "eq:dispeqfirstorderthick": {r"f_\varepsilon \mapsto \check{f}_\varepsilon: \quad k_B^2 =": _N / _D},
    "eq:disprelneucyl": {"k_B^2 =": 1 + f},
    "low-frequency-limit": {"k_B^2 =": (1 + f) / (1 - f), r"\omega / \bar{k}_B =": speed * sqrt((1 - f) / (1 + f))},
    "eq:maxeval1stband": {
        r"k_{\max} \approx": 2 / radius * sqrt(1 / (1 + 8 * log(2 / theta_ap))),
        r"\omega_{\max} \approx": 2 / radius * speed * sqrt(1 / (1 + 8 * log(2 / theta_ap))),
    },
    "eq:maxeval1stbandthick": {
        r"k_{\max} =": 2 / inner_radius / sqrt(1 - 8 * log(theta_ap * sqrt(radius * q) * C_q / sqrt(inner_radius)))
    },
    "thin-wall-limit": {r"q = 1: \quad \mathcal{C} =": Rational(1, 2), r"q = 1: \quad h =": sp.S.Zero},
    "q-at-h-4": {r"h = 4: \quad q \approx": sp.Float("1.8879e-6", 5)},
    "design-60-Hz": {
        r"c \,/\, (\text{m/s}) =": sp.Float("343.21", 5),
        r"f_{\max} \,/\, \text{Hz} =": sp.Integer(60),
        r"\bar{\ell} \,/\, \text{m} =": sp.Float("0.01", 5),
        r"\bar{b} \,/\, \text{m} =": sp.Float("0.312", 5),
    },
    "eq:correctedsls": {"": llewellyn_smith()},
}
