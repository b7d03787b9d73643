"""Run helmsym from a checkout, with nothing but Python 3.11 or newer.

    python3 run.py derive        any helmsym command, with its options
    python3 run.py test          the tests; further arguments go to pytest

The first use makes an environment in .venv, and a change to pyproject.toml brings it up to date.
"""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")


def prepare() -> None:
    stamp = ENVIRONMENT / "helmsym-installed"
    wanted = hashlib.sha256(os.fsencode(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print(f"Installing helmsym and its dependencies in {ENVIRONMENT} ...", file=sys.stderr)
    for command in (
        [sys.executable, "-m", "venv", ENVIRONMENT],
        [PYTHON, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--editable", ".[test]"],
    ):
        if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
            sys.exit("The installation failed; the cause is above. Run this again to retry.")
    stamp.write_text(wanted)


def main() -> int:
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"helmsym needs Python 3.11 or newer; this is {sys.version.split()[0]}.")
    prepare()
    if sys.argv[1:2] == ["test"]:
        process = subprocess.Popen([PYTHON, "-m", "pytest", "--numprocesses=auto", *sys.argv[2:]], cwd=ROOT)
    else:
        process = subprocess.Popen([PYTHON, "-m", "helmsym", *(sys.argv[1:] or ["--help"])])
    while True:
        try:
            return process.wait()
        except KeyboardInterrupt:  # the command has the same signal, and needs time to keep its finished work
            continue


if __name__ == "__main__":
    sys.exit(main())
