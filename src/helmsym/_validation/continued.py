"""A law's formula and a user's system at a complex Bloch wavenumber, each with no help from the generator."""

from collections.abc import Callable
from functools import cache, cached_property, lru_cache

import mpmath
import numpy as np

from helmsym._codegen.kinds.matrix import has_light_lines
from helmsym._laws.cells import Shape
from helmsym._laws.code import specification
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.higher.constants import exact_area
from helmsym._systems.continuation import continued_formula, continued_system
from helmsym._systems.functions import SystemDeterminant
from helmsym._systems.precise import MpNumber
from helmsym._systems.reading import CheckedSystem
from helmsym._systems.waves import WaveFinder
from helmsym._types import Complexes, Floats
from helmsym._validation.written import with_limits

RelationOfK = Callable[[MpNumber], MpNumber]  # at one k and one direction, as a function of K


@lru_cache(maxsize=8)
def keeps_light_lines(law: Law) -> bool:
    """Whether the law is a uniform one, as a determinant of the user's may be too."""
    return law.uniform or has_light_lines(specification(record_of(law)))


class ContinuedLaw:
    def __init__(self, law: Law) -> None:
        self._lattice = record_of(law).lattice
        self._formula = continued_formula(record_of(law).formula)
        self.is_periodic = keeps_light_lines(law)
        self._evaluator = cache(self._new_evaluator)

    def relation(self, shape: Shape, direction: float, k: float, digits: int) -> RelationOfK:
        in_cell = self._in_cell(shape, direction, digits)
        return lambda wavenumber: in_cell(k, wavenumber.real, wavenumber.imag)

    def finder(self, shape: Shape, direction: float, digits: int) -> WaveFinder:
        """For a `shape` of period 1. With values that are exact to so many digits, its roots are exact as doubles."""
        in_cell = self._in_cell(shape, direction, digits)

        def logarithm(k: Floats, wavenumbers: Complexes) -> Complexes:
            points = zip(k.tolist(), wavenumbers.real.tolist(), wavenumbers.imag.tolist(), strict=True)
            return np.array([complex(mpmath.log(in_cell(*point))) for point in points], complex)

        return WaveFinder(logarithm, self._lattice, direction, self.is_periodic)

    def has_value(self, shape: Shape, k: float) -> bool:
        """Whether each function of real numbers is inside its real domain, as the code needs it to be."""
        return bool(mpmath.isfinite(self._evaluator(15, True, 0)(*shape.values(), 0.3)(k, 1.3 * k, 0.4 * k)))

    def _in_cell(self, shape: Shape, direction: float, digits: int) -> Callable[..., MpNumber]:
        def relation_in(spare: int, values: tuple[MpNumber, ...]) -> Callable[..., MpNumber]:
            return self._evaluator(digits, False, spare)(*values, direction)

        return with_limits(relation_in, tuple(shape.values()), self._formula.parameters[:-1])

    def _new_evaluator(self, digits: int, real: bool, spare: int) -> Callable[..., Callable[..., MpNumber]]:
        return evaluator(self._formula, exact_area(self._lattice).evalf(digits + 10), digits, real=real, spare=spare)


class ContinuedSystem:
    def __init__(self, system: CheckedSystem) -> None:
        self._system = continued_system(system)
        self.is_periodic = any(isinstance(part, BlochSum) for part in system.parts(system.matrix.flat()))

    @cached_property
    def _determinant(self) -> SystemDeterminant:
        return SystemDeterminant(self._system)

    def relation(self, shape: Shape, direction: float, k: float, digits: int) -> RelationOfK:
        precise = self._determinant.precise(digits)
        values = (*shape.values(), direction)
        return lambda wavenumber: precise.curve(values, wavenumber.real, wavenumber.imag)(k)

    def finder(self, shape: Shape, direction: float) -> WaveFinder:
        """For a `shape` of period 1, in double precision."""
        functions = self._determinant.for_cell([*shape.values(), direction])

        def logarithm(k: Floats, wavenumbers: Complexes) -> Complexes:
            vectors = np.column_stack([wavenumbers.real, wavenumbers.imag])
            return functions(vectors).fast(np.arange(len(k)), k)

        return WaveFinder(logarithm, self._system.lattice, direction, self.is_periodic)
