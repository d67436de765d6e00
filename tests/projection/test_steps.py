from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality, project, project_by_steps
from stablepop_sym.errors import InputError

GERMANY = age_distribution("un:east-germany-1957")
LEADING = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), reading="midpoint")


def census(counts):
    return age_distribution({"age": [*range(0, 85, 5), "85+"], "population": counts})


def ratios(table):
    years = [float(x) for x in (sum(table.person_years[:2]), *table.person_years[2:])]
    return years[0] / 5, np.array(years[1:-1]) / years[:-2], years[-1] / sum(years[-2:])


def aged(people, births, survival):
    newborn, middle, old = survival
    return np.array([5 * births * newborn, *(people[:-2] * middle), people[-2:].sum() * old])


@settings(max_examples=3)
@given(st.lists(st.integers(1, 10**6), min_size=36, max_size=36))
def test_both_sexes_follow_the_arithmetic_of_the_book(counts):
    women, men = np.array(counts[:18], float), np.array(counts[18:], float)
    future = project_by_steps(LEADING, census(counts[:18]), 30, males=census(counts[18:]), sex_ratio="1.06")
    rates = np.array([0, 0, 0, 0.1, 0.273, 0.263, 0.188, 0.121, 0.055, *[0] * 9]) * 1.5 / 5
    female, male = ratios(LEADING.mortality), ratios(LEADING.mortality.males)
    for row in future.rows:
        births = rates @ (women + aged(women, 0, female)) / 2
        after = aged(women, births, female)
        expected = [births, women.sum(), men.sum(), births - (after.sum() - women.sum()) / 5]
        assert [float(x) for x in (row.births, row.population, row.males, row.deaths)] == pytest.approx(
            expected
        )
        last, women, men = men, after, aged(men, 1.06 * births, male)
    assert [float(x.males) for x in future.age_structure(30)] == pytest.approx(last)


def test_table_3_1_is_reproduced_group_by_group():
    printed = [429119, 700790, 406626, 609410, 736449, 526779, 533243, 533535, 477309, 689092, 675198, 628923]
    printed += [525103, 404149, 268370, 143326, 63898]
    later = project_by_steps(LEADING, GERMANY, 5).age_structure(5)
    assert [float(x.women) for x in later[1:]] == pytest.approx(printed, rel=1.5e-4)


@pytest.mark.slow
def test_shorter_steps_close_on_continuous_time():
    population = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=8)
    exact = float(project(population, GERMANY, 100, pairs=0).rows[-1].population)
    five, one = (
        abs(float(project_by_steps(population, GERMANY, 100, step=step).rows[-1].population) / exact - 1)
        for step in (5, 1)
    )
    assert one < five / 5 < 4e-4


@pytest.mark.slow
def test_distance_is_from_the_limit_of_the_steps_themselves():
    future = project_by_steps(LEADING, GERMANY, 1500, within="1e-6")
    assert future.rows[-1].distance == 0
    assert (
        future.rows[future.settling.time // 5].distance
        <= 1e-6
        < future.rows[future.settling.time // 5 - 1].distance
    )


def test_a_quasi_stable_population_keeps_near_the_stable_one_of_each_moment():
    early = StablePopulation(mortality("un:level=20"), fertility("un:grr=3"), digits=8)
    shares = [Fraction(str(x.share)) for x in early.age_distribution(range(0, 90, 5))]
    late = mortality("un:level=80")
    future = project_by_steps(early, census(shares), 200, mortality_at={60: late})
    assert max(row.distance for row in future.rows) < 0.025
    assert future.rows[0].death_rate > 2.5 * future.rows[12].death_rate
    assert float(future.rows[-1].growth_rate) == pytest.approx(
        StablePopulation(late, early.fertility).growth_rate, rel=0.01
    )
    # The sixth step is 27.5 years of the 60 along, so each ratio is that weighted geometric mean.
    way, before, after = 27.5 / 60, future.age_structure(25), future.age_structure(30)
    expected = ratios(early.mortality)[1][4] ** (1 - way) * ratios(late)[1][4] ** way
    assert float(after[5].women / before[4].women) == pytest.approx(expected, rel=1e-7)


def test_a_long_step_is_warned_of():
    assert [
        any("long beside" in x for x in project_by_steps(LEADING, GERMANY, 0, step=k).notes) for k in (5, 10)
    ] == [False, True]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0}, "step"),
        ({"step": 50}, "shorter step"),
        ({"mortality_at": {0: LEADING.mortality}}, "above 0"),
        ({"mortality_at": {5: "un:level=90"}}, "not a schedule"),
        ({"male_mortality": LEADING.mortality}, "no males"),
        ({"males": GERMANY, "mortality_at": {5: mortality("constant:mu=0.02")}}, "no male life table"),
    ],
)
def test_bad_options_are_refused(options, message):
    fertile = StablePopulation(LEADING.mortality, fertility("un:grr=4"))
    with pytest.raises(InputError, match=message):
        project_by_steps(fertile, GERMANY, 50, **options)
