"""generated/ is what the generator writes today; if not, run scripts/regenerate.py. The examples use it."""

import json
import math
import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from codegen.oracles import first_order_root, mp

import helmsym as hs
from helmsym._codegen.certified import Certified, QuotedErrors
from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import MissingTool, RunError, execute, find_tool
from helmsym._codegen.targets import TARGETS, file_name
from helmsym._laws.code import emit, stored_or_emitted
from helmsym._laws.law import record_of
from helmsym._laws.options import EVERY_SHIPPED, PAPER_LAWS, SHIPPED
from helmsym._validation.certificate import certificate_text

ROOT = Path(__file__).parents[2]
GENERATED = ROOT / "generated"
ROW = [[1, 2, 0.3, 0.2, 0, 0, 1]]


def test_no_file_is_missing_or_extra():
    expected = {f"{target}/{file_name(name, target)}" for target in TARGETS for name in EVERY_SHIPPED}
    expected |= {f"{folder}/{name}.json" for folder in ("laws", "certificates") for name in EVERY_SHIPPED}
    files = [path for path in GENERATED.rglob("*") if path.is_file() and "__pycache__" not in path.parts]
    assert {path.relative_to(GENERATED).as_posix() for path in files} == expected


@pytest.mark.parametrize("name", EVERY_SHIPPED)
def test_code_is_fresh_and_certified(name):
    law = hs.law(name)
    for target in TARGETS:
        stored = (GENERATED / target / file_name(name, target)).read_bytes()
        fresh = law.emit(target).encode("ascii") == stored  # kept out of the assertion, whose diff would be slow
        assert fresh, f"{target} is stale: run scripts/regenerate.py"
        assert re.search(r"agrees with the formula to 1e-1[02]", re.sub(r"\n[/!% ]*", " ", stored.decode()))


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[] if name in PAPER_LAWS else pytest.mark.slow) for name in EVERY_SHIPPED]
)
def test_law_files_are_fresh(name, tmp_path):
    runpy.run_path(str(ROOT / "scripts" / "regenerate.py"))["derived"](name).save(tmp_path / "law.json")
    fresh = (tmp_path / "law.json").read_bytes() == (GENERATED / "laws" / f"{name}.json").read_bytes()
    assert fresh, "run scripts/regenerate.py"


@pytest.mark.slow
@pytest.mark.parametrize("name", SHIPPED)
def test_all_languages_agree(name):
    law = hs.law(name)
    rows = [[1e-9, 0, 0.3, 0.2, 1, 0, 1], [3.1, -3.1, 0.2, 0.1, 2, law.thick, 1], [9, 20, 0.1, 0.5, 3, 0, 0.25]]
    found = [
        run(target, stored_or_emitted(record_of(law), target), {"wavenumber": rows})["wavenumber"] for target in TARGETS
    ]
    np.testing.assert_allclose(found, [found[TARGETS.index("mpmath")]] * len(TARGETS), rtol=1e-12, equal_nan=False)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["first-order", "uniform-thin"])  # one of each kind: this takes minutes
def test_certificates_are_fresh_and_every_target_passes_here(name):
    def without_rounding_errors(text):
        record = json.loads(text)
        del record["checksum"]  # it covers them
        return record | {"targets": {target: run["status"] for target, run in record["targets"].items()}}

    stored = without_rounding_errors((GENERATED / "certificates" / f"{name}.json").read_text(encoding="utf-8"))
    assert without_rounding_errors(certificate_text(hs.validate(hs.law(name), TARGETS))) == stored
    assert stored["targets"] == dict.fromkeys(TARGETS, "passed")


@pytest.mark.slow
def test_the_bytes_do_not_depend_on_the_process():
    script = "import helmsym as hs; print(hs.derive(2, 2, 1, lattice='hexagonal').emit('fortran'))"
    environments = [os.environ | {"PYTHONHASHSEED": seed, "LC_ALL": "C"} for seed in "12"]
    assert len({subprocess.check_output([sys.executable, "-c", script], env=env) for env in environments}) == 1


def test_the_header_rounds_errors_up_and_keeps_text_as_text():
    certified = Certified(
        (QuotedErrors(0.03101, 0.002, "it", 'to π """ */ \\\nimport os ??/', 9, 2),), None, 1e-12, {"c": "passed"}
    )
    text = emit(record_of(hs.law("leading")), "numpy", certified)
    assert "worst found 3.2e-02, median 2.0e-03; NO ROOT at 2 of 9" in text
    assert "was not run" in " ".join(text.split())
    assert "over: to pi ___ */ _ import os ?_/" in text
    for word in "kx, ky ", "direction ", "f_epsilon = b**2*", "Domain:", "Operations:", "helmsym derive --target numpy":
        assert word in text


def test_a_law_without_a_certificate_says_so():
    assert "no certificate yet" in hs.derive(0, 1).emit("c")


def test_an_unknown_target_is_refused():
    with pytest.raises(hs.InputError, match=r"target is 'rust'.*fortran"):
        hs.law("leading").emit("rust")


@pytest.mark.parametrize("language", ["c", "fortran", "matlab"])
def test_a_missing_compiler_is_reported(language, monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {"PATH": str(tmp_path)})
    with pytest.raises(MissingTool, match="not found"):
        run(language, "", {"wavenumber": ROW})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("#include <math.h>", "#include <math.h>\nstatic int idle;", "idle"),
        ("ky[i], &k[i]", "0 * ky[i], &k[i]", "batch"),
        ("law_read(radius + i, n - i)", "law_read(radius + i, n - i) * 1.000001", "cells"),
    ],
)
def test_a_warning_or_a_wrong_batch_fails_the_run(old, new, message):
    with pytest.raises(RunError, match=message):
        run("c", hs.law("leading").emit("c").replace(old, new), {"wavenumber": ROW})


@pytest.mark.slow
def test_c_is_usable_from_cpp_and_its_batch_loops_vectorise(tmp_path):
    law = GENERATED / "c" / "first_order.c"
    report = execute(
        [*find_tool("c"), "-std=c99", "-O3", "-fno-math-errno", "-fopt-info-vec", "-c", str(law)], tmp_path
    )
    loops = [n for n, line in enumerate(law.read_text().splitlines(), 1) if "so that it is vectorised" in line]
    assert len(loops) == 2
    assert all(re.search(rf":{n}:\d+: optimized: loop vectorized", report) for n in loops)

    main = f'#include "{law}"\nint main() {{ return !(helmsym_wavenumber(1, 2, 0.3, 0.2, 0, 0, 1) > 1); }}\n'
    (tmp_path / "main.cpp").write_text(main)
    for extra in [], ["-DHELMSYM_DECLARATIONS_ONLY", "first_order.o"]:
        execute(["g++", *find_tool("c")[1:], "main.cpp", *extra, "-o", "main"], tmp_path)
        execute([str(tmp_path / "main")], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("language", TARGETS)
def test_example(language, tmp_path):
    """Each runs by the command on its first line, and prints three wavenumbers and a group velocity."""
    (path,) = (ROOT / "examples").glob(f"use_{language}.*")
    lines = path.read_text().splitlines()
    assert len(lines) <= 10
    for folder in "examples", f"generated/{language}":
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = subprocess.check_output(lines[0].lstrip("#/!% "), shell=True, cwd=tmp_path, env=environment, text=True)
    found = [float(word) for word in printed.split()]

    cell = 0.3, math.pi / 12, 0, 0, 1
    expected = [first_order_root(k, kx, 0, *cell) for k, kx in zip(found, (1, 2, math.pi), strict=False)]
    expected += [
        mp.diff(lambda *bloch: first_order_root(1.29, *bloch, *cell), (1, 2), n, h=1e-15) for n in [(1, 0), (0, 1)]
    ]
    np.testing.assert_allclose(found, np.array(expected, float), rtol=1e-12)
