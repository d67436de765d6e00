"""Many stable populations, one to a row."""

from collections.abc import Sequence
from typing import Any

from stablepop_sym.batch.estimates import FIGURES
from stablepop_sym.batch.results import Batch, StableArrays
from stablepop_sym.batch.workload import DIGITS, as_real
from stablepop_sym.formulae import symbols as s
from stablepop_sym.report.page import Block, Column, Math, Page, lays_out, table
from stablepop_sym.report.pages.formulae import math

#: The figures that fit on a line, with their headings.
_SHOWN: dict[str, str | Math] = {
    "growth_rate": math(s.rho),
    "birth_rate": math(s.b),
    "death_rate": math(s.d),
    "net_reproduction_rate": math(s.R0),
    "life_expectancy": math(s.e0),
    "generation_time": math(s.T),
    "period_of_wave": "period",
    "damping": "damping",
}
_SHOWN_DIGITS = 6


def _page(result: Batch | StableArrays, by: Sequence[str], rows: list[dict[str, Any]], digits: int) -> Page:
    """The main figures for people, to these digits, and all of them for programs."""
    keys = [Column(name, name) for name in by]
    read = f"Tables read as {result.reading}. " if result.reading else ""
    blocks: list[Block] = [
        f"{read}Rates are per person-year; e₀, T and the period of the leading birth wave "
        "are in years. JSON and CSV hold more figures.",
        table("", [*keys, *(Column(name, heading, digits) for name, heading in _SHOWN.items())], rows),
    ]
    if failed := [row for row in rows if row["error"]]:
        blocks.append(table("Tables that could not be analysed", [*keys, Column("error", "error")], failed))
    return Page.of(result, "Stable populations", blocks, {"rows": rows}, rows)


@lays_out
def batch_page(batch: Batch, in_full: bool = False) -> Page:
    """A row for each table, under its keys. `in_full` shows people every digit too."""
    rows = [{**row.keys, **{name: getattr(row, name) for name in (*FIGURES, "error")}} for row in batch]
    # Any other number of digits was asked for on purpose.
    return _page(
        batch, batch.by, rows, _SHOWN_DIGITS if batch.digits == DIGITS and not in_full else batch.digits
    )


@lays_out
def arrays_page(arrays: StableArrays) -> Page:
    """A row for each population, under its number."""
    rows = [
        {
            "row": k,
            **{name: as_real(getattr(arrays, name)[k], arrays.digits) for name in FIGURES},
            "error": error,
        }
        for k, error in enumerate(arrays.error)
    ]
    return _page(arrays, ["row"], rows, _SHOWN_DIGITS)
