"""Inputs that break band solvers, and inputs that must be refused."""

import math
import warnings

import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.special import jnp_zeros, ynp_zeros

import helmsym as hs

CELL = hs.Cell(0.3, "pi/12")
MODELS = ("exact", "multipole")


def test_gamma_and_near_it():
    at, near = hs.bands(CELL, [(0, 0), (1e-6, 0)], 4)
    assert at[0] == 0
    assert near[0] == pytest.approx(1e-6 / math.sqrt(1.790), rel=1e-3)
    np.testing.assert_allclose([at[1:], near[1:]], [[1.93369376651, 5.47738428991, 6.14391990021]] * 2, rtol=1e-9)


@pytest.mark.parametrize("cell", [CELL, hs.Cell(0.3, 0), hs.Cell(0.3, 0.1, 0.5, 2), hs.Cell(0.3, 0.2, 0.5, 1e-7)])
@pytest.mark.parametrize("model", MODELS)
def test_tiny_bloch_vectors_keep_their_relative_accuracy(cell, model):
    lengths = np.array([1e-6, 1e-9, 1e-12, 1e-13, 1e-200, 1e-305])
    bloch = np.outer(lengths, (0.6, 0.8))
    speeds = hs.bands(cell, bloch, 1, model)[:, 0] / lengths
    np.testing.assert_allclose(speeds, speeds[0], rtol=2e-10)
    np.testing.assert_allclose(hs.group_velocity(cell, bloch, 1, model)[:, 0] @ (0.6, 0.8), speeds, rtol=1e-9)


def test_vectors_outside_the_zone_are_folded():
    outside = [(2 * math.pi, 0), (1.1 + 14 * math.pi, 2.3 - 6 * math.pi)]
    np.testing.assert_allclose(hs.bands(CELL, outside, 3), hs.bands(CELL, [(0, 0), (1.1, 2.3)], 3), rtol=1e-10)


def test_more_bands_leave_the_first_ones_alone():
    bloch = ["G", "X", "M", (1.1, 2.3)]
    for count in (6, 30):
        np.testing.assert_allclose(hs.bands(CELL, bloch, count)[:, :2], hs.bands(CELL, bloch, 2), rtol=1e-9)


def test_a_double_band_is_counted_twice_even_when_count_cuts_it():
    cell = hs.Cell(0.3, 0)
    expected = [float(hs.reference.wavenumber(cell, "M", band, 9, digits=10)) for band in (1, 3)]
    k = hs.bands(cell, "M", 3, "multipole", 9)
    np.testing.assert_allclose(k, [expected[0], *expected], rtol=1e-9)
    assert hs.bands(cell, "M", 1, "multipole", 9) == pytest.approx(expected[0], rel=1e-9)


def test_a_double_band_ascends():
    for radius in (0.3, 0.385, 0.4, 0.45):
        assert (np.diff(hs.bands(hs.Cell(radius, 0), ["G", "M"], 3)) >= 0).all()


def test_a_root_beside_a_light_line_is_found_once():
    cell, line = hs.Cell(0.01, "pi/12"), math.pi * math.sqrt(2)
    k = hs.bands(cell, "M", 5)
    assert np.count_nonzero(np.abs(k / line - 1) < 1e-6) == 1
    assert np.count_nonzero(np.abs(k - line) < 1e-2) == 4
    band = int(np.abs(k - line).argmin()) + 1
    expected = hs.reference.wavenumber(cell, "M", band, None, digits=12, model="exact")
    assert k[band - 1] == pytest.approx(float(expected), rel=1e-10)


def test_a_mode_that_the_aperture_does_not_touch_is_found():
    cell = hs.Cell(0.45, 0.1, 0.3, 0.5)
    trapped, k = jnp_zeros(1, 1)[0] / 0.405, hs.bands(cell, (1.1, 2.3), 6, "multipole")
    flat = np.abs(k / trapped - 1) < 1e-9
    assert flat.sum() == 1
    assert not hs.group_velocity(cell, (1.1, 2.3), 6, "multipole")[flat].any()


@pytest.mark.filterwarnings("ignore:this cell is outside the range")
@pytest.mark.parametrize(
    ("cell", "model"),
    [
        (hs.Cell(0.4, 0.7, 0.4), None),
        (hs.Cell(0.4, 0), None),
        *((hs.Cell(0.4, 0.2, 0.4, 0.5), model) for model in MODELS),
    ],
)
@pytest.mark.parametrize("pole", ["J1'", "J2'", "Y0'", "light line"])
def test_a_band_passes_smoothly_through_a_pole_of_the_formulation(cell, model, pole):
    direction = np.array([3, 1.7])
    zeros = {"J1'": jnp_zeros(1, 1)[0], "J2'": jnp_zeros(2, 1)[0], "Y0'": ynp_zeros(0, 1)[0]}

    def bands(s):
        return hs.bands(cell, np.multiply.outer(s, direction), 7, model, tolerance=1e-10)

    def distance(s):
        place = zeros[pole] / 0.4 + 0 * s if pole in zeros else np.hypot(3 * s - 2 * np.pi, 1.7 * s)
        return bands(s) - np.asarray(place)[..., None]

    steps = np.linspace(0.02, 1, 40)
    sides = np.sign(distance(steps))
    step, band = np.argwhere(sides[1:] != sides[:-1])[0]
    crossing = brentq(lambda s: distance(s)[band], steps[step], steps[step + 1], xtol=1e-15)
    far = crossing + 2e-3 * np.polynomial.chebyshev.chebpts1(8)
    near = crossing + np.r_[0, 10.0 ** -np.arange(4, 16), -(10.0 ** -np.arange(4, 16))]
    curve = np.polynomial.Chebyshev.fit(far, bands(far)[:, band], 7)
    np.testing.assert_allclose(bands(near)[:, band], curve(near), rtol=1e-10)
    slopes = hs.group_velocity(cell, np.outer(near, direction), 7, model)[:, band] @ direction
    np.testing.assert_allclose(slopes, curve.deriv()(near), atol=1e-6)


def test_nan_and_empty_arrays():
    bloch = np.array([[(1.1, 2.3), (math.nan, 0)], [(0.5, math.nan), (1.1, 2.3)]])
    for solve, shape in ((hs.bands, (2,)), (hs.group_velocity, (2, 2))):
        result = solve(CELL, bloch, 2)
        assert np.isnan(result[[0, 1], [1, 0]]).all()
        np.testing.assert_allclose(result[[0, 1], [0, 1]], [solve(CELL, (1.1, 2.3), 2)] * 2, rtol=1e-13)
        assert solve(CELL, np.empty((0, 3, 2)), 2).shape == (0, 3, *shape)
        assert np.isnan(solve(CELL, (math.nan, 0), 2)).all()
    assert hs.lattice_sums([], "X", 3).shape == (0, 4)
    assert np.isnan(hs.lattice_sums([1, math.nan], [[(1, 2)], [(math.nan, 2)]], 2)).all(axis=-1).tolist() == [
        [False, True],
        [True, True],
    ]
    assert hs.mode_field(CELL, "X", [], 0).shape == (0,)
    assert np.isnan(hs.mode_field(CELL, "X", [0, math.nan], 0)).tolist() == [False, True]
    assert np.isnan(hs.mode_field(CELL, (math.nan, 0), 0, 0))


def test_nearly_touching_cylinders_say_that_the_tolerance_is_not_reached():
    with pytest.warns(hs.AccuracyWarning, match="tolerance 1e-09 was not reached"):
        hs.bands(hs.Cell(0.4999, 0), "X")


def touching_tube(slit, period):
    return hs.Cell(diameter="110mm", wall="3.2mm", slit=slit, period=period)


def test_nearly_touching_tubes_have_a_band_and_a_warning():
    """The narrow gaps are masses of Keller's density π √(radius/gap), and the fluid between them is a spring."""
    density, modulus = math.pi * math.sqrt(55 / 0.001), 1 / (1 - math.pi * (55**2 - 51.8**2) / 110**2)
    with pytest.warns(hs.AccuracyWarning, match="nearly touch"):
        (k,) = hs.bands(touching_tube("12mm", "110.001mm"), "X")
    assert 2 / 0.11 * math.sqrt(modulus / density) == pytest.approx(k, rel=0.25)


@pytest.mark.slow
@pytest.mark.parametrize(
    "solve",
    [
        lambda cell: [(gap.lower, gap.upper) for gap in hs.gaps(cell)],
        lambda cell: hs.group_velocity(cell, (3, 4)),
        lambda cell: hs.mode_field(cell, "X", 0, 0),
        lambda cell: hs.transmission(cell, 5.0).loss_db,
        lambda cell: hs.effective_medium(cell, 1.0).density,
    ],
    ids=["gaps", "velocity", "field", "transmission", "medium"],
)
def test_nearly_touching_tubes_have_every_other_result_with_a_warning(solve):
    with pytest.warns(hs.AccuracyWarning, match="nearly touch"):
        found = np.asarray(solve(touching_tube("40mm", "110.02mm")))
    assert found.size and np.isfinite(found).all()


@pytest.mark.parametrize(
    ("shape", "reason"),
    [((0.1, 1.0, 0, 0.05), "half_angle"), ((0.3, 0.1, 0, 4), "thickness"), ((0.44, 0.4, 0, 0.1), "bound")],
)
def test_a_point_aperture_outside_its_range_warns(shape, reason):
    with pytest.warns(hs.AccuracyWarning, match=reason) as caught:
        hs.bands(hs.Cell(*shape), "X", model="multipole")
    assert caught[0].filename == __file__


NO_NECK = hs.Cell(0.3, 0.6, 0, 0.5)


def test_a_neck_that_misses_the_cavity_keeps_the_point_aperture_with_a_warning():
    with pytest.warns(hs.AccuracyWarning, match="do not meet the cavity"):
        assert hs.bands(NO_NECK, "X") == hs.bands(NO_NECK, "X", model="multipole")


@pytest.mark.parametrize(("half_angle", "neck_aspect"), [(1e-30, 1e29), (5e-324, 1)])
@pytest.mark.filterwarnings("ignore:this cell is outside the range")
def test_a_neck_past_the_limits_keeps_the_point_aperture(half_angle, neck_aspect):
    cell = hs.Cell(0.3, half_angle, 0, neck_aspect)
    assert hs.bands(cell, "X") == hs.bands(cell, "X", model="multipole")
    with pytest.raises(hs.InputError, match="true geometry is solved"):
        hs.bands(cell, "X", model="exact")


@pytest.mark.slow
def test_the_widest_necks_say_how_far_off_they_may_be():
    """Half-angles of 1.449 and 1.451 are solved in different ways, and must agree within the quoted error."""

    def shift(half_angle):
        thin, thick = (hs.bands(hs.Cell(0.3, half_angle, 0.3, h), "X", 2, tolerance=1e-4) for h in (0, 2e-3))
        return np.abs(thick / thin - 1).max()

    with pytest.warns(hs.AccuracyWarning, match="estimated at 0.0092"):
        assert shift(1.451) == 0
    assert 1e-4 < shift(1.449) < 0.0092


def test_a_pivot_that_vanishes_beside_a_root_costs_no_accuracy():
    """Here the first step aside from the root lands on the vanishing pivot."""
    cell, bloch = hs.Cell(0.2652, 0.26), (math.pi / 3, 2 * math.pi / 3)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        hs.gaps(cell)
        k = hs.bands(cell, bloch, 2)
    np.testing.assert_allclose(k, hs.bands(cell, bloch, 4, tolerance=1e-11)[:2], rtol=1e-9)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: hs.bands(0.3, "X"), "cell is 0.3"),
        (lambda: hs.bands(CELL, "X", 0), "count is 0"),
        (lambda: hs.bands(CELL, "X", 31), "from 1 to 30"),
        (lambda: hs.bands(CELL, "X", model="fem"), "'exact', 'multipole'"),
        (lambda: hs.bands(CELL, "X", model=np.ones(2)), "model is array"),
        (lambda: hs.bands(CELL, "X", truncation=3), "only model='multipole'"),
        (lambda: hs.bands(CELL, "X", 1, "multipole", 101), "truncation is 101"),
        (lambda: hs.bands(CELL, "X", tolerance=0), "tolerance is 0"),
        (lambda: hs.bands(CELL, "X", tolerance="fine"), "tolerance is 'fine'"),
        (lambda: hs.bands(CELL, "X", 2, "first-order"), "band 1 only"),
        (lambda: hs.bands(NO_NECK, "X", model="exact"), "do not meet the cavity"),
        (lambda: hs.bands(hs.Cell(1e-13, 0.1), "X"), "radius is 1e-13"),
        (lambda: hs.gaps(CELL, 1), "from 2 to 30"),
        (lambda: hs.gaps(CELL, 3, "leading"), "only the first gap"),
        (lambda: hs.mode_field(CELL, ["X", "M"], 0, 0), "one pair"),
        (lambda: hs.mode_field(CELL, "X", [0, 1], [0, 1, 2]), "broadcast"),
        (lambda: hs.mode_field(CELL, "X", math.inf, 0), "x has the value inf"),
        (lambda: hs.mode_field(CELL, "X", 0, 0, model="leading"), "no field"),
        (lambda: hs.lattice_sums(0, "X", 2), "k has the value 0"),
        (lambda: hs.lattice_sums(1j, "X", 2), "real number"),
        (lambda: hs.lattice_sums(1, "X", 101), "order is 101"),
    ],
)
def test_refusals_name_the_cause(call, message):
    with pytest.raises(hs.InputError, match=message):
        call()
