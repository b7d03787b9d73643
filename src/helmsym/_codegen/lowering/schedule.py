"""Staged polynomials as a few loops over tables. Each stage fills one array, and reads those of the stages before it.

An element of an array is a sum of terms: a coefficient from an earlier stage, times two elements of its own array.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import accumulate, permutations
from typing import Any, NamedTuple

import sympy as sp

from helmsym._codegen.lowering.staging import CELL, NUMBER, POINT, TRIAL, Monomial, Pole, Polynomial, Staging, exact
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexVariable, as_complex, complex_array
from helmsym._codegen.neutral.program import Value

_ONE, _ZERO = -1, -2  # as atoms; they are the first elements of every array
_ABREAST = 4  # sums that are accumulated side by side
_NAMES = {CELL: "cell", POINT: "point", TRIAL: "trial"}


Scalar = Any  # a Value, or a Complex
Scalars = Any  # an Array, or a ComplexArray


class ScalarType(NamedTuple):
    """How to make an array and a variable of that type, and a scalar of a real number."""

    array: Callable[[Builder, str, int, bool], Scalars]
    variable: Callable[[Builder, str], Any]
    of: Callable[[Builder, Any], Scalar]


REAL = ScalarType(Builder.array, Builder.variable, Builder.real)
COMPLEX = ScalarType(complex_array, ComplexVariable, as_complex)


class _Sum(NamedTuple):
    """The coefficients are rationals if `source` is NUMBER, and otherwise atoms of that stage."""

    source: int
    terms: list[tuple[Any, int, int]]

    @property
    def loop(self) -> tuple[int, bool]:
        """Sums that are alike in this can share a loop: the source, and whether it is more than a plain product."""
        return self.source, self.source > NUMBER or len(self.terms) != 1 or self.terms[0][0] != 1


class _RowBlock(NamedTuple):
    """_ABREAST consecutive rows of y = W x, as atoms, without the columns in which all of them are zero."""

    first_sum: int  # the y of its first row
    factors: list[int]  # the x of each column
    weights: list[int]  # W, column by column, with _ZERO for a missing term


class Schedule:
    """An array holds 1 and 0, then the stage's `leaves`, then at the trial its `poles`, and then the sums."""

    def __init__(self, staging: Staging, results: Sequence[Polynomial], scalar: ScalarType = REAL) -> None:
        self._staging, self._scalar = staging, scalar
        self._sums: dict[int, _Sum] = {}
        self._leaves: dict[int, sp.Expr] = {}
        self.poles: dict[int, Pole] = {}
        source = max(self._source(result, TRIAL) for result in results)
        self._size, twins = len(results), _twins(results)
        paired = {place for pair in twins for place in pair}
        self._results = {i: self._split(each, TRIAL, source) for i, each in enumerate(results) if i not in paired}
        self._twins = {
            pair: _Sum(source, [self._split(part, TRIAL, source).terms[0] for part in parts])
            for pair, parts in twins.items()
        }

        self._places, self._loops, self.leaves = (
            {_ONE: 0, _ZERO: 1},
            dict[int, list[list[int]]](),
            dict[int, list[sp.Expr]](),
        )
        self._sizes = {}
        for stage in _NAMES:
            leaves = [atom for atom in self._leaves if staging.atoms[atom].stage == stage]
            self.leaves[stage], self._loops[stage] = [self._leaves[atom] for atom in leaves], self._batched(stage)
            atoms = [
                *leaves,
                *(self.poles if stage == TRIAL else ()),
                *(a for loop in self._loops[stage] for a in loop),
            ]
            self._places |= {atom: place for place, atom in enumerate(atoms, 2)}
            self._sizes[stage] = len(atoms) + 2

    def place(self, atom: int) -> int:
        return self._places[atom]

    def begin(self, b: Builder, stage: int, leaves: Sequence[Scalar]) -> Scalars:
        """The stage's array, with the values of its leaves."""
        own = self._scalar.array(b, f"at_{_NAMES[stage]}", self._sizes[stage], False)
        for place, value in enumerate([b.real(1), b.real(0), *leaves]):
            own[place] = value
        return own

    def complete(self, b: Builder, arrays: Mapping[int, Scalars]) -> None:
        """Fill in the sums of the last of these stages."""
        stage = max(arrays)
        for loop in self._loops[stage]:
            if self._is_matrix_product(loop):
                self._side_by_side(b, loop, arrays)
                continue
            first = self.place(loop[0])
            for i, value in self._values(b, _NAMES[stage], [self._sums[atom] for atom in loop], arrays):
                arrays[stage][first + i] = value

    def results(self, b: Builder, name: str, arrays: Mapping[int, Scalars]) -> Scalars:
        """They do not depend on each other, so each sort gets a loop: copies, single terms, longer sums and twins."""
        values = self._scalar.array(b, name, self._size, False)
        sorts: dict[tuple[bool, bool], dict[int, _Sum]] = defaultdict(dict)
        for place, each in self._results.items():
            sorts[len(each.terms) > 1, each.terms[0][1:] == (_ONE, _ONE)][place] = each
        for chosen in sorts.values():
            places = b.table(f"{name}_places", chosen, "int")
            for i, value in self._values(b, name, list(chosen.values()), arrays):
                values[places[i]] = value
        if self._twins:
            term = self._terms(b, name, list(self._twins.values()), arrays)
            places = b.table(f"{name}_places", [place for pair in self._twins for place in pair], "int")
            for i in b.range(len(self._twins)):
                x, y = term(2 * i), term(2 * i + 1)
                values[places[2 * i]], values[places[2 * i + 1]] = x + y, x - y
        return values

    def _values(
        self, b: Builder, name: str, sums: list[_Sum], arrays: Mapping[int, Scalars]
    ) -> Iterator[tuple[Value, Scalar]]:
        """Loops that give the number and the value of each sum."""
        lengths = [len(each.terms) for each in sums]
        if max(lengths) < 2:
            for i in b.range(len(sums)):
                yield i, self._terms(b, name, sums, arrays)(i)
            return
        term, starts = (
            self._terms(b, name, sums, arrays),
            b.table(f"{name}_starts", accumulate(lengths, initial=0), "int"),
        )
        for i in b.range(len(sums)):
            total = self._scalar.variable(b, "total")
            for j in b.range(starts[i], starts[i + 1]):
                total.add(term(j))
            yield i, total.value

    def _terms(
        self, b: Builder, name: str, sums: list[_Sum], arrays: Mapping[int, Scalars]
    ) -> Callable[[Value], Scalar]:
        """A way to compute the j-th of all the terms of these sums."""
        source, (weights, lefts, rights) = sums[0].source, zip(*(t for each in sums for t in each.terms), strict=True)

        def places(role: str, atoms: Sequence[int]) -> Array:
            return b.table(f"{name}_{role}", map(self.place, atoms), "int")

        def term(j: Value) -> Scalar:
            if source == NUMBER:
                total = self._scalar.of(b, b.table(f"{name}_weights", map(exact, weights))[j])
            else:
                total = arrays[source][places("weights", weights)[j]]
            for role, atoms in ("left", lefts), ("right", rights):
                total *= arrays[max(arrays)][places(role, atoms)[j]] if set(atoms) != {_ONE} else 1
            return total

        return term

    def _is_matrix_product(self, atoms: list[int]) -> bool:
        """Whether these sums are y = W x, for a matrix W from an earlier stage that is at least half full."""
        sums = [self._sums[atom] for atom in atoms]
        if sums[0].source == NUMBER or len(sums) < _ABREAST:
            return False
        terms = [term for each in sums for term in each.terms]
        factors = {right for _, _, right in terms}
        linear = all(left == _ONE for _, left, _ in terms)
        independent = factors.isdisjoint(atoms)
        dense = 2 * len(terms) >= len(sums) * len(factors)
        return linear and independent and dense

    def _row_blocks(self, atoms: list[int]) -> list[_RowBlock]:
        """The matrix W of these sums, in blocks of _ABREAST rows. The last block may overlap the one before it."""
        rows = [{factor: weight for weight, _, factor in self._sums[atom].terms} for atom in atoms]
        all_factors = dict.fromkeys(factor for row in rows for factor in row)
        blocks = []
        for start in range(0, len(rows), _ABREAST):
            first = min(start, len(rows) - _ABREAST)
            block_rows = rows[first : first + _ABREAST]
            factors = [factor for factor in all_factors if any(factor in row for row in block_rows)]
            weights = [row.get(factor, _ZERO) for factor in factors for row in block_rows]
            blocks.append(_RowBlock(atoms[first], factors, weights))
        return blocks

    def _side_by_side(self, b: Builder, atoms: list[int], arrays: Mapping[int, Scalars]) -> None:
        """Fill in the sums y_i = Σ_j W_ij x_j, _ABREAST rows at once, so that these share each load of an x_j.

        x and y are in the stage's own array, and W is in that of the sums' source. The tables hold their places, in
        the block compressed sparse row format.
        """
        stage = max(arrays)
        name = _NAMES[stage]
        own = arrays[stage]
        source = arrays[self._sums[atoms[0]].source]

        blocks = self._row_blocks(atoms)
        starts = b.table(f"{name}_starts", accumulate((len(block.factors) for block in blocks), initial=0), "int")
        targets = b.table(f"{name}_places", [self.place(block.first_sum) for block in blocks], "int")
        factors = b.table(f"{name}_right", [self.place(atom) for block in blocks for atom in block.factors], "int")
        weights = b.table(f"{name}_weights", [self.place(atom) for block in blocks for atom in block.weights], "int")

        for i in b.range(len(blocks)):
            totals = [self._scalar.variable(b, "total") for _ in range(_ABREAST)]
            for column in b.range(starts[i], starts[i + 1]):
                factor = own[factors[column]]
                for row, total in enumerate(totals):
                    total.add(source[weights[_ABREAST * column + row]] * factor)
            for row, total in enumerate(totals):
                own[targets[i] + row] = total.value

    def _grouped(self, polynomial: Polynomial, stage: int) -> dict[Monomial, Polynomial]:
        """The coefficient of each monomial in the atoms of that stage."""
        groups: dict[Monomial, Polynomial] = defaultdict(dict)
        for monomial, coefficient in polynomial.items():
            own = tuple(item for item in monomial if self._staging.atoms[item[0]].stage == stage)
            groups[own][tuple(item for item in monomial if item not in own)] = coefficient
        return groups

    def _source(self, polynomial: Polynomial, stage: int) -> int:
        return self._staging.stage(*self._grouped(polynomial, stage).values())

    def _split(self, polynomial: Polynomial, stage: int, source: int) -> _Sum:
        terms = []
        for own, rest in self._grouped(polynomial, stage).items():
            weight = rest[()] if source == NUMBER else self._needed(self._staging.node(rest, source))
            # The longest atom goes last, so that many terms share the product of the others.
            factors = sorted(own, key=lambda item: (self._length(item[0]), item))
            if len(own) == 1 and polynomial == {own: 1} and abs(own[0][1]) > 1:
                atom, power = own[0]
                factors = [(atom, power // 2), (atom, power - power // 2)]
            terms.append((weight, self._product(factors[:-1], stage), self._product(factors[-1:], stage)))
        return _Sum(source, terms or [(0 if source == NUMBER else _ZERO, _ONE, _ONE)])

    def _length(self, atom: int) -> int:
        meaning = self._staging.atoms[atom].meaning
        return len(meaning) if isinstance(meaning, dict) else 0

    def _product(self, factors: list[tuple[int, int]], stage: int) -> int:
        if len(factors) == 1 and factors[0][1] == -1:
            return self._needed(self._staging.leaf(sp.S.One / self._staging.atoms[factors[0][0]].meaning, stage))
        return self._needed(self._staging.node({tuple(sorted(factors)): 1}, stage)) if factors else _ONE

    def _needed(self, atom: int) -> int:
        """Note that the atom is to be computed, after all that it depends on."""
        stage, meaning = self._staging.atoms[atom]
        if isinstance(meaning, Pole):
            self.poles[atom] = Pole(meaning.weight, self._needed(meaning.place))
        elif not isinstance(meaning, dict):
            self._leaves[atom] = meaning
        elif atom not in self._sums:
            self._sums[atom] = self._split(meaning, stage, self._source(meaning, stage))
        return atom

    def _batched(self, stage: int) -> list[list[int]]:
        """The stage's sums, in as few loops as their order allows."""
        waiting = {atom: each for atom, each in self._sums.items() if self._staging.atoms[atom].stage == stage}
        loops = []
        while waiting:
            for kind in sorted({each.loop for each in waiting.values()}):
                loop = []
                for atom, each in list(waiting.items()):
                    if each.loop == kind and not any(a in waiting or c in waiting for _, a, c in each.terms):
                        loop.append(atom)
                        del waiting[atom]
                loops += [loop] * bool(loop)
        return loops


def _twins(results: Sequence[Polynomial]) -> dict[tuple[int, int], list[Polynomial]]:
    """The places of results that are x + y and x − y for single terms x and y, and those terms."""
    waiting, twins = dict[frozenset[Any], int](), {}
    for place, result in enumerate(results):
        if len(result) == 2:
            for x, y in permutations(result.items()):
                if (other := waiting.pop(frozenset([x, (y[0], -y[1])]), None)) is not None:
                    twins[place, other] = [dict([x]), dict([y])]
                    break
            else:
                waiting[frozenset(result.items())] = place
    return twins
