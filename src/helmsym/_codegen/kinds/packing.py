"""Holding a cell's state in one array, which is what one routine can give to another."""

from dataclasses import replace
from typing import Any

from helmsym._codegen.kinds.model import State
from helmsym._codegen.neutral.builder import Array, Builder


class Packing:
    """The items of a state, one after another from the place `first`. An array needs `size` elements for that."""

    def __init__(self, state: State, first: int = 0) -> None:
        self._starts: dict[Any, int] = {}
        self._sizes = {key: item.size for key, item in state.items() if isinstance(item, Array)}
        self.size = first
        for key in state:
            self._starts[key] = self.size
            self.size += self._sizes.get(key, 1)

    def pack(self, code: Builder, state: State, array: Array) -> None:
        for key, item in state.items():
            if isinstance(item, Array):
                copy(code, item, array, self._starts[key])
            else:
                array[self._starts[key]] = item

    def item(self, array: Array, key: Any) -> Any:
        """A number, or a view of a part of the array."""
        if key not in self._sizes:
            return array[self._starts[key]]
        return replace(array, size=self._sizes[key], offset=array.offset + self._starts[key])

    def unpacked(self, array: Array) -> State:
        return {key: self.item(array, key) for key in self._starts}


def copy(code: Builder, source: Array, target: Array, start: int) -> None:
    for i in code.range(source.size):
        target[start + i] = source[i]
