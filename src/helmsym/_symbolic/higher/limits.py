def checked_indices(order, truncation, modes, uniform, lattice):
    return order, truncation, modes
