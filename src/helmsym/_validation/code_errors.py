"""Generated code against its own formula."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from helmsym._codegen.running.drivers import OUTPUTS
from helmsym._codegen.running.runners import MissingTool, RunError, run
from helmsym._laws.law import Law, record_of
from helmsym._validation.certificate import Place, Run, short, summarise
from helmsym._validation.formula import Number, PreciseLaw
from helmsym._validation.samples import Ray, arguments, code_rays

DIGITS = 50


@dataclass(frozen=True)
class Case:
    """A function's arguments, its right outputs, and the size that each output's error is measured against."""

    place: Place
    outputs: Sequence[Number]
    scales: Sequence[Number] = ()


Cases = dict[str, list[Case]]  # by function


def tolerance(law: Law) -> float:
    return 1e-10 if law.uniform else 1e-12


def expected_values(law: Law, precise: PreciseLaw, progress: Callable[[str], None]) -> Cases:
    rays, cases = code_rays(law), defaultdict(list)
    for index, ray in enumerate(rays):
        progress(f"formula at {DIGITS} digits, cell {index + 1} of {len(rays)}")
        for function, case in _on_ray(law, precise, ray, near_gamma=(1e-200, 1e-12, 1e-6, 1e-3)[index % 4]):
            cases[function].append(case)
    for function, case in _without_formula(law, rays[0]):
        cases[function].append(case)
    return cases


def _on_ray(law: Law, precise: PreciseLaw, ray: Ray, near_gamma: float) -> Iterator[tuple[str, Case]]:
    cell, shape = ray.cell, arguments(ray.cell)
    vectors = [ray.at(fraction) for fraction in (near_gamma, min(ray.fraction, 0.7), 0.999, 1)]
    places = [{"kx": kx, "ky": ky, **shape} for kx, ky in vectors]
    roots = precise.band(cell, vectors)
    for vector, place, k in zip(vectors, places, roots, strict=True):
        if k is None:
            yield from _undefined(place)
            continue
        yield "wavenumber", Case(place, [k], [k])
        # A derivative can vanish, at the band's top for one, so each is measured against its natural size at least.
        slope, speed = precise.derivatives(cell, k, vector), k / math.hypot(*vector)
        yield "group_velocity", Case(place, [slope["kx"], slope["ky"]], [speed, speed])
        neck = slope.get("neck_aspect", math.inf if law.thick else math.nan)  # k varies as h log h at a thin wall
        gradient = [slope["radius"], slope["half_angle"], slope["orientation"], neck]
        yield "geometry_gradient", Case(place, gradient, [k / cell.radius, k / cell.half_angle, k, k])

    if roots[1] is not None:
        # The shift's rounding moves k by a few units in its last place, far less than the tolerance.
        kx, ky = (np.array(vectors[1]) + np.array([1, -2]) @ record_of(law).lattice.reciprocal / cell.period).tolist()
        yield "wavenumber", Case({"kx": kx, "ky": ky, **shape}, [roots[1]], [roots[1]])
    if law.explicit:
        direction = math.atan2(ray.edge[1], ray.edge[0])
        band = [float(k) for k in roots if k is not None and k > 1e-100]  # a smaller k² would underflow
        for k in band + [factor * k for k in band[-1:] for factor in (1.05, 1.3)]:
            # At a pole, the rounding of k alone changes the result by its derivative.
            value, change = precise.bloch_squared(cell, k, direction)
            yield "bloch_squared", Case({"k": k, "direction": direction, **shape}, [value], [abs(change)])


def _without_formula(law: Law, ray: Ray) -> Iterator[tuple[str, Case]]:
    """Γ, and cells outside the law's domain."""
    inside = {"kx": ray.edge[0] / 2, "ky": ray.edge[1] / 2, **arguments(ray.cell)}
    yield "wavenumber", Case(inside | {"kx": 0.0, "ky": 0.0}, [0.0])
    outside = [
        {"radius": 0.51 * record_of(law).lattice.shortest},
        {"radius": -0.1},
        {"half_angle": 0.0},
        {"half_angle": 15.0},
    ]
    for change in [*outside, {"neck_aspect": 100.0 if law.thick else 0.5}, {"period": 0.0}]:
        yield from _undefined(inside | change)


def _undefined(place: Place) -> Iterator[tuple[str, Case]]:
    for function in ("wavenumber", "group_velocity", "geometry_gradient"):
        yield function, Case(place, [math.nan] * OUTPUTS[function])


def check_code(target: str, source: str, cases: Cases, bound: float) -> Run:
    """Compile and run `source`, and compare every output."""
    calls = {function: np.array([list(case.place.values()) for case in group]) for function, group in cases.items()}
    try:
        results = run(target, source, calls)
    except MissingTool as error:
        return Run("not run", str(error), {})
    except RunError as error:
        return Run("failed", str(error), {})
    errors, faults = {}, []
    for function, group in cases.items():
        pairs = zip(group, results[function].tolist(), strict=True)
        measured = [(case.place, _error(case, outputs)) for case, outputs in pairs]
        errors[function] = found = summarise(measured)
        if found.missing:
            faults.append(f"{function} and the formula disagree on whether {len(found.missing)} samples have a value")
        if any(error is not None and error > bound for _, error in measured):
            faults.append(f"{function} is off by {short(found.worst)}")
    return Run("failed" if faults else "passed", "; ".join(faults), errors)


def _error(case: Case, outputs: list[float]) -> float | None:
    """The largest relative error among the outputs. None if a NaN, an infinite size or a zero is not matched."""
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
