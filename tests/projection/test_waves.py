import itertools
import math

import numpy as np
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

from stablepop_sym import (
    StablePopulation,
    age_distribution,
    birth_waves,
    fertility,
    mortality,
    project,
    stable_equivalent,
)
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.precision import context
from stablepop_sym.projection.direct import GridSolution, Renewal
from stablepop_sym.projection.sampling import TimeGrid
from stablepop_sym.projection.start import start_of

CTX = context(60)
GERMANY = age_distribution("un:east-germany-1957")


def stable(dying="un:level=80", bearing="un:grr=1.5", **options):
    return StablePopulation(mortality(dying), fertility(bearing), **options)


def test_coefficients_match_a_closed_form_to_forty_digits():
    population = stable("constant:mu=0.02", "uniform:grr=3,start=15,end=45", digits=40)
    waves = birth_waves(population, age_distribution("expr:7@0..10"), 2)
    for wave in waves:
        z = CTX.findroot(
            lambda z: (CTX.exp(-15 * z) - CTX.exp(-45 * z)) / (10 * z) - 1, CTX.convert(wave.root) + 0.02
        )
        mothers = (15 * CTX.exp(-15 * z) - 45 * CTX.exp(-45 * z)) / (10 * z) + 1 / z
        assert abs(7 * CTX.expm1(10 * z) / z / mothers / CTX.convert(wave.coefficient) - 1) < 1e-39


@pytest.mark.slow
@pytest.mark.parametrize(
    ("dying", "bearing"),
    [
        ("gompertz:alpha=0.001,beta=0.07", "beta:grr=2,alpha=2.2,beta=4.2,start=15,end=50"),
        ("un:level=40", "un:grr=3"),
    ],
)
def test_a_coefficient_matches_nested_quadrature(dying, bearing):
    population, ctx = stable(dying, bearing, digits=10), context(15)
    wave = birth_waves(population, age_distribution("expr:100-a@10..30"), 1)[1]
    z, p, net = (
        complex(wave.root),
        population.mortality.survivorship("smooth"),
        population.model.net_maternity,
    )
    nodes, weights = np.polynomial.legendre.leggauss(10)

    def integral(function, lower):
        edges = [lower, *(x for x in range(15, 55, 5) if x > lower)]
        parts = itertools.pairwise(edges)
        return sum(
            quad(lambda x: function(x) * np.exp(-z * x) * float(net.value(ctx, x)), *ends, complex_func=True)[
                0
            ]
            for ends in parts
        )

    def reduced(age):
        return (100 - age) / float(p.value(ctx, age)) * np.exp(z * age) * integral(lambda x: 1, max(age, 15))

    total = sum(
        2.5 * w * reduced(middle + 2.5 * x)
        for middle in (12.5, 17.5, 22.5, 27.5)
        for x, w in zip(nodes, weights, strict=True)
    )
    assert complex(wave.coefficient) == pytest.approx(total / integral(lambda x: x, 15), rel=1e-6)


def test_a_double_root_brings_a_power_of_time():
    # 1 - I(s) = (s - 0.02)(s + 0.16)² / (s + 0.1)³, so these three terms are the whole of the births.
    population = stable("constant:mu=0.02", "expr:exp(-0.08*a)*(0.0108*a+0.000216*a^2)@0..oo")
    future = project(population, age_distribution("expr:1+a@0..30"), 60, pairs=1)
    assert [(float(x.root.real), x.power) for x in future.waves] == [(0.02, 0), (-0.16, 0), (-0.16, 1)]
    assert abs(future.waves[2].coefficient) > 1e-3
    for row in future.rows:
        assert float(row.births_series) == pytest.approx(float(row.births), rel=1e-11)


@settings(max_examples=2)
@given(st.integers(-1, 3), st.integers(12, 18))
def test_a_stable_start_makes_no_waves(percent, first):
    rate, age = sympy.Rational(percent, 100), sympy.Symbol("a", real=True)
    p, shape = (1 - age / 100) ** 2, (age - first) * (45 - age)
    level = 1 / sympy.integrate(sympy.expand(sympy.exp(-rate * age) * p * shape), (age, first, 45))
    population = StablePopulation(mortality(p, ages=(0, 100)), fertility(level * shape, ages=(first, 45)))
    future = project(
        population, age_distribution(500 * sympy.exp(-rate * age) * p, ages=(0, 100)), 60, pairs=2
    )
    assert str(future.stable_births) == "500.000000000000"
    assert [wave.amplitude for wave in future.waves[1:]] == [0, 0]
    assert future.settling.time == 0
    for row in future.rows:
        assert float(row.births) == pytest.approx(500 * math.exp(percent * row.time / 100), rel=1e-11)
        assert (row.gap, row.distance) == (0, 0)


def test_the_stable_groups_of_the_midpoint_reading_make_no_waves():
    population = stable(reading="midpoint", digits=30)
    groups = population.age_distribution()
    census = age_distribution(
        {
            name: [getattr(x, key) for x in groups]
            for name, key in [("age", "age"), ("width", "width"), ("population", "share")]
        }
    )
    future = project(stable(reading="midpoint"), census, 30, pairs=2)
    assert [wave.amplitude for wave in future.waves[1:]] == [0, 0]
    assert {row.gap for row in future.rows} == {0}
    assert float(future.momentum.value) == pytest.approx(float(future.momentum.keyfitz), rel=2e-3)


def test_the_sum_closes_on_the_direct_solution_as_roots_are_added():
    population = stable(digits=8)
    direct = np.array([float(row.births) for row in project(population, GERMANY, 120, pairs=0).rows[30:]])
    gaps = [
        np.abs(np.array(birth_waves(population, GERMANY, pairs).at(range(30, 121)), float) / direct - 1).max()
        for pairs in (0, 1, 4, 16)
    ]
    assert gaps == sorted(gaps, reverse=True)
    assert gaps[0] > 0.03
    assert gaps[-1] < 2e-4


@settings(max_examples=3)
@given(st.lists(st.integers(1, 1000), min_size=4, max_size=4), st.integers(5, 80))
def test_total_reproductive_value_grows_exactly_at_the_intrinsic_rate(counts, years):
    population = stable("constant:mu=0.02", "uniform:grr=3,start=15,end=45", reading="step", digits=13)
    census = age_distribution({"age": [0, 10, 20, 30], "width": [10] * 4, "population": counts})
    start, rho = start_of(population, census), float(population.growth_rate)
    solution = GridSolution(
        Renewal(start.cohorts(context(25), 0), start.kernel, 0.0, ()), TimeGrid(1, 0), years
    )
    nodes, weights = np.polynomial.legendre.leggauss(10)
    ages, z = np.arange(45)[:, None] + (1 - nodes) / 2, rho + 0.02
    value = np.exp(z * ages) * (np.exp(-z * np.maximum(ages, 15)) - np.exp(-45 * z)) / (10 * z)

    def total(time):
        padded = np.concatenate([np.zeros((45, 8)), solution.cells])
        cells = padded[solution.origin + time : solution.origin + time + 45][::-1]
        women = np.polynomial.legendre.legval(nodes, cells.T) * np.exp(-0.02 * ages)
        return sum(counts) * (women * value @ weights).sum() / 2

    assert total(years) == pytest.approx(total(0) * math.exp(rho * years), rel=1e-11)
    first = stable_equivalent(population, census).births * population.mean_age_of_mothers
    assert total(0) == pytest.approx(float(first), rel=1e-11)


def test_the_expression_evaluates_and_prints(pdflatex):
    waves = birth_waves(stable(reading="step", digits=20), GERMANY, 1)
    [time] = waves.expression.free_symbols
    assert abs(waves.expression.subs(time, 30).evalf(20) / sympy.Float(str(waves(30)), 20) - 1) < 1e-18
    first = waves[1]
    assert 2 * complex(first.coefficient) == pytest.approx(
        float(first.amplitude) * np.exp(1j * float(first.phase))
    )
    assert "148323 e^{0.00881132 t}" in waves.latex()
    pdflatex(f"\\[{waves.latex()}\\]")
    with pytest.raises(InputError, match="time of 0 or more"):
        waves(-1)
