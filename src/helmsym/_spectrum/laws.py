"""A law as the model: band 1, its group velocity and its top, from the law's generated code."""

import json
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from helmsym._codegen.running.loading import load_source
from helmsym._errors import InputError
from helmsym._geometry.cell import Cell, inner_radius, lattice_of
from helmsym._geometry.zone import Floats, corners
from helmsym._laws.code import stored_or_emitted
from helmsym._laws.domain import refusal
from helmsym._laws.law import Law, record_of
from helmsym._laws.law import law as shipped_law
from helmsym._laws.shipped import generated_folder, is_shipped
from helmsym._validation.samples import HALF_ANGLES, LONGEST_NECK, RADII, THICKEST_WALL

# k at the points (s, t) of some triangles, each with a row of its own: see `_tops`.
Heights = Callable[[NDArray[np.intp], Floats, Floats], Floats]

# For fewer Bloch vectors than these, the NumPy module is done before Numba has started.
_MANY_IF_EXPLICIT, _MANY_OTHERWISE = 200_000, 2000
_VECTORS_FOR_A_TOP = 2000  # what the search for one cell's top costs in NumPy, with its many small calls
# The grid crowds towards the boundary and its corners, where the band is flat and a law may ripple.
_RINGS, _SPOKES = np.array([0.4, 0.7, 0.85, 0.92, 0.97, 1.0]), np.sin(np.linspace(0, np.pi / 2, 15)) ** 2
_FIRST_STEP, _FINEST_STEP = 1 / 32, 1e-6  # k is stationary at its top, so its error is about the last step squared
_COMPASS = np.array([step for step in product((-1.0, 0.0, 1.0), repeat=2) if any(step)]).T


def as_law(law: Law | str) -> Law:
    return law if isinstance(law, Law) else shipped_law(law)


def law_bands(law: Law | str, cell: Cell, vectors: Floats) -> Floats:
    """k on band 1 at Bloch vectors of shape (..., 2)."""
    law = as_law(law)
    k = np.asarray(_call(law, "wavenumber", cell, vectors))
    if (missed := np.isnan(k) & np.isfinite(vectors).all(axis=-1)).any():
        raise InputError(_out_of_reach(law, vectors[missed][0]))
    return k


def law_velocity(law: Law | str, cell: Cell, vectors: Floats) -> Floats:
    """dk/d(kx, ky) on band 1, of shape (..., 2). It is NaN at Γ, where the band is a cone."""
    law = as_law(law)
    velocity = np.stack(_call(law, "group_velocity", cell, vectors), axis=-1)
    if (undefined := np.isnan(velocity).any(axis=-1)).any():
        law_bands(law, cell, vectors[undefined])  # refuses those that are out of the band's reach
    return velocity


def law_band_top(law: Law | str, cell: Cell) -> tuple[float, Floats]:
    """The greatest k on band 1 over the closed zone, and a Bloch vector where it is reached."""
    (k,), (bloch,), (reason,) = law_band_tops(law, [cell])
    if reason is not None:
        raise InputError(reason)
    return float(k), bloch


def law_band_tops(law: Law | str, cells: Sequence[Cell]) -> tuple[Floats, Floats, list[str | None]]:
    """`law_band_top` for many cells at once. Where the law gives none, k is NaN and there is a reason."""
    law = as_law(law)
    reasons = [refusal(law, cell) for cell in cells]
    k, bloch = np.full(len(cells), np.nan), np.full((len(cells), 2), np.nan)
    if inside := [index for index, reason in enumerate(reasons) if reason is None]:
        radius, *angles, period = np.array([_geometry(cells[index]) for index in inside]).T
        tops, places = _tops(law, np.column_stack([radius / period, *angles]))
        k[inside], bloch[inside] = tops / period, places / period[:, None]
    for index in inside:
        if np.isnan(k[index]):
            reasons[index] = _out_of_reach(law, bloch[index])
    return k, bloch, reasons


def law_error(law: Law | str, cell: Cell) -> float | None:
    """The worst relative error of k in the law's certificate. None if it is not shipped, or `cell` is `uncertified`.

    For a thin wall it is measured against the true geometry, and for a thick one against the multipole model.
    """
    law = as_law(law)
    if not is_shipped(record_of(law)) or uncertified(cell):
        return None
    certificate = json.loads((generated_folder() / "certificates" / f"{law.name}.json").read_bytes())
    return float(certificate["formula" if cell.neck_aspect else "geometry"]["worst"])


def uncertified(cell: Cell) -> str | None:
    """What puts a cell outside the range over which certificates measure a law's error, if anything does."""
    ranges = (
        ("the radius over the neighbours' distance", cell.radius / cell.period / lattice_of(cell).shortest, *RADII),
        ("half_angle", cell.half_angle, *HALF_ANGLES),
        ("neck_aspect", cell.neck_aspect, 0, LONGEST_NECK),
        ("the wall's thickness over the radius", 1 - inner_radius(cell) / cell.radius, 0, THICKEST_WALL),
    )
    for name, value, least, most in ranges:
        if not 0.999 * least <= value <= 1.001 * most:
            return f"{name} is {value:.3g}, outside {least:.3g} to {most:.3g}"
    return None


def _module(law: Law, vectors: int) -> Any:
    many = _MANY_IF_EXPLICIT if law.explicit else _MANY_OTHERWISE
    return law.compile() if vectors >= many else _numpy_module(law)


@lru_cache(maxsize=8)
def _numpy_module(law: Law) -> Any:
    return load_source(stored_or_emitted(record_of(law), "numpy"))


def _geometry(cell: Cell) -> tuple[float, ...]:
    return cell.radius, cell.half_angle, cell.orientation, cell.neck_aspect, cell.period


def _call(law: Law, function: str, cell: Cell, vectors: Floats) -> Any:
    if (reason := refusal(law, cell)) is not None:
        raise InputError(reason)
    module = _module(law, vectors.size // 2)
    return getattr(module, function)(vectors[..., 0], vectors[..., 1], *_geometry(cell))


def _out_of_reach(law: Law, bloch: Floats) -> str:
    return (
        f"for this cell, band 1 of the law {law.name} turns back before it reaches the Bloch vector "
        f"({bloch[0]:.6g}, {bloch[1]:.6g}); use the default model, or a uniform law"
    )


def _tops(law: Law, shapes: Floats) -> tuple[Floats, Floats]:
    """The top of band 1, and its place, for rows (radius, half_angle, orientation, neck_aspect) at period 1.

    A law is even but not periodic, so half of the closed zone is searched: the triangles from Γ to a side, whose
    points are s·(corner + t·side) for s and t in [0, 1]. Every peak of a coarse grid on each is climbed. If the band
    is missing at any point tried, the top is NaN and the place is that point.
    """
    ring = corners(record_of(law).lattice)
    count = len(ring) // 2
    corner, side = ring[:count], np.diff(ring, axis=0)[:count]
    wavenumber = _module(law, len(shapes) * _VECTORS_FOR_A_TOP).wavenumber

    def points(triangles: NDArray[np.intp], s: Floats, t: Floats) -> Floats:
        return s[..., None] * (corner[triangles % count, None] + t[..., None] * side[triangles % count, None])

    def heights(triangles: NDArray[np.intp], s: Floats, t: Floats) -> Floats:
        vectors = points(triangles, s, t)
        k = wavenumber(vectors[..., 0], vectors[..., 1], *shapes[triangles // count].T[..., None], 1.0)
        return np.where(np.isnan(k), np.inf, k)  # so that a missing band wins every comparison

    s, t = (part.ravel() for part in np.meshgrid(_RINGS, _SPOKES, indexing="ij"))
    grid = heights(np.arange(len(shapes) * count), s[None], t[None])
    triangles, nodes = np.nonzero(_peaks(grid.reshape(-1, _RINGS.size, _SPOKES.size)).reshape(grid.shape))
    k, s, t = _climb(heights, triangles, grid[triangles, nodes], s[nodes], t[nodes])

    owners = triangles // count
    best = np.lexsort((-k, owners))[np.searchsorted(owners, np.arange(len(shapes)))]
    return np.where(np.isinf(k), np.nan, k)[best], points(triangles, s[:, None], t[:, None])[best, 0]


def _peaks(grids: Floats) -> NDArray[np.bool_]:
    """The nodes of each grid that are as high as their eight neighbours."""
    padded = np.pad(grids, ((0, 0), (1, 1), (1, 1)), mode="edge")
    highest = np.lib.stride_tricks.sliding_window_view(padded, (3, 3), axis=(1, 2)).max(axis=(-2, -1))
    return np.asarray(grids >= highest)


def _climb(heights: Heights, triangles: NDArray[np.intp], k: Floats, s: Floats, t: Floats) -> tuple[Floats, ...]:
    """A compass search from each start, inside its triangle. It needs no derivative, so a kink does not trouble it."""

    def move(which: NDArray[np.intp], step: Floats) -> NDArray[np.bool_]:
        s_near = np.clip(s[which, None] + step[:, None] * _COMPASS[0], 0, 1)
        t_near = np.clip(t[which, None] + step[:, None] * _COMPASS[1], 0, 1)
        near = heights(triangles[which], s_near, t_near)
        best = np.arange(which.size), near.argmax(axis=1)
        gained: NDArray[np.bool_] = near[best] > k[which] * (1 + 1e-14)
        for old, new in ((k, near), (s, s_near), (t, t_near)):
            old[which[gained]] = new[best][gained]
        return gained

    # Most starts are a corner or a point of symmetry, and already at the top: one short step shows it.
    which = np.flatnonzero(move(np.arange(k.size), np.full(k.size, 1e-4)))
    step = np.full(which.size, _FIRST_STEP)
    while which.size:
        step *= np.where(move(which, step), 1.0, 0.25)
        which, step = which[step > _FINEST_STEP], step[step > _FINEST_STEP]
    return k, s, t
