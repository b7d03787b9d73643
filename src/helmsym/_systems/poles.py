"""Where a system can have poles: on the light lines, and at the zeros of its denominators. And their orders."""

from collections.abc import Iterable, Iterator

import numpy as np
import sympy as sp

from helmsym._geometry.lattice import Lattice
from helmsym._geometry.points import lattice_points
from helmsym._geometry.zone import corners, fold
from helmsym._symbolic.functions import Tail
from helmsym._symbolic.resonator import ResonatorEntry
from helmsym._systems.program import OF_POINT
from helmsym._systems.reading import CheckedSystem
from helmsym._types import Floats

COINCIDENT = 1e-13  # poles that are as close as this, relatively, are one
FAR, NEAR = (1e-5, 1e-6), (1e-11, 1e-12)  # relative distances from a pole at which its order is measured

_QUOTIENTS = {
    **dict.fromkeys((sp.tan, sp.sec), sp.cos),
    **dict.fromkeys((sp.cot, sp.csc), sp.sin),
    **dict.fromkeys((sp.tanh, sp.sech), sp.cosh),
    **dict.fromkeys((sp.coth, sp.csch), sp.sinh),
}


def denominators(system: CheckedSystem, expressions: Iterable[sp.Expr], highest: int) -> list[list[sp.Expr]]:
    """Functions of k whose zeros include the poles of `expressions`, but for the light lines.

    They come in layers: the poles of each lie at zeros of the layers before it. `highest` is the largest argument that
    a sum over multipoles reaches.
    """
    layers: dict[sp.Expr, int] = {}

    def count_layers(these: Iterable[sp.Expr]) -> int:
        parts = system.parts(these)
        divisors = (divisor for part in parts if parts[part] for divisor in _divisors(part, highest))
        factors = dict.fromkeys(factor for divisor in divisors for factor in _factors(divisor, system))
        varying = [factor for factor in factors if not system.parts([factor])[factor].isdisjoint(OF_POINT[:2])]
        for factor in varying:
            if factor not in layers:
                layers[factor] = count_layers([factor])
        return max((layers[factor] + 1 for factor in varying), default=0)

    return [[factor for factor in layers if layers[factor] == layer] for layer in range(count_layers(expressions))]


def _divisors(node: sp.Expr, highest: int) -> list[sp.Expr]:
    if node.is_Pow:
        return [] if node.exp.is_nonnegative else [node.base]
    if type(node) in _QUOTIENTS:
        return [_QUOTIENTS[type(node)](node.args[0])]
    return node.denominators(highest) if isinstance(node, Tail | ResonatorEntry) else []


def _factors(node: sp.Expr, system: CheckedSystem) -> Iterator[sp.Expr]:
    """The factors that can be zero at some k > 0."""
    if node in system.definitions:
        yield from _factors(system.definitions[node], system)
    elif node.is_Mul or node.is_Pow:
        for factor in node.args if node.is_Mul else [node.base]:
            yield from _factors(factor, system)
    elif not (node.is_Atom or isinstance(node, sp.exp)):
        yield node


def light_lines(vectors: Floats, lattice: Lattice, reach: float) -> Floats:
    """[vector, line]: every |Bloch vector + G| > 0 up to `reach`, and infinity for the rest."""
    folded = fold(vectors, lattice) @ [1, 1j]
    reciprocal = np.array([complex(*vector) for vector in lattice.reciprocal])
    points = lattice_points(reciprocal, reach + np.hypot(*corners(lattice).T).max(), False)
    lines = np.abs(folded[:, None] + points)
    return np.where((lines > 0) & (lines <= reach), lines, np.inf)


def merged(places: Floats) -> tuple[Floats, Floats]:
    """Each row's distinct places, ascending and padded with infinity, and how often each occurs."""
    places = np.sort(places, axis=1)
    is_new = np.isfinite(places)
    is_new[:, 1:] &= places[:, 1:] > places[:, :-1] * (1 + COINCIDENT)
    columns = np.cumsum(is_new, axis=1) - 1
    distinct = np.full((len(places), columns.max(initial=-1) + 1), np.inf)
    distinct[np.nonzero(is_new)[0], columns[is_new]] = places[is_new]
    counts = np.zeros(distinct.shape)
    np.add.at(counts, (np.nonzero(np.isfinite(places))[0], columns[np.isfinite(places)]), 1)
    return distinct, counts
