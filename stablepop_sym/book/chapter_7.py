"""Chapter VII: the intermediate network, and the estimates for Ceylon, Chile, Sudan and Venezuela."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym.book.record import example_of
from stablepop_sym.estimation.counts import death_rate_between
from stablepop_sym.estimation.methods import estimate
from stablepop_sym.estimation.network.populations import ModelPopulation, Network
from stablepop_sym.estimation.results import Estimate
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.models.populations import book_population
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.tables import CountTable

#: The book reads these figures off its graphs, which are drawn through six levels of mortality.
GRAPH = 0.03
#: Half a unit of the last figure in 3.9 per cent, the coarsest of a usual row of its tables.
ROW = 0.013

LEVELS = range(0, 120, 20)
BOX = {"population:5-14/5+": "0.305..0.315", "population:60+/5+": "0.047..0.057"}
CHILDREN_AND_GROWTH = {"population:0-14": "0.42..0.43", "growth-rate": "0.022..0.023"}
ROW_OF_TABLE = "per cent aged 0-14, 15-59 and 60+; b, d and r per 1,000; per cent of deaths over 5 at 5-14, 15-59 and 60+"

_AGES, _DEATHS = ("0-14", "15-59", "60+"), ("5-14/5+", "15-59/5+", "60+/5+")
_GIRLS = ("women:0-4/15-44", "women:5-9/20-49", "women:10-14/25-54")
_WOMEN = "women:15-44/45+"
_CEYLON_DEATH_RATES = "0.0198 0.0140 0.0129 0.0123 0.0124 0.0127 0.0118 0.0107 0.0102"


def found(given: Mapping[str, Any], series: str = "intermediate", **data: Any) -> Estimate:
    """An estimate under the book's reading."""
    return estimate(given, series=series, reading="midpoint", digits=8, **data)


def life_expectancies(name: str, values: Sequence[Any], grr: Any, series: str = "intermediate") -> list[Any]:
    """Every e₀ at which an index has each of these values, at one gross reproduction rate."""
    return [x.life_expectancy for value in values for x in found({name: value, "grr": grr}, series).solutions]


def ranges(given: Mapping[str, Any], series: str = "intermediate") -> list[Any]:
    """The least and greatest e₀, then the least and greatest R'."""
    both = found(given, series).intervals
    return (
        [*vars(both.life_expectancy).values(), *vars(both.gross_reproduction_rate).values()]
        if both
        else [None] * 4
    )


def model(
    level: int, series: str = "intermediate", pattern: str | None = None, **fertility: Any
) -> ModelPopulation:
    """A population of annex III or IV."""
    return Network(series, pattern, reading="midpoint", digits=8).population(level, **fertility)


def row(x: ModelPopulation) -> list[Any]:
    """A row of table VII.2, VIII.2 or VIII.3."""
    return [
        *(100 * x.index(f"population:{ages}") for ages in _AGES),
        *(1000 * rate for rate in (x.birth_rate, x.death_rate, x.growth_rate)),
        *(100 * x.index(f"deaths:{ages}") for ages in _DEATHS),
    ]


def _row_by_growth(level: int, rate: str) -> list[Any]:
    population = model(level, growth_rate=rate)
    return [*row(population)[:5], population.gross_reproduction_rate]


def _gross_rates(*patterns: str) -> list[Any]:
    rate = model(60, grr=4).growth_rate
    return [model(60, pattern=pattern, growth_rate=rate).gross_reproduction_rate for pattern in patterns]


def _from_women(younger: int, older: int) -> list[Any]:
    ratio = Fraction(younger, older)
    return [ratio, *(found({_WOMEN: ratio, "level": x}).solutions[0].gross_reproduction_rate for x in LEVELS)]


def _structure() -> list[Any]:
    (point,) = found({"population:5-14/5+": "0.30984", "population:60+/5+": "0.05196"}).solutions
    return [point.life_expectancy, point.gross_reproduction_rate]


def _coverage() -> list[Any]:
    censuses = [book_population(f"venezuela-{year}") for year in (1936, 1941, 1950)]
    checks = found({"population:0-4/5+": "0.21", "grr": 3}, population=censuses).censuses
    return [check.coverage and 100 * check.coverage for check in checks]


def _growth() -> list[Any]:
    counts = {n.first_count: 4_010_118, n.second_count: 4_916_434, n.years_apart: 9}
    return [1000 * formula("growth-between-censuses-linear").value.subs(list(counts.items()))]


def _death_rate_between() -> list[Any]:
    censuses = [
        CountTable(groups_from([Fraction(0), Fraction(age)]), (Fraction(younger), Fraction(older)))
        for age, younger, older in ((5, 593_025, 3_310_642), (14, 2_008_655, 2_874_157))
    ]
    rate = death_rate_between(censuses, Fraction(9), "midpoint", "both")
    return [rate and 1000 * rate.value]


EXAMPLES = (
    example_of(
        "VII.1-Jamaica-intermediate",
        "table VII.1",
        "R' at level 60 under the Jamaican and the intermediate pattern, where births at 27.5 give 4",
        "3.80 3.94",
        lambda: _gross_rates("jamaica-1951", "intermediate"),
        0.002,
    ),
    example_of(
        "VII.1-Spain",
        "table VII.1",
        "R' at level 60 under the Spanish pattern, where births at 27.5 give 4",
        "4.10",
        lambda: _gross_rates("spain-1940"),
        0.002,
        "The column headed Spain holds the figures for the average of 52 countries.",
        "4.54",
    ),
    example_of(
        "VII.2-L0-R3",
        "table VII.2",
        f"level 0 at R' = 3: {ROW_OF_TABLE}",
        "38.5 57.6 3.9 50.5 50.2 0.3 14.7 68.4 16.9",
        lambda: row(model(0, grr=3)),
        ROW,
        "The growth rate, 0.3 per 1,000, is the difference of two rates that are each out by 0.1 or less.",
        "38.5 57.6 3.9 50.5 50.2 0.448 14.7 68.4 16.9",
    ),
    example_of(
        "VII.2-L40-R3",
        "table VII.2",
        f"level 40 at R' = 3: {ROW_OF_TABLE}",
        "43.1 52.5 4.4 46.0 23.3 22.7 13.6 58.1 28.3",
        lambda: row(model(40, grr=3)),
        0.004,
    ),
    example_of(
        "VII.2-L60-R3",
        "table VII.2",
        f"level 60 at R' = 3: {ROW_OF_TABLE}",
        "44.6 50.9 4.5 44.9 15.8 29.1 12.3 52.3 35.4",
        lambda: row(model(60, grr=3)),
        0.004,
    ),
    example_of(
        "VII.2-L100-R1",
        "table VII.2",
        f"level 100 at R' = 1: {ROW_OF_TABLE}",
        "19.5 58.6 21.9 13.3 15.1 -1.8 0.6 14.5 84.9",
        lambda: row(model(100, grr=1)),
        0.05,  # The print has one figure for 0.57.
    ),
    example_of(
        "VII.2-L0-R2.5-deaths",
        "table VII.2",
        "level 0 at R' = 2.5: per cent of deaths over 5 at 5-14, 15-59 and 60+",
        "11.8 66.5 21.7",
        lambda: row(model(0, grr="2.5"))[6:],
        0.004,
        "The last two shares are each out by about one point, and table VII.15 repeats the 21.7.",
        "12.0 67.5 20.5",
    ),
    example_of(
        "VII.3-L60-r0.03",
        "table VII.3",
        "level 60 at r = 0.03: per cent aged 0-14, 15-59 and 60+; b and d per 1,000; R'",
        "45.2 50.5 4.3 45.8 15.8 3.08",
        lambda: _row_by_growth(60, "0.03"),
        0.004,
    ),
    example_of(
        "VII.3-L0-r0.005",
        "table VII.3",
        "level 0 at r = 0.005: per cent aged 0-14, 15-59 and 60+; b and d per 1,000; R'",
        "41.5 55.3 3.2 56.3 51.3 3.10",
        lambda: _row_by_growth(0, "0.005"),
        ROW,
        "The gross reproduction rate is printed as 3.10 for 3.40.",
        "41.5 55.3 3.2 56.2 51.2 3.40",
    ),
    example_of(
        "VII.7-L40-R3",
        "table VII.7",
        "F₀, F₁ and F₂ at level 40 and R' = 3",
        "0.3960 0.3810 0.3936",
        lambda: list(map(model(40, grr=3).index, _GIRLS)),
        0.0003,
    ),
    example_of(
        "VII.7-L0-R4",
        "table VII.7",
        "F₀, F₁ and F₂ at level 0 and R' = 4",
        "0.4598 0.4041 0.4092",
        lambda: list(map(model(0, grr=4).index, _GIRLS)),
        0.0003,
        "F₀ and F₁ are about 5 per cent too high.",
        "0.4386 0.3817 0.4092",
    ),
    example_of(
        "VII.7-L80-R3",
        "table VII.7",
        "F₀, F₁ and F₂ at level 80 and R' = 3",
        "0.4122 0.4382 0.4438",
        lambda: list(map(model(80, grr=3).index, _GIRLS)),
        0.0003,
        "F₀ is printed as 0.4122 for 0.4423.",
        "0.4423 0.4382 0.4438",
    ),
    example_of(
        "VII.11-R3",
        "table VII.11",
        "the ratio f at R' = 3 and levels 0 to 100",
        "3.199 3.158 3.110 3.117 3.201 3.317",
        lambda: [model(level, grr=3).index(_WOMEN) for level in LEVELS],
        0.0003,
        "The last figure is printed as 3.317 for 3.307.",
        "3.199 3.158 3.110 3.117 3.201 3.307",
    ),
    example_of(
        "VII.20-L40-R3",
        "table VII.20",
        "death rates per 1,000 above the ages 0, 1, 5, 10, 15, 20 and 25, at level 40 and R' = 3",
        "23.3 15.4 13.4 14.8 16.9 19.2 21.4",
        lambda: [1000 * model(40, grr=3).index(f"death-rate:{age}+") for age in (0, 1, 5, 10, 15, 20, 25)],
        0.004,
    ),
    example_of(
        "VII.20-L100-age1",
        "table VII.20",
        "the death rate per 1,000 above age 1, at level 100 and R' = 4 and 3",
        "3.8 2.8",
        lambda: [1000 * model(100, grr=grr).index("death-rate:1+") for grr in (4, 3)],
        0.004,
        "The two figures have changed places.",
        "2.88 3.82",
    ),
    example_of(
        "VII-Ceylon",
        "table VII.6",
        "e₀ in Ceylon from 1946 to 1954, from the death rate and a rough R' of 3",
        "44.7 53.6 55.6 56.2 56.1 55.7 57.0 58.8 59.6",
        lambda: life_expectancies("death-rate", _CEYLON_DEATH_RATES.split(), 3),
        GRAPH,
    ),
    example_of(
        "VII-Chile",
        "section VII.C",
        "R' in Chile in 1935-1939, from the birth rate and a rough e₀ of 40",
        "2.08",
        lambda: [x.gross_reproduction_rate for x in found({"birth-rate": "0.0329", "e0": 40}).solutions],
        0.005,
    ),
    example_of(
        "VII-Venezuela-M",
        "graph VII.5",
        "e₀ and R' in Venezuela, from the ages of those over 5",
        "37.5 3.00",
        _structure,
        GRAPH,
    ),
    example_of(
        "VII-Venezuela-box",
        "graph VII.5",
        "the ranges of e₀ and R' in Venezuela, from the ages of those over 5",
        "28 46 2.84 3.20",
        lambda: ranges(BOX),
        0.015,
        "The least e₀ is read two years too low.",
        "30.2 46.5 2.87 3.17",
    ),
    example_of(
        "VII-Venezuela-f",
        "section VII.D",
        "the ratio f in Venezuela in 1950, and the R' that it gives at levels 0 to 100",
        "3.171 3.0 3.0 3.0 3.0 3.0 3.0",
        lambda: _from_women(1_064_368, 335_626),
        0.04,  # The book gives one round rate for all levels.
    ),
    example_of(
        "VII-Sudan-f",
        "section VII.D",
        "the ratio f in the Sudan, and the R' that it gives at levels 0 to 100",
        "3.1381 3.0 3.0 3.0 3.0 3.0 3.0",
        lambda: _from_women(2272, 724),
        0.05,
    ),
    example_of(
        "VII-child-ratio",
        "section VII.E",
        "children aged 0-4 for each person over 5, at R' = 3 and levels 0 to 100",
        "0.185 0.197 0.206 0.216 0.225 0.233",
        lambda: [model(level, grr=3).index("population:0-4/5+") for level in LEVELS],
        0.004,
    ),
    example_of(
        "VII-Venezuela-coverage",
        "section VII.E",
        "per cent of children counted in Venezuela in 1936, 1941 and 1950",
        "78.0 84.1 96.4",
        _coverage,
        0.003,
    ),
    example_of(
        "VII.14",
        "table VII.14",
        "growth per 1,000 in Venezuela, 1941-1950",
        "22.56",
        _growth,
        0.0003,
    ),
    example_of(
        "Venezuela-u15-r-intermediate",
        "graph VII.9",
        "the ranges of e₀ and R' in Venezuela, from the share under 15 and growth",
        "39 44.3 2.80 3.02",
        lambda: ranges(CHILDREN_AND_GROWTH),
        0.01,
    ),
    example_of(
        "VII.17",
        "table VII.17",
        "e₀ in Venezuela in 1939 and 1960 from the deaths of the old, at R' = 3 and at 2.5",
        "37.0 60.2 29.7 53.8",
        lambda: [
            x for grr in (3, "2.5") for x in life_expectancies("deaths:60+/5+", ("0.2631", "0.4518"), grr)
        ],
        GRAPH,
    ),
    example_of(
        "VII-two-census",
        "section VII.H",
        "the death rate per 1,000 above age 9.5 in Venezuela, 1941-1950",
        "15.7",
        _death_rate_between,
        0.004,
    ),
    example_of(
        "VII.22",
        "table VII.22",
        "e₀ in Venezuela from that death rate, at R' = 4, 3, 2.5 and 2",
        "35.3 38.9 41.9 46.7",
        lambda: [
            x for grr in (4, 3, "2.5", 2) for x in life_expectancies("death-rate:9.5+", ["0.0157"], grr)
        ],
        0.015,
        "The table is read at a death rate of 15.4 per 1,000, not 15.7.",
        "34.7 38.4 41.3 46.0",
    ),
)
