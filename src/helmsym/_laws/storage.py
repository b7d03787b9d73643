"""Law files. The format is described in ``docs/deriving.md``."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from helmsym._errors import brief, whole_number
from helmsym._files import compact, digest
from helmsym._geometry.lattice import as_lattice
from helmsym._laws import tree
from helmsym._laws.options import PAPER_LAWS, SHIPPED, Options

if TYPE_CHECKING:
    from helmsym._symbolic.formula import Formula

FORMAT = "helmsym-law"
VERSION = 1
_KINDS = ("positive", "real", "complex")


def content_of(options: Options, explicit: bool, formula: Formula) -> dict[str, Any]:
    content = {
        "format": FORMAT,
        "version": VERSION,
        "name": options.name,
        "order": options.order,
        "truncation": options.truncation,
        "aperture_modes": options.aperture_modes,
        "uniform": options.uniform,
        "lattice": options.lattice.spec,
        "explicit": explicit,
        "relation": tree.to_tree(formula.relation),
        "definitions": [
            [symbol.name, _KINDS[0 if symbol.is_positive else 1 if symbol.is_real else 2], tree.to_tree(value)]
            for symbol, value in formula.definitions.items()
        ],
        "steps": [[step.title, step.text, list(step.equations)] for step in formula.steps],
    }
    return content | {"checksum": digest(content)}


def law_text(content: dict[str, Any]) -> str:
    """The file's content: one line a field, and one line a definition or step."""
    fields = [
        f' "{name}": [\n  ' + ",\n  ".join(map(compact, value)) + "\n ]"
        if name in ("definitions", "steps")
        else f' "{name}": {compact(value)}'
        for name, value in content.items()
    ]
    return "{\n" + ",\n".join(fields) + "\n}\n"


def checked(content: dict[str, Any]) -> Options:
    """Check the structure of a file's content at once, and leave building its expressions until they are wanted."""
    if not isinstance(content["uniform"], bool) or not isinstance(content["explicit"], bool):
        raise ValueError("uniform and explicit must be true or false")
    if content["name"] in PAPER_LAWS:
        options = SHIPPED[content["name"]]
    else:
        order, truncation, modes = (
            whole_number(name, content[name], 0, 99) for name in ("order", "truncation", "aperture_modes")
        )
        options = Options(order, truncation, modes, content["uniform"], as_lattice(content["lattice"]))
    names = set(tree.BASE_SYMBOLS)
    for name, kind, value in content["definitions"]:
        tree.check(value, names)
        if not tree.NAME.fullmatch(name) or name in names or name in tree.CONSTANTS or kind not in _KINDS:
            raise ValueError(f"the definition of {brief(name)} is malformed")
        names.add(name)
    tree.check(content["relation"], names)
    for title, text, equations in content["steps"]:
        if not all(isinstance(part, str) for part in (title, text, *equations)):
            raise ValueError("a step is not text")
    return options


def formula_of(content: dict[str, Any]) -> Formula:
    import sympy as sp

    from helmsym import symbols as base
    from helmsym._symbolic.formula import Formula, Step

    symbols = {name: getattr(base, name) for name in tree.BASE_SYMBOLS}
    for name, kind, _ in content["definitions"]:
        symbols[name] = sp.Symbol(name) if kind == "complex" else sp.Symbol(name, **{kind: True})
    return Formula(
        tree.from_tree(content["relation"], symbols),
        {symbols[name]: tree.from_tree(value, symbols) for name, _, value in content["definitions"]},
        tuple(Step(title, text, tuple(equations)) for title, text, equations in content["steps"]),
    )
