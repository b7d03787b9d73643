"""Derivations. Nothing here sees a printed equation or a numerical solver."""
