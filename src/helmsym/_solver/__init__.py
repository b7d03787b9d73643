"""Bands, velocities and fields in double precision. docs/method/solver.md describes the method.

Everywhere in this package the unit cell has area 1, angles are from the cell's orientation, and z stands for k².
"""
