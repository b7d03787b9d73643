"""The diffraction orders of a row: the plane waves e^(i β_p y ± i κ_p x), with β_p = β + 2πp/pitch."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._types import Numbers


class IncidentWaves(NamedTuple):
    """Incident waves, one for each frequency. κ² is kept apart from β so that it stays accurate at grazing."""

    along: Numbers  # β
    kappa_squared: Numbers  # κ² = k² − β²

    @property
    def k_squared(self) -> Numbers:
        return np.asarray(self.along**2 + self.kappa_squared)


class Orders(NamedTuple):
    """Arrays over [frequency, order]. An order is *open* if it propagates or nearly does, and otherwise *closed*."""

    step: Numbers  # β_p − β, which is 0 for the incident order
    along: Numbers  # β_p
    kappa_squared: Numbers  # κ_p²
    normal: Numbers  # κ_p, of the wave that travels or decays towards +x
    open: NDArray[np.bool_]


def least_decay(pitch: float) -> float:
    """The decay rate from which an order is closed."""
    return min(1.0, 1 / pitch)


def diffraction_orders(waves: IncidentWaves, pitch: float, reach: int) -> Orders:
    """The order that is nearest to the normal, and `reach` more on each side."""
    unit = 2 * math.pi / pitch
    along = waves.along[:, None]
    step = unit * (np.arange(-reach, reach + 1) - np.rint(along.real / unit))
    kappa_squared = waves.kappa_squared[:, None] - step * (2 * along + step)
    root = np.sqrt(kappa_squared + 0j)
    normal = np.where((kappa_squared.real < 0) & (root.imag < 0), -root, root)
    return Orders(step, along + step, kappa_squared, normal, kappa_squared.real > -(least_decay(pitch) ** 2))
