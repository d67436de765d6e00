"""Chapter II, third to sixth examples, Mexico in 1940, and the fertility that a population implies (tables II.16 to II.24)."""

import itertools
import math
from fractions import Fraction
from functools import cache
from typing import Any

from stablepop_sym.book.common import first_example, joined_infancy, solved
from stablepop_sym.book.record import example_of
from stablepop_sym.families.lines import compatibility_line, rates_of_line
from stablepop_sym.families.solution import implied_fertility
from stablepop_sym.families.solver import Solutions
from stablepop_sym.formulae.catalogue.life_table_rules import RADIX
from stablepop_sym.io.specs import mortality
from stablepop_sym.models.populations import book_population
from stablepop_sym.numeric.precision import context
from stablepop_sym.schedules.base import Mortality
from stablepop_sym.schedules.book_rules import OLDEST, person_years
from stablepop_sym.schedules.life_table_columns import life_table


def _solved(table: Mortality, given: str) -> Solutions:
    return solved(given, mortality=table, digits=12)


@cache
def _rates(given: str, open_age: str) -> list[Any]:
    return [x.growth_rate for x in _solved(joined_infancy(80, open_age=open_age), given)]


def _sums() -> list[Any]:
    population = _solved(joined_infancy(80, open_age="87.5"), "growth-rate=0.008")[0]
    return [1 / population.birth_rate, population.mean_age / population.birth_rate]


def _drawn(name: str, at_birth: float, at_100: float) -> list[Any]:
    """b, d and r from two heights of a line that is drawn in logarithms to base 10."""
    rate, births, deaths = rates_of_line(
        context(15), name, (at_100 - at_birth) / 100 * math.log(10), at_birth * math.log(10)
    )
    return [births, deaths, rate]


def _census_line() -> list[Any]:
    years = book_population("mexico-1940-life-table", kind="Lx")
    table = life_table(years.groups, Lx=years.counts, radix=RADIX)
    line = compatibility_line(mortality=table, population=book_population("mexico-1940"), reading="midpoint")
    return [line.birth_rate, line.growth_rate]


def _deaths_line() -> list[Any]:
    dying = book_population("mexico-1940-life-table", kind="deaths")
    # The book computes with 1216 deaths at 10-14, a slip for the 1316 of its life table.
    counts = [
        Fraction(1216) if group.age == 10 else x for group, x in zip(dying.groups, dying.counts, strict=True)
    ]
    survivors = [RADIX - dead for dead in itertools.accumulate(counts[:-1], initial=Fraction(0))]
    table, observed = life_table(dying.groups, lx=survivors), book_population("mexico-1940", kind="deaths")
    line = compatibility_line(mortality=table, deaths=observed, reading="midpoint")
    return [line.birth_rate, line.growth_rate]


@cache
def _levels(level: int, rate: str) -> dict[str, Any]:
    return implied_fertility(_solved(mortality(f"un:level={level}"), f"growth-rate={rate}")[0])


def _implied(level: int, rate: str, *patterns: str) -> list[Any]:
    return [_levels(level, rate)[pattern] for pattern in patterns]


EXAMPLES = (
    example_of(
        "ex3-sums",
        "table II.16",
        "J and its first moment at r = 0.008",
        "46.9658 1544.155",
        _sums,
        5e-06,
        "The product at ages 30-34 is printed as 10.585 for 10.517, and others are rounded.",
        "46.9633 1540.71",
    ),
    example_of(
        "ex4-root-low",
        "example 4",
        "the lower growth rate with a death rate of 0.01309, read from a graph",
        "0.009",
        lambda: _rates("death-rate=0.01309", "87.5")[:1],
        0.04,
    ),
    example_of(
        "ex4-root-high",
        "example 4",
        "the higher growth rate with that death rate, read from a graph",
        "0.104",
        lambda: _rates("death-rate=0.01309", "87.5")[1:],
        0.02,
    ),
    example_of(
        "ex5-root-low",
        "example 5",
        "the lower growth rate with 7.3242% aged 25-29, read from a graph",
        "0.009",
        lambda: _rates("population:25-29=0.073242", "90")[:1],
        0.04,
    ),
    example_of(
        "ex5-root-high",
        "example 5",
        "the higher growth rate with that share, read from a graph",
        "0.031",
        lambda: _rates("population:25-29=0.073242", "90")[1:],
        0.002,
    ),
    example_of(
        "ex6-roots",
        "example 6",
        "the growth rates with 2.282% of deaths at 40-44",
        "-0.0125 0.03",
        lambda: [x.growth_rate for x in _solved(first_example().mortality, "deaths:40-44=0.02282")],
        0.0005,
    ),
    example_of(
        "mexico-age-line",
        "graph II.14",
        "Mexico in 1940: b, d and r from the line drawn for the census",
        "0.05129 0.02642 0.02487",
        lambda: _drawn("II.24", 1.29, 2.37),
        0.0002,
    ),
    example_of(
        "mexico-age-ols",
        "table II.17",
        "Mexico in 1940: b and r from the census, by least squares at ages 5-79",
        "0.05129 0.02487",
        _census_line,
        0.0001,
        "The book draws its line by eye. Least squares gives rates 4% and 5% lower.",
        "0.0492811 0.0236884",
    ),
    example_of(
        "mexico-deaths-line",
        "graph II.16",
        "Mexico in 1940: b, d and r from the line drawn for the deaths",
        "0.0437 0.02044 0.02326",
        lambda: _drawn("II.26", 0.33, -0.68),
        0.0003,
    ),
    example_of(
        "mexico-deaths-ols",
        "table II.18",
        "Mexico in 1940: b and r from the deaths, by least squares at ages 5-79 against a line drawn by eye",
        "0.0437 0.02326",
        _deaths_line,
        0.03,
    ),
    example_of(
        "mexico-L85",
        "table II.17",
        "Mexico in 1940: years lived from age 85 on",
        "20180",
        lambda: [RADIX * person_years(context(15), [OLDEST], [Fraction(3615, RADIX), 0])[0]],
        1e-05,
        "The rule that the table cites does not give its figure from the 3615 survivors of table II.18.",
        "12862.6",
    ),
    example_of(
        "II.20-grr",
        "table II.20",
        "gross reproduction rate at level 60 and r = 0.03",
        "3.068",
        lambda: _implied(60, "0.03", "intermediate"),
        1e-05,
        "Two products are miscopied, and the last division is wrong.",
        "3.06314",
    ),
    example_of(
        "II.23-grr",
        "table II.23",
        "the same with late fertility",
        "3.28",
        lambda: _implied(60, "0.03", "late-slow-decline"),
        0.0002,
        "The column for ages 30-34 carries over a slip from table II.20.",
        "3.287",
    ),
    example_of(
        "II.24-fixed-shapes",
        "table II.24",
        "gross reproduction rates at level 80 and r = 0.035: Jamaican, intermediate and Spanish patterns",
        "2.95 3.042 3.424",
        lambda: _implied(80, "0.035", "jamaica-1951", "intermediate", "spain-1940"),
        0.0006,
    ),
    example_of(
        "II.24-special",
        "table II.24",
        "the same with all births at age 27.5",
        "3.066",
        lambda: _implied(80, "0.035", "special-case"),
        0.0002,
    ),
    example_of(
        "II.24-models",
        "table II.24",
        "the same with early and with late fertility",
        "3.12 3.275",
        lambda: _implied(80, "0.035", "early-rapid-decline", "late-slow-decline"),
        0.001,
    ),
)
