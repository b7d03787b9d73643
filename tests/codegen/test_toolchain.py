"""Other compilers than GCC, and broken ones. Each is a script that stands in for it."""

import os
import shutil

import pytest

import helmsym as hs
from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import MissingTool, find_tool

pytestmark = pytest.mark.skipif(os.name != "posix", reason="the stand-ins are shell scripts")
CALL = {"wavenumber": [[1, 0, 0.3, 0.26, 0, 0, 1]]}


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return str(path)


@pytest.mark.parametrize("name", [r"C:\msys64\bin\gcc.exe", r"C:\Program Files\LLVM\bin\clang.exe"])
def test_a_windows_path_is_kept(name, tmp_path, monkeypatch):
    program = script(tmp_path / name, "")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("CC", name)
    assert find_tool("c") == [program]
    monkeypatch.setenv("CC", f'"{name}" -m64 -IC:\\include')
    assert find_tool("c") == [program, "-m64", r"-IC:\include"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "name", "says", "needs", "refuses"),
    [
        ("FC", "flang-new", "flang-new version 17", "-O2", "-std=*|-Wall"),
        ("FC", "mpif90", "ifx (IFX) 2025 Copyright (C) Intel Corporation", "-fp-model=precise", "-std=*"),
        ("CC", "icx", "Intel(R) oneAPI DPC++/C++ Compiler", "-fp-model=precise", "-pedantic"),
        ("CC", "cl.exe", "", "/std:c11", "-*"),
    ],
)
def test_a_compiler_gets_flags_that_suit_it(variable, name, says, needs, refuses, tmp_path, monkeypatch):
    target, real = ("c", "cc") if variable == "CC" else ("fortran", "gfortran")
    text = f"""
[ "$1" = --version ] && echo '{says}' && exit
for word; do case $word in {needs}) seen=1;; {refuses}) exit 1;; *.c|*.f90) files="$files $word";; esac; done
[ "$seen" ] && exec {shutil.which(real)} $files -lm -o main.exe"""
    monkeypatch.setenv(variable, script(tmp_path / name, text))
    assert run(target, hs.law("first-order").emit(target), CALL)["wavenumber"] == pytest.approx(0.71197, abs=5e-6)


@pytest.mark.slow
@pytest.mark.parametrize("compiler", ["false", "cc -ffast-math", "cc --no-such-flag"])
def test_a_toolchain_s_fault_is_not_the_law_s(compiler, monkeypatch):
    monkeypatch.setenv("CC", compiler)
    with pytest.raises(MissingTool, match="trial program"):
        run("c", hs.law("leading").emit("c"), CALL)
