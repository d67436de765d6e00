"""`stablepop approx`."""

from functools import partial
from typing import Annotated, Any

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import PlottedOutput
from stablepop_sym.errors import InputError


def approx(
    schedules: Schedules,
    out: PlottedOutput,
    order: Annotated[int, typer.Option(metavar="N", help="Expand in cumulants up to this order.")] = 4,
    own: Annotated[
        list[str] | None,
        typer.Option(
            "--own",
            metavar="TEXT",
            help="Your own approximation, such as 'rho = log(R0)/27' or 'b = R0/e0'. May be repeated.",
        ),
    ] = None,
    only: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ID,ID",
            help="Keep only these: ids (II.17), series (cumulant) or quantities (birth_rate).",
        ),
    ] = None,
    sweep: Annotated[
        bool, typer.Option("--sweep", help="Show the errors against R', and over R' and life expectancy.")
    ] = False,
    tolerance: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="Find where the relative error stays within this; 0.01 in a sweep."
        ),
    ] = None,
    levels: Annotated[
        tuple[str, str] | None,
        typer.Option("--range", metavar="LO HI", help="The values of R' between which to sweep or search."),
    ] = None,
    trace: Annotated[bool, typer.Option("--trace", help="Show every step of the iterations.")] = False,
    start: Annotated[
        str | None, typer.Option(metavar="RATE", help="The first trial rate of the iterations (0).")
    ] = None,
    steps: Annotated[
        int | None, typer.Option(metavar="N", help="The most steps of an iteration (20).")
    ] = None,
    pairs: Annotated[
        int | None, typer.Option(metavar="N", help="How many waves of the fitted curves to show (3).")
    ] = None,
    population: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="Women by age, for annex I; Eastern Germany in 1957 if not given."),
    ] = None,
    male_mortality: Annotated[
        str | None,
        typer.Option(metavar="SPEC", help="For the rates of both sexes; the UN models bring their own."),
    ] = None,
) -> None:
    """The errors of approximations, series and iterations, and where each can be trusted."""
    from stablepop_sym.approximations.comparison import compare_approximations, sweep_approximations
    from stablepop_sym.report.pages.comparison import comparison_page, sweep_page
    from stablepop_sym.report.plots import approximations as plots
    from stablepop_sym.report.plots.style import save

    single = {"start": start, "steps": steps, "pairs": pairs}
    unused = [f"--{name}" for name, value in {**single, "trace": trace or None}.items() if value is not None]
    if sweep and unused:
        raise InputError(f"{unused[0]} has no use in a sweep. Leave out either {unused[0]} or --sweep.")
    stable = schedules.stable_population()
    options: dict[str, Any] = {
        **single,
        "own": own,
        "only": only,
        "tolerance": tolerance,
        "levels": levels,
        "census": None if population is None else schedules.read_distribution(population, "population"),
        "male_mortality": None
        if male_mortality is None
        else schedules.read_mortality(male_mortality, sex="male"),
        "sex_ratio": schedules.sex_ratio(stable.fertility),
    }
    given = {name: value for name, value in options.items() if value is not None}
    if sweep:
        swept = sweep_approximations(stable, order, **given)
        page, figure = sweep_page(swept), partial(plots.sweep_figure, swept)
    else:
        compared = compare_approximations(stable, order, **given)
        page, figure = comparison_page(compared, trace), partial(plots.comparison_figure, compared)
    if out.plot is not None:
        save(figure(), out.plot)
    out.show(page, schedules.notes)
