"""The arguments that describe the sound: a wavenumber or a frequency, and a fluid or a sound speed."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple, TypeGuard

import numpy as np

from helmsym._errors import InputError, warn
from helmsym._geometry.arrays import reals
from helmsym._geometry.cell import Cell, given_lengths
from helmsym._geometry.fluids import Fluid, air, given_fluid
from helmsym._geometry.layers import Given
from helmsym._geometry.octaves import OctaveBands
from helmsym._geometry.quantities import quantities
from helmsym._geometry.units import UnitWarning, hertz_per_wavenumber, too_long_for_metres, too_short_for_metres
from helmsym._types import Floats


class Sound(NamedTuple):
    k: Floats  # radians per unit length, in the shape given; NaN passes through
    sound_speed: float | None  # None only for a bare k
    fluid: Fluid | None  # None for a bare k, or sound_speed alone: both are ideal
    frequency: Floats | None = None  # in hertz, if it was given so: k would give it back only to rounding


def read_sound(
    k: object,
    frequency: object,
    fluid: object,
    sound_speed: object,
    *,
    cell: Cell | None,
    lowest: float = 0.0,
    highest: float = math.inf,
) -> Sound:
    """Read these four arguments. `lowest` and `highest` are the limits of k; `cell` has the lengths to check."""
    if k is None and frequency is None:
        raise InputError("k and frequency are both missing; give k in radians per unit length, or frequency in hertz")
    if k is not None and frequency is not None:
        raise InputError("k and frequency are both given; give only one of them")
    speed, known = read_fluid(frequency, fluid, sound_speed)
    if speed is not None and cell is not None:
        warn_unless_metres(cell)
    if frequency is None:
        return Sound(reals("k", k, "wavenumber", lowest, highest), speed, known)
    assert speed is not None
    hertz_per_k = hertz_per_wavenumber(speed)
    hertz = _read_frequencies(frequency, lowest * hertz_per_k, highest * hertz_per_k)
    # Rounding must not carry a frequency that is at its limit past the limit of k.
    wavenumbers = np.clip(2 * math.pi * hertz / speed, lowest, highest)
    return Sound(np.asarray(wavenumbers), speed, known, hertz)


def read_sound_or_bands(
    k: object, frequency: object, fluid: object, sound_speed: object, *, highest: float
) -> tuple[Sound, OctaveBands | None]:
    """As `read_sound`, but `frequency` may be bands. The sound is then that at their upper edges."""
    if isinstance(k, OctaveBands):
        raise InputError("k is a set of octave bands; give them by name, as frequency=...")
    if not isinstance(frequency, OctaveBands):
        return read_sound(k, frequency, fluid, sound_speed, cell=None, highest=highest), None
    sound = read_sound(k, frequency.upper, fluid, sound_speed, cell=None)
    if (too_high := sound.k > highest).any():
        nominal, upper, wavenumber = (values[too_high][0] for values in (frequency.nominal, frequency.upper, sound.k))
        raise InputError(
            f"the band of {nominal:g} Hz ends at {upper:.6g} Hz, but the highest frequency that is solved here is "
            f"{upper * highest / wavenumber:.6g} Hz"
        )
    return sound, frequency


def at_frequencies(sound: Sound, hertz: Floats) -> Sound:
    """The same fluid's sound at other frequencies."""
    assert sound.sound_speed is not None
    return sound._replace(k=2 * math.pi * hertz / sound.sound_speed, frequency=hertz)


def read_fluid(frequency: object, fluid: object, sound_speed: object) -> tuple[float | None, Fluid | None]:
    """The `sound_speed` and `fluid` of a `Sound`. A frequency with neither is in air."""
    if frequency is not None and fluid is None and sound_speed is None:
        fluid = air()
    return given_fluid(fluid, sound_speed)


def is_viscous(fluid: Fluid | None, cell: Cell) -> TypeGuard[Fluid]:
    """Whether the cell is solved with this fluid's viscosity. One that is given by its T-matrix never is."""
    return fluid is not None and fluid.viscosity > 0 and bool(cell.layers)


def warn_unless_metres(cell: Cell) -> None:
    """A sound speed puts plain lengths in metres. Warn if the cell's can hardly be."""
    warn_of_plain_lengths(given_lengths(cell))


def warn_of_plain_lengths(lengths: Iterable[Given]) -> None:
    """`warn_unless_metres`, for a size or a period that has no cell."""
    doubtful = []
    for name, length in lengths:
        is_odd = too_long_for_metres(name, length.value) or too_short_for_metres(name, length.value)
        if is_odd and not length.has_unit:
            doubtful.append(f"{name} {length.value:g} m")
    if named := ", ".join(dict.fromkeys(doubtful)):
        warn(
            f"lengths without a unit are in metres once there is a frequency or a sound speed ({named}); "
            "give each its unit, as in '160mm' or '4m'",
            UnitWarning,
        )


def _read_frequencies(frequency: object, lowest: float, highest: float) -> Floats:
    hertz = quantities("frequency", frequency, "frequency")
    if (bad := (hertz < lowest) | (hertz > highest) | np.isinf(hertz)).any():
        allowed = (
            f"from {lowest:g} to {highest:g} Hz" if math.isfinite(highest) else f"finite, and {lowest:g} Hz or more"
        )
        raise InputError(f"frequency has the value {hertz[bad][0]:g} Hz; it must be {allowed}")
    return hertz
