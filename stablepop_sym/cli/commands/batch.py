"""`stablepop batch`."""

from typing import Annotated

import typer

from stablepop_sym.cli.inputs import ReadingOption, Sources
from stablepop_sym.cli.output import Output
from stablepop_sym.errors import InputError
from stablepop_sym.io import usage


def batch(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A file of tables, or - for standard input.")],
    sources: Sources,
    out: Output,
    by: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN,COLUMN", help="The columns that tell the tables apart; found if left out."
        ),
    ] = None,
    fertility: Annotated[
        str | None,
        typer.Option(
            metavar="SPEC", help="Fertility from a second file, matched on --by, or one schedule for all."
        ),
    ] = None,
    reading: Annotated[
        ReadingOption, typer.Option(help="How tables are read between their ages.")
    ] = ReadingOption.SMOOTH,
    digits: Annotated[
        int,
        typer.Option(
            metavar="N", help="Significant digits. More than 12 take the exact path, which is much slower."
        ),
    ] = 10,
    jobs: Annotated[
        int | None, typer.Option(metavar="N", help="Processes for the exact path; one to a core if left out.")
    ] = None,
) -> None:
    """The rates and the leading birth wave of every table in a file."""
    from stablepop_sym.batch import files as batches
    from stablepop_sym.report.pages.batch import batch_page

    found = batches.batch(
        file,
        by,
        fertility=fertility,
        reading=reading,
        digits=digits,
        sex_ratio=sources.given_sex_ratio,
        open_age=sources.open_age,
        radix=sources.radix,
        jobs=jobs,
        **sources.file_options,
    )
    if all(row.error for row in found):
        raise InputError(f"No table could be analysed. {found[0].error}")
    out.show(batch_page(found, in_full="--digits" in usage.current().typed))
