"""What a law's bands are measured against. A user's own system is in `system`, and complex waves in `wave_truths`."""

import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Protocol

import numpy as np

from helmsym import reference
from helmsym._errors import AccuracyWarning
from helmsym._laws.cells import Domain, Shape
from helmsym._types import Floats
from helmsym._validation.domain import cell_of

_MODELS = {"exact": "the true geometry", "multipole": "the converged point-aperture system"}

reference_root = lru_cache(maxsize=1024)(reference.wavenumber)


class Truth(Protocol):
    """What a law is measured against."""

    @property
    def name(self) -> str: ...

    @property
    def domain(self) -> Domain: ...

    def bands(self, cells: Floats, spots: Floats) -> Floats:
        """The bands (n, m, bands) of n cells at m spots each, in double precision. NaN where there is no such band."""

    def precise(self, shape: Shape, vector: tuple[float, float], digits: int, band: int = 1) -> Any:
        """One root in mpmath, or None."""


@dataclass(frozen=True)
class SolverTruth:
    """A model of the fast solver, and the same of the reference."""

    domain: Domain
    model: str
    tolerance: float

    @property
    def name(self) -> str:
        return _MODELS[self.model]

    def precise(self, shape: Shape, vector: tuple[float, float], digits: int, band: int = 1) -> Any:
        return reference_root(cell_of(shape, self.domain.lattice), vector, band, None, digits, self.model)

    def bands(self, cells: Floats, spots: Floats) -> Floats:
        """Bands 1 and 2 of the true geometry, or band 1 of the "multipole" model."""
        from helmsym._spectrum.api import bands

        domain = self.domain
        count = 2 if self.model == "exact" else 1
        with warnings.catch_warnings():
            if self.model == "multipole":  # it warns of its distance from the true geometry, which is not in question
                warnings.simplefilter("ignore", AccuracyWarning)
            solved = [
                bands(domain.cell(row), vectors, count, self.model, tolerance=self.tolerance)
                for row, vectors in zip(cells[:, :4].tolist(), domain.vectors(spots), strict=True)
            ]
        return np.array(solved)
