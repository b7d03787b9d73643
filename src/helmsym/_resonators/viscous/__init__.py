"""A layered resonator in a real fluid, by the three steps of docs/method/solver.md.

The walls move into the fluid by a complex thickness, they yield to the pressure, and each slit gets an impedance on
its net flow. So the geometry is complex, and changes with the frequency.
"""
