"""Indices measured on censuses and on registered deaths."""

import calendar
import datetime
import math
import re
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.estimation.network.indices import BOUNDARIES, checked_index, exact_value, right_side
from stablepop_sym.estimation.network.populations import Network
from stablepop_sym.estimation.results import Known
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.models.fertility_patterns import model_fertility
from stablepop_sym.numeric.exact import Bound, Number, exact, plain, symbolic
from stablepop_sym.population.given import Index
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable, FertilityTable

#: Censuses miss children under this age, and registers miss their deaths, so the estimates leave them out.
FIRST_AGE = Fraction(5)
#: The old overstate their ages, which would pull a fit towards them, so it takes them as one group from here on.
LAST_AGE = 70


def boundaries(table: CountTable) -> list[Bound]:
    """The ages at which a table's groups start and end. One that goes past 85 holds everybody."""
    end = table.groups[-1].end
    return [*(group.age for group in table.groups), math.inf if end > BOUNDARIES[-1] else end]


def counted(table: CountTable, groups: Sequence[AgeGroup]) -> Fraction | None:
    """The count in these groups; None if one of them splits a group of the table, or lies outside it."""
    if not {end for group in groups for end in (group.age, group.end)} <= set(boundaries(table)):
        return None
    rows = zip(table.groups, table.counts, strict=True)
    return sum((count for own, count in rows if any(x.age <= own.age < x.end for x in groups)), Fraction(0))


def ratio_in(table: CountTable, index: Index) -> Fraction | None:
    """The value of a ratio of age groups in a table; None if the table cannot give it."""
    part, whole = counted(table, index.ages), counted(table, index.base)
    return part / whole if part is not None and whole else None


def measured(tables: Sequence[CountTable], name: str, sex: str) -> Known | None:
    """The mean of a ratio over several tables, as the book takes it for Venezuela."""
    index = checked_index(name)
    values = [value for table in tables if (value := ratio_in(table, index)) is not None]
    if len(values) < len(tables):
        return None
    mean = sum(values) / len(values)
    return Known(index, mean, mean, sex)


def fitted_groups(censuses: Sequence[CountTable]) -> tuple[AgeGroup, ...]:
    """The age groups from 5 on that all the censuses share; five years wide or more, where that leaves enough."""
    shared = set.intersection(*(set(boundaries(census)) for census in censuses))
    ages = sorted(age for age in shared if FIRST_AGE <= age <= LAST_AGE or age == max(shared))
    round_ages = [age for age in ages if age == math.inf or age % 5 == 0]
    ages = round_ages if len(round_ages) > 4 else ages
    labels = " and ".join(census.label for census in censuses)
    if len(ages) <= 4:
        raise InputError(
            f"A fit needs at least four age groups from age 5 on, and {labels} can give only {max(0, len(ages) - 1)}. "
            "Give finer groups, or give two shares as indices, as in population:0-14=0.42."
        )
    groups = groups_from([Fraction(age) for age in ages[:-1]], ages[-1])
    for census in censuses:
        if not counted(census, groups):
            raise InputError(f"In {census.label}, nobody is aged {plain(ages[0])} or over. Give all ages.")
    return groups


def decimal_year(date: Number) -> Fraction:
    """A date such as 1950-11-26, or a year such as 1950.9, as a number of years."""
    if not isinstance(date, datetime.date):
        if not re.match(r"\s*\d+[-/]|.*\..*\.", str(date)):
            return exact(date, "The date")
        try:
            date = datetime.date.fromisoformat(str(date).strip())
        except ValueError:
            raise InputError(
                f"The date is '{str(date)[:40]}'. Write it as 1950-11-26, or as 1950.9."
            ) from None
    return int(date.year) + Fraction(date.timetuple().tm_yday - 1, 365 + calendar.isleap(date.year))


def years_between(censuses: Sequence[CountTable], dates: Sequence[Number]) -> Fraction:
    """The years from the first census to the last."""
    if len(dates) != len(censuses) or len(dates) < 2:
        raise InputError(
            f"The number of censuses is {len(censuses)} and the number of dates is {len(dates)}. Give two or more "
            "censuses with one date for each, or no dates."
        )
    years = [decimal_year(date) for date in dates]
    if years != sorted(set(years)):
        raise InputError(
            f"The dates {', '.join(map(str, dates))} do not rise. Give the earliest census first."
        )
    if not Fraction(1, 12) <= years[-1] - years[0] <= 200:
        raise InputError(
            f"The censuses are {plain(years[-1] - years[0])} years apart. Give dates from a month to 200 years apart."
        )
    return years[-1] - years[0]


def closed(censuses: Sequence[CountTable], migrants: Sequence[Number]) -> list[CountTable]:
    """The censuses without their net immigrants, who are taken to have the ages of the whole population."""
    if len(migrants) not in (0, 1, len(censuses)):
        raise InputError(
            f"There are {len(migrants)} counts of migrants for {len(censuses)} censuses. Give one for each census, or "
            "one for the net immigrants between the first and the last."
        )
    counts = [Fraction(0)] * (len(censuses) - len(migrants)) + [
        exact(x, "The number of migrants") for x in migrants
    ]
    natives = []
    for census, count in zip(censuses, counts, strict=True):
        total = sum(census.counts, Fraction(0))
        if count >= total:
            raise InputError(
                f"{census.label} counts {plain(total)} persons, but {plain(count)} are migrants. Give fewer."
            )
        natives.append(replace(census, counts=tuple(x * (1 - count / total) for x in census.counts)))
    return natives


def check_counts(censuses: Sequence[CountTable]) -> None:
    """Refuse shares where numbers of persons are needed: growth between them would come out as 0."""
    for census in censuses:
        total = sum(census.counts, Fraction(0))
        scale = Fraction(10) ** round(math.log10(total.numerator) - math.log10(total.denominator))
        if not all(abs(sum(x.counts) / scale - 1) <= Fraction(1, 200) for x in censuses):
            return
    raise InputError(
        f"{' and '.join(x.label for x in censuses)} each add up to about {plain(scale)}, so they hold shares, which "
        "cannot show growth. Give numbers of persons; or leave out the dates and give growth-rate."
    )


def growth_between(censuses: Sequence[CountTable], years: Fraction) -> Known:
    """The growth of those aged 5 and over, which is that of the totals once missed children are put back."""
    groups = fitted_groups(censuses)
    first, last = (counted(census, groups) or Fraction(0) for census in (censuses[0], censuses[-1]))
    values = {s.N(0): symbolic(first), s.N(s.t): symbolic(last), s.t: symbolic(years)}
    rate = formula("growth-between-censuses").value.xreplace(values)
    return Known(Index("growth-rate"), rate, rate)


def death_rate_between(
    censuses: Sequence[CountTable], years: Fraction, reading: Reading, sex: str
) -> Known | None:
    """The death rate above the age 5 + n/2, from those aged 5+ at first and those aged (5 + n)+ at last."""
    last, start = censuses[-1], FIRST_AGE + years
    cohort = counted(censuses[0], [AgeGroup(FIRST_AGE, None)])
    if (
        cohort is None
        or boundaries(last)[-1] != math.inf
        or not last.groups[0].age <= start <= last.groups[-1].age
    ):
        return None
    left = last.density("step" if reading == "midpoint" else reading).between(start, math.inf).exact_total
    values = {n.first_count: cohort, n.second_count: left or 0, n.years_apart: years}
    rate = exact_value(right_side("death-rate-between-censuses"), values)
    return Known(Index("death-rate", (AgeGroup(FIRST_AGE + years / 2, None),)), rate, rate, sex)


def gross_rate_from_births(women: CountTable, births: Number, network: Network) -> Fraction:
    """R' from a year's births of both sexes and the women by age, if fertility has the network's pattern."""
    count = exact(births, "The number of births")
    if count <= 0:
        raise InputError(
            f"The number of births is {plain(count)}. Give a year's births of both sexes, above 0."
        )
    pattern = model_fertility(1) if network.pattern is None else network.curves.pattern
    if not isinstance(pattern, FertilityTable) or any(group.width != 5 for group in pattern.groups):
        raise InputError(
            f"Births give R' only with a pattern in five-year groups, which {pattern.label} is not. Give one."
        )
    exposed = [
        counted(women, [group]) if rate else Fraction(0)
        for group, rate in zip(pattern.groups, pattern.rates, strict=True)
    ]
    if None in exposed or not any(exposed):
        raise InputError(
            f"{women.label} does not count the women in each fertile five-year group. Give a finer census."
        )
    values: dict[sympy.Expr, Number] = {s.b: count, s.m: network.sex_ratio}
    for k, (size, rate) in enumerate(zip(exposed, pattern.rates, strict=True), 1):
        values |= {n.women[k]: size, s.F[k]: rate / sum(pattern.rates)}
    expr = right_side("gross-rate-from-births").xreplace({s.n_groups: len(exposed)}).doit()
    return exact_value(expr, values)
