"""The resonator in a real fluid, and its response octave by octave."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from helmsym._geometry.fluids import Fluid
from helmsym._resonators.batches import batches
from helmsym._resonators.dispersive import Dispersive, Fillings
from helmsym._resonators.resonator import Response, Truncation
from helmsym._resonators.viscous.boundary_layers import BoundaryLayers
from helmsym._resonators.viscous.interior import MovedInterior
from helmsym._resonators.viscous.limits import Narrowest, narrowest
from helmsym._resonators.viscous.sizes import is_fitted
from helmsym._resonators.window import Window
from helmsym._types import Complexes

_ENTRIES = 2**18  # of the largest arrays, over the wavenumbers that are solved together
_LEAST_VISCOSITY = 1e-40  # its layers are far below rounding, and yet have a thickness to divide by


@dataclass(frozen=True)
class Viscothermal(Dispersive):
    """Every wall has boundary layers, but where it touches a porous filling.

    The layers and the fillings are those at the real part of k, so k must be very near the real axis. The public
    functions allow only a real one.
    """

    layers: BoundaryLayers
    narrowest: Narrowest

    def response(self, window: Window, truncation: Truncation) -> Response:
        @cache
        def interior_for(octave: int) -> MovedInterior:
            lowest = 2.0**octave
            layout = self.fillings.slowest(lowest, 2 * lowest)
            own = window._replace(top=(2 * lowest) ** 2)
            return MovedInterior(layout, self.radius, self.layers, own, truncation)

        def respond(k: Complexes) -> Complexes:
            multipoles = 2 * truncation.order + 1
            matrices = np.empty((len(k), multipoles, multipoles), complex)
            octaves = np.floor(np.log2(k.real)).astype(int)
            for octave in np.unique(octaves).tolist():
                interior = interior_for(octave)
                entries = (interior.size + multipoles) * (interior.size + interior.highest)
                members = np.flatnonzero(octaves == octave)
                for batch in batches(len(members), _ENTRIES // entries):
                    part = members[batch]
                    matrices[part] = interior.response(self.fillings.at(k[part].real).spaces, k[part])
            return matrices

        return respond

    def needs_refinement(self, window: Window) -> bool:
        return not all(is_fitted(slit, setting, window) for slit, setting in self.layout.settings.items())


def viscous_length(fluid: Fluid) -> float:
    """ν/c, in metres."""
    return fluid.viscosity / (fluid.density * fluid.sound_speed)


def with_boundary_layers(
    radius: float, fillings: Fillings, fluid: Fluid, unit: float, clearance: float
) -> Viscothermal:
    """`unit` is our unit of length, in metres. `clearance` is the space between neighbours."""
    layout = fillings.at(math.inf)
    length = max(viscous_length(fluid) / unit, _LEAST_VISCOSITY)
    layers = BoundaryLayers(length, fluid.prandtl, fluid.gamma, outside=min(clearance, radius))
    return Viscothermal(radius, layout, fillings, layers, narrowest(layout, radius, clearance))
