"""Resonators, and what each arrangement of them may ask of one. `resonator.py` is the seam.

Everywhere in this package the unit cell has area 1, angles are from the cell's orientation, and z stands for k².
"""

import numpy as np

# glibc hands free memory back to the system once it exceeds twice the largest block freed so far. Our temporaries of a
# few megabytes would then be paged in again at every step, for a fifth of the time. So free a larger, unused block.
np.empty(2**24, np.uint8)
