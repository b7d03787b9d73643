"""SymPy expressions as a short list of array operations, for many points at once and in double precision.

Every distinct subexpression has a row in one array. Those of the same kind and the same depth are formed together, so
the number of NumPy calls does not grow with the size of a matrix.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import cache, partial
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from helmsym import symbols as sym
from helmsym._errors import InputError, brief
from helmsym._resonators.aperture import neck_logarithm
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.functions import Tail
from helmsym._symbolic.numerical import NumericalFunction
from helmsym._symbolic.resonator import ResonatorEntry, ThickPoles
from helmsym._systems.reading import CheckedSystem
from helmsym._systems.special import CYLINDER_FUNCTIONS, cylinder_functions, lattice_sums, once_each, real_if_positive
from helmsym._types import Floats, Numbers

OF_POINT = (sym.b, sym.k_B, sym.theta_B)
_OF_CELL = (sym.R, sym.theta_ap, sym.theta_0, sym.h, sym.f, sym.alpha, sym.nu)


class _Step(NamedTuple):
    """``values[results] = operation(values)``."""

    results: Any
    operation: Callable[[Numbers], Numbers]


class Program:
    """`expressions`, in the symbols of `system`. Lengths are in periods."""

    def __init__(self, system: CheckedSystem, expressions: Sequence[sp.Expr]) -> None:
        self._system = system
        inputs = (*OF_POINT, *_OF_CELL, *system.parameters)
        self._rows = {symbol: row for row, symbol in enumerate(inputs)}
        self._constants = [0j] * len(inputs)
        parts = system.parts(expressions)
        self._has_neck = sym.nu in parts
        depths = dict.fromkeys(inputs, 0)
        groups: dict[tuple[bool, int, Hashable], list[sp.Expr]] = defaultdict(list)
        for node, held in parts.items():
            if node in system.definitions:
                self._rows[node] = self._rows[system.definitions[node]]
                depths[node] = depths[system.definitions[node]]
            elif not node.is_Symbol:
                self._rows[node] = len(self._constants)
                is_number = not held and node.is_number  # a symbol may be defined as a number, and is then not held
                self._constants.append(_constant(node) if is_number else 0j)
                depths[node] = 0 if is_number else 1 + max(depths[argument] for argument in node.args)
                if not is_number:
                    groups[not held.isdisjoint(OF_POINT), depths[node], _kind(node)].append(node)
        self._cell_steps: list[_Step] = []
        self._point_steps: list[_Step] = []
        for (varies, _, _), nodes in sorted(groups.items(), key=lambda group: group[0][1]):
            steps = self._point_steps if varies else self._cell_steps
            steps.append(_Step(self._rows_of(nodes), self._operation(nodes)))
        fixed = np.ones(len(self._constants), bool)
        for step in self._point_steps:
            fixed[step.results] = False
        self._fixed = np.flatnonzero(fixed)
        self._outputs = self._rows_of(expressions)

    @property
    def size(self) -> int:
        """How many numbers it holds for each point."""
        return len(self._constants)

    def for_cell(self, shape: Sequence[float]) -> Numbers:
        """All that does not depend on k or the Bloch vector, for (radius, half_angle, …, period, *parameters)."""
        radius, half_angle, orientation, aspect, period, *own = shape
        ratio = radius / period
        fraction = math.pi * ratio**2 / self._system.lattice.area
        neck = neck_logarithm(aspect) if self._has_neck else math.nan
        given = [ratio, half_angle, orientation, aspect, fraction, 1 - 2 * aspect * half_angle, neck, *own]
        values = np.array(self._constants)[:, None]
        values[len(OF_POINT) : len(OF_POINT) + len(given), 0] = given
        with np.errstate(all="ignore"):
            for results, operation in self._cell_steps:
                values[results] = operation(values)
        return values

    def __call__(self, cell: Numbers, k: Floats, vectors: Floats) -> Numbers:
        """[expression, point]. They are long doubles if doubles would overflow or underflow."""
        try:
            with np.errstate(all="ignore", over="raise", under="raise"):
                return self._run(cell, k, vectors, np.complex128)
        except FloatingPointError:
            with np.errstate(all="ignore"):
                return self._run(cell, k, vectors, np.clongdouble)

    def _run(self, cell: Numbers, k: Floats, vectors: Floats, number: type) -> Numbers:
        values: Numbers = np.empty((self.size, len(k)), number)
        values[self._fixed] = cell[self._fixed]
        kx, ky = vectors.T
        values[: len(OF_POINT)] = k * cell[self._rows[sym.R]].real, np.hypot(kx, ky) / k, np.arctan2(ky, kx)
        for results, operation in self._point_steps:
            values[results] = operation(values)
        return np.asarray(values[self._outputs])

    def _rows_of(self, nodes: Sequence[sp.Expr]) -> Any:
        return np.array([self._rows[node] for node in nodes], int)

    def _operation(self, nodes: list[sp.Expr]) -> Callable[[Numbers], Numbers]:
        """What forms `nodes`, which are of one `_kind`."""
        first = nodes[0]
        arguments = np.array([self._rows_of(node.args) for node in nodes]).T  # [argument, node]
        if first.is_Add or first.is_Mul:
            return partial(_combined, np.add if first.is_Add else np.multiply, arguments)
        if first.is_Pow and first.exp.is_Integer:
            exponent = int(first.exp)
            return lambda values: values[arguments[0]] ** exponent
        if _is_cylinder_function(first):
            family = cylinder_functions([type(node) for node in nodes], [int(node.args[0]) for node in nodes])
            return lambda values: family(values[arguments[1, 0]])
        if isinstance(first, BlochSum):
            sums = lattice_sums(self._system.lattice, [int(node.args[0]) for node in nodes])
            return lambda values: sums(*values[arguments[1:4, 0]])
        if isinstance(first, Tail | ResonatorEntry | ThickPoles):
            return partial(_of_one_array, type(first), arguments[:, 0], first.args.index(first.argument))
        function = _in_numpy(first.func, len(first.args))
        return lambda values: function(values[arguments])


def _constant(node: sp.Expr) -> complex:
    try:
        return complex(node.p / node.q if node.is_Rational else node)
    except (TypeError, OverflowError):
        return complex(math.nan)  # left to the evaluation in many digits


def _is_cylinder_function(node: sp.Expr) -> bool:
    return type(node) in CYLINDER_FUNCTIONS and bool(node.args[0].is_Integer)


def _kind(node: sp.Expr) -> Hashable:
    """What nodes must share to be formed together."""
    if node.is_Pow and node.exp.is_Integer:
        return sp.Pow, "whole", node.exp
    if _is_cylinder_function(node):
        return "cylinder", node.args[1]
    if isinstance(node, BlochSum):
        return BlochSum, node.args[1:4]
    return node if isinstance(node, Tail | ResonatorEntry | ThickPoles) else (node.func, len(node.args))


def _combined(operation: np.ufunc, arguments: Any, values: Numbers) -> Numbers:
    total: Numbers = values[arguments[0]]
    for rows in arguments[1:]:
        operation(total, values[rows], out=total)
    return total


def _of_one_array(head: type[NumericalFunction], arguments: Any, place: int, values: Numbers) -> Numbers:
    """A function of ours. Its arguments but the one at `place` are the same at all points, as a rule."""
    given = values[arguments].astype(complex)
    others = np.delete(given, place, axis=0)
    if others.imag.any() or (others != others[:, :1]).any():
        return np.asarray(head._in_numpy(*map(real_if_positive, given)))
    fixed = given[:, 0].real.tolist()
    return once_each(lambda x: head._in_numpy(*fixed[:place], x, *fixed[place + 1 :]), given[place])


@cache
def _in_numpy(head: type, count: int) -> Callable[[Numbers], Numbers]:
    """Any other function, of an array [argument, …]."""
    arguments = sp.symbols(f"x:{count}")
    try:
        function = sp.lambdify(arguments, head(*arguments), ["scipy", "numpy"])
        function(*np.full((count, 2), 0.5))
    except (NameError, NotImplementedError, TypeError, ValueError):
        raise InputError(f"system holds the function {brief(head.__name__)}, which has no values in SciPy") from None

    def call(given: Numbers) -> Numbers:
        if head not in (sp.Pow, sp.exp, sp.log, sp.conjugate):  # SciPy takes no long doubles
            given = given.astype(complex)
        given = given + 0.0  # SymPy's values on a cut are those from above, whatever the sign of a zero
        try:
            return np.asarray(function(*given))
        except TypeError:  # it takes only real numbers, as the order of a Bessel function is
            return np.asarray(function(*(part if part.imag.any() else part.real for part in given)))

    return call
