import pickle
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy
import pytest
import sympy

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.exact import exact, symbolic
from stablepop_sym.numeric.precision import Complex, Real, confirm, context

ROOT_TWO = "1.4142135623730950488016887242096980785696718753769"
x, y = sympy.symbols("x y")
k = sympy.Symbol("k", integer=True)


@pytest.mark.parametrize(
    "value",
    [
        0.1,
        "0.1",
        "1e-1",
        "1/10",
        Decimal("0.1"),
        numpy.float64(0.1),
        numpy.float32(0.1),
        mpmath.mpf(0.1),
        sympy.Float(0.1),
        sympy.Rational(1, 10),
    ],
)
def test_a_float_means_its_shortest_decimal(value):
    assert exact(value) == Fraction(1, 10)


@pytest.mark.parametrize("value", ["", "abc", "nan", float("inf"), "1/0", "1e999999999", True, None, "1,5"])
def test_what_is_no_number_is_refused_with_its_place(value):
    with pytest.raises(InputError, match="The rate is"):
        exact(value, "The rate")


def test_floats_inside_an_expression_become_exact():
    assert symbolic(0.1 * x**2.5) == x ** sympy.Rational(5, 2) / 10


@pytest.mark.parametrize(
    "expr",
    [
        sympy.exp(x / y),
        sympy.Sum(x / k, (k, 1, 7)),
        sympy.Si(x) + sympy.Ci(y),
        x * sympy.LambertW(y),
        sympy.uppergamma(x / y, y),
        sympy.pi * sympy.Abs(x - y) / 7,
    ],
)
def test_the_bridge_loses_no_digits(expr):
    value = for_mpmath(context(55), (x, y), expr)(1, 3)
    assert abs(sympy.Float(value, 55) / expr.subs({x: 1, y: 3}).doit().evalf(60) - 1) < 1e-50


def test_a_result_prints_pickles_and_enters_sympy_with_its_digits():
    root = confirm(lambda ctx: ctx.sqrt(2), 50, "√2")
    again = pickle.loads(pickle.dumps(root))
    assert isinstance(again, mpmath.mpf)
    assert (
        str(again) == repr(again) == f"{again}" == mpmath.nstr(again, 50) == str(sympy.S(again)) == ROOT_TWO
    )
    assert f"{root:.30f}" == "1.414213562373095048801688724210"
    pair = pickle.loads(pickle.dumps(confirm(lambda ctx: ctx.mpc(1, -ctx.sqrt(2)), 50, "z")))
    assert isinstance(pair, Complex)
    assert str(pair.imag) == "-" + ROOT_TWO


def test_precision_rises_through_a_cancellation():
    value = confirm(lambda ctx: ctx.exp(ctx.mpf(10) ** -22 / 3) - 1, 15, "x")
    assert str(value) == "3.33333333333333e-23"


def test_a_difference_lost_to_rounding_is_not_taken_for_zero():
    assert str(confirm(lambda ctx: (1 + ctx.mpf(10) ** -90) - 1, 3, "x", doubt_zero=True)) == "1.00e-90"
    assert confirm(lambda ctx: ctx.sin(ctx.pi), 15, "x") == Real(0, 15)


def test_a_value_that_never_settles_is_an_error():
    with pytest.raises(PrecisionError, match="The value could not be confirmed"):
        confirm(lambda ctx: ctx.one / ctx.dps, 15, "The value")
