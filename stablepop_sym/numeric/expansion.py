"""An expression as a sum of polynomials times exponentials, in exact arithmetic.

The rules are our own, and give up on whatever they do not know. sympy's `expand` may move an exponential into a
denominator, after which `coeff` answers 0.
"""

from fractions import Fraction
from functools import reduce
from typing import Any, TypeAlias

import sympy
from flint import fmpq, fmpq_poly

from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.exact import exact, symbolic
from stablepop_sym.numeric.powers import power, substituted, times

#: Σ scale × P(t) × e^{rate t}: each P under its rate and its scale, which is 1 or irrational.
Expansion: TypeAlias = dict[tuple[Fraction, sympy.Expr], Any]

_MOST_TERMS = 1000
#: Beyond this the terms of a power cancel more than they are worth.
_HIGHEST_POWER_OF_SUM = 20
_PLAIN = Fraction(0), sympy.S.One


class _OtherFormError(Exception):
    """The expression is not such a sum, or too long a one."""


def expansion(expr: sympy.Expr, origin: Fraction) -> Expansion | None:
    """The terms of an expression in t = `AGE` - origin. None if it is not of this form."""
    try:
        return _expanded(expr, origin)
    except _OtherFormError:
        return None


def polynomial_of(expr: sympy.Expr) -> Any | None:
    """The expression as a polynomial in `AGE` with rational coefficients, if it is one."""
    terms = expansion(expr, Fraction(0))
    return terms.get(_PLAIN, fmpq_poly()) if terms is not None and set(terms) <= {_PLAIN} else None


def fraction(number: Any) -> Fraction:
    """One of FLINT's rationals as Python's."""
    return Fraction(int(number.p), int(number.q))


def _expanded(expr: Any, origin: Fraction) -> Expansion:
    if not expr.has(AGE):
        return _sum(
            [_term(Fraction(0), substituted(part), fmpq_poly([1])) for part in sympy.Add.make_args(expr)]
        )
    if expr == AGE:
        return {_PLAIN: fmpq_poly([fmpq(origin.numerator, origin.denominator), 1])}
    if expr.is_Add:
        return _sum([_expanded(part, origin) for part in expr.args])
    if expr.is_Mul:
        return reduce(_product, (_expanded(part, origin) for part in expr.args))
    if isinstance(expr, sympy.exp):
        return _exponential(_expanded(expr.exp, origin))
    if expr.is_Pow and expr.exp.is_Integer and 0 < expr.exp <= _MOST_TERMS:
        base = _expanded(expr.base, origin)
        if expr.exp <= _HIGHEST_POWER_OF_SUM or not any(rate for rate, _ in base):
            return reduce(_product, [base] * int(expr.exp))
    raise _OtherFormError


def _term(rate: Fraction, constant: Any, polynomial: Any) -> Expansion:
    number, scale = constant.as_coeff_Mul(rational=True)
    return {(rate, scale): polynomial * fmpq(int(number.p), int(number.q))}


def _sum(parts: list[Expansion]) -> Expansion:
    total: Expansion = {}
    for part in parts:
        for key, polynomial in part.items():
            total[key] = total.get(key, 0) + polynomial
    if sum(polynomial.length() for polynomial in total.values()) > _MOST_TERMS:
        raise _OtherFormError
    return {key: polynomial for key, polynomial in total.items() if polynomial.length()}


def _product(left: Expansion, right: Expansion) -> Expansion:
    if len(left) * len(right) > _MOST_TERMS:
        raise _OtherFormError
    return _sum(
        [
            _term(rate + other_rate, times([scale, other_scale]), polynomial * other)
            for (rate, scale), polynomial in left.items()
            for (other_rate, other_scale), other in right.items()
        ]
    )


def _exponential(exponent: Expansion) -> Expansion:
    """The exponential of a straight line with a rational slope."""
    if any(key[0] or line.degree() > int(key == _PLAIN) for key, line in exponent.items()):
        raise _OtherFormError
    level = sympy.Add(*(scale * symbolic(fraction(line[0])) for (_, scale), line in exponent.items()))
    slope = fraction(exponent[_PLAIN][1]) if _PLAIN in exponent else exact(0)
    return _term(slope, power(sympy.E, level), fmpq_poly([1]))
