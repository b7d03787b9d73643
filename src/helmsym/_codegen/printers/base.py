"""The walk over a program that all printers share."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from fractions import Fraction
from importlib.resources import files
from typing import ClassVar

from helmsym._codegen.names import Names, identifier
from helmsym._codegen.neutral.program import (
    FUNCTIONS,
    Assign,
    Call,
    Declare,
    Entry,
    Heading,
    Kind,
    Leave,
    Loop,
    Routine,
    Statement,
    Storage,
    Value,
    When,
    as_double,
    only,
    read_by,
    routines_of,
    walk,
)
from helmsym._codegen.printers.breaking import broken
from helmsym._codegen.printers.layout import WIDTH, indented, inlined, named_results, prose

LOGIC, COMPARISON, SUM, PRODUCT, POWER, ATOM = range(6)  # how tightly an expression binds
Syntax = Mapping[str, str | tuple[str, int]]  # an operation's template; with its binding, unless it is a call

# The titles of the sections that a file has in every language.
PUBLIC = "The public functions"
ROUTINES = "The law: its constants, its relation, and the search for its roots"
TABLES = "Tables"

SYNTAX: Syntax = {
    "add": ("{} + {}", SUM),
    "sub": ("{} - {}", SUM),
    "neg": ("-{}", SUM),
    "mul": ("{} * {}", PRODUCT),
    "div": ("{} / {}", PRODUCT),
    "lt": ("{} < {}", COMPARISON),
    "le": ("{} <= {}", COMPARISON),
    "gt": ("{} > {}", COMPARISON),
    "ge": ("{} >= {}", COMPARISON),
    "and": ("{} & {}", LOGIC),
    "or": ("{} | {}", LOGIC),
    "pi": repr(math.pi),
    **{name: f"{name}({{}})" for name in (*FUNCTIONS, "isnan")},
}


class Printer(ABC):
    """Prints a file. A language gives `syntax` for expressions, and one method for each kind of statement."""

    syntax: ClassVar[Syntax]
    continuation: ClassVar[str]
    comment: ClassVar[str]

    def __init__(self, entries: Sequence[Entry], law: str) -> None:
        self.entries = entries
        self.module = identifier(law)
        parts = [part for entry in entries for part in (entry.setup, entry.kernel, entry.quick) if part]
        self.routines = routines_of(parts)
        self.globals = Names([self.module, *(entry.name for entry in entries)])
        for routine in self.routines:
            self.routine_name(routine)
        self.table_names = {  # equal tables share a name
            table: self.globals((table.name, table.kind, table.values), table.name)
            for routine in self.routines
            for table in tables_of(routine)
        }
        self.tables = {name: table for table, name in self.table_names.items()}
        self.names = Names()
        self.inlined: set[Value] = set()
        self.used: set[object] = set()

    @abstractmethod
    def file(self, header: list[str]) -> list[str]:
        """The whole file. `header` is plain text, for the opening comment."""

    @abstractmethod
    def routine(self, routine: Routine) -> list[str]: ...

    @abstractmethod
    def element(self, storage: Storage, index: Value) -> str: ...

    @abstractmethod
    def declare_array(self, storage: Storage) -> list[str]: ...

    @abstractmethod
    def loop(self, loop: Loop) -> list[str]: ...

    @abstractmethod
    def branch(self, condition: str, body: list[str]) -> list[str]: ...

    @abstractmethod
    def call(self, call: Call) -> list[str]: ...

    @abstractmethod
    def assign(self, target: str, text: str) -> str: ...

    @abstractmethod
    def leave(self, condition: Value) -> list[str]: ...

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        return self.assign(name, text)

    def store(self, storage: Storage, target: str, value: Value) -> str:
        return self.assign(target, self.held(value))

    def held(self, thing: Value | Storage) -> str:
        """An operand that is stored, passed on or returned."""
        return self.text(thing)

    def when(self, when: When) -> list[str]:
        return self.branch(self.text(when.condition), self.block(when.body))

    def real(self, number: Fraction) -> str:
        """The shortest literal that reads back as the nearest double."""
        return repr(as_double(number))

    def source(self, header: list[str]) -> str:
        return "\n".join(self.file(header)) + "\n"

    def remark(self, lines: Sequence[str]) -> list[str]:
        return [f"{self.comment} {line}".rstrip() for line in lines]

    def note(self, text: str) -> list[str]:
        """Any text as a comment of one line, which `code` fills if it is too long."""
        return self.remark(prose(text))

    def section(self, title: str) -> list[str]:
        """The heading of one part of the file."""
        return self.remark([f"---- {title} ".ljust(WIDTH - 12, "-")])

    def under_headings(self, sections: Mapping[str, list[list[str]]]) -> list[str]:
        """Each section's heading and its parts, with an empty line before each. One without parts is left out."""
        blocks = [block for title, parts in sections.items() if parts for block in (self.section(title), *parts)]
        return [line for block in blocks for line in ("", *block)]

    def code(self, lines: Sequence[str]) -> list[str]:
        """The lines, of which those that are too long are broken."""
        parts = []
        for line in lines:
            margin, _, text = line.partition(f"{self.comment} ")
            if len(line) > WIDTH and not margin.strip():
                parts += [margin + part for part in self.remark(prose(text, WIDTH - len(margin) - 3))]
            else:
                parts += self.broken(line)
        return parts

    def broken(self, line: str) -> list[str]:
        return broken(line, self.continuation)

    def begin(self, routine: Routine | None = None) -> None:
        """Start on a new function, with names of its own."""
        self.names = Names(self.globals.taken)
        self.inlined = inlined(routine) if routine else set()
        self.used = read_by(routine) if routine else set()
        for parameter in routine.parameters if routine else ():
            self.name(parameter)

    def routine_name(self, routine: Routine) -> str:
        return self.globals(routine, routine.name)

    def table_items(self, table: Storage) -> list[str]:
        return [self.number(value, table.kind) for value in table.values or ()]

    def name(self, thing: Value | Storage) -> str:
        if isinstance(thing, Value):
            return self.names(thing, thing.label)
        return self.table_names.get(thing) or self.names(thing, thing.name)

    def signature(self, entry: Entry) -> tuple[list[str], list[str], list[str], list[str]]:
        """Begin a public function. Name its point's arguments, its cell's, its results and its shared arrays."""
        self.begin()
        groups = entry.point_arguments, entry.cell_arguments, entry.kernel.results, [s.name for s in entry.shared]
        for name in {"k", "kx", "ky", "direction"} - {*entry.point_arguments, *entry.kernel.results}:
            self.names(name, name)  # so that a parameter has the same name in every function
        point, cell, results, shared = (
            [self.names((group, i), wish) for i, wish in enumerate(wishes)] for group, wishes in enumerate(groups)
        )
        if list(entry.kernel.results) == ["square"]:  # a public name, which hides a helper only where that is not used
            results = ["square"]
        return point, cell, results, shared

    def arguments(self, entry: Entry) -> list[str]:
        """A public function's arguments, as they are printed."""
        point, cell, _, _ = self.signature(entry)
        return point + cell

    def outputs(self, routine: Routine) -> list[str]:
        """Names for the results, in languages that return them by assignment. Ask for them before the body."""
        self.inlined |= named_results(routine)
        return [
            self.name(result) if isinstance(result, Storage) else self.names((routine, key), key)
            for key, result in routine.results.items()
        ]

    def number(self, number: Fraction, kind: Kind) -> str:
        return str(number) if kind == "int" else self.real(number)

    def text(self, thing: Value | Storage, least: int = LOGIC) -> str:
        """An operand, in brackets unless it binds at least as tightly as `least`."""
        if isinstance(thing, Storage) or thing.op == "given":
            return self.name(thing)
        if (thing.args or thing.op == "load") and thing not in self.inlined:
            return self.name(thing)
        text, binding = self.expression(thing)
        return text if binding >= least else f"({text})"

    def expression(self, value: Value) -> tuple[str, int]:
        if isinstance(value.data, Fraction):
            return self.number(value.data, value.kind), SUM if value.data < 0 else ATOM
        if isinstance(value.data, Storage):
            return self.element(value.data, *value.args) if value.args else self.name(value.data), ATOM
        form = self.syntax.get(f"{value.kind} {value.op}") or self.syntax[value.op]
        if isinstance(form, str):
            return form.format(*map(self.text, value.args)), ATOM
        template, binding = form
        if binding == LOGIC:  # languages rank these differently
            chained = value.op in ("and", "or") and value.args[0].op == value.op
            needs = [LOGIC if chained else SUM, SUM, SUM]
        elif value.op in ("neg", "square"):
            needs = [PRODUCT if value.op == "neg" else ATOM]
        else:  # floating-point sums and products are not associative
            needs = [binding, binding + 1] if len(value.args) == 2 else [binding + 1]
        return template.format(*map(self.text, value.args, needs)), binding

    def block(self, body: list[Statement]) -> list[str]:
        lines = self.statements(only({statement for statement in body if statement not in self.inlined}, body))
        return indented(lines[1:] if lines[:1] == [""] else lines)

    def statements(self, printed: list[Statement]) -> list[str]:
        return [line for statement in printed for line in self.statement(statement)]

    def statement(self, statement: Statement) -> list[str]:
        match statement:
            case Value():
                text = self.expression(statement)[0]
                return [self.define(self.name(statement), statement.kind, text, changes=False)]
            case Declare(storage, None):
                return self.declare_array(storage)
            case Declare(storage, Value() as start):
                return [self.define(self.name(storage), storage.kind, self.held(start), changes=True)]
            case Assign(storage, index, value):
                target = self.name(storage) if index is None else self.element(storage, index)
                return [self.store(storage, target, value)]
            case Loop():
                return self.loop(statement)
            case When():
                return self.when(statement)
            case Leave():
                return self.leave(statement.condition)
            case Call():
                return self.call(statement)
            case Heading(text):
                return ["", *self.note(text)]
        raise TypeError(statement)

    def last_index(self, loop: Loop) -> str:
        """The loop's final index, for languages whose bounds are inclusive."""
        return self.shifted(loop.stop, -loop.step)

    def shifted(self, index: Value, shift: int) -> str:
        if isinstance(index.data, Fraction):
            return str(index.data + shift)
        return f"{self.text(index)} {'+' if shift > 0 else '-'} {abs(shift)}"


def runtime(name: str) -> list[str]:
    """A fixed piece of generated code."""
    return (files(__package__) / "runtime" / f"{name}.txt").read_text(encoding="utf-8").splitlines()


def tables_of(routine: Routine) -> list[Storage]:
    loaded = [statement.data for statement in walk(routine.body) if isinstance(statement, Value)]
    return list(dict.fromkeys(data for data in loaded if isinstance(data, Storage) and data.values is not None))
