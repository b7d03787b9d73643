"""Fortran 2008: a module of elemental procedures."""

from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from helmsym._codegen.neutral.program import Call, Entry, Kind, Loop, Routine, Statement, Storage, Store, Value
from helmsym._codegen.printers.base import LOGIC, POWER, SYNTAX, Printer, Syntax
from helmsym._codegen.printers.lanes import in_lanes, varying
from helmsym._codegen.printers.layout import filled, indented
from helmsym._codegen.printers.masked import MaskedPrinter

_TYPES = {"real": "double precision", "int": "integer", "bool": "logical"}
_COMPLEX = "complex(c_double_complex)"
_LONGEST_PIECE = 600  # numbers; a statement may have only 255 continuation lines
_LONGEST_NAME = 63
_LANES = 8


class FortranPrinter(Printer):
    """Inner routines are recursive, which keeps their work arrays on the stack and makes them safe in threads.

    Reals are declared "double precision", which is real64: f2py takes any named kind for single precision.
    """

    continuation = " &"
    comment = "!"
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        "square": ("{}**2", POWER),
        "round": "anint({})",
        "isnan": "ieee_is_nan({})",
        "real": "real({}, dp)",
        "and": ("{} .and. {}", LOGIC),
        "or": ("{} .or. {}", LOGIC),
        "not": (".not. {}", LOGIC),
        "select": "merge({1}, {2}, {0})",
        "pi": f"{SYNTAX['pi']}_dp",
        "epsilon": "epsilon(1.0_dp)",
        "nan": "nan",
        "true": ".true.",
        "false": ".false.",
    }

    @cached_property
    def lanes(self) -> "_LanesPrinter":
        return _LanesPrinter(self.entries, self.module)

    def file(self, header: list[str]) -> list[str]:
        module = f"helmsym_{self.module}"[:_LONGEST_NAME]
        opening = [
            "use, intrinsic :: iso_fortran_env, only: dp => real64, int64",
            "use, intrinsic :: ieee_arithmetic, only: ieee_is_nan",
            "use, intrinsic :: iso_c_binding, only: c_double_complex",
            "implicit none",
            "private",
            *(f"public :: helmsym_{entry.name}, helmsym_{entry.name}_batch" for entry in self.entries),
            "",
            "double precision, parameter :: nan = transfer(9221120237041090560_int64, 1.0_dp)",
            *(line for key, table in self.tables.items() for line in self.table(key, table)),
            *(line for entry in self.entries if _is_subroutine(entry) for line in _generic(entry.name)),
        ]
        parts = [part(entry) for entry in self.entries for part in (self.public, self.batch)]
        parts += map(self.routine, self.routines)
        parts += map(self.lanes.routine, dict.fromkeys(part for entry in self.entries for part in _in_lanes(entry)))
        procedures = [line for part in parts for line in ("", *part)]
        lines = [f"module {module}", *indented(opening), "", "contains", *indented(procedures), f"end module {module}"]
        return [*self.remark(header), "", *self.code(lines)]

    def table(self, name: str, table: Storage) -> list[str]:
        def constant(key: str, items: list[str], size: int | None) -> list[str]:
            rows = [f"{row} &" for row in indented(filled(items))]
            return [f"{_TYPES[table.kind]}, parameter :: {key}(0:{(size or 0) - 1}) = [ &", *rows, "]"]

        items = self.table_items(table)
        if len(items) <= _LONGEST_PIECE:
            return constant(name, items, table.size)
        starts = range(0, len(items), _LONGEST_PIECE)
        pieces = {self.globals((name, i), f"{name}_part"): items[i : i + _LONGEST_PIECE] for i in starts}
        lines = [line for key, piece in pieces.items() for line in constant(key, piece, len(piece))]
        return lines + constant(name, list(pieces), table.size)

    def public(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        name, arguments = f"helmsym_{entry.name}", ", ".join(point + cell)
        whole = self.names("whole", "bloch")
        if not _is_subroutine(entry):
            kind, opening = "function", f"{name}({arguments}) result({whole if entry.is_complex else results[0]})"
        else:
            name = f"law_each_{entry.name}"
            kind, opening = "subroutine", f"{name}({arguments}, {', '.join(results)})"
        body = [
            f"double precision, intent(in) :: {arguments}",
            f"double precision{', intent(out)' * (kind == 'subroutine')} :: {', '.join(results)}",
            f"call {self.once(entry)}({arguments}, {', '.join(results)})",
        ]
        if entry.is_complex:
            body.insert(1, f"{_COMPLEX} :: {whole}")
            body.append(f"{whole} = cmplx({', '.join(results)}, dp)")
        once = [
            f"double precision, intent(in) :: {arguments}",
            f"double precision, intent(out) :: {', '.join(results)}",
            *self.set_up(entry, cell, shared),
            self.invoke(entry.kernel, *shared, *point, *results),
        ]
        return [
            *self.remark([entry.summary]),
            *(f"elemental {kind} {opening}", *indented(body), f"end {kind} {name}", ""),
            *_subroutine(self.once(entry), [*point, *cell, *results], once),
        ]

    def once(self, entry: Entry) -> str:
        """An elemental procedure may not be recursive, so another holds its work arrays."""
        return f"one_{entry.name}"

    def batch(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        arguments = [*shared, *(f"{name}(i)" for name in point + results)]
        body = [
            "integer, intent(in) :: n",
            f"double precision, intent(in) :: {', '.join([*(f'{name}(n)' for name in point), *cell])}",
            f"double precision, intent(out) :: {', '.join(f'{name}(n)' for name in results)}",
            "integer :: i",
        ]
        if entry.is_complex:
            whole = self.names("whole", "bloch")
            body[2:3] = [f"{_COMPLEX}, intent(out) :: {whole}(n)"]
        if _in_lanes(entry):
            body += self.lanes.groups(entry, self.set_up(entry, cell, shared))
        elif entry.is_complex:
            body += [f"double precision :: {', '.join(results)}", *self.set_up(entry, cell, shared)]
            each = [
                self.invoke(entry.kernel, *arguments[:-2], *results),
                f"{whole}(i) = cmplx({', '.join(results)}, dp)",
            ]
            body += ["do i = 1, n", *indented(each), "end do"]
        else:
            body += self.set_up(entry, cell, shared)
            body += ["do i = 1, n", f"    {self.invoke(entry.kernel, *arguments)}", "end do"]
        return [
            *self.remark(["The same at n points of one cell."]),
            *_subroutine(
                f"helmsym_{entry.name}_batch", ["n", *point, *cell, *([whole] if entry.is_complex else results)], body
            ),
        ]

    def set_up(self, entry: Entry, cell: list[str], shared: list[str]) -> list[str]:
        arrays = ", ".join(f"{name}({array.size})" for name, array in zip(shared, entry.shared, strict=True))
        return [f"double precision :: {arrays}", self.invoke(entry.setup, *cell, *shared)]

    def invoke(self, routine: Routine, *arguments: str) -> str:
        return f"call {self.routine_name(routine)}({', '.join(arguments)})"

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.locals: dict[str, list[str]] = {kind: [] for kind in _TYPES}
        self.returned = [result for result in routine.results.values() if isinstance(result, Storage)]
        outputs = self.outputs(routine)
        ends = list(zip(outputs, routine.results.values(), strict=True))
        body = [line[4:] for line in self.block(routine.body)]
        body += [f"{name} = {self.text(result)}" for name, result in ends if isinstance(result, Value)]
        inputs = [self.sized(self.name(item), item) for item in routine.parameters]
        declarations = [
            f"double precision, intent(in) :: {', '.join(inputs)}",
            f"double precision, intent(out) :: {', '.join(self.sized(name, result) for name, result in ends)}",
            *(
                f"{_TYPES[kind]} :: {row.rstrip(',')}"
                for kind, names in self.locals.items()
                for row in filled(names, 96)
            ),
            *(
                f"associate (unused => {self.name(item)}); end associate"
                for item in routine.parameters
                if item not in self.used
            ),
        ]
        arguments = [*map(self.name, routine.parameters), *outputs]
        return [
            *self.remark([routine.summary]),
            *_subroutine(self.routine_name(routine), arguments, declarations + body),
        ]

    def call(self, call: Call) -> list[str]:
        self.locals["real"] += [
            self.sized(self.name(result), result) for result in call.results if result not in self.returned
        ]
        return [self.invoke(call.routine, *map(self.argument, call.arguments), *map(self.text, call.results))]

    def argument(self, thing: Value | Storage) -> str:
        return self.text(thing)

    def sized(self, name: str, thing: Value | Storage) -> str:
        return f"{name}(0:{thing.size - 1})" if isinstance(thing, Storage) and thing.size else name

    def real(self, number: Fraction) -> str:
        return f"{super().real(number)}_dp"

    def element(self, storage: Storage, index: Value) -> str:
        return f"{self.name(storage)}({self.text(index)})"

    def declare_array(self, storage: Storage) -> list[str]:
        if storage not in self.returned:
            self.locals["real"].append(self.sized(self.name(storage), storage))
        return [f"{self.name(storage)} = 0.0_dp"] * storage.cleared

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        self.locals[kind].append(name)
        return self.assign(name, text)

    def assign(self, target: str, text: str) -> str:
        return f"{target} = {text}"

    def loop(self, loop: Loop) -> list[str]:
        self.locals["int"].append(self.name(loop.index))
        bounds = f"{self.text(loop.start)}, {self.last_index(loop)}{', -1' * (loop.step < 0)}"
        return [f"do {self.name(loop.index)} = {bounds}", *self.block(loop.body), "end do"]

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if ({condition}) then", *body, "end if"]

    def leave(self, condition: Value) -> list[str]:
        return [f"if ({self.text(condition)}) exit"]


class _LanesPrinter(MaskedPrinter, FortranPrinter):
    """The same routines on a group of points, in array syntax. Compilers do not vectorise a loop over searches."""

    syntax: ClassVar[Syntax] = {**FortranPrinter.syntax, "any": "any({})"}

    def groups(self, entry: Entry, set_up: list[str]) -> list[str]:
        """The body of a batch. In the last group, the last point repeats."""
        point, _, results, shared = self.signature(entry)
        wide = {name: self.names((name, "group"), f"{name}_group") for name in shared + results}
        lane, places, last = (self.names(name, name) for name in ("lane", "places", "last"))
        arrays = [self.sized(wide[name], array) for name, array in zip(shared, entry.shared, strict=True)]
        arguments = [*map(wide.__getitem__, shared), *(f"{name}({places})" for name in point)]
        each = [
            f"{last} = min({_LANES - 1}, n - i)",
            f"{places} = [(i + min({lane}, {last}), {lane} = 0, {_LANES - 1})]",
            self.invoke(entry.kernel, *arguments, *map(wide.__getitem__, results)),
        ]
        found = [f"{wide[name]}(:{last} + 1)" for name in results]
        if entry.is_complex:
            each.append(f"{self.names('whole', 'bloch')}(i:i + {last}) = cmplx({', '.join(found)}, dp)")
        else:
            each += [f"{name}(i:i + {last}) = {value}" for name, value in zip(results, found, strict=True)]
        return [
            f"integer :: {lane}, {last}, {places}({_LANES})",
            f"double precision :: {', '.join([*arrays, *(f'{wide[name]}({_LANES})' for name in results)])}",
            *set_up,
            f"do i = 1, {_LANES}",
            *(f"    {wide[name]}(i, :) = {name}" for name in shared),
            "end do",
            f"do i = 1, n, {_LANES}",
            *indented(each),
            "end do",
        ]

    def routine_name(self, routine: Routine) -> str:
        return f"law_{super().routine_name(routine)}_lanes"  # no variable's name begins so

    def begin(self, routine: Routine | None = None) -> None:
        super().begin(routine)
        self.vectors = varying(routine) if routine else set()

    def statement(self, statement: Statement) -> list[str]:
        if isinstance(statement, Value) and statement not in self.vectors and statement not in self.inlined:
            text = self.expression(statement)[0]
            return [FortranPrinter.define(self, self.name(statement), statement.kind, text, changes=False)]
        if isinstance(statement, Store) and statement.index is not None:
            text = self.text(statement.value)
            if f"{self.name(statement.storage)}(:" in text:  # lest the columns overlap, GCC would go lane by lane
                name = self.names(statement, "column")
                target = self.element(statement.storage, statement.index)
                stored = (
                    self.form("select", self.masks[-1], name, target) if self.is_masked(statement.storage) else name
                )
                return [self.define(name, "real", text, changes=False), self.assign(target, stored)]
        return super().statement(statement)

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        self.locals[kind].append(f"{name}({_LANES})")
        return self.assign(name, text)

    def argument(self, thing: Value | Storage) -> str:
        varies = isinstance(thing, Storage) or thing in self.vectors or thing.op == "given"
        return self.text(thing) if varies else f"spread({self.text(thing)}, 1, {_LANES})"

    def sized(self, name: str, thing: Value | Storage) -> str:
        return (
            f"{name}({_LANES},0:{thing.size - 1})" if isinstance(thing, Storage) and thing.size else f"{name}({_LANES})"
        )

    def element(self, storage: Storage, index: Value) -> str:
        return super().element(storage, index) if storage.values else f"{self.name(storage)}(:, {self.text(index)})"

    def leave_unless(self, mask: str, staying: str) -> list[str]:
        return [self.assign(mask, staying), f"if (.not. any({mask})) exit"]


def _in_lanes(entry: Entry) -> list[Routine]:
    return in_lanes(entry, [entry.kernel])


def _is_subroutine(entry: Entry) -> bool:
    return len(entry.kernel.results) > 1 and not entry.is_complex


def _generic(name: str) -> list[str]:
    """f2py fails on a public elemental subroutine, but passes over a generic name."""
    return ["", f"interface helmsym_{name}", f"    module procedure law_each_{name}", "end interface"]


def _subroutine(name: str, arguments: list[str], body: list[str]) -> list[str]:
    return [f"pure recursive subroutine {name}({', '.join(arguments)})", *indented(body), f"end subroutine {name}"]
