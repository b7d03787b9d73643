"""C and Fortran in programs that trap floating-point exceptions, change default kinds, or include any header."""

import math
import os
import platform
import re
import subprocess

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._codegen.names import Names
from helmsym._codegen.running import drivers
from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import RunError, execute, find_tool
from helmsym.symbols import b, f, k_B

pytestmark = pytest.mark.slow
can_trap = pytest.mark.skipif(
    (platform.machine(), platform.libc_ver()[0]) != ("x86_64", "glibc"), reason="needs traps, and feenableexcept"
)
POINT = (1, 0, 0.3, 0.26, 0, 0, 1)
# Gamma, the zone's corner, a thick wall, a band that has ended, a cell outside the domain, and what is no number.
ROWS = [
    POINT,
    (0, 0, *POINT[2:]),
    (math.pi, math.pi, *POINT[2:]),
    (2, 1, 0.2, 0.1, 1, 0.8, 1),
    (3, 3, 0.49, 1, 0, 0, 1),
]
ROWS += [(1, 0, 0.7, 0.26, 0, 0, 1), (1, 0, 0.3, 0, 0, 0, 0), (math.inf, 0, *POINT[2:]), (1e-200, 1e300, *POINT[2:])]
FUNCTIONS = ("wavenumber", "group_velocity", "geometry_gradient", "bloch_squared", "bloch_wavenumber")
TRAPS = "FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW | FE_UNDERFLOW"
HEADERS = """assert complex ctype errno fenv float inttypes iso646 limits locale math setjmp signal stdalign stdarg
stdbool stddef stdint stdio stdlib stdnoreturn string tgmath threads time uchar wchar wctype""".split()  # noqa: SIM905
INCLUDES = "".join(f"#include <{name}.h>\n" for name in HEADERS)


def own_law(*names, name="own"):
    """Its relation is no polynomial, and it is k = 1 / sqrt(2 + f) at POINT if every parameter is 0."""
    parameters = [sp.Symbol(each, real=True) for each in names]
    return hs.Law.from_relation(k_B**2 - 1 - f - sp.exp(b * sum(parameters)), name, parameters=parameters)


def trapped(target, source, calls, flags, folder):
    """The runner's program, which only copies what it is given, with the traps on. Each form's results."""
    shapes = {function: np.shape(rows) for function, rows in calls.items()}
    for function, rows in calls.items():
        np.array(rows, float).tofile(folder / f"{function}.in")
    if target == "c":  # in one piece with the law, so that the compiler may move arithmetic anywhere
        main = drivers.c(shapes).replace("#define HELMSYM_DECLARATIONS_ONLY\n", "#include <fenv.h>\n")
        main = main.replace("void)\n{\n", f"void)\n{{\n    feenableexcept({TRAPS});\n")
        main = main.replace("    return 0;", f"    return fegetexcept() != ({TRAPS}) || fetestexcept({TRAPS});")
        (folder / "law.c").write_text(source)
        file, flags = "main.c", [*flags, "-D_GNU_SOURCE"]
    else:
        main = source + drivers.fortran(re.search(r"^module (\w+)", source, re.MULTILINE)[1], shapes)
        file, flags = "main.f90", [*flags, "-ffpe-trap=invalid,zero,overflow,underflow"]
    (folder / file).write_text(main)
    execute([*find_tool(target), *flags, file, "-lm", "-o", "main"], folder)
    execute([str(folder / "main")], folder)
    return {name: [np.fromfile(folder / f"{name}.{form}") for form in ("out", "batch", "cells")] for name in calls}


@can_trap
@pytest.mark.parametrize(
    ("name", "functions", "target", "flags"),
    [
        ("first-order", FUNCTIONS[:4], "c", "-O3 -march=native -fno-math-errno"),
        ("first-order", FUNCTIONS, "c", "-O1 -U__SSE2_MATH__"),  # by <fenv.h>, as on other processors
        ("first-order", FUNCTIONS[:4], "fortran", "-O3 -march=native"),
        ("first-order", FUNCTIONS, "fortran", "-O0 -fcheck=all"),
        ("uniform-thick", ("wavenumber", "second_wavenumber"), "c", "-O1"),
        ("uniform-thick", ("wavenumber", "second_wavenumber"), "fortran", "-O1"),
        ("own", FUNCTIONS[:2], "c", "-O2"),
        ("own", FUNCTIONS[:2], "fortran", "-O2"),
    ],
)
def test_no_call_raises_a_trap(name, functions, target, flags, tmp_path):
    law = own_law("p") if name == "own" else hs.law(name)
    calls = dict.fromkeys(functions, tuple((*row, *[0.5] * (name == "own")) for row in ROWS))
    found = trapped(target, law.emit(target, functions), calls, flags.split(), tmp_path)
    for function, expected in run("numpy", law.emit("numpy", functions), calls).items():
        assert np.isfinite(expected[0, 0]) and np.isnan(expected[5]).all()
        np.testing.assert_allclose(found[function], [expected.ravel()] * 3, rtol=1e-9, atol=1e-12, err_msg=function)


@can_trap
@pytest.mark.parametrize(
    ("target", "holding"), [("c", r"if \(\(caller & ~flags\).*"), ("fortran", r"if .*halting_mode\(\w+, law_off\)")]
)
def test_the_traps_would_be_seen(target, holding, tmp_path):
    source = re.sub(holding, "", hs.law("leading").emit(target, ["wavenumber"]))
    with pytest.raises(RunError, match=r"SIGFPE|status -8"):
        trapped(target, source, {"wavenumber": ROWS}, ["-w"], tmp_path)


@can_trap
def test_c_leaves_its_caller_s_flags_and_rounding(tmp_path):
    (tmp_path / "law.c").write_text(hs.law("leading").emit("c", ["wavenumber"]))
    (tmp_path / "main.c").write_text(f"""#include <fenv.h>
#include "law.c"
int main(int count, char **words) {{
    volatile double zero = count - 1, k = helmsym_wavenumber(count, 0, 0.3, 0.26, 0, 0, 1), infinite = 1 / zero;
    fesetround(FE_UPWARD);
    if (helmsym_wavenumber(count, 0, 0.3, 0.26, 0, 0, 1) != k) return 1;
    if (helmsym_wavenumber(zero, 0, 0.3, 0.26, 0, 0, 1) != 0) return 2;
    return !(words && infinite > 0 && fegetround() == FE_UPWARD && fetestexcept({TRAPS}) == FE_DIVBYZERO);
}}
""")
    execute([*find_tool("c"), "-O2", "main.c", "-lm", "-o", "main"], tmp_path)
    assert subprocess.run([tmp_path / "main"]).returncode == 0


@can_trap
@pytest.mark.parametrize("halts", [True, False])
def test_fortran_leaves_its_caller_s_flags_and_halting_modes(halts, tmp_path):
    program = f"""
use, intrinsic :: ieee_exceptions
use helmsym_leading
logical :: flags(3), halting(3)
double precision :: k(2)
call ieee_set_halting_mode(ieee_invalid, .{halts}.)
call ieee_set_flag(ieee_overflow, .true.)
k(1) = helmsym_wavenumber(0d0, 0d0, 0.3d0, 0.26d0, 0d0, 0d0, 1d0)
call helmsym_wavenumber_batch(1, [0d0], [0d0], 0.3d0, 0.26d0, 0d0, 0d0, 1d0, k(2:))
call ieee_get_flag([ieee_overflow, ieee_divide_by_zero, ieee_invalid], flags)
call ieee_get_halting_mode([ieee_overflow, ieee_divide_by_zero, ieee_invalid], halting)
print *, flags, halting, nint(k)
end
"""
    (tmp_path / "main.f90").write_text(hs.law("leading").emit("fortran", ["wavenumber"]) + program)
    execute([*find_tool("fortran"), "-O2", "main.f90", "-o", "main"], tmp_path)
    assert execute([str(tmp_path / "main")], tmp_path).split() == [*"TFF", *"FF", "FT"[halts], "0", "0"]


@pytest.mark.parametrize(
    "flags",
    [
        "-fdefault-real-8 -fdefault-integer-8 -fimplicit-none -std=f2018 -pedantic",
        "-fdefault-real-8 -fdefault-double-8 -fno-automatic",
        "-fdefault-real-16 -finit-real=snan -ffree-line-length-120",
    ],
)
def test_fortran_keeps_double_precision_whatever_the_default_kinds(flags, monkeypatch):
    monkeypatch.setenv("FC", f"{os.environ['FC']} -O0 {flags}")
    law, calls = hs.law("first-order"), dict.fromkeys(FUNCTIONS, ROWS[:4])
    found, expected = (run(target, law.emit(target), calls) for target in ("fortran", "numpy"))
    for function in FUNCTIONS:
        np.testing.assert_allclose(found[function], expected[function], rtol=1e-11, atol=1e-14, err_msg=function)


def test_no_name_is_a_macro_of_a_standard_header(tmp_path):
    (tmp_path / "all.c").write_text(INCLUDES)
    defined = execute([*find_tool("c"), "-D_GNU_SOURCE", "-dM", "-E", "all.c"], tmp_path)
    macros = set(re.findall(r"^#define ([A-Za-z]\w*)(?: |$)", defined, re.MULTILINE))
    assert {"complex", "I", "FE_INVALID"} < macros
    assert {Names()(macro, macro) for macro in macros} & macros == set()


NAMES = [
    "complex",
    "I",
    "LC_ALL",
    "si_pid",
    "noreturn",
    "static_cast",
    "wchar_t",
    "stdin",
    "iand",
    "ieee_usual",
    "lane",
]


@pytest.mark.parametrize("language", ["c -std=c99", "c -std=gnu11 -D_GNU_SOURCE", "c++ -std=c++11", "c++ -std=gnu++20"])
def test_c_compiles_after_every_standard_header(language, tmp_path):
    (tmp_path / "own.c").write_text(own_law(*NAMES, name="complex").emit("c", ["wavenumber"]))
    call = f"helmsym_wavenumber{(*POINT, *[0] * len(NAMES))}"
    (tmp_path / "main.c").write_text(f'{INCLUDES}#include "own.c"\nint main(void) {{ printf("%.15g", {call}); }}\n')
    execute([*find_tool("c"), "-x", *language.split(), "main.c", "-lm", "-o", "main"], tmp_path)
    assert float(execute([str(tmp_path / "main")], tmp_path)) == pytest.approx((2 + 0.09 * math.pi) ** -0.5, rel=1e-12)


def test_fortran_takes_those_names_too():
    law = own_law(*NAMES, name="wavenumber_cells")
    found = run("fortran", law.emit("fortran", ["wavenumber"]), {"wavenumber": [(*POINT, *[0] * len(NAMES))]})
    assert found["wavenumber"] == pytest.approx((2 + 0.09 * math.pi) ** -0.5, rel=1e-12)
