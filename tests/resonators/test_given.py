"""Cells that are known only by their T-matrix."""

import numpy as np
import pytest
from layered_cells import named_cell
from scipy.special import h1vp, jv, jvp

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")


def off_centre_rod(k, order):
    """A rod of radius 0.15 whose centre is 0.1 from the origin, by Graf's theorem."""
    assert isinstance(k, float)
    n, inner = np.arange(-order, order + 1), np.arange(-25, 26)
    shift = jv(n - inner[:, None], 0.1 * k) * np.exp(0.6j * (n - inner[:, None]))
    own = np.where(np.abs(inner) < 3 + 6 * k**0.25, -jvp(inner, 0.15 * k), 0) / h1vp(np.clip(inner, -20, 20), 0.15 * k)
    return shift.conj().T @ (own[:, None] * shift)


def test_moving_every_rod_alike_changes_neither_power_nor_decay():
    moved, rod, k = hs.Cell.from_t_matrix(off_centre_rod, 0.25), hs.Cell(0.15, 0), [0.5, 3.0, 4.0]
    found, expected = (hs.transmission(cell, k, 3, incidence=0.3, tolerance=1e-7) for cell in (moved, rod))
    np.testing.assert_allclose(found.loss_db, expected.loss_db, atol=1e-6)
    np.testing.assert_allclose(*(hs.bloch_wavenumber(cell, k, tolerance=1e-7) for cell in (moved, rod)), atol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["two-slits", "foam-core"])
def test_a_cell_comes_back_through_its_t_matrix(name):
    cell, k = named_cell(name), [0, 8.0, 13.0, 33.0]
    turned = hs.Cell.from_layers(cell.layers, cell.period, orientation=0.9)
    given = hs.Cell.from_t_matrix(
        lambda k, order: hs.t_matrix(cell, k, order), cell.radius, cell.period, orientation=0.9
    )
    np.testing.assert_allclose(hs.t_matrix(given, k), hs.t_matrix(turned, k), atol=1e-9)
    found, expected = (hs.transmission(each, k, 2, incidence=0.4, tolerance=1e-7) for each in (given, turned))
    np.testing.assert_allclose(found.transmitted, expected.transmitted, atol=1e-7)
    np.testing.assert_allclose(found.reflected, expected.reflected, atol=1e-7)
    np.testing.assert_allclose(*(hs.bloch_wavenumber(each, k, tolerance=1e-7) for each in (given, turned)), atol=1e-5)


@pytest.mark.parametrize("k", [0.02, 0.3, 3.0])
def test_rounding_errors_in_the_high_orders_are_left_out_with_a_warning(k):
    rod = hs.Cell(0.2, 0)
    noisy = hs.Cell.from_t_matrix(lambda k, order: hs.t_matrix(rod, k, order) + 1e-17, 0.2)
    with pytest.warns(hs.AccuracyWarning) as caught:
        found = hs.transmission(noisy, k).reflected
    assert "rounding errors" in str(caught[0].message)
    assert found == pytest.approx(hs.transmission(rod, k).reflected, rel=1e-3)


def test_a_function_that_changes_is_asked_again():
    radius = 0.1

    def rod(k, order):
        return hs.t_matrix(hs.Cell(radius, 0), k, order)

    cell = hs.Cell.from_t_matrix(rod, 0.3)
    for radius in (0.1, 0.2):
        expected = hs.transmission(hs.Cell(radius, 0), 2.0).reflected
        assert hs.transmission(cell, 2.0).reflected == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda k, order: np.zeros((order, order)), "gave the shape"),
        (lambda k, order: np.full((2 * order + 1,) * 2, np.nan), "not finite"),
        (lambda k, order: np.ma.masked_all((2 * order + 1,) * 2), "not finite"),
        (lambda k, order: "rod", "array of numbers"),
    ],
)
def test_a_bad_matrix_is_refused(function, message):
    with pytest.raises(hs.InputError, match=message):
        hs.transmission(hs.Cell.from_t_matrix(function, 0.3), 1.0)
