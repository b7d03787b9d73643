"""A determinant, cleared of its poles, where a band crosses a light line.

It is smooth there. But at a relative distance δ from the line its terms are of order 1/δ, and their derivatives of
order 1/δ², so its derivatives have an error of ε/δ². They keep their digits if it is interpolated from farther out.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

_SIDE = 4  # nodes on each side
_NODES = [side * n for n in range(1, _SIDE + 1) for side in (1, -1)]
# Lagrange's weights for the middle of equally spaced nodes.
_WEIGHTS = [Fraction(-((-1) ** abs(n)) * math.comb(2 * _SIDE, _SIDE + n), math.comb(2 * _SIDE, _SIDE)) for n in _NODES]


def across_line(b: Builder, function: Callable[[Value], Value], s: Value, lines: Sequence[Value]) -> Value:
    """`function` at s. It is interpolated if s is beside one of `lines`, and the nodes are clear of the others."""
    eighth_root = b.sqrt(b.sqrt(b.sqrt(b.epsilon)))
    spacing = b.let("spacing", eighth_root * b.sqrt(b.sqrt(eighth_root)))  # ε^(5/32), which is 0.004 for doubles
    distances = [abs(line / s - 1) / spacing for line in lines]
    beside, among = (sum(b.select(x < reach, 1, 0) for x in distances) for reach in (Fraction(1, 2), _SIDE + 1))
    crossing = b.let("crossing", b.equal(beside, 1) & b.equal(among, 1))
    total = b.variable("interpolated")
    for i in b.range(len(_NODES)):
        offset = b.select(crossing, spacing * b.table("crossing_nodes", _NODES)[i], 0)
        weight = b.select(crossing, b.table("crossing_weights", _WEIGHTS)[i], 1)
        total.add(weight * function(s * (1 + offset)))
        b.leave(~crossing)
    return total.value
