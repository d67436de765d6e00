"""Derivations: each step with its reason, for a terminal, for LaTeX, for a notebook and as data."""

import re
import textwrap
from typing import Any

from stablepop_sym.formulae.checker.derivation import Derivation, Step
from stablepop_sym.formulae.glossary import GLOSSARY
from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import ROOM, rows, width
from stablepop_sym.formulae.unicode import text
from stablepop_sym.report.page import Block, Math, Page, lays_out
from stablepop_sym.report.tex import escape

_TEXT_WIDTH = 96
_OWN_MARK = re.compile(r"^&|&(?==|\\approx)")


def reason(derivation: Derivation, step: Step, notation: str = "book") -> str:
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
    earlier = {term for number in step.uses for term in derivation.steps[number - 1].neglected}
    if dropped := [text(term, notation) for term in step.neglected if term not in earlier]:
        words.append(f"Terms of order {', '.join(dropped)} are left out.")
    if step.nonzero:
        words.append(f"This needs {' and '.join(text(term, notation) + ' ≠ 0' for term in step.nonzero)}.")
    if step.uses and step.uses != (step.number - 1,):
        words.append(f"[From {', '.join(map(str, sorted(step.uses)))}.]")
    return " ".join(words)


def _sign(step: Step) -> str:
    return r"\approx" if step.neglected else "="


def _line(step: Step, notation: str) -> str:
    sign = "≈" if step.neglected else "="
    return f"{text(step.equation.lhs, notation)} {sign} {text(step.equation.rhs, notation)}"


def _aligned(derivation: Derivation, notation: str) -> list[list[str]]:
    """The rows of each step: lined up at the sign if the page is wide enough, and otherwise at the margin."""
    sides = [[latex(side, notation) for side in step.equation.args] for step in derivation.steps]
    if sum(max(map(width, column)) for column in zip(*sides, strict=True)) + 3 <= ROOM:
        return [
            [f"{left} &{_sign(step)} {right}"]
            for step, (left, right) in zip(derivation.steps, sides, strict=True)
        ]
    broken = (rows(step.equation.lhs, step.equation.rhs, _sign(step), notation) for step in derivation.steps)
    return [["&" + _OWN_MARK.sub("", row, count=1) for row in found] for found in broken]


def derivation_latex(derivation: Derivation, notation: str = "book") -> str:
    """An `align*` environment, with the reasons between its lines."""
    steps = [
        f"\\intertext{{\\raggedright {escape(reason(derivation, step, notation))}}}\n"
        + " \\displaybreak[0]\\\\\n".join(found)
        + rf" \tag{{{step.number}}}"
        for step, found in zip(derivation.steps, _aligned(derivation, notation), strict=True)
    ]
    return "\\begin{align*}\n" + " \\\\\n".join(steps) + "\n\\end{align*}"


def notebook_latex(derivation: Derivation) -> str:
    """The steps for MathJax, which has no text between the lines of an alignment."""
    lines = []
    for step in derivation.steps:
        words = re.sub(r"[\\${}]", "", f"({step.number}) {reason(derivation, step)}")
        lines += [rf"&\text{{{line}}}" for line in textwrap.wrap(words, _TEXT_WIDTH)]
        lines.append(rf"&\qquad {latex(step.equation.lhs)} {_sign(step)} {latex(step.equation.rhs)}")
    return "$$\\begin{aligned}\n" + " \\\\\n".join(lines) + "\n\\end{aligned}$$"


def derivation_text(derivation: Derivation, notation: str = "book") -> str:
    """The steps for a terminal."""
    lines = []
    for step in derivation.steps:
        words = reason(derivation, step, notation)
        lines += textwrap.wrap(
            words,
            _TEXT_WIDTH,
            initial_indent=f"{step.number:>2}. ",
            subsequent_indent=" " * 4,
            break_on_hyphens=False,
        )
        lines.append(" " * 8 + _line(step, notation))
    return "\n".join(lines)


def derivation_blocks(derivation: Derivation, notation: str = "book") -> list[Block]:
    """The steps, to go under the formula on a page."""
    return [Math(derivation_latex(derivation, notation), derivation_text(derivation, notation))]


def derivation_data(derivation: Derivation, notation: str = "book") -> dict[str, Any]:
    """The JSON object of a derivation."""
    steps = [
        {
            "number": step.number,
            "rule": step.rule,
            "reason": step.reason,
            "premise": step.premise and step.premise.id,
            "uses": list(step.uses),
            "latex": f"{latex(step.equation.lhs, notation)} {_sign(step)} {latex(step.equation.rhs, notation)}",
            "neglected": [latex(term, notation) for term in step.neglected],
            "nonzero": [latex(term, notation) for term in step.nonzero],
        }
        for step in derivation.steps
    ]
    return {
        "id": derivation.formula.id,
        "premises": [item.id for item in derivation.premises],
        "steps": steps,
    }


@lays_out
def derivation_page(derivation: Derivation) -> Page:
    """One derivation."""
    data = derivation_data(derivation)
    flat = [
        {**step, "uses": " ".join(map(str, step["uses"])), "neglected": ", ".join(step["neglected"])}
        for step in data["steps"]
    ]
    return Page(
        f"{derivation.formula.id}  {derivation.formula.title}", derivation_blocks(derivation), data, flat
    )
