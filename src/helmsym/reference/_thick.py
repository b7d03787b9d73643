"""A thick wall on its true geometry. Lengths are in outer radii, so the wavenumber is b.

The unknowns are the fluxes through the neck's two mouths, and the equations say that the pressure is continuous
there. Their matrix, for the resonator alone, is

    R = diag(−½ Σ_n V_nᴴ C_n V_n, ½ Σ_n V_nᴴ A_n V_n) + π N,

where V_n is harmonic n of each flux mode, A_n and C_n are as in `_walls`, and N is the neck's pressure for a given
flux. The lattice feels only a few moments M of the outer flux, against Chebyshev polynomials across the aperture. To
it the resonator is therefore a thin wall with K⁰ = (M R⁻¹ Mᵀ)⁻¹.

R is formed in double precision, one parity about the neck's axis at a time. That is what limits the digits.
"""

import math
from functools import lru_cache

import numpy as np

from helmsym._types import Floats
from helmsym.reference._cylinder import Circle, bessel_j, large_order_series
from helmsym.reference._ewald import Context, MpNumber
from helmsym.reference._inertia import eliminate
from helmsym.reference._mouth import POWERS, MouthModes
from helmsym.reference._neck import NeumannModes, RitzSizes, neck_modes
from helmsym.reference._walls import WallResponse

_THINNEST = 1e-18  # in half-widths of the neck: a thinner wall differs from this one by less than rounding


@lru_cache(maxsize=32)
def _shape(width: float, thickness: float, level: int) -> tuple[MouthModes, MouthModes, list[NeumannModes]]:
    """All that depends on the shape alone. Each level has about a tenth of the error of the one before, or less."""
    sizes = RitzSizes(fluxes=max(20, 16 * level - 4), poles=4 + 4 * level, degree=4 + 4 * level, nodes=12 + 24 * level)
    outer, inner = (MouthModes(width / radius, sizes.fluxes) for radius in (1, 1 - thickness))
    return outer, inner, [neck_modes(width, thickness, parity, sizes) for parity in (0, 1)]


class ThickWall:
    """A wall of this `thickness`, with `modes` moments, for b up to `largest_b`."""

    def __init__(
        self,
        ctx: Context,
        angle: MpNumber,
        thickness: MpNumber,
        modes: int,
        level: int,
        truncation: int,
        largest_b: float,
    ) -> None:
        self.ctx = ctx
        self.inner = 1 - thickness
        self.truncation = truncation
        # Beyond `last`, the first term that the series in 1/n leaves out sums to less than 1e-11.
        self.modes = modes
        self.last = max(truncation, 30 + int(30 * largest_b))
        self.coupling = [[1] + [0] * modes] + [bessel_j(ctx, n * angle, modes) for n in range(1, truncation + 1)]
        outer, inner, self.necks = _shape(math.sin(angle), float(max(thickness, _THINNEST * angle)), level)
        self.sides = [_Side(mouth, self.last) for mouth in (outer, inner)]
        # exp(−inθ) is the sum of ε_p (−i)^p J_p(n angle) T_p(θ/angle), where ε_p is 2 but for ε_0 = 1.
        self.moments = outer.moments(modes) * [[(2 if p else 1) * (-1) ** (p // 2)] for p in range(modes)]

    def response(self, outer: Circle) -> WallResponse:
        """K⁰ = (M R⁻¹ Mᵀ)⁻¹. The count adds the cavity's and the neck's modes below b, and neg(K⁰) − neg(R)."""
        ctx = self.ctx
        b = outer.x
        cavity = Circle(ctx, b * self.inner, self.last)
        outside, inside = self._beside_mouths(outer, cavity)
        count = cavity.disc_modes()
        factor = cavity.slope_product(self.truncation)
        unit = min(b, 1)  # of the net fluxes
        matrix = [[ctx.zero] * (p + 1) for p in range(self.modes)]
        for parity, neck in enumerate(self.necks):
            # R and M on the neck's `through` and `stored` fluxes. `size` is the scale of each diagonal entry of R.
            own = slice(parity, None, 2)
            on_outer, on_inner = outside[own, own], inside[own, own]
            detuning = 1 - float(b * b) * neck.inverse
            whole = np.block([[on_outer + on_inner, on_outer], [on_outer, on_outer]])
            whole += math.pi * neck.loads.T @ (neck.loads / detuning[:, None])
            size = 1 + math.pi * (neck.loads**2).sum(axis=0)
            moments = np.tile(self.moments[own, own], 2)
            if parity == 0:
                # The cavity and the neck each resist a net flux as 1/b², which may be out of a float's range.
                # So the two net fluxes, and their sum that is moment 0, are counted in units of b.
                net = [0, len(on_outer)]
                whole[net] *= float(unit)
                whole[:, net] *= float(unit)
                moments[1:, net] *= float(unit)
                poles = float(unit**2 * cavity.j_ratios[0] / 2), -math.pi * float(unit / b) ** 2 / neck.area
                whole[net, net] += poles
                size[net] = size[net] * float(unit**2) + np.abs(poles)
                count += 1  # the neck's constant mode
                factor *= (b / unit) ** 2

            scale = size**-0.5
            eigenvalues, shapes = np.linalg.eigh(whole * np.outer(scale, scale))
            projected = (moments * scale) @ shapes
            negative, determinant, inverse = _invert(ctx, projected @ (projected / eigenvalues).T)
            count += negative + int((detuning < 0).sum() - (eigenvalues < 0).sum())
            factor *= determinant * ctx.exp(np.log(abs(np.hstack([eigenvalues, size, detuning]))).sum())
            for p, row in zip(range(parity, self.modes, 2), inverse, strict=True):
                matrix[p][own] = row
        for row in matrix:
            row[0] /= unit
        matrix[0][0] /= unit
        return WallResponse(matrix, count, factor)

    def _beside_mouths(self, outer: Circle, cavity: Circle) -> tuple[Floats, Floats]:
        """The outside's and the cavity's blocks of R. The cavity's harmonic 0 is left to `response`."""
        of_outer, of_cavity = (np.array(large_order_series(self.ctx, c.x, POWERS), float) for c in (outer, cavity))
        signs = (-1.0) ** np.arange(POWERS)
        outside = self.sides[0].matrix(-np.array(outer.y_ratios[1:], dtype=float), signs * of_outer)
        outside[0, 0] -= float(outer.y_ratios[0]) / 2
        return outside, self.sides[1].matrix(np.array(cavity.j_ratios[1:], dtype=float), of_cavity)


class _Side:
    """½ Σ_(n≠0) V_nᴴ ρ_n V_n at one mouth, for any ρ_n that is a series in 1/n beyond the harmonic `last`."""

    def __init__(self, mouth: MouthModes, last: int) -> None:
        self.sums = mouth.sums
        self.harmonics = mouth.harmonics(last)
        self.powers = np.arange(1.0, last + 1)[:, None] ** -np.arange(1, POWERS + 1)

    def matrix(self, terms: Floats, series: Floats) -> Floats:
        """Given ρ_1 … ρ_last, and the coefficients of 1/n, 1/n², … Entries of mixed parity mean nothing."""
        rest = self.harmonics * (terms - self.powers @ series)[:, None]
        return np.asarray(np.tensordot(series, self.sums, 1) + self.harmonics.T @ rest)


def _invert(ctx: Context, matrix: Floats) -> tuple[int, MpNumber, list[list[MpNumber]]]:
    """The number of negative eigenvalues, the determinant and the inverse's lower triangle, with no more rounding."""
    size = len(matrix)
    rows = [[ctx.mpf(entry) for entry in row[: p + 1]] for p, row in enumerate(matrix.tolist())]
    rows += [[ctx.mpf(q == p) for q in range(size + p + 1)] for p in range(size)]
    pivots, rest = eliminate(ctx, rows, size)
    return sum(pivot < 0 for pivot in pivots), ctx.fprod(pivots), [[-entry for entry in row] for row in rest]
