"""One resonator's scattering matrix, against Bessel functions, the conservation of energy, and the bands."""

import numpy as np
import pytest
from scipy.special import factorial, h1vp, jnp_zeros, jvp

import helmsym as hs
from helmsym._resonators.problem import make_problem
from helmsym._resonators.response import responder

ORDER = 20
N = np.arange(-ORDER, ORDER + 1)
WALLS = [(hs.Cell(0.3, 0.26, 0.4, aspect), point) for aspect in (0, 0.5) for point in (False, True)]


def scattering(cell, point_aperture, k):
    """t, and the scales s_n of each k."""
    k = np.asarray(k, float)
    scales = (k[:, None] * cell.radius / 2) ** np.abs(N) / factorial(np.abs(N))
    return responder(make_problem(cell, point_aperture, None, 1e-9))(k, ORDER, 0), scales


def test_a_solid_cylinder():
    (t,), (scales,) = scattering(hs.Cell(0.3, 0), False, [9.0])
    np.testing.assert_allclose(t * scales**2, np.diag(-jvp(N, 2.7) / h1vp(N, 2.7)), rtol=1e-9)


@pytest.mark.parametrize(("cell", "point_aperture"), WALLS)
def test_energy_is_conserved_and_nothing_happens_at_the_zeros_of_a_bessel_function(cell, point_aperture):
    zeros = np.array([jnp_zeros(n, 1)[0] for n in range(3)]) / cell.radius
    t, scales = scattering(cell, point_aperture, [*zeros, *(zeros * (1 - 1e-7)), *(zeros * (1 + 1e-7)), 1e-30])
    outgoing = np.eye(len(N)) + 2 * t * scales[:, None] * scales[..., None]
    np.testing.assert_allclose(outgoing @ outgoing.conj().mT - np.eye(len(N)), 0, atol=1e-10)
    np.testing.assert_allclose(t[:3], (t[3:6] + t[6:9]) / 2, atol=1e-9)


@pytest.mark.parametrize(("cell", "point_aperture"), WALLS)
def test_a_lattice_of_them_has_the_same_bands(cell, point_aperture):
    bloch, m = (1.1, 2.3), N - N[:, None]
    bands = hs.bands(cell, bloch, 3, "multipole" if point_aperture else "exact")
    for k, t, scales in zip(bands, *scattering(cell, point_aperture, bands), strict=True):
        sums, signed = hs.lattice_sums(k, bloch, 2 * ORDER)[np.abs(m)], np.where(N < 0, (-1.0) ** N, 1) * scales
        echo = 1j * np.where(m < 0, sums.conj(), sums) * (-1.0) ** m - np.eye(len(N))
        assert np.linalg.svd(np.eye(len(N)) - t @ (echo * signed * signed[:, None])).S[-1] < 1e-8
