"""The generated evaluators beside SymPy's lambdify and SciPy's brentq, on one thread."""

import harness  # isort: skip

import math
import os
import sys
import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = "1"

import numpy as np
import sympy as sp
from helmsym._codegen.programs import program_of
from scipy.optimize import brentq

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import execute, find_tool
from helmsym._codegen.targets import TARGETS, identifier
from helmsym._laws.code import specification, stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._laws.options import PAPER_LAWS, SHIPPED

POINTS = 10**6
CELL = (0.3, math.pi / 12, 0.3, 0.0, 1.0)
OPTIMISE = ("-O3", "-march=native", "-fno-math-errno")
RNG = np.random.default_rng(1)
KX, KY = RNG.uniform(-math.pi, math.pi, (2, POINTS))
K, DIRECTION = RNG.uniform(0.01, 1.2, POINTS), RNG.uniform(-math.pi, math.pi, POINTS)
RANGES = ((0.2, 0.4), (0.1, 0.3), (-3, 3), (0, 1), (1, 1.1))
CELLS = [RNG.uniform(*bounds, POINTS) for bounds in RANGES]

# Each reads N rows of seven arguments, column after column, and prints the best seconds of a batch and of single calls.
C_TIMER = """
#include <stdio.h>
#include <time.h>
#define HELMSYM_DECLARATIONS_ONLY
#include "law.c"
static double a[7][COUNT], out[COUNT];
int main(void) {
    double best[2] = {1e9, 1e9};
    if (fread(a, sizeof a, 1, fopen("in", "rb")) != 1) return 1;
    for (int run = 0; run < 10; run++) {
        clock_t start = clock();
        if (run > 1) helmsym_NAME_batch(COUNT, a[0], a[1], CELL, out);
        else for (int i = 0; i < COUNT; i++)
            out[i] = helmsym_NAME(a[0][i], a[1][i], a[2][i], a[3][i], a[4][i], a[5][i], a[6][i]);
        double seconds = (double)(clock() - start) / CLOCKS_PER_SEC;
        if (seconds < best[run < 2]) best[run < 2] = seconds;
    }
    printf("%g %g", best[0], best[1]);
}
"""
FORTRAN_TIMER = """
program main
    use helmsym_LAW
    real(8) :: a(COUNT, 7), out(COUNT), start, finish, best(2) = 1d9
    open (10, file="in", access="stream"); read (10) a
    do i = 1, 6
        call cpu_time(start)
        if (i > 2) call helmsym_NAME_batch(COUNT, a(:, 1), a(:, 2), CELL, out)
        if (i <= 2) out = helmsym_NAME(a(:, 1), a(:, 2), a(:, 3), a(:, 4), a(:, 5), a(:, 6), a(:, 7))
        call cpu_time(finish)
        best(merge(1, 2, i > 2)) = min(best(merge(1, 2, i > 2)), finish - start)
        write (11) sum(out)
    end do
    print *, best
end
"""
MATLAB_TIMER = """
law = LAW(); a = num2cell(fread(fopen('in'), [COUNT, 7], 'double'), 1);
tic; law.NAME(a{1:2}, CELL); one = toc;
tic; law.NAME(a{:}); printf('%g %g', one, toc);
"""


def printed_law():
    """The paper's eq:dispeqfirstorder for |Bloch vector|², typed as a user of SymPy would."""
    k, direction, radius, half_angle, orientation, period = arguments = sp.symbols("k d r t o p")
    b, f = k * radius, sp.pi * radius**2 / period**2
    f_eps = 1 - b**2 / 8 + b**2 * sp.log(half_angle / 2)
    top = (f + 1) * (b**2 * f * (2 * f - 1) + f_eps * (f + 1) * (2 * f_eps * f - 2 * f_eps - 2 * f + 1))
    bottom = b**2 * f * sp.cos(2 * (orientation - direction)) + b**2 * f**2 + f_eps * (2 * f_eps - 1) * (f**2 - 1)
    return arguments, k**2 * top / bottom


def by_brentq(printed, count):
    """Band 1 at the first points. The bracket ends just below the law's first pole, found beforehand, untimed."""
    thin = CELL[:3] + CELL[4:]
    grid = np.linspace(1e-3, 2, 20001)
    jobs = []
    for kx, ky in zip(KX[:count].tolist(), KY[:count].tolist(), strict=True):
        direction, square = math.atan2(ky, kx), kx * kx + ky * ky
        jobs.append((direction, square, float(grid[np.argmax(printed(grid, direction, *thin) > square)])))

    def solve():
        return [brentq(lambda k, d=d, w=w: printed(k, d, *thin) - w, 0, top, xtol=1e-14) for d, w, top in jobs]

    return solve


def nanoseconds(call, count=POINTS, repeats=7):
    call()
    return harness.best_time(call, repeats) / count * 1e9


def external(law, target, function, count, options=OPTIMISE):
    """Nanoseconds a point for one cell and for varying cells, and what the compiler said."""
    name, points = identifier(law.name), (K, DIRECTION) if function == "bloch_squared" else (KX, KY)
    timer, law_file, main = {
        "c": (C_TIMER, "law.c", "main.c"),
        "fortran": (FORTRAN_TIMER, "law.f90", "main.f90"),
        "matlab": (MATLAB_TIMER, f"{name}.m", "main.m"),
    }[target]
    cell = ", ".join(f"{value!r}{'d0' * (target == 'fortran')}" for value in CELL)
    for word, text in {"LAW": name, "NAME": function, "COUNT": str(count), "CELL": cell}.items():
        timer = timer.replace(word, text)
    with tempfile.TemporaryDirectory() as path:
        folder, tool, said = Path(path), find_tool(target), ""
        np.array([column[:count] for column in (*points, *varying(law))]).tofile(folder / "in")
        (folder / law_file).write_text(stored_or_emitted(record_of(law), target))
        (folder / main).write_text(timer)
        if target != "matlab":
            said = execute([*tool, *options, "-ffree-line-length-0" if target == "fortran" else "-fopt-info-vec",
                            law_file, main, "-lm", "-o", "main"], folder)  # fmt: skip
        printed = execute([*tool, "-q", "--no-history", main] if target == "matlab" else ["./main"], folder)
    return *(float(word) / count * 1e9 for word in printed.split()[:2]), said


def varying(law):
    return [column * (law.thick or i != 3) for i, column in enumerate(CELLS)]


def is_vectorised(law, said):
    """Whether GCC reports the first loop of bloch_squared's batch function as vectorised."""
    lines = stored_or_emitted(record_of(law), "c").splitlines()
    line = next(i for i, text in enumerate(lines) if "law_quick_bloch_squared(cell, k[i]" in text)
    return any(f"law.c:{line}:" in report and "loop vectorized" in report for report in said.splitlines())


def against_peers():
    law, thin = hs.law("first-order"), CELL[:3] + CELL[4:]
    compiled, printed = law.compile(), sp.lambdify(*printed_law(), cse=True)
    np.testing.assert_allclose(compiled.bloch_squared(K, DIRECTION, *CELL), printed(K, DIRECTION, *thin), rtol=1e-9)
    rows, peers = [], {}

    def row(what, ours, peer, least):
        verdict = harness.target(peer >= least * ours, f"{least}") if least else ""
        rows.append([what, ours, peer, f"{peer / ours:,.0f}" if peer > 9 * ours else f"{peer / ours:.1f}", verdict])

    for what, direction in ("one direction", 0.4), ("array of directions", DIRECTION):
        peers[what] = nanoseconds(partial(printed, K, direction, *thin))
        ours = nanoseconds(partial(compiled.bloch_squared, K, direction, *CELL), repeats=21)
        row(f"Numba bloch_squared, {what}", ours, peers[what], 10)
    for options in OPTIMISE, ("-O3",):
        ours, _, said = external(law, "c", "bloch_squared", POINTS, options)
        row(f"C bloch_squared_batch, {' '.join(options)}", ours, peers["array of directions"], 10)
        rows[-1][-1] += "; " + harness.target(is_vectorised(law, said), "vectorised")
    solve = by_brentq(printed, 2000)
    np.testing.assert_allclose(compiled.wavenumber(KX[:2000], KY[:2000], *CELL), solve(), rtol=1e-12)
    ours = nanoseconds(partial(compiled.wavenumber, KX, KY, *CELL))
    row("Numba wavenumber, against brentq", ours, nanoseconds(solve, 2000, 3), 500)
    cells = [*CELLS[:3], 0.0, CELLS[4]]
    ours = nanoseconds(partial(compiled.bloch_squared, K, DIRECTION, *cells), repeats=3)
    row("Numba bloch_squared, all varying", ours, nanoseconds(partial(printed, K, DIRECTION, *cells[:3], cells[4])), 0)
    title = "The first-order law on 10⁶ points, against lambdify(cse=True) of the printed law"
    harness.table(title, ["case", "ours, ns", "peer, ns", "ratio", "target"], rows)


def memory():
    compiled, rows = hs.law("first-order").compile(), []
    side = KX[:1000]
    cases = {
        "two arrays": (KX, KY),
        "float32": (KX.astype(np.float32), KY),
        "a column and a row": (side[:, None], side),
    }
    for what, points in cases.items():
        tracemalloc.start()
        output = compiled.wavenumber(*points, *CELL)
        extra = tracemalloc.get_traced_memory()[1] - output.nbytes
        tracemalloc.stop()
        rows.append([what, output.nbytes / 1e6, extra / 1e6, harness.target(extra < 2e5, "fixed buffers only")])
    harness.table("Peak memory of compiled wavenumber", ["arguments", "output, MB", "beyond it, MB", "target"], rows)


def every_target():
    rows = []
    for name in SHIPPED:
        law = hs.law(name)
        for function in ["wavenumber", "bloch_squared"][: 1 + law.explicit]:
            cells = []
            for target in TARGETS:
                count = {"mpmath": 3, "matlab": 8192, "numpy": 8192}.get(target, 10**4 if law.uniform else 2 * 10**5)
                one, many = timed(law, target, function, count)
                cells.append(f"{one:,.{int(one < 20)}f} / {many:,.0f}")
            rows.append([name, function, *cells])
    title = "Nanoseconds a point: one cell / every argument varying (matlab is Octave; mpmath at 15 digits)"
    harness.table(title, ["law", "function", *TARGETS], rows)


def timed(law, target, function, count):
    if target in ("c", "fortran", "matlab"):
        return external(law, target, function, count)[:2]
    call = getattr(load_source(stored_or_emitted(record_of(law), target)), function)
    call = np.vectorize(call, otypes=[float]) if target == "mpmath" else call
    points = [column[:count] for column in ((K, DIRECTION) if function == "bloch_squared" else (KX, KY))]
    cells = [column[:count] for column in varying(law)]
    return [nanoseconds(partial(call, *points, *cell), count, 2) for cell in (CELL, cells)]


def operations():
    rows = []
    for name in PAPER_LAWS:
        law, symbols = hs.law(name), hs.symbols
        relation = law.relation
        for symbol, meaning in reversed(law.definitions.items()):
            relation = relation.xreplace({symbol: meaning})
        k, square = sp.symbols("k square")
        linear = relation.subs(symbols.k_B**2, square).subs(symbols.b, k * symbols.R)
        shared, (result,) = sp.cse(-(k**2) * linear.subs(square, 0) / linear.diff(square))
        ours = program_of(specification(record_of(law)))[1]
        theirs = sp.count_ops([result, *(expr for _, expr in shared)])
        plain = program_of(specification(record_of(law)), False)[1]["bloch_squared"]
        rows.append([name, theirs, plain, ours["bloch_squared"], ours["the cell's constants"]])
    header = ["law", "SymPy's cse", "ours", "ours, with sin and cos spelled out", "ours, once a cell"]
    harness.table("Operations a point in bloch_squared", header, rows)


if __name__ == "__main__":
    against_peers()
    memory()
    operations()
    every_target()
    sys.exit(harness.exit_status())
