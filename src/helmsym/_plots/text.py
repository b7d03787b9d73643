"""Names in a figure, kept from being read as markup by Matplotlib or by TeX."""

import re

from matplotlib.text import Text

_SAME_IN_TEX = re.compile(r"(?:[A-Za-z0-9 ,.:()'=°/+]|-(?!-))*")


def literal(name: str) -> str:
    """The string that Matplotlib draws as `name`.

    It would read ``$...$`` as mathematics, and leave out of the legend a label that begins with an underscore.
    """
    escaped = name.replace("$", r"\$")
    return f" {escaped}" if escaped.startswith("_") else escaped


def keep_from_tex(text: Text) -> None:
    """Under ``text.usetex``, have Matplotlib itself set a text that TeX might misread or lack the letters for."""
    if not _SAME_IN_TEX.fullmatch(text.get_text()):
        text.set_usetex(False)


def point_label(name: str) -> str:
    """The name of a point of the zone, such as Γ, M2 or M2|Y, in a form that both Matplotlib and TeX can set."""
    subscripted = re.sub(r"(?<![^|])([A-Z])(\d)(?![^|])", r"\1$_\2$", name)
    # Two formulas in a row are joined, since TeX reads $$ as the start of a display.
    return subscripted.replace("Γ", r"$\Gamma$").replace("|", "$|$").replace("$$", "")
