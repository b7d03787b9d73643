"""Try to beat the shipped certificates with fresh random samples. It takes minutes, and exits 1 if one is beaten.

For each law, 100,000 points of its domain, half of them on its boundary, must be no worse than the certified worst.
And in 2,000 cells, no Bloch vector may be worse than the error that the commands print for that cell.
The complex Bloch wavenumber is tried at 16 frequencies in each of 400 fresh cells. Its certified figures are only the
worst of samples, so the table shows how far they are passed, and only a broken bound counts.
"""

import argparse
import sys
from functools import cache

import numpy as np

import helmsym as hs
from helmsym._laws.cells import Domain, domain_of
from helmsym._laws.expected import expected_error
from helmsym._laws.law import record_of
from helmsym._laws.options import EVERY_SHIPPED, SHIPPED
from helmsym._laws.shipped import generated_folder
from helmsym._types import Floats
from helmsym._validation.domain import SEED, cell_of
from helmsym._validation.system import remembered_system
from helmsym._validation.wave_accuracy import wave_survey
from helmsym._validation.wave_errors import WaveEffort

POINT_CELLS, POINTS_IN_EACH = 5000, 20
CELLS = 2000
WAVE_CELLS = 400
# For a cell's worst error: the zone's boundary finely, with its corners and the centres of its faces, and rings inside.
RINGS = {1.0: 32, 0.97: 16, 0.9: 16, 0.75: 8, 0.5: 8, 0.25: 4, 1e-3: 4}


def random_cells(domain: Domain, count: int, draw: np.random.Generator) -> Floats:
    """Half are even in each coordinate, and half even in the logarithms of the radius and the half-angle."""
    least, most = domain.box
    cells = draw.uniform(least, most, (count, 4))
    logarithmic = draw.random(count) < 0.5
    cells[logarithmic, :2] = np.exp(draw.uniform(np.log(least[:2]), np.log(most[:2]), (logarithmic.sum(), 2)))
    return cells


def solved(domain: Domain, rows: Floats, spots: Floats) -> tuple[list[hs.Cell], Floats, Floats]:
    cells, vectors = [cell_of(domain.shape(row), domain.lattice) for row in rows], domain.vectors(spots)
    true = [hs.bands(cell, each, 2, tolerance=1e-8) for cell, each in zip(cells, vectors, strict=True)]
    return cells, vectors, np.array(true)


@cache
def points(domain: Domain, seed: int) -> tuple[list[hs.Cell], Floats, Floats]:
    """In the second half of the cells, every point has a coordinate at a limit, and many have several."""
    draw, half = np.random.default_rng([seed, 1]), POINT_CELLS // 2
    rows, shape = random_cells(domain, POINT_CELLS, draw), (POINT_CELLS, POINTS_IN_EACH)
    reach = np.sqrt(draw.random(shape))
    at_limit = draw.random((half, 3)) < 0.5
    at_limit[:, 2] &= domain.thick
    rows[half:, :3] = np.where(at_limit, domain.box[draw.integers(2, size=(half, 3)), range(3)], rows[half:, :3])
    reach[half:][(draw.random((half, POINTS_IN_EACH)) < 0.5) | ~at_limit.any(axis=1, keepdims=True)] = 1
    return solved(domain, rows, np.stack([reach, draw.uniform(0, domain.sides, shape)], axis=-1))


@cache
def whole_zones(domain: Domain, seed: int) -> tuple[list[hs.Cell], Floats, Floats]:
    spots = [(reach, step / each) for reach, each in RINGS.items() for step in range(each * domain.sides // 2)]
    rows = random_cells(domain, CELLS, np.random.default_rng([seed, 2]))
    return solved(domain, rows, np.broadcast_to(spots, (CELLS, len(spots), 2)))


def errors(law: hs.Law, band: int, cells: list[hs.Cell], vectors: Floats, true: Floats) -> Floats:
    """NaN where the law has no root."""
    shapes = np.array([(cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, 1) for cell in cells])
    function = getattr(law.compile(), ("wavenumber", "second_wavenumber")[band - 1])
    k = function(vectors[..., 0], vectors[..., 1], *shapes.T[..., None])
    return np.abs(k / true[..., band - 1] - 1)


def check(name: str, seed: int) -> bool:
    law, certificate = hs.law(name), hs.load_certificate(generated_folder() / "certificates" / f"{name}.json")
    domain, held = domain_of(record_of(law).options), True
    in_cell = np.zeros(CELLS)
    for band, certified in enumerate(certificate.bands, start=1):
        found = errors(law, band, *points(domain, seed))
        worst, missing = np.nanmax(found), np.isnan(found).sum()
        cells, vectors, true = whole_zones(domain, seed)
        in_cell = np.maximum(in_cell, np.nanmax(errors(law, band, cells, vectors, true), axis=1))
        shares = in_cell / [expected_error(law, cell, band) for cell in cells]
        shares = shares[~np.isnan(shares)]  # no error is expected of a cell that may lack a root
        beaten = worst > certified.worst or shares.max() > 1 or bool(missing and not certified.missing)
        figures = f"{certified.worst:.3g} | {worst:.3g} | {missing} | {shares.size} | {shares.max():.2f} | "
        figures += f"{np.median(shares):.2f}"
        print(f"| {name} | {band} | {figures} | {'BEATEN' if beaten else 'holds'} |", flush=True)
        held &= not beaten
    return held


def check_waves(name: str, seed: int) -> bool:
    law, certificate = hs.law(name), hs.load_certificate(generated_folder() / "certificates" / f"{name}.json")
    domain, ranges = domain_of(record_of(law).options), certificate.law["parameters"]
    survey = wave_survey(law, law.compile(), domain, ranges, remembered_system(law))
    fresh, held = survey.errors(WaveEffort(WAVE_CELLS, climbers=0, rounds=0), seed), True
    for part, certified, found in zip(
        ("K", "Im K"), (certificate.bloch_wavenumber, certificate.attenuation), fresh, strict=True
    ):
        beaten = certified.bound is not None and (found.worst > certified.bound or bool(found.missing))
        figures = (
            f"{certified.worst:.3g} | {found.worst:.3g} | {found.median:.2g} | {found.samples} | {len(found.missing)}"
        )
        print(f"| {name} | {part} | {figures} | {'BEATEN' if beaten else ''} |", flush=True)
        held &= not beaten
    return held


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EVERY_SHIPPED))
    parser.add_argument("--seed", type=int, default=SEED + 1)
    arguments = parser.parse_args()
    print("| law | band | certified worst | worst of 100,000 | no root | cells | most / expected | median | |")
    print("|---" * 9 + "|")
    names = arguments.names or EVERY_SHIPPED
    outcomes = [check(name, arguments.seed) for name in names if name in SHIPPED]
    print("\n| law | error of | certified worst | fresh worst | median | samples | no root | |")
    print("|---" * 8 + "|")
    outcomes += [check_waves(name, arguments.seed) for name in names]
    return 0 if all(outcomes) else 1


if __name__ == "__main__":
    sys.exit(main())
