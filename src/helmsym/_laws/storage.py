"""The content of a law file. The format is described in ``docs/reference/laws.md``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from helmsym._domain import WIDEST_POINT_APERTURE, WIDEST_TABULATED
from helmsym._errors import brief, whole_number
from helmsym._files import compact, digest
from helmsym._geometry.lattice import as_lattice
from helmsym._geometry.region import read_region
from helmsym._laws import tree
from helmsym._laws.options import PAPER_LAWS, SHIPPED, Options, Own
from helmsym._laws.sizes import check_sizes

if TYPE_CHECKING:
    import sympy as sp

    from helmsym._symbolic.formula import Formula

FORMAT = "helmsym-law"
VERSION = 3
_FLAGS = ("uniform", "explicit", "thick", "tabulated", "lossy")
_KINDS: dict[str, dict[str, bool]] = {"positive": {"positive": True}, "real": {"real": True}, "complex": {}}


def content_of(options: Options, explicit: bool, formula: Formula) -> dict[str, Any]:
    """A law is written in the first version that can hold it, and so keeps the hash that sweeps know it by."""
    content: dict[str, Any] = {
        "format": FORMAT,
        "version": _version(options, formula),
        "name": options.name,
        "order": options.order,
        "truncation": options.truncation,
        "aperture_modes": options.aperture_modes,
        "uniform": options.uniform,
        "lattice": options.lattice.spec,
        "explicit": explicit,
    }
    if content["version"] >= 2:
        content |= {"thick": options.thick, "widest_aperture": options.widest_aperture}
        content["parameters"] = [[symbol.name, _kind(symbol)] for symbol in formula.parameters]
    if content["version"] >= 3:
        content["tabulated"] = options.tabulated
    if options.lossy:
        content["lossy"] = True
    if options.region:
        content["domain"] = {name: [low, high] for name, low, high in options.region}
    if formula.system is not None:
        content["held"] = [symbol.name for symbol in formula.held]
        content["system"] = [list(map(tree.to_tree, row)) for row in formula.system.tolist()]
    content |= {
        "relation": tree.to_tree(formula.relation),
        "definitions": [
            [symbol.name, _kind(symbol), tree.to_tree(value)] for symbol, value in formula.definitions.items()
        ],
        "steps": [[step.title, step.text, list(step.equations)] for step in formula.steps],
    }
    return content | {"checksum": digest(content)}


def _version(options: Options, formula: Formula) -> int:
    if options.own_system or options.region or options.lossy:
        return 3
    parts = [formula.relation, *formula.definitions.values()] if options.own else []
    if any(tree.heads_of(tree.to_tree(part)) - tree.IN_VERSION_2.keys() for part in parts):
        return 3
    return 2 if options.own or options.true_wall else 1


def _has_system(content: dict[str, Any]) -> bool:
    return bool(content["version"] >= 3 and content["order"] is not None)


def _kind(symbol: sp.Symbol) -> str | dict[str, bool]:
    """A symbol's assumptions. SymPy tells symbols apart by them, so they must come back exactly."""
    named = (kind for kind, assumptions in _KINDS.items() if type(symbol)(symbol.name, **assumptions) == symbol)
    return next(named, None) or dict(symbol.assumptions0)


def law_text(content: dict[str, Any]) -> str:
    """The file's text: one line a field, and one line a row of the system, a definition or a step."""
    fields = [
        f' "{name}": [\n  ' + ",\n  ".join(map(compact, value)) + "\n ]"
        if name in ("system", "definitions", "steps")
        else f' "{name}": {compact(value)}'
        for name, value in content.items()
    ]
    return "{\n" + ",\n".join(fields) + "\n}\n"


def checked(content: dict[str, Any]) -> Options:
    """Check the structure of a file's content at once, and leave building its expressions until they are wanted."""
    if not all(isinstance(content.get(name, False), bool) for name in _FLAGS):
        raise ValueError(f"each of {', '.join(_FLAGS)} must be true or false")
    given: set[str] = set()
    names = set(tree.BASE_SYMBOLS)
    for name, kind, *value in _symbols(content):
        for part in value:
            tree.check(part, names)
        assumed = isinstance(kind, dict) and all(isinstance(flag, bool) for flag in kind.values())
        if not tree.is_name(name) or name in given or not (assumed or kind in _KINDS):
            raise ValueError(f"the definition of {brief(name)} is malformed")
        given.add(name)
        names.add(name)
    tree.check(content["relation"], names)
    if _has_system(content):
        _check_system(content, names)
    for title, text, equations in content["steps"]:
        if not all(isinstance(part, str) for part in (title, text, *equations)):
            raise ValueError("a step is not text")
    return _options(content)


def check_size(content: dict[str, Any]) -> None:
    """Refuse content that has been `checked`, but whose expressions could not be built or made into code."""
    meanings = [(name, value) for name, _, value in content["definitions"]]
    entries = [entry for row in content["system"] for entry in row] if _has_system(content) else []
    check_sizes(meanings, [content["relation"], *entries])


def _check_system(content: dict[str, Any], names: set[str]) -> None:
    rows = content["system"]
    if not 0 < len(rows) <= tree.MOST_ROWS or not all(isinstance(row, list) and len(row) == len(rows) for row in rows):
        raise ValueError(f"its system is not a square matrix of 1 to {tree.MOST_ROWS} rows")
    for row in rows:
        for entry in row:
            tree.check(entry, names, tree.IN_A_SYSTEM)
    if not set(content["held"]) <= {name for name, _, _ in content["definitions"]}:
        raise ValueError("a group that it holds fixed has no definition")


def _symbols(content: dict[str, Any]) -> list[tuple[Any, ...]]:
    parameters = [(name, kind) for name, kind in (content["parameters"] if content["version"] > 1 else ())]
    return [*parameters, *((name, kind, value) for name, kind, value in content["definitions"])]


def _options(content: dict[str, Any]) -> Options:
    if content["version"] == 1 and content["name"] in PAPER_LAWS:
        return SHIPPED[content["name"]]
    lattice = as_lattice(content["lattice"])
    if content["version"] >= 2 and content["order"] is None:
        return Options(None, 0, 0, False, lattice, own=_own(content))
    order, truncation, modes = (
        whole_number(name, content[name], 0, 99) for name in ("order", "truncation", "aperture_modes")
    )
    if content["version"] >= 3:
        return Options(order, truncation, modes, content["uniform"], lattice, own=_own(content))
    true_wall = content["version"] > 1 and content["thick"]
    return Options(order, truncation, modes, content["uniform"], lattice, true_wall=true_wall)


def _own(content: dict[str, Any]) -> Own:
    widest = content["widest_aperture"]
    if not tree.is_name(content["name"]) or not 0 <= widest <= WIDEST_POINT_APERTURE:
        raise ValueError("its name or its widest aperture is malformed")
    # Version 2 marks a law with tables only by its widest aperture.
    tabulated = content["tabulated"] if content["version"] >= 3 else widest == WIDEST_TABULATED
    parameters = tuple(name for name, _ in content["parameters"])
    region = read_region(content.get("domain"))
    lossy = content.get("lossy", False)
    return Own(content["name"], parameters, content["thick"], widest, tabulated, region, lossy)


def formula_of(content: dict[str, Any]) -> Formula:
    import sympy as sp

    from helmsym import symbols as base
    from helmsym._symbolic.formula import Formula, Step

    symbols = {name: getattr(base, name) for name in tree.BASE_SYMBOLS}
    for name, kind, *_ in _symbols(content):
        symbols[name] = sp.Symbol(name, **(kind if isinstance(kind, dict) else _KINDS[kind]))
    system = None
    held = []
    if _has_system(content):
        system = tree.from_tree(["Determinant", *(entry for row in content["system"] for entry in row)], symbols).arg
        held = [symbols[name] for name in content["held"]]
    return Formula(
        tree.from_tree(content["relation"], symbols),
        {symbols[name]: tree.from_tree(value, symbols) for name, _, value in content["definitions"]},
        tuple(Step(title, text, tuple(equations)) for title, text, equations in content["steps"]),
        tuple(symbols[name] for name, _, *value in _symbols(content) if not value),
        system,
        tuple(held),
    )
