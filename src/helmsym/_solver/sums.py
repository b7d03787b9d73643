"""The lattice sums S_l themselves, at any k and to any order, by Ewald's split as in `ewald`."""

import cmath
import math

import numpy as np

from helmsym._compiling.jit import entry, kernel
from helmsym._solver.ewald import EULER, entire_ei, exponential_integrals, screened_terms
from helmsym._types import Complexes, Floats

_DIGITS = 36.0  # terms below e^(−_DIGITS) are dropped


def ewald_sums(
    basis: Complexes, k: Floats, blochs: Complexes, order: int, out: Complexes, scaled: bool = False
) -> None:
    """Fill the rows of `out` with S₀ … S_order, for folded Bloch vectors and a reduced basis.

    If `scaled`, each is multiplied by (kd/2)^l/l!, with d the distance between neighbours, and none overflows.
    """
    _sums(basis, k, blochs, scaled, np.empty(2 * order + 60), np.empty(order + 2), out)


@entry
def _sums(
    basis: Complexes, ks: Floats, blochs: Complexes, scaled: bool, integrals: Floats, terms: Floats, out: Complexes
) -> None:
    nearest = min(abs(basis[0]), abs(basis[1]))
    orders = out.shape[1]
    for row in range(len(ks)):
        k, bloch, sums = ks[row], blochs[row], out[row]
        known = math.isfinite(k + bloch.real + bloch.imag)
        for l in range(orders):
            sums[l] = 0.0 if known else complex(math.nan, math.nan)
        low = 0 if known else orders
        while low < orders:
            # Neither half of the split cancels if η² is near k²/2l, so each octave of orders has its own.
            split = max(math.pi, k * k / (2 * max(min(1.44 * low, k * nearest), 5.0)))
            high = orders if split == math.pi or low >= k * nearest else min(max(2 * low, 8), orders)
            _add_reciprocal(basis, k, bloch, split, low, sums[:high])
            _add_direct(basis, k, bloch, split, low, integrals, terms[: high + 1], sums[:high])
            if low == 0:
                c = k * k / (4 * split)
                sums[0] -= (EULER + math.log(c) + entire_ei(c)) / math.pi
            low = high
        scale = 1.0
        for l in range(1, orders):  # from σ_l, whose size is near 1 at high orders
            scale *= 1.0 if scaled else 2 * l / (k * nearest)
            turned = sums[l] * (1j if l & 1 else 1.0) * (-1.0 if l & 2 else 1.0)
            sums[l] = complex(turned.real * scale, turned.imag * scale)


@kernel
def _add_reciprocal(basis: Complexes, k: float, bloch: complex, split: float, low: int, sums: Complexes) -> None:
    """Add −4 Σ_Q (dQ/2)^l/l! · e^((k² − Q²)/4η²)/(Q² − k²) for each l from `low`; neighbours are d apart."""
    half = min(abs(basis[0]), abs(basis[1])) / 2
    reach = max(k, math.sqrt(2 * split * min(len(sums), 4 + 2 * k * half))) + 2 * math.sqrt(split * _DIGITS)
    rows, columns = int(reach * abs(basis[0]) / (2 * math.pi)) + 1, int(reach * abs(basis[1]) / (2 * math.pi)) + 1
    for m in range(-rows, rows + 1):
        for n in range(-columns, columns + 1):
            q = bloch + 2j * math.pi * (n * basis[0] - m * basis[1])
            square = q.real * q.real + q.imag * q.imag
            if square < reach * reach:
                term = complex(-4 * math.exp((k * k - square) / (4 * split)) / (square - k * k))
                for l in range(len(sums)):
                    if l >= low:
                        sums[l] += term
                    term *= q * (half / (l + 1))


@kernel
def _add_direct(
    basis: Complexes,
    k: float,
    bloch: complex,
    split: float,
    low: int,
    integrals: Floats,
    terms: Floats,
    sums: Complexes,
) -> None:
    """Add −(1/π) Σ_(R≠0) e^(i bloch·R) (−iR/|R|)^l F_l(|R|) for each l from `low`, a pair ±R at a time."""
    nearest = min(abs(basis[0]), abs(basis[1]))
    c = k * k / (4 * split)
    reach = nearest / 2 + math.sqrt(nearest**2 / 4 + (_DIGITS + c) / split)
    rows, columns = int(reach * abs(basis[1])), int(reach * abs(basis[0]))
    series = integrals[: 20 + int(6 * math.sqrt(c) + 2 * c)]
    for m in range(rows + 1):
        for n in range(-columns if m else 1, columns + 1):
            point = m * basis[0] + n * basis[1]
            length = math.sqrt(point.real * point.real + point.imag * point.imag)
            if length < reach:
                exponential_integrals(split * length * length, series)
                screened_terms(length, nearest, split, k * k, series, terms)
                wave = cmath.rect(2 / math.pi, bloch.real * point.real + bloch.imag * point.imag)
                phase = -1.0 + 0j
                for l in range(len(sums)):
                    if l >= low:
                        sums[l] += phase * (terms[l] * (wave.imag if l & 1 else wave.real))
                    phase *= point * ((-1.0 if l & 1 else 1.0) / length)
