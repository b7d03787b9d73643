"""What each shipped law is held to, unless the caller names a bound."""

from collections.abc import Mapping
from dataclasses import replace

from helmsym._laws.law import Law
from helmsym._validation.findings import ModelErrors, WaveErrors
from helmsym._validation.gradient_findings import GradientErrors

# The relative error of k against the true geometry, anywhere in the certified domain: band 1, then band 2.
BOUNDS: dict[str, tuple[float, ...]] = {
    "leading": (0.43,),
    "llewellyn-smith": (0.44,),
    "first-order": (0.35,),
    "uniform-thin": (1.3e-3, 1.1e-3),
    "uniform-thick": (0.13, 0.14),
    "uniform": (1e-4, 1e-4),
}
# As printed, this law's band turns back short of the zone's corner for large cylinders with thick walls.
MAY_MISS = {"first-order": 1e-3}

# The relative error of the derivative by neck_aspect, then of every other. The laws that are not listed have errors
# above 1, of which a bound would say nothing.
_OF_GRADIENTS = {"uniform": (0.2, 0.03), "uniform-thin": (0.2, 0.2)}
# The parameters of `viscothermal`, in their order, for air: at 20 °C, with periods from 1.1 m down to 22 mm.
AIR_RANGES = {"viscosity": (4e-8, 2e-6), "prandtl": (0.68, 0.74), "gamma": (1.4, 1.4)}
IN_AIR = 0.2, 0.15  # its relative errors against the exact rows: of K, then of Im K


def held_to_bound(errors: ModelErrors, law: Law, band: int, asked: float | None) -> ModelErrors:
    """A bound that the caller names lets no root be missing."""
    if asked is not None or law.name not in BOUNDS:
        return replace(errors, bound=asked)
    return replace(errors, bound=BOUNDS[law.name][band - 1], may_miss=MAY_MISS.get(law.name, 0.0))


def waves_held_to_bound(waves: WaveErrors, asked: float | None, is_shipped_case: bool) -> WaveErrors:
    """For a lossy law. `is_shipped_case` says that it is ``viscothermal``, over its usual cells and fluids."""
    of_whole, of_part = IN_AIR if is_shipped_case and asked is None else (asked, None)
    return WaveErrors(replace(waves.whole, bound=of_whole), replace(waves.imaginary_part, bound=of_part))


def gradients_held_to_bounds(gradients: Mapping[str, GradientErrors], law_name: str) -> dict[str, GradientErrors]:
    by_neck, by_others = _OF_GRADIENTS.get(law_name, (None, None))
    return {
        name: replace(errors, bound=by_neck if name.endswith("neck_aspect") else by_others)
        for name, errors in gradients.items()
    }
