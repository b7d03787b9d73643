"""What the search for a system's roots knows of its matrix, whatever the cell."""

from dataclasses import replace
from functools import cache

import sympy as sp

from helmsym import symbols as sym
from helmsym._symbolic.bloch_sum import BlochSum
from helmsym._symbolic.functions import Tail
from helmsym._symbolic.resonator import ResonatorEntry
from helmsym._systems.functions import Scalars, SystemDeterminant
from helmsym._systems.poles import denominators
from helmsym._systems.program import Program
from helmsym._systems.reading import CheckedSystem


class SystemStructure:
    """A system, with the places where its determinant can have poles.

    Attributes
    ----------
    sum_arguments
        Evaluates (κ, k_B, θ_B) for each family of lattice sums, which places its light lines.
    series, series_arguments
        The sums over all multipoles that the matrix holds, and a program for their arguments.
    multipoles
        The size of the block (S_(m−n)).
    has_length
        Whether k_B occurs outside the lattice sums.
    is_regular
        Whether the order of the pole on each light line is known without being measured.
    """

    def __init__(self, system: CheckedSystem) -> None:
        self.system = system
        self.determinant = SystemDeterminant(system)
        parts = system.parts(system.matrix.flat())
        sums = [part for part in parts if isinstance(part, BlochSum)]
        families = list(dict.fromkeys(call.args[1:4] for call in sums))
        self.sum_arguments = Program(system, [argument for family in families for argument in family])
        self.series = [part for part in parts if isinstance(part, Tail | ResonatorEntry)]
        self.series_arguments = Program(system, [call.argument for call in self.series])
        self.layers = cache(self._layers)

        # A plane wave adds a matrix of rank 1 to (S_(m−n)), and so a simple pole to the determinant. That holds up to
        # the size of that block, if the matrix can hold it all, and nothing else depends on the Bloch vector's length.
        self.multipoles = 1 + max((abs(int(call.args[0])) for call in sums), default=0)
        self.has_length = _has_length_outside_sums(system)
        self.is_regular = len(families) == 1 and self.multipoles <= system.matrix.rows and not self.has_length
        self.is_regular &= not any(varying for _, varying in self.layers(0))

    def _layers(self, highest: int) -> list[tuple[Scalars, list[SystemDeterminant]]]:
        """Each layer's `denominators`: those of the cell alone, and those that depend on the Bloch vector."""
        layers = []
        for layer in denominators(self.system, self.system.matrix.flat(), highest):
            held = self.system.parts(layer)
            varying = [node for node in layer if held[node] & {sym.k_B, sym.theta_B}]
            alone = [SystemDeterminant(replace(self.system, matrix=sp.ImmutableMatrix([node]))) for node in varying]
            layers.append((Scalars(self.system, [node for node in layer if node not in varying]), alone))
        return layers


def _has_length_outside_sums(system: CheckedSystem) -> bool:
    """Whether k_B is an entry, the meaning of a group, or an argument of anything but a lattice sum."""
    parts = system.parts(system.matrix.flat())
    arguments = (argument for part in parts if not isinstance(part, BlochSum) for argument in part.args)
    meanings = (system.definitions.get(part) for part in parts)
    return sym.k_B in {*system.matrix.flat(), *meanings, *arguments}
