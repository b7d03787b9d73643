"""The true bands across a domain: of the geometry, which all laws share, or of a user's system.

A Bloch vector is given as a spot: its `reach`, from 0 at Γ to 1 at the zone's edge, and its place round that edge, in
sides. `Domain.vectors` turns spots into vectors.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from helmsym._geometry.cell import Cell
from helmsym._geometry.region import Region
from helmsym._laws.cells import domain_of
from helmsym._laws.options import Options
from helmsym._types import Floats
from helmsym._validation.domain import LEAST_REACH, SEED, Ranges, box_with, parameter_corners
from helmsym._validation.truths import SolverTruth, Truth

_SCATTERED_CELLS = 256
_CLIMBERS = (4, 2)
_SCATTERED_IN_A_SYSTEM = 64
_CLIMBERS_IN_A_SYSTEM = (2, 1)

# Spots on each side of half the zone, by reach. Errors peak at the zone's edge, and band 2's at Γ too.
_RINGS = {1.0: 8, 0.85: 4, 0.5: 4, 0.25: 2, LEAST_REACH: 2}
_TURN_STEP = math.pi / 8  # between the orientations at a node of the grid
# The orientations that are not alike by the lattice's symmetry. On any lattice, a half turn changes no band.
_DISTINCT_TURN = {"square": math.pi / 4, "hexagonal": math.pi / 6}


@dataclass(frozen=True)
class BandSurvey:
    """Cells (n, 4 + any parameters of the truth), their spots (n, m, 2) and their bands there (n, m, bands).

    First come nodes of a grid, and then as many seeded cells as are `scattered`.
    The first half of each scattered cell's spots are uniform over the zone, and the others are on its edge.
    """

    truth: Truth
    cells: Floats
    spots: Floats
    k: Floats
    scattered: int
    climbers: tuple[int, int]  # how many of the nodes, and of the scattered cells, are worth a climb


def survey_for(options: Options, model: str, region: Region = ()) -> BandSurvey:
    """`model` is "exact" or "multipole". The solver's tolerance is far below the errors that such a law can reach."""
    close = options.own or (options.uniform and options.aperture_modes)
    tolerance = 1e-5 if options.paper_name else 1e-7 if close else 1e-6
    return _survey(SolverTruth(domain_of(options, region), model, tolerance))


def compile_solver() -> None:
    """Fill the solver's cache on disk, so that another process need not compile it too."""
    from helmsym._spectrum.api import bands

    bands(Cell(0.3, 0.2, neck_aspect=1), "X")


@lru_cache(maxsize=8)
def _survey(truth: SolverTruth) -> BandSurvey:
    """Its nodes are by aperture, wall, size and orientation."""
    domain = truth.domain
    span = _DISTINCT_TURN.get(domain.lattice.name or "", math.pi)
    orientations = domain.orientations or np.linspace(0, span, 1 + math.ceil(span / _TURN_STEP - 1e-9)).tolist()
    # The wall varies slowest, since the solver keeps what it has worked out for the last few walls.
    shapes = product(domain.apertures, domain.walls, domain.sizes, orientations)
    nodes = np.array([(size, aperture, wall, orientation) for aperture, wall, size, orientation in shapes])
    return _surveyed(truth, nodes, domain.box, _SCATTERED_CELLS, _CLIMBERS)


def system_survey(truth: Truth, ranges: Ranges) -> BandSurvey:
    """A user's system is slower to solve, and varies with the parameters too. Its grid has only the corners."""
    domain = truth.domain
    ends = [sorted({axis[0], axis[-1]}) for axis in (domain.sizes, domain.apertures, domain.walls)]
    orientations = domain.orientations or (0, math.pi / 4, math.pi / 2)
    nodes = [[*cell, *values] for cell in product(*ends, orientations) for values in parameter_corners(ranges)]
    return _surveyed(truth, np.array(nodes), box_with(domain, ranges), _SCATTERED_IN_A_SYSTEM, _CLIMBERS_IN_A_SYSTEM)


def _surveyed(truth: Truth, nodes: Floats, box: Floats, scattered: int, climbers: tuple[int, int]) -> BandSurvey:
    sides = truth.domain.sides
    regular = np.array([(reach, step / each) for reach, each in _RINGS.items() for step in range(each * sides // 2)])

    draw = np.random.default_rng(SEED)
    count = len(regular)
    seeded = draw.uniform(box[0], box[1], (scattered, box.shape[1]))
    reach = np.where(np.arange(count) < count // 2, np.sqrt(draw.random((scattered, count))), 1.0)
    loose = np.stack([reach, draw.uniform(0, sides, reach.shape)], axis=-1)

    cells = np.concatenate([nodes, seeded])
    spots = np.concatenate([np.broadcast_to(regular, (len(nodes), count, 2)), loose])
    return BandSurvey(truth, cells, spots, truth.bands(cells, spots), scattered, climbers)
