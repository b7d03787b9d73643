"""Writing a routine as ordinary Python. Common subexpressions are shared, and constants are folded exactly.

::

    code = Builder()
    x = code.parameter("x")
    total = code.variable("total", 0)
    weights = code.table("weights", [1, Fraction(1, 3)])
    for i in code.range(2):  # the body is traced once
        total.set(total.value * x + weights[i])
    routine = code.finish("horner", "A polynomial.", total=total.value)

A builder is always called ``code``, since b is k times the radius.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

from helmsym._codegen.neutral.program import (
    DIGITS,
    NAMED,
    Assign,
    Call,
    Declare,
    Heading,
    Kind,
    Leave,
    Loop,
    Number,
    Operand,
    Routine,
    Statement,
    Storage,
    Value,
    When,
    pruned,
)

_EXACT: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "sub": operator.sub,
    "mul": operator.mul,
    "div": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "square": lambda x: x * x,
}
_MIRRORED = {"lt": "gt", "le": "ge", "gt": "lt", "ge": "le"}
_CONDITIONS = (*_MIRRORED, "and", "or", "not", "isnan")


@dataclass(frozen=True)
class Array:
    """`size` elements of an array or table, from `offset` on. Indices count from 0, and are ints or integer Values."""

    builder: Builder
    storage: Storage
    size: int
    offset: int = 0

    def __getitem__(self, index: Value | int) -> Value:
        return self.builder.load(self.storage, self._position(index))

    def __setitem__(self, index: Value | int, value: Operand) -> None:
        self.builder.store(self.storage, self._position(index), value)

    def _position(self, index: Value | int) -> Value:
        position = self.builder.value(index)
        if position.kind != "int" or (isinstance(position.data, Fraction) and not 0 <= position.data < self.size):
            raise IndexError(f"a bad index into {self.storage.name}")
        return position + self.offset


@dataclass(frozen=True)
class Variable:
    """A real number or a condition that changes. It carries values round a loop and out of a block."""

    builder: Builder
    storage: Storage

    @property
    def value(self) -> Value:
        return self.builder.load(self.storage, None)

    def set(self, value: Operand) -> None:
        self.builder.store(self.storage, None, value)

    def add(self, value: Operand) -> None:
        self.set(self.value + value)


class Builder:
    """One routine in the making. A Value may be used only in the block that made it, and in blocks inside that."""

    def __init__(self, digits: int = DIGITS, sharing: bool = True) -> None:
        self.digits = digits  # what the target needs, for those who cut a series
        self.sharing = sharing  # without it a formula stays in one piece, and the compiler finds what it repeats
        self._parameters: list[Value | Storage] = []
        self._blocks: list[list[Statement]] = [[]]
        self._known: list[dict[object, Value]] = [{}]
        self._visible: list[set[Value | Storage]] = [set()]
        self._numbers: dict[tuple[Fraction, Kind], Value] = {}
        self.pi, self.nan, self.epsilon = (Value(self, name, "real") for name in ("pi", "nan", "epsilon"))
        self.true, self.false = (Value(self, name, "bool") for name in ("true", "false"))
        self._visible[0].update([self.pi, self.nan, self.epsilon, self.true, self.false])

    def parameter(self, name: str) -> Value:
        value = Value(self, "given", "real", label=name)
        self._parameters.append(value)
        self._visible[0].add(value)
        return value

    def array_parameter(self, name: str, size: int) -> Array:
        storage = Storage(name, size)
        self._parameters.append(storage)
        return Array(self, storage, size)

    def table(self, name: str, values: Iterable[Number], kind: Kind = "real", summary: str = "") -> Array:
        """A constant table, printed once however many routines use it. `summary` is a sentence on what it holds."""
        exact = tuple(Fraction(value) for value in values)
        return Array(self, Storage(name, len(exact), kind, exact, summary=summary), len(exact))

    def array(self, name: str, size: int, cleared: bool = True) -> Array:
        """A work array of real zeros. Unless it is `cleared`, each element must be written before it is read."""
        storage = Storage(name, size, writable=True, cleared=cleared)
        self._append(Declare(storage), storage)
        return Array(self, storage, size)

    def variable(self, name: str, start: Operand = 0) -> Variable:
        first = self.real(start)
        storage = Storage(name, None, first.kind, writable=True)
        self._append(Declare(storage, first), storage)
        return Variable(self, storage)

    def let(self, name: str, operand: Operand) -> Value:
        """Give a value a name in the printed code, unless it is a constant or is read from something that changes."""
        value = self.value(operand)
        if value.label is None and value.args and not (isinstance(value.data, Storage) and value.data.writable):
            value.label = name
        return value

    def heading(self, text: str) -> None:
        """Put a comment over what follows in this block. It is left out if nothing under it is printed."""
        self._append(Heading(text))

    def range(self, start: Value | int, stop: Value | int | None = None, step: int = 1) -> Iterator[Value]:
        """A counted loop with Python's bounds, for use in a ``for`` statement. `step` is 1 or −1."""
        first, last = map(self.value, (0, start) if stop is None else (start, stop))
        if (first.kind, last.kind, abs(step)) != ("int", "int", 1):
            raise TypeError("a loop has integer bounds and a step of 1 or -1")
        if isinstance(first.data, Fraction) and isinstance(last.data, Fraction):
            turns = range(int(first.data), int(last.data), step)
            if len(turns) < 2:
                yield from map(self.value, turns)
                return
        loop = Loop(Value(self, "given", "int", label="i"), first, last, step)
        with self._inside(loop):
            self._visible[-1].add(loop.index)
            yield loop.index

    @contextmanager
    def when(self, condition: Value) -> Iterator[None]:
        with self._inside(When(self.value(condition))):
            yield

    def leave(self, condition: Value) -> None:
        """End the loop if `condition` holds. This must stand directly in the loop's body."""
        if not isinstance(self._blocks[-2][-1], Loop):
            raise TypeError("leave must stand directly in a loop")
        self._append(Leave(self.value(condition)))

    def call(self, routine: Routine, *arguments: Operand | Array) -> list[Any]:
        """Call another routine. Arrays are passed whole."""
        given = tuple(item.storage if isinstance(item, Array) else self.real(item) for item in arguments)
        results = tuple(
            Storage(name, result.size) if isinstance(result, Storage) else Value(self, "given", result.kind, label=name)
            for name, result in routine.results.items()
        )
        self._append(Call(routine, given, results), *results)
        return [Array(self, item, item.size or 0) if isinstance(item, Storage) else item for item in results]

    def finish(self, name: str, summary: str, /, **results: Operand | Array) -> Routine:
        ends = {key: item.storage if isinstance(item, Array) else self.real(item) for key, item in results.items()}
        (body,) = self._blocks
        return Routine(name, summary, tuple(self._parameters), pruned(body, list(ends.values())), ends)

    def sqrt(self, x: Operand) -> Value:
        return self.apply("sqrt", x)

    def log(self, x: Operand) -> Value:
        return self.apply("log", x)

    def exp(self, x: Operand) -> Value:
        return self.apply("exp", x)

    def sin(self, x: Operand) -> Value:
        return self.apply("sin", x)

    def cos(self, x: Operand) -> Value:
        return self.apply("cos", x)

    def equal(self, x: Operand, y: Operand) -> Value:
        return (self.value(x) <= y) & (self.value(x) >= y)

    def only_if(self, condition: Value, value: Value) -> Value:
        """`value` or NaN. Given a plain choice, GCC moves the work into a branch, and then cannot vectorise it."""
        return value + self.select(condition, 0, self.nan)

    def isnan(self, x: Operand) -> Value:
        return self.apply("isnan", self.real(x))

    def is_finite(self, x: Value) -> Value:
        """x − x is NaN if x is infinite or NaN, and otherwise 0."""
        return x - x <= 0

    def select(self, condition: Value, yes: Operand, no: Operand) -> Value:
        """`yes` where the condition holds, otherwise `no`. Both are computed; the other may be NaN."""
        first, second = self.real(yes), self.real(no)
        if first is second or condition is self.true:
            return first
        if condition.op == "not":
            return self.select(condition.args[0], second, first)
        if first.kind == "bool":
            return (condition & first) | (~condition & second)
        return self._operation("select", "real", (self.value(condition), first, second))

    def larger(self, x: Operand, y: Operand) -> Value:
        """The larger of the two; `y` if either is NaN. Languages' own ``max`` disagree about NaN."""
        return self.select(self.value(x) > y, x, y)

    def smaller(self, x: Operand, y: Operand) -> Value:
        """The smaller of the two; `y` if either is NaN."""
        return self.select(self.value(x) < y, x, y)

    def horner(self, coefficients: Iterable[Operand], x: Operand) -> Value:
        """The polynomial with these coefficients, lowest power first, without a loop."""
        total = self.value(0)
        for coefficient in reversed(list(coefficients)):
            total = total * x + coefficient
        return total

    def value(self, operand: Operand) -> Value:
        if not isinstance(operand, Value):
            return self._number(Fraction(operand), "int" if isinstance(operand, int) else "real")
        if not any(operand in block for block in self._visible):
            raise TypeError("a Value was used outside its block or routine: carry it out in a variable or an array")
        return operand

    def real(self, operand: Operand) -> Value:
        """Convert an integer. Arithmetic that mixes kinds, and all division, does this itself."""
        value = self.value(operand)
        if value.kind != "int":
            return value
        if isinstance(value.data, Fraction):
            return self._number(value.data, "real")
        return self._operation("real", "real", (value,))

    def apply(self, op: str, *operands: Operand) -> Value:
        """An arithmetic or logical operator, or one of `program.FUNCTIONS`."""
        args = [self.value(operand) for operand in operands]
        if op not in ("add", "sub", "mul", "neg", *_CONDITIONS) or any(arg.kind == "real" for arg in args):
            args = [self.real(arg) for arg in args]
        if any((arg.kind == "bool") != (op in ("and", "or", "not")) for arg in args):
            raise TypeError(f"{op} cannot take {[arg.kind for arg in args]}")
        simple = self._simplified(op, args)
        if simple is not None:
            return simple
        return self._operation(op, "bool" if op in _CONDITIONS else args[0].kind, tuple(args))

    def load(self, storage: Storage, index: Value | None) -> Value:
        if storage.values is not None and index is not None:
            if isinstance(index.data, Fraction):
                return self._number(storage.values[int(index.data)], storage.kind)
            if all(value == storage.values[0] for value in storage.values):
                return self._number(storage.values[0], storage.kind)
        args = () if index is None else (index,)
        if not storage.writable:
            return self._operation("load", storage.kind, args, storage)
        value = Value(self, "load", storage.kind, args, self._declared(storage))
        self._append(value, value)
        return value

    def store(self, storage: Storage, index: Value | None, value: Operand) -> None:
        self._append(Assign(self._declared(storage), index, self.real(value)))

    def _declared(self, storage: Storage) -> Storage:
        if not (storage.writable and any(storage in block for block in self._visible)):
            raise TypeError(f"{storage.name} is read-only, or was used outside its block")
        return storage

    def _simplified(self, op: str, args: list[Value]) -> Value | None:
        """Fold constants and drop neutral terms. A product with the constant 0 is 0, whatever the other factor."""
        numbers: list[Any] = [arg.data if arg.op == "number" else None for arg in args]
        x = args[0]
        y = args[-1]
        left = numbers[0]
        right = numbers[-1]
        if op in _EXACT and None not in numbers and (op, right) != ("div", 0):
            return self._number(_EXACT[op](*numbers), x.kind)
        if (op, right) in (("add", 0), ("sub", 0), ("mul", 1), ("div", 1)) or (op, left) in (("mul", 0), ("div", 0)):
            return x
        if (op, left) in (("add", 0), ("mul", 1)) or (op, right) == ("mul", 0):
            return y
        if (op, left) in (("sub", 0), ("mul", -1)):
            return -y
        if (op, right) == ("mul", -1):
            return -x
        if op in ("neg", "not") and x.op == op:
            return x.args[0]
        if op in ("add", "sub") and (y.op == "neg" or (isinstance(right, Fraction) and right < 0)):
            return self.apply("sub" if op == "add" else "add", x, -y)
        if op == "add" and x.op == "neg":
            return y - x.args[0]
        if op in ("mul", "div") and x.kind == "real" and (_is_negated(x) or _is_negated(y)):  # for a sum to absorb
            return -self.apply(op, *((-x, y) if _is_negated(x) else (x, -y)))
        if op == "mul" and x is y and x.kind == "real":
            return self.apply("square", x)
        if op in ("square", "abs") and x.op == "neg":
            return self.apply(op, x.args[0])
        if op in _MIRRORED and x.op in ("number", *NAMED) and y.op not in ("number", *NAMED):
            return self.apply(_MIRRORED[op], y, x)
        if op == "and" and self.true in args:
            return y if x is self.true else x
        if op == "or" and self.false in args:
            return y if x is self.false else x
        return None

    def _number(self, number: Fraction, kind: Kind) -> Value:
        if (number, kind) not in self._numbers:
            self._numbers[number, kind] = Value(self, "number", kind, data=number)
            self._visible[0].add(self._numbers[number, kind])
        return self._numbers[number, kind]

    def _operation(self, op: str, kind: Kind, args: tuple[Value, ...], storage: Storage | None = None) -> Value:
        key = (op, frozenset(args) if op in ("add", "mul") else args, storage)
        for known in self._known if self.sharing else ():
            if key in known:
                return known[key]
        value = self._known[-1][key] = Value(self, op, kind, args, storage)
        self._append(value, value)
        return value

    def _append(self, statement: Statement, *made: Value | Storage) -> None:
        self._blocks[-1].append(statement)
        self._visible[-1].update(made)

    @contextmanager
    def _inside(self, block: Loop | When) -> Iterator[None]:
        self._append(block)
        self._blocks.append(block.body)
        self._known.append({})
        self._visible.append(set())
        yield
        del self._blocks[-1], self._known[-1], self._visible[-1]


def _is_negated(value: Value) -> bool:
    return value.op == "neg" or (isinstance(value.data, Fraction) and value.data < 0)
