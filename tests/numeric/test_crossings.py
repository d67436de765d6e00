from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.chebyshev import panels
from stablepop_sym.numeric.crossings import Curve, zero_near
from stablepop_sym.numeric.precision import confirm, context, convert

CTX = context(60)


def meetings(function, lower, upper, level=0, digits=30):
    found = Curve(function, Fraction(lower), Fraction(upper)).meetings(Fraction(level), digits)
    return [CTX.convert(confirm(x.place, digits, "A zero")) for x in found], [x.direction for x in found]


def assert_close(found, wanted, digits=30):
    assert len(found) == len(wanted)
    for x, y in zip(found, (convert(CTX, y) for y in wanted), strict=True):
        assert abs(x - y) <= abs(y) / 10**digits


def test_every_zero_of_a_sine_is_found_with_its_direction():
    places, directions = meetings(lambda ctx, x: ctx.sin(x), -1, 40)
    assert_close(places, [k * CTX.pi for k in range(13)])
    assert directions == [1, -1] * 6 + [1]


def test_a_tangent_at_an_irrational_place_keeps_all_its_digits():
    places, directions = meetings(lambda ctx, x: ctx.sin(x), 0, 9, level=1, digits=40)
    assert_close(places, [CTX.pi / 2, 5 * CTX.pi / 2], 40)
    assert directions == [0, 0]


def test_a_level_just_short_of_a_maximum_is_met_twice_and_one_just_past_it_never():
    gap = Fraction(1, 10**40)
    places, _ = meetings(lambda ctx, x: ctx.sin(x), 0, 3, level=1 - gap)
    first = context(100).asin(convert(context(100), 1 - gap))
    assert_close(places, [first, CTX.pi - first])
    assert meetings(lambda ctx, x: ctx.sin(x), 0, 3, level=1 + gap) == ([], [])


def test_zeros_at_the_ends_and_at_zero_are_exact():
    assert meetings(lambda ctx, x: x**3 - x, -1, 1) == ([-1, 0, 1], [1, -1, 1])


def test_a_tiny_zero_has_its_own_digits():
    places, _ = meetings(lambda ctx, x: ctx.exp(x), -1, 1, level=1 + Fraction(1, 10**50))
    assert_close(places, [Fraction(1, 10**50)])


def test_a_kink_is_a_turning_point():
    places, _ = meetings(lambda ctx, x: abs(x - ctx.mpf(1) / 3), 0, 1, level="1/100")
    assert_close(places, [Fraction(97, 300), Fraction(103, 300)])


def test_a_nearly_level_curve_is_told_from_a_level_one():
    assert Curve(lambda ctx, x: ctx.sin(x) ** 2 + ctx.cos(x) ** 2, Fraction(0), Fraction(1)).is_constant
    assert Curve(lambda ctx, x: ctx.exp(ctx.log(2 + x)) - 2 - x, Fraction(0), Fraction(1)).is_constant
    places, _ = meetings(lambda ctx, x: 1 + ctx.cos(x) / 10**30, 0, 5, level=1, digits=20)
    assert_close(places, [CTX.pi / 2, 3 * CTX.pi / 2], 20)


def test_a_curve_that_only_approaches_the_level_gives_no_false_zero():
    with pytest.raises(PrecisionError, match="cannot be told"):
        meetings(lambda ctx, x: 1 - ctx.exp(-x), 0, 1000, level=1, digits=15)


@settings(max_examples=12)
@given(st.dictionaries(st.integers(-99, 99), st.sampled_from([1, 2]), min_size=1, max_size=5))
def test_chosen_simple_and_double_zeros_are_all_recovered(zeros):
    def function(ctx, x):
        return ctx.exp(x) * ctx.fprod((x - ctx.mpf(k) / 100) ** power for k, power in zeros.items())

    places, directions = meetings(function, -1, 1, digits=20)
    assert_close(places, [Fraction(k, 100) for k in sorted(zeros)], 20)
    assert [2 - abs(x) for x in directions] == [zeros[k] for k in sorted(zeros)]


def test_a_panel_gives_the_taylor_series_of_its_function():
    ctx = context(40)
    (panel,) = panels(ctx, ctx.exp, Fraction(1), Fraction(3), lambda series, width: 1e-36, 40, 5)
    for power, coefficient in enumerate(panel.powers(ctx)[:6]):
        assert abs(coefficient - ctx.e * 2**power / ctx.factorial(power)) < 1e-24


@pytest.mark.parametrize("guess", [-1e-6, -0.7, -300])
def test_a_guess_need_only_have_the_right_sign(guess):
    ctx = context(40)
    zero = zero_near(ctx, lambda x: 2 * ctx.exp(x) - 1, ctx.mpf(guess), ctx.eps, "none")
    assert abs(zero + ctx.log(2)) < 1e-38
    with pytest.raises(PrecisionError, match="none"):
        zero_near(ctx, lambda x: 1 - x, ctx.mpf(guess), ctx.eps, "none")
