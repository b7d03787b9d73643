"""The cells that a user states as a `domain`: a range for some of a cell's dimensions, at period 1."""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

from helmsym._errors import InputError, brief
from helmsym._geometry.dimensions import KINDS, NAMES, WAYS
from helmsym._geometry.quantities import quantity

DIMENSIONS = (*NAMES, "orientation")


class Extent(NamedTuple):
    """The range of one dimension. Lengths are in periods, and angles in radians."""

    name: str
    low: float
    high: float

    @property
    def text(self) -> str:
        return f"{self.name} {self.low:g}" + f" to {self.high:g}" * (self.low < self.high)


Region = tuple[Extent, ...]  # in the order of DIMENSIONS; empty if no domain was stated


def read_region(given: object) -> Region:
    """Read a `domain` argument. Whether its cells exist, and suit a law, is left to the caller."""
    if given is None:
        return ()
    if not isinstance(given, Mapping):
        raise InputError(f"domain is {brief(given)}; it must be a dict of ranges, such as {{'radius': (0.2, 0.4)}}")
    for name in given:
        if name not in DIMENSIONS:
            raise InputError(
                f"domain has the key {brief(name)}; it takes {', '.join(DIMENSIONS)}, at period 1. The ranges of a "
                "law's own parameters are given to validate as parameters="
            )
    for what, ways in WAYS.items():
        if len(stated := [name for name in ways if name in given]) > 1:
            raise InputError(f"domain has {' and '.join(stated)}; give the {what} in one way only")
    return tuple(_extent(name, given[name]) for name in DIMENSIONS if name in given)


def _extent(name: str, value: object) -> Extent:
    """From a pair (low, high), or from one number."""
    ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value, value]
    if isinstance(value, set | frozenset | Mapping) or len(ends) != 2:
        raise InputError(f"the domain's {name} is {brief(value)}; it must be a number, or a pair (low, high)")
    low, high = (quantity(f"the domain's {name}", end, KINDS[name]) for end in ends)
    if KINDS[name] == "length" and (low.unit or high.unit):
        raise InputError(f"the domain's {name} is {brief(value)}; its lengths are in periods, and take no unit")
    if low.value > high.value:
        raise InputError(f"the domain's {name} is {brief(value)}; give the lower end first")
    return Extent(name, low.value, high.value)


def extent_of(region: Region, names: Iterable[str]) -> Extent | None:
    """The one that is stated under any of these names."""
    return next((extent for extent in region if extent.name in names), None)


def overlaid(region: Region, over: Region) -> Region:
    """`region`, with its size, aperture, wall and orientation each replaced by that of `over`, if that states one."""
    extents = (extent_of(over, ways) or extent_of(region, ways) for ways in (*WAYS.values(), ["orientation"]))
    return tuple(extent for extent in extents if extent)
