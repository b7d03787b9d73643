"""`solve_system`: it checks the arguments, and says what the search could not settle."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np
import sympy as sp

from helmsym import symbols as sym
from helmsym._errors import InputError, brief, whole_number
from helmsym._geometry.cell import Cell, as_cell, exact_value, lattice_of, neck_meets_cavity, require_simple
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import quantity
from helmsym._geometry.zone import bloch_vectors, exact_bloch
from helmsym._laws.cells import DIMENSIONS
from helmsym._laws.tree import BASE_SYMBOLS
from helmsym._spectrum.models import MOST_BANDS, NO_NECK
from helmsym._spectrum.shortfalls import warn_of_accuracy
from helmsym._symbolic.resonator import ThickResonator, ThinResonator, refuse_thick_digits
from helmsym._symbolic.thin_resonator import WIDEST_ANGLE
from helmsym._systems.search import Roots
from helmsym._systems.solver import SystemSolver, most_working_digits
from helmsym._types import BlochLike, Floats, Number

MOST_DIGITS = 200


def solve_system(
    matrix: sp.MatrixBase | sp.Expr,
    cell: Cell,
    bloch: BlochLike,
    count: int = 1,
    parameters: Mapping[sp.Symbol | str, Number] | None = None,
    digits: int | None = None,
) -> Any:
    """The lowest wavenumbers k at which an unexpanded matrix is singular.

    Parameters
    ----------
    matrix
        A square SymPy matrix of up to 64 rows, or one expression, in the symbols of `symbolic.values` and the
        `parameters`. It may hold Bessel, Hankel and elementary functions, and all that `helmsym.symbolic` makes. It
        need not be Hermitian, but it must be lossless.
    cell, bloch
        As for `bands`. A system with no aperture takes a cell with none, ``Cell(radius, 0)``.
    count
        How many roots, up to 30. A double root is counted twice. A k at which an entry is infinite is no root. They
        are those of the matrix as it is written, so a factor of a whole row or column brings its zeros.
    parameters
        A real value for each other symbol, which is given as itself or by its name.
    digits
        Refine each root to this many digits, up to 200. The cell, the Bloch vector and the parameters are then taken
        exactly as given, so write ``"3/10"`` or ``"pi/12"`` where a float would round.

    Returns
    -------
    ndarray of shape (..., count)
        k in radians per unit length, ascending: floats, or with `digits`, ``mpmath.mpf`` numbers. At Γ the first is 0
        if the system has a branch through k = 0. Roots are looked for while k √(cell's area) is from 1e-5 to 45, and
        lower for a short Bloch vector. Those that are not there are NaN.

    Warns
    -----
    AccuracyWarning
        If there are fewer roots than `count`, or one may have been missed.

    Examples
    --------
    >>> matrix = hs.symbolic.symmetric_matrix(7, aperture_modes=3)
    >>> hs.solve_system(matrix, hs.Cell(0.3, "pi/12"), ["G", "X"], count=2).round(4)
    array([[0.    , 1.9337],
           [1.3443, 2.7554]])

    A small sound-soft cylinder has no band through k = 0:

    >>> from helmsym.symbolic import J, Y, lattice_sum
    >>> from helmsym.symbols import b
    >>> (k,) = hs.solve_system(Y(0, b) / J(0, b) + lattice_sum(0), hs.Cell("1/50", 0), "G", digits=12)
    >>> round(float(k), 6)
    1.536502
    """
    cell = as_cell(cell)
    count = whole_number("count", count, 1, MOST_BANDS)
    require_simple(cell, "a system in the package's symbols")
    digits = None if digits is None else whole_number("digits", digits, 1, MOST_DIGITS)
    known = most_working_digits(digits or 0)
    values = _parameter_values(parameters, matrix, known)
    given = sp.ImmutableMatrix(matrix) if isinstance(matrix, sp.MatrixBase) else matrix
    solver = (_solver if isinstance(given, sp.Basic) else _solver.__wrapped__)(given, tuple(values), lattice_of(cell))
    _check_cell(solver, cell, digits)
    vectors = bloch_vectors(bloch, lattice_of(cell), cell.period)
    shape = (*(exact_value(cell, name, known) for name in DIMENSIONS), *values.values())
    if digits is None:
        found = solver.roots(shape, vectors, count)
        k = np.where(np.isfinite(found.roots), found.roots, np.nan)
    else:
        exact = _exact_vectors(bloch, cell, shape[4], known)
        found, k = _in_digits(solver, shape, exact, count, digits)
    warn_of_accuracy(_doubts(found, k, vectors.reshape(-1, 2), solver.ceiling(shape)))
    return k.reshape(*vectors.shape[:-1], count)


@lru_cache(maxsize=8)
def _solver(matrix: object, parameters: tuple[sp.Symbol, ...], lattice: Lattice) -> SystemSolver:
    return SystemSolver(matrix, {}, parameters, lattice)


def _parameter_values(parameters: object, matrix: object, digits: int) -> dict[sp.Symbol, Fraction]:
    if parameters is not None and not isinstance(parameters, Mapping):
        raise InputError(f"parameters is {brief(parameters)}; it must be a dict of SymPy symbols and their values")
    values = {}
    for key, given in (parameters or {}).items():
        symbol = _symbol_named(key, matrix) if isinstance(key, str) else key
        if symbol in values:
            raise InputError(f"parameters has {symbol} twice, by its symbol and by its name")
        if not isinstance(symbol, sp.Symbol) or symbol.name in BASE_SYMBOLS:
            raise InputError(
                f"parameters has the key {brief(symbol)}; each must be a SymPy symbol of your own, since the cell and "
                f"the Bloch vector set {', '.join(BASE_SYMBOLS)}"
            )
        if isinstance(given, complex) and given.imag:
            raise InputError(f"the parameter {symbol} is {given}; it must be real, as a lossy system has no real roots")
        values[symbol] = quantity(f"the parameter {symbol}", given).exact(digits)
        if sp.failing_assumptions(sp.Rational(values[symbol]), **_stated(symbol)):
            raise InputError(f"the parameter {symbol} is {brief(given)}, against the assumptions of its symbol")
    return values


def _symbol_named(name: str, matrix: object) -> sp.Symbol:
    """The matrix's own symbol, with its assumptions, or a new one that will be refused as not in the system."""
    symbols = getattr(matrix, "free_symbols", ())
    return next((symbol for symbol in symbols if symbol.name == name), sp.Symbol(name))


def _stated(symbol: sp.Symbol) -> dict[str, bool]:
    """The assumptions that SymPy may have used in writing the matrix."""
    names = "positive", "negative", "nonnegative", "nonpositive", "nonzero", "integer", "even", "odd"
    return {name: True for name in names if symbol.assumptions0.get(name)}


def _check_cell(solver: SystemSolver, cell: Cell, digits: int | None) -> None:
    """Refuse a cell that has what the system leaves out, or lacks what it needs."""
    parts = solver.system.parts(solver.system.matrix.flat())
    has_neck = not parts.keys().isdisjoint((sym.h, sym.alpha, sym.nu))
    if unused := [symbol for symbol in solver.system.parameters if symbol not in parts]:
        raise InputError(f"parameters has {unused[0]}, which is not in the system")
    if sym.theta_ap in parts and not cell.half_angle:
        raise InputError("half_angle is 0, a solid cylinder, but the system has an aperture")
    if cell.half_angle and not (sym.theta_ap in parts or has_neck):
        raise InputError(f"half_angle is {cell.half_angle:g}, but the system has no aperture; use Cell(radius, 0)")
    if cell.half_angle and cell.neck_aspect and not has_neck:
        raise InputError(f"neck_aspect is {cell.neck_aspect:g}, but the system is that of a thin wall")
    is_thick = any(isinstance(part, ThickResonator) for part in parts)
    if (is_thick or any(isinstance(part, ThinResonator) for part in parts)) and cell.half_angle > WIDEST_ANGLE:
        raise InputError(f"half_angle is {cell.half_angle:g}; a finite aperture's modes go up to {WIDEST_ANGLE}")
    if is_thick and not neck_meets_cavity(cell):
        raise InputError(f"the system is that of a thick wall's true geometry, but {NO_NECK}")
    if is_thick and cell.neck_aspect and digits:
        refuse_thick_digits(digits)


def _exact_vectors(bloch: Any, cell: Cell, period: Fraction, digits: int) -> list[Sequence[Fraction] | None]:
    """Each Bloch vector as it was given, in the order of `bloch_vectors`; None for one that is NaN."""
    vectors = bloch_vectors(bloch, lattice_of(cell), cell.period)
    if vectors.ndim == 1:
        return [exact_bloch(bloch, lattice_of(cell), period, digits) if np.isfinite(vectors).all() else None]
    rows = bloch if isinstance(bloch, list | tuple) or getattr(bloch, "dtype", None) == np.object_ else vectors
    return [vector for row in rows for vector in _exact_vectors(row, cell, period, digits)]


def _in_digits(
    solver: SystemSolver, shape: Sequence[Fraction], vectors: list[Sequence[Fraction] | None], count: int, digits: int
) -> tuple[Roots, Any]:
    """What the search finds, and those roots refined."""
    folded = [(np.nan, np.nan) if vector is None else solver.folded(shape, vector, digits) for vector in vectors]
    found = solver.whole_clusters(shape, np.array(folded, float), count)
    k = np.full((len(vectors), count), mpmath.nan, object)
    for row, vector in enumerate(folded):
        guesses = np.concatenate([found.roots[row], found.unscattered[row]])
        order = np.argsort(guesses, kind="stable")
        for band, index in enumerate(np.argsort(order)[:count]):
            root = solver.refined(shape, vector, guesses[order], index, digits)
            k[row, band] = mpmath.nan if root is None else root
    return found._replace(roots=found.roots[:, :count]), k


def _doubts(found: Roots, k: Any, vectors: Floats, ceiling: float) -> list[str]:
    """One message for each kind of doubt, about the first Bloch vector that has it."""
    last = found.roots[:, -1]
    is_root = np.isfinite(found.roots)
    lowest_wave = found.unscattered[:, 0]
    is_missing = k != k  # NumPy before 2.3 warns when it casts mpmath's NaN
    kinds = (
        (
            np.isinf(last) & np.isfinite(vectors).all(axis=1),
            np.full(len(last), ceiling),
            "the system has too few roots below k = {}, where the search ends, and the rest are NaN",
        ),
        (
            found.unresolved < last,
            found.unresolved,
            "the determinant is undefined, or has a jump or a singularity of an unknown kind, near k = {}; a root may "
            "have been missed from there on",
        ),
        (
            lowest_wave < last,
            lowest_wave,
            "the system has too few multipoles to scatter all the plane waves on the light line k = {}. The array has "
            "a band near it, which is no root and is left out; a higher truncation finds it",
        ),
        (
            (is_root & is_missing).any(axis=1),
            np.min(found.roots, axis=1, where=is_missing, initial=np.inf),
            "the root near k = {} could not be refined to these digits, and is NaN; it may not be real",
        ),
    )
    messages = []
    for where, places, text in kinds:
        for row in np.flatnonzero(where)[:1]:
            others = f" and {where.sum() - 1} more" if where.sum() > 1 else ""
            vector = f"({vectors[row, 0]:.6g}, {vectors[row, 1]:.6g})"
            messages.append(f"at the Bloch vector {vector}{others}, {text.format(f'{places[row]:.6g}')}")
    return messages
