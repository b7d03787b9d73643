"""Results of our own about the paper's model and laws. The paper claims none of them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._laws.deriving import derive
from helmsym._paper.bands import (
    FIGURES,
    LAWS,
    LONG_WAVE,
    MAIN_EXAMPLE,
    X,
    Y,
    cell_name,
    figure_cells,
    finite_elements,
    law_band,
    law_relation,
    measured,
    power_law,
    rises,
    static_limit,
    system_band,
    true_band,
)
from helmsym._paper.evidence import (
    Check,
    Evidence,
    EvidenceTable,
    Plot,
    PlotCurve,
    Shown,
    identical,
    listed,
    percent,
    result,
    short,
    within,
)
from helmsym._paper.numeric import first_band, function, number, roots, scaled_geometry, written_out
from helmsym._symbolic import functions
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.functions import J, dJ, dY
from helmsym._symbolic.matching import orders, paper_matching, printed_matrix
from helmsym._symbolic.notation import C_q, S, a, m, n, paper_tex, q, total, truncate
from helmsym._symbolic.paper_laws import first_order_fraction, leading_fraction
from helmsym.symbols import alpha, b, f, f_eps, h_eps, theta_0, theta_ap

TITLE = "Our own results"
INTRODUCTION = "The paper claims none of these, and they are not counted for it or against it."

_K, _BLOCH = 2.0, (0.75, 0.5)  # far from every light line
_COUPLING = dJ(n, b) * (-1) ** (m + n) * S(m - n) * sp.exp(-sp.I * (m - n) * theta_0) * dJ(m, b)
_R_N = (J(n, a) / (a * dJ(n, a)) - functions.Y(n, b) / (b * dY(n, b))) / 2
_DELTA = (J(n, b) / dJ(n, b) + functions.Y(n, b) / dY(n, b)) / (2 * b)
_NECK_LOG = 2 * sp.log(theta_ap * C_q * sp.sqrt(q * b / a))


def _symmetric_form(truncation: int, values: Mapping[sp.Symbol, Any], sums: list[Any]) -> Any:
    """Σ Wₙₘ, the part of the symmetric form's scalar that is cut at L."""
    own = sp.diag(*(dJ(i, b) * dY(i, b) for i in orders(truncation)))
    coupling = sp.Matrix([[_COUPLING.subs({n: i, m: k}) for k in orders(truncation)] for i in orders(truncation)])
    response = number(own + coupling, values, sums) ** -1 - number(own, values) ** -1
    return mpmath.fsum(response) / (mpmath.pi * values[b] ** 2)


@result("symmetric-form", "The system has a symmetric form, K = 0")
def same_model() -> Iterator[Evidence]:
    yield Shown(
        rf"T_{{nm}} = D_{{nm}} + {paper_tex(_COUPLING)}, \qquad D = \mathrm{{diag}}({paper_tex(dJ(n, b) * dY(n, b))})"
    )
    yield Shown(rf"r_n = {paper_tex(_R_N)} - \frac{{1 - \delta_{{n0}}}}{{|n|}}")
    yield Shown(
        rf"K = \frac{{1}}{{\pi b^2}} \sum_{{n,m}} (T^{{-1}} - D^{{-1}})_{{nm}} + \sum_n r_n - {paper_tex(_NECK_LOG)}"
    )
    yield Shown(
        r"\frac{i \pi h_\varepsilon}{2} \frac{\det M}{\det M_0} = K + \sum_{|n| > L} t_n, \qquad t_n = "
        + paper_tex(_DELTA)
    )
    values = scaled_geometry(Cell(0.3125, 0.125, 0.5, neck_aspect=1), _K)
    sums = reference.lattice_sums(_K, _BLOCH, 6)
    impedance, every_delta = number(paper_matching(True).h_eps, values), number(total(_DELTA), values)
    uncut = number(total(_R_N - sp.Piecewise((0, sp.Eq(n, 0)), (1 / abs(n), True))) - _NECK_LOG, values)
    residuals = []
    for truncation in (1, 2, 3):
        matrix = function(printed_matrix(truncation), [h_eps, b, theta_0], sums)
        opened, closed = (mpmath.det(matrix(h, values[b], values[theta_0])) for h in (impedance, mpmath.inf))
        tail = every_delta - number(truncate(total(_DELTA), truncation), values)
        scalar = _symmetric_form(truncation, values, sums) + uncut
        residuals.append(0.5j * mpmath.pi * impedance * opened / closed - scalar - tail)
    yield within(
        "With M the paper's matrix at truncation L and M_0 that of closed cylinders, the last identity holds at any k, "
        "root or not. For a thick wall, at L = 1, 2 and 3",
        residuals,
        1e-24,
    )
    ratio = number((_DELTA / (-(b**2) / (2 * n**4))).subs(n, 200), values)
    yield within("The tail vanishes as L⁻³, since t_n ~ −b²/(2n⁴). Relative to that, at n = 200", ratio - 1, 1e-3)


@result("symmetric-convergence", "The printed system converges as L⁻³, and the symmetric form much faster")
def convergence() -> Iterator[Evidence]:
    cell, bloch, levels = Cell(0.3125, 0.25, 0.5), (1.25, 2.5), [1, 3, 5, 8, 12, 16]
    limit = reference.wavenumber(cell, bloch, truncation=None, digits=11)
    printed, symmetric = (
        [float(abs(reference.wavenumber(cell, bloch, 1, level, 11, model) / limit - 1)) for level in levels]
        for model in ("multipole", "symmetric")
    )
    power = -power_law(levels, printed)
    yield Check(
        f"The printed system cuts the sum of the g_n at L, and its error falls as 1/L to the power {power:.1f}.",
        abs(power - 3) < 0.5,
    )
    yield Check(
        f"At L = 16 its error is {short(printed[-1])}, where the symmetric form's is {short(symmetric[-1])}.",
        printed[-1] > 100 * symmetric[-1],
    )
    yield Plot(
        "The error of band 1 in mpmath, for radius 0.3125, θ_ap = 0.25, θ_0 = 0.5 and Bloch vector (1.25, 2.5). "
        "A dip is where the error changes sign.",
        "Truncation $L$",
        "Relative error of $k$",
        [
            PlotCurve("as printed", levels, printed, marks=True),
            PlotCurve("symmetric form", levels, symmetric, marks=True),
        ],
        ("linear", "log"),
    )


@result("aperture-anisotropy", "The anisotropy as k → 0 comes from the aperture’s width, and goes as its square")
def anisotropy() -> Iterator[Evidence]:
    angles = [math.pi / parts for parts in (6, 12, 24, 48)]
    along, across = (
        [(1e-3 / true_band(Cell(0.3, angle), bloch, 7)) ** 2 for angle in angles] for bloch in ((1e-3, 0), (0, 1e-3))
    )
    power = power_law(angles, np.subtract(along, across).tolist())
    yield Check(
        f"At radius 0.3, the true k_B² along the aperture's axis less that across it goes as θ_ap to the power "
        f"{power:.2f}. A point aperture cannot have it, at any order or truncation.",
        abs(power - 2) < 0.1,
    )
    static = float(number(static_limit(leading_fraction()), scaled_geometry(MAIN_EXAMPLE, 1)))
    yield Plot(
        "The static k_B² of radius 0.3, on the true geometry by the reference, and by the laws.",
        r"Half-angle $\theta_\mathrm{ap}$",
        r"$k_B^2$ as $k \to 0$",
        [
            PlotCurve("along the axis", angles, along, marks=True),
            PlotCurve("across it", angles, across, marks=True),
            PlotCurve("both laws", angles, [static] * len(angles)),
        ],
    )


@result("first-order-roots", "The first-order law has a spurious root, and no law is periodic")
def spurious_root() -> Iterator[Evidence]:
    aperture = printed_matrix(1).diff(h_eps)  # of rank 1 if all its columns are alike
    degree = sp.degree(first_order_fraction()[1], f_eps)
    yield Check(
        "The aperture adds a matrix of rank 1, so the true determinant is linear in 1/h_ε. The law has degree "
        f"{degree} in f_ε.",
        degree > 1 and all(aperture.col(i) == aperture.col(0) for i in range(aperture.cols)),
    )
    leading, first = (roots(law_relation(name), MAIN_EXAMPLE, Y) for name in LAWS)
    yield Check(
        f"At Y, the main example has bands 1 and 2 at k = {listed(finite_elements()[MAIN_EXAMPLE][Y])}. In k² the "
        f"leading law is a quadratic, with roots {listed(leading)}. The first-order law is a cubic, with roots "
        f"{listed(first)}. Follow the branch that starts at k = 0.",
        (len(leading), len(first)) == (2, 3),
    )
    steps = np.linspace(0.01, math.pi, 60).tolist()
    yield Check(
        "All along ΓX the first-order law's upper two roots are complex, so it gives the gap no upper edge at Γ.",
        all(len(roots(law_relation("first-order"), MAIN_EXAMPLE, (kx, 0))) == 1 for kx in steps),
    )
    inside, outside = (law_band("first-order", MAIN_EXAMPLE, (kx, 0)) for kx in (math.pi / 2, 3 * math.pi / 2))
    yield Check(
        f"The equivalent Bloch vectors (π/2, 0) and (3π/2, 0) give k = {inside:.3f} and {outside:.3f}, so fold the "
        "vector into the zone first.",
        abs(outside / inside - 1) > 1e-6,
    )
    every = [roots(law_relation("first-order"), MAIN_EXAMPLE, (0, ky)) for ky in steps]
    known = [(ky, k) for (kx, ky), pair in finite_elements()[MAIN_EXAMPLE].items() for k in pair if kx == 0]
    yield Plot(
        "Every real root of the first-order law along ΓY, for the main example.",
        "Bloch wavenumber (rad/period)",
        "Wavenumber $k$ (rad/period)",
        [
            *(
                PlotCurve(name, steps, [ks[i] if i < len(ks) else math.nan for ks in every])
                for i, name in enumerate(("lowest root", "middle root", "highest root"))
            ),
            PlotCurve("finite elements", [ky for ky, _ in known], [k for _, k in known], line=False, marks=True),
        ],
    )


@result("consistent-law", "At X, the first-order law is closer than the consistent law of its order")
def consistent_law() -> Iterator[Evidence]:
    law = derive(order=2, truncation=1)
    constants = {symbol: meaning.evalf() for symbol, meaning in law.definitions.items() if meaning.is_number}
    consistent = written_out(Formula(law.relation, law.definitions | constants))
    papers, ours = (
        abs(k / system_band(MAIN_EXAMPLE, X, 1) - 1)
        for k in (law_band("first-order", MAIN_EXAMPLE, X), first_band(consistent, MAIN_EXAMPLE, X))
    )
    yield Check(
        f"For the main example it is {percent(papers)} from the system at L = 1, and the law that keeps every term of "
        f"order b² is {percent(ours)} from it. Its success at the zone's edge does not come from its order.",
        papers < ours,
    )


@result("thick-model-error", "The error of the paper’s model of a thick wall, against the true geometry")
def thick_model() -> Iterator[Evidence]:
    cells = [cell for cell in figure_cells() if cell.neck_aspect]
    yield within(
        "The reference's true band 1 at X against finite elements, for every cell below",
        [true_band(cell, X) / measured(cell, X) - 1 for cell in cells],
        1e-4,
    )
    errors = {cell: system_band(cell, X, None) / true_band(cell, X) - 1 for cell in cells}
    worst = max(errors, key=errors.__getitem__)
    yield Check(
        f"With L converged, the paper's system is {percent(min(errors.values()))} to {percent(errors[worst])} "
        f"({cell_name(worst)}) too high at X. At a fixed aperture the error grows with the neck's length.",
        all(rises(errors[cell] for cell in FIGURES[figure]) for figure in (8, 9)) and min(errors.values()) > 0,
    )
    yield EvidenceTable(
        "Band 1 at X for the thick walls of the figures: k on the true geometry, and the errors against it.",
        ("cell", "true k", "system", "first-order law"),
        [
            (
                cell_name(cell),
                f"{true_band(cell, X):.3f}",
                percent(errors[cell]),
                percent(law_band("first-order", cell, X) / true_band(cell, X) - 1),
            )
            for cell in cells
        ],
    )


@result("neck-volume", "The paper’s model of a thick wall leaves out the neck’s volume")
def neck_volume() -> Iterator[Evidence]:
    cells, fluid = FIGURES[8], 1 - f + f * alpha**2
    yield identical(
        "The static k_B², against (1 + f)/(1 − f) times the share of the cell that is outside the wall or in the "
        "cavity",
        static_limit(leading_fraction()),
        fluid * (1 + f) / (1 - f),
    )
    errors = [system_band(cell, LONG_WAVE, None, digits=5) / true_band(cell, LONG_WAVE, 5) - 1 for cell in cells]
    shares = [cell.slit * cell.wall / 2 / float(number(fluid, scaled_geometry(cell, 1))) for cell in cells]
    yield Check(
        f"At radius 0.3, θ_ap = π/48 and h = 4, the missing fluid makes long waves too fast by {percent(shares[-1])}, "
        f"and the error against the reference is {percent(errors[-1])}.",
        rises(errors) and abs(errors[-1] / shares[-1] - 1) < 0.2,
    )
    yield Plot(
        "The error of the thick-wall system at Bloch vector (0.3, 0.1), beside half the neck's share of the fluid.",
        "Neck aspect $h$",
        "Error of $k$ (%)",
        [
            PlotCurve(name, [int(cell.neck_aspect) for cell in cells], [100 * value for value in values], marks=True)
            for name, values in (("against the true geometry", errors), ("from the missing volume", shares))
        ],
    )
