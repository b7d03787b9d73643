"""From a user's cluster to the tubes that are solved for some sound, and how well they were solved."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from helmsym._cluster.solve import Question, Solution, solutions
from helmsym._cluster.system import largest_size
from helmsym._cluster.tubes import LikeTubes, Tubes
from helmsym._errors import AccuracyWarning, InputError, warn, whole_number
from helmsym._geometry.cell import Cell, given_lengths, standing_alone
from helmsym._geometry.clusters import read_cluster, read_source, warn_unless_metres_apart
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.sound import Sound, read_sound_or_bands, warn_of_plain_lengths
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._resonators.response import responder
from helmsym._resonators.sizes import MOST_ORDER
from helmsym._spectrum.models import checked_tolerance, scattering_model
from helmsym._spectrum.scattering import highest_response, read_scattering
from helmsym._types import Complexes

LEAST_SIZE = 1e-40  # of k·radius


class ClusterSetup:
    """The arguments are those of `insertion_loss`."""

    def __init__(self, cells: object, positions: object, source: object, tolerance: float, order: object) -> None:
        self.cluster = read_cluster(cells, positions)
        self.source = read_source(source, self.cluster)
        self._order = None if order is None else whole_number("order", order, 0, MOST_ORDER)
        self._asked = checked_tolerance(tolerance)
        self.tolerance = self._asked  # that which the results are held to, which a real fluid may raise
        self._error = 0.0

        self._members: dict[Cell, list[int]] = {}  # the places of the tubes of each kind
        for place, cell in enumerate(self.cluster.cells):
            self._members.setdefault(standing_alone(cell), []).append(place)
        for cell in self._members:
            scattering_model(cell, tolerance)
        self._responder = lru_cache(len(self._members))(responder)  # the means over bands come back for more

    def read_sound(
        self, k: object, frequency: object, fluid: object, sound_speed: object
    ) -> tuple[Sound, OctaveBands | None]:
        """It refuses a frequency at which the cluster is too large, before anything is solved."""
        highest = min(map(highest_response, self._members))
        sound, bands = read_sound_or_bands(k, frequency, fluid, sound_speed, highest=highest)
        if sound.sound_speed is not None:
            warn_of_plain_lengths(given_lengths(cell)[0] for cell in self._members)
            warn_unless_metres_apart(self.cluster)
        self._require_small(self.cluster.radii.max(), sound)
        if ((sound.k > 0) & (sound.k * self.cluster.radii.min() < LEAST_SIZE)).any():
            raise InputError(f"k times a tube's radius is below {LEAST_SIZE:g}; it must be 0, or at least that")
        return sound, bands

    def solutions(self, sound: Sound, receivers: Complexes) -> Iterator[tuple[int, Solution]]:
        """For each k above 0, its place in the flattened array, and its solution."""
        tubes = self._tubes(sound)
        self._require_small(tubes.optical_radii.max(), sound)
        if self._order is not None and self._order > tubes.highest_order:
            raise InputError(f"order is {self._order}; tubes of such unlike sizes allow {tubes.highest_order} at most")
        k = sound.k.ravel()
        places = np.flatnonzero(k > 0)
        places = places[np.argsort(k[places])]
        question = Question(self.source, receivers, self.tolerance, self._order)
        for place, solution in zip(places.tolist(), solutions(tubes, k[places], question), strict=True):
            self._error = max(self._error, solution.error)
            yield place, solution

    def warn_of_shortfall(self) -> None:
        if self._error > self.tolerance:
            warn(
                f"the tolerance {self.tolerance:g} was not reached: the error of the pressure is estimated at "
                f"{self._error:.2g}. This happens when tubes nearly touch, when the source or a receiver is very near "
                "a slit, when a slit is crowded or very wide, or when the tolerance is near rounding",
                AccuracyWarning,
            )

    def _tubes(self, sound: Sound) -> Tubes:
        """A filling is known only at the frequencies of this sound, so they serve no other."""
        clearances = self.cluster.gaps().min(axis=1)
        kinds = []
        for cell, members in self._members.items():
            problem, held = read_scattering(cell, sound, float(clearances[members].min()), self._asked)
            kinds.append(LikeTubes(problem, self._responder(problem), np.array(members)))
            self.tolerance = max(self.tolerance, held)
        orientations = np.array([cell.orientation for cell in self.cluster.cells])
        return Tubes(self.cluster.centres, self.cluster.radii, orientations, kinds)

    def _require_small(self, optical_radius: float, sound: Sound) -> None:
        count = len(self.cluster.cells)
        highest = largest_size(count) / optical_radius
        if (sound.k > highest).any():
            limit = f"k = {highest:.6g}"
            if sound.sound_speed is not None:
                limit = f"{highest * hertz_per_wavenumber(sound.sound_speed):.6g} Hz"
            raise InputError(
                f"a cluster of {count:,} of these tubes is solved up to {limit}, for the memory that it takes; "
                "ask for fewer tubes or lower frequencies"
            )
