"""Slabs as scattering matrices: joining them, and the power that they pass and reflect in free space."""

import math
from typing import NamedTuple

import numpy as np

from helmsym._types import Floats, Numbers


class Slab(NamedTuple):
    """Matrices over [frequency, port out, port in]. Both transmissions are held over e^`level`, so never underflow."""

    forward: Numbers
    backward: Numbers
    left: Numbers  # the reflection of a wave from the left
    right: Numbers
    level: Floats


class Ports(NamedTuple):
    """The diffraction orders that a slab's first ports stand for, over [frequency, port]."""

    normal: Numbers  # κ
    reference: Numbers  # η
    incident: Numbers  # true for the incident order


def join(first: Slab, second: Slab) -> Slab:
    """Redheffer's star product: `first` on the left of `second`.

    The waves w that go right between the two solve (1 − right₁ left₂) w = forward₁ w_left + right₁ backward₂ w_right.
    """
    multiple_reflections = np.eye(first.left.shape[1]) - first.right @ second.left
    entering = np.concatenate([first.forward, first.right @ second.backward], axis=2)
    from_left, from_right = np.split(
        np.linalg.solve(multiple_reflections, entering), 2, axis=2
    )  # the waves between, going right
    forward = second.forward @ from_left
    backward = first.backward @ (second.backward + second.left @ from_right)
    left = first.left + first.backward @ (second.left @ from_left) * np.exp(2 * first.level)[:, None, None]
    right = second.right + second.forward @ from_right * np.exp(2 * second.level)[:, None, None]
    # A power of two, so that scaling adds no rounding.
    exponent = np.frexp(abs(forward).max(axis=(1, 2)))[1]
    scale = np.ldexp(1.0, -exponent)[:, None, None]
    return Slab(forward * scale, backward * scale, left, right, first.level + second.level + exponent * math.log(2))


def repeat(slab: Slab, count: int) -> Slab:
    """`count` copies side by side, by doubling: at most 2 log₂ `count` joins."""
    stack = slab
    for digit in bin(count)[3:]:
        stack = join(stack, stack)
        if digit == "1":
            stack = join(stack, slab)
    return stack


def powers(slab: Slab, ports: Ports) -> tuple[Floats, Floats]:
    """The logarithm of the transmitted share of the incident power, and the reflected share.

    Between a port and free space, a wave is reflected by ±(η − κ)/(η + κ), and its power amplitude passes by
    2√(|η| Re κ)/|η + κ|. The slab is joined to that interface on its right, and then on its left.
    """
    # Free space sends nothing back into a port that is matched to it, so most closed orders play no part.
    used = np.flatnonzero(((ports.normal.real > 0) | (ports.normal != ports.reference)).any(axis=0))
    normal, reference, incident = (part[:, used, None] for part in ports)
    forward, backward, left, right = (block[:, used[:, None], used] for block in slab[:4])
    mismatch = (reference - normal) / (reference + normal)
    passing = 2 * np.sqrt(abs(reference) * normal.real) / abs(reference + normal)

    identity = np.eye(len(used))
    returned = mismatch.mT
    beyond = np.linalg.solve(identity - right * returned, forward)
    left = left + (backward * returned) @ beyond * np.exp(2 * slab.level)[:, None, None]
    entering = np.linalg.solve(identity - mismatch * left, passing * incident)
    transmitted, reflected = passing * (beyond @ entering), passing * (left @ entering) - mismatch * incident
    with np.errstate(divide="ignore"):  # a wall passes nothing
        return np.log(_power(transmitted)) + 2 * slab.level, _power(reflected)


def _power(amplitudes: Numbers) -> Floats:
    return np.asarray((abs(amplitudes) ** 2).sum(axis=(1, 2)))
