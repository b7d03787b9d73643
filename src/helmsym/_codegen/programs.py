"""A law's program, and the choice of its printer."""

from functools import lru_cache

from helmsym._codegen.assemble import Assembly
from helmsym._codegen.kinds.polynomial import PolynomialModel
from helmsym._codegen.model import Explicit, Model
from helmsym._codegen.neutral.counting import operation_count
from helmsym._codegen.neutral.program import Entry
from helmsym._codegen.printers.base import Printer
from helmsym._codegen.printers.c import CPrinter
from helmsym._codegen.printers.fortran import FortranPrinter
from helmsym._codegen.printers.matlab import MatlabPrinter
from helmsym._codegen.printers.numba import NumbaPrinter
from helmsym._codegen.printers.python import MpmathPrinter, NumpyPrinter
from helmsym._codegen.specification import Specification

PRINTERS: dict[str, type[Printer]] = {
    "numpy": NumpyPrinter,
    "numba": NumbaPrinter,
    "c": CPrinter,
    "fortran": FortranPrinter,
    "matlab": MatlabPrinter,
    "mpmath": MpmathPrinter,
}


@lru_cache(maxsize=8)
def _model(law: Specification) -> tuple[Model, Explicit | None]:
    if law.uniform:
        from helmsym._codegen.kinds.uniform import uniform_model

        return uniform_model(law), None
    model = PolynomialModel(law.relation, law.definitions)
    return model, model.explicit() if law.explicit else None


@lru_cache(maxsize=8)
def program_of(law: Specification, shortcuts: bool = True) -> tuple[list[Entry], dict[str, int]]:
    """The public functions, and the operation counts of their parts. `shortcuts` suit double precision only."""
    assembly = Assembly(*_model(law), law.domain, shortcuts)
    entries = assembly.entries()
    parts = {"the cell's constants": assembly.constants, "the relation at a point": assembly.residual}
    parts |= {f"{entry.name} without a search": entry.quick for entry in entries[:1] if entry.quick}
    parts |= {entry.name: entry.quick or entry.kernel for entry in entries if entry.name == "bloch_squared"}
    return entries, {name: operation_count(routine) for name, routine in parts.items()}
