"""A cluster of solid cylinders beside acoustotreams, and the time and memory of large clusters of slotted tubes.

Needs the ``benchmark`` extra. Both times include the T-matrix and the field at the receivers.
"""

import sys
import warnings
from functools import partial

from harness import best_time, forget_set_up, run_process, table

# isort: split
import acoustotreams
import numpy as np
from scipy import special

import helmsym as hs

ORDER, RADIUS = 8, 0.3
CENTRES = np.indices((10, 10)).reshape(2, -1).T + np.random.default_rng(0).uniform(-0.1, 0.1, (100, 2))
SOURCE = np.array([-4.0, 3.0])
RECEIVERS = np.array([[13.0, 4.5], [11.0, 12.0], [-3.0, -2.0], [4.5, 4.5]])

LARGE = """
import time
import helmsym as hs
tube = hs.Cell(diameter="110mm", wall="3.2mm", slit="12mm", orientation="180deg")
positions = [(0.16 * row, 0.16 * place) for row in range({rows}) for place in range({length})]
hs.insertion_loss(tube, (0, 0), (-1, 0), (1, 0), frequency={hertz}, {fluid})
start = time.perf_counter()
hs.insertion_loss(tube, positions, (-1, 0.3), (0.16 * {rows} + 0.5, 0.4), frequency={hertz}, {fluid})
print(time.perf_counter() - start)
"""
FLUIDS = {"air": "fluid=hs.air()", "ideal": "sound_speed=343"}


def ours(k: float, order: int | None = ORDER) -> np.ndarray:
    forget_set_up()
    return hs.insertion_loss(hs.Cell(RADIUS, 0), CENTRES, SOURCE, RECEIVERS, k, order=order).pressure


def peer(k: float) -> np.ndarray:
    """One solve for the source alone, which is quicker than the peer's own `interaction.solve`, for every wave."""

    def in_space(points: np.ndarray) -> np.ndarray:
        return np.column_stack([points, np.zeros(len(points))])

    air, rigid = acoustotreams.AcousticMaterial(), acoustotreams.AcousticMaterial(np.inf, 0, 0)
    cylinder = acoustotreams.AcousticTMatrixC.cylinder(0, ORDER, k, RADIUS, [rigid, air])
    cluster = acoustotreams.AcousticTMatrixC.cluster([cylinder] * len(CENTRES), in_space(CENTRES))
    at_source = acoustotreams.ScalarCylindricalWaveBasis.default(0, 0, positions=in_space(SOURCE[None]))
    source = acoustotreams.AcousticsArray([1.0], basis=at_source, k0=k, material=air, modetype="singular")
    forcing = np.asarray(cluster) @ np.asarray(source.expand(cluster.basis, "regular"))
    # The peer's matrix spans many orders of magnitude. Unless it is balanced, rounding costs 5e-8 at the lowest k.
    scale = np.sqrt(abs(np.asarray(cluster).diagonal()))
    outgoing = scale * np.linalg.solve(np.asarray(cluster.interaction()) * scale / scale[:, None], forcing / scale)
    field = acoustotreams.AcousticsArray(outgoing, basis=cluster.basis, k0=k, material=air, modetype="singular")
    direct = special.hankel1(0, k * np.linalg.norm(RECEIVERS - SOURCE, axis=1))
    return 1 + np.ravel([field.pfield(point) for point in in_space(RECEIVERS)]) / direct


def beside_the_peer() -> None:
    rows = []
    for k in (0.7, 2.6, 6.0):
        found = []
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="acoustotreams|treams")
            theirs = best_time(lambda: found.append(peer(k)), 1)  # noqa: B023
        difference = abs(ours(k) - found[0]).max()
        np.testing.assert_array_less(difference, 1e-8)
        own, converged = best_time(partial(ours, k)), best_time(partial(ours, k, None))
        rows.append([k, own, theirs, difference, f"{theirs / own:.0f}", converged])
    header = ["k·spacing", "helmsym, s", "peer, s", "worst difference", "ratio", "helmsym at 1e-9, s"]
    table("100 solid cylinders at order 8, beside acoustotreams", header, rows)


def large_clusters() -> None:
    cases = [(4, 9, 400), (20, 20, 400), (20, 20, 2000), (20, 20, 7900), (25, 40, 400)]
    rows = []
    for count, length, hertz in cases:
        for name, fluid in FLUIDS.items():
            program = LARGE.format(rows=count, length=length, hertz=hertz, fluid=fluid)
            _, megabytes, output = run_process([sys.executable, "-c", program])
            rows.append([count * length, hertz, name, float(output.split()[-1]), f"{megabytes:.0f}"])
    table("Slotted tubes, at one frequency", ["tubes", "Hz", "fluid", "seconds", "peak MB"], rows)


if __name__ == "__main__":
    large_clusters()  # first, since a child's peak memory starts from this process's
    beside_the_peer()
