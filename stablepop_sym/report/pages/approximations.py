"""Approximations beside their exact values. `analyze` shows these rows too, so this module stays light."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from stablepop_sym.population.measuring import Approximation
from stablepop_sym.report.page import Cell, Column, Rounded, Table, records, table
from stablepop_sym.report.pages.formulae import math

BREAKS_DOWN = "breaks down"

_KEYS = ("id", "quantity", "value", "exact", "error", "relative_error", "correct_digits", "breakdown", "note")
_TERMS = (
    Column("error_term", value=lambda row: None if row.error_term is None else math(row.error_term)),
    Column("predicted_error"),
)


def approximation_records(rows: Sequence[Approximation], with_terms: bool = False) -> list[dict[str, Any]]:
    """The approximations under their JSON keys; an error term is given as LaTeX."""
    return records([*map(Column, _KEYS), *(_TERMS if with_terms else ())], rows)


def figure(row: Approximation, value: Cell, digits: int = 3) -> Cell:
    """A figure of a row, or the words that say why it has none."""
    return BREAKS_DOWN if row.breakdown else None if value is None else Rounded(value, digits)


def quantity_name(key: str) -> str:
    """A JSON key in words."""
    sexes, _, name = key.rpartition(".")
    return name.replace("_", " ") + ", both sexes" * bool(sexes)


def remarks(pairs: Iterable[tuple[str, str | None]]) -> str:
    """One line for each different remark, after the ids that it applies to."""
    ids: dict[str, list[str]] = defaultdict(list)
    for id, remark in pairs:
        if remark:
            ids[remark].append(id)
    return "\n".join(f"{', '.join(dict.fromkeys(names))}: {remark}" for remark, names in ids.items())


def headline_table(rows: Sequence[Approximation]) -> Table:
    """The approximations in brief, for `analyze`."""
    columns = [
        Column("id", "formula"),
        Column(None, "for", value=lambda row: quantity_name(row.quantity)),
        Column(None, "value", value=lambda row: figure(row, row.value, 8)),
        Column("error", "error", 3),
    ]
    if any(row.breakdown for row in rows):
        columns.append(Column(None, "why", value=lambda row: row.breakdown or ""))
    return table("Textbook approximations", columns, rows)
