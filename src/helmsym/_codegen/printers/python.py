"""Python's syntax, and the NumPy and mpmath targets. Their fixed parts are in the `runtime` folder."""

from collections.abc import Mapping
from decimal import Context, Decimal
from fractions import Fraction
from typing import ClassVar

from helmsym._codegen.names import is_python_name
from helmsym._codegen.neutral.program import (
    DIGITS,
    FUNCTIONS,
    NAMED,
    Assign,
    Call,
    Declare,
    Entry,
    Loop,
    Routine,
    Statement,
    Storage,
    Value,
    When,
)
from helmsym._codegen.printers.base import LOGIC, POWER, PUBLIC, ROUTINES, SYNTAX, TABLES, Printer, Syntax, runtime
from helmsym._codegen.printers.breaking import broken_in_brackets
from helmsym._codegen.printers.layout import WIDTH, filled, indented, prose
from helmsym._codegen.printers.masked import MaskedPrinter


class PythonPrinter(Printer):
    comment = "#"
    imports: ClassVar[str]
    helpers: ClassVar[Mapping[str, tuple[str, ...]]]  # each section's title, and its fixed pieces

    def file(self, header: list[str]) -> list[str]:
        lines = [f'"""{header[0]}', *header[1:], '"""', "", "# fmt: off", *runtime(self.imports), ""]
        names = ", ".join(f'"{name}"' for name in sorted(entry.name for entry in self.entries))
        lines += self.code([f"__all__ = [{names}]"])
        for title, parts in self.contents().items():
            for place, part in enumerate(parts):
                lines += ["", "", *self.section(title), *part] if place == 0 else ["", "", *part]
        return lines

    def contents(self) -> dict[str, list[list[str]]]:
        """Each section's title, and its definitions."""
        return {
            PUBLIC: [self.code(self.public(entry)) for entry in self.entries],
            **{title: list(map(runtime, names)) for title, names in self.helpers.items()},
            ROUTINES: [self.code(self.routine(routine)) for routine in self.routines],
            TABLES: [
                self.code([*self.note(table.summary), *self.table(name, table)]) for name, table in self.tables.items()
            ],
        }

    def broken(self, line: str) -> list[str]:
        return broken_in_brackets(line)

    def docstring(self, summary: str) -> list[str]:
        first, *rest = prose(summary, WIDTH - 10) or [""]
        return indented([f'"""{first}', *rest, '"""'] if rest else [f'"""{first}"""'])

    def public(self, entry: Entry) -> list[str]:
        names = self.arguments(entry)
        results = '1, "complex"' if entry.is_complex else f'{len(entry.kernel.results)}, "float"'
        call = [self.evaluator(entry), results, *(f"{name}={name}" for name in names)]
        opening = [f"def {entry.name}({', '.join(names)}):", *self.docstring(entry.summary)]
        return [*opening, f"    return _evaluate({', '.join(call)})"]

    def arguments(self, entry: Entry) -> list[str]:
        """They can be given by keyword, so a name that only other languages refuse is kept."""
        wishes = entry.point_arguments + entry.cell_arguments
        names = super().arguments(entry)
        for place, wish in enumerate(wishes):
            if is_python_name(wish) and wish not in (*names, "k", "kx", "ky", "direction"):
                names[place] = wish
        return names

    def evaluator(self, entry: Entry) -> str:
        return f"{self.routine_name(entry.setup)}, {self.routine_name(entry.kernel)}"

    def table(self, name: str, table: Storage) -> list[str]:
        return [f"{name} = np.array([", *indented(filled(self.table_items(table))), "])"]

    def routine_name(self, routine: Routine) -> str:
        return "_" + super().routine_name(routine)

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        opening = f"def {self.routine_name(routine)}({', '.join(map(self.name, routine.parameters))}):"
        body = self.block(routine.body)
        results = ", ".join(map(self.held, routine.results.values()))
        if body and body[-1].startswith(f"    {results} = "):
            results = body.pop().partition(" = ")[2]
        return [opening, *self.docstring(routine.summary), *body, f"    return {results}"]

    def call(self, call: Call) -> list[str]:
        arguments = ", ".join(map(self.held, call.arguments))
        return [f"{', '.join(map(self.bound, call.results))} = {self.routine_name(call.routine)}({arguments})"]

    def bound(self, thing: Value | Storage) -> str:
        return self.name(thing) if thing in self.used else "_"

    def element(self, storage: Storage, index: Value) -> str:
        return f"{self.name(storage)}[{self.text(index)}]"

    def assign(self, target: str, text: str) -> str:
        return f"{target} = {text}"

    def loop(self, loop: Loop) -> list[str]:
        bounds = [self.text(loop.start), self.text(loop.stop), "-1"]
        bounds = bounds if loop.step < 0 else bounds[bounds[0] == "0" : 2]
        return [f"for {self.bound(loop.index)} in range({', '.join(bounds)}):", *self.block(loop.body)]

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if {condition}:", *body]

    def leave(self, condition: Value) -> list[str]:
        return self.branch(self.text(condition), ["    break"])


class ArrayPrinter(MaskedPrinter, PythonPrinter):
    def leave_unless(self, mask: str, staying: str) -> list[str]:
        return [self.assign(mask, staying), *self.branch(f"not {self.form('any', mask)}", ["    break"])]


class NumpyPrinter(ArrayPrinter):
    """A work array is a list, and each of its elements is a scalar or an array over the points."""

    imports = "numpy_imports"
    helpers: ClassVar = {"Checking the arguments, and working through arrays": ("arrays", "numpy")}
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        **{name: f"np.{name}({{}})" for name in (*FUNCTIONS, "isnan")},
        "square": ("{}**2", POWER),
        "atan": "np.arctan({})",
        "asinh": "np.arcsinh({})",
        "epsilon": "_EPSILON",
        "round": "np.rint({})",
        "real": "np.float64({})",
        "pi": "np.pi",
        "nan": "np.nan",
        "not": ("~{}", POWER),
        "select": "np.where({}, {}, {})",
        "any": "np.any({})",
        "true": "np.True_",
        "false": "np.False_",
    }

    def declare_array(self, storage: Storage) -> list[str]:
        return [f"{self.name(storage)} = [np.float64(0)] * {storage.size}"]

    def leave_unless(self, mask: str, staying: str) -> list[str]:
        return self.branch(f"not np.any({mask} := {staying})", ["    break"])

    def when(self, when: When) -> list[str]:
        opening, _, *body = super().when(when)
        return self.branch(f"np.any({opening.replace(' = ', ' := ', 1)})", body)

    def statements(self, printed: list[Statement]) -> list[str]:
        """An array that is filled as soon as it is made becomes a list, and neighbouring variables share a line."""
        lines = []
        done = 0
        while done < len(printed):
            first = printed[done]
            count = 1
            elements = _elements(first.storage, printed[done + 1 :]) if isinstance(first, Declare) else []
            pair = list(filter(self.starts_plainly, printed[done : done + 2]))
            if isinstance(first, Declare) and elements and all(map(self.is_plain, elements)):
                count += len(elements)
                self.depths[first.storage] = len(self.masks)
                lines.append(f"{self.name(first.storage)} = [{', '.join(map(self.held, elements))}]")
            elif len(pair) == 2:
                count += 1
                names, starts = zip(*(self.statement(each)[0].split(" = ", 1) for each in pair), strict=True)
                lines.append(f"{', '.join(names)} = {', '.join(starts)}")
            else:
                lines += self.statement(first)
            done += count
        return lines

    def starts_plainly(self, statement: Statement) -> bool:
        return isinstance(statement, Declare) and statement.start is not None and self.is_plain(statement.start)

    def is_plain(self, value: Value) -> bool:
        """Whether its text reads no variable."""
        return value not in self.inlined or (value.op != "load" and all(map(self.is_plain, value.args)))

    def held(self, thing: Value | Storage) -> str:
        """Python's own floats raise an error on division by zero."""
        constant = isinstance(thing, Value) and thing.op in ("number", *NAMED)
        return f"np.float64({self.text(thing)})" if constant else self.text(thing)


class MpmathPrinter(PythonPrinter):
    """Numbers are read at the caller's precision, each time that they are used."""

    imports = "mpmath_imports"
    helpers: ClassVar = {"Working at the caller's precision": ("mpmath",)}
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        **{name: f"_mp.{name}({{}})" for name in ("exp", "sin", "cos", "atan", "sinh", "tanh", "asinh", "isnan")},
        "square": ("{}**2", POWER),
        "not": ("not {}", LOGIC),
        "select": ("{1} if {0} else {2}", LOGIC),
        "true": "True",
        "false": "False",
        "div": "_divide({}, {})",
        "sqrt": "_real(_mp.sqrt({}))",
        "log": "_real(_mp.log({}))",
        "round": "_mp.nint({})",
        "real": "mpf({})",
        "pi": "_mp.pi",
        "nan": "_mp.nan",
        "epsilon": "_mp.eps",
    }

    def real(self, number: Fraction) -> str:
        return (
            f"mpf({number})"
            if number.denominator == 1 and abs(number) < 10**DIGITS
            else f"_number({self.spelled(number)})"
        )

    def spelled(self, number: Fraction) -> str:
        if number.denominator < 10 ** (DIGITS // 2) and abs(number.numerator) < 10**DIGITS:
            return f'"{number}"'
        return f'"{Context(prec=DIGITS).divide(Decimal(number.numerator), Decimal(number.denominator))}"'

    def table(self, name: str, table: Storage) -> list[str]:
        items = self.table_items(table) if table.kind == "int" else map(self.spelled, table.values or ())
        return [f"{name} = [", *indented(filled(items)), "]"]

    def element(self, storage: Storage, index: Value) -> str:
        text = super().element(storage, index)
        return f"_number({text})" if storage.values and storage.kind == "real" else text

    def declare_array(self, storage: Storage) -> list[str]:
        return [f"{self.name(storage)} = [_mp.zero] * {storage.size}"]


def _elements(array: Storage, following: list[Statement]) -> list[Value]:
    """What the next statements store in the array, if they fill it in order."""
    stores = [each for each in following[: array.size or 0] if isinstance(each, Assign) and each.storage is array]
    in_order = [store.index.data for store in stores if store.index is not None] == list(range(array.size or 0))
    return [store.value for store in stores] if in_order else []
