"""Complex variables and arrays, and the operations on a `Complex` that need a builder."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Operand, Routine, Value


def as_complex(code: Builder, number: Complex | Operand) -> Complex:
    return number if isinstance(number, Complex) else real(code.real(number))


class ComplexVariable:
    """Two variables, which are named re_ and im_ and then `name`."""

    def __init__(self, code: Builder, name: str, start: Complex | Operand = 0) -> None:
        start = as_complex(code, start)
        self._code = code
        self._re = code.variable(f"re_{name}", start.re)
        self._im = code.variable(f"im_{name}", start.im)

    @property
    def value(self) -> Complex:
        return Complex(self._re.value, self._im.value)

    def set(self, number: Complex | Operand) -> None:
        number = as_complex(self._code, number)
        self._re.set(number.re)
        self._im.set(number.im)

    def add(self, number: Complex | Operand) -> None:
        self.set(self.value + number)


@dataclass(frozen=True)
class ComplexArray:
    """An array of real `parts`, in which each element's real part is followed by its imaginary part."""

    parts: Array

    @property
    def size(self) -> int:
        return self.parts.size // 2

    def __getitem__(self, index: Value | int) -> Complex:
        return Complex(self.parts[2 * index], self.parts[2 * index + 1])

    def __setitem__(self, index: Value | int, number: Complex | Operand) -> None:
        number = as_complex(self.parts.builder, number)
        self.parts[2 * index] = number.re
        self.parts[2 * index + 1] = number.im


def complex_array(code: Builder, name: str, size: int, cleared: bool = True) -> ComplexArray:
    return ComplexArray(code.array(name, 2 * size, cleared))


def named(code: Builder, name: str, number: Complex) -> Complex:
    """As `Builder.let`."""
    if number.is_real:
        return real(code.let(name, number.re))
    return Complex(code.let(f"re_{name}", number.re), code.let(f"im_{name}", number.im))


def chosen(code: Builder, condition: Value, yes: Complex | Operand, no: Complex | Operand) -> Complex:
    """As `Builder.select`."""
    yes, no = as_complex(code, yes), as_complex(code, no)
    return Complex(code.select(condition, yes.re, no.re), code.select(condition, yes.im, no.im))


def square_root(code: Builder, number: Complex) -> Complex:
    """The principal root, which on the negative real axis is i times a positive number.

    Its larger part is √((|z| + |x|)/2), and its smaller |y| over twice that. This is for the searches, whose numbers
    are scaled and are not differentiated, so it may form |z|². A law's own roots need `complex_functions.sqrt`.
    """
    return Complex(*code.call(_square_root_routine(), *number))


@cache
def _square_root_routine() -> Routine:
    code = Builder()
    number = Complex(code.parameter("re_z"), code.parameter("im_z"))
    larger = code.let("larger_part", code.sqrt((code.sqrt(number.norm) + abs(number.re)) / 2))
    smaller = code.let("smaller_part", abs(number.im) / code.select(larger <= 0, 1, 2 * larger))
    is_left = number.re < 0
    height = code.select(is_left, larger, smaller)
    root = Complex(code.select(is_left, smaller, larger), code.select(number.im < 0, -height, height))
    routine = code.finish("complex_sqrt", "The principal square root of z.", re_root=root.re, im_root=root.im)
    return replace(routine, inline=True)
