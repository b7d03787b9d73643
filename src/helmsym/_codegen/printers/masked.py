"""Branches and early exits for languages that work on whole arrays of points at once."""

from abc import abstractmethod
from collections.abc import Sequence

from helmsym._codegen.neutral.program import Declare, Entry, Leave, Loop, Statement, Storage, Value, When
from helmsym._codegen.printers.base import LOGIC, SUM, Printer


class MaskedPrinter(Printer):
    """Runs a block if any point needs it. A store then changes those points alone, so no point affects another."""

    def __init__(self, entries: Sequence[Entry], law: str) -> None:
        super().__init__(entries, law)
        self.masks: list[str] = []
        self.depths: dict[Storage, int] = {}

    @abstractmethod
    def leave_unless(self, mask: str, staying: str) -> list[str]:
        """Set the mask to `staying`, and end the loop if no point is left."""

    def form(self, op: str, *operands: str) -> str:
        form = self.syntax[op]
        return (form if isinstance(form, str) else form[0]).format(*operands)

    def widened(self, names: list[str]) -> list[str]:
        """Names for the same variables on a group of points."""
        return [self.names((name, "group"), f"{name}_group") for name in names]

    def statement(self, statement: Statement) -> list[str]:
        if isinstance(statement, Declare):
            self.depths[statement.storage] = len(self.masks)
        if not (isinstance(statement, Loop) and any(isinstance(inner, Leave) for inner in statement.body)):
            return super().statement(statement)
        mask = self.names(statement, "going")
        opening = self.define(mask, "bool", self.masks[-1] if self.masks else self.form("true"), changes=True)
        self.masks.append(mask)
        lines = [opening, *self.loop(statement)]
        self.masks.pop()
        return lines

    def when(self, when: When) -> list[str]:
        mask = self.names(when, "chosen")
        condition = self.text(when.condition, SUM if self.masks else LOGIC)
        chosen = self.form("and", self.masks[-1], condition) if self.masks else condition
        opening = self.define(mask, "bool", chosen, changes=False)
        self.masks.append(mask)
        body = self.block(when.body)
        self.masks.pop()
        return [opening, *self.branch(self.form("any", mask), body)]

    def leave(self, condition: Value) -> list[str]:
        mask = self.masks[-1]
        least = LOGIC if isinstance(self.syntax["not"], str) else SUM
        if condition.op == "not" and condition in self.inlined:
            staying = self.text(condition.args[0], LOGIC if condition.args[0].op == "and" else SUM)
        else:
            staying = self.form("not", self.text(condition, least))
        return self.leave_unless(mask, self.form("and", mask, staying))

    def is_masked(self, storage: Storage) -> bool:
        """Whether it holds values of points that have no part in this block."""
        return self.depths[storage] != len(self.masks)

    def store(self, storage: Storage, target: str, value: Value) -> str:
        if not self.is_masked(storage):
            return super().store(storage, target, value)
        return self.assign(target, self.form("select", self.masks[-1], self.text(value), target))
