"""C on a group of points at once."""

from typing import ClassVar

from helmsym._codegen.neutral.program import FUNCTIONS, Entry, Loop, Routine, Statement, Storage, Value, routines_of
from helmsym._codegen.printers.base import ATOM, COMPARISON, POWER, Syntax, runtime
from helmsym._codegen.printers.c_routines import CRoutines
from helmsym._codegen.printers.lanes import in_lanes, varying
from helmsym._codegen.printers.layout import indented
from helmsym._codegen.printers.masked import MaskedPrinter

_BLOCK_POINTS = 512  # taken through both passes of `cells_loop` at a time; it must be a whole number of groups


class CLanes(MaskedPrinter, CRoutines):
    """The same routines on GCC's vectors. Every condition is a vector, but a real that no point changes is a scalar."""

    types: ClassVar[dict[str, str]] = {"real": "law_real", "int": "int", "bool": "law_logical"}
    zeros = "{0.0}", "law_zeros"
    syntax: ClassVar[Syntax] = {
        **CRoutines.syntax,
        "not": ("~{}", POWER),
        "select": "law_select({}, {}, {})",
        "any": "law_any({})",
        "true": "law_flags(1)",
        "false": "law_flags(0)",
    }
    functions: ClassVar[dict[str, str]] = {
        **{name: f"law_each({name}, {{}})" for name in FUNCTIONS},
        **{name: f"law_{name}({{}})" for name in ("sqrt", "log", "abs", "round", "square", "isnan")},
        "sin": "law_sine({}, 0, sin)",
        "cos": "law_sine({}, 1, cos)",
    }

    def file(self, header: list[str]) -> list[str]:
        """Its own sections of the file, which have no header."""
        copied = dict.fromkeys(routine for entry in self.entries for routine in routines_in_lanes(entry))
        sections = {
            "Arithmetic on a group of points, one to a lane": [runtime("c_lanes")],
            "The law again, on a group of points": [*map(self.routine, copied), ["#endif  // HELMSYM_LANES"]],
        }
        return self.under_headings(sections) if copied else []

    def batch_loop(self, entry: Entry) -> list[str]:
        """The work on all points, once their one cell is set up."""
        point, _, results, shared = self.signature(entry)
        wide = self.widened(shared)
        declaration, _ = self.set_up(entry, [], wide)
        copies = [
            f"for (int i = 0; i < {array.size}; i++) {group}[i] = law_spread({name}[i]);"
            for name, group, array in zip(shared, wide, entry.shared, strict=True)
        ]
        each = [*self.read(point), *self.invoke_on(entry.kernel, shared + point, results), *self.write(results)]
        return [declaration, *copies, *_over_groups("0", "n", each)]

    def cells_loop(self, entry: Entry) -> list[str]:
        """The work on all points, each in its own cell.

        If the entry has a `direct` routine, a block of points takes two passes. The first is that routine, which sets
        up no cell, and gives NaN where it cannot answer. The second sets up the cells and runs the kernel, only for the
        groups that have a NaN, and replaces only those NaNs.
        """
        point, cell, results, shared = self.signature(entry)
        work = [
            *self.read(point + cell),
            *self.set_up(entry, self.widened(cell), self.widened(shared)),
            *self.invoke_on(entry.kernel, shared + point, results),
        ]
        if not entry.direct:
            return _over_groups("0", "n", work + self.write(results))
        (result,) = results
        (found,) = self.widened(results)
        direct_pass = [
            *self.read(point + cell),
            *self.invoke_on(entry.direct, point + cell, results),
            *self.write(results),
            f"law_missing |= law_isnan({found});",
        ]
        second_pass = [
            f"const law_real law_first = law_read({result} + i, n - i);",
            "if (!law_any(law_isnan(law_first))) continue;",
            *work,
            f"{found} = law_merge(law_isnan(law_first), {found}, law_first);",
            *self.write(results),
        ]
        block = [
            f"const size_t stop = n - start < {_BLOCK_POINTS} ? n : start + {_BLOCK_POINTS};",
            "law_logical law_missing = law_flags(0);",
            *_over_groups("start", "stop", direct_pass),
            "if (!law_any(law_missing)) continue;",
            *_over_groups("start", "stop", second_pass),
        ]
        return [f"for (size_t start = 0; start < n; start += {_BLOCK_POINTS}) {{", *indented(block), "}"]

    def read(self, arrays: list[str]) -> list[str]:
        pairs = zip(arrays, self.widened(arrays), strict=True)
        return [f"const law_real {group} = law_read({name} + i, n - i);" for name, group in pairs]

    def write(self, arrays: list[str]) -> list[str]:
        pairs = zip(arrays, self.widened(arrays), strict=True)
        return [f"law_write({name} + i, n - i, {group});" for name, group in pairs]

    def invoke_on(self, routine: Routine, arguments: list[str], results: list[str]) -> list[str]:
        """Call a routine on the groups of these names."""
        found = self.widened(results)
        call = self.invoke(routine, *self.widened(arguments), *(f"&{name}" for name in found))
        return [f"law_real {', '.join(found)};", call]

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


def routines_in_lanes(entry: Entry) -> list[Routine]:
    """None, if the entry is too large to have a copy in lanes."""
    routines = in_lanes(entry, [entry.setup, entry.kernel])
    if routines and entry.direct:
        routines += routines_of([entry.direct])
    return routines


def _over_groups(start: str, stop: str, body: list[str]) -> list[str]:
    return [f"for (size_t i = {start}; i < {stop}; i += HELMSYM_LANES) {{", *indented(body), "}"]
