"""Derivations on a page, and as data."""

from typing import Any

from stablepop_sym.formulae.checker.derivation import Derivation
from stablepop_sym.formulae.latex import latex
from stablepop_sym.report.page import Block, Math, Page, lays_out


def derivation_blocks(derivation: Derivation, notation: str = "book") -> list[Block]:
    """The steps, to go under the formula on a page."""
    return [Math(derivation.latex(notation), derivation.text(notation))]


def derivation_data(derivation: Derivation, notation: str = "book") -> dict[str, Any]:
    """The JSON object of a derivation."""
    steps = [
        {
            "number": step.number,
            "rule": step.rule,
            "reason": step.reason,
            "premise": step.premise and step.premise.id,
            "uses": list(step.uses),
            "latex": step.latex(notation),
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
    title = f"{derivation.formula.id}  {derivation.formula.title}"
    return Page.of(derivation, title, derivation_blocks(derivation), data, flat)
