"""How an expression behaves at high ages, and next to an age at which it has no value.

A few rules for leading terms stand in for `sympy.limit`, whose running time has no bound and varies with the hash seed.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache, reduce
from typing import Any

import sympy
from flint import arb

from stablepop_sym.errors import InputError, brief
from stablepop_sym.numeric.balls import Ball, ball, ball_precision, encloses, for_balls, from_raw, to_fraction
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import is_finite, sign_of
from stablepop_sym.numeric.exact import Bound, exact, simplest_between, symbolic
from stablepop_sym.numeric.powers import as_exponentials, power, substituted, times
from stablepop_sym.numeric.precision import context

_X = sympy.Dummy("x", positive=True)
_ZERO, _ONE = sympy.S.Zero, sympy.S.One
_MOST_DERIVATIVES = 6
_LONGEST_DERIVATIVE = 2000
#: Functions that are nearly proportional to a small argument.
_ODD = (sympy.sin, sympy.tan, sympy.sinh, sympy.tanh, sympy.atan, sympy.erf)
_SMOOTH = (*_ODD, sympy.cos, sympy.cosh, sympy.erfc, sympy.gamma, sympy.log)


class _UnknownError(Exception):
    """The rules do not give the leading term."""


@dataclass(frozen=True)
class _Leading:
    """factor × e^{rate x} × x^degree × (ln x)^logs, as x grows.

    With no factor it is only a bound. If it `is_rough`, the factor gives only the sign. An infinite rate or degree is
    beyond every finite one, and a degree of nan is not known.
    """

    factor: Any
    rate: Any = _ZERO
    degree: Any = _ZERO
    logs: Any = _ZERO
    is_rough: bool = False

    @property
    def order(self) -> tuple[Any, Any, Any]:
        return self.rate, self.degree, self.logs

    @property
    def sign(self) -> int:
        if self.factor is None or not (sign := sign_of(self.factor)):
            raise _UnknownError
        return sign

    def against(self, other: "_Leading") -> int | None:
        """1 if it outgrows the other, -1 if it is outgrown, 0 if they are of one order, and None if that is open."""
        for mine, theirs in zip(self.order, other.order, strict=True):
            if (sign := sign_of(mine - theirs)) != 0:
                return sign
        return 0

    @property
    def trend(self) -> int:
        """1 if it grows without bound, -1 if it vanishes, and 0 if it settles at its factor."""
        trend = self.against(_Leading(_ONE))
        if trend is None or (trend == 0 and self.is_rough):
            raise _UnknownError
        return trend


def _leading(expr: Any) -> _Leading:
    try:
        return _by_rules(expr)
    except _UnknownError:
        # Only these can cancel. A product or a power fails when one of its parts does.
        if not isinstance(expr, (sympy.Add, *_SMOOTH)):
            raise
        return _by_taylor(expr)


def _by_rules(expr: Any) -> _Leading:
    if not expr.has(_X):
        return _Leading(expr)
    if expr == _X:
        return _Leading(_ONE, degree=_ONE)
    if expr.is_Add:
        return _sum([_leading(part) for part in expr.args])
    exponent, others = _split(expr)
    if exponent.has(_X) or len(others) > 1:
        return reduce(_product, map(_leading, others), _exponential(exponent))
    if expr.is_Pow:
        return _raised(_leading(expr.base), substituted(expr.exp))
    if isinstance(expr, sympy.sinh | sympy.cosh) and _leading(expr.args[0]).trend > 0:
        return _leading(as_exponentials(expr))
    if isinstance(expr, _SMOOTH):
        return _function(expr.func, _leading(expr.args[0]))
    raise _UnknownError


def _split(expr: Any) -> tuple[Any, list[Any]]:
    """A product as the exponent of all its exponentials together, and its other factors."""
    exponents, others = [], []
    for factor in sympy.Mul.make_args(expr):
        if isinstance(factor, sympy.exp | sympy.Pow) and factor.exp.has(_X):
            exponents.append(factor.exp * sympy.log(factor.base))
        else:
            others.append(factor)
    return sympy.Add(*exponents), others


def _sum(parts: list[_Leading]) -> _Leading:
    top = [part for part in parts if not any(other.against(part) == 1 for other in parts)]
    if len(top) == 1:
        return top[0]
    if any(part.factor is None for part in top):
        raise _UnknownError
    if not any(part.is_rough for part in top):
        total = replace(top[0], factor=sympy.Add(*(part.factor for part in top)))
    elif len({part.sign for part in top}) == 1:
        same = all(part.degree == top[0].degree for part in top)
        total = replace(top[0], degree=top[0].degree if same else sympy.nan, is_rough=True)
    else:
        raise _UnknownError
    return total if total.sign else top[0]


def _product(left: _Leading, right: _Leading) -> _Leading:
    rate, degree, logs = (x + y for x, y in zip(left.order, right.order, strict=True))
    if rate is sympy.nan:
        raise _UnknownError
    factor = None if left.factor is None or right.factor is None else times([left.factor, right.factor])
    return _Leading(factor, rate, degree, logs, left.is_rough or right.is_rough)


def _raised(base: _Leading, exponent: Any) -> _Leading:
    rate, degree, logs = (part * exponent for part in base.order)
    if base.factor is None and sign_of(exponent) == 1:
        return _Leading(None, rate, degree, logs)
    if base.sign < 0 and not exponent.is_Integer:
        raise _UnknownError
    return _Leading(power(base.factor, exponent), rate, degree, logs, base.is_rough)


def _exponential(exponent: Any) -> _Leading:
    level, varying = exponent.as_independent(_X, as_Add=True)
    slope = sympy.Add(*(term / _X for term in sympy.Add.make_args(varying) if not (term / _X).has(_X)))
    rest = sympy.Add(*(term for term in sympy.Add.make_args(varying) if (term / _X).has(_X) and term != 0))
    straight = _Leading(power(sympy.E, level), slope)
    if rest == 0 or (lead := _leading(rest)).trend < 0:
        return straight
    if lead.factor is None and lead.trend == 0:
        return replace(straight, is_rough=True)
    if lead.trend == 0:
        return _product(straight, _Leading(power(sympy.E, lead.factor)))
    endless, steepness = lead.sign * sympy.oo, lead.against(_Leading(_ONE, degree=_ONE))
    if steepness == 1:
        return _Leading(_ONE, endless, is_rough=True)
    if steepness == 0 and not lead.is_rough:
        return _Leading(_ONE, slope + lead.factor, sympy.nan, is_rough=True)
    if steepness != -1:
        raise _UnknownError
    is_power_law = lead.against(_Leading(_ONE, logs=_ONE)) != 1
    return _Leading(_ONE, slope, sympy.nan if is_power_law else endless, is_rough=True)


def _function(function: Any, argument: _Leading) -> _Leading:
    trend = argument.trend
    if function is sympy.log and trend and argument.sign > 0:
        if sign_of(argument.rate) and is_finite(argument.rate):
            return _Leading(argument.rate, degree=_ONE)
        if argument.rate == 0 and is_finite(argument.degree) and sign_of(argument.degree):
            return _Leading(argument.degree, logs=_ONE)
        raise _UnknownError
    if (
        function is sympy.gamma
        and trend > 0
        and argument.sign > 0
        and argument.against(_Leading(_ONE, degree=_ONE)) in (0, 1)
    ):
        return _Leading(_ONE, sympy.oo, is_rough=True)
    if trend < 0 and function in _ODD:
        return _product(argument, _Leading(function(_X).diff(_X).xreplace({_X: 0})))
    if function in (sympy.sin, sympy.cos) and (trend > 0 or argument.factor is None):
        return _Leading(None)
    place = (
        _ZERO if trend < 0 else argument.sign * sympy.oo if trend else argument.sign * abs(argument.factor)
    )
    value = function(place)
    if not (is_finite(value) and sign_of(value)):
        raise _UnknownError
    return _Leading(value)


def _by_taylor(expr: Any) -> _Leading:
    """The first term of the series in 1/x that is not zero, where the expression has such a series."""
    derivative = substituted(expr, {_X: 1 / _X})
    for count in range(_MOST_DERIVATIVES + 1):
        value = _value_at(derivative, _X, _ZERO)
        if value is None or sympy.count_ops(derivative) > _LONGEST_DERIVATIVE:
            break
        if sign_of(value):
            return _Leading(value / math.factorial(count), degree=sympy.Integer(-count))
        derivative = substituted(derivative.diff(_X))
    raise _UnknownError


def _value_at(expr: Any, variable: sympy.Symbol, place: sympy.Expr) -> Any:
    """The value by substitution. None if that is not a finite real number, or if it takes 0⁰ for 1."""
    there = {variable: place}
    if any(x.exp.has(variable) and substituted(x.base, there) == 0 for x in expr.atoms(sympy.Pow)):
        return None
    value = substituted(expr, there)
    return value if sign_of(value) is not None and not value.is_infinite else None


@lru_cache(maxsize=4096)
def limit_at(expr: sympy.Expr, age: Fraction, side: int) -> sympy.Expr:
    """The limit at an age, from above (1) or below (-1). It may be infinite, and is nan if the rules cannot tell."""
    limit: sympy.Expr | None = _value_at(expr, AGE, symbolic(age))
    if limit is not None:
        return limit
    try:
        lead = _leading(substituted(expr, {AGE: symbolic(age) + side / _X}))
        limit = _ZERO if lead.trend < 0 else lead.sign * (sympy.oo if lead.trend else abs(lead.factor))
    except _UnknownError:
        limit = sympy.nan
    return limit


@lru_cache(maxsize=256)
def growth_at_high_ages(expr: sympy.Expr) -> Bound:
    """The limit of ln |f(a)| / a, rounded up if it is irrational.

    It says where an integral converges. No proof rests on it: the tail of each integral is bounded on its own.
    """
    growth = _growth(substituted(expr, {AGE: _X}))
    if growth is sympy.nan:
        raise InputError(
            f"Cannot tell how fast {brief(expr)} dies away at high ages. Give it a last age, as in @0..120."
        )
    if growth.is_infinite or growth.is_Rational:
        return float(growth) if growth.is_infinite else exact(growth)
    with ball_precision(256):
        return to_fraction(ball(growth).upper()) if sign_of(growth) else Fraction(0)


def _growth(expr: Any) -> Any:
    try:
        return substituted(_leading(expr).rate)
    except _UnknownError:
        exponent, others = _split(expr)
    growth: Any = sympy.nan
    if len(others) + exponent.has(_X) > 1:
        growth = sympy.Add(*map(_growth, [*others, power(sympy.E, exponent)]))
    elif expr.is_Pow and not expr.exp.has(_X):
        growth = substituted(expr.exp) * _growth(expr.base)
    return _measured_growth(expr) if growth is sympy.nan else growth


def _measured_growth(expr: Any) -> Any:
    """The same from values, at the highest ages where they can be had: for 1 - tanh(a), say, whose terms cancel."""
    function = _sampler(expr)
    for doubling in (256, 64, 32, 24, 20, *range(16, 0, -1))[0 if encloses(expr) else 3 :]:
        ages = [2 ** (doubling + k) for k in range(4)]
        for bits in (640, 8192):
            with ball_precision(bits):
                values = [function(age) for age in ages[::-1]][::-1]
                if all(x.is_finite() and x.rel_accuracy_bits() > 200 and not x.is_zero() for x in values):
                    slopes = [abs(values[k + 1] / values[k]).log() / ages[k] for k in range(3)]
                    return _extrapolated(ages[0], *map(to_fraction, slopes))
    return sympy.nan


def _sampler(expr: Any) -> Callable[[int], Ball]:
    if encloses(expr):
        return lambda age: for_balls((_X,), expr)(arb(age))
    return lambda age: from_raw(for_mpmath(context(70), (_X,), expr)(age).real._mpf_)


def _extrapolated(age: int, first: Fraction, second: Fraction, third: Fraction) -> Any:
    """The limit of three mean slopes of the logarithm, the first from `age` to twice that, and so on."""
    # A power of age or a bounded swing adds about this much to a slope.
    if abs(third) * age < 100:
        return _ZERO if age > 10**6 else sympy.nan
    noise = abs(third) / 10**50
    before, change = second - first, third - second
    if abs(change) > noise and abs(change) > abs(before) * Fraction(9, 10) and abs(change) * age > 100:
        return sympy.oo if change > 0 else -sympy.oo
    doubt = 4 * max(abs(change), abs(before), noise)
    return symbolic(simplest_between(third - doubt, third + doubt))
