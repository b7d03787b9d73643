"""Rows against what is computed without them: finite elements, a sum over cylinders, and the long-wave limit."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest
from scipy import special

import helmsym as hs
from helmsym._barrier.orders import IncidentWaves
from helmsym._barrier.plans import make_plan, neighbours_in
from helmsym._barrier.solve import make_barrier
from helmsym._barrier.stack import stack_slab
from helmsym._geometry.barriers import EqualRows, Stack
from helmsym._geometry.cell import lattice_of
from helmsym._geometry.rows import rows_of
from helmsym._resonators.problem import make_problem
from helmsym._spectrum.models import choose_model

pytestmark = pytest.mark.filterwarnings("error")
SHAPE = ("radius", "half_angle", "orientation", "neck_aspect")
with (Path(__file__).parents[1] / "data" / "fem_rows.csv").open() as file:
    FEM = [
        {name: text if name == "lattice" else float(text) for name, text in row.items()} for row in csv.DictReader(file)
    ]


@pytest.mark.parametrize(
    "row", FEM, ids=lambda row: f"{row['lattice']}-{row['radius']:.3}-{row['k']}-{row['incidence']}"
)
def test_finite_elements(row):
    cell = hs.Cell(*(row[name] for name in SHAPE), lattice=row["lattice"])
    allowed, angles = max(1e-6, row["change"]), (row["direction"], row["incidence"])
    for count in (1, 3, 10):
        found = hs.transmission(cell, row["k"], count, *angles).transmitted
        assert found == pytest.approx(row[f"transmitted_{count}"], rel=allowed, abs=0)
    decay = hs.bloch_wavenumber(cell, row["k"], *angles).imag
    assert decay == pytest.approx(row["decay"], abs=allowed if row["decay"] else 0)


def summed_over_cylinders(k, along, radius, centres, pitch, order):
    """The amplitude of the incident order beyond rows of solid cylinders. With loss, Graf's sums converge."""
    n, images = np.arange(-order, order + 1), pitch * np.arange(-45, 46)
    normal, l = np.sqrt(k**2 - along**2), np.arange(-2 * order, 2 * order + 1)[:, None]

    def block(offset):
        w = offset - 1j * images
        w, phases = w[w != 0], np.exp(1j * along * images[w != 0])
        sums = (special.hankel1(l, k * abs(w)) * np.exp(1j * l * np.angle(w))) @ phases
        return sums[n - n[:, None] + 2 * order]

    root = np.tile(np.sqrt(-special.jvp(n, k * radius) / special.h1vp(n, k * radius)), len(centres))
    coupling = root[:, None] * np.block([[block(here - there) for there in centres] for here in centres]) * root
    phases, turn = np.exp(1j * (normal * centres.real + along * centres.imag)), (normal + 1j * along) / k
    outgoing = root * np.linalg.solve(np.eye(len(root)) - coupling, root * np.kron(phases, (1j / turn) ** n))
    return 1 + 2 / (pitch * normal) * np.kron(1 / phases, (turn / 1j) ** n) @ outgoing


@pytest.mark.parametrize(
    ("lattice", "radius", "direction", "interleaved"),
    [("square", 0.3, 0, False), ("hexagonal", 0.38, 0, True), ("square", 0.37, "45deg", True),
     ("1,0;0.3,0.96", 0.3, "90deg", False), ("1,0;0.3,0.96", 0.36, math.atan2(0.96, 1.3) - math.pi / 2, True)],
)  # fmt: skip
def test_a_complex_wavenumber_against_a_sum_over_cylinders(lattice, radius, direction, interleaved):
    cell = hs.Cell(radius, 0, lattice=lattice)
    problem = make_problem(cell, *choose_model(cell, None, None, 1e-10))
    four = Stack((EqualRows(0, 4),))
    rows = make_barrier([problem], four, cell.period, rows_of(lattice_of(cell), direction), 0.0, set()).rows
    plan, _ = make_plan((problem,), neighbours_in(four), rows, 4.47)
    row = plan.row
    assert row.interleaved == interleaved
    k, along = 2.5 + 0.6j, 0.8
    stack, ports = stack_slab(plan, four, IncidentWaves(np.array([along]), np.array([k**2 - along**2])), np.zeros(1))
    (port,) = np.flatnonzero(ports.incident)
    found = stack.forward[0, port, port] * np.exp(stack.level[0] - 4j * rows.spacing * ports.normal[0, port])
    centres = np.arange(4) * (rows.spacing + 1j * rows.shift)
    assert found == pytest.approx(summed_over_cylinders(k, along, row.split.radius, centres, rows.pitch, 20), rel=1e-8)


@pytest.mark.parametrize("k", [1e-4, 1e-8, 1e-30, 1e-100])
def test_long_waves_keep_their_relative_accuracy(k):
    """The conductivity of Perrins, McKenzie and McPhedran gives the speed, and a dilute row has Rayleigh's echo."""
    f = math.pi * 0.2**2
    conductivity = 1 - 2 * f / (1 + f - 0.305827 * f**4 / (1 - 1.402960 * f**8) - 0.013362 * f**8)
    assert hs.bloch_wavenumber(hs.Cell(0.2, 0), k) / k == pytest.approx(math.sqrt((1 - f) / conductivity), rel=1e-8)
    f = math.pi * 0.001**2
    result = hs.transmission(hs.Cell(0.001, 0), k, rows=1)
    assert result.reflected / (1.5 * f * k) ** 2 == pytest.approx(1, rel=2e-5)
    assert result.loss_db / result.reflected == pytest.approx(10 / math.log(10))


def test_the_public_case():
    """The edges were read by eye from a COMSOL plot in JakobEliasWagner/Helmholtz-Sonic-Crystals."""
    cell = hs.Cell(radius="6.5mm", inner_radius="5mm", slit="2mm", period="22mm", orientation="180deg")
    edges = np.array([(gap.lower, gap.upper) for gap in hs.gaps(cell, 7, direction=0)]) * 343 / (2000 * math.pi)
    for stop in [(3.5, 4.5), (6.35, 9.35), (13.5, 15.4), (16.8, 19.2)]:
        assert abs(edges / stop - 1).max(axis=1).min() < 0.03
