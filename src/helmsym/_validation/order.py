"""The order at which a law's error falls as k → 0.

Against the converged system the error stops at the floor of the law's truncation, so the system is truncated alike.
"""

import math
from collections.abc import Callable
from itertools import product

from helmsym._laws.law import Law, record_of
from helmsym._validation.accuracy import solve
from helmsym._validation.domain import Ranges, Shape, cell_of
from helmsym._validation.findings import Convergence, Limit, rounded
from helmsym._validation.precise import Number, PreciseLaw, Vector
from helmsym._validation.system import SUPPLIED, PreciseSystem, System
from helmsym._validation.verdicts import ORDER_SLACK
from helmsym.symbols import theta_ap

Case = tuple[Shape, Vector]
Truth = Callable[[Shape, Vector], Number | None]

_TRUNCATIONS, _MODES = range(1, 13), range(6)  # those that a user's relation is tried against
_TABLE_FLOOR = 1e-5  # times b² (1 + neck_aspect): more than a thick wall's tables bring to k


def convergence(
    law: Law, progress: Callable[[str], None], ranges: Ranges, system: System | None = None, order: int | None = None
) -> Convergence:
    # The paper's first-order law keeps only some terms of order b², so its error is of that order too.
    expected = 2 + ((law.order or 0) if order is None else order)
    digits = max(4 * expected + 10, 30 * bool(record_of(law).options.own))
    tabulated = record_of(law).options.tabulated and not system
    digits = 18 if tabulated else digits
    precise, cases = PreciseLaw(law, max(50, 2 * digits)), _cases(law, ranges)
    truth: Truth
    if system:
        solved = PreciseSystem(system, digits)
        model, truth = SUPPLIED, lambda shape, vector: solved.band(shape, [vector])[0]
    else:
        truncation, modes = _indices(law, precise, cases["in a fixed cell"][-1])
        aperture = f"aperture modes P = {modes}" if modes else "a point aperture"
        model = f"the symmetric form at truncation L = {truncation}, with {aperture}"
        model += " for narrow slits, down to the error of the law's tables" * tabulated
        model += " (for a law of another system, pass it as system=)" * bool(record_of(law).options.own)
        truth = _symmetric(law, truncation, modes, digits)

    limits = []
    for name, steps in cases.items():
        progress(f"order as k → 0, {name}")
        limits.append(_limit(name, steps, precise, truth, 10.0 ** (4 - digits), _TABLE_FLOOR * tabulated))
    if tabulated and law.aperture_modes:
        limits.append(_in_a_true_neck(law, precise, cases["in a fixed cell"]))
    observed = min((limit.order for limit in limits if limit.order is not None), default=None)
    rooted = not any(None in limit.errors for limit in limits)
    passed = rooted and (observed is None or observed > expected - ORDER_SLACK)
    return Convergence(passed, expected, observed if rooted else None, model, limits)


def _in_a_true_neck(law: Law, precise: PreciseLaw, cases: list[Case]) -> Limit:
    """Only a wide neck tries the aperture modes. There the tables' error does not fade, and hides the order."""
    wide = [(shape | {"half_angle": math.pi / 12, "neck_aspect": 0.5}, vector) for shape, vector in cases]
    truth = _symmetric(law, law.truncation, law.aperture_modes, 7)
    return _limit("in a fixed cell with a wide neck", wide, precise, truth, _TABLE_FLOOR, 0)


def _symmetric(law: Law, truncation: int, modes: int, digits: int) -> Truth:
    lattice = record_of(law).lattice
    return lambda shape, vector: solve(cell_of(shape, lattice), vector, 1, truncation, digits, "symmetric", modes)


def _indices(law: Law, precise: PreciseLaw, case: Case) -> tuple[int, int]:
    """The law's truncation and aperture modes. A user's relation does not state them, so they are the nearest."""
    if not record_of(law).options.own:
        return law.truncation, 0 if law.thick else law.aperture_modes
    (k,) = precise.band(case[0], [case[1]])
    if k is None:
        return 1, 0

    def distance(indices: tuple[int, int]) -> Number:
        return abs(k - _symmetric(law, *indices, 20)(*case))

    modes = _MODES[:1] if law.thick else _MODES
    best = min(product([3], modes), key=distance)
    best = min(product(_TRUNCATIONS, best[1:]), key=distance)
    return min(product(best[:1], modes), key=distance)


def _cases(law: Law, ranges: Ranges) -> dict[str, list[Case]]:
    """For each way to the limit, three cells and Bloch vectors. Each vector is half the last.

    In a fixed cell the resonance fades as k², which would hide a fault in its terms. It stays of order 1 if the
    aperture closes, or the neck lengthens, as k falls: the limit in which the laws are derived.
    """
    spacing = record_of(law).lattice.shortest
    parameters = {name: low + 0.618 * (high - low) for name, (low, high) in ranges.items()}  # no special value
    # A true neck that is this narrow is a point aperture, which the reference solves to any number of digits.
    narrowing = 1e-8 if record_of(law).options.tabulated else 1

    def case(length: float, half_angle: float, neck_aspect: float = 0.0) -> Case:
        shape = {"radius": 0.3 * spacing, "half_angle": half_angle, "orientation": 0.4, "neck_aspect": neck_aspect}
        vector = length / spacing * math.cos(1.1), length / spacing * math.sin(1.1)  # on no mirror line of the cell
        return shape | {"period": 1.0} | parameters, vector

    cases = {"in a fixed cell": [case(0.04 / n, narrowing * math.pi / 12) for n in (1, 2, 4)]}
    if not any(part.has(theta_ap) for part in (law.relation, *law.definitions.values())):
        return cases  # a user's law that leaves the resonance out
    cases["with b² log(half_angle) fixed"] = [case(0.32 / n, 2 * math.exp(-40 * n * n)) for n in (1, 2, 4)]
    if law.thick:
        necks = [case(0.04 / n, narrowing * 6e-5 / n**2, 2000 * n * n) for n in (1, 2, 4)]
        cases["with b² neck_aspect and the wall's thickness fixed"] = necks
    return cases


def _limit(name: str, cases: list[Case], precise: PreciseLaw, truth: Truth, noise: float, of_tables: float) -> Limit:
    wavenumbers, errors = [], []
    for shape, vector in cases:
        right, (k,) = truth(shape, vector), precise.band(shape, [vector])
        wavenumbers.append(float(right or k or math.hypot(*vector)))
        floor = noise + of_tables * (wavenumbers[-1] * shape["radius"]) ** 2 * (1 + shape["neck_aspect"])
        error = None if k is None or right is None else float(abs(k / right - 1))
        errors.append(error and error * (error > floor))
    before, last = errors[-2:]
    order = round(math.log((before or floor) / last, wavenumbers[-2] / wavenumbers[-1]), 2) if last else None
    return Limit(name, [rounded(k) for k in wavenumbers], [error and rounded(error) for error in errors], order)
