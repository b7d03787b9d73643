"""Measuring a law: its code against its formula, and its formula against the full system."""
