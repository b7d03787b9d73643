"""A dispersion law. SymPy is imported only when its formula is looked at."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, Any

from helmsym._errors import InputError, whole_number
from helmsym._files import write_whole
from helmsym._geometry.lattice import Basis
from helmsym._laws.code import compile_law, emit
from helmsym._laws.options import Options
from helmsym._laws.record import Record, read
from helmsym._laws.shipped import shipped_name, shipped_record
from helmsym._laws.storage import law_text
from helmsym._types import PathLike

if TYPE_CHECKING:
    import sympy as sp

    from helmsym._symbolic.formula import Formula


class Law:
    """A dispersion law for band 1. Get one from `law`, `derive` or `load_law`."""

    def __init__(self, record: Record) -> None:
        self._record = record

    @property
    def explicit(self) -> bool:
        """Whether the relation is linear in k_B², so that the generated code has ``bloch_squared``."""
        return self._record.explicit

    @property
    def name(self) -> str:
        return self._record.options.name

    @property
    def order(self) -> int | None:
        """The order N in b; None for the paper's laws."""
        return self._record.options.order

    @property
    def truncation(self) -> int:
        """The highest multipole L."""
        return self._record.options.truncation

    @property
    def aperture_modes(self) -> int:
        """The number P of aperture modes; 0 for the point aperture."""
        return self._record.options.aperture_modes

    @property
    def uniform(self) -> bool:
        return self._record.options.uniform

    @property
    def lattice(self) -> str | Basis:
        return self._record.lattice.spec

    @property
    def thick(self) -> bool:
        """Whether the law covers thick walls as well as thin ones."""
        return self._record.thick

    @property
    def relation(self) -> sp.Expr:
        """A SymPy expression that is zero on the band, in ``helmsym.symbols`` and the keys of `definitions`."""
        return self._record.formula.relation

    @property
    def definitions(self) -> dict[sp.Symbol, sp.Expr]:
        """The named groups and constants, each in terms of ``helmsym.symbols`` and those before it."""
        return dict(self._record.formula.definitions)

    def correction(self, order: int) -> sp.Expr:
        """The terms of one order alone, for a series law. Those of orders 0, 2, … add up to `relation`."""
        from helmsym._symbolic.higher.display import by_order

        if self.order is None or self.uniform:
            raise InputError(f"the law {self.name} is not a series in b; only a series law from derive has corrections")
        return by_order(self.relation).get(whole_number("order", order, 0, self.order), 0 * self.relation)

    def latex(self) -> str:
        """The law and its definitions, for use inside a LaTeX display."""
        from helmsym._symbolic.higher.display import law_latex

        return law_latex(self._record.formula)

    def save(self, path: PathLike) -> None:
        """Write the law as JSON, for `load_law`."""
        write_whole(path, law_text(self._record.content))

    def emit(self, target: str) -> str:
        """The source of an evaluator: "numpy", "numba", "c", "fortran", "matlab" or "mpmath"."""
        return emit(self._record, target)

    def compile(self) -> Any:
        """The generated functions, compiled by Numba, as the attributes of one object."""
        return compile_law(self._record)

    def __repr__(self) -> str:
        return f"<helmsym law {self.name}>"

    def _repr_latex_(self) -> str:
        from helmsym._symbolic.higher.display import law_latex

        return f"$${law_latex(self._record.formula, brief=True)}$$"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Law) and self._record == other._record

    def __hash__(self) -> int:
        return hash(self._record)


def law(name: str) -> Law:
    """A ready-made law for the square lattice.

    Parameters
    ----------
    name
        ``"leading"``, ``"llewellyn-smith"`` or ``"first-order"`` for the paper's laws; ``"uniform-thin"`` or
        ``"uniform-thick"`` for the recommended ones.
    """
    return _shipped_law(shipped_name(name))


@cache
def _shipped_law(name: str) -> Law:
    return Law(shipped_record(name))


def load_law(path: PathLike) -> Law:
    """Read a law that `Law.save` or ``helmsym derive`` wrote. A damaged file, or a newer format, is refused."""
    return Law(read(path))


def record_of(law: Law) -> Record:
    return law._record


def from_formula(options: Options, formula: Formula) -> Law:
    from helmsym._symbolic.formula import is_explicit

    return Law(Record(options, not options.uniform and is_explicit(formula), lambda: formula))
