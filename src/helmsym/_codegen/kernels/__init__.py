"""Numerical routines that every kind of law uses, written in the neutral program."""
