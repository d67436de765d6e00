"""The options that say which network of model stable populations to use."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from stablepop_sym.cli.inputs import Model
from stablepop_sym.errors import InputError

if TYPE_CHECKING:
    from stablepop_sym.schedules.base import Fertility


class SeriesOption(StrEnum):
    INTERMEDIATE = "intermediate"
    UPWARD = "upward"
    DOWNWARD = "downward"
    ALL = "all"


class SexOption(StrEnum):
    BOTH = "both"
    FEMALE = "female"
    MALE = "male"


@dataclass(frozen=True)
class Networks(Model):
    """The series of model life tables and the age pattern of fertility."""

    series: Annotated[SeriesOption, typer.Option(help="The series of model life tables.")] = (
        SeriesOption.INTERMEDIATE
    )
    pattern: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="One of the book's age patterns of fertility, such as intermediate.  [default: all births at age 27.5]",
        ),
    ] = None
    fertility: Annotated[
        str | None, typer.Option(metavar="SPEC", help="Any schedule of fertility, for its age pattern alone.")
    ] = None

    def read_pattern(self) -> "str | Fertility | None":
        if self.pattern is not None and self.fertility is not None:
            raise InputError(
                "--pattern and --fertility both give the age pattern of fertility. Give one of them."
            )
        return self.pattern if self.fertility is None else self.read_fertility(self.fertility)
