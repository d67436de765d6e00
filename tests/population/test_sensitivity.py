import math
import pickle
from dataclasses import replace
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.symbols import a
from stablepop_sym.population.evaluation import evaluate
from stablepop_sym.population.sensitivity import sensitivity
from stablepop_sym.schedules.laws import LAWS

mp = mpmath.MPContext()
mp.dps = 30
STEP = Fraction(1, 10**9)


def stable(dying, bearing, **options):
    return StablePopulation(mortality(dying), fertility(bearing), **options)


def slope(population_at):
    low, high = (mp.convert(population_at(step).growth_rate) for step in (-STEP, STEP))
    return pytest.approx((high - low) * 10**9 / 2, rel=1e-11)


def test_fertility_by_age_is_the_slope_in_the_table():
    table = fertility("un:grr=1.5")
    rows = {x.age: x for x in sensitivity(stable("un:level=80", table, reading="midpoint")).by_age}

    def changed(step):
        rates = tuple(
            rate + step * (group.age == 25) for group, rate in zip(table.groups, table.rates, strict=True)
        )
        return stable("un:level=80", replace(table, rates=rates), reading="midpoint", digits=25)

    assert rows[25].fertility == slope(changed)


def test_mortality_by_age_is_the_slope_in_the_force_of_mortality():
    def changed(step):
        extra = sympy.Rational(step) * (sympy.Min(sympy.Max(a, 20), 30) - 20)
        return stable(sympy.exp(-a / 50 - extra), "brass:grr=2", digits=25)

    assert sensitivity(changed(0), ages=[0, 20, 30]).by_age[1].mortality == slope(changed)


@pytest.mark.parametrize("reading", ["smooth", "midpoint", "step"])
def test_the_groups_add_up(reading):
    """The same mortality added at all ages comes straight off ρ."""
    result = sensitivity(stable("un:level=60", "un:grr=2.5", reading=reading))
    assert sum(x.mortality for x in result.by_age) == pytest.approx(-1, rel=1e-13)
    assert sum(x.fertility_elasticity for x in result.by_age) == pytest.approx(
        result.by_parameter[0].elasticity
    )


def test_a_group_has_the_integral_of_the_catalogue_formula_for_an_exact_age():
    result = sensitivity(stable("constant:mu=0.02", "brass:grr=2"), ages=[0, 20, 25])
    nodes, weights = np.polynomial.legendre.leggauss(6)
    totals = 2.5 * weights @ np.array([result.at(22.5 + 2.5 * x) for x in nodes.tolist()], float)
    assert (result.by_age[1].fertility, result.by_age[1].mortality) == pytest.approx(totals, rel=1e-11)


def test_at_an_exact_age():
    result = sensitivity(stable("constant:mu=0.01", "point:grr=2,age=25"))
    assert result.at(10) == pytest.approx((2**-0.4 / 25, -1 / 25))
    assert result.at(30)[1] == 0


@pytest.mark.parametrize(
    ("dying", "bearing", "reading"),
    [
        ("de-moivre:omega=90", "uniform:grr=2,start=15,end=45", "smooth"),
        ("un:level=80", "brass:grr=2,start=14,end=48", "step"),
        ("un:level=80", "uniform:grr=2,start=16,end=44", "midpoint"),
        ("un:level=80", "point:grr=2,age=27", "smooth"),
        ("constant:mu=0.01", "normal:grr=2,mean=28,sd=6,start=-oo", "smooth"),
        *(
            pytest.param(*case, "smooth", marks=pytest.mark.slow)
            for case in [
                ("gompertz:alpha=0.001,beta=0.08", "gamma:grr=2,shape=0.5,scale=9,start=15"),
                ("weibull:shape=0.7,scale=80", "beta:grr=2,alpha=0.6,beta=2.5"),
                ("siler:infant_alpha=0.1,infant_beta=1,c=0.002,alpha=0.0001,beta=0.09", "un:grr=2"),
                ("constant:mu=0.01", "hadwiger:grr=2,mean=28,sd=6"),
                ("weibull:shape=1.7345678912,scale=72", "gamma:grr=2,shape=3.1234567891,scale=24,start=12"),
                (
                    "makeham:alpha=0.001,beta=0.08,c=0.01",
                    "beta:grr=2,alpha=1.7345678912,beta=2.1234567891,end=39",
                ),
                ("de-moivre:omega=60", "normal:grr=3,mean=28,sd=6,start=12"),
            ]
        ),
    ],
)
def test_every_parameter_against_a_difference(dying, bearing, reading):
    schedules = {"mortality": mortality(dying), "fertility": fertility(bearing)}
    rows = sensitivity(StablePopulation(**schedules, reading=reading)).by_parameter
    assert len(rows) >= 2
    for row in rows:
        law = schedules[row.schedule]

        def changed(step, law=law, row=row):
            if law.is_table:
                moved = law.scaled(1 + step / 2)
            else:
                values = dict(law.parameters)
                moved = LAWS[law.name](**{**values, row.name: values[row.name] + sympy.Rational(step)})
            return StablePopulation(**{**schedules, row.schedule: moved}, reading=reading, digits=25)

        assert row.sensitivity == slope(changed), row.name


def test_a_corner_has_no_derivative():
    result = sensitivity(stable("un:level=80", "uniform:grr=2,start=15,end=44", reading="step"))
    assert [x.name for x in result.by_parameter if x.sensitivity is None] == ["start"]
    assert any("no derivative in start" in note for note in result.notes)


def test_at_replacement_there_is_no_elasticity():
    result = sensitivity(stable("constant:mu=0", "point:grr=1,age=25"), ages=[0, 30])
    assert [x.elasticity for x in result.by_parameter] == [None] * 3
    assert result.by_age[1].fertility is result.keyfitz_entropy is result.demetrius_entropy is None


@pytest.mark.parametrize(("law", "entropy"), [("constant:mu=0.02", 1), ("de-moivre:omega=90", 0.5)])
def test_keyfitzs_entropy_of_known_laws(law, entropy):
    assert str(sensitivity(stable(law, "brass:grr=2", digits=30)).keyfitz_entropy) == mp.nstr(
        mp.mpf(entropy), 30, strip_zeros=False
    )


def test_demetriuss_entropy_of_an_exponential_density():
    """The ages of mothers are 15 years and an exponential time of mean 1/(ρ + μ + 1/θ)."""
    population = stable("constant:mu=0.01", "gamma:grr=2,shape=1,scale=10,start=15", digits=25)
    mean = 1 / (mp.convert(population.growth_rate) + mp.mpf("0.11"))
    for found in (sensitivity(population).demetrius_entropy, evaluate(population, "demetrius-entropy")):
        assert abs(mp.convert(found) - (1 + mp.log(mean)) / (15 + mean)) < 1e-24


def test_entropies_of_tables_hardly_depend_on_the_reading():
    results = [
        sensitivity(stable("un:level=80", "un:grr=1.5", reading=x, digits=6)) for x in ("smooth", "midpoint")
    ]
    for name in ("keyfitz_entropy", "demetrius_entropy"):
        assert getattr(results[0], name) == pytest.approx(getattr(results[1], name), rel=0.04)


def test_momentum_of_births_at_one_age():
    """After the fall, births repeat those of the last 25 years, each divided by R₀."""
    population = stable("constant:mu=0.02", "point:grr=3,age=25")
    net = 3 * math.exp(-0.5)
    rate = math.log(net) / 25
    mean_births = mp.quad(lambda t: mp.exp(rate * t) / net, [0, 25]) / 25
    assert evaluate(population, "keyfitz-momentum") == pytest.approx(
        mean_births * 50 * (rate + 0.02), rel=1e-13
    )


@pytest.mark.parametrize("reading", ["smooth", "midpoint", "step"])
def test_any_formula_on_a_population(reading):
    population = stable("un:level=80", "un:grr=1.5", reading=reading)
    assert str(evaluate(population, "reproductive-value", a=20)) == str(population.reproductive_value(20))
    assert (
        str(evaluate(population, "II.14")) == str(evaluate(population, "total-share")) == "1.00000000000000"
    )
    assert evaluate(population, "II.18", r0="0.0088") == pytest.approx(
        population.growth_rate - 0.0088, abs=1e-7
    )
    with pytest.raises(InputError, match="No value is known for r0"):
        evaluate(population, "II.18")


def test_derivatives_and_higher_cumulants_come_from_their_definitions():
    population = stable("constant:mu=0.02", "gamma:grr=3,shape=4,scale=7")
    assert evaluate(population, "II.4", a=30) == pytest.approx(0.02, rel=1e-14)
    assert evaluate(population, "cumulant-recurrence-4") == pytest.approx(24 * (7 / 1.14) ** 4, rel=1e-14)


def test_a_partial_life_table_gives_no_result_for_other_ages():
    table = mortality({"age": [15, 20, 25], "width": [5, 5, 5], "Lx": [4.8, 4.7, 4.6]}, radix=1)
    population = stable(table, {"age": [15, 20, 25], "width": [5, 5, 5], "maternity": [0.05, 0.1, 0.1]})
    result = pickle.loads(pickle.dumps(sensitivity(population)))
    assert [x.age for x in result.by_age] == [15, 20, 25]
    assert result.keyfitz_entropy is None
    for call in (lambda: result.at(5), lambda: evaluate(population, "II.1")):
        with pytest.raises(InputError, match="does not cover"):
            call()


def test_a_derivative_that_is_exactly_zero():
    """With one daughter each and constant mortality, ρ = -μ whatever the ages of mothers."""
    rows = sensitivity(stable("constant:mu=0.01", "gamma:grr=1,shape=2.5,scale=4,start=15")).by_parameter
    assert [x.sensitivity for x in rows] == [pytest.approx(-1), pytest.approx(1 / 25), 0, 0, 0]


@pytest.mark.slow
def test_a_tiny_derivative_is_not_taken_for_zero():
    """ρ + μ is ln R′ / (kθ) to first order."""
    rows = sensitivity(stable("constant:mu=0.01", f"gamma:grr=1.{'0' * 69}1,shape=2.5,scale=4")).by_parameter
    assert rows[2].sensitivity * 10**70 == pytest.approx(-1 / 25, rel=1e-13)


def test_ages_may_be_labels():
    population = stable("un:level=80", "un:grr=1.5", reading="midpoint")
    assert sensitivity(population, ["15 to 19", "20+"]).by_age == sensitivity(population, [15, 20]).by_age
