"""What a moved neck adds to K, by Ritz's method on products of `profiles` along it and across it.

With x = m + Hξ and y = w′η as in `shapes`, and the skew s = dm/dy + ξ dH/dy, the pressures u and v give

    S(u, v) = ∬ [ (1 + s²)(w′/H) u_ξ v_ξ − s (u_ξ v_η + u_η v_ξ) + (H/w′) u_η v_η − k² H w′ u v ] dξ dη
              − k² ∫ depth u v dx over the sides  +  ∫ Y u v dθ over the mouths.

The spaces put each face's admittance Y on its whole circle, and the last term takes it off the mouth. That Y is the
surrounding fluid's, even beside a filling, whose modulus need not be smooth in k. With B the loads ∫ u f of the fluxes
out of the neck, K = π Bᵀ S⁻¹ B.
"""

import math
from typing import NamedTuple

import numpy as np

from helmsym._resonators.rings import INNER, OUTER
from helmsym._resonators.viscous.profiles import Profiles, profiles
from helmsym._resonators.viscous.shapes import MovedSlit, NeckShape, half_side, half_width
from helmsym._types import Complexes, Floats, Numbers

_NEAR = 3.2  # a resonance below this many times the highest k keeps a row of its own; others are smooth enough


class NeckSizes(NamedTuple):
    """All are even."""

    modes: int  # of the flux on each mouth
    along: int  # the number of profiles
    across: int


def neck_matrices(moved: MovedSlit, sizes: NeckSizes) -> Complexes:
    """K[k, row, row], whose rows are the flux modes of the OUTER mouth, those of the INNER one, and then resonances.

    The fluxes count away from the centre. The resonances are the Ritz functions that are near a mode at or below these
    wavenumbers, the constant among them. They are not eliminated, so every entry is smooth in k.
    """
    along, across = profiles(sizes.along, 1), profiles(sizes.across, sizes.modes)
    shape = moved.shape(across.points.places)
    lengthwise, crosswise = _factors(moved, shape, along, across)
    is_resonant = _resonant_functions(shape, sizes, moved.k.max())
    mouth_loads = math.sqrt(math.pi) * (across.points.fluxes @ across.values)  # [mode, profile across]
    outward_ends = along.ends * np.array([[1], [-1]])

    size = 2 * sizes.modes + np.count_nonzero(is_resonant)
    matrices = np.zeros((len(moved.k), size, size), complex)
    first_free_row = 2 * sizes.modes
    for parity in (0, 1):  # functions of unlike parity across the neck do not meet
        alike = slice(parity, None, 2)
        system = _sum_of_products(lengthwise, crosswise[..., alike, alike])
        loads = np.kron(outward_ends, mouth_loads[alike, alike]).T
        block = _condensed(system, loads, is_resonant[:, alike].ravel())
        resonance_rows = first_free_row + np.arange(np.count_nonzero(is_resonant[:, alike]))
        rows = np.append(np.arange(2 * sizes.modes)[alike], resonance_rows)
        matrices[:, rows[:, None], rows] = block
        first_free_row += len(resonance_rows)

    # The constant's row conserves the flow through the neck. A short neck's other entries are as large as w′/H, so
    # that row is scaled up to match; otherwise the pivoting in the final solve would lose its digits.
    scale = max(1.0, np.abs(shape.moved_width / shape.half_length).max())
    matrices[:, 2 * sizes.modes :] *= scale
    matrices[:, :, 2 * sizes.modes :] *= scale
    return matrices


def _factors(moved: MovedSlit, shape: NeckShape, along: Profiles, across: Profiles) -> tuple[Floats, Complexes]:
    """S between the functions f_i(ξ) g_j(η). Each term is an integral along, [i, i′], times one across, [k, j, j′]."""
    w, H, drift, taper = shape
    z = moved.k[:, None] ** 2
    xi, eta = along.points.places, across.points.places

    def lengthwise(first: Floats, weight: Floats, second: Floats) -> Floats:
        return np.asarray((first.T * (weight * along.points.lengths)) @ second)

    def crosswise(first: Floats, weight: Complexes, second: Floats) -> Complexes:
        return np.asarray((first.T * (weight * across.points.lengths)[:, None]) @ second)

    f, f_xi = along.values, along.slopes
    g, g_eta = across.values, across.slopes
    one = np.ones_like(xi)
    # The sides yield over their true length, so that the neck keeps its true volume.
    depth = moved.layers.side_depth(moved.k, half_width(moved.slit))[:, None]
    on_sides = (z * depth * half_side(moved.slit))[..., None] * (across.ends.T @ across.ends)
    on_mouths = [moved.admittance(face)[:, None] * moved.arc(face, eta).turning for face in (OUTER, INNER)]
    terms = [
        (lengthwise(f_xi, one, f_xi), crosswise(g, (1 + drift**2) * w / H, g)),
        (lengthwise(f_xi, xi, f_xi), crosswise(g, 2 * drift * taper * w / H, g)),
        (lengthwise(f_xi, xi**2, f_xi), crosswise(g, taper**2 * w / H, g)),
        (lengthwise(f_xi, one, f), crosswise(g, -drift, g_eta)),
        (lengthwise(f_xi, xi, f), crosswise(g, -taper, g_eta)),
        (lengthwise(f, one, f_xi), crosswise(g_eta, -drift, g)),
        (lengthwise(f, xi, f_xi), crosswise(g_eta, -taper, g)),
        (lengthwise(f, one, f), crosswise(g_eta, H / w, g_eta) - crosswise(g, z * H * w, g) - on_sides),
        (np.outer(along.ends[OUTER], along.ends[OUTER]), crosswise(g, on_mouths[OUTER], g)),
        (np.outer(along.ends[INNER], along.ends[INNER]), crosswise(g, on_mouths[INNER], g)),
    ]
    return np.array([term[0] for term in terms]), np.array([term[1] for term in terms])


def _sum_of_products(lengthwise: Floats, crosswise: Complexes) -> Complexes:
    """[k, (i, j), (i′, j′)], from [term, i, i′] and [term, k, j, j′]."""
    products = np.tensordot(lengthwise, crosswise, (0, 0))  # [i, i′, k, j, j′]
    size = lengthwise.shape[-1] * crosswise.shape[-1]
    return products.transpose(2, 0, 3, 1, 4).reshape(-1, size, size)


def _resonant_functions(shape: NeckShape, sizes: NeckSizes, highest: float) -> Numbers:
    """[i, j]: which products are near a mode below _NEAR·highest, as judged from a rectangle that is as large."""
    half_length = np.abs(shape.half_length).max()
    half_arc = np.abs(shape.moved_width * np.sqrt(1 + shape.drift**2)).mean(axis=1).max()
    i, j = np.indices((sizes.along, sizes.across))
    return np.asarray(math.pi / 2 * np.hypot(i / half_length, j / half_arc) < _NEAR * highest)


def _condensed(system: Complexes, loads: Floats, kept: Numbers) -> Complexes:
    """The Schur complement of the bordered matrix [[0, Bᵀ], [B, −S]] on its fluxes and the `kept` functions."""
    keep, drop = np.flatnonzero(kept), np.flatnonzero(~kept)
    count = loads.shape[1]
    border = np.concatenate([np.broadcast_to(loads, (len(system), *loads.shape)), -system[:, :, keep]], axis=2)
    block = border[:, drop].mT @ np.linalg.solve(system[:, drop[:, None], drop], border[:, drop])
    block[:, count:] += border[:, keep]
    block[:, :count, count:] += loads[keep].T
    return np.asarray(block)
