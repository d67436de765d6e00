"""The closed forms of a pair of laws."""

from dataclasses import replace
from typing import Any

import sympy

from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.symbols import a, p, phi
from stablepop_sym.formulae.unicode import text
from stablepop_sym.population.symbolic import ClosedForms, SymbolicPopulation
from stablepop_sym.report.page import Block, Heading, Math, Page, Table, lays_out
from stablepop_sym.report.pages.formulae import condition_blocks, equation, math

_RESULTS = (
    *("moments", "cumulants", "characteristic_equation", "growth_rate", "roots"),
    *("sensitivities", "elasticities"),
)


@lays_out
def closed_forms_page(forms: ClosedForms, notation: str = "book") -> Page:
    """The two laws, then each result with what it assumes."""
    population = forms.population
    blocks: list[Block] = []
    for function, law in ((p, population.mortality), (phi, population.fertility)):
        ages = math(law.start, notation), math(law.end, notation)
        blocks += [
            f"{law.label}, from age {ages[0].text} to {ages[1].text}:",
            equation(
                Formula("", "", "", "law", sympy.Eq(function(a), law.expression, evaluate=False)), notation
            ),
        ]
    data: dict[str, Any] = {}
    rows = []
    meanings: dict[Math, str] = {}
    for key in _RESULTS:
        found = getattr(forms, key)
        records: tuple[Formula, ...] = found if isinstance(found, tuple) else (found,) if found else ()
        objects: list[dict[str, Any]] = [
            {
                "title": x.title,
                "latex": x.latex(notation),
                "text": x.text(notation),
                "conditions": x.all_conditions(notation),
                "closed": x.is_closed,
            }
            for x in records
        ]
        data[key] = objects if isinstance(found, tuple) else next(iter(objects), None)
        rows += [{"result": key, **x, "conditions": "; ".join(x["conditions"])} for x in objects]
        meanings |= {Math(y.latex, y.text): y.meaning for x in records for y in x.glossary(notation)}
        if records:
            shared = replace(records[0], assumes=tuple(dict.fromkeys(y for x in records for y in x.assumes)))
            blocks += [Heading(key.replace("_", " ").capitalize()), *(equation(x, notation) for x in records)]
            blocks += condition_blocks(shared, notation)
    blocks += [Table("Symbols", ["", ""], [[*pair] for pair in meanings.items()])]
    head = {
        "parameters": {str(x): text(x, notation) for x in population.parameters},
        "net_reproduction_rate": next(iter(data["moments"]), None),
    }
    return Page.of(forms, "A stable population in symbols", blocks, head | data, rows)


@lays_out
def symbolic_page(population: SymbolicPopulation) -> Page:
    """Its usual analysis."""
    return closed_forms_page(population.analyze())
