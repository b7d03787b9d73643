"""The aperture: how its modes couple to each harmonic n, and their sums over n to infinity."""

import math
from functools import partial

from helmsym.reference._cylinder import bessel_j, large_order_term
from helmsym.reference._ewald import Context, MpNumber


def neck_constant(ctx: Context, h: MpNumber) -> MpNumber:
    """log(C(q) √q), with q from the neck's aspect ratio by the paper's (43b)."""
    if h < ctx.eps**2:
        return -ctx.ln2
    if 2 * math.pi * h > (ctx.dps + 5) * math.log(10):  # q² is below the precision: q = 4 exp(−2 − πh), C = 2/π
        return ctx.log(4 / ctx.pi) - 1 - ctx.pi * h / 2

    def inverse_c(m: MpNumber) -> MpNumber:
        return 2 * ctx.ellipe(m) + (m - 1) * ctx.ellipk(m)

    def mismatch(log_log_q: MpNumber) -> MpNumber:
        m = ctx.exp(-2 * ctx.exp(log_log_q))
        return ctx.log(((1 + m) * ctx.ellipk(1 - m) - 2 * ctx.ellipe(1 - m)) / (2 * h * inverse_c(m)))

    tolerance = +ctx.eps
    # A long neck loses q² against 1, and a short one loses h against the elliptic integrals.
    with ctx.extradps(10 + int(3 * h + abs(ctx.log10(h)))):
        guess = ctx.log(16 * h / ctx.pi + (ctx.pi * h) ** 2) / 2  # right for short necks and for long
        log_q = -ctx.exp(ctx.findroot(mismatch, (guess, guess - 0.02), tol=tolerance))
        return log_q / 2 - ctx.log(inverse_c(ctx.exp(2 * log_q)))


class Aperture:
    """Sums Σ_n V_np V_nq ρ_n over all integers n, for any ρ_n that is a series in 1/|n| when n is large.

    A finite aperture has V_np = J_p(n half_angle) for p below `modes`. A point aperture (`modes` 0) has one
    V_n = 1, and the matching puts `point_log` in the place of the divergent Σ_(n>0) 1/n. Harmonics up to `last`
    are summed one by one; beyond it, `powers` terms of the series are good to `digits` digits for b ≤ `largest_b`.
    """

    def __init__(
        self,
        ctx: Context,
        half_angle: MpNumber,
        point_log: MpNumber,
        modes: int,
        least: int,
        largest_b: float,
        digits: int,
    ) -> None:
        self.ctx = ctx
        self.size = max(modes, 1)
        self.last = max(least, digits + int(4 * largest_b) + 2)
        self.powers = 2
        size = ctx.one
        while size > ctx.mpf(10) ** -digits * self.last ** (self.powers - 1):
            self.powers += 1
            size = ctx.polyval([abs(c) for c in large_order_term(self.powers)[::-1]], ctx.mpf(largest_b + 0.1) ** 2 / 4)

        harmonics, exponents = range(1, self.last + 1), range(1, self.powers + 1)
        self.rows = {}
        # Each tail is a whole sum less its first terms, and will be multiplied by up to `size`.
        with ctx.extradps(3 + max(0, int(ctx.log10(size)))):
            self.coupling = [[1] + [0] * modes]
            self.coupling += [bessel_j(ctx, n * half_angle, modes) if modes else [1] for n in harmonics]
            inverse = {j: [ctx.mpf(n) ** -j for n in harmonics] for j in exponents}
            whole = partial(_schlomilch, ctx, half_angle, _zeta_table(ctx, half_angle, self.powers) if modes else {})
            for p in range(self.size):
                for q in range(p % 2, p + 1, 2):  # the terms at ±n cancel if p + q is odd
                    products = [row[p] * row[q] for row in self.coupling]
                    # A finite aperture is in a thin wall, whose series has only odd powers.
                    sums = (
                        whole(p, q, exponents[::2])
                        if modes
                        else {1: point_log} | {j: ctx.zeta(j) for j in exponents[1:]}
                    )
                    tails = [sums[j] - ctx.fdot(products[1:], inverse[j]) if j in sums else 0 for j in exponents]
                    self.rows[p, q] = [ctx.convert(products[0])] + [ctx.convert(2 * x) for x in products[1:] + tails]

    def block(self, terms: list[MpNumber], series: list[MpNumber]) -> list[list[MpNumber]]:
        """The lower triangle of the sums, given ρ_0 … ρ_last and the coefficients of 1/n … 1/n^powers."""
        vector = terms + series
        return [
            [self.ctx.fdot(self.rows[p, q], vector) if (p, q) in self.rows else self.ctx.zero for q in range(p + 1)]
            for p in range(self.size)
        ]


def _zeta_table(ctx: Context, angle: MpNumber, highest: int) -> dict[int, MpNumber]:
    """ζ at the odd integers that `_schlomilch` needs, whose terms fall as (angle/π)^(2n). The pole is left out."""
    lowest = -int(ctx.dps * math.log(10) / ctx.log(ctx.pi / angle)) - 3
    return {s: ctx.zeta(s) if s != 1 else ctx.zero for s in range(lowest | 1, highest + 1, 2)}


def _schlomilch(
    ctx: Context, angle: MpNumber, zeta: dict[int, MpNumber], p: int, q: int, exponents: range
) -> dict[int, MpNumber]:
    """Σ_(n>0) J_p(n angle) J_q(n angle) / n^j for each odd j, with p + q even and angle below π.

    By the Mellin transform, it is the Taylor series of J_p J_q summed term by term with ζ, plus the residue at the
    pole of ζ. That pole is double, and gives a logarithm, if the Taylor series has a term of degree j − 1.
    """
    factorial = math.factorial
    mean = (p + q) // 2
    spread = (p - q) // 2
    taylor = {}
    term = (angle / 2) ** (p + q) / (factorial(p) * factorial(q))
    for i, degree in enumerate(range(p + q, exponents[-1] - min(zeta) + 1, 2), start=1):
        taylor[degree] = term
        term *= -((angle / 2) ** 2) * ((degree + 1) * (degree + 2)) / (i * (p + i) * (q + i) * (p + q + i))
    sums = {}
    for j in exponents:
        half = j // 2
        sums[j] = ctx.fdot((term, zeta[j - degree]) for degree, term in taylor.items() if j - degree in zeta)
        if mean <= half:
            harmonic = ctx.fsum(ctx.harmonic(half + shift) for shift in (mean, -mean, spread, -spread)) / 2
            sums[j] += taylor[j - 1] * (ctx.log(2 / angle) - ctx.harmonic(j - 1) + harmonic)
        elif spread <= half:
            divisor = 2 * factorial(half + spread) * factorial(half - spread) * factorial(half + mean)
            sums[j] += (angle / 2) ** (j - 1) * (factorial(j - 1) * factorial(mean - half - 1)) / divisor
    return sums
