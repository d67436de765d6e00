"""Derivations as data, and the checker that performs and confirms each step.

A derivation is a function from its named premises to its last line:

    @derives("II.1", "total-share", "II.3a")
    def birth_rate(total: Line, distribution: Line) -> Line:
        return total.substitute(distribution, "Write out C(a).").solve(b, "b does not depend on age.")

The checker works formally. It takes integrals to converge, functions to be smooth enough for each step, and
divisors not to vanish; a formula's conditions say where that fails.
"""

from stablepop_sym.formulae.checker.cases import NumericCase
from stablepop_sym.formulae.checker.line import Line, numeric, start, suppose
from stablepop_sym.formulae.checker.registry import derives

__all__ = ["Line", "NumericCase", "derives", "numeric", "start", "suppose"]
