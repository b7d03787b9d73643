"""Choosing the truncation L and the number of aperture modes P for a tolerance, and checking the choice."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np

from helmsym._resonators.problem import Problem
from helmsym._resonators.resonator import Countable, Truncation
from helmsym._resonators.sizes import MOST_MODES, MOST_ORDER, convergence_rates, estimate_sizes
from helmsym._resonators.tables import WallTables
from helmsym._resonators.window import FINENESSES, Window
from helmsym._solver.ewald import Ewald, ewald_tables, reciprocal_basis, zone_corner
from helmsym._solver.search import ROOT, Guesses, blind_guesses, find_bands
from helmsym._types import Complexes, Floats

_ROUGH = 1e-4  # the error aimed at by the cheap system that supplies first guesses
_GUESS_SPREAD = 0.06
_ROUNDING = 1e-10  # a change below this that has stopped falling is rounding, which a larger system will not mend
_MARGIN = 4  # how far inside the tolerance the probes must be, since other Bloch vectors may do worse


@dataclass(frozen=True)
class Plan:
    """All that is needed to find bands in the window 0 ≤ z ≤ ewald.top. `error` is the truncation's, in k."""

    ewald: Ewald
    window: Window
    most: Truncation  # that the tables were made for
    used: Truncation  # in `wall`
    rough: WallTables
    wall: WallTables
    spread: float
    error: float
    probes: Complexes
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
    tolerance = problem.tolerance
    rate, mode_rate = convergence_rates(basis, resonator)
    rough_size = estimate_sizes(resonator, rate, mode_rate, top, _ROUGH)
    order, modes = estimate_sizes(resonator, rate, mode_rate, top, tolerance / _MARGIN)
    probes = _probes(basis)
    more = max(2, min(math.ceil(math.log(0.1) / math.log(rate)), MOST_ORDER // 4))
    if resonator.is_round:
        more = max(more, 6)  # at points of symmetry, a mode may hold only every sixth order
    if problem.truncation is not None:
        order = problem.truncation
        more = 0

    error = math.inf
    allowed = tolerance / _MARGIN
    guesses = blind_guesses(probes, count, top)
    while True:
        used = Truncation(order, modes)
        larger = Truncation(order + more, modes + max(2, modes // 4) * (resonator.fixed_modes is None))
        ewald = ewald_tables(basis, resonator.radius, top, 2 * larger.order, tolerance / 100)
        window = Window(top, ewald.nodes, ewald.node_weights, tolerance / 20)
        make_wall = resonator.tables(window, larger)
        wall = rough = make_wall(used)
        if rough_size.order < 0.75 * order:
            rough = make_wall(Truncation(rough_size.order, min(rough_size.modes, modes)))
        probe = partial(_probe, ewald, probes, tolerance / 40)
        roots = first = probe(rough, guesses)
        spread = 0.0
        guesses = Guesses(first, 1e-6)
        if rough is not wall:
            roots = probe(wall, Guesses(first, 4 * _ROUGH))
            spread = min(max(_worst_change(first, roots), 1e-5), 0.05)
        plan = Plan(ewald, window, larger, used, rough, wall, spread, 0.0, probes, roots)
        near = Guesses(roots, 1e-6)
        if problem.truncation is not None:
            return plan

        # The larger system keeps a share of the error. Where little wall is left, that falls only as 1/P².
        better = probe(make_wall(larger), near)
        share = max(rate**more, 0.64 if any(mouth.half_angle > 2 for mouth in resonator.mouths) else 0.0)
        scale = 0.5 / (1 - min(share, 0.95))
        error, last_error = scale * _worst_change(roots, better), error
        # The tables hold z to a share of the top, so a very low band has more rounding.
        rounding = max(_ROUNDING, 1e-14 * top / np.min(roots, where=roots > 0, initial=top))
        if error > allowed and not 0.8 * last_error < error < rounding:
            between = probe(make_wall(Truncation(larger.order, modes)), near)
            order = min(order + more * _steps(scale * _worst_change(roots, between), allowed), MOST_ORDER)
            steps = _steps(scale * _worst_change(between, better), allowed)
            if mode_rate < 0.3:  # then a step in P gains two digits or more
                steps = (steps + 1) // 2
            modes = min(modes + (larger.modes - modes) * steps, MOST_MODES)
        if (order, modes) == used:
            plan = replace(plan, error=error)
            return _refined(plan, resonator, tolerance) if resonator.is_doubtful(window) else plan


def _refined(plan: Plan, resonator: Countable, tolerance: float) -> Plan:
    """Resolve the wall's own shape more finely until the probes stop moving. Twice the last move is its error."""
    for fineness in FINENESSES:
        window = plan.window._replace(fineness=fineness)
        wall = resonator.tables(window, plan.most)(plan.used)
        roots = _probe(plan.ewald, plan.probes, tolerance / 40, wall, Guesses(plan.probed, 1e-6))
        change = _worst_change(plan.probed, roots)  # in z, which moves twice as far as k
        rough = wall if plan.rough is plan.wall else plan.rough
        plan = replace(plan, window=window, rough=rough, wall=wall, probed=roots)
        if change <= tolerance / 2:
            break
    return replace(plan, error=max(plan.error, change))


def _steps(error: float, allowed: float) -> int:
    """How many steps to take in L or in P, if each gains a digit and this one may have half of the allowed error."""
    return min(math.ceil(math.log10(2 * error / allowed)), 3) if 2 * error > allowed else 0


def _probe(ewald: Ewald, probes: Complexes, tolerance: float, wall: WallTables, guesses: Guesses) -> Floats:
    return find_bands(ewald, wall, wall, 0.0, tolerance, probes, guesses)[..., ROOT]


def _probes(basis: Complexes) -> Complexes:
    """Γ and a corner of the zone, where standing waves meet the wall hardest, and two points off all symmetry."""
    first, second = reciprocal_basis(basis).tolist()
    corner = zone_corner(first, second)
    return np.array([0, corner, 0.4 * first + 0.15 * corner, 0.35 * second - 0.25 * corner])


def _worst_change(before: Floats, after: Floats) -> float:
    """Bands above the window are NaN, and are judged in the next window."""
    return float(np.fmax.reduce(np.abs(before - after) / np.maximum(after, 1e-300), axis=None, initial=0.0))
