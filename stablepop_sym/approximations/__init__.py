"""Approximations, each beside the exact value that it stands for."""
