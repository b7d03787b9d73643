"""C99, which also compiles as C++."""

import re
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

from helmsym._codegen.neutral.program import (
    FUNCTIONS,
    Call,
    Entry,
    Kind,
    Loop,
    Routine,
    Statement,
    Storage,
    Store,
    Value,
    walk,
)
from helmsym._codegen.printers.base import ATOM, COMPARISON, LOGIC, POWER, PRODUCT, SYNTAX, Printer, Syntax, runtime
from helmsym._codegen.printers.lanes import in_lanes, varying
from helmsym._codegen.printers.layout import filled, indented
from helmsym._codegen.printers.masked import MaskedPrinter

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
    lines.append("#endif")
    first = [name for name in names if name.removesuffix("_batch") in _FIRST_NAMES]
    third = [name for name in names if name.startswith("bloch_wavenumber")]
    second = [name for name in names if name not in first + third]
    renamed = f"helmsym_{first[0] if first else 'wavenumber'}"
    for later in filter(None, (second, third)):  # the names that each release added
        lines.append(f"#if defined({renamed}) && !defined(helmsym_{later[0]})")
        lines += [f"#define helmsym_{name} HELMSYM_JOIN({renamed}, _{name})" for name in later]
        lines.append("#endif")
    return lines


class CPrinter(Printer):
    """Conditions use & and |, which unlike && and || are not branches."""

    continuation = ""
    comment = "//"
    types: ClassVar[dict[str, str]] = _TYPES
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

    @cached_property
    def lanes(self) -> "_LanesPrinter":
        return _LanesPrinter(self.entries, self.module)

    def file(self, header: list[str]) -> list[str]:
        functions = [(self.public(entry), self.batch(entry), self.cells(entry)) for entry in self.entries]
        names = [
            name for forms in functions for function in forms for name in re.findall(r"helmsym_(\w+)\(", function[0])
        ]
        lines = [*self.remark(header), "", *runtime("c"), "", *_renaming(names)]
        lines += ["", "#ifdef __cplusplus", 'extern "C" {', "#endif"]
        for entry, forms in zip(self.entries, functions, strict=True):
            lines += ["", *self.remark([entry.summary]), *self.code([f"{function[0]};" for function in forms])]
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
        if copied := dict.fromkeys(routine for entry in self.entries for routine in _in_lanes(entry)):
            parts += [runtime("c_lanes"), *map(self.lanes.routine, copied), ["#endif"]]
        for entry, (plain, batch, cells) in zip(self.entries, functions, strict=True):
            parts += [plain, ["HELMSYM_WIDE", *batch] if entry.quick else batch, cells]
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
        grouped = [] if entry.quick else self.lanes.groups(entry, self.set_up(entry, cell, shared))
        body = _either(grouped, self.set_up(entry, cell, shared) + loops)
        return [f"void helmsym_{entry.name}_batch({', '.join(parameters)})", "{", *body, "}"]

    def cells(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        parameters = [
            "size_t n",
            *(f"const double *{name}" for name in point + cell),
            *(f"double *HELMSYM_RESTRICT {name}" for name in results),
        ]
        each = [
            *self.set_up(entry, [f"{name}[i]" for name in cell], shared),
            self.invoke(entry.kernel, *shared, *(f"{name}[i]" for name in point), *(f"&{name}[i]" for name in results)),
        ]
        loop = ["for (size_t i = 0; i < n; i++) {", *indented(each), "}"]
        body = _either(self.lanes.groups(entry), loop)
        return [f"void helmsym_{entry.name}_cells({', '.join(parameters)})", "{", *body, "}"]

    def set_up(self, entry: Entry, cell: list[str], shared: list[str]) -> list[str]:
        arrays = ", ".join(f"{name}[{array.size}]" for name, array in zip(shared, entry.shared, strict=True))
        return [f"{self.types['real']} {arrays};", self.invoke(entry.setup, *cell, *shared)]

    def invoke(self, routine: Routine, *arguments: str) -> str:
        return f"{self.routine_name(routine)}({', '.join(arguments)});"

    def routine_name(self, routine: Routine) -> str:
        return "law_" + super().routine_name(routine)  # clear of whatever <math.h> declares

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.returned, self.body, real = list(routine.results.values()), routine.body, self.types["real"]
        parameters = [
            f"{real} {self.name(item)}" if isinstance(item, Value) else f"const {real} *{self.name(item)}"
            for item in routine.parameters
        ]
        outputs = self.outputs(routine)
        parameters += [f"{real} *{name}" for name in outputs]
        body = self.block(routine.body)
        ends = zip(outputs, self.returned, strict=True)
        return [
            *self.remark([routine.summary]),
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
        name, size = self.name(storage), storage.size
        if storage not in self.returned:
            return [f"{self.types['real']} {name}[{size}]{f' = {{{self.zeros[0]}}}' * storage.cleared};"]
        clearing = f"for (int i = 0; i < {size}; i++) {name}[i] = {self.zeros[1]};"
        return [clearing] if storage.cleared and not _only_filled(storage, self.body) else []

    def define(self, name: str, kind: Kind, text: str, changes: bool) -> str:
        return f"{'' if changes else 'const '}{self.types[kind]} {name} = {text};"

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


class _LanesPrinter(MaskedPrinter, CPrinter):
    """The same routines on GCC's vectors. Every condition is a vector, but a real that no point changes is a scalar."""

    types: ClassVar[dict[str, str]] = {"real": "law_real", "int": "int", "bool": "law_logical"}
    zeros = "{0.0}", "law_zeros"
    syntax: ClassVar[Syntax] = {
        **CPrinter.syntax,
        "not": ("~{}", POWER),
        "select": "law_select({}, {}, {})",
        "any": "law_any({})",
        "true": "law_flags(1)",
        "false": "law_flags(0)",
    }
    functions: ClassVar[dict[str, str]] = {
        **{name: f"law_each({name}, {{}})" for name in FUNCTIONS},
        **{name: f"law_{name}({{}})" for name in ("sqrt", "log", "abs", "round", "square", "isnan")},
        "sin": "law_sine({}, 0.0, sin)",
        "cos": "law_sine({}, 1.0, cos)",
    }

    def groups(self, entry: Entry, once: list[str] | None = None) -> list[str]:
        """The body of a function on arrays, or nothing if the entry is too large. `once` sets up a single cell."""
        if not _in_lanes(entry):
            return []
        point, cell, results, shared = self.signature(entry)
        found = [self.names((name, "found"), f"{name}_found") for name in results]
        read = {name: f"law_read({name} + i, n - i)" for name in point + cell}
        wide = [self.names((name, "group"), f"{name}_group") for name in shared]
        each = [
            f"law_real {', '.join(found)};",
            self.invoke(entry.kernel, *wide, *(read[name] for name in point), *(f"&{name}" for name in found)),
            *(f"law_write({name} + i, n - i, {value});" for name, value in zip(results, found, strict=True)),
        ]
        declaration, call = self.set_up(entry, [read[name] for name in cell], wide)
        before = [*(once or []), declaration]
        if once:
            before += [
                f"for (int i = 0; i < {array.size}; i++) {group}[i] = law_spread({name}[i]);"
                for name, group, array in zip(shared, wide, entry.shared, strict=True)
            ]
        else:
            each.insert(0, call)
        return [*before, "for (size_t i = 0; i < n; i += HELMSYM_LANES) {", *indented(each), "}"]

    def routine_name(self, routine: Routine) -> str:
        return super().routine_name(routine) + "_lanes"

    def begin(self, routine: Routine | None = None) -> None:
        super().begin(routine)
        self.vectors = varying(routine, conditions=True) if routine else set()

    def is_vector(self, value: Value) -> bool:
        return value in self.vectors or value.kind == "bool" or (value.op == "given" and value.kind == "real")

    def expression(self, value: Value) -> tuple[str, int]:
        of_vectors = any(map(self.is_vector, value.args))
        if of_vectors and value.op in self.functions:
            return self.functions[value.op].format(*map(self.text, value.args)), ATOM
        text, binding = super().expression(value)
        return (f"law_flags({text})", ATOM) if binding == COMPARISON and not of_vectors else (text, binding)

    def statement(self, statement: Statement) -> list[str]:
        if isinstance(statement, Value) and statement.kind == "real" and statement not in self.vectors:
            return [line.replace("law_real", "double", 1) for line in super().statement(statement)]
        return super().statement(statement)

    def held(self, thing: Value | Storage) -> str:
        text = self.text(thing)
        return text if isinstance(thing, Storage) or self.is_vector(thing) else f"law_spread({text})"

    def store(self, storage: Storage, target: str, value: Value) -> str:
        if value.kind == "bool" and self.is_masked(storage):
            return self.assign(target, f"law_switch({self.masks[-1]}, {self.text(value)}, {target})")
        return super().store(storage, target, value)

    def loop(self, loop: Loop) -> list[str]:
        """Left to itself, GCC unrolls loops over tables, and then takes ten times as long to compile them."""
        return ["#pragma GCC unroll 1", *super().loop(loop)]

    def leave_unless(self, mask: str, staying: str) -> list[str]:
        return [self.assign(mask, staying), f"if (!law_any({mask})) break;"]


def _in_lanes(entry: Entry) -> list[Routine]:
    return in_lanes(entry, [entry.setup, entry.kernel])


def _either(grouped: list[str], single: list[str]) -> list[str]:
    if not grouped:
        return indented(single)
    return ["#ifdef HELMSYM_LANES", *indented(grouped), "#else", *indented(single), "#endif"]


def _only_filled(array: Storage, body: list[Statement]) -> bool:
    """Whether every element is set and none is read, so that it need not be cleared. GCC would clear it anyway."""
    places = {s.index.data for s in body if isinstance(s, Store) and s.storage is array and s.index is not None}
    read = any(
        (isinstance(s, Value) and s.data is array) or (isinstance(s, Call) and array in s.arguments) for s in walk(body)
    )
    return not read and places >= set(map(Fraction, range(array.size or 0)))
