"""Symmetries and the count, over seeded random cells."""

import dataclasses
import math

import numba
import numpy as np
import pytest

import helmsym as hs
from helmsym._compiling.jit import entry
from helmsym._compiling.lanes import LANES, pack
from helmsym._solver.count import BELOW, Z, take_samples
from helmsym._solver.plans import make_plan
from helmsym._solver.prepare import prepare
from helmsym._solver.solve import make_solver, own_blochs
from helmsym._solver.workspace import allocate, workspace
from helmsym._spectrum.models import choose_model

SEEDS = range(15)


def random_case(seed, lattice=None):
    """In turn a solid cell, two thin ones and two thick ones, and some Bloch vectors."""
    rng = np.random.default_rng(seed)
    lattice = lattice or ((1, 0), (rng.uniform(-0.5, 0.5), rng.uniform(1, 3)))
    half_angle = (0, 10 ** rng.uniform(-6, 0), rng.uniform(1, 2.8), 10 ** rng.uniform(-3, -0.5), rng.uniform(0.3, 1))
    half_angle, share = half_angle[seed % 5], (rng.uniform(0.1, 0.9), 10 ** rng.uniform(-6, 0))[seed % 5 == 4]
    neck_aspect = share * (1 - math.sin(half_angle)) / (2 * half_angle) if seed % 5 >= 3 else 0
    cell = hs.Cell(rng.uniform(0.02, 0.42), half_angle, rng.uniform(0, 7), neck_aspect, lattice=lattice)
    return cell, rng.uniform(-5, 5, (7, 2))


@pytest.mark.parametrize("seed", SEEDS)
def test_time_reversal(seed):
    cell, bloch = random_case(seed)
    np.testing.assert_allclose(hs.bands(cell, -bloch, 10), hs.bands(cell, bloch, 10), rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(("lattice", "angle"), [("square", math.pi / 2), ("hexagonal", math.pi / 3)])
def test_rotation(seed, lattice, angle):
    cell, bloch = random_case(seed, lattice)
    turned = dataclasses.replace(cell, orientation=cell.orientation + angle)
    rotation = np.array([[math.cos(angle), math.sin(angle)], [-math.sin(angle), math.cos(angle)]])
    np.testing.assert_allclose(hs.bands(turned, bloch @ rotation, 6), hs.bands(cell, bloch, 6), rtol=1e-9)


@pytest.mark.parametrize("seed", SEEDS)
def test_scaling(seed):
    cell, bloch = random_case(seed)
    by_period = dataclasses.replace(cell, radius=0.05 * cell.radius, period=0.05)
    by_basis = dataclasses.replace(cell, radius=0.05 * cell.radius, lattice=0.05 * np.array(cell.lattice))
    for small in (by_period, by_basis):
        np.testing.assert_allclose(0.05 * hs.bands(small, bloch / 0.05, 4), hs.bands(cell, bloch, 4), rtol=1e-9)


@pytest.mark.parametrize("threads", [1, 3])
def test_order_neighbours_and_threads_change_nothing(threads, monkeypatch):
    cell, rng = hs.Cell(0.15, 0.4, 0.3), np.random.default_rng(0)
    bloch, order = rng.uniform(-4, 4, (700, 2)), rng.permutation(700)
    together = hs.bands(cell, bloch, 2)
    monkeypatch.setattr(numba.config, "NUMBA_NUM_THREADS", threads)
    np.testing.assert_allclose(hs.bands(cell, bloch[order], 2), together[order], rtol=1e-13)
    np.testing.assert_allclose([hs.bands(cell, one, 2) for one in bloch[:20]], together[:20], rtol=1e-13)


@entry
def fill_samples(ewald, wall, memory, vectors, samples):
    work = workspace(memory, pack(vectors, 0))
    slots = prepare(ewald, wall.bessel.shape[1] - 1, pack(vectors, 0), pack(vectors, 1), memory.points, work)
    for row in range(len(samples)):
        take_samples(ewald, wall, slots, work, samples[row])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_count_never_falls_and_steps_at_each_band(seed):
    cell, bloch = random_case(seed)
    bloch = np.resize(bloch, (LANES, 2))
    solver = make_solver(cell, *choose_model(cell, None, None, 1e-6))
    plan, blochs = make_plan(solver.problem, 150.0, 10), own_blochs(solver, bloch)[0]
    squares = np.linspace(0.01, 150, 600)
    samples = np.zeros((len(squares), 5, LANES))
    samples[:, Z] = squares[:, None]
    fill_samples(plan.ewald, plan.wall, allocate(plan.ewald, plan.wall), np.array([blochs.real, blochs.imag]), samples)
    assert (np.diff(samples[:, BELOW], axis=0) >= 0).all()
    roots = (hs.bands(cell, bloch, 20) * solver.problem.unit) ** 2
    assert (roots[:, -1] > 150).all()
    np.testing.assert_array_equal(samples[:, BELOW], (roots < squares[:, None, None]).sum(axis=-1))
