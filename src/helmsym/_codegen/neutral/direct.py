"""A kernel that can also do without its set-up."""

from dataclasses import dataclass

from helmsym._codegen.neutral.program import Routine


@dataclass(eq=False, kw_only=True)
class WithDirect(Routine):
    """`direct` takes the point's arguments and then the cell's, and has no branch. It gives NaN where it cannot answer.

    It saves work where each point has a cell of its own, since it makes no constants for other points to share.
    """

    direct: Routine
