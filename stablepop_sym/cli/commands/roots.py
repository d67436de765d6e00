"""`stablepop roots`."""

from typing import Annotated

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import Output


def roots(
    schedules: Schedules,
    out: Output,
    pairs: Annotated[int, typer.Option(metavar="N", help="How many complex pairs.")] = 3,
) -> None:
    """The real and complex roots of the renewal equation."""
    from stablepop_sym.report.pages.roots import roots_page

    out.show(roots_page(schedules.stable_population().roots(pairs)), schedules.notes)
