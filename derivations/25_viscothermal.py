"""The law of a slotted tube in a real fluid, and the shift and the quality factor of its resonance.

The system is built in _viscothermal.py, from which scripts/regenerate.py makes the ready-made law too.
"""

import itertools
import warnings

import _viscothermal as tube
import numpy as np
import sympy as sp
from _show import require, step

import helmsym as hs
from helmsym.symbols import R, alpha, b, f, h, theta_ap

AIR = hs.Fluid(sound_speed=343, density=1.2, viscosity=1.8e-5, prandtl=0.71, gamma=1.4)
VISCOUS_LENGTH = AIR.viscosity / (AIR.density * AIR.sound_speed)  # ν/c, in metres


def shown(*groups):
    return [(f"{group} =", law.definitions[group]) for group in groups]


def tube_of(radius, half_angle, wall, orientation, period):
    """The radius is in periods, and the wall in radii."""
    return hs.Cell(radius * period, half_angle, orientation, wall / (2 * half_angle), period)


def parameters(cell):
    return VISCOUS_LENGTH / cell.period, AIR.prandtl, AIR.gamma


# ---- The law --------------------------------------------------------------------------------------------------------

law = tube.derived_law()
step(
    "Lengths are in outer radii. The viscous layer holds a share of a slit's width still, so the rest seems denser.",
    *shown(tube.layer, tube.x, tube.still, tube.added_density),
)
step(
    "Each mouth loses as much as a length of that channel, less a little on a circle.",
    *shown(tube.mouth, tube.outer_mouth),
)
step(
    "The outer wall takes a flux from each harmonic of the pressure: by heat, and by friction. So does the cavity's.",
    *shown(tube.outer_heat, tube.friction("outer", 1)),
)
require(law.lossy, f"With these in the system, hs.derive gives a complex determinant of {law.relation.arg.rows} rows.")


def sampled_errors(rng):
    """Rows of (k · period, exact K · period, the law's), in one random tube of the law's domain."""
    radius = min(rng.uniform(0.02, 0.45), 0.4)
    half_angle = np.pi / 6 * rng.choice([rng.uniform(0.006, 1), 0.006 ** rng.random()])
    wall = min(0.6, 1 - np.sin(half_angle) / 0.7) * np.clip(rng.uniform(-0.3, 1.1), 0, 1)
    # The period is such that at the lowest k the layers are up to as thick as the exact rows take.
    k = np.sort(rng.uniform(0.1, 4, 40))
    narrowest = min(radius * (1 - wall), 1 - 2 * radius)
    thickest = min(1.5 * radius * np.sin(half_angle), 0.1 * np.sqrt(AIR.prandtl) * narrowest)
    layer = thickest * min(10 ** rng.uniform(-2, 0.5), 0.99)
    cell = tube_of(radius, half_angle, wall, rng.uniform(0, 2 * np.pi), VISCOUS_LENGTH / (layer**2 * k[0]))
    with warnings.catch_warnings(action="ignore"):  # of periods that are unusual, and of the widest slits
        exact = hs.bloch_wavenumber(cell, k / cell.period, fluid=AIR) * cell.period
    shape = radius, half_angle, cell.orientation, cell.neck_aspect, 1
    return np.column_stack([k, exact, law.compile().bloch_wavenumber(k, 0, *shape, *parameters(cell))])


rng = np.random.default_rng(0)
k, exact, found = np.vstack([sampled_errors(rng) for _ in range(60)]).T
difference = found - exact
difference -= 2 * np.pi * np.round(difference.real / (2 * np.pi))  # K is defined up to a reciprocal vector
whole, decay = abs(difference / exact), abs(found.imag / exact.imag - 1)
step("Against the exact rows in air, head-on, in 60 random tubes. These are relative errors: median, 99% and worst.")
print(f"\n  {'':34}{'points':>6}{'K':>16}{'Im K':>30}")
is_moderate = exact.imag < 2
for name, chosen in [
    ("k·period < 2, Im K·period < 2", is_moderate & (k.real < 2)),
    ("k·period 2 to 4, Im K·period < 2", is_moderate & (k.real >= 2)),
    ("Im K·period > 2", ~is_moderate),
]:
    figures = np.concatenate([np.percentile(errors[chosen], [50, 99, 100]) for errors in (whole, decay)])
    print(f"  {name:34}{chosen.sum():6}" + "".join(f"{figure:10.1e}" for figure in figures))
require(np.all(found.imag > 0), "The law finds a wave at every point, and each one decays.")
require(
    np.percentile(whole[is_moderate], 99) < 0.01 and np.percentile(decay[is_moderate], 99) < 0.05,
    "Outside the deepest part of a gap, 99 points in 100 are within 1% in K, and as many within 5% in Im K.",
)

# ---- The resonance --------------------------------------------------------------------------------------------------

A, share, stiffness, added_mass, lost_stiffness, Delta = sp.symbols("A r s δM δs Δ")
outside = f / (1 - f)
inner_wall, outer_wall = alpha * (1 - tube.theta_in / sp.pi) + tube.side / sp.pi, 1 - theta_ap / sp.pi
of_neck = tube.neck_mass * tube.added_density * (1 + share + share**2) / 3
closed_form = {
    A: alpha**2 + tube.neck_area / sp.pi,
    share: alpha**2 / A,
    stiffness: 1 / A + outside,
    added_mass: of_neck + tube.outer_mouth + share**2 * tube.inner_mouth,
    lost_stiffness: 2 * (tube.gamma - 1) * tube.epsilon_t * (inner_wall / A**2 + outer_wall * outside**2),
    Delta: (b**2 * added_mass + lost_stiffness) / stiffness,
}
step(
    "At the upper edge of the gap all the tubes resonate in phase, with K = 0, and radiate nothing. The slit has the "
    "mass M, and the fluid inside, of area A, and outside has the stiffness s: b² = s/M. The layers add δM to the "
    "mass, and take δs from the stiffness; r is the share of the flow that reaches the cavity. With b at the ideal "
    "fluid's edge, and to first order, k becomes k (1 − Δ/2). So the relative shift is −Re Δ/2, and the quality factor "
    "is 1/Im Δ.",
    *((f"{symbol} =", meaning) for symbol, meaning in closed_form.items()),
)
written_out = Delta
for symbol, meaning in reversed((law.definitions | closed_form).items()):
    written_out = written_out.xreplace({symbol: meaning})
delta_at = sp.lambdify([b, R, f, theta_ap, h, alpha, *law.parameters], written_out, cse=True)


def exact_resonance(cell, ideal, window):
    """The complex k at which K = 0, over the `ideal` one: the zero of a rational fit to 1 − cos(K · period)."""
    t = np.linspace(-1, 1, 24)
    values = 1 - np.cos(hs.bloch_wavenumber(cell, ideal * (1 + window * t), fluid=AIR) * cell.period)
    powers = np.vander(t, 4)
    numerator = np.linalg.lstsq(np.hstack([powers, -values[:, None] * powers[:, 1:3]]), values)[0][:4]
    return 1 + window * min(np.roots(numerator), key=abs)


step("Against the exact rows in air, whose K at real k is continued to its zero. The errors are relative.")
print("\n  radius  half-angle  wall  period    shift       Q    error of shift      of Q")
# Smaller tubes resonate above the first Bragg gap, where the rows may give another wave than the resonance's.
slits = [(0.02, 0), (0.02, 0.3), (0.1, 0.05), (0.1, 0.6), (0.3, 0), (0.3, 0.3), (0.5, 0.2)]
errors, doubts = [], []
for radius, (half_angle, wall), period in itertools.product((0.25, 0.32, 0.4), slits, (0.02, 0.2)):
    cell = tube_of(radius, half_angle, wall, 0, period)
    ideal = hs.bands(cell, (0, 0), 2)[1]
    shape = radius, np.pi * radius**2, half_angle, cell.neck_aspect, 1 - wall
    delta = delta_at(ideal * cell.radius, *shape, *parameters(cell))
    window = max(abs(delta), 0.01)  # about the width of the resonance
    ratio, check = (exact_resonance(cell, ideal, window * scale) for scale in (1, 0.5))
    shift, quality = ratio.real - 1, -ratio.real / (2 * ratio.imag)
    errors.append((-delta.real / 2 / shift - 1, 1 / delta.imag / quality - 1))
    doubts.append(abs((check - ratio) / (ratio - 1)))
    row = f"  {radius:6}  {half_angle:10}  {wall:4}  {period:6}  {shift:7.2%}  {quality:6.1f}"
    print(row + f"{errors[-1][0]:18.1%}{errors[-1][1]:10.1%}")
require(max(doubts) < 0.01, f"Half the range of k changes the exact shift by {max(doubts):.1e} of itself at most.")
for name, sizes in zip(("shift", "quality factor"), np.abs(errors).T, strict=True):
    require(sizes.max() < 0.15, f"The {name} is within {sizes.max():.1%}; the median is {np.median(sizes):.1%}.")
