"""Chapter II, first and second examples: the stable population of a life table (tables II.3 to II.14)."""

from typing import Any

import sympy

from stablepop_sym.book.common import at_rate, first_example, joined_infancy, leading_example
from stablepop_sym.book.record import example_of
from stablepop_sym.formulae import symbols as s
from stablepop_sym.io.specs import fertility, mortality
from stablepop_sym.numeric.precision import context
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation


def _on(population: MalthusianPopulation, *exprs: sympy.Expr) -> list[Any]:
    return list(map(population.model.evaluator(context(25)), exprs))


def _lotka_sums(*rates: str) -> list[Any]:
    """Table II.4 is for a gross reproduction rate of 5, per 100,000 births."""
    return _on(leading_example("5"), *(100_000 * s.lotka(sympy.Rational(rate)) for rate in rates))


def _rates(population: MalthusianPopulation) -> list[Any]:
    return [population.birth_rate, population.death_rate]


def _shares(rows: Any, *ages: int) -> list[Any]:
    return [row.share for row in rows if row.age in ages]


_DEATHS_PER_BIRTH = s.over_life(sympy.exp(-s.r * s.a) * s.p(s.a) * s.q(s.a))

EXAMPLES = (
    example_of(
        "ex1-b",
        "table II.3",
        "birth rate at level 60 and r = 0.03",
        "0.045075",
        lambda: [first_example().birth_rate],
        2e-5,
    ),
    example_of(
        "ex1-d", "table II.3", "death rate, as b - r", "0.015075", lambda: [first_example().death_rate], 4e-5
    ),
    example_of(
        "ex1-d-from-m",
        "table II.3",
        "death rate, summed over the age groups",
        "0.014987",
        lambda: _on(first_example(), s.b * _DEATHS_PER_BIRTH),
        2e-4,
    ),
    example_of(
        "ex1-deaths-40",
        "table II.3",
        "share of deaths at 40-44",
        "0.02282",
        lambda: _shares(first_example().death_distribution(), 40),
        3e-4,
    ),
    example_of(
        "II.4-sums",
        "table II.4",
        "Lotka's sum at eight rates",
        "111024 144070 187694 245539 322575 370339 425650 564203",
        lambda: _lotka_sums("0.05", "0.04", "0.03", "0.02", "0.01", "0.005", "0", "-0.01"),
        2e-5,
    ),
    example_of(
        "II.4-sums-negative",
        "table II.4",
        "Lotka's sum at r = -0.005 and -0.02",
        "490299 751367",
        lambda: _lotka_sums("-0.005", "-0.02"),
        2e-5,
        "The sums use wrong exponentials from table II.5.",
        "489774 751319",
    ),
    example_of(
        "grr-stationary",
        "chapter II, second example",
        "gross reproduction rate of replacement",
        "1.174675",
        lambda: _on(leading_example("1"), s.GRR / s.R0),
        1e-6,
    ),
    example_of(
        "rho-graph",
        "table II.8",
        "ρ from the graph, at R' = 1.5, 0.75 and 4",
        "0.009 -0.016 0.045",
        lambda: [leading_example(grr).growth_rate for grr in ("1.5", "0.75", "4")],
        0.03,
    ),
    example_of(
        "rho-1.5-adopted",
        "tables II.10 to II.13",
        "ρ at R' = 1.5",
        "0.0087",
        lambda: [leading_example("1.5").growth_rate],
        0.006,
        "The book carries on with the first approximation, II.16, in place of the root.",
        "0.0088",
    ),
    example_of(
        "rho-0.75-adopted",
        "table II.15",
        "ρ at R' = 0.75",
        "-0.0157",
        lambda: [leading_example("0.75").growth_rate],
        0.004,
        "No method of table II.8 gives this figure.",
        "-0.0158",
    ),
    example_of(
        "rho-upper-limit",
        "chapter II, second example",
        "ρ with no deaths and a child a year at 15-44",
        "0.1",
        lambda: [
            StablePopulation(
                mortality("constant:mu=0"), fertility("uniform:grr=15,start=15,end=45")
            ).growth_rate
        ],
        0.05,
    ),
    example_of(
        "decline-20-years",
        "chapter II, second example",
        "share lost in 20 years at r = -0.1",
        "0.93",
        lambda: [1 - at_rate("-0.1").model.evaluator(context(25)).at({s.t: 20, s.B(0): 1})("II.5a")],
        0.006,
        "The loss is 1 - exp(-2).",
        "0.865",
    ),
    example_of(
        "II.7-moments",
        "table II.7",
        "moments of net maternity at R' = 5",
        "4.2565 118.9781 3517.7842",
        lambda: _on(leading_example("5"), s.R0, s.R1, s.R2),
        1e-5,
    ),
    example_of(
        "II.11-rates",
        "table II.11",
        "birth and death rates of females",
        "0.02179 0.01309",
        lambda: _rates(at_rate()),
        4e-4,
    ),
    example_of(
        "II.11-C",
        "table II.11",
        "shares aged 0-4 and 25-29",
        "0.098137 0.073242",
        lambda: _shares(at_rate().age_distribution(), 0, 25),
        2e-4,
    ),
    example_of(
        "II.12-rates",
        "table II.12",
        "birth and death rates of males",
        "0.02277 0.01407",
        lambda: _rates(at_rate().males(joined_infancy(80, "male"))),
        4e-4,
    ),
    example_of(
        "II.13-rates",
        "table II.13",
        "birth and death rates of both sexes",
        "0.02228 0.01358",
        lambda: _rates(at_rate().both_sexes(joined_infancy(80, "male"))),
        4e-4,
    ),
    example_of(
        "II.14-lambda1",
        "table II.14",
        "life expectancy and stationary mean age",
        "62.04598 36.884",
        lambda: _on(at_rate(), s.e0, s.lambda1),
        2e-5,
    ),
)
