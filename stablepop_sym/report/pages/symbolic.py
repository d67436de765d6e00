"""The closed forms of a pair of laws."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import sympy

from stablepop_sym.errors import DivergenceError
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.cumulants import checked_order
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.symbols import a, p, phi
from stablepop_sym.formulae.unicode import text
from stablepop_sym.population.symbolic import SymbolicPopulation
from stablepop_sym.report.page import Block, Heading, Math, Page, Table, lays_out
from stablepop_sym.report.pages.formulae import condition_blocks, equation, math

#: A cumulant with more operations than this is shown by the moments above it.
_LONGEST = 80
_LISTS = ("moments", "cumulants", "sensitivities", "elasticities")


def _readable(cumulant: Formula) -> Formula:
    if sympy.count_ops(cumulant.value) <= _LONGEST:
        return cumulant
    return replace(cumulant, equation=formula(cumulant.id).equation)


def _results(
    population: SymbolicPopulation, order: int, parameters: Sequence[Any]
) -> dict[str, list[Formula | None]]:
    orders = range(1, checked_order(order) + 1)
    try:
        moments = [population.moment(n) for n in (0, *orders)]
        cumulants = [_readable(population.cumulant(n)) for n in orders]
    except DivergenceError:
        moments = cumulants = []
    return {
        "moments": [*moments],
        "cumulants": [*cumulants],
        "characteristic_equation": [population.characteristic_equation],
        "growth_rate": [population.growth_rate],
        "roots": [population.roots],
        "sensitivities": [population.sensitivity(x) for x in parameters],
        "elasticities": [population.elasticity(x) for x in parameters],
    }


@lays_out
def symbolic_page(
    population: SymbolicPopulation, order: int = 2, parameters: Sequence[Any] = (), notation: str = "book"
) -> Page:
    """The moments and cumulants up to `order`, Lotka's equation, its roots, and dρ/dθ for these parameters."""
    results = _results(population, order, parameters)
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
    for key, found in results.items():
        records = [x for x in found if x is not None]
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
        data[key] = objects if key in _LISTS else next(iter(objects), None)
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
    return Page("A stable population in symbols", blocks, head | data, rows, population.notes)
