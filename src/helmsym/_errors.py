"""The package's error and warning, and the check that every whole-number argument goes through."""

import inspect
import warnings
from collections.abc import Sequence
from numbers import Integral

_MOST_LISTED = 5


class InputError(ValueError):
    """A bad argument. The message names the argument, its value and what is allowed.

    Examples
    --------
    >>> try:
    ...     hs.path(hs.Cell(0.3, "15deg"), points=0)
    ... except hs.InputError as error:
    ...     print(str(error)[:11])
    points is 0
    """


class AccuracyWarning(UserWarning):
    """A result is less accurate than asked, or comes from a model outside its measured range.

    Examples
    --------
    To make it an error:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=hs.AccuracyWarning):
    ...     k = hs.bands(hs.Cell(0.3, "15deg"), "X")
    """


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """A warning that points at the user's line, however deep in the package it arises."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("helmsym."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def brief(value: object) -> str:
    """Quote a value for a message, cut to a length that can be read."""
    text = "a huge integer" if isinstance(value, int) and value.bit_length() > 200 else repr(value)
    return text if len(text) <= 80 else text[:77] + "..."


def first_few(items: Sequence[str], separator: str) -> str:
    """List some things in a message, and count those that would make it too long."""
    shown = separator.join(items[:_MOST_LISTED])
    return shown if len(items) <= _MOST_LISTED else f"{shown}{separator}and {len(items) - _MOST_LISTED:,} more"


def whole_number(name: str, value: object, least: int, most: int) -> int:
    """Return `value` as an int, or refuse it."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} is {brief(value)}; it must be a whole number from {least} to {most}")
    return int(value)
