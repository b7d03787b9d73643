"""What the paper says of its results in words, and how far that is so."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import sympy as sp

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._laws.deriving import derive
from helmsym._paper.evidence import (
    Caveat,
    Check,
    Curve,
    Evidence,
    Plot,
    Table,
    claim,
    identical,
    percent,
    reduced,
    short,
    within,
)
from helmsym._paper.numeric import (
    MAIN_EXAMPLE,
    cell_name,
    finite_elements,
    first_band,
    gap_edges,
    law_band,
    law_error,
    law_relation,
    number,
    roots,
    scaled_geometry,
    written_out,
)
from helmsym._symbolic.factoring import factorise
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.longwave import determinant_series, in_orders, matrix_term, resonance_factor
from helmsym._symbolic.matching import printed_matrix
from helmsym._symbolic.minors import exact_determinant
from helmsym._symbolic.notation import h_eps
from helmsym._symbolic.paper_laws import factored, first_order_fraction, leading_fraction
from helmsym.symbols import alpha, b, f, f_eps, theta_B

TITLE = "How far the results can be trusted"
_LAWS = ("leading", "first-order")
_X, _Y = (math.pi, 0.0), (0.0, math.pi)


def _static(fraction: tuple[sp.Expr, sp.Expr]) -> sp.Expr:
    return factorise((fraction[0] / fraction[1]).subs(f_eps, resonance_factor()).subs(b, 0))


def _slope(x: list[float], y: list[float]) -> float:
    """The power of x that y follows between the last two points."""
    return math.log(y[-1] / y[-2]) / math.log(x[-1] / x[-2])


@claim("law-accuracy", "The first-order law improves on the leading law")
def accuracy() -> Iterator[Evidence]:
    errors = {cell: [law_error(name, cell) for name in _LAWS] for cell in finite_elements()}
    leading, first = errors[MAIN_EXAMPLE]
    yield Check(
        f"For the paper's main example ({cell_name(MAIN_EXAMPLE)}), the worst error of band 1 against finite elements "
        f"falls from {percent(leading)} to {percent(first)}.",
        first < leading,
    )
    advised = {cell: error for cell, (_, error) in errors.items() if cell.half_angle <= math.pi / 4}
    worst = max(advised, key=advised.__getitem__)
    yield Caveat(
        f"Over the {len(advised)} cells of the paper's figures with θ_ap ≤ π/4, the first-order law's worst error runs "
        f"from {percent(min(advised.values()))} to {percent(advised[worst])} ({cell_name(worst)}).",
        advised[worst] > 0.01,
    )
    cells = sorted(errors, key=lambda cell: (cell.neck_aspect > 0, cell.half_angle, cell.radius, cell.neck_aspect))
    yield Table(
        "The worst error of band 1 against finite elements, over eight Bloch vectors that include X, Y and M.",
        ("cell", *_LAWS),
        [(cell_name(cell), *map(percent, errors[cell])) for cell in cells],
    )
    path = np.linspace(-math.pi, math.pi, 80).tolist()
    known = {ky - kx: k for (kx, ky), (k, _) in finite_elements()[MAIN_EXAMPLE].items() if kx * ky == 0}
    yield Plot(
        f"Band 1 for {cell_name(MAIN_EXAMPLE)}, from X (left) through Γ to Y (right). The aperture faces along x.",
        "Bloch wavenumber (rad/period): $-k_x$, then $k_y$",
        "Wavenumber $k$ (rad/period)",
        [
            *(
                Curve(name, path, [law_band(name, MAIN_EXAMPLE, (max(-t, 0), max(t, 0))) for t in path])
                for name in _LAWS
            ),
            Curve("finite elements", list(known), list(known.values()), line=False, marks=True),
        ],
    )


@claim("first-order-consistency", "The first-order law carries the expansion one order further")
def consistency() -> Iterator[Evidence]:
    kept, true = in_orders(exact_determinant(matrix_term(1, 0) + matrix_term(1, 1)), 2), determinant_series(1, 2)
    for order in (0, 1):
        what = f"The term of order {order} in det(A_0 + A_1), against the whole determinant's"
        yield identical(what, true.term(order), kept.term(order))
    yield Caveat(
        "It is not a consistent expansion. The determinant has no term of order b. The law's b² terms are products of "
        "entries of A_1, and matrix terms that are as large were dropped.",
        factored(true.term(1)) == 0 and reduced(true.term(2) - kept.term(2)) != 0,
    )
    aperture = printed_matrix(1).diff(h_eps)  # of rank 1 if all its columns are alike
    degree = sp.degree(first_order_fraction()[1], f_eps)
    yield Caveat(
        "The aperture adds a matrix of rank 1, so the true determinant is linear in 1/h_ε. The law has degree "
        f"{degree} in f_ε, which is an artefact.",
        degree > 1 and all(aperture.col(i) == aperture.col(0) for i in range(aperture.cols)),
    )
    law = derive(order=2, truncation=1)
    constants = {symbol: meaning.evalf() for symbol, meaning in law.definitions.items() if meaning.is_number}
    consistent = written_out(Formula(law.relation, law.definitions | constants))
    errors_at_x = [
        abs(k / float(reference.wavenumber(MAIN_EXAMPLE, _X, truncation=1, digits=6)) - 1)
        for k in (law_band("first-order", MAIN_EXAMPLE, _X), first_band(consistent, MAIN_EXAMPLE, _X))
    ]
    yield Caveat(
        f"Its success at the zone edge is luck. At X, for {cell_name(MAIN_EXAMPLE)}, it is {percent(errors_at_x[0])} "
        f"from the system at L = 1, and the consistent law of order b² is {percent(errors_at_x[1])} from it.",
        errors_at_x[0] < errors_at_x[1],
    )
    sizes = [0.8, 0.4, 0.2, 0.1, 0.05]
    exact = [float(reference.wavenumber(MAIN_EXAMPLE, (kx, 0), truncation=1, digits=12)) for kx in sizes]
    errors = {
        name: [abs(law_band(name, MAIN_EXAMPLE, (kx, 0)) / k - 1) for kx, k in zip(sizes, exact, strict=True)]
        for name in _LAWS
    }
    leading, first = (_slope(exact, errors[name]) for name in _LAWS)
    yield Caveat(
        f"Against the system at L = 1, its error falls as b to the power {first:.2f}, and the leading law's as b to "
        f"the power {leading:.2f}: no order is gained.",
        first < leading + 0.5,
    )
    yield Plot(
        f"The error of each law against the mpmath system at L = 1, along ΓX, for {cell_name(MAIN_EXAMPLE)}.",
        "$b$",
        "Relative error of $k$",
        [Curve(name, [k * MAIN_EXAMPLE.radius for k in exact], errors[name], marks=True) for name in _LAWS],
        ("log", "log"),
    )


@claim("static-anisotropy", "The first-order law captures the low-frequency anisotropy")
def anisotropy() -> Iterator[Evidence]:
    bands = finite_elements()[MAIN_EXAMPLE]
    law, true = (
        law_band("first-order", MAIN_EXAMPLE, _Y) / law_band("first-order", MAIN_EXAMPLE, _X),
        bands[_Y][0] / bands[_X][0],
    )
    yield Check(
        f"For {cell_name(MAIN_EXAMPLE)}, k at Y over k at X is {law:.3f} by the law and {true:.3f} by finite elements, "
        "which is closer than an isotropic law comes.",
        abs(law - true) < abs(1 - true),
    )
    angles = [math.pi / parts for parts in (6, 12, 24, 48)]
    along, across = (
        [float(1e-3 / reference.wavenumber(Cell(0.3, angle), bloch, model="exact", digits=7)) ** 2 for angle in angles]
        for bloch in ((1e-3, 0), (0, 1e-3))
    )
    gaps = [x - y for x, y in zip(along, across, strict=True)]
    static = _static(first_order_fraction())
    yield Caveat(
        f"As k → 0 both laws are isotropic, with k_B² = {float(number(static, scaled_geometry(MAIN_EXAMPLE, 1))):.3f} "
        f"there. The real array is not: k_B² tends to {along[1]:.3f} along the aperture's axis and {across[1]:.3f} "
        f"across it. That difference goes as θ_ap to the power {_slope(angles, gaps):.2f}, and a point aperture lacks "
        "it.",
        not static.has(theta_B) and static == _static(leading_fraction()) and gaps[1] > 1e-4,
    )
    yield Plot(
        "The static k_B² of radius 0.3, by the exact solution of a finite aperture in mpmath, and by the laws.",
        r"Half-angle $\theta_\mathrm{ap}$",
        r"$k_B^2$ as $k \to 0$",
        [
            Curve("along the axis", angles, along, marks=True),
            Curve("across it", angles, across, marks=True),
            Curve("both laws", angles, [float(number(static, scaled_geometry(MAIN_EXAMPLE, 1)))] * len(angles)),
        ],
    )


@claim("truncation-convergence", "A higher truncation is more accurate")
def convergence() -> Iterator[Evidence]:
    cell, bloch, levels = Cell(0.3125, 0.25, 0.5), (1.25, 2.5), [1, 2, 3, 5, 8, 12, 16, 20]
    limit = reference.wavenumber(cell, bloch, truncation=None, digits=13)
    printed, symmetric = (
        [float(abs(reference.wavenumber(cell, bloch, 1, level, 13, model) / limit - 1)) for level in levels]
        for model in ("multipole", "symmetric")
    )
    yield within("For radius 0.3125 and θ_ap = 0.25, the root at L = 20 against the converged one", printed[-1], 1e-6)
    power, at = _slope([*map(float, levels)], printed), levels.index(16)
    yield Caveat(
        f"The printed system converges slowly, as 1/L to the power {-power:.1f}, since it cuts the sum of the g_n at "
        f"L. At L = 16 its error is {short(printed[at])}, where the symmetric form's is {short(symmetric[at])}.",
        printed[at] > 100 * symmetric[at],
    )
    yield Plot(
        "The error of band 1 in mpmath, for radius 0.3125, θ_ap = 0.25, θ_0 = 0.5 and Bloch vector (1.25, 2.5). "
        "A dip is where the error changes sign.",
        "Truncation $L$",
        "Relative error of $k$",
        [Curve("as printed", levels, printed, marks=True), Curve("symmetric form", levels, symmetric, marks=True)],
        ("linear", "log"),
    )


@claim("gap-centre", "Thicker walls narrow the first gap and raise its centre")
def gap_centre() -> Iterator[Evidence]:
    aspects = range(5)
    lower, upper = zip(*(gap_edges(Cell(0.3, math.pi / 48, neck_aspect=h)) for h in aspects), strict=True)
    widths, centres = np.subtract(upper, lower).tolist(), (np.add(upper, lower) / 2).tolist()
    yield Check(
        "By finite elements at radius 0.3 and θ_ap = π/48, the gap's width for h = 0 to 4 is "
        f"{', '.join(f'{width:.3f}' for width in widths)}.",
        all(x > y for x, y in pairwise(widths)),
    )
    yield Check("Its centre rises from h = 1 to 4, the walls that the paper plots.", centres[1:] == sorted(centres[1:]))
    yield Caveat(
        f"From a thin wall the centre first falls. It is at k = {', '.join(f'{k:.3f}' for k in centres)} for h = 0 to "
        "4.",
        centres != sorted(centres),
    )
    yield Plot(
        "The first gap by finite elements, over nine Bloch vectors, for radius 0.3 and θ_ap = π/48.",
        "Neck aspect $h$",
        "Wavenumber $k$ (rad/period)",
        [
            Curve(name, aspects, k, marks=True)
            for name, k in (("upper edge", upper), ("centre", centres), ("lower edge", lower))
        ],
    )


@claim("neck-volume", "The thick-wall model describes the neck")
def neck_volume() -> Iterator[Evidence]:
    cells = [Cell(0.3, math.pi / 48, neck_aspect=h) for h in (1, 2, 3, 4)]
    bloch = (0.3, 0.1)
    errors = [
        float(reference.wavenumber(cell, bloch, truncation=7, digits=8)) / finite_elements()[cell][bloch][0] - 1
        for cell in cells
    ]
    yield within(
        "The system at L = 7 against finite elements, at radius 0.3, θ_ap = π/48, h = 1 to 4 and Bloch vector "
        "(0.3, 0.1)",
        errors,
        0.01,
    )
    fluid = 1 - f + f * alpha**2
    shares = [
        4 * cell.neck_aspect * (cell.radius * cell.half_angle) ** 2 / float(number(fluid, scaled_geometry(cell, 1)))
        for cell in cells
    ]
    yield Caveat(
        "It leaves out the neck's volume: the static k_B² is (1 + f)/(1 − f) times the share of the cell that lies "
        f"outside the wall or within the cavity. That alone makes long waves too fast by {percent(shares[-1] / 2)} at "
        f"h = 4, and the error found there is {percent(errors[-1])}.",
        reduced(_static(leading_fraction()) - fluid * (1 + f) / (1 - f)) == 0,
    )
    yield Plot(
        "The error of long waves in the thick-wall system, beside half the neck's share of the fluid's area.",
        "Neck aspect $h$",
        "Error of $k$ (%)",
        [
            Curve(name, [cell.neck_aspect for cell in cells], np.multiply(values, scale).tolist(), marks=True)
            for name, values, scale in (
                ("against finite elements", errors, 100),
                ("from the missing volume", shares, 50),
            )
        ],
    )


@claim("law-branches", "Solving a law for k gives the first band over the whole zone")
def branches() -> Iterator[Evidence]:
    found = {name: roots(law_relation(name), MAIN_EXAMPLE, _Y) for name in _LAWS}
    first, second = finite_elements()[MAIN_EXAMPLE][_Y]
    listed = {name: ", ".join(f"{k:.3f}" for k in ks) for name, ks in found.items()}
    yield Check(
        f"At Y, for {cell_name(MAIN_EXAMPLE)}, finite elements put bands 1 and 2 at k = {first:.3f} and {second:.3f}. "
        "Each law's lowest root is the one nearest to band 1.",
        all(min(ks, key=lambda k: abs(k - first)) == ks[0] for ks in found.values()),
    )
    yield Caveat(
        f"In k², the leading law is a quadratic, with roots k = {listed['leading']} there. The first-order law is a "
        f"cubic, with roots {listed['first-order']}: the square of f_ε has added one. Follow the branch that starts at "
        "k = 0.",
        [len(ks) for ks in found.values()] == [2, 3],
    )
    steps = np.linspace(0.01, math.pi, 60).tolist()
    yield Caveat(
        "The extra root also spoils the second band: all along ΓX the first-order law's upper two roots are complex, "
        "so it gives the gap no upper edge at Γ.",
        all(len(roots(law_relation("first-order"), MAIN_EXAMPLE, (kx, 0))) == 1 for kx in steps),
    )
    wide, corner = Cell(0.4, math.pi / 4, math.pi / 4), (math.pi, -math.pi)
    yield Caveat(
        f"It can even merge with band 1. For {cell_name(wide)} and θ_0 = π/4, the law has no band 1 at the corner (π, "
        "−π).",
        len(roots(law_relation("first-order"), wide, corner)) == 1
        and law_band("first-order", wide, corner) > 2 * law_band("leading", wide, corner),
    )
    inside, outside = (law_band("first-order", MAIN_EXAMPLE, (kx, 0)) for kx in (math.pi / 2, 3 * math.pi / 2))
    yield Caveat(
        "The laws know nothing of the zone, so fold the Bloch vector first. The equivalent vectors (π/2, 0) and "
        f"(3π/2, 0) give k = {inside:.3f} and {outside:.3f}.",
        abs(outside / inside - 1) > 1e-6,
    )
    every = [roots(law_relation("first-order"), MAIN_EXAMPLE, (0, ky)) for ky in steps]
    known = [(ky, k) for (kx, ky), pair in finite_elements()[MAIN_EXAMPLE].items() for k in pair if kx == 0]
    yield Plot(
        f"Every real root of the first-order law along ΓY, for {cell_name(MAIN_EXAMPLE)}.",
        "Bloch wavenumber (rad/period)",
        "Wavenumber $k$ (rad/period)",
        [
            *(
                Curve(name, steps, [ks[i] if i < len(ks) else math.nan for ks in every])
                for i, name in enumerate(("lowest root", "middle root", "highest root"))
            ),
            Curve("finite elements", [ky for ky, _ in known], [k for _, k in known], line=False, marks=True),
        ],
    )
