"""Approximations beside their exact values. `analyze` shows these rows too, so this module stays light."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any

from stablepop_sym.approximations import Approximation
from stablepop_sym.report.page import Cell, Rounded, Table
from stablepop_sym.report.pages.formulae import math

BREAKS_DOWN = "breaks down"

_KEYS = ("id", "quantity", "value", "exact", "error", "relative_error", "correct_digits", "breakdown", "note")


def approximation_records(rows: Sequence[Approximation], with_terms: bool = False) -> list[dict[str, Any]]:
    """The approximations under their JSON keys; an error term is given as LaTeX."""
    records = [{key: getattr(row, key) for key in _KEYS} for row in rows]
    for record, row in zip(records, rows if with_terms else (), strict=False):
        record["error_term"] = None if row.error_term is None else math(row.error_term)
        record["predicted_error"] = row.predicted_error
    return records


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
    broken = any(row.breakdown for row in rows)
    cells = [
        [
            row.id,
            quantity_name(row.quantity),
            figure(row, row.value, 8),
            Rounded(row.error, 3),
            *[row.breakdown or ""] * broken,
        ]
        for row in rows
    ]
    return Table("Textbook approximations", ["formula", "for", "value", "error", *["why"] * broken], cells)
