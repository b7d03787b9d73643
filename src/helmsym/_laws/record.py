"""What the package knows of a law. `Law` wraps this for users, and `record_of` unwraps it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from helmsym._files import digest, read_record
from helmsym._laws import storage
from helmsym._laws.options import Options

if TYPE_CHECKING:
    from helmsym._symbolic.formula import Formula


class Record:
    """A law's options and formula, and the content of its file.

    Whichever of `formula` and `content` was not given is made from the other when it is first wanted, so a law that is
    read and only run needs no SymPy. Records are equal if their mathematics is.
    """

    def __init__(self, options: Options, explicit: bool, build: Callable[[], Formula]) -> None:
        self.options = options
        self.explicit = explicit
        self._build = build
        self.name = options.name
        self.lattice = options.lattice
        self.command = options.command
        self.thick = options.thick
        self.widest_aperture = options.widest_aperture
        self.parameter_names = options.parameters

    @cached_property
    def formula(self) -> Formula:
        from helmsym._symbolic.higher.thick_wall import with_edge_terms

        return with_edge_terms(self._build())

    @cached_property
    def takes_solid(self) -> bool:
        """Whether the law takes a cell with no aperture, as a user's does if its formula has none."""
        from helmsym._symbolic.formula import has_aperture

        return self.options.own is not None and not has_aperture(self.formula)

    @cached_property
    def content(self) -> dict[str, Any]:
        from helmsym._symbolic.higher.thick_wall import without_edge_terms

        return storage.content_of(self.options, self.explicit, without_edge_terms(self.formula))

    @cached_property
    def key(self) -> str:
        """A hash of the mathematics; the wording of the steps does not enter. Sweeps and certificates store it."""
        return digest({name: value for name, value in self.content.items() if name not in ("steps", "checksum")})

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and self.key == other.key

    def __hash__(self) -> int:
        return hash(self.key)

    def __reduce__(self) -> tuple[Any, ...]:
        """A law travels to worker processes as its file's content."""
        return from_content, (self.content,)


def from_content(content: dict[str, Any]) -> Record:
    record = Record(storage.checked(content), content["explicit"], lambda: storage.formula_of(content))
    record.content = content
    return record


def _from_users_content(content: dict[str, Any]) -> Record:
    record = from_content(content)
    storage.check_size(content)
    return record


def read(path: object, is_ready_made: bool = False) -> Record:
    """A law that `is_ready_made` is known not to be too large, and is spared the time that it takes to tell."""
    build = from_content if is_ready_made else _from_users_content
    return read_record(path, "law file", storage.FORMAT, storage.VERSION, build)
