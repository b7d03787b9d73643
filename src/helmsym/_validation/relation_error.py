"""The error of a law that has no root as b → 0, measured on its relation.

The relation is the system's determinant times a factor that moves no band. That factor is any function of k and the
cell, times whole powers of k_B and of 1 − k_B², which is the pole of the lattice sums. So at one k, the relation over
the determinant is compared between two Bloch vectors. They have the same |1 − k_B²|, so that only k_B's power is left.
A fault that looks like such a factor is not seen. One example is a wrong first term, if that term is free of k_B.
"""

import math

from helmsym._laws.cells import Shape
from helmsym._systems.precise import MpNumber
from helmsym._systems.solver import SystemSolver
from helmsym._validation.precise import PreciseLaw, Vector

_OFF_THE_POLE = 0.6180339887  # |1 − k_B²|; no round number, so that it is no root
_TURN = 0.9  # the angle between the two Bloch vectors, which no lattice's symmetry has
_SPARE_DIGITS = 30  # the pole's terms cancel in the determinant


def relation_error(law: PreciseLaw, solver: SystemSolver, shape: Shape, vector: Vector, digits: int) -> MpNumber | None:
    """How far the factor differs between the two Bloch vectors. None if either side has no value there, or is zero.

    `vector` gives k, as its length, and the direction of the first. The nearest whole power of k_B is divided out, so
    only a small error is measured truly; one of order 1 shows as at most 0.43.
    """
    ctx = law.ctx
    k, direction = ctx.hypot(*vector), math.atan2(vector[1], vector[0])
    high, low = (ctx.sqrt(1 + side * ctx.mpf(_OFF_THE_POLE)) for side in (1, -1))

    def factor(k_B: MpNumber, angle: float) -> MpNumber:
        bloch = k * k_B * ctx.cos(angle), k * k_B * ctx.sin(angle)
        determinant_at = solver.determinant(list(shape.values()), bloch, digits + _SPARE_DIGITS)
        determinant = ctx.convert(determinant_at(k))
        relation = law.curve(shape, *bloch)(k)
        return abs(relation) / abs(determinant) if determinant else ctx.nan

    first, second = factor(high, direction), factor(low, direction + _TURN)
    if not (0 < first < ctx.inf and 0 < second < ctx.inf):
        return None
    power = ctx.nint(ctx.log(first / second) / ctx.log(high / low))
    return abs(first / second / (high / low) ** power - 1)
