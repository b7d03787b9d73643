"""A law's derivatives beside those of the true system, at given cells and Bloch vectors.

    error = |the law's − the true| / max(|the true|, a tenth of its natural size)

The natural size of dk/dx is k over the `size` of x, and that of the group velocity is the phase speed, up to 1. So a
wrong sign is an error above 1, and a derivative that passes through zero is still measured against something.
"""

from __future__ import annotations

import warnings
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import AccuracyWarning
from helmsym._geometry.cell import Cell
from helmsym._geometry.lattice import Lattice
from helmsym._laws.cells import DIMENSIONS, Domain
from helmsym._types import Floats
from helmsym._validation.differences import NECK, STEP, Bands, Differences
from helmsym._validation.domain import Ranges
from helmsym._validation.findings import Place
from helmsym._validation.system import SystemTruth

LEAST_GAP = 0.01  # relative; a band that is nearer to the next turns too sharply for its derivatives to mean much

_LEAST_SHARE = 0.1  # of the natural size
_TOLERANCE = 1e-9  # the fast solver's; a finer one costs ten times as much
# The least neck aspects. A system's thick resonator has a fixed basis, which does not resolve a thinner wall.
_THINNEST, _THINNEST_IN_A_SYSTEM = 1e-9, 1e-4
# The least steps in the neck aspect. The noise in k reaches 1e-11 in the solver, and a tenth of that in a law's band 2.
_TRUE_NECK_STEP, _LAW_NECK_STEP = 2e-6, 1e-7
_WALL_DECADES = 11  # from the thinnest neck to the longest


class Derivative(NamedTuple):
    """Of one band, by the argument at `place` in a shape. With no place it is the group velocity."""

    band: int
    name: str
    place: int | None

    @property
    def key(self) -> str:
        return f"band {self.band} {self.name}"


class Compared(NamedTuple):
    """By cell and spot. The `deviations` have a last axis of components, and are NaN unless both sides have a value."""

    deviations: Floats
    unsolved: NDArray[np.bool_]
    touching: NDArray[np.bool_]

    @property
    def errors(self) -> Floats:
        """NaN where nothing is compared."""
        return np.where(self.touching, np.nan, np.linalg.norm(self.deviations, axis=-1))


@dataclass(frozen=True)
class GradientComparison:
    """A law's NumPy `module` with its `bands`, against the `system`, or with none, the true geometry.

    A cell is a point of the unit cube, whose axes are those of the domain and then the parameters.
    """

    module: Any
    bands: int
    domain: Domain
    ranges: Ranges
    system: SystemTruth | None

    @property
    def thinnest(self) -> float:
        return _THINNEST_IN_A_SYSTEM if self.system else _THINNEST

    def shape(self, point: Floats) -> list[float]:
        """Sizes and apertures are spaced as the domain's nodes are, and walls so that half are very thin."""
        domain = self.domain
        size, aperture = (
            np.interp(along, np.linspace(0, 1, len(nodes)), nodes)
            for along, nodes in zip(point[:2], (domain.sizes, domain.apertures), strict=True)
        )
        share = 10 ** (-_WALL_DECADES * (1 - point[2]) ** 2) if point[2] else 0
        wall = np.interp(share, (0, 1), domain.box[:, 2])
        orientation = np.interp(point[3], (0, 1), domain.box[:, 3])
        shape = domain.shape([size, aperture, wall, orientation])
        if domain.thick and shape["half_angle"]:
            shape["neck_aspect"] = max(shape["neck_aspect"], self.thinnest)
        ends = self.ranges.values()
        return [*shape.values(), *(float(np.interp(x, (0, 1), pair)) for x, pair in zip(point[4:], ends, strict=True))]

    def place(self, point: Floats, spot: Floats) -> Place:
        kx, ky = self.domain.vectors(spot).tolist()
        return {"kx": kx, "ky": ky, **dict(zip([*DIMENSIONS, *self.ranges], self.shape(point), strict=True))}

    def at(self, points: Floats, spots: Floats, fineness: float = 1.0) -> GradientBatch:
        return GradientBatch(self, np.array(list(map(self.shape, points))), self.domain.vectors(spots), fineness)

    def true_bands(self, shapes: Floats, vectors: Floats) -> Floats:
        """One more than the law has, to see where that comes near."""
        pairs = zip(shapes.tolist(), vectors, strict=True)
        count = self.bands + 1
        if self.system:
            return np.array([self.system.solver.bands(shape, rows, count) for shape, rows in pairs])
        lattice = self.domain.lattice
        geometry = len(DIMENSIONS)
        return np.array([_solved(lattice, tuple(shape[:geometry]), rows.tobytes(), count) for shape, rows in pairs])

    def second_band(self, shapes: Floats, vectors: Floats) -> Floats:
        return np.asarray(self.module.second_wavenumber(*_arguments(shapes, vectors))[..., None])


@dataclass(frozen=True)
class GradientBatch:
    """Shapes (n, arguments) and their Bloch vectors (n, m, 2). What several derivatives share is computed once."""

    comparison: GradientComparison
    shapes: Floats
    vectors: Floats
    fineness: float
    _true_slopes: dict[int | None, Floats] = field(default_factory=dict)

    def compare(self, derivative: Derivative) -> Compared:
        band, _, place = derivative
        if place not in self._true_slopes:
            self._true_slopes[place] = self._slopes(self._true, place)
        true = self._true_slopes[place][:, :, band - 1]
        k = self._true.k[..., band - 1]
        if place is None:
            natural = np.minimum(k / np.linalg.norm(self.vectors, axis=-1), 1)
        else:
            natural = k / self._sizes(place)[:, None]
        scale = np.maximum(np.linalg.norm(true, axis=-1), _LEAST_SHARE * natural)
        deviations = (self._given(band, place) - true) / scale[..., None]
        others = np.delete(self._true.k, band - 1, axis=-1)
        touching = np.asarray((abs(others - k[..., None]) < LEAST_GAP * k[..., None]).any(axis=-1))
        return Compared(np.where(np.isfinite(deviations), deviations, np.nan), np.isnan(scale) & ~touching, touching)

    def _given(self, band: int, place: int | None) -> Floats:
        """The code has no derivatives of band 2, so those are its differences."""
        if band == 2:
            return self._slopes(self._second, place)[:, :, 0]
        if place is None:
            return np.stack(self.comparison.module.group_velocity(*_arguments(self.shapes, self.vectors)), axis=-1)
        return np.asarray(self._gradient[place if place <= NECK else place - 1][..., None])  # it has no period

    @cached_property
    def _gradient(self) -> Any:
        return self.comparison.module.geometry_gradient(*_arguments(self.shapes, self.vectors))

    @cached_property
    def _true(self) -> Differences:
        return self._differences(self.comparison.true_bands, _TRUE_NECK_STEP)

    @cached_property
    def _second(self) -> Differences:
        return self._differences(self.comparison.second_band, _LAW_NECK_STEP)

    def _differences(self, bands: Bands, least_neck_step: float) -> Differences:
        k = bands(self.shapes, self.vectors)
        return Differences(bands, self.shapes, self.vectors, k, least_neck_step, self.fineness)

    def _slopes(self, differences: Differences, place: int | None) -> Floats:
        """Of shape (n, m, bands, components)."""
        if place is None:
            return differences.by_bloch_vector(self.comparison.domain.lattice)
        if place == NECK:
            return differences.by_neck_aspect()[..., None]
        return differences.by_argument(place, STEP * self._inward(place) * self._sizes(place))[..., None]

    def _sizes(self, place: int) -> Floats:
        """A change of the argument that counts as large. A half-angle of 0 has none, and is not compared."""
        values = self.shapes[:, place]
        if place >= len(DIMENSIONS):
            low, high = self._range(place)
            return abs(values) if low * high > 0 else np.full_like(values, max(-low, high) or 1)
        return {"orientation": np.ones_like(values), "neck_aspect": 1 + values}.get(DIMENSIONS[place], values)

    def _inward(self, place: int) -> Floats:
        """The sign of each step. A parameter moves towards the middle of its range, or if it is fixed, towards 0."""
        values = self.shapes[:, place]
        if place < len(DIMENSIONS):
            return np.full_like(values, -1)
        low, high = self._range(place)
        return np.where(values > ((low + high) / 2 if low < high else 0), -1.0, 1.0)

    def _range(self, place: int) -> tuple[float, float]:
        return list(self.comparison.ranges.values())[place - len(DIMENSIONS)]


def _arguments(shapes: Floats, vectors: Floats) -> list[Floats]:
    return [vectors[..., 0], vectors[..., 1], *shapes.T[..., None]]


@lru_cache(maxsize=2048)
def _solved(lattice: Lattice, shape: tuple[float, ...], vectors: bytes, count: int) -> Floats:
    """Laws with the same domain have the same samples, and so share these."""
    from helmsym._spectrum.api import bands

    radius, half_angle, orientation, neck_aspect, period = shape
    cell = Cell(radius, half_angle, orientation, neck_aspect, period, lattice.spec)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)  # the noise of the differences is measured
        return bands(cell, np.frombuffer(vectors).reshape(-1, 2), count, "exact", tolerance=_TOLERANCE)
