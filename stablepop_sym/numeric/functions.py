"""Functions of age: a sum of pieces on intervals, plus point masses."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.numeric import integral
from stablepop_sym.numeric.balls import ball, ball_precision, bits_of
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import settled
from stablepop_sym.numeric.exact import Bound, exact, plain, symbolic
from stablepop_sym.numeric.pieces import (
    ExpressionPiece,
    Piece,
    PointMass,
    PolynomialPiece,
    clip,
    pieces_of,
    product,
)
from stablepop_sym.numeric.precision import Context, Value, convert, memo
from stablepop_sym.numeric.splitting import point_masses, smooth_parts
from stablepop_sym.result import Stored


@dataclass(frozen=True, eq=False)
class AgeFunction(Stored):
    """Survivorship, net maternity, deaths or a census. It is zero outside its pieces; overlapping ones add."""

    pieces: tuple[Piece, ...] = ()
    masses: tuple[PointMass, ...] = ()
    #: The same pieces as they were written. Multiplied out, a high power would cancel in a product with a law.
    written: tuple[Piece, ...] | None = field(default=None, repr=False)
    _parts: dict[tuple[Bound, Bound], "AgeFunction"] = field(default_factory=dict, init=False, repr=False)

    @classmethod
    def of(cls, expr: sympy.Expr, lower: Bound = Fraction(0), upper: Bound = math.inf) -> "AgeFunction":
        """An expression in `AGE` between two ages, split at every break. `DiracDelta` gives a point mass."""
        density, masses = point_masses(expr)
        pieces: list[Piece] = []
        written: list[Piece] = []
        for part, start, end in smooth_parts(density, lower, upper):
            pieces += (found := pieces_of(part, start, end))
            is_multiplied_out = found and all(isinstance(piece, PolynomialPiece) for piece in found)
            written += [ExpressionPiece(start, end, part)] if is_multiplied_out else found
        inside = tuple(PointMass(*mass) for mass in masses if lower <= mass[0] <= upper)
        return cls(tuple(pieces), inside, tuple(written))

    def __bool__(self) -> bool:
        return bool(self.pieces or self.masses)

    @cached_property
    def breaks(self) -> tuple[Bound, ...]:
        """The ends of the pieces and the ages of the masses, in order."""
        ends = {end for piece in self.pieces for end in (piece.lower, piece.upper)}
        return tuple(sorted(ends | {mass.age for mass in self.masses}))

    @cached_property
    def abscissa(self) -> Bound:
        """The integral converges where the real part of r is above this."""
        return max((piece.abscissa for piece in self.pieces), default=-math.inf)

    @cached_property
    def exact_total(self) -> Fraction | None:
        """The integral at r = 0, where it is plainly rational."""
        weights = [mass.weight for mass in self.masses]
        if not all(weight.is_Rational for weight in weights):
            return None
        total = sum(map(exact, weights), Fraction(0))
        for piece in self.pieces:
            if not isinstance(piece, PolynomialPiece) or piece.scale != 1:
                return None
            powers = list(enumerate(piece.coefficients, 1))
            if isinstance(piece.upper, Fraction) and not piece.rate:
                total += sum(c * (piece.upper - piece.lower) ** n / n for n, c in powers)
            elif piece.upper == math.inf and piece.rate < 0:
                total += sum(c * math.factorial(n - 1) / (-piece.rate) ** n for n, c in powers)
            else:
                return None
        return total

    def moments(self, ctx: Context, rate: Value, order: int, *, continued: bool = False) -> list[Value]:
        """∫ a^k e^{-ra} f(a) da for k = 0 to `order`.

        Outside the half-plane of convergence this raises `DivergenceError`, unless `continued` asks for the
        analytic continuation of the closed forms.
        """
        rate = convert(ctx, rate)
        if not continued:
            self._check_convergence(ctx, rate)
        recent = memo(ctx, self)
        if len(recent.get(rate, ())) <= order:
            if len(recent) > 32:
                recent.clear()
            try:
                recent[rate] = integral.moments(ctx, self.pieces, self.masses, rate, order)
            except ZeroDivisionError:
                raise self._divergence(ctx, rate) from None
        return list(recent[rate][: order + 1])

    def integral(self, ctx: Context, rate: Value = 0, power: int = 0) -> Value:
        """∫ a^power e^{-ra} f(a) da over all ages. Use `between` first for a range of ages."""
        return self.moments(ctx, rate, power)[power]

    def _check_convergence(self, ctx: Context, rate: Value) -> None:
        for piece in self.pieces:
            if piece.upper == math.inf:
                margin = rate.real - convert(ctx, piece.abscissa)
                # On the line itself a power-law tail may still converge; quadrature finds out.
                if margin < 0 or (margin == 0 and isinstance(piece, PolynomialPiece)):
                    raise self._divergence(ctx, rate)

    def _divergence(self, ctx: Context, rate: Value) -> DivergenceError:
        return DivergenceError(
            f"The integral over all ages diverges at r = {ctx.nstr(rate, 6)}: the schedule dies away too slowly, "
            f"and needs r above {plain(self.abscissa)}. Give it a last age, as in @0..120."
        )

    def value(self, ctx: Context, age: Value) -> Value:
        """The density at an age; at a jump, the value just after it. Point masses have none."""
        if isinstance(age, int | Fraction):
            age = Fraction(age)
            inside = [piece for piece in self.pieces if piece.lower <= age < piece.upper]
        else:
            inside = [p for p in self.pieces if convert(ctx, p.lower) <= age < convert(ctx, p.upper)]
        return ctx.fsum(piece.value(ctx, age) for piece in inside)

    def exact_value(self, age: Fraction) -> sympy.Expr:
        """`value` as a sympy number."""
        return settled(
            sympy.Add(*(piece.limit(age) for piece in self.pieces if piece.lower <= age < piece.upper))
        )

    def between(self, lower: Bound, upper: Bound) -> "AgeFunction":
        """The function on lower ≤ a < upper, and zero elsewhere."""
        if not self or (lower <= self.breaks[0] and (upper > self.breaks[-1] or upper == math.inf)):
            return self
        if (lower, upper) not in self._parts:
            pieces = tuple(filter(None, (clip(piece, lower, upper) for piece in self.pieces)))
            masses = tuple(mass for mass in self.masses if lower <= mass.age < upper)
            self._parts[lower, upper] = AgeFunction(pieces, masses)
        return self._parts[lower, upper]

    def scaled(self, factor: sympy.Expr | Fraction | int) -> "AgeFunction":
        """The function times a constant."""
        by = symbolic(factor)
        pieces = tuple(piece.scaled(by) for piece in self.pieces)
        masses = tuple(PointMass(mass.age, mass.weight * by) for mass in self.masses)
        return AgeFunction(pieces, masses) if by != 0 else AgeFunction()

    def __add__(self, other: "AgeFunction") -> "AgeFunction":
        return AgeFunction(self.pieces + other.pieces, self.masses + other.masses)

    def __mul__(self, other: "AgeFunction") -> "AgeFunction":
        if self.masses and other.masses:
            raise InputError("Two sets of point masses cannot be multiplied. Use the step or smooth reading.")
        mine, theirs = self._factors_beside(other), other._factors_beside(self)
        pieces = [piece for left in mine for right in theirs for piece in product(left, right)]
        masses = [
            PointMass(mass.age, mass.weight * density.exact_value(mass.age))
            for points, density in ((self, other), (other, self))
            for mass in points.masses
        ]
        return AgeFunction(tuple(pieces), tuple(mass for mass in masses if mass.weight != 0))

    def _factors_beside(self, other: "AgeFunction") -> tuple[Piece, ...]:
        if self.written is None or any(isinstance(piece, PolynomialPiece) for piece in other.pieces):
            return self.pieces
        return self.written

    @cached_property
    def slope(self) -> "AgeFunction":
        """The derivative inside the pieces, without the jumps."""
        return AgeFunction(tuple(part for piece in self.pieces for part in piece.derivative()))

    @cached_property
    def jumps(self) -> tuple[PointMass, ...]:
        """The rise of the density at each break, from zero at the first and to zero at the last."""
        rises: dict[Fraction, sympy.Expr] = defaultdict(lambda: sympy.S.Zero)
        for piece in self.pieces:
            for age, sign in ((piece.lower, 1), (piece.upper, -1)):
                if isinstance(age, Fraction):
                    rises[age] += sign * piece.limit(age)
        return tuple(PointMass(age, rise) for age in sorted(rises) if (rise := settled(rises[age])) != 0)

    @cached_property
    def expr(self) -> sympy.Expr:
        """The function as one sympy expression in `AGE`."""
        terms = [mass.weight * sympy.DiracDelta(AGE - symbolic(mass.age)) for mass in self.masses]
        for piece in self.pieces:
            inside = (symbolic(piece.lower) <= AGE) & (symbolic(piece.upper) > AGE)
            terms.append(sympy.Piecewise((piece.expr, inside), (0, True)))
        return sympy.Add(*terms)

    @cached_property
    def fineness(self) -> int:
        """How many digits span the least and the greatest of its constants and 1: what may hide in a sum of them."""
        return self._digits_spanned(per_power=False)

    @cached_property
    def fineness_of_scales(self) -> int:
        """The same, with (a/95)^200 counted for its 95. It is small only at some ages, and hides no whole figure."""
        return self._digits_spanned(per_power=True)

    def _digits_spanned(self, per_power: bool) -> int:
        exprs = [x.scale if isinstance(x, PolynomialPiece) else x.expr for x in self.pieces]
        exprs += [mass.weight for mass in self.masses]
        exprs += [symbolic(x.rate) for x in self.pieces if isinstance(x, PolynomialPiece)]
        parts = {part for expr in exprs for part in _constants(expr, per_power)}
        with ball_precision(64):
            sizes = [abs(bits_of(ball(part))) / degree for part, degree in parts]
        return min(
            math.ceil(max(filter(math.isfinite, sizes), default=0) * math.log10(2)),
            limits.DECIMAL_EXPONENT + 10,
        )

    @property
    def needs_quadrature(self) -> bool:
        """Whether any piece lacks a closed form."""
        return any(isinstance(piece, ExpressionPiece) and piece.transform is None for piece in self.pieces)


def _constants(expr: Any, per_power: bool, degree: float = 1) -> Iterator[tuple[sympy.Expr, float]]:
    """The fractions and powers of e in an expression, each with the degree of the power that it multiplies, or 1."""
    if expr.is_Rational or (isinstance(expr, sympy.exp) and expr.is_number):
        yield expr, degree
    powers = [x.exp for x in expr.args if x.is_Pow and x.base.has(AGE) and x.exp.is_number]
    degree = max([1, *map(float, powers)]) if per_power and expr.is_Mul else 1
    for part in expr.args:
        yield from _constants(part, per_power, degree)
