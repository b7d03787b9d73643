"""How long higher-order laws take to derive and to make ready, and how fast the uniform law then is."""

import os
import subprocess
import sys
import tempfile

import harness
import numpy as np

import helmsym as hs

os.environ["NUMBA_NUM_THREADS"] = "1"

PLAIN_LIMIT = 5
BYTECODE = tempfile.TemporaryDirectory()

DERIVE = """
import time, helmsym as hs
start = time.perf_counter()
law = hs.derive({options}, progress=lambda text: None)
derived = time.perf_counter()
if {compile}:
    from helmsym._codegen.running.loading import load_source
    load_source(law.emit("numba")).wavenumber(1, 1, 0.3, 0.26, 0, 0, 1)
print(derived - start, time.perf_counter() - derived)
"""

# The time includes SymPy's import, and the relation's hash, which visits every node, so that nothing can be put off.
WHOLE = """
import time, helmsym as hs
start = time.perf_counter()
{preparation}
hash(hs.derive({options}, progress=lambda text: None).relation)
print(time.perf_counter() - start)
"""
VELOCITY = """
import time, helmsym as hs
law = hs.derive({options}, progress=lambda text: None)
start = time.process_time()
series = law.series()
solved = time.process_time()
hash(series.group_velocity())
print(solved - start, time.process_time() - solved)
"""
OWN_LAWS = {
    "series (2, 1, 0)": "2, 1",
    "series (4, 3, 0)": "4, 3",
    "series (4, 3, 2)": "4, 3, 2",
    "series (6, 5, 0)": "6, 5",
    "`uniform-thin`": "8, 7, 3, True",
    "`uniform-thick`": "8, 7, 0, True",
    "`uniform`": "10, 12, 5, True, thick=True",
}
FLUID = """
import sympy as sp
from helmsym.symbolic import J, Y, dJ, dY, lattice_sum
b, (d, c) = hs.symbols.b, sp.symbols("d c", positive=True)
def z(n):
    pressure, velocity = J(n, b / c), dJ(n, b / c) / (d * c)
    return (dY(n, b) * pressure - Y(n, b) * velocity) / (dJ(n, b) * pressure - J(n, b) * velocity)
system = sp.Matrix(11, 11, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n)) + sp.diag(*map(z, range(-5, 6)))
"""
FILLED = """
import sympy as sp
from helmsym import symbolic
from helmsym.symbols import C_2, b, distance
d, c = sp.symbols("d c", positive=True)
outside, inside = symbolic.far_field(thick=False)
cavity = symbolic.wall_field(b / c).subs(distance, distance / c)
system = symbolic.symmetric_matrix(5, symbolic.match((outside, C_2 + d * (inside - C_2)), inside=cavity))
"""

# The determinant of T as one would first write it. Its task is the easier: the lattice sums are only their poles, the
# aperture is left out, and Y is only its singular part (`series` loses terms of bessely).
PLAIN = """
import time, sympy as sp
order, L = {order}, {truncation}
start = time.perf_counter()
b, f, k_B, w = sp.symbols("b f k_B w", positive=True)
def slope(n):
    return sp.series(sp.besselj(abs(n), b), b, 0, abs(n) + order + 3).removeO().diff(b)
def y_slope(n):
    n = abs(n)
    singular = sum(sp.factorial(n - j - 1) / sp.factorial(j) * (b / 2) ** (2 * j - n) for j in range(n))
    return -singular.diff(b) if n else 2 / b
def lattice(m):
    return 4 * f * k_B ** abs(m) * w**m / (b**2 * (1 - k_B**2))
rows = range(-L, L + 1)
def entry(n, m):
    return b**2 * slope(n) * (y_slope(n) * int(n == m) + lattice(m - n) * slope(m))
matrix = sp.Matrix([[entry(n, m) for m in rows] for n in rows])
sp.series(matrix.det(), b, 0, order + 3)
print(time.perf_counter() - start)
"""


def derived(options: str, compile: bool = False) -> tuple[float, float, float]:
    """Seconds to derive, further seconds to a first compiled root, and peak megabytes; in a new process, cold."""
    with tempfile.TemporaryDirectory() as cache:
        program = DERIVE.format(options=options, compile=compile)
        _, megabytes, output = harness.run_process([sys.executable, "-c", program], {"XDG_CACHE_HOME": cache})
    first, second = map(float, output.split()[-2:])
    return first, second, megabytes


def plain(order: int, truncation: int) -> float | None:
    command = [sys.executable, "-c", PLAIN.format(order=order, truncation=truncation)]
    try:
        return float(subprocess.run(command, capture_output=True, check=True, timeout=PLAIN_LIMIT).stdout)
    except subprocess.TimeoutExpired:
        return None


def whole(options: str, preparation: str = "") -> float:
    program = WHOLE.format(options=options, preparation=preparation)
    # An installed package has its bytecode, so the timed processes keep theirs.
    env = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": BYTECODE.name}
    return float(harness.run_process([sys.executable, "-c", program], env)[2].split()[-1])


def laws_and_systems() -> None:
    """Our own laws, and a user's laws beside our largest."""
    times = {
        name: min(whole(options) for _ in range(2 if "thick=" in options else 11)) for name, options in OWN_LAWS.items()
    }
    harness.table("Deriving our own laws, cold", ["law", "derive (s)"], list(times.items()))

    rows = []
    for name, preparation in ("a fluid cylinder", FLUID), ("a resonator filled with another fluid", FILLED):
        seconds = min(whole("8, system=system, uniform=True, parameters=[d, c]", preparation) for _ in range(3))
        rows.append([name, seconds, seconds / times["`uniform`"]])
    header = ["system", "derive (s)", "over `uniform`'s time"]
    harness.table("Deriving a user's uniform law of order 8 at L = 5, cold", header, rows)


def group_velocity() -> None:
    """The symbolic group velocity against the explicit series that it comes from, in processor time."""
    rows = []
    for options in ("4, 3, 0", "4, 3, 2"):
        output = harness.run_process([sys.executable, "-c", VELOCITY.format(options=options)], {})[2]
        series, velocity = map(float, output.split()[-2:])
        rows.append([f"({options})", series, velocity, velocity / series])
    header = ["series law", "`series()` (s)", "`group_velocity()` (s)", "ratio"]
    harness.table("The symbolic group velocity, cold", header, rows)


def main() -> None:
    laws_and_systems()
    group_velocity()

    rows = []
    for name, options in (("uniform (8, 7, 3)", "8, 7, 3, True"), ("series (4, 3, 0)", "4, 3")):
        derive, ready, megabytes = derived(options, compile=True)
        rows.append([name, derive, ready, round(megabytes)])
    harness.table("Deriving a law, cold", ["law", "derive (s)", "then compile (s)", "peak (MB)"], rows)

    rows, beyond = [], []
    for order, truncation in [(0, 1), (2, 1), (0, 2), (4, 3), (4, 5)]:
        skipped = any(order >= n and truncation >= l for n, l in beyond)
        peer = None if skipped else plain(order, truncation)
        beyond += [(order, truncation)] * (peer is None)
        series, uniform = (derived(f"{order}, {truncation}, 0, {kind}")[0] for kind in (False, True))
        shown = "not tried" if skipped else f"over {PLAIN_LIMIT}" if peer is None else peer
        rows.append([order, truncation, series, uniform, shown])
    header = ["order", "L", "series law (s)", "uniform law (s)", "plain `series` and `det` (s)"]
    harness.table("Growth with order and truncation", header, rows)

    cell, bloch = hs.Cell(0.3, "pi/12"), np.random.default_rng(0).uniform(-np.pi, np.pi, (20_000, 2))
    kx, ky = bloch.T.copy()
    law = hs.law("uniform-thin").compile()
    ours = harness.best_time(lambda: law.wavenumber(kx, ky, 0.3, np.pi / 12, 0, 0, 1))
    exact = harness.best_time(lambda: hs.bands(cell, bloch, model="exact"))
    row = [1e6 * ours / len(bloch), 1e6 * exact / len(bloch), ours / exact]
    header = ["uniform-thin (µs)", "exact solver (µs)", "ratio"]
    harness.table("One root of band 1, among 20,000 of one cell", header, [row])


if __name__ == "__main__":
    main()
