"""The full system at one truncation: how many bands lie below k, and a determinant that vanishes on them.

Eliminating the g_n from the paper's system (27) leaves the Hermitian matrix

    T_nm = J_n′ Y_n′ δ_nm + J_n′ (−1)^(m+n) S_(m−n) exp(−i(m−n)θ₀) J_m′,        |n|, |m| ≤ L,

and one equation, det K = 0, with

    K = K⁰ + Vᴴ T⁻¹ V / (πb²) + Σ_(|n|≤L) V_nᴴ ½(C_n − B_n) V_n.

The wall supplies K⁰ and V. B_n is J_n(b)/(b J_n′(b)) and C_n is the same ratio of Y_n, so the last sum takes from T⁻¹
what K⁰ already holds: a cylinder without neighbours.
"""

from dataclasses import dataclass
from fractions import Fraction

from helmsym.reference._aperture import Aperture, neck_constant
from helmsym.reference._cylinder import Circle
from helmsym.reference._ewald import Context, EwaldTable, MpNumber
from helmsym.reference._inertia import Triangle, inertia
from helmsym.reference._thick import ThickWall
from helmsym.reference._walls import NecklessWall, SolidWall, WallModel

Vector = tuple[Fraction, Fraction]


@dataclass(frozen=True)
class ExactProblem:
    """A cell of period 1 and a Bloch vector, as exact numbers."""

    radius: Fraction
    half_angle: Fraction
    orientation: Fraction
    neck_aspect: Fraction
    basis: tuple[Vector, Vector]
    bloch: Vector


@dataclass(frozen=True)
class Discretisation:
    """One finite system. 0 `modes` is the point aperture, and `level` is how finely a thick wall's neck is resolved."""

    truncation: int
    modes: int
    level: int
    printed: bool


@dataclass(frozen=True)
class CountSample:
    """`count` bands lie below k. `size` is the modulus of a function without poles, whose zeros are the bands."""

    k: MpNumber
    count: int
    size: MpNumber


def real(ctx: Context, value: Fraction) -> MpNumber:
    return ctx.mpf(value.numerator) / value.denominator


def plane(ctx: Context, vector: Vector) -> MpNumber:
    return ctx.mpc(real(ctx, vector[0]), real(ctx, vector[1]))


def wall_of(ctx: Context, problem: ExactProblem, sizes: Discretisation, largest_b: float, digits: int) -> WallModel:
    if not problem.half_angle:
        return SolidWall(sizes.truncation)
    angle = real(ctx, problem.half_angle)
    thickness = 2 * problem.neck_aspect * problem.half_angle
    if sizes.modes and thickness:
        return ThickWall(ctx, angle, real(ctx, thickness), sizes.modes, sizes.level, sizes.truncation, largest_b)
    inner = real(ctx, 1 - thickness)
    point_log = ctx.log(ctx.sqrt(inner) / angle) - neck_constant(ctx, real(ctx, problem.neck_aspect))
    aperture = Aperture(ctx, angle, point_log, sizes.modes, sizes.truncation, largest_b, digits)
    return NecklessWall(ctx, aperture, inner, sizes.truncation, sizes.printed)


class TruncatedSystem:
    """The system for k up to `ceiling`, with its infinite sums good to `digits` digits."""

    def __init__(
        self, ctx: Context, problem: ExactProblem, sizes: Discretisation, ceiling: MpNumber, digits: int
    ) -> None:
        self.ctx = ctx
        self.truncation = sizes.truncation
        self.radius = real(ctx, problem.radius)
        with ctx.extradps(len(str(int(problem.orientation)))):
            turn = ctx.expj(-real(ctx, problem.orientation))  # the aperture now faces along x
        first, second, bloch = (plane(ctx, vector) * turn for vector in (*problem.basis, problem.bloch))
        self.table = EwaldTable(ctx, (first, second), bloch, 2 * self.truncation, ceiling, digits)
        self.poles = [light for light in self.table.light if light < 4 * ceiling**2]
        self.wall = wall_of(ctx, problem, sizes, float(ceiling * self.radius), digits)
        rows = self.wall.coupling[: self.truncation + 1]
        self.products = {
            (p, q): [row[p] * row[q] * (2 if n else 1) for n, row in enumerate(rows)]
            for p in range(self.wall.modes)
            for q in range(p % 2, p + 1, 2)  # the terms at ±n cancel if p + q is odd
        }

    def sample(self, k: MpNumber) -> CountSample:
        """Count as N_free + neg(T) − neg(K) − N_disc(b) + the wall's own count, which holds while b is below L + 1."""
        ctx = self.ctx
        kept = range(self.truncation + 1)
        outer = Circle(ctx, k * self.radius, self.wall.last)
        alone = self.wall.response(outer)
        matrix = self._multipoles(k, [outer.y_slopes[n] / outer.j_slopes[n] for n in kept])
        negative, size = inertia(ctx, matrix, self._border(outer.j_slopes), self._corner(alone.matrix, outer))
        count = sum(light < k * k for light in self.poles) + negative - self.wall.modes - outer.disc_modes()
        size *= alone.factor * outer.slope_product(self.truncation) * ctx.fprod(light - k * k for light in self.poles)
        return CountSample(k, count + alone.count, abs(size) / outer.x**2)

    def _harmonics(self) -> list[tuple[int, bool]]:
        """The basis iⁿ cos nθ, iⁿ sin nθ, in which T is real, as (n, whether it is a sine)."""
        return [(0, False)] + [(n, sine) for n in range(1, self.truncation + 1) for sine in (False, True)]

    def _multipoles(self, k: MpNumber, diagonal: list[MpNumber]) -> list[list[MpNumber]]:
        """The lower triangle of 2 T_nm / (J_n′ J_m′)."""
        cosine, sine = self.table.sums(k)
        harmonics = self._harmonics()
        matrix = []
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

    def _corner(self, alone: Triangle, outer: Circle) -> Triangle:
        """With this corner the Schur complement is −πK/2."""
        ctx = self.ctx
        lone = [(outer.y_ratios[n] - outer.j_ratios[n]) / 2 for n in range(self.truncation + 1)]
        return [
            [-ctx.pi / 2 * (entry + ctx.fdot(self.products.get((p, q), ()), lone)) for q, entry in enumerate(row)]
            for p, row in enumerate(alone)
        ]

    def _border(self, j_slopes: list[MpNumber]) -> list[list[MpNumber]]:
        """The rows of V, scaled as T is. Even modes couple to cosines, and odd modes to sines."""
        ctx = self.ctx
        weights = [(1, ctx.j, -1, -ctx.j)[n % 4] / j_slopes[n] for n in range(self.truncation + 1)]
        return [
            [weights[n] * self.wall.coupling[n][p] if sine == p % 2 else ctx.zero for n, sine in self._harmonics()]
            for p in range(self.wall.modes)
        ]
