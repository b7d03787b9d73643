"""The standard octave and third-octave bands of frequency, in the base-ten system of IEC 61260-1."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.quantities import positive
from helmsym._types import Floats, Number

FREQUENCY_RANGE = (1e-3, 1e12)  # hertz
_PREFERRED = ("1", "1.25", "1.6", "2", "2.5", "3.15", "4", "5", "6.3", "8")  # the nominal centres in a decade


@dataclass(frozen=True, eq=False)
class OctaveBands:
    """Standard bands of frequency, from `octave_bands`. Each array has one value for each band, in hertz.

    Attributes
    ----------
    nominal
        The frequency that a band is called by, such as 315 or 1250.
    lower, upper
        Its exact edges.
    """

    nominal: Floats
    lower: Floats
    upper: Floats


def octave_bands(low: Number, high: Number | None = None, per_octave: int = 1) -> OctaveBands:
    """The standard octave or third-octave bands that cover the frequencies from `low` to `high`.

    Give them as the `frequency` of `transmission` or `insertion_loss`, for the mean power in each band.
    They are those of IEC 61260-1 in base ten: an octave is the ratio 10^0.3, and one band is centred on 1 kHz.

    Parameters
    ----------
    low, high
        In hertz, or as text such as ``"1.25kHz"``. Without `high` there is one band, which holds `low`.
    per_octave
        1 for octaves, or 3 for third-octaves.

    Examples
    --------
    >>> hs.octave_bands(250, "2kHz").nominal
    array([ 250.,  500., 1000., 2000.])
    >>> thirds = hs.octave_bands(315, 400, per_octave=3)
    >>> thirds.lower.round(1), thirds.upper.round(1)
    (array([281.8, 354.8]), array([354.8, 446.7]))
    """
    if whole_number("per_octave", per_octave, 1, 3) == 2:
        raise InputError("per_octave is 2; it must be 1 for octaves, or 3 for third-octaves")
    lowest = _read_frequency("low", low)
    highest = lowest if high is None else _read_frequency("high", high)
    if highest < lowest:
        raise InputError(f"low is {brief(low)} and high is {brief(high)}; give the lower frequency first")

    return bands_covering([(lowest, highest)], per_octave)


def bands_covering(ranges: Iterable[tuple[float, float]], per_octave: int) -> OctaveBands:
    """Each band that any of these ranges of frequency reaches into, once and in order."""
    width = 3 // per_octave  # in tenths of a decade, as are the centres
    numbers: set[int] = set()
    for low, high in ranges:
        # An end that lies on an edge, to rounding, does not reach into the next band.
        first = math.floor(10 * math.log10(low) / width + 0.5 + 1e-9)
        last = max(first, math.floor(10 * math.log10(high) / width + 0.5 - 1e-9))
        numbers.update(range(first, last + 1))
    centres = width * np.array(sorted(numbers))
    nominal = [float(f"{_PREFERRED[centre % 10]}e{centre // 10}") for centre in centres]
    return OctaveBands(np.array(nominal), 10 ** ((centres - width / 2) / 10), 10 ** ((centres + width / 2) / 10))


def _read_frequency(name: str, value: object) -> float:
    hertz = positive(name, value, "frequency").value
    least, most = FREQUENCY_RANGE
    if not least <= hertz <= most:
        raise InputError(f"{name} is {brief(value)}; it must be from {least:g} to {most:g} Hz")
    return hertz
