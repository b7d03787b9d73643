"""A dispersion law. SymPy is imported only when its formula is looked at."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from functools import cached_property
from typing import TYPE_CHECKING, Any

from helmsym._errors import InputError, whole_number
from helmsym._files import digest, write_whole
from helmsym._geometry.lattice import Basis, Lattice
from helmsym._laws.options import SHIPPED, WIDEST_FINITE_APERTURE, Options

if TYPE_CHECKING:
    import sympy as sp

    from helmsym._symbolic.formula import Formula, Step


class Law:
    """A dispersion law for band 1. Get one from `law`, `derive` or `load_law`.

    Attributes
    ----------
    explicit
        Whether the relation is linear in k_B², so that the generated code has ``bloch_squared``.
    """

    def __init__(
        self, options: Options, explicit: bool, build: Callable[[], Formula], record: dict[str, Any] | None = None
    ) -> None:
        self._options = options
        self.explicit = explicit
        self._build = build
        if record is not None:
            self._record = record

    @property
    def name(self) -> str:
        return self._options.name

    @property
    def order(self) -> int | None:
        """The order N in b; None for the paper's laws."""
        return self._options.order

    @property
    def truncation(self) -> int:
        """The highest multipole L."""
        return self._options.truncation

    @property
    def aperture_modes(self) -> int:
        """The number P of aperture modes; 0 for the point aperture."""
        return self._options.aperture_modes

    @property
    def uniform(self) -> bool:
        return self._options.uniform

    @property
    def lattice(self) -> str | Basis:
        return self._lattice.spec

    @property
    def thick(self) -> bool:
        """Whether the law covers thick walls as well as thin ones."""
        return self.aperture_modes == 0

    @property
    def relation(self) -> sp.Expr:
        """A SymPy expression that is zero on the band, in ``helmsym.symbols`` and the keys of `definitions`."""
        return self._formula.relation

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """The named groups and constants, each in terms of ``helmsym.symbols`` and those before it."""
        return dict(self._formula.definitions)

    def correction(self, order: int) -> sp.Expr:
        """The terms of one order alone, for a series law. Those of orders 0, 2, … add up to `relation`."""
        from helmsym._symbolic.higher.display import by_order

        if self.order is None or self.uniform:
            raise InputError(f"the law {self.name} is not a series in b; only a series law from derive has corrections")
        return by_order(self.relation).get(whole_number("order", order, 0, self.order), 0 * self.relation)

    def latex(self) -> str:
        """The law and its definitions, for use inside a LaTeX display."""
        from helmsym._symbolic.higher.display import law_latex

        return law_latex(self._formula)

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the law as JSON, for `load_law`."""
        from helmsym._laws.storage import law_text

        write_whole(path, law_text(self))

    def emit(self, target: str) -> str:
        """The source of an evaluator: "numpy", "numba", "c", "fortran", "matlab" or "mpmath"."""
        from helmsym._codegen.emit import emit

        return emit(self, target)

    def compile(self) -> Any:
        """The generated functions, compiled by Numba, as the attributes of one object."""
        from helmsym._codegen.compiled import compile_law

        return compile_law(self)

    def __repr__(self) -> str:
        return f"<helmsym law {self.name}>"

    def _repr_latex_(self) -> str:
        from helmsym._symbolic.higher.display import law_latex

        return f"$${law_latex(self._formula, brief=True)}$$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __reduce__(self) -> tuple[Any, ...]:
        """A law travels to worker processes as its file's content."""
        from helmsym._laws.storage import from_record

        return from_record, (self._record,)

    @property
    def _lattice(self) -> Lattice:
        return self._options.lattice

    @property
    def _command(self) -> str:
        return self._options.command

    @property
    def _widest_aperture(self) -> float:
        """The largest half-angle in the law's domain."""
        return WIDEST_FINITE_APERTURE if self.aperture_modes else math.nextafter(math.pi, 0)

    @cached_property
    def _formula(self) -> Formula:
        return self._build()

    @property
    def _steps(self) -> tuple[Step, ...]:
        return self._formula.steps

    @cached_property
    def _record(self) -> dict[str, Any]:
        from helmsym._laws.storage import to_record

        return to_record(self._options, self.explicit, self._formula)

    @cached_property
    def _key(self) -> str:
        """A hash of the mathematics; the wording of the steps does not enter."""
        return digest({name: value for name, value in self._record.items() if name not in ("steps", "checksum")})

    @cached_property
    def _shipped(self) -> bool:
        from helmsym._laws.shipped import law, law_file

        return self.name in SHIPPED and law_file(self.name).is_file() and law(self.name) == self


def from_formula(options: Options, formula: Formula) -> Law:
    from helmsym._symbolic.formula import is_explicit

    return Law(options, not options.uniform and is_explicit(formula), lambda: formula)
