"""Factoring SymPy expressions through FLINT.

SymPy's own ``factor`` tries random points when there are several variables. After an unlucky draw it can run for most
of an hour, or more, on a polynomial that usually takes it a second.
"""

import sympy as sp
from flint import fmpz_mpoly_ctx

from helmsym._symbolic.arguments import as_expression


def factorise(expression: sp.Expr) -> sp.Expr:
    """An expression as a product of irreducible factors, as ``sympy.factor`` gives, but without its random stalls.

    A sum whose coefficients are not all rational stays whole.

    Examples
    --------
    >>> from helmsym.symbols import f
    >>> hs.symbolic.factorise(1 / f - f)
    -(f - 1)*(f + 1)/f
    """
    factors = []
    for term in sp.Mul.make_args(sp.together(as_expression("expression", expression))):
        base, exponent = term.as_base_exp()
        factors += [part**exponent for part in _parts(base)] if base.is_Add and exponent.is_Integer else [term]
    # Multiplied in the usual way, a number would be spread over a lone sum.
    numbers, others = sp.sift(factors, lambda part: part.is_Number, binary=True)
    number, product = sp.Mul(*numbers), sp.Mul(*others)
    return sp.Mul(number, product, evaluate=False) if product.is_Add and abs(number) != 1 else number * product


def _parts(total: sp.Expr) -> list[sp.Expr]:
    """The factors of a sum, each with a positive leading coefficient, after the number that they leave."""
    try:
        scale, polynomial = sp.Poly(total).clear_denoms(convert=True)
    except sp.GeneratorsNeeded:  # multiplied out, it is a number
        return [sp.expand(total)]
    if not polynomial.domain.is_ZZ:
        return [total]
    ring = fmpz_mpoly_ctx.get(("x", len(polynomial.gens)), "lex")
    content, factors = ring.from_dict({powers: int(weight) for powers, weight in polynomial.terms()}).factor()
    parts = [int(content) / scale]
    for part, count in factors:
        terms = {tuple(map(int, powers)): int(weight) for powers, weight in part.terms()}
        parts.append(sp.Poly(terms, *polynomial.gens).as_expr() ** int(count))
    return parts
