"""The languages that code is generated in."""

from helmsym._errors import InputError, brief

_EXTENSIONS = {"numpy": "py", "numba": "py", "c": "c", "fortran": "f90", "matlab": "m", "mpmath": "py"}
TARGETS = tuple(_EXTENSIONS)


def as_target(target: object) -> str:
    word = target.strip().lower() if isinstance(target, str) else ""
    if word not in TARGETS:
        raise InputError(f"target is {brief(target)}; it must be one of {', '.join(TARGETS)}")
    return word


def identifier(name: str) -> str:
    """A law's name as the name of a module or function."""
    return "".join(letter if letter.isascii() and letter.isalnum() else "_" for letter in name)


def file_name(name: str, target: str) -> str:
    return f"{identifier(name)}.{_EXTENSIONS[target]}"
