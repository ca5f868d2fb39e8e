"""Drawings through matplotlib: north up, at equal scale, and legible in black and white."""
