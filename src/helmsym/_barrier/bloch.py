"""The forward Bloch wave that decays most slowly, from the scattering matrix of one row."""

import math

import numpy as np

from helmsym._barrier.orders import IncidentWaves, least_decay
from helmsym._barrier.slabs import Slab
from helmsym._barrier.stack import RowPlan, stack_slab
from helmsym._geometry.barriers import ONE_ROW
from helmsym._types import Numbers

_LOSS = 1e-9  # the imaginary part given to k: far above rounding, and far below the width of a band
_SHIFT = 1.3 + 0.9j  # any number that is unlikely to be a Bloch factor
_ROUNDING = 1e-7  # of a phase from row to row, where two Bloch factors meet at a band's edge
_LOSSY_ROUNDING = 1e-12  # losses keep the factors apart, and a slow decay may be real


def slowest_wavenumbers(plan: RowPlan, waves: IncidentWaves, lossless: bool) -> Numbers:
    """The wavenumber along x. With a little loss every forward wave decays, which tells it from a backward one."""
    k = np.sqrt(waves.k_squared)
    rows = plan.row.rows
    floor = np.minimum(k, least_decay(rows.pitch))
    lossy = IncidentWaves(waves.along, waves.kappa_squared + 2j * k * _LOSS)
    factors, damped = (_bloch_factors(stack_slab(plan, ONE_ROW, each, floor)[0]) for each in (waves, lossy))
    every = np.arange(len(k))
    slowest = damped[every, np.where(abs(damped) < 1, abs(damped), 0.0).argmax(axis=1)]
    logarithm = np.log(factors[every, abs(factors - slowest[:, None]).argmin(axis=1)])
    rounding = _ROUNDING if lossless else _LOSSY_ROUNDING
    decay = np.where(-logarithm.real > rounding, -logarithm.real, 0.0)
    phase = logarithm.imag
    # A decaying wave at the centre or the edge of the zone is there exactly, and the edge counts as +π.
    standing = (decay > 0) & (abs(np.sin(phase)) < rounding)
    phase = np.where(standing, math.pi * (abs(phase) > 1), phase)
    return np.asarray((phase + 1j * decay) / rows.spacing)


def _bloch_factors(slab: Slab) -> Numbers:
    """Every λ for which the waves on the right of a row can be λ times those on its left.

    With a and b the waves on its left that go right and left, the pencil is

        forward a = λ (a − right b),        b − left a = λ backward b.

    It has many factors near 0 and ∞, so it is solved by shift and invert, for 1/(λ − shift), which is bounded.
    """
    one = np.broadcast_to(np.eye(slab.left.shape[1]), slab.left.shape)
    before = np.block([[slab.forward, 0 * one], [-slab.left, one]])
    after = np.block([[one, -slab.right], [0 * one, slab.backward]])
    inverses = np.linalg.eigvals(np.linalg.solve(before - _SHIFT * after, after))
    return np.asarray(_SHIFT + 1 / np.where(abs(inverses) < 1e-30, 1e-30, inverses))
