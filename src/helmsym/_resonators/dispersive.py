"""A layered resonator whose fillings depend on the frequency."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from helmsym._resonators.layered import Layered
from helmsym._resonators.layout import WallsAndSpaces
from helmsym._resonators.resonator import Response, Truncation
from helmsym._resonators.rings import Ring
from helmsym._resonators.window import Window, window_top
from helmsym._types import Complexes, Floats, Integers

LOWEST_K = 1e-5  # a filling's values may diverge as k → 0, and so do the impedances of a space
_ROUNDING = 1e-14  # of a wavenumber


@dataclass(frozen=True, eq=False)
class Fillings:
    """A layout in which a ring's density and modulus may be arrays over the ascending wavenumbers `k`.

    Those are the wavenumbers that the user asked for, raised to LOWEST_K. Any other, such as one at which a truncation
    is tested, takes the values of the next above it, or of the last. So a user's function need hold nowhere else.
    """

    layout: WallsAndSpaces
    k: Floats

    def at(self, k: Floats | float) -> WallsAndSpaces:
        """With arrays over these wavenumbers, or with numbers for one."""
        return self._picked(self._places(k))

    def slowest(self, low: float, high: float) -> WallsAndSpaces:
        """At the wavenumber of this range at which the optical radius is greatest."""
        first, last = self._places(np.array([low, high]))
        return self._picked(first + self._optical_radii[first : last + 1].argmax())

    def optical_radii_at(self, k: Floats) -> Floats:
        """At each wavenumber, the greatest product of a ring's radius and its refractive index."""
        return np.asarray(self._optical_radii[self._places(k)])

    @cached_property
    def _optical_radii(self) -> Floats:
        radii = [ring.outer * np.sqrt(np.abs(ring.index_squared)) for ring in self.layout.rings]
        return np.asarray(np.max(np.broadcast_arrays(np.zeros(len(self.k)), *radii), axis=0))

    def _places(self, k: Floats | float) -> Integers:
        return np.asarray(np.searchsorted(self.k[:-1] * (1 + _ROUNDING), k))

    def _picked(self, places: Integers) -> WallsAndSpaces:
        def pick(values: Any) -> Any:
            if not isinstance(values, np.ndarray):
                return values
            if places.ndim:
                return values[places]
            value = complex(values[places])
            return value if value.imag else value.real  # as a `Fill` has it, since the caches cannot tell the two apart

        def picked(ring: Ring) -> Ring:
            return ring._replace(density=pick(ring.density), modulus=pick(ring.modulus))

        return replace(self.layout, spaces=tuple(tuple(map(picked, space)) for space in self.layout.spaces))


@lru_cache(maxsize=16)
def steady_fillings(layout: WallsAndSpaces) -> Fillings:
    """For a layout with no arrays. Equal layouts get the same object, so what is prepared for one serves the next."""
    return Fillings(layout, np.ones(1))


@dataclass(frozen=True)
class Dispersive(Layered):
    """In an ideal fluid, it is a `Layered` of its own at each wavenumber. Its `layout` is that at the highest."""

    fillings: Fillings

    def response(self, window: Window, truncation: Truncation) -> Response:
        def respond_at(k: complex) -> Complexes:
            frozen = Layered(self.radius, self.fillings.at(k.real))
            top = min(window.top, window_top(frozen.optical_radius, abs(k)))
            own = window._replace(top=top, nodes=np.array([abs(k) ** 2]), weights=np.ones(1))  # one node is enough
            return frozen.response(own, truncation)(np.array([k]))

        return lambda k: np.concatenate([respond_at(complex(each)) for each in k])

    @cached_property
    def optical_radius(self) -> float:
        """Such that its product with the highest wavenumber is the greatest that any has with its own."""
        k = self.fillings.k
        return max(self.radius, float((k * self.fillings.optical_radii_at(k)).max() / k[-1]))

    @property
    def lowest_k(self) -> float:
        return LOWEST_K
