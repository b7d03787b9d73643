"""The Numba target: masked code like NumPy's, on vectors of a few points that stay in the processor's registers."""

from typing import ClassVar

from helmsym._codegen.neutral.program import FUNCTIONS, Call, Entry, Routine, Storage, Value
from helmsym._codegen.printers.base import POWER, SYNTAX, Syntax
from helmsym._codegen.printers.lanes import varying
from helmsym._codegen.printers.layout import indented
from helmsym._codegen.printers.python import ArrayPrinter

_LARGEST_ON_STACK = 512  # vectors in one array; a thread's stack may be as small as half a megabyte


def _spread(name: str) -> str:
    return f"_spread({name})"


class NumbaPrinter(ArrayPrinter):
    """The caller provides the arrays that a routine returns."""

    imports = "numba_imports"
    helpers: ClassVar = {
        "Checking the arguments, and cutting arrays into blocks": ("arrays", "blocks"),
        "Compiling, and sharing the blocks among threads": ("numba",),
        "Vectors of points": ("numba_lanes",),
        "The logarithm, sine and cosine of a vector": ("numba_functions",),
    }
    syntax: ClassVar[Syntax] = {
        **SYNTAX,
        **{name: f"_{name}({{}})" for name in (*FUNCTIONS, "isnan", "not", "any")},
        "square": ("{}**2", POWER),
        "real": "float({})",
        "select": "_where({}, {}, {})",
        "epsilon": "_EPSILON",
        "pi": "np.pi",
        "nan": "np.nan",
        "true": "_flags(True)",
        "false": "_flags(False)",
    }

    def contents(self) -> dict[str, list[list[str]]]:
        return super().contents() | {
            "The loops over a block of points": [self.code(self.batch(entry)) for entry in self.entries],
            "Calls from your own compiled code, with scalars": [
                self.code(self.scalar(entry)) for entry in self.entries
            ],
        }

    def scalar(self, entry: Entry) -> list[str]:
        """What the public function means when it is called, with scalars, from the user's own compiled code."""
        names = self.arguments(entry)
        _, _, results, shared = self.signature(entry)
        found = [self.names((name, "found"), f"{name}_found") for name in results]
        sizes = zip(shared, entry.shared, strict=True)
        body = [
            *(line for name, array in sizes for line in self.allocate(name, array.size)),
            f"{self.routine_name(entry.setup)}({', '.join([*map(_spread, names[2:]), *shared])})",
            f"{', '.join(found)} = {self.routine_name(entry.kernel)}({', '.join([*shared, *map(_spread, names[:2])])})",
        ]
        result = f"    return {', '.join(f'_first({name})' for name in found)}"
        if entry.is_complex:
            result = f"    return _first_complex({', '.join(found)})"
        inner = [f"def scalar({', '.join(names)}):", *self.with_heap(indented(body)), result]
        opening = [f"@overload({entry.name}, jit_options=_OPTIONS)", f"def _{entry.name}_in_numba({', '.join(names)}):"]
        return [*opening, *indented([*inner, "return scalar"])]

    def evaluator(self, entry: Entry) -> str:
        return f"_{entry.name}_batch, {2**17 if entry.quick else 2**12}"

    def begin(self, routine: Routine | None = None) -> None:
        super().begin(routine)
        self.on_heap: list[str] = []
        self.vectors = varying(routine) if routine else set()

    def held(self, thing: Value | Storage) -> str:
        """Numba needs one type for each variable and argument, so scalars are spread."""
        if isinstance(thing, Storage) or thing in self.vectors or thing.op in ("given", "true", "false"):
            return self.text(thing)
        return f"{'_flags' if thing.kind == 'bool' else '_spread'}({self.text(thing)})"

    def routine(self, routine: Routine) -> list[str]:
        self.begin(routine)
        self.returned = [result for result in routine.results.values() if isinstance(result, Storage)]
        body = self.block(routine.body)
        values = [self.held(result) for result in routine.results.values() if isinstance(result, Value)]
        return [
            "@_inline" if routine.inline else "@_routine",
            f"def {self.routine_name(routine)}({', '.join(map(self.name, (*routine.parameters, *self.returned)))}):",
            *self.docstring(routine.summary),
            *self.with_heap(body),
            *([f"    return {', '.join(values)}"] if values else []),
        ]

    def allocate(self, name: str, size: int | None) -> list[str]:
        if (size or 0) <= _LARGEST_ON_STACK:
            return [f"{name} = _stack({size})"]
        space = self.names((name, "space"), f"{name}_space")
        self.on_heap.append(f"{space} = _heap({size})")
        return [f"{name} = _within({space})"]

    def with_heap(self, body: list[str]) -> list[str]:
        """Allocate first. Mention each array again at the end, because Numba frees it after its last mention."""
        ends = [f"_within({line.partition(' ')[0]})" for line in self.on_heap]
        return [*indented(self.on_heap), *body, *indented(ends)]

    def declare_array(self, storage: Storage) -> list[str]:
        room = [] if storage in self.returned else self.allocate(self.name(storage), storage.size)
        return room + [f"_clear({self.name(storage)}, {storage.size})"] * storage.cleared

    def table(self, name: str, table: Storage) -> list[str]:
        """An index that cannot be negative saves Numba's test for that."""
        *lines, end = super().table(name, table)
        return [*lines, "], np.uint16)" if _is_unsigned(table) else end]

    def element(self, storage: Storage, index: Value) -> str:
        text = super().element(storage, index)
        return f"np.intp({text})" if _is_unsigned(storage) else text

    def call(self, call: Call) -> list[str]:
        arrays = [result for result in call.results if isinstance(result, Storage)]
        values = ", ".join(self.bound(result) for result in call.results if isinstance(result, Value))
        text = f"{self.routine_name(call.routine)}({', '.join(map(self.held, (*call.arguments, *arrays)))})"
        room = [line for a in arrays if a not in self.returned for line in self.allocate(self.name(a), a.size)]
        return [*room, f"{values} = {text}" if values else text]

    def batch(self, entry: Entry) -> list[str]:
        """The loop over one block. Each argument but the first may have a single element, which then serves all."""
        (first, second), cell, results, shared = self.signature(entry)
        found = [self.names((name, "found"), f"{name}_found") for name in results]
        step = self.names("step", "step")
        writes = [f"_move({name}, i, {value})" for name, value in zip(results, found, strict=True)]
        if entry.is_complex:
            results = [self.names("parts", "parts")]
            writes = [f"_move_complex({results[0]}, i, {', '.join(found)})"]

        def groups(other: str) -> list[str]:
            arguments = ", ".join([*shared, f"_move({first}, i, None)", other])
            return [
                "for i in range(start, stop, _LANES):",
                f"    {', '.join(found)} = {self.routine_name(entry.kernel)}({arguments})",
                *indented(writes),
            ]

        points = groups(f"_move({second}, i, None)")
        if entry.kernel.inline:  # then the work on a single second argument leaves the loop
            single = [f"same = _move({second}, 0, None)", *groups("same")]
            points = [f"if {second}.size == 1:", *indented(single), "else:", *indented(points)]
        given = [f"_move({name}, start, None)" for name in cell]
        changes = [f"_any({now} != _move({name}, start - _LANES, None))" for name, now in zip(cell, given, strict=True)]
        body = [
            *(
                line
                for name, array in zip(shared, entry.shared, strict=True)
                for line in self.allocate(name, array.size)
            ),
            f"{step} = _LANES if max({', '.join(f'{name}.size' for name in cell)}) > 1 else {first}.size + _LANES",
            f"for start in range(0, {first}.size, {step}):",
            f"    stop = min(start + {step}, {first}.size)",
            f"    if start == 0 or {' or '.join(changes)}:",
            f"        {self.routine_name(entry.setup)}({', '.join(given + shared)})",
            *indented(points),
        ]
        opening = f"def _{entry.name}_batch({', '.join([first, second, *cell, *results])}):"
        return [opening, *self.with_heap(indented(body))]


def _is_unsigned(table: Storage) -> bool:
    return table.kind == "int" and all(0 <= value < 2**16 for value in table.values or ())
