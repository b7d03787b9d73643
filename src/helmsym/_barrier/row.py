"""The scattering matrix of one row, between *ports* that carry the field from row to row.

A closed order's ports are its two evanescent waves, halfway between rows. An open order's are
(iηu ± u′)/(2i√η) there, for its amplitude u. With η = κ these are the two travelling waves; where κ is so small that
the two become one, η stays at a floor, and so nothing is singular at a Wood anomaly or at grazing incidence.

Where neighbouring rows interleave, the closed orders' sum between them cancels catastrophically. Then the multipoles
themselves are ports too, and reach the next row through its lattice sums, while the closed orders skip that row.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from helmsym._barrier.layer import EmptyLayer, empty_layer
from helmsym._barrier.orders import IncidentWaves, Orders, diffraction_orders
from helmsym._barrier.slabs import Ports, Slab
from helmsym._barrier.sums import EwaldSplit, coupling
from helmsym._geometry.rows import Rows
from helmsym._types import Floats, Numbers


@dataclass(frozen=True)
class TruncatedRow:
    """A row's lattice and truncation, which all the rows of a barrier share. `split` has their largest radius."""

    rows: Rows
    split: EwaldSplit
    reach: int  # the ports hold the orders −reach … reach
    interleaved: bool  # or so nearly that it is treated as such

    @property
    def size(self) -> int:
        """The order of the largest matrix."""
        multipoles, orders = 2 * self.split.order + 1, 2 * self.reach + 1
        return multipoles + orders if self.interleaved else max(multipoles, orders)


class OrderMultipoles(NamedTuple):
    """The orders as multipoles: D_l of u(x) e^(iβ_p y) is U_(p,l) u + V_(p,l) u′."""

    of_value: Numbers  # U[frequency, order, l]
    of_slope: Numbers  # V
    strength: Numbers  # (2π/pitch) (−1)ˡ, with which a row of outgoing multipoles l feeds each order


class OneWay(NamedTuple):
    """The matrices for the waves that travel to the right, or for those that travel to the left."""

    excitation: Numbers  # W[frequency, multipole, port]: the regular multipoles of a wave that comes in
    radiation: Numbers  # E[frequency, port, multipole]: the waves that the row's outgoing multipoles send out
    transmission: Numbers  # t[frequency, port out, port in], of the empty layer


class RowMatrices(NamedTuple):
    """All of a row but its resonator.

    Let waves of amplitudes w come in at the ports. A resonator meets their regular multipoles W w, and those of the
    rest of its row, Σ a. Its response R turns both into its own outgoing multipoles a:

        a = R (W w + Σ a),    so    S = S₀ + E (1 − R Σ)⁻¹ R W.

    Here E takes outgoing multipoles to the ports, and S₀ is the scattering matrix of the layer without the row.
    Amplitudes on each side refer to the centre of the next row on the right, without the phase e^(iβ shift).
    """

    self_interaction: Numbers  # Σ
    rightward: OneWay
    leftward: OneWay
    reflection: Numbers  # of the empty layer
    ports: Ports
    orders: Orders
    expansion: OrderMultipoles


def row_matrices(row: TruncatedRow, waves: IncidentWaves, floor: Numbers) -> RowMatrices:
    """With η no smaller than `floor`."""
    orders = diffraction_orders(waves, row.rows.pitch, row.reach)
    layer = empty_layer(orders, row.rows.spacing, floor[:, None], row.interleaved)
    expansion = expand_orders(row, orders)
    self_interaction = _self_interaction(row, waves, orders, layer, expansion)

    stagger = stagger_of(row, orders)
    rightward, leftward = directions(layer, expansion, stagger)
    reflection = diagonal(layer.reflection)
    if row.interleaved:
        rightward = _with_multipole_ports(rightward, +1, row, waves, orders, stagger)
        leftward = _with_multipole_ports(leftward, -1, row, waves, orders, stagger)
        added = (0, 2 * row.split.order + 1)
        reflection = np.pad(reflection, ((0, 0), added, added))
    ports = Ports(orders.normal, layer.reference, orders.step == 0)
    return RowMatrices(self_interaction, rightward, leftward, reflection, ports, orders, expansion)


def stagger_of(row: TruncatedRow, orders: Orders) -> Numbers:
    """[frequency, order, 1]: each order's phase from one row to the next."""
    return np.asarray(np.exp(1j * orders.step * row.rows.shift)[:, :, None])


def even_part(row: TruncatedRow, matrices: RowMatrices) -> RowMatrices:
    """The same for only the fields that are even in y."""
    basis = _even_basis([row.reach, row.split.order] if row.interleaved else [row.reach])
    return matrices._replace(
        rightward=_in_basis(matrices.rightward, basis),
        leftward=_in_basis(matrices.leftward, basis),
        reflection=basis.T @ matrices.reflection @ basis,
        ports=Ports(*(part[:, row.reach :] for part in matrices.ports)),
    )


def row_slab(matrices: RowMatrices, response: Numbers, scales: Floats) -> Slab:
    """S = S₀ + E (1 − R Σ)⁻¹ R W, with one solve for the waves from both sides.

    `scales` take each multipole from the radius of `matrices` to that of this resonator, which `response` is scaled to.
    """
    self_interaction, rightward, leftward, reflection, *_ = matrices
    excitation = np.concatenate([rightward.excitation, leftward.excitation], axis=2) * scales[:, None]
    system = np.eye(len(scales)) - response @ (self_interaction * np.outer(scales, scales))
    outgoing = np.linalg.solve(system, response @ excitation) * scales[:, None]
    left_to_right, right_to_right = np.split(rightward.radiation @ outgoing, 2, axis=2)
    left_to_left, right_to_left = np.split(leftward.radiation @ outgoing, 2, axis=2)
    return Slab(
        forward=left_to_right + rightward.transmission,
        backward=right_to_left + leftward.transmission,
        left=left_to_left + reflection,
        right=right_to_right + reflection,
        level=np.zeros(len(outgoing)),
    )


def expand_orders(row: TruncatedRow, orders: Orders) -> OrderMultipoles:
    """By D_(l+1) = (b/2) (∂x − β_p) D_l/(l + 1) for l ≥ 0 and u″ = −κ²u, with the radius b and the D_l of `sums`."""
    radius, truncation = row.split.radius, row.split.order
    along = orders.along * (-radius / 2)
    square = orders.kappa_squared * (-radius / 2)
    of_value = np.ones((2 * truncation + 1, *along.shape), np.result_type(along, square))
    of_slope = np.zeros_like(of_value)
    for l in range(1, truncation + 1):
        plus, minus = truncation + l, truncation - l
        of_value[plus] = (along * of_value[plus - 1] + square * of_slope[plus - 1]) / l
        of_slope[plus] = (radius / 2 * of_value[plus - 1] + along * of_slope[plus - 1]) / l
        of_value[minus] = (-1) ** l * of_value[plus]
        of_slope[minus] = -((-1) ** l) * of_slope[plus]
    strength = 2 * math.pi / row.rows.pitch * (-1.0) ** np.arange(-truncation, truncation + 1)
    return OrderMultipoles(np.moveaxis(of_value, 0, -1), np.moveaxis(of_slope, 0, -1), strength)


def _self_interaction(
    row: TruncatedRow, waves: IncidentWaves, orders: Orders, layer: EmptyLayer, expansion: OrderMultipoles
) -> Numbers:
    """Σ[frequency, m, n]: the regular multipole m at one resonator, from the outgoing multipoles n of its row.

    The lattice sums leave out the open orders' terms in 1/γ_p. They come back with the layer's g_p = A/B for 1/γ_p:

        Σ_mn = coupling_mn − (2π/pitch) (−1)ⁿ · sum over open p of (g_p U_(p,−m) U_(p,n) + V_(p,−m) V_(p,n)/g_p).
    """
    used = orders.open.any(axis=0)  # the orders that are open at some frequency
    green = layer.green[:, used]
    factors = np.concatenate([expansion.of_value[:, used], expansion.of_slope[:, used]], axis=1)
    weights = np.concatenate([green, 1 / green], axis=1) * np.tile(orders.open[:, used], 2)
    sums = coupling(row.split, waves, 0.0, 0.0)
    sums -= _regular_multipoles(factors * weights[:, :, None]) @ (factors * expansion.strength)
    return sums


def directions(layer: EmptyLayer, expansion: OrderMultipoles, stagger: Numbers) -> tuple[OneWay, OneWay]:
    """The rightward waves and the leftward ones. Amplitudes at the right port carry the phase `stagger`.

    By reciprocity, the D_l of a wave that comes in also say how the multipoles radiate in its direction of travel.
    """
    even_in_x = expansion.of_value * layer.value[:, :, None]
    odd_in_x = expansion.of_slope * layer.slope[:, :, None]
    from_left = even_in_x - odd_in_x
    from_right = even_in_x + odd_in_x
    rightward = OneWay(
        excitation=1j * _regular_multipoles(from_left),
        radiation=from_left * stagger * expansion.strength,
        transmission=diagonal(layer.transmission * stagger[:, :, 0]),
    )
    leftward = OneWay(
        excitation=1j * _regular_multipoles(from_right / stagger),
        radiation=from_right * expansion.strength,
        transmission=diagonal(layer.transmission / stagger[:, :, 0]),
    )
    return rightward, leftward


def _regular_multipoles(derivatives: Numbers) -> Numbers:
    """[frequency, m, wave] from the D_l[frequency, wave, l] of some waves: the multipole m is D_(−m)."""
    return derivatives[:, :, ::-1].mT


def _with_multipole_ports(
    direction: OneWay, sign: int, row: TruncatedRow, waves: IncidentWaves, orders: Orders, stagger: Numbers
) -> OneWay:
    """Add a port for each multipole, after those of the orders. `sign` is +1 to the right, and −1 to the left.

    The previous row's multipoles excite this row through the lattice sums N, and pass on as closed orders for the rows
    beyond. This row radiates only its open orders, and sends on its own multipoles:

        W → [W  N],    E → [E_open]     t → [t  E_closed stagger^sign]
                           [  1   ],        [0           0           ].
    """
    frequencies, _, multipoles = direction.radiation.shape
    is_open = orders.open[:, :, None]

    bloch_phase = np.exp(-1j * sign * row.rows.shift * waves.along)[:, None, None]  # which the amplitudes leave out
    neighbour = coupling(row.split, waves, sign * row.rows.spacing, sign * row.rows.shift) * bloch_phase
    excitation = np.concatenate([direction.excitation, neighbour], axis=2)

    identity = np.broadcast_to(np.eye(multipoles), (frequencies, multipoles, multipoles))
    radiation = np.concatenate([direction.radiation * is_open, identity], axis=1)

    passed_on = direction.radiation * stagger**sign * ~is_open
    into_orders = np.concatenate([direction.transmission, passed_on], axis=2)
    transmission = np.pad(into_orders, ((0, 0), (0, multipoles), (0, 0)))
    return OneWay(excitation, radiation, transmission)


def _in_basis(direction: OneWay, basis: Numbers) -> OneWay:
    """The same between new ports, which are the real orthonormal columns of `basis`."""
    return OneWay(
        excitation=direction.excitation @ basis,
        radiation=basis.T @ direction.radiation,
        transmission=basis.T @ direction.transmission @ basis,
    )


def diagonal(entries: Numbers) -> Numbers:
    return np.asarray(entries[:, :, None] * np.eye(entries.shape[1]))


def _even_basis(reaches: list[int]) -> Numbers:
    """Orthonormal columns that are even in each block of ports −reach … reach."""
    blocks = [np.eye(2 * reach + 1)[:, reach:] for reach in reaches]
    basis = block_diag(*(block + block[::-1] for block in blocks))
    return np.asarray(basis / np.linalg.norm(basis, axis=0))
