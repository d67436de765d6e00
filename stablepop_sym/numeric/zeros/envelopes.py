"""Exponential bounds on an expression from some point to infinity, for the tails of integrals."""

import math
from functools import cache, lru_cache, reduce
from typing import Any

import sympy
from mpmath.ctx_iv import MPIntervalContext

from stablepop_sym.numeric.balls import Ball, ball, ball_precision, from_raw, raw_midpoint

Interval = Any


class _NoBoundError(Exception):
    """The expression has a form that these rules cannot bound."""


@cache
def _intervals() -> Any:
    # Arb's balls cannot reach to infinity on one side only, and mpmath's intervals can.
    ctx = MPIntervalContext()
    ctx.prec = 80
    return ctx


def envelope(expr: sympy.Expr, variable: sympy.Symbol, start: float) -> tuple[Ball, Ball] | None:
    """A height and a slope with |expr| ≤ height × e^{slope (variable - start)} from `start` on, which is above 0."""
    iv = _intervals()
    try:
        parts = _envelope(expr, variable, iv.mpf(start), iv.mpf([start, math.inf]))
    except (_NoBoundError, ValueError, ZeroDivisionError):
        return None
    if not all(isinstance(part, iv.mpf) and -iv.inf < part.b < iv.inf for part in parts):
        return None
    return from_raw(parts[0]._mpi_[1]), from_raw(parts[1]._mpi_[1])


def _envelope(
    expr: Any, variable: sympy.Symbol, start: Interval, rest: Interval
) -> tuple[Interval, Interval]:
    iv = _intervals()
    if expr == variable:
        return start, 1 / start
    if not expr.has(variable):
        return abs(_range(expr, variable, rest)), iv.zero
    if expr.is_Add or expr.is_Mul:
        heights, slopes = zip(*(_envelope(part, variable, start, rest) for part in expr.args), strict=True)
        if expr.is_Add:
            return sum(heights), max(slope.b for slope in slopes)
        return reduce(iv.mpf.__mul__, heights), sum(slope.b for slope in slopes)
    base, exponent = expr.as_base_exp()
    if exponent.has(variable) and not base.has(variable):
        exponent *= sympy.log(base)
        return iv.exp(_range(exponent, variable, start)), _range(_slope(exponent, variable), variable, rest).b
    if expr.is_Pow and exponent.is_positive and not exponent.has(variable):
        height, slope = _envelope(base, variable, start, rest)
        power = _range(exponent, variable, rest)
        return height.b**power, slope.b * power
    return abs(_range(expr, variable, rest)), iv.zero


@lru_cache(maxsize=64)
def _slope(exponent: sympy.Expr, variable: sympy.Symbol) -> sympy.Expr:
    # Expanded, each term rises or falls throughout, and intervals lose nothing on it.
    slope: sympy.Expr = sympy.expand(exponent, power_exp=False).diff(variable)
    return slope


def _range(expr: Any, variable: sympy.Symbol, where: Interval) -> Interval:
    iv = _intervals()
    if expr == variable:
        return where
    if not expr.has(variable):
        with ball_precision(iv.prec):
            value = ball(expr)
            return iv.make_mpf((raw_midpoint(value.lower()), raw_midpoint(value.upper())))
    if isinstance(expr, sympy.erf | sympy.erfc | sympy.tanh | sympy.atan):
        return iv.mpf([-2, 2])
    parts = [_range(part, variable, where) for part in expr.args]
    if expr.is_Add or expr.is_Mul:
        return sum(parts) if expr.is_Add else reduce(iv.mpf.__mul__, parts)
    if expr.is_Pow and (expr.exp.is_Integer or parts[0].a >= 0):
        return parts[0] ** (int(expr.exp) if expr.exp.is_Integer else parts[1])
    if isinstance(expr, sympy.exp | sympy.sin | sympy.cos) or (
        isinstance(expr, sympy.log) and parts[0].a >= 0
    ):
        return getattr(iv, expr.func.__name__)(parts[0])
    raise _NoBoundError
