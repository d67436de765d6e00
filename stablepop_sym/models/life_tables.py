"""The United Nations model life tables, at the tabulated levels and between them."""

import bisect
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.schedules.base import SEX_RATIO
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import OPEN_OFFSET, Reading

SERIES = ("intermediate", "upward", "downward")
SEXES = ("female", "male")
GROUPS = groups_from([Fraction(age) for age in (0, 1, *range(5, 90, 5))])
OPEN_AGE = GROUPS[-1].age + OPEN_OFFSET


def checked_series(series: str) -> str:
    """The name of one of the three series."""
    if series not in SERIES:
        raise unknown_name("series", str(series), SERIES)
    return series


@cache
def levels(series: str) -> tuple[int, ...]:
    """The levels that the book tabulates: all 24 of the intermediate series, and six of each of the others."""
    found = rows("model_life_tables", series=checked_series(series))
    if series == "intermediate":
        found += rows("intermediate_mx")
    return tuple(sorted(map(int, distinct(found, "level"))))


def table_from_rates(rates: Sequence[Fraction], label: str) -> LifeTable:
    """The life table that the book's rules give to death rates in its 19 age groups."""
    lived = [Fraction(1, 4), Fraction(19, 10), *[Fraction(5, 2)] * (len(GROUPS) - 3), None]
    return life_table(GROUPS, mx=rates, ax=lived, open_age=OPEN_AGE, label=label)


@cache
def tabulated(series: str, level: int, sex: str) -> LifeTable:
    """A table as printed in annex II, or as built from the rates of table A.II.1 where only those are printed."""
    found = rows("model_life_tables", series=series, level=str(level), sex=sex)
    if not found:
        rates = [Fraction(row["mx"]) for row in rows("intermediate_mx", level=str(level), sex=sex)]
        return table_from_rates(rates, f"un:level={level}")
    mx, lx, years = ([Fraction(row[column]) for row in found] for column in ("mx", "lx", "Lx"))
    return life_table(GROUPS, mx=mx, lx=lx, Lx=years, open_age=OPEN_AGE)


@cache
def life_expectancy(series: str, level: int, sex_ratio: Fraction = SEX_RATIO) -> Fraction:
    """e₀ of both sexes at a tabulated level."""
    female, male = (sum(tabulated(series, level, sex).person_years, Fraction(0)) for sex in SEXES)
    return (female + sex_ratio * male) / (1 + sex_ratio)


def between(knots: Sequence[int], level: Fraction) -> tuple[int, Fraction]:
    """The index of the tabulated level below `level`, and the share of the way from it to the next."""
    below = min(bisect.bisect_right(knots, level), len(knots) - 1) - 1
    return below, (level - knots[below]) / (knots[below + 1] - knots[below])


def level_where(knots: Sequence[int], rising: Callable[[int], Fraction], value: Fraction) -> Fraction:
    """The level at which a quantity has this value, if it rises in a straight line from one level to the next."""
    above = max(1, bisect.bisect_left(knots, value, key=rising))
    low, high = knots[above - 1], knots[above]
    return low + (high - low) * (value - rising(low)) / (rising(high) - rising(low))


def life_expectancy_range(series: str, sex_ratio: Fraction = SEX_RATIO) -> tuple[Fraction, Fraction]:
    """The least and the greatest e₀ of both sexes in a series."""
    first, *_, last = levels(series)
    return life_expectancy(series, first, sex_ratio), life_expectancy(series, last, sex_ratio)


def chosen_level(series: str, level: Number, e0: Number, sex_ratio: Fraction = SEX_RATIO) -> Fraction:
    """The level that a user names by its number or by its e₀, if the series reaches it."""
    knots = levels(series)
    if (level is None) == (e0 is None):
        raise InputError(
            "A model life table is chosen by its level or by its e0, as in un:level=80 or un:e0=55. Give one of the two."
        )
    if e0 is None:
        number = exact(level, "The level")
        if not knots[0] <= number <= knots[-1]:
            raise InputError(
                f"The {series} series has no level {plain(number)}. Give a level from {knots[0]} to {knots[-1]}."
            )
        return number
    years, (least, most) = exact(e0, "e0"), life_expectancy_range(series, sex_ratio)
    # The book prints the e₀ of its last table rounded up, and that figure means that table.
    if most < years <= round(most, 1):
        return Fraction(knots[-1])
    if not least <= years <= most:
        raise InputError(
            f"The {series} series does not reach e0 = {plain(years)}, and is not extrapolated. Give an e0 from "
            f"{math.ceil(least * 1000) / 1000} (level {knots[0]}) to {math.floor(most * 1000) / 1000} (level {knots[-1]})."
        )
    return level_where(knots, lambda knot: life_expectancy(series, knot, sex_ratio), years)


@dataclass(frozen=True, eq=False)
class MixedLifeTable(LifeTable):
    """The life table of a cohort of which a given share follows each of several tables.

    Its columns are the weighted means of theirs. So are its curves, under every reading: in infancy and in the
    open group that takes their own curves, because there a curve is not linear in the columns.
    """

    parts: tuple[tuple[Fraction, LifeTable], ...] = field(default=(), repr=False)

    def survivorship(self, reading: Reading) -> AgeFunction:
        return self._mixed("p", reading, lambda table: LifeTable.survivorship(table, reading))

    def deaths(self, reading: Reading) -> AgeFunction:
        return self._mixed("deaths", reading, lambda table: LifeTable.deaths(table, reading))

    def _mixed(self, name: str, reading: Reading, curve: Callable[[LifeTable], AgeFunction]) -> AgeFunction:
        if reading == "midpoint":
            return curve(self)
        if ("mixed", name, reading) not in self._cache:
            start, end = self.groups[2].age, self.groups[-1].age
            mixed = curve(self).between(start, end)
            for weight, table in self.parts:
                ends = curve(table).between(Fraction(0), start) + curve(table).between(end, math.inf)
                mixed += ends.scaled(weight)
            self._cache["mixed", name, reading] = mixed
        return self._cache["mixed", name, reading]


def _table_at(series: str, level: Fraction, sex: str) -> LifeTable:
    knots = levels(series)
    if level in knots:
        return tabulated(series, int(level), sex)
    below, share = between(knots, level)
    low, high = (tabulated(series, knot, sex) for knot in knots[below : below + 2])

    def mean(column: Callable[[LifeTable], Sequence[Fraction]]) -> tuple[Fraction, ...]:
        return tuple(x + share * (y - x) for x, y in zip(column(low), column(high), strict=True))

    years = mean(lambda table: table.person_years)
    deaths = mean(lambda table: [x * y for x, y in zip(table.death_rates, table.person_years, strict=True)])
    rates = tuple(x / y for x, y in zip(deaths, years, strict=True))
    parts = ((1 - share, low), (share, high))
    return MixedLifeTable(GROUPS, mean(lambda table: table.survivors), years, rates, OPEN_AGE, parts)


def model_life_table(
    level: Number = None, e0: Number = None, series: str = "intermediate", sex: str = "female"
) -> LifeTable:
    """The United Nations model life table of this level, or of this life expectancy of both sexes (annex II).

    `series` is `intermediate`, `upward` or `downward`. Between two tabulated levels, survivors, years lived and
    deaths are interpolated in a straight line. A level or an e₀ beyond the series is refused. The female table
    carries the male one in `males`.

    >>> table = model_life_table(e0=55)
    >>> float((sum(table.person_years) + sum(table.males.person_years) * 21 / 20) * 20 / 41)
    55.0
    """
    if sex not in SEXES:
        raise unknown_name("sex", str(sex), SEXES)
    at = chosen_level(series, level, e0)
    label = f"un:level={plain(at)}" if e0 is None else f"un:e0={plain(exact(e0))}"
    label += f",series={series}" * (series != "intermediate")
    notes: tuple[str, ...] = ()
    if e0 is not None and exact(e0) > (most := life_expectancy_range(series)[1]):
        notes = (
            f"{label} is taken as level {plain(at)}, the last of the series, whose e0 is {plain(most)}.",
        )
    males = replace(_table_at(series, at, "male"), label=f"{label},sex=male", notes=notes)
    return (
        males if sex == "male" else replace(_table_at(series, at, sex), label=label, notes=notes, males=males)
    )
