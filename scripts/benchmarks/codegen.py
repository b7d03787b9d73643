"""The generated evaluators beside what a user could write with SymPy, Numba, SciPy or wrenfold, on one thread.

Needs GCC, gfortran and Octave. The rows for wrenfold are left out unless it is installed.

Give the names of sections to run only those, as in ``codegen.py every_argument_varying fortran_cells``.
"""

import harness  # isort: skip

import argparse
import ctypes
import math
import os
import re
import tempfile
import tracemalloc
from functools import cache, partial
from importlib.util import find_spec
from pathlib import Path

os.environ["NUMBA_NUM_THREADS"] = "1"

import numba
import numpy as np
import sympy as sp
from scipy.optimize import brentq

import helmsym as hs
from helmsym._codegen.running.loading import load_source
from helmsym._codegen.running.toolchain import execute, find_tool
from helmsym._codegen.stages import assemble
from helmsym._codegen.targets import TARGETS, identifier
from helmsym._laws.code import specification
from helmsym._laws.law import record_of

POINTS = 10**6
CELL = (0.3, math.pi / 12, 0.3, 0.0, 1.0)
NATIVE = ("-O3", "-march=native")
ADVISED = (*NATIVE, "-fno-math-errno")
RNG = np.random.default_rng(1)
KX, KY = RNG.uniform(-math.pi, math.pi, (2, POINTS))
K, DIRECTION = RNG.uniform(0.01, 1.2, POINTS), RNG.uniform(-math.pi, math.pi, POINTS)
RANGES = ((0.2, 0.4), (0.1, 0.3), (-3, 3), (0, 0.9), (1, 1.1))
CELLS = [RNG.uniform(*bounds, POINTS) for bounds in RANGES]
THIN_CELLS = [*CELLS[:3], 0 * CELLS[3], CELLS[4]]
UNIFORM = ("uniform", "uniform-thin", "uniform-thick")
CASES = [("leading", "wavenumber"), ("first-order", "wavenumber"), ("first-order", "bloch_squared")]
CASES += [(name, "wavenumber") for name in UNIFORM]

C_PEER = """
#include <math.h>
#include <stddef.h>
void peer(size_t n, ARRAYS, double *restrict out) {
    for (size_t i = 0; i < n; i++) { BODY }
}
"""
# The same two entry points as in C, so that one caller times both.
FORTRAN_BINDING = """
subroutine batch(n, x, y, r, t, o, h, p, out) bind(c, name="timed_NAME_batch")
    use helmsym_LAW
    integer(8), value :: n
    real(8), value :: r, t, o, h, p
    real(8) :: x(n), y(n), out(n)
    call helmsym_NAME_batch(int(n), x, y, r, t, o, h, p, out)
end
subroutine cells(n, x, y, r, t, o, h, p, out) bind(c, name="timed_NAME_cells")
    use helmsym_LAW
    integer(8), value :: n
    real(8), dimension(n) :: x, y, r, t, o, h, p, out
    call helmsym_NAME_cells(int(n), x, y, r, t, o, h, p, out)
end
"""
MATLAB_TIMER = """
law = LAW(); a = num2cell(fread(fopen('in'), [COUNT, 7], 'double'), 1);
tic; law.NAME(a{1:2}, CELL); one = toc;
tic; law.NAME(a{:}); printf('%g %g', one, toc);
"""


def printed_law():
    """The paper's equation (40a) for |Bloch vector|², typed as a user of SymPy would."""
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


def in_turns(calls, count=POINTS, repeats=9):
    """Nanoseconds a point for each call."""
    return np.array(harness.in_turns(calls, repeats)) / count * 1e9


def library(target, text, options):
    """Compile C or Fortran, and load it."""
    with tempfile.TemporaryDirectory() as path:
        source = Path(path) / ("law.c" if target == "c" else "law.f90")
        source.write_text(text)
        execute([*find_tool(target), *options, "-fPIC", "-shared", source.name, "-lm", "-o", "law.so"], source.parent)
        return ctypes.CDLL(str(source.with_suffix(".so")))


def on_arrays(function, *arguments):
    """A call of `function(n, arguments, out)` that returns `out`."""
    out = np.empty(len(arguments[0]))
    given = [item.ctypes if isinstance(item, np.ndarray) else ctypes.c_double(item) for item in (*arguments, out)]

    def call():
        function(ctypes.c_size_t(out.size), *given)
        return out

    return call


@cache
def built(name, target, function, options=ADVISED):
    """The entry points of C or Fortran for one cell and for arrays of cells."""
    text, prefix = hs.law(name).emit(target, functions=[function]), "helmsym"
    if target == "fortran":
        text, prefix = text + FORTRAN_BINDING.replace("LAW", identifier(name)).replace("NAME", function), "timed"
    loaded = library(target, text, options)
    return [getattr(loaded, f"{prefix}_{function}_{form}") for form in ("batch", "cells")]


@cache
def sympy_steps():
    """The printed law as C statements, the last of which sets `out[i]`; and their operations."""
    shared, (result,) = sp.cse(printed_law()[1])
    lines = [f"const double {symbol} = {sp.ccode(expr)};" for symbol, expr in shared]
    return " ".join([*lines, f"out[i] = {sp.ccode(result)};"]), sp.count_ops([result, *(expr for _, expr in shared)])


@cache
def wrenfold_steps():
    """The same from wrenfold. The body of its C++ function is C, but for the spelling of casts and functions."""
    from wrenfold import code_generation, sym, sympy_conversion
    from wrenfold.type_annotations import FloatScalar as Real

    def law(k: Real, d: Real, r: Real, t: Real, o: Real, p: Real):
        arguments, formula = printed_law()
        pairs = zip(map(sympy_conversion.from_sympy, arguments), (k, d, r, t, o, p), strict=True)
        return sym.subs(sympy_conversion.from_sympy(formula), list(pairs))

    text = code_generation.generate_function(law, code_generation.CppGenerator())
    body = re.sub(r"//.*|std::|static_cast<\w+>", "", text[text.index("{") + 1 : text.rindex("}")])
    return body.replace("Scalar", "double").replace("return", "out[i] ="), int(re.search(r"total: (\d+)", text)[1])


def c_peer(steps, options):
    names = list(map(str, printed_law()[0]))
    reads = "".join(f"const double {name} = all_{name}[i]; " for name in names)
    text = C_PEER.replace("ARRAYS", ", ".join(f"const double *all_{name}" for name in names))
    peer = library("c", text.replace("BODY", reads + steps), options).peer
    return on_arrays(peer, K, DIRECTION, *CELLS[:3], CELLS[4])


def compared(what, ours, peer):
    """A row of a table, once both are seen to give the same values. Poles of the law magnify rounding errors."""
    np.testing.assert_allclose(ours(), peer(), rtol=1e-7)
    return ratio(what, *in_turns([ours, peer], repeats=7))


def ratio(what, ours, peer):
    times = f"{peer / ours:,.0f}" if peer > 20 * ours else f"{peer / ours:#.3g}"
    return [what, ours, peer, times]


def one_cell():
    compiled, printed = hs.law("first-order").compile(), sp.lambdify(*printed_law(), cse=True)
    thin, rows = CELL[:3] + CELL[4:], []
    for what, direction in ("one direction", 0.4), ("array of directions", DIRECTION):
        ours, peer = partial(compiled.bloch_squared, K, direction, *CELL), partial(printed, K, direction, *thin)
        rows.append(compared(f"Numba bloch_squared, {what}", ours, peer))
    for options in NATIVE, ("-O3",):
        ours = on_arrays(built("first-order", "c", "bloch_squared", options)[0], K, DIRECTION, *CELL)
        rows.append(compared(f"C bloch_squared_batch, {' '.join(options)}", ours, peer))
    solve = by_brentq(printed, 2000)
    np.testing.assert_allclose(compiled.wavenumber(KX[:2000], KY[:2000], *CELL), solve(), rtol=1e-12)
    ours = nanoseconds(partial(compiled.wavenumber, KX, KY, *CELL))
    rows.append(ratio("Numba wavenumber, against brentq", ours, nanoseconds(solve, 2000, 3)))
    title = "The first-order law at 10⁶ points of one cell, against lambdify(cse=True) of the printed law"
    harness.table(title, ["case", "ours, ns", "peer, ns", "ratio"], rows)


def every_argument_varying():
    ufunc = numba.vectorize([numba.float64(*[numba.float64] * 6)])(sp.lambdify(*printed_law(), "math", cse=True))
    ours = partial(hs.law("first-order").compile().bloch_squared, K, DIRECTION, *THIN_CELLS)
    rows = [compared("Numba, against numba.vectorize", ours, partial(ufunc, K, DIRECTION, *CELLS[:3], CELLS[4]))]
    ours = on_arrays(built("first-order", "c", "bloch_squared", NATIVE)[1], K, DIRECTION, *THIN_CELLS)
    peers = [("SymPy's ccode with cse", sympy_steps, NATIVE)]
    peers += [("wrenfold", wrenfold_steps, NATIVE)] if find_spec("wrenfold") else []
    peers += [("the same ccode with -ffast-math, which allows no NaN", sympy_steps, (*NATIVE, "-ffast-math"))]
    for what, steps, options in peers:
        rows.append(compared(f"C, against {what}", ours, c_peer(steps()[0], options)))
    title = "First-order bloch_squared at 10⁶ points, every argument varying, thin walls; C at -O3 -march=native"
    harness.table(title, ["case", "ours, ns", "peer, ns", "ratio"], rows)


def uniform_laws():
    rows, count = [], 10**4
    for name in UNIFORM:
        arguments = KX[:count], KY[:count], *CELL[:3], 0.5 * hs.law(name).thick, 1.0
        calls = [partial(hs.law(name).compile().wavenumber, *arguments)]
        calls += [on_arrays(built(name, target, "wavenumber")[0], *arguments) for target in ("c", "fortran")]
        np.testing.assert_allclose([call() for call in calls[1:]], [calls[0]()] * 2, rtol=1e-10)
        first, *others = in_turns(calls, count)
        for language, time in zip(("C", "Fortran"), others, strict=True):
            rows.append([name, language, time, first, f"{time / first:.2f}"])
    title = f"A uniform law's wavenumber at 10⁴ points of one cell, at {' '.join(ADVISED)}, beside Numba"
    harness.table(title, ["law", "language", "ns", "Numba, ns", "share of Numba's time"], rows)


def fortran_cells():
    rows = []
    for name, function in CASES:
        count = 10**4 if name in UNIFORM else 10**5
        points, cells = arguments_for(name, function, count)
        fortran = on_arrays(built(name, "fortran", function)[1], *points, *cells)
        compiled = partial(getattr(hs.law(name).compile(), function), *points, *cells)
        np.testing.assert_allclose(fortran(), compiled(), rtol=1e-7)
        time, peer = in_turns([fortran, compiled], count)
        rows.append([name, function, time, peer, f"{time / peer:.2f}"])
    title = f"Fortran with every argument varying, the neck included, at {' '.join(ADVISED)}, beside Numba"
    harness.table(title, ["law", "function", "ns", "Numba, ns", "share of Numba's time"], rows)


def arguments_for(name, function, count):
    """The columns of that many points, and of a cell for each."""
    points = (K, DIRECTION) if function == "bloch_squared" else (KX, KY)
    cells = CELLS if hs.law(name).thick else THIN_CELLS
    return [column[:count] for column in points], [column[:count] for column in cells]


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
        rows.append([what, output.nbytes / 1e6, extra / 1e6])
    harness.table("Peak memory of compiled wavenumber", ["arguments", "output, MB", "beyond it, MB"], rows)


def operations():
    counts = assemble(specification(record_of(hs.law("first-order"))), ("bloch_squared",), True).counts
    rows = [["SymPy's cse, thin walls", sympy_steps()[1], 0]]
    rows += [["wrenfold, thin walls", wrenfold_steps()[1], 0]] if find_spec("wrenfold") else []
    rows.append(["ours, with sin and cos spelled out", counts["bloch_squared"], counts["the cell's constants"]])
    harness.table("Operations in the first-order bloch_squared", ["generator", "at each point", "once a cell"], rows)


def every_target():
    rows = []
    for name, function in CASES:
        times = [timed(name, target, function) for target in TARGETS]
        rows.append([name, function, *(f"{one:,.{int(one < 20)}f} / {many:,.0f}" for one, many in times)])
    title = "Nanoseconds a point: one cell / every argument varying (matlab is Octave; mpmath at 15 digits)"
    harness.table(title, ["law", "function", *TARGETS], rows)


def timed(name, target, function):
    law, short = hs.law(name), name not in UNIFORM
    count = {"mpmath": 3 if short else 1, "matlab": 8192, "numpy": 8192}.get(target, 2 * 10**5 if short else 10**4)
    points, cells = arguments_for(name, function, count)
    if target == "matlab":
        return in_octave(law, function, np.array(points + cells))
    if target in ("c", "fortran"):
        batch, each = built(name, target, function)
        return in_turns([on_arrays(batch, *points, *CELL), on_arrays(each, *points, *cells)], count, 3)
    call = getattr(law.compile() if target == "numba" else load_source(law.emit(target, [function])), function)
    call = np.vectorize(call, otypes=[float]) if target == "mpmath" else call
    return in_turns([partial(call, *points, *cell) for cell in (CELL, cells)], count, 3 if target == "numba" else 2)


def in_octave(law, function, columns):
    name, timer, count = identifier(law.name), MATLAB_TIMER, columns.shape[1]
    for word, text in {"LAW": name, "NAME": function, "COUNT": str(count), "CELL": str(CELL)[1:-1]}.items():
        timer = timer.replace(word, text)
    with tempfile.TemporaryDirectory() as path:
        folder = Path(path)
        columns.tofile(folder / "in")
        (folder / f"{name}.m").write_text(law.emit("matlab", [function]))
        (folder / "main.m").write_text(timer)
        printed = execute([*find_tool("matlab"), "-q", "--no-history", "main.m"], folder)
    return [float(word) / count * 1e9 for word in printed.split()[:2]]


if __name__ == "__main__":
    parts = one_cell, every_argument_varying, uniform_laws, fortran_cells, memory, operations, every_target
    sections = {part.__name__: part for part in parts}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"any of {', '.join(sections)}; all if none is given")
    chosen = parser.parse_args().sections or list(sections)
    if unknown := [name for name in chosen if name not in sections]:
        parser.error(f"there is no section {unknown[0]}; choose from {', '.join(sections)}")
    for name in chosen:
        sections[name]()
