"""LaTeX to MathML, with TeX's spacing and with long sums broken into lines.

Browsers draw MathML themselves, so a page needs no script. They do not break lines in it, and they space the
converter's raw output badly; both are mended here on the element tree.
"""

from __future__ import annotations

import html
import re
from xml.etree.ElementTree import Element, SubElement, tostring

from latex2mathml.converter import convert_to_element
from markupsafe import Markup

LINE_WIDTH = 46.0  # in em; base.html leaves a little more
_NARROWEST = 18.0  # below this, scrolling reads better than more breaks

_RELATIONS = frozenset("=<>≤≥≠≈∼≃≅≡∝→←↦⇒⇔⟶⟹⟺∈≪≫↑↓:")
_SIGNS = frozenset("+−±∓")
_PRODUCTS = frozenset("×·⋅")
_LARGE = frozenset("∑∏∫∮")
_FUNCTIONS = frozenset(("sin", "cos", "tan", "cot", "sinh", "cosh", "tanh", "arcsin", "arctan", "log", "ln", "exp"))
_LIMITS = frozenset(("∑", "∏", "lim", "max", "min"))
_SCRIPTS = {"msub": "munder", "msup": "mover", "msubsup": "munderover"}
_ROWS = ("math", "mrow", "mtd", "mstyle", "msqrt")
_ATTRIBUTES = frozenset(
    ("accent", "columnalign", "displaystyle", "form", "linethickness", "mathvariant", "maxsize", "minsize", "width")
) | {"scriptlevel", "stretchy"}


def equation(latex: str) -> Markup:
    """Typeset a displayed equation. Sums too long for the page are broken; anything still too wide scrolls."""
    root = _tree(latex, display=True)
    _break_lines(root, LINE_WIDTH)
    return Markup('<div class="equation">{}</div>').format(_markup(root))


def inline(latex: str) -> Markup:
    """Typeset a formula within a sentence."""
    return _markup(_tree(latex, display=False))


def prose(text: str) -> Markup:
    """Escape a sentence, typesetting what stands between dollar signs and setting what is in backticks as code."""
    parts = re.split(r"(\$[^$]+\$|`[^`]+`)", text)
    for index in range(1, len(parts), 2):
        mark, inside = parts[index][0], parts[index][1:-1]
        parts[index] = inline(inside) if mark == "$" else Markup("<code>{}</code>").format(inside)
    return Markup("").join(parts)


def _markup(root: Element) -> Markup:
    return Markup(tostring(root, encoding="unicode", short_empty_elements=False))


def _tree(latex: str, display: bool) -> Element:
    latex = re.sub(r"\\(begin|end)\{aligned\}", r"\\\1{align*}", latex)
    latex = re.sub(r"\\mathrm\{([A-Za-z]+)\}", r"{\\text{\1}}", latex)  # the converter leaves one letter italic
    root = Element("math", display="block" if display else "inline")
    root.extend(convert_to_element(latex)[0])
    for node in root.iter():
        _mend(node, display)
    _space(root, script=False)
    return root


def _mend(node: Element, display: bool) -> None:
    if node.tag != "math":
        node.attrib = {name: value for name, value in node.attrib.items() if name in _ATTRIBUTES}
    text = node.text = html.unescape(node.text or "").replace("~", "∼")
    if node.tag == "mo" and text in (r"\{", r"\}"):  # the converter keeps the backslash after \bigl
        text = node.text = text[1]
    if node.tag == "mi" and text.startswith("\\"):
        raise ValueError(f"cannot typeset the LaTeX command {text}")
    if node.tag == "mi" and (text in _RELATIONS | _SIGNS | _PRODUCTS or text in _FUNCTIONS):
        node.tag = "mo"
    elif node.tag == "mi" and text in tuple("ΓΔΘΛΞΠΣΦΨΩ"):
        node.set("mathvariant", "normal")
    elif node.tag == "mtable" and display:
        node.set("displaystyle", "true")
        if any(cell.get("columnalign") == "right" for cell in node.iterfind("mtr/mtd")):
            node.set("class", "aligned")
    elif node.tag in _SCRIPTS and display and html.unescape(node[0].text or "") in _LIMITS:
        node.tag = _SCRIPTS[node.tag]
    elif node.tag == "mover" and node[1].tag == "mo":
        node.set("accent", "true")
    elif node.tag == "mrow" and _is_low(node):
        for fence in node.iterfind("mo[@form]"):  # a subscript alone is no reason for taller brackets
            fence.set("stretchy", "false")


def _is_low(node: Element) -> bool:
    tall = ("mfrac", "mtable", "munderover", "munder")
    return not any(part.tag in tall or html.unescape(part.text or "") in _LARGE for part in node.iter())


def _core(node: Element) -> Element:
    """The operator that carries the scripts, or the node itself."""
    return _core(node[0]) if node.tag in _SCRIPTS or node.tag in _SCRIPTS.values() else node


def _kind(node: Element | None) -> str:
    if node is None:
        return "edge"
    core = _core(node)
    text = core.text or ""
    if core.tag == "mspace":
        return "edge" if core.get("width") in ("1em", "2em") else "space"
    if core.tag == "mrow" and len(core):
        return "group" if _kind(core[0]) in ("open", "group") else "plain"
    if core.tag != "mo":
        return "plain"
    if core.get("form") or text in tuple("([{⟨)]}⟩"):
        return "open" if core.get("form") == "prefix" or text in tuple("([{⟨") else "close"
    kinds = {"relation": _RELATIONS, "sign": _SIGNS, "product": _PRODUCTS, "large": _LARGE, "comma": (",", ";")}
    return next((kind for kind, signs in kinds.items() if text in signs), "name" if text.isalpha() else "plain")


def _space(node: Element, script: bool) -> None:
    """Give every operator its space in eighteenths of an em, by TeX's rules."""
    if node.tag in _ROWS:
        kinds = [_kind(child) for child in (*node, None)]
        follows_value = False
        for child, kind, after in zip(node, kinds, kinds[1:], strict=False):
            left = right = 0
            if kind == "relation" and not script:
                left = right = 5
            elif kind in ("sign", "product") and follows_value and not script:
                left = right = 4
            elif kind in ("name", "large"):
                left, right = 3 * follows_value, 0 if kind == "name" and after in ("open", "group", "relation") else 3
            elif kind == "comma":
                right = 3
            if (core := _core(child)).tag == "mo":
                core.attrib.update(lspace=f"{left / 18:.2g}em", rspace=f"{right / 18:.2g}em")
            if child.tag != "mspace":
                follows_value = kind in ("plain", "group", "close")
    for index, child in enumerate(node):
        _space(child, script or (index > 0 and _core(node) is not node))


def _width(node: Element) -> float:
    """An estimate of the drawn width, in em."""
    widths = [_width(child) for child in node]
    if node.tag == "mfrac":
        return max(widths) + 0.2
    if node.tag == "mtable":
        return max(widths, default=0.0)
    if _core(node) is not node:
        return widths[0] + 0.75 * max(widths[1:])
    spaces = sum(float(node.get(side, "0").removesuffix("em")) for side in ("lspace", "rspace"))
    padding = {"mtd": 1.0, "msqrt": 0.9, "mspace": 0.5}.get(node.tag, 0.0)
    return sum(widths) + 0.55 * len(node.text or "") + spaces + padding


def _break_lines(node: Element, room: float) -> None:
    """Stack the terms of each row that is wider than `room`, inside fractions, brackets and matrices too."""
    if _width(node) <= room:
        return
    if node.tag == "mtr":
        total = _width(node)
        for cell in node:
            _break_lines(cell, max(_NARROWEST, room * _width(cell) / total))
        return
    children = list(node)
    if node.tag in _ROWS and len(children) > 3 and children[0].get("form") and children[-1].get("form"):
        inside = Element("mrow")
        inside.extend(children[1:-1])
        for fence in (children[0], children[-1]):
            fence.set("stretchy", "true")
        node[:] = children = [children[0], inside, children[-1]]
    terms = _terms(children) if node.tag in _ROWS else [[child] for child in children]
    for term in terms:
        widest = max(term, key=_width)
        spare = room - sum(_width(part) for part in term if part is not widest)
        if len(terms) > 1 and node.tag in _ROWS:
            spare -= min(sum(map(_width, terms[0])), 4.0)  # for a short left side, or the indent
        _break_lines(widest, max(_NARROWEST, spare))
    if node.tag in _ROWS and len(terms) > 1 and _width(node) > room:
        node[:] = [_stacked(terms, room)]


def _terms(children: list[Element]) -> list[list[Element]]:
    """Split a row before each relation and each sign that joins two terms, outside brackets."""
    terms: list[list[Element]] = []
    depth = 0
    for child in children:
        kind = _kind(child)
        joins = kind == "edge" or (kind in ("relation", "sign") and child.get("lspace") != "0em")
        if not terms or (joins and depth == 0):
            terms.append([])
        terms[-1].append(child)
        depth += (kind == "open") - (kind == "close")
    return terms


def _stacked(terms: list[list[Element]], room: float) -> Element:
    table = Element("mtable", {"class": "lines", "displaystyle": "true"})
    line, used = SubElement(SubElement(table, "mtr"), "mtd"), 0.0
    for term in terms:
        width = sum(map(_width, term))
        if used > 4 and used + width > room - 1:
            line, used = SubElement(SubElement(table, "mtr"), "mtd"), 1.5
        line.extend(term)
        used += width
    return table
