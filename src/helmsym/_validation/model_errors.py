"""The formula against the full system: over the domain, and as k → 0."""

import math
from collections.abc import Callable
from functools import lru_cache

from helmsym import reference
from helmsym._geometry.cell import Cell
from helmsym._laws.law import Law, record_of
from helmsym._validation.certificate import Convergence, Limit, ModelErrors, rounded, summarise
from helmsym._validation.formula import Number, PreciseLaw
from helmsym._validation.samples import arguments, domain, domain_rays

DIGITS = 8
ORDER_SLACK = 0.5  # orders are even, so a wrong term costs 2
MODELS = {"multipole": "the converged point-aperture system", "exact": "the converged finite-aperture system"}

solve = lru_cache(maxsize=1024)(reference.wavenumber)


def own_model(law: Law) -> str:
    """The model that the law tends to as its indices grow."""
    return "exact" if law.aperture_modes else "multipole"


def model_errors(law: Law, precise: PreciseLaw, model: str, progress: Callable[[str], None]) -> ModelErrors:
    thick = law.thick and model != "exact"
    rays = [ray for ray in domain_rays(law) if thick or not ray.cell.neck_aspect]
    measured = []
    for index, ray in enumerate(rays, start=1):
        progress(f"formula against {MODELS[model]}, sample {index} of {len(rays)}")
        kx, ky = vector = ray.at(ray.fraction)
        (k,) = precise.band(ray.cell, [vector])
        error = None if k is None else float(abs(k / solve(ray.cell, vector, 1, None, DIGITS, model) - 1))
        measured.append(({"kx": kx, "ky": ky, **arguments(ray.cell)}, error))
    errors, where = summarise(measured), domain(thick)
    if errors.missing:
        where += f"; the law has NO ROOT at {len(errors.missing)} of the {errors.samples} samples"
    return ModelErrors(**vars(errors), model=MODELS[model], domain=where)


def convergence(law: Law, progress: Callable[[str], None]) -> Convergence:
    """Against the converged system the error stops at the truncation's floor, so the law's own L and P are used."""
    # The paper's first-order law keeps only some terms of order b², so its error is of that order too.
    expected = 2 if law.order is None else law.order + 2
    digits = 4 * expected + 10
    precise = PreciseLaw(law, max(50, 2 * digits))
    limits = []
    for name, cases in _limits(law).items():
        progress(f"order as k → 0, {name}")
        limits.append(_limit(law, precise, name, cases, digits))
    orders = [limit.order for limit in limits if limit.order is not None]
    observed = min(orders) if len(orders) == len(limits) else None
    aperture = f"aperture modes P = {law.aperture_modes}" if law.aperture_modes else "a point aperture"
    model = f"the symmetric form at truncation L = {law.truncation}, with {aperture}"
    return Convergence(observed is not None and observed > expected - ORDER_SLACK, expected, observed, model, limits)


def _limits(law: Law) -> dict[str, list[tuple[Cell, float]]]:
    """Cells and lengths of the Bloch vector, each half the last.

    In a fixed cell the resonance fades as k², which would hide a fault in its terms. It stays of order 1 if the
    aperture closes, or the neck lengthens, as k falls: the limit in which the laws are derived.
    """
    spacing = record_of(law).lattice.shortest

    def case(length: float, half_angle: float, neck_aspect: float = 0.0) -> tuple[Cell, float]:
        return Cell(0.3 * spacing, half_angle, 0.4, neck_aspect, lattice=law.lattice), length / spacing

    limits = {
        "in a fixed cell": [case(0.04 / n, math.pi / 12) for n in (1, 2, 4)],
        "with b² log(half_angle) fixed": [case(0.32 / n, 2 * math.exp(-40 * n * n)) for n in (1, 2, 4)],
    }
    if law.thick:
        necks = [case(0.04 / n, 6e-5 / n**2, 2000 * n * n) for n in (1, 2, 4)]
        limits["with b² neck_aspect and the wall's thickness fixed"] = necks
    return limits


def _limit(law: Law, precise: PreciseLaw, name: str, cases: list[tuple[Cell, float]], digits: int) -> Limit:
    wavenumbers: list[Number] = []
    errors: list[float | None] = []
    for cell, length in cases:
        vector = length * math.cos(1.1), length * math.sin(1.1)  # on no mirror line of the cell
        wavenumbers.append(solve(cell, vector, 1, law.truncation, digits, "symmetric", law.aperture_modes))
        (k,) = precise.band(cell, [vector])
        errors.append(None if k is None else float(abs(k / wavenumbers[-1] - 1)))
    before, last = errors[-2:]
    order = round(math.log(before / last, wavenumbers[-2] / wavenumbers[-1]), 2) if before and last else None
    return Limit(name, [rounded(float(k)) for k in wavenumbers], [e and rounded(e) for e in errors], order)
