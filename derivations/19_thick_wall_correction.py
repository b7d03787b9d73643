"""The first correction that the neck's volume and the aperture's width bring to the paper's thick-wall law."""

import itertools

import mpmath
import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbolic import bloch_squared, factorise, values
from helmsym.symbols import V_1_1, F, alpha, b, f, f_eps, h, t_1_1_0, theta_0, theta_ap, theta_B

point, law = hs.derive(order=0), hs.derive(order=0, aperture_modes=2, thick=True)
step(
    "The law of order 0 on the true geometry differs from the paper's in two places: in the resonance factor F, and in "
    "a term from the aperture's second mode. Both are expanded here for a small half-angle θ.",
    ("for the point aperture, k_B² =", bloch_squared(point.relation)),
    ("on the true geometry, k_B² =", bloch_squared(law.relation)),
)

# The true 2F − 1 is the point aperture's over 1 + v, at every frequency.
volume = 1 / (alpha**2 * (2 * law.definitions[F].coeff(b, 0) - 1)) - 1
slope = factorise(sp.diff(volume, theta_ap).subs(theta_ap, 0))
first = factorise(slope / (1 - alpha)) * 2 * h * theta_ap**2
step(
    "The neck's air softens the spring and lightens the mass alike. So the resonance stays where it was, but grows "
    "stronger: 2F − 1 is divided by 1 + v, where v is the neck's area over the cavity's, and 1 − α = 2hθ.",
    ("v ≈", first),
)

q, C, zeta = sp.symbols("q C zeta", positive=True)
far = sp.series(C * sp.sqrt((1 - zeta**-2) * (1 - q**2 * zeta**-2)), zeta, sp.oo, 3).removeO()
dipole = sp.integrate(far, zeta).coeff(zeta, -1) * C
share = factorise(dipole / dipole.subs({q: 1, C: sp.S.Half}))
step(
    "A wave across the axis drives air in at one lip and out at the other. The paper's map of the neck has "
    "dz/dζ = C √((ζ² − 1)(ζ² − q²))/ζ², and the potential Cζ is that flow. Its dipole, over that of a thin wall, is "
    "the limit of 1/t₁₁₀ as θ → 0. It falls from 1 to 8/π² as the neck grows.",
    ("s =", share),
)


def neck(parameter):
    """h and C for this q, by the paper's (43b) and (47)."""
    m = parameter**2
    width = 2 * mpmath.ellipe(m) + (m - 1) * mpmath.ellipk(m)
    return float(((1 + m) * mpmath.ellipk(1 - m) - 2 * mpmath.ellipe(1 - m)) / (2 * width)), float(1 / width)


def numbers_of(cell, k):
    numbers = values(cell, k, (1, 0))
    for symbol, value in law.definitions.items():
        numbers[symbol] = value.xreplace(numbers).evalf()
    return numbers


misses = []
for parameter in (0.8, 0.4, 0.05):
    aspect, scale = neck(parameter)
    tabulated = numbers_of(hs.Cell(0.3, 1e-5, neck_aspect=aspect), 1)[t_1_1_0]
    misses.append(abs(tabulated * share.subs({q: parameter, C: scale}) - 1))
require(max(misses) < 1e-4, f"The law's table, which comes from another method, agrees to {float(max(misses)):.0e}.")

s, v = sp.symbols("s v", positive=True)
slowness = bloch_squared(law.relation)
closed = sp.limit(slowness, F, sp.oo)
narrow = closed.subs({V_1_1: theta_ap / 2, t_1_1_0: 1 / s})
change = factorise(sp.simplify((sp.diff(narrow, theta_ap, 2) / (2 * narrow)).subs(theta_ap, 0)))
change = change.subs(sp.cos(2 * theta_0 - 2 * theta_B), 1 - 2 * sp.sin(theta_B - theta_0) ** 2)
compliance = sp.apart(factorise((1 - f) * slowness / closed), F).subs(2 * F - 1, (2 * f_eps - 1) / (1 + v))
corrected = factorise(narrow.subs(theta_ap, 0) / (1 - f)) * (1 + change * theta_ap**2) * compliance
step("With the paper's f_ε for the point aperture's F, its law becomes", ("k_B² =", corrected))
leading = hs.law("leading")
require(
    sp.cancel(corrected.subs({v: 0, theta_ap: 0}) - bloch_squared(leading.relation)) == 0,
    "For v = 0 and θ = 0 that is the paper's law.",
)

step(
    "The paper's law has other errors, of orders b² and f⁴, which this does not touch. So the measure is the change "
    "in k_B² from the converged point aperture to the true geometry, across the axis, at radius 0.3:"
)
print("\n  half-angle      h       k    true change    predicted    left over")
gains = []
for parts, parameter, size in itertools.product((48, 24, 12), (0.8, 0.05), (0.01, 0.8)):
    aspect, scale = neck(parameter)
    cell = hs.Cell(0.3, f"pi/{parts}", "pi/2", aspect)
    k = hs.bands(cell, (size, 0))[0]
    sizes = size * np.linspace(0.9, 1.1, 7)
    ks = hs.bands(cell, np.outer(sizes, (1, 0)), model="multipole")[:, 0]
    true = (size / np.polynomial.Polynomial.fit(ks, sizes, 6)(k)) ** 2 - 1
    numbers = values(cell, k, (1, 0))
    numbers |= {f_eps: leading.definitions[f_eps].xreplace(numbers), v: first.xreplace(numbers)}
    numbers[s] = share.subs({q: parameter, C: scale})
    predicted = float((corrected / bloch_squared(leading.relation)).xreplace(numbers)) - 1
    gains.append((true, predicted - true))
    print(
        f"  {'π/' + str(parts):>10}  {aspect:5.2f}  {k:6.3f}  {true:+13.3%}  {predicted:+11.3%}  {gains[-1][1]:+11.3%}"
    )
before, after = np.abs(gains).max(axis=0)
require(
    after < before / 4,
    f"The worst error that the point aperture brings falls from {before:.2%} to {after:.2%}. What is left over is also "
    "of order θ², and comes from the multipoles past the dipole. Where the two corrections nearly cancel, as in the "
    "longer neck here, it is as large as their sum.",
)
