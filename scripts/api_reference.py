"""Write docs/api.md from the docstrings. A test fails while that page is stale."""

import dataclasses
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import helmsym as hs

PAGE = Path(__file__).parents[1] / "docs" / "api.md"
_OPENING = """\
# API reference

`scripts/api_reference.py` makes this page from the docstrings. In the examples, `hs` is helmsym and `np` is NumPy.
[Cells](reference/cells.md#conventions) has the units, and the forms in which a number or a Bloch vector may be given.
"""
_SECTION = re.compile(r"^(\w[\w ]*)\n-{3,}\n", re.MULTILINE)
_LISTS = ("Parameters", "Returns", "Attributes", "Raises", "Warns", "Yields")


def public() -> dict[str, Any]:
    """Every public module, function and class, then the classes of their results, each followed by its members."""
    modules = {f"hs.{name}": getattr(hs, name) for name in hs.__all__ if inspect.ismodule(getattr(hs, name))}
    named = {f"hs.{name}": getattr(hs, name) for name in sorted(hs.__all__, key=str.lower)}
    found = {name: thing for name, thing in named.items() if name not in modules}
    for prefix, module in modules.items():
        inside = {f"{prefix}.{name}": getattr(module, name) for name in module.__all__}
        found |= {prefix: module} | {k: v for k, v in inside.items() if inspect.isfunction(v) or inspect.isclass(v)}
    result: dict[str, Any] = {}
    waiting = list(found.items())
    for name, thing in waiting:
        result[name] = thing
        members = dict(_members(name, thing))
        result |= members
        for kind in (kind for part in (thing, *members.values()) for kind in _result_classes(part)):
            if all(kind is not other for _, other in waiting):
                waiting.append((kind.__name__, kind))
    return result


def _members(name: str, thing: Any) -> Iterator[tuple[str, Any]]:
    for key, member in vars(thing).items() if inspect.isclass(thing) else ():
        documented = isinstance(member, property) or inspect.isfunction(member) or isinstance(member, classmethod)
        if documented and not key.startswith("_") and inspect.getdoc(member) and not hasattr(thing.__base__, key):
            yield f"{name.removeprefix('hs.')}.{key}", getattr(thing, key)


def _result_classes(thing: Any) -> list[type]:
    """Our own classes among the annotations of a result or of its fields. Some are imported for type checkers alone."""
    if dataclasses.is_dataclass(thing):
        text = " ".join(str(field.type) for field in dataclasses.fields(thing) if not field.name.startswith("_"))
    else:
        text = str(thing.__annotations__.get("return")) if inspect.isroutine(thing) else ""
    if not text:
        return []
    home = sys.modules[thing.__module__]
    late = re.findall(r"^    from (helmsym\S*) import (.*)", inspect.getsource(home), re.MULTILINE)
    known = {
        name: getattr(__import__(path, fromlist=[name]), name) for path, names in late for name in names.split(", ")
    }
    kinds = [(vars(home) | known).get(word) for word in re.findall(r"\w+", text)]
    return [kind for kind in kinds if inspect.isclass(kind) and kind.__module__.startswith("helmsym.")]


def _signature(name: str, thing: Any) -> str:
    constructed = inspect.isclass(thing) and name.startswith("hs.") and thing is not hs.Law
    if not (inspect.isroutine(thing) or (constructed and inspect.isfunction(thing.__init__))):
        return ""
    signature = inspect.signature(thing)
    plain = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    call = f"{name}{signature.replace(parameters=plain, return_annotation=signature.empty)}"
    return "```text\n" + textwrap.fill(call, 116, subsequent_indent="    ") + "\n```\n\n"


def _markdown(docstring: str) -> str:
    summary, *sections = _SECTION.split(docstring + "\n")
    parts = [_prose(summary)]
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        if title in _LISTS and re.search(r"^\S.*\n {4}\S", body, re.MULTILINE):
            items = re.findall(r"^(\S.*)\n((?:(?: {4}.*)?\n)*)", body, re.MULTILINE)
            rows = (f"- `{name}`: {' '.join(text.split())}".removesuffix(": ") for name, text in items)
            parts.append(
                f"**{title}**\n\n" + "\n".join(textwrap.fill(row, 120, subsequent_indent="  ") for row in rows)
            )
        else:
            parts.append(_prose(body) if title == "Examples" else f"**{title}**\n\n{_prose(body)}")
    return re.sub(r"(?<!`)``(?!`)", "`", "\n\n".join(parts))


def _prose(text: str) -> str:
    """Fence the examples, and the tables, which are laid out for a terminal."""
    paragraphs = text.strip("\n").replace("::\n", ":\n").split("\n\n")
    kinds = ["pycon" if p.startswith(">>>") else "text" if p.startswith("===") else "" for p in paragraphs]
    return "\n\n".join(f"```{kind}\n{p}\n```" if kind else p for kind, p in zip(kinds, paragraphs, strict=True))


def page() -> str:
    things = public()
    tops = [name for name in things if name.startswith("hs.") or "." not in name]
    index = ", ".join(f"[{name.removeprefix('hs.')}](#{name.replace('.', '').lower()})" for name in tops)
    entries = [
        f"{'##' if name in tops else '###'} {name}\n\n"
        f"{_signature(name, thing)}{_markdown(inspect.getdoc(thing) or '')}\n"
        for name, thing in things.items()
    ]
    return "\n".join([_OPENING, textwrap.fill(index, 120, break_on_hyphens=False) + "\n", *entries])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
