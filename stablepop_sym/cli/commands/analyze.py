"""`stablepop analyze`."""

from typing import Annotated

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import PlottedOutput


def analyze(
    schedules: Schedules,
    out: PlottedOutput,
    pairs: Annotated[int, typer.Option(metavar="N", help="How many birth waves to find.")] = 3,
    by_age: Annotated[
        bool, typer.Option("--by-age", help="Show every age group, with its reproductive value.")
    ] = False,
    male_mortality: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Adds the male and both-sex populations.")
    ] = None,
) -> None:
    """The stable population: rates, ages, birth waves, and the errors of approximations."""
    from stablepop_sym.report.pages.analysis import analysis_page
    from stablepop_sym.report.plots.population import plot_age_distribution

    population = schedules.stable_population()
    males = None if male_mortality is None else schedules.read_mortality(male_mortality, sex="male")
    analysis = population.analyze(
        pairs, male_mortality=males, sex_ratio=schedules.sex_ratio(population.fertility)
    )
    page = analysis_page(analysis, by_age)
    out.draw(lambda axes: plot_age_distribution(population, axes))
    out.show(page, schedules.notes)
