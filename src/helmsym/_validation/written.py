"""A law's relation in many digits. A user's has a value wherever the function that it stands for has one."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import mpmath
import sympy as sp

from helmsym._laws.record import Record
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.higher.constants import exact_area

CellRelation = Callable[[Any, Any, Any], Any]  # of k, kx and ky

_SPARE = 100  # digits, for a user's terms that cancel; they go by hundreds, so that few evaluators are made
_CANCELLED_POWER = 4  # terms may cancel to this power of a small argument
_OFFSET_DIGITS = 80  # a limit is taken from 10⁻⁸⁰ away
_ORIENTATION, _NECK, _FIRST_PARAMETER = 2, 3, 5  # places in a shape


class WrittenRelation:
    """Where plain arithmetic gives NaN, a user's relation is tried in complex numbers, and then as a limit.

    The first gives cos √p at p < 0, and the second gives (1 − cos p)/p² at p = 0.
    """

    def __init__(self, record: Record, digits: int) -> None:
        area = exact_area(record.lattice).evalf(digits + 10)
        self._prepared = cache(lambda spare, real: evaluator(record.formula, area, digits, real=real, spare=spare))
        self._is_own = record.options.own is not None
        self._is_bare = not record.options.own_system  # written by hand, so it may cancel anywhere
        self._parameters = record.formula.parameters
        self._digits = digits

    def for_shape(self, spare: int, *shape: Any) -> CellRelation:
        """The arithmetic carries `spare` more digits at least."""
        if not self._is_own:
            relation: CellRelation = self._prepared(spare, True)(*shape)
            return relation
        smallest = min(abs(value) for value in (1, *shape) if value)
        lost = -_CANCELLED_POWER * float(mpmath.log10(smallest))
        spare += _SPARE * math.floor(lost / _SPARE)
        if self._is_bare:
            spare += _SPARE
        return with_limits(lambda more, moved: self._real(spare + more, moved), shape, self._parameters)

    def _real(self, spare: int, shape: tuple[Any, ...]) -> CellRelation:
        """Between whole n, as in a derivative by n, (−1)ⁿ is taken as its real part."""
        in_reals = self._prepared(spare, True)(*shape)
        in_complex = cache(lambda: self._prepared(spare, False)(*shape))
        parameters = zip(self._parameters, shape[_FIRST_PARAMETER:], strict=True)
        is_between = any(symbol.is_integer and value != int(value) for symbol, value in parameters)

        def value(*point: Any) -> Any:
            found = in_reals(*point)
            if not mpmath.isnan(found):
                return found
            found = in_complex()(*point)
            is_real = abs(found.imag) * 10 ** (self._digits + spare // 2) <= 1 + abs(found.real)
            return found.real if is_real or is_between else mpmath.nan

        return value


def with_limits(
    relation_in: Callable[[int, tuple[Any, ...]], CellRelation], shape: tuple[Any, ...], parameters: Sequence[sp.Symbol]
) -> CellRelation:
    """`relation_in(spare digits, shape)`; or where that is NaN, its limit as the arguments tend to `shape`."""
    places = [_ORIENTATION, _NECK, *(_FIRST_PARAMETER + n for n, each in enumerate(parameters) if not each.is_integer)]

    @cache
    def beside(step: int) -> CellRelation:
        """Each argument that may be 0 moves up, at a rate of its own."""
        offsets = {place: Fraction(step * place, 10**_OFFSET_DIGITS) for place in places}
        moved = tuple(_exact(value) + offsets.get(place, 0) for place, value in enumerate(shape))
        return relation_in(8 * _OFFSET_DIGITS, moved)

    plain = relation_in(0, shape)

    def value(*point: Any) -> Any:
        found = plain(*point)
        if not mpmath.isnan(found) or mpmath.isnan(first := beside(1)(*point)):
            return found
        return _limit([first, beside(2)(*point), beside(3)(*point)])

    return value


def _exact(value: Any) -> Fraction:
    if not hasattr(value, "_mpf_"):
        return Fraction(value)
    return Fraction(*map(int, mpmath.libmp.to_rational(value._mpf_)))


def _limit(values: list[Any]) -> Any:
    """From three values at even steps, if they lie on a line as those of a regular function do; otherwise NaN."""
    first, second, third = values
    is_regular = abs(first - 2 * second + third) * 10 ** (3 * _OFFSET_DIGITS // 2) <= 1 + abs(first)
    return 2 * first - second if is_regular else mpmath.nan
