"""The solver's parts: each enclosure and bound against the one integral, and counts against known roots."""

import math
from fractions import Fraction

import pytest
import sympy
from flint import acb, arb
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym.errors import CheckError
from stablepop_sym.numeric.balls import ball_precision, encloses, for_balls, midpoint
from stablepop_sym.numeric.closed_forms import AGE as a
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.zeros import search
from stablepop_sym.numeric.zeros.counting import Counter, CrowdedError
from stablepop_sym.numeric.zeros.envelopes import envelope
from stablepop_sym.numeric.zeros.equation import ROUGH_BITS, Equation
from stablepop_sym.numeric.zeros.refining import Refiner
from stablepop_sym.numeric.zeros.terms import Box

R = sympy.Rational
CTX = context(30)


def density(expr, lower, upper=math.inf):
    return AgeFunction.of(
        expr,
        lower if lower == -math.inf else Fraction(lower),
        upper if upper == math.inf else Fraction(upper),
    )


def equation(kernel, level=1):
    return Equation(kernel, sympy.S(level), 0.0, 28.0)


def lattice(*weights, step=10):
    return AgeFunction(masses=tuple(PointMass(Fraction(step * k), w) for k, w in enumerate(weights, 1) if w))


def with_roots(*roots):
    """The lattice kernel whose equation is Π (1 - root × e^{-10z}) = 0."""
    q = sympy.Symbol("q")
    coefficients = sympy.Poly(sympy.prod(1 - root * q for root in roots), q).all_coeffs()[::-1]
    return equation(lattice(*(-c for c in coefficients[1:])))


EQUATIONS = {
    name: equation(kernel)
    for name, kernel in {
        "table with a tail": density((a - 15) / 200, 15, 30) + density(sympy.exp(-a / 3) * 1500, 30),
        "signed": density((a - 20) * (a - 33) / 900, 10, 40) + lattice(R(1, 5), R(-1, 3)),
        "gamma": density((a - 12) ** R(5, 2) * sympy.exp(-(a - 12) / 4) / 300, 12),
        "gamma's tail": density((a - 12) ** R(5, 2) * sympy.exp(-(a - 12) / 4) / 300, 30),
        "steep gamma's tail": density((a - 12) ** R(-1, 2) * sympy.exp(-a / 4), 14),
        "inverse Gaussian": density(a ** R(-3, 2) * sympy.exp(22 - a * R(2, 5) - 300 / a), 0),
        "whole Gaussian": density(sympy.exp(-((a - 28) ** 2) / 72) / 10, -math.inf),
        "singular ends": density((a - 15) ** R(-1, 3) * (50 - a) ** R(3, 2) / 900, 15, 50),
        "endless": density(sympy.sqrt(a) * sympy.exp(-sympy.exp(a / 20)) / 20, 0),
    }.items()
}


@pytest.mark.parametrize("name", EQUATIONS)
def test_enclosures_hold_the_integral_and_are_tight(name):
    found = EQUATIONS[name]
    transform = found.transform(60, -0.15)
    for z in (-0.125 + 0.75j, 2.0**-30 + 0j, 0.0625 + 3j):
        value, moment = found.kernel.moments(CTX, CTX.mpc(z), 1)
        with ball_precision(60 + transform.guard):
            for ball, exact in zip(transform.taylor(acb(z), 1), (value - 1, -moment), strict=True):
                gap = abs(CTX.mpc(midpoint(CTX, ball.real), midpoint(CTX, ball.imag)) - exact)
                assert gap <= float(ball.rad()) + 1e-25 * abs(exact)
                assert ball.rad() < 1e-13 * (1 + float(abs(exact)))
    assert found.is_proved


@pytest.mark.parametrize("name", EQUATIONS)
@given(st.floats(-0.2, 0.3), st.floats(0, 0.1), st.floats(0, 6), st.floats(0, 1), st.floats(0, 1))
def test_sizes_bound_the_transform(name, left, width, bottom, across, up):
    transform, box = (
        EQUATIONS[name].transform(ROUGH_BITS, -0.2),
        Box(left, left + width, bottom, bottom + 0.5),
    )
    with ball_precision(ROUGH_BITS + transform.guard):
        sides = transform.size(box)
        value = transform.taylor(acb(left + across * width, bottom + up / 2), 0)[0] - transform.constant
        assert value.is_finite()
        assert value.abs_lower() <= 1.0001 * float(sides[0]) ** (1 - across) * float(sides[1]) ** across


@pytest.mark.parametrize("name", ["gamma", "gamma's tail", "steep gamma's tail", "inverse Gaussian"])
@pytest.mark.parametrize("z", [-0.6 + 0j, -0.45 + 0.01j, -1 + 2j])
def test_sizes_bound_the_continuation(name, z):
    found = EQUATIONS[name]
    with ball_precision(64):
        size = found.transform(ROUGH_BITS, -1).size(Box(z.real, z.real, z.imag, z.imag))[0]
    exact = abs(found.kernel.moments(CTX, CTX.mpc(z), 0, continued=True)[0])
    assert exact <= float(size) * (1 + 1e-12) < 1e4 * exact


@pytest.mark.parametrize(
    "expr",
    [
        a**4 * sympy.exp(-a / 3),
        sympy.exp(-((a - 28) ** 2) / a) / a ** R(3, 2),
        (2 + sympy.sin(a)) * sympy.exp(-sympy.exp(a / 30)),
        (a + sympy.sqrt(a)) * 2**-a,
    ],
)
def test_envelopes_fall_and_lie_above(expr):
    height, slope = map(float, envelope(expr, a, 60.0))
    assert slope < 0
    for age in (60, 61, 75, 130):
        assert expr.subs(a, age).evalf() <= height * math.exp(slope * (age - 60)) * (1 + 1e-12)


def test_a_ball_across_a_cut_is_not_finite():
    across = acb(-1, arb(0, 0.1))
    assert not any(for_balls((a,), expr)(across).is_finite() for expr in (sympy.sqrt(a), sympy.log(a)))
    assert not for_balls((a,), sympy.atan(a))(acb(arb(0, 0.1), 2)).is_finite()
    assert encloses(sympy.tanh(a) * sympy.gamma(R(1, 3))) and not encloses(sympy.besselj(0, a))


@given(st.floats(-0.3, 0.1), st.floats(0.001, 0.3), st.floats(0, 3), st.floats(0.001, 3))
def test_counts_match_known_roots(left, width, bottom, height):
    factors = (R(3, 2), R(-1, 2), R(-1, 2), R(1, 5))
    box = Box(left + 1e-4, left + width + 1e-4, bottom if bottom > 0.5 else 0, bottom + height)
    known = [
        complex(math.log(abs(x)), (2 * k + int(x.is_negative)) * math.pi) / 10
        for x in factors
        for k in range(12)
    ]
    expected = sum(2 if z.imag else 1 for z in known if box.holds(z))
    assert Counter(with_roots(*factors), box.left).count(box) == expected


def test_a_contour_through_a_root_is_refused():
    with pytest.raises(CrowdedError):
        Counter(with_roots(1), 0).count(Box(0, 1, 0.1, 1))


@pytest.mark.parametrize("gap", [R(1, 10**4), R(1, 10**9), R(1, 10**25)])
@pytest.mark.parametrize("sign", [1, -1])
def test_a_cluster_comes_apart(gap, sign):
    factors = [sign * (R(1, 2) + k * gap) for k in (3, 1, 0)]
    found = search.roots_around(with_roots(*factors), Box(-0.1, 0, 0, 0.4), 150)
    assert [disc.multiplicity for disc in found.discs] == [1, 1, 1]
    with ball_precision(400):
        for disc, x in zip(found.discs, factors, strict=True):
            assert disc.enclosure.contains((acb(x.p) / x.q).log() / 10)


@pytest.mark.parametrize("times", [2, 3, 5])
def test_multiple_roots_keep_every_digit(times):
    (disc,) = search.roots_around(with_roots(*[R(-1, 3)] * times), Box(-0.2, 0, 0.1, 0.4), 300).discs
    with ball_precision(2000):
        assert disc.multiplicity == times and disc.radius < 1e-88
        assert disc.enclosure.contains((acb(-1) / 3).log() / 10)


def test_a_signed_kernel_with_no_level():
    # ∫ e^{-za} da from 5 to 15 vanishes at z = 2πik/10.
    found = search.roots_around(equation(density(sympy.S.One, 5, 15), 0), Box(-1, 1, 0, 2), 80)
    assert [disc.place for disc in found.discs] == pytest.approx([0.2j * math.pi * k for k in (1, 2, 3)])


def test_roots_that_the_first_search_misses_are_still_found(monkeypatch):
    box, locate = Box(-0.2, 0.1, 0, 3), search.locate
    expected = [disc.place for disc in search.roots_around(EQUATIONS["signed"], box, 80).discs]
    monkeypatch.setattr(search, "locate", lambda *given: locate(*given)[::3])
    assert [disc.place for disc in search.roots_around(EQUATIONS["signed"], box, 80).discs] == pytest.approx(
        expected
    )
    assert len(expected) > 10


def test_a_root_that_cannot_be_found_is_an_error(monkeypatch):
    monkeypatch.setattr(Refiner, "discs", lambda *_: [])
    with pytest.raises(CheckError, match="but 0 were found"):
        search.roots_around(with_roots(2), Box(0, 0.1, 0.5, 0.7), 80)
