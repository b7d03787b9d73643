"""The ready-made law of one slotted tube in a real fluid. ``derivations/25_viscothermal.py`` derives it."""

from helmsym._geometry.fluids import Fluid

NAME = "viscothermal"


def parameters_for(fluid: Fluid, period: float) -> tuple[float, ...]:
    """The law's `viscosity`, which is ν/(c · period), its `prandtl` and its `gamma`. The period is in metres."""
    kinematic_viscosity = fluid.viscosity / fluid.density
    return kinematic_viscosity / (fluid.sound_speed * period), fluid.prandtl, fluid.gamma
