"""`stablepop sensitivity`."""

from typing import Annotated

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import PlottedOutput


def sensitivity(
    schedules: Schedules,
    out: PlottedOutput,
    ages: Annotated[
        str | None, typer.Option(metavar="AGE,AGE", help="Where the age groups start. The last is open.")
    ] = None,
) -> None:
    """How the growth rate answers to each age and each parameter; and the entropies."""
    from stablepop_sym.population.sensitivity import sensitivity as sensitivity_of
    from stablepop_sym.report.pages.sensitivity import sensitivity_page
    from stablepop_sym.report.plots.sensitivity import plot_sensitivity

    result = sensitivity_of(schedules.stable_population(), None if ages is None else ages.split(","))
    page = sensitivity_page(result)
    out.draw(lambda axes: plot_sensitivity(result, axes))
    out.show(page, schedules.notes)
