"""`stablepop project`."""

from dataclasses import dataclass, replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stablepop_sym.cli.inputs import BOOK_FERTILITY, BOOK_MORTALITY, Schedules
from stablepop_sym.cli.output import PlottedOutput
from stablepop_sym.errors import InputError
from stablepop_sym.named_values import name_and_value

if TYPE_CHECKING:
    from stablepop_sym.projection.result import Projection
    from stablepop_sym.schedules.base import AgeDistribution

BOOK_POPULATION = "un:east-germany-1957"


class Picture(StrEnum):
    BIRTHS = "births"
    PYRAMIDS = "pyramids"
    ENVELOPE = "envelope"


def _by_year(option: str, items: list[str] | None, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for item in items or ():
        complaint = f"{option} is '{item[:60]}'. Give each year once, as in {option} {example}."
        year, value = name_and_value(item, complaint)
        if not year[:1].isdigit() or year in found:
            raise InputError(complaint)
        found[year] = value
    return found


@dataclass(frozen=True)
class Scenario:
    """What is kept constant, and how time passes."""

    years: Annotated[int, typer.Option(metavar="T", help="How many years to project.")] = 100
    pairs: Annotated[int, typer.Option(metavar="N", help="How many waves the sum has.")] = 3
    within: Annotated[
        str, typer.Option(metavar="SHARE", help="Keyfitz's distance at which the population has settled.")
    ] = "0.01"
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE",
            help="Hold birth-rate, growth-rate or death-rate in place of fertility; or age-distribution, with "
            "--growth-at.",
        ),
    ] = None
    growth_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YEAR=RATE", help="The growth rate of a held age distribution. May be repeated."
        ),
    ] = None
    step: Annotated[
        int | None, typer.Option(metavar="YEARS", help="Project by steps of this length; the book's are 5.")
    ] = None
    mortality_at: Annotated[
        list[str] | None,
        typer.Option(
            metavar="YEAR=SPEC", help="Mortality moves evenly to this by that year. May be repeated."
        ),
    ] = None
    male_population: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Project the males too, by steps.")
    ] = None
    male_mortality: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Their mortality, unless it is a UN model's.")
    ] = None

    def run(self, schedules: Schedules, census: "AgeDistribution") -> tuple["Projection", list[str]]:
        """The projection, and the note on the schedules for which the book's stand in."""
        from stablepop_sym.projection.scenario import AGE_DISTRIBUTION, project_scenario

        constant: Any
        if not self.hold:
            constant, notes = schedules.stable_population(), schedules.notes
        elif AGE_DISTRIBUTION in self.hold and schedules.mortality is None:
            constant, notes = None, []
        else:
            spec = BOOK_MORTALITY if schedules.mortality is None else schedules.mortality
            constant, notes = (
                schedules.read_mortality(spec),
                replace(schedules, fertility=BOOK_FERTILITY).notes,
            )
        later = _by_year("--mortality-at", self.mortality_at, "50=un:level=100")
        males, theirs = self.male_population, self.male_mortality
        found = project_scenario(
            constant,
            census,
            self.years,
            hold=self.hold or (),
            growth_at=_by_year("--growth-at", self.growth_at, "30=0.025") or None,
            step=self.step,
            mortality_at={year: schedules.read_mortality(spec) for year, spec in later.items()} or None,
            males=None if males is None else schedules.read_distribution(males, "population", "male"),
            male_mortality=None if theirs is None else schedules.read_mortality(theirs, "male"),
            sex_ratio=schedules.sex_ratio(None if self.hold else constant.fertility),
            pairs=self.pairs,
            within=self.within,
            reading=schedules.reading,
            digits=schedules.digits,
        )
        return found, notes


def project(
    course: Scenario,
    schedules: Schedules,
    out: PlottedOutput,
    population: Annotated[
        str | None,
        typer.Option(
            metavar="SPEC",
            help=f"The women by age: a file, {BOOK_POPULATION}, or 'expr:1000*exp(-a/30)@0..90'.",
        ),
    ] = None,
    every: Annotated[
        int | None, typer.Option(metavar="YEARS", help="Years between the rows shown. JSON and CSV have all.")
    ] = None,
    ages_at: Annotated[
        list[int] | None, typer.Option(metavar="YEAR", help="Add that year's age structure. May be repeated.")
    ] = None,
    chart: Annotated[Picture | None, typer.Option(help="What --plot shows.  [default: births]")] = None,
) -> None:
    """From a census to its stable limit: births and their waves, momentum, and the time to settle."""
    from stablepop_sym.projection.envelopes import envelope
    from stablepop_sym.report.pages.projection import projection_page
    from stablepop_sym.report.plots import projection as plots

    if chart is not None and out.plot is None:
        raise InputError(f"--chart {chart} has no file to draw in. Add --plot FILE.")
    census = schedules.read_distribution(BOOK_POPULATION if population is None else population, "population")
    result, notes = course.run(schedules, census)
    if population is None:
        notes = [*notes, f"Using the book's census: --population {BOOK_POPULATION}."]
    page = projection_page(result, every, ages_at or ())
    if chart == Picture.ENVELOPE:
        stable = schedules.stable_population()
        family = envelope(
            stable.mortality, census, pattern=stable.fertility, reading=stable.reading, digits=6
        )
        out.draw(lambda axes: plots.plot_envelope(family, axes))
    else:
        plot = plots.plot_pyramids if chart == Picture.PYRAMIDS else plots.plot_births
        out.draw(lambda axes: plot(result, axes))
    out.show(page, notes)
