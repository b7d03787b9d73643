"""The neutral program: routines of scalar arithmetic, one-dimensional arrays and counted loops.

A routine describes the work for one point. Loop bounds and indices never depend on real values, so NumPy and MATLAB
can run it on whole arrays of points, with a mask for `When` and `Leave`.
"""

from __future__ import annotations

from collections.abc import Container, Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from typing import Literal, Protocol

from helmsym._errors import InputError

Kind = Literal["real", "int", "bool"]
Number = int | float | Fraction

DIGITS = 60  # an irrational constant is held as a fraction that is good to this many digits
DOUBLE_DIGITS = 17
DOUBLE_BITS = 52  # ε is 2⁻⁵² in double precision
# "round" gives a nearest whole number. The other elementary functions are written in terms of these.
FUNCTIONS = ("sqrt", "log", "exp", "sin", "cos", "atan", "sinh", "tanh", "asinh", "abs", "round", "square")
NAMED = ("pi", "nan", "epsilon")  # constants that follow the target's precision


@dataclass(eq=False)
class Storage:
    """A variable (`size` is None), an array, or a constant table (`values` is given)."""

    name: str
    size: int | None
    kind: Kind = "real"
    values: tuple[Fraction, ...] | None = None
    writable: bool = False
    cleared: bool = True  # if not, a printer may save the time that it takes to fill an array with zeros
    summary: str = ""  # what a table holds, for the comment above it


class Maker(Protocol):
    """What a Value needs of the builder that made it."""

    def apply(self, op: str, *operands: Operand) -> Value: ...

    def value(self, operand: Operand) -> Value: ...

    def real(self, operand: Operand) -> Value: ...


@dataclass(eq=False, repr=False)
class Value:
    """One operation and its result. Python's operators on it append further operations to its builder.

    `data` is the Fraction of a ``number``, or the Storage of a ``load``. Conditions combine with ``&``, ``|``
    and ``~``; ``==`` is identity, so use `Builder.equal`.
    """

    builder: Maker
    op: str
    kind: Kind
    args: tuple[Value, ...] = ()
    data: Fraction | Storage | None = None
    label: str | None = None

    def __add__(self, other: Operand) -> Value:
        return self.builder.apply("add", self, other)

    def __radd__(self, other: Number) -> Value:
        return self.builder.apply("add", other, self)

    def __sub__(self, other: Operand) -> Value:
        return self.builder.apply("sub", self, other)

    def __rsub__(self, other: Number) -> Value:
        return self.builder.apply("sub", other, self)

    def __mul__(self, other: Operand) -> Value:
        return self.builder.apply("mul", self, other)

    def __rmul__(self, other: Number) -> Value:
        return self.builder.apply("mul", other, self)

    def __truediv__(self, other: Operand) -> Value:
        return self.builder.apply("div", self, other)

    def __rtruediv__(self, other: Number) -> Value:
        return self.builder.apply("div", other, self)

    def __neg__(self) -> Value:
        return self.builder.apply("neg", self)

    def __abs__(self) -> Value:
        return self.builder.apply("abs", self)

    def __pow__(self, exponent: int) -> Value:
        if exponent < 0:
            return 1 / self**-exponent
        if exponent < 2:
            return self if exponent else self.builder.value(1)
        half = self ** (exponent // 2)
        return half * half * self if exponent % 2 else half * half

    def __lt__(self, other: Operand) -> Value:
        return self.builder.apply("lt", self, other)

    def __le__(self, other: Operand) -> Value:
        return self.builder.apply("le", self, other)

    def __gt__(self, other: Operand) -> Value:
        return self.builder.apply("gt", self, other)

    def __ge__(self, other: Operand) -> Value:
        return self.builder.apply("ge", self, other)

    def __and__(self, other: Value) -> Value:
        return self.builder.apply("and", self, other)

    def __or__(self, other: Value) -> Value:
        return self.builder.apply("or", self, other)

    def __invert__(self) -> Value:
        return self.builder.apply("not", self)

    def __bool__(self) -> bool:
        raise TypeError("a Value is known only when the program runs: use select, when or leave")


Operand = Value | Number


@dataclass(eq=False)
class Declare:
    """From here to the end of the block, `storage` exists. An array starts as zeros, a variable as `start`."""

    storage: Storage
    start: Value | None = None


@dataclass(eq=False)
class Assign:
    storage: Storage
    index: Value | None
    value: Value


@dataclass(eq=False)
class Loop:
    """As ``for index in range(start, stop, step)``, where `step` is 1 or −1."""

    index: Value
    start: Value
    stop: Value
    step: int
    body: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class When:
    condition: Value
    body: list[Statement] = field(default_factory=list)


@dataclass(eq=False)
class Leave:
    """End the loop whose body this is in, if `condition` holds."""

    condition: Value


@dataclass(eq=False)
class Call:
    routine: Routine
    arguments: tuple[Value | Storage, ...]
    results: tuple[Value | Storage, ...]


@dataclass(eq=False)
class Heading:
    """A comment on the statements from here to the block's next heading. It does nothing."""

    text: str


Statement = Value | Declare | Assign | Loop | When | Leave | Call | Heading


@dataclass(eq=False)
class Routine:
    """A function without side effects. Its array results are made at the top level of `body`."""

    name: str
    summary: str
    parameters: tuple[Value | Storage, ...]
    body: list[Statement]
    results: dict[str, Value | Storage]
    inline: bool = False  # it must become part of its caller's loop, for the compiler to vectorise that
    formula: bool = False  # it is to be read beside the formula on paper, so its lines may be long


@dataclass(frozen=True)
class Entry:
    """A public function, split so that a batch of points can share the work that depends on the cell alone.

    `setup` takes the cell's arguments and returns arrays. `kernel` takes those arrays and the point's arguments.
    `quick`, if given, does the same as `kernel` without branches, or returns NaN where it cannot. A `kernel` that has
    no branches is its own `quick`. If the function `is_complex`, the kernel's two results are the real and the
    imaginary part of one number.

    `direct`, if given, takes the point's arguments and then the cell's, and needs no `setup`. It saves work where each
    point has a cell of its own. It has no branch, and gives NaN where it cannot answer.
    """

    name: str
    summary: str
    setup: Routine
    kernel: Routine
    quick: Routine | None = None
    direct: Routine | None = None
    is_complex: bool = False

    @property
    def shared(self) -> list[Storage]:
        return [result for result in self.setup.results.values() if isinstance(result, Storage)]

    @property
    def point_arguments(self) -> list[str]:
        return [str(value.label) for value in self.kernel.parameters if isinstance(value, Value)]

    @property
    def cell_arguments(self) -> list[str]:
        return [str(value.label) for value in self.setup.parameters if isinstance(value, Value)]


def as_double(number: Fraction) -> float:
    try:
        return float(number)
    except OverflowError:
        shown = f"{Decimal(int(number)):.1e}"
        raise InputError(f"the law holds the number {shown}, which is beyond the range of double precision") from None


def operands(statement: Statement) -> tuple[Value, ...]:
    """The values that a statement reads itself, leaving out its body."""
    match statement:
        case Value():
            return statement.args
        case Declare():
            return () if statement.start is None else (statement.start,)
        case Assign():
            return (statement.value,) if statement.index is None else (statement.index, statement.value)
        case Loop():
            return statement.start, statement.stop
        case When() | Leave():
            return (statement.condition,)
        case Call():
            return tuple(argument for argument in statement.arguments if isinstance(argument, Value))
        case Heading():
            return ()


def walk(body: list[Statement]) -> Iterator[Statement]:
    """Every statement of a block and of the blocks in it, in order."""
    for statement in body:
        yield statement
        if isinstance(statement, Loop | When):
            yield from walk(statement.body)


def read_by(routine: Routine) -> set[object]:
    """The values and arrays that a routine reads."""
    used: set[object] = set(routine.results.values())
    for statement in walk(routine.body):
        used.update(statement.arguments if isinstance(statement, Call) else operands(statement))
        used.add(statement.data if isinstance(statement, Value) else None)
    return used


def routines_of(roots: list[Routine]) -> list[Routine]:
    """These routines and all that they call, each after those that it calls."""
    found: dict[Routine, None] = {}
    for root in roots:
        called = [statement.routine for statement in walk(root.body) if isinstance(statement, Call)]
        found |= dict.fromkeys([*routines_of(called), root])
    return list(found)


def pruned(body: list[Statement], results: list[Value | Storage]) -> list[Statement]:
    """`body` without the statements that `results` do not depend on."""
    needed: set[object] = set(results)

    def sweep(block: list[Statement]) -> None:
        for statement in reversed(block):
            match statement:
                case Value():
                    keep = statement in needed
                    if keep and isinstance(statement.data, Storage):
                        needed.add(statement.data)
                case Declare() | Assign():
                    keep = statement.storage in needed
                case Call():
                    keep = not needed.isdisjoint(statement.results)
                    if keep:
                        needed.update(statement.arguments)
                case Loop() | When():
                    sweep(statement.body)
                    keep = not needed.isdisjoint(statement.body)
                    if keep:
                        needed.update(inner for inner in statement.body if isinstance(inner, Leave))
                case Leave() | Heading():
                    keep = statement in needed
            if keep:
                needed.update([statement, *operands(statement)])

    count = -1
    while count != len(needed):
        count = len(needed)
        sweep(body)
    for statement in walk(body):
        if isinstance(statement, Loop | When):
            statement.body = only(needed, statement.body)
    return only(needed, body)


def only(wanted: Container[object], block: list[Statement]) -> list[Statement]:
    """The statements of a block that are `wanted`, and the headings that still stand over some."""
    kept: list[Statement] = []
    heading = None
    for statement in block:
        if isinstance(statement, Heading):
            heading = statement
        elif statement in wanted:
            kept += [statement] if heading is None else [heading, statement]
            heading = None
    return kept
