"""The roots of any unexpanded system. Its lattice sums are the solver's and the reference's, not the derivation's."""
