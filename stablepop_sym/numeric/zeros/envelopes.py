"""Exponential bounds on an expression from some point to infinity, for the tails of integrals."""

from functools import lru_cache, reduce
from operator import mul
from typing import Any

import sympy
from flint import arb

from stablepop_sym.numeric.balls import Ball, ball_precision
from stablepop_sym.numeric.confirming import agree, expanded_size, places_between
from stablepop_sym.numeric.exact import exact
from stablepop_sym.numeric.intervals import INFINITY, Enclosure, around, derivative, greatest, range_of
from stablepop_sym.numeric.powers import as_exponentials, power

_MOST_TERMS = 200


class _NoBoundError(Exception):
    """The expression has a form that these rules cannot bound."""


def envelope(expr: sympy.Expr, variable: sympy.Symbol, start: float) -> tuple[Ball, Ball] | None:
    """A height and a slope with |expr| ≤ height × e^{slope (variable - start)} from `start` on, which is above 0."""
    with ball_precision(80):
        try:
            return _envelope(expr, variable, arb(start))
        except _NoBoundError:
            return None


def _upper(value: Ball) -> Ball:
    if not value.is_finite():
        raise _NoBoundError
    return value.upper()


def _envelope(expr: Any, variable: sympy.Symbol, start: Ball) -> tuple[Ball, Ball]:
    """Both are exact and finite."""
    onward = Enclosure(start, INFINITY)
    if expr == variable:
        return start, _upper(1 / start)
    if (expr.is_Add or expr.is_Mul) and expr.has(variable):
        heights, slopes = zip(*(_envelope(part, variable, start) for part in expr.args), strict=True)
        if expr.is_Add:
            return _upper(sum(heights)), greatest(list(slopes))
        return _upper(reduce(mul, heights)), _upper(sum(slopes))
    if isinstance(expr, sympy.exp | sympy.Pow) and expr.exp.has(variable):
        exponent = expr.exp * sympy.log(expr.base)
        height = _upper(range_of(exponent, variable, around(start)).high).exp()
        steepest = min(range_of(slope, variable, onward).high for slope in _slopes(exponent, variable))
        return _upper(height), _upper(steepest)
    if expr.is_Pow and expr.has(variable):
        exponent = range_of(expr.exp, variable, onward)
        if exponent.sign > 0:
            height, slope = _envelope(expr.base, variable, start)
            by = exponent.low.union(exponent.high)
            return (_upper(height**by) if height > 0 else height), _upper(slope * by)
        if found := _under_one_term(expr, variable, start):
            return min(found, key=lambda pair: pair[1])
    if isinstance(expr, sympy.sinh | sympy.cosh) and expr.has(variable):
        return _envelope(as_exponentials(expr), variable, start)
    if isinstance(expr, sympy.log) and expr.has(variable) and range_of(expr, variable, onward).sign > 0:
        # 0 < ln x < x.
        return _envelope(expr.args[0], variable, start)
    if isinstance(expr, sympy.erfc) and range_of(expr.args[0], variable, onward).sign > 0:
        return _envelope(power(sympy.E, -(expr.args[0] ** 2)), variable, start)
    return _upper(range_of(expr, variable, onward).size), arb(0)


def _under_one_term(expr: Any, variable: sympy.Symbol, start: Ball) -> list[tuple[Ball, Ball]]:
    """Bounds on a negative power of a sum of positive terms, such as a logistic curve. Each term gives one."""
    base = as_exponentials(expr.base) if isinstance(expr.base, sympy.cosh) else expr.base
    onward, found = Enclosure(start, INFINITY), []
    if not base.is_Add or any(range_of(term, variable, onward).low < 0 for term in base.args):
        return []
    for term in base.args:
        if range_of(term, variable, onward).sign > 0 and range_of(expr.exp, variable, onward).sign < 0:
            try:
                found.append(_envelope(power(term, expr.exp), variable, start))
            except _NoBoundError:
                continue
    return found


@lru_cache(maxsize=64)
def _slopes(exponent: sympy.Expr, variable: sympy.Symbol) -> list[sympy.Expr]:
    """The derivative as it stands, and multiplied out: then each term rises or falls throughout, and a span loses less."""
    slopes = [derivative(exponent, variable)]
    if expanded_size(exponent) <= _MOST_TERMS:
        terms = sympy.expand(exponent, power_exp=False, log=False, power_base=False)
        if terms != exponent and agree(terms, exponent, variable, places_between(exact(20), exact(200))):
            slopes.append(derivative(terms, variable))
    return slopes
