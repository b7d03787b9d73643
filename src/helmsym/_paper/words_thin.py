"""What the paper says in words of its figures of thin walls, in section 5."""

import math
from collections.abc import Iterator

import numpy as np

from helmsym._geometry.cell import Cell
from helmsym._paper.bands import (
    ALONG_X,
    ALONG_Y,
    FIGURES,
    GAMMA,
    LAWS,
    LONG_WAVE,
    MAIN_EXAMPLE,
    M,
    X,
    Y,
    angle_name,
    cutoff_error,
    cutoff_estimate,
    figure_cells,
    finite_elements,
    gap_centre,
    gap_edges,
    gap_width,
    law_band,
    law_error,
    lowest_point,
    measured,
    rises,
    system_band,
    system_error,
    true_band,
    worst_error,
)
from helmsym._paper.evidence import (
    EXCELLENT,
    FAIR,
    GOOD,
    Assertion,
    Evidence,
    Plot,
    PlotCurve,
    listed,
    percent,
    statement,
    whether,
)
from helmsym._paper.words_laws import static_squares

TITLE = "In words: the figures of thin walls"
_CORNERS = (GAMMA, X, Y, M)


def _radii(cells: list[Cell]) -> str:
    return listed((cell.radius for cell in cells), "{:g}".format)


def _angles(cells: list[Cell]) -> str:
    return listed((cell.half_angle for cell in cells), angle_name)


@statement("band-features", "§5, on Figure 3", "The main example’s band has two slopes, a flat top and a saddle at X")
def features() -> Iterator[Evidence]:
    along, across = static_squares()
    yield Assertion(
        "The slopes at low frequency along ΓX and ΓY differ.",
        f"As k → 0 they differ by {percent(math.sqrt(along / across) - 1)}.",
        whether(abs(along / across - 1) > 1e-4),
    )
    top = [measured(MAIN_EXAMPLE, Y), true_band(MAIN_EXAMPLE, (math.pi / 2, math.pi)), measured(MAIN_EXAMPLE, M)]
    yield Assertion(
        "The band is almost flat from Y to M.",
        f"At Y, half way and M, k is {listed(top)}.",
        EXCELLENT.grade(max(top) / min(top) - 1),
    )
    around = [true_band(MAIN_EXAMPLE, (2.8, 0)), measured(MAIN_EXAMPLE, X), true_band(MAIN_EXAMPLE, (math.pi, 0.35))]
    yield Assertion(
        "X is a saddle: the band falls toward Γ and rises toward M.",
        f"At (2.8, 0), X and (π, 0.35), k is {listed(around)}.",
        whether(rises(around)),
    )


@statement(
    "system-accuracy", "§5, on Figure 3a", "The system’s first band is reasonable at L = 1 and excellent at L = 3"
)
def system_accuracy() -> Iterator[Evidence]:
    dipole, quadrupole = (system_error(MAIN_EXAMPLE, level) for level in (1, 3))
    at_y = system_band(MAIN_EXAMPLE, Y, 1, 1) / measured(MAIN_EXAMPLE, Y) - 1
    yield Assertion(
        "At L = 1 it is reasonable over the zone, and too high at Y.",
        f"For the main example its worst error is {percent(dipole)}, and its error at Y is {percent(at_y)}.",
        min(FAIR.grade(dipole), whether(at_y > 0)),
    )
    yield Assertion(
        "At L = 3 it is excellent.", f"Its worst error is {percent(quadrupole)}.", EXCELLENT.grade(quadrupole)
    )


@statement("first-order-improves", "§5, on Figure 3b", "The first-order law improves on the leading law")
def improvement() -> Iterator[Evidence]:
    along_y, along_x = (law_error("leading", MAIN_EXAMPLE, path) for path in (ALONG_Y, ALONG_X))
    yield Assertion(
        "The leading law is accurate along ΓY, and not along ΓX.",
        f"For the main example it is up to {percent(along_y)} off along ΓY, and {percent(along_x)} along ΓX.",
        min(GOOD.grade(along_y), whether(along_x > GOOD.bound)),
    )
    leading, first = (law_error(name, MAIN_EXAMPLE) for name in LAWS)
    yield Assertion(
        "The first-order law is better, and what it leaves is minor.",
        f"The worst error over the zone falls from {percent(leading)} to {percent(first)}.",
        min(GOOD.grade(first), whether(first < leading)),
    )
    path = np.linspace(-math.pi, math.pi, 80).tolist()
    known = {ky - kx: k for (kx, ky), (k, _) in finite_elements()[MAIN_EXAMPLE].items() if kx * ky == 0}
    yield Plot(
        "Band 1 of the main example, from X (left) through Γ to Y (right). The aperture faces along x.",
        "Bloch wavenumber (rad/period): $-k_x$, then $k_y$",
        "Wavenumber $k$ (rad/period)",
        [
            *(
                PlotCurve(name, path, [law_band(name, MAIN_EXAMPLE, (max(-t, 0), max(t, 0))) for t in path])
                for name in LAWS
            ),
            PlotCurve("finite elements", list(known), list(known.values()), line=False, marks=True),
        ],
    )


@statement("gap-from-system", "§5, on Figures 4a and 5", "The system gives the first gap, from Γ, X, Y and M")
def gap_from_system() -> Iterator[Evidence]:
    first, second = ([system_band(MAIN_EXAMPLE, bloch, 3, band) for bloch in _CORNERS] for band in (1, 2))
    width = min(second) - max(first)
    yield Assertion(
        "At a high enough L, the gap's width is reasonably accurate.",
        f"For the main example at L = 3 it is {width:.3f}, against the true {gap_width(MAIN_EXAMPLE):.3f}.",
        FAIR.grade(width / gap_width(MAIN_EXAMPLE) - 1),
    )
    errors = [system_error(MAIN_EXAMPLE, 3, band=band) for band in (1, 2)]
    yield Assertion(
        "The largest errors are on band 2.",
        f"At L = 3 the worst errors of bands 1 and 2 are {listed(errors, percent)}.",
        whether(rises(errors)),
    )
    at_corner = sum(lowest_point(cell) in _CORNERS for cell in figure_cells())
    yield Assertion(
        "The least of band 2 at those four points bounds the gap from above.",
        f"That is so of any points. In {at_corner} of the {len(figure_cells())} cells of the figures, none of five "
        "other Bloch vectors lowers the bound.",
        whether(at_corner == len(figure_cells())),
    )


@statement("orientation", "§5, on Figure 4b", "Turning the aperture changes the first band only a little")
def orientation() -> Iterator[Evidence]:
    turned = Cell(MAIN_EXAMPLE.radius, MAIN_EXAMPLE.half_angle, math.pi / 4)

    def change(bloch: tuple[float, float]) -> float:
        # A quarter turn of the aperture is a mirror image of the Bloch vector.
        values = [true_band(MAIN_EXAMPLE, bloch), true_band(turned, bloch), true_band(MAIN_EXAMPLE, bloch[::-1])]
        return max(values) / min(values) - 1

    slope, top, edge = map(change, (LONG_WAVE, M, X))
    yield Assertion(
        "The band's slope at long waves and its height change little.",
        f"Over θ_0 = 0, π/4 and π/2, the main example's k changes by {percent(slope)} at (0.3, 0.1) and {percent(top)} "
        "at M.",
        GOOD.grade(max(slope, top)),
        "the band’s outline",
    )
    yield Assertion(
        "At each Bloch vector, k changes little.",
        f"At X it changes by {percent(edge)}.",
        GOOD.grade(edge),
        "every point of the band",
        "A quarter turn moves the saddle from X to Y.",
    )
    errors = [law_band("leading", turned, bloch) / true_band(turned, bloch) - 1 for bloch in (X, M)]
    yield Assertion(
        "At θ_0 = π/4 the leading law is too high at X and M.",
        f"Its errors there are {listed(errors, percent)}.",
        whether(min(errors) > 0),
    )


@statement("radius-gap", "§5, on Figure 5", "A gap opens above a radius of 0.1, and widens with the filling fraction")
def radius_gap() -> Iterator[Evidence]:
    cells = FIGURES[5]
    widths = [max(gap_width(cell), 0) for cell in cells]
    yield Assertion(
        "At θ_ap = π/12, the cells plotted have a gap above that radius and none below. It widens with the radius.",
        f"At radius {_radii(cells)}, its width is {listed(widths)}.",
        whether(not widths[0] and rises(widths[1:])),
    )
    free = worst_error(lambda _, bloch: math.hypot(*bloch), cells[0])
    yield Assertion(
        "A very dilute array is close to free space.",
        f"At radius {cells[0].radius:g}, band 1 is within {percent(free)} of it.",
        GOOD.grade(free),
    )


@statement("radius-accuracy", "§5, on Figure 5", "The first-order law works well with a gap and without one")
def radius_accuracy() -> Iterator[Evidence]:
    for name, gapped in (("with", True), ("without", False)):
        cells = [cell for cell in FIGURES[5] if (gap_width(cell) > 0) == gapped]
        errors = [law_error("first-order", cell) for cell in cells]
        yield Assertion(
            f"It works well for the cells {name} a gap.",
            f"At radius {_radii(cells)}, its worst error is {listed(errors, percent)}.",
            GOOD.grade(max(errors)),
        )


@statement("cutoff-best", "§5, on Figure 5", "The estimate of the cut-off is best for filling fractions above 0.28")
def cutoff_best() -> Iterator[Evidence]:
    gapped = [cell for cell in FIGURES[5] if gap_width(cell) > 0]
    dense, dilute = ([cell for cell in gapped if (math.pi * cell.radius**2 > 0.28) == side] for side in (True, False))
    above, below = ([cutoff_error(cell) for cell in cells] for cells in (dense, dilute))
    yield Assertion(
        "Its least error is in that range.",
        f"At radius {_radii(gapped)}, of which {_radii(dense)} are in the range, it is "
        f"{listed(map(cutoff_error, gapped), percent)} off.",
        whether(min(above) < min(below)),
        "somewhere in the range",
    )
    yield Assertion(
        "It is better for every cell in that range than for those below it.",
        f"It is up to {percent(max(above))} off in the range, and {percent(min(below))} below it.",
        whether(max(above) < min(below)),
        "throughout the range",
        "It is best at moderate filling fractions, and worsens again as the cylinders come close.",
    )


@statement("aperture-accuracy", "§5, on Figure 6", "The first-order law works well up to a half-angle of about π/4")
def aperture_accuracy() -> Iterator[Evidence]:
    cells = FIGURES[6]
    errors = [law_error("first-order", cell) for cell in cells]
    yield Assertion(
        "It works well over the zone up to π/4.",
        f"At θ_ap = {_angles(cells)}, its worst error is {listed(errors, percent)}.",
        GOOD.grade(max(errors[:4])),
    )
    moved = [cell for cell in cells if lowest_point(cell) == Y]
    yield Assertion(
        "It breaks down when the bottom of band 2 moves from Γ to Y.",
        f"The bottom is at Y for θ_ap = {_angles(moved)}.",
        whether(min(law_error("first-order", cell) for cell in moved) > max(GOOD.bound, *errors[: -len(moved)])),
    )
    lower, upper = gap_edges(moved[0])
    yield Assertion(
        "The estimate of the cut-off is then near the middle of the gap.",
        f"At {angle_name(moved[0].half_angle)} it is {cutoff_estimate(moved[0]):.3f}, in a gap from {lower:.3f} to "
        f"{upper:.3f}.",
        FAIR.grade((cutoff_estimate(moved[0]) - gap_centre(moved[0])) / (upper - lower)),
    )
    along = law_error("first-order", cells[4], ALONG_X)
    yield Assertion(
        "Along ΓX it holds moderately well up to π/3.", f"There it is up to {percent(along)} off.", FAIR.grade(along)
    )


@statement("aperture-gap", "§5, on Figure 6", "The gap closes as the aperture widens")
def aperture_gap() -> Iterator[Evidence]:
    cells = FIGURES[6]
    widths = [gap_width(cell) for cell in cells]
    widest = cells[int(np.argmax(widths))]
    yield Assertion(
        "Once the bottom of band 2 is at Y, a wider aperture has a narrower gap.",
        f"At θ_ap = {_angles(cells)}, its width is {listed(widths)}.",
        whether(rises(-gap_width(cell) for cell in cells if lowest_point(cell) == Y)),
        "wide apertures",
    )
    yield Assertion(
        "A wider aperture always has a narrower gap.",
        f"Of those plotted, the widest gap is at {angle_name(widest.half_angle)}.",
        whether(rises(widths[::-1])),
        "every aperture",
        "A narrow aperture's gap widens with it.",
    )
