"""The base of our SymPy functions: one numerical definition serves ``evalf`` and ``lambdify``."""

from functools import cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

_GUARD_BITS = 24


@cache
def context(bits: int) -> Any:
    """An mpmath context of that precision, which leaves the global one alone."""
    mp = mpmath.mp.clone()
    mp.prec = bits
    return mp


def _working(bits: int) -> Any:
    """Precisions are rounded up to a few values, so that what a function caches is met again."""
    return context(64 * ((bits + _GUARD_BITS) // 64 + 1))


class NumericalFunction(sp.Function):  # type: ignore[misc]
    """A function that a subclass defines by `_value`."""

    @classmethod
    def _value(cls, mp: Any, *arguments: Any) -> Any:
        """The value in the context `mp`, at arguments that are numbers of that context; None where there is none."""
        raise NotImplementedError

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        if not all(argument.is_number for argument in self.args):
            return None
        mp = _working(prec)
        value = self._value(mp, *(mp.convert(argument._to_mpmath(mp.prec)) for argument in self.args))
        return None if value is None else sp.Expr._from_mpmath(mp.convert(value), prec)

    @classmethod
    def _at(cls, bits: int, arguments: tuple[Any, ...]) -> Any:
        mp = _working(bits)
        numbers = [mp.convert(argument) for argument in arguments]
        value = cls._value(mp, *numbers) if all(map(mp.isfinite, numbers)) else None
        return mp.nan if value is None else value

    @classmethod
    def _in_mpmath(cls, *arguments: Any) -> Any:
        return +mpmath.mp.convert(cls._at(mpmath.mp.prec, arguments))

    @classmethod
    def _in_numpy(cls, *arguments: Any) -> Any:
        points = np.broadcast(*arguments)
        values = np.array([complex(cls._at(53, tuple(part.item() for part in point))) for point in points])
        return (values if values.imag.any() else values.real).reshape(points.shape)[()]

    def _call(self, printer: Any, method: str) -> str:
        """``lambdify`` imports the class for us. A function of this name that its caller supplies comes first."""
        name = type(self).__name__
        if name not in printer.known_functions:
            name = f"{printer._module_format(f'{type(self).__module__}.{name}')}.{method}"
        return f"{name}({', '.join(map(printer._print, self.args))})"

    def _mpmathcode(self, printer: Any) -> str:
        return self._call(printer, "_in_mpmath")

    def _numpycode(self, printer: Any) -> str:
        return self._call(printer, "_in_numpy")

    _pythoncode = _numpycode
