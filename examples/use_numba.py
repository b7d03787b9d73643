# PYTHONPATH=generated/numba python examples/use_numba.py
import numpy as np
from first_order import group_velocity, wavenumber

cell = 0.3, np.pi / 12, 0.0, 0.0, 1.0  # radius, half_angle, orientation, neck_aspect, period
kx = np.array([1.0, 2.0, np.pi])
print(*wavenumber(kx, 0.0, *cell))  # compiled on the first call, and cached on disk
print(*group_velocity(1.0, 2.0, *cell))
