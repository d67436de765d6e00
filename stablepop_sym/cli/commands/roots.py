"""`stablepop roots`."""

from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from stablepop_sym.cli.inputs import Schedules
from stablepop_sym.cli.output import PlottedOutput
from stablepop_sym.errors import CheckError, InputError
from stablepop_sym.named_values import name_and_value

if TYPE_CHECKING:
    from stablepop_sym.population.locus import Locus
    from stablepop_sym.population.root_results import Recheck
    from stablepop_sym.report.page import Page

_LOCUS_POINTS = 11


def roots(
    schedules: Schedules,
    out: PlottedOutput,
    pairs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="The real root and the N pairs with the largest real parts.  [default: 3]"
        ),
    ] = None,
    region: Annotated[
        tuple[str, str, str, str] | None,
        typer.Option(metavar="XMIN XMAX YMIN YMAX", help="Every root in this rectangle, its edge included."),
    ] = None,
    hold: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUE", help="Hold birth-rate, growth-rate or death-rate in place of fertility."
        ),
    ] = None,
    fade_to: Annotated[
        str | None,
        typer.Option(
            metavar="SHARE", help="Give the time for each wave to fall to this share.  [default: 0.01]"
        ),
    ] = None,
    recheck: Annotated[
        bool,
        typer.Option(
            "--recheck", help="Find each root again by plain quadrature; status 1 if they disagree."
        ),
    ] = False,
    leslie: Annotated[
        bool, typer.Option("--leslie", help="Add the Leslie matrix and its eigenvalues.")
    ] = False,
    step: Annotated[
        str | None, typer.Option(metavar="YEARS", help="The width of a class of the Leslie matrix.")
    ] = None,
    locus: Annotated[
        str | None,
        typer.Option(
            metavar="NAME=LO..HI", help="Follow the first pair as grr, or a parameter of a SPEC, changes."
        ),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(metavar="N", help=f"How many values the locus takes.  [default: {_LOCUS_POINTS}]"),
    ] = None,
) -> None:
    """Every root of the renewal equation, counted and proved, with its birth wave."""
    from stablepop_sym.report.pages.roots import locus_page, roots_page, with_leslie
    from stablepop_sym.report.plots.roots import plot_locus, plot_roots

    matrix = leslie or step is not None
    given: dict[str, object] = {
        "--hold": hold,
        "--locus": locus,
        "--leslie": matrix or None,
        "--region": region,
    }
    given |= {"--fertility": schedules.fertility, "--fade-to": fade_to}
    _refuse_together(given, "--hold", "--fertility", "--leslie", "--locus")
    _refuse_together(given, "--locus", "--region", "--leslie", "--fade-to")
    if points is not None and locus is None:
        raise InputError("--points is given without --locus. Add one, as in --locus grr=1..4.")

    if locus is not None:
        path = _locus(
            schedules, locus, _LOCUS_POINTS if points is None else points, 1 if pairs is None else pairs
        )
        out.draw(lambda axes: plot_locus(path, axes))
        _show(out, locus_page(path), schedules.notes, path.recheck() if recheck else None)
        return
    if hold:
        from stablepop_sym.population.held import held_roots

        mortality = schedules.read_mortality(schedules.specs[0])
        found = held_roots(mortality, hold, pairs, region, reading=schedules.reading, digits=schedules.digits)
        notes = replace(schedules, fertility="").notes
    else:
        population = schedules.stable_population()
        found, notes = population.roots(pairs, region), schedules.notes
    page = roots_page(found) if fade_to is None else roots_page(found, fade_to)
    if matrix:
        from stablepop_sym.population.leslie import leslie_matrix

        page = with_leslie(page, leslie_matrix(population, step))
    out.draw(lambda axes: plot_roots(found, axes))
    _show(out, page, notes, found.recheck() if recheck else None)


def _show(out: PlottedOutput, page: "Page", notes: list[str], recheck: "Recheck | None") -> None:
    from stablepop_sym.report.pages.roots import with_recheck

    if recheck is not None and out.format == "csv":
        notes = [*notes, recheck.verdict]
    out.show(page if recheck is None else with_recheck(page, recheck), notes)
    if recheck is not None and not recheck.agrees:
        raise CheckError(
            f"The second judge puts a root {recheck.largest_gap} away from the one listed. Trust neither; "
            "please report this input."
        )


def _refuse_together(given: dict[str, object], option: str, *others: str) -> None:
    for other in others:
        if given[option] is not None and given[other] is not None:
            raise InputError(f"{option} and {other} cannot be used together. Leave one of them out.")


def _locus(schedules: Schedules, text: str, points: int, pairs: int) -> "Locus":
    """The locus over evenly spaced values."""
    from stablepop_sym import limits
    from stablepop_sym.numeric.exact import exact
    from stablepop_sym.population.locus import MOST_POINTS, root_locus

    complaint = f"Cannot read the locus '{text[:60]}'. Write NAME=LO..HI, such as grr=1..4."
    name, span = name_and_value(text, complaint)
    first, _, last = span.partition("..")
    if not (name and first and last):
        raise InputError(complaint)
    low, high = (exact(end, f"An end of the locus of {name.rpartition('.')[2]}") for end in (first, last))
    limits.within("The number of points", points, 2, MOST_POINTS)
    values = [low + (high - low) * k / (points - 1) for k in range(points)]
    return root_locus(schedules.population_of, values, name=name, pairs=pairs, specs=schedules.specs)
