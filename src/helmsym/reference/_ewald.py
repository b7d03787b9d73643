"""Lattice sums by Ewald's method. Plane vectors are complex numbers.

The heat-kernel integral for Y_0 is split at a time t. With z = k² t, Q running over the Bloch vector plus the
reciprocal lattice, R over the lattice, and A the cell's area, S_m = i^m σ_m, where

    k^m σ_m = −(4/A) Σ_Q Q^m exp(z − |Q|² t) / (|Q|² − k²)
              − (1/π) Σ_j z^j/j! Σ_(R≠0) cos(bloch·R − mπ/2) (R/2t)^m E_(j+1−m)(|R|²/4t)  −  δ_m0 Ei(z)/π.

All that does not depend on k goes in a table, so that each new k costs two dot products for each m.
"""

import math
from collections.abc import Iterable, Iterator
from itertools import accumulate, count
from typing import Any

import numpy as np
from numpy.typing import NDArray

Context = Any  # an mpmath.MPContext of our own: the global one is never touched
MpNumber = Any  # its mpf or mpc
BigIntegers = NDArray[Any]  # Python integers of any length


def dot(first: MpNumber, second: MpNumber) -> MpNumber:
    return first.real * second.real + first.imag * second.imag


def reciprocal_basis(ctx: Context, basis: tuple[MpNumber, MpNumber]) -> tuple[MpNumber, MpNumber]:
    turn = 2j * ctx.pi / dot(1j * basis[0], basis[1])
    return -turn * basis[1], turn * basis[0]


def points_within(basis: tuple[MpNumber, MpNumber], centre: MpNumber, reach: float) -> Iterator[tuple[int, int]]:
    """The (m, n) with |centre + m basis[0] + n basis[1]| ≤ reach."""
    first, second, shift = complex(basis[0]), complex(basis[1]), complex(centre)
    scale = (reach + abs(shift)) / abs(dot(1j * first, second))
    rows, columns = int(scale * abs(second)) + 1, int(scale * abs(first)) + 1
    for m in range(-rows, rows + 1):
        for n in range(-columns, columns + 1):
            if abs(shift + m * first + n * second) <= reach:
                yield m, n


class EwaldTable:
    """σ_0 … σ_order for every k near and below `ceiling`, to `digits` digits of max(1, |σ_m|, |Y_m(k d)|).

    d is the length of the lattice's shortest vector. The table is kept in fixed point, with d as the unit of length.
    """

    def __init__(
        self,
        ctx: Context,
        basis: tuple[MpNumber, MpNumber],
        bloch: MpNumber,
        order: int,
        ceiling: MpNumber,
        digits: int,
    ) -> None:
        self.ctx = ctx
        self.unit = min(map(abs, basis))
        basis, bloch, ceiling = (basis[0] / self.unit, basis[1] / self.unit), bloch * self.unit, ceiling * self.unit
        area = dot(1j * basis[0], basis[1])
        # The two halves cancel to within exp(z), so z is kept below 3.
        self.time = min(area / (4 * ctx.pi), 3 / ceiling**2)
        time = float(self.time)
        log_z = float(ctx.log(ceiling**2 * self.time))
        decay = digits * math.log(10) + math.exp(log_z)
        self.terms = next(j for j in count(2) if j * log_z - math.lgamma(j + 1) < -decay)

        # Whatever m is, a term is smaller than S_m by exp(|Q|/2 − |Q|² t), or by exp(|R| (1 − |R|)/4t).
        reach = 0.5 + math.sqrt(0.25 + 4 * time * decay)
        dual = reciprocal_basis(ctx, basis)
        waves = [bloch + m * dual[0] + n * dual[1] for m, n in points_within(dual, bloch, reach / (2 * time))]
        sites = [m * basis[0] + n * basis[1] for m, n in points_within(basis, 0, reach) if (m, n) > (0, 0)]
        squares = [dot(wave, wave) for wave in waves]
        self.light = [square / self.unit**2 for square in squares]

        # The extra bits are for what the powers of Q and of R magnify, and for a small k².
        self.bits = ctx.prec + int(reach / time + 2 * decay) + 3 * max(0, -ctx.mag(ceiling))
        self.squares = self._fixed(squares)
        reciprocal = self._powers([-4 / area * ctx.exp(-square * self.time) for square in squares], waves)
        self.rows = np.array(
            [np.hstack(pair) for pair in zip(reciprocal, self._direct(sites, bloch, order), strict=False)]
        )

    def _fixed(self, values: Iterable[MpNumber]) -> BigIntegers:
        return np.array([int(value.to_fixed(self.bits)) for value in values], dtype=object)

    def _powers(self, weights: list[MpNumber], vectors: list[MpNumber]) -> Iterator[BigIntegers]:
        """weight × vector^m for m = 0, 1, …: a row of real parts, and a row of imaginary parts."""
        x, y = self._fixed(vector.real for vector in vectors), self._fixed(vector.imag for vector in vectors)
        real, imaginary = self._fixed(weights), 0 * x
        while True:
            yield np.array([real, imaginary])
            real, imaginary = (real * x - imaginary * y) >> self.bits, (real * y + imaginary * x) >> self.bits

    def _direct(self, sites: list[MpNumber], bloch: MpNumber, order: int) -> Iterator[BigIntegers]:
        """For each m, the coefficients of z^j/j!. `sites` holds one of each pair ±R."""
        ctx, bits = self.ctx, self.bits
        with ctx.workprec(bits):
            arguments = [dot(site, site) / (4 * self.time) for site in sites]
            x = self._fixed(arguments)
            decay = self._fixed(ctx.exp(-argument) for argument in arguments)
            integrals = {1: self._fixed(map(ctx.e1, arguments))}
        for n in range(1, self.terms):
            integrals[n + 1] = (decay - (x * integrals[n] >> bits)) // n
        for n in range(0, -order, -1):
            integrals[n] = ((decay - n * integrals[n + 1]) << bits) // x
        cosine, sine = (self._fixed(wave(dot(bloch, site)) for site in sites) for wave in (ctx.cos, ctx.sin))
        powers = self._powers([-2 / ctx.pi] * len(sites), [site / (2 * self.time) for site in sites])
        for m, power in zip(range(order + 1), powers, strict=False):
            yield (power * cosine >> bits) @ np.transpose([integrals[j + 1 - m] for j in range(self.terms)]) >> bits
            cosine, sine = sine, -cosine

    def sums(self, k: MpNumber) -> tuple[list[MpNumber], list[MpNumber]]:
        """The real and the imaginary parts of σ_0 … σ_order. On a light line, raises ZeroDivisionError."""
        ctx = self.ctx
        bits = self.bits
        k = k * self.unit
        z = k * k * self.time
        growth, square = self._fixed([ctx.exp(z), k * k])
        series = self._fixed(accumulate(range(1, self.terms), lambda term, j: term * z / j, initial=ctx.one))
        totals = self.rows @ np.hstack([(growth << bits) // (self.squares - square), series])
        scales = list(accumulate(range(1, len(totals)), lambda scale, _: scale / k, initial=ctx.ldexp(1, -2 * bits)))
        real, imaginary = ([scale * total for scale, total in zip(scales, part, strict=True)] for part in totals.T)
        real[0] -= ctx.ei(z) / ctx.pi
        return real, imaginary
