"""The audit, cold: a new process, with empty caches for bytecode, Matplotlib and Numba."""

import sys
import tempfile

import harness

rows = []
for name, reports in (("helmsym audit", False), ("helmsym audit --out DIR", True)):
    with tempfile.TemporaryDirectory() as folder:
        empty = dict.fromkeys(("PYTHONPYCACHEPREFIX", "MPLCONFIGDIR", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME"), folder)
        command = [sys.executable, "-m", "helmsym", "audit", *(["--out", folder] if reports else [])]
        seconds, megabytes, _ = harness.run_process(command, empty)
    rows.append((f"`{name}`", seconds, megabytes))
harness.table("The audit, cold", ("command", "seconds", "peak MB"), rows)
