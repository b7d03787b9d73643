"""C99, which also compiles as C++."""

import re
from typing import ClassVar

from helmsym._codegen.neutral.program import Call, Entry, Kind, Loop, Routine, Storage, Value
from helmsym._codegen.printers.base import COMPARISON, LOGIC, PRODUCT, SYNTAX, Printer, Syntax, runtime
from helmsym._codegen.printers.layout import filled, indented

_FIRST_NAMES = ("wavenumber", "group_velocity", "geometry_gradient", "bloch_squared")
_TYPES = {"real": "double", "int": "int", "bool": "int"}


def _renaming(names: list[str]) -> list[str]:
    """Every law exports the same names, so all but one in a program must be renamed.

    A build may also rename them one by one, with -Dhelmsym_wavenumber=… and so on. The names that such a build does not
    know of must then move too, or they would clash.
    """
    lines = ["// To link several laws, give each its own prefix in place of helmsym_: -DHELMSYM_PREFIX=thin_"]
    lines += [
        "#ifdef HELMSYM_PREFIX",
        *(f"#define helmsym_{name} HELMSYM_JOIN(HELMSYM_PREFIX, {name})" for name in names),
    ]
    later = [name for name in names if name.removesuffix("_batch") not in _FIRST_NAMES]
    if later:
        lines.append(f"#elif defined(helmsym_wavenumber) && !defined(helmsym_{later[0]})")
        lines += [f"#define helmsym_{name} HELMSYM_JOIN(helmsym_wavenumber, _{name})" for name in later]
    return [*lines, "#endif"]


class CPrinter(Printer):
    """Conditions use & and |, which unlike && and || are not branches."""

    continuation = ""
    comment = "//"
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

    def file(self, header: list[str]) -> list[str]:
        functions = [(self.public(entry), self.batch(entry)) for entry in self.entries]
        names = [
            name for pair in functions for function in pair for name in re.findall(r"helmsym_(\w+)\(", function[0])
        ]
        lines = [*self.remark(header), "", *runtime("c"), "", *_renaming(names)]
        lines += ["", "#ifdef __cplusplus", 'extern "C" {', "#endif"]
        for entry, pair in zip(self.entries, functions, strict=True):
            lines += ["", *self.remark([entry.summary]), *self.code([f"{function[0]};" for function in pair])]
        lines += [
            "",
            "#ifdef __cplusplus",
            "}",
            "#endif",
            "",
            "#ifndef HELMSYM_DECLARATIONS_ONLY",
            "",
            *runtime("c_body"),
        ]
        parts = [
            [
                f"static const {_TYPES[table.kind]} {key}[{table.size}] = {{",
                *indented(filled(self.table_items(table))),
                "};",
            ]
            for key, table in self.tables.items()
        ]
        parts += map(self.routine, self.routines)
        for entry, (plain, batch) in zip(self.entries, functions, strict=True):
            parts += [plain, ["HELMSYM_WIDE", *batch] if entry.quick else batch]
        lines += [*(line for part in parts for line in ("", *self.code(part))), "", "#endif"]
        return [*lines, "", "#ifdef HELMSYM_PREFIX", *(f"#undef helmsym_{name}" for name in names), "#endif"]

    def public(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        parameters = [f"double {name}" for name in point + cell]
        body = self.set_up(entry, cell, shared)
        if len(results) == 1:
            (result,) = results
            body += [f"double {result};", self.invoke(entry.kernel, *shared, *point, f"&{result}"), f"return {result};"]
        else:
            parameters += [f"double *{name}" for name in results]
            body.append(self.invoke(entry.kernel, *shared, *point, *results))
        kind = "double" if len(results) == 1 else "void"
        return [f"{kind} helmsym_{entry.name}({', '.join(parameters)})", "{", *indented(body), "}"]

    def batch(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        parameters = [
            "size_t n",
            *(f"const double *{name}" for name in point),
            *(f"double {name}" for name in cell),
            *(f"double *HELMSYM_RESTRICT {name}" for name in results),
        ]
        arguments = [*shared, *(f"{name}[i]" for name in point), *(f"&{name}[i]" for name in results)]
        loops = ["for (size_t i = 0; i < n; i++)", "    " + self.invoke(entry.kernel, *arguments)]
        if entry.quick is entry.kernel:
            loops[0] += "  // free of branches, so that it is vectorised"
        elif entry.quick:
            loops = [
                "for (size_t start = 0; start < n; start += 512) {",
                "    const size_t stop = n - start < 512 ? n : start + 512;",
                "    for (size_t i = start; i < stop; i++)  // free of branches, so that it is vectorised",
                "        " + self.invoke(entry.quick, *arguments),
                "    for (size_t i = start; i < stop; i++)",
                f"        if (isnan({results[0]}[i])) {self.invoke(entry.kernel, *arguments)}",
                "}",
            ]
        body = self.set_up(entry, cell, shared) + loops
        return [f"void helmsym_{entry.name}_batch({', '.join(parameters)})", "{", *indented(body), "}"]

    def set_up(self, entry: Entry, cell: list[str], shared: list[str]) -> list[str]:
        arrays = ", ".join(f"{name}[{array.size}]" for name, array in zip(shared, entry.shared, strict=True))
        return [f"double {arrays};", self.invoke(entry.setup, *cell, *shared)]

    def invoke(self, routine: Routine, *arguments: str) -> str:
        return f"{self.routine_name(routine)}({', '.join(arguments)});"

    def routine_name(self, routine: Routine) -> str:
        return "law_" + super().routine_name(routine)  # clear of whatever <math.h> declares

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.returned = list(routine.results.values())
        parameters = [
            f"double {self.name(item)}" if isinstance(item, Value) else f"const double *{self.name(item)}"
            for item in routine.parameters
        ]
        outputs = self.outputs(routine)
        parameters += [f"double *{name}" for name in outputs]
        body = self.block(routine.body)
        ends = zip(outputs, self.returned, strict=True)
        return [
            *self.remark([routine.summary]),
            f"static {'HELMSYM_INLINE ' * routine.inline}void {self.routine_name(routine)}({', '.join(parameters)})",
            "{",
            *(f"    (void){self.name(item)};" for item in routine.parameters if item not in self.used),
            *body,
            *(f"    *{name} = {self.text(result)};" for name, result in ends if isinstance(result, Value)),
            "}",
        ]

    def call(self, call: Call) -> list[str]:
        sizes = [(item, f"[{item.size}]" if isinstance(item, Storage) else "") for item in call.results]
        places = [self.name(item) if size else f"&{self.name(item)}" for item, size in sizes]
        return [
            *(f"double {self.name(item)}{size};" for item, size in sizes if not (size and item in self.returned)),
            self.invoke(call.routine, *map(self.text, call.arguments), *places),
        ]

    def element(self, storage: Storage, index: Value) -> str:
        return f"{self.name(storage)}[{self.text(index)}]"

    def declare_array(self, storage: Storage) -> list[str]:
        if storage in self.returned:
            return [f"for (int i = 0; i < {storage.size}; i++) {self.name(storage)}[i] = 0.0;"]
        return [f"double {self.name(storage)}[{storage.size}] = {{0.0}};"]

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        return f"{'' if changes else 'const '}{_TYPES[kind]} {name} = {text};"

    def assign(self, target: str, text: str) -> str:
        return f"{target} = {text};"

    def loop(self, loop: Loop) -> list[str]:
        i, (test, step) = self.name(loop.index), ("<", "++") if loop.step > 0 else (">", "--")
        opening = f"for (int {i} = {self.text(loop.start)}; {i} {test} {self.text(loop.stop)}; {i}{step}) {{"
        return [opening, *self.block(loop.body), "}"]

    def branch(self, condition: str, body: list[str]) -> list[str]:
        return [f"if ({condition}) {{", *body, "}"]

    def leave(self, condition: Value) -> list[str]:
        return [f"if ({self.text(condition)}) break;"]
