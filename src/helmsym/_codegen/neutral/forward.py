"""Forward-mode differentiation: copy a routine into another, with a tangent beside each value that has one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from itertools import groupby
from typing import Any

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.program import (
    Assign,
    Call,
    Declare,
    Heading,
    Leave,
    Loop,
    Operand,
    Routine,
    Statement,
    Storage,
    Value,
    When,
    operands,
    walk,
)

Direction = Mapping[int, Operand | Array]  # a parameter's place -> its tangent; the others have none


@dataclass(eq=False)
class Singular(Routine):
    """A routine in which a step may be infinite, or have an infinite slope, though the result is finite.

    What does not change then adds nothing to a derivative, where plain arithmetic would add 0 × ∞.
    """


def derivatives(
    code: Builder, routine: Routine, arguments: Sequence[Operand | Array], directions: Sequence[Direction]
) -> list[list[Any]]:
    """Evaluate `routine` inside `code`. Return, for each direction, the derivatives of its results.

    The values themselves are computed once for all directions. A routine that it calls may take and give numbers only.
    """
    copy = _Copy(code, routine, arguments, directions)
    copy.block(routine.body)
    return [
        [
            Array(code, tangents[result], result.size or 0) if isinstance(result, Storage) else tangents.get(result, 0)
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
            if isinstance(statement, Declare | Assign) and inputs:
                varying.add(statement.storage)
            elif isinstance(statement, Call) and inputs:
                varying.update(statement.results)
            elif isinstance(statement, Value) and statement.kind == "real" and statement.op != "round":
                varying.update([statement] if inputs or statement.data in varying else [])
    return varying


class _Copy:
    def __init__(
        self, code: Builder, routine: Routine, arguments: Sequence[Operand | Array], directions: Sequence[Direction]
    ) -> None:
        def held(item: Operand | Array) -> Value | Storage:
            return item.storage if isinstance(item, Array) else code.real(item)

        self.code = code
        self.rule = _guarded_tangent if isinstance(routine, Singular) else tangent_of
        self.copies: dict[object, Any] = dict(zip(routine.parameters, map(held, arguments), strict=True))
        self.tangents: list[dict[Any, Any]] = [
            {routine.parameters[place]: held(tangent) for place, tangent in direction.items()}
            for direction in directions
        ]
        self.varying = [_varying(routine, set(tangents)) for tangents in self.tangents]

    def copied(self, value: Value) -> Value:
        if isinstance(value.data, Fraction):
            return self.code.value(int(value.data) if value.kind == "int" else value.data)
        copy: Value = self.copies[value] if value in self.copies else getattr(self.code, value.op)  # π and the like
        return copy

    def block(self, body: list[Statement]) -> None:
        """In each run of plain operations the values come first, so that a formula is still found in one piece."""
        for plain, run in groupby(body, lambda statement: isinstance(statement, Value)):
            statements: list[Any] = list(run)
            for step in (self.operation, self.tangent) if plain else (self.statement,):
                for statement in statements:
                    step(statement)

    def statement(self, statement: Statement) -> None:
        match statement:
            case Declare():
                self.declare(statement)
            case Assign(storage, index, value):
                position = None if index is None else self.copied(index)
                for tangents in self.tangents:
                    if storage in tangents:
                        self.code.store(tangents[storage], position, tangents.get(value, 0))
                self.code.store(self.copies[storage], position, self.copied(value))
            case Loop():
                for i in self.code.range(self.copied(statement.start), self.copied(statement.stop), statement.step):
                    self.copies[statement.index] = i
                    self.block(statement.body)
            case When():
                with self.code.when(self.copied(statement.condition)):
                    self.block(statement.body)
            case Leave():
                self.code.leave(self.copied(statement.condition))
            case Call():
                self.call(statement)
            case Heading(text):
                self.code.heading(text)

    def call(self, call: Call) -> None:
        given: list[Any] = list(call.arguments)
        arguments = list(map(self.copied, given))
        count = len(call.results)
        places = tuple(i for i, argument in enumerate(given) if any(argument in each for each in self.tangents))
        if not places:
            self.copies.update(zip(call.results, self.code.call(call.routine, *arguments), strict=True))
            return
        for tangents in reversed([each for each in self.tangents if not each.keys().isdisjoint(given)]):
            changes = [tangents.get(given[i], 0) for i in places]
            found = self.code.call(with_change(call.routine, places), *arguments, *changes)
            self.copies.update(zip(call.results, found[:count], strict=True))
            tangents.update(zip(call.results, found[count:], strict=True))

    def declare(self, statement: Declare) -> None:
        storage = statement.storage
        start = statement.start

        def made(name: str, first: Operand) -> Storage:
            if storage.size is None:
                return self.code.variable(name, first).storage
            return self.code.array(name, storage.size, storage.cleared).storage

        self.copies[storage] = made(storage.name, 0 if start is None else self.copied(start))
        for tangents, varying in zip(self.tangents, self.varying, strict=True):
            if storage in varying:
                tangents[storage] = made(f"d_{storage.name}", tangents.get(start, 0))

    def operation(self, value: Value) -> None:
        code = self.code
        args = [self.copied(arg) for arg in value.args]
        if isinstance(value.data, Storage):
            result = code.load(self.copies.get(value.data, value.data), args[0] if args else None)
        elif value.op in ("select", "real"):
            result = getattr(code, value.op)(*args)
        else:
            result = code.apply(value.op, *args)
        self.copies[value] = code.let(value.label, result) if value.label else result

    def tangent(self, value: Value) -> None:
        code = self.code
        args = [self.copied(arg) for arg in value.args]
        for tangents, varying in zip(self.tangents, self.varying, strict=True):
            if isinstance(value.data, Storage):
                if value.data in tangents:
                    tangents[value] = code.load(tangents[value.data], args[0] if args else None)
            elif value in varying:
                changes = [code.value(tangents.get(arg, 0)) for arg in value.args]
                change = self.rule(code, value.op, self.copies[value], args, changes)
                tangents[value] = code.let(f"d_{value.label}", change) if value.label else change


@lru_cache(maxsize=32)
def with_change(routine: Routine, places: tuple[int, ...]) -> Routine:
    """The routine with further parameters, the tangents of those at `places`, and the tangents of its results."""
    code = Builder(sharing=not routine.formula)
    names = [str(item.label) for item in routine.parameters if isinstance(item, Value)]
    given = list(map(code.parameter, names))
    copy = _Copy(code, routine, given, [{place: code.parameter(f"d_{names[place]}") for place in places}])
    copy.block(routine.body)
    ends = {key: end for key, end in routine.results.items() if isinstance(end, Value)}
    results = {key: copy.copied(end) for key, end in ends.items()}
    prefix = "d_"
    while any(prefix + key in ends for key in ends):  # the routine gives derivatives itself
        prefix = "d" + prefix
    results |= {prefix + key: copy.tangents[0].get(end, 0) for key, end in ends.items()}
    summary = f"The same as {routine.name}, and its derivative along the changes d_ of its arguments."
    return replace(
        code.finish(f"{routine.name}_slope", summary, **results), inline=routine.inline, formula=routine.formula
    )


def _guarded_tangent(code: Builder, op: str, result: Value, args: list[Value], changes: list[Value]) -> Value:
    if op in ("add", "sub", "neg", "abs", "select") or (op in ("mul", "div") and args[-1].op == "number"):
        return tangent_of(code, op, result, args, changes)
    if op in ("exp", "tanh"):  # they level off faster than any power can grow
        is_level = result <= 0 if op == "exp" else abs(args[0]) > 1 / code.epsilon
        return code.select(is_level | (abs(changes[0]) <= 0), 0, tangent_of(code, op, result, args, changes))
    total = code.real(0)
    for place, change in enumerate(changes):
        if change.data != 0:
            alone = [change if other == place else code.real(0) for other in range(len(changes))]
            total += code.select(abs(change) <= 0, 0, tangent_of(code, op, result, args, alone))
    return total


def tangent_of(code: Builder, op: str, result: Value, args: list[Value], changes: list[Value]) -> Value:
    """The change of an operation's `result`, given those of its arguments."""
    x = args[0]
    y = args[-1]
    dx = changes[0]
    dy = changes[-1]
    match op:
        case "add" | "sub" | "neg":
            return code.apply(op, *changes)
        case "mul":
            return dx * y + x * dy
        case "square":
            return 2 * x * dx
        case "div":
            return -(result * dy * result) if x.data == 1 else (dx - result * dy) / y
        case "select":
            return code.select(x, changes[1], dy)
        case "abs":
            return code.select(x < 0, -dx, dx)
        case "sqrt":
            return dx * (1 / result) * Fraction(1, 2)  # the reciprocal is often at hand
        case "log":
            return dx / x
        case "exp":
            return result * dx
        case "sin":
            return code.cos(x) * dx
        case "cos":
            return -(code.sin(x) * dx)
        case "atan":
            return dx / (1 + x * x)
        case "sinh":
            return _hypotenuse(code, result) * dx
        case "tanh":
            return dx / (1 + code.apply("sinh", x) ** 2)
        case "asinh":
            return dx / _hypotenuse(code, x)
    raise NotImplementedError(op)


def _hypotenuse(code: Builder, x: Value) -> Value:
    """√(1 + x²), without overflow."""
    scale = code.larger(1, abs(x))
    return scale * code.sqrt((1 / scale) ** 2 + (x / scale) ** 2)
