"""The options that say how a result is shown."""

import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from stablepop_sym.cli.effects import unused_notes

if TYPE_CHECKING:
    from stablepop_sym.report.page import Page


class Format(StrEnum):
    TEXT = "text"
    JSON = "json"
    CSV = "csv"
    LATEX = "latex"


def show_notes(notes: Sequence[str]) -> None:
    """Print notes on standard error."""
    from stablepop_sym.report.cells import printable

    for note in notes:
        print(f"note: {printable(note)}", file=sys.stderr)


@dataclass(frozen=True)
class Output:
    """Results go to standard output or a file; notes go to standard error."""

    format: Annotated[Format, typer.Option(help="How to print the result.")] = Format.TEXT
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write the result to this file.")
    ] = None

    def show(self, page: "Page", notes: Sequence[str] = ()) -> None:
        """Print a page, with these notes before its own, and then those on options that had no effect."""
        from stablepop_sym.report.output import replacing
        from stablepop_sym.report.render import render

        page = replace(page, notes=tuple(dict.fromkeys([*notes, *page.notes])))
        text = render(page, self.format)
        if unused := unused_notes(page.data, self.format, text):
            page = replace(page, notes=tuple(dict.fromkeys([*page.notes, *unused])))
            text = render(page, self.format)
        show_notes(page.notes)
        if self.output is None:
            sys.stdout.write(text)
            sys.stdout.flush()
        else:
            with replacing(self.output) as draft:
                draft.write_text(text, encoding="utf-8")


@dataclass(frozen=True)
class PlottedOutput(Output):
    """The same, for a command that can also draw its result."""

    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the result, as .png, .pdf or .svg.")
    ] = None

    def __post_init__(self) -> None:
        if self.plot is not None:
            from stablepop_sym.report.plots.style import check_plot_file

            check_plot_file(self.plot)

    def draw(self, draw: Callable[[Any], object]) -> None:
        """If a plot was asked for, call `draw` with fresh axes and save the figure."""
        if self.plot is not None:
            from stablepop_sym.report.plots import style

            figure = style.new_figure()
            draw(figure.add_subplot())
            style.save(figure, self.plot)
