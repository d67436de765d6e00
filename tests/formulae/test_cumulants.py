from fractions import Fraction
from math import factorial

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st
from sympy import exp, log

from stablepop_sym import formula
from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import approximations, bounds
from stablepop_sym.formulae.checker.checking import check_of, derivation_of
from stablepop_sym.formulae.checker.registry import STIPULATED, plans
from stablepop_sym.formulae.cumulants import (
    SERIES,
    cumulant,
    cumulant_formula,
    cumulants_of,
    discount_coefficients,
    growth_coefficients,
    life_cumulant,
    series_formula,
)
from stablepop_sym.formulae.error_terms import error_term
from stablepop_sym.formulae.symbols import R0, mu1, mu2, rho

mu3, lambda2 = cumulant(3), life_cumulant(2)


def test_the_recurrence_turns_bell_numbers_into_the_cumulants_of_a_poisson_law():
    assert cumulants_of([3 * Fraction(int(sympy.bell(n))) for n in range(13)]) == [1] * 12


def test_the_low_orders_are_the_formulae_of_the_book():
    for order, id in ((1, "II.16"), (2, "II.17")):
        left, right = cumulant_formula(order).equation.args
        assert sympy.expand((left - right).subs(rho, formula(id).value)) == 0


def test_the_growth_series_of_a_gamma_law_is_an_exponential():
    """With shape k and scale θ, ρ = (R₀^(1/k) - 1)/θ."""
    k, theta = Fraction(7), Fraction(4)
    cumulants = [k * factorial(n - 1) * theta**n for n in range(1, 15)]
    expected = [1 / (theta * k**n * factorial(n)) for n in range(1, 15)]
    assert growth_coefficients(cumulants) == expected
    printed = formula("growth-series-9").value.xreplace(
        {cumulant(n): sympy.S(x) for n, x in enumerate(cumulants, 1)}
    )
    assert printed == sum(sympy.S(c) * log(R0) ** n for n, c in enumerate(expected[:9], 1))


@given(st.lists(st.fractions(-50, 50, max_denominator=7), min_size=1, max_size=6), st.integers(1, 40))
def test_the_growth_series_undoes_the_equation(higher, mean):
    cumulants, x = [Fraction(mean), *higher], sympy.Symbol("x")

    def polynomial(coefficients):
        return sympy.Poly([*coefficients[::-1], 0], x, domain=sympy.QQ)

    composed = polynomial(growth_coefficients(cumulants)).compose(
        polynomial(discount_coefficients(cumulants))
    )
    assert [composed.nth(n) for n in range(len(cumulants) + 1)] == [0, 1, *[0] * len(higher)]


@pytest.mark.parametrize("name", ["cumulant-0", "cumulant-31", "growth-series--2"])
def test_an_order_out_of_range_is_refused(name):
    with pytest.raises(InputError, match="from 1 to 30"):
        series_formula(name)


def test_other_names_are_left_to_the_catalogue():
    assert [series_formula(name) for name in ("cumulant", "II-16", "cumulant-x")] == [None] * 3
    assert formula("cumulant-7") is cumulant_formula(7)


@pytest.mark.parametrize(
    ("left", "right", "term"),
    [
        (rho, formula("II.16").value, -mu2 * rho**2 / (2 * mu1)),
        (rho, formula("II.17").value, mu3 * rho**3 / (6 * mu1)),
        (s.b, formula("II.20").value, (mu1 - s.lambda1) * rho / s.e0),
        (s.b, formula("II.21").value, (s.lambda1**2 + lambda2 - mu1**2 - mu2) * rho**2 / (2 * s.e0)),
        (s.T, formula("generation-time-mean").value, mu3 * rho**2 / 12),
        (rho, log(R0) / 27, (mu1 / 27 - 1) * rho),
        (rho, (R0 - 1) / s.R1, -(mu1**2 + mu2) * rho**2 / (2 * mu1)),
        (s.T, 27 + 0 * rho, 27 - mu1 + mu2 * rho / 2),
        (s.T, mu1 - mu2 * rho / 2 + mu3 * rho**2 / 6, cumulant(4) * rho**3 / 24),
        (mu2, 2 * (mu1 * rho - log(R0)) / rho**2, -mu3 * rho / 3),
    ],
)
def test_error_terms_are_those_of_an_expansion_by_taylors_theorem(left, right, term):
    assert sympy.expand(error_term(left, right) - term) == 0


@pytest.mark.parametrize(
    "right",
    [
        log(R0) / s.T,
        sympy.sqrt(log(R0)),
        sympy.Abs(log(R0)),
        s.lotka(sympy.Rational(1, 50)),
        exp(1 / rho),
        s.phi(25),
    ],
)
def test_no_term_is_claimed_where_there_is_no_series(right):
    assert error_term(rho, right) is None


def test_every_result_in_the_topic_has_a_derivation():
    assert [
        record.id
        for record in (*approximations.FORMULAE, *bounds.FORMULAE)
        if record.kind not in STIPULATED and record.id not in plans()
    ] == []


@pytest.mark.parametrize("name", [*SERIES, "cumulant-recurrence"])
@pytest.mark.parametrize("order", [1, 5, pytest.param(12, marks=pytest.mark.slow)])
def test_a_series_is_derived_at_orders_that_the_catalogue_does_not_list(name, order):
    record = formula(f"{name}-{order}")
    assert derivation_of(record).steps[-1].equation == record.equation
    assert check_of(record) == "symbolic"
