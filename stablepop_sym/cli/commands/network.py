"""`stablepop network`."""

from enum import StrEnum
from typing import Annotated, Any

import typer

from stablepop_sym.cli.networks import Networks, SexOption
from stablepop_sym.cli.output import PlottedOutput
from stablepop_sym.errors import InputError


class Show(StrEnum):
    SUMMARY = "summary"
    POPULATION = "population"
    DEATHS = "deaths"
    LIFE_TABLE = "life-table"


def _items(values: list[str] | None) -> list[str]:
    return [item for value in values or () for item in value.split(",")]


def network(
    show: Annotated[
        Show, typer.Option(help="The rates and indices, the ages, or the life tables.")
    ] = Show.SUMMARY,
    level: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Levels of mortality, as in 40,60.  [default: the book's]"),
    ] = None,
    e0: Annotated[
        list[str] | None, typer.Option("--e0", metavar="LIST", help="Life expectancies of both sexes.")
    ] = None,
    grr: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Gross reproduction rates.  [default: the book's]"),
    ] = None,
    growth_rate: Annotated[
        list[str] | None, typer.Option(metavar="LIST", help="Growth rates, per year.")
    ] = None,
    index: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A column of the summary, such as women:15-44/45+."),
    ] = None,
    sex: Annotated[SexOption | None, typer.Option(help="Show this sex only.")] = None,
    across: Annotated[
        str, typer.Option(metavar="NAME", help="The index along the foot of the chart.")
    ] = "death-rate",
    up: Annotated[
        str, typer.Option(metavar="NAME", help="The index up the side of the chart.")
    ] = "birth-rate",
    *,
    networks: Networks,
    out: PlottedOutput,
) -> None:
    """Model stable populations and model life tables: any part of the book's annexes II to IV."""
    from stablepop_sym.estimation.network.populations import Network
    from stablepop_sym.report.pages.networks import life_tables_page, table_page
    from stablepop_sym.report.plots.networks import plot_life_tables, plot_network_table

    if index and show != Show.SUMMARY:
        raise InputError(
            f"--index adds a column to the summary, which --show {show} does not print. Leave one out."
        )
    pattern, series, whom = networks.read_pattern(), networks.series.value, str(sex or SexOption.BOTH)
    options: dict[str, Any] = {"reading": networks.reading, "digits": networks.digits}
    # Of a life table only e₀, which is that of both sexes, needs the ratio.
    if e0 or show != Show.LIFE_TABLE:
        options["sex_ratio"] = networks.sex_ratio(pattern)
    if show == Show.LIFE_TABLE:
        if grr or growth_rate or pattern:
            raise InputError(
                "A life table does not depend on fertility. Leave out the options for it, or --show."
            )
        found = Network(**options).life_tables(_items(level), _items(e0), sex=whom, series=series)
        out.draw(lambda axes: plot_life_tables([table for *_, table in found.tables], axes))
        return out.show(life_tables_page(found))
    table = Network(pattern=pattern, **options).table(
        _items(level),
        _items(e0),
        grr=_items(grr),
        growth_rate=_items(growth_rate),
        show=show.value,
        indices=index or (),
        sex=sex.value if sex else None,
        series=series,
    )
    out.draw(lambda axes: plot_network_table(table, axes, across, up))
    return out.show(table_page(table))
