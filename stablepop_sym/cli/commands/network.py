"""`stablepop network`."""

from enum import StrEnum
from typing import Annotated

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
    from stablepop_sym import limits
    from stablepop_sym.estimation.network.populations import Network
    from stablepop_sym.models.life_tables import SEXES, chosen_levels, model_life_table, series_named
    from stablepop_sym.report.pages import networks as pages
    from stablepop_sym.report.plots.networks import plot_life_tables, plot_network
    from stablepop_sym.schedules.base import SEX_RATIO, checked_sex_ratio

    if index and show != Show.SUMMARY:
        raise InputError(
            f"--index adds a column to the summary, which --show {show} does not print. Leave one out."
        )
    names, levels, years = series_named(networks.series.value), _items(level), _items(e0)
    if show == Show.LIFE_TABLE:
        if grr or growth_rate or networks.read_pattern():
            raise InputError(
                "A life table does not depend on fertility. Leave out the options for it, or --show."
            )
        sexes = SEXES if sex in (None, SexOption.BOTH) else (str(sex),)
        # Only e₀, which is that of both sexes, needs the ratio.
        ratio = checked_sex_ratio(networks.sex_ratio(None)) if years else SEX_RATIO
        tables = [
            (name, at, one, model_life_table(at, series=name, sex=one))
            for name in names
            for at in chosen_levels(name, levels, years, ratio)
            for one in sexes
        ]
        page = pages.life_tables_page(
            tables, limits.within("The number of digits", networks.digits, 1, limits.DIGITS)
        )
        out.draw(lambda axes: plot_life_tables([table for *_, table in tables], axes))
        return out.show(page)
    pattern, whom = networks.read_pattern(), str(sex or SexOption.BOTH)
    chosen = [
        Network(
            name,
            pattern,
            sex_ratio=networks.sex_ratio(pattern),
            reading=networks.reading,
            digits=networks.digits,
        )
        for name in names
    ]
    populations = [
        x
        for one in chosen
        for x in one.populations(levels, years, grr=_items(grr), growth_rate=_items(growth_rate))
    ]
    if show == Show.SUMMARY:
        page = pages.summary_page(populations, index or pages.USUAL_INDICES, whom)
    else:
        page = pages.ages_page(
            populations, show.value, ("male", "female", "both") if sex is None else (whom,)
        )
    rates = [float(x.gross_reproduction_rate) for x in populations]
    reach = min(1, *rates), max(4, *rates)
    out.draw(lambda axes: plot_network(chosen, axes, across=across, up=up, sex=whom, gross_rates=reach))
    return out.show(page)
