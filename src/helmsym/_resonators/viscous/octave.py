"""A moved wall over one octave of k. Its matrices are smooth in log k, so they are found at a few nodes."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from helmsym._resonators.layout import Slit
from helmsym._resonators.rings import INNER, OUTER
from helmsym._resonators.viscous.boundary_layers import BoundaryLayers
from helmsym._resonators.viscous.faces import far_sums, fourier_coefficients, static_energy
from helmsym._resonators.viscous.neck import NeckSizes, neck_matrices
from helmsym._resonators.viscous.shapes import MovedSlit, half_width, ribs
from helmsym._resonators.window import chebyshev_nodes, lagrange_basis
from helmsym._types import Complexes, Floats, Integers

_NODES, _WEIGHTS = chebyshev_nodes(7)  # in octaves. They give k², and any pole that a neck leaves in, to about 3e-7


class Octave(NamedTuple):
    """The wavenumbers from `lowest` to twice that, and a wall's boundary layers at them."""

    lowest: float
    layers: BoundaryLayers
    rooms: tuple[float, float]  # of the OUTER and the INNER face

    def at_nodes(self, slit: Slit) -> MovedSlit:
        return MovedSlit(slit, self.layers, self.rooms, self.lowest * 2**_NODES)

    def interpolated(self, at_nodes: Complexes, k: Floats) -> Complexes:
        basis = lagrange_basis(_NODES, _WEIGHTS, 1.0, np.log2(k / self.lowest))
        return np.tensordot(basis, at_nodes, 1)


class MovedFace(NamedTuple):
    """One face of a wall at some wavenumbers."""

    rows: slice  # of K, for its flux modes
    coefficients: Complexes  # V[k, mode, n, cosine or sine], of the flux away from the centre
    static: Complexes  # [k, mode, mode]: Σ V V′/n
    far: Floats  # as `far_sums` gives

    @property
    def order_count(self) -> int:
        return int(self.coefficients.shape[2])


class MovedWall:
    """Its rows of K are the flux modes of its OUTER face, those of its INNER one, and the resonances of its necks."""

    def __init__(
        self, sizes: dict[Slit, NeckSizes], octave: Octave, start: int, highest: Sequence[int], demand: float
    ) -> None:
        """Its rows begin at `start`. V is found up to each face's `highest` order. `demand` is as in `far_sums`."""
        slits = tuple(sizes)
        modes = tuple(each.modes for each in sizes.values())
        self._slits = slits
        self._octave = octave
        self._static = [_static_energy(slits, modes, octave, face) for face in (OUTER, INNER)]
        self._series = [_fourier_series(slits, modes, octave, face, highest[face], demand) for face in (OUTER, INNER)]

        count = sum(modes)
        self._face_rows = {OUTER: slice(start, start + count), INNER: slice(start + count, start + 2 * count)}
        on_faces = start + np.arange(2 * count).reshape(2, count)
        flux_rows = np.split(on_faces, np.cumsum(modes)[:-1], axis=1)  # for each slit, [face, mode]
        self.stop = start + 2 * count
        self._necks: list[tuple[Slit, Integers, Complexes]] = []
        for slit, own_rows in zip(slits, flux_rows, strict=True):
            neck = _neck_matrices(replace(slit, direction=0.0), sizes[slit], octave)  # like slits share one
            resonance_rows = self.stop + np.arange(neck.shape[-1] - own_rows.size)
            self._necks.append((slit, np.append(own_rows, resonance_rows), neck))
            self.stop += len(resonance_rows)
        self._net_rows = [own_rows[:, 0] for own_rows in flux_rows]

    def add_necks(self, matrices: Complexes, k: Floats) -> None:
        """Add them to K[k, row, row], with half of each slit's extra impedance on the net flux of each mouth."""
        _, layers, rooms = self._octave
        for (slit, rows, neck), net_rows in zip(self._necks, self._net_rows, strict=True):
            matrices[:, rows[:, None], rows] += self._octave.interpolated(neck, k)
            width = half_width(slit)
            impedance = layers.slit_impedance(k, width, slit.wall * slit.radius, _edge_strength(slit, self._slits))
            for row, room in zip(net_rows, rooms, strict=True):
                matrices[:, row, row] += math.pi * (impedance / 2 + layers.cramped_impedance(k, width, room))

    def face(self, face: int, k: Floats) -> MovedFace:
        at_nodes, far = self._series[face]
        coefficients = self._octave.interpolated(at_nodes, k)
        static = self._octave.interpolated(self._static[face], k)
        return MovedFace(self._face_rows[face], coefficients, static, far)


def _edge_strength(slit: Slit, wall: Sequence[Slit]) -> float:
    """The squared singularity of a net flow at the slit's edges, over that in an endless flat wall.

    In a grating whose open share is 2φ/π, it is φ cot φ. So it vanishes with the wall, as Δ must.
    """
    half_angle = slit.mouths[INNER].half_angle
    phis = [math.pi * half_angle / (2 * half_angle + rib) for rib in ribs(slit, wall)]
    return sum(phi / math.tan(phi) for phi in phis) / 2


# Rows try several truncations, and each asks for the same octaves. So what is found at the nodes is kept.


@lru_cache(maxsize=128)
def _neck_matrices(slit: Slit, sizes: NeckSizes, octave: Octave) -> Complexes:
    return neck_matrices(octave.at_nodes(slit), sizes)


@lru_cache(maxsize=24)
def _static_energy(slits: tuple[Slit, ...], modes: tuple[int, ...], octave: Octave, face: int) -> Complexes:
    return static_energy([octave.at_nodes(slit) for slit in slits], modes, face)


@lru_cache(maxsize=24)
def _fourier_series(
    slits: tuple[Slit, ...], modes: tuple[int, ...], octave: Octave, face: int, highest: int, demand: float
) -> tuple[Complexes, Floats]:
    """A face's V, and its sums over the orders past `highest`."""
    coefficients = [
        fourier_coefficients(octave.at_nodes(slit), count, face, highest)
        for slit, count in zip(slits, modes, strict=True)
    ]
    return np.concatenate(coefficients, axis=1), far_sums(slits, modes, face, highest, demand)
