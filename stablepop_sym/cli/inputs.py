"""The options that say what the schedules are, and how to read them."""

from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from stablepop_sym.formulae.laws import laws_of
from stablepop_sym.io.usage import read_from

if TYPE_CHECKING:
    from fractions import Fraction

    from stablepop_sym.io.choices import FileOptions
    from stablepop_sym.io.specs import Sex
    from stablepop_sym.population.stable import StablePopulation
    from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality

BOOK_MORTALITY = "un:level=80"
BOOK_FERTILITY = "un:grr=1.5"

MORTALITY_HELP = (
    f"A file, or un:level=80, un:e0=55, {', '.join(x.spec for x in laws_of('mortality').values())}, "
    "or p(a) as in 'expr:(1-a/100)^2@0..100'."
)
FERTILITY_HELP = (
    f"A file, or un:grr=1.5, {', '.join(x.spec for x in laws_of('fertility').values())}, "
    "or daughters per year as in 'expr:(a-15)*(45-a)/3000@15..45'."
)


class ReadingOption(StrEnum):
    SMOOTH = "smooth"
    MIDPOINT = "midpoint"
    STEP = "step"


@dataclass(frozen=True)
class Sources:
    """How to turn a SPEC into a schedule."""

    year: Annotated[
        str | None,
        typer.Option(
            "--year",
            metavar="YEAR",
            help="The year to take from each file. For one file alone: FILE@year=1967.",
        ),
    ] = None
    where: Annotated[
        list[str] | None,
        typer.Option(metavar="COLUMN=VALUE", help="Take only these rows of each file. May be repeated."),
    ] = None
    given_sex_ratio: Annotated[
        str | None,
        typer.Option(
            "--sex-ratio", metavar="RATIO", help="Boys born per girl.  [default: an srb column, or 1.05]"
        ),
    ] = None
    open_age: Annotated[
        str | None, typer.Option(metavar="AGE", help="Where the midpoint reading puts the open age group.")
    ] = None
    radix: Annotated[
        str | None, typer.Option(metavar="NUMBER", help="The births of a life table that does not show them.")
    ] = None
    column: Annotated[
        list[str] | None, typer.Option(metavar="NAME=HEADING", help="Say what a column holds, as in mx=rate.")
    ] = None
    per: Annotated[
        list[str] | None, typer.Option(metavar="NAME=NUMBER", help="The unit of a rate, as in asfr=1000.")
    ] = None
    last_group: Annotated[
        str | None,
        typer.Option(metavar="END", help="An unmarked last age group: open, closed, or its width."),
    ] = None
    decimal: Annotated[str | None, typer.Option(metavar="MARK", help="The decimal mark: point or comma.")] = (
        None
    )
    encoding: Annotated[
        str | None, typer.Option(metavar="NAME", help="The encoding of a text file, such as cp1251.")
    ] = None
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None

    def sex_ratio(self, fertility: "Fertility | str | None") -> "str | Fraction":
        """The sons born with each daughter: as typed, or else as the schedule of fertility has it."""
        from stablepop_sym.schedules.base import SEX_RATIO, Fertility

        own = fertility.sex_ratio if isinstance(fertility, Fertility) else SEX_RATIO
        return own if self.given_sex_ratio is None else self.given_sex_ratio

    @property
    def file_options(self) -> "FileOptions":
        return {
            "year": self.year,
            "where": self.where,
            "column": self.column,
            "per": self.per,
            "last_group": self.last_group,
            "decimal": self.decimal,
            "encoding": self.encoding,
            "sheet": self.sheet,
        }

    def read_mortality(self, spec: str, sex: "Sex" = "female") -> "Mortality":
        from stablepop_sym.io.specs import mortality

        return read_from(
            spec, mortality(spec, open_age=self.open_age, radix=self.radix, sex=sex, **self.file_options)
        )

    def read_fertility(self, spec: str) -> "Fertility":
        from stablepop_sym.io.specs import described_fertility, fertility

        # A law has no births to convert, so a ratio is not checked until sons are counted.
        found = described_fertility(spec) or spec
        ratio = self.given_sex_ratio if found is spec else None
        return read_from(spec, fertility(found, sex_ratio=ratio, **self.file_options))

    def read_distribution(
        self, spec: str, of: Literal["population", "deaths"], sex: "Sex" = "female"
    ) -> "AgeDistribution":
        from stablepop_sym.io.specs import age_distribution

        return read_from(
            spec, age_distribution(spec, of, open_age=self.open_age, sex=sex, **self.file_options)
        )


@dataclass(frozen=True)
class Model(Sources):
    """The same, with the reading of grouped data and the precision."""

    reading: Annotated[
        ReadingOption,
        typer.Option(help="How tables are read between their ages; midpoint is the book's way."),
    ] = ReadingOption.SMOOTH
    digits: Annotated[int, typer.Option(metavar="N", help="Significant digits, all confirmed.")] = 15


@dataclass(frozen=True)
class Schedules(Model):
    """The same, with mortality and fertility. The book's leading example stands in for what is not given."""

    mortality: Annotated[str | None, typer.Option(metavar="SPEC", help=MORTALITY_HELP)] = None
    fertility: Annotated[str | None, typer.Option(metavar="SPEC", help=FERTILITY_HELP)] = None

    @property
    def notes(self) -> list[str]:
        defaults = {
            "--mortality": (self.mortality, BOOK_MORTALITY),
            "--fertility": (self.fertility, BOOK_FERTILITY),
        }
        used = [f"{option} {default}" for option, (given, default) in defaults.items() if given is None]
        return [f"Using the book's leading example: {' '.join(used)}."] if used else []

    @property
    def specs(self) -> tuple[str, str]:
        """The SPECs of mortality and of fertility."""
        return (
            BOOK_MORTALITY if self.mortality is None else self.mortality,
            BOOK_FERTILITY if self.fertility is None else self.fertility,
        )

    def population_of(self, mortality: str, fertility: str) -> "StablePopulation":
        """The stable population of two SPECs, under these options."""
        from stablepop_sym.population.stable import StablePopulation

        schedules = self.read_mortality(mortality), self.read_fertility(fertility)
        return StablePopulation(*schedules, reading=self.reading, digits=self.digits)

    def stable_population(self) -> "StablePopulation":
        return self.population_of(*self.specs)
