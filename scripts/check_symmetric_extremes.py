"""How far a sweep's edges for the law `uniform` are from those of a search of the whole zone, for random cells."""

import math

import numpy as np

import helmsym as hs
from helmsym._geometry.lattice import as_lattice
from helmsym._spectrum.extremes import extremes
from helmsym._spectrum.symmetric_extremes import symmetric_extremes

CELLS = 50_000
# The radius; the half-angle; and the wall over the radius, which the law's tables limit to 0.9 less the half-angle.
RANGES = {"certified": ((0.02, 0.4), math.pi / 6, 0.6), "all that the law takes": ((0.01, 0.499), 0.9, 0.9)}


def random_shapes(radii: tuple[float, float], widest: float, thickest: float) -> np.ndarray:
    """Half of the walls are thin, and a quarter of the apertures lie on a line of symmetry."""
    random = np.random.default_rng(2)
    half_angle = widest * random.uniform(0.05, 1, CELLS) ** 2
    on_a_line = random.random(CELLS) < 0.25
    orientation = np.where(on_a_line, random.integers(0, 4, CELLS) * math.pi / 4, random.uniform(0, math.pi, CELLS))
    wall = random.integers(0, 2, CELLS) * random.uniform(0, np.minimum(thickest, 0.9 - half_angle))
    return np.column_stack([random.uniform(*radii, CELLS), half_angle, orientation, wall / (2 * half_angle)])


def main() -> None:
    law = hs.law("uniform").compile()
    for name, ranges in RANGES.items():
        parts = np.array_split(random_shapes(*ranges), 50)
        for edge, band, highest in (("lower", law.wavenumber, True), ("upper", law.second_wavenumber, False)):
            quick = np.concatenate([symmetric_extremes(band, shapes, highest)[0] for shapes in parts])
            searched = np.concatenate([extremes(band, as_lattice("square"), shapes, highest)[0] for shapes in parts])
            worst = np.nanmax(np.abs(quick / searched - 1))
            print(f"{name}, {edge} edge: {np.isnan(quick).mean():.1%} are searched; the others differ by {worst:.1e}")


if __name__ == "__main__":
    main()
