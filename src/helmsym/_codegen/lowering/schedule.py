"""Staged polynomials as a few loops over tables. Each stage fills one array, and reads those of the stages before it.

`lowering.sums` says what the elements are. Looking a place up in a table costs more than the arithmetic, so the loops
are shaped to need few look-ups.
"""

from __future__ import annotations

import copy
import math
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import sympy as sp

from helmsym._codegen.lowering.expressions import Known, lower
from helmsym._codegen.lowering.graph import Definitions
from helmsym._codegen.lowering.staging import CELL, NUMBER, POINT, TRIAL, CellStaging, Polynomial, Staging, exact
from helmsym._codegen.lowering.sums import LONG, ONE, ZERO, Alike, Results, Sum, Summand, Sums, in_blocks, no_weight
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexVariable, as_complex, complex_array
from helmsym._codegen.neutral.program import Value

_BLOCK_HEIGHT = 4  # long sums that one loop accumulates together
_NAMES = {CELL: "cell", POINT: "point", TRIAL: "trial"}
_ROLES = {
    "places": "For each sum or block of entries, where it is stored.",
    "operands": "For each block of entries, the place of one operand.",
    "weights": "For each term, the place of its weight in an earlier stage's array.",
    "left": "For each term, the place of its first factor.",
    "right": "For each term, the place of its second factor.",
}

Scalar = Any  # a Value, or a Complex
Scalars = Any  # an Array, or a ComplexArray


class ScalarType(NamedTuple):
    """How to make an array and a variable of that type, and a scalar of a real number."""

    array: Callable[[Builder, str, int, bool], Scalars]
    variable: Callable[[Builder, str], Any]
    of: Callable[[Builder, Any], Scalar]


REAL = ScalarType(Builder.array, Builder.variable, Builder.real)
COMPLEX = ScalarType(complex_array, ComplexVariable, as_complex)


class Schedule:
    """An array holds 1 and 0, then the stage's `leaves`, then at the trial its `poles`, and then the sums.

    If the results come in blocks of a `block_size` above 1, those that are alike share a loop: see `lowering.patterns`.
    The arrays of the cell and the point also hold what the `others` need, which are a second set of results.
    """

    def __init__(
        self,
        staging: Staging,
        results: Sequence[Polynomial],
        scalar: ScalarType = REAL,
        block_size: int = 1,
        others: Sequence[Polynomial] = (),
    ) -> None:
        self._scalar = scalar
        self._sums = Sums(staging)
        self._results = self._sums.add(results, block_size)
        self._others = self._sums.add(others, block_size) if others else Results(0, [], {})
        self.poles = self._sums.poles
        self.leaves: dict[int, list[sp.Expr]] = {}
        self._loops: dict[int, list[list[int]]] = {}
        self._sizes: dict[int, int] = {}
        self._places = {ONE: 0, ZERO: 1}
        for stage in CELL, POINT:
            atoms = {atom for atom in (*self._sums.leaves, *self._sums.sums) if self._sums.stage(atom) == stage}
            self._lay_out(stage, atoms)
        self._lay_out(TRIAL, self._sums.at_trial(self._results))

    def of_others(self) -> Schedule:
        """The schedule of the other results. It reads the same arrays of the cell and the point."""
        other = copy.copy(self)
        other._results = self._others
        other._lay_out(TRIAL, self._sums.at_trial(self._others))
        return other

    def _lay_out(self, stage: int, atoms: set[int]) -> None:
        """Give the atoms their places. The dictionaries are made anew, since a copy may share the old ones."""
        leaves = {atom: leaf for atom, leaf in self._sums.leaves.items() if atom in atoms}
        loops = self._sums.loops(atoms)
        in_order = [*leaves, *(self.poles if stage == TRIAL else ()), *(atom for loop in loops for atom in loop)]
        self.leaves = self.leaves | {stage: list(leaves.values())}
        self._loops = self._loops | {stage: loops}
        self._sizes = self._sizes | {stage: len(in_order) + 2}
        self._places = self._places | {atom: place for place, atom in enumerate(in_order, 2)}

    def place(self, atom: int) -> int:
        return self._places[atom]

    def begin(self, code: Builder, stage: int, leaves: Sequence[Scalar]) -> Scalars:
        """The stage's array, with the values of its leaves."""
        own = self._scalar.array(code, f"at_{_NAMES[stage]}", self._sizes[stage], False)
        for place, value in enumerate([code.real(1), code.real(0), *leaves]):
            own[place] = value
        return own

    def complete(self, code: Builder, arrays: Mapping[int, Scalars]) -> None:
        """Fill in the sums of the last of these stages."""
        stage = max(arrays)
        loops = _Loops(code, _NAMES[stage], self._scalar, arrays, self._places)
        for atoms in self._loops[stage]:
            loops.fill(arrays[stage], {self.place(atom): self._sums.sums[atom] for atom in atoms})

    def results(self, code: Builder, name: str, arrays: Mapping[int, Scalars]) -> Scalars:
        """They do not depend on each other, so those of each shape get a loop that does no more than they need."""
        size, blocks, sums = self._results
        values = self._scalar.array(code, name, size, False)
        shapes: dict[object, dict[int, Sum]] = defaultdict(dict)
        for place, each in sums.items():
            is_copy = each.factors == {ONE}
            shapes[each.kind, is_copy][place] = each
        loops = _Loops(code, name, self._scalar, arrays, self._places)
        for of_one_shape in shapes.values():
            loops.fill(values, of_one_shape)
        for alike in blocks:
            loops.fill_blocks(values, alike)
        return values


class CellTables:
    """Long real expressions of the cell alone, as loops over tables, which compile at once."""

    def __init__(self, exprs: Iterable[sp.Expr], definitions: Definitions) -> None:
        staging = CellStaging(definitions)
        self._schedule = Schedule(staging, [staging.expanded(expr)[0] for expr in exprs])
        self._definitions = definitions

    def values(self, code: Builder, name: str, known: Known) -> Array:
        leaves = lower(code, self._schedule.leaves[CELL], known, self._definitions)
        arrays = {CELL: self._schedule.begin(code, CELL, leaves)}
        self._schedule.complete(code, arrays)
        values: Array = self._schedule.results(code, name, arrays)
        return values


class _BlockRows(NamedTuple):
    """A sparse matrix of weights, in the block compressed row format.

    A block has `height` rows, and only the columns in which one of them has a weight. Those of block i are `columns`
    from ``starts[i]`` to ``starts[i + 1]``. Each is a pair of atoms, and has `height` consecutive `weights`. The sums
    of the rows go to `places`.
    """

    height: int
    starts: list[int]
    columns: list[tuple[int, int]]
    weights: list[Any]
    places: list[int]


def _block_rows(sums: Mapping[int, Sum], blocks: list[list[int]], source: int) -> _BlockRows:
    """A block that is too low is filled with copies of its first row, which is then merely written again."""
    height = max(map(len, blocks))
    matrix = _BlockRows(height, starts=[0], columns=[], weights=[], places=[])
    for block in blocks:
        places = block + block[:1] * (height - len(block))
        rows = [{(left, right): weight for weight, left, right in sums[place].terms} for place in places]
        columns = dict.fromkeys(column for row in rows for column in row)
        matrix.places.extend(places)
        matrix.columns.extend(columns)
        matrix.weights.extend(row.get(column, no_weight(source)) for column in columns for row in rows)
        matrix.starts.append(len(matrix.columns))
    return matrix


class _Loops(NamedTuple):
    """Writes loops over tables, whose names begin with `name`. The factors are in the last stage of the `arrays`."""

    code: Builder
    name: str
    scalar: ScalarType
    arrays: Mapping[int, Scalars]
    places: Mapping[int, int]  # of each atom, in the array of its stage

    def fill(self, target: Scalars, sums: Mapping[int, Sum]) -> None:
        """Put each sum at its place. They are all of one kind."""
        length, _, source = next(iter(sums.values())).kind
        if length == LONG:
            self._fill_long_sums(target, sums, source)
            return
        for i in self.code.range(len(sums)):
            self.code.heading("A short sum of weight * left * right; tables give the factors and the sum's place.")
            first, *rest = (self._term(source, [each.terms[n] for each in sums.values()], i) for n in range(length))
            target[self._looked_up("places", sums, i)] = sum(rest, first)

    def fill_blocks(self, target: Scalars, blocks: Alike) -> None:
        by_operand = list(zip(*blocks.operands.values(), strict=True))
        for i in self.code.range(len(blocks.operands)):
            self.code.heading("A block of entries, from the operands that the tables locate.")
            operands = [
                self.arrays[stage][self._looked_up("operands", map(self.places.__getitem__, atoms), i)]
                for stage, atoms in zip(blocks.stages, by_operand, strict=True)
            ]
            first = self._looked_up("places", blocks.operands, i)
            for place, terms in enumerate(blocks.pattern):
                products = (sign * math.prod(operands[number] for number in numbers) for sign, numbers in terms)
                target[first + place] = sum(products)

    def _fill_long_sums(self, target: Scalars, sums: Mapping[int, Sum], source: int) -> None:
        """y = W x, where y holds the sums, x their distinct products of two factors, and W the weights.

        The rows of one block of W share each x, and their additions do not wait on each other.
        """
        code = self.code
        matrix = _block_rows(sums, self._row_blocks(target, sums), source)
        height = matrix.height
        starts = code.table(f"{self.name}_starts", matrix.starts, "int", "For each block of long sums, its first term.")
        for block in code.range(len(matrix.starts) - 1):
            code.heading(
                "Long sums of weight * left * right, whose terms run from one start in the tables to the next."
            )
            totals = [self.scalar.variable(code, "total") for _ in range(height)]
            for column in code.range(starts[block], starts[block + 1]):
                product = self._product(matrix.columns, column)
                for row, total in enumerate(totals):
                    total.add(self._weight(source, matrix.weights, height * column + row) * product)
            for row, total in enumerate(totals):
                target[self._looked_up("places", matrix.places, height * block + row)] = total.value

    def _row_blocks(self, target: Scalars, sums: Mapping[int, Sum]) -> list[list[int]]:
        """The places of the sums, in blocks of `_BLOCK_HEIGHT`; or singly, if over half of the weights would be 0."""
        reads_target = target is self.arrays[max(self.arrays)]  # then a sum must wait for those that it reads
        reads = {place: {self.places[atom] for atom in each.factors if reads_target} for place, each in sums.items()}
        blocks = in_blocks(sums, reads, _BLOCK_HEIGHT)
        columns = sum(len({product for place in block for product in sums[place].products}) for block in blocks)
        weights = sum(len(each.terms) for each in sums.values())
        return blocks if 2 * weights >= _BLOCK_HEIGHT * columns else [[place] for place in sums]

    def _term(self, source: int, terms: Sequence[Summand], i: Value) -> Scalar:
        """The i-th of the terms."""
        weight = self._weight(source, [term.weight for term in terms], i)
        return weight * self._product([(term.left, term.right) for term in terms], i)

    def _weight(self, source: int, weights: Sequence[Any], i: Value) -> Scalar:
        if source == NUMBER:
            numbers = self.code.table(f"{self.name}_weights", map(exact, weights), summary="For each term, its weight.")
            return self.scalar.of(self.code, numbers[i])
        return self.arrays[source][self._looked_up("weights", map(self.places.__getitem__, weights), i)]

    def _product(self, pairs: Sequence[tuple[int, int]], i: Value) -> Scalar:
        own = self.arrays[max(self.arrays)]
        product = self.scalar.of(self.code, 1)
        for role, atoms in zip(("left", "right"), zip(*pairs, strict=True), strict=True):
            if set(atoms) != {ONE}:
                product *= own[self._looked_up(role, map(self.places.__getitem__, atoms), i)]
        return product

    def _looked_up(self, role: str, places: Iterable[int], i: Value) -> Value:
        """The i-th of the places. Consecutive ones need no table."""
        listed = list(places)
        if listed == list(range(listed[0], listed[0] + len(listed))):
            return listed[0] + i
        return self.code.table(f"{self.name}_{role}", listed, "int", _ROLES[role])[i]
