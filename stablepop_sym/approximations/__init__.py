"""Approximations, each beside the exact value that it stands for."""

from stablepop_sym.approximations.rows import Approximation
from stablepop_sym.approximations.textbook import headline_approximations

__all__ = ["Approximation", "headline_approximations"]
