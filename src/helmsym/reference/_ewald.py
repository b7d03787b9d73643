"""Lattice sums by Ewald's method. Plane vectors are complex numbers.

The heat-kernel integral for Y_0 is split at a time t. With z = k² t, Q running over the Bloch vector plus the
reciprocal lattice, R over the lattice, and A the cell's area, S_m = i^m σ_m, where

    k^m σ_m = −(4/A) Σ_Q Q^m exp(z − |Q|² t) / (|Q|² − k²)
              − (1/π) Σ_j z^j/j! Σ_(R≠0) cos(bloch·R − mπ/2) (R/2t)^m E_(j+1−m)(|R|²/4t)  −  δ_m0 Ei(z)/π.

All that does not depend on k goes in a table, so that each new k costs two dot products for each m.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

Context = Any  # an mpmath.MPContext of our own: the global one is never touched
Number = Any  # its mpf or mpc


def dot(first: Number, second: Number) -> Number:
    return first.real * second.real + first.imag * second.imag


def reciprocal_basis(ctx: Context, basis: tuple[Number, Number]) -> tuple[Number, Number]:
    turn = 2j * ctx.pi / dot(1j * basis[0], basis[1])
    return -turn * basis[1], turn * basis[0]


def points_within(basis: tuple[Number, Number], centre: Number, reach: float) -> Iterator[tuple[int, int]]:
    """The (m, n) with |centre + m basis[0] + n basis[1]| ≤ reach."""
    first, second, shift = complex(basis[0]), complex(basis[1]), complex(centre)
    scale = (reach + abs(shift)) / abs(dot(1j * first, second))
    rows, columns = int(scale * abs(second)) + 1, int(scale * abs(first)) + 1
    for m in range(-rows, rows + 1):
        for n in range(-columns, columns + 1):
            if abs(shift + m * first + n * second) <= reach:
                yield m, n


class EwaldTable:
    """σ_0 … σ_order for every k up to `ceiling`, to `digits` digits of max(1, |σ_m|, |Y_m(k · shortest vector)|)."""

    def __init__(
        self, ctx: Context, basis: tuple[Number, Number], bloch: Number, order: int, ceiling: Number, digits: int
    ) -> None:
        self.ctx = ctx
        area = dot(1j * basis[0], basis[1])
        # The two halves cancel to within exp(z), so z is kept below 3.
        self.time = min(area / (4 * ctx.pi), 3 / ceiling**2)
        time, largest_z = float(self.time), float(ceiling**2 * self.time)
        decay = digits * math.log(10) + largest_z
        shortest = float(min(map(abs, basis)))

        # Whatever m is, a term is smaller than S_m by exp(|Q| shortest/2 − |Q|² t) or exp(|R| (shortest − |R|)/4t).
        direct_reach = shortest / 2 + math.sqrt(shortest**2 / 4 + 4 * time * decay)
        dual = reciprocal_basis(ctx, basis)
        waves = [bloch + m * dual[0] + n * dual[1] for m, n in points_within(dual, bloch, direct_reach / (2 * time))]
        self.light = [dot(wave, wave) for wave in waves]

        self.terms = 2
        while largest_z**self.terms / math.factorial(self.terms) > math.exp(-decay):
            self.terms += 1
        sites = [m * basis[0] + n * basis[1] for m, n in points_within(basis, 0, direct_reach) if (m, n) > (0, 0)]
        powers = [ctx.mpc(-4 / area * ctx.exp(-square * self.time)) for square in self.light]
        self.rows = []
        for series in self._direct_series(sites, bloch, order):
            row = powers + series
            self.rows.append(([entry.real for entry in row], [entry.imag for entry in row]))
            powers = [power * wave for power, wave in zip(powers, waves, strict=True)]

    def _direct_series(self, sites: list[Number], bloch: Number, order: int) -> Iterator[list[Number]]:
        """For each m, the coefficients of z^j/j!. `sites` holds one of each pair ±R."""
        ctx = self.ctx
        shells = defaultdict(list)  # sites at one distance share their exponential integrals
        for site in sites:
            shells[int(ctx.nint(ctx.ldexp(dot(site, site) / self.time, ctx.prec - 16)))].append(site)
        integrals, phases, steps, powers = [], [], [], []
        for shell in shells.values():
            integrals.append(self._exponential_integrals(dot(shell[0], shell[0]) / (4 * self.time), order))
            phases.append(list(zip(*(ctx.cos_sin(dot(bloch, site)) for site in shell), strict=True)))
            steps.append([site / (2 * self.time) for site in shell])
            powers.append([ctx.mpc(-2 / ctx.pi)] * len(shell))
        for m in range(order + 1):
            weights = [ctx.fdot(phase[m % 2], power) for phase, power in zip(phases, powers, strict=True)]
            weights = [-weight for weight in weights] if m % 4 > 1 else weights
            yield [ctx.fdot(weights, [table[j + 1 - m] for table in integrals]) for j in range(self.terms)]
            powers = [[a * b for a, b in zip(*pair, strict=True)] for pair in zip(powers, steps, strict=True)]

    def _exponential_integrals(self, x: Number, order: int) -> dict[int, Number]:
        """E_n(x) for n from 1 − order to the number of terms."""
        decay, table = self.ctx.exp(-x), {1: self.ctx.e1(x)}
        for n in range(1, self.terms):
            table[n + 1] = (decay - x * table[n]) / n
        for n in range(0, -order, -1):
            table[n] = (decay - n * table[n + 1]) / x
        return table

    def sums(self, k: Number) -> tuple[list[Number], list[Number]]:
        """The real and the imaginary parts of σ_0 … σ_order. On a light line, raises ZeroDivisionError."""
        ctx, square = self.ctx, k * k
        z = square * self.time
        growth, series = ctx.exp(z), [ctx.one]
        for j in range(1, self.terms):
            series.append(series[-1] * z / j)
        vector = [growth / (light - square) for light in self.light] + series
        real, imaginary, scale = [], [], ctx.one
        for cosines, sines in self.rows:
            real.append(ctx.fdot(cosines, vector) * scale)
            imaginary.append(ctx.fdot(sines, vector) * scale)
            scale /= k
        real[0] -= ctx.ei(z) / ctx.pi
        return real, imaginary
