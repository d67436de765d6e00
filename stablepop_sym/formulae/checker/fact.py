"""What a line of a derivation establishes."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import sympy

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.checker.binding import Term, variables
from stablepop_sym.formulae.record import equals

#: A formula holds at every age, time and age group, unless it is solved for one.
RUNNING = frozenset({s.a, s.x, s.t, s.i})


class StepError(Exception):
    """A step cannot be confirmed."""


@dataclass(frozen=True)
class Fact:
    """An equation. It holds for every value of its symbols, except those that are `fixed`.

    `b = 1/J(r)` ties b to r, so both are fixed, and it may not be differentiated in r. `neglected` lists the
    orders of the terms that a series has left out; the equation is exact if there are none. `divisors` are
    what the step to this line divided by, and could vanish.
    """

    left: Term
    right: Term
    fixed: frozenset[Term] = frozenset()
    neglected: tuple[Term, ...] = ()
    divisors: tuple[Term, ...] = ()

    @property
    def equation(self) -> Term:
        return equals(self.left, self.right)

    @property
    def variables(self) -> set[Term]:
        return variables(sympy.Tuple(self.left, self.right))

    def changed(self, change: Callable[[Term], Term], side: str = "both") -> "Fact":
        """The same change made to both sides, or, where it keeps the value, to one."""
        if side not in ("both", "left", "right"):
            raise StepError(f"there is no side '{side}'")
        left = self.left if side == "right" else change(self.left)
        return replace(self, left=left, right=self.right if side == "left" else change(self.right))

    def require_general(self, *names: Term) -> None:
        for name in names:
            if not isinstance(name, sympy.Symbol) or name in self.fixed:
                raise StepError(f"the line holds for one value of {name}, not for all")


def running(left: Term, right: Term) -> set[Term]:
    """The ages, times and indices that an equation runs over."""
    return (variables(sympy.Tuple(left, right)) & RUNNING) - {left}
