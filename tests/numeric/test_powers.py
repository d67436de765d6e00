import math

import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import stablepop_sym.numeric  # noqa: F401

decimals = st.integers(-3 * 10**12, 3 * 10**12).map(lambda n: sympy.Rational(n, 10**12))
bases = st.sampled_from([12, 24, 72, sympy.Rational(2097, 6000), sympy.Rational(1, 18)])


@given(bases, decimals, bases, decimals)
def test_long_decimal_powers_stay_small_and_keep_their_value(first, p, second, q):
    product = first**p * second**q
    assert len(str(product)) < 300
    assert float(product) == pytest.approx(math.pow(first, p) * math.pow(second, q), rel=1e-13)


def test_simple_roots_are_still_taken():
    assert sympy.sqrt(24) == 2 * sympy.sqrt(6)
