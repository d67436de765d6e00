"""The observed age distributions that the book works with."""

from fractions import Fraction

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import checked_open_age
from stablepop_sym.schedules.tables import CountTable


def population_names() -> list[str]:
    """The names that `book_population` takes."""
    return distinct(rows("populations"), "name")


def book_population(
    name: str, sex: str | None = None, kind: str = "population", *, open_age: Number = None
) -> CountTable:
    """An age distribution from the book, on the scale on which it is printed.

    `kind` is `population`, `deaths` or `Lx`. The Venezuelan censuses count both sexes and all the others count
    females; `sex` insists on one or the other. `open_age` is the mean age of the open group.

    >>> census = book_population("east-germany-1957")
    >>> str(census.groups[0]), int(census.counts[0])
    ('0-4', 440981)
    """
    name = name.replace("_", "-")
    found = rows("populations", name=name)
    if not found:
        raise unknown_name("population", name, population_names())
    for column, wanted in (("sex", sex), ("kind", kind)):
        choices = distinct(found, column)
        found = [row for row in found if wanted in (None, row[column])]
        if not found:
            raise InputError(
                f"{name} has no table with {column} '{wanted}'. Choose from: {', '.join(choices)}."
            )
    groups = tuple(
        AgeGroup(Fraction(row["age"]), Fraction(row["width"]) if row["width"] else None) for row in found
    )
    counts = tuple(Fraction(row["value"]) for row in found)
    return CountTable(groups, counts, checked_open_age(open_age, groups[-1]), label=name)
