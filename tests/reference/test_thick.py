"""The true thick wall against finite elements, closed forms and its own limits."""

import math

import pytest
from reference.test_roots import gap, problem, rows

import helmsym as hs
from helmsym.reference import wavenumber

CELL = hs.Cell(0.3, 0.26, 0.4, 0.5)
THICK = [
    row
    for name in ("fem_thick_bands.csv", "fem_bands.csv")
    for row in rows(name)
    if float(row["neck_aspect"]) > 0 and float(row["k"]) > 0
]


@pytest.mark.parametrize(
    "row",
    [THICK[31], *(pytest.param(row, marks=pytest.mark.slow) for row in THICK[::37])],
    ids=lambda row: row["k"],
)
def test_against_finite_elements(row):
    assert gap(wavenumber(*problem(row), digits=8, model="exact"), row["k"]) < 2e-9


@pytest.mark.parametrize("bloch", [1e-6, pytest.param(1e-200, marks=pytest.mark.slow)])
def test_long_waves_feel_the_fluid_in_the_neck(bloch):
    """Outside a narrow neck the static flow is that of solid cylinders, so k_B² goes as the area of the fluid."""
    cell = hs.Cell(0.3, 1e-3, neck_aspect=200)
    solid, thick = (wavenumber(each, (bloch, 0), digits=8, model="exact") for each in (hs.Cell(0.3, 0), cell))
    outside = 1 - math.pi * 0.3**2
    fluid = outside + math.pi * cell.inner_radius**2 + cell.slit * cell.wall  # the neck is 9e-5 of this
    assert gap((solid / thick) ** 2, fluid / outside) < 2e-6


@pytest.mark.slow
def test_a_wall_thins_into_the_thin_wall_as_h_log_h():
    thin, *thick = (
        wavenumber(hs.Cell(0.3, 0.26, 0.4, h), (1, 2), 2, digits=10, model="exact")
        for h in (0, 1e-5, 1e-6, 1e-7, 1e-200)
    )
    slopes = [float(1 - k / thin) / h for k, h in zip(thick, (1e-5, 1e-6, 1e-7), strict=False)]
    assert slopes[2] - slopes[1] == pytest.approx(slopes[1] - slopes[0], rel=0.02) and slopes[1] > slopes[0] + 0.05
    assert gap(thick[-1], thin) < 1e-10


@pytest.mark.parametrize("half_angle", [1e-6, 1e-11])
def test_a_narrow_neck_is_the_papers_point_aperture(half_angle):
    cell = hs.Cell(0.3, half_angle, 0.4, 1)
    point = wavenumber(cell, (1, 2), truncation=None, digits=8)
    assert gap(wavenumber(cell, (1, 2), digits=8, model="exact"), point) < 1e-8 + half_angle / 10


def test_aperture_modes_bring_the_symmetric_form_to_the_true_geometry():
    row = THICK[11]  # off the mirror line, where the odd modes count too
    errors = [gap(wavenumber(*problem(row), 24, 8, "symmetric", modes), row["k"]) for modes in (1, 3, 5)]
    assert errors[0] > 10 * errors[1] > 100 * errors[2] and errors[2] < 2e-9


@pytest.mark.slow
def test_without_digits_it_gives_the_most_that_it_has():
    assert gap(wavenumber(*problem(THICK[0]), model="exact"), THICK[0]["k"]) < 1e-10


@pytest.mark.parametrize(
    ("cell", "digits", "message"),
    [
        (CELL, 11, "digits is 11; for a true thick wall it must be at most 10"),
        (hs.Cell(0.3, 0.9, 0, 0.05), 9, "at most 8"),
        (hs.Cell(0.3, 0.5, 0, 0.6), 8, "do not meet the cavity"),
        (hs.Cell(0.3, 1.3, 0, 0.001), 8, "half_angle is 1.3"),
        (hs.Cell(0.3, 1e-30, 0, 1), 8, "half_angle is 1e-30"),
        (hs.Cell(0.3, 1e-9, 0, 1e7), 8, "neck_aspect is 1e\\+07"),
    ],
)
def test_refusals(cell, digits, message):
    with pytest.raises(hs.InputError, match=message):
        wavenumber(cell, "X", digits=digits, model="exact")
