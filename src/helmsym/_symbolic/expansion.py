"""The expansion in b of any expression: each node of its tree becomes a series that knows its own remainder."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import reduce
from itertools import count
from operator import mul
from typing import overload

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief, whole_number
from helmsym._symbolic import ascending
from helmsym._symbolic.arguments import as_expression, as_matrix
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.functions import Bessel, J, Tail, Y
from helmsym._symbolic.minors import exact_determinant, series_determinant
from helmsym._symbolic.quotients import vanishes
from helmsym._symbolic.series import Series, below, constant, total
from helmsym.symbols import b

HIGHEST_ORDER = 100
_MOST_CANCELLED = 12  # orders that may cancel before an expression is taken to be zero
_HIDING_B = {symbols.h_eps, symbols.kappa, symbols.p, symbols.g, symbols.w}
_ANALYTIC = (Bessel, sp.exp, sp.sin, sp.cos, sp.sinh, sp.cosh, sp.asin, sp.acos, sp.atan, sp.asinh, sp.atanh)
_SPELLED: dict[type, Callable[..., sp.Expr]] = {
    sp.besselj: J,
    sp.bessely: Y,
    sp.hankel1: lambda n, x: J(n, x) + sp.I * Y(n, x),
    sp.hankel2: lambda n, x: J(n, x) - sp.I * Y(n, x),
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.tanh: lambda x: sp.sinh(x) / sp.cosh(x),
    sp.coth: lambda x: sp.cosh(x) / sp.sinh(x),
}


class _Cancelled(Exception):
    """A first term is needed, and every term that is known has cancelled."""


class _Expander:
    """The series of expressions, with every infinite series cut `depth` orders from its first term."""

    def __init__(self, depth: int, keep: Mapping[sp.Expr, int]) -> None:
        self._depth, self._keep = depth, keep
        self._known = {node: Series({order: node}) for node, order in keep.items()}
        self._varying = (b, *keep)

    def __call__(self, node: sp.Expr) -> Series:
        if node not in self._known:
            self._known[node] = self._series(node)
        return self._known[node]

    def _series(self, node: sp.Expr) -> Series:
        if node == b:
            return Series({1: b})
        if node.is_Add:
            return total([self(term) for term in node.args])
        if node.is_Mul:
            return reduce(mul, map(self, node.args))
        if isinstance(node, sp.Determinant):
            rows = as_matrix("a determinant", node.arg).tolist()
            if len(rows) > 8 and self._depth > 5:  # what is far too large is refused sooner at a lower order
                _Expander(self._depth - 2, self._keep)(node)
            return series_determinant([[self(entry) for entry in row] for row in rows], self._depth)
        if not node.has(*self._varying):
            return constant(sp.expand(node))
        if node.is_Pow and not node.exp.has(*self._varying):
            return self._power(self(node.base), node.exp, node)
        if node.is_Pow:
            return self._function(sp.exp(node.exp * sp.log(node.base), evaluate=False))
        if node.func is sp.log:
            return self._logarithm(self(node.args[0]))
        if node.func is sp.conjugate:
            series = self(node.args[0])
            return Series({order: sp.conjugate(term) for order, term in series.terms.items()}, series.error)
        if node.func in _SPELLED:
            return self(_SPELLED[node.func](*node.args))
        if isinstance(node, sp.Sum) and all((last - first).is_Integer for _, first, last in node.limits):
            return self(node.doit(deep=False))
        return self._function(node)

    def _function(self, node: sp.Expr) -> Series:
        """A function of which one argument varies with b."""
        place = 1 if isinstance(node, Bessel | Tail | BlochSum) else 0
        others = [argument for index, argument in enumerate(node.args) if index != place]
        if not isinstance(node, (Tail, BlochSum, *_ANALYTIC)) or any(part.has(*self._varying) for part in others):
            raise InputError(
                f"{brief(node)} has no expansion in b here. An expression may hold sums, products, powers, "
                "determinants, elementary and Bessel functions, and what helmsym.symbolic returns"
            )
        argument = _from_first(self(node.args[place]))
        if place and argument.order > 0 and others[0].is_Integer:
            return self._composed(self._ascending(node), argument)
        if isinstance(node, _ANALYTIC) and argument.order >= 0 and not (start := argument.term(0)).has(b):
            x = sp.Dummy()
            slopes = [node.func(*others, x)]

            def taylor(power: int) -> sp.Expr:
                while len(slopes) <= power:
                    slopes.append(slopes[-1].diff(x) / len(slopes))
                if (value := slopes[power].subs(x, start)).has(sp.nan, sp.zoo, sp.oo, -sp.oo) or (place and start == 0):
                    raise InputError(f"{brief(node)} has no series in whole powers of b")
                return value

            return self._power_series(taylor, argument - constant(start))
        raise InputError(f"{brief(node)} has no series in whole powers of b")

    def _ascending(self, node: sp.Expr) -> ascending.Ascending:
        index, _, *rest = node.args
        if isinstance(node, Bessel):
            return ascending.of_bessel(node.singular, node.slope, int(index), self._depth)
        if isinstance(node, Tail):
            return ascending.of_tail(node.singular, int(index), rest[0], self._depth)
        if rest[0] ** 2 == 1:
            raise InputError("a lattice sum is infinite at k_B = 1")
        return ascending.of_bloch_sum(int(index), rest[0], rest[1], tuple(rest[2:]), self._depth)

    def _composed(self, outer: ascending.Ascending, x: Series) -> Series:
        logarithm = constant(sp.EulerGamma - sp.log(2)) + self._logarithm(x)
        terms = [
            reduce(mul, [logarithm] * logs, constant(weight) * self._power(x, sp.Integer(power), b))
            for (power, logs), weight in outer.terms.items()
        ]
        return total([*terms, Series({}, outer.error * x.order)])

    def _power_series(self, coefficient: Callable[[int], sp.Expr], small: Series) -> Series:
        """Σ coefficient(n) · smallⁿ, where `small` is of positive order."""
        result, power = constant(coefficient(0)), constant(1)
        if small.order == math.inf:
            return result
        error = min(small.error, self._depth + (0 if result.terms else small.order))
        for n in count(1):
            if not (power := below(power * small, error)).terms:
                break
            result += constant(coefficient(n)) * power
        return below(result, error)

    def _split(self, series: Series) -> tuple[int, sp.Expr, Series]:
        """The order p, the coefficient c and the small series s in cbᵖ(1 + s)."""
        series = _from_first(series)
        if series.order == math.inf:
            raise InputError("the expression divides by something that is identically zero, or takes its logarithm")
        if not series.terms:
            raise _Cancelled
        order = int(series.order)
        coefficient = sp.Add(*(term / b**order for term in sp.Add.make_args(series.leading())))
        rest = Series({at: term for at, term in series.terms.items() if at > order}, series.error)
        return order, coefficient, rest * Series({-order: b**-order / coefficient})

    def _power(self, base: Series, exponent: sp.Expr, node: sp.Expr) -> Series:
        if exponent.is_Integer and exponent >= 0:
            return reduce(mul, [base] * int(exponent), constant(1))
        order, coefficient, small = self._split(base)
        if not (total_order := order * exponent).is_Integer:
            raise InputError(f"{brief(node)} has no series in whole powers of b")
        scale = Series({int(total_order): b**total_order * coefficient**exponent})
        return scale * self._power_series(lambda n: sp.expand(sp.ff(exponent, n) / sp.factorial(n)), small)

    def _logarithm(self, argument: Series) -> Series:
        order, coefficient, small = self._split(argument)
        first = order * sp.log(b) + sp.expand_log(sp.log(coefficient))
        return self._power_series(lambda n: sp.Rational((-1) ** (n + 1), n) if n else first, small)


def _from_first(series: Series) -> Series:
    """The series without those first terms that are zero in disguise."""
    terms = dict(series.terms)
    while terms and terms[min(terms)].is_Add and vanishes(terms[min(terms)]):
        del terms[min(terms)]
    return Series(terms, series.error)


class _Deepening:
    """Expands again, deeper, until a series reaches the order asked."""

    def __init__(self, keep: Mapping[sp.Expr, int]) -> None:
        self._keep = keep
        self._expanders: dict[int, _Expander] = {}

    def __call__(self, expression: sp.Expr, order: int, relative: bool) -> Series:
        depth, cancelled = order + 1 if relative else 1, 0
        while cancelled <= _MOST_CANCELLED:
            try:
                series = _from_first(self._expanders.setdefault(depth, _Expander(depth, self._keep))(expression))
                if relative and not series.terms and series.error < math.inf:
                    raise _Cancelled
            except _Cancelled:
                depth, cancelled = depth + 2, cancelled + 2
                continue
            error = order + 1 + (series.order if relative else 0)
            if series.error >= error:
                return below(series, error)
            depth += int(error - series.error)
        raise InputError(
            f"the first {_MOST_CANCELLED} orders cancel in {brief(expression)}, or in a divisor of it: it may be "
            "identically zero"
        )


def expand(
    expression: sp.Expr | sp.MatrixBase,
    order: int,
    *,
    relative: bool = False,
    keep: Mapping[sp.Expr, int] | None = None,
) -> Series:
    """Expand in b, at a fixed filling fraction, Bloch direction and ``k_B``.

    Every other symbol is held fixed too, and log b counts as order 0. To hold b² log θ_ap fixed as the paper does,
    first write log θ_ap in terms of a symbol such as ``F``.

    Parameters
    ----------
    expression
        An expression or a matrix. It may hold sums, products, powers, unevaluated determinants, elementary functions,
        Bessel functions of whole order (ours or SymPy's), and whatever this module returns.
    order
        The last power of b that is wanted, from −100 to 100.
    relative
        Count `order` from the first term that does not vanish; in a matrix, from the first of any entry.
    keep
        Factors to leave as they are, each with the power of b that it counts as.

    Returns
    -------
    Series
        Its ``expr`` is the sum of its ``terms``, and its ``error`` is the order of the remainder. The constants of the
        lattice appear as ``LatticeSum`` objects: ``evalf`` gives their values, and ``doit`` any known closed form.

    Examples
    --------
    >>> import sympy as sp
    >>> from helmsym.symbols import b, h_eps
    >>> hs.symbolic.expand(b**2 * sp.bessely(2, b), 2).expr
    -b**2/pi - 4/pi
    >>> hs.symbolic.expand(hs.symbolic.dJ(0, b) / h_eps, 0, relative=True, keep={h_eps: -2}).terms
    {3: -b/(2*h_varepsilon)}
    """
    order = whole_number("order", order, 0 if relative else -HIGHEST_ORDER, HIGHEST_ORDER)
    if keep is not None and not isinstance(keep, Mapping):
        raise InputError(f"keep is {brief(keep)}; it must map each factor to its power of b")
    kept = {
        as_expression("a key of keep", factor): whole_number(f"the order of {brief(factor)}", power, -999, 999)
        for factor, power in (keep or {}).items()
    }
    kept = {sp.conjugate(factor): power for factor, power in kept.items() if isinstance(factor, BlochSum)} | kept
    is_matrix = isinstance(expression, sp.MatrixBase | sp.MatrixExpr)
    given = as_matrix("expression", expression, False) if is_matrix else as_expression("expression", expression)
    if hidden := sorted(map(str, given.free_symbols & _HIDING_B - set(kept))):
        raise InputError(f"{hidden[0]} varies with b: put in its meaning, or give its power of b in keep")
    series_of = _Deepening(kept)
    if not is_matrix:
        return series_of(given, order, relative)

    if relative:
        order += int(min((series_of(entry, 0, True).order for entry in given if entry != 0), default=0))
    entries = [series_of(entry, order, False) for entry in given]
    orders = sorted({at for entry in entries for at in entry.terms})
    terms = {at: sp.ImmutableMatrix(*given.shape, [entry.term(at) for entry in entries]) for at in orders}
    return Series(terms, order + 1, sp.ImmutableMatrix.zeros(*given.shape))


@overload
def determinant(matrix: sp.MatrixBase, order: None = None) -> sp.Expr: ...
@overload
def determinant(matrix: sp.MatrixBase, order: int, *, keep: Mapping[sp.Expr, int] | None = None) -> Series: ...
def determinant(
    matrix: sp.MatrixBase, order: int | None = None, *, keep: Mapping[sp.Expr, int] | None = None
) -> sp.Expr | Series:
    """The determinant of a matrix, exactly or as a series in b.

    It is expanded by minors in FLINT's polynomials, and a series drops each term as soon as it is past the order.

    Parameters
    ----------
    matrix
        A square SymPy matrix of up to 20 rows. It is refused as soon as it proves to have over 150,000 terms.
    order
        How many orders to give beyond the first that does not vanish. Each entry is expanded as far as that needs.
        None gives the exact determinant, and expands nothing.
    keep
        As for `expand`.

    Returns
    -------
    sympy.Expr or Series
        A sum over the harmonics of ``theta_B`` and ``theta_0``, each with its coefficient in factors.

    Examples
    --------
    >>> series = hs.symbolic.determinant(hs.symbolic.symmetric_matrix(1), order=2)
    >>> list(series.terms), series.error
    ([0, 2], 3)
    """
    matrix = as_matrix("matrix", matrix)
    if order is None:
        if keep is not None:
            raise InputError("keep needs an order; the exact determinant expands nothing")
        return exact_determinant(matrix)
    return expand(sp.Determinant(matrix), order, relative=True, keep=keep)
