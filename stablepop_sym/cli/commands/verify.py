"""`stablepop verify`."""

from enum import StrEnum
from typing import Annotated

import typer

from stablepop_sym.cli.output import Output


class Only(StrEnum):
    DERIVATION = "derivation"
    ERRATUM = "erratum"
    EXAMPLE = "example"


def verify(
    out: Output,
    names: Annotated[
        list[str] | None,
        typer.Argument(metavar="[ID]...", help="Formulae or worked examples to check. Default: all of them."),
    ] = None,
    only: Annotated[Only | None, typer.Option(help="Run one kind of check.")] = None,
) -> None:
    """Check every derivation, and recompute the book's worked examples."""
    from stablepop_sym.book import verification
    from stablepop_sym.errors import CheckError
    from stablepop_sym.report.pages.verification import verification_page

    result = verification.verify(*names or (), only=only and only.value)
    out.show(verification_page(result))
    if failures := [check.id for check in result.checks if not check.passed]:
        raise CheckError(f"{result.failed} of {len(result.checks)} checks failed: {', '.join(failures)}.")
