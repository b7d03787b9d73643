"""A user's own system, solved as it stands in mpmath with the reference's lattice sums, and a law against it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from helmsym import symbols
from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Lattice, as_lattice
from helmsym._laws.law import Law, record_of
from helmsym._laws.tree import BASE_SYMBOLS
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.evaluate import evaluator
from helmsym._symbolic.formula import Formula
from helmsym._symbolic.higher.constants import exact_area
from helmsym._validation.domain import Domain, Ranges, Shape, domain_of
from helmsym._validation.findings import ModelErrors, Place, summarise
from helmsym._validation.precise import Curve, Number, PreciseLaw, Relation
from helmsym._validation.samples import corner_rays, random_rays
from helmsym.reference._ewald import EwaldTable

SUPPLIED = "the system that was supplied"
LARGEST = 64  # rows

_DIGITS = 16
_RANDOM_RAYS = 8
_FRACTIONS = (0.25, 0.5, 0.75, 1.0)
_GUARD_DIGITS = 8  # of the lattice sums, for what cancels in the determinant


@dataclass(frozen=True)
class System:
    """The determinant of a user's matrix, with the definitions and the parameters of their law."""

    formula: Formula
    lattice: Lattice
    domain: Domain
    name: str = SUPPLIED

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        return self.formula.relation.arg

    def first_band(self, shape: Shape, vector: tuple[float, float], digits: int) -> Number | None:
        return PreciseSystem(self, 2 * digits).band(shape, [vector])[0]


def read_system(system: object, law: Law) -> System:
    """Check the `system` argument of `validate`."""
    if isinstance(system, sp.Expr) and not system.is_Matrix:
        system = sp.ImmutableMatrix([[system]])
    if not isinstance(system, sp.MatrixBase):
        raise InputError(f"system is {brief(system)}; it must be a square SymPy matrix, singular on the band")
    matrix: Any = sp.ImmutableMatrix(system)
    if not (matrix.is_square and 0 < matrix.rows <= LARGEST):
        raise InputError(f"system is {matrix.rows} by {matrix.cols}; it must be square, with 1 to {LARGEST} rows")
    if unknown := matrix.atoms(AppliedUndef, sp.Sum, sp.Integral, sp.Derivative, sp.Order):
        raise InputError(
            f"system holds {brief(min(unknown, key=str))}, which has no numerical value here; build it from "
            "elementary functions and those of helmsym.symbolic"
        )
    known = {getattr(symbols, name) for name in BASE_SYMBOLS} | {*law.definitions, *law.parameters}
    if strange := sorted(map(str, matrix.free_symbols - known)):
        raise InputError(
            f"system has the unknown {', '.join(strange)}; its symbols must be those of the law (the very same, with "
            f"their assumptions): {', '.join(BASE_SYMBOLS)}, its definitions and its parameters"
        )
    record = record_of(law)
    for call in matrix.atoms(BlochSum):
        basis = [float(part) for part in call.args[-4:]]
        if not record.lattice.same_as(as_lattice([basis[:2], basis[2:]])):
            raise InputError(f"system has the lattice sums of another lattice than the law's, {law.lattice!r}")
    return System(
        Formula(sp.Determinant(matrix), law.definitions, (), law.parameters), record.lattice, domain_of(record.options)
    )


class PreciseSystem(Relation):
    """The system's determinant. Its lattice sums come from the reference, and not from their own ``evalf``."""

    def __init__(self, system: System, digits: int) -> None:
        super().__init__(digits)
        self._digits = digits + _GUARD_DIGITS
        self._fine = self.ctx.clone()
        self._fine.dps = self._digits + 8
        self._order = max((abs(int(call.args[0])) for call in system.formula.relation.atoms(BlochSum)), default=0)
        self._tables: list[tuple[Number, Number, EwaldTable]] = []
        self._sums = lru_cache(maxsize=4)(self._all_sums)
        area = exact_area(system.lattice).evalf(self._digits + 10)
        prepared = evaluator(system.formula, area, digits, {BlochSum: self._sum}, real=False)
        self._for_shape = lru_cache(maxsize=4)(prepared)

    def curve(self, shape: Shape, kx: Number, ky: Number) -> Curve:
        determinant = self._for_shape(*shape.values())
        return lambda k: self.ctx.convert(determinant(k, kx, ky))

    def _sum(self, order: Number, *arguments: Number) -> Number:
        value = self._sums(*arguments)[abs(int(order))]
        return value.conjugate() if order < 0 else value  # the Bloch vector is real here

    def _all_sums(self, *arguments: Number) -> list[Number]:
        """S_0, S_1, … for the arguments of `BlochSum` after its order."""
        ctx = self._fine
        kappa, k_B, theta_B, ax, ay, bx, by = map(ctx.convert, arguments)
        if ctx.im(kappa) or ctx.im(k_B):
            raise InputError("system has a lattice sum at a complex wavenumber; only real ones can be solved")
        k = kappa * ctx.sqrt(ctx.pi / abs(ax * by - ay * bx))
        bloch = k * k_B * ctx.expj(theta_B)
        # A table serves every k below its ceiling at one Bloch vector, which is known here only to rounding.
        usable = (
            table
            for vector, ceiling, table in self._tables
            if abs(vector - bloch) <= abs(bloch) * 1e3 * ctx.eps and ceiling / 200 < k <= ceiling
        )
        if (table := next(usable, None)) is None:
            ceiling = max(1.1 * k, min(abs(bloch), 100 * k))
            table = EwaldTable(ctx, (ctx.mpc(ax, ay), ctx.mpc(bx, by)), bloch, self._order, ceiling, self._digits)
            self._tables = [(bloch, ceiling, table), *self._tables[:3]]
        try:
            return [ctx.mpc(*parts) * ctx.j**m for m, parts in enumerate(zip(*table.sums(k), strict=True))]
        except ZeroDivisionError:  # on a light line
            return [ctx.nan] * (self._order + 1)


def system_errors(law: Law, system: System, ranges: Ranges, progress: Callable[[str], None]) -> ModelErrors:
    """Each solve takes too long for a search, so these are samples: the domain's corners, and seeded cells."""
    precise, solved = PreciseLaw(law, _DIGITS), PreciseSystem(system, _DIGITS)
    rays = corner_rays(law, ranges) + random_rays(law, ranges, _RANDOM_RAYS)
    parts: dict[float, list[tuple[Place, float | None]]] = {fraction: [] for fraction in _FRACTIONS}
    unsolved = 0
    for index, ray in enumerate(rays, start=1):
        progress(f"against {SUPPLIED}, cell {index} of {len(rays)}")
        vectors = [ray.at(fraction) for fraction in _FRACTIONS]
        roots = zip(precise.band(ray.shape, vectors), solved.band(ray.shape, vectors), strict=True)
        for fraction, (kx, ky), (k, right) in zip(_FRACTIONS, vectors, roots, strict=True):
            if right is None:
                unsolved += 1
            else:
                parts[fraction].append(({"kx": kx, "ky": ky, **ray.shape}, k and float(abs(k / right - 1))))
    if not any(parts.values()):
        raise InputError("system has no band through k = 0 with a real k: its determinant has no such zero in any cell")
    domain = domain_of(record_of(law).options).text
    if unsolved:
        domain += f"; but for {unsolved} samples that the system's own band 1 could not be followed to"
    errors = summarise([pair for part in parts.values() for pair in part])
    profile = {f"{fraction:g}": summarise(part).median for fraction, part in parts.items()}
    return ModelErrors(**vars(errors), model=SUPPLIED, domain=domain, profile=profile)
