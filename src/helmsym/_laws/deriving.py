"""Deriving a law from its options."""

from __future__ import annotations

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import as_lattice
from helmsym._laws.law import Law, from_formula
from helmsym._laws.options import SHIPPED, Options
from helmsym._progress import say
from helmsym._symbolic.higher.limits import checked_indices, checked_modes, checked_order
from helmsym._types import DomainLike, LatticeLike

if TYPE_CHECKING:
    import sympy as sp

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
    system: sp.MatrixBase | sp.Expr | None = None,
    name: str | None = None,
    definitions: Mapping[sp.Symbol, sp.Expr] | None = None,
    parameters: Sequence[sp.Symbol] = (),
    domain: DomainLike | None = None,
    progress: Progress | None = None,
) -> Law:
    """Derive a dispersion law: a relation between k and the Bloch vector, in the dimensionless ``helmsym.symbols``.

    It is the law of `system`, or by default of ``symbolic.symmetric_matrix`` with the same options.

    Parameters
    ----------
    order
        The order N in b. It is even, and the law's error falls as k^(N + 2).
    truncation
        The highest multipole L.
    aperture_modes
        0 for the paper's point aperture, thin or thick; P ≥ 1 for a finite aperture with P modes of flux.
    uniform
        Keep the nearest poles of the lattice sums, so that the law holds to the edge of the zone. The law is then a
        small determinant, and otherwise a polynomial.
    lattice
        As for `Cell`. A `system` must hold the sums of this lattice.
    thick
        Let a finite aperture be in a wall of any thickness, zero included, on its true geometry. The law then holds
        tables of the wall's constants, which cover half_angle + wall/radius ≤ 0.9 and take some seconds to make.
    system
        Your own square matrix of up to 64 rows, unexpanded, which is singular on the band. It may hold elementary
        functions, the Bessel functions J, Y, H, I and K of whole order, and whatever `helmsym.symbolic` returns. It
        takes the place of `truncation`, `aperture_modes` and `thick`, and the law remembers it.
    name, parameters
        For a `system`, as for `Law.from_relation`. The default name is ``own-series-N`` or ``own-uniform-N``.
    definitions
        For a `system`: named groups. Those that vary with b are held fixed as b → 0, and are put into the system if it
        does not hold them. They are the law's limit, in which `validate` measures its order. By default an aperture's
        b² log θ_ap is held, as ``F``. `Law.held` says what was. In a uniform law a complex group is only a name, and
        groups are written out only where they scale a row or are inside a special function.
    domain
        For a `system`: the cells that the law is meant for, such as ``{"radius": (0.2, 0.4), "wall": 0.1}``. It takes
        any of a `Cell`'s dimensions and its orientation, at period 1. One that is left out has the range of the paper's
        regime. `validate` searches these cells, and any other gives a warning.
    progress
        Called with a line of text at each stage. By default a long derivation reports on standard error.

    Raises
    ------
    InputError
        With the cause, for a `system` that has no band, or no series in whole powers of b.

    Warns
    -----
    UserWarning
        If a uniform law of a `system` can give band 1 only.
    AccuracyWarning
        If the first term of a `system`'s series law vanishes at some value of a parameter.

    Examples
    --------
    >>> law = hs.derive(order=2, truncation=1)
    >>> law
    <helmsym law series-2-1-0>
    >>> list(law.definitions)
    [F, chi, sigma_4_2]

    Rigid cylinders, with the monopole and the dipoles:

    >>> import sympy
    >>> from helmsym.symbolic import dJ, dY, lattice_sum
    >>> from helmsym.symbols import b
    >>> sums = sympy.Matrix(3, 3, lambda n, m: (-1) ** (m + n) * lattice_sum(m - n))
    >>> rods = sums + sympy.diag(*(dY(n, b) / dJ(n, b) for n in (-1, 0, 1)))
    >>> hs.symbolic.bloch_squared(hs.derive(0, system=rods).relation)
    f + 1
    """
    if system is None:
        _refuse(
            "is for a law of your own, so it needs system too",
            name=name,
            definitions=definitions,
            parameters=parameters,
        )
        _refuse("is for a law of your own; to judge one of ours in other cells, give it to validate", domain=domain)
        return derive_law(checked_options(order, truncation, aperture_modes, uniform, lattice, thick), progress)

    from helmsym._laws.own_system import system_record

    _refuse(
        "belongs to our own system; give it to symbolic.symmetric_matrix, or leave system out",
        truncation=truncation != 1,
        aperture_modes=aperture_modes,
        thick=thick,
    )
    order = checked_order(order)
    uniform = _checked_uniform(uniform)
    name = f"own-{'uniform' if uniform else 'series'}-{order}" if name is None else name
    progress = progress or _report_when_slow(str(name))
    reduced = as_lattice(lattice)
    return Law(system_record(system, order, uniform, name, definitions, parameters, reduced, domain, progress))


def _refuse(reason: str, **arguments: object) -> None:
    """Refuse the first argument that was given."""
    for argument, value in arguments.items():
        if value:
            raise InputError(f"{argument} {reason}")


def _checked_uniform(uniform: object) -> bool:
    if uniform not in (True, False):
        raise InputError(f"uniform is {brief(uniform)}; it must be True or False")
    return bool(uniform)


def checked_options(
    order: object, truncation: object, modes: object, uniform: object, lattice: object, thick: object = False
) -> Options:
    """Refuse options past the limits, before any work is done."""
    uniform = _checked_uniform(uniform)
    reduced = as_lattice(lattice)
    indices = checked_indices(order, truncation, modes, uniform, reduced)
    checked_modes(modes, thick)
    return Options(*indices, uniform, reduced, true_wall=bool(thick))


def derive_named(name: str, progress: Progress | None = None) -> Law:
    """Derive afresh a shipped law that has bands."""
    return derive_law(SHIPPED[name], progress)


def derive_law(options: Options, progress: Progress | None = None) -> Law:
    if options.order is None:
        from helmsym._symbolic.paper_laws import derive_paper_law

        return from_formula(options, derive_paper_law(options.name))

    from helmsym._symbolic.higher.engine import derived_formula
    from helmsym._symbolic.higher.steps import series_steps, uniform_steps
    from helmsym._symbolic.higher.writing import uncollected
    from helmsym._symbolic.system import symmetric_matrix

    truncation = options.truncation
    modes = options.aperture_modes
    thick = options.true_wall
    lattice = options.lattice
    progress = progress or _report_when_slow(options.name)
    with uncollected():
        system = symmetric_matrix(truncation, lattice=lattice.spec, aperture_modes=modes, thick=thick)
        formula = derived_formula(system, options.order, options.uniform, lattice, progress)
    steps_of = uniform_steps if options.uniform else series_steps
    steps = steps_of(formula, options.order, truncation, modes, thick, lattice)
    return from_formula(options, replace(formula, steps=steps))


def _report_when_slow(name: str) -> Progress:
    last = time.monotonic()

    def report(text: str) -> None:
        nonlocal last
        if time.monotonic() - last > _QUIET_SECONDS:
            say(f"deriving {name}: {text}")
            last = time.monotonic()

    return report
