"""A law as the model of `bloch_wavenumber`: K from its generated code, on the branch that the exact rows give."""

import math

import numpy as np

from helmsym._errors import InputError, warn
from helmsym._geometry.cell import Cell, lattice_of
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.rows import Rows, rows_of
from helmsym._geometry.sound import Sound, is_viscous
from helmsym._geometry.zone_reach import has_hidden_waves, zone_edge
from helmsym._laws import viscothermal
from helmsym._laws.domain import refusal
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import is_shipped
from helmsym._resonators.problem import INVISCID
from helmsym._spectrum.laws import cell_arguments, domain_warnings, law_module
from helmsym._spectrum.scattering import warn_of_boundary_layers
from helmsym._spectrum.shortfalls import warn_of_accuracy
from helmsym._types import Floats, Number, Numbers

_STANDING = 1 / 32  # a law is not periodic in K, so its standing wave may miss the zone's edge by this share
_ROUGH_DECAY = 3  # of Im K × period; no certificate goes past it, and even a uniform law can be far off there


def law_bloch_wavenumbers(law: Law, cell: Cell, sound: Sound, direction: Number) -> Numbers:
    """K, in the shape of the sound's k."""
    takes_fluid = is_viscothermal(law)
    if reason := refusal(law, cell, has_parameters=takes_fluid):
        raise InputError(reason)
    parameters = viscothermal.parameters_for(sound.fluid or INVISCID, cell.period) if takes_fluid else ()
    rows = _rows(cell, direction)
    module = law_module(law, sound.k.size)
    if not hasattr(module, "bloch_wavenumber"):
        raise InputError(f"the law {law.name} is not a rational function of k_B, so it has no complex Bloch wavenumber")
    found = np.asarray(module.bloch_wavenumber(sound.k, rows.direction, *cell_arguments(cell), *parameters))

    is_real_fluid = is_viscous(sound.fluid, cell)
    if is_real_fluid and takes_fluid:
        warn_of_boundary_layers(cell, sound)
    elif is_real_fluid:
        _warn_of_unused_fluid(law, sound)
    doubts = [_hidden_waves(law, lattice_of(cell), rows), _lost_waves(law, sound.k, found), _rough(law, cell, found)]
    warn_of_accuracy(filter(None, [*domain_warnings(law, cell), *doubts]))
    has_loss = is_real_fluid if takes_fluid else law.lossy
    return _wrapped(found, math.pi / (rows.spacing * cell.period), is_lossless=not has_loss)


def is_viscothermal(law: Law) -> bool:
    """Whether it is the shipped law of a real fluid, with its parameters still free."""
    return law.name == viscothermal.NAME and is_shipped(record_of(law))


def _rows(cell: Cell, direction: Number) -> Rows:
    try:
        return rows_of(lattice_of(cell), direction)
    except InputError as refused:
        raise InputError(f"{refused}. The law's own code, law.compile().bloch_wavenumber, takes any angle") from None


def _wrapped(wavenumber: Numbers, edge: float, is_lossless: bool) -> Numbers:
    """With Re K in (−edge, edge]. Without a loss, a wave that decays at the edge is standing, and exactly there."""
    real, decay = wavenumber.real, wavenumber.imag
    if is_lossless:
        real = np.where((decay > 0) & (abs(real) >= (1 - _STANDING) * edge), edge, real)
    turns = np.ceil((real - edge) / (2 * edge))
    return np.asarray(real - 2 * edge * turns + 1j * decay)


def _warn_of_unused_fluid(law: Law, sound: Sound) -> None:
    losses = "no losses but its own" if law.lossy else "no losses"
    warn(
        f"the law {law.name} has {losses}, so only the fluid's sound speed, {sound.sound_speed:.6g} m/s, is used; "
        "give sound_speed to say so, or use model='viscothermal' or the default model"
    )


def _hidden_waves(law: Law, lattice: Lattice, rows: Rows) -> str | None:
    if not has_hidden_waves(lattice, rows):
        return None
    share = zone_edge(lattice, rows.direction) * rows.spacing / math.pi
    return (
        f"in this direction the zone ends at {share:.2g} of π/h, for rows that are h apart, and the law {law.name} "
        "sees no wave beyond that; so it may give NaN, or a wave that is not the slowest to decay"
    )


def _lost_waves(law: Law, k: Floats, wavenumber: Numbers) -> str | None:
    lost = k[np.isnan(wavenumber) & ~np.isnan(k)]
    if not lost.size:
        return None
    if law.uniform:
        cause = "k·period is above about 2π, or k·radius above 2 (1.7 if it takes thick walls), "
        cause += "or its wave decays too fast to be found"
    else:
        cause = "its wave would lie beyond the zone's edge, or it has none"
    return (
        f"the law {law.name} gives NaN at {lost.size} of {k.size} frequencies, the lowest at k = {lost.min():.6g}: "
        f"there {cause}, or k is so small that rounding spoils it; use the default model"
    )


def _rough(law: Law, cell: Cell, wavenumber: Numbers) -> str | None:
    count = np.count_nonzero(wavenumber.imag * cell.period > _ROUGH_DECAY)
    if not count:
        return None
    return (
        f"at {count} of {wavenumber.size} frequencies Im K·period is above {_ROUGH_DECAY}, where the law {law.name} "
        "gives only a rough K; use the default model there"
    )
