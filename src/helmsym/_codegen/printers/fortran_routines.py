"""The routines of a program, in Fortran 2008."""

from fractions import Fraction
from typing import ClassVar

from helmsym._codegen.names import Names
from helmsym._codegen.neutral.program import Call, Entry, Kind, Loop, Routine, Storage, Value
from helmsym._codegen.printers.base import LOGIC, POWER, SYNTAX, Printer, Syntax
from helmsym._codegen.printers.layout import filled, indented


class FortranRoutines(Printer):
    """Inner routines are recursive, which keeps their work arrays on the stack and makes them safe in threads."""

    continuation = " &"
    comment = "!"
    types: ClassVar[dict[str, str]] = {"real": "real(dp)", "int": "integer", "bool": "logical"}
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

    def invoke(self, routine: Routine, *arguments: str) -> str:
        return f"call {self.routine_name(routine)}({', '.join(arguments)})"

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.locals: dict[str, list[str]] = {kind: [] for kind in self.types}
        self.counters: list[str] = []  # of loops
        self.returned = [result for result in routine.results.values() if isinstance(result, Storage)]
        outputs = self.outputs(routine)
        ends = list(zip(outputs, routine.results.values(), strict=True))
        body = [line[4:] for line in self.block(routine.body)]
        body += self.arranged([self.assign(name, self.text(end)) for name, end in ends if isinstance(end, Value)])
        inputs = [self.sized(self.name(item), item) for item in routine.parameters]
        groups = [*((self.types[kind], names) for kind, names in self.locals.items()), ("integer", self.counters)]
        declarations = [
            f"real(dp), intent(in) :: {', '.join(inputs)}",
            f"real(dp), intent(out) :: {', '.join(self.sized(name, result) for name, result in ends)}",
            *(f"{kind} :: {row.rstrip(',')}" for kind, names in groups for row in filled(names, 96)),
            *(
                f"associate (unused => {self.name(item)}); end associate"
                for item in routine.parameters
                if item not in self.used
            ),
        ]
        arguments = [*map(self.name, routine.parameters), *outputs]
        return [
            *self.note(routine.summary),
            *subroutine(self.routine_name(routine), arguments, declarations + body),
        ]

    def arranged(self, lines: list[str]) -> list[str]:
        """The lines of one block, as they are to be printed."""
        return lines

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
        self.counters.append(self.name(loop.index))
        bounds = f"{self.bound(self.text(loop.start))}, {self.bound(self.last_index(loop))}{', -1' * (loop.step < 0)}"
        return [f"do {self.name(loop.index)} = {bounds}", *self.block(loop.body), "end do"]

    def bound(self, text: str) -> str:
        """An integer expression, in the kind of a loop's counter."""
        return text

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if ({condition}) then", *body, "end if"]

    def leave(self, condition: Value) -> list[str]:
        return [f"if ({self.text(condition)}) exit"]


def returned_by(names: Names, entry: Entry, results: list[str]) -> list[str]:
    """What the caller gets for the kernel's `results`: those themselves, or one complex number."""
    return [names("whole", "bloch")] if entry.is_complex else results


def shaped(names: list[str], extent: str) -> str:
    return ", ".join(f"{name}({extent})" for name in names)


def subroutine(name: str, arguments: list[str], body: list[str]) -> list[str]:
    return [f"pure recursive subroutine {name}({', '.join(arguments)})", *indented(body), f"end subroutine {name}"]
