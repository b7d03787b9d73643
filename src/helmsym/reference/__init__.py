"""The full system in mpmath: the answer that everything else in helmsym is checked against.

It shares no code with the derivations, the generated evaluators or the fast solver. It works in a context of its
own, so it neither reads nor changes ``mpmath.mp.dps``. Results carry all their digits: print them with
``mpmath.nstr``, and raise the precision before computing with them.
"""

from helmsym.reference._api import lattice_sums, wavenumber

__all__ = ["lattice_sums", "wavenumber"]
