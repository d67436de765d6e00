"""`stablepop components`."""

from typing import Annotated

import typer

from stablepop_sym.cli.inputs import Model
from stablepop_sym.cli.output import Output


def components(
    mortality: Annotated[str, typer.Option(metavar="SPEC", help="A female life table.")],
    model: Model,
    out: Output,
    male_mortality: Annotated[
        str | None, typer.Option(metavar="SPEC", help="The male life table, for the fifth component.")
    ] = None,
) -> None:
    """How a life table deviates from the model life tables: its five components of mortality."""
    from stablepop_sym.estimation.components import measure_components
    from stablepop_sym.report.pages.networks import components_page

    males = None if male_mortality is None else model.read_mortality(male_mortality, "male")
    out.show(components_page(measure_components(model.read_mortality(mortality), males, digits=model.digits)))
