"""Rows of layered cells."""

import numpy as np
import pytest
from layered_cells import random_cell

import helmsym as hs

pytestmark = pytest.mark.filterwarnings("error")
FOAM = hs.Cell.from_layers([hs.Fill(radius=0.1, density=1.2 + 0.3j, bulk_modulus=0.9 - 0.05j)])


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(10))
def test_power_is_conserved_and_reciprocal_in_any_direction(seed):
    rng = np.random.default_rng(seed)
    cell, k, incidence = random_cell(rng), rng.uniform(0.1, 2.1, 3), rng.uniform(-1, 1)
    direction = rng.integers(4) * np.pi / (4 if cell.lattice == "square" else 6)
    there, back = (hs.transmission(cell, k, 3, direction + turn, incidence, tolerance=1e-7) for turn in (0, np.pi))
    np.testing.assert_allclose(there.transmitted + there.reflected, 1, atol=1e-9)
    np.testing.assert_allclose(there.transmitted[k < 1.8], back.transmitted[k < 1.8], atol=1e-6)  # one order travels


def test_the_loss_counts_what_is_absorbed_when_little_is_reflected():
    found = hs.transmission(FOAM, 1.0, rows=20)
    assert found.reflected < 1e-3 and found.transmitted < 0.9
    assert found.loss_db == pytest.approx(-10 * np.log10(found.transmitted), rel=1e-12)


@pytest.mark.parametrize("k", [1e-9, 1e-5, 1e-3])
def test_a_long_wave_decays_as_in_the_mixture(k):
    """The compliances add, and the density is Maxwell Garnett's."""
    share, contrast = np.pi * 0.01, (0.2 + 0.3j) / (2.2 + 0.3j)
    slowness = (1 - share + share / (0.9 - 0.05j)) * (1 + share * contrast) / (1 - share * contrast)
    found, expected = hs.bloch_wavenumber(FOAM, k) / k, np.sqrt(slowness)
    assert (found.real, found.imag) == pytest.approx((expected.real, expected.imag), rel=1e-4)


def test_a_slow_filling_has_lower_windows_and_a_lower_limit():
    cell = hs.Cell.from_layers([hs.Fill(radius=0.3, bulk_modulus=1 / 900)])
    along = hs.bloch_wavenumber(cell, 0.05)
    assert along.imag == 0 and hs.bands(cell, (along.real, 0))[0] == pytest.approx(0.05, rel=1e-8)
    with pytest.raises(hs.InputError, match=r"from 0 to 2\.77"):
        hs.transmission(cell, 3.0)


@pytest.mark.slow
def test_a_thick_wall_that_is_solved_as_a_thin_one_says_so():
    with pytest.warns(hs.AccuracyWarning, match=r"estimated at 0\.0092"):
        hs.transmission(hs.Cell(0.3, 1.451, 0.3, 2e-3), 1.0)
