"""The value of text such as ``3*pi/4`` or ``sqrt(3)/2``, by a small grammar. It is never evaluated as code."""

import math
import re
from fractions import Fraction
from itertools import pairwise

NUMERAL = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]{1,3}(?![0-9]))?"

_TOKEN = re.compile(rf"{NUMERAL}|pi|sqrt|\S")
_DOUBLE_PI = Fraction(math.pi)


def evaluated(text: str, digits: int = 25, pi: Fraction = _DOUBLE_PI) -> Fraction:
    """Exact, but for `pi` and for roots, which have `digits` digits. Raises ValueError or ArithmeticError."""
    return _Reader(text, digits, pi).read()


def is_sum(text: str) -> bool:
    """Whether it adds or subtracts. The sign of a number, or of its exponent, does neither."""
    pairs = pairwise(_TOKEN.findall(text))
    return any(token in "+-" and before not in "(*/+-" for before, token in pairs)


class _Reader:
    """sum = product {± product};  product = factor {(* | /) factor};  factor = ± factor | atom {pi | sqrt atom}."""

    def __init__(self, text: str, digits: int, pi: Fraction) -> None:
        self.tokens = ["", *reversed(_TOKEN.findall(text))]
        self.digits = digits
        self.pi = pi

    def read(self) -> Fraction:
        value = self._sum()
        if self.tokens != [""]:
            raise ValueError
        return value

    def _sum(self) -> Fraction:
        value = self._product()
        while self.tokens[-1] in ("+", "-"):
            value += self._product()
        return value

    def _product(self) -> Fraction:
        value = self._factor()
        while self.tokens[-1] in ("*", "/"):
            value = value * self._factor() if self.tokens.pop() == "*" else value / self._factor(divisor=True)
        return value

    def _factor(self, divisor: bool = False) -> Fraction:
        if self.tokens[-1] in ("+", "-"):
            return (-1 if self.tokens.pop() == "-" else 1) * self._factor(divisor)
        value = self._atom()
        while self.tokens[-1] in ("pi", "sqrt") and not divisor:  # 1/2pi has two readings, and is refused
            value *= self._atom()
        return value

    def _atom(self) -> Fraction:
        token = self.tokens.pop()
        if token == "pi":
            return self.pi
        if token == "sqrt":
            square, scale = self._atom(), 10**self.digits
            return Fraction(math.isqrt(square.numerator * square.denominator * scale**2), square.denominator * scale)
        if token == "(":
            value = self._sum()
            if self.tokens.pop() != ")":
                raise ValueError
            return value
        return Fraction(token)
