"""Each rule between an expression and its pieces, against values worked out by hand or by mpmath."""

import math
from fractions import Fraction

import mpmath
import pytest
import sympy
from flint import arb
from hypothesis import given
from hypothesis import strategies as st

from stablepop_sym import InputError
from stablepop_sym.formulae.parser import parse_expression
from stablepop_sym.numeric import pieces
from stablepop_sym.numeric.asymptotics import growth_at_high_ages, limit_at
from stablepop_sym.numeric.balls import ball_precision
from stablepop_sym.numeric.closed_forms import AGE as a
from stablepop_sym.numeric.closed_forms import RATE, closed_transform
from stablepop_sym.numeric.confirming import agree, settled
from stablepop_sym.numeric.intervals import INFINITY, Enclosure, range_of
from stablepop_sym.numeric.splitting import smooth_parts
from stablepop_sym.numeric.zeros.closed import form_of
from stablepop_sym.numeric.zeros.envelopes import envelope

F, INF = Fraction, math.inf


def typed(text):
    return parse_expression(text, {"a": a})


@pytest.mark.parametrize(
    ("text", "growth"),
    [
        ("a^7.3*exp(-a/4)", F(-1, 4)),
        ("exp(-28*(a-28)^2/(72*a))/a^1.5", F(-28, 72)),
        ("exp(-0.05*(1-exp(-7.15*a))-0.00589*a-0.001*(exp(0.236*a)-1))*(a-4.17)^5.77", -INF),
        ("exp(-(a/70)^1.0000001)", -INF),
        ("exp(-(a/70)^0.9999999-a/5)", F(-1, 5)),
        ("exp(-exp(a^2))", -INF),
        ("exp(a^1.1-a)", INF),
        ("(1+a)^-3", 0),
        ("a^(-a)", -INF),
        ("exp(-log(a)^2)", 0),
        ("1/(1+exp((a-70)/8))", F(-1, 8)),
        ("1/cosh(a/9)^2", F(-2, 9)),
        ("(2+sin(a))*exp(-a/3)", F(-1, 3)),
        ("exp(sin(a)-a/3)", F(-1, 3)),
        ("pi/2-atan(a)", 0),
        ("sqrt(a^2+1)-a", 0),
        ("a^2*(1-tanh(a/10))", F(-1, 5)),
        ("log(1+exp(-a/7))", F(-1, 7)),
        ("1-exp(-exp(-a/3))", F(-1, 3)),
        ("erfc(a/50)", -INF),
        ("exp(-tanh(gamma(2+a/56))-a/90)", F(-1, 90)),
        ("1-erf(a/50)", -INF),
        ("30^a/gamma(a+1)", -INF),
    ],
)
def test_growth_at_high_ages(text, growth):
    assert growth_at_high_ages(typed(text)) == growth


def test_an_irrational_growth_is_rounded_up():
    with mpmath.workdps(120):
        found = growth_at_high_ages(typed("0.98^a"))
        assert 0 <= mpmath.mpf(found.numerator) / found.denominator - mpmath.log("0.98") < 1e-60


@pytest.mark.parametrize(
    ("text", "age", "side", "limit"),
    [
        ("a^-1.5*exp(-300/a)", 0, 1, "0"),
        ("a*log(a)", 0, 1, "0"),
        ("(1-exp(-a/50))/(a/50)", 0, 1, "1"),
        ("(1-cos(a-3))/(a-3)^2", 3, -1, "1/2"),
        ("atan(1/(a-3))", 3, -1, "-pi/2"),
        ("(a-15)^0.0001/sqrt(a-15)", 15, 1, None),
        ("a^a", 0, 1, "1"),
        ("a^(1/log(a))", 0, 1, "e"),
        ("(1+a)^(1/a)", 0, 1, "e"),
        ("exp(-a/(100-a))", 100, -1, "0"),
        ("a*sin(1/a)", 0, 1, "0"),
    ],
)
def test_limits_at_an_end(text, age, side, limit):
    assert limit_at(typed(text), F(age), side) == (sympy.oo if limit is None else typed(limit))


def test_a_limit_that_does_not_exist_is_not_made_up():
    assert limit_at(typed("sin(1/a)"), F(0), 1) is sympy.nan


@pytest.mark.parametrize(
    ("text", "breaks"),
    [
        ("max(0,1-(a/84.54)^2)", ["84.54"]),
        ("min(1,exp((17.11-a)/9))", ["17.11"]),
        ("abs(log(a/20))", ["20"]),
        ("abs(sqrt(a)-5)", ["25"]),
        ("abs(1/(a-20)+1/10)", ["10", "20"]),
        ("max(a/3,7,min(a,9))", ["7", "9", "27"]),
        ("min(1,2^(10-a/3))", ["30"]),
        ("abs(cosh(a-50/3)-1)", []),
        ("abs((a^2-2)^2)", []),
        ("max(exp(-a),-1-a^2)", []),
    ],
)
def test_every_break_is_found_and_each_part_is_the_expression(text, breaks):
    expr = typed(text)
    parts = smooth_parts(expr, F(0), INF)
    assert [end for _, _, end in parts] == [*map(F, breaks), INF]
    for part, start, end in parts:
        for age in (float(start) + 0.01, float(min(end, start + 60)) - 0.01):
            assert float(part.evalf(subs={a: age})) == pytest.approx(float(expr.evalf(subs={a: age})))


@pytest.mark.parametrize(
    ("text", "near"), [("abs(a^2-2)", "1.41421356"), ("max(0.01,0.1*exp(-a/10))", "23.025850")]
)
def test_an_irrational_break_is_refused_with_its_age(text, near):
    with pytest.raises(InputError, match=near):
        smooth_parts(typed(text), F(0), INF)


def test_a_wrong_expansion_is_not_used(monkeypatch):
    expr, right = typed("exp(-0.1*(a-15))/(1-exp(-3))"), pieces.expansion
    assert [type(x) for x in pieces.pieces_of(expr, F(15), F(45))] == [pieces.PolynomialPiece]
    monkeypatch.setattr(
        pieces, "expansion", lambda *given: {(F(0), key[1]): x for key, x in right(*given).items()}
    )
    assert [piece.expr for piece in pieces.pieces_of(expr, F(15), F(45))] == [expr]


def test_a_wrong_match_is_not_used(monkeypatch):
    density = typed("(a-12)^2.5*exp(-a/4)")
    transform = closed_transform(density, sympy.S(12), sympy.oo)
    assert form_of(transform).order == sympy.Rational(7, 2)
    assert form_of(transform * sympy.uppergamma(2, 3 * RATE, evaluate=False)) is None
    monkeypatch.setattr(sympy.Expr, "coeff", lambda *_, **__: sympy.S.Zero)
    assert closed_transform(density, sympy.S(12), sympy.oo) is None


def test_agreement_and_zero_are_not_granted_lightly():
    assert not agree(a, a + sympy.Rational(1, 10**50), a, [F(3)])
    assert settled(typed("1/(1-exp(-2))-exp(-2)/(1-exp(-2))-1")) == 0
    assert settled(typed("exp(1e-500)-1")) != 0


@pytest.mark.parametrize(
    "text",
    [
        "exp(-a)",
        "a^2.5/(1+a)",
        "log(a)*sin(a)",
        "(a-3)^-2",
        "cosh(a-4)-erfc(a)",
        "(a-5)^3*tanh(a)",
        "atan(a)^a",
    ],
)
@given(st.floats(0.01, 30), st.floats(0, 30), st.floats(0, 1), st.booleans())
def test_spans_hold_every_value(text, start, width, share, is_endless):
    expr, age = typed(text), start + share * width
    with ball_precision(80), mpmath.workdps(50):
        span = range_of(expr, a, Enclosure(arb(start), INFINITY if is_endless else arb(start + width)))
        if age != 3:
            value = arb(mpmath.nstr(sympy.lambdify(a, expr, "mpmath")(mpmath.mpf(age)), 45))
            assert not value < span.low and not value > span.high


def test_a_tail_bound_encloses_in_the_last_bit():
    # mpmath's own intervals miss this value at 80 bits.
    height, _ = envelope(sympy.exp(-a), a, 24.75081506559104)
    with ball_precision(300):
        assert height >= arb(-24.75081506559104).exp()
