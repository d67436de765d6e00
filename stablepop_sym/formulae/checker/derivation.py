"""A checked derivation, and its steps in print: for a terminal, for LaTeX and for a notebook."""

import re
import textwrap
from dataclasses import dataclass

import sympy

from stablepop_sym.formulae.escaping import escape
from stablepop_sym.formulae.glossary import GLOSSARY
from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import ROOM, rows, width
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.numeric.unpickling import HoldsExpressions
from stablepop_sym.result import Result

_TEXT_WIDTH = 96
_OWN_MARK = re.compile(r"^&|&(?==|\\approx)")


@dataclass(frozen=True)
class Step(HoldsExpressions):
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

    @property
    def sign(self) -> str:
        """The LaTeX between its sides."""
        return r"\approx" if self.neglected else "="

    def latex(self, notation: str = "book") -> str:
        """The line as a demographer writes it."""
        return f"{latex(self.equation.lhs, notation)} {self.sign} {latex(self.equation.rhs, notation)}"

    def text(self, notation: str = "book") -> str:
        """The line for a terminal."""
        sign = "≈" if self.neglected else "="
        return f"{text(self.equation.lhs, notation)} {sign} {text(self.equation.rhs, notation)}"


@dataclass(frozen=True)
class Derivation(Result):
    """The steps from named premises to a formula. Each has been confirmed."""

    formula: Formula
    steps: tuple[Step, ...]

    @property
    def premises(self) -> tuple[Formula, ...]:
        """The formulae that it cites."""
        return tuple(step.premise for step in self.steps if step.premise is not None)

    def chain(self) -> tuple["Derivation", ...]:
        """Every derivation from the definitions to this one, each after those of its premises."""
        from stablepop_sym.formulae.checker.checking import derivation_of
        from stablepop_sym.formulae.checker.registry import ancestry

        earlier = map(derivation_of, ancestry(self.formula))
        return (*(derivation for derivation in earlier if derivation is not None), self)

    def latex(self, notation: str = "book") -> str:
        """The steps as an `align*` environment, which needs only amsmath and amssymb."""
        steps = [
            f"\\intertext{{\\raggedright {escape(self._why(step, notation))}}}\n"
            + " \\displaybreak[0]\\\\\n".join(found)
            + rf" \tag{{{step.number}}}"
            for step, found in zip(self.steps, self._aligned(notation), strict=True)
        ]
        return "\\begin{align*}\n" + " \\\\\n".join(steps) + "\n\\end{align*}"

    def text(self, notation: str = "book") -> str:
        """The steps for a terminal."""
        lines = []
        for step in self.steps:
            words = self._why(step, notation)
            lines += textwrap.wrap(
                words,
                _TEXT_WIDTH,
                initial_indent=f"{step.number:>2}. ",
                subsequent_indent=" " * 4,
                break_on_hyphens=False,
            )
            lines.append(" " * 8 + step.text(notation))
        return "\n".join(lines)

    def _why(self, step: Step, notation: str = "book") -> str:
        """Why the step holds, with the lines that it uses unless that is just the one before."""
        if step.premise is not None:
            title, kind = step.premise.title, step.premise.kind
            return f"{title} ({'definition: ' * (kind == 'definition')}{step.premise.id})."
        words = [step.reason]
        # A letter of the derivation's own is a mere abbreviation.
        abbreviates = step.equation.lhs.is_Symbol and step.equation.lhs not in GLOSSARY
        if step.rule in ("suppose", "level") and not abbreviates:
            words.insert(0, "Supposed:")
        if step.rule == "numeric":
            words.append("(Numeric: confirmed to 40 digits on three schedules.)")
        earlier = {term for number in step.uses for term in self.steps[number - 1].neglected}
        if dropped := [text(term, notation) for term in step.neglected if term not in earlier]:
            words.append(f"Terms of order {', '.join(dropped)} are left out.")
        if step.nonzero:
            words.append(
                f"This needs {' and '.join(text(term, notation) + ' ≠ 0' for term in step.nonzero)}."
            )
        if step.uses and step.uses != (step.number - 1,):
            words.append(f"[From {', '.join(map(str, sorted(step.uses)))}.]")
        return " ".join(words)

    def _aligned(self, notation: str) -> list[list[str]]:
        """The rows of each step: lined up at the sign if the page is wide enough, and otherwise at the margin."""
        sides = [[latex(side, notation) for side in step.equation.args] for step in self.steps]
        if sum(max(map(width, column)) for column in zip(*sides, strict=True)) + 3 <= ROOM:
            return [
                [f"{left} &{step.sign} {right}"]
                for step, (left, right) in zip(self.steps, sides, strict=True)
            ]
        broken = (rows(step.equation.lhs, step.equation.rhs, step.sign, notation) for step in self.steps)
        return [["&" + _OWN_MARK.sub("", row, count=1) for row in found] for found in broken]

    def __str__(self) -> str:
        return self.text()

    def __repr__(self) -> str:
        return f"<Derivation of {self.formula.id}, in {len(self.steps)} steps>"

    def _repr_html_(self) -> None:
        """None, so that a notebook shows the LaTeX."""

    def _repr_latex_(self) -> str:
        """The steps for MathJax, which has no text between the lines of an alignment."""
        lines = []
        for step in self.steps:
            words = re.sub(r"[\\${}]", "", f"({step.number}) {self._why(step)}")
            lines += [rf"&\text{{{line}}}" for line in textwrap.wrap(words, _TEXT_WIDTH)]
            lines.append(rf"&\qquad {step.latex()}")
        return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"
