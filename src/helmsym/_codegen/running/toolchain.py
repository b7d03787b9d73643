"""Finding a compiler, choosing flags that suit it, and telling its faults from those of the code."""

import os
import re
import shlex
import shutil
import subprocess
import tempfile
from contextlib import suppress
from functools import cache
from pathlib import Path

_USUAL = {
    "c": ("CC", "cc", "gcc", "clang"),
    "fortran": ("FC", "gfortran", "flang-new", "flang", "ifx"),
    "matlab": ("OCTAVE", "octave-cli", "octave"),
}
EXTERNAL = tuple(_USUAL)
_LONGEST_RUN = 900  # seconds

# (what its name or its --version says, flags for C, flags for Fortran). The first that matches is taken. Intel's and
# NVIDIA's compilers assume by default that there is no NaN.
_FAMILIES = (
    (r"^(clang-)?cl(\.exe)?$", "/nologo /std:c11 /O2 /fp:precise", ""),
    (r"\bIntel\b|^(icx|icc|ifx|ifort)\b", "-std=c99 -O2 -fp-model=precise", "-O2 -fp-model=precise"),
    (r"\bNVIDIA\b|^nv(c|fortran)\b", "-O2 -Kieee", "-O2 -Kieee"),
    (r"flang", "-O2", "-O2"),
    (r"Free Software Foundation|clang", "-std=c99 -O3", "-std=f2008 -O2"),
    (r"", "-O2", "-O2"),
)
# Programs that succeed if the compiler works, and keeps the tests for NaN.
_PROBES = {
    "c": "#include <math.h>\nint main(int count, char **words) { (void)words; return !isnan(sqrt(-1.0 * count)); }\n",
    "fortran": (
        "use, intrinsic :: ieee_arithmetic\ndouble precision :: x\nx = sqrt(-1d0 - command_argument_count())\n"
        "if (.not. ieee_is_nan(x) .or. x >= 0 .or. x <= 0) error stop\nend\n"
    ),
    "matlab": "assert(isnan(0 / 0));\n",
}
_SUFFIXES = {"c": "c", "fortran": "f90", "matlab": "m"}


class MissingTool(Exception):
    """The target's compiler or interpreter is not installed, or does not work. Nothing is known of the code."""


class RunError(Exception):
    """The source did not compile, or did not run."""


def find_tool(target: str) -> list[str]:
    """The command in the usual environment variable if that is set, and otherwise the first usual one on PATH."""
    variable, *usual = _USUAL[target]
    chosen = os.environ.get(variable, "").strip()
    for program, *options in _readings(chosen) if chosen else [[name] for name in usual]:
        if path := shutil.which(program):
            return [os.path.abspath(path), *options]
    raise MissingTool(f"{chosen or ' or '.join(usual)} was not found")


def _readings(command: str) -> list[list[str]]:
    """As one path; as words in which a backslash is part of a path, as on Windows; and as a POSIX shell reads it."""
    readings = [[command]]
    for text in (command.replace("\\", "\\\\"), command):
        with suppress(ValueError):
            readings.append(shlex.split(text))
    return [words for words in readings if words]


def build_and_run(target: str, tool: tuple[str, ...], folder: Path, files: list[str]) -> None:
    """Make a program of these files, of which the last is the main one, and run it in their folder."""
    for command in _commands(target, tool, folder, files):
        execute(command, folder)


def working_tool(target: str) -> tuple[str, ...]:
    """The tool with its flags, once it has passed a trial. The user's own flags come last, and so prevail."""
    return _tried(target, tuple(find_tool(target)))


@cache
def _tried(target: str, tool: tuple[str, ...]) -> tuple[str, ...]:
    with tempfile.TemporaryDirectory(prefix="helmsym-") as name:
        folder = Path(name)
        main = f"main.{_SUFFIXES[target]}"
        (folder / main).write_text(_PROBES[target], encoding="utf-8")
        place = next((i for i, word in enumerate(tool) if i and word.startswith("-")), len(tool))
        whole = (*tool[:place], *_flags(target, tool, folder), *tool[place:])
        try:
            for command in _commands(target, whole, folder, [main]):
                execute(command, folder)
        except RunError as error:
            raise MissingTool(f"{shlex.join(tool)} fails on a trial program that tests for NaN: {error}") from None
    return whole


def _flags(target: str, tool: tuple[str, ...], folder: Path) -> list[str]:
    if target == "matlab":
        return ["--norc", "--no-history", "--quiet"]
    said = Path(tool[0]).name
    with suppress(RunError):
        said += "\n" + execute([*tool, "--version"], folder)
    _, c, fortran = next(family for family in _FAMILIES if re.search(family[0], said, re.MULTILINE))
    return (c if target == "c" else fortran).split()


def _commands(target: str, tool: tuple[str, ...], folder: Path, files: list[str]) -> list[list[str]]:
    if target == "matlab":
        return [[*tool, files[-1]]]
    output = ["/Fe:main.exe"] if "/nologo" in tool else ["-o", "main.exe", *["-lm"] * (target == "c")]
    return [[*tool, *files, *output], [str(folder / "main.exe")]]


def execute(command: list[str], folder: Path) -> str:
    """Run a command to its end, and return all that it printed."""
    name = Path(command[0]).name
    try:
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", timeout=_LONGEST_RUN
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RunError(f"{name} did not finish: {error}") from error
    if done.returncode:
        message = f"{name} failed: {(done.stderr or done.stdout).strip()[:2000] or f'status {done.returncode}'}"
        exhausted = re.search(r"internal compiler error|PLEASE submit a bug|No space left|size limit|Killed", message)
        raise (MissingTool if exhausted else RunError)(message)
    return done.stdout + done.stderr
