"""A law as the model: its bands, the group velocity and the edges of the gap, from the law's generated code."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from helmsym._codegen.running.loading import load_source
from helmsym._errors import InputError, whole_number
from helmsym._geometry.cell import Cell
from helmsym._laws.code import band_count, stored_or_emitted
from helmsym._laws.domain import refusal, stated_domain_warnings
from helmsym._laws.law import Law, record_of
from helmsym._laws.shipped import is_shipped
from helmsym._spectrum.edges import Gap
from helmsym._spectrum.extremes import extremes
from helmsym._spectrum.models import MOST_BANDS, TOLERANCE
from helmsym._spectrum.shortfalls import range_warnings
from helmsym._spectrum.symmetric_extremes import MEASURED_LAW, symmetric_extremes
from helmsym._types import Floats

# For fewer Bloch vectors than these, the NumPy module is done before Numba has started.
_MANY_IF_EXPLICIT, _MANY_OTHERWISE = 200_000, 2000
_VECTORS_FOR_A_TOP = 2000  # what the search for one cell's top costs in NumPy, with its many small calls
_FUNCTIONS = "wavenumber", "second_wavenumber"


class LawEdges(NamedTuple):
    """The top of band 1 and the bottom of band 2 for some cells, and Bloch vectors where they are reached.

    No gap opens where `upper` is not above `lower`. `upper` is NaN where the law gives no band 2 over the whole zone.
    `lower` is NaN where it gives no band 1, and there is then a reason. `cutoff` is the bottom of band 1, which is
    0 unless the law begins with a gap.
    """

    lower: Floats
    upper: Floats
    lower_bloch: Floats
    upper_bloch: Floats
    cutoff: Floats
    cutoff_bloch: Floats
    reasons: list[str | None]

    def gaps(self, cell: int) -> list[Gap]:
        """Those of one cell: any that starts at k = 0, and then that above band 1, even if it is closed."""
        places = (self.lower_bloch, self.upper_bloch, self.cutoff_bloch)
        at_lower, at_upper, at_cutoff = (tuple(bloch[cell].tolist()) for bloch in places)
        above = Gap(float(self.lower[cell]), float(self.upper[cell]), 1, at_lower, at_upper)
        below = Gap(0.0, float(self.cutoff[cell]), 0, (0.0, 0.0), at_cutoff)
        return [below, above] if below.upper else [above]


def law_band_count(law: Law) -> int:
    return band_count(record_of(law))


def domain_warnings(law: Law, cell: Cell) -> list[str]:
    """Where the cell is outside a law's stated domain; or with none stated, outside the range of its point aperture."""
    record = record_of(law)
    if record.options.region:
        return stated_domain_warnings(law, cell)
    has_none = record.options.own is not None and record.takes_solid  # asked only of a user's law, as it needs SymPy
    return range_warnings(cell, record.options.has_point_aperture and not has_none)


def law_wavenumbers(law: Law, cell: Cell, vectors: Floats, count: int = 1) -> Floats:
    """k on the first `count` bands, of shape (..., count), at Bloch vectors of shape (..., 2)."""
    if whole_number("count", count, 1, MOST_BANDS) > law_band_count(law):
        gives = "bands 1 and 2" if law_band_count(law) > 1 else "band 1 only (a uniform law gives two)"
        raise InputError(f"count is {count}, but the law {law.name} gives {gives}; use {_unexpanded(law)} for more")
    k = np.stack([_call(law, function, cell, vectors) for function in _FUNCTIONS[:count]], axis=-1)
    for band in range(count):
        if (missed := np.isnan(k[..., band]) & np.isfinite(vectors).all(axis=-1)).any():
            raise InputError(_out_of_reach(law, vectors[missed][0], band + 1))
    return k


def law_velocity(law: Law, cell: Cell, vectors: Floats) -> Floats:
    """dk/d(kx, ky) on band 1, of shape (..., 2). It is NaN at Γ if the band is a cone there."""
    velocity = np.stack(_call(law, "group_velocity", cell, vectors), axis=-1)
    if (undefined := np.isnan(velocity).any(axis=-1)).any():
        law_wavenumbers(law, cell, vectors[undefined])  # refuses those that are out of the band's reach
    return velocity


def law_gaps(law: Law, cell: Cell, count: int, closed: bool) -> list[Gap]:
    """Any gap below band 1; and that above it, unless it does not open and `closed` is false.

    With a `count` of 1, or without band 2, the latter has only its lower edge, and cannot be known to be closed.
    """
    if count > 2:
        raise InputError(f"count is {count}, but a law gives only the first gap above band 1; it must be 1 or 2")
    edges = law_edges(law, [cell], count)
    if (reason := edges.reasons[0]) is not None:
        raise InputError(reason)
    return [gap for gap in edges.gaps(0) if closed or not is_shut(gap)]


def is_shut(gap: Gap) -> bool:
    return gap.upper <= gap.lower * (1 + 4 * TOLERANCE)


def begins_with_gap(law: Law, cell: Cell) -> bool:
    return _may_begin_with_gap(law) and bool(_call(law, "wavenumber", cell, np.zeros(2)) > 0)


def _may_begin_with_gap(law: Law) -> bool:
    """Band 1 of our own laws always passes through k = 0."""
    return record_of(law).options.own is not None


def law_edges(law: Law, cells: Sequence[Cell], count: int = 2, quick: bool = False) -> LawEdges:
    """The edges for many cells at once; none of band 2 if `count` is 1.

    If `quick`, and the law is the one that `symmetric_extremes` was measured for, most cells need no search.
    """
    reasons = [refusal(law, cell) for cell in cells]
    k, bloch = np.full((2, len(cells)), np.nan), np.full((2, len(cells), 2), np.nan)
    cutoff, cutoff_bloch = np.zeros(len(cells)), np.zeros((len(cells), 2))
    if inside := [index for index, reason in enumerate(reasons) if reason is None]:
        radius, *angles, period = np.array([cell_arguments(cells[index]) for index in inside]).T
        shapes = np.column_stack([radius / period, *angles])
        module = law_module(law, len(inside) * _VECTORS_FOR_A_TOP)
        for band, function in enumerate(_FUNCTIONS[: min(count, law_band_count(law))]):
            edges, places = _band_extremes(law, getattr(module, function), shapes, band == 0, quick)
            k[band, inside], bloch[band, inside] = edges / period, places / period[:, None]
        at_gamma = module.wavenumber(0.0, 0.0, *shapes.T, 1.0) if _may_begin_with_gap(law) else 0.0
        gapped = np.flatnonzero(at_gamma > 0)
        if gapped.size:
            edges, places = extremes(module.wavenumber, record_of(law).lattice, shapes[gapped], highest=False)
            rows = np.array(inside)[gapped]
            cutoff[rows], cutoff_bloch[rows] = edges / period[gapped], places / period[gapped, None]
    lost = np.isnan(cutoff) & ~np.isnan(k[0])
    k[0, lost], bloch[0, lost] = np.nan, cutoff_bloch[lost]
    for index in np.flatnonzero(np.isnan(k[0])):
        reasons[index] = reasons[index] or _out_of_reach(law, bloch[0, index], 1)
    bloch[np.isnan(k)] = np.nan
    return LawEdges(k[0], k[1], bloch[0], bloch[1], cutoff, cutoff_bloch, reasons)


def _band_extremes(
    law: Law, band: Callable[..., Floats], shapes: Floats, highest: bool, quick: bool
) -> tuple[Floats, Floats]:
    record = record_of(law)
    if not (quick and law.name == MEASURED_LAW and is_shipped(record)):
        return extremes(band, record.lattice, shapes, highest, law.explicit)
    k, places = symmetric_extremes(band, shapes, highest)
    if (in_doubt := np.isnan(k)).any():
        k[in_doubt], places[in_doubt] = extremes(band, record.lattice, shapes[in_doubt], highest)
    return k, places


def law_module(law: Law, vectors: int) -> Any:
    """The law's generated functions, in NumPy or compiled, whichever is the sooner done with so many Bloch vectors."""
    many = _MANY_IF_EXPLICIT if law.explicit else _MANY_OTHERWISE
    return law.compile() if vectors >= many else _numpy_module(law)


@lru_cache(maxsize=8)
def _numpy_module(law: Law) -> Any:
    return load_source(stored_or_emitted(record_of(law), "numpy"))


def cell_arguments(cell: Cell) -> tuple[float, ...]:
    return cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period


def _call(law: Law, function: str, cell: Cell, vectors: Floats) -> Any:
    if (reason := refusal(law, cell)) is not None:
        raise InputError(reason)
    module = law_module(law, vectors.size // 2)
    return getattr(module, function)(vectors[..., 0], vectors[..., 1], *cell_arguments(cell))


def _unexpanded(law: Law) -> str:
    """What solves the problem that a law approximates."""
    return "solve_system" if record_of(law).options.own_system else "the default model"


def _out_of_reach(law: Law, bloch: Floats, band: int) -> str:
    fault = "turns back before it reaches" if band == 1 else "is too high for its series at"
    return (
        f"for this cell, band {band} of the law {law.name} {fault} the Bloch vector ({bloch[0]:.6g}, {bloch[1]:.6g}); "
        f"use {_unexpanded(law)}{'' if law_band_count(law) > 1 else ', or a uniform law'}"
    )
