"""What the public functions of scattering share: the problem for a cell and a sound, its limits, and its warnings."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import AccuracyWarning, InputError, warn
from helmsym._geometry.cell import Cell, is_dispersive_cell, lattice_of
from helmsym._geometry.fluids import Fluid
from helmsym._geometry.sound import Sound, is_viscous
from helmsym._geometry.units import hertz_per_wavenumber
from helmsym._resonators.dispersive import Dispersive
from helmsym._resonators.problem import Problem, make_problem, scattering_problem
from helmsym._resonators.response import MOST_SIZE, highest_k
from helmsym._resonators.viscous import limits
from helmsym._resonators.viscous.resonator import Viscothermal, viscous_length
from helmsym._spectrum.models import TOLERANCE, scattering_model
from helmsym._types import Floats

_FINEST_TOLERANCES = (1e-5, 1e-4)  # in a real fluid: with very thin boundary layers, and with those of air


class Scattering(NamedTuple):
    problem: Problem
    tolerance: float  # that which the results are held to


def highest_response(cell: Cell) -> float:
    """The greatest k at which a resonator is solved. A filling that depends on the frequency may lower it later."""
    if is_dispersive_cell(cell):
        return MOST_SIZE / cell.radius
    return highest_k(make_problem(cell, False, None, TOLERANCE))


def read_scattering(cell: Cell, sound: Sound, clearance: float, tolerance: float) -> Scattering:
    """`clearance` is the space between a resonator and its neighbours. The `tolerance` has been checked."""
    if is_dispersive_cell(cell) and sound.sound_speed is None:
        raise InputError(
            "a filling of this cell depends on the frequency, which k alone does not give; "
            "give frequency in hertz, or add fluid or sound_speed"
        )
    if is_viscous(sound.fluid, cell):
        tolerance = max(tolerance, _finest_tolerance(cell, sound.fluid))
    elif sound.fluid and sound.fluid.viscosity:
        warn(
            "a cell that is given by its T-matrix has no losses but that matrix's own, so only the fluid's sound "
            f"speed, {sound.sound_speed:.6g} m/s, is used; give sound_speed to say so"
        )
    problem = scattering_problem(cell, sound, clearance, scattering_model(cell, tolerance).tolerance)
    _check_limits(problem, cell, sound)
    return Scattering(problem, tolerance)


def warn_of_boundary_layers(cell: Cell, sound: Sound) -> None:
    """The warnings that `read_scattering` gives for an array in a real fluid."""
    _check_limits(scattering_problem(cell, sound, clearance_of(cell), TOLERANCE), cell, sound)


def is_checked_in_air(cell: Cell, sound: Sound) -> NDArray[np.bool_]:
    """At each k, whether none of those is due."""
    problem = scattering_problem(cell, sound, clearance_of(cell), TOLERANCE)
    resonator = problem.resonator
    k = sound.k * problem.unit
    if not isinstance(resonator, Viscothermal):
        return np.ones(k.shape, bool)
    is_thin = (max(_lowest_checked(resonator)) <= k) & (k <= _highest_checked(resonator))
    return np.asarray(is_thin & (not limits.has_sharp_corners(resonator.layout)))


def clearance_of(cell: Cell) -> float:
    """The space between neighbours in the cell's lattice."""
    return cell.period * lattice_of(cell).shortest - 2 * cell.radius


def _check_limits(problem: Problem, cell: Cell, sound: Sound) -> None:
    resonator = problem.resonator
    k = sound.k[~np.isnan(sound.k)] * problem.unit
    if sound.sound_speed and k.size:
        hertz = hertz_per_wavenumber(sound.sound_speed) / problem.unit  # for each unit of that k
        if isinstance(resonator, Dispersive):
            _refuse_slow_fillings(resonator, k, hertz)
        if isinstance(resonator, Viscothermal) and is_viscous(sound.fluid, cell):
            _warn_of_thick_layers(resonator, k.min(), hertz)
            _warn_of_short_waves(resonator, k.max(), hertz)
            _warn_of_sharp_corners(resonator, k.min())


def _finest_tolerance(cell: Cell, fluid: Fluid) -> float:
    """The model of the boundary layers is some 1e-3 off in air, so a finer solve would only take longer."""
    thickness = math.sqrt(viscous_length(fluid) / cell.period)  # |ε| in periods, where k·period is 1
    return float(np.clip(thickness, *_FINEST_TOLERANCES))


def _refuse_slow_fillings(resonator: Dispersive, k: Floats, hertz: float) -> None:
    too_high = k[k * resonator.fillings.optical_radii_at(k) > MOST_SIZE * (1 + 1e-12)]
    if too_high.size:
        raise InputError(
            f"at {hertz * too_high.min():.6g} Hz, a filling's radius times its own wavenumber is over {MOST_SIZE:g}, "
            "which is the most that is solved; ask for lower frequencies"
        )


def _lowest_checked(resonator: Viscothermal) -> tuple[float, float]:
    """The least k for its slits, and for its other parts. The layers are thickest there, since |ε|² falls as 1/k."""
    layers = resonator.layers
    narrowest = resonator.narrowest
    least_for_slits = layers.viscous_length / (limits.CHECKED_IN_SLIT * narrowest.half_width) ** 2
    least_for_others = layers.diffusivity / (limits.CHECKED_IN_SPACE * narrowest.size) ** 2
    return least_for_slits, least_for_others


def _highest_checked(resonator: Viscothermal) -> float:
    """Beside the wavelength, the layers are thickest at the highest k."""
    return limits.CHECKED_IN_WAVE**2 / resonator.layers.diffusivity


def _warn_of_thick_layers(resonator: Viscothermal, lowest: float, hertz: float) -> None:
    least_for_slits, least_for_others = _lowest_checked(resonator)
    least = max(least_for_slits, least_for_others)
    if lowest >= least:
        return
    if least_for_slits > least_for_others:
        measure = f"{limits.CHECKED_IN_SLIT:g} times the narrowest slit's half-width"
    else:
        measure = f"{limits.CHECKED_IN_SPACE:g} of {resonator.narrowest.part}"
    warn(
        f"below {hertz * least:.3g} Hz the boundary layer is thicker than the model was checked for, which is "
        f"{measure}; so the error there is not known, and the loss may be understated",
        AccuracyWarning,
    )


def _warn_of_short_waves(resonator: Viscothermal, highest: float, hertz: float) -> None:
    most = _highest_checked(resonator)
    if highest > most:
        warn(
            f"above {hertz * most:.3g} Hz the boundary layer is thicker than the model was checked for, which is "
            f"{limits.CHECKED_IN_WAVE:g}/k: the fluid then absorbs sound away from the walls too, and that is left out",
            AccuracyWarning,
        )


def _warn_of_sharp_corners(resonator: Viscothermal, lowest: float) -> None:
    is_faint = resonator.layers.viscous_length <= lowest * (limits.FAINT * resonator.radius) ** 2
    if limits.has_sharp_corners(resonator.layout) and not is_faint:
        warn(
            f"a slit is over {limits.WIDEST_SQUARE:g} of its wall's inner diameter, so its corners are far from "
            "square, and the absorbed share may be a fifth too high",
            AccuracyWarning,
        )
