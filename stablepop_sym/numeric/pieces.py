"""The terms that functions of age are made of: polynomial pieces, expression pieces and point masses."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import TypeAlias

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE, closed_transform
from stablepop_sym.numeric.exact import Bound, exact, symbolic
from stablepop_sym.numeric.precision import Context, Value, convert

Coefficients: TypeAlias = tuple[Fraction, ...]

_MOST_TERMS = 1000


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
class PolynomialPiece:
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
class ExpressionPiece:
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
        return _growth_at_high_ages(self.expr) if self.upper == math.inf else -math.inf

    def between(self, lower: Bound, upper: Bound) -> "ExpressionPiece":
        return ExpressionPiece(lower, upper, self.expr)

    def value(self, ctx: Context, age: Value) -> Value:
        if isinstance(age, Fraction) and age in (self.lower, self.upper):
            return convert(ctx, self.limit(age))
        return for_mpmath(ctx, (AGE,), self.expr)(age)

    def limit(self, age: Fraction) -> sympy.Expr:
        """The exact value at an age, from inside the piece."""
        value: sympy.Expr = self.expr.xreplace({AGE: symbolic(age)})
        if value.has(sympy.nan, sympy.zoo, sympy.AccumBounds):
            value = sympy.limit(self.expr, AGE, symbolic(age), "-" if age == self.upper else "+")
        return value

    def derivative(self) -> "list[Piece]":
        return pieces_of(self.expr.diff(AGE), self.lower, self.upper)

    def scaled(self, factor: sympy.Expr) -> "ExpressionPiece":
        return ExpressionPiece(self.lower, self.upper, self.expr * factor)


@lru_cache(maxsize=256)
def _growth_at_high_ages(expr: sympy.Expr) -> Bound:
    """The limit of ln f(a) / a."""
    age = sympy.Dummy(positive=True)
    logarithm = sympy.expand_log(
        sympy.log(sympy.factor_terms(sympy.powsimp(expr.xreplace({AGE: age})))), force=True
    )
    try:
        growth = sympy.limit(sympy.expand_mul(logarithm / age), age, sympy.oo)
    except (NotImplementedError, ValueError, TypeError, sympy.PoleError):
        growth = sympy.nan
    if growth.is_Rational:
        return exact(growth)
    if growth.is_extended_real and growth.is_number and not growth.has(sympy.AccumBounds, sympy.Limit):
        return float(growth) if growth.is_infinite else exact(float(growth))
    raise InputError(
        f"Cannot tell how fast {expr} dies away at high ages. Give it a last age, as in @0..120."
    )


@dataclass(frozen=True)
class PointMass:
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
    return [ExpressionPiece(first.lower, first.upper, first.expr * second.expr)]


def pieces_of(expr: sympy.Expr, lower: Bound, upper: Bound) -> list[Piece]:
    """A smooth expression as polynomial pieces where it is a sum of them, and otherwise as it stands."""
    if expr == 0:
        return []
    if not isinstance(lower, Fraction) or _expanded_size(expr) > _MOST_TERMS:
        if len(humps := _mixture(expr)) > 1:
            return [piece for hump in humps for piece in pieces_of(hump, lower, upper)]
        return [ExpressionPiece(lower, upper, expr)]
    t = sympy.Dummy(real=True)
    found: dict[tuple[Fraction, sympy.Expr], dict[int, Fraction]] = {}
    for term in sympy.Add.make_args(sympy.expand(expr.xreplace({AGE: t + symbolic(lower)}))):
        constant, varying = term.as_independent(t, as_Add=False)
        rate = sympy.expand(sympy.powsimp(varying.diff(t) / varying))
        rate, degree = rate.coeff(t, 0), rate.coeff(t, -1)
        if not (rate.is_Rational and degree.is_Integer):
            return [ExpressionPiece(lower, upper, expr)]
        number, scale = constant.as_coeff_Mul(rational=True)
        by_degree = found.setdefault((exact(rate), scale), {})
        by_degree[int(degree)] = by_degree.get(int(degree), Fraction(0)) + exact(number)
    return [
        PolynomialPiece(lower, upper, tuple(terms.get(j, Fraction(0)) for j in range(max(terms) + 1)), *key)
        for key, terms in found.items()
        if any(terms.values())
    ]


def _mixture(expr: sympy.Expr) -> list[sympy.Expr]:
    """The terms of a sum of humps. Each is integrated on its own scale, so a narrow or distant one is not missed."""
    for factor in sympy.Mul.make_args(expr):
        terms = sympy.Add.make_args(factor)
        # Terms of mixed sign may diverge one by one although their sum does not.
        if len(terms) > 1 and _expanded_size(factor) > _MOST_TERMS and all(map(_looks_positive, terms)):
            return [expr / factor * term for term in terms]
    return [expr]


def _looks_positive(term: sympy.Expr) -> bool:
    return not term.could_extract_minus_sign() and not any(
        x.has(AGE) for x in term.atoms(sympy.log, sympy.sin, sympy.cos)
    )


def _expanded_size(expr: sympy.Basic) -> float:
    """A bound on the terms that expansion gives; infinite unless each is a power times an exponential."""
    if not expr.has(AGE):
        return 1
    if isinstance(expr, sympy.Expr) and expr.is_polynomial(AGE):
        return float(_degree(expr) + 1)
    if isinstance(expr, sympy.exp):
        return 1 if expr.exp.is_polynomial(AGE) and _degree(expr.exp) == 1 else math.inf
    if isinstance(expr, sympy.Pow):
        whole = expr.exp.is_Integer and 0 < expr.exp <= 20
        return _expanded_size(expr.base) ** int(expr.exp) if whole else math.inf
    if isinstance(expr, sympy.Add | sympy.Mul):
        sizes = map(_expanded_size, expr.args)
        return min(sum(sizes) if expr.is_Add else math.prod(sizes), 1e9)
    return math.inf


def _degree(polynomial: sympy.Basic) -> int:
    """An upper bound on the degree, found without expanding."""
    if not polynomial.has(AGE):
        return 0
    if isinstance(polynomial, sympy.Pow):
        return _degree(polynomial.base) * int(polynomial.exp)
    degrees = [_degree(part) for part in polynomial.args] or [1]
    return sum(degrees) if polynomial.is_Mul else max(degrees)
