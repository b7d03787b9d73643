"""A determinant, cleared of its poles, at roots where its derivatives would lose their digits.

It is smooth where a band crosses a light line. But at a relative distance δ from the line its terms are of order 1/δ,
and their derivatives of order 1/δ², so its derivatives have an error of ε/δ². The same happens beside a zero of any
pivot but the last: by chance, or on a band that symmetry keeps from the apertures. In both cases the determinant is
interpolated from farther out.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import reduce

from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Value

_DIP = 3  # a logarithm: a minor that grows so much by the first node has a zero within a twentieth of that step
_SIDE = 4  # nodes on each side
_NODES = [side * n for n in range(1, _SIDE + 1) for side in (1, -1)]
# Lagrange's weights for the middle of equally spaced nodes.
_WEIGHTS = [Fraction(-((-1) ** abs(n)) * math.comb(2 * _SIDE, _SIDE + n), math.comb(2 * _SIDE, _SIDE)) for n in _NODES]


def differentiable(
    code: Builder,
    determinant: Callable[[Value], tuple[Value, Value]],
    s: Value,
    lines: Sequence[Value],
    heeds_pivots: Value,
) -> Value:
    """The `determinant` at s. That function also gives the logarithm of the product of its leading minors.

    It is interpolated if that has a dip at s and it `heeds_pivots`; or if s is nearer to one of the light `lines`
    than any node is.
    """
    code.heading("Beside a light line or a zero of a pivot, interpolate the determinant from farther out.")
    eighth_root = code.sqrt(code.sqrt(code.sqrt(code.epsilon)))
    spacing = code.let("spacing", eighth_root * code.sqrt(code.sqrt(eighth_root)))  # ε^(5/32); 0.004 for doubles
    from_s = [code.let("from_s", abs(line / s - 1) / spacing) for line in lines]
    from_nodes = [abs(x - code.smaller(code.larger(code.apply("round", x), 1), _SIDE)) for x in from_s]
    crossing = code.let("crossing", reduce(code.smaller, from_s) < reduce(code.smaller, from_nodes))

    # The first pass is at s itself. The second, at a node, shows whether the other nodes are needed.
    at_s = code.variable("at_s")
    minors_at_s = code.variable("minors_at_s")
    total = code.variable("interpolated")
    needs_no_nodes = code.variable("needs_no_nodes", code.false)
    nodes = code.table("crossing_nodes", [0, *_NODES], summary="The nodes of the interpolation, in spacings from s.")
    weights = code.table("crossing_weights", [0, *_WEIGHTS], summary="Lagrange's weights for those nodes, at s.")
    for i in code.range(1 + len(_NODES)):
        value, log_minors = determinant(s * (1 + spacing * nodes[i]))
        at_s.set(code.select(i < 1, value, at_s.value))
        minors_at_s.set(code.select(i < 1, log_minors, minors_at_s.value))
        total.add(code.select(i < 1, 0, weights[i] * value))
        is_in_dip = heeds_pivots & (log_minors - minors_at_s.value > _DIP)
        is_first_node = (i > 0) & (i < 2)
        needs_no_nodes.set(is_first_node & ~crossing & ~is_in_dip)
        code.leave(needs_no_nodes.value)
    return code.select(needs_no_nodes.value, at_s.value, total.value)
