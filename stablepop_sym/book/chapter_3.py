"""Chapter III, with the projections of chapter I: Eastern Germany in 1957 and Thailand in 1955."""

from typing import Any

from stablepop_sym.book.common import GERMANY, THAILAND, WOMEN, at_rate, joined_example, per_million
from stablepop_sym.book.record import example_of
from stablepop_sym.io.specs import mortality
from stablepop_sym.models.populations import book_population
from stablepop_sym.projection.by_steps import project_by_steps
from stablepop_sym.projection.equivalent import stable_equivalent
from stablepop_sym.projection.held import rate_bounds
from stablepop_sym.projection.result import Bounds, Projection

_HALVED = "Half of 4.604 is printed as 2.252."


def _sizes(name: str, what: str, *rates: str) -> list[Any]:
    return [getattr(stable_equivalent(at_rate(rate), book_population(name)), what) for rate in rates]


def _projected(years: int) -> Projection:
    return project_by_steps(joined_example(), book_population(GERMANY), years)


def _survivors() -> float:
    return sum(float(row.women or 0) for row in _projected(5).age_structure(5)[1:])


def _bounds() -> Bounds:
    return rate_bounds(mortality("un:level=80"), book_population(GERMANY))


def _ceilings() -> list[Any]:
    bounds = _bounds()
    return [bounds.birth_rate[1], bounds.death_rate[1], bounds.growth_rate[1]]


def _thailand_later() -> list[Any]:
    """After a century nobody is left of the older women, whom the book does not list."""
    later = project_by_steps(joined_example(), book_population(THAILAND), 100).rows[-1]
    return [per_million(later.population, THAILAND)]


EXAMPLES = (
    example_of(
        "III.1-survivors",
        "table III.1",
        "women aged 5 and over, five years on",
        "8351319",
        lambda: [_survivors()],
        5e-5,
    ),
    example_of(
        "III.A-coefficient",
        "system III.A",
        "what one yearly birth adds to the mean population",
        "2.252",
        lambda: [1 / _bounds().birth_rate[1]],
        1e-4,
        _HALVED,
        "2.302",
    ),
    example_of(
        "III.A-upper",
        "system III.A",
        "limits of the birth, death and growth rates",
        "0.4440 0.0352 0.4088",
        _ceilings,
        5e-4,
        _HALVED,
        "0.434405 0.034405 0.4",
    ),
    example_of(
        "III.A-pole",
        "system III.A",
        "births at which the mean population would vanish",
        "-3859000",
        lambda: [-(WOMEN[GERMANY] + _survivors()) / 2 * _bounds().birth_rate[1]],
        1e-4,
        _HALVED,
        "-3775502",
    ),
    example_of(
        "III.A-d0",
        "system III.A",
        "death rate if nobody is born",
        "0.0156",
        lambda: [_bounds().death_rate[0]],
        3.2e-3,
    ),
    example_of(
        "III.2-births",
        "table III.2",
        "stationary births of Thailand",
        "275634",
        lambda: _sizes(THAILAND, "births", "0"),
        1e-4,
    ),
    example_of(
        "III.3-births",
        "table III.3",
        "stable births of Thailand at r = 0.0087",
        "308380",
        lambda: _sizes(THAILAND, "births", "0.0087"),
        4e-4,
    ),
    example_of(
        "III.4-births-thailand-low",
        "table III.4",
        "stable births of Thailand at r = -0.0157",
        "228530",
        lambda: _sizes(THAILAND, "births", "-0.0157"),
        1e-4,
    ),
    example_of(
        "III.4-population-thailand",
        "table III.4",
        "stable population of Thailand at three rates",
        "14152000 17103000 27013000",
        lambda: _sizes(THAILAND, "population", "0.0087", "0", "-0.0157"),
        3e-4,
    ),
    example_of(
        "III.4-births-germany-high",
        "table III.4",
        "stable births of Eastern Germany at r = 0.0087",
        "148980",
        lambda: _sizes(GERMANY, "births", "0.0087"),
        1e-5,
        "The population in the same row implies about 148,200.",
        "148160",
    ),
    example_of(
        "III.4-births-germany",
        "table III.4",
        "stable births of Eastern Germany at r = 0 and -0.0157",
        "128980 102060",
        lambda: _sizes(GERMANY, "births", "0", "-0.0157"),
        2e-4,
    ),
    example_of(
        "III.4-population-germany",
        "table III.4",
        "stable population of Eastern Germany at three rates",
        "6802000 8003000 12064000",
        lambda: _sizes(GERMANY, "population", "0.0087", "0", "-0.0157"),
        3e-4,
    ),
    example_of(
        "I-projection-germany",
        "chapter I, section D",
        "women after 100 years, per million in Eastern Germany",
        "1977376",
        lambda: [per_million(_projected(100).rows[-1].population, GERMANY)],
        1e-6,
        "The figure conflicts with the book's own table III.4, which leads to 1.80 million.",
        "1813994",
    ),
    example_of(
        "I-projection-thailand",
        "chapter I, section D",
        "women after 100 years, per million in Thailand",
        "3275000",
        _thailand_later,
        5e-3,
    ),
)
