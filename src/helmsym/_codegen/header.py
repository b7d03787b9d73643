"""The comment at the top of a generated file: plain ASCII that is the same on every machine."""

from collections.abc import Mapping
from decimal import ROUND_CEILING, Context, Decimal

import sympy as sp

from helmsym import __version__
from helmsym._codegen.assembly.assumed import Signs
from helmsym._codegen.certified import Certified, QuotedErrors
from helmsym._codegen.lowering.graph import is_within, nodes
from helmsym._codegen.neutral.program import DIGITS
from helmsym._codegen.printers.base import Printer
from helmsym._codegen.printers.breaking import broken
from helmsym._codegen.printers.layout import prose
from helmsym._codegen.specification import Specification
from helmsym._domain import WIDEST_POINT_APERTURE
from helmsym._geometry.zone import FARTHEST_BLOCH

_LONGEST_SHOWN = 700  # operations, in the relation or in one definition; or if that is a determinant,
_LARGEST_DETERMINANT = 250
_MOST_SHOWN = 60  # lines of definitions
_WIDTH = 116
_FORMULAS = ("relation", "coefficients")  # the routines that can be read beside the relation
_FIXED_ARGUMENTS = 7  # two of the point and five of the cell; the law's parameters follow
_POINT_ARGUMENTS = {
    "kx": "kx, ky       the Bloch vector, in radians per unit of length; it is folded into the first zone",
    "k": "k            the wavenumber, in radians per unit of length",
    "direction": "direction    the angle of the Bloch vector from the x axis, in radians",
}
_CELL_ARGUMENTS = [
    "radius       the outer radius, in the same unit of length as the lattice's period",
    "half_angle   half the angle that the aperture subtends; it faces the angle orientation; both are in radians",
    "neck_aspect  the wall's thickness over the aperture's arc length; 0 is a thin wall",
]
_SYMBOLS = {
    "b": "b = k radius",
    "k_B": "k_B = |Bloch vector| / k",
    "theta_B": "theta_B is its direction",
    "f": "f is the filling fraction",
    "R": "R = radius / period",
    "theta_ap": "theta_ap = half_angle",
    "theta_0": "theta_0 = orientation",
    "h": "h = neck_aspect",
    "alpha": "alpha = 1 - 2 neck_aspect half_angle",
    "nu": "nu = log(C(q) sqrt(q)) is the neck's constant",
}
_USE = {
    "numpy": "Arguments broadcast. Several results come as a tuple. Needs NumPy only.",
    "numba": "Arguments broadcast. Several results come as a tuple. Needs NumPy and Numba only.",
    "c": (
        "Each name has the prefix helmsym_. A _batch function takes n points of one cell, and a _cells function n of "
        "every argument; their outputs must not overlap their inputs. To use this file as a header, define "
        "HELMSYM_DECLARATIONS_ONLY. Build with -O3 -march=native -fno-math-errno, and without -ffast-math, which "
        "breaks the tests for NaN."
    ),
    "fortran": (
        "Each name has the prefix helmsym_, and is elemental. A _batch subroutine takes n points of one cell, and a "
        "_cells subroutine n of every argument. Build without -ffast-math, which breaks the tests for NaN."
    ),
    "matlab": "Call law = {name}(), then law.{function}(...). Arguments expand against each other.",
    "mpmath": (
        "Arguments are scalars. Results have mpmath's current precision; irrational constants other than pi and "
        f"logarithms are good to {DIGITS} digits."
    ),
}
_COMPLEX = {
    "numpy": "{function} gives complex128.",
    "numba": "{function} gives complex128.",
    "c": "{function} writes its complex result through two pointers, real_part and imaginary_part.",
    "fortran": "{function} gives a complex number of double precision.",
    "matlab": "{function} gives a complex array.",
    "mpmath": "{function} gives an mpc.",
}


def header(
    law: Specification,
    target: str,
    printer: Printer,
    method: str,
    counts: Mapping[str, int],
    certified: Certified | None,
) -> list[str]:
    arguments = {entry.name: printer.arguments(entry) for entry in printer.entries}
    functions = [
        line
        for entry in printer.entries
        for line in _wrapped(f"{entry.name}({', '.join(arguments[entry.name])}): {entry.summary}", "    ")
    ]
    used = {name for entry in printer.entries for name in entry.point_arguments}
    meanings = [meaning for name, meaning in _POINT_ARGUMENTS.items() if name in used] + _CELL_ARGUMENTS
    parameters = next(iter(arguments.values()))[_FIXED_ARGUMENTS:]
    meanings += [line for pair in zip(parameters, law.parameters, strict=True) for line in _wrapped(_parameter(*pair))]
    use = [_USE[target].format(name=printer.module, function=printer.entries[0].name)]
    use += [_COMPLEX[target].format(function=entry.name) for entry in printer.entries if entry.is_complex]
    again = f"{law.command} --target {target}" if law.command else f"law.emit('{target}')"
    sections = {
        "Law": [*_wrapped(law.description), *_formula(law), *_wrapped(_whereabouts(printer) + method)],
        "Functions": [*functions, *_wrapped(" ".join(use))],
        "Arguments": meanings,
        "Domain": _wrapped(_domain(law, used) + _signs(law) + _stated(law)),
        "Certified errors": _errors(certified, target, set(arguments)),
        "Operations": _wrapped("; ".join(f"{count} for {part}" for part, count in counts.items()) + "."),
    }
    lines = [*_wrapped(f"Waves in a two-dimensional array of Helmholtz resonators: the law {law.name}."), ""]
    for title, body in sections.items():
        fits = len(body) == 1 and len(title) + len(body[0]) < _WIDTH - 2
        lines += [f"{title}: {body[0]}"] if fits else [f"{title}:", *(f"    {line}" for line in body)]
    lines += _wrapped(f"Generated by helmsym {__version__}. Do not edit; to make it again: {again}", "    ")
    return lines


def _wrapped(text: str, indent: str = "") -> list[str]:
    return prose(text, _WIDTH - 4, indent)


def _equation(text: str) -> list[str]:
    """Broken between its terms, with room for the comment's mark and indentation."""
    room = " " * 8
    return [line.removeprefix(room) for line in broken(room + " ".join(" ".join(prose(text)).split()), "")]


def _formula(law: Specification) -> list[str]:
    """The relation and its definitions, as far as they are short enough to be read."""

    def shown(name: str, expr: sp.Expr) -> list[str]:
        limit = _LARGEST_DETERMINANT if isinstance(expr, sp.Determinant) else _LONGEST_SHOWN
        if is_within(limit, [expr], {}) and sum(len(node.args) for node in nodes([expr], {})) <= 2 * limit:
            return _equation(f"{name} = {sp.sstr(expr)}")
        if isinstance(expr, sp.Determinant):
            return _wrapped(f"{name} = the determinant of a matrix of {expr.arg.rows} rows; law.relation gives it")
        return _wrapped(f"{name} = a long expression; law.{'relation' if name == '0' else 'definitions'} gives it")

    used = {node for node in nodes([law.relation], law.definitions) if node.is_Symbol}
    named = [symbol for symbol in law.definitions if symbol in used]
    lines = [line for symbol in named[: _MOST_SHOWN + 1] for line in shown(symbol.name, law.definitions[symbol])]
    if len(lines) > _MOST_SHOWN:
        lines = [f"It has {len(named)} named parts, which law.definitions gives; law.latex() typesets them."]
    base = {symbol.name for symbol in used - {*named, *law.parameters}}
    legend = "; ".join(meaning for name, meaning in _SYMBOLS.items() if name in base)
    return [*shown("0", law.relation), *lines, *_wrapped(f"Here {legend}.")]


def _whereabouts(printer: Printer) -> str:
    """Where the code has the formula."""
    written = [printer.routine_name(routine) for routine in printer.routines if routine.name in _FORMULAS]
    return f"In the code, {written[0]} has this formula. " if written else ""


def _parameter(name: str, symbol: sp.Symbol) -> str:
    signs = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "real")
    kind = next((sign for sign in signs if getattr(symbol, f"is_{sign}")), "real")
    return f"{name:<12} the relation's parameter {symbol.name}; {kind}{' and whole' * bool(symbol.is_integer)}"


def _domain(law: Specification, used: set[str]) -> str:
    """`used` holds the point's arguments of the file's functions."""
    domain = law.domain
    widest = "< pi" if domain.widest_aperture >= WIDEST_POINT_APERTURE else f"<= {domain.widest_aperture!r}"
    wall = "0 <= neck_aspect < 1 / (2 half_angle)" if domain.thick else "neck_aspect = 0"
    wall = f"0 <= neck_aspect; half_angle (1 + 2 neck_aspect) {widest}" if domain.tabulated else wall
    aperture = f"0 {'<=' if domain.solid else '<'} half_angle {widest}" if domain.widest_aperture else "half_angle = 0"
    limits = [f"0 < radius < {domain.lattice.shortest / 2:g} period", aperture, wall]
    if "k" in used:
        limits.append("k >= 0")
    if "kx" in used:
        limits.append(f"|kx| and |ky| at most {FARTHEST_BLOCH:.0e} / period")
    ends = "the band ends before the Bloch vector" if "kx" in used else "the law has no root"
    return f"{'; '.join(limits)}. Outside it, and where {ends}, the result is NaN."


def _signs(law: Specification) -> str:
    against = [f"{symbol} {'<' if sign > 0 else '>'} 0" for symbol, sign in Signs(law).signs.items()]
    return f" So it is where {' or '.join(against)}, against what the symbol assumes." if against else ""


def _stated(law: Specification) -> str:
    stated = law.domain.stated
    return f" Its author meant it only for {stated}; the code does not check that." if stated else ""


def _errors(certified: Certified | None, target: str, functions: set[str]) -> list[str]:
    """A paragraph on the bands, one each on gradients and on K if the file has them, and the verdict on this code."""
    if certified is None:
        return _wrapped("None: this law has no certificate yet. helmsym.validate makes one.")
    tolerance = f"the formula to {certified.tolerance:.0e}"
    verdicts = {
        "passed": f"This code agrees with {tolerance}.",
        "failed": f"This code does NOT AGREE with {tolerance}.",
    }
    bands = _measured({f"band {number}": errors for number, errors in enumerate(certified.bands, 1)})
    waves = []
    if "bloch_wavenumber" in functions:
        waves = _measured(
            {"K": certified.bloch_wavenumber, "Im K alone, where the wave decays,": certified.attenuation}
        )
        waves = waves or _wrapped("The error of K was not measured.")
    sentences = [f"Its tables are good to about {_up(certified.tables)}."] if certified.tables else []
    sentences.append(verdicts.get(certified.runs.get(target, ""), "This code was not run against the formula."))
    gradients = _gradients(certified.gradients) if functions & {"group_velocity", "geometry_gradient"} else []
    return [*bands, *gradients, *waves, *_wrapped(" ".join(sentences))]


def _gradients(derivatives: Mapping[str, QuotedErrors]) -> list[str]:
    worst = [f"{name} {_up(errors.worst)}" for name, errors in derivatives.items() if errors.worst is not None]
    if not worst:
        return _wrapped("The errors of the gradients were not measured.")
    model = next(iter(derivatives.values())).model
    missing = max(errors.missing for errors in derivatives.values())
    return _wrapped(
        f"Worst relative errors found in the derivatives of band 1, against {model}: {', '.join(worst)}. One that is "
        "above 1 can be a wrong sign." + f" NO VALUE at {missing} samples." * (missing > 0)
    )


def _measured(quantities: Mapping[str, QuotedErrors | None]) -> list[str]:
    """The errors of quantities that were searched over one domain."""
    found = {name: errors for name, errors in quantities.items() if errors}
    domains = [f"Searched over: {errors.domain}." for errors in found.values()]
    return _wrapped(" ".join([*map(_error, found, found.values()), *domains[:1]]))


def _error(quantity: str, errors: QuotedErrors) -> str:
    missing = f"NO ROOT at {errors.missing} of {errors.samples} samples" if errors.missing else ""
    figures = (
        ""
        if errors.worst is None or errors.median is None
        else f"worst found {_up(errors.worst)}, median {_up(errors.median)}"
    )
    return f"Relative error of {quantity} against {errors.model}: {'; '.join(filter(None, [figures, missing]))}."


def _up(error: float) -> str:
    """Two significant digits, rounded up."""
    return f"{float(Context(prec=2, rounding=ROUND_CEILING).plus(Decimal(repr(error)))):.1e}"
