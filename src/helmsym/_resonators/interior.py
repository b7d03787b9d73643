"""K(z) of a layered resonator, on all of its flows.

The unknowns are the amplitudes of the flows through every slit, and of the harmonics through a wrap's outer circle.
Each neck and each space answers them with a pressure, and their matrices add. The rows are, in order:

- the flows, from the outermost wall in;
- the exchange modes, which are the poles at z = 0 (see `poles`);
- the modes near the window, of each neck and then of each closed space.

One pole is left to the caller: that of compressing all the fluid inside alike, which is −π V₀²/(z·compliance). Only
row 0 has a net flux V₀.
"""

import math
from typing import NamedTuple

import numpy as np

from helmsym._resonators.faces import Face, OpenFace, SlittedFace, block_diagonal
from helmsym._resonators.layout import Slit, WallsAndSpaces
from helmsym._resonators.passage import Passage, make_passage
from helmsym._resonators.poles import PoleTerms, dynamic_factors, exchange_modes
from helmsym._resonators.resonator import Truncation
from helmsym._resonators.rings import INNER, OUTER, Ring
from helmsym._resonators.spaces import ClosedSpace, Space, optical_radius
from helmsym._resonators.window import Window, resonant_order
from helmsym._types import Integers, Numbers

RESONANCE = -1  # the rank of a row that is never eliminated
ELIMINATED = 2**30  # and of one that always is


class Channel(NamedTuple):
    """A slit with its flows, and their places among all the resonator's."""

    slit: Slit
    passage: Passage
    flows: slice


class Partition(NamedTuple):
    """What parts one space from the next: a slitted wall, or the outer circle of a wrap."""

    faces: tuple[Face, Face]  # OUTER and INNER
    energy: Numbers  # [flow, flow]: the static K that the spaces leave out
    ranks: Integers
    channels: list[Channel]


class Interior:
    """The resonator for one window, and for truncations up to `most`.

    `coefficients` is V[row, n] on the outer circle. A row's *rank* is the lowest mode that it has there: that of
    `aperture` for a slit, or the order n for a wrap. So only rank 0 has a net flux. A truncation keeps the rows whose
    ranks are below `rank_limit`.
    """

    def __init__(self, layout: WallsAndSpaces, radius: float, window: Window, most: Truncation) -> None:
        self.is_wrapped = bool(layout.spaces[0])
        partitions = _partitions(layout, window, most)
        self.channels = [channel for partition in partitions for channel in partition.channels]
        self._static = block_diagonal([partition.energy for partition in partitions])
        self.flow_count = len(self._static)

        self.outside = Space((Ring(math.inf, radius),), {INNER: partitions[0].faces[OUTER]}, window, most.order)
        self.spaces = []
        for place, rings in enumerate(space for space in layout.spaces if space):
            faces = {OUTER: partitions[place].faces[INNER]}
            if place + 1 < len(partitions):
                faces[INNER] = partitions[place + 1].faces[OUTER]
            self.spaces.append(ClosedSpace(rings, faces, window))

        self.necks = [channel for channel in self.channels if channel.passage.solved]
        compliances = [neck.slit.neck_area for neck in self.necks] + [space.compliance for space in self.spaces]
        self.compliance = sum(compliances)
        self.exchanges = exchange_modes(compliances)
        self._poles = self._gather_poles()
        self._dtype = np.result_type(self.compliance, *(ring.density for ring in layout.rings))  # complex with losses

        outermost = partitions[0].faces[OUTER].flows
        self.ranks = np.full(self.flow_count + len(self._poles.squares), ELIMINATED)
        self.ranks[outermost] = partitions[0].ranks
        self.ranks[self.flow_count :] = RESONANCE
        self.coefficients = np.zeros((len(self.ranks), most.order + 1, 2))
        # The flux out of the outside is that into the resonator.
        self.coefficients[outermost] = -self.outside.coefficients[INNER][:, : most.order + 1]

        # Each outer slit has one flow with a net flux. Those are mixed, so that row 0 has it all.
        self._carriers = np.flatnonzero(self.ranks == 0)
        self._mixing = np.ones((1, 1))
        if len(self._carriers) > 1:
            self._mixing = np.linalg.qr(self.coefficients[self._carriers, 0, :1], mode="complete").Q
            self.coefficients[self._carriers] = np.tensordot(self._mixing.T, self.coefficients[self._carriers], 1)
        self.coefficients[1:, 0] = 0.0  # exactly, since the pole at z = 0 would magnify their rounding

    def rank_limit(self, truncation: Truncation) -> int:
        return truncation.order + 1 if self.is_wrapped else truncation.modes

    def matrices(self, z: Numbers) -> Numbers:
        """K[z, row, row]."""
        flows = slice(0, self.flow_count)
        size = len(self.ranks)
        matrices = np.zeros((len(z), size, size), np.result_type(z, self._dtype))
        matrices[:, flows, flows] = self._static
        for _, passage, own in self.necks:
            factors = dynamic_factors(passage.inverse_squares, passage.near, z)
            matrices[:, own, own] += (passage.loads.T * factors.T[:, None]) @ passage.loads
        for space in (self.outside, *self.spaces):
            space.add_to(matrices, z)

        pole_rows = np.arange(self.flow_count, size)
        matrices[:, pole_rows, flows] = self._poles.columns
        matrices[:, flows, pole_rows] = self._poles.columns.T
        matrices[:, pole_rows, pole_rows] = z[:, None] - self._poles.squares
        if len(self._carriers) > 1:
            matrices[:, self._carriers] = self._mixing.T @ matrices[:, self._carriers]
            matrices[:, :, self._carriers] = matrices[:, :, self._carriers] @ self._mixing
        return matrices

    def unmixed(self, amplitudes: Numbers) -> Numbers:
        """From the amplitudes of the rows, those of each slit's own flows, followed by those of the poles."""
        own = amplitudes.copy()
        own[self._carriers] = self._mixing @ amplitudes[self._carriers]
        return own

    def _gather_poles(self) -> PoleTerms:
        net_fluxes = np.zeros((len(self.necks), self.flow_count))
        resonances = []
        for place, (_, passage, flows) in enumerate(self.necks):
            net_fluxes[place, flows] = passage.moments[OUTER, 0] - passage.moments[INNER, 0]  # mode 0 has unit flux
            loads = np.zeros((np.count_nonzero(passage.near), self.flow_count))
            loads[:, flows] = passage.loads[passage.near]
            resonances.append(PoleTerms.of_modes(passage.inverse_squares[passage.near], loads))
        net_fluxes = np.vstack([net_fluxes, *(space.net_flux(self.flow_count) for space in self.spaces)])
        resonances += [space.poles(self.flow_count) for space in self.spaces]
        every = [PoleTerms(np.zeros(len(self.exchanges)), self.exchanges @ net_fluxes), *resonances]
        return PoleTerms(np.concatenate([part.squares for part in every]), np.vstack([part.columns for part in every]))


def _partitions(layout: WallsAndSpaces, window: Window, most: Truncation) -> list[Partition]:
    """From the outside in."""
    partitions = [_open_circle(layout.spaces[0], window, most.order)] if layout.spaces[0] else []
    for wall in range(len(layout.walls)):
        start = sum(len(partition.energy) for partition in partitions)
        seen_modes = most.modes if wall == 0 else 0  # the neighbours see only the outermost wall
        partitions.append(_slitted_wall(layout, wall, window, seen_modes, start))
    return partitions


def _open_circle(wrap: tuple[Ring, ...], window: Window, most_order: int) -> Partition:
    face = OpenFace(max(most_order, resonant_order(optical_radius(wrap), window.top)))
    orders = (np.arange(2 * face.order + 1) + 1) // 2
    energy = np.diag(np.append(0.0, (1 + wrap[0].density) / orders[1:]))
    return Partition((face, face), energy, orders, [])


def _slitted_wall(layout: WallsAndSpaces, wall: int, window: Window, most_modes: int, start: int) -> Partition:
    channels = []
    stop = start
    for slit in layout.walls[wall]:
        passage = make_passage(slit, layout.settings[slit], window, most_modes)
        channels.append(Channel(slit, passage, slice(stop, stop + len(passage.ranks))))
        stop += len(passage.ranks)

    energy = block_diagonal([channel.passage.energy for channel in channels])
    faces = []
    for side, ring in enumerate(layout.beside(wall)):
        mouths = [channel.slit.mouths[side] for channel in channels]
        face = SlittedFace(mouths, [channel.passage.moments[side] for channel in channels], slice(start, stop))
        energy = energy + ring.density * face.mutual_energy()
        faces.append(face)
    ranks = np.concatenate([channel.passage.ranks for channel in channels])
    return Partition((faces[OUTER], faces[INNER]), energy, ranks, channels)
