"""`stablepop report`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from stablepop_sym.cli.inputs import Schedules


def report(
    schedules: Schedules,
    output: Annotated[
        Path, typer.Option("--output", "-o", metavar="FILE", help="The report, as .tex or .pdf.")
    ],
    pairs: Annotated[int, typer.Option(metavar="N", help="How many birth waves to find.")] = 5,
    order: Annotated[int, typer.Option(metavar="N", help="Expand in cumulants up to this order.")] = 4,
) -> None:
    """A document to attach to a paper: inputs, results, roots, errors and derivations."""
    from stablepop_sym.cli.effects import unused_notes
    from stablepop_sym.cli.output import show_notes
    from stablepop_sym.report.document import write_report

    population = schedules.stable_population()
    command = shlex.join(["stablepop", *sys.argv[1:]])
    write_report(population, output, pairs=pairs, order=order, command=command, notes=schedules.notes)
    show_notes([*schedules.notes, *population.notes, *unused_notes(), f"Wrote {output}."])
