"""Law files. The format is described in ``docs/deriving.md``."""

from __future__ import annotations

import os
from typing import TYPE_CHECKING, Any

from helmsym._errors import brief, whole_number
from helmsym._files import compact, digest, read_record
from helmsym._geometry.lattice import as_lattice
from helmsym._laws import tree
from helmsym._laws.law import Law
from helmsym._laws.options import PAPER_LAWS, SHIPPED, Options

if TYPE_CHECKING:
    from helmsym._symbolic.formula import Formula

FORMAT = "helmsym-law"
VERSION = 1
_KINDS = ("positive", "real", "complex")


def to_record(options: Options, explicit: bool, formula: Formula) -> dict[str, Any]:
    record = {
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
    return record | {"checksum": digest(record)}


def law_text(law: Law) -> str:
    """The file's content: one line a field, and one line a definition or step."""
    fields = [
        f' "{name}": [\n  ' + ",\n  ".join(map(compact, value)) + "\n ]"
        if name in ("definitions", "steps")
        else f' "{name}": {compact(value)}'
        for name, value in law._record.items()
    ]
    return "{\n" + ",\n".join(fields) + "\n}\n"


def load_law(path: str | os.PathLike[str]) -> Law:
    """Read a law that `Law.save` or ``helmsym derive`` wrote. A damaged file, or a newer format, is refused."""
    return read_record(path, "law file", FORMAT, VERSION, from_record)


def from_record(record: dict[str, Any]) -> Law:
    """Check a record's structure at once, and leave building its expressions until they are wanted."""
    if not isinstance(record["uniform"], bool) or not isinstance(record["explicit"], bool):
        raise ValueError("uniform and explicit must be true or false")
    if record["name"] in PAPER_LAWS:
        options = SHIPPED[record["name"]]
    else:
        order, truncation, modes = (
            whole_number(name, record[name], 0, 99) for name in ("order", "truncation", "aperture_modes")
        )
        options = Options(order, truncation, modes, record["uniform"], as_lattice(record["lattice"]))
    names = set(tree.BASE_SYMBOLS)
    for name, kind, value in record["definitions"]:
        tree.check(value, names)
        if not tree.NAME.fullmatch(name) or name in names or name in tree.CONSTANTS or kind not in _KINDS:
            raise ValueError(f"the definition of {brief(name)} is malformed")
        names.add(name)
    tree.check(record["relation"], names)
    for title, text, equations in record["steps"]:
        if not all(isinstance(part, str) for part in (title, text, *equations)):
            raise ValueError("a step is not text")
    return Law(options, record["explicit"], lambda: _formula(record), record)


def _formula(record: dict[str, Any]) -> Formula:
    import sympy as sp

    from helmsym import symbols as base
    from helmsym._symbolic.formula import Formula, Step

    symbols = {name: getattr(base, name) for name in tree.BASE_SYMBOLS}
    for name, kind, _ in record["definitions"]:
        symbols[name] = sp.Symbol(name) if kind == "complex" else sp.Symbol(name, **{kind: True})
    return Formula(
        tree.from_tree(record["relation"], symbols),
        {symbols[name]: tree.from_tree(value, symbols) for name, _, value in record["definitions"]},
        tuple(Step(title, text, tuple(equations)) for title, text, equations in record["steps"]),
    )
