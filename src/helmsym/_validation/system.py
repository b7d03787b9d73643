"""A user's own system in the place of the true geometry."""

from dataclasses import dataclass, replace

import mpmath
import numpy as np
import sympy as sp

from helmsym._errors import InputError
from helmsym._geometry.region import Region
from helmsym._laws.cells import Domain, Shape, domain_of
from helmsym._laws.code import band_count
from helmsym._laws.law import Law, record_of
from helmsym._symbolic.formula import needed_symbols
from helmsym._systems.precise import MpNumber
from helmsym._systems.solver import SystemSolver
from helmsym._types import Floats
from helmsym._validation.domain import Ranges, parameter_corners
from helmsym._validation.findings import Place
from helmsym._validation.precise import Vector
from helmsym.symbols import alpha, h, nu, theta_0, theta_ap

OWN_SYSTEM = "its own system"
_NO_ROOT = "the system has no such real root in the range of k that its solver searches"
_UNRESOLVED = "the system's determinant is undefined below that root, or not smooth enough for the roots to be counted"
_SUPPLIED = "the system that was supplied"
_ASKED_WHY = 20  # of the samples without a root


@dataclass(frozen=True)
class SystemTruth:
    """The lowest `count` roots of a user's `matrix`, over the axes of the domain that it or their law has."""

    solver: SystemSolver
    domain: Domain
    count: int
    name: str

    @property
    def matrix(self) -> sp.ImmutableMatrix:
        return self.solver.system.matrix

    def bands(self, cells: Floats, spots: Floats) -> Floats:
        """After its four coordinates, each of the `cells` has the values of the parameters."""
        shapes = ([*self.domain.shape(row[:4]).values(), *row[4:]] for row in cells.tolist())
        pairs = zip(shapes, self.domain.vectors(spots), strict=True)
        return np.array([self.solver.bands(shape, vectors, self.count) for shape, vectors in pairs])

    def precise(self, shape: Shape, vector: Vector, digits: int, band: int = 1) -> MpNumber | None:
        return self.solver.precise(list(shape.values()), vector, band, digits)

    def check_ranges(self, ranges: Ranges) -> None:
        """Refuse a corner at which the matrix has no value, as where a scatterer is of the fluid round it."""
        for values in parameter_corners(ranges).tolist():
            shape = [*self.domain.shape(self.domain.box.mean(axis=0).tolist()).values(), *values]
            determinant = self.solver.determinant(shape, (0.9, 0.4), 15)
            if not any(mpmath.isfinite(determinant(k)) for k in (0.37, 0.61)):
                corner = ", ".join(f"{name} = {value:g}" for name, value in zip(ranges, values, strict=True))
                advice = f" at {corner}; leave that out of the parameters' ranges" if corner else ""
                raise InputError(f"system is infinite or undefined for long waves{advice}")

    def why_unsolved(self, places: list[Place], band: int) -> str:
        """The reasons that there is no such band at these places."""
        reasons = set()
        for place in places[:: 1 + len(places) // _ASKED_WHY]:
            kx, ky, *shape = place.values()
            lost = np.isfinite(self.solver.roots(shape, np.array([(kx, ky)]), band).unresolved[0])
            reasons.add(_UNRESOLVED if lost else _NO_ROOT)
        return ", or ".join(sorted(reasons))


def system_truth(system: object, law: Law, region: Region = (), name: str = _SUPPLIED) -> SystemTruth:
    """Check the `system` argument of `validate`."""
    record = record_of(law)
    solver = SystemSolver(system, law.definitions, law.parameters, record.lattice)
    used = needed_symbols(solver.system.matrix.free_symbols | law.relation.free_symbols, law.definitions)
    domain = domain_of(record.options, region)
    if theta_0 not in used:
        domain = replace(domain, orientations=(float(domain.box[0, 3]),))
    if not used & {theta_ap, h, alpha, nu}:
        domain = domain.without_aperture()
    return SystemTruth(solver, domain, band_count(record), name)


def remembered_system(law: Law, region: Region = ()) -> SystemTruth | None:
    """The user's system that a law was derived from, if any."""
    record = record_of(law)
    return system_truth(record.formula.system, law, region, OWN_SYSTEM) if record.options.own_system else None
