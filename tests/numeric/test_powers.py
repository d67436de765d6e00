import math
import pickle
import subprocess
import sys

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import StablePopulation, fertility, mortality
from stablepop_sym.formulae.symbols import a
from stablepop_sym.numeric.powers import power, substituted, times

decimals = st.integers(-3 * 10**12, 3 * 10**12).map(lambda n: sympy.Rational(n, 10**12))
bases = st.sampled_from([12, 24, 72, sympy.Rational(2097, 6000), sympy.Rational(1, 18)]).map(sympy.S)
FITTED = sympy.Rational("1.7345678912")


@given(bases, decimals, bases, decimals)
def test_long_decimal_powers_stay_small_and_keep_their_value(first, p, second, q):
    product = times([power(first, p), substituted(power(a, q), {a: second})])
    assert len(str(product)) < 300
    assert float(product) == pytest.approx(math.pow(first, p) * math.pow(second, q), rel=1e-13)


def test_powers_of_one_base_meet():
    assert times([power(a, FITTED), power(a, 2 - FITTED)]) == a**2
    assert substituted(power(a / 24, FITTED).diff(a)).subs(a, 0) == 0


@pytest.mark.parametrize(
    ("spec", "value"),
    [
        ("weibull:shape=1.7345678912,scale=72", math.exp(-((24 / 72) ** 1.7345678912))),
        ("expr:exp(-exp(1.7345678912*log(a/72)))", math.exp(-((24 / 72) ** 1.7345678912))),
        ("expr:(1-a/96)^1.7345678912@0..96", 0.75**1.7345678912),
        ("expr:24^(-a*0.0123456789)", 24 ** (-24 * 0.0123456789)),
    ],
)
def test_fitted_exponents_are_harmless(spec, value):
    law = pickle.loads(pickle.dumps(mortality(spec)))
    assert float(law.survivors_at(24)) == pytest.approx(value, rel=1e-13)
    assert StablePopulation(law, fertility("point:grr=2,age=24")).net_reproduction_rate == pytest.approx(
        2 * value
    )


def test_users_can_put_an_age_into_a_fitted_law():
    law = mortality("weibull:shape=1.7345678912,scale=72")
    assert float(law.expression.subs(a, 24)) == pytest.approx(math.exp(-((24 / 72) ** 1.7345678912)))


def test_sympy_is_left_as_it_was_found():
    program = """
import sympy
from sympy import Eq, Matrix, Rational, root
classes = [x for x in vars(sympy).values() if isinstance(x, type)]
def methods():
    return [{name: x for name, x in vars(kind).items() if callable(x)} for kind in classes]
before = methods()
from stablepop_sym import mortality
mortality("weibull:shape=1.7345678912,scale=72").survivors_at(24)
assert methods() == before
assert root(2**101, 101) == 2 and Matrix([[root(2**101, 101), 2], [1, 1]]).rank() == 1
assert Eq(4 ** Rational(1, 202), 2 ** Rational(1, 101))
"""
    subprocess.run([sys.executable, "-c", program], check=True, timeout=120)
