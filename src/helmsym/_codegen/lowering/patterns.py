"""Blocks of neighbouring results that have the same formulas, in different atoms.

One loop computes all the blocks of a pattern. It loads each atom once for a block, and forms each shared product once.
The real form of a uniform law's matrix has such blocks, for the multipoles n and m:

    ρ_n ρ_m [Re s + Re t    Im t + Im s]
            [Im t − Im s    Re s − Re t],    with s and t the scaled lattice sums of orders n − m and n + m.
"""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from helmsym._codegen.lowering.staging import TRIAL, Polynomial, Staging, negated

Factor = tuple[int, int]  # an atom and its power


class SignedProduct(NamedTuple):
    sign: int
    operands: tuple[int, ...]  # their numbers


Pattern = tuple[tuple[SignedProduct, ...], ...]  # the terms of each result of a block


def pattern_of(staging: Staging, block: Sequence[Polynomial], source: int) -> tuple[Pattern, list[Factor]]:
    """The block's formulas, and their operands: the factors from the trial, and weights from the stage `source`.

    Atoms and their stages are those of `staging.py`; the last stage is the trial, which changes with each k that a
    search tries. A term is a product of the trial's atoms, and its weight is their coefficient: a polynomial in the
    atoms of earlier stages. `staging.node` makes each weight one atom, so this adds atoms to `staging`.

    The operands that are in most terms come first, so that the terms' products begin alike. With x and y of the trial,
    the block [(c + d) x y, −(c + d) x] has the operands [c + d, x, y], and the formulas +(0, 1, 2) and −(0, 1).
    """
    signs: list[int] = []  # of each term
    owners: list[int] = []  # the result that each term belongs to
    terms_with: dict[Factor, list[int]] = defaultdict(list)
    weights: list[Polynomial] = []
    for result, polynomial in enumerate(block):
        for of_trial, weight in staging.grouped(polynomial, TRIAL).items():
            sign = -1 if negated(weight) in weights else 1
            weights.append(weight if sign > 0 else negated(weight))
            for factor in (*of_trial, (staging.node(weights[-1], source), 1)):
                terms_with[factor].append(len(signs))
            signs.append(sign)
            owners.append(result)

    def rank(factor: Factor) -> tuple[int, list[int], int]:
        return -len(terms_with[factor]), terms_with[factor], staging.atoms[factor[0]].stage

    operands = sorted(terms_with, key=rank)
    formulas: list[list[SignedProduct]] = [[] for _ in block]
    for term, (sign, result) in enumerate(zip(signs, owners, strict=True)):
        numbers = tuple(number for number, factor in enumerate(operands) if term in terms_with[factor])
        formulas[result].append(SignedProduct(sign, numbers))
    return tuple(map(tuple, formulas)), operands
