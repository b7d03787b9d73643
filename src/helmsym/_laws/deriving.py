"""Deriving a law from its options."""

import sys
import time
from collections.abc import Callable

from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import as_lattice
from helmsym._laws.law import Law, from_formula
from helmsym._laws.options import SHIPPED, Options
from helmsym._laws.shipped import shipped_name
from helmsym._symbolic.higher.limits import checked_indices, checked_modes
from helmsym._types import LatticeLike

Progress = Callable[[str], None]

_QUIET_SECONDS = 3


def derive(
    order: int,
    truncation: int = 1,
    aperture_modes: int = 0,
    uniform: bool = False,
    lattice: LatticeLike = "square",
    *,
    thick: bool = False,
    progress: Progress | None = None,
) -> Law:
    """Derive a dispersion law: a relation between k and the Bloch vector, in the dimensionless ``helmsym.symbols``.

    Parameters
    ----------
    order
        The order N in b. It is even, because the odd orders vanish.
    truncation
        The highest multipole L.
    aperture_modes
        0 for the paper's point aperture, thin or thick; P ≥ 1 for a finite aperture with P modes of flux.
    uniform
        Keep the nearest poles of the lattice sums, so that the law holds to the edge of the zone. The law is then a
        small determinant, and otherwise a polynomial.
    lattice
        As for `Cell`.
    thick
        Let a finite aperture be in a wall of any thickness, zero included, on its true geometry. The law then holds
        tables of the wall's constants, which cover half_angle + wall/radius ≤ 0.9 and take some seconds to make.
    progress
        Called with a line of text at each stage. By default a long derivation reports on standard error.

    Examples
    --------
    >>> law = hs.derive(order=2, truncation=1)
    >>> law
    <helmsym law series-2-1-0>
    >>> list(law.definitions)
    [F, chi, sigma_4_2]
    """
    return derive_law(checked_options(order, truncation, aperture_modes, uniform, lattice, thick), progress)


def checked_options(
    order: object, truncation: object, modes: object, uniform: object, lattice: object, thick: object = False
) -> Options:
    """Refuse options past the limits, before any work is done."""
    if uniform not in (True, False):
        raise InputError(f"uniform is {brief(uniform)}; it must be True or False")
    reduced = as_lattice(lattice)
    indices = checked_indices(order, truncation, modes, bool(uniform), reduced)
    checked_modes(modes, thick)
    return Options(*indices, bool(uniform), reduced, true_wall=bool(thick))


def derive_named(name: str, progress: Progress | None = None) -> Law:
    """Derive a shipped law afresh."""
    return derive_law(SHIPPED[shipped_name(name)], progress)


def derive_law(options: Options, progress: Progress | None = None) -> Law:
    if options.order is None:
        from helmsym._symbolic.paper_laws import derive_paper_law

        return from_formula(options, derive_paper_law(options.name))

    from helmsym._symbolic.higher.aperture import Wall
    from helmsym._symbolic.higher.series_law import series_law
    from helmsym._symbolic.higher.uniform_law import uniform_law

    engine = uniform_law if options.uniform else series_law
    indices = options.order, options.truncation, Wall(options.aperture_modes, options.true_wall)
    return from_formula(options, engine(*indices, options.lattice, progress or _report_when_slow(options.name)))


def _report_when_slow(name: str) -> Progress:
    last = time.monotonic()

    def report(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            print(f"helmsym: deriving {name}: {text}", file=sys.stderr, flush=True)
            last = time.monotonic()

    return report
