"""Simplification with a bound on its work."""

import math
from collections import defaultdict
from functools import lru_cache
from typing import Any

import sympy

from stablepop_sym.numeric.confirming import expanded_size

#: The most terms that any expansion may give.
MOST_TERMS = 400
#: Past these, factoring takes long and seldom shortens anything.
_MOST_DEGREE, _MOST_OPERATIONS, _MOST_FACTORED_TERMS = 24, 70, 80


def masked(expr: Any) -> tuple[Any, dict[Any, Any]]:
    """The expression as a rational function, with a stand-in for every other part; and the way back."""
    stand_ins: dict[Any, Any] = {}

    def walk(part: Any) -> Any:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return part.func(*map(walk, part.args))
        return part if part.is_Rational or part.is_Symbol else stand_ins.setdefault(part, sympy.Dummy())

    return walk(expr), {dummy: part for part, dummy in stand_ins.items()}


def most_terms(polynomial: Any) -> int:
    """A bound on the number of terms that expanding would give, by its structure or by its degree."""
    variables = len(polynomial.free_symbols)
    return int(min(expanded_size(polynomial), math.comb(degree(polynomial) + variables, variables)))


def degree(polynomial: Any) -> int:
    """A bound on the total degree, found without expanding."""
    if polynomial.is_Pow and polynomial.exp.is_Integer:
        return degree(polynomial.base) * abs(int(polynomial.exp))
    degrees = map(degree, polynomial.args)
    return (
        max(degrees)
        if polynomial.is_Add
        else sum(degrees)
        if polynomial.is_Mul
        else int(polynomial.is_Symbol)
    )


@lru_cache(maxsize=4096)
def factored(expr: Any) -> Any:
    """The expression over one denominator and in factors, if it is small enough for that to be quick."""
    rational, back = masked(expr)
    if sympy.count_ops(rational) > (_MOST_OPERATIONS if len(rational.free_symbols) > 2 else MOST_TERMS):
        return expr
    together = sympy.together(rational)
    parts = [factor.as_base_exp()[0] for factor in sympy.Mul.make_args(together)]
    if any(
        most_terms(x) > _MOST_FACTORED_TERMS or degree(x) > _MOST_DEGREE or len(x.free_symbols) > 9
        for x in parts
    ):
        return expr
    return sympy.factor(together).xreplace(back)


def _gathered(product: Any) -> Any:
    """One real exponential for all, one power of each base, and θ^k (r + 1/θ)^k as (1 + θr)^k."""
    by_base: dict[Any, Any] = defaultdict(lambda: sympy.S.Zero)
    by_power, others = defaultdict(list), []
    for factor in product.args:
        base, power = factor.as_base_exp()
        if factor.is_Number or power.has(sympy.I):
            others.append(factor)
        else:
            by_base[base] += power
    for base, power in by_base.items():
        by_power[_shortest(power, factored(power), _multiplied_out(power))].append(base)
    for power, bases in by_power.items():
        sums = [x for x in bases if x.is_Add]
        scale = sympy.Mul(*(x for x in bases if not x.is_Add))
        if (
            not power.is_Integer
            and len(sums) == 1
            and scale.is_positive
            and scale != 1
            and 1 / scale in sums[0].args
        ):
            others.append((1 + scale * (sums[0] - 1 / scale)) ** power)
        else:
            others += [x**power for x in bases]
    return sympy.Mul(*others)


def _fewest_signs(product: Any) -> Any:
    """-(x - y)/z as (y - x)/z, and x/(-y - z) as -x/(y + z)."""
    negative, factors = product.could_extract_minus_sign(), []
    for factor in sympy.Mul.make_args(-product if negative else product):
        base, power = factor.as_base_exp()
        minus = [x.could_extract_minus_sign() for x in base.args] if base.is_Add and power.is_odd else []
        if minus and (all(minus) or (negative and 2 * sum(minus) >= len(minus))):
            factor, negative = (-base) ** power, not negative
        factors.append(factor)
    return sympy.Mul(-1 if negative else 1, *factors)


def _multiplied_out(expr: Any) -> Any:
    rational, back = masked(expr)
    return sympy.expand_mul(rational).xreplace(back) if most_terms(rational) <= 50 else expr


def _shortest(*forms: Any) -> Any:
    return min(forms, key=sympy.count_ops)


@lru_cache(maxsize=4096)
def tidy(expr: Any) -> Any:
    """An equal expression that is no longer. Integrals and sums are left as they are."""
    if not isinstance(expr, sympy.Expr) or expr.is_Atom or isinstance(expr, sympy.Indexed):
        return expr
    if not isinstance(expr, sympy.Add | sympy.Mul | sympy.Pow | sympy.exp | sympy.log | sympy.LambertW):
        return expr
    expr = expr.func(*map(tidy, expr.args))
    if expr.is_Mul:
        expr = _gathered(expr)
    if expr.is_Add or expr.is_Mul:
        expr = _shortest(expr, factored(expr), _multiplied_out(expr))
    return _fewest_signs(expr) if expr.is_Mul else expr
