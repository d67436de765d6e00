"""The populations that the examples of several chapters share, under the book's reading."""

from fractions import Fraction
from typing import Any

from stablepop_sym.families.solution import Solution
from stablepop_sym.families.solver import Solutions, solve
from stablepop_sym.io.specs import fertility, mortality
from stablepop_sym.models.life_tables import model_life_table
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table

GERMANY, THAILAND = "east-germany-1957", "thailand-1955"
#: All the women of each. The book gives Thailand's only up to 40; their total follows from tables III.2 and A.I.9.
WOMEN = {GERMANY: 9_031_093, THAILAND: 10_440_000}


def joined_infancy(level: int, sex: str = "female", open_age: str = "90") -> LifeTable:
    """A model life table as tables II.10 to II.16 use it: ages 0-4 as one group, in whole person-years."""
    table = model_life_table(level=level, sex=sex)
    first, second, *rest = (years * 100_000 for years in table.person_years)
    groups = groups_from([group.age for group in table.groups if group.age != 1])
    return life_table(
        groups, Lx=[Fraction(round(first + second)), *rest], open_age=open_age, label=table.label
    )


def first_example() -> MalthusianPopulation:
    """Table II.3 keeps ages 0 and 1-4 apart, and prints its own person-years for them."""
    table = model_life_table(level=60)
    years = [Fraction(90_719), Fraction(338_974), *(x * 100_000 for x in table.person_years[2:])]
    rounded = life_table(table.groups, mx=table.death_rates, Lx=years, open_age="87.5")
    return MalthusianPopulation(rounded, "0.03", reading="midpoint")


def leading_example(grr: str) -> StablePopulation:
    """The second example of chapter II: level 80, at this gross reproduction rate."""
    return StablePopulation(mortality("un:level=80"), fertility(f"un:grr={grr}"), reading="midpoint")


def joined_example(grr: str = "1.5", open_age: str = "90") -> StablePopulation:
    """The leading example, with ages 0-4 as one group."""
    table = joined_infancy(80, open_age=open_age)
    return StablePopulation(table, fertility(f"un:grr={grr}"), reading="midpoint")


def at_rate(rate: str = "0.0087", level: int = 80) -> MalthusianPopulation:
    """The population of tables II.11 to II.15 and III.2 to III.4, and of annex I."""
    return MalthusianPopulation(joined_infancy(level), rate, reading="midpoint")


def solved(*given: str, digits: int = 10, **known: Any) -> Solutions:
    """Every population with a known schedule and these given values."""
    return solve(given=given, reading="midpoint", digits=digits, **known)


def column(solution: Solution, name: str, scale: Any) -> list[Any]:
    """A column of the life table, on the scale on which the book prints it."""
    return [scale * getattr(row, name) for row in solution.life_table()]


def per_million(size: Any, country: str) -> float:
    """A number of women, for each million in the country's census."""
    return float(size or 0) / WOMEN[country] * 10**6
