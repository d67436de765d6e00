"""Numbers from the catalogue's formulae.

Each integral in a formula goes to the one integral of `numeric`, each symbol that is not given goes to the
record that defines it, and what is left is lambdified.
"""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy
from sympy.core.function import AppliedUndef

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import definition, formula
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.exact import Bound, bound
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, convert

#: Symbols to numbers, and expressions in age such as `p(a)` or `p(a)*phi(a)` to an `AgeFunction`.
Given = Mapping[Any, Any]

_OPAQUE = (sympy.Symbol, sympy.Integral, AppliedUndef, sympy.Derivative, sympy.Subs)
#: A product that would multiply out to more terms than this is integrated as it stands.
_MOST_TERMS = 1024


class Evaluator:
    """Evaluates formulae at one precision, from given numbers and functions of age.

    `Evaluator(ctx, {s.r: rate, s.p(s.a): survivorship})("II.1")` is the birth rate. Give ages as Fractions.
    """

    def __init__(self, ctx: Context, given: Given) -> None:
        self.ctx, self.given = ctx, given
        self._found: dict[sympy.Basic, Value] = {}

    def at(self, given: Given) -> "Evaluator":
        """An evaluator with more given, or with some of it changed."""
        return Evaluator(self.ctx, {**self.given, **given})

    def __call__(self, what: str | sympy.Expr) -> Value:
        """The value of an expression, or of the right side of the formula with this id."""
        expr = formula(what).value if isinstance(what, str) else what
        if isinstance(expr, _OPAQUE):
            if expr not in self._found:
                self._found[expr] = self._part(expr)
            return self._found[expr]
        parts, stand_ins, outline = outline_of(expr)
        return for_mpmath(self.ctx, stand_ins, outline)(*map(self, parts))

    def _part(self, part: sympy.Expr) -> Value:
        if part in self.given and not isinstance(self.given[part], AgeFunction):
            return convert(self.ctx, self.given[part])
        if isinstance(part, sympy.Integral):
            return self._integral(part)
        if isinstance(part, sympy.Derivative | sympy.Subs):
            derivative, age = (
                (part.expr, part.point[0]) if isinstance(part, sympy.Subs) else (part, part.variables[0])
            )
            density = self._function(derivative.expr.func(s.a))
            for _ in derivative.variables:
                density = density.slope
            return density.value(self.ctx, self._argument(age))
        applied = isinstance(part, AppliedUndef)
        if applied and part.func(s.a) in self.given:
            return self._function(part.func(s.a)).value(self.ctx, self._argument(part.args[0]))
        record = definition(part.func if applied else part)
        if record is None:
            raise InputError(f"No value is known for {part}. Give it one, or use a formula without it.")
        changed = {
            name: self._argument(argument)
            for name, argument in zip(record.equation.lhs.args, part.args, strict=True)
            if name != argument
        }
        return (self.at(changed) if changed else self)(record.value)

    def _argument(self, expr: Any) -> Value:
        """An exact value where there is one, so that an age falls on the right side of a break."""
        exact_values = {
            x: sympy.S(self.given[x])
            for x in expr.free_symbols
            if isinstance(self.given.get(x), int | Fraction)
        }
        number = sympy.S(expr.xreplace(exact_values))
        return bound(number) if number.is_Rational else self(expr)

    def _function(self, key: sympy.Expr) -> AgeFunction:
        if isinstance(self.given.get(key), AgeFunction):
            found: AgeFunction = self.given[key]
            return found
        if isinstance(key, sympy.Mul):
            first, rest = key.as_two_terms()
            return self._function(first) * self._function(rest)
        raise InputError(f"No schedule is known for {key}. Give one, or use a formula without it.")

    def _limit(self, limit: sympy.Expr, widest: Bound) -> Bound:
        if limit.is_infinite or (limit in (s.u, s.v, s.omega) and limit not in self.given):
            return widest
        return bound(self._argument(limit))

    def _integral(self, integral: sympy.Integral) -> Value:
        _, lower, upper = integral.limits[0]
        ages = self._limit(lower, -math.inf), self._limit(upper, math.inf)
        return self.ctx.fsum(
            self(term.constant)
            * self._function(term.function).between(*ages).integral(self.ctx, self(term.rate), term.power)
            for term in terms_of(integral)
        )


@lru_cache(maxsize=2048)
def outline_of(expr: sympy.Expr) -> tuple[tuple[sympy.Expr, ...], tuple[sympy.Symbol, ...], sympy.Expr]:
    """An expression's symbols, integrals and applied functions; a stand-in for each; and the arithmetic on them."""
    parts: dict[sympy.Expr, sympy.Symbol] = {}
    walk = sympy.preorder_traversal(expr)
    for part in walk:
        if isinstance(part, _OPAQUE):
            parts.setdefault(part, sympy.Dummy())
            walk.skip()
    return tuple(parts), tuple(parts.values()), expr.xreplace(parts)


@dataclass(frozen=True)
class IntegrandTerm:
    """constant × a^power e^{-rate a} function(a): the shape that the one integral takes."""

    constant: sympy.Expr
    power: int
    rate: sympy.Expr
    function: sympy.Expr


@lru_cache(maxsize=2048)
def terms_of(integral: sympy.Integral) -> tuple[IntegrandTerm, ...]:
    """The integrand as a sum of terms of the standard shape."""
    variable, terms = integral.limits[0][0], []
    for term in _multiplied_out(integral.function, variable):
        constant, power, rate, function = sympy.S.One, 0, sympy.S.Zero, sympy.S.One
        for factor in sympy.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if variable not in factor.free_symbols:
                constant *= factor
            elif base == variable and exponent.is_Integer and exponent > 0:
                power += int(exponent)
            elif base == sympy.E and is_linear(exponent, variable):
                rate -= exponent.diff(variable)
                constant *= sympy.exp(exponent.xreplace({variable: 0}))
            elif variable != s.a and s.a in factor.free_symbols:
                raise InputError(f"The factor {factor} holds two ages. Substitute a number for a first.")
            else:
                function *= factor.xreplace({variable: s.a})
        terms.append(IntegrandTerm(constant, power, rate, function))
    return tuple(terms)


def is_linear(expr: Any, variable: sympy.Symbol) -> bool:
    """Whether it is a straight line in the variable. A constant slope is not enough: a staircase has one too."""
    return bool(expr.is_polynomial(variable)) and not expr.diff(variable).has(variable)


def _multiplied_out(expr: Any, variable: sympy.Symbol) -> list[Any]:
    """The terms, by the distributive law alone. sympy's `expand` would move e^{-ra} into a denominator."""
    if variable not in expr.free_symbols:
        return [expr]
    if expr.is_Add:
        return [term for part in expr.args for term in _multiplied_out(part, variable)]
    base, power = expr.as_base_exp()
    if expr.is_Mul:
        factors = [_multiplied_out(x, variable) for x in expr.args]
    elif base.is_Add and power.is_Integer and power > 0:
        factors = [_multiplied_out(base, variable)] * int(power)
    else:
        return [expr]
    if math.prod(map(len, factors)) > _MOST_TERMS:
        return [expr]
    return list(sympy.Add.make_args(sympy.Add(*itertools.starmap(sympy.Mul, itertools.product(*factors)))))
