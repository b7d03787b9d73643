"""The two public functions: their arguments, limits and units."""

import math
from fractions import Fraction

import mpmath

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import Cell, as_cell, exact_value, lattice_of, neck_meets_cavity, require_simple
from helmsym._geometry.quantities import positive
from helmsym._geometry.zone import exact_bloch
from helmsym._types import BlochLike, LatticeLike, Number
from helmsym.reference._ewald import Context, EwaldTable, MpNumber, dot, reciprocal_basis
from helmsym.reference._refine import ModelChoice, converged_root
from helmsym.reference._system import ExactProblem, plane, real

USUAL_DIGITS = 30
MOST_DIGITS = 200
MOST_BANDS = 20
MOST_FIXED_TRUNCATION = 60
MOST_FIXED_MODES = 30
MOST_ORDER = 200
WIDEST_APERTURE = 3
SMALLEST_RADIUS = 1e-12  # in periods
MOST_WAVELENGTHS = 10  # along the side of a square with the cell's area

# A thick wall on its true geometry
THICK_DIGITS = 10
WIDE_NECK_DIGITS = 8
WIDE_NECK = 0.8  # the slit over the cavity's diameter
THICK_HALF_ANGLES = (1e-12, 1.2)
LONGEST_NECK = 1e6  # neck_aspect


def wavenumber(
    cell: Cell,
    bloch: BlochLike,
    band: int = 1,
    truncation: int | None = 3,
    digits: int | None = None,
    model: str = "multipole",
    aperture_modes: int = 0,
) -> MpNumber:
    """The wavenumber of one band, as an ``mpmath.mpf`` with a relative error below 10^(−digits).

    It is in radians per unit of length, as is the Bloch vector.

    Parameters
    ----------
    cell
        Any cell, with a radius of at least 1e-12 periods. A float stands for its exact binary value.
    bloch
        One pair (kx, ky), or a point's name.
    band
        From 1 to 20. Bands are found by counting, so each of two that coincide has its own number, as have the
        modes that do not couple to the aperture.
    truncation
        Keep the harmonics up to this L, from 1 to 60; k·radius must be below L + 1. None raises L until the root
        has converged.
    digits
        From 1 to 200; 30 if not given. A thick wall with its true aperture has at most 10, or 8 if the slit is over 0.8
        of the cavity's diameter, and that is then the default. The root is found again with more precision, and more of
        whatever is to converge, until two results agree to this many digits. A request that would take L above 200, or
        above 80 aperture modes, is refused.
    model
        ``"multipole"`` is the paper's system, its equation (27), exactly as printed at that L. ``"symmetric"`` also
        keeps the tail of Σ g_q beyond L, as derived laws do; it has the same limit. ``"exact"`` is the true geometry:
        a thin wall of half-angle up to 3, or a thick wall with a parallel-sided neck, of half-angle up to 1.2. It is
        always converged, and takes no truncation.
    aperture_modes
        For the symmetric model, the number of modes across the aperture through which the lattice acts on the true
        wall, up to 30. 0 is the paper's point aperture.

    Examples
    --------
    >>> cell = hs.Cell(radius=0.3, half_angle="pi/12", neck_aspect=0.5)
    >>> for model in ("multipole", "exact"):
    ...     print(model, round(float(hs.reference.wavenumber(cell, "X", model=model, digits=6)), 5))
    multipole 1.57692
    exact 1.55665
    """
    require_simple(as_cell(cell), "hs.reference")
    band = whole_number("band", band, 1, MOST_BANDS)
    chosen = _model(cell, model, truncation, aperture_modes)
    digits = _digits(cell, chosen, digits)
    if cell.radius < SMALLEST_RADIUS * cell.period:
        raise InputError(f"radius is {cell.radius:g}; here it must be at least {SMALLEST_RADIUS:g} periods")
    ctx = mpmath.MPContext()
    problem, period = _problem(ctx, cell, bloch, digits)
    if band == 1 and not any(problem.bloch):
        return mpmath.mpf(0)
    k = converged_root(ctx, problem, chosen, band, digits)
    if chosen.truncation and k * real(ctx, problem.radius) >= chosen.truncation + 1:
        raise InputError(f"truncation is {truncation}, too low for band {band}: k·radius must be below truncation + 1")
    return mpmath.mp.make_mpf(ctx.fdiv(k, real(ctx, period), dps=digits + 2)._mpf_)


def lattice_sums(
    k: Number, bloch: BlochLike, order: int, lattice: LatticeLike = "square", period: Number = 1.0, digits: int = 30
) -> list[MpNumber]:
    """S_0 … S_order as ``mpmath.mpc``, where S_m = Σ_(R≠0) Y_m(k|R|) exp(i m arg R) exp(i bloch·R).

    The error of each is below 10^(−digits) times the largest of 1, |S_m| and |Y_m(k d)|, with d the distance between
    neighbours. `order` and `digits` go up to 200, and k √(cell's area) up to 20π. `k` and `bloch`, which is one pair or
    a point's name, are in radians per unit of length, and `period` is in that unit.

    Examples
    --------
    >>> sums = hs.reference.lattice_sums(1, "X", order=2, digits=12)
    >>> len(sums), round(float(sums[2].real), 10)
    (3, 5.1618582895)
    """
    order = whole_number("order", order, 0, MOST_ORDER)
    digits = whole_number("digits", digits, 1, MOST_DIGITS)
    given = positive("k", k, "wavenumber")
    cell = Cell(math.ulp(0.0), 0, period=period, lattice=lattice)
    if given.value > (most := 2 * math.pi * MOST_WAVELENGTHS / (cell.period * math.sqrt(lattice_of(cell).area))):
        raise InputError(f"k is {brief(k)}; for this lattice and period it must be at most {most:g}")
    ctx = mpmath.MPContext()
    problem, scale = _problem(ctx, cell, bloch, digits)
    scaled = real(ctx, given.exact(ctx.dps) * scale)
    basis = plane(ctx, problem.basis[0]), plane(ctx, problem.basis[1])
    table = EwaldTable(ctx, basis, plane(ctx, problem.bloch), order, scaled, digits + 5)
    if any(abs(light / scaled**2 - 1) < ctx.mpf(10) ** (digits + 10 - ctx.dps) for light in table.light):
        raise InputError(f"k is {brief(k)}, on a light line |bloch + G| = k, where the sums are infinite")
    sums = [ctx.mpc(*parts) * ctx.j**m for m, parts in enumerate(zip(*table.sums(scaled), strict=True))]
    return [mpmath.mp.make_mpc(ctx.fmul(value, 1, dps=digits + 2)._mpc_) for value in sums]


def _model(cell: Cell, model: object, truncation: object, aperture_modes: object) -> ModelChoice:
    if not isinstance(model, str) or model not in ("multipole", "symmetric", "exact"):
        raise InputError(f"model is {brief(model)}; it must be 'multipole', 'symmetric' or 'exact'")
    fixed = None if truncation is None else whole_number("truncation", truncation, 1, MOST_FIXED_TRUNCATION)
    modes = whole_number("aperture_modes", aperture_modes, 0, MOST_FIXED_MODES)
    if modes and model != "symmetric":
        raise InputError(f"aperture_modes is {modes}; only model='symmetric' takes it")
    if model == "exact" and fixed not in (None, 3):
        raise InputError(f"truncation is {fixed}, but the exact model is always converged; use model='symmetric'")
    if not cell.half_angle:
        return ModelChoice(None if model == "exact" else fixed, 0, printed=False)
    if model == "exact" or modes:
        if cell.neck_aspect:
            _check_thick_wall(cell)
        if cell.half_angle > WIDEST_APERTURE:
            raise InputError(f"half_angle is {cell.half_angle:g}; a finite aperture's limit is {WIDEST_APERTURE}")
    if model == "exact":
        return ModelChoice(None, None, printed=False)
    # The printed system converges only as 1/L³, so its limit is taken in the symmetric form.
    return ModelChoice(fixed, modes, printed=model == "multipole" and fixed is not None)


def _check_thick_wall(cell: Cell) -> None:
    if not neck_meets_cavity(cell):
        raise InputError(
            f"half_angle is {cell.half_angle:g} and neck_aspect is {cell.neck_aspect:g}, so the neck's parallel walls "
            "do not meet the cavity, and there is no true geometry; use a point aperture, as in model='multipole'"
        )
    least, most = THICK_HALF_ANGLES
    if not least <= cell.half_angle <= most:
        raise InputError(f"half_angle is {cell.half_angle:g}; for a true thick wall it must be from {least} to {most}")
    if cell.neck_aspect > LONGEST_NECK:
        raise InputError(f"neck_aspect is {cell.neck_aspect:g}; for a true thick wall its limit is {LONGEST_NECK:g}")


def _digits(cell: Cell, model: ModelChoice, digits: int | None) -> int:
    most, wall = MOST_DIGITS, ""
    if model.modes != 0 and cell.neck_aspect:
        most, wall = THICK_DIGITS, "a true thick wall"
        if cell.slit > WIDE_NECK * 2 * cell.inner_radius:
            most, wall = WIDE_NECK_DIGITS, f"a thick wall whose slit is over {WIDE_NECK} of its cavity's diameter"
    if digits is None:
        return min(USUAL_DIGITS, most)
    if (asked := whole_number("digits", digits, 1, MOST_DIGITS)) > most:
        raise InputError(f"digits is {asked}; for {wall} it must be at most {most}")
    return asked


def _problem(ctx: Context, cell: Cell, bloch: object, digits: int) -> tuple[ExactProblem, Fraction]:
    """The inputs at period 1, with the Bloch vector moved by a reciprocal vector to lie near Γ; and the period."""
    ctx.dps = spare = 2 * digits + 60
    radius, half_angle, orientation, neck_aspect, period = (
        exact_value(cell, name, spare) for name in ("radius", "half_angle", "orientation", "neck_aspect", "period")
    )
    basis = lattice_of(cell).exact_basis(spare)
    x, y = exact_bloch(bloch, lattice_of(cell), period, spare)
    given = plane(ctx, (x * period, y * period))
    direct = plane(ctx, basis[0]), plane(ctx, basis[1])
    steps = [ctx.nint(dot(given, vector) / (2 * ctx.pi)) for vector in direct]
    folded = given - ctx.fdot(steps, reciprocal_basis(ctx, direct))
    if abs(folded) < abs(given) * ctx.mpf(10) ** (digits + 10 - spare):  # a reciprocal vector given exactly
        folded = ctx.mpc(0)
    x, y = (Fraction(*map(int, mpmath.libmp.to_rational(part._mpf_))) for part in (folded.real, folded.imag))
    return ExactProblem(radius / period, half_angle, orientation, neck_aspect, basis, (x, y)), period
