"""The growth rates that are searched when the user names none. They follow the time scale of the schedules."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.families.base import Family
from stablepop_sym.families.known_mortality import KnownMortality
from stablepop_sym.families.search import Search
from stablepop_sym.numeric.exact import rational
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.real_root import real_root
from stablepop_sym.schedules.base import Fertility
from stablepop_sym.schedules.net_maternity import net_maternity

HUMAN_RANGE = (Fraction(-1, 10), Fraction(3, 20))
#: The mean ages in the known schedule for which that range serves.
_HUMAN_AGES = (Fraction(15), Fraction(10_000))
#: For others, the range is what it would be if that mean age were so many years. Growth makes the living and
#: the dead young, but not a life table.
_SCALED_AGE = {"H": 100, "F": 20, "G": 30}
_WIDER = (Fraction(5), Fraction(25))


def _round(size: Fraction) -> Fraction:
    """The least of 1, 2 or 5 times a power of ten that is not below a size."""
    unit = Fraction(10) ** math.floor(math.log10(size.numerator) - math.log10(size.denominator))
    return next(step * unit for step in (1, 2, 5, 10, 20) if step * unit >= size)


def pace(family: Family) -> Fraction:
    """A round figure for how many times as fast as humans the family lives; 1 for anything near them."""
    age = family.typical_age
    return (
        Fraction(1)
        if not age or _HUMAN_AGES[0] <= age <= _HUMAN_AGES[1]
        else _round(_SCALED_AGE[family.letter] / age)
    )


def usual_range(family: Family, fertility: Fertility | None) -> tuple[Fraction, Fraction]:
    """The human range at the family's pace, stretched over the rates that fertility can give."""
    lower, upper = (end * pace(family) for end in HUMAN_RANGE)
    if fertility is not None and family.letter != "F":
        # Known mortality gives the one solution. Under any other, growth is slower than if nobody died.
        with suppress(InputError):
            kernel = (
                net_maternity(family.mortality, fertility, family.reading)
                if isinstance(family, KnownMortality)
                else fertility.maternity(family.reading)
            )
            rate = rational(real_root(context(20), kernel)) * Fraction(11, 10)
            lower, upper = -_round(-rate) if rate < lower else lower, _round(rate) if rate > upper else upper
    return lower, upper


def widened(search: Search) -> Search:
    """A wider search, if this one finds nothing and a wider one does.

    Ages alone cannot tell an insect that lives a hundred days from a human.
    """
    tried, slow = search, min(pace(search.family), Fraction(1))
    if isinstance(search.function.index, Fertility) and search.family.letter == "H":
        return search
    with suppress(InputError, PrecisionError):
        # A schedule with next to no deaths may still belong to a population that grows at a human rate.
        for factor in sorted({*_WIDER, 1 / slow} - {Fraction(1)}):
            low, high = tried.open_ends if slow == 1 else (True, True)
            if tried.found or tried.every_rate or not (low or high):
                break
            lower, upper = (
                search.lower * factor if low else tried.lower,
                search.upper * factor if high else tried.upper,
            )
            tried = replace(search, lower=lower, upper=upper)
        if tried.solutions:
            return tried
    return search
