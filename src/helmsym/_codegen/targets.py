"""The languages that code is generated in, and what can be asked of each."""

from collections.abc import Iterable

from helmsym._codegen.names import identifier
from helmsym._errors import InputError, brief

_EXTENSIONS = {"numpy": "py", "numba": "py", "c": "c", "fortran": "f90", "matlab": "m", "mpmath": "py"}
TARGETS = tuple(_EXTENSIONS)


def as_target(target: object) -> str:
    word = target.strip().lower() if isinstance(target, str) else ""
    if word not in TARGETS:
        raise InputError(f"target is {brief(target)}; it must be one of {', '.join(TARGETS)}")
    return word


def chosen_functions(given: object, offered: tuple[str, ...], law: str) -> tuple[str, ...]:
    """Those of a law's functions that are asked for, in their usual order. None asks for all."""
    if given is None:
        return offered
    names = list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    if not names or not all(isinstance(name, str) and name in offered for name in names):
        raise InputError(f"functions is {brief(given)}; the law {law} has {', '.join(offered)}")
    return tuple(name for name in offered if name in names)


def file_name(name: str, target: str) -> str:
    return f"{identifier(name)}.{_EXTENSIONS[target]}"
