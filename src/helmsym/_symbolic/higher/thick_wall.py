"""The constants Z_pqj of a thick wall: the series of `thick_resonator`, less what is known of it, in tables.

    K⁰_pq = Σ_j Z_pqj xʲ − δ_p0 δ_q0 (2F − 1)/b²,      2F − 1 = [1 + 2 α² b² (log θ + ν − ½ log α)] / A,

for the resonator alone, where A is the area of cavity and neck over that of the disc. The paper has α² for A. The air
in the neck adds to the compliance. Since it is compressed too, less of it moves, and to first order the acoustic mass
falls by the same factor.

In a series law x is b². That series converges only up to the cavity's first closed resonance, at b = 1.84 or, with the
longest necks, 1.75, and band 2 comes to b = 1.3. So a uniform law takes for x the variable w, which maps the plane of
b², cut from 3 to ∞, onto the unit disc: every resonance lies on the cut, and at b = 1.3 a term is a fifth of the one
before.

As h → 0, each edge of the slit adds to the kinetic energy in proportion to h log(1/h), and to the square of the flux's
strength there. That is local, so for every θ and b, K⁰_pq has the term (−1)^((q − p)/2) (2/π) h log(1/h). For
p = q = 0 it comes with ν. Every other Z_pq0 gets it from `with_edge_terms`.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cache
from typing import cast

import mpmath
import numpy as np
import sympy as sp

from helmsym._symbolic.formula import Definitions, Formula, Step
from helmsym._symbolic.higher.wall_table import WallTable, fitted, nodes, shape_at
from helmsym._symbolic.neck import neck_constant
from helmsym._types import Floats
from helmsym.symbols import alpha, b, h, nu, theta_ap, w

_CUT = 3
MAPPED = b**2 / _CUT / (1 + sp.sqrt(1 - b**2 / _CUT)) ** 2

_GRID = 20, 28
_PLACES = 7  # decimals of the coefficients that matter most
_CHECKS = 24
_STATIC_NAME = re.compile(r"Z_([0-9]+)_([1-9][0-9]*)_0")
_SINE = sp.sin(theta_ap)
_NECK = theta_ap + _SINE * (sp.cos(theta_ap) - sp.sqrt(alpha**2 - _SINE**2)) - alpha**2 * sp.asin(_SINE / alpha)
_AIR = alpha**2 + _NECK / sp.pi
_MASS = alpha**2 * (sp.log(theta_ap) + nu - sp.log(alpha) / 2) / _AIR
RESONANCE = (1 + 1 / _AIR) / 2 + b**2 * _MASS

STEP = Step(
    "The thick wall",
    "The neck has parallel walls, and its mouths are arcs. Eliminating the neck and the cavity leaves the thin wall's "
    "law with other constants in K. A is the area of cavity and neck over that of the disc. The constants Z depend on "
    "the wall's shape alone. They are solved for numerically, and kept as Chebyshev tables for half-angle + "
    "wall/radius up to 0.9. A uniform law expands K in w, which converges on band 2 as well, and a series law in b².",
    (
        r"2F - 1 = \frac{1 + 2 \alpha^2 b^2 \left(\log \theta_{ap} + \nu - \frac{1}{2} \log \alpha\right)}{A}, \qquad "
        r"w = \frac{1 - \sqrt{1 - b^2/3}}{1 + \sqrt{1 - b^2/3}}",
    ),
)

_solved: dict[tuple[int, int], Floats] = {}


def constant_symbol(p: int, q: int, j: int) -> sp.Symbol:
    return sp.Symbol(f"Z_{p}_{q}_{j}", real=True)


@cache
def coefficient_in_w(power: int, j: int) -> sp.Rational:
    """The coefficient of wʲ in (b²)^power, since b² = 12 w/(1 + w)²."""
    return (4 * _CUT) ** power * sp.binomial(-2 * power, j - power) if j >= power else sp.S.Zero


def constants(modes: int, count: int, mapped: bool, progress: Callable[[str], None]) -> Definitions:
    """Z_pqj for p ≤ q < modes and j < count, in powers of w if `mapped`, and otherwise of b²."""
    if (modes, count) not in _solved:
        columns = []
        for number, y in enumerate(nodes(_GRID[1]), start=1):
            progress(f"the thick wall's tables, column {number} of {_GRID[1]}")
            columns.append([_tabulated(*shape_at(x, y), modes, count) for x in nodes(_GRID[0])])
        _solved[modes, count] = np.swapaxes(columns, 0, 1)
    values = _in_w(_solved[modes, count]) if mapped else _solved[modes, count]
    tables = {}
    for p, q, j in _indices(modes, count):
        places = _PLACES + round(math.log10(_weight(p, q, j, mapped)))
        tables[constant_symbol(p, q, j)] = (1 + 2 * h if q == 0 else 1) * fitted(values[..., j, p, q], places)
    return tables


def with_edge_terms(formula: Formula) -> Formula:
    """The formula that is evaluated: each table of a constant Z_pq0 is told the strength of its term in h log h."""
    completed = {
        symbol: scale * WallTable(*table.args, strength)
        for symbol, scale, table, strength in _static_tables(formula)
        if not table.edge_strength
    }
    return replace(formula, definitions=formula.definitions | completed) if completed else formula


def without_edge_terms(formula: Formula) -> Formula:
    """The formula that is stored and hashed. A strength that follows from a constant's name is left out."""
    bare = {
        symbol: scale * WallTable(*table.args[:-1])
        for symbol, scale, table, strength in _static_tables(formula)
        if table.edge_strength == strength
    }
    return replace(formula, definitions=formula.definitions | bare) if bare else formula


def _static_tables(formula: Formula) -> Iterator[tuple[sp.Symbol, sp.Rational, WallTable, int]]:
    """Each Z_pq0 but Z_000 that is a scale times a table, and the strength that is due, in the table's units."""
    for symbol, meaning in formula.definitions.items():
        if name := _STATIC_NAME.fullmatch(symbol.name):
            p, q = map(int, name.groups())
            scale, table = meaning.as_coeff_Mul(rational=True)
            if isinstance(table, WallTable) and scale.p == 1:
                yield symbol, scale, table, scale.q if (q - p) % 4 == 0 else -scale.q


def table_error(formula: Formula) -> float | None:
    """The worst sampled error that a law's tables bring to K⁰, against direct solves between their nodes.

    It is that of an entry K⁰_pq for b up to about 1.2 (0.7 in a series law), over (1 + p)² (1 + q)², as higher modes
    carry less flux. That of K⁰_00, which grows with the neck's length, is also over 1 + 2h. None if it has no tables.
    """
    tables = {
        tuple(map(int, symbol.name.split("_")[1:])): value
        for symbol, value in formula.definitions.items()
        if symbol.name.startswith("Z_") and value.has(WallTable)
    }
    if not tables:
        return None
    modes, count = (1 + max(key[place] for key in tables) for place in (1, 2))
    mapped = w in formula.definitions
    worst = 0.0
    edges = [(x, y) for x in (1e-3, 1.0) for y in (1e-3, 0.02, 0.5, 1 - 1e-3)]
    for x, y in np.vstack([edges, np.random.default_rng(0).random((_CHECKS, 2))]):
        angle, aspect = shape_at(x, y)
        solved = _tabulated(angle, aspect, modes, count)
        if mapped:
            solved = _in_w(solved)
        errors = np.zeros((modes, modes))
        for (p, q, j), value in tables.items():
            (table,) = value.atoms(WallTable)
            number = WallTable._in_numpy(angle, aspect, *table.args[2:])
            number *= float(value.xreplace({table: 1, h: 0}))
            errors[p, q] += abs(number - solved[j, p, q]) * _weight(p, q, j, mapped)
        worst = max(worst, errors.max())
    return float(worst)


def _indices(modes: int, count: int) -> Iterator[tuple[int, int, int]]:
    return ((p, q, j) for q in range(modes) for p in range(q % 2, q + 1, 2) for j in range(count))


def _weight(p: int, q: int, j: int, mapped: bool) -> float:
    """Roughly how much an error in Z_pqj matters, beside one in Z_000."""
    return (0.16 if mapped else 0.5) ** j / ((1 + p) * (1 + q)) ** 2


def _in_w(series: Floats) -> Floats:
    powers = range(series.shape[-3])
    return np.asarray(
        np.einsum("ij,...ipq->...jpq", [[float(coefficient_in_w(i, j)) for j in powers] for i in powers], series)
    )


@cache
def _neck_constant(aspect: float) -> float:
    return float(neck_constant(mpmath.mpf(aspect), mpmath.mp.clone()))


@cache
def _mass() -> Callable[[float, float, float], float]:
    return cast(Callable[[float, float, float], float], sp.lambdify((theta_ap, alpha, nu), _MASS, "math"))


def _tabulated(angle: float, aspect: float, modes: int, count: int) -> Floats:
    """Z by (j, p, q), with Z_00j over 1 + 2h so that it is bounded."""
    from helmsym._symbolic.higher.thick_resonator import resonator_series  # SciPy is slow to import

    wall = 2 * aspect * angle
    series = resonator_series(angle, wall, modes, count)
    series[0, 0, 0] += 2 * _mass()(angle, 1 - wall, _neck_constant(aspect))
    series[:, 0, 0] /= 1 + 2 * aspect
    return series
