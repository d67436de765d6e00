"""`stablepop solve`."""

from typing import Annotated, Any

import typer

from stablepop_sym.cli.inputs import BOOK_FERTILITY, BOOK_MORTALITY, FERTILITY_HELP, MORTALITY_HELP, Model
from stablepop_sym.cli.output import Format, PlottedOutput
from stablepop_sym.errors import InputError

_COUNTS = "by age: a file, un:mexico-1940, or a density as in 'expr:exp(-a/40)*(1-a/100)@0..100'."
_GIVEN = (
    "One more fact: growth-rate, birth-rate, death-rate, population:25-29, deaths:60+/5+, death-rate:20-24, "
    "mean-death-rate:5-34, survivorship:20, life-expectancy, infant-mortality, mean-age, mean-age-at-death, "
    "population-at:25, deaths-at:40 or force-of-mortality:40. A census in age groups also takes birth-rate or "
    "infant-mortality beside it."
)


def _refuse(options: dict[str, object], why: str) -> None:
    for option, value in options.items():
        if value:
            raise InputError(f"{option} {why}. Leave it out.")


def solve(
    model: Model,
    out: PlottedOutput,
    mortality: Annotated[str | None, typer.Option(metavar="SPEC", help=MORTALITY_HELP)] = None,
    population: Annotated[str | None, typer.Option(metavar="SPEC", help=f"The living {_COUNTS}")] = None,
    deaths: Annotated[str | None, typer.Option(metavar="SPEC", help=f"The dead {_COUNTS}")] = None,
    given: Annotated[list[str] | None, typer.Option(metavar="NAME=VALUE", help=_GIVEN)] = None,
    fertility: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help=f"The fact, or with --given a pattern to scale. {FERTILITY_HELP}"),
    ] = None,
    later_population: Annotated[
        str | None, typer.Option(metavar="SPEC", help="A second census, which gives the growth rate.")
    ] = None,
    years: Annotated[str | None, typer.Option(metavar="T", help="The time between the two censuses.")] = None,
    rates: Annotated[
        tuple[str, str] | None,
        typer.Option(
            "--range", metavar="LO HI", help="The growth rates to search.  [default: -0.1 0.15 for humans]"
        ),
    ] = None,
    method: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="For a census: person-years or survival-ratios. For deaths: exact or tabular.",
        ),
    ] = None,
    fit: Annotated[
        str | None, typer.Option(metavar="NAME", help="For a line: least-squares (the default) or robust.")
    ] = None,
    ages: Annotated[
        str | None, typer.Option(metavar="GROUP", help="For a line: the ages to fit, as in 10-64.")
    ] = None,
    group_width: Annotated[
        str | None, typer.Option(metavar="YEARS", help="First join the ages of tables into groups this wide.")
    ] = None,
    by_age: Annotated[
        bool, typer.Option("--by-age", help="Show each solution's life table, living and dead.")
    ] = False,
    implied_fertility: Annotated[
        bool,
        typer.Option(
            "--implied-fertility", help="Show the fertility implied under each of the book's patterns."
        ),
    ] = False,
) -> None:
    """Every population that fits what you know.

    Give one of --mortality, --population and --deaths, and one more fact. Or give two of them, to fit a
    compatibility line.
    """
    from stablepop_sym.families import lines, solver
    from stablepop_sym.report.pages.solutions import line_page, solutions_page
    from stablepop_sym.report.plots.solutions import plot_compatibility_line, plot_solutions

    notes = []
    if all(spec is None for spec in (mortality, population, deaths, later_population)):
        mortality, used = BOOK_MORTALITY, f"--mortality {BOOK_MORTALITY}"
        if fertility is None and not given:
            fertility, used = BOOK_FERTILITY, f"{used} --fertility {BOOK_FERTILITY}"
        notes.append(f"Using the book's leading example: {used}.")
    schedules: dict[str, Any] = {} if mortality is None else {"mortality": model.read_mortality(mortality)}
    for name, spec in {
        "population": population,
        "deaths": deaths,
        "later_population": later_population,
    }.items():
        if spec is not None:
            schedules[name] = model.read_distribution(spec, "deaths" if name == "deaths" else "population")
    common: dict[str, Any] = {"group_width": group_width, "reading": model.reading, "digits": model.digits}
    if len(schedules.keys() - {"later_population"}) > 1:
        others = {"--given": given, "--fertility": fertility, "--range": rates, "--method": method}
        others |= {"--later-population": later_population, "--years": years}
        _refuse(
            {**others, "--implied-fertility": implied_fertility},
            "goes with one of --mortality, --population and --deaths; two of them already fix a compatibility line",
        )
        line = lines.compatibility_line(**schedules, ages=ages, fit=fit or "least-squares", **common)
        page = line_page(line, by_age)
        out.draw(lambda axes: plot_compatibility_line(line, axes))
    else:
        _refuse(
            {"--fit": fit, "--ages": ages},
            "is for a line, which needs two of --mortality, --population and --deaths",
        )
        schedules["fertility"] = None if fertility is None else model.read_fertility(fertility)
        found = solver.solve(
            **schedules, given=given or (), years=years, range=rates, method=method, **common
        )
        page = solutions_page(found, by_age, implied_fertility)
        if found.reason and (out.format in (Format.JSON, Format.CSV) or out.output):
            notes.append(found.reason)
        out.draw(lambda axes: plot_solutions(found, axes))
    out.show(page, notes)
