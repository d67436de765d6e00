"""The direct solution against cases solved in closed form, generation by generation."""

import math
import pickle
from dataclasses import replace
from fractions import Fraction
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, age_distribution, fertility, mortality, project
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.projection.direct import Renewal
from stablepop_sym.projection.estimates import solve
from stablepop_sym.projection.start import start_of

CTX = context(60)
GERMANY = age_distribution("un:east-germany-1957")


def table(counts, width=5):
    rows = range(len(counts))
    return age_distribution(
        {"age": [k * width for k in rows], "width": [width for _ in rows], "population": counts}
    )


def stable(dying, bearing, **options):
    return StablePopulation(mortality(dying), fertility(bearing), **options)


@cache
def leading(reading):
    return stable("un:level=80", "un:grr=1.5", reading=reading)


def assert_every_digit(printed, exact, at_least=0, scale=1):
    """The printed figure is correctly rounded, and has at least so many digits."""
    if printed is None:
        assert not at_least
    elif printed == 0:
        assert abs(exact) < 1e-8 * scale
    else:
        unit = CTX.mpf(10) ** (CTX.floor(CTX.log10(abs(CTX.mpf(str(printed))))) + 1 - printed.digits)
        assert abs(CTX.mpf(str(printed)) - exact) <= unit / 2, (printed, exact)
        assert printed.digits >= at_least


def uniform_generations(time, grr, start, end, oldest, integrated=0):
    """Births to one woman for each year of age under `oldest`, with nobody dying; or their integral over time."""
    total = Fraction(0)
    for n in range(1, int((time + oldest) / start) + 1):
        for j in range(n + 1):
            since = time - n * start - j * (end - start)
            ramps = max(since + oldest, 0) ** (n + integrated) - max(since, 0) ** (n + integrated)
            total += (
                (grr / (end - start)) ** n
                * math.comb(n, j)
                * (-1) ** j
                * ramps
                / math.factorial(n + integrated)
            )
    return total


def check_uniform(grr, start, end, oldest, years, at_least):
    population = stable("constant:mu=0.02", f"uniform:grr={grr},start={start},end={end}", reading="step")
    girls = age_distribution(f"expr:1@0..{oldest}")
    for row in project(population, girls, years, pairs=0).rows:
        terms = [Fraction(x) for x in (row.time, grr, start, end, oldest)]
        alive = CTX.exp(-CTX.mpf(row.time) / 50)
        women = convert(CTX, terms[-1] + uniform_generations(*terms, integrated=1)) * alive
        assert_every_digit(row.births, convert(CTX, uniform_generations(*terms)) * alive, at_least)
        assert_every_digit(row.population, women, at_least)
        assert_every_digit(row.deaths, women / 50, at_least)


def test_uniform_fertility_matches_its_generations_to_ten_digits():
    check_uniform("3", "15", "45", "10", 200, 10)


@pytest.mark.slow
@settings(max_examples=30)
@given(st.integers(5000, 20000), st.integers(2000, 30000), st.integers(100, 5000))
def test_printed_digits_hold_when_no_grid_fits_the_breaks(start, span, oldest):
    check_uniform("2.5", f"{start / 1000}", f"{(start + span) / 1000}", f"{oldest / 1000}", 70, 0)


@pytest.mark.parametrize(
    ("shape", "start", "at_least"),
    [("2.5", 15, 8), pytest.param("0.5", 15, 5, marks=pytest.mark.slow), ("3", 0, 10)],
)
def test_gamma_fertility_matches_its_generations(shape, start, at_least):
    population = stable("constant:mu=0.01", f"gamma:grr=2,shape={shape},scale=5,start={start}")
    # Where births start at age 0, only a cohort of newborn has generations in closed form.
    girls = age_distribution("expr:1@0..10") if start else age_distribution(sympy.DiracDelta(AGE))
    k = CTX.mpf(shape)
    for row in project(population, girls, 90, pairs=0).rows[1::7]:
        if start:
            ends = [[max(row.time - n * start + x, 0) / CTX.mpf(5) for x in (0, 10)] for n in range(1, 8)]
            parts = [
                CTX.gammainc(n * k, *pair, regularized=True) for n, pair in enumerate(ends, 1) if pair[1]
            ]
        else:
            way = CTX.mpf(row.time) / 5
            parts = [way ** (n * k - 1) * CTX.exp(-way) / CTX.gamma(n * k) / 5 for n in range(1, 60)]
        exact = CTX.fsum(2**n * x for n, x in enumerate(parts, 1)) * CTX.exp(-CTX.mpf(row.time) / 100)
        assert_every_digit(row.births, exact, at_least)


@pytest.mark.parametrize(
    "age",
    [
        "27.5",
        pytest.param("27.3", marks=pytest.mark.slow),
        pytest.param("27.0000001", marks=pytest.mark.slow),
    ],
)
def test_births_at_one_age_repeat_the_census_for_ever(age):
    counts = [50, 10, 40, 5, 30, 20]
    future = project(
        stable("constant:mu=0.01", f"point:grr=1.5,age={age}", reading="step"), table(counts), 150, pairs=0
    )
    for row in future.rows:
        generations = row.time // Fraction(age) + 1
        group = math.ceil((generations * Fraction(age) - row.time) / 5) - 1
        exact = CTX.mpf(1.5) ** generations * counts[group] / 5 * CTX.exp(-CTX.mpf(row.time) / 100)
        assert_every_digit(row.births, exact, 10)
    assert future.settling.time is None


def test_midpoint_keeps_a_census_at_its_middle_ages_when_the_schedules_are_laws():
    population = stable("constant:mu=0.02", "brass:grr=2,start=15,end=45", reading="midpoint")
    rows = project(population, table([0, 0, 0, 100]), 14, pairs=0).rows
    for row in rows:
        age = 17.5 + row.time
        expected = 100 * math.exp(-row.time / 50) * 24 * (age - 15) * (45 - age) ** 2 / 30**4
        assert float(row.births) == pytest.approx(expected, rel=1e-11)


def test_survivors_follow_a_law_that_runs_out():
    population = stable("de-moivre:omega=100", "uniform:grr=2,start=15,end=45")
    rows = project(population, age_distribution("expr:1@50..100"), 60, pairs=0).rows
    assert rows[0].deaths is None
    for row in rows[1:50]:
        left = 50 - row.time
        assert_every_digit(row.population, left - row.time * CTX.log(CTX.mpf(50) / row.time), 9)
        assert_every_digit(row.deaths, CTX.log(CTX.mpf(50) / row.time), 9)
    assert [row.population for row in rows[50:]] == [0] * 11
    assert {row.births for row in rows} == {0}


def test_the_trend_that_is_divided_out_does_not_steer_the_answer():
    start = start_of(leading("smooth"), GERMANY)
    renewal = Renewal(start.cohorts(context(25), 0), start.kernel, 0.0, ())
    level, tilted = (solve(replace(renewal, trend=trend), 200, 15).births.value for trend in (0.0, -0.03))
    assert level == pytest.approx(tilted * np.exp(-0.03 * np.arange(201)), rel=1e-11)


@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
@pytest.mark.sampled(3)
def test_every_reading_starts_at_the_census_and_ends_at_its_stable_equivalent(reading):
    future = project(leading(reading), GERMANY, 1200, pairs=0)
    first, last = future.rows[0], future.rows[-1]
    growth = CTX.exp(CTX.convert(future.growth_rate) * 1200)
    assert_every_digit(first.population, 9031093, 12)
    assert_every_digit(last.births, growth * CTX.convert(future.stable_births), 10)
    assert_every_digit(last.population, growth * CTX.convert(future.stable_population), 10)
    assert_every_digit(last.death_rate, CTX.convert(leading(reading).death_rate), 9)
    births = np.array([float(row.births) for row in future.rows])
    assert np.abs(np.diff(np.log(births))).max() < 0.025
    assert sum(float(x.women) for x in future.age_structure(0)[:2]) == pytest.approx(440981, rel=1e-12)
    assert [float(x.share) for x in future.age_structure(1200)] == pytest.approx(
        [float(x.share) for x in leading(reading).age_distribution()], rel=1e-9
    )


@settings(max_examples=2)
@given(st.integers(1, 4), st.integers(2, 6))
def test_births_less_deaths_are_the_growth(power, grr):
    # All is smooth enough here for Boole's rule on the yearly figures.
    bearing = f"beta:grr={grr},alpha=5,beta=6,start=12,end=52"
    population = stable(f"expr:(1-(a/100)^2)^{power + 4}@0..100", bearing, digits=12)
    rows = project(population, age_distribution("expr:(a/20)^4*(1-a/80)^5@0..80"), 48, pairs=0).rows
    growth = np.array([float(row.births) - float(row.deaths) for row in rows[8:]])
    boole = sum(growth[k : k + 5] @ [7, 32, 12, 32, 7] * 2 / 45 for k in range(0, 40, 4))
    assert boole == pytest.approx(float(rows[48].population) - float(rows[8].population), rel=1e-6)


@settings(max_examples=2)
@given(st.lists(st.integers(1, 1000), min_size=20, max_size=20), st.sampled_from(["step", "midpoint"]))
def test_results_are_linear_in_the_census(counts, reading):
    first, second = counts[:10], counts[10:]
    both = [3 * x + y for x, y in zip(first, second, strict=True)]

    def figures(census):
        future = project(leading(reading), table(census), 60, pairs=1)
        names = ("births", "births_series", "population", "deaths")
        return np.array(
            [float(future.stable_births), *(float(getattr(x, name)) for x in future.rows for name in names)]
        )

    assert figures(both) == pytest.approx(3 * figures(first) + figures(second), rel=1e-10)


def test_the_time_to_settle_is_the_last_crossing_and_ignores_the_horizon():
    long, short = (project(leading("step"), GERMANY, years, pairs=0, within="0.002") for years in (400, 5))
    assert (
        long.settling.time
        == short.settling.time
        == 1 + max(row.time for row in long.rows if row.distance > 0.002)
    )
    now, ever = long.age_structure(40), leading("step").age_distribution()
    by_hand = sum(abs(float(x.share - y.share)) for x, y in zip(now, ever, strict=True)) / 2
    assert float(long.rows[40].distance) == pytest.approx(by_hand, rel=1e-10)


def test_a_life_table_of_the_young_gives_births_alone():
    whole = mortality("un:level=80")
    young = mortality(
        {"age": [0, 1, *range(5, 50, 5)], "width": [1, 4, *[5] * 9], "Lx": whole.person_years[:11]}, radix=1
    )
    part = project(StablePopulation(young, fertility("un:grr=1.5"), reading="step"), GERMANY, 60, pairs=0)
    full = project(leading("step"), GERMANY, 60, pairs=0)
    assert [float(x.births) for x in part.rows] == pytest.approx(
        [float(x.births) for x in full.rows], rel=1e-12
    )
    assert (part.rows[5].population, part.momentum, part.stable_population) == (None, None, None)
    with pytest.raises(InputError, match="all ages"):
        part.age_structure(0)


def test_a_census_that_stops_early_is_said_to():
    notes = " ".join(project(leading("step"), age_distribution("un:thailand-1955"), 1, pairs=0).notes)
    assert "stops at age 40" in notes
    assert "and births" in notes


@pytest.mark.slow
def test_numbers_beyond_double_precision_keep_their_digits():
    population = stable("constant:mu=1", "point:grr=100,age=1")
    last = project(population, age_distribution("expr:1@0..1"), 400, pairs=0).rows[-1]
    assert_every_digit(last.births, CTX.mpf(100) ** 401 * CTX.exp(-400), 9)


def test_a_projection_pickles():
    future = project(leading("step"), GERMANY, 10, pairs=1)
    again = pickle.loads(pickle.dumps(future))
    assert again.rows == future.rows
    assert again.age_structure(10) == future.age_structure(10)
    assert str(again.waves("2.5")) == str(future.waves("2.5"))
    assert mpmath.mp.dps == 15


@pytest.mark.parametrize(
    ("census", "message"),
    [
        ("expr:1@0..oo", "infinitely many"),
        ("expr:1@110..120", "older than 100"),
        ("expr:0@0..10", "counts nobody"),
    ],
)
def test_an_unusable_census_is_refused(census, message):
    with pytest.raises(InputError, match=message):
        project(stable("de-moivre:omega=100", "un:grr=2"), age_distribution(census), pairs=0)
