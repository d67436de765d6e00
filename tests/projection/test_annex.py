import math
from fractions import Fraction

import pytest

from stablepop_sym import (
    MalthusianPopulation,
    StablePopulation,
    age_distribution,
    bundle,
    envelope,
    fertility,
    growth_potential,
    maximum_growth_rate,
    momentum,
    mortality,
    project,
    stable_equivalent,
)
from stablepop_sym.book.chapter_3 import at_rate
from stablepop_sym.errors import InputError

GERMANY, THAILAND = age_distribution("un:east-germany-1957"), age_distribution("un:thailand-1955")
TABLE, PATTERN = mortality("un:level=80"), fertility("un:grr=1")


def test_the_schedules_own_g_gives_the_independently_recomputed_figures():
    lines = [
        stable_equivalent(at_rate(rate), THAILAND, pattern=PATTERN) for rate in ("0.0087", "-0.0157", "0")
    ]
    assert [float(line.births) for line in lines[:2]] == pytest.approx([308228.1361, 224819.2656], rel=1e-9)
    assert float(lines[2].contact().time) == pytest.approx(23.80, abs=0.005)
    assert sum(float(row.reduced) for row in lines[0].by_age) == pytest.approx(float(lines[0].births))


def test_g_follows_table_a_1_2():
    line = stable_equivalent(at_rate("0.02"), THAILAND, pattern=PATTERN)
    printed = [0.491073180, 0.460068934, 0.353510048, 0.009467699, 0]
    found = [float(line.g(age)) * 0.491073180 for age in (2.5, 17.5, 22.5, 42.5, 47.5)]
    assert found == pytest.approx(printed, rel=2e-5)


@pytest.mark.parametrize(("reading", "pattern"), [("step", PATTERN), ("midpoint", PATTERN), ("step", None)])
def test_a_line_touches_its_envelope_where_its_neighbours_cross(reading, pattern):
    rate, hair = Fraction(1, 50), Fraction(1, 10**6)
    family = envelope(TABLE, GERMANY, [rate + hair, rate, rate - hair], pattern=pattern, reading=reading)
    low, middle, high = family.lines
    for line in ("population", "births", "growth", "deaths"):
        crossing = -math.log(getattr(high, line) / getattr(low, line)) / (2 * hair)
        contact = middle.contact(line)
        assert float(contact.time) == pytest.approx(crossing, abs=1e-6)
        assert float(contact.value) == pytest.approx(float(getattr(middle, line)) * math.exp(rate * crossing))


def test_the_sizes_are_those_of_the_stable_rates():
    population = StablePopulation(TABLE, fertility("un:grr=2"), reading="step")
    line = stable_equivalent(population, GERMANY)
    rates = [float(x / line.population) for x in (line.births, line.deaths, line.growth)]
    assert rates == pytest.approx(
        [population.birth_rate, population.death_rate, population.growth_rate], rel=1e-13
    )
    boys, males = line.males()
    assert [boys / line.births, boys / males] == pytest.approx(
        [1.05, population.males().birth_rate], rel=1e-13
    )
    assert sum(float(row.share) for row in line.by_age) == pytest.approx(1, rel=1e-13)
    assert float(stable_equivalent(population, GERMANY, fixed_g=True).births / line.births) == pytest.approx(
        1, abs=0.02
    )


def test_momentum_is_where_a_projection_at_replacement_ends():
    population = StablePopulation(TABLE, fertility("un:grr=3"), reading="step")
    level = population.fertility.scaled(1 / population.model.net_maternity.exact_total)
    future = project(StablePopulation(TABLE, level, reading="step"), GERMANY, 900, pairs=0)
    assert float(future.rows[-1].population) / 9031093 == pytest.approx(
        momentum(population, GERMANY).value, rel=1e-11
    )
    assert future.momentum.keyfitz == 1


def test_keyfitz_is_exact_for_a_stable_start_and_for_no_other():
    population = StablePopulation(mortality("constant:mu=0.02"), fertility("uniform:grr=3,start=15,end=45"))
    stable = momentum(population, age_distribution(f"expr:exp(-{population.birth_rate}*a)@0..oo"))
    assert float(stable.value) == pytest.approx(stable.keyfitz, rel=1e-13)
    assert abs(momentum(population, GERMANY).value / stable.keyfitz - 1) > 0.1


def test_growth_potential_with_a_pattern_matches_a_closed_form():
    # With uniform fertility from 20 to 40 and nobody dying, G is 1/30 up to age 20.
    found = growth_potential(
        age_distribution("expr:3@0..20"), pattern=fertility("uniform:grr=2,start=20,end=40")
    )
    assert [float(x) for x in (found.gross_births, found.value, found.gross_time)] == pytest.approx(
        [2, 160 / 60, 30.7875]
    )
    with pytest.raises(InputError, match="alone counts"):
        growth_potential(THAILAND, total=1000)


def test_the_net_stationary_time_is_that_of_table_a_1_9():
    found = growth_potential(THAILAND, at_rate("0").mortality, reading="midpoint")
    assert float(found.net_time) == pytest.approx(24.357, abs=0.005)


def test_lines_of_one_fertility_meet_near_the_point_of_table_a_1_14():
    tables = [mortality(f"un:level={level}") for level in (20, 60, 100)]
    found = bundle(tables, fertility("un:grr=2"), THAILAND, fixed_g=True, reading="midpoint", digits=6)
    assert float(found.population) / 10.44 == pytest.approx(1_200_000, rel=0.04)
    assert float(found.time) == pytest.approx(2.6, abs=2)
    pair = bundle(tables[:2], fertility("un:grr=2"), THAILAND, fixed_g=True, reading="midpoint")
    assert pair.spread == 0
    for line in pair.lines:
        assert float(line.population) * math.exp(line.growth_rate * pair.time) == pytest.approx(
            pair.population
        )
    with pytest.raises(InputError, match="at least two"):
        bundle(tables[:1], PATTERN, THAILAND)


def test_the_maximum_rate_of_births_at_one_age():
    assert float(maximum_growth_rate(fertility("point:grr=2,age=25"))) == pytest.approx(
        math.log(2) / 25, rel=1e-14
    )


def test_the_fixed_g_is_refused_for_a_short_life():
    with pytest.raises(InputError, match="human life"):
        stable_equivalent(
            MalthusianPopulation(mortality("de-moivre:omega=12"), 0), age_distribution("expr:1@0..5")
        )
