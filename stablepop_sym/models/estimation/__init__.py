"""Estimates of fertility and mortality from incomplete data (chapters VII and VIII)."""
