"""The range of an expression over a span that may reach to infinity.

Arb's balls cannot be unbounded on one side only, so a span is kept as its two ends. Each end is worked out in Arb and
rounded outward.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, NamedTuple

import sympy
from flint import arb

from stablepop_sym.numeric.balls import Ball, ball, encloses
from stablepop_sym.numeric.powers import substituted

INFINITY: Ball = arb.pos_inf()


class Enclosure(NamedTuple):
    """Every real number from `low` to `high`. Both are exact, and may be infinite."""

    low: Ball
    high: Ball

    @property
    def size(self) -> Ball:
        """A bound on the modulus."""
        return greatest([self.high, self.low.neg(exact=True)])

    @property
    def sign(self) -> int:
        """1 or -1 if all of it has that sign, and otherwise 0."""
        return 1 if self.low > 0 else -1 if self.high < 0 else 0


_EVERYTHING = Enclosure(arb.neg_inf(), INFINITY)
#: Each function that only rises, with its limits at -∞ and +∞.
_RISING: dict[Any, tuple[Callable[[], Ball], Callable[[], Ball]]] = {
    sympy.exp: (lambda: arb(0), arb.pos_inf),
    sympy.sinh: (arb.neg_inf, arb.pos_inf),
    sympy.tanh: (lambda: arb(-1), lambda: arb(1)),
    sympy.erf: (lambda: arb(-1), lambda: arb(1)),
    sympy.atan: (lambda: -arb.pi() / 2, lambda: arb.pi() / 2),
}


def greatest(ends: list[Ball]) -> Ball:
    """The greatest of some exact numbers."""
    return reduce(lambda x, y: y if y > x else x, ends)


def _least(ends: list[Ball]) -> Ball:
    return reduce(lambda x, y: y if y < x else x, ends)


def around(*values: Ball) -> Enclosure:
    """The least span that holds these balls, or exact infinities."""
    if not all(value.is_finite() or (value.is_exact() and not value.is_nan()) for value in values):
        return _EVERYTHING
    lows = [value.lower() if value.is_finite() else value for value in values]
    highs = [value.upper() if value.is_finite() else value for value in values]
    return Enclosure(_least(lows), greatest(highs))


def _add(left: Enclosure, right: Enclosure) -> Enclosure:
    return around(left.low + right.low, left.high + right.high)


def _times(x: Ball, y: Ball) -> Ball:
    if x.is_zero() or y.is_zero():
        return arb(0)
    if x.is_finite() and y.is_finite():
        return x * y
    return INFINITY if (x > 0) == (y > 0) else arb.neg_inf()


def _multiply(left: Enclosure, right: Enclosure) -> Enclosure:
    return around(*(_times(x, y) for x in left for y in right))


def _rising(function: Any, span: Enclosure) -> Enclosure:
    limits = _RISING[function]
    ends = [
        around(getattr(end, function.__name__)() if end.is_finite() else limits[bool(end > 0)]())
        for end in span
    ]
    # Far out, Arb knows these only roughly.
    low, high = around(limits[0]()).low, around(limits[1]()).high
    return Enclosure(greatest([ends[0].low, low]), _least([ends[1].high, high]))


def _log(span: Enclosure) -> Enclosure:
    if span.low < 0:
        return _EVERYTHING
    return around(*(arb.neg_inf() if x.is_zero() else x.log() if x.is_finite() else x for x in span))


def _modulus(span: Enclosure) -> Enclosure:
    low = span.low if span.low > 0 else span.high.neg(exact=True) if span.high < 0 else arb(0)
    return Enclosure(low, span.size)


def _whole_power(base: Enclosure, power: int) -> Enclosure:
    if power < 0:
        base = _whole_power(base, -power)
        if base.low < 0 < base.high:
            return _EVERYTHING
        pole = INFINITY if base.high > 0 else arb.neg_inf()
        return around(*(pole if x.is_zero() else 1 / x if x.is_finite() else arb(0) for x in base))
    ends = base if power % 2 else _modulus(base)
    return around(*(x**power if x.is_finite() else x for x in ends))


def range_of(expr: Any, variable: sympy.Symbol, where: Enclosure) -> Enclosure:
    """A span that holds every real value of the expression, at the precision in force."""
    if expr == variable:
        return where
    if not expr.has(variable):
        return around(ball(expr)) if encloses(expr) else _EVERYTHING
    parts = [range_of(part, variable, where) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        return reduce(_add if expr.is_Add else _multiply, parts)
    if expr.is_Pow and expr.exp.is_Integer:
        return _whole_power(parts[0], int(expr.exp))
    if expr.is_Pow:
        return _EVERYTHING if parts[0].low < 0 else _rising(sympy.exp, _multiply(_log(parts[0]), parts[1]))
    if expr.func in _RISING:
        return _rising(expr.func, parts[0])
    if isinstance(expr, sympy.log):
        return _log(parts[0])
    if isinstance(expr, sympy.erfc):
        return range_of(1 - sympy.erf(variable), variable, parts[0])
    if isinstance(expr, sympy.cosh):
        return around(*(x.cosh() if x.is_finite() else x for x in _modulus(parts[0])))
    if isinstance(expr, sympy.sin | sympy.cos | sympy.gamma) and all(end.is_finite() for end in parts[0]):
        return around(getattr(parts[0].low.union(parts[0].high), expr.func.__name__)())
    return Enclosure(arb(-1), arb(1)) if isinstance(expr, sympy.sin | sympy.cos) else _EVERYTHING


def derivative(expr: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    """The derivative, with its powers of one base joined."""
    joined: sympy.Expr = substituted(expr.diff(variable))
    return joined
