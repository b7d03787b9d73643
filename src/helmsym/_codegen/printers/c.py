"""C99, which also compiles as C++: the file, and its public functions."""

import re
from functools import cached_property

from helmsym._codegen.neutral.program import Entry, Storage
from helmsym._codegen.printers.base import PUBLIC, ROUTINES, TABLES, runtime
from helmsym._codegen.printers.c_lanes import CLanes, routines_in_lanes
from helmsym._codegen.printers.c_routines import CRoutines
from helmsym._codegen.printers.layout import filled, indented

_FIRST_NAMES = ("wavenumber", "group_velocity", "geometry_gradient", "bloch_squared")
_PINNED_LENGTH = "n = law_pinned_length(n);"


class CPrinter(CRoutines):
    @cached_property
    def lanes(self) -> CLanes:
        return CLanes(self.entries, self.module)

    def file(self, header: list[str]) -> list[str]:
        functions = [(self.public(entry), self.batch(entry), self.cells(entry)) for entry in self.entries]
        names = [
            name for forms in functions for function in forms for name in re.findall(r"helmsym_(\w+)\(", function[0])
        ]
        declarations = [runtime("c"), _renaming(names), ["#ifdef __cplusplus", 'extern "C" {', "#endif"]]
        definitions = []
        for entry, (plain, batch, cells) in zip(self.entries, functions, strict=True):
            declarations.append([*self.note(entry.summary), *(f"{form[0]};" for form in (plain, batch, cells))])
            definitions += [
                [*self.note(entry.summary), *plain],
                [*self.note("The same at n points of one cell."), *["HELMSYM_WIDE"] * bool(entry.quick), *batch],
                [*self.note("The same at n points, each with a cell of its own."), *cells],
            ]
        declarations += [["#ifdef __cplusplus", "}", "#endif"], ["#ifndef HELMSYM_DECLARATIONS_ONLY"]]
        definitions += [["#endif  // HELMSYM_DECLARATIONS_ONLY"]]
        definitions += [["#ifdef HELMSYM_PREFIX", *(f"#undef helmsym_{name}" for name in names), "#endif"]]
        sections = {
            "Declarations": declarations,
            "Helpers": [runtime("c_body"), runtime("c_environment")],
            TABLES: [self.table(name, table) for name, table in self.tables.items()],
            ROUTINES: [*map(self.routine, self.routines)],
        }
        lines = self.under_headings(sections) + self.lanes.file([])
        lines += self.under_headings({PUBLIC: definitions})
        return [*self.remark(header), *self.code(lines)]

    def table(self, name: str, table: Storage) -> list[str]:
        opening = f"static const {self.types[table.kind]} {name}[{table.size}] = {{"
        return [*self.note(table.summary), opening, *indented(filled(self.table_items(table))), "};"]

    def public(self, entry: Entry) -> list[str]:
        point, cell, results, shared = self.signature(entry)
        parameters = [f"double {name}" for name in point + cell]
        work = self.set_up(entry, _pinned(cell), shared)
        pinned = _pinned(point)
        if len(results) == 1:
            (result,) = results
            work += [f"double {result};", self.invoke(entry.kernel, *shared, *pinned, f"&{result}")]
            body = [*_without_traps(indented([*work, f"{result} = law_pinned({result});"])), f"    return {result};"]
        else:
            parameters += [f"double *{name}" for name in results]
            work.append(self.invoke(entry.kernel, *shared, *pinned, *results))
            body = _without_traps(indented([*work, *(f"*{name} = law_pinned(*{name});" for name in results)]))
        kind = "double" if len(results) == 1 else "void"
        return [f"{kind} helmsym_{entry.name}({', '.join(parameters)})", "{", *body, "}"]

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
        once = self.set_up(entry, _pinned(cell), shared)
        grouped = self.lanes.batch_loop(entry) if routines_in_lanes(entry) and not entry.quick else []
        body = _without_traps([*indented([_PINNED_LENGTH, *once]), *_either(grouped, loops)])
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
        grouped = self.lanes.cells_loop(entry) if routines_in_lanes(entry) else []
        body = _without_traps([f"    {_PINNED_LENGTH}", *_either(grouped, loop)])
        return [f"void helmsym_{entry.name}_cells({', '.join(parameters)})", "{", *body, "}"]


def _renaming(names: list[str]) -> list[str]:
    """Every law exports the same names, so all but one in a program must be renamed.

    A build may also rename them one by one, with -Dhelmsym_wavenumber=… and so on. The names that such a build does not
    know of must then move too, or they would clash.
    """
    lines = ["// To link several laws, give each its own prefix in place of helmsym_: -DHELMSYM_PREFIX=thin_"]
    lines += [
        "#ifdef HELMSYM_PREFIX",
        *(f"#define helmsym_{name} HELMSYM_JOIN(HELMSYM_PREFIX, {name})" for name in names),
        "#endif",
    ]
    first = [name for name in names if name.removesuffix("_batch") in _FIRST_NAMES]
    third = [name for name in names if name.startswith("bloch_wavenumber")]
    second = [name for name in names if name not in first + third]
    renamed = f"helmsym_{first[0] if first else 'wavenumber'}"
    for later in filter(None, (second, third)):  # a build may know `first` alone, or `second` too
        lines.append(f"#if defined({renamed}) && !defined(helmsym_{later[0]})")
        lines += [f"#define helmsym_{name} HELMSYM_JOIN({renamed}, _{name})" for name in later]
        lines.append("#endif")
    return lines


def _without_traps(work: list[str]) -> list[str]:
    """The body of a public function, whose `work` must raise no trap and leave no flag."""
    return ["    const law_environment law_caller = law_hold();", *work, "    law_restore(law_caller);"]


def _pinned(names: list[str]) -> list[str]:
    return [f"law_pinned({name})" for name in names]


def _either(grouped: list[str], single: list[str]) -> list[str]:
    if not grouped:
        return indented(single)
    return ["#ifdef HELMSYM_LANES", *indented(grouped), "#else", *indented(single), "#endif"]
