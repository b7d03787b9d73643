"""Raising the truncation, the aperture modes, the neck's level and the precision until a root no longer moves."""

import math
from dataclasses import dataclass
from itertools import count

from helmsym._errors import InputError
from helmsym.reference._ewald import Context, MpNumber, points_within, reciprocal_basis
from helmsym.reference._search import locate
from helmsym.reference._system import CountSample, Discretisation, ExactProblem, TruncatedSystem, plane, real

MOST_TRUNCATION = 200
MOST_MODES = 80
_MOST_STAGES = 8
_MOST_LEVEL = 9


@dataclass(frozen=True)
class ModelChoice:
    """What to solve. None means converged; 0 modes is the point aperture."""

    truncation: int | None
    modes: int | None
    printed: bool


def converged_root(ctx: Context, problem: ExactProblem, model: ModelChoice, band: int, digits: int) -> MpNumber:
    """A root that two stages agree on to `digits` digits, the second being finer in every way than the first."""
    guess = _empty_lattice(ctx, problem, band)
    b = float(guess * real(ctx, problem.radius))
    truncation, modes = _sizes(problem, model, b, digits)
    _check_sizes(truncation * 1.25 + 6 if model.truncation is None else 0, modes * 1.25 + 2, digits)
    # A small cylinder puts the root within its area of a pole.
    guard = 8 + max(0, -2 * int(ctx.log10(real(ctx, problem.radius))))

    level = _first_level(problem, digits) if modes and problem.neck_aspect else 0
    rough = min(truncation, int(b) + 2 + band // 3), min(modes, 2)
    k = _solve(ctx, problem, Discretisation(*rough, level, model.printed), band, guess * 0.87, 0.25, 4, guard)
    width = 1e-3
    for stage in count():
        earlier = k
        sizes = Discretisation(truncation, modes, level, model.printed)
        k = _solve(ctx, problem, sizes, band, k, width, digits + 1, guard, stage)
        if stage and abs(k / earlier - 1) < ctx.mpf(10) ** -digits / 2:
            return k
        width = 0
        if model.truncation is None:
            # Without an aperture, the lattice's symmetry can leave up to five harmonics in a row unused.
            truncation += max(truncation // 4, 2 if problem.half_angle else 6)
        if model.modes is None:
            modes += max(modes // 4, 2)
        level += bool(level)
        if level > _MOST_LEVEL:
            raise InputError(f"digits is {digits}, but this thick wall did not converge that far; ask for fewer digits")
        _check_sizes(truncation if stage < _MOST_STAGES else math.inf, modes, digits)


def _check_sizes(truncation: float, modes: float, digits: int) -> None:
    if truncation > MOST_TRUNCATION or modes > MOST_MODES:
        raise InputError(
            f"digits is {digits}, which for this cell takes more than the limits of truncation {MOST_TRUNCATION} and "
            f"{MOST_MODES} aperture modes; ask for fewer digits, or leave more room between the cylinders"
        )


def _empty_lattice(ctx: Context, problem: ExactProblem, band: int) -> MpNumber:
    """The band of the lattice without cylinders, as a first guess."""
    first, second = dual = reciprocal_basis(ctx, (plane(ctx, problem.basis[0]), plane(ctx, problem.basis[1])))
    bloch = plane(ctx, problem.bloch)
    near = points_within(dual, bloch, float(max(map(abs, dual))) * (1 + math.sqrt(band)))
    return sorted(abs(bloch + m * first + n * second) for m, n in near)[band - 1]


def _sizes(problem: ExactProblem, model: ModelChoice, b: float, digits: int) -> tuple[int, int]:
    """The truncation and modes to start from. Both errors fall geometrically, at rates set by the neighbours."""
    truncation, modes = model.truncation, model.modes
    shortest = min(math.hypot(*vector) for vector in problem.basis)
    room = max(shortest / problem.radius - 2, 1e-9)  # between neighbouring cylinders, in radii
    if truncation is None:
        rate = 1.5 * math.log1p(room) if problem.half_angle else 4 * math.acosh(1 + room / 2)
        truncation = math.ceil(b + 1 + max(digits - 2, 1) * math.log(10) / rate)
    if modes is None:
        angle = float(problem.half_angle)
        rate = 2 * min(math.acosh(2 * math.pi / angle - 1), math.asinh(room / angle))
        modes = math.ceil(b * angle + max(digits - 1, 1) * math.log(10) / rate) + bool(problem.neck_aspect)
    return truncation, modes


def _first_level(problem: ExactProblem, digits: int) -> int:
    """How finely to resolve a thick wall at first. A wide neck has sharp corners, and converges later."""
    return max(1 + (digits > 5), digits - 6 + int(5 * max(0.0, float(problem.half_angle) - 0.6)))


def _solve(
    ctx: Context,
    problem: ExactProblem,
    sizes: Discretisation,
    band: int,
    guess: MpNumber,
    width: float,
    digits: int,
    guard: int,
    stage: int = 0,
) -> MpNumber:
    """The root of one finite system. Each later `stage` has more guard digits."""
    # A root on a pole of the matrix, as at a degenerate light line, costs as many digits as it is found to.
    ctx.dps = (2 + stage // 2) * digits + guard + 4 * stage
    tolerance = ctx.mpf(10) ** -digits
    systems: list[tuple[MpNumber, TruncatedSystem]] = []

    def sample(k: MpNumber) -> CountSample:
        if not systems or k > systems[-1][0]:
            ceiling = k * (1.05 + 2 * width)
            accuracy = digits + 1 + (2 << stage)
            systems.append((ceiling, TruncatedSystem(ctx, problem, sizes, ceiling, accuracy)))
        try:
            return systems[-1][1].sample(k)
        except ZeroDivisionError:
            return systems[-1][1].sample(k * (1 + tolerance / 64))

    return locate(sample, band, +guess, max(width, tolerance), tolerance)
