"""Complex variables and arrays, and the operations on a `Complex` that need a builder."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.numbers import Complex, real
from helmsym._codegen.neutral.program import Operand, Routine, Value


def as_complex(b: Builder, number: Complex | Operand) -> Complex:
    return number if isinstance(number, Complex) else real(b.real(number))


class ComplexVariable:
    """Two variables, which are named re_ and im_ and then `name`."""

    def __init__(self, b: Builder, name: str, start: Complex | Operand = 0) -> None:
        start = as_complex(b, start)
        self._b = b
        self._re = b.variable(f"re_{name}", start.re)
        self._im = b.variable(f"im_{name}", start.im)

    @property
    def value(self) -> Complex:
        return Complex(self._re.value, self._im.value)

    def set(self, number: Complex | Operand) -> None:
        number = as_complex(self._b, number)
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


def complex_array(b: Builder, name: str, size: int, cleared: bool = True) -> ComplexArray:
    return ComplexArray(b.array(name, 2 * size, cleared))


def named(b: Builder, name: str, number: Complex) -> Complex:
    """As `Builder.let`."""
    if number.is_real:
        return real(b.let(name, number.re))
    return Complex(b.let(f"re_{name}", number.re), b.let(f"im_{name}", number.im))


def chosen(b: Builder, condition: Value, yes: Complex | Operand, no: Complex | Operand) -> Complex:
    """As `Builder.select`."""
    yes, no = as_complex(b, yes), as_complex(b, no)
    return Complex(b.select(condition, yes.re, no.re), b.select(condition, yes.im, no.im))


def square_root(b: Builder, number: Complex) -> Complex:
    """The principal root, which on the negative real axis is i times a positive number.

    Its larger part is √((|z| + |x|)/2), and its smaller |y| over twice that. This is for the searches, whose numbers
    are scaled and are not differentiated, so it may form |z|². A law's own roots need `complex_functions.sqrt`.
    """
    return Complex(*b.call(_square_root_routine(), *number))


@cache
def _square_root_routine() -> Routine:
    b = Builder()
    number = Complex(b.parameter("re_z"), b.parameter("im_z"))
    larger = b.let("larger_part", b.sqrt((b.sqrt(number.norm) + abs(number.re)) / 2))
    smaller = b.let("smaller_part", abs(number.im) / b.select(larger <= 0, 1, 2 * larger))
    is_left = number.re < 0
    height = b.select(is_left, larger, smaller)
    root = Complex(b.select(is_left, smaller, larger), b.select(number.im < 0, -height, height))
    routine = b.finish("complex_sqrt", "The principal square root of z.", re_root=root.re, im_root=root.im)
    return replace(routine, inline=True)
