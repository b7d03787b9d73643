"""Cells, lattices, zones and paths, and the parsing of the numbers that describe them."""
