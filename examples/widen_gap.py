"""Widen a band gap by gradient descent in JAX, then confirm it with the exact solver. Needs the extra `jax`.

The tubes have a wall of fixed thickness, at period 1. Their radius, the slit's half-angle and its direction are free,
and the gap is to stay centred on one wavenumber.
"""

import jax
import jax.numpy as jnp
import numpy as np

import helmsym as hs

jax.config.update("jax_enable_x64", True)

WALL, CENTRE = 0.02, 1.6
START = jnp.array([0.28, 0.15, 0.3])  # radius, half_angle, orientation
LEAST, MOST = jnp.array([0.2, 0.05, 0.0]), jnp.array([0.4, 0.5, np.pi / 4])
STEPS, STEP_SIZES = 200, jnp.array([0.001, 0.005, 0.5])

law = hs.law("uniform").compile("jax")
kx, ky = np.meshgrid(np.linspace(-np.pi, np.pi, 9), np.linspace(0, np.pi, 5))  # half the zone; the bands are even


def cell_of(design):
    radius, half_angle, orientation = design
    return radius, half_angle, orientation, WALL / (2 * radius * half_angle), 1.0


def edges(design):
    """The top of band 1, and the bottom of band 2."""
    cell = cell_of(design)
    return law.wavenumber(kx, ky, *cell).max(), law.second_wavenumber(kx, ky, *cell).min()


def loss(design):
    lower, upper = edges(design)
    return -(upper - lower) + 20 * ((lower + upper) / 2 - CENTRE) ** 2


@jax.jit
def step(design):
    return jnp.clip(design - STEP_SIZES * jax.grad(loss)(design), LEAST, MOST)


def report(name, design):
    lower, upper = edges(design)
    (exact,) = hs.gaps(hs.Cell(*map(float, cell_of(design))), model="exact")
    print(f"{name}: radius {design[0]:.3f}, half-angle {design[1]:.3f}, orientation {design[2]:.3f}")
    print(f"  law:   {lower:.4f} to {upper:.4f}, width {upper - lower:.4f}")
    print(f"  exact: {exact.lower:.4f} to {exact.upper:.4f}, width {exact.width:.4f}")


design = START
report("start", design)
for _ in range(STEPS):
    design = step(design)
report("end", design)
