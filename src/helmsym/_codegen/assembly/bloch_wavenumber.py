"""From k and a direction to the complex Bloch wavenumber K. `kernels.forward_wave` says which root that is."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from helmsym._codegen.assembly.cell import CellSetUp
from helmsym._codegen.kernels.forward_wave import Relation, WaveSearch
from helmsym._codegen.kinds.cleared import ClearedRelation, Excitation
from helmsym._codegen.kinds.model import LOWEST_CUTOFF, Bloch, State
from helmsym._codegen.kinds.noise import least_b
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexVariable
from helmsym._codegen.neutral.numbers import Complex
from helmsym._codegen.neutral.program import Routine, Value
from helmsym._geometry.zone import corners, faces
from helmsym.symbols import R

_FEW_NODES, _MANY_NODES = 8, 32  # in K²; the second search is made only where the first is not certain
# In units of the distance from Γ to the zone's corner: the radius of the nodes, and a uniform law's highest k.
_RADIUS = 0.9
_HIGHEST_K = 1.415
_LARGEST_B = Fraction(2)  # of a uniform law, whose series in b fail beyond it
_LARGEST_B_OF_TABLES = Fraction(17, 10)  # a thick wall's series ends at √3, and its slope is infinite there


class BlochWavenumber:
    def __init__(self, cell: CellSetUp[ClearedRelation], is_lossy: bool) -> None:
        self.cell = cell
        self.model = cell.model
        self.is_lossy = is_lossy
        self.has_light_lines = self.model.continued.has_light_lines
        self.lattice = cell.law.domain.lattice
        self.largest_b = _LARGEST_B_OF_TABLES if cell.law.domain.tabulated else _LARGEST_B
        self.power = 2 if self.model.is_even else 1
        degree = self.model.continued.degree
        self.exact_nodes = math.inf if degree is None else degree // self.power + 1

    @property
    def method(self) -> str:
        """How its root is chosen, for the header."""
        if self.has_light_lines:
            text = "K is the root inside the zone that decays most slowly, up to k period = "
            text += f"{float(self._in_corners(_HIGHEST_K))} and b = {float(self.largest_b):g}."
        else:
            text = "K is the smallest root, if that is inside the zone."
        if self.model.floor is not None:
            text += f" It is NaN below b = {2.0**-self.model.floor:.0e}, where rounding spoils the relation."
        return text

    @cached_property
    def kernel(self) -> Routine:
        code = Builder()
        array, scale, state = self.cell.open(code)
        k, direction = code.parameter("k"), code.parameter("direction")
        given = code.let("given", k * scale.period)
        floored = code.let("scaled", code.larger(code.epsilon, given))
        excitation = Excitation(floored, code.cos(direction), code.sin(direction))
        allowed = code.let("allowed", self._is_allowed(code, state, given) & ~code.isnan(direction - direction))

        few, many = (int(min(self.exact_nodes, 2 * nodes // self.power)) for nodes in (_FEW_NODES, _MANY_NODES))
        found = ComplexVariable(code, "K", Complex(*code.call(self._search("forward_wave", few), array, *excitation)))
        if many > few:
            with code.when(allowed & code.isnan(found.value.re)):
                found.set(Complex(*code.call(self._search("careful_forward_wave", many), array, *excitation)))
        wavenumber = found.value
        bloch = Bloch(abs(wavenumber.re), excitation.ux, excitation.uy)
        allowed &= self.cell.signs.hold(code, state, bloch, excitation.k)

        # Below k = ε, a wave that passes through k = 0 is in proportion to k, and one in a gap is constant.
        passes_through_zero = wavenumber.size < LOWEST_CUTOFF
        k_over_floor = code.let("k_over_floor", code.select(passes_through_zero, given / excitation.k, 1))
        wavenumber *= code.only_if(allowed, k_over_floor * scale.inverse)
        summary = "The complex Bloch wavenumber at one k."
        return code.finish("bloch_wavenumber_at", summary, real_part=wavenumber.re, imaginary_part=wavenumber.im)

    @cached_property
    def relation(self) -> Routine:
        code = Builder()
        state = self.cell.open(code).state
        excitation = Excitation(*map(code.parameter, Excitation._fields))
        shared = [code.array_parameter(name, size) for name, size in self._shared[1].items()]
        value = self.model.at(code, state, excitation, shared, Complex(code.parameter("re_K"), code.parameter("im_K")))
        summary = "The law's relation at the Bloch vector K (ux, uy), times all that it divides by."
        return code.finish("complex_relation", summary, re_value=value.re, im_value=value.im)

    @cached_property
    def _shared(self) -> tuple[Routine, dict[str, int]]:
        """The routine, and the sizes of its arrays."""
        code = Builder()
        state = self.cell.open(code).state
        excitation = Excitation(*map(code.parameter, Excitation._fields))
        arrays = {array.storage.name: array for array in self.model.shared(code, state, excitation)}
        routine = code.finish("at_frequency", "What all the trials of K share, at one k and one direction.", **arrays)
        return routine, {name: array.size for name, array in arrays.items()}

    def _is_allowed(self, code: Builder, state: State, k: Value) -> Value:
        b: Value = k * state[R]
        allowed = k >= 0 if self.model.floor is None else b >= least_b(code, self.model.floor)
        if self.has_light_lines:
            allowed &= (k <= self._in_corners(_HIGHEST_K)) & (b <= self.largest_b)
        return allowed

    def _search(self, name: str, nodes: int) -> Routine:
        code = Builder()
        cell = self.cell.open(code).array
        excitation = Excitation(*map(code.parameter, Excitation._fields))
        search = WaveSearch(
            code,
            k=excitation.k,
            relation_at=lambda k: self._relation_at(code, cell, excitation._replace(k=k)),
            edge=code.let("edge", self._edge(code, excitation)),
            radius=self._in_corners(_RADIUS),
            power=self.power,
            nodes=nodes,
            is_exact=nodes == self.exact_nodes,
            has_light_lines=self.has_light_lines,
            is_lossy=self.is_lossy,
        )
        wavenumber = search.forward_wave()
        summary = f"K times the period, from {nodes} samples of the relation on a circle; or NaN."
        return code.finish(name, summary, re_K=wavenumber.re, im_K=wavenumber.im)

    def _relation_at(self, code: Builder, cell: Array, excitation: Excitation) -> Relation:
        routine, sizes = self._shared
        shared = code.call(routine, cell, *excitation) if sizes else []
        return lambda wavenumber: Complex(*code.call(self.relation, cell, *excitation, *shared, *wavenumber))

    def _edge(self, code: Builder, excitation: Excitation) -> Value:
        """The least of |G|² / 2|G · u|, over the reciprocal vectors G whose bisectors bound the zone."""
        inverse = code.real(0)
        for face in faces(self.lattice):
            x, y = (Fraction(f"{part:.15f}") for part in 2 * face / (face @ face))
            inverse = code.larger(inverse, abs(x * excitation.ux + y * excitation.uy))
        return 1 / inverse

    def _in_corners(self, multiple: float) -> Fraction:
        """That multiple of the distance from Γ to the zone's corner, rounded so that every machine prints it alike."""
        return Fraction(f"{multiple * np.hypot(*corners(self.lattice).T).max():.2f}")
