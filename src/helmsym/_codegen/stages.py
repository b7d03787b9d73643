"""The generator, stage by stage. Data goes down this list once.

========= ====================================== ============================================ =============
stage     takes                                  gives                                        in
========= ====================================== ============================================ =============
recognise a `Specification`: SymPy, and a domain how to evaluate it and find its roots        ``kinds``
assemble  what was recognised                    an `Entry` for each public function          ``assembly``
print     the entries                            the text of one file, under its header       ``printers``
========= ====================================== ============================================ =============

Models and entries are written in the program of ``neutral``. ``lowering`` turns SymPy into that, and ``kernels`` holds
the numerical methods that are written in it. ``running`` compiles and runs the text.
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

from helmsym._codegen.assembly.assumed import require_assumptions
from helmsym._codegen.assembly.bands import Bands
from helmsym._codegen.assembly.bloch_wavenumber import BlochWavenumber
from helmsym._codegen.assembly.cell import CellSetUp
from helmsym._codegen.assembly.direct import direct_bloch_squared
from helmsym._codegen.assembly.inverse import bloch_squared
from helmsym._codegen.assembly.partials import partial_entries
from helmsym._codegen.assembly.second_slopes import SecondSlopes
from helmsym._codegen.assembly.slopes import Slopes
from helmsym._codegen.assembly.velocity_partials import VelocityPartials
from helmsym._codegen.assembly.wave_partials import SquarePartials, WavePartials
from helmsym._codegen.certified import Certified
from helmsym._codegen.header import header
from helmsym._codegen.kinds.cleared import cleared
from helmsym._codegen.kinds.matrix import has_light_lines
from helmsym._codegen.kinds.model import BandModel
from helmsym._codegen.kinds.reality import Lossy
from helmsym._codegen.kinds.recognition import model_of
from helmsym._codegen.kinds.stabilising import stabilised
from helmsym._codegen.lowering.continued import Continued, NotRational
from helmsym._codegen.lowering.hoisting import Hoisted
from helmsym._codegen.neutral.counting import operation_count
from helmsym._codegen.neutral.program import DIGITS, DOUBLE_DIGITS, Entry, Routine
from helmsym._codegen.printers.base import Printer
from helmsym._codegen.printers.c import CPrinter
from helmsym._codegen.printers.fortran import FortranPrinter
from helmsym._codegen.printers.matlab import MatlabPrinter
from helmsym._codegen.printers.numba import NumbaPrinter
from helmsym._codegen.printers.python import MpmathPrinter, NumpyPrinter
from helmsym._codegen.specification import Specification
from helmsym._codegen.targets import as_target, chosen_functions
from helmsym._errors import InputError

PRINTERS: dict[str, type[Printer]] = {
    "numpy": NumpyPrinter,
    "numba": NumbaPrinter,
    "c": CPrinter,
    "fortran": FortranPrinter,
    "matlab": MatlabPrinter,
    "mpmath": MpmathPrinter,
}


class Recognised(NamedTuple):
    """A law has a `model` of its bands unless it has a `loss`, which is the term that makes it complex.

    It is `continued` to a complex Bloch wavenumber if it is rational in that.
    """

    model: BandModel | None
    continued: Continued | None
    loss: str = ""

    @property
    def functions(self) -> tuple[str, ...]:
        model = self.model
        offered = {
            "wavenumber": model,
            "second_wavenumber": model and model.bands > 1,
            "group_velocity": model,
            "geometry_gradient": model,
            "bloch_squared": model and model.explicit,
            "bloch_wavenumber": self.continued,
        }
        return tuple(name for name, is_offered in offered.items() if is_offered)


class Assembled(NamedTuple):
    """The functions, the operation counts of their parts, and how they choose their roots."""

    entries: list[Entry]
    counts: dict[str, int]
    method: str


def source_text(
    law: Specification, target: str, certified: Certified | None = None, functions: Iterable[str] | None = None
) -> str:
    """One self-contained file, with all the law's functions or those named. Its header quotes `certified`."""
    target = as_target(target)
    names = chosen_functions(functions, recognise(law).functions, law.name)
    entries, counts, method = assemble(law, names, shortcuts=target != "mpmath")
    printer = PRINTERS[target](entries, law.name)
    return printer.source(header(law, target, printer, method, counts, certified))


def partials_text(law: Specification, target: str, function: str) -> str:
    """A private file with the derivatives of one function, as `by_point` and `by_cell`: see ``assembly.partials``.

    Those of `wavenumber` are public functions already, and `geometry_gradient` has none.
    """
    model, continued, _ = recognise(law)
    if function == "bloch_wavenumber" and continued:
        wave = _bloch_wavenumber(law, continued, DOUBLE_DIGITS)
        entries = partial_entries(wave.cell, WavePartials(wave).at)
    elif function == "bloch_squared" and model:
        cell = CellSetUp(law, model, DOUBLE_DIGITS, whole_change=True)
        entries = partial_entries(cell, SquarePartials(cell).at)
    elif function == "group_velocity" and model:
        cell = CellSetUp(law, model, DOUBLE_DIGITS)
        entries = partial_entries(cell, VelocityPartials(Slopes(Bands(cell, shortcuts=True))).at)
    elif function == "second_wavenumber" and model:
        entries = SecondSlopes(Bands(CellSetUp(law, model, DOUBLE_DIGITS), shortcuts=True)).entries
    else:
        raise KeyError(function)
    return PRINTERS[target](entries, law.name).source([f"The derivatives of {function}."])


@lru_cache(maxsize=8)
def recognise(law: Specification) -> Recognised:
    """Raises InputError, with the cause, if the law can have no code."""
    require_assumptions(law)
    law = stabilised(law)
    model = None
    loss = ""
    try:
        model = model_of(law)
    except Lossy as term:
        loss = str(term)
    try:
        continued = Continued(law.relation, law.definitions, has_light_lines(law))
    except NotRational as part:
        if model:
            return Recognised(model, None)
        raise InputError(
            f"the relation is complex, by {loss}, so its waves have a complex k_B. To find those it must be a rational "
            f"function of k_B, and it holds {part}"
        ) from None
    has_wave = continued.degree != 0
    if not (model or has_wave):
        raise InputError("the relation does not depend on k_B, so it has no wave")
    if not model:
        Hoisted([continued.relation], continued.definitions)  # refuses a special function that has no code
    return Recognised(model, continued if has_wave else None, loss)


@lru_cache(maxsize=8)
def assemble(law: Specification, names: tuple[str, ...], shortcuts: bool) -> Assembled:
    """`shortcuts` suit double precision only."""
    model, continued, _ = recognise(law)
    digits = DOUBLE_DIGITS if shortcuts else DIGITS
    entries: list[Entry] = []
    counted: dict[str, Routine] = {}
    methods = [] if model else ["The relation is complex, so it has no bands of real k."]
    if model and (of_bands := [name for name in names if name != "bloch_wavenumber"]):
        entries, counted = _of_bands(CellSetUp(law, model, digits), of_bands, shortcuts)
        methods.append(model.method)
    if continued and "bloch_wavenumber" in names:
        wave = _bloch_wavenumber(law, continued, digits)
        summary = "The complex K of the forward wave, whose Bloch vector is K (cos direction, sin direction)."
        entries.append(Entry("bloch_wavenumber", summary, wave.cell.set_up, wave.kernel, is_complex=True))
        counted["the relation at a complex K"] = wave.relation
        methods.append(wave.method)
    return Assembled(entries, {name: operation_count(routine) for name, routine in counted.items()}, " ".join(methods))


def _bloch_wavenumber(law: Specification, continued: Continued, digits: int) -> BlochWavenumber:
    cell = CellSetUp(law, cleared(law, continued), digits, prefix="complex_")
    return BlochWavenumber(cell, is_lossy=recognise(law).model is None)


def _of_bands(cell: CellSetUp[BandModel], names: list[str], shortcuts: bool) -> tuple[list[Entry], dict[str, Routine]]:
    """The functions of a real Bloch vector, and the routines whose operations are to be counted."""
    bands = Bands(cell, shortcuts)
    slopes = Slopes(bands)
    by = "radius, half_angle, orientation and neck_aspect" + ", then by each parameter" * bool(cell.law.parameters)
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
            name,
            "|Bloch vector|^2; negative in the gap.",
            cell.set_up,
            *bloch_squared(cell, shortcuts),
            direct=direct_bloch_squared(cell) if shortcuts else None,
        ),
    }
    entries = [parts[name](name) for name in names]
    counted = {"the cell's constants": cell.constants, "the relation at a point": slopes.residual}
    for entry in entries:
        if entry.quick or entry.name == "bloch_squared":
            searches = entry.name == "wavenumber" and entry.quick is not entry.kernel
            counted[entry.name + " without a search" * searches] = entry.quick or entry.kernel
    return entries, counted
