"""Choosing the truncation L and the number of aperture modes P for a tolerance, and checking the choice."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from helmsym._resonators.problem import Problem
from helmsym._resonators.resonator import Countable, TableMaker, Truncation
from helmsym._resonators.sizes import MOST_MODES, MOST_ORDER, convergence_rates, estimate_sizes, steps_needed
from helmsym._resonators.tables import WallTables
from helmsym._resonators.window import FINENESSES, Window
from helmsym._solver.ewald import Ewald, ewald_tables, reciprocal_basis, zone_corner
from helmsym._solver.search import ROOT, Guesses, blind_guesses, find_bands
from helmsym._types import Complexes, Floats

_ROUGH = 1e-4  # the error aimed at by the cheap system that supplies first guesses
_GUESS_SPREAD = 0.06
_ROUNDING = 1e-10  # a change below this that has stopped falling is rounding, which a larger system will not mend
_NEARBY = 1e-6  # the spread of guesses that are the roots of an almost equal system
_MARGIN = 4  # how far inside the tolerance the probes must be, since other Bloch vectors may do worse


@dataclass(frozen=True)
class Plan:
    """All that is needed to find bands in the window 0 ≤ z ≤ ewald.top. `error` is the truncation's, in k."""

    ewald: Ewald
    window: Window
    most: Truncation  # that the tables were made for
    used: Truncation  # in `wall`
    rough: WallTables  # a cheap system whose roots are first guesses, or `wall` itself
    wall: WallTables
    spread: float  # how far those guesses are from the roots, relatively; 0 if there is no cheap system
    error: float
    probes: Complexes  # the Bloch vectors at which it was checked
    probed: Floats  # z[probe, band]

    def find(self, blochs: Complexes, tolerance: float) -> Floats:
        return find_bands(self.ewald, self.rough, self.wall, self.spread, tolerance, blochs, self._guesses(blochs))

    def _guesses(self, blochs: Complexes) -> Guesses:
        """The probes' bands as functions of the Bloch vector's length alone. Band 1 is about 1/(α/length² + β)."""
        lengths = np.abs(blochs) ** 2
        known = np.abs(self.probes) ** 2
        order = known.argsort()
        first = lengths / np.interp(lengths, known[order[1:]], known[order[1:]] / self.probed[order[1:], 0])
        others = (np.interp(lengths, known[order], band) for band in self.probed[order, 1:].T)
        return Guesses(np.column_stack([np.where(lengths > 0, first, 0.0), *others]), _GUESS_SPREAD)


@lru_cache(maxsize=8)
def make_plan(problem: Problem, top: float, count: int) -> Plan:
    """Estimate L and P from the geometry, then raise them until a larger system agrees at four Bloch vectors."""
    basis = np.array(problem.basis)
    resonator = problem.countable
    allowed = problem.tolerance / _MARGIN
    rate, mode_rate = convergence_rates(basis, resonator)
    rough_size = estimate_sizes(resonator, rate, mode_rate, top, _ROUGH)
    used = estimate_sizes(resonator, rate, mode_rate, top, allowed)
    guesses = blind_guesses(_probes(basis), count, top)
    if problem.truncation is not None:
        used = used._replace(order=problem.truncation)
        return _unchecked_plan(problem, top, rough_size, used, used, guesses).plan

    order_step = _order_step(resonator, rate)
    # The larger system keeps a share of the error. Where little wall is left, that falls only as 1/P².
    share = max(rate**order_step, 0.64 if any(mouth.half_angle > 2 for mouth in resonator.mouths) else 0.0)
    error_per_change = 0.5 / (1 - min(share, 0.95))  # the error is in k, and the change in z
    last_error = math.inf
    while True:
        mode_step = max(2, used.modes // 4) if resonator.fixed_modes is None else 0
        larger = Truncation(used.order + order_step, used.modes + mode_step)
        plan, make_wall, guesses = _unchecked_plan(problem, top, rough_size, used, larger, guesses)
        probe = partial(_probe, plan.ewald, plan.probes, problem.tolerance, Guesses(plan.probed, _NEARBY))
        both_raised = probe(make_wall(larger))
        error = error_per_change * _worst_change(plan.probed, both_raised)

        # The tables hold z to a share of the top, so a very low band has more rounding.
        rounding = max(_ROUNDING, 1e-14 * top / np.min(plan.probed, where=plan.probed > 0, initial=top))
        is_rounding = 0.8 * last_error < error < rounding
        if error > allowed and not is_rounding:
            order_raised = probe(make_wall(Truncation(larger.order, used.modes)))
            order_steps = steps_needed(error_per_change * _worst_change(plan.probed, order_raised) / allowed)
            mode_steps = steps_needed(error_per_change * _worst_change(order_raised, both_raised) / allowed)
            if mode_rate < 0.3:  # then a step in P gains two digits or more
                mode_steps = (mode_steps + 1) // 2
            order = min(used.order + order_steps * order_step, MOST_ORDER)
            used = Truncation(order, min(used.modes + mode_steps * mode_step, MOST_MODES))
        if used == plan.used:
            plan = replace(plan, error=error)
            return _refined(plan, resonator, problem.tolerance) if resonator.needs_refinement(plan.window) else plan
        last_error = error


def _order_step(resonator: Countable, rate: float) -> int:
    """The rise in L that gains about a digit."""
    least = 6 if resonator.is_round else 2  # at points of symmetry, a mode may hold only every sixth order
    return max(least, min(math.ceil(math.log(0.1) / math.log(rate)), MOST_ORDER // 4))


class _Unchecked(NamedTuple):
    plan: Plan  # with an error of 0
    make_wall: TableMaker  # up to the plan's `most`
    guesses: Guesses  # for the next attempt's cheap system


def _unchecked_plan(
    problem: Problem, top: float, rough_size: Truncation, used: Truncation, most: Truncation, guesses: Guesses
) -> _Unchecked:
    """Build the tables for one truncation, and solve it at the probes."""
    basis = np.array(problem.basis)
    probes = _probes(basis)
    ewald = ewald_tables(basis, problem.countable.radius, top, 2 * most.order, problem.tolerance / 100)
    window = Window(top, ewald.nodes, ewald.node_weights, problem.tolerance / 20)
    make_wall = problem.countable.tables(window, most)
    probe = partial(_probe, ewald, probes, problem.tolerance)
    wall = make_wall(used)
    if rough_size.order < 0.75 * used.order:
        rough = make_wall(Truncation(rough_size.order, min(rough_size.modes, used.modes)))
        rough_roots = probe(guesses, rough)
        roots = probe(Guesses(rough_roots, 4 * _ROUGH), wall)
        spread = min(max(_worst_change(rough_roots, roots), 1e-5), 0.05)
    else:
        rough = wall
        rough_roots = roots = probe(guesses, wall)
        spread = 0.0
    plan = Plan(ewald, window, most, used, rough, wall, spread, 0.0, probes, roots)
    return _Unchecked(plan, make_wall, Guesses(rough_roots, _NEARBY))


def _refined(plan: Plan, resonator: Countable, tolerance: float) -> Plan:
    """Resolve the wall's own shape more finely until the probes stop moving. Twice the last move is its error."""
    for fineness in FINENESSES:
        window = plan.window._replace(fineness=fineness)
        wall = resonator.tables(window, plan.most)(plan.used)
        roots = _probe(plan.ewald, plan.probes, tolerance, Guesses(plan.probed, _NEARBY), wall)
        change = _worst_change(plan.probed, roots)  # in z, which moves twice as far as k
        rough = wall if plan.rough is plan.wall else plan.rough
        plan = replace(plan, window=window, rough=rough, wall=wall, probed=roots)
        if change <= tolerance / 2:
            break
    return replace(plan, error=max(plan.error, change))


def _probe(ewald: Ewald, probes: Complexes, tolerance: float, guesses: Guesses, wall: WallTables) -> Floats:
    """z[probe, band], well within the tolerance."""
    return find_bands(ewald, wall, wall, 0.0, tolerance / 40, probes, guesses)[..., ROOT]


def _probes(basis: Complexes) -> Complexes:
    """Γ and a corner of the zone, where standing waves meet the wall hardest, and two points off all symmetry."""
    first, second = reciprocal_basis(basis).tolist()
    corner = zone_corner(first, second)
    return np.array([0, corner, 0.4 * first + 0.15 * corner, 0.35 * second - 0.25 * corner])


def _worst_change(before: Floats, after: Floats) -> float:
    """Bands above the window are NaN, and are judged in the next window."""
    return float(np.fmax.reduce(np.abs(before - after) / np.maximum(after, 1e-300), axis=None, initial=0.0))
