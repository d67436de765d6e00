import math
from fractions import Fraction

import mpmath
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.numeric.closed_forms import AGE as a
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import context, convert

R = sympy.Rational
ctx = context(50)
peer = mpmath.MPContext()
peer.dps = 60


def close(value, expected, digits=44):
    return abs(peer.convert(value) - expected) <= abs(expected) * peer.mpf(10) ** -digits


def of(expr, lower=0, upper=math.inf):
    return AgeFunction.of(sympy.S(expr), Fraction(lower), upper if upper == math.inf else Fraction(upper))


@pytest.mark.parametrize("rate", ["0", "1e-40", "-1e-9", "0.03", "-0.7", "0.02+0.3j", "1e-30j", "-0.1+2j"])
@pytest.mark.sampled(3)
def test_a_polynomial_piece_agrees_with_quadrature_at_and_near_zero(rate):
    z = ctx.convert(rate)
    function = of((a - 15) * (45 - a) ** 2, 15, 45)
    for power, value in enumerate(function.moments(ctx, z, 2)):
        integrand = lambda x, k=power: x**k * peer.exp(-peer.convert(z) * x) * (x - 15) * (45 - x) ** 2  # noqa: E731
        assert close(value, peer.quad(integrand, [15, 25, 35, 45], method="gauss-legendre"))


CLOSED_FORMS = {
    "gamma": ((a - 15) ** R(5, 2) * sympy.exp(-a / 3), 15),
    "gamma tail": ((a - 15) ** R(5, 2) * sympy.exp(-a / 3), 40),
    "normal": (sympy.exp(-((a - 28) ** 2) / 72), 10),
    "inverse Gaussian": (a ** R(-3, 2) * sympy.exp(-300 / a - a / 3), 0),
    "exponential polynomial": (a**2 * sympy.exp(-a / 5) + sympy.sqrt(2) * sympy.exp(-a / 4), 3),
}


@pytest.mark.parametrize("name", CLOSED_FORMS)
def test_closed_forms_and_quadrature_agree(name):
    expr, start = CLOSED_FORMS[name]
    closed = of(expr, start)
    # A factor that is 1 but does not look it hides the closed form.
    hidden = of(expr * sympy.exp(sympy.sin(a / 99) ** 2 + sympy.cos(a / 99) ** 2 - 1), start, 900)
    assert not closed.needs_quadrature
    assert hidden.needs_quadrature
    for rate in (ctx.zero, ctx.mpc("-0.04", "0.1")):
        for left, right in zip(closed.moments(ctx, rate, 2), hidden.moments(ctx, rate, 2), strict=True):
            assert close(left, peer.convert(right), 40)


def test_high_moments_of_a_closed_form():
    values = of(a ** R(3, 2) * sympy.exp(-a)).moments(ctx, 1, 20)
    assert all(close(value, peer.gamma(k + 2.5) / peer.mpf(2) ** (k + 2.5)) for k, value in enumerate(values))


def test_singular_ends_keep_their_digits():
    function = of((a - 15) ** R(-9, 10) * (50 - a) ** R(-1, 2), 15, 50)
    z = peer.mpc("0.01", "0.4")
    p, q = peer.mpf(1) / 10, peer.mpf(1) / 2
    expected = peer.exp(-15 * z) * 35 ** (p + q - 1) * peer.beta(p, q) * peer.hyp1f1(p, p + q, -35 * z)
    assert close(function.integral(ctx, z), expected)


def test_gompertz_survivorship_gives_the_incomplete_gamma_function():
    level, slope, z = peer.mpf(1) / 900, peer.mpf(9) / 100, peer.mpc("-0.05", "3")
    expected = peer.exp(level) * level ** (z / slope) * peer.gammainc(-z / slope, level) / slope
    assert close(of(sympy.exp(-(sympy.exp(9 * a / 100) - 1) / 900)).integral(ctx, z), expected, 42)


def test_a_tiny_integrand_is_found_to_full_relative_precision():
    function = of(R(1, 10**60) / (1 + a**2), 0, 1)
    assert close(function.integral(ctx), peer.pi / 4 * peer.mpf(10) ** -60)


def test_a_narrow_hump_on_a_background_and_a_distant_one_are_not_missed():
    narrow = of(R(1, 100) / (1 + a) + sympy.exp(-(10**6) * (a - R(301, 10)) ** 2), 0, 50)
    assert close(narrow.integral(ctx), peer.log(51) / 100 + peer.sqrt(peer.pi) / 1000)
    twins = of(sympy.exp(-((a - 20) ** 4)) + sympy.exp(-((a - 300) ** 4)))
    assert close(twins.integral(ctx), peer.gamma(0.25))


def test_breaks_are_found_in_piecewise_and_kinked_expressions():
    window = sympy.Piecewise((1, (a >= 15) & (a < 20)))
    assert of(window).exact_total == 5
    assert of(sympy.Max(0, 10 - sympy.Abs(a - 30))).exact_total == 100
    assert of(3 * sympy.DiracDelta(2 * a - 55) + sympy.Heaviside(2 - a)).exact_total == Fraction(7, 2)
    with pytest.raises(InputError, match="not at a decimal age"):
        of(sympy.Max(0, 2 - a**2))


@pytest.mark.parametrize(
    ("expr", "end", "rate"),
    [
        (sympy.exp(-a / 10), math.inf, "-0.1"),
        (1 / (1 + a), math.inf, 0),
        (1 / a, 1, 0),
        ((a - 1) ** -2, 3, 0),
        (sympy.exp(a**2), math.inf, 5),
    ],
)
def test_a_divergent_integral_is_an_error(expr, end, rate):
    with pytest.raises(DivergenceError):
        of(expr, 0, end).integral(context(20), rate)


def test_a_closed_form_is_continued_only_on_request():
    assert close(of(sympy.exp(-a)).moments(ctx, -3, 0, continued=True)[0], peer.mpf(-1) / 2)


@given(
    st.lists(st.integers(-9, 9), min_size=1, max_size=5).filter(any),
    st.fractions(1, 39, max_denominator=8),
    st.fractions(-1, 1, max_denominator=50),
)
def test_integrals_add_over_ages_and_by_parts(coefficients, cut, rate):
    function = of(sum(c * (a / 40) ** k for k, c in enumerate(coefficients)) * sympy.exp(-a / 7), 0, 40)
    whole = function.integral(ctx, rate)
    halves = function.between(0, cut).integral(ctx, rate) + function.between(cut, 40).integral(ctx, rate)
    derivative = function.slope + AgeFunction(masses=function.jumps)
    tolerance = ctx.mpf(10) ** -28
    assert abs(whole - halves) < tolerance
    assert abs(derivative.integral(ctx, rate) - convert(ctx, rate) * whole) < tolerance
