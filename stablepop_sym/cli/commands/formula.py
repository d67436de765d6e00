"""`stablepop formula`."""

from typing import Annotated

import typer

from stablepop_sym.cli.output import Output


def formula(
    out: Output,
    name: Annotated[str, typer.Argument(metavar="ID")] = "II.14",
    everything: Annotated[bool, typer.Option("--all", help="The whole catalogue.")] = False,
) -> None:
    """Print formulae."""
    from stablepop_sym.formulae import catalogue
    from stablepop_sym.report.pages.formulae import formulae_page

    out.show(formulae_page(catalogue.formulae() if everything else [catalogue.formula(name)]))
