"""Waves in two-dimensional arrays of Helmholtz resonators.

The public interface is what ``__init__.pyi`` lists. Editors and type checkers read that file, and so does the loader
below, which imports each name on first use: a command that needs neither SymPy nor Numba does not wait for them.
"""

from lazy_loader import attach_stub as _attach_stub

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = _attach_stub(__name__, __file__)
