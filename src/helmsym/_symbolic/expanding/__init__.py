"""The parts of `expansion.expand`: the walk over an expression, functions of a series, and their branch cuts."""
