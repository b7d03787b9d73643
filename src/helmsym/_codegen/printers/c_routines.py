"""The routines of a program, in C99."""

from fractions import Fraction
from typing import ClassVar

from helmsym._codegen.neutral.program import Assign, Call, Entry, Kind, Loop, Routine, Statement, Storage, Value, walk
from helmsym._codegen.printers.base import COMPARISON, LOGIC, PRODUCT, SYNTAX, Printer, Syntax


class CRoutines(Printer):
    """Conditions use & and |, which unlike && and || are not branches."""

    continuation = ""
    comment = "//"
    types: ClassVar[dict[str, str]] = {"real": "double", "int": "int", "bool": "int"}
    zeros = "0.0", "0.0"  # in an initialiser, and in an expression
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        "abs": "fabs({})",
        "round": "HELMSYM_ROUND({})",
        "isnan": ("isnan({}) != 0", COMPARISON),
        "real": ("(double){}", PRODUCT),
        "not": ("!{}", LOGIC),
        "select": "pick({}, {}, {})",
        "epsilon": "DBL_EPSILON",
        "nan": "NAN",
        "true": "1",
        "false": "0",
    }

    def set_up(self, entry: Entry, cell: list[str], shared: list[str]) -> list[str]:
        arrays = ", ".join(f"{name}[{array.size}]" for name, array in zip(shared, entry.shared, strict=True))
        return [f"{self.types['real']} {arrays};", self.invoke(entry.setup, *cell, *shared)]

    def invoke(self, routine: Routine, *arguments: str) -> str:
        return f"{self.routine_name(routine)}({', '.join(arguments)});"

    def routine_name(self, routine: Routine) -> str:
        return "law_" + super().routine_name(routine)  # clear of whatever <math.h> declares

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.returned = list(routine.results.values())
        self.body = routine.body
        real = self.types["real"]
        parameters = [
            f"{real} {self.name(item)}" if isinstance(item, Value) else f"const {real} *{self.name(item)}"
            for item in routine.parameters
        ]
        outputs = self.outputs(routine)
        parameters += [f"{real} *{name}" for name in outputs]
        body = self.block(routine.body)
        ends = zip(outputs, self.returned, strict=True)
        return [
            *self.note(routine.summary),
            f"static {'HELMSYM_INLINE ' * routine.inline}void {self.routine_name(routine)}({', '.join(parameters)})",
            "{",
            *(f"    (void){self.name(item)};" for item in routine.parameters if item not in self.used),
            *body,
            *(f"    *{name} = {self.held(result)};" for name, result in ends if isinstance(result, Value)),
            "}",
        ]

    def call(self, call: Call) -> list[str]:
        sizes = [(item, f"[{item.size}]" if isinstance(item, Storage) else "") for item in call.results]
        places = [self.name(item) if size else f"&{self.name(item)}" for item, size in sizes]
        fresh = [self.name(item) + size for item, size in sizes if not (size and item in self.returned)]
        return [
            *(f"{self.types['real']} {name};" for name in fresh),
            self.invoke(call.routine, *map(self.held, call.arguments), *places),
        ]

    def element(self, storage: Storage, index: Value) -> str:
        return f"{self.name(storage)}[{self.text(index)}]"

    def declare_array(self, storage: Storage) -> list[str]:
        name = self.name(storage)
        size = storage.size
        if storage not in self.returned:
            return [f"{self.types['real']} {name}[{size}]{f' = {{{self.zeros[0]}}}' * storage.cleared};"]
        clearing = f"for (int i = 0; i < {size}; i++) {name}[i] = {self.zeros[1]};"
        return [clearing] if storage.cleared and not _only_filled(storage, self.body) else []

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        return f"{'' if changes else 'const '}{self.types[kind]} {name} = {text};"

    def assign(self, target: str, text: str) -> str:
        return f"{target} = {text};"

    def loop(self, loop: Loop) -> list[str]:
        i = self.name(loop.index)
        test, step = ("<", "++") if loop.step > 0 else (">", "--")
        opening = f"for (int {i} = {self.text(loop.start)}; {i} {test} {self.text(loop.stop)}; {i}{step}) {{"
        return [opening, *self.block(loop.body), "}"]

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if ({condition}) {{", *body, "}"]

    def leave(self, condition: Value) -> list[str]:
        return [f"if ({self.text(condition)}) break;"]


def _only_filled(array: Storage, body: list[Statement]) -> bool:
    """Whether every element is set and none is read, so that it need not be cleared. GCC would clear it anyway."""
    places = {s.index.data for s in body if isinstance(s, Assign) and s.storage is array and s.index is not None}
    read = any(
        (isinstance(s, Value) and s.data is array) or (isinstance(s, Call) and array in s.arguments) for s in walk(body)
    )
    return not read and places >= set(map(Fraction, range(array.size or 0)))
