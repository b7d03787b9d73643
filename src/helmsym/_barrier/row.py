"""The scattering matrix of one row, between *ports* that carry the field from row to row.

A closed order's ports are its two evanescent waves, halfway between rows. An open order's are
(iηu ± u′)/(2i√η) there, for its amplitude u. With η = κ these are the two travelling waves; where κ is so small that
the two become one, η stays at a floor, and so nothing is singular at a Wood anomaly or at grazing incidence.

Where neighbouring rows interleave, the closed orders' sum between them cancels catastrophically. Then the multipoles
themselves are ports too, and reach the next row through its lattice sums, while the closed orders skip that row.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from helmsym._barrier.orders import Numbers, Orders, Waves, diffraction_orders
from helmsym._barrier.stack import Ports, Slab
from helmsym._barrier.sums import Split, coupling
from helmsym._geometry.rows import Rows


@dataclass(frozen=True)
class Row:
    """A row at one truncation. `response` maps k to the matrices that take regular multipoles to outgoing ones."""

    rows: Rows
    split: Split
    reach: int  # the ports hold the orders −reach … reach
    interleaved: bool  # or so nearly that it is treated as such
    response: Callable[[Numbers, int], Numbers]

    @property
    def size(self) -> int:
        """The order of the largest matrix."""
        multipoles, orders = 2 * self.split.order + 1, 2 * self.reach + 1
        return multipoles + orders if self.interleaved else max(multipoles, orders)


class _Layer(NamedTuple):
    """The fluid in which a row stands, for each order. Its formulas use the even and odd waves cosh γx, sinh(γx)/γ."""

    even: Numbers  # the value at the row, over i, for a unit wave that comes in on one side
    odd: Numbers  # likewise the slope, for a wave from the right
    through: Numbers
    back: Numbers
    echo: Numbers  # the ratio of `even` to `odd` for an open order, which sets what the row hears of itself
    reference: Numbers


def row_slab(row: Row, waves: Waves, floor: Numbers, even: bool = False) -> tuple[Slab, Ports]:
    """One row, with η no smaller than `floor`. With `even`, only the fields that are even in y.

    Amplitudes on each side refer to the centre of the next row on the right, without the phase e^(iβ shift).
    """
    rows, order = row.rows, row.split.order
    orders = diffraction_orders(waves, rows.pitch, row.reach)
    layer = _layer(orders, rows.spacing, floor[:, None], row.interleaved)
    value, slope = _symbols(orders, row.split.radius, order)
    strength = 2 * math.pi / rows.pitch * (-1.0) ** np.arange(-order, order + 1)

    sums = coupling(row.split, waves, 0.0, 0.0)
    some = orders.open.any(axis=0)
    both = np.concatenate([value[:, some], slope[:, some]], axis=1)
    echoes = np.concatenate([layer.echo[:, some], 1 / layer.echo[:, some]], axis=1) * np.tile(orders.open[:, some], 2)
    sums -= (both * echoes[:, :, None])[:, :, ::-1].mT @ (both * strength)

    value, slope = value * layer.even[:, :, None], slope * layer.odd[:, :, None]
    rightward, leftward = value - slope, value + slope
    phase = np.exp(1j * orders.step * rows.shift)[:, :, None]
    emit = [rightward * phase * strength, leftward * strength]
    free = [_diagonal(layer.through * phase[:, :, 0]), _diagonal(layer.through / phase[:, :, 0]), _diagonal(layer.back)]
    # A wave from the left is e^(−γx), whose multipoles are those of the field that the row sends to the right.
    hear = [1j * rightward[:, :, ::-1].mT, 1j * (leftward / phase)[:, :, ::-1].mT]
    if row.interleaved:
        _add_multipole_ports(row, waves, orders, phase, hear, emit, free)

    ports = Ports(orders.normal, layer.reference, orders.step == 0)
    if even:
        fold = _even_part([row.reach, order] if row.interleaved else [row.reach])
        hear, emit, free = [a @ fold for a in hear], [fold.T @ a for a in emit], [fold.T @ a @ fold for a in free]
        ports = Ports(*(part[:, row.reach :] for part in ports))

    response = row.response(np.sqrt(waves.k_squared), order)
    multipoles = np.linalg.solve(np.eye(2 * order + 1) - response @ sums, response @ np.concatenate(hear, axis=2))
    (forward, right), (left, backward) = (np.split(side @ multipoles, 2, axis=2) for side in emit)
    return Slab(forward + free[0], backward + free[1], left + free[2], right + free[2], np.zeros(len(sums))), ports


def _layer(orders: Orders, spacing: float, floor: Numbers, interleaved: bool) -> _Layer:
    normal = orders.normal
    floored = orders.open & (abs(normal) < floor)
    reference = np.where(floored, floor, normal)
    half = np.exp(0.5j * spacing * normal)
    # Each is 1/(iηw − w′) at the port, for the even wave w or the odd one.
    even, odd = half / (1j * reference), -half
    back = np.zeros_like(half)
    angle, eta = normal[floored] * (spacing / 2), reference[floored]
    cosine, sine, square = np.cos(angle), np.sinc(angle / math.pi) * (spacing / 2), orders.square[floored]
    even[floored], odd[floored] = 1 / (1j * eta * cosine + square * sine), 1 / (1j * eta * sine - cosine)
    back[floored] = cosine * sine * (square - eta**2) * even[floored] * odd[floored]
    through, echo = -1j * reference * even * odd, np.ones_like(half)
    np.divide(even, odd, out=echo, where=orders.open)
    scale = np.sqrt(reference) * np.where(orders.open | (not interleaved), 1.0, half)
    return _Layer(even * scale, odd * scale, through, back, echo, reference)


def _symbols(orders: Orders, radius: float, order: int) -> tuple[Numbers, Numbers]:
    """[frequency, order, l]: D_l of u(x) e^(iβ_p y) is the first times u, plus the second times u′."""
    q, square = orders.along * (-radius / 2), orders.square * (-radius / 2)
    value = np.ones((2 * order + 1, *q.shape), np.result_type(q, square))
    slope = np.zeros_like(value)
    for l in range(1, order + 1):
        at = order + l
        value[at] = (q * value[at - 1] + square * slope[at - 1]) / l
        slope[at] = (radius / 2 * value[at - 1] + q * slope[at - 1]) / l
        value[order - l], slope[order - l] = (-1) ** l * value[at], -((-1) ** l) * slope[at]
    return np.moveaxis(value, 0, -1), np.moveaxis(slope, 0, -1)


def _add_multipole_ports(
    row: Row,
    waves: Waves,
    orders: Orders,
    phase: Numbers,
    hear: list[Numbers],
    emit: list[Numbers],
    free: list[Numbers],
) -> None:
    """A row now sends its multipoles on, and turns those that it is sent into closed orders for the rows beyond."""
    rows, (count, _, multipoles) = row.rows, emit[0].shape
    is_open, own = orders.open[:, :, None], np.broadcast_to(np.eye(multipoles), (count, multipoles, multipoles))
    for side, sign in enumerate((1, -1)):
        gauge = np.exp(-1j * sign * rows.shift * waves.along)[:, None, None]
        neighbour = coupling(row.split, waves, sign * rows.spacing, sign * rows.shift) * gauge
        hear[side] = np.concatenate([hear[side], neighbour], axis=2)
        passed = emit[side] * phase**sign * ~is_open
        emit[side] = np.concatenate([emit[side] * is_open, own], axis=1)
        free[side] = np.pad(np.concatenate([free[side], passed], axis=2), ((0, 0), (0, multipoles), (0, 0)))
    free[2] = np.pad(free[2], ((0, 0), (0, multipoles), (0, multipoles)))


def _diagonal(entries: Numbers) -> Numbers:
    return np.asarray(entries[:, :, None] * np.eye(entries.shape[1]))


def _even_part(reaches: list[int]) -> Numbers:
    """Orthonormal columns that are even in each block of ports −reach … reach."""
    blocks = [np.eye(2 * reach + 1)[:, reach:] for reach in reaches]
    fold = block_diag(*(block + block[::-1] for block in blocks))
    return np.asarray(fold / np.linalg.norm(fold, axis=0))
