"""The last row of a barrier, with a rigid wall behind it."""

import numpy as np

from helmsym._barrier.layer import EmptyLayer, empty_layer
from helmsym._barrier.orders import Orders
from helmsym._barrier.row import OneWay, RowMatrices, TruncatedRow, diagonal, directions, stagger_of
from helmsym._types import Numbers


def before_wall(row: TruncatedRow, matrices: RowMatrices, floor: Numbers, distance: float) -> RowMatrices:
    """The `row_matrices` of a row whose centres are `distance` before the wall. Nothing passes it.

    The wall sends each order back with a factor ρ, which is measured at a *junction*. For an open order that is the
    right port. For a closed one it is the row's centre line: the wall may stand nearer than the port, and a decaying
    wave that was traced back from there would overflow.

    Let E′ take the row's multipoles to the junction, and W′ take waves from there to the row. Let P take waves from the
    left port to the junction, and Q take them back. Then the wall adds one path to each of the row's matrices:

        Σ → Σ + W′ρE′,    W → W + W′ρP,    E → E + QρE′,    S₀ → S₀ + QρP.
    """
    orders = matrices.orders
    # In a layer of no thickness, the ports are on the centre line. A junction has no next row, and so no stagger.
    thickness = np.where(orders.open, row.rows.spacing, 0.0)
    layer = empty_layer(orders, thickness, floor[:, None], interleaved=False)
    to_junction, from_junction = directions(layer, matrices.expansion, stagger=np.ones((1, 1, 1)))
    arriving, leaving = _crossings(row, matrices, layer)

    echo = _echo(orders, layer, distance - thickness / 2)[:, :, None]
    echo_of_row = echo * to_junction.radiation  # ρE′
    echo_of_port = echo * arriving  # ρP

    excitation = matrices.rightward.excitation + from_junction.excitation @ echo_of_port
    radiation = matrices.leftward.radiation + leaving @ echo_of_row
    nothing = np.zeros_like(matrices.reflection)
    return matrices._replace(
        self_interaction=matrices.self_interaction + from_junction.excitation @ echo_of_row,
        rightward=OneWay(excitation, radiation=np.zeros_like(radiation), transmission=nothing),
        leftward=OneWay(np.zeros_like(excitation), radiation, transmission=nothing),
        reflection=matrices.reflection + leaving @ echo_of_port,
    )


def _echo(orders: Orders, layer: EmptyLayer, gap: Numbers) -> Numbers:
    """ρ, for a wall that is `gap` beyond the junction, or before it if that is negative.

    Where η = κ it is e^(2iκ·gap). Otherwise u′/u = κ tan(κ·gap) at the port, so the wall reflects
    w = (iη − u′/u)/(iη + u′/u) there. The empty layer reflects r of that in turn, and all the echoes sum to w/(1 − rw).
    """
    echo: Numbers = np.exp(2j * orders.normal * gap)
    floored = layer.reference != orders.normal
    kappa, eta = orders.normal[floored], layer.reference[floored]
    slope = kappa * np.tan(kappa * gap[floored])
    of_wall = (1j * eta - slope) / (1j * eta + slope)
    echo[floored] = of_wall / (1 - layer.reflection[floored] * of_wall)
    return echo


def _crossings(row: TruncatedRow, matrices: RowMatrices, layer: EmptyLayer) -> tuple[Numbers, Numbers]:
    """P[frequency, order, port] and Q[frequency, port, order]. An open order crosses the whole empty layer."""
    orders = matrices.orders
    if not row.interleaved:
        to_centre = np.exp(0.5j * row.rows.spacing * orders.normal)
        crossing = diagonal(np.where(orders.open, layer.transmission, to_centre))
        return crossing, crossing
    # Between interleaved rows, the port by which a closed order leaves a row is on that row's centre line. So on the
    # right the junction is the row's own port, but for the phase that refers it to a next row.
    order_count = orders.normal.shape[1]
    arriving = matrices.rightward.transmission[:, :order_count] / stagger_of(row, orders)
    # On the left, a closed order has no way to go. The wall sends nothing into the multipoles' ports.
    leaving = diagonal(np.where(orders.open, layer.transmission, 1.0))
    return arriving, np.pad(leaving, ((0, 0), (0, row.size - order_count), (0, 0)))
