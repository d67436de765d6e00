"""Algebra on any formula. Nothing here calls the searches of sympy that may not end: `integrate`, `solve`, `simplify`."""
