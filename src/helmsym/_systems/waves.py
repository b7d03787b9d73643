"""The forward wave of a relation, among all its complex roots K at a real k and one direction. Lengths are in periods.

A rational function is fitted to the relation on a contour round the zone, and shows its roots roughly, whatever poles
it has. They are refined on the relation itself. This shares no code with the search in a law's generated code.
"""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import eigvals

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import faces
from helmsym._geometry.zone_reach import row_spacing, zone_edge
from helmsym._types import Complexes, Floats, Integers

ComplexLogarithm = Callable[[Floats, Complexes], Complexes]  # of a relation, at pairs of k and K

FASTEST_DECAY = 3.0  # of Im K × `row_spacing`; a wave that decays faster is not looked for
_PAST_EDGE = 1 / 32  # a law is not periodic in K, so its wave may pass the zone's edge by this share, and by Im K
_NODES = np.exp(2j * np.pi * (np.arange(40) + 0.3) / 40)
_FIT = 1e-11  # the error of a rational fit, over the relation's largest value on the contour
_ROUGH = 0.1  # of a row spacing: how far an estimate of a root may be off
_MOST_STEPS = 40
_SETTLED = 1e-9  # a relative step of the secant method, after which only rounding is left
_DIFFERENCE_STEP = 1e-6
_TIE = 1e-9


class BlochWaves(NamedTuple):
    """K at each k, and its `slope` k dK/dk. Both are NaN where no wave was found."""

    wavenumber: Complexes
    slope: Complexes


@dataclass(frozen=True)
class WaveFinder:
    """A relation that `is_periodic` has the lattice's light lines, and its wave is the slowest to decay in the zone.

    That of any other is its smallest root, wherever that is.
    """

    logarithm: ComplexLogarithm
    lattice: Lattice
    direction: float
    is_periodic: bool

    @np.errstate(all="ignore")
    def forward_waves(self, k: Floats, hints: Complexes | None = None) -> BlochWaves:
        """A hint for each k is one more estimate of a root, and is not preferred to the others."""
        estimates = self._estimates(k)
        if hints is not None:
            estimates = [np.append(row, hint) for row, hint in zip(estimates, hints, strict=True)]
        estimates = [row[np.isfinite(row)] for row in estimates]
        owners = np.repeat(np.arange(len(k)), [len(row) for row in estimates])
        roots, slopes = self._refined(k[owners], np.concatenate(estimates))

        found = BlochWaves(*np.full((2, len(k)), complex(math.nan, math.nan)))
        for index in np.unique(owners):
            own = np.flatnonzero(owners == index)
            for best in own[self._chosen(k[index], roots[own], slopes[own])]:
                found.wavenumber[index], found.slope[index] = roots[best], slopes[best]
        return found

    def is_in_zone(self, wavenumber: Complexes) -> NDArray[np.bool_]:
        return np.asarray(abs(wavenumber.real) <= (1 + _PAST_EDGE) * self._edge + abs(wavenumber.imag))

    @property
    def _edge(self) -> float:
        return zone_edge(self.lattice, self.direction)

    @property
    def _unit(self) -> float:
        return 1 / row_spacing(self.lattice)

    def _estimates(self, k: Floats) -> list[Complexes]:
        """For each k, the rough roots that could be the wave."""
        unit = self._unit
        ellipse = (self._edge + 1.5 * unit) * _NODES.real + 1j * unit * (1.2 + 2.4 * _NODES.imag)
        contours = [np.tile(ellipse, (len(k), 1))]
        if not self.is_periodic:  # its poles are not known, and those of a long wave are too near to its roots
            contours.append(2 * k[:, None] * _NODES)
        logs = [self._log_cleared(np.repeat(k, len(_NODES)), nodes.ravel()).reshape(nodes.shape) for nodes in contours]

        estimates = []
        for index in range(len(k)):
            fits = [_fitted_zeros(nodes[index], each[index]) for nodes, each in zip(contours, logs, strict=True)]
            zeros = np.concatenate(fits)
            zeros = zeros[zeros.imag > -_ROUGH * unit]
            if self.is_periodic:
                zeros = zeros[self.rank(zeros) < (FASTEST_DECAY + _ROUGH) * unit]
            estimates.append(zeros)
        return estimates

    def _light_lines(self, k: Floats, wavenumber: Complexes) -> Complexes:
        """[line, point]: (Bloch vector + G)² − k², for G = 0 and the nearest others."""
        normals = faces(self.lattice) @ [1, 1j] * cmath.rect(1, -self.direction)
        shifts = np.concatenate([[0], normals, -normals])[:, None]
        return np.asarray((wavenumber + shifts.real) ** 2 + shifts.imag**2 - k**2)

    def _log_cleared(self, k: Floats, wavenumber: Complexes) -> Complexes:
        """log F + Σ log((Bloch vector + G)² − k²): the logarithm of the relation F, cleared of its nearest poles.

        The sum is over the `_light_lines`, and is left out unless the relation `is_periodic`.
        """
        logs = self.logarithm(k, wavenumber)
        return logs + np.log(self._light_lines(k, wavenumber)).sum(axis=0) if self.is_periodic else logs

    def _refined(self, k: Floats, estimates: Complexes) -> tuple[Complexes, Complexes]:
        """By the secant method: the roots, and k dK/dk at each. NaN where it does not settle on a root.

        From the logarithms of the cleared relation f, the next step is the last one over f_before/f_here − 1.
        """
        roots = estimates.copy()
        step = (
            _DIFFERENCE_STEP * (abs(estimates) + k) * (1 + 0.3j)
        )  # complex, so that the search can leave the real axis
        log_before = self._log_cleared(k, roots - step)
        active = np.arange(len(k))
        for _ in range(_MOST_STEPS):
            if not active.size:
                break
            log_here = self._log_cleared(k[active], roots[active])
            step[active] = np.where(
                log_here.real == -math.inf, 0, step[active] / np.expm1(log_before[active] - log_here)
            )
            roots[active] += step[active]
            log_before[active] = log_here
            roots[~(abs(roots - estimates) < abs(estimates) + self._unit)] = math.nan  # it has strayed
            active = active[abs(step[active]) > _SETTLED * (abs(roots[active]) + k[active])]
        roots[active] = math.nan

        slopes = np.full_like(roots, math.nan)
        settled = np.flatnonzero(np.isfinite(roots))
        if settled.size:
            roots[settled], slopes[settled] = self._checked(k[settled], roots[settled])
        return roots, slopes

    def _checked(self, k: Floats, roots: Complexes) -> tuple[Complexes, Complexes]:
        """The roots after Newton's step −f/f_K, which must be tiny, and their slopes k dK/dk = −k f_k/f_K.

        The derivatives are forward differences. Each f is taken over its value at the displaced K, lest it overflow.
        """
        displacement = _DIFFERENCE_STEP * (abs(roots) + k)
        logs = self._log_cleared(
            np.concatenate([k, k, k * (1 + _DIFFERENCE_STEP)]), np.concatenate([roots + displacement, roots, roots])
        )
        beside, here, at_higher_k = logs.reshape(3, -1)
        here, at_higher_k = np.exp(here - beside), np.exp(at_higher_k - beside)
        is_root = abs(here) < 0.01
        if self.is_periodic:  # a light line on which the relation has no pole has become a zero
            is_root &= abs(self._light_lines(k, roots)).min(axis=0) > _SETTLED * k**2
        by_wavenumber = (1 - here) / displacement
        return np.where(is_root, roots - here / by_wavenumber, math.nan), (
            here - at_higher_k
        ) / _DIFFERENCE_STEP / by_wavenumber

    def rank(self, roots: Complexes) -> Floats:
        """It is lowest for the wave that is wanted. Of the images K − G of one wave, it prefers that in the zone."""
        return roots.imag + np.maximum(abs(roots.real) - self._edge, 0) if self.is_periodic else np.abs(roots)

    def _chosen(self, k: float, roots: Complexes, slopes: Complexes) -> Integers:
        """The index of the wave, if there is one. A little loss, k → k (1 + iε), makes each forward wave decay."""
        could_be = roots.imag + _TIE * slopes.real > 0
        rank = self.rank(roots)
        if self.is_periodic:
            could_be &= self.is_in_zone(roots) & (rank <= FASTEST_DECAY * self._unit)
        if not could_be.any():
            return np.zeros(0, int)
        tied = np.flatnonzero(could_be & (rank <= rank[could_be].min() + 10 * _TIE * (k + abs(roots))))
        # Of several that propagate it is the fastest; and of two that mirror each other, that with Re K > 0.
        propagates = abs(roots.imag) <= _TIE * abs(slopes)
        return np.asarray(tied[[np.where(propagates, slopes.real, -roots.real)[tied].argmin()]])


def _fitted_zeros(nodes: Complexes, logs: Complexes) -> Complexes:
    """The zeros of r(K) = Σ wⱼ fⱼ/(K − Kⱼ) / Σ wⱼ/(K − Kⱼ), by the AAA algorithm of Nakatsukasa, Sète and Trefethen.

    The node where r is worst joins the Kⱼ, and the weights then make the least error at the other nodes.
    """
    if not np.isfinite(logs).all():
        return nodes[:0]
    values = np.exp(logs - logs.real.max())
    is_support = np.zeros(len(nodes), bool)
    errors = abs(values - values.mean())
    for _ in range(len(nodes) // 2):
        is_support[errors.argmax()] = True
        support, others = values[is_support], values[~is_support]
        cauchy = 1 / (nodes[~is_support, None] - nodes[is_support])
        weights = np.linalg.svd((others[:, None] - support) * cauchy, full_matrices=False)[2][-1].conj()
        errors[is_support] = -1
        errors[~is_support] = abs(others - cauchy @ (weights * support) / (cauchy @ weights))
        if errors.max() < _FIT:
            break
    arrowhead = np.diag(np.append(0, nodes[is_support]))
    arrowhead[0, 1:] = weights * support
    arrowhead[1:, 0] = 1
    zeros: Complexes = eigvals(arrowhead, np.diag([0] + [1] * len(support)))
    return zeros[np.isfinite(zeros)]
