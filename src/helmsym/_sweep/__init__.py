"""Sweeps: a table of cells in, the same rows out with their gap edges."""
