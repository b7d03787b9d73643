"""The fast solver's bands across a domain. They do not depend on any law, so all laws share them."""

import math
import warnings
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

import numpy as np

from helmsym._errors import AccuracyWarning
from helmsym._geometry.cell import Cell
from helmsym._laws.options import Options
from helmsym._types import Floats
from helmsym._validation.domain import LEAST_REACH, SEED, Domain, cell_of, domain_of

SCATTERED_CELLS = 256

# Spots on each side of half the zone, by reach. Errors peak at the zone's edge, and band 2's at Γ too.
_RINGS = {1.0: 8, 0.85: 4, 0.5: 4, 0.25: 2, LEAST_REACH: 2}
_TURN_STEP = math.pi / 8  # between the orientations at a node of the grid
# The orientations that are not alike by the lattice's symmetry. On any lattice, a half turn changes no band.
_DISTINCT_TURN = {"square": math.pi / 4, "hexagonal": math.pi / 6}


@dataclass(frozen=True)
class Truth:
    """A model of the solver, over a domain."""

    domain: Domain
    model: str
    tolerance: float

    def bands(self, cells: Floats, spots: Floats) -> Floats:
        """Bands 1 and 2 of the true geometry, or band 1 of the "multipole" model."""
        from helmsym._spectrum.api import bands

        domain, count = self.domain, 2 if self.model == "exact" else 1
        with warnings.catch_warnings():
            if self.model == "multipole":  # it warns of its distance from the true geometry, which is not in question
                warnings.simplefilter("ignore", AccuracyWarning)
            solved = [
                bands(cell_of(domain.shape(row), domain.lattice), vectors, count, self.model, tolerance=self.tolerance)
                for row, vectors in zip(cells.tolist(), domain.vectors(spots), strict=True)
            ]
        return np.array(solved)


@dataclass(frozen=True)
class Survey:
    """Cells (n, 4), their spots (n, m, 2) and their bands there (n, m, bands).

    First come the domain's nodes by half-angle, wall, radius and orientation, and then `SCATTERED_CELLS` seeded cells.
    The first half of each scattered cell's spots are uniform over the zone, and the others are on its edge.
    """

    truth: Truth
    cells: Floats
    spots: Floats
    k: Floats


def survey_for(options: Options, model: str) -> Survey:
    """`model` is "exact" or "multipole". The solver's tolerance is far below the errors that such a law can reach."""
    close = options.own or (options.uniform and options.aperture_modes)
    return _survey(Truth(domain_of(options), model, 1e-5 if options.paper_name else 1e-7 if close else 1e-6))


def compile_solver() -> None:
    """Fill the solver's cache on disk, so that another process need not compile it too."""
    from helmsym._spectrum.api import bands

    bands(Cell(0.3, 0.2, neck_aspect=1), "X")


@lru_cache(maxsize=8)
def _survey(truth: Truth) -> Survey:
    domain = truth.domain
    span = _DISTINCT_TURN.get(domain.lattice.name or "", math.pi)
    orientations = np.linspace(0, span, 1 + math.ceil(span / _TURN_STEP - 1e-9))
    # The wall varies slowest, since the solver keeps what it has worked out for the last few walls.
    shapes = product(domain.half_angles, domain.walls, domain.radii, orientations)
    nodes = np.array([(radius, half_angle, wall, orientation) for half_angle, wall, radius, orientation in shapes])
    regular = np.array(
        [(reach, step / each) for reach, each in _RINGS.items() for step in range(each * domain.sides // 2)]
    )

    draw, count = np.random.default_rng(SEED), len(regular)
    scattered = draw.uniform(domain.box[0], domain.box[1], (SCATTERED_CELLS, 4))
    reach = np.where(np.arange(count) < count // 2, np.sqrt(draw.random((SCATTERED_CELLS, count))), 1.0)
    loose = np.stack([reach, draw.uniform(0, domain.sides, reach.shape)], axis=-1)

    cells = np.concatenate([nodes, scattered])
    spots = np.concatenate([np.broadcast_to(regular, (len(nodes), count, 2)), loose])
    return Survey(truth, cells, spots, truth.bands(cells, spots))
