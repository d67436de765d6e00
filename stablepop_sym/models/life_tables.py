"""The United Nations model life tables, at the tabulated levels and between them."""

import bisect
import math
import operator
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.schedules.base import SEX_RATIO, once_per_reading
from stablepop_sym.schedules.book_rules import END, START, rule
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


def series_named(series: str) -> tuple[str, ...]:
    """One series, or the three that `all` stands for."""
    if series != "all" and series not in SERIES:
        raise unknown_name("series", str(series), (*SERIES, "all"))
    return SERIES if series == "all" else (series,)


@cache
def printed_levels(series: str) -> tuple[int, ...]:
    """The levels of which annex II prints, or implies, a whole life table."""
    return tuple(map(int, distinct(rows("model_life_tables", series=checked_series(series)), "level")))


def levels(series: str) -> range:
    """The tabulated levels: every fifth, from 0 in the intermediate series and from 20 in the others, to 115."""
    return range(printed_levels(series)[0], printed_levels(series)[-1] + 1, 5)


@cache
def _years_before_death() -> list[Fraction | None]:
    """ax by the book's rules: the years lived in a group that nobody survives."""
    return [exact(rule(group).xreplace({START: 1, END: 0})) if group.width else None for group in GROUPS]


def table_from_rates(rates: Sequence[Fraction], label: str) -> LifeTable:
    """The life table that the book's rules give to death rates in its 19 age groups."""
    return life_table(GROUPS, mx=rates, ax=_years_before_death(), open_age=OPEN_AGE, label=label)


def _weighted(parts: Sequence[tuple[Fraction, LifeTable]]) -> tuple[tuple[Fraction, ...], ...]:
    """The survivors, years lived and death rates of a weighted mean of life tables."""

    def mean(column: Callable[[LifeTable], Iterable[Fraction]]) -> tuple[Fraction, ...]:
        columns = ([weight * x for x in column(table)] for weight, table in parts)
        return tuple(sum(cells, Fraction(0)) for cells in zip(*columns, strict=True))

    years = mean(lambda table: table.person_years)
    deaths = mean(lambda table: map(operator.mul, table.death_rates, table.person_years))
    return mean(lambda table: table.survivors), years, tuple(map(operator.truediv, deaths, years))


@cache
def tabulated(series: str, level: int, sex: str) -> LifeTable:
    """The table of a tabulated level.

    It is as printed where annex II prints it. The other intermediate tables come from the death rates of table
    A.II.1. The other deviating tables lie on the cubic through the four nearest printed ones, since those are too
    far apart for a straight line.
    """
    if found := rows("model_life_tables", series=series, level=str(level), sex=sex):
        mx, lx, years = ([Fraction(row[column]) for row in found] for column in ("mx", "lx", "Lx"))
        return life_table(GROUPS, mx=mx, lx=lx, Lx=years, open_age=OPEN_AGE)
    if series == "intermediate":
        rates = [Fraction(row["mx"]) for row in rows("intermediate_mx", level=str(level), sex=sex)]
        return table_from_rates(rates, f"un:level={level}")
    printed = printed_levels(series)
    start = min(max(bisect.bisect(printed, level) - 2, 0), len(printed) - 4)
    nearest = printed[start : start + 4]
    weights = (
        math.prod((Fraction(level - y, x - y) for y in nearest if y != x), start=Fraction(1)) for x in nearest
    )
    survivors, lived, death_rates = _weighted(
        [(weight, tabulated(series, x, sex)) for weight, x in zip(weights, nearest, strict=True)]
    )
    return LifeTable(GROUPS, survivors, lived, death_rates, OPEN_AGE)


@cache
def life_expectancy(series: str, level: int, sex_ratio: Fraction = SEX_RATIO) -> Fraction:
    """e₀ of both sexes at a tabulated level."""
    female, male = (sum(tabulated(series, level, sex).person_years, Fraction(0)) for sex in SEXES)
    return (female + sex_ratio * male) / (1 + sex_ratio)


def between(knots: Sequence[int], level: Fraction | int) -> tuple[int, Fraction]:
    """The index of the tabulated level below `level`, and the share of the way from it to the next."""
    below = min(bisect.bisect_right(knots, level), len(knots) - 1) - 1
    return below, Fraction(level - knots[below], knots[below + 1] - knots[below])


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


def chosen_levels(
    series: str, level: Sequence[Number], e0: Sequence[Number], sex_ratio: Fraction = SEX_RATIO
) -> list[Fraction]:
    """The levels that a user names in either way; if none, the six whose populations the book prints."""
    named = [(x, None) for x in level] + [(None, x) for x in e0]
    usual = range(0, 120, 20) if series == "intermediate" else printed_levels(series)
    return [chosen_level(series, *pair, sex_ratio) for pair in named] or list(map(Fraction, usual))


@dataclass(frozen=True, eq=False)
class MixedLifeTable(LifeTable):
    """The life table of a cohort of which a given share follows each of several tables.

    Its columns are the weighted means of theirs. So are its curves, under every reading: in infancy and in the
    open group that takes their own curves, because there a curve is not linear in the columns.
    """

    parts: tuple[tuple[Fraction, LifeTable], ...] = field(default=(), repr=False)

    @once_per_reading
    def survivorship(self, reading: Reading) -> AgeFunction:
        return self._mixed(LifeTable.survivorship, reading)

    @once_per_reading
    def deaths(self, reading: Reading) -> AgeFunction:
        return self._mixed(LifeTable.deaths, reading)

    def _mixed(self, curve: Callable[[LifeTable, Reading], AgeFunction], reading: Reading) -> AgeFunction:
        if reading == "midpoint":
            return curve(self, reading)
        start, end = self.groups[2].age, self.groups[-1].age
        mixed = curve(self, reading).between(start, end)
        for weight, table in self.parts:
            own = curve(table, reading)
            mixed += (own.between(Fraction(0), start) + own.between(end, math.inf)).scaled(weight)
        return mixed


def _table_at(series: str, level: Fraction, sex: str) -> LifeTable:
    knots = levels(series)
    if level in knots:
        return tabulated(series, int(level), sex)
    below, share = between(knots, level)
    parts = (
        (1 - share, tabulated(series, knots[below], sex)),
        (share, tabulated(series, knots[below + 1], sex)),
    )
    survivors, years, rates = _weighted(parts)
    return MixedLifeTable(GROUPS, survivors, years, rates, OPEN_AGE, parts)


def model_life_table(
    level: Number = None, e0: Number = None, series: str = "intermediate", sex: str = "female"
) -> LifeTable:
    """The United Nations model life table of this level, or of this life expectancy of both sexes (annex II).

    `series` is `intermediate`, `upward` or `downward`. Every fifth level is tabulated, and between two of them
    survivors, years lived and deaths are interpolated in a straight line. A level or an e₀ beyond the series is
    refused. The female table carries the male one in `males`.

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
