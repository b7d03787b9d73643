"""Refusing a system that has no real roots to find: one that is singular at every k, or lossy."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp

from helmsym import symbols as sym
from helmsym._errors import InputError
from helmsym._systems.functions import GENERIC, LogFunctions
from helmsym._systems.reading import CheckedSystem
from helmsym._systems.structure import SystemStructure
from helmsym._types import Floats

_TURNED = np.hypot(*GENERIC) * np.array([math.cos(1.37), math.sin(1.37)])  # as long as GENERIC, and as generic
_LOSSLESS = 1e-7  # radians
_TRIALS = np.array([0.37, 0.61, 0.93])  # where the determinant is tried, as fractions of some k

AtVectors = Callable[[Floats], LogFunctions]  # the determinant in one cell, at any Bloch vectors


@np.errstate(all="ignore")
def refuse_singular(determinant: AtVectors, system: CheckedSystem) -> None:
    """A determinant that is zero for every k is rounding noise, which changes wholly from a point to one beside it."""
    unit = system.lattice.area**-0.5
    k = np.outer([1, 1 + 1e-9], _TRIALS * unit).ravel()
    for logarithm in determinant(GENERIC[None] * unit):
        here, beside = logarithm(np.zeros(len(k), np.int64), k).real.reshape(2, -1)
        if (np.abs(here - beside) < 1e-3).sum() > 1:
            return
    raise InputError("for this cell and these parameters, the system is singular at every k, or has no value")


@np.errstate(all="ignore")
def refuse_losses(determinant: AtVectors, structure: SystemStructure, highest: float) -> None:
    """Without losses, the phase of the determinant is that of the rows' scales, at any Bloch vector."""
    k = np.tile(highest * _TRIALS, 2)
    owners = np.repeat([0, 1], 3)
    other = _TURNED * (1 if structure.has_length else 1.9)  # a row's scale may hold k_B
    functions = determinant(np.vstack([GENERIC, other]) * structure.system.lattice.area**-0.5)
    if all(_phase_varies(np.subtract(*logarithm(owners, k).reshape(2, 3))) for logarithm in functions):
        raise lossy(structure.system, "the phase of its determinant varies with both k and the Bloch vector")


def refuse_varying_phase(determinant: AtVectors, system: CheckedSystem, ceiling: float) -> None:
    """For a system in which no root was found below the `ceiling`."""
    unit = system.lattice.area**-0.5
    functions = determinant(GENERIC[None] * unit)
    if all(_phase_varies(logarithm(np.zeros(3, np.int64), unit * _TRIALS)) for logarithm in functions):
        raise lossy(system, f"its determinant is complex, with no zero up to k·period = {ceiling:.3g}")


def lossy(system: CheckedSystem, evidence: str) -> InputError:
    term = _complex_term(system)
    holds = "" if term is None else f"; it holds the complex term {term!s:.80}"
    return InputError(
        f"system is lossy, so its roots are not real: {evidence}{holds}. Only real roots can be found; for its "
        "complex Bloch wavenumber, derive a law with hs.derive(system=...), and give that to hs.bloch_wavenumber"
    )


def _complex_term(system: CheckedSystem) -> sp.Expr | None:
    """The first term on the diagonal that is written with i, and is no phase of a direction; or a Hankel function."""
    parts = system.parts(system.matrix.diagonal().flat())
    for part, held in parts.items():
        has_i = sp.I in part.args and held.isdisjoint((sym.theta_B, sym.theta_0))
        if has_i or isinstance(part, sp.hankel1 | sp.hankel2):
            return part
    return None


def _phase_varies(logs: Any) -> bool:
    """Whether these logarithms differ in their phase by anything but multiples of π."""
    return bool((np.abs(np.sin(logs.imag - logs.imag[0])) > _LOSSLESS).any())
