"""The generator, stage by stage. Data goes down this list once.

========= ====================================== ============================================ =============
stage     takes                                  gives                                        in
========= ====================================== ============================================ =============
recognise a `Specification`: SymPy, and a domain a `Model`: how to evaluate it and find roots ``kinds``
assemble  the model                              an `Entry` for each public function          ``assembly``
print     the entries                            the text of one file, under its header       ``printers``
========= ====================================== ============================================ =============

Models and entries are written in the program of ``neutral``. ``lowering`` turns SymPy into that, and ``kernels`` holds
the numerical methods that are written in it. ``running`` compiles and runs the text.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache

from helmsym._codegen.assembly.assumed import require_assumptions
from helmsym._codegen.assembly.bands import Bands
from helmsym._codegen.assembly.cell import Cell
from helmsym._codegen.assembly.inverse import bloch_squared
from helmsym._codegen.assembly.slopes import Slopes
from helmsym._codegen.certified import Certified
from helmsym._codegen.header import header
from helmsym._codegen.kinds.model import Model
from helmsym._codegen.kinds.recognition import model_of
from helmsym._codegen.neutral.counting import operation_count
from helmsym._codegen.neutral.program import DIGITS, Entry
from helmsym._codegen.printers.base import Printer
from helmsym._codegen.printers.c import CPrinter
from helmsym._codegen.printers.fortran import FortranPrinter
from helmsym._codegen.printers.matlab import MatlabPrinter
from helmsym._codegen.printers.numba import NumbaPrinter
from helmsym._codegen.printers.python import MpmathPrinter, NumpyPrinter
from helmsym._codegen.specification import Specification
from helmsym._codegen.targets import as_target, chosen_functions

PRINTERS: dict[str, type[Printer]] = {
    "numpy": NumpyPrinter,
    "numba": NumbaPrinter,
    "c": CPrinter,
    "fortran": FortranPrinter,
    "matlab": MatlabPrinter,
    "mpmath": MpmathPrinter,
}


def source_text(
    law: Specification, target: str, certified: Certified | None = None, functions: Iterable[str] | None = None
) -> str:
    """One self-contained file, with all the law's functions or those named. Its header quotes `certified`."""
    target, model = as_target(target), recognise(law)
    names = chosen_functions(functions, functions_of(model), law.name)
    entries, counts = assemble(law, names, shortcuts=target != "mpmath")
    printer = PRINTERS[target](entries, law.name)
    return printer.source(header(law, target, printer, model.method, counts, certified))


def check(law: Specification) -> tuple[str, ...]:
    """The functions that the law gets. Raises InputError, with the cause, if it can have no code."""
    return functions_of(recognise(law))


def why_uncounted(law: Specification) -> str:
    """For a determinant with poles on the light lines that has band 1 only, the cause; for any other law, nothing."""
    return recognise(law).uncounted


def is_gapped(law: Specification) -> bool:
    """Whether the law's one band is followed from a cut-off at Γ, and not from k = 0."""
    return recognise(law).gapped


@lru_cache(maxsize=8)
def recognise(law: Specification) -> Model:
    require_assumptions(law)
    return model_of(law)


def functions_of(model: Model) -> tuple[str, ...]:
    second, explicit = ["second_wavenumber"] * (model.bands > 1), ["bloch_squared"] * model.explicit
    return "wavenumber", *second, "group_velocity", "geometry_gradient", *explicit


@lru_cache(maxsize=8)
def assemble(law: Specification, names: tuple[str, ...], shortcuts: bool) -> tuple[list[Entry], dict[str, int]]:
    """The functions, and the operation counts of their parts. `shortcuts` suit double precision only."""
    cell = Cell(law, recognise(law), 17 if shortcuts else DIGITS)
    bands = Bands(cell, shortcuts)
    slopes = Slopes(bands)
    by = "radius, half_angle, orientation and neck_aspect" + ", then by each parameter" * bool(law.parameters)
    parts: dict[str, Callable[[str], Entry]] = {
        "wavenumber": lambda name: Entry(
            name,
            "k on band 1.",
            cell.set_up,
            bands.wavenumber,
            bands.wavenumber if cell.model.closed else bands.quick_wavenumber,
        ),
        "second_wavenumber": lambda name: Entry(name, "k on band 2.", cell.set_up, bands.second_wavenumber),
        "group_velocity": lambda name: Entry(
            name, "dk/dkx and dk/dky on band 1; NaN at k = 0.", cell.set_up, slopes.velocity
        ),
        "geometry_gradient": lambda name: Entry(
            name, f"The derivatives of k by {by}.", cell.set_up_gradient, slopes.gradient
        ),
        "bloch_squared": lambda name: Entry(
            name, "|Bloch vector|^2; negative in the gap.", cell.set_up, *bloch_squared(cell, shortcuts)
        ),
    }
    entries = [parts[name](name) for name in names]
    counted = {"the cell's constants": cell.constants, "the relation at a point": slopes.residual}
    for entry in entries:
        if entry.quick or entry.name == "bloch_squared":
            searches = entry.name == "wavenumber" and entry.quick is not entry.kernel
            counted[entry.name + " without a search" * searches] = entry.quick or entry.kernel
    return entries, {name: operation_count(routine) for name, routine in counted.items()}
