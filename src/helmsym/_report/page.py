"""Rendering a template as one HTML file that needs nothing else: the font and the figures are inside it."""

from __future__ import annotations

import base64
from functools import cache
from importlib.resources import files
from typing import TYPE_CHECKING

import jinja2
from markupsafe import Markup

from helmsym import __version__
from helmsym._plots.style import figure_bytes
from helmsym._report import typeset

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def render_page(template: str, **values: object) -> str:
    """Fill a template of ``templates/`` that extends ``base.html``. Every value is escaped."""
    font = base64.b64encode((files("helmsym._report") / "font" / "math.woff").read_bytes()).decode()
    return _environment().get_template(template).render(math_font=font, version=__version__, **values)


def _figure(figure: Figure, caption: str) -> Markup:
    """A figure with its caption. As an image, its SVG cannot clash with another's identifiers."""
    data = base64.b64encode(figure_bytes(figure, "svg")).decode()
    return Markup(
        '<figure><img alt="{}" src="data:image/svg+xml;base64,{}"><figcaption>{}</figcaption></figure>'
    ).format(caption.replace("$", ""), data, typeset.prose(caption))


def _equation_or_source(latex: str) -> Markup:
    """A user's law may hold a command that cannot be typeset. That must not cost them the report."""
    try:
        return typeset.equation(latex)
    except ValueError:
        return Markup("<pre><code>{}</code></pre>").format(latex)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("helmsym._report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters.update(equation=typeset.equation, inline=typeset.inline, prose=typeset.prose, figure=_figure)
    environment.filters["equation_or_source"] = _equation_or_source
    return environment
