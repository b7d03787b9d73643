"""The laws that come ready-made. They are read from their files, not derived again."""

from functools import cache
from pathlib import Path

from helmsym._errors import InputError, brief
from helmsym._laws.options import EVERY_SHIPPED
from helmsym._laws.record import Record, read


def generated_folder() -> Path:
    """The committed output: inside the package in a wheel, and beside ``src`` in a checkout."""
    package = Path(__file__).resolve().parents[1]
    return package / "_generated" if (package / "_generated").is_dir() else package.parents[1] / "generated"


def law_file(name: str) -> Path:
    return generated_folder() / "laws" / f"{name}.json"


def certificate_file(name: str) -> Path:
    return generated_folder() / "certificates" / f"{name}.json"


def normalised(name: str) -> str:
    """A name as the shipped laws spell theirs: "First order" is "first-order"."""
    return name.strip().lower().replace("_", "-").replace(" ", "-")


def shipped_name(name: object) -> str:
    """The proper spelling of a shipped law's name."""
    word = normalised(name) if isinstance(name, str) else ""
    if word not in EVERY_SHIPPED:
        raise InputError(f"the law's name is {brief(name)}; it must be one of {', '.join(EVERY_SHIPPED)}")
    return word


@cache
def shipped_record(name: str) -> Record:
    return read(law_file(name), is_ready_made=True)


def is_shipped(record: Record) -> bool:
    return record.name in EVERY_SHIPPED and law_file(record.name).is_file() and shipped_record(record.name) == record
