"""A law as the model, against the paper's printed laws solved here by plain root-finding."""

import math
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.optimize import minimize_scalar

import helmsym as hs
from helmsym._spectrum import laws

PI = math.pi


def printed_first_order(cell, kx, ky):
    """The lowest root of eq:dispeqfirstorder, a cubic in k², for a thin wall. It may be complex."""
    f, k2 = PI * (cell.radius / cell.period) ** 2, np.polynomial.Polynomial([0, 1])
    b2 = k2 * cell.radius**2
    fe = 1 - b2 / 8 + b2 * math.log(cell.half_angle / 2)
    above = (f + 1) * (b2 * f * (2 * f - 1) + fe * (f + 1) * (2 * fe * f - 2 * fe - 2 * f + 1))
    below = b2 * f * math.cos(2 * (cell.orientation - math.atan2(ky, kx))) + b2 * f**2 + fe * (2 * fe - 1) * (f**2 - 1)
    lowest = min(((kx**2 + ky**2) * below - k2 * above).roots(), key=abs)
    return np.sqrt(lowest if lowest.imag else lowest.real)


def top_of(law, cell):
    (gap,) = hs.gaps(cell, 1, law)
    return gap.lower, np.array(gap.lower_bloch)


def test_bands_keep_the_shape_and_let_nan_through():
    cell = hs.Cell(0.03, PI / 12, 0.4, period=0.1)
    vectors = np.array([[[10.0, 5.0], [math.nan, 0.0]], [[0.0, 0.0], [10.0 + 20 * PI, 5.0]]])
    k = printed_first_order(cell, 10, 5)
    np.testing.assert_allclose(
        laws.law_wavenumbers(hs.law("first-order"), cell, vectors), [[[k], [math.nan]], [[0], [k]]], rtol=1e-12
    )
    assert laws.law_wavenumbers(hs.law("first-order"), cell, vectors[0, 0]).shape == (1,)


def test_velocity_is_the_slope_of_the_printed_law():
    cell, step = hs.Cell(0.3, PI / 12, 0.4), 1e-5
    slopes = [
        (printed_first_order(cell, 1 + dx, 2 + dy) - printed_first_order(cell, 1 - dx, 2 - dy)) / (2 * step)
        for dx, dy in ((step, 0), (0, step))
    ]
    velocity = laws.law_velocity(hs.law("first-order"), cell, np.array([[1.0, 2.0], [0.0, 0.0]]))
    np.testing.assert_allclose(velocity, [slopes, [math.nan] * 2], rtol=1e-7)


def test_tops_match_a_fine_search_of_the_printed_law():
    random = np.random.default_rng(5)
    shapes = random.uniform([0.1, 0.05, 0, 0.5], [0.4, 0.5, PI, 2], (8, 4))
    cells = [hs.Cell(radius * period, angle, turn, period=period) for radius, angle, turn, period in shapes]
    edges = laws.law_edges(hs.law("first-order"), cells)
    assert edges.reasons == [None] * len(cells)
    for cell, top, place in zip(cells, edges.lower, edges.lower_bloch, strict=True):

        def depth(angle, cell=cell):  # along a ray this law only rises, so its top is on the boundary
            x, y = math.cos(angle), math.sin(angle)
            reach = PI / cell.period / max(abs(x), abs(y))
            return -printed_first_order(cell, reach * x, reach * y)

        start = min(np.linspace(0, PI, 97), key=depth)
        refined = minimize_scalar(depth, bounds=(start - PI / 96, start + PI / 96), options={"xatol": 1e-10})
        assert top == pytest.approx(-min(refined.fun, depth(start)), rel=1e-10)
        assert top == pytest.approx(printed_first_order(cell, *place), rel=1e-12)


@pytest.mark.slow
@pytest.mark.parametrize("shape", [(0.3607, 1.2378, 3.7886), (0.4223, 0.1381, 3.0284), (0.3, 0.26, 0.5)])
def test_a_uniform_law_is_nowhere_above_its_top(shape):
    """The first two ripple near M, which is a peak but not the highest."""
    cell, line = hs.Cell(*shape), np.linspace(-PI, PI, 81)
    k = laws.law_wavenumbers(hs.law("uniform-thin"), cell, np.stack(np.meshgrid(line, line[40:]), axis=-1))
    top, bloch = top_of("uniform-thin", cell)
    assert k.max() <= top * (1 + 1e-12)
    assert laws.law_wavenumbers(hs.law("uniform-thin"), cell, bloch) == pytest.approx(top, rel=1e-12)


def test_a_band_that_does_not_cover_the_zone_is_refused(monkeypatch):
    def short(kx, ky, radius, *_geometry):
        return np.where(np.hypot(kx, ky) < 4, np.hypot(kx, ky), np.nan) + 0 * radius

    module = SimpleNamespace(wavenumber=short, group_velocity=lambda *arguments: (short(*arguments),) * 2)
    monkeypatch.setattr(laws, "_numpy_module", lambda law: module)
    cell, vectors = hs.Cell(0.3, 0.2), np.array([[1.0, 0.0], [3.0, 3.0]])
    for function in (laws.law_wavenumbers, laws.law_velocity):
        with pytest.raises(hs.InputError, match=r"before it reaches the Bloch vector \(3, 3\)"):
            function(hs.law("leading"), cell, vectors)
    with pytest.raises(hs.InputError, match="before it reaches"):
        top_of("leading", cell)


def test_the_first_order_law_turns_back_for_a_wide_aperture_on_the_diagonal():
    cell = hs.Cell(0.39, 0.9, PI / 4)
    assert abs(printed_first_order(cell, PI, -PI).imag) > 0.1
    with pytest.raises(hs.InputError, match="turns back"):
        top_of("first-order", cell)


def test_cells_outside_the_domain_get_reasons_and_spare_the_others():
    cells = [hs.Cell(0.3, 0), hs.Cell(0.3, 0.2), hs.Cell(0.3, 0.2, lattice="hexagonal")]
    tops, *_, reasons = laws.law_edges(hs.law("first-order"), cells)
    assert np.isnan(tops).tolist() == [True, False, True]
    assert "solid cylinder" in reasons[0] and reasons[1] is None and "hexagonal" in reasons[2]
    with pytest.raises(hs.InputError, match="solid cylinder"):
        laws.law_wavenumbers(hs.law("first-order"), cells[0], np.zeros(2))


def test_a_shipped_law_needs_neither_sympy_nor_a_compiler():
    script = (
        "import sys, helmsym as hs; cell = hs.Cell(0.3, 0.2); hs.Law.compile = None; hs.sweep([cell], 'first-order');"
        "hs.bands(cell, 'X', model='first-order'); sys.exit('sympy' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
