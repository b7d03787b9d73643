"""A resonator of concentric layers, on its true geometry."""

import cmath
import math
from dataclasses import dataclass
from functools import cache, cached_property, partial

import numpy as np
from numpy.typing import NDArray

from helmsym._errors import InputError
from helmsym._resonators.batches import batches
from helmsym._resonators.bessel import DJ, DY, J, Y, scaled_bessel
from helmsym._resonators.fourier import harmonic_sum
from helmsym._resonators.inner_field import InnerField, in_neck, in_ring
from helmsym._resonators.interior import RESONANCE, Interior
from helmsym._resonators.layout import WallsAndSpaces
from helmsym._resonators.passage import is_fitted
from helmsym._resonators.reduction import Reduced, reduced, schur_complement, window_ranks
from helmsym._resonators.resonator import (
    Contents,
    Countable,
    ModeInside,
    Mouth,
    Resonator,
    Response,
    TableMaker,
    Truncation,
)
from helmsym._resonators.rings import OUTER
from helmsym._resonators.scattering import t_matrices
from helmsym._resonators.spaces import optical_radius
from helmsym._resonators.tables import DiscTerm, WallTables, bessel_table, coupling_rows, exterior_discs
from helmsym._resonators.window import Window, lagrange_basis
from helmsym._types import Complexes, Numbers

LARGEST_SIZE = 40.0  # of k·optical_radius at a window's top; the number of resonances grows as its square
_OFF_AXIS = 1e-3  # values at the nodes serve for a complex z that is within this share of the top from |z|
_ENTRIES = 2**21  # of the matrices that are solved together
_ROUNDING = 2e-14  # of an angle


@dataclass(frozen=True)
class Layered(Resonator):
    """Its fillings may have losses."""

    layout: WallsAndSpaces

    def response(self, window: Window, truncation: Truncation) -> Response:
        interior = self._interior(window, truncation)
        rank_limit = interior.rank_limit(truncation)
        at_nodes = reduced(interior, window.nodes, rank_limit, window.top)
        pole_weight = math.pi * interior.coefficients[0, 0, 0] ** 2 / interior.compliance
        included = partial(_outside_impedances, interior.outside.resonant)
        # It takes tens of megabytes, and a cluster holds many responses. Only a complex k needs it again.
        interior_again = cache(partial(self._interior, window, truncation))

        def respond_at_once(k: Complexes) -> Complexes:
            z = k * k if k.imag.any() else k.real**2
            if np.abs(z - np.abs(z)).max() > _OFF_AXIS * window.top:
                _, matrices, coefficients = reduced(interior_again(), z, rank_limit, window.top)
            else:  # K is smooth, and interpolating it is quicker
                basis = lagrange_basis(window.nodes, window.weights, window.top, z)
                matrices = np.tensordot(basis, at_nodes.matrices, 1)
                coefficients = np.tensordot(basis, at_nodes.coefficients, 1)
            matrices[:, 0, 0] -= pole_weight / z
            return t_matrices(self.radius, k, coefficients, matrices, included)

        def respond(k: Complexes) -> Complexes:
            parts = [respond_at_once(k[part]) for part in batches(len(k), _ENTRIES // len(at_nodes.ranks) ** 2)]
            return parts[0] if len(parts) == 1 else np.concatenate(parts)

        return respond

    def _interior(self, window: Window, most: Truncation) -> Interior:
        if math.sqrt(window.top) * self.optical_radius > LARGEST_SIZE:
            index = max(ring.refraction for ring in self.layout.rings)
            raise InputError(
                f"sound is {index:.3g} times as slow in a filling of this cell as around it, so too many wavelengths "
                "fit round that filling; ask for fewer bands or a lower frequency"
            )
        return Interior(self.layout, self.radius, window, most)

    def is_mirrored_in(self, direction: float) -> bool:
        def has_image(slit: tuple[float, float], slits: list[tuple[float, float]]) -> bool:
            return any(
                half_angle == slit[1] and abs(cmath.rect(1, facing + slit[0] - 2 * direction) - 1) < _ROUNDING
                for facing, half_angle in slits
            )

        walls = ([(slit.direction, slit.half_angle) for slit in wall] for wall in self.layout.walls)
        return all(has_image(slit, wall) for wall in walls for slit in wall)

    @cached_property
    def mouths(self) -> tuple[Mouth, ...]:
        return tuple(slit.mouths[OUTER] for wall in self.layout.walls[:1] for slit in wall)

    @cached_property
    def optical_radius(self) -> float:
        return max(self.radius, optical_radius(tuple(self.layout.rings)))

    @property
    def shape_error(self) -> float:
        """A thick wall of neck aspect h that is solved as a thin one is about h log h off."""
        aspects = [slit.neck_aspect for slit in self.layout.slits if slit.wall and not slit.neck]
        return sum(aspect / 2 * (3 - math.log(aspect)) for aspect in aspects)

    def needs_refinement(self, window: Window) -> bool:
        return not all(is_fitted(slit, setting, window) for slit, setting in self.layout.settings.items())

    def omission(self, mode: int, drive: float, across: float) -> float:
        """The main flow through a neck is also weakly coupled to the higher even modes, which act on the lattice."""
        is_coupled = mode % 2 == 0 and any(slit.neck for slit in self.layout.walls[0])
        return max(super().omission(mode, drive, across), is_coupled * drive * across**2 / mode**3)


@dataclass(frozen=True)
class LosslessLayered(Layered, Countable):
    """Every density and modulus is real."""

    def tables(self, window: Window, most: Truncation) -> TableMaker:
        """The tail of K⁰ is the interior's K, with other impedances for the outside's orders up to L.

        For an order n ≤ L the band matrix has a multipole, and eliminating it adds an impedance of its own. Together
        they must make the outside's −Y/dY. An exterior multipole adds −Y/dY + JY/2, and a jump adds J/dJ − Y/dY.
        """
        nodes = window.nodes
        interior = self._interior(window, most)
        largest = reduced(interior, nodes, interior.rank_limit(most), window.top)
        bessel = scaled_bessel(nodes * self.radius**2, most.order)
        exterior = interior.outside.resonant + 1
        wanted = np.vstack([-(bessel[J] * bessel[Y])[:exterior] / 2, -bessel[J, exterior:] / bessel[DJ, exterior:]])
        wanted[0] /= 2
        change = wanted - _outside_impedances(interior.outside.resonant, bessel)

        def tables(used: Truncation) -> WallTables:
            form = largest.below(interior.rank_limit(used))
            coefficients = _steady_coefficients(form, used.order)
            fluxes = slice(0, len(coefficients))
            tail = form.matrices.copy()
            tail[:, fluxes, fluxes] += harmonic_sum(coefficients, change[: used.order + 1], coefficients)

            table = bessel_table(bessel, nodes, used.order)
            discs, disc_tables = exterior_discs(table, self.radius, exterior)
            # The pole −weight/z, as a disc term with J = 1 and dJ = −z. Its one zero counts as a band, and so does each
            # resonance, which gives K a negative eigenvalue until z passes it.
            weight = math.pi * coefficients[0, 0, 0] ** 2 / interior.compliance.real
            resonances = len(form.ranks) - len(coefficients)
            discs.append(DiscTerm(order=0, square=0.0, weight=weight, bands=1 + resonances, power=1))
            disc_tables.append(np.outer([1, -1], np.ones(len(nodes))))

            by_node = np.ascontiguousarray(tail.transpose(1, 2, 0))
            coupling = coupling_rows(coefficients)
            return WallTables(exterior, table, coupling, by_node, np.array(discs), np.array(disc_tables))

        return tables

    def mode_inside(self, window: Window, most: Truncation, used: Truncation, z: float, rows: Complexes) -> ModeInside:
        interior = self._interior(window, most)
        lowest, matrix = interior.matrices(np.array([window.nodes[0], z]))
        kept = window_ranks(interior, lowest, interior.rank_limit(most), window.top) < interior.rank_limit(used)
        recovery = schur_complement(matrix[None], kept)[1][0]
        amplitudes = np.empty(len(kept), complex)
        amplitudes[kept] = rows
        amplitudes[~kept] = recovery @ rows
        field = InnerField(interior, z, amplitudes)
        return ModeInside(field.outer_flux(), lambda offsets, _: field.pressure(offsets))

    def holds_fluid(self, offsets: Complexes) -> NDArray[np.bool_]:
        in_rings = [in_ring(ring, offsets) for ring in self.layout.rings]
        in_necks = [in_neck(slit, offsets) for slit in self.layout.slits if slit.neck]
        return np.asarray(np.any(in_rings + in_necks, axis=0))

    @cached_property
    def contents(self) -> Contents:
        necks = sum(slit.neck_area for slit in self.layout.slits)
        compliance = necks + sum(ring.area / ring.modulus.real for ring in self.layout.rings)
        optical_area = necks + sum(ring.area * ring.index_squared.real for ring in self.layout.rings)
        faces = sum(mouth.radius for wall in self.layout.walls for mouth in wall[0].mouths)
        return Contents(compliance, optical_area, 2 * math.pi * (faces + self.layout.spaces[-1][-1].inner))


def _outside_impedances(resonant: int, bessel: Numbers) -> Numbers:
    """[n, z]: those that the interior's K holds: the static 1/n up to the resonant order, and then −Y/dY."""
    low = min(resonant + 1, bessel.shape[1])
    impedances: Numbers = np.zeros_like(bessel[Y])
    impedances[1:low] = 1 / np.arange(1, low)[:, None]
    impedances[low:] = -bessel[Y, low:] / bessel[DY, low:]
    return impedances


def _steady_coefficients(form: Reduced, order: int) -> Numbers:
    """One V of the flux modes for the whole window, from a node in its lower half.

    The flows that follow them change a little with z. That error falls as more modes are kept, so it is checked with P.
    """
    return np.asarray(form.coefficients[len(form.coefficients) // 3, form.ranks != RESONANCE, : order + 1])
