"""The record that holds a formula, the one place where it is written."""

from dataclasses import dataclass
from typing import Literal

import sympy

from stablepop_sym.formulae.glossary import GLOSSARY
from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import display
from stablepop_sym.formulae.unicode import text

Kind = Literal["definition", "identity", "equation", "approximation", "iteration", "law"]

BOOK = "United Nations (1968), The Concept of a Stable Population"


def equals(left: sympy.Expr | int, right: sympy.Expr | int) -> sympy.Eq:
    """An equation that sympy leaves as it is written."""
    return sympy.Eq(left, right, evaluate=False)


@dataclass(frozen=True)
class Erratum:
    """What is wrong in the print. `printed` is the book's form, where it differs as mathematics."""

    note: str
    printed: sympy.Eq | None = None


@dataclass(frozen=True, eq=False)
class Formula:
    """One formula of the catalogue.

    `id` is the book's number, or the name where it has none. `defines` marks the record that gives the value of
    its left side, a symbol or a function, when another formula mentions it.
    """

    id: str
    name: str
    title: str
    kind: Kind
    equation: sympy.Eq
    conditions: tuple[str, ...] = ()
    source: str = BOOK
    erratum: Erratum | None = None
    defines: bool = False

    @property
    def value(self) -> sympy.Expr:
        """The right side."""
        right: sympy.Expr = self.equation.rhs
        return right

    @property
    def symbols(self) -> dict[str, str]:
        """The meaning of each symbol, by its LaTeX."""
        parts = (part if part in GLOSSARY else part.func for part in sympy.preorder_traversal(self.equation))
        return {GLOSSARY[part].latex: GLOSSARY[part].meaning for part in parts if part in GLOSSARY}

    def latex(self, notation: str = "book", *, tag: bool = False) -> str:
        """The formula as a demographer writes it. `tag` adds its id, for a displayed equation."""
        sign = r"\approx" if self.kind == "approximation" else "="
        body = f"{latex(self.equation.lhs, notation)} {sign} {latex(self.equation.rhs, notation)}"
        return rf"{body} \tag{{{self.id}}}" if tag else body

    def display(self, notation: str = "book", *, tag: bool = True) -> str:
        """LaTeX for a displayed equation: broken into lines if it is long, and tagged with the book's number."""
        sign = r"\approx" if self.kind == "approximation" else "="
        number = self.id if tag and self.id != self.name else None
        return display(self.equation.lhs, self.equation.rhs, sign, notation, number)

    def text(self, notation: str = "book") -> str:
        """The formula on one line of a terminal."""
        sign = "≈" if self.kind == "approximation" else "="
        return f"{text(self.equation.lhs, notation)} {sign} {text(self.equation.rhs, notation)}"

    def _repr_latex_(self) -> str:
        return f"$\\displaystyle {self.latex()}$"
