"""Among the roots K of a relation at one k and one direction, the forward wave that is wanted.

A wave is forward if it decays along the direction or, without decay, if dk/dK > 0. A uniform law has the lattice's
evanescent waves too, and the wave that decays most slowly is taken. Any other law is an expansion about K = 0, and
only its smallest root means anything.

The unknown is x = (K/radius)^power, and the relation is sampled where |x| = 1.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

import sympy as sp

from helmsym._codegen.kernels.complex_roots import Zero, interpolant, parabola_at, polynomial_roots, refined
from helmsym._codegen.neutral.builder import Array, Builder
from helmsym._codegen.neutral.complexes import ComplexArray, ComplexVariable, chosen, named, square_root
from helmsym._codegen.neutral.numbers import Complex, constant
from helmsym._codegen.neutral.program import Value

_LARGEST_TAIL = Fraction(1, 16)  # the interpolant is trusted out to where its last terms reach this
_SLACK = Fraction(1, 32)  # of the distance to the zone's edge; a law is not periodic, so a wave may pass it so far
_NUDGE = Fraction(1, 2**20)  # the relative change in k that shows which way a wave carries power
_ROUNDING = 2**12  # in units of ε: a smaller imaginary part is not a decay
_TIE = Fraction(1, 2**20)  # the weight in a cost of what only breaks ties
# An estimate of K is never taken to be better than the first; past the second, refining it may find another root.
_LEAST_DOUBT, _MOST_DOUBT = Fraction(1, 2**10), Fraction(1, 4)

Relation = Callable[[Complex], Complex]


class _Estimates(NamedTuple):
    """The relation times `scale` is about the polynomial in x with these `coefficients`, where |x| is below `reach`.

    On the circle of nodes, the polynomial is off by about its `tail`.
    """

    coefficients: ComplexArray
    scale: Value
    reach: Value
    tail: Value


@dataclass(frozen=True)
class WaveSearch:
    """Lengths are in periods.

    Attributes
    ----------
    relation_at
        Given a k, it does the work that depends on that, and returns the relation as a function of K.
    edge
        The distance from Γ to the zone's edge, along the direction.
    power
        2 if the relation is even in K, and otherwise 1.
    nodes, is_exact
        The number of samples, and whether the relation is a polynomial of a lower degree than that.
    has_light_lines, is_lossy
        Whether the law has poles on the light lines, as a uniform law does; and whether it is complex.
    """

    code: Builder
    k: Value
    relation_at: Callable[[Value], Relation]
    edge: Value
    radius: Fraction
    power: int
    nodes: int
    is_exact: bool
    has_light_lines: bool
    is_lossy: bool

    def forward_wave(self) -> Complex:
        """K, or NaN. The interpolant's roots are refined in order of promise, until none is left that could win."""
        code = self.code
        relation = self.relation_at(self.k)
        code.heading("A polynomial through samples of the relation, and its roots")
        estimates = self._estimates(relation)
        roots = polynomial_roots(code, estimates.coefficients)
        code.heading("The lowest cost that each root could turn out to have")
        lower_bounds = code.array("lower_bounds", roots.size, cleared=False)
        for j in code.range(roots.size):
            lower_bounds[j] = self._lower_bound(estimates, roots[j])

        code.heading("Refine each root that could be the wave, and keep the one of least cost")
        infinity = 1 / code.epsilon
        best = ComplexVariable(code, "best", Complex(code.nan, code.nan))
        best_cost = code.variable("best_cost", infinity)
        is_lost = code.variable("is_lost", code.false)
        # The most by which a root has beaten its bound, as the next one may.
        bound_violation = code.variable("bound_violation")
        for _ in code.range(max(roots.size, 2)):  # only a loop of two passes or more can be left
            estimate, lower_bound = _most_promising(code, roots, lower_bounds)
            code.leave(~(lower_bound < best_cost.value + bound_violation.value + _LEAST_DOUBT))
            zero = self._refined(relation, estimates, estimate)
            is_lost.set(code.isnan(zero.place.re))
            code.leave(is_lost.value)
            code.heading("Which way this wave goes, and its cost")
            _move_partner(code, roots, estimate, zero.place)
            wave, cost = self._with_cost(zero, estimates.scale)
            # A cost of NaN changes none of these.
            bound_violation.set(code.larger(lower_bound - cost, bound_violation.value))
            best.set(chosen(code, cost < best_cost.value, wave, best.value))
            best_cost.set(code.smaller(cost, best_cost.value))

        code.heading("No root in the zone that could cost less may have been lost, or beyond the polynomial's reach")
        cost = best_cost.value
        farthest_rival = code.sqrt(self.edge**2 + cost**2) if self.has_light_lines else cost
        is_certain = ~is_lost.value & ((farthest_rival / self.radius) ** self.power <= estimates.reach)
        return best.value * code.only_if(is_certain & self._is_in_zone(best.value), code.real(1))

    def _estimates(self, relation: Relation) -> _Estimates:
        code = self.code
        angles = [sp.pi * sp.Rational(2 * n + 1, self.nodes * self.power) for n in range(self.nodes)]
        cosines = code.table(
            "node_cosines",
            [constant(sp.cos(angle, evaluate=False)) for angle in angles],
            summary="The cosines of the angles at which K is sampled.",
        )
        sines = code.table(
            "node_sines",
            [constant(sp.sin(angle, evaluate=False)) for angle in angles],
            summary="The sines of the angles at which K is sampled.",
        )

        def sampled(n: Value) -> tuple[Complex, Complex]:
            unit = Complex(cosines[n], sines[n])
            return unit**self.power, relation(unit * self.radius)

        coefficients = interpolant(code, self.nodes, sampled)
        scale = code.let("scale", 1 / sum(coefficients[j].size for j in range(min(self.nodes, 3))))
        for j in code.range(self.nodes):
            coefficients[j] *= scale
        if self.is_exact:
            return _Estimates(coefficients, scale, 1 / code.epsilon, code.real(0))

        # The terms that are left out are taken to be no larger than the last two.
        tail = code.let("tail", coefficients[self.nodes - 1].size + coefficients[self.nodes - 2].size + code.epsilon)
        is_resolved = tail <= _LARGEST_TAIL
        reach = code.let("reach", code.only_if(is_resolved, code.exp(code.log(_LARGEST_TAIL / tail) / self.nodes)))
        return _Estimates(coefficients, scale, reach, tail)

    def _wavenumber_error(self, estimates: _Estimates, x: Complex) -> Value:
        """How far K may be from that of the polynomial's root x."""
        code = self.code
        if self.is_exact:
            return code.real(_LEAST_DOUBT)
        _, slope, curvature = parabola_at(code, estimates.coefficients, self.nodes - 1, x)
        error = code.let("error", estimates.tail * code.larger(1, x.norm) ** (self.nodes // 2))  # |x|^nodes
        # That error moves a simple root by error/slope, and a double one by √(error/curvature).
        x_error = code.let("x_error", code.smaller(error / slope.size, code.sqrt(error / curvature.size)))
        # The error of √x is about that of x over 2√|x|; or near 0, its square root.
        root_error = x_error / code.sqrt(4 * x.size + x_error) if self.power == 2 else x_error
        return code.let("doubt", _LEAST_DOUBT + self.radius * root_error)

    def _lower_bound(self, estimates: _Estimates, x: Complex) -> Value:
        """The lowest cost that the root near this x may turn out to have; or NaN, if it cannot be the wave."""
        wavenumber = self._wavenumber(x)
        doubt = self.code.smaller(self._wavenumber_error(estimates, x), 2 * _MOST_DOUBT)
        is_candidate = (x.norm <= estimates.reach**2) & (wavenumber.im > -doubt)
        if self.has_light_lines:
            is_candidate &= self._is_in_zone(wavenumber, doubt)
        return self.code.only_if(is_candidate, self._cost(wavenumber) - doubt)

    def _refined(self, relation: Relation, estimates: _Estimates, estimate: Complex) -> Zero:
        def scaled(x: Complex) -> Complex:
            return relation(self._wavenumber(x)) * estimates.scale

        near = parabola_at(self.code, estimates.coefficients, self.nodes - 1, estimate)
        # A doubtful estimate is made NaN, and so counts as lost.
        estimate *= self.code.only_if(self._wavenumber_error(estimates, estimate) <= _MOST_DOUBT, self.code.real(1))
        return refined(self.code, scaled, estimate, near, size_floor=(self.k / self.radius) ** self.power)

    def _with_cost(self, zero: Zero, scale: Value) -> tuple[Complex, Value]:
        """The K of the forward wave at a zero, and its cost, which is NaN if it cannot be the wave.

        Of two that mirror each other, as they do in a gap with no loss, the one with Re K > 0 costs less. Of two in a
        uniform law that do not decay, the faster does, since it would decay more slowly in a fluid with a little loss.
        """
        code = self.code
        x = zero.place
        is_rounding = code.let("is_rounding", abs(x.im) <= _ROUNDING * code.epsilon * zero.sensitivity)
        wavenumber = self._wavenumber(Complex(x.re, code.select(is_rounding, 0, x.im)))

        # So slight a decay may be rounding too, as it is beside a light line. Then the flow of power decides.
        propagates = code.let("propagates", abs(wavenumber.im) <= code.sqrt(code.epsilon) * abs(wavenumber.re))
        velocity = code.variable("dk_dK")
        with code.when(propagates):
            velocity.set(self._velocity(wavenumber, zero, scale))
        is_backward = code.let("is_backward", code.select(propagates, velocity.value < 0, wavenumber.im < 0))

        if self.power == 2:  # then −K is a root too
            wavenumber = chosen(code, is_backward, -wavenumber, wavenumber)
            is_candidate = code.true
        else:
            is_candidate = ~is_backward
        slight_decay = code.larger(wavenumber.im, 0) if self.is_lossy else 0
        wavenumber = Complex(wavenumber.re, code.select(propagates, slight_decay, wavenumber.im))

        cost = self._cost(wavenumber) + _TIE * code.select(wavenumber.re < 0, wavenumber.im, 0)
        if self.has_light_lines:
            is_candidate &= self._is_in_zone(wavenumber)
            cost -= _TIE * abs(velocity.value)
        return wavenumber, code.only_if(is_candidate, cost)

    def _velocity(self, wavenumber: Complex, zero: Zero, scale: Value) -> Value:
        """dk/dK at a real root, from how far a small change in k moves it."""
        nudged = self.relation_at(self.k * (1 + _NUDGE))
        x_shift = -(nudged(wavenumber) * scale / zero.slope).re
        dx_dK = self.power * (wavenumber.re / self.radius) ** (self.power - 1) / self.radius
        return self.k * _NUDGE * dx_dK / x_shift

    def _cost(self, wavenumber: Complex) -> Value:
        """It is lowest for the wave that is wanted.

        A uniform law has each wave again at K − G. Adding the distance past the zone's edge prefers the one inside.
        """
        if not self.has_light_lines:
            return self.code.sqrt(wavenumber.norm)
        return wavenumber.im + self.code.larger(abs(wavenumber.re) - self.edge, 0)

    def _is_in_zone(self, wavenumber: Complex, doubt: Value | int = 0) -> Value:
        """Off the lattice's mirror lines, a wave in a gap is past the zone's edge by a fraction of its decay rate."""
        return abs(wavenumber.re) <= (1 + _SLACK) * self.edge + abs(wavenumber.im) + doubt

    def _wavenumber(self, x: Complex) -> Complex:
        """K; and of ±K, the one that does not grow."""
        if self.power == 1:
            return x * self.radius
        root = square_root(self.code, x)
        return named(self.code, "K", root * self.code.select(root.im < 0, -self.radius, self.radius))


def _most_promising(code: Builder, roots: ComplexArray, lower_bounds: Array) -> tuple[Complex, Value]:
    """The root with the lowest bound on its cost, and that bound, which is then struck out; or NaN."""
    root = ComplexVariable(code, "estimate")
    lowest = code.variable("lower_bound", code.nan)
    place = code.variable("place", -1)
    for j in code.range(roots.size):
        is_lower = code.let("is_lower", ~(lower_bounds[j] >= lowest.value) & ~code.isnan(lower_bounds[j]))
        root.set(chosen(code, is_lower, roots[j], root.value))
        lowest.set(code.select(is_lower, lower_bounds[j], lowest.value))
        place.set(code.select(is_lower, j, place.value))
    for j in code.range(roots.size):
        lower_bounds[j] = code.select(code.equal(place.value, j), code.nan, lower_bounds[j])
    return root.value, lowest.value


def _move_partner(code: Builder, roots: ComplexArray, estimate: Complex, zero: Complex) -> None:
    """Of two roots that nearly meet, only the sum is estimated well. So when one is corrected, the other moves back.

    Otherwise both could be refined to the same zero. Every estimate within four corrections is taken for the other.
    """
    correction = named(code, "correction", zero - estimate)
    for j in code.range(roots.size):
        is_partner = (roots[j] - estimate).size < 4 * correction.size
        roots[j] -= chosen(code, is_partner, correction, 0)
