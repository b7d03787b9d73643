"""The laws that come ready-made. They are read from their files, not derived again."""

from functools import cache
from pathlib import Path

from helmsym._errors import InputError, brief
from helmsym._laws.law import Law
from helmsym._laws.options import SHIPPED
from helmsym._laws.storage import load_law


def generated_folder() -> Path:
    """The committed output: inside the package in a wheel, and beside ``src`` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_generated" if (package / "_generated").is_dir() else package.parents[1] / "generated"


def law_file(name: str) -> Path:
    return generated_folder() / "laws" / f"{name}.json"


def shipped_name(name: object) -> str:
    """The proper spelling of a shipped law's name."""
    word = name.strip().lower().replace("_", "-").replace(" ", "-") if isinstance(name, str) else ""
    if word not in SHIPPED:
        raise InputError(f"the law's name is {brief(name)}; it must be one of {', '.join(SHIPPED)}")
    return word


def law(name: str) -> Law:
    """A ready-made law for the square lattice.

    Parameters
    ----------
    name
        ``"leading"``, ``"llewellyn-smith"`` or ``"first-order"`` for the paper's laws; ``"uniform-thin"`` or
        ``"uniform-thick"`` for the recommended ones.
    """
    return _load(shipped_name(name))


@cache
def _load(name: str) -> Law:
    return load_law(law_file(name))
