"""The ways in which k goes to 0 when a law's order is measured, and the cells and parameters that they start from.

In a fixed cell the resonance fades as k², which would hide a fault in its terms. It stays of order 1 if the aperture
closes, or the neck lengthens, as k falls. Only a law that was derived in such a limit can be held to it, so a path is
followed if it keeps one of the law's groups fixed. A law with groups of its own, such as θ_ap/b², has those kept fixed
along every path; `distinguished_limit` says how.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np
import sympy as sp

from helmsym._laws.cells import Domain, Shape
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula, needed_symbols
from helmsym._types import Floats
from helmsym._validation.distinguished_limit import DistinguishedLimit
from helmsym._validation.domain import SEED, Ranges, parameter_corners
from helmsym._validation.findings import FIXED_CELL
from helmsym._validation.precise import Vector
from helmsym.symbols import b, h, k_B, nu, theta_ap

PathPoint = tuple[Shape, Vector]

_INSIDE = 3  # points inside the parameters' ranges, at which the order is measured
_SCREENED = 64  # more of them, of which only the worst is measured
_SCALED_LENGTH = 0.004  # a law's own limit brings powers of log b, which hide less of the order in a longer wave
_GENERIC_SHARE = 0.618  # of a range


@dataclass(frozen=True)
class Start:
    """A cell with values of the law's parameters, and the direction of the Bloch vector."""

    shape: Shape
    direction: float


@dataclass(frozen=True)
class LimitPath:
    """At step n = 1, 2, 4 the Bloch vector is `length`/n over the spacing, and the cell has the dimensions `at(n)`.

    Any `own_limit` keeps its groups at the values that they have at the start for k = 1/spacing, well inside the zone.
    """

    name: str
    length: float
    at: Callable[[int], Shape]
    own_limit: DistinguishedLimit | None = None

    def points(self, start: Start, spacing: float, shortening: float = 1) -> list[PathPoint]:
        points = []
        for n in (1, 2, 4):
            length = self.length / n / spacing / shortening
            vector = length * math.cos(start.direction), length * math.sin(start.direction)
            shape = start.shape | self.at(n)
            points.append((self.own_limit.shape(shape, 1 / spacing, length) if self.own_limit else shape, vector))
        return points


FIXED = LimitPath(FIXED_CELL, 0.04, lambda n: {})
CLOSING = LimitPath(
    "with b² log(half_angle) fixed", 0.32, lambda n: {"half_angle": 2 * math.exp(-40 * n * n), "neck_aspect": 0.0}
)
LENGTHENING = LimitPath(
    "with b² neck_aspect and the wall's thickness fixed",
    0.04,
    lambda n: {"half_angle": 6e-5 / n**2, "neck_aspect": 2000.0 * n * n},
)


def paths_of(law: Law, scaled: list[sp.Symbol]) -> list[LimitPath]:
    """The paths that keep the `scaled` groups fixed. A uniform law expands in none, so it holds in a fixed cell too.

    A lossy one need not: its groups, such as a boundary layer's thickness, can grow without bound in a fixed cell.
    """
    if not scaled:
        return [FIXED, *_kept_groups(law)]
    own_limit = DistinguishedLimit(record_of(law), scaled)
    fixed = f"with {' and '.join(map(str, scaled))} fixed"
    others = [path for path, groups in _kept_groups(law).items() if set(groups) - set(scaled)]
    paths = [replace(FIXED, name=fixed, length=_SCALED_LENGTH, own_limit=own_limit)]
    paths += [replace(path, name=f"{path.name}, and {fixed}", own_limit=own_limit) for path in others]
    return [FIXED, *paths] if law.uniform and not law.lossy else paths


def held_groups(law: Law) -> set[sp.Symbol]:
    """The keys of the definitions that count as b⁰, though they hold b."""
    return set(record_of(law).formula.held).union(*_kept_groups(law).values())


@lru_cache(maxsize=8)
def _kept_groups(law: Law) -> dict[LimitPath, list[sp.Symbol]]:
    """The groups that each path keeps fixed, if any. A law that does not list its groups is asked for every one."""
    record = record_of(law)
    formula = record.formula
    named = formula.held if record.options.own_system else formula.definitions
    used = needed_symbols(formula.relation.free_symbols, formula.definitions)
    groups = []
    for symbol in named:
        inside = needed_symbols([symbol], formula.definitions)
        if symbol in used and b in inside and inside & {theta_ap, h, nu} and k_B not in inside:
            groups.append(symbol)
    paths = [CLOSING, LENGTHENING] if law.thick else [CLOSING]
    kept = {path: [group for group in groups if _keeps(path, group, formula)] for path in paths}
    return {path: found for path, found in kept.items() if found}


def _keeps(path: LimitPath, group: sp.Symbol, formula: Formula) -> bool:
    """Whether the cell's change along `path` moves `group` by as much at every step, and so makes up for the fall of k.

    That is so of b² log θ as the aperture closes. The move of log θ alone grows, and that of θ/(θ + b²) dies away.
    """
    value = evaluator(Formula(group, formula.definitions, parameters=formula.parameters), 1, 15, real=False)
    shape = {"radius": 0.3, "half_angle": 0.0, "orientation": 0.4, "neck_aspect": 0.0, "period": 1.0}
    shape |= {symbol.name: _GENERIC_SHARE for symbol in formula.parameters}
    moves = []
    for n in (1, 2):
        k = path.length / n / 10  # long enough a wave for the group's higher terms to have faded
        before, after = (value(*(shape | path.at(step)).values())(k, k, 0) for step in (n, 2 * n))
        moves.append(after - before)
    return bool(abs(moves[1] - moves[0]) < 0.2 * abs(moves[0]))


def usual_start(domain: Domain, ranges: Ranges) -> Start:
    """A cell from the middle of the domain, with its least wall, and the Bloch vector on none of its mirror lines."""
    if domain.region:
        size, aperture, _, orientation = domain.box[0] + _GENERIC_SHARE * (domain.box[1] - domain.box[0])
        shape = domain.shape([size, aperture, domain.walls[0], orientation])
    else:
        shape = domain.shape([0.3, math.pi / 12 if domain.has_aperture else 0, 0, 0.4])
    return Start(shape | {name: low + _GENERIC_SHARE * (high - low) for name, (low, high) in ranges.items()}, 1.1)


def spread_starts(domain: Domain, ranges: Ranges) -> list[Start]:
    """The corners of the parameters' ranges, and points inside them, each in another cell and direction."""
    draw = np.random.default_rng(SEED)
    low, high = np.reshape(list(ranges.values()), (-1, 2)).T
    if (low < high).any():
        values = np.vstack(
            [parameter_corners(ranges), low + (high - low) * _latin_hypercube(_INSIDE, len(ranges), draw)]
        )
    else:
        values = np.vstack([low, low])
    shares = _latin_hypercube(len(values), 5, draw)
    cells = domain.box[0] + shares[:, :4] * (domain.box[1] - domain.box[0])
    return [
        Start(domain.shape(cell) | dict(zip(ranges, row, strict=True)), math.tau * turn)
        for cell, row, turn in zip(cells.tolist(), values.tolist(), shares[:, 4].tolist(), strict=True)
    ]


def screened_starts(start: Start, ranges: Ranges) -> list[Start]:
    """Many more values of the parameters, in one cell. A quick solve picks the worst of them for measuring."""
    low, high = np.reshape(list(ranges.values()), (-1, 2)).T
    count = _SCREENED if (low < high).any() else 0
    values = low + (high - low) * _latin_hypercube(count, len(ranges), np.random.default_rng(SEED))
    return [Start(start.shape | dict(zip(ranges, row, strict=True)), start.direction) for row in values.tolist()]


def _latin_hypercube(count: int, axes: int, draw: np.random.Generator) -> Floats:
    """Along each axis, one point lies in each of `count` equal parts of 0 to 1."""
    parts = draw.permuted(np.tile(np.arange(count), (axes, 1)), axis=1).T
    return np.asarray((parts + draw.random((count, axes))) / count)
