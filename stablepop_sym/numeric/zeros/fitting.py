"""A density with no closed transform, as polynomial panels with a bound on the difference.

The bound is on ∫ e^{-xa} |density - panels| da, so it holds at every imaginary part. A law can then be counted
and proved exactly as a table is.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any

import sympy
from flint import acb, arb, arb_mat, arb_poly, arb_series

from stablepop_sym.errors import PrecisionError, brief
from stablepop_sym.numeric.balls import (
    Ball,
    ball,
    ball_precision,
    bits_of,
    blur,
    encloses,
    for_balls,
    from_raw,
    midpoint,
)
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import agree, places_between
from stablepop_sym.numeric.exact import Bound, exact, symbolic
from stablepop_sym.numeric.pieces import ExpressionPiece
from stablepop_sym.numeric.powers import power as raised
from stablepop_sym.numeric.powers import substituted, times
from stablepop_sym.numeric.precision import context
from stablepop_sym.numeric.zeros.envelopes import envelope
from stablepop_sym.numeric.zeros.panels import Panel, chebyshev
from stablepop_sym.numeric.zeros.terms import UNBOUNDED, Box, Floats, Points, Sizes, power_of_two

_DEPTH = sympy.Symbol("depth", positive=True)
_MOST_PANELS = 6000
#: Radii of the discs tried in Cauchy's estimate, in half-widths of a panel.
_DISCS = (2.5, 4, 8, 16, 64)
#: The panel at a singular end is never integrated by parts, so it must weigh little beside the level.
_END_BITS = 5


class _NoFitError(Exception):
    """The panels did not close in on the density."""


class Fit:
    """Panels for one piece, within about 2^-bits of its transform at real parts from `left` on.

    They are fitted to the density times e^{-left × a}, which is what must be integrated there, and is the flatter.
    `slack` is the size, in bits, of the level that the transform is compared with. `age` is a typical age.
    """

    is_proved = True

    def __init__(self, piece: ExpressionPiece, bits: int, left: float, slack: float, age: float) -> None:
        self.piece, self.bits, self.left, self.slack = piece, bits - slack, left, slack
        self.panels: list[Panel] = []
        #: Spans of age, each with a bound on ∫ |density e^{-left × a} - panel| da over it.
        self.errors: list[tuple[Fraction, Fraction, Ball]] = []
        #: From an age on, |density| ≤ height × e^{slope (a - age)}.
        self.tail: tuple[Ball, Ball, Ball] | None = None
        #: The bits that cancel when the panels are summed.
        self.loss = 0.0
        if not isinstance(piece.lower, Fraction):
            raise _NoFitError
        with ball_precision(64):
            if isinstance(piece.upper, Fraction):
                self._cover(piece.lower, piece.upper)
                return
            start = piece.lower
            for _ in range(60):
                if start > 0 and self._ends_at(start):
                    return
                end = start + Fraction(power_of_two(max(age, float(start - piece.lower) / 2)))
                self._cover(start, end)
                start = end
        raise _NoFitError

    def _weight(self, lower: Fraction, upper: Fraction) -> float:
        """The bits of e^{-left × a} at its largest on a span."""
        return -self.left * float(upper if self.left < 0 else lower) / math.log(2)

    def _cover(self, lower: Fraction, upper: Fraction) -> None:
        spans = [(lower, upper)]
        smallest = (upper - lower) / 2 ** (20 * math.ceil(self.bits + abs(self._weight(lower, upper))) + 100)
        while spans:
            start, end = spans.pop()
            if not self._fits(start, end):
                inside = self.piece.lower < start and end < self.piece.upper
                stuck = inside and (end - start) * 2**40 < min(
                    start - self.piece.lower, self.piece.upper - end
                )
                if stuck or end - start < smallest or len(self.errors) > _MOST_PANELS:
                    raise _NoFitError
                spans += [((start + end) / 2, end), (start, (start + end) / 2)]

    def _fits(self, lower: Fraction, upper: Fraction) -> bool:
        for end, other in ((lower, upper), (upper, lower)):
            if end in self._singular_ends:
                power, smooth = _factored(self._flattened[0], end, other > end)
                if smooth is None:
                    return self._is_sliver(end, other - end)
                return self._expands(for_balls((AGE,), smooth), Panel(end, other - end, None, power))
        middle = Panel((lower + upper) / 2, (upper - lower) / 2, None)
        return self._expands(for_balls((AGE,), self._flattened[0]), middle)

    @cached_property
    def _flattened(self) -> tuple[sympy.Expr, Fraction]:
        return _without_slope(self.piece.expr, self.piece.lower, self.piece.upper)

    @cached_property
    def _density(self) -> Callable[[Ball], Ball]:
        return for_balls((AGE,), self.piece.expr)

    @cached_property
    def _singular_ends(self) -> list[Fraction]:
        ends = [end for end in (self.piece.lower, self.piece.upper) if isinstance(end, Fraction)]
        return [end for end in ends if _is_singular(self._density, end)]

    def _is_sliver(self, end: Fraction, length: Fraction) -> bool:
        """Whether the ages next to a singular end weigh so little that a bound on them will do."""
        # At the distance e^-v from the end, those ages are a tail in v.
        depth = math.nextafter(float((-ball(abs(length)).log()).lower()), 0)
        found = envelope(_stretched(self.piece.expr, end, length > 0), _DEPTH, depth) if depth > 0 else None
        if found is None or not found[1] < 0:
            return False
        ends = min(end, end + length), max(end, end + length)
        if bits_of(found[0] / found[1]) + self._weight(*ends) > -self.bits:
            return False
        discount = (-ball(ends[self.left < 0]) * self.left).exp()
        self.errors.append((*ends, -found[0] / found[1] * discount))
        return True

    def _expands(self, density: Callable[[Ball], Ball], span: Panel) -> bool:
        """Add the Taylor polynomial of a function on a span, if Cauchy's estimate shows that a short one will do."""

        slope = self._flattened[1] - Fraction(self.left)

        def function(age: Ball) -> Ball:
            return density(age) * (age * ball(slope)).exp()

        # Next to a singular end, the age must keep the digits of its distance from that end.
        lost = max(0, math.ceil(bits_of(ball(span.origin) / ball(span.half)))) if span.origin else 0
        with ball_precision(64 + lost):
            middle, radius = ball(span.origin), abs(ball(span.half))
            height = 1 if span.power is None else radius ** ball(span.power)
            area = 2 * radius if span.power is None else height * radius / ball(span.power + 1)
            weight = bits_of(area)
            count, disc, largest = math.inf, 0.0, None
            for wider in _DISCS:
                side = arb(0, radius * wider)
                bound = acb(function(acb(middle + side, side))).abs_upper()
                needed = (bits_of(bound) + weight + self.bits + 1) / math.log2(wider)
                if not needed < count:
                    break
                count, disc, largest = needed, wider, bound
            if largest is None:
                return False
            size = max(bits_of(function(middle + radius * v)) for v in (-1, 0, 1)) + weight
        if count > 0 and span.power is not None and size > self.slack - _END_BITS:
            return False
        if count > 1.1 * (self.bits + max(size, 0)) + 24:
            return False
        terms = math.ceil(max(count, 0))
        error = largest / arb(disc) ** terms / (1 - 1 / arb(disc))
        if terms:
            self.loss = max(self.loss, size - self.slack)
            bits = math.ceil(self.bits + max(size, 0)) + lost + 40
            # The series of a steep law, or of a sum that cancels, loses many bits. How many shows only in the result.
            for guard in (terms // 8, terms, 4 * terms, 16 * terms + 256):
                with ball_precision(bits + guard, terms):
                    series = function(arb_series([ball(span.origin), ball(span.half)])) + arb_series([])
                    if bits_of(sum((c.rad() for c in series.coeffs()), arb(0))) < -self.bits - weight:
                        break
            else:
                return False
            with ball_precision(bits + guard):
                coefficients, spare = series.coeffs(), error + arb(2) ** math.floor(-self.bits - weight)
                # Cauchy's estimate is generous, so the last coefficients seldom count.
                while coefficients and (more := error + abs(coefficients[-1])) < spare:
                    error = more
                    coefficients.pop()
                if span.power is not None:
                    height = abs(ball(span.half)) ** ball(span.power)
                    coefficients = [c * height for c in coefficients]
                error += sum(c.rad() for c in coefficients) / height
                shape = arb_poly([c.mid() for c in coefficients])
            if shape.length():
                self.panels.append(Panel(span.origin, span.half, shape, span.power))
        self.errors.append((*span.ends, error * area))
        return True

    def _ends_at(self, start: Fraction) -> bool:
        first = math.nextafter(float(start), 0)
        if bits_of(self._density(arb(first))) + self._weight(start, start) > 8 - self.bits:
            return False
        found = envelope(self.piece.expr, AGE, first)
        if found is None or not found[1] < self.left:
            return False
        if bits_of(found[0] / (self.left - found[1])) + self._weight(start, start) > -self.bits:
            return False
        self.tail = ball(start), found[0] * (found[1] * (ball(start) - first)).exp(), found[1]
        return True


class EstimatedFit(Fit):
    """The same from values alone, where Arb cannot bound the density. The errors are estimates."""

    is_proved = False

    def _fits(self, lower: Fraction, upper: Fraction) -> bool:
        origin, half = (lower + upper) / 2, (upper - lower) / 2
        # With a multiple of four no point falls on the middle, where the expression may be 0/0.
        weight, count = bits_of(ball(2 * half)), 4 * math.ceil(0.15 * (self.bits + self.loss) + 2)
        lost = max(0, math.ceil(bits_of(ball(origin / half))))
        bits = 64 * (math.ceil(self.bits + self.loss + 2 * count + lost) // 64 + 2)
        ctx = context(10 * (bits // 33 + 1))
        function = for_mpmath(ctx, (AGE,), self.piece.expr)
        with ball_precision(bits):
            nodes, to_coefficients = chebyshev(count, bits)
            between = [(arb(k) / count).cos_pi().mid() for k in range(1, count, 2)]
            ages = [midpoint(ctx, ball(origin) + ball(half) * v) for v in nodes + between]
            values = [from_raw((function(age).real * ctx.exp(-self.left * age))._mpf_) for age in ages]
            shape = arb_poly((to_coefficients * arb_mat(count, 1, values[:count])).mid().entries())
            error = 16 * max(abs(shape(v) - y).upper() for v, y in zip(between, values[count:], strict=True))
            size = 16 * max(abs(value).upper() for value in values)
        self.last_size = bits_of(size) + weight
        if self.last_size <= -self.bits:
            error = size
        elif bits_of(error) + weight > -self.bits:
            return False
        else:
            self.loss = max(self.loss, self.last_size - self.slack)
            self.panels.append(Panel(origin, half, shape))
        self.errors.append((lower, upper, error * ball(2 * half)))
        return True

    def _ends_at(self, start: Fraction) -> bool:
        return bool(self.panels) and self.last_size < -self.bits - 10


def fitted(piece: ExpressionPiece, bits: int, left: float, slack: float, age: float) -> Fit:
    """Panels with proved errors where Arb can give them, and otherwise with estimated ones."""
    for kind in (Fit, EstimatedFit) if encloses(piece.expr) else (EstimatedFit,):
        try:
            return kind(piece, bits, left, slack, age)
        except _NoFitError:
            continue
    raise PrecisionError(
        f"The integral of {brief(piece.expr)} cannot be followed as far left as a real part of {left:.3g}. "
        "Ask for fewer roots or digits, or give the schedule a last age, as in @0..120."
    )


@lru_cache(maxsize=256)
def _without_slope(expr: sympy.Expr, lower: Bound, upper: Bound) -> tuple[sympy.Expr, Fraction]:
    """The density as something times e^{slope × a}. On a wide ball, Arb cannot see that e^{-a} e^{a} is flat."""

    def slope_of(part: Any) -> Any:
        if isinstance(part, sympy.exp):
            return sympy.Add(*(x / AGE for x in sympy.Add.make_args(part.exp) if (x / AGE).is_Rational))
        return (max if part.is_Add else sum)(map(slope_of, part.args)) if part.is_Add or part.is_Mul else 0

    def divided(part: Any, slope: Any) -> Any:
        if part.is_Add and slope:
            return sympy.Add(*(divided(term, slope) for term in part.args))
        if part.is_Mul and slope == slope_of(part):
            return times(divided(factor, slope_of(factor)) for factor in part.args)
        if isinstance(part, sympy.exp):
            return raised(sympy.E, part.exp - slope * AGE)
        own = slope_of(part)
        return times([divided(part, own) if own else part, sympy.exp((own - slope) * AGE)])

    slope = slope_of(expr)
    flat = divided(expr, slope) if slope else expr
    again = sympy.Mul(flat, sympy.exp(slope * AGE), evaluate=False)
    if not slope or not agree(again, expr, AGE, places_between(lower, upper)):
        return expr, Fraction(0)
    return flat, exact(slope)


def _is_singular(function: Callable[[Ball], Ball], age: Fraction) -> bool:
    with ball_precision(128):
        side = arb(0, (1, -100))
        return not acb(function(acb(ball(age) + side, side))).is_finite()


@lru_cache(maxsize=256)
def _factored(expr: sympy.Expr, end: Fraction, is_lower: bool) -> tuple[Fraction, sympy.Expr | None]:
    """The density as a power of the distance from an end, times something smooth there, if it is."""
    power, factors = Fraction(0), []
    for factor in sympy.Mul.make_args(expr):
        base, exponent = factor.as_base_exp()
        constant, rest = base.as_coeff_Add()
        slope, variable = rest.as_coeff_Mul()
        is_distance = variable == AGE and constant == -slope * symbolic(end)
        if is_distance and (degree := substituted(exponent)).is_Rational:
            power += exact(degree)
            factor = sympy.Pow(slope if is_lower else -slope, exponent, evaluate=False)
        factors.append(factor)
    smooth = sympy.Mul(*factors, evaluate=False)
    return power, None if power <= -1 or _is_singular(for_balls((AGE,), smooth), end) else smooth


@lru_cache(maxsize=256)
def _stretched(expr: sympy.Expr, end: Fraction, is_lower: bool) -> sympy.Expr:
    gap = sympy.exp(-_DEPTH)
    integrand: sympy.Expr = substituted(expr * gap, {AGE: symbolic(end) + (gap if is_lower else -gap)})
    return integrand


class Remainder:
    """The transform of what the panels leave out. Only its size is known."""

    def __init__(self, fits: list[Fit], radius: float) -> None:
        self.errors = [
            (-ball(lower), -ball(upper), error) for fit in fits for lower, upper, error in fit.errors
        ]
        self.tails = [fit.tail for fit in fits if fit.tail is not None]
        self.left, self.radius = fits[0].left, power_of_two(radius)
        self._bounds: dict[float, Ball] = {}

    def _bound(self, x: float) -> Ball:
        if x not in self._bounds:
            with ball_precision(40):
                beyond = (arb(x) - self.left).lower()
                total = sum(
                    error * ((upper if beyond < 0 else lower) * beyond).exp()
                    for lower, upper, error in self.errors
                )
                for age, height, slope in self.tails:
                    total += height * (-age * x).exp() / (x - slope) if slope < x else UNBOUNDED
            self._bounds[x] = total + arb(0)
        return self._bounds[x]

    def taylor(self, z: Ball, order: int) -> list[Ball]:
        # The bound falls as x rises, so Cauchy's estimate may take it from a little to the left.
        bound = self._bound((math.floor(float(z.real) / self.radius - 0.01) - 1) * self.radius)
        return [blur(bound / arb(self.radius) ** k) for k in range(order + 1)]

    def size(self, box: Box) -> Sizes:
        left = self._bound(box.left)
        return left, left if box.right == math.inf else self._bound(box.right)

    def floats(self, points: Points) -> Floats:
        return 0, 0, 0
