"""Long-wave series that know how far they are right.

A series groups terms by their order of smallness. The powers of b stay inside the terms, so a term reads as the paper
would print it. Logarithms count as order 0.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import sympy as sp

from helmsym._errors import InputError
from helmsym._symbolic import derivatives
from helmsym._symbolic.higher.display import aligned
from helmsym._symbolic.lines import equation_lines, tex
from helmsym.symbols import b

Order = Any  # a whole number; during an expansion, also a Fraction


@dataclass(frozen=True)
class Series:
    """A series in b, with the order that it is good to. Series of expressions can be added and multiplied.

    Attributes
    ----------
    terms
        Each order that has a term, with that term: a SymPy expression or matrix, its power of b included.
    error
        The order of the remainder, which may also carry powers of log b.

    Examples
    --------
    >>> from helmsym.symbols import b
    >>> series = hs.symbolic.expand(hs.symbolic.J(1, b), 3)
    >>> series.terms, series.error
    ({1: b/2, 3: -b**3/16}, 4)
    >>> print(series)
    b/2 - b**3/16 + O(b**4)
    """

    terms: Mapping[int, sp.Expr]
    error: float = math.inf
    _zero: sp.Expr = field(default=sp.S.Zero, repr=False, compare=False)

    @property
    def order(self) -> float:
        """The order of the first term, or of the remainder if no term is known."""
        return min(self.terms, default=self.error)

    @property
    def expr(self) -> sp.Expr:
        """The sum of the terms, as a plain SymPy expression or matrix."""
        return sum(self.terms.values(), self._zero)

    def term(self, order: Order) -> sp.Expr:
        """The term of one order. An order that is lost in the remainder is refused.

        Examples
        --------
        >>> hs.symbolic.expand(hs.symbolic.J(0, hs.symbols.b), 2).term(2)
        -b**2/4
        """
        if order >= self.error:
            raise InputError(f"the term of order {order} is lost in a remainder of order {self.error}")
        return self.terms.get(order, self._zero)

    def leading(self) -> sp.Expr:
        """The first term.

        Examples
        --------
        >>> hs.symbolic.expand(hs.symbolic.Y(2, hs.symbols.b), 0).leading()
        -4/(pi*b**2)
        """
        return self.term(self.order)

    def diff(self, *variables: derivatives.Variable, definitions: Mapping[sp.Symbol, sp.Expr] | None = None) -> sp.Expr:
        """The derivative of `expr` through its named groups, as `ExplicitSeries.diff` gives it.

        Parameters
        ----------
        variables
            Symbols, each with or without a count, as for ``sympy.diff``.
        definitions
            The meaning of each group that the series holds. One of the package's own, such as ``F``, is refused without
            it. A symbol of yours that has none is a constant.

        Examples
        --------
        >>> from helmsym.symbols import b, g
        >>> import sympy
        >>> hs.symbolic.Series({2: g * b**2}, 4).diff(b, definitions={g: sympy.EulerGamma + sympy.log(b / 2)})
        b*(2*g + 1)
        """
        return derivatives.derivative(self.expr, variables, derivatives.checked_definitions(definitions))

    def group_velocity(self, *, definitions: Mapping[sp.Symbol, sp.Expr] | None = None) -> tuple[sp.Expr, sp.Expr]:
        """The pair ∂k/∂kx, ∂k/∂ky, if this is a series for k_B² from `bloch_squared`. `definitions` is as for `diff`.

        Examples
        --------
        >>> from helmsym.symbols import f
        >>> hs.symbolic.Series({0: 1 + f}, 2).group_velocity()
        (cos(theta_B)/sqrt(f + 1), sin(theta_B)/sqrt(f + 1))
        """
        return derivatives.group_velocity(self.expr, derivatives.checked_definitions(definitions))

    def latex(self) -> str:
        r"""The series as one ``aligned`` block, broken into lines that fit a page, for use inside a LaTeX display.

        Examples
        --------
        >>> print(hs.symbolic.expand(hs.symbolic.J(0, hs.symbols.b), 2).latex().splitlines()[1])
        &1 - \frac{b^{2}}{4} + O(b^{3})
        """
        if self._zero.is_Matrix:
            rows = [f"&{tex(self.expr)}"]
        else:
            first, *others = equation_lines("", self.expr)
            rows = [first.replace(" &= ", "&", 1), *others]
        if self.error < math.inf:
            rows[-1] += f" + O(b^{{{int(self.error)}}})"
        return aligned(rows)

    def __add__(self, other: Series) -> Series:
        return total([self, other]) if isinstance(other, Series) else NotImplemented

    def __neg__(self) -> Series:
        return Series({order: -term for order, term in self.terms.items()}, self.error, self._zero)

    def __sub__(self, other: Series) -> Series:
        return self + -other

    def __mul__(self, other: Series) -> Series:
        if not isinstance(other, Series):
            return NotImplemented
        _no_matrices([self, other])
        error = min(self.error + other.order, other.error + self.order)
        pairs = ((p + s, x, y) for p, x in self.terms.items() for s, y in other.terms.items() if p + s < error)
        products = [(order, u * v) for order, x, y in pairs for u in sp.Add.make_args(x) for v in sp.Add.make_args(y)]
        return collected(products, error)

    def _repr_latex_(self) -> str:
        return rf"$\displaystyle {sp.latex(self)}$"

    def __str__(self) -> str:
        return str(sp.sstr(self))

    def _printed(self, printer: Any) -> Any:
        """The terms by rising order, and the remainder. SymPy's printers would take this for their own ``Series``."""
        if self._zero.is_Matrix:
            parts = [self.expr]
        else:
            parts = [part for order in sorted(self.terms) for part in self.terms[order].as_ordered_terms()]
        if self.error < math.inf:
            parts.append(sp.Order(b ** int(self.error), b))
        if len(parts) < 2:
            return printer._print(parts[0] if parts else self._zero)
        return printer._print_Add(sp.Add._from_args(parts), order="none")

    _latex = _pretty = _sympystr = _printed


def as_order(power: Fraction) -> Order:
    return int(power) if power.denominator == 1 else power


def _no_matrices(parts: Iterable[Series]) -> None:
    if any(part._zero.is_Matrix for part in parts):
        raise InputError("series of matrices have no arithmetic; combine the matrices, and expand the result")


def collected(terms: Iterable[tuple[int, sp.Expr]], error: float = math.inf) -> Series:
    """The series of (order, term) pairs, in which an order may come many times."""
    groups = defaultdict(list)
    for order, term in terms:
        if order < error:
            groups[order].append(term)
    sums = {order: sp.Add(*groups[order]) for order in sorted(groups)}
    return Series({order: term for order, term in sums.items() if term != 0}, error)


def total(parts: list[Series]) -> Series:
    _no_matrices(parts)
    return collected((item for part in parts for item in part.terms.items()), min(part.error for part in parts))


def constant(value: sp.Expr | int) -> Series:
    return collected([(0, sp.S(value))])


def below(series: Series, error: float) -> Series:
    """Move the terms of order `error` and higher into the remainder."""
    return Series({order: term for order, term in series.terms.items() if order < error}, min(error, series.error))
