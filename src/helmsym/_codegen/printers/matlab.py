"""MATLAB and Octave. A file has one public function, so that one returns the others as handles."""

from typing import ClassVar

from helmsym._codegen.neutral.program import Call, Entry, Loop, Routine, Storage, Value
from helmsym._codegen.printers.base import (
    LOGIC,
    POWER,
    PRODUCT,
    PUBLIC,
    ROUTINES,
    SYNTAX,
    TABLES,
    Syntax,
    runtime,
    tables_of,
)
from helmsym._codegen.printers.layout import filled, indented
from helmsym._codegen.printers.masked import MaskedPrinter


class MatlabPrinter(MaskedPrinter):
    """A work array is a cell array, and each of its elements is a scalar or a column over the points."""

    continuation = " ..."
    comment = "%"
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        "mul": ("{} .* {}", PRODUCT),
        "div": ("{} ./ {}", PRODUCT),
        "square": ("{}.^2", POWER),
        "sqrt": "real_sqrt({})",
        "log": "real_log({})",
        "real": "({})",
        "not": ("~{}", LOGIC),
        "select": "pick({}, {}, {})",
        "any": "any({})",
        "pi": "pi",
        "epsilon": "eps",
        "nan": "NaN",
        "true": "true",
        "false": "false",
    }

    def file(self, header: list[str]) -> list[str]:
        handles = [f"    law.{entry.name} = @{entry.name};" for entry in self.entries]
        sections = {
            PUBLIC: list(map(self.public, self.entries)),
            "Checking the arguments, and working through arrays": [runtime("matlab")],
            ROUTINES: list(map(self.routine, self.routines)),
            TABLES: [self.table(name, table) for name, table in self.tables.items()],
        }
        opening = [f"function law = {self.module}()", *self.remark(header), *handles, "end"]
        return opening + self.code(self.under_headings(sections))

    def section(self, title: str) -> list[str]:
        """In the form that MATLAB's editor knows."""
        return [f"%% {title}"]

    def table(self, name: str, table: Storage) -> list[str]:
        rows = [f"{row} ..." for row in filled(self.table_items(table), 104)]
        body = [*self.note(table.summary), "values = [ ...", *indented(rows), "];"]
        return _function(["values"], f"{name}_table", [], indented(body))

    def public(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        routines = f"@{self.routine_name(entry.setup)}, {len(shared)}, @{self.routine_name(entry.kernel)}"
        body = [f"{_targets(results)} = evaluate({routines}, {', '.join(point + cell)});"]
        if entry.is_complex:
            whole = self.names("result", "result")
            body.append(f"{whole} = complex({', '.join(results)});")
            results = [whole]
        return _function(results, entry.name, point + cell, indented([*self.note(entry.summary), *body]))

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        outputs = self.outputs(routine)
        tables = dict.fromkeys(map(self.name, tables_of(routine)))
        body = indented([*self.remark([routine.summary]), *(f"{name} = {name}_table();" for name in tables)])
        steps = self.block(routine.body)
        body += ["", *steps] if steps and steps[0].lstrip().startswith(self.comment) else steps
        ends = zip(outputs, routine.results.values(), strict=True)
        body += [f"    {name} = {self.text(result)};" for name, result in ends if isinstance(result, Value)]
        return _function(outputs, self.routine_name(routine), list(map(self.name, routine.parameters)), body)

    def call(self, call: Call) -> list[str]:
        arguments = ", ".join(map(self.text, call.arguments))
        return [f"{_targets(list(map(self.text, call.results)))} = {self.routine_name(call.routine)}({arguments});"]

    def element(self, storage: Storage, index: Value) -> str:
        position = self.shifted(index, 1)
        return self.name(storage) + (f"({position})" if storage.values else f"{{{position}}}")

    def declare_array(self, storage: Storage) -> list[str]:
        return [f"{self.name(storage)} = num2cell(zeros(1, {storage.size}));"]

    def assign(self, target: str, text: str) -> str:
        return f"{target} = {text};"

    def loop(self, loop: Loop) -> list[str]:
        bounds = f"{self.text(loop.start)}:{'-1:' * (loop.step < 0)}{self.last_index(loop)}"
        return [f"for {self.name(loop.index)} = {bounds}", *self.block(loop.body), "end"]

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if {condition}", *body, "end"]

    def leave_unless(self, mask: str, staying: str) -> list[str]:
        return [self.assign(mask, staying), f"if ~any({mask}), break; end"]


def _targets(names: list[str]) -> str:
    return names[0] if len(names) == 1 else f"[{', '.join(names)}]"


def _function(results: list[str], name: str, arguments: list[str], body: list[str]) -> list[str]:
    return [f"function {_targets(results)} = {name}({', '.join(arguments)})", *body, "end"]
