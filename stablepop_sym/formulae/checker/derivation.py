"""A checked derivation, and its LaTeX."""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType

import sympy

from stablepop_sym.formulae.record import Formula


@dataclass(frozen=True)
class Step:
    """One line: what it says, by which rule, and from which earlier lines.

    `neglected` holds the orders of the terms that series have left out, so it is empty for an exact line.
    `nonzero` holds the sums that the step divides by.
    """

    number: int
    rule: str
    reason: str
    equation: sympy.Eq
    uses: tuple[int, ...] = ()
    neglected: tuple[sympy.Expr, ...] = ()
    nonzero: tuple[sympy.Expr, ...] = ()
    premise: Formula | None = None


@dataclass(frozen=True)
class Derivation:
    """The steps from named premises to a formula. Each has been confirmed."""

    formula: Formula
    steps: tuple[Step, ...]

    @property
    def premises(self) -> tuple[Formula, ...]:
        """The formulae that it cites."""
        return tuple(step.premise for step in self.steps if step.premise is not None)

    def chain(self) -> tuple["Derivation", ...]:
        """Every derivation from the definitions to this one, each after those of its premises."""
        from stablepop_sym.formulae.checker.registry import ancestry
        from stablepop_sym.formulae.proofs import derivation_of

        earlier = map(derivation_of, ancestry(self.formula))
        return (*(derivation for derivation in earlier if derivation is not None), self)

    def latex(self, notation: str = "book") -> str:
        """The steps as an `align*` environment, which needs only amsmath and amssymb."""
        return str(_layout().derivation_latex(self, notation))

    def __str__(self) -> str:
        return str(_layout().derivation_text(self))

    def __repr__(self) -> str:
        return f"<Derivation of {self.formula.id}, in {len(self.steps)} steps>"

    def _repr_latex_(self) -> str:
        return str(_layout().notebook_latex(self))


def _layout() -> ModuleType:
    # As for any result that shows itself, the layout belongs to `report`, which lies above this layer.
    return import_module("stablepop_sym.report.pages.derivations")
