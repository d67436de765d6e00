"""`stablepop estimate`."""

from enum import StrEnum
from typing import Annotated

import typer

from stablepop_sym.cli.networks import Networks, SexOption
from stablepop_sym.cli.output import PlottedOutput

GIVEN_HELP = (
    "An index and its value, or an interval such as growth-rate=0.022..0.023. NAME is growth-rate, birth-rate, "
    "death-rate, death-rate:10+, life-expectancy, gross-reproduction-rate, population:0-14, deaths:60+/5+, "
    "women:15-44/45+, survivorship:5 and so on."
)


class Chart(StrEnum):
    NETWORK = "network"
    FIT = "fit"


def estimate(
    given: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help=GIVEN_HELP)] = None,
    population: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="A census by age. Repeat it for several, earliest first."),
    ] = None,
    date: Annotated[
        list[str] | None,
        typer.Option("--date", metavar="DATE", help="The date of each census, as 1950-11-26 or 1950.9."),
    ] = None,
    migrants: Annotated[
        list[str] | None,
        typer.Option(
            metavar="N", help="Net immigrants between the censuses; or, repeated, those counted in each."
        ),
    ] = None,
    deaths: Annotated[
        list[str] | None,
        typer.Option(metavar="FILE", help="Registered deaths by age. Two give the gain in e0."),
    ] = None,
    births: Annotated[
        str | None,
        typer.Option(metavar="N", help="A year's births of both sexes, to go with a census of women."),
    ] = None,
    sex: Annotated[
        SexOption, typer.Option(help="Whom the files and the indices by age count.")
    ] = SexOption.BOTH,
    chart: Annotated[
        Chart | None, typer.Option(help="What --plot draws.  [default: fit with a census, else network]")
    ] = None,
    *,
    networks: Networks,
    out: PlottedOutput,
) -> None:
    """Fertility and mortality from incomplete data: two indices, censuses, or registered deaths.

    For example: stablepop estimate --given population:0-14=0.425 --given growth-rate=0.0226
    """
    from stablepop_sym.estimation import methods
    from stablepop_sym.report.pages.estimates import estimate_page
    from stablepop_sym.report.plots.networks import plot_estimate, plot_fit

    pattern = networks.read_pattern()
    result = methods.estimate(
        given or (),
        population=[networks.read_distribution(spec, "population", sex.value) for spec in population or ()],
        dates=date or (),
        migrants=migrants or (),
        deaths=[networks.read_distribution(spec, "deaths", sex.value) for spec in deaths or ()],
        births=births,
        sex=sex.value,
        series=networks.series.value,
        pattern=pattern,
        sex_ratio=networks.sex_ratio(pattern),
        reading=networks.reading,
        digits=networks.digits,
    )
    draw = plot_fit if chart == Chart.FIT or (chart is None and result.censuses) else plot_estimate
    out.draw(lambda axes: draw(result, axes))
    out.show(estimate_page(result))
