"""The terms that functions of age are made of: polynomial pieces, expression pieces and point masses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, TypeAlias

import sympy
from flint import fmpq

from stablepop_sym.numeric.asymptotics import growth_at_high_ages, limit_at
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE, closed_transform
from stablepop_sym.numeric.confirming import agree, places_between
from stablepop_sym.numeric.exact import Bound, exact, symbolic
from stablepop_sym.numeric.expansion import expansion, fraction
from stablepop_sym.numeric.intervals import derivative
from stablepop_sym.numeric.powers import times
from stablepop_sym.numeric.precision import Context, Value, convert
from stablepop_sym.numeric.unpickling import HoldsExpressions

Coefficients: TypeAlias = tuple[Fraction, ...]

_MOST_HUMPS = 128
_MOST_CANCELLED = 10**7


def multiply(left: Sequence[Fraction], right: Sequence[Fraction]) -> Coefficients:
    """The product of two polynomials, each given from its constant term up."""
    product = [Fraction(0)] * (len(left) + len(right) - 1)
    for i, x in enumerate(left):
        for j, y in enumerate(right):
            product[i + j] += x * y
    return tuple(product)


def shift(coefficients: Sequence[Fraction], by: Fraction) -> Coefficients:
    """The coefficients of P(t + by)."""
    moved = list(coefficients)
    for stop in range(len(moved) - 1 if by else 0):
        for j in range(len(moved) - 2, stop - 1, -1):
            moved[j] += by * moved[j + 1]
    return tuple(moved)


@dataclass(frozen=True, eq=False)
class PolynomialPiece(HoldsExpressions):
    """scale × P(t) × e^{rate t} with t = a - lower, on lower ≤ a < upper. Every table is made of these."""

    lower: Fraction
    upper: Bound
    coefficients: Coefficients
    rate: Fraction = Fraction(0)
    scale: sympy.Expr = sympy.S.One

    @cached_property
    def expr(self) -> sympy.Expr:
        t = AGE - symbolic(self.lower)
        polynomial = sympy.Add(*(symbolic(c) * t**j for j, c in enumerate(self.coefficients)))
        expr: sympy.Expr = self.scale * polynomial * sympy.exp(symbolic(self.rate) * t)
        return expr

    @property
    def abscissa(self) -> Bound:
        return self.rate if self.upper == math.inf else -math.inf

    def between(self, lower: Fraction, upper: Bound) -> "PolynomialPiece":
        step = lower - self.lower
        scale = self.scale * sympy.exp(symbolic(self.rate * step)) if self.rate and step else self.scale
        return PolynomialPiece(lower, upper, shift(self.coefficients, step), self.rate, scale)

    def value(self, ctx: Context, age: Value) -> Value:
        t = convert(ctx, age - self.lower) if isinstance(age, Fraction) else age - convert(ctx, self.lower)
        polynomial = ctx.polyval([convert(ctx, c) for c in reversed(self.coefficients)], t)
        return convert(ctx, self.scale) * polynomial * ctx.exp(convert(ctx, self.rate) * t)

    def limit(self, age: Fraction) -> sympy.Expr:
        """The exact value at an age, from inside the piece."""
        there = self.between(age, self.upper)
        value: sympy.Expr = there.scale * symbolic(there.coefficients[0])
        return value

    def derivative(self) -> "list[Piece]":
        higher = (*self.coefficients[1:], Fraction(0))
        slope = [self.rate * c + (j + 1) * higher[j] for j, c in enumerate(self.coefficients)]
        while slope and not slope[-1]:
            slope.pop()
        return [replace(self, coefficients=tuple(slope))] if slope else []

    def scaled(self, factor: sympy.Expr) -> "PolynomialPiece":
        if factor.is_Rational:
            return replace(self, coefficients=multiply(self.coefficients, [exact(factor)]))
        return replace(self, scale=self.scale * factor)


@dataclass(frozen=True, eq=False)
class ExpressionPiece(HoldsExpressions):
    """Any expression in `AGE` that is smooth strictly inside lower < a < upper."""

    lower: Bound
    upper: Bound
    expr: sympy.Expr

    @cached_property
    def transform(self) -> sympy.Expr | None:
        """The integral of e^{-ra} times the piece as an expression in `RATE`, where a closed form is known."""
        return closed_transform(self.expr, symbolic(self.lower), symbolic(self.upper))

    @cached_property
    def abscissa(self) -> Bound:
        """The integral converges where the real part of r is above this."""
        return growth_at_high_ages(self.expr) if self.upper == math.inf else -math.inf

    def between(self, lower: Bound, upper: Bound) -> "ExpressionPiece":
        return ExpressionPiece(lower, upper, self.expr)

    def value(self, ctx: Context, age: Value) -> Value:
        if isinstance(age, Fraction) and age in (self.lower, self.upper):
            return convert(ctx, self.limit(age))
        return for_mpmath(ctx, (AGE,), self.expr)(age)

    def limit(self, age: Fraction) -> sympy.Expr:
        """The exact value at an age, from inside the piece."""
        return limit_at(self.expr, age, -1 if age == self.upper else 1)

    def derivative(self) -> "list[Piece]":
        return pieces_of(derivative(self.expr, AGE), self.lower, self.upper)

    def scaled(self, factor: sympy.Expr) -> "ExpressionPiece":
        return ExpressionPiece(self.lower, self.upper, self.expr * factor)


@dataclass(frozen=True)
class PointMass(HoldsExpressions):
    """A weight that sits at one age."""

    age: Fraction
    weight: sympy.Expr


Piece: TypeAlias = PolynomialPiece | ExpressionPiece


def clip(piece: Piece, lower: Bound, upper: Bound) -> Piece | None:
    """The part of a piece between two ages, if there is one."""
    start, end = max(piece.lower, lower), min(piece.upper, upper)
    if start >= end:
        return None
    if (start, end) == (piece.lower, piece.upper):
        return piece
    return (
        piece.between(Fraction(start), end) if start != -math.inf else ExpressionPiece(start, end, piece.expr)
    )


def product(left: Piece, right: Piece) -> list[Piece]:
    """The product of two pieces, on the ages that they share."""
    first, second = clip(left, right.lower, right.upper), clip(right, left.lower, left.upper)
    if first is None or second is None:
        return []
    if isinstance(first, PolynomialPiece) and isinstance(second, PolynomialPiece):
        coefficients = multiply(first.coefficients, second.coefficients)
        rate, scale = first.rate + second.rate, first.scale * second.scale
        return [PolynomialPiece(first.lower, first.upper, coefficients, rate, scale)]
    return [ExpressionPiece(first.lower, first.upper, times([first.expr, second.expr]))]


def pieces_of(expr: sympy.Expr, lower: Bound, upper: Bound) -> list[Piece]:
    """A smooth expression as polynomial pieces and humps, if these add up to it again. Otherwise as it stands."""
    if expr == 0:
        return []
    pieces = [piece for hump in humps_of(expr) for piece in _polynomial_pieces(hump, lower, upper)]
    # Unevaluated, so that each piece is worked out as it is.
    total = sympy.Add(*(piece.expr for piece in pieces), evaluate=False)
    if total == expr or agree(total, expr, AGE, places_between(lower, upper)):
        return pieces
    return [ExpressionPiece(lower, upper, expr)]


def _polynomial_pieces(expr: sympy.Expr, lower: Bound, upper: Bound) -> list[Piece]:
    if not isinstance(lower, Fraction) or (terms := expansion(expr, lower)) is None:
        return [ExpressionPiece(lower, upper, expr)]
    # A product such as (a - 15)^29 (50 - a)^49 keeps its digits as it stands, and loses dozens when multiplied out.
    is_factored = all(len(part.args) == 2 for part in expr.atoms(sympy.Add))
    if (
        is_factored
        and upper != math.inf
        and any(_cancels(x, Fraction(upper - lower)) for x in terms.values())
    ):
        return [ExpressionPiece(lower, upper, expr)]
    return [PolynomialPiece(lower, upper, tuple(map(fraction, x.coeffs())), *key) for key, x in terms.items()]


def _cancels(polynomial: Any, width: Fraction) -> bool:
    """Whether its terms dwarf its values, from 0 to `width`."""
    top = sum(abs(fraction(c)) * width**j for j, c in enumerate(polynomial.coeffs()))
    step = fmpq(width.numerator, 16 * width.denominator)
    return bool(top > _MOST_CANCELLED * max(abs(fraction(polynomial(k * step))) for k in range(17)))


def humps_of(expr: sympy.Expr, most: int = _MOST_HUMPS) -> list[sympy.Expr]:
    """The terms of a sum of humps. Each is integrated on its own scale, so a narrow or distant one is not missed."""
    factors = sympy.Mul.make_args(expr)
    for index, factor in enumerate(factors):
        terms = sympy.Add.make_args(factor)
        # Terms of mixed sign may diverge one by one although their sum does not.
        if (
            1 < len(terms) <= most
            and all(map(_looks_positive, terms))
            and expansion(factor, Fraction(0)) is None
        ):
            others = (*factors[:index], *factors[index + 1 :])
            return [hump for term in terms for hump in humps_of(times([*others, term]), most // len(terms))]
    return [expr]


def _looks_positive(term: sympy.Expr) -> bool:
    return not term.could_extract_minus_sign() and not any(
        x.has(AGE) for x in term.atoms(sympy.log, sympy.sin, sympy.cos)
    )
