"""Claims about the lattice sums and the long-wave limits."""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp
from scipy import special

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._paper.evidence import Caveat, Evidence, claim, identical, short, within
from helmsym._paper.numeric import number, scaled_geometry
from helmsym._paper.printed import Q_p, R_p, p, phi_p, r_xi, theta_p, xi
from helmsym._symbolic.longwave import H_SCALE, lattice_sum_limit, resonance_factor
from helmsym._symbolic.matching import paper_matching
from helmsym._symbolic.notation import NECK, THIN, d, m
from helmsym._symbolic.paper_laws import dominant_resonance_factor
from helmsym.symbols import k_B, theta_B

TITLE = "Limits and lattice sums"
_K, _BLOCH = 2.0, (0.75, 0.5)  # far from every light line


def _impedance_evidence(thick: bool, printed: sp.Expr) -> Iterator[Evidence]:
    for truncation in (1, 3):
        derived = H_SCALE * resonance_factor(truncation, thick)
        yield identical(f"Against the series of the terms |n| ≤ {truncation} of h_ε", derived, printed.xreplace(NECK))
    values = scaled_geometry(Cell(0.25, 0.125, neck_aspect=int(thick)), 4e-5)
    whole = number(paper_matching(thick).h_eps, values)
    yield within("Against the whole sum at b = 1e-5, where O(b²) is left", whole - number(printed, values), 1e-8)


@claim("eq:hepsfeps", "The long-wave limit of the impedance")
def thin_impedance(printed: sp.Expr) -> Iterator[Evidence]:
    return _impedance_evidence(False, printed)


@claim("eq:fepsasympt", "The resonance factor")
def thin_factor(whole: sp.Expr, dominant: sp.Expr) -> Iterator[Evidence]:
    yield identical("Against πb² h_ε/(4i) through b²", resonance_factor(1, False), whole.xreplace(NECK))
    yield identical("Its part that survives as log θ_ap → −∞", dominant_resonance_factor().subs(THIN), dominant)


@claim("eq:fepsasymptthick", "The resonance factor of a thick wall")
def thick_factor(impedance: sp.Expr, whole: sp.Expr, dominant: sp.Expr) -> Iterator[Evidence]:
    yield from _impedance_evidence(True, impedance)
    yield identical("f_ε, against πb² h_ε/(4i)", resonance_factor(), whole.xreplace(NECK))
    yield identical("Its dominant part", dominant_resonance_factor(), dominant.xreplace(NECK))


@cache
def _ewald() -> list[complex]:
    return [complex(value) for value in reference.lattice_sums(_K, _BLOCH, 4, digits=16)]


def _grid(last: int) -> Any:
    steps = np.arange(-last, last + 1)
    return (steps[:, None] + 1j * steps).ravel()


def _lattice_errors(formula: sp.Expr, points: Mapping[sp.Symbol, Any], weights: Any, fixed: Any) -> list[float]:
    """The relative errors of S₀ … S₄ by a formula whose sum over p runs over `points`."""
    known = {d: _K, k_B: math.hypot(*_BLOCH) / _K, theta_B: math.atan2(_BLOCH[1], _BLOCH[0]), **fixed}
    modules = [{"J": special.jv, "Y": special.yv}, "numpy"]
    errors = []
    for order, exact in enumerate(_ewald()):
        chosen = formula.xreplace({symbol: sp.S(value) for symbol, value in {m: order, **known}.items()})
        for series in chosen.atoms(sp.Sum):
            if series.variables == [p]:
                terms = sp.lambdify(list(points), series.function, modules)(*points.values())
                chosen = chosen.xreplace({series: sp.S(complex(np.sum(weights * terms)))})
        errors.append(abs(complex(sp.lambdify([], chosen.doit(), modules)()) / exact - 1))
    return errors


@claim("eq:Slylatt", "The definition of the lattice sums")
def definition(formula: sp.Expr) -> Iterator[Evidence]:
    points = _grid(100)[_grid(100) != 0]
    window = special.erfc((abs(points) - 50) / 9) / 2
    errors = _lattice_errors(formula, {R_p: _K * abs(points), phi_p: np.angle(points)}, window, {})
    yield within(
        "S_0 to S_4, summed over all lattice points p but the origin under a smooth window, against Ewald's method",
        errors,
        1e-9,
    )


@claim("eq:convergentSmY", "The convergent form of the lattice sums")
def convergent(formula: sp.Expr) -> Iterator[Evidence]:
    def errors(last: int, smoothing: int, reach: float) -> list[float]:
        points = (2 * np.pi * _grid(last) + complex(*_BLOCH)) / _K
        return _lattice_errors(
            formula, {Q_p: abs(points), theta_p: np.angle(points)}, 1, {r_xi: smoothing, xi: reach * _K}
        )

    yield within(
        "S_0 to S_4 with r = 6, ξ = 0.9 d and 41 × 41 reciprocal points p, against Ewald's method",
        errors(20, 6, 0.9),
        1e-8,
    )
    suggested = errors(20, 3, 0.01)
    yield Caveat(
        f"With the suggested r = 3 and ξ = d/100, the same terms leave relative errors of "
        f"{', '.join(map(short, suggested))} in S_0 to S_4, at k = 2 and Bloch vector (0.75, 0.5). A small ξ is what "
        "slows the sum.",
        max(suggested) > 1e-3,
    )


@claim("eq:slYgall", "The long-wave limits of the lattice sums")
def lattice_limits(*printed: sp.Expr) -> Iterator[Evidence]:
    for order, limit in enumerate(printed):
        yield identical(f"S_{order}, against the pole of the array's Green function", lattice_sum_limit(order), limit)
    k = mpmath.mpf(2) ** -20
    exact = reference.lattice_sums(float(k), (float(k), float(k)), 2)
    values = {d: k, k_B: mpmath.sqrt(2), theta_B: mpmath.pi / 4}
    residuals = [number(limit, values) / value - 1 for limit, value in zip(printed, exact, strict=True)]
    yield within("Relative to Ewald's method at d = 9.5e-7, where O(d² log d) is left", residuals, 1e-10)
