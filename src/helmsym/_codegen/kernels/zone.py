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


def near_enough(code: Builder, scale: Scale, kx: Value, ky: Value) -> Value:
    """False also for NaN and infinities."""
    limit = code.let("farthest", FARTHEST_BLOCH * scale.inverse)
    return (abs(kx) <= limit) & (abs(ky) <= limit)


def fold(code: Builder, lattice: Lattice, scale: Scale, kx: Value, ky: Value) -> tuple[Value, Value]:
    """Subtract the nearest reciprocal vector, without a branch. All is in the user's units.

    With the lattice's basis a_i and its dual g_i, that vector is first taken as Σ round(k · a_i / 2π) 2π g_i.
    """
    (ax, ay), (bx, by) = basis = lattice.exact_basis(DIGITS)
    size = area(lattice)
    first, second = (by / size, -bx / size), (-ay / size, ax / size)
    turn = code.let("turn", 2 * code.pi * scale.inverse)
    share = code.let("share", scale.period * (_SHRINK / 2) / code.pi)
    m, n = (code.apply("round", (kx * x + ky * y) * share) for x, y in basis)
    x, y = kx - (m * first[0] + n * second[0]) * turn, ky - (m * first[1] + n * second[1]) * turn
    overlap = ax * bx + ay * by
    if abs(overlap) < 1e-14 * size:
        return code.let("x", x), code.let("y", y)

    # The zone is a hexagon, and the reduced basis has brought the vector to it or to one of its six neighbours.
    sign = 1 if overlap > 0 else -1
    faces = [first, second, (first[0] + sign * second[0], first[1] + sign * second[1])]

    def reach(x: Value, y: Value, face: Vector) -> Value:
        square = face[0] ** 2 + face[1] ** 2
        return (x * (face[0] / square) + y * (face[1] / square)) * share

    inside = code.true
    best = code.value(0)
    shift_x = code.value(0)
    shift_y = code.value(0)
    for face in faces:
        inside &= abs(reach(kx, ky, face)) <= Fraction(1, 2)
        along = reach(x, y, face)
        gain = (abs(along) - Fraction(1, 2)) * (face[0] ** 2 + face[1] ** 2)
        side = code.select(along > 0, turn, -turn)
        shift_x = code.select(gain > best, side * face[0], shift_x)
        shift_y = code.select(gain > best, side * face[1], shift_y)
        best = code.larger(gain, best)
    return code.let("x", code.select(inside, kx, x - shift_x)), code.let("y", code.select(inside, ky, y - shift_y))


def rescaled(code: Builder, x: Value, y: Value) -> tuple[Value, Value, Value]:
    """The vector as size · (u, v), where (u, v) can be squared without underflow. For (0, 0) it is (1, 0)."""
    size = code.let("extent", abs(x) + abs(y))
    return size, code.let("u", code.select(size <= 0, 1, x / size)), code.let("v", code.select(size <= 0, 0, y / size))


def polar(code: Builder, x: Value, y: Value) -> tuple[Value, Value, Value]:
    """The length and the unit vector."""
    size, u, v = rescaled(code, x, y)
    norm = code.let("norm", code.sqrt(u * u + v * v))
    return code.let("length", size * norm), code.let("ux", u / norm), code.let("uy", v / norm)
