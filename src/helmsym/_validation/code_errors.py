"""Generated code against its own formula."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import sympy as sp

from helmsym._codegen.running.runners import run
from helmsym._codegen.running.toolchain import MissingTool, RunError
from helmsym._laws.cells import Domain, Shape
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import needed_symbols
from helmsym._systems.precise import MpNumber
from helmsym._validation.domain import Ranges
from helmsym._validation.findings import Case, Place, Run, summarise
from helmsym._validation.precise import PreciseLaw, Vector
from helmsym._validation.samples import Ray, code_rays
from helmsym._validation.verdicts import short
from helmsym._validation.wave_cases import wave_cases
from helmsym.symbols import nu

DIGITS = 50
_FALL = 1.005  # a band that is this much higher before the zone's edge than at it has turned downwards
_BESIDE_GAMMA = 1e-20  # of the way to the zone's edge; a relation in k_B and θ_B has no value at Γ itself
_HIGHEST_SPEED = 32  # of the fluid's; above a cut-off, k/|Bloch vector| has no bound


Cases = dict[str, list[Case]]  # by function


def tolerance(law: Law) -> float:
    """A determinant loses more digits than a polynomial, and a user's relation may be written in any form."""
    return 1e-10 if isinstance(law.relation, sp.Determinant) or record_of(law).options.own else 1e-12


def expected_values(law: Law, module: Any, domain: Domain, ranges: Ranges, progress: Callable[[str], None]) -> Cases:
    """What each function must give. `module` is the law's NumPy code, which only says where to look for a root."""
    rays = code_rays(law, domain, ranges)
    cases = {} if law.lossy else _of_bands(law, module, rays, progress)
    if hasattr(module, "bloch_wavenumber"):
        inside = {"k": 1.0, "direction": 0.3, **rays[0].shape}
        changes = [{"k": -1.0}, *_outside(law, inside["half_angle"])]
        refused = [Case(inside | change, [math.nan, math.nan]) for change in changes]
        cases["bloch_wavenumber"] = [*wave_cases(law, module.bloch_wavenumber, rays, DIGITS, progress), *refused]
    return cases


def _of_bands(law: Law, module: Any, rays: list[Ray], progress: Callable[[str], None]) -> Cases:
    precise = PreciseLaw(law, DIGITS)
    cases = defaultdict(list)
    second = getattr(module, "second_wavenumber", None)
    for index, ray in enumerate(rays):
        progress(f"formula at {DIGITS} digits, cell {index + 1} of {len(rays)}")
        for function, case in _on_ray(law, precise, module, ray, near_gamma=(1e-200, 1e-12, 1e-6, 1e-3)[index % 4]):
            cases[function].append(case)
        if second:
            cases["second_wavenumber"] += _second_band(precise, second, ray)

    inside = {"kx": rays[0].edge[0] / 2, "ky": rays[0].edge[1] / 2, **rays[0].shape}
    cases["wavenumber"].append(_at_gamma(law, precise, module, rays[0]))
    for change in _outside(law, inside["half_angle"]):
        for function, case in _undefined(law, inside | change):
            cases[function].append(case)
        if second:
            cases["second_wavenumber"].append(Case(inside | change, [math.nan]))
    return dict(cases)


def _at_gamma(law: Law, precise: PreciseLaw, module: Any, ray: Ray) -> Case:
    """Band 1 is 0 there, unless a user's law begins with a gap."""
    place = {"kx": 0.0, "ky": 0.0, **ray.shape}
    k = None
    if record_of(law).options.own:
        followed, _ = precise.band(ray.shape, [ray.at(_BESIDE_GAMMA), ray.at(0.01)])
        k = precise.lowest(followed, module.wavenumber, ray.shape, ray.at(_BESIDE_GAMMA))
    return Case(place, [k], [k]) if k and k > math.sqrt(_BESIDE_GAMMA) else Case(place, [0.0])


def _on_ray(law: Law, precise: PreciseLaw, module: Any, ray: Ray, near_gamma: float) -> Iterator[tuple[str, Case]]:
    """Each function's cases on band 1: near Γ, inside the zone, near its edge and on it."""
    shape = ray.shape
    vectors = [ray.at(fraction) for fraction in (near_gamma, ray.fraction, 0.999, 1)]
    roots = precise.band(shape, [*vectors[:2], ray.at(0.9), *vectors[2:]])
    before_edge = roots.pop(2)
    # Where a determinant's band 1 has turned downwards, the code may give its root or NaN.
    if law.relation.has(sp.Determinant) and before_edge and any(k and before_edge > _FALL * k for k in roots[2:]):
        vectors, roots = vectors[:2], roots[:2]
    roots = [precise.lowest(k, module.wavenumber, shape, vector) for vector, k in zip(vectors, roots, strict=True)]

    for vector, k in zip(vectors, roots, strict=True):
        place = {"kx": vector[0], "ky": vector[1], **shape}
        if k is None:
            yield from _undefined(law, place)
            continue
        yield "wavenumber", Case(place, [k], [k])
        if not precise.is_double(shape, vector, k):
            yield from _derivatives(law, precise, shape, vector, k)

    if (inside := roots[1]) is not None:
        # The same wave, from outside the zone. The shift's rounding moves k by far less than the tolerance.
        shift = np.array([1, -2]) @ record_of(law).lattice.reciprocal / shape["period"]
        kx, ky = (np.array(vectors[1]) + shift).tolist()
        yield "wavenumber", Case({"kx": kx, "ky": ky, **shape}, [inside], [inside])
    if law.explicit:
        yield from (("bloch_squared", case) for case in _bloch_squared(precise, ray, roots))


def _derivatives(
    law: Law, precise: PreciseLaw, shape: Shape, vector: Vector, k: MpNumber
) -> Iterator[tuple[str, Case]]:
    """A derivative can vanish, at the band's top for one, so each is measured against its natural size at least."""
    place = {"kx": vector[0], "ky": vector[1], **shape}
    slope = precise.derivatives(shape, k, vector)
    speed = min(k / math.hypot(*vector), _HIGHEST_SPEED)
    yield "group_velocity", Case(place, [slope["kx"], slope["ky"]], [speed, speed])

    if not law.thick:
        slope["neck_aspect"] = math.nan
    elif not shape["neck_aspect"] and _holds_a_neck(law):
        slope["neck_aspect"] = math.inf
    sizes = {"radius": shape["radius"], "half_angle": shape["half_angle"] or 1, "orientation": 1, "neck_aspect": 1}
    sizes |= {name: abs(shape[name]) or 1 for name in record_of(law).parameter_names}
    yield "geometry_gradient", Case(place, [slope[name] for name in sizes], [k / size for size in sizes.values()])


def _bloch_squared(precise: PreciseLaw, ray: Ray, roots: list[MpNumber | None]) -> Iterator[Case]:
    """At the `roots` on the band, and at two wavenumbers above the last."""
    direction = math.atan2(ray.edge[1], ray.edge[0])
    on_band = [float(k) for k in roots if k is not None and k > 1e-100]  # a smaller k² would underflow
    above = [1.05 * on_band[-1], 1.3 * on_band[-1]] if on_band else []
    for k in on_band + above:
        # At a pole, the rounding of k alone changes the result by its derivative.
        value, change = precise.bloch_squared(ray.shape, k, direction)
        if precise.ctx.isfinite(value):
            yield Case({"k": k, "direction": direction, **ray.shape}, [value], [abs(change)])


def _second_band(precise: PreciseLaw, second: Callable[..., Any], ray: Ray) -> Iterator[Case]:
    """The root of the formula next to the code's. That it is the second is shown by the search against the solver."""
    for kx, ky in (ray.at(fraction) for fraction in (0, ray.fraction, 1)):
        k = precise.refined(second, ray.shape, (kx, ky) if kx or ky else ray.at(_BESIDE_GAMMA))
        yield Case({"kx": kx, "ky": ky, **ray.shape}, [math.nan if k is None else k], [k])


def _holds_a_neck(law: Law) -> bool:
    """Then k varies as h log h or √h at a thin wall, though near Γ by less than any digits can show."""
    return record_of(law).options.tabulated or nu in needed_symbols(law.relation.free_symbols, law.definitions)


def _outside(law: Law, half_angle: float) -> list[Place]:
    """Changes that take a cell of this half-angle out of the range of the law's code."""
    record = record_of(law)
    radii = [{"radius": 0.51 * record.lattice.shortest}, {"radius": -0.1}]
    too_narrow, too_wide = -0.1 if record.takes_solid else 0.0, 15.0 if record.widest_aperture else 0.1
    angles = [{"half_angle": too_narrow}, {"half_angle": too_wide}]
    return [*radii, *angles, {"neck_aspect": max(100.0, 1 / (half_angle or 1)) if law.thick else 0.5}, {"period": 0.0}]


def _undefined(law: Law, place: Place) -> Iterator[tuple[str, Case]]:
    outputs = {"wavenumber": 1, "group_velocity": 2, "geometry_gradient": 4 + len(record_of(law).parameter_names)}
    for function, count in outputs.items():
        yield function, Case(place, [math.nan] * count)


def check_code(target: str, source: str, cases: Cases, bound: float) -> Run:
    """Compile and run `source`, and compare every output."""
    calls = {function: np.array([list(case.place.values()) for case in group]) for function, group in cases.items()}
    # Just above a cut-off, the velocity is a small difference of terms of the size of k/|Bloch vector|.
    velocity_noise = bound if any(map(_is_at_cutoff, cases.get("wavenumber", []))) else 0
    try:
        results = run(target, source, calls, velocity_noise)
    except MissingTool as error:
        return Run("not run", str(error), {})
    except RunError as error:
        return Run("failed", str(error), {})
    errors = {}
    faults = []
    for function, group in cases.items():
        pairs = zip(group, results[function].tolist(), strict=True)
        measured = [(case.place, _error(case, outputs)) for case, outputs in pairs]
        errors[function] = found = summarise(measured)
        if found.missing:
            faults.append(f"{function} and the formula disagree on whether {len(found.missing)} samples have a value")
        if any(error is not None and error > bound for _, error in measured):
            faults.append(f"{function} is off by {short(found.worst)}")
    return Run("failed" if faults else "passed", "; ".join(faults), errors)


def _is_at_cutoff(case: Case) -> bool:
    return bool(case.outputs[0] * math.sqrt(_BESIDE_GAMMA) > math.hypot(case.place["kx"], case.place["ky"]))


def _error(case: Case, outputs: list[float]) -> float | None:
    """The largest relative error among the outputs. None if a NaN, an infinite size or a zero is not matched.

    Those three are given as floats, and every other right value as an mpmath number.
    """
    worst = 0.0
    for index, (right, given) in enumerate(zip(case.outputs, outputs, strict=True)):
        if isinstance(right, float):
            if not (abs(given) == right or (math.isnan(given) and math.isnan(right))):
                return None
        elif not math.isfinite(error := float(abs(given - right) / max(abs(right), case.scales[index]))):
            return None
        else:
            worst = max(worst, error)
    return worst
