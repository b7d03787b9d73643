"""The spectrum of a cell, with any model: bands, velocities, gaps and fields."""
