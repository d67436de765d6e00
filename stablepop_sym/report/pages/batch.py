"""Many stable populations, one to a row."""

from typing import Any

from stablepop_sym.batch.estimates import FIGURES
from stablepop_sym.batch.results import Batch
from stablepop_sym.batch.workload import DIGITS
from stablepop_sym.formulae import symbols as s
from stablepop_sym.report.page import Block, Math, Page, Rounded, Table, lays_out
from stablepop_sym.report.pages.formulae import math

#: The figures that fit on a line, with their headings.
_SHOWN: dict[str, Any] = {
    "growth_rate": s.rho,
    "birth_rate": s.b,
    "death_rate": s.d,
    "net_reproduction_rate": s.R0,
    "life_expectancy": s.e0,
    "generation_time": s.T,
    "period_of_wave": "period",
    "damping": "damping",
}
_SHOWN_DIGITS = 6


@lays_out
def batch_page(batch: Batch, in_full: bool = False) -> Page:
    """The main figures for people, and all of them for programs. `in_full` shows people every digit too."""
    records: list[dict[str, Any]] = [
        {**row.keys, **{name: getattr(row, name) for name in FIGURES}, "error": row.error} for row in batch
    ]
    # Any other number of digits was asked for on purpose.
    digits = _SHOWN_DIGITS if batch.digits == DIGITS and not in_full else batch.digits
    headings: list[str | Math] = [*batch.by, *(x if isinstance(x, str) else math(x) for x in _SHOWN.values())]
    rows = [
        [
            *row.keys.values(),
            *(None if (x := getattr(row, name)) is None else Rounded(x, digits) for name in _SHOWN),
        ]
        for row in batch
    ]
    blocks: list[Block] = [
        f"Tables read as {batch.reading}. Rates are per person-year; e₀, T and the period of the leading birth wave "
        "are in years. JSON and CSV hold more figures.",
        Table("", headings, rows),
    ]
    if failed := [[*row.keys.values(), row.error] for row in batch if row.error]:
        blocks.append(Table("Tables that could not be analysed", [*batch.by, "error"], failed))
    return Page(
        "Stable populations", blocks, {"rows": records}, records, batch.notes, batch.reading, batch.digits
    )
