"""HTML tables for notebooks. They set no colour and no font, so that they follow a light theme or a dark one."""

from collections.abc import Iterable, Sequence
from html import escape

# MathJax 2 and MathJax 3 each leave alone an element of one of these classes, so "$" in a name stays text.
_NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
_LONGEST_UNBROKEN = 30  # characters; a browser would break a number such as 7.2e-5 at its minus sign


class Bold(str):
    """Text that must not be overlooked."""


def table(caption: str, columns: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """A table of plain text, which is escaped. The last cell of a short row spans the columns that are left."""
    body = "".join(_row("td", row, len(columns)) for row in rows)
    return (
        f'<div class="{_NO_MATHEMATICS}">\n<p>{_text(caption)}</p>\n<table style="margin-left:0">\n'
        f"<thead>\n{_row('th', columns, len(columns))}</thead>\n<tbody>\n{body}</tbody>\n</table>\n</div>\n"
    )


def _row(tag: str, texts: Sequence[str], width: int) -> str:
    *first, last = texts
    return f"<tr>{''.join(_cell(tag, text, 1) for text in first)}{_cell(tag, last, width - len(first))}</tr>\n"


def _cell(tag: str, text: str, columns: int) -> str:
    short = all(len(line) <= _LONGEST_UNBROKEN for line in text.splitlines())
    style = "text-align:left" + ";white-space:nowrap" * short
    span = f' colspan="{columns}"' if columns > 1 else ""
    return f'<{tag}{span} style="{style}">{_text(text)}</{tag}>'


def _text(text: str) -> str:
    escaped = escape(text).replace("\n", "<br>")
    return f"<strong>{escaped}</strong>" if isinstance(text, Bold) else escaped
