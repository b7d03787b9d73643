"""From k and a direction to the complex Bloch wavenumber K. `kernels.forward_wave` says which root that is."""

import math
from fractions import Fraction
from functools import cached_property

import numpy as np

from helmsym._codegen.assembly.cell import Cell
from helmsym._codegen.kernels.forward_wave import Relation, WaveSearch
from helmsym._codegen.kinds.cleared import Cleared, Excitation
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
_RADIUS, _HIGHEST_K = 0.9, 1.415
_LARGEST_B = Fraction(2)  # of a uniform law, whose series in b fail beyond it
_LARGEST_B_OF_TABLES = Fraction(17, 10)  # a thick wall's series ends at √3, and its slope is infinite there


class BlochWavenumber:
    def __init__(self, cell: Cell[Cleared], is_lossy: bool) -> None:
        self.cell, self.model, self.is_lossy = cell, cell.model, is_lossy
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
        b = Builder()
        array, scale, state = self.cell.open(b)
        k, direction = b.parameter("k"), b.parameter("direction")
        given = b.let("given", k * scale.period)
        excitation = Excitation(b.let("scaled", b.larger(b.epsilon, given)), b.cos(direction), b.sin(direction))
        allowed = b.let("allowed", self._is_allowed(b, state, given) & ~b.isnan(direction - direction))

        few, many = (int(min(self.exact_nodes, 2 * nodes // self.power)) for nodes in (_FEW_NODES, _MANY_NODES))
        found = ComplexVariable(b, "K", Complex(*b.call(self._search("forward_wave", few), array, *excitation)))
        if many > few:
            with b.when(allowed & b.isnan(found.value.re)):
                found.set(Complex(*b.call(self._search("careful_forward_wave", many), array, *excitation)))
        wavenumber = found.value
        allowed &= self.cell.signs.hold(b, state, Bloch(abs(wavenumber.re), excitation.ux, excitation.uy), excitation.k)

        # Below k = ε, a wave that passes through k = 0 is in proportion to k, and one in a gap is constant.
        passes_through_zero = wavenumber.size < LOWEST_CUTOFF
        k_over_floor = b.let("k_over_floor", b.select(passes_through_zero, given / excitation.k, 1))
        wavenumber *= b.only_if(allowed, k_over_floor * scale.inverse)
        summary = "The complex Bloch wavenumber at one k."
        return b.finish("bloch_wavenumber_at", summary, real_part=wavenumber.re, imaginary_part=wavenumber.im)

    @cached_property
    def relation(self) -> Routine:
        b = Builder()
        state, excitation = self.cell.open(b).state, Excitation(*map(b.parameter, Excitation._fields))
        shared = [b.array_parameter(name, size) for name, size in self._shared[1].items()]
        value = self.model.at(b, state, excitation, shared, Complex(b.parameter("re_K"), b.parameter("im_K")))
        summary = "The law's relation at the Bloch vector K (ux, uy), times all that it divides by."
        return b.finish("complex_relation", summary, re_value=value.re, im_value=value.im)

    @cached_property
    def _shared(self) -> tuple[Routine, dict[str, int]]:
        """The routine, and the sizes of its arrays."""
        b = Builder()
        state, excitation = self.cell.open(b).state, Excitation(*map(b.parameter, Excitation._fields))
        arrays = {array.storage.name: array for array in self.model.shared(b, state, excitation)}
        routine = b.finish("at_frequency", "What all the trials of K share, at one k and one direction.", **arrays)
        return routine, {name: array.size for name, array in arrays.items()}

    def _is_allowed(self, b: Builder, state: State, k: Value) -> Value:
        size: Value = k * state[R]
        allowed = k >= 0 if self.model.floor is None else size >= least_b(b, self.model.floor)
        if self.has_light_lines:
            allowed &= (k <= self._in_corners(_HIGHEST_K)) & (size <= self.largest_b)
        return allowed

    def _search(self, name: str, nodes: int) -> Routine:
        b = Builder()
        cell, excitation = self.cell.open(b).array, Excitation(*map(b.parameter, Excitation._fields))
        search = WaveSearch(
            b,
            k=excitation.k,
            relation_at=lambda k: self._relation_at(b, cell, excitation._replace(k=k)),
            edge=b.let("edge", self._edge(b, excitation)),
            radius=self._in_corners(_RADIUS),
            power=self.power,
            nodes=nodes,
            is_exact=nodes == self.exact_nodes,
            has_light_lines=self.has_light_lines,
            is_lossy=self.is_lossy,
        )
        wavenumber = search.forward_wave()
        summary = f"K times the period, from {nodes} samples of the relation on a circle; or NaN."
        return b.finish(name, summary, re_K=wavenumber.re, im_K=wavenumber.im)

    def _relation_at(self, b: Builder, cell: Array, excitation: Excitation) -> Relation:
        routine, sizes = self._shared
        shared = b.call(routine, cell, *excitation) if sizes else []
        return lambda wavenumber: Complex(*b.call(self.relation, cell, *excitation, *shared, *wavenumber))

    def _edge(self, b: Builder, excitation: Excitation) -> Value:
        """The least of |G|² / 2|G · u|, over the reciprocal vectors G whose bisectors bound the zone."""
        inverse = b.real(0)
        for face in faces(self.lattice):
            x, y = (Fraction(f"{part:.15f}") for part in 2 * face / (face @ face))
            inverse = b.larger(inverse, abs(x * excitation.ux + y * excitation.uy))
        return 1 / inverse

    def _in_corners(self, multiple: float) -> Fraction:
        """That multiple of the distance from Γ to the zone's corner, rounded so that every machine prints it alike."""
        return Fraction(f"{multiple * np.hypot(*corners(self.lattice).T).max():.2f}")
