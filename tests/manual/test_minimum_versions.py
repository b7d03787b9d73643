"""CI runs the quick tests with each dependency at the minimum that the package declares."""

import runpy
from pathlib import Path

import pytest

import helmsym as hs

ROOT = Path(__file__).parents[2]


def test_every_dependency_is_pinned_but_the_one_that_numba_chooses(capsys):
    runpy.run_path(ROOT / "scripts" / "minimum_versions.py")
    constraints = [line.partition(";")[0] for line in capsys.readouterr().out.splitlines()]
    names = {line.partition("==")[0].partition("<")[0] for line in constraints}
    assert names - {line.partition("==")[0] for line in constraints if "==" in line} == {"llvmlite"}


def test_a_thick_wall_s_tables_can_be_made():
    """They take rational numbers from python-flint to NumPy, which its version 0.8 cannot do."""
    law = hs.derive(2, 1, 2, thick=True, progress=lambda text: None)
    stored = hs.load_law(ROOT / "tests" / "data" / "formats" / "law-v2-thick.json")
    cell = {hs.symbols.theta_ap: 0.25, hs.symbols.h: 0.5}
    ours, theirs = (float(each.definitions[hs.symbols.Z_0_0_0].subs(cell)) for each in (law, stored))
    assert ours == pytest.approx(theirs, rel=1e-5)
