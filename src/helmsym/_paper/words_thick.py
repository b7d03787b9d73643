"""What the paper says in words of thick walls, in the abstract, section 6 and the conclusion."""

from collections.abc import Callable, Iterator

from helmsym._geometry.cell import Cell
from helmsym._paper.bands import (
    FIGURES,
    GAMMA,
    LONG_WAVE,
    X,
    Y,
    angle_name,
    cell_name,
    figure_cells,
    gap_centre,
    gap_edges,
    gap_width,
    law_error,
    lowest_point,
    measured,
    rises,
    system_band,
    system_error,
)
from helmsym._paper.evidence import (
    EXCELLENT,
    GOOD,
    Assertion,
    Evidence,
    Grade,
    Plot,
    PlotCurve,
    listed,
    percent,
    statement,
    whether,
)

TITLE = "In words: thick walls"
_SERIES = (FIGURES[8], FIGURES[9])  # each is one aperture, in a wall that thickens


def _thin(cell: Cell) -> Cell:
    return Cell(cell.radius, cell.half_angle)


def _aspects(cells: list[Cell]) -> str:
    return listed((cell.neck_aspect for cell in cells), "{:g}".format)


def _trend(
    says: str, measure: Callable[[Cell], float], sign: int, thin: bool, reading: str = "", instead: str = ""
) -> Assertion:
    """That a measure rises with h (`sign` 1) or falls (−1), over Figures 8 and 9, perhaps from a thin wall."""
    series = [[_thin(cells[0])] * thin + cells for cells in _SERIES]
    found = " ".join(
        f"At θ_ap = {angle_name(cells[0].half_angle)} and h = {_aspects(cells)} it is {listed(map(measure, cells))}."
        for cells in series
    )
    holds = all(rises(sign * measure(cell) for cell in cells) for cells in series)
    return Assertion(says, found, whether(holds), reading, instead)


def _rises_in_two_readings(name: str, measure: Callable[[Cell], float]) -> Iterator[Assertion]:
    yield _trend(f"Over the walls of Figures 8 and 9, {name} rises with h.", measure, 1, False, "the walls plotted")
    lowest = [min([_thin(cells[0]), *cells], key=measure) for cells in _SERIES]
    instead = (
        f"From a thin wall, {name} first falls. Among those walls, it rises from "
        + " and from ".join(f"h = {cell.neck_aspect:g} on at θ_ap = {angle_name(cell.half_angle)}" for cell in lowest)
        + "."
    )
    yield _trend(f"Starting from a thin wall, {name} rises with h.", measure, 1, True, "any wall", instead)


@statement("thick-system", "§6.5, on Figure 8", "For a narrow neck, the system agrees excellently with finite elements")
def thick_system() -> Iterator[Evidence]:
    points, cells = (GAMMA, X, Y), FIGURES[8]
    errors = [max(system_error(cell, 3, points, band) for band in (1, 2)) for cell in cells]
    yield Assertion(
        "At L = 3 it is excellent for bands 1 and 2.",
        f"At θ_ap = π/48 and h = {_aspects(cells)}, its worst error at Γ, X and Y is {listed(errors, percent)}.",
        EXCELLENT.grade(max(errors)),
    )
    change = max(
        abs(system_band(cell, Y, 5, band) / system_band(cell, Y, 3, band) - 1) for cell in cells for band in (1, 2)
    )
    yield Assertion(
        "L = 3 and L = 5 are indistinguishable.",
        f"At Y they differ by at most {percent(change)}.",
        EXCELLENT.grade(change),
    )


@statement("thick-law", "§6.5, on Figure 9", "The first-order law is very good until the neck is long")
def thick_law() -> Iterator[Evidence]:
    *cells, longest = FIGURES[9]
    errors = [law_error("first-order", cell) for cell in cells]
    yield Assertion(
        "It is very good for the shorter necks.",
        f"At θ_ap = π/24 and h = {_aspects(cells)}, its worst error is {listed(errors, percent)}.",
        GOOD.grade(max(errors)),
    )
    edge, inner = (law_error("first-order", longest, at) for at in (None, [LONG_WAVE]))
    yield Assertion(
        "For the longest it is no longer accurate near the zone's edge, but still is for long waves.",
        f"At h = {longest.neck_aspect:g} it is up to {percent(edge)} off, and {percent(inner)} at (0.3, 0.1).",
        min(GOOD.grade(inner), whether(edge > GOOD.bound)),
    )


@statement("gap-width", "abstract; §6.5; §7", "Thicker walls narrow the first gap, so a thin wall has the widest")
def width() -> Iterator[Evidence]:
    yield _trend("The gap's width falls with h.", gap_width, -1, True)
    yield _trend("So does its width over its centre.", lambda cell: gap_width(cell) / gap_centre(cell), -1, True)
    pairs = [(gap_width(cell), gap_width(_thin(cell))) for cell in FIGURES[11] if gap_width(_thin(cell)) > 0]
    yield Assertion(
        "At other radii too, the thin wall has the wider gap.",
        f"The walls of Figure 11 keep {listed((max(thick, 0) / thin for thick, thin in pairs), '{:.0%}'.format)} of "
        "the thin wall's width, where it has a gap.",
        whether(pairs and all(thick < thin for thick, thin in pairs)),
    )


@statement("gap-centre", "abstract; §6.5, on Figure 10", "Thicker walls raise the centre of the first gap")
def centre() -> Iterator[Evidence]:
    yield from _rises_in_two_readings("the centre", gap_centre)
    cells = [_thin(FIGURES[8][0]), *FIGURES[8]]
    lower, upper = zip(*map(gap_edges, cells), strict=True)
    yield Plot(
        "The first gap by finite elements, for radius 0.3 and θ_ap = π/48.",
        "Neck aspect $h$",
        "Wavenumber $k$ (rad/period)",
        [
            PlotCurve(name, range(len(cells)), k, marks=True)
            for name, k in (("upper edge", upper), ("centre", [*map(gap_centre, cells)]), ("lower edge", lower))
        ],
    )


@statement("thick-cutoff", "§6.5, on Figure 10", "Thicker walls steepen the first band and raise its cut-off")
def cutoff() -> Iterator[Evidence]:
    yield _trend("k at the Bloch vector (0.3, 0.1) rises with h.", lambda cell: measured(cell, LONG_WAVE), 1, True)
    yield from _rises_in_two_readings("the top of band 1", lambda cell: gap_edges(cell)[0])


@statement("gap-closes-at-y", "§6.5, on Figure 10", "The gap closes at Y, so Γ alone does not give its upper edge")
def closing() -> Iterator[Evidence]:
    at_y = [cell for cell in figure_cells() if lowest_point(cell) == Y and gap_width(cell) > 0]
    yield Assertion(
        "For some cells the bottom of band 2 is not at Γ.",
        f"It is at Y for {len(at_y)} of the figures' cells that have a gap.",
        whether(at_y),
    )
    yield _trend(
        "The distance between bands 1 and 2 at Y falls with h.",
        lambda cell: measured(cell, Y, 2) - measured(cell, Y),
        -1,
        False,
        "the bands draw together at Y",
    )
    thickest = [cells[-1] for cells in _SERIES]
    yield Assertion(
        "For the thickest walls of that figure, the bottom of band 2 is at Y.",
        " ".join(
            f"For {cell_name(cell)}, band 2 is at {measured(cell, GAMMA, 2):.3f} at Γ and {measured(cell, Y, 2):.3f} "
            "at Y."
            for cell in thickest
        ),
        whether(any(lowest_point(cell) == Y for cell in thickest)),
        "Y sets the gap’s upper edge",
        "For these walls the upper edge is still at Γ.",
    )


@statement(
    "thick-radius", "§6.5, on Figure 11", "For a thick wall, the gap widens with the radius and the law works well"
)
def thick_radius() -> Iterator[Evidence]:
    cells = FIGURES[11]
    radii, widths = listed((cell.radius for cell in cells), "{:g}".format), [max(gap_width(cell), 0) for cell in cells]
    yield Assertion(
        "The gap widens with the radius.", f"At radius {radii}, its width is {listed(widths)}.", whether(rises(widths))
    )
    errors = [law_error("first-order", cell) for cell in cells]
    apart = [GOOD.grade(measured(cell, Y, 2) / measured(cell, Y) - 1) is not Grade.TRUE for cell in cells]
    yield Assertion(
        "The first-order law works well, unless bands 1 and 2 nearly meet at Y.",
        f"Its worst error is {listed(errors, percent)}. The bands at Y are over {GOOD.bound:.0%} apart for the last "
        f"{sum(apart)}.",
        GOOD.grade(max(error for error, counted in zip(errors, apart, strict=True) if counted)),
    )
