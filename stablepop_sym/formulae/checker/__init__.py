"""Derivations as data, and the checker that performs and confirms each step.

A derivation is a function from its named premises to its last line; `formulae/subject.py` shows one.

The checker works formally. It takes integrals to converge, functions to be smooth enough for each step, and
divisors not to vanish; a formula's conditions say where that fails.
"""

from stablepop_sym.formulae.checker.cases import NumericCase
from stablepop_sym.formulae.checker.line import Line, numeric, start, suppose

__all__ = ["Line", "NumericCase", "numeric", "start", "suppose"]
