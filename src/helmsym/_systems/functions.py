"""A determinant or a list of denominators as numbered functions of k, in double precision or in more digits."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import sympy as sp

from helmsym._systems.equilibration import ANCHORS, Equilibration
from helmsym._systems.precise import PreciseDeterminant
from helmsym._systems.program import Program
from helmsym._systems.reading import CheckedSystem
from helmsym._systems.zeros import Logarithm
from helmsym._types import Floats, Integers, Numbers

GENERIC = np.array([1.0937, 0.6719])  # a Bloch vector on no line of symmetry, at unit area
_DIGITS = 24
_NUMBERS_AT_ONCE = 1 << 18  # so that they stay in the processor's cache


class LogFunctions(NamedTuple):
    """Two ways to the same logarithms."""

    fast: Logarithm
    precise: Logarithm

    def with_fallback(self, owners: Integers, k: Floats) -> Numbers:
        """The fast way, and the precise one where that overflows or cancels to nothing."""
        logs = self.fast(owners, k)
        if (lost := ~np.isfinite(logs)).any():
            logs[lost] = self.precise(owners[lost], k[lost])
        return logs

    def precise_below(self, chosen: Integers, limits: Floats) -> Logarithm:
        """The `chosen` functions, numbered afresh. Each is found in the precise way below its limit of k."""

        def logarithm(owners: Integers, k: Floats) -> Numbers:
            logs = np.empty(len(k), complex)
            is_low = k < limits[owners]
            logs[is_low] = self.precise(chosen[owners[is_low]], k[is_low])
            logs[~is_low] = self.with_fallback(chosen[owners[~is_low]], k[~is_low])
            return logs

        return logarithm


class SystemDeterminant:
    """The determinant of a system's matrix. Lengths are in periods."""

    def __init__(self, system: CheckedSystem) -> None:
        self._system = system
        self._program = Program(system, system.matrix.flat())
        self.precise = cache(lambda digits: PreciseDeterminant(system, digits))

    def entries(self, shape: Sequence[Any]) -> Callable[[Floats, Floats], Numbers]:
        """The function of k and Bloch vectors that gives [point, row, column]."""
        cell = self._program.for_cell([float(value) for value in shape])
        size = self._system.matrix.rows
        return lambda k, vectors: self._program(cell, k, vectors).T.reshape(len(k), size, size)

    def for_cell(self, shape: Sequence[Any]) -> Callable[[Floats], LogFunctions]:
        """Given Bloch vectors, the result has one function for each."""
        entries = self.entries(shape)
        unit = self._system.lattice.area**-0.5
        equilibration = Equilibration(
            ANCHORS * unit, entries(ANCHORS * unit, np.tile(GENERIC * unit, (len(ANCHORS), 1)))
        )
        batch = max(16, _NUMBERS_AT_ONCE // self._program.size)

        def at(vectors: Floats) -> LogFunctions:
            def fast(owners: Integers, k: Floats) -> Numbers:
                logs = np.empty(len(k), complex)
                order = np.argsort(k)  # equal k share their Bessel functions, and only the least need long doubles
                for part in np.array_split(order, max(1, round(len(k) / batch))) if len(k) else ():
                    logs[part] = equilibration.log_determinants(k[part], entries(k[part], vectors[owners[part]]))
                return logs

            return LogFunctions(fast, lambda owners, k: self.precise_logs(shape, vectors[owners], k))

        return at

    def precise_logs(self, shape: Sequence[Any], vectors: Floats, k: Floats) -> Numbers:
        precise = self.precise(_DIGITS)
        logs = np.empty(len(k), complex)
        for index in np.lexsort((-k, *vectors.T)):  # one table of lattice sums serves the lower k at a Bloch vector
            logs[index] = precise.ctx.log(precise.curve(shape, *vectors[index])(k[index]))
        return logs


class Scalars:
    """Expressions that do not depend on the Bloch vector: one function for each. Lengths are in periods."""

    def __init__(self, system: CheckedSystem, expressions: Sequence[sp.Expr]) -> None:
        self.expressions = expressions
        self._program = Program(system, expressions)
        self._alone = cache(
            lambda index: SystemDeterminant(replace(system, matrix=sp.ImmutableMatrix([expressions[index]])))
        )

    def for_cell(self, shape: Sequence[Any]) -> LogFunctions:
        cell = self._program.for_cell([float(value) for value in shape])

        def fast(owners: Integers, k: Floats) -> Numbers:
            distinct, where = np.unique(k, return_inverse=True)
            values = self._program(cell, distinct, np.zeros((len(distinct), 2)))[owners, where]
            with np.errstate(all="ignore"):
                return np.log(values).astype(complex)

        def precise(owners: Integers, k: Floats) -> Numbers:
            logs = np.empty(len(k), complex)
            for owner in np.unique(owners):
                own = k[owners == owner]
                logs[owners == owner] = self._alone(owner).precise_logs(shape, np.zeros((len(own), 2)), own)
            return logs

        return LogFunctions(fast, precise)
