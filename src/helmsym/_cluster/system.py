"""The equations of multiple scattering at one wavenumber: (1 − tC) x = t y.

Here x holds the tubes' outgoing multipoles, y the source's regular ones, t the responses and C the translation.

Only the few orders that radiate couple a tube to far ones. Their block of 1 − tC is factorised, once. The higher orders
are near fields, which couple neighbours weakly. So with that block as its preconditioner, GMRES solves the system at
any higher order in a few steps, and never forms its matrix.
"""

import math

import numpy as np
from scipy import linalg
from scipy.sparse.linalg import LinearOperator, gmres

from helmsym._cluster.translation import Translation
from helmsym._cluster.tubes import Responses, Tubes
from helmsym._cluster.waves import incident_multipoles
from helmsym._resonators.batches import batches
from helmsym._types import Complexes

MOST_UNKNOWNS = 9000  # of the factorised block, which then takes 1.3 GB
_SPARE_ORDERS = 2  # in that block, beyond k·radius
_RESTART = 100
_MOST_RESTARTS = 4
_ENTRIES = 2**18  # of the rows of that block that are made together


def radiating_order(size: float) -> int:
    """The order of the factorised block. `size` is the greatest product of a wavenumber and a radius."""
    return math.ceil(size) + _SPARE_ORDERS


def largest_size(tube_count: int) -> int:
    """The greatest `size` at which so many tubes can be solved."""
    return (MOST_UNKNOWNS // tube_count - 1) // 2 - _SPARE_ORDERS


class MultipleScattering:
    """`responses` are at the order of the factorised block. `precision` is the relative error that GMRES may leave."""

    def __init__(self, tubes: Tubes, k: float, source: complex, responses: Responses, precision: float) -> None:
        self._tubes = tubes
        self._k = k
        self._source = source
        self._order = responses.order
        self._precision = precision
        self._translation = Translation(k, tubes.centres, tubes.radii, negligible=precision / 1000)
        # LAPACK takes the transpose without a copy.
        self._factors = linalg.lu_factor(self._matrix(responses).T, overwrite_a=True, check_finite=False)
        self.first_solution = self._precondition(self._forcing(responses))

    def solve(self, responses: Responses, guess: Complexes) -> tuple[Complexes, float]:
        """x at the order of `responses`, from a guess at the same order or a lower one.

        With it comes 0, or if GMRES fell short, its preconditioned residual, which estimates the relative error of x.
        """
        shape = (len(self._tubes.centres), 2 * responses.order + 1)

        def left_side(flat: Complexes) -> Complexes:
            outgoing = flat.reshape(shape)
            return self._precondition(outgoing - responses.apply(self._translation.apply(outgoing))).ravel()

        right_side = self._precondition(self._forcing(responses)).ravel()
        operator = LinearOperator((right_side.size, right_side.size), left_side, dtype=complex)
        added = responses.order - guess.shape[1] // 2
        start = np.pad(guess, ((0, 0), (added, added))).ravel()
        found, failed = gmres(
            operator, right_side, start, rtol=self._precision, restart=_RESTART, maxiter=_MOST_RESTARTS
        )
        residual = linalg.norm(right_side - left_side(found)) / linalg.norm(right_side) if failed else 0.0
        return found.reshape(shape), residual

    def _forcing(self, responses: Responses) -> Complexes:
        """t y."""
        centres, radii = self._tubes.centres, self._tubes.radii
        return responses.apply(incident_multipoles(self._k, centres, radii, self._source, responses.order))

    def _precondition(self, amplitudes: Complexes) -> Complexes:
        """The inverse of the factorised block on the low orders, and 1 on the others."""
        middle = amplitudes.shape[1] // 2
        low = slice(middle - self._order, middle + self._order + 1)
        solved = linalg.lu_solve(self._factors, amplitudes[:, low].ravel(), trans=1, check_finite=False)
        result = amplitudes.copy()
        result[:, low] = solved.reshape(len(amplitudes), -1)
        return result

    def _matrix(self, responses: Responses) -> Complexes:
        """1 − tC, made a few tubes at a time, so that it is the only large array."""
        tube_count = len(self._tubes.centres)
        size = 2 * responses.order + 1
        matrix = np.empty((tube_count, size, tube_count * size), complex)
        for members, response in responses.matrices:
            for batch in batches(len(members), _ENTRIES // matrix[0].size):
                part = members[batch]
                turns = responses.turns[part]
                turned = turns.conj()[:, :, None] * response * turns[:, None]
                matrix[part] = -turned @ self._translation.rows(part, self._order)
        square = matrix.reshape(tube_count * size, -1)
        square[np.diag_indices(len(square))] += 1
        return square
