"""Forward-mode differentiation: copy a routine into another, with a tangent beside each value that has one."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import (
    Call,
    Declare,
    Leave,
    Loop,
    Operand,
    Routine,
    Statement,
    Storage,
    Store,
    Value,
    When,
    operands,
    walk,
)

Direction = Mapping[str, Operand | Array]  # a parameter's name -> its tangent; the others have none


def derivatives(
    b: Builder, routine: Routine, arguments: Sequence[Operand | Array], directions: Sequence[Direction]
) -> list[list[Any]]:
    """Evaluate `routine` inside `b`. Return, for each direction, the derivatives of its results.

    The values themselves are computed once for all directions. The routine must not call another.
    """
    copy = _Copy(b, routine, arguments, directions)
    copy.block(routine.body)
    return [
        [
            Array(b, tangents[result], result.size or 0) if isinstance(result, Storage) else tangents.get(result, 0)
            for result in routine.results.values()
        ]
        for tangents in copy.tangents
    ]


def _varying(routine: Routine, seeds: set[Value | Storage]) -> set[Value | Storage]:
    """What depends on the seeds. Loops feed back, so repeat until nothing is added."""
    varying = seeds | {result for result in routine.results.values() if isinstance(result, Storage)}
    count = -1
    while count != len(varying):
        count = len(varying)
        for statement in walk(routine.body):
            inputs = not varying.isdisjoint(operands(statement))
            if isinstance(statement, Declare | Store) and inputs:
                varying.add(statement.storage)
            elif isinstance(statement, Value) and statement.kind == "real" and statement.op != "round":
                varying.update([statement] if inputs or statement.data in varying else [])
    return varying


class _Copy:
    def __init__(
        self, b: Builder, routine: Routine, arguments: Sequence[Operand | Array], directions: Sequence[Direction]
    ) -> None:
        def held(item: Operand | Array) -> Value | Storage:
            return item.storage if isinstance(item, Array) else b.real(item)

        self.b = b
        named = {item.label if isinstance(item, Value) else item.name: item for item in routine.parameters}
        self.copies: dict[object, Any] = dict(zip(routine.parameters, map(held, arguments), strict=True))
        self.tangents: list[dict[Any, Any]] = [
            {named[name]: held(tangent) for name, tangent in direction.items()} for direction in directions
        ]
        self.varying = [_varying(routine, set(tangents)) for tangents in self.tangents]

    def copied(self, value: Value) -> Value:
        if isinstance(value.data, Fraction):
            return self.b.value(int(value.data) if value.kind == "int" else value.data)
        copy: Value = self.copies[value] if value in self.copies else getattr(self.b, value.op)  # π and the like
        return copy

    def block(self, body: list[Statement]) -> None:
        for statement in body:
            match statement:
                case Value():
                    self.operation(statement)
                case Declare():
                    self.declare(statement)
                case Store(storage, index, value):
                    position = None if index is None else self.copied(index)
                    for tangents in self.tangents:
                        if storage in tangents:
                            self.b.store(tangents[storage], position, tangents.get(value, 0))
                    self.b.store(self.copies[storage], position, self.copied(value))
                case Loop():
                    for i in self.b.range(self.copied(statement.start), self.copied(statement.stop), statement.step):
                        self.copies[statement.index] = i
                        self.block(statement.body)
                case When():
                    with self.b.when(self.copied(statement.condition)):
                        self.block(statement.body)
                case Leave():
                    self.b.leave(self.copied(statement.condition))
                case Call():
                    raise TypeError("a routine that calls another cannot be differentiated")

    def declare(self, statement: Declare) -> None:
        storage, start = statement.storage, statement.start

        def made(name: str, first: Operand) -> Storage:
            return (self.b.variable(name, first) if storage.size is None else self.b.array(name, storage.size)).storage

        self.copies[storage] = made(storage.name, 0 if start is None else self.copied(start))
        for tangents, varying in zip(self.tangents, self.varying, strict=True):
            if storage in varying:
                tangents[storage] = made(f"d_{storage.name}", tangents.get(start, 0))

    def operation(self, value: Value) -> None:
        b, args = self.b, [self.copied(arg) for arg in value.args]
        if isinstance(value.data, Storage):
            index = args[0] if args else None
            self.copies[value] = b.load(self.copies.get(value.data, value.data), index)
            for tangents in self.tangents:
                if value.data in tangents:
                    tangents[value] = b.load(tangents[value.data], index)
            return
        result = b.select(*args) if value.op == "select" else b.real(*args) if value.op == "real" else None
        result = self.copies[value] = b.apply(value.op, *args) if result is None else result
        if value.label:
            b.let(value.label, result)
        for tangents, varying in zip(self.tangents, self.varying, strict=True):
            if value in varying:
                changes = [b.value(tangents.get(arg, 0)) for arg in value.args]
                tangents[value] = _tangent(b, value.op, result, args, changes)


def _tangent(b: Builder, op: str, result: Value, args: list[Value], changes: list[Value]) -> Value:
    x, y, dx, dy = args[0], args[-1], changes[0], changes[-1]
    match op:
        case "add" | "sub" | "neg":
            return b.apply(op, *changes)
        case "mul":
            return 2 * x * dx if x is y else dx * y + x * dy
        case "div":
            return (dx - result * dy) / y
        case "select":
            return b.select(x, changes[1], dy)
        case "abs":
            return b.select(x < 0, -dx, dx)
        case "sqrt":
            return dx / (2 * result)
        case "log":
            return dx / x
        case "exp":
            return result * dx
        case "sin":
            return b.cos(x) * dx
        case "cos":
            return -(b.sin(x) * dx)
    raise NotImplementedError(op)
