"""Rows of resonators: the power through a stack of them, and the Bloch waves at a given frequency.

Here x is normal to the rows and y runs along them, a cell has area 1, and time goes as e^(−iωt).
"""
