"""What the commands of rows and of clusters share: their frequencies, their fluid, and the note on its losses."""

from __future__ import annotations

import argparse
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple

from helmsym._cli.fluid_options import has_fluid_option, read_fluid
from helmsym._errors import InputError, whole_number

if TYPE_CHECKING:
    from helmsym._geometry.cell import Cell
    from helmsym._geometry.fluids import Fluid
    from helmsym._geometry.octaves import OctaveBands
    from helmsym._types import Floats

AIR_BY_DEFAULT = (
    "The default is air at 20 °C. An ideal fluid has no viscous or thermal losses, and overstates a narrow peak."
)
_PER_OCTAVE = {"octave": 1, "third-octave": 3}
_TABLE_POINTS, _MOST_POINTS = 41, 100_000
_LOSSLESS = "The model has no viscous or thermal losses, so it overstates a narrow peak."
_WALLS_LOSSLESS = "Only the fills absorb: the model has no viscous or thermal losses at the walls."


class Asked(NamedTuple):
    """The frequencies of a command line, in hertz."""

    ranges: list[tuple[float, float]]  # one for each --frequency; a single frequency is both ends of its own
    points: int | None
    bands: OctaveBands | None
    hertz_per_k: float

    @property
    def low(self) -> float:
        return min(low for low, _ in self.ranges)

    @property
    def high(self) -> float:
        return max(high for _, high in self.ranges)

    @property
    def is_single(self) -> bool:
        return self.low == self.high and self.bands is None

    def for_table(self) -> Floats | OctaveBands:
        """The argument `frequency`."""
        import numpy as np

        points = self.points or _TABLE_POINTS
        parts = [np.linspace(low, high, 1 if low == high else points) for low, high in self.ranges]
        return self.bands or np.concatenate(parts)

    def columns(self) -> dict[str, Floats]:
        """Those that begin the table."""
        from helmsym._geometry.octaves import OctaveBands

        frequency = self.for_table()
        if isinstance(frequency, OctaveBands):
            return {"band_hz": frequency.nominal, "lower_hz": frequency.lower, "upper_hz": frequency.upper}
        return {"frequency_hz": frequency, "k": frequency / self.hertz_per_k}


def add_frequency_options(parser: argparse.ArgumentParser, other_points: str = "") -> argparse._ArgumentGroup:
    sound = parser.add_argument_group("sound")
    summary = "ranges, such as 100Hz..2kHz, or single frequencies, parted by spaces"
    sound.add_argument("--frequency", nargs="+", action="extend", required=True, metavar="LOW..HIGH", help=summary)
    summary = f"in each range, evenly spaced (default: {_TABLE_POINTS} in the table{other_points})"
    sound.add_argument("--points", type=int, metavar="N", help=summary)
    summary = "give the mean power in each standard band that the range reaches into, in place of --points"
    sound.add_argument("--bands", type=str.lower, choices=list(_PER_OCTAVE), help=summary)
    return sound


def read_air_or_ideal(arguments: argparse.Namespace) -> tuple[float, Fluid | None]:
    """The sound speed, and the fluid unless it is ideal."""
    from helmsym._geometry.fluids import air, given_fluid

    speed, fluid = given_fluid(read_fluid(arguments) if has_fluid_option(arguments) else air(), arguments.sound_speed)
    assert speed is not None
    return speed, fluid


def read_frequencies(arguments: argparse.Namespace, sound_speed: float, highest_k: float) -> Asked:
    from helmsym._geometry.octaves import FREQUENCY_RANGE, bands_covering
    from helmsym._geometry.units import hertz_per_wavenumber

    hertz_per_k = hertz_per_wavenumber(sound_speed)
    lowest = FREQUENCY_RANGE[0] if arguments.bands else 0
    ranges = [_read_range(text, lowest, hertz_per_k * highest_k) for text in arguments.frequency]
    if arguments.points is None:
        bands = bands_covering(ranges, _PER_OCTAVE[arguments.bands]) if arguments.bands else None
        return Asked(ranges, None, bands, hertz_per_k)
    if arguments.bands:
        raise InputError("--points has no effect with --bands, which takes as many frequencies as the peaks need")
    if all(low == high for low, high in ranges):
        raise InputError("--points needs a range for --frequency, such as 100Hz..2kHz")
    return Asked(ranges, whole_number("--points", arguments.points, 2, _MOST_POINTS), None, hertz_per_k)


def _read_range(text: str, lowest: float, highest: float) -> tuple[float, float]:
    from helmsym._design.bounds import read_range

    low, high = read_range("--frequency", text, "frequency", above_zero=False)
    if low < lowest or high > highest:
        raise InputError(
            f"--frequency is {text}; with these sizes and this sound speed it must be from {lowest:g} "
            f"to {highest:.6g} Hz"
        )
    return low, high


def note_of_losses(cells: Sequence[Cell], fluid: Fluid | None) -> str:
    """What the model holds, and what it leaves out."""
    from helmsym._geometry.cell import is_lossless
    from helmsym._geometry.fluids import fluid_name

    lossless = all(map(is_lossless, cells))
    if fluid is None:
        return _LOSSLESS if lossless else _WALLS_LOSSLESS
    fills = "" if lossless else ", and those of the fills"
    return (
        f"The fluid is dry {fluid_name(fluid)}, with a sound speed of {fluid.sound_speed:.6g} m/s. The model has "
        f"viscous and thermal losses at the walls{fills}. It leaves out absorption in the open air, and the walls are "
        "rigid."
    )
