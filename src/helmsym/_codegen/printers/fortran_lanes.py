"""Fortran on a group of points at once, in the forms that gfortran turns into vector instructions.

It unrolls a statement in array syntax first, and then tries to join the lanes again. That keeps a running sum in a
register, but fails for a comparison, a choice or a function, and often for a store to an array. Those get a loop over
the lanes, which is kept rolled. Conditions are masks of bits, since it makes branches of ``merge`` and ``.and.``.
"""

import re
from typing import ClassVar

from helmsym._codegen.neutral.program import Assign, Call, Entry, Kind, Loop, Routine, Statement, Storage, Value
from helmsym._codegen.printers.base import Syntax, runtime
from helmsym._codegen.printers.fortran_routines import FortranRoutines, returned_by, shaped
from helmsym._codegen.printers.lanes import in_lanes, varying
from helmsym._codegen.printers.layout import indented
from helmsym._codegen.printers.masked import MaskedPrinter

_LANES = 8  # as in runtime/fortran_lanes.txt
_ROLLED = "!GCC$ unroll 1"
_INDEPENDENT = "!GCC$ ivdep"  # no lane reads what another stores
_FROM_LIBRARY = re.compile(r"\b(log|exp|sin|cos|atan|sinh|tanh|asinh|anint)\((?![\d.]+_dp\))")  # but not of a number
_NOT_PLAIN = re.compile(r"\b(law_\w+|sqrt|iand|ior|not|merge_bits)\(|" + _FROM_LIBRARY.pattern)


class _EachLane(str):
    """A line that assigns to every lane, from that lane alone."""


class _Scalar(str):
    """A line that names a value which all lanes share, and which no such assignment can change."""


class FortranLanes(MaskedPrinter, FortranRoutines):
    # Indices are as wide as addresses, so that a constant offset costs nothing.
    types: ClassVar[dict[str, str]] = {"real": "real(dp)", "int": "integer(int64)", "bool": "integer(int64)"}
    syntax: ClassVar[Syntax] = {
        **FortranRoutines.syntax,
        "lt": "law_mask({} < {})",
        "le": "law_mask({} <= {})",
        "gt": "law_mask({} > {})",
        "ge": "law_mask({} >= {})",
        "isnan": "law_isnan({})",
        "and": "iand({}, {})",
        "or": "ior({}, {})",
        "not": "not({})",
        "select": "law_select({}, {}, {})",
        "any": "law_any({})",
        "true": "law_mask(.true.)",
        "false": "law_mask(.false.)",
    }

    def file(self, header: list[str]) -> list[str]:
        """Its own sections of the file, which have no header."""
        copied = [routine for entry in self.entries for routine in cells_in_lanes(entry) or batch_in_lanes(entry)]
        routines = [*map(self.routine, dict.fromkeys(copied))]
        if not routines:
            return []
        sections = {
            "Arithmetic on a group of points, one to a lane": _helpers_for(routines),
            "The law again, on a group of points": routines,
        }
        return self.under_headings(sections)

    def batch_loop(self, entry: Entry) -> tuple[list[str], list[str]]:
        """Declarations, and the work on all points once their one cell is set up."""
        point, _, _, shared = self.signature(entry)
        arrays = [FortranRoutines.sized(self, name, array) for name, array in zip(shared, entry.shared, strict=True)]
        copies = [f"    {group}(i, :) = {name}" for name, group in zip(shared, self.widened(shared), strict=True)]
        declarations, loop = self.over_groups(entry, point, [])
        return [f"real(dp) :: {', '.join(arrays)}", *declarations], [f"do i = 1, {_LANES}", *copies, "end do", *loop]

    def cells_loop(self, entry: Entry) -> tuple[list[str], list[str]]:
        """Declarations, and the work on all points, each in its own cell."""
        point, cell, _, shared = self.signature(entry)
        return self.over_groups(entry, point + cell, [self.invoke(entry.setup, *self.widened(cell + shared))])

    def over_groups(self, entry: Entry, inputs: list[str], set_up: list[str]) -> tuple[list[str], list[str]]:
        """Declarations, and a loop that reads a group from each of the `inputs`, and writes the kernel's results.

        `set_up` runs before the kernel for every group. A group holds the points i to i + last; the final one may be
        short.
        """
        point, _, results, shared = self.signature(entry)
        outputs = returned_by(self.names, entry, results)
        last = self.names("last", "last")
        input_groups = self.widened(inputs)
        output_values = [f"{name}(:{last} + 1)" for name in self.widened(results)]
        if entry.is_complex:
            output_values = [f"cmplx({', '.join(output_values)}, dp)"]
        loop_body = [
            f"{last} = min({_LANES - 1}, n - i)",
            *(f"{group} = law_read({name}(i:i + {last}))" for name, group in zip(inputs, input_groups, strict=True)),
            *set_up,
            self.invoke(entry.kernel, *self.widened(shared + point + results)),
            *(f"{name}(i:i + {last}) = {value}" for name, value in zip(outputs, output_values, strict=True)),
        ]
        declarations = [
            f"real(dp) :: {', '.join(map(self.sized, self.widened(shared), entry.shared))}",
            f"real(dp) :: {shaped(self.widened(inputs + results), str(_LANES))}",
            f"integer :: i, {last}",
        ]
        return declarations, [f"do i = 1, n, {_LANES}", *indented(loop_body), "end do"]

    def routine_name(self, routine: Routine) -> str:
        return f"law_{super().routine_name(routine)}_lanes"  # no variable's name begins so

    def begin(self, routine: Routine | None = None) -> None:
        super().begin(routine)
        self.vectors = varying(routine) if routine else set()
        self.wide: set[str] = set()  # the names of the variables that have a value for each lane
        self.changing: set[str] = set()  # those of them that are assigned more than once
        if routine:
            given = [self.name(item) for item in routine.parameters if isinstance(item, Value)]
            ends = zip(self.outputs(routine), routine.results.values(), strict=True)
            self.wide.update(given, (name for name, end in ends if isinstance(end, Value)))

    def statements(self, printed: list[Statement]) -> list[str]:
        return self.arranged(super().statements(printed))

    def arranged(self, lines: list[str]) -> list[str]:
        """Assignments that follow each other share a loop over the lanes, if any of them needs one.

        A call of the library has a loop to itself, since it may have no form for vectors.
        """
        done: list[str] = []
        waiting: list[str] = []
        for line in lines:
            if isinstance(line, _Scalar):
                done.append(line)
            elif isinstance(line, _EachLane) and not _FROM_LIBRARY.search(line):
                waiting.append(line)
            else:
                done += self.over_lanes(waiting)
                done += self.over_lanes([line]) if isinstance(line, _EachLane) else [line]
                waiting = []
        return done + self.over_lanes(waiting)

    def needs_loop(self, lines: list[str]) -> bool:
        """Array syntax does for plain arithmetic on variables, and for a running sum over the columns of arrays."""
        text = " ".join(lines)
        if _NOT_PLAIN.search(text):
            return True
        if "(:, " in text:
            return not any(line.partition(" = ")[0] in self.changing for line in lines)
        return not self.tables.keys().isdisjoint(re.findall(r"\w+", text))

    def over_lanes(self, lines: list[str]) -> list[str]:
        """These assignments as they are, or in a loop over the lanes."""
        if not self.needs_loop(lines):
            return lines
        lane = self.counter("lane")

        def indexed(word: re.Match[str]) -> str:
            return f"{word[0]}({lane})" if word[0] in self.wide else word[0]

        body = [re.sub(r"\w+", indexed, line).replace("(:, ", f"({lane}, ") for line in lines]
        stores = any(re.match(r"\w+\(:, ", line) for line in lines)
        return [_ROLLED, *[_INDEPENDENT] * stores, f"do {lane} = 1, {_LANES}", *indented(body), "end do"]

    def statement(self, statement: Statement) -> list[str]:
        if isinstance(statement, Value) and statement not in self.vectors:
            text = self.expression(statement)[0]
            return [_Scalar(FortranRoutines.define(self, self.name(statement), statement.kind, text, changes=False))]
        if isinstance(statement, Assign) and statement.index is not None:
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
        self.wide.add(name)
        if changes:
            self.changing.add(name)
        return self.assign(name, text)

    def assign(self, target: str, text: str) -> str:
        return _EachLane(super().assign(target, text))

    def store(self, storage: Storage, target: str, value: Value) -> str:
        if value.kind == "bool" and self.is_masked(storage):
            return self.assign(target, f"merge_bits({self.text(value)}, {target}, {self.masks[-1]})")
        return super().store(storage, target, value)

    def call(self, call: Call) -> list[str]:
        lines = super().call(call)
        self.wide.update(self.name(result) for result in call.results if isinstance(result, Value))
        return lines

    def loop(self, loop: Loop) -> list[str]:
        """An innermost loop that steps along arrays hides its index, or gfortran vectorises it and not the lanes."""
        opening, *body = super().loop(loop)
        is_fixed = loop.start.op == loop.stop.op == "number"
        reads = [value for value in loop.body if isinstance(value, Value) and value.op == "load"]
        follows_table = any(value.kind == "int" and loop.index in value.args for value in reads)
        if is_fixed or follows_table or any(line.strip() == _ROLLED for line in body):
            return [_ROLLED, opening, *body]
        index = self.name(loop.index)
        counter = self.counter("counter")
        return [_ROLLED, opening.replace(index, counter, 1), f"    {index} = law_hidden({counter})", *body]

    def bound(self, text: str) -> str:
        return text if set(self.locals["int"]).isdisjoint(re.findall(r"\w+", text)) else f"int({text})"

    def counter(self, wish: str) -> str:
        """The routine's one counter of that name."""
        name = self.names(wish, wish)
        if name not in self.counters:
            self.counters.append(name)
        return name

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
        return [self.assign(mask, staying), f"if (.not. law_any({mask})) exit"]


def batch_in_lanes(entry: Entry) -> list[Routine]:
    return in_lanes(entry, [entry.kernel])


def cells_in_lanes(entry: Entry) -> list[Routine]:
    return in_lanes(entry, [entry.setup, entry.kernel])


def _helpers_for(routines: list[list[str]]) -> list[list[str]]:
    """The fixed functions that these routines call, and the one that reads a group. An unused one draws a warning."""
    called = {"law_read", *(name for lines in routines for line in lines for name in re.findall(r"law_\w+", line))}
    needed = []
    for helper in reversed("\n".join(runtime("fortran_lanes")).split("\n\n")):  # each calls only those above it
        own, *others = re.findall(r"law_\w+", helper)
        if own in called:
            called.update(others)
            needed.append(helper.splitlines())
    return needed[::-1]
