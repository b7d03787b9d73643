"""The full system at one truncation: how many bands lie below k, and a determinant that vanishes on them.

Eliminating the g_n from eq:dispeqsystemgn leaves the Hermitian matrix

    T_nm = J_n′ Y_n′ δ_nm + J_n′ (−1)^(m+n) S_(m−n) exp(−i(m−n)θ₀) J_m′,        |n|, |m| ≤ L,

and one equation, det K = 0, with K = Vᴴ T⁻¹ V / (πb²) + Σ_n V_nᴴ ρ_n V_n. Write A_n = J_n(a)/(a J_n′(a)), and B_n and
C_n for the same ratio of J_n and of Y_n at b. For |n| ≤ L, ρ_n = (A_n − B_n)/2. Beyond L the printed system has
ρ_n = (A_n + B_n)/2, and the symmetric form, which keeps the tail of Σ g_q, has (A_n − C_n)/2.
"""

from dataclasses import dataclass
from fractions import Fraction

from helmsym.reference._aperture import Aperture, neck_constant
from helmsym.reference._cylinder import bessel_j, bessel_y, disc_modes, large_order_term, slopes
from helmsym.reference._ewald import Context, EwaldTable, Number
from helmsym.reference._inertia import inertia

Vector = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class Problem:
    """A cell of period 1 and a Bloch vector, as exact numbers."""

    radius: Fraction
    half_angle: Fraction
    orientation: Fraction
    neck_aspect: Fraction
    basis: tuple[Vector, Vector]
    bloch: Vector


@dataclass(frozen=True)
class Sample:
    """`count` bands lie below k. `size` is the modulus of a function without poles, whose zeros are the bands."""

    k: Number
    count: int
    size: Number


def real(ctx: Context, value: Fraction) -> Number:
    return ctx.mpf(value.numerator) / value.denominator


def plane(ctx: Context, vector: Vector) -> Number:
    return ctx.mpc(real(ctx, vector[0]), real(ctx, vector[1]))


class System:
    """The system for k up to `ceiling`, with its infinite sums good to `digits` digits."""

    def __init__(
        self, ctx: Context, problem: Problem, truncation: int, modes: int, printed: bool, ceiling: Number, digits: int
    ) -> None:
        self.ctx, self.truncation, self.printed = ctx, truncation, printed
        self.radius = real(ctx, problem.radius)
        self.inner = real(ctx, 1 - 2 * problem.neck_aspect * problem.half_angle)
        with ctx.extradps(len(str(int(problem.orientation)))):
            turn = ctx.expj(-real(ctx, problem.orientation))  # the aperture now faces along x
        first, second, bloch = (plane(ctx, vector) * turn for vector in (*problem.basis, problem.bloch))
        self.table = EwaldTable(ctx, (first, second), bloch, 2 * truncation, ceiling, digits)
        self.poles = [light for light in self.table.light if light < 4 * ceiling**2]
        self.aperture = None
        if problem.half_angle:
            angle = real(ctx, problem.half_angle)
            point_log = ctx.log(ctx.sqrt(self.inner) / angle) - neck_constant(ctx, real(ctx, problem.neck_aspect))
            self.aperture = Aperture(ctx, angle, point_log, modes, truncation, float(ceiling * self.radius), digits)

    def sample(self, k: Number) -> Sample:
        """Count as N_free + neg(T) − neg(K) + N_disc(a) − N_disc(b), which holds while b is below L + 1."""
        ctx, aperture, kept = self.ctx, self.aperture, self.truncation + 1
        b, top = k * self.radius, aperture.last if aperture else self.truncation
        j = bessel_j(ctx, b, top)
        y = bessel_y(ctx, b, j, top)
        j_slope, y_slope = slopes(b, j, top), slopes(b, y, top)
        matrix = self._multipoles(k, [y_slope[n] / j_slope[n] for n in range(kept)])
        count = sum(light < k * k for light in self.poles) - disc_modes(j, j_slope)
        if aperture:
            a = b * self.inner
            inside = j if a == b else bessel_j(ctx, a, top)
            inside_slope = j_slope if a == b else slopes(a, inside, top)
            count += disc_modes(inside, inside_slope) - aperture.size
            outside = [j[n] / j_slope[n] for n in range(kept)]
            outside += [-j[n] / j_slope[n] if self.printed else y[n] / y_slope[n] for n in range(kept, top + 1)]
            terms = [(inside[n] / inside_slope[n] - outside[n]) / 2 for n in range(top + 1)]
            # With this corner the Schur complement is −πK/2.
            block = aperture.block(terms, self._series(aperture, a, b))
            border, corner = self._border(aperture, j_slope), [[-ctx.pi / 2 * x for x in row] for row in block]
        else:
            border, corner = [], []
            inside_slope = [b**n for n in range(kept)]  # takes out the powers of k, as the inner slopes would
        negative, size = inertia(ctx, matrix, border, corner)
        size *= ctx.fprod((j_slope[n] * inside_slope[n]) ** (2 if n else 1) for n in range(kept))
        size *= ctx.fprod(light - k * k for light in self.poles)
        return Sample(k, count + negative, abs(size) / b**2)

    def _harmonics(self) -> list[tuple[int, bool]]:
        """The basis iⁿ cos nθ, iⁿ sin nθ, in which T is real, as (n, whether it is a sine)."""
        return [(0, False)] + [(n, sine) for n in range(1, self.truncation + 1) for sine in (False, True)]

    def _multipoles(self, k: Number, diagonal: list[Number]) -> list[list[Number]]:
        """The lower triangle of 2 T_nm / (J_n′ J_m′)."""
        cosine, sine = self.table.sums(k)
        harmonics, matrix = self._harmonics(), []
        for index, (n, row_sine) in enumerate(harmonics):
            row = []
            for m, column_sine in harmonics[: index + 1]:
                if row_sine == column_sine:
                    row.append(cosine[n - m] - cosine[n + m] if row_sine else cosine[n - m] + cosine[n + m])
                else:
                    row.append(sine[n + m] + sine[n - m] if row_sine else sine[n + m] - sine[n - m])
            row[-1] += diagonal[n] * (1 if n else 2)
            matrix.append(row)
        return matrix

    def _series(self, aperture: Aperture, a: Number, b: Number) -> list[Number]:
        """The coefficients of ρ_n in powers of 1/n."""
        inner, outer = ([(x * x / 4) ** power for power in range(aperture.powers // 2 + 1)] for x in (a, b))
        return [
            (self.ctx.fdot(term, inner) + (1 if self.printed or j % 2 else -1) * self.ctx.fdot(term, outer)) / 2
            for j, term in ((j, large_order_term(j)) for j in range(1, aperture.powers + 1))
        ]

    def _border(self, aperture: Aperture, j_slope: list[Number]) -> list[list[Number]]:
        """The rows of V, scaled as T is. Even modes couple to cosines, and odd modes to sines."""
        ctx = self.ctx
        weights = [(1, ctx.j, -1, -ctx.j)[n % 4] / j_slope[n] for n in range(self.truncation + 1)]
        return [
            [weights[n] * aperture.coupling[n][p] if sine == p % 2 else ctx.zero for n, sine in self._harmonics()]
            for p in range(aperture.size)
        ]
