# PYTHONPATH=generated/mpmath python examples/use_mpmath.py
from first_order import group_velocity, wavenumber
from mpmath import mp

with mp.workdps(40):
    cell = "0.3", mp.pi / 12, 0, 0, 1  # radius, half_angle, orientation, neck_aspect, period
    print(*(wavenumber(kx, 0, *cell) for kx in (1, 2, mp.pi)))
    print(*group_velocity(1, 2, *cell))
