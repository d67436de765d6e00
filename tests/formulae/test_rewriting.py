"""What algebra makes of typed laws, against plain quadrature of the same text."""

import os
import subprocess
import sys

import mpmath
import pytest
import sympy

from stablepop_sym import SymbolicPopulation, formula
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.algebra.integrals import shape_of
from stablepop_sym.formulae.evaluator import terms_of


def typed(text):
    return lambda a: eval(text.replace("^", "**"), {"exp": mpmath.exp, "sqrt": mpmath.sqrt, "a": a})


def close(found, expected):
    return abs(found - expected) <= 1e-10 * abs(expected)


@pytest.mark.parametrize("deaths", ["exp(-0.01*a)", "min(1,exp(-0.02*(a-25)))", "(1-a/90)^2"])
@pytest.mark.parametrize("births", ["0.15*exp(-0.1*(a-15))/(1-exp(-3))", "0.01*sqrt(a-15)*sqrt(45-a)"])
def test_closed_forms_of_typed_laws(deaths, births):
    def lotka(rate):
        return mpmath.quad(
            lambda a: mpmath.exp(-rate * a) * typed(deaths)(a) * typed(births)(a), [15, 25, 45]
        )

    laws = SymbolicPopulation(f"expr:{deaths}@0..90", f"expr:{births}@15..45")
    assert close(laws.net_reproduction_rate.lambdify()(), lotka(0))
    assert close(laws.characteristic_equation.lambdify()(r="0.03") + 1, lotka(0.03))


def test_births_at_a_kink_of_mortality_count_once():
    laws = SymbolicPopulation("expr:min(1,exp(-0.02*(a-25)))", "point:grr=2,age=25")
    assert laws.net_reproduction_rate.value == 2
    assert close(laws.growth_rate.lambdify()(), mpmath.log(2) / 25)


def test_the_logarithm_of_two_negative_factors_is_not_split():
    deaths = "(sqrt(a+2)-11)/(sqrt(2)-11)"
    laws = SymbolicPopulation(f"expr:{deaths}@0..100", "point:grr=2,age=25")
    assert close(laws.growth_rate.lambdify()(), mpmath.log(2 * typed(deaths)(25)) / 25)


def test_the_variable_of_an_integral_is_not_taken_for_the_age():
    record = formula("years-to-come").substitute(p="exp(-a^3/10^5)")
    weighted = sympy.Integral((s.x - s.a) * record.value.function, *record.value.limits)
    record = type(record)("", "", "", "definition", sympy.Eq(record.equation.lhs, weighted))
    expected = mpmath.quad(lambda x: (x - 20) * mpmath.exp(-(x**3) / 10**5), [20, 50, 100])
    assert close(record.lambdify()(a=20, omega=100), expected)
    with pytest.raises(InputError, match="two ages"):
        terms_of(sympy.Integral(sympy.sqrt(s.x - s.a) * s.p(s.x), (s.x, s.a, 100)))


def test_a_staircase_in_an_exponent_is_not_taken_for_a_constant():
    steps = sympy.exp(sympy.Piecewise((0, s.a < 30), (-1, True)))
    assert shape_of(steps).core == steps


def test_the_discount_stays_out_of_a_denominator():
    (term,) = terms_of(s.over_life(sympy.exp(-s.r * s.a) * s.p(s.a) / (1 - sympy.exp(-3))))
    assert (term.constant, term.rate, term.function) == (1 / (1 - sympy.exp(-3)), s.r, s.p(s.a))


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        "symbolic --mortality constant --fertility gamma:start=u --parameter mu",
        "symbolic --mortality makeham --fertility uniform --parameter beta",
        "formula five-year-gap --mortality de-moivre",
    ],
)
def test_algebra_does_not_depend_on_the_hash_seed(line):
    command = [sys.executable, "-m", "stablepop_sym", *line.split()]
    pages = {
        subprocess.check_output(command, env=os.environ | {"PYTHONHASHSEED": seed}, timeout=120)
        for seed in "123"
    }
    assert len(pages) == 1
