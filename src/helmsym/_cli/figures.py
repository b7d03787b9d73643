"""Writing a command's figures, and saying so on standard error."""

from __future__ import annotations

import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def announce_figures(*paths: str) -> None:
    print(f"Drawing {', '.join(paths)}...", file=sys.stderr)


def write_figure(figure: Figure, path: str) -> None:
    from helmsym._plots.style import save_figure

    save_figure(figure, path)
    print(f"Wrote {path}", file=sys.stderr)
