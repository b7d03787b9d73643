"""The empty layer of fluid in which a row stands, between its two ports. `row` says what the ports are."""

import math
from typing import NamedTuple

import numpy as np

from helmsym._barrier.orders import Orders
from helmsym._types import Floats, Numbers


class EmptyLayer(NamedTuple):
    """Arrays over [frequency, order]. See `empty_layer`."""

    value: Numbers  # u/i at the row, for a unit wave that comes in at either port
    slope: Numbers  # u′/i there, for one at the right port; for the left port it has the other sign
    transmission: Numbers
    reflection: Numbers  # which is 0 unless η is at its floor
    green: Numbers  # for an open order, what replaces 1/γ in the row's field; it is finite at γ = 0
    reference: Numbers  # η


def empty_layer(orders: Orders, spacing: float | Floats, floor: Numbers, interleaved: bool) -> EmptyLayer:
    """Solve u″ + κ²u = 0 between the ports at x = ±h/2, where h is the spacing: one for all orders, or one for each.

    A unit wave that comes in at the right port, with none at the left, makes the field

        u = i√η (A cos κx + B sin(κx)/κ),    1/A = iηc + κ²s,    1/B = iηs − c,

    where c = cos(κh/2) and s = sin(κh/2)/κ. The layer transmits −iηAB of it, and reflects (κ² − η²) cs AB.
    """
    kappa = orders.normal
    floored = orders.open & (abs(kappa) < floor)
    eta = np.where(floored, floor, kappa)

    # Where η = κ these are exponentials, which cannot overflow as a closed order's c and s would.
    half_crossing = np.exp(0.5j * spacing * kappa)
    A = half_crossing / (1j * eta)
    B = -half_crossing
    reflection = np.zeros_like(half_crossing)
    A[floored], B[floored], reflection[floored] = _mismatched_layer(
        kappa[floored], orders.kappa_squared[floored], eta[floored], np.broadcast_to(spacing, kappa.shape)[floored]
    )

    transmission = -1j * eta * A * B
    green = np.divide(A, B, out=np.ones_like(A), where=orders.open)
    # Between interleaved rows a closed order skips a row, so it has half a spacing more to cross at each end.
    scale = np.sqrt(eta) * np.where(orders.open | (not interleaved), 1.0, half_crossing)
    return EmptyLayer(A * scale, B * scale, transmission, reflection, green, eta)


def _mismatched_layer(
    kappa: Numbers, kappa_squared: Numbers, eta: Numbers, spacing: Floats
) -> tuple[Numbers, Numbers, Numbers]:
    """A, B and the reflection of `empty_layer` for η ≠ κ. They are finite at κ = 0."""
    angle = kappa * (spacing / 2)
    c = np.cos(angle)
    s = np.sinc(angle / math.pi) * (spacing / 2)
    A = 1 / (1j * eta * c + kappa_squared * s)
    B = 1 / (1j * eta * s - c)
    return A, B, c * s * (kappa_squared - eta**2) * A * B
