"""The entry points that work on a group of points at once give what one point at a time gives."""

import ctypes
import os
import platform

import numpy as np
import pytest
import sympy as sp
from codegen.oracles import mp

import helmsym as hs
from helmsym._codegen.neutral.builder import Builder
from helmsym._codegen.neutral.program import Entry
from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import execute, find_tool
from helmsym._codegen.stages import PRINTERS
from helmsym.symbols import f, k_B

RNG = np.random.default_rng(2)
# The widest vectors that this processor has; the narrowest; and none, as with a compiler that is not GCC.
BUILDS = ["-march=native" if platform.machine() == "x86_64" else "-O3", "-O1", "-U__GCC_IEC_559"]


def entry_of(function, room=1):
    """`function` of the first argument, by way of a work array."""
    code = Builder()
    given, cell = [code.parameter(name) for name in "abcde"], code.array("cell", 1)
    cell[0] = given[0]
    setup = code.finish("set_up", "Keep an argument.", cell=cell)
    code = Builder()
    _, x, _, work = code.array_parameter("cell", 1), code.parameter("x"), code.parameter("y"), code.array("work", room)
    work[room - 1] = code.apply(function, x)
    return Entry(function, "A test.", setup, code.finish(f"{function}_at", "A test.", value=work[room - 1]))


@pytest.fixture(scope="module", params=BUILDS[:2])
def elementary(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lanes")
    (folder / "f.c").write_text(PRINTERS["c"]([*map(entry_of, ("log", "sin", "cos"))], "f").source(["A test."]))
    execute([*find_tool("c"), "-O2", request.param, "-fPIC", "-shared", "f.c", "-lm", "-o", "f.so"], folder)

    def evaluate(function, given):
        x, out = np.array(given, float), np.full(len(given) + 8, 7.0)
        getattr(ctypes.CDLL(str(folder / "f.so")), f"helmsym_{function}_cells")(
            ctypes.c_size_t(x.size), *[x.ctypes] * 7, out.ctypes
        )
        assert (out[x.size :] == 7).all()
        return out[: x.size]

    return evaluate


@pytest.mark.parametrize("function", ["log", "sin", "cos"])
def test_elementary_functions_are_good_to_two_ulps(elementary, function):
    if function == "log":
        x = [*np.exp(RNG.uniform(-740, 709, 300)), *RNG.uniform(0.5, 2, 600), *(1 + RNG.normal(0, 1e-9, 51))]
    else:
        zeros = RNG.integers(-63000, 63000, 300) * (np.pi / 2)
        x = [*RNG.uniform(-7, 7, 600), *zeros, *10 ** RNG.uniform(-300, 300, 51), *RNG.uniform(9e4, 2e5, 50)]
    exact = [getattr(mp, function)(mp.mpf(value)) for value in x]
    errors = [
        abs(found - true) / np.spacing(abs(float(true)))
        for found, true in zip(elementary(function, x), exact, strict=True)
    ]
    assert max(errors) < 2


@pytest.mark.parametrize("function", ["log", "sin", "cos"])
def test_special_arguments_and_every_length(elementary, function):
    x = [0.0, 1.0, -1.0, np.nan, np.inf, -np.inf, 5e-324, -0.0, 1.7976931348623157e308, 0.5, -np.nan]
    with np.errstate(all="ignore"):
        for count in range(len(x) + 1):
            np.testing.assert_allclose(elementary(function, x[:count]), getattr(np, function)(x[:count]), rtol=5e-16)


@pytest.mark.parametrize("target", ["c", "fortran"])
def test_large_work_arrays_are_not_multiplied_by_the_lanes(target):
    small, large = (PRINTERS[target]([entry_of("log", room)], "f").source(["A test."]) for room in (100, 10**4))
    assert "_lanes" in small and "_lanes" not in large


def mixed_rows(thick):
    """Runs of points that share a cell, of every length up to a group and more, with bad values among them."""
    rows = []
    for count in 1, 7, 8, 9, 19:
        cell = RNG.uniform([0.1, 0.05, -3, 0, 1], [0.45, 0.3, 3, thick * (count != 7), 1.1])
        rows += [[*RNG.uniform(-4, 4, 2), *cell] for _ in range(count)]
    rows = np.array(rows)
    rows[0, 2], rows[3, :2], rows[10, 0], rows[20, :2] = 0.7, 0, np.nan, (1e-9, 0)
    return rows


@pytest.mark.slow
@pytest.mark.parametrize(("target", "flag"), [*(("c", flag) for flag in BUILDS), ("fortran", BUILDS[0])])
@pytest.mark.parametrize(("name", "function"), [("first-order", "geometry_gradient"), ("uniform-thick", "wavenumber")])
def test_groups_agree_with_single_points(name, function, target, flag, monkeypatch):
    """The runner compares the forms for arrays with the plain one, and a warning stops the compiler."""
    variable = "CC" if target == "c" else "FC"
    monkeypatch.setenv(variable, f"{os.environ[variable]} {flag}")
    calls = {function: mixed_rows(thick=1)}
    found, expected = (run(each, hs.law(name).emit(each, function), calls)[function] for each in (target, "numpy"))
    assert np.isnan(found[[0, 10]]).all() and np.isfinite(found[11:]).all()
    np.testing.assert_allclose(found, expected, rtol=1e-9, atol=1e-13)


@pytest.mark.slow
def test_numba_sets_up_each_cell_that_changes():
    law, rows = hs.law("first-order"), mixed_rows(thick=1)
    rows = np.repeat(rows, RNG.integers(1, 30, len(rows)), axis=0)
    expected = run("numpy", law.emit("numpy"), {"wavenumber": rows})["wavenumber"][:, 0]
    np.testing.assert_allclose(law.compile().wavenumber(*rows.T), expected, rtol=1e-13)


@pytest.mark.slow
@pytest.mark.parametrize("flag", BUILDS[:2])
def test_thin_walls_straight_from_the_relation_and_other_cells_among_them(flag, tmp_path):
    """Against the printed equation. Thick walls, large angles and bad cells must leave the direct route."""
    (tmp_path / "f.c").write_text(source := hs.law("first-order").emit("c", ["bloch_squared"]))
    assert "law_direct_bloch_squared_lanes" in source
    execute([*find_tool("c"), "-O2", flag, "-fPIC", "-shared", "f.c", "-lm", "-o", "f.so"], tmp_path)
    rows = RNG.uniform([0, -7, 0.1, 0.05, -7, 0, 1], [0.6, 7, 0.45, 0.3, 7, 0, 1.1], (1100, 7))
    rows[600, 1], rows[601, 4], rows[1099, 5] = 1e17, -1e9, 0.5
    bad = [602, 603, 604, 605]
    rows[bad, [0, 2, 3, 5]] = -0.1, 0.6, 3.2, -1e-9
    found, columns = np.full(len(rows) + 1, 7.0), [np.ascontiguousarray(column) for column in rows.T]
    function = ctypes.CDLL(str(tmp_path / "f.so")).helmsym_bloch_squared_cells
    function(ctypes.c_size_t(len(rows)), *(column.ctypes for column in columns), found.ctypes)

    def printed(k, direction, radius, half_angle, orientation, _, period):
        code, f = k * radius, mp.pi * radius**2 / period**2
        f_eps = 1 - code**2 / 8 + code**2 * mp.log(half_angle / 2)
        top = (f + 1) * (code**2 * f * (2 * f - 1) + f_eps * (f + 1) * (2 * f_eps * f - 2 * f_eps - 2 * f + 1))
        bottom = code**2 * f * (mp.cos(2 * (orientation - direction)) + f) + f_eps * (2 * f_eps - 1) * (f**2 - 1)
        return float(k**2 * top / bottom)

    thin = np.delete(np.arange(1099), bad)
    np.testing.assert_allclose(found[thin], [printed(*map(mp.mpf, row)) for row in rows[thin]], rtol=1e-14)
    thick = run("numpy", hs.law("first-order").emit("numpy"), {"bloch_squared": rows[-1:]})["bloch_squared"]
    assert np.isnan(found[bad]).all() and found[-2:] == pytest.approx([thick.item(), 7], rel=1e-13)


@pytest.mark.slow
def test_a_user_s_law_does_not_take_the_direct_route():
    """As written, this one loses all its digits. Whatever is done about that must hold for arrays of cells too."""
    p = sp.Symbol("p", real=True)
    source = hs.Law.from_relation(k_B**2 - 1 - f - (1 - sp.cos(p)) / p**2, "own", parameters=[p]).emit("c")
    rows = np.array([[0.5, 0.7, 0.3, 0.26, 0.2, 0, 1, value] for value in (1e-8, 1e-4, 0.5)])
    found = run("c", source, {"bloch_squared": rows})["bloch_squared"]  # the runner compares the forms
    assert found[-1] == pytest.approx((1 + 0.09 * np.pi + 4 * (1 - np.cos(0.5))) / 4, rel=1e-14)
    assert "law_direct" not in source
