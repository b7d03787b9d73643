"""Folding a Bloch vector into the zone, and splitting it into a length and a direction."""

from fractions import Fraction
from typing import NamedTuple

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import DIGITS, Value
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.zone import BOUNDARY_SLACK, FARTHEST_BLOCH

Vector = tuple[Fraction, Fraction]
# A law is not periodic, so a vector on the boundary must stay there. Shrinking before rounding sees to that, and
# sends (3π, y) to (π, y) whichever way a language rounds halves.
_SHRINK = 1 - 2 * Fraction(str(BOUNDARY_SLACK))


class Scale(NamedTuple):
    """The period and its inverse; both are NaN for a cell outside the domain."""

    period: Value
    inverse: Value


def area(lattice: Lattice) -> Fraction:
    (ax, ay), (bx, by) = lattice.exact_basis(DIGITS)
    return ax * by - ay * bx


def near_enough(b: Builder, scale: Scale, kx: Value, ky: Value) -> Value:
    """False also for NaN and infinities."""
    limit = b.let("farthest", FARTHEST_BLOCH * scale.inverse)
    return (abs(kx) <= limit) & (abs(ky) <= limit)


def fold(b: Builder, lattice: Lattice, scale: Scale, kx: Value, ky: Value) -> tuple[Value, Value]:
    """Subtract the nearest reciprocal vector, without a branch. All is in the user's units.

    With the lattice's basis a_i and its dual g_i, that vector is first taken as Σ round(k · a_i / 2π) 2π g_i.
    """
    (ax, ay), (bx, by) = basis = lattice.exact_basis(DIGITS)
    size = area(lattice)
    first, second = (by / size, -bx / size), (-ay / size, ax / size)
    turn = b.let("turn", 2 * b.pi * scale.inverse)
    share = b.let("share", scale.period * (_SHRINK / 2) / b.pi)
    m, n = (b.apply("round", (kx * x + ky * y) * share) for x, y in basis)
    x, y = kx - (m * first[0] + n * second[0]) * turn, ky - (m * first[1] + n * second[1]) * turn
    overlap = ax * bx + ay * by
    if abs(overlap) < 1e-14 * size:
        return b.let("x", x), b.let("y", y)

    # The zone is a hexagon, and the reduced basis has brought the vector to it or to one of its six neighbours.
    sign = 1 if overlap > 0 else -1
    faces = [first, second, (first[0] + sign * second[0], first[1] + sign * second[1])]

    def reach(x: Value, y: Value, face: Vector) -> Value:
        square = face[0] ** 2 + face[1] ** 2
        return (x * (face[0] / square) + y * (face[1] / square)) * share

    inside, best, shift_x, shift_y = b.true, b.value(0), b.value(0), b.value(0)
    for face in faces:
        inside &= abs(reach(kx, ky, face)) <= Fraction(1, 2)
        along = reach(x, y, face)
        gain = (abs(along) - Fraction(1, 2)) * (face[0] ** 2 + face[1] ** 2)
        side = b.select(along > 0, turn, -turn)
        shift_x = b.select(gain > best, side * face[0], shift_x)
        shift_y = b.select(gain > best, side * face[1], shift_y)
        best = b.larger(gain, best)
    return b.let("x", b.select(inside, kx, x - shift_x)), b.let("y", b.select(inside, ky, y - shift_y))


def rescaled(b: Builder, x: Value, y: Value) -> tuple[Value, Value, Value]:
    """The vector as size · (u, v), where (u, v) can be squared without underflow. For (0, 0) it is (1, 0)."""
    size = b.let("extent", abs(x) + abs(y))
    return size, b.let("u", b.select(size <= 0, 1, x / size)), b.let("v", b.select(size <= 0, 0, y / size))


def polar(b: Builder, x: Value, y: Value) -> tuple[Value, Value, Value]:
    """The length and the unit vector."""
    size, u, v = rescaled(b, x, y)
    norm = b.let("norm", b.sqrt(u * u + v * v))
    return b.let("length", size * norm), b.let("ux", u / norm), b.let("uy", v / norm)
