"""Checking the arguments of `validate`, before any work is done."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real

from helmsym._codegen.targets import TARGETS
from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.quantities import quantity
from helmsym._laws.law import Law, record_of
from helmsym._laws.own import parameter_value
from helmsym._spectrum.law_waves import is_viscothermal
from helmsym._validation.bounds import AIR_RANGES
from helmsym._validation.domain import Ranges

DEFAULT_TARGETS: tuple[str, ...] = ("numpy", "numba")
_HIGHEST_CLAIMED_ORDER = 40
_IN_PYTHON = "a number, or a pair (low, high), in parameters="


def chosen_targets(targets: object, argument: str = "targets") -> list[str]:
    """The targets without repeats, in their usual order."""
    names = list(targets) if isinstance(targets, Iterable) and not isinstance(targets, str) else [targets]
    if not names or not all(isinstance(name, str) and name.lower() in TARGETS for name in names):
        raise InputError(f"{argument} is {brief(targets)}; it must be one or more of {', '.join(TARGETS)}")
    return [target for target in TARGETS if target in (str(name).lower() for name in names)]


def checked_bound(bound: object, argument: str = "bound") -> float | None:
    """A relative error, as a number or as text such as "1e-3" or "0.1%"."""
    if bound is None:
        return None
    try:
        if isinstance(bound, str):
            value = float(bound.strip().removesuffix("%")) / (100 if bound.strip().endswith("%") else 1)
        else:
            value = float(bound) if isinstance(bound, Real) and not isinstance(bound, bool) else math.nan
    except (ValueError, OverflowError):
        value = math.nan
    if not 0 < value <= 1:
        raise InputError(
            f"{argument} is {brief(bound)}; it must be a relative error above 0 and at most 1, such as 0.01 or '1%'"
        )
    return value


def claimed_order(order: object) -> int | None:
    return None if order is None else whole_number("order", order, 0, _HIGHEST_CLAIMED_ORDER)


def parameter_ranges(law: Law, given: object, how: str = _IN_PYTHON) -> Ranges:
    """The least and the greatest value of each of the law's parameters, in their order. `how` says how to give one."""
    names = record_of(law).parameter_names
    if not isinstance(given := {} if given is None else given, Mapping):
        raise InputError(f"parameters is {brief(given)}; it must be a dict from symbols to values or (low, high) pairs")
    ranges = {}
    for key, value in given.items():
        name = getattr(key, "name", key)
        if name not in names:
            known = ", ".join(names) or "none"
            raise InputError(f"{brief(key)} is not a parameter of the law {law.name}; its parameters are: {known}")
        if name in ranges:
            raise InputError(f"parameters gives {name} twice")
        ends = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value, value]
        numbers = [quantity(name, end).value for end in ends]
        if len(numbers) != 2 or numbers[0] > numbers[1]:
            raise InputError(f"the parameter {name} is {brief(value)}; it must be a number, or a pair (low, high)")
        for end in numbers:
            parameter_value(law.parameters[names.index(name)], end)
        ranges[name] = (numbers[0], numbers[1])
    if is_viscothermal(law):
        ranges = AIR_RANGES | ranges
    if lacking := [name for name in names if name not in ranges]:
        raise InputError(f"the law {law.name} has no value for {', '.join(lacking)}; give each {how}")
    return {name: ranges[name] for name in names}
