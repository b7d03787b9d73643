"""The tubes of a cluster, and their responses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from helmsym._resonators.problem import Problem
from helmsym._resonators.response import Responder, finenesses
from helmsym._resonators.sizes import MOST_ORDER, overflowing_order
from helmsym._types import Complexes, Floats, Integers


class LikeTubes(NamedTuple):
    """The tubes that are alike but for their orientations."""

    problem: Problem
    respond: Responder
    members: Integers  # their places in the cluster


class Responses(NamedTuple):
    """At one wavenumber and one order, what takes each tube's regular multipoles to its outgoing ones."""

    matrices: list[tuple[Integers, Complexes]]  # for each kind, its members and its scaled T-matrix t[n, m]
    turns: Complexes  # [tube, n]: e^(inα), for the orientation α. A tube's own matrix is e^(−inα) t[n, m] e^(imα)

    @property
    def order(self) -> int:
        return int(self.turns.shape[1] // 2)

    def apply(self, regular: Complexes) -> Complexes:
        turned = regular * self.turns
        outgoing = np.empty_like(turned)
        for members, matrix in self.matrices:
            outgoing[members] = turned[members] @ matrix.T
        return outgoing * self.turns.conj()


@dataclass(frozen=True)
class Tubes:
    centres: Complexes
    radii: Floats
    orientations: Floats
    kinds: Sequence[LikeTubes]

    @cached_property
    def optical_radii(self) -> Floats:
        """For each tube, the greatest product of a radius inside it and the refractive index there."""
        radii = np.empty_like(self.radii)
        for problem, _, members in self.kinds:
            radii[members] = problem.resonator.optical_radius * problem.unit
        return radii

    @property
    def shape_error(self) -> float:
        """That of solving a simpler shape than the true one."""
        return max(kind.problem.resonator.shape_error for kind in self.kinds)

    @cached_property
    def highest_order(self) -> int:
        """Graf's theorem is scaled to the largest tube. Between two far smaller ones, it would overflow past this.

        The limit on the ratio of two radii keeps it at 48 or more, which is well above any order that radiates.
        """
        offsets = self.centres[:, None] - self.centres
        nearest = np.abs(offsets[offsets != 0]).min(initial=math.inf)
        return int(min(overflowing_order(self.radii.max(), nearest), MOST_ORDER))


class ResponseBatch:
    """The responses at a few nearby wavenumbers. To find them for all at once takes hardly longer than for one."""

    def __init__(self, tubes: Tubes, k: Floats) -> None:
        self._tubes = tubes
        self._k = k
        self._finenesses = [finenesses(kind.problem, k.max()) for kind in tubes.kinds]
        self._matrices = cache(self._find_matrices)

    @property
    def finenesses(self) -> tuple[int, ...]:
        """Those of a `Window` that should be tried after 0, since some kind's shape needs refinement."""
        return max(self._finenesses)

    def responses(self, place: int, order: int, fineness: int) -> Responses:
        """At the wavenumber in this place."""
        kinds, orientations = self._tubes.kinds, self._tubes.orientations
        matrices = [(kind.members, t[place]) for kind, t in zip(kinds, self._matrices(order, fineness), strict=True)]
        return Responses(matrices, np.exp(1j * orientations[:, None] * np.arange(-order, order + 1)))

    def _find_matrices(self, order: int, fineness: int) -> list[Complexes]:
        found = []
        for (problem, respond, _), finer in zip(self._tubes.kinds, self._finenesses, strict=True):
            lowest = problem.resonator.lowest_k / problem.unit
            found.append(respond(np.maximum(self._k, lowest), order, fineness if finer else 0))
        return found
