"""Series in b of expressions, matrices and determinants, taken as deep as their cancellations need."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import overload

import sympy as sp

from helmsym import symbols
from helmsym._errors import InputError, brief, whole_number
from helmsym._symbolic.arguments import as_expression, as_matrix, safe_to_multiply
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.deciding.zeros import is_zero
from helmsym._symbolic.expanding.expander import Expander, no_series
from helmsym._symbolic.expanding.leading import TooShallow, from_first
from helmsym._symbolic.minors import exact_determinant
from helmsym._symbolic.series import Series, below

_HIGHEST_POWER = 100
_MOST_CANCELLED = 12  # orders that may cancel before an expression is taken to be zero
_HIDING_B = {symbols.h_eps, symbols.kappa, symbols.p, symbols.g, symbols.w}


class _Deepening:
    """Expands again, deeper, until a series reaches the order asked."""

    def __init__(self, keep: Mapping[sp.Expr, int]) -> None:
        self._keep = keep
        self._expanders: dict[int, Expander] = {}

    def __call__(self, expression: sp.Expr, order: int, relative: bool) -> Series:
        depth = order + 1 if relative else 1
        cancelled = 0
        while cancelled <= _MOST_CANCELLED:
            expander = self._expanders.setdefault(depth, Expander(depth, self._keep))
            try:
                series = from_first(expander(expression), strict=relative)
                if relative and not series.terms and series.error < math.inf:
                    raise TooShallow
            except TooShallow as shallow:
                refusal = str(shallow)
                depth += 2
                cancelled += 2
                continue
            error = order + 1 + (series.order if relative else 0)
            if series.error >= error:
                return _in_whole_powers(below(series, error), expression)
            depth += math.ceil(error - series.error)
        raise InputError(
            refusal
            or f"the first {_MOST_CANCELLED} orders cancel in {brief(expression)}, or in a divisor of it: it may be "
            "identically zero"
        )


def _in_whole_powers(series: Series, expression: sp.Expr) -> Series:
    if not all(is_zero(term) for order, term in series.terms.items() if order % 1):
        raise no_series(expression)
    terms = {int(order): term for order, term in series.terms.items() if not order % 1}
    return Series(terms, series.error if series.error == math.inf else int(series.error))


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

    The series is that of the principal branch as b → 0 from above. A float counts as the decimal that it prints. If the
    side of a branch cut cannot be decided, or whether a first term is zero, the expression is refused.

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
    order = whole_number("order", order, 0 if relative else -_HIGHEST_POWER, _HIGHEST_POWER)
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
    given = safe_to_multiply(given, kept)
    series_of = _Deepening(kept)
    if not is_matrix:
        return series_of(given, order, relative)

    if relative:
        order += min((first for entry in given for first in series_of(entry, 0, True).terms), default=0)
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
        A square SymPy matrix of up to 64 rows; past about 20 it must be sparse, banded or in blocks. It is refused as
        soon as it proves to need too many minors, or to have over 150,000 terms.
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
        return exact_determinant(safe_to_multiply(matrix))
    return expand(sp.Determinant(matrix), order, relative=True, keep=keep)
