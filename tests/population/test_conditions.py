"""A formula is never evaluated in silence where its conditions fail."""

import re
from dataclasses import replace

import mpmath
import pytest
import sympy

from stablepop_sym import StablePopulation, fertility, formula, mortality
from stablepop_sym.errors import ConditionWarning, InputError
from stablepop_sym.formulae.algebra.names import free_symbols
from stablepop_sym.formulae.catalogue import find_formulae
from stablepop_sym.formulae.conditions import RELATIONS
from stablepop_sym.formulae.record import equals
from stablepop_sym.population.evaluation import evaluate, evaluated

UNIFORM = "uniform:grr=2,start=15,end=45"
#: These have a relation in them, but state a consequence, explain a symbol, or speak of a course in time.
NOT_REQUIREMENTS = (
    "a birth rate b can be held",
    "a growth rate r can be held",
    "where d₀ < d_a",
    "survivorship never rises, so",
    "ρ ≥ ρ₋ for every schedule",
    "the integrand is never negative",
    "a ≤ v; past v it is 0",
)


def stable(deaths="un:level=80", births="un:grr=3"):
    return StablePopulation(mortality(deaths), fertility(births), digits=8)


def test_every_condition_with_a_relation_in_it_can_be_tested():
    conditions = {x for record in find_formulae() for x in record.conditions}
    assert set(RELATIONS) <= conditions
    stated = {x for x in conditions if re.search("[=≠<>≤≥]", x) and not x.startswith(NOT_REQUIREMENTS)}
    assert stated <= set(RELATIONS)


def test_the_rate_of_a_stationary_population_is_refused_for_a_growing_one(stablepop):
    run = stablepop("formula", "stationary-rate-from-deaths", "--evaluate", "--fertility", "un:grr=3")
    assert run.status == 2 and not run.out
    assert "r = 0" in run.err and "r is 0.0344" in run.err


def test_it_is_given_for_a_stationary_one():
    # R₀ = 2 p(50) = 1, and e₀ = 50.
    population = stable("de-moivre:omega=100", "point:grr=2,age=50")
    assert float(evaluate(population, "stationary-rate-from-deaths")) == pytest.approx(1 / 50, rel=1e-8)
    with pytest.raises(InputError, match="r ≠ 0"):
        evaluate(population, "death-rate-from-deaths")


@pytest.mark.parametrize(
    ("deaths", "name", "values", "said"),
    [
        ("expr:(1+exp(-a/20))/2", "ratio-of-births-to-deaths", {}, "p(ω) = 0"),
        ("expr:(1+exp(-a/20))/2", "II.10", {"a": 30}, "p(ω) = 0”, but here ∫₀^ω p(a) q(a) da is 0.5"),
        ("expr:(1+exp(-a/20))/2", "birth-rate-from-deaths", {}, "p(ω) = 0"),
        ("constant:mu=0.02", "II.12", {"a": 30}, "q(a) is 0.02 and d is 0.02"),
        ("expr:min(1,exp(-(a-40)/20))", "death-rate-from-ages-at-death", {}, "q(a) > 0"),
        ("de-moivre:omega=80", "II.24", {"a": 90}, "p(a) is 0"),
    ],
)
def test_an_identity_is_refused_where_the_population_fails_it(deaths, name, values, said):
    with pytest.raises(InputError, match=re.escape(said)):
        evaluate(stable(deaths, UNIFORM), name, values)


@pytest.mark.parametrize(
    ("name", "values", "said"),
    [
        ("II.21", {}, "ρ λ₁ < 1"),
        ("II.21", {}, "far from this approximation"),
        ("maximum-rate-equation", {}, "nobody dies before"),
        ("point-roots", {"n": 0, "u": 25}, "all births fall at the age u"),
        ("shifted-gamma-roots", {"n": 0, "u": 15, "shape": 3, "scale": 4}, "gamma density"),
        ("uniform-law", {"u": 15, "v": 45, "a": 5}, "u ≤ a ≤ v"),
        ("constant-law", {"mu": "0.01", "a": 30}, "does not follow this law"),
        ("period-of-wave", {"root_y": "0.2"}, "could not be tested"),
        ("damping-of-wave", {"root_x": "0.2"}, "could not be tested"),
        ("keyfitz-momentum", {"rho": "0.01"}, "r = ρ"),
        ("IV.1", {"binding_age": 60}, "Q is least"),
        ("stationary-rate-from-deaths", {"r": "0.01"}, "r is 0.01"),
    ],
)
def test_any_other_failure_gives_the_value_with_a_warning(name, values, said):
    with pytest.warns(ConditionWarning) as caught:
        evaluate(stable(), name, values)
    assert any(said in str(x.message) for x in caught)


@pytest.mark.parametrize("reading", ["smooth", "step", "midpoint"])
def test_all_die_under_every_reading_of_a_whole_table(reading):
    population = StablePopulation(mortality("un:level=80"), fertility("un:grr=3"), reading=reading, digits=8)
    assert evaluated(population, "birth-rate-from-deaths", {})[1] == []


def test_algebra_keeps_the_conditions():
    with pytest.warns(ConditionWarning, match="r = 0"):
        evaluate(stable(), formula("stationary-rate-from-deaths").solve("mean_age_at_death"))


def test_conditions_that_are_met_give_no_warning():
    point = stable("constant:mu=0.01", "point:grr=2,age=25")
    assert float(evaluate(point, "point-roots", n=0, u=25).real) == pytest.approx(mpmath.log(2) / 25 - 0.01)
    gamma = stable("constant:mu=0", "gamma:grr=8,shape=3,scale=10")
    assert float(evaluate(gamma, "gamma-roots", n=0, shape=3, scale=10).real) == pytest.approx(0.1)
    assert float(evaluate(gamma, "maximum-rate-equation")) == pytest.approx(1)
    assert float(evaluate(point, "constant-law", mu="0.01", a=30)) == pytest.approx(mpmath.exp(-0.3))


@pytest.mark.parametrize(
    "schedules",
    [
        ("un:level=80", "un:grr=3"),
        pytest.param(("de-moivre:omega=90", "uniform:grr=0.8,start=15,end=45"), marks=pytest.mark.slow),
        pytest.param(("expr:(1+exp(-a/20))/2", UNIFORM), marks=pytest.mark.slow),
    ],
)
def test_both_sides_of_every_identity_agree_or_a_condition_is_reported(schedules):
    population = stable(*schedules)
    usual = {"a": 27, "group_width": 5, "u": 15, "v": 50, "shape": 3, "scale": 4, "known_age": 20}
    agreed, reported = [], []
    for record in (x for x in find_formulae() if x.kind == "identity" and not x.value.is_number):
        names = set(map(str, free_symbols(record.equation)))
        values = {x: y for x, y in usual.items() if x in names}
        left = replace(record, equation=equals(sympy.Dummy(), record.equation.lhs), conditions=())
        try:
            right, notes = evaluated(population, record, values)
            on_left = set(map(str, free_symbols(left.equation)))
            own = evaluate(population, left, {x: y for x, y in values.items() if x in on_left})
        except InputError as error:
            reported += [record.id] * ("has the condition" in str(error))
            continue
        if notes:
            reported.append(record.id)
        else:
            assert abs(own - right) <= 1e-7 * abs(own), record.id
            agreed.append(record.id)
    assert len(agreed) >= 25 and {"stationary-rate-from-deaths", "gamma-transform"} <= set(reported)


def test_a_negative_age_is_refused():
    with pytest.raises(InputError, match="The age is -5"):
        evaluate(stable(), formula("II.3a"), a=-5)
