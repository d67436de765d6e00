"""Approximations beside their exact values."""

from collections.abc import Sequence
from typing import Any

from stablepop_sym.population.approximations import Approximation
from stablepop_sym.report.page import Rounded, Table


def approximation_records(rows: Sequence[Approximation]) -> list[dict[str, Any]]:
    """The approximations under their JSON keys."""
    return [dict(vars(row)) for row in rows]


def headline_table(rows: Sequence[Approximation]) -> Table:
    """The approximations in brief, for `analyze`."""
    cells = [
        [row.id, row.quantity.replace("_", " "), Rounded(row.value, 8), Rounded(row.error, 3)] for row in rows
    ]
    return Table("Textbook approximations", ["formula", "for", "value", "error"], cells)
