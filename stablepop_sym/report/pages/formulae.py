"""Formulae of the catalogue."""

from collections.abc import Sequence
from typing import Any

import sympy

from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.report.page import Block, Heading, Math, Page


def math(expr: sympy.Basic, notation: str = "book") -> Math:
    """An expression, for any format."""
    return Math(latex(expr, notation), text(expr, notation))


def equation(record: Formula, notation: str = "book") -> Math:
    """A formula, for any format."""
    return Math(record.display(notation, tag=False), record.text(notation))


def formulae_page(records: Sequence[Formula]) -> Page:
    """Each formula with its conditions and erratum."""
    blocks: list[Block] = []
    for record in records:
        blocks += [Heading(f"{record.id}  {record.title}"), equation(record)]
    data: list[dict[str, Any]] = [
        {
            "id": x.id,
            "name": x.name,
            "kind": x.kind,
            "latex": x.latex(),
            "conditions": x.conditions,
            "erratum": x.erratum and x.erratum.note,
        }
        for x in records
    ]
    return Page(
        "Formulae",
        blocks,
        {"formulae": data},
        [{**row, "conditions": "; ".join(row["conditions"] or ())} for row in data],
    )
