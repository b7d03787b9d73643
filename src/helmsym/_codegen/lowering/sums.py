"""Staged polynomials as sums that a loop can compute, and the order in which to compute them.

Each term of a sum is a weight from an earlier stage, times two atoms of the sum's own stage.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from helmsym._codegen.lowering.patterns import Factor, Pattern, pattern_of
from helmsym._codegen.lowering.staging import CELL, NUMBER, TRIAL, LightLinePole, Polynomial, Staging

ONE, ZERO = -1, -2  # as atoms of any stage
LONG = 3  # terms; a shorter sum is written out, and needs no loop over its terms
_FEWEST_BLOCKS = 3  # of one pattern, to be worth a loop of their own


class Summand(NamedTuple):
    weight: Any
    left: int
    right: int


class Sum(NamedTuple):
    """The weights are rationals if `source` is NUMBER, and otherwise atoms of that stage."""

    source: int
    terms: list[Summand]

    @property
    def kind(self) -> tuple[int, bool, int]:
        """Sums that agree in length, in having weights, and in their source can share a loop."""
        is_weighted = self.source != NUMBER or [term.weight for term in self.terms] != [1]
        return min(len(self.terms), LONG), is_weighted, self.source

    @property
    def products(self) -> set[tuple[int, int]]:
        return {(term.left, term.right) for term in self.terms}

    @property
    def factors(self) -> set[int]:
        return {atom for term in self.terms for atom in (term.left, term.right)}


class Alike(NamedTuple):
    """Blocks of results with one `pattern`. `operands` gives each block's atoms, by the place of its first result."""

    pattern: Pattern
    stages: tuple[int, ...]  # of the operands
    operands: dict[int, list[int]]


class Results(NamedTuple):
    """There are `size` of them. Those that are in no `blocks` are `sums`, by their places."""

    size: int
    blocks: list[Alike]
    sums: dict[int, Sum]


class Sums:
    """All the atoms that some results need: the `leaves`, the `poles` and the `sums`, each after those it reads."""

    def __init__(self, staging: Staging) -> None:
        self._staging = staging
        self.leaves: dict[int, sp.Expr] = {}
        self.poles: dict[int, LightLinePole] = {}
        self.sums: dict[int, Sum] = {}

    def stage(self, atom: int) -> int:
        return self._staging.atoms[atom].stage

    def add(self, polynomials: Sequence[Polynomial], block_size: int) -> Results:
        """Take in all that these results of the trial need. If `block_size` is above 1, blocks may share patterns."""
        source = max(self._source(each, TRIAL) for each in polynomials)
        blocks = self._alike(polynomials, block_size, max(source, CELL)) if block_size > 1 else []
        in_a_block = {first + place for alike in blocks for first in alike.operands for place in range(block_size)}
        places = [place for place in range(len(polynomials)) if place not in in_a_block]
        sums = {place: self._split(polynomials[place], TRIAL, source) for place in places}
        return Results(len(polynomials), blocks, sums)

    def _alike(self, polynomials: Sequence[Polynomial], block_size: int, source: int) -> list[Alike]:
        found: dict[tuple[Pattern, tuple[int, ...]], dict[int, list[Factor]]] = defaultdict(dict)
        for first in range(0, len(polynomials), block_size):
            pattern, operands = pattern_of(self._staging, polynomials[first : first + block_size], source)
            stages = tuple(self.stage(atom) for atom, _ in operands)
            found[pattern, stages][first] = operands
        return [
            Alike(pattern, stages, {first: list(map(self._power, operands)) for first, operands in blocks.items()})
            for (pattern, stages), blocks in found.items()
            if len(blocks) >= _FEWEST_BLOCKS
        ]

    def _power(self, factor: Factor) -> int:
        return self._product([factor], self.stage(factor[0]))

    def at_trial(self, results: Results) -> set[int]:
        """The atoms of the trial that these results read, directly or not."""
        read = {atom for each in results.sums.values() for atom in each.factors}
        read |= {atom for alike in results.blocks for operands in alike.operands.values() for atom in operands}
        for atom, each in reversed(self.sums.items()):
            if atom in read:
                read |= each.factors
        return {atom for atom in read - {ONE} if self.stage(atom) == TRIAL}

    def loops(self, atoms: Iterable[int]) -> list[list[int]]:
        """Those of the atoms that are sums, all of one stage, in as few loops as their order allows."""
        wanted = set(atoms)
        waiting = {atom: each for atom, each in self.sums.items() if atom in wanted}
        loops = []
        while waiting:
            for kind in sorted({each.kind for each in waiting.values()}):
                loop = []
                for atom, each in list(waiting.items()):
                    if each.kind == kind and waiting.keys().isdisjoint(each.factors):
                        loop.append(atom)
                        del waiting[atom]
                if loop:
                    loops.append(loop)
        return loops

    def _source(self, polynomial: Polynomial, stage: int) -> int:
        return self._staging.stage(*self._staging.grouped(polynomial, stage).values())

    def _split(self, polynomial: Polynomial, stage: int, source: int) -> Sum:
        """Each monomial in the atoms of `stage` as two factors, and its coefficient as a weight from `source`."""
        terms = []
        for own, rest in self._staging.grouped(polynomial, stage).items():
            weight = rest[()] if source == NUMBER else self._needed(self._staging.node(rest, source))
            # The longest atom goes last, so that many terms share the product of the others.
            factors = sorted(own, key=lambda item: (self._length(item[0]), item))
            is_bare_power = len(own) == 1 and polynomial == {own: 1} and abs(own[0][1]) > 1
            if is_bare_power:  # of two lower powers, or it would be its own factor
                atom, power = own[0]
                factors = [(atom, power // 2), (atom, power - power // 2)]
            terms.append(Summand(weight, self._product(factors[:-1], stage), self._product(factors[-1:], stage)))
        return Sum(source, terms or [Summand(no_weight(source), ONE, ONE)])

    def _length(self, atom: int) -> int:
        meaning = self._staging.atoms[atom].meaning
        return len(meaning) if isinstance(meaning, dict) else 0

    def _product(self, factors: list[tuple[int, int]], stage: int) -> int:
        if len(factors) == 1 and factors[0][1] == -1:
            return self._needed(self._staging.leaf(sp.S.One / self._staging.atoms[factors[0][0]].meaning, stage))
        return self._needed(self._staging.node({tuple(sorted(factors)): 1}, stage)) if factors else ONE

    def _needed(self, atom: int) -> int:
        """Note that the atom is to be computed, after all that it depends on."""
        stage, meaning = self._staging.atoms[atom]
        if isinstance(meaning, LightLinePole):
            self.poles[atom] = LightLinePole(meaning.weight, self._needed(meaning.place))
        elif not isinstance(meaning, dict):
            self.leaves[atom] = meaning
        elif atom not in self.sums:
            self.sums[atom] = self._split(meaning, stage, self._source(meaning, stage))
        return atom


def no_weight(source: int) -> int:
    return 0 if source == NUMBER else ZERO


def in_blocks(sums: Mapping[int, Sum], reads: Mapping[int, set[int]], size: int) -> list[list[int]]:
    """The keys of the sums in blocks of at most that size, chosen so that a block's sums share many products.

    A sum comes in a later block than those whose keys it `reads`.
    """
    products = {key: each.products for key, each in sums.items()}
    waiting = sorted(sums, key=lambda key: -len(products[key]))
    blocks = []
    while waiting:
        unknown = set(waiting)
        ready = [key for key in waiting if not reads[key] & unknown]
        waiting = [key for key in waiting if reads[key] & unknown]
        while ready:
            block = [ready.pop(0)]
            shared = set(products[block[0]])
            while ready and len(block) < size:
                gains = [2 * len(products[key] & shared) - len(products[key]) for key in ready]
                block.append(ready.pop(gains.index(max(gains))))
                shared |= products[block[-1]]
            blocks.append(block)
    return blocks
