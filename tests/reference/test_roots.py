"""The reference against results from elsewhere: stored roots, finite elements and closed forms."""

import csv
import math
from pathlib import Path

import mpmath
import pytest

import helmsym as hs
from helmsym.reference import wavenumber

CELL = hs.Cell(0.3, "pi/12")


def rows(name):
    with (Path(__file__).parents[1] / "data" / name).open() as file:
        return list(csv.DictReader(file))


def problem(row):
    sizes = (float(row[name]) for name in ("radius", "half_angle", "orientation", "neck_aspect"))
    cell = hs.Cell(*sizes, lattice=row.get("lattice", "square"))
    return cell, (float(row["kx"]), float(row["ky"])), int(row["band"])


def gap(first, second):
    with mpmath.workdps(120):
        return abs(mpmath.mpf(first) / mpmath.mpf(second) - 1)


THIN = [row for row in rows("fem_bands.csv") if float(row["neck_aspect"]) == 0 and float(row["k"]) > 0]


@pytest.mark.parametrize("row", rows("printed_system_roots.csv"), ids=lambda row: row["k"][:8])
def test_printed_system(row):
    assert gap(wavenumber(*problem(row), truncation=int(row["truncation"])), row["k"]) < 1e-30


@pytest.mark.parametrize(
    "row",
    [*THIN[::-210], *(pytest.param(row, marks=pytest.mark.slow) for row in THIN[::23])],
    ids=lambda row: row["k"],
)
def test_exact_model_against_finite_elements(row):
    assert gap(wavenumber(*problem(row), digits=9, model="exact"), row["k"]) < 2e-9


@pytest.mark.parametrize(("orientation", "sign"), [(0, 1), pytest.param("pi/2", -1, marks=pytest.mark.slow)])
def test_exact_model_has_the_added_mass_of_a_circular_arc(orientation, sign):
    """Joukowski's map takes the arc to a circle of radius r, and its chord is 4a. Corrections are about 1e-20."""
    k = wavenumber(hs.Cell("1e-10", "0.4", orientation), ("1e-20", 0), digits=38, model="exact")
    with mpmath.workdps(60):
        radius, angle = mpmath.mpf("1e-10"), mpmath.mpf("0.4")
        r, a = radius * mpmath.cos(angle / 2), radius * mpmath.sin(angle) / 2
        assert gap((mpmath.mpf("1e-20") / k) ** 2 - 1, 2 * mpmath.pi * (r**2 + sign * a**2)) < 1e-17


@pytest.mark.parametrize("half_angle", [0, 0.1])
@pytest.mark.parametrize("lattice", ["square", "hexagonal"])
def test_long_waves_follow_perrins(lattice, half_angle):
    f = math.pi * 0.3**2 / (1 if lattice == "square" else math.sqrt(3) / 2)
    if lattice == "square":
        rest = 0.305827 * f**4 / (1 - 1.402958 * f**8) + 0.013362 * f**8
    else:
        rest = 0.075422 * f**6 / (1 - 1.060283 * f**12) + 0.000076 * f**12
    conductivity = 1 - 2 * f / (1 + f - rest)
    k = wavenumber(hs.Cell(0.3, half_angle, lattice=lattice), (6e-201, 8e-201), truncation=None, digits=9)
    assert gap((1e-200 / k) ** 2, (1 if half_angle else 1 - f) / conductivity) < 2e-8


@pytest.mark.slow
def test_printed_system_tends_to_the_converged_one_as_the_cube_of_the_truncation():
    cell = hs.Cell(0.15, 0.05, 0.5, neck_aspect=2)
    limit = wavenumber(cell, (1, 2), truncation=None, digits=11)
    coarse, fine = (gap(wavenumber(cell, (1, 2), truncation=n, digits=11), limit) for n in (8, 16))
    assert coarse / fine == pytest.approx((16.5 / 8.5) ** 3, rel=0.1)


@pytest.mark.slow
def test_aperture_modes_bring_the_symmetric_form_to_the_true_geometry():
    row = next(row for row in THIN if row["band"] == "1" and float(row["orientation"]))  # no mirror symmetry
    roots = [wavenumber(*problem(row), 14, 9, "symmetric", modes) for modes in (1, 2, 4)]
    errors = [gap(root, row["k"]) for root in roots]
    assert errors[0] > 10 * errors[1] > 100 * errors[2] and errors[2] < 1e-7


def test_bands_that_coincide_are_both_counted():
    first, second, third = (wavenumber(hs.Cell(0.3, 0), "M", band, 5, 20) for band in (1, 2, 3))
    assert gap(first, second) < 1e-20 and third > 1.001 * second


def test_tiny_cylinders_leave_the_empty_lattice():
    empty = sorted(math.hypot(1 + 2 * math.pi * m, 2 + 2 * math.pi * n) for m in range(-3, 4) for n in range(-3, 4))
    for band in (1, 2, 7):
        assert 0 < gap(wavenumber(hs.Cell(1e-4, 0.2), (1, 2), band, None, 10), empty[band - 1]) < 1e-7


def test_a_mode_inside_that_does_not_reach_the_aperture_is_a_band():
    bands = [wavenumber(hs.Cell(0.4, 0.1, neck_aspect=0.5), (1, 2), band, 4, 15) for band in (3, 4, 5)]
    with mpmath.workdps(20):
        inside = mpmath.besseljzero(1, 1, derivative=1) / (0.4 * (1 - mpmath.mpf(0.1)))
    assert sum(gap(k, inside) < 1e-15 for k in bands) == 1


@pytest.mark.filterwarnings("ignore:.*read as a sum")
def test_folding_scaling_and_gamma():
    k = wavenumber(CELL, (1, 2), digits=20)
    assert gap(wavenumber(CELL, ("1+4*pi", "2-2*pi"), digits=20), k) < 1e-20
    assert gap(wavenumber(hs.Cell(0.3 / 8, "pi/12", period=1 / 8), (8, 16), digits=20), mpmath.ldexp(k, 3)) < 1e-20
    assert wavenumber(CELL, "G") == wavenumber(CELL, ("2*pi", 0)) == 0


def test_a_thick_wall_tends_to_a_thin_one():
    thin, barely = (wavenumber(hs.Cell(0.3, 0.1, 0, h), "X", digits=16) for h in (0, 1e-12))
    assert 1e-14 < gap(barely, thin) < 1e-11


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        (hs.Cell(0.3, 0.02, 1, 9), {"digits": 40}),
        (hs.Cell(0.02, 0.2), {"digits": 15, "truncation": 20}),
        pytest.param(hs.Cell(0.15, 0.5, 1), {"digits": 15, "model": "exact"}, marks=pytest.mark.slow),
        pytest.param(CELL, {"digits": 18, "model": "exact"}, marks=pytest.mark.slow),
        pytest.param(hs.Cell(0.45, 0.1, 0, 1), {"digits": 6, "truncation": None}, marks=pytest.mark.slow),
        pytest.param(hs.Cell(0.48, 0), {"digits": 10, "truncation": None, "band": 3}, marks=pytest.mark.slow),
    ],
)
def test_every_digit_asked_for_survives_asking_for_more(cell, options):
    finer = wavenumber(cell, (3, 1), **options | {"digits": options["digits"] + 4})
    assert gap(wavenumber(cell, (3, 1), **options), finer) < 10.0 ** -options["digits"]


def test_the_global_precision_is_neither_used_nor_changed():
    with mpmath.workdps(5):
        k = wavenumber(CELL, "X", truncation=1)
        assert mpmath.mp.dps == 5
    assert isinstance(k, mpmath.mpf) and k == wavenumber(CELL, "X", truncation=1)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"digits": 201}, "digits is 201"),
        ({"band": 0}, "band is 0"),
        ({"truncation": 61}, "truncation is 61"),
        ({"truncation": 1, "band": 15, "digits": 3}, "too low for band 15"),
        ({"model": "fem"}, "model is 'fem'"),
        ({"model": "exact", "truncation": 7}, "always converged"),
        ({"aperture_modes": 2}, "only model='symmetric'"),
        ({"model": "exact", "cell": hs.Cell(0.3, 3.1)}, "half_angle is 3.1"),
        ({"truncation": None, "cell": hs.Cell(0.499, 0.1)}, "fewer digits"),
        ({"cell": hs.Cell(1e-13, 0.1)}, "radius is 1e-13"),
        ({"cell": 0.3}, "must be a Cell"),
        ({"bloch": (math.nan, 0)}, "bloch"),
        ({"bloch": [(1, 0), (2, 0)]}, "one pair"),
    ],
)
def test_refusals(change, message):
    with pytest.raises(hs.InputError, match=message):
        wavenumber(**{"cell": CELL, "bloch": "X"} | change)
