"""The findings that open the report of the paper's laws."""

import math
from dataclasses import replace

import numpy as np
import pytest
import sympy as sp

import helmsym as hs
from helmsym._job.printed import against_print, with_verdict
from helmsym._laws.options import PAPER_LAWS
from helmsym._laws.shipped import generated_folder
from helmsym._paper import sign
from helmsym._paper.overview import overview_of
from helmsym._paper.printed import llewellyn_smith
from helmsym._report.overview import overview_values, summary_lines
from helmsym.symbols import f


@pytest.fixture(scope="module")
def overview():
    return overview_of([hs.law(name) for name in PAPER_LAWS])


@pytest.fixture(scope="module")
def certificates():
    folder = generated_folder() / "certificates"
    return [
        with_verdict(hs.load_certificate(folder / f"{name}.json"), against_print(hs.law(name))) for name in PAPER_LAWS
    ]


def test_the_printed_signs_give_the_limits_of_rayleigh_and_of_solid_cylinders():
    verdict = sign.sign_verdict()
    limits = verdict.printed.limits
    assert verdict.confirmed and sp.cancel(limits.static - (1 + f) / (1 - f)) == 0 and limits.closed == 1 + f


@pytest.mark.slow
def test_the_errors_are_those_of_the_laws_against_the_solver(overview):
    """The solver shares nothing with the finite elements."""
    bloch = [(math.pi, 0), (0, math.pi), (math.pi, math.pi)]
    leading, uniform = overview.sampled[0], overview.sampled[-1]
    cell = hs.Cell(0.3, math.pi / 12)
    errors = np.abs(hs.bands(cell, bloch, 1, "leading") / hs.bands(cell, bloch, 1) - 1)
    assert all(np.isclose(leading.thin, error, rtol=1e-6).any() for error in errors.ravel())
    assert leading.errors.max() > 0.1 and uniform.errors.max() < 1e-4 and uniform.errors.size == leading.errors.size
    assert overview.passed and overview.order.observed == pytest.approx(4, abs=0.05)


@pytest.mark.slow
def test_a_wrong_printed_sign_is_reported_and_fails(overview, certificates, monkeypatch):
    monkeypatch.setattr(sign, "llewellyn_smith", lambda signs=(1, 1, 1, 1, 1, -1): llewellyn_smith(signs))
    wrong = replace(overview, sign=sign.sign_verdict())
    assert not wrong.passed and "FAILED" in summary_lines(wrong, certificates)[0]
    assert "FAILED" not in " ".join(summary_lines(overview, certificates))


@pytest.mark.slow
def test_a_missing_root_is_told(overview, certificates):
    *others, last = overview.sampled
    lacking = replace(overview, sampled=[*others, replace(last, thin=np.append(last.thin[1:], np.nan))])
    assert "NO ROOT" in summary_lines(lacking, certificates)[-1]
    assert "`uniform` has no root at 1 of" in overview_values(lacking, certificates)["caption"]
