"""Checks on what sympy says: that a rewritten expression is still the same one, and the sign of a constant."""

import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from flint import acb, arb

from stablepop_sym.numeric.balls import Ball, ball, ball_precision, encloses, for_balls, from_raw
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.exact import Bound
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.numeric.precision import context

_BITS = 256
#: A constant that cannot be told from zero at the last of these is taken for zero. The last is over 320 digits.
_SIGN_BITS = (64, 256, 1200)
_MOST_TERMS = 400
_MOST_BITS = 100_000


def places_between(lower: Bound, upper: Bound) -> list[Fraction]:
    """A few places strictly inside a range. None is a round number, where a fault might vanish."""
    if lower == -math.inf:
        lower = min(upper, Fraction(60)) - 70
    width = Fraction(47) if upper == math.inf else Fraction(upper) - Fraction(lower)
    return [Fraction(lower) + width * Fraction(k, 1009) for k in (37, 443, 907)]


def agree(first: sympy.Expr, second: sympy.Expr, variable: sympy.Symbol, places: Iterable[Any]) -> bool:
    """Whether two expressions have the same finite value, to about 60 digits, at each of these places.

    Any other symbol gets a positive value of its own. The values come from the two expressions as they stand.
    """
    others = sorted((first.free_symbols | second.free_symbols) - {variable}, key=sympy.default_sort_key)
    for count, place in enumerate(places):
        point = {variable: place} | {x: Fraction(53 + 29 * k + 7 * count, 41) for k, x in enumerate(others)}
        with ball_precision(_BITS):
            left, right = _value(first, point), _value(second, point)
            if not (left.is_finite() and right.is_finite() and left.overlaps(right)):
                return False
    return True


def _value(expr: sympy.Expr, point: Mapping[Any, Any]) -> Ball:
    symbols = tuple(point)
    if encloses(expr):
        values = [acb(x) if isinstance(x, complex) else acb(ball(x)) for x in point.values()]
        return acb(for_balls(symbols, expr)(*values))
    try:
        value = for_mpmath(context(90), symbols, expr)(*point.values())
    except (ZeroDivisionError, ValueError, OverflowError):
        return acb("nan")
    return acb(from_raw(value.real._mpf_), from_raw(value.imag._mpf_)) * arb(1, (1, -200))


def sign_of(constant: sympy.Expr) -> int | None:
    """1, -1, or 0 if 320 digits cannot tell it from zero. None if it is not a real number."""
    if constant.is_Rational or constant in (sympy.oo, -sympy.oo):
        return int(sympy.sign(constant))
    if constant.has(sympy.nan, sympy.zoo, sympy.oo, -sympy.oo, sympy.I, sympy.AccumBounds):
        return None
    for bits in _SIGN_BITS:
        with ball_precision(bits):
            value = ball(constant)
        if value > 0 or value < 0:
            return 1 if value > 0 else -1
    return 0 if value.is_finite() else None


def is_finite(constant: sympy.Expr) -> bool:
    """Whether a constant is finite. sympy has no answer where it cannot show that a divisor is not zero."""
    known = constant.is_finite
    return sign_of(constant) is not None if known is None else bool(known)


@lru_cache(maxsize=4096)
def settled(constant: sympy.Expr) -> sympy.Expr:
    """Zero for a sum that is zero both in ball arithmetic and once it is multiplied out. Any other constant as it is."""
    if not constant.has(sympy.Add) or sign_of(constant) != 0:
        return constant
    top = constant.as_numer_denom()[0]
    is_zero = expanded_size(top) <= _MOST_TERMS and _is_zero(substituted(sympy.expand(top)))
    return sympy.S.Zero if is_zero else constant


def _is_zero(total: sympy.Expr) -> bool:
    """Whether a sum is 0, or is Σ k ln q with rational k and q, and Π q^k = 1."""
    terms: list[Any] = [term.as_coeff_Mul() for term in sympy.Add.make_args(total)]
    if not all(isinstance(x, sympy.log) and x.args[0].is_Rational for _, x in terms):
        return bool(total == 0)
    whole = math.lcm(*(k.q for k, _ in terms))
    powers = [(Fraction(x.args[0].p, x.args[0].q), int(k * whole)) for k, x in terms]
    bits = sum(abs(k) * (q.numerator * q.denominator).bit_length() for q, k in powers)
    return bits <= _MOST_BITS and math.prod(q**k for q, k in powers) == 1


def expanded_size(expr: sympy.Basic) -> float:
    """A bound on the terms that `sympy.expand` makes of any part of an expression."""
    sizes = [expanded_size(part) for part in expr.args]
    if isinstance(expr, sympy.Pow) and expr.exp.is_Rational:
        times = abs(int(expr.exp))
        return min(math.comb(int(sizes[0]) + times - 1, times), 10**9) if times else sizes[0]
    return min(sum(sizes) if expr.is_Add else math.prod(sizes), 10**9)
