"""The ready-made law of one slotted tube in a real fluid. ``derivations/25_viscothermal.py`` derives it."""

from helmsym._geometry.fluids import Fluid

NAME = "viscothermal"
SIGNATURE = NAME, ("viscosity", "prandtl", "gamma")
# For the header of its code, whose reader could otherwise give the viscosity in pascal seconds.
SUBJECT = (
    "of a slotted tube in a real fluid. Its viscosity is the kinematic viscosity / (sound speed period), prandtl is "
    "the Prandtl number, and gamma is the ratio of the specific heats. It holds for boundary layers of up to a tenth "
    "of the radius"
)
WHY_NO_MEDIUM = (
    "that is a limit as k → 0, where its boundary layers, whose thickness varies as 1/√k, outgrow the tube. "
    "hs.derive(order=0) gives the medium in an ideal fluid, and hs.bloch_wavenumber the damped wave at each frequency"
)


def parameters_for(fluid: Fluid, period: float) -> tuple[float, ...]:
    """The law's `viscosity`, which is ν/(c · period), its `prandtl` and its `gamma`. The period is in metres."""
    kinematic_viscosity = fluid.viscosity / fluid.density
    return kinematic_viscosity / (fluid.sound_speed * period), fluid.prandtl, fluid.gamma
