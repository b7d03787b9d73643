"""A user's own formula, made into a law's record."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import sympy as sp

from helmsym import symbols as base
from helmsym._domain import WIDEST_FINITE_APERTURE, WIDEST_POINT_APERTURE, WIDEST_TABULATED
from helmsym._errors import InputError, brief
from helmsym._geometry.lattice import Lattice
from helmsym._geometry.quantities import quantity
from helmsym._geometry.region import Region, read_region
from helmsym._laws import own_input, tree
from helmsym._laws.cells import check_domain
from helmsym._laws.code import checked_functions, warn_if_uncounted
from helmsym._laws.options import Options, Own
from helmsym._laws.record import Record
from helmsym._symbolic.formula import Formula, Step, has_aperture, needed_symbols
from helmsym._symbolic.higher.aperture import ApertureSum
from helmsym._symbolic.higher.display import own_latex
from helmsym._symbolic.higher.wall_table import WallTable

_OF_WALL = {base.h, base.alpha, base.nu}


def own_record(
    relation: object, name: object, definitions: object, parameters: object, lattice: Lattice, domain: object
) -> Record:
    title = own_input.law_name(name)
    free = own_input.parameters(parameters)
    whole = own_input.expression("relation", relation)
    formula = Formula(whole, own_input.definitions(definitions, whole, free, lattice), (), free)
    own_input.check_formula("relation", formula, lattice, tree.IN_A_LAW)
    return record_with_code(own_options(title, formula, lattice, read_region(domain)), _with_its_step(formula))


def _with_its_step(formula: Formula) -> Formula:
    step = Step("The relation", "It was supplied by its author, and is zero on the band.", (own_latex(formula),))
    return replace(formula, steps=(step,))


def own_options(name: str, formula: Formula, lattice: Lattice, region: Region) -> Options:
    """The walls and apertures that a law covers are those that its formula, or its system, depends on."""
    wholes = [formula.relation] if formula.system is None else [formula.relation, formula.system]
    used = needed_symbols((symbol for whole in wholes for symbol in whole.free_symbols), formula.definitions)
    parts = [*wholes, *(value for key, value in formula.definitions.items() if key in used)]
    tabulated = any(part.has(WallTable) for part in parts)
    if formula.system is not None and not has_aperture(formula):
        widest = 0.0
    elif tabulated:
        widest = WIDEST_TABULATED
    elif any(_of_finite_aperture(part) for part in parts):
        widest = WIDEST_FINITE_APERTURE
    else:
        widest = WIDEST_POINT_APERTURE
    names = tuple(symbol.name for symbol in formula.parameters)
    own = Own(name, names, bool(used & _OF_WALL), widest, tabulated, region)
    options = Options(None, 0, 0, False, lattice, own=own)
    check_domain(options, not has_aperture(formula))
    return options


def _of_finite_aperture(part: sp.Basic) -> bool:
    return any(not call.has(base.b) for call in part.atoms(ApertureSum, sp.besselj))


def record_with_code(options: Options, formula: Formula) -> Record:
    """Refuses a law that can have no code."""
    draft = Record(options, False, lambda: formula)
    functions = checked_functions(draft)
    warn_if_uncounted(draft)
    if options.own:
        options = replace(options, own=replace(options.own, lossy="wavenumber" not in functions))
    return Record(options, "bloch_squared" in functions, lambda: formula)


def with_values(record: Record, values: Mapping[sp.Symbol | str, object]) -> Record:
    """The law in which some parameters have become definitions, each of one number."""
    formula = record.formula
    by_name = {symbol.name: symbol for symbol in formula.parameters}
    fixed = {}
    for key, value in values.items():
        symbol = by_name.get(key) if isinstance(key, str) else key
        if symbol not in formula.parameters:
            known = ", ".join(by_name) or "none"
            raise InputError(f"{brief(key)} is not a parameter of the law {record.name}; its parameters are: {known}")
        fixed[symbol] = parameter_value(symbol, value)
    left = [symbol for symbol in formula.parameters if symbol not in fixed]
    formula = replace(formula, definitions=fixed | formula.definitions, parameters=tuple(left))
    own_input.check_operations(formula, "relation", tree.IN_A_LAW)
    if formula.system is None:
        formula = _with_its_step(formula)
    return _with_formula(record, formula)


def with_held_parameters_freed(record: Record) -> tuple[Record, dict[str, float]]:
    """Undo `with_values` for the parameters in a held group, such as d in d/b². They come last, and with their values.

    The law's limit moves them, so its order cannot be measured without.
    """
    formula = record.formula
    varying = [group for group in formula.held if base.b in needed_symbols([group], formula.definitions)]
    inside = needed_symbols(varying, formula.definitions)
    freed = {symbol: value for symbol, value in formula.definitions.items() if symbol in inside and value.is_number}
    if not freed:
        return record, {}
    groups = {symbol: meaning for symbol, meaning in formula.definitions.items() if symbol not in freed}
    formula = replace(formula, definitions=groups, parameters=(*formula.parameters, *freed))
    return _with_formula(record, formula), {symbol.name: float(value) for symbol, value in freed.items()}


def _with_formula(record: Record, formula: Formula) -> Record:
    own = own_options(record.name, formula, record.lattice, record.options.region).own
    return record_with_code(replace(record.options, own=own), formula)


def parameter_value(symbol: sp.Symbol, value: object) -> sp.Expr:
    """An exact number that meets the symbol's assumptions."""
    exact = isinstance(value, sp.Expr) and value.is_number and value.is_real
    number = value if exact or isinstance(value, float) else quantity(str(symbol), value).exact(40)
    checked = own_input.expression(str(symbol), number)
    if not checked.is_real or sp.failing_assumptions(checked, **_sign_of(symbol)):
        raise InputError(f"{symbol} is {brief(value)}, against what its symbol assumes")
    return checked


def _sign_of(symbol: sp.Symbol) -> dict[str, bool]:
    signs = ("positive", "negative", "nonnegative", "nonpositive", "nonzero", "integer")
    return {sign: True for sign in signs if symbol.assumptions0.get(sign)}
