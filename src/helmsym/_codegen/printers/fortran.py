"""Fortran 2008: the module, and its public procedures."""

from functools import cached_property

from helmsym._codegen.neutral.program import Entry, Storage
from helmsym._codegen.printers.base import PUBLIC, ROUTINES, TABLES, runtime
from helmsym._codegen.printers.fortran_lanes import FortranLanes, batch_in_lanes, cells_in_lanes
from helmsym._codegen.printers.fortran_routines import FortranRoutines, returned_by, shaped, subroutine
from helmsym._codegen.printers.layout import filled, indented

# The same kind as dp. Public procedures spell it out, because f2py takes a kind that it does not know for single.
_PUBLIC_REAL = "real(c_double)"
_PUBLIC_COMPLEX = "complex(c_double_complex)"
_LONGEST_PIECE = 600  # numbers; a statement may have only 255 continuation lines
_LONGEST_NAME = 63
_FORMS = ("", "_batch", "_cells")


class FortranPrinter(FortranRoutines):
    @cached_property
    def lanes(self) -> FortranLanes:
        return FortranLanes(self.entries, self.module)

    def file(self, header: list[str]) -> list[str]:
        module = f"helmsym_{self.module}"[:_LONGEST_NAME]
        public = [f"public :: {', '.join(f'helmsym_{entry.name}{form}' for form in _FORMS)}" for entry in self.entries]
        specification = {
            "Declarations": [runtime("fortran"), public, *map(_generic, self.entries)],
            TABLES: [self.table(name, table) for name, table in self.tables.items()],
        }
        forms = self.elemental, self.of_arrays, self.single, self.batch, self.cells
        procedures = {
            PUBLIC: [form(entry) for entry in self.entries for form in forms],
            ROUTINES: [*map(self.routine, self.routines)],
        }
        lines = [
            f"module {module}",
            *indented(self.under_headings(specification)),
            "",
            "contains",
            *indented(self.under_headings(procedures) + self.lanes.file([])),
            f"end module {module}",
        ]
        return [*self.remark(header), "", *self.code(lines)]

    def table(self, name: str, table: Storage) -> list[str]:
        def constant(key: str, items: list[str], size: int | None) -> list[str]:
            rows = [f"{row} &" for row in indented(filled(items))]
            return [f"{self.types[table.kind]}, parameter :: {key}(0:{(size or 0) - 1}) = [ &", *rows, "]"]

        items = self.table_items(table)
        if len(items) <= _LONGEST_PIECE:
            return self.note(table.summary) + constant(name, items, table.size)
        starts = range(0, len(items), _LONGEST_PIECE)
        pieces = {self.globals((name, i), f"{name}_part"): items[i : i + _LONGEST_PIECE] for i in starts}
        lines = [line for key, piece in pieces.items() for line in constant(key, piece, len(piece))]
        return self.note(table.summary) + lines + constant(name, list(pieces), table.size)

    def elemental(self, entry: Entry) -> list[str]:
        point, cell, results, _ = self.signature(entry)
        inputs, outputs = point + cell, returned_by(self.names, entry, results)
        body = [
            f"{_PUBLIC_REAL}, intent(in) :: {', '.join(inputs)}",
            f"{_result_type(entry)}{', intent(out)' * _is_subroutine(entry)} :: {', '.join(outputs)}",
            f"call one_{entry.name}({', '.join(inputs + outputs)})",
        ]
        return [*self.note(entry.summary), *_procedure("elemental", _elemental_name(entry), inputs, outputs, body)]

    def of_arrays(self, entry: Entry) -> list[str]:
        point, cell, results, _ = self.signature(entry)
        inputs = point + cell
        outputs = returned_by(self.names, entry, results)
        count = f"size({point[0]})"
        attribute = "intent(out)" if _is_subroutine(entry) else "allocatable"  # a long result must not be on the stack
        body = [
            f"{_PUBLIC_REAL}, intent(in) :: {shaped(inputs, ':')}",
            f"{_result_type(entry)}, {attribute} :: {shaped(outputs, ':')}",
            *[f"allocate ({outputs[0]}({count}))"] * (not _is_subroutine(entry)),
            f"call helmsym_{entry.name}_cells({', '.join([count, *inputs, *outputs])})",
        ]
        summary = "The same where every argument is an array of one dimension: these go in groups of points."
        return [*self.note(summary), *_procedure("pure", f"law_arrays_{entry.name}", inputs, outputs, body)]

    def single(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        outputs = returned_by(self.names, entry, results)
        declarations = [
            f"real(dp), intent(in) :: {', '.join(point + cell)}",
            f"{'complex' if entry.is_complex else 'real'}(dp), intent(out) :: {', '.join(outputs)}",
            self.work_space(entry),
        ]
        work = [self.invoke(entry.setup, *cell, *shared), *self.at_point(entry, "")]
        return [
            *self.note("The elemental procedure may not be recursive, so this one holds its work arrays."),
            *subroutine(f"one_{entry.name}", point + cell + outputs, _without_traps(declarations, work)),
        ]

    def batch(self, entry: Entry) -> list[str]:
        point, cell, _, shared = self.signature(entry)
        if batch_in_lanes(entry):
            declarations, work = self.lanes.batch_loop(entry)
        else:
            declarations = [self.work_space(entry), "integer :: i"]
            work = _over_points(self.at_point(entry, "(i)"))
        inputs = f"{shaped(point, 'n')}, {', '.join(cell)}"
        work = [self.invoke(entry.setup, *cell, *shared), *work]
        lines = self.on_arrays(entry, "batch", inputs, declarations, work)
        return self.note("The same at n points of one cell.") + lines

    def cells(self, entry: Entry) -> list[str]:
        point, cell, _, shared = self.signature(entry)
        if cells_in_lanes(entry):
            declarations, work = self.lanes.cells_loop(entry)
        else:
            set_up = self.invoke(entry.setup, *(f"{name}(i)" for name in cell), *shared)
            declarations = [self.work_space(entry), "integer :: i"]
            work = _over_points([set_up, *self.at_point(entry, "(i)")])
        lines = self.on_arrays(entry, "cells", shaped(point + cell, "n"), declarations, work)
        return self.note("The same at n points, each with a cell of its own.") + lines

    def on_arrays(self, entry: Entry, form: str, inputs: str, declarations: list[str], work: list[str]) -> list[str]:
        """A public subroutine that does this `work` for n points."""
        point, cell, results, _ = self.signature(entry)
        outputs = returned_by(self.names, entry, results)
        dummies = [
            "integer, intent(in) :: n",
            f"{_PUBLIC_REAL}, intent(in) :: {inputs}",
            f"{_result_type(entry)}, intent(out) :: {shaped(outputs, 'n')}",
        ]
        body = _without_traps(dummies + declarations, work)
        return subroutine(f"helmsym_{entry.name}_{form}", ["n", *point, *cell, *outputs], body)

    def work_space(self, entry: Entry) -> str:
        """Declare what `at_point` needs."""
        _, _, results, shared = self.signature(entry)
        return f"real(dp) :: {', '.join([*map(self.sized, shared, entry.shared), *results * entry.is_complex])}"

    def at_point(self, entry: Entry, index: str) -> list[str]:
        """The kernel at one point, whose arguments and results have that `index`."""
        point, _, results, shared = self.signature(entry)
        arguments = [*shared, *(name + index for name in point)]
        if not entry.is_complex:
            return [self.invoke(entry.kernel, *arguments, *(name + index for name in results))]
        (whole,) = returned_by(self.names, entry, results)
        return [self.invoke(entry.kernel, *arguments, *results), f"{whole}{index} = cmplx({', '.join(results)}, dp)"]


def _is_subroutine(entry: Entry) -> bool:
    return len(entry.kernel.results) > 1 and not entry.is_complex


def _result_type(entry: Entry) -> str:
    return _PUBLIC_COMPLEX if entry.is_complex else _PUBLIC_REAL


def _elemental_name(entry: Entry) -> str:
    """f2py fails on a public elemental subroutine, but passes over a generic name."""
    return f"law_each_{entry.name}" if _is_subroutine(entry) else f"helmsym_{entry.name}"


def _generic(entry: Entry) -> list[str]:
    specifics = f"    module procedure {_elemental_name(entry)}, law_arrays_{entry.name}"
    return [f"interface helmsym_{entry.name}", specifics, "end interface"]


def _over_points(body: list[str]) -> list[str]:
    return ["do i = 1, n", *indented(body), "end do"]


def _without_traps(declarations: list[str], work: list[str]) -> list[str]:
    """The body of a procedure whose `work` must raise no trap and leave no flag.

    These calls can have no routine of their own, since the standard undoes a change of the halting mode on return.
    """
    return [
        *declarations,
        "logical(int32), dimension(size(law_watched)) :: law_halting, law_before, law_after",
        "call ieee_get_flag(law_watched, law_before)",
        "call ieee_get_halting_mode(law_watched, law_halting)",
        "if (any(law_halting)) call ieee_set_halting_mode(law_watched, law_off)",
        *work,
        "if (any(law_halting)) call ieee_set_flag(law_watched, law_off)",
        "if (any(law_halting)) call ieee_set_halting_mode(law_watched, law_halting)",
        "call ieee_get_flag(law_watched, law_after)",
        "if (any(law_after .neqv. law_before)) call ieee_set_flag(law_watched, law_before .and. .not. law_halting)",
    ]


def _procedure(prefix: str, name: str, inputs: list[str], outputs: list[str], body: list[str]) -> list[str]:
    """A function of its one output, or a subroutine of several."""
    if len(outputs) == 1:
        kind = "function"
        opening = f"{name}({', '.join(inputs)}) result({outputs[0]})"
    else:
        kind = "subroutine"
        opening = f"{name}({', '.join(inputs + outputs)})"
    return [f"{prefix} {kind} {opening}", *indented(body), f"end {kind} {name}"]
