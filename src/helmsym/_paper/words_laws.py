"""What the paper says in words of its system and its laws, in the abstract, section 4 and the conclusion."""

import math
from collections.abc import Iterator

import numpy as np
import sympy as sp

from helmsym._geometry.cell import Cell
from helmsym._paper.bands import (
    LAWS,
    MAIN_EXAMPLE,
    X,
    Y,
    cell_name,
    cutoff_error,
    figure_cells,
    finite_elements,
    gap_edges,
    gap_width,
    law_band,
    law_error,
    law_relation,
    measured,
    power_law,
    rises,
    static_limit,
    system_band,
    true_band,
)
from helmsym._paper.evidence import (
    FAIR,
    GOOD,
    WORDS,
    Assertion,
    Evidence,
    EvidenceTable,
    Plot,
    PlotCurve,
    listed,
    percent,
    reduced,
    short,
    statement,
    whether,
)
from helmsym._paper.numeric import number, roots, scaled_geometry
from helmsym._symbolic.expansion import determinant
from helmsym._symbolic.functions import dJ, dY
from helmsym._symbolic.longwave import determinant_series, in_orders, matrix_term
from helmsym._symbolic.matching import paper_matching, printed_matrix
from helmsym._symbolic.notation import THIN, S, epsilon
from helmsym._symbolic.paper_laws import band_fraction, factored, first_order_fraction, leading_fraction
from helmsym.symbols import b, f, h_eps, theta_0, theta_B

TITLE = "In words: the system and the laws"
INTRODUCTION = (
    "Each claim is given in our words, with its place in the manuscript. The truth is the true geometry, by finite "
    "elements at nine Bloch vectors a cell, or by the reference. Words of praise are bounds on a relative error: "
    + "; ".join(f"{word.bound:.0%} for “{word.words}”" for word in WORDS)
    + ". Within twice the bound they are roughly true. The scale is ours, and the numbers let you apply another."
)
_STATIC = 1e-3  # a Bloch wavenumber that stands for k → 0


def _advised() -> list[Cell]:
    """The cells of the figures that are within the half-angle up to which the paper trusts its law."""
    return [cell for cell in figure_cells() if cell.half_angle <= math.pi / 4]


def static_squares() -> list[float]:
    """The main example's true k_B² as k → 0, along the aperture's axis and across it."""
    return [(_STATIC / true_band(MAIN_EXAMPLE, bloch, 7)) ** 2 for bloch in ((_STATIC, 0), (0, _STATIC))]


@statement(
    "static-anisotropy",
    "abstract; §4.6, after (40a)",
    "The first-order law captures the band’s differing slopes at low frequency",
)
def anisotropy() -> Iterator[Evidence]:
    sizes = [_STATIC, 0.33, 0.66, 1.0, 1.4, 1.9, 2.5, math.pi]
    pairs = [((size, 0), (0, size)) for size in sizes]
    true = np.array([[true_band(MAIN_EXAMPLE, at, 7 if _STATIC in at else 5) for at in pair] for pair in pairs])
    law = np.array([[law_band("first-order", MAIN_EXAMPLE, at) for at in pair] for pair in pairs])
    k, (true_gaps, law_gaps) = true.mean(axis=1), (band[:, 1] / band[:, 0] - 1 for band in (true, law))
    shares = law_gaps / true_gaps
    captured = (shares >= 0.5) & (shares <= 2)
    instead = "The law does not reach half of the true difference even at the zone's edge."
    if captured[-1] and not captured.all():
        last = int(np.flatnonzero(~captured)[-1])
        onset = float(np.interp(0.5, shares[last : last + 2], k[last : last + 2]))
        instead = (
            "The law does capture the anisotropy that grows with frequency. For the main example it has at least half "
            f"of the true difference from k = {onset:.1f} on, which is {onset / gap_edges(MAIN_EXAMPLE)[0]:.0%} of the "
            f"way up the band. At the zone's edge, k at Y over k at X is {1 + law_gaps[-1]:.3f} by the law, and "
            f"{1 + true_gaps[-1]:.3f} in truth."
        )
    static, (along, across) = static_limit(first_order_fraction()), static_squares()
    if not static.has(theta_B):
        instead = f"As k → 0 the law's slopes are equal, and the array's differ by {percent(true_gaps[0])}. {instead}"
    yield Assertion(
        "As k → 0, the law's slope depends on the direction, as the array's does.",
        f"Its k_B² tends to a value that {'depends on' if static.has(theta_B) else 'has no'} θ_B, for any radius, "
        f"aperture and wall: {float(number(static, {**scaled_geometry(MAIN_EXAMPLE, 1), theta_B: 0})):.3f} for the "
        f"main example. The true one tends to {along:.3f} along the aperture's axis and {across:.3f} across it.",
        whether(static.has(theta_B) and captured[0]),
        "the limit k → 0",
        instead,
    )
    low = k <= gap_edges(MAIN_EXAMPLE)[0] / 3
    yield Assertion(
        "Over the lowest third of the band, the law's slopes along ΓX and ΓY differ as the array's do, within a factor "
        "2.",
        f"At k = {listed(k[low], '{:.2f}'.format)}, the law has {listed(abs(shares[low]), '{:.0%}'.format)} of the "
        "true difference.",
        whether(captured[low].all()),
        "a range of low frequencies",
        instead,
    )
    yield Plot(
        "How much steeper the main example's band is along ΓY than along ΓX. A slope is k over the Bloch wavenumber, "
        "and the two are compared at the same Bloch wavenumber.",
        "Wavenumber $k$ (rad/period)",
        "Difference of the slopes (%)",
        [
            PlotCurve(name, k.tolist(), (100 * gaps).tolist(), marks=True)
            for name, gaps in (("true geometry", true_gaps), ("first-order law", law_gaps))
        ],
    )


@statement("law-accuracy", "abstract; §7", "The first-order law is accurate well beyond long waves, for many cells")
def accuracy() -> Iterator[Evidence]:
    for wall, thick in (("thin", False), ("thick", True)):
        errors = {cell: law_error("first-order", cell) for cell in _advised() if (cell.neck_aspect > 0) == thick}
        worst = max(errors, key=errors.__getitem__)
        yield Assertion(
            f"It is accurate over the zone for the {len(errors)} {wall} walls of the figures with θ_ap ≤ π/4.",
            f"Its worst error runs from {percent(min(errors.values()))} to {percent(errors[worst])} "
            f"({cell_name(worst)}).",
            GOOD.grade(errors[worst]),
        )
    yield EvidenceTable(
        "The worst error of band 1 against finite elements, over eight Bloch vectors that include X, Y and M.",
        ("cell", *LAWS),
        [(cell_name(cell), *(percent(law_error(name, cell)) for name in LAWS)) for cell in figure_cells()],
    )


@statement("first-order-consistency", "§1; §4.6", "The first-order law is the next order after the leading law")
def consistency() -> Iterator[Evidence]:
    kept, true = in_orders(determinant(matrix_term(1, 0) + matrix_term(1, 1)), 2), determinant_series(1, 2)
    agree = [reduced(true.term(order) - kept.term(order)) == 0 for order in range(3)]
    yield Assertion(
        "Each entry of the matrix is taken one power of b further, so the determinant is right through order b.",
        f"det(A_0 + A_1) {'equals' if all(agree[:2]) else 'differs from'} the whole determinant through order b. The "
        f"term of order b {'is' if factored(true.term(1)) == 0 else 'is not'} zero.",
        whether(all(agree[:2])),
        "the matrix is corrected",
    )
    sizes = [0.8, 0.4, 0.2, 0.1, 0.05]
    exact = [system_band(MAIN_EXAMPLE, (kx, 0), 1, digits=10) for kx in sizes]
    errors = {
        name: [abs(law_band(name, MAIN_EXAMPLE, (kx, 0)) / k - 1) for kx, k in zip(sizes, exact, strict=True)]
        for name in LAWS
    }
    leading, first = (power_law(exact, errors[name]) for name in LAWS)
    yield Assertion(
        "What it adds to the leading law is the next term of an expansion, so its error is of higher order.",
        f"It adds terms of order b², which {'are' if agree[2] else 'are not'} the whole determinant's. Against the "
        f"system at L = 1 its error falls as b to the power {first:.2f}, and the leading law's as b to the power "
        f"{leading:.2f}.",
        whether(agree[2] and first > leading + 0.5),
        "the law gains an order",
        "It keeps the terms in b² that are products of entries of A_1, and drops others that are as large.",
    )
    yield Plot(
        "The error of each law against the system at L = 1, along ΓX, for the main example.",
        "$b$",
        "Relative error of $k$",
        [PlotCurve(name, [k * MAIN_EXAMPLE.radius for k in exact], errors[name], marks=True) for name in LAWS],
        ("log", "log"),
    )


@statement("law-branches", "§4.5, after (34); §7", "Solving a law for k gives the first band over the whole zone")
def branches() -> Iterator[Evidence]:
    def is_band(name: str, cell: Cell, bloch: tuple[float, float], k: float) -> bool:
        found = roots(law_relation(name), cell, bloch)
        return bool(found) and min(found, key=lambda root: abs(root - k)) == found[0] and found[0] < 1.5 * k

    points = [(cell, bloch) for cell in _advised() for bloch in finite_elements()[cell] if any(bloch)]
    good = sum(all(is_band(name, *point, measured(*point)) for name in LAWS) for point in points)
    yield Assertion(
        "For the cells of the figures with θ_ap ≤ π/4, each law's lowest root is band 1.",
        f"At {good} of {len(points)} points it is the root nearest to band 1, and less than half as high again.",
        whether(good == len(points)),
        "the cells that are plotted",
    )
    cell, corner = Cell(0.4, math.pi / 4, math.pi / 4), (math.pi, -math.pi)
    k = true_band(cell, corner, 3)
    yield Assertion(
        "The same holds for any radius, aperture and orientation in the ranges that are plotted.",
        f"For {cell_name(cell)} and θ_0 = π/4, band 1 at the corner (π, −π) is at k = {k:.2f}. The first-order law's "
        f"lowest root there is {law_band('first-order', cell, corner):.2f}.",
        whether(all(is_band(name, cell, corner, k) for name in LAWS)),
        "any cell",
        "Near a corner of the zone, the first-order law's band can merge with its spurious root, and end.",
    )


@statement("closed-system", "§4.4, after (28)", "As the aperture closes, the system becomes that of solid cylinders")
def closed_system() -> Iterator[Evidence]:
    impedances = [number(paper_matching(False).h_eps, {b: 0.5, epsilon: size}).imag for size in (1e-3, 1e-30, 1e-300)]
    yield Assertion(
        "h_ε tends to −i∞.",
        f"At b = 0.5 and ε = 1e-3, 1e-30 and 1e-300, h_ε/i is {listed(map(float, impedances), '{:.0f}'.format)}: it "
        "grows only as the logarithm.".replace(" -", " −"),
        whether(rises([0, *(-value for value in impedances)])),
    )
    orders, sums = (1, 0, -1), {i: S(i) if i >= 0 else sp.conjugate(S(-i)) for i in range(-2, 3)}
    solid = sp.eye(3) + sp.Matrix(
        [
            [(-1) ** abs(m + n) * sums[m - n] * sp.exp(-sp.I * (m - n) * theta_0) * dJ(m, b) / dY(n, b) for m in orders]
            for n in orders
        ]
    )
    same = all(reduced(entry) == 0 for entry in printed_matrix(1).xreplace({1 / h_eps: 0}) - solid)
    yield Assertion(
        "Without the terms in 1/h_ε, the system is Rayleigh's for rigid cylinders.",
        f"At L = 1 the two matrices {'are the same' if same else 'differ'}.",
        whether(same),
    )


@statement("truncation-convergence", "§4.4, after (28)", "A higher truncation is generally more accurate")
def convergence() -> Iterator[Evidence]:
    limits = {bloch: system_band(MAIN_EXAMPLE, bloch, None, digits=6) for bloch in (X, Y)}
    errors = [
        max(abs(system_band(MAIN_EXAMPLE, bloch, level, digits=6) / k - 1) for bloch, k in limits.items())
        for level in (1, 3, 5, 7)
    ]
    yield Assertion(
        "The root tends to that of the infinite system as L rises.",
        f"For the main example at L = 1, 3, 5 and 7, the worse error of X and Y is {listed(errors, short)}.",
        whether(rises(errors[::-1])),
    )


@statement("monopole-truncation", "§4.4, at the end", "Monopoles alone cannot describe the band at low frequency")
def monopoles() -> Iterator[Evidence]:
    static = static_limit(band_fraction(determinant(matrix_term(0, 0)))).subs(THIN)
    value, along = float(static.subs(f, math.pi * MAIN_EXAMPLE.radius**2)), static_squares()[0]
    error = math.sqrt(along / value) - 1
    yield Assertion(
        "At L = 0 the slope as k → 0 is not accurate.",
        f"For the main example k_B² tends to {value:.3f}, against the true {along:.3f}: k is {percent(error)} off.",
        whether(abs(error) > GOOD.bound),
    )


@statement("leading-isotropy", "§4.5, after (34) and (37)", "The leading law is isotropic, and right in one direction")
def isotropy() -> Iterator[Evidence]:
    angles = any(part.has(theta_0, theta_B) for part in leading_fraction())
    yield Assertion(
        "The law cannot describe anisotropy.",
        f"The derived law has {'an angle' if angles else 'neither θ_0 nor θ_B'}.",
        whether(not angles),
    )
    static = float(number(static_limit(leading_fraction()), scaled_geometry(MAIN_EXAMPLE, 1)))
    errors = [abs(math.sqrt(true / static) - 1) for true in static_squares()]
    yield Assertion(
        "Its slope as k → 0 is accurate along one of the two axes, and much less so along the other.",
        f"For the main example it is {percent(errors[0])} off along ΓX, and {percent(errors[1])} along ΓY.",
        min(GOOD.grade(min(errors)), whether(max(errors) > 3 * min(errors))),
    )


@statement("cutoff-accuracy", "§4.5, before (38)", "The leading law’s pole gives the cut-off with moderate accuracy")
def cutoff() -> Iterator[Evidence]:
    errors = {cell: cutoff_error(cell) for cell in _advised() if not cell.neck_aspect and gap_width(cell) > 0}
    worst = max(errors, key=errors.__getitem__)
    yield Assertion(
        f"It does so for the {len(errors)} thin walls of the figures that have a gap and θ_ap ≤ π/4.",
        f"It is {percent(min(errors.values()))} to {percent(errors[worst])} ({cell_name(worst)}) from the top of band "
        "1.",
        FAIR.grade(errors[worst]),
    )
