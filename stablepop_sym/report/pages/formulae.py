"""Formulae of the catalogue."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy

from stablepop_sym.formulae.latex import latex
from stablepop_sym.formulae.linebreaks import ROOM, display, width
from stablepop_sym.formulae.notation import checked_notation
from stablepop_sym.formulae.record import Formula
from stablepop_sym.formulae.unicode import text
from stablepop_sym.progress import track
from stablepop_sym.report.page import Block, Heading, Math, Page, Table, lays_out

_CHECKS = {
    "definition": "It needs no derivation.",
    "symbolic": "Every step of its derivation is confirmed symbolically.",
    "numeric": "Its derivation rests on a step that is confirmed to 40 digits.",
    "unchecked": "It has no checked derivation.",
}


def math(expr: sympy.Basic, notation: str = "book") -> Math:
    """An expression, for any format."""
    return Math(latex(expr, notation), text(expr, notation))


def equation(record: Formula, notation: str = "book", *, tag: bool = False) -> Math:
    """A formula, for any format. With `tag` it must be displayed, not put in a table."""
    return Math(record.display(notation, tag=tag), record.text(notation))


def _as_printed(record: Formula, notation: str) -> Math | None:
    if record.erratum is None or record.erratum.printed is None:
        return None
    printed = record.erratum.printed
    return Math(display(printed.lhs, printed.rhs, notation=notation), text(printed, notation))


def formula_data(record: Formula, notation: str = "book") -> dict[str, Any]:
    """The JSON object of a formula."""
    printed = None if record.erratum is None else record.erratum.printed
    return {
        "id": record.id,
        "name": record.name,
        "title": record.title,
        "kind": record.kind,
        "latex": record.latex(notation),
        "text": record.text(notation),
        "conditions": record.all_conditions(notation),
        "check": record.check,
        "erratum": record.erratum and record.erratum.note,
        "printed": None if printed is None else latex(printed, notation),
        "source": record.source,
        "symbols": {x.latex: x.meaning for x in record.glossary(notation)},
    }


def flat(data: Mapping[str, Any]) -> dict[str, Any]:
    """The JSON object of a formula as a row of CSV."""
    row = {key: value for key, value in data.items() if key not in ("symbols", "derivation", "premises")}
    return {**row, "conditions": "; ".join(row["conditions"])}


def condition_blocks(record: Formula, notation: str = "book") -> list[Block]:
    """The conditions in words, then the inequalities that algebra has assumed."""
    blocks: list[Block] = [f"Conditions: {'; '.join(record.conditions)}."] if record.conditions else []
    if record.assumes:
        needs = [math(need, notation) for need in record.assumes]
        together = Math(r", \quad ".join(x.latex for x in needs), ",  ".join(x.text for x in needs))
        blocks += ["This form assumes:", *([together] if width(together.latex) < ROOM - 8 else needs)]
    return blocks


def formula_blocks(record: Formula, notation: str = "book", *, symbols: bool = True) -> list[Block]:
    """A formula under its title, with its conditions, symbols, source and erratum."""
    heading = record.title if record.id == record.name or record.origin else f"{record.id}  {record.title}"
    blocks: list[Block] = [
        Heading(heading),
        equation(record, notation, tag=True),
        *condition_blocks(record, notation),
    ]
    if symbols:
        blocks.append(
            Table("", ["", ""], [[Math(x.latex, x.text), x.meaning] for x in record.glossary(notation)])
        )
    if record.erratum is not None:
        printed = _as_printed(record, notation)
        blocks.append(f"Erratum: {record.erratum.note}" + (" As printed:" if printed else ""))
        blocks += [printed] if printed else []
    named = record.name if record.id == record.name else f"{record.name} ({record.id})"
    made = f"Made by algebra from {named}, which" if record.origin else f"{named}"
    check = "" if record.check == "definition" else f" {_CHECKS[record.check]}"
    source = "" if record.source == "standard" else f" Source: {record.source}."
    kind = (record.origin or record).kind
    return [*blocks, f"{made} is {'an' if kind[0] in 'aei' else 'a'} {kind}.{check}{source}"]


def _derived(record: Formula, notation: str, premises: bool) -> tuple[list[Block], dict[str, Any]]:
    from stablepop_sym.report.pages.derivations import derivation_blocks, derivation_data

    derivation = record.derivation
    if derivation is None:
        return [], {"derivation": None} | ({"premises": []} if premises else {})
    earlier = derivation.chain()[:-1] if premises else ()
    blocks: list[Block] = []
    for item in earlier:
        blocks += [f"Premise {item.formula.id}: {item.formula.title}.", *derivation_blocks(item, notation)]
    blocks += [f"Derivation of {derivation.formula.id}:", *derivation_blocks(derivation, notation)]
    data: dict[str, Any] = {"derivation": derivation_data(derivation, notation)}
    return blocks, data | ({"premises": [derivation_data(x, notation) for x in earlier]} if premises else {})


def formulae_page(
    records: Sequence[Formula],
    notation: str = "book",
    *,
    derive: bool = False,
    premises: bool = False,
    values: Sequence[Any] | None = None,
) -> Page:
    """Each formula in full. `derive` adds its derivation, and `premises` those of all that it rests on.

    `values` holds one number for each formula.
    """
    notation = checked_notation(notation)
    blocks: list[Block] = []
    objects, rows = [], []
    for place, record in enumerate(track("Deriving", records) if derive or premises else records):
        data = formula_data(record, notation)
        blocks += formula_blocks(record, notation)
        if values is not None:
            value = values[place]
            side = (
                record.equation.lhs
                if record.is_explicit
                else "left side"
                if record.value.is_number
                else "right side"
            )
            parts = {"value": value.real} | ({"value_im": value.imag} if value.imag else {})
            name = side if isinstance(side, str) else math(side, notation)
            blocks.append(
                Table(
                    "Value",
                    ["", ""],
                    [[name if key == "value" else "imaginary part", x] for key, x in parts.items()],
                )
            )
            data |= parts
        found: dict[str, Any] = {}
        if derive or premises:
            more, found = _derived(record, notation, premises)
            blocks += more
        objects.append(data | found)
        rows += _rows(flat(data), found)
    title = "Formula" if len(records) == 1 else f"{len(records)} formulae"
    return Page(title, blocks, {"formulae": objects}, rows)


def _rows(row: dict[str, Any], found: Mapping[str, Any]) -> list[dict[str, Any]]:
    """One row for a formula, or one for each step of its derivations."""
    derivations = [*found.get("premises", ()), *filter(None, [found.get("derivation")])]
    return [
        row
        | {
            "derivation": x["id"],
            "step": step["number"],
            "reason": step["reason"],
            "step_latex": step["latex"],
        }
        for x in derivations
        for step in x["steps"]
    ] or [row]


@lays_out
def formula_page(record: Formula) -> Page:
    """One formula."""
    return formulae_page([record])
