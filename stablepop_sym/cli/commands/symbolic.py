"""`stablepop symbolic`."""

from typing import Annotated

import typer

from stablepop_sym.cli.commands.formula import Notation, NotationOption
from stablepop_sym.cli.output import Output
from stablepop_sym.formulae.laws import laws_of


def symbolic(
    out: Output,
    fertility: Annotated[
        str,
        typer.Option(
            metavar="LAW",
            help=f"{', '.join(laws_of('fertility'))}, or as in 'expr:c*(a-u)*(v-a)@u..v'.",
        ),
    ] = "gamma",
    mortality: Annotated[
        str | None,
        typer.Option(
            metavar="LAW",
            help=f"{', '.join(laws_of('mortality'))}, or as in 'expr:(1-a/w)^2@0..w'. "
            "Without it nobody dies, and --fertility is net maternity.",
        ),
    ] = None,
    order: Annotated[int, typer.Option(metavar="N", help="The highest moment and cumulant.")] = 2,
    parameter: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="Add dρ/dθ and the elasticity for it. May be repeated."),
    ] = None,
    notation: NotationOption = Notation.BOOK,
) -> None:
    """Closed forms for laws: R0, moments, cumulants, Lotka's equation, its roots, and sensitivities.

    A parameter that a law leaves out stays a symbol, as in gamma:shape=2,start=u.
    """
    from stablepop_sym.population.symbolic import SymbolicPopulation
    from stablepop_sym.report.pages.symbolic import closed_forms_page

    forms = SymbolicPopulation(mortality, fertility).analyze(order, parameter or ())
    out.show(closed_forms_page(forms, notation))
