"""Resonators, and what each arrangement of them may ask of one. `resonator.py` is the seam.

Everywhere in this package the unit cell has area 1, angles are from the cell's orientation, and z stands for k².
"""
