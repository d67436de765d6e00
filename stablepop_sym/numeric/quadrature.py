"""Quadrature for pieces with no closed form.

Root finding asks for the same integrand at many nearby rates, so a rule (ages, and weights that already hold
the piece's values) is built once and reused. `mpmath.quad` would sample afresh each time, and its tolerance
is absolute; here it is relative to the whole integral.
"""

import math
from collections.abc import Callable, Collection
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache
from operator import mul
from typing import Any, TypeAlias

import flint
import gmpy2
import sympy

from stablepop_sym.errors import DivergenceError, InputError, PrecisionError, brief
from stablepop_sym.numeric.balls import ball_precision, midpoint
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.confirming import is_finite, sign_of
from stablepop_sym.numeric.exact import plain, symbolic
from stablepop_sym.numeric.mpfr import for_mpfr, from_mpfr, precision_of, to_mpfr
from stablepop_sym.numeric.pieces import ExpressionPiece
from stablepop_sym.numeric.powers import substituted
from stablepop_sym.numeric.precision import Context, Value, convert, memo

#: From the variable of integration to an age and to the piece's value there times da/du, all gmpy2 numbers.
Sampler: TypeAlias = Callable[[Any], tuple[Any, Any]]

_MOST_PANELS = 4000
_LOST_DIGITS = 4


@dataclass(frozen=True)
class Rule:
    """∫ a^k e^{-ra} f(a) da ≈ Σ weight × age^k e^{-r age}, for |r| ≤ reach, Re r near tilt and k ≤ order."""

    ctx: Context
    points: list[tuple[Any, Any]]
    tilt: Value
    reach: Value
    order: int
    span: float

    @cached_property
    def ages(self) -> list[Value]:
        return [from_mpfr(self.ctx, age) for age, _ in self.points]

    @cached_property
    def weights(self) -> list[Value]:
        return [from_mpfr(self.ctx, weight) for _, weight in self.points]

    def serves(self, rate: Value, order: int) -> bool:
        near = abs(rate.real - self.tilt) * self.span <= 5
        return bool(order <= self.order and abs(rate) <= self.reach and near)

    def moments(self, rate: Value, order: int) -> list[Value]:
        """The sums for k = 0 to `order`."""
        with precision_of(self.ctx):
            exponent, ages = -to_mpfr(rate), [age for age, _ in self.points]
            terms = [weight * gmpy2.exp(exponent * age) for age, weight in self.points]
            sums = [sum(terms)]
            for _ in range(order):
                terms = list(map(mul, terms, ages))
                sums.append(sum(terms))
        return [from_mpfr(self.ctx, total) for total in sums]


def rule_for(ctx: Context, piece: ExpressionPiece, rate: Value, order: int) -> Rule:
    """A rule that integrates the piece at this rate, to nearly the context's precision."""
    rules: list[Rule] = memo(ctx, piece).setdefault("rules", [])
    for rule in rules:
        if rule.serves(rate, order):
            return rule
    # Low moments are nearly always wanted together, and cost no more unless the tail is a power of age.
    order = max(order, 2) if rate.real > convert(ctx, piece.abscissa) else order
    with precision_of(ctx):
        try:
            rules.insert(0, _RuleBuilder(ctx, piece, rate, order).build())
        except DivergenceError:
            # Closing in on a mere 0/0 finds only rounding, and there is no need to.
            ends = [
                x
                for x in (piece.lower, piece.upper)
                if isinstance(x, Fraction) and _is_singular(piece.expr, x)
            ]
            if not (removable := [end for end in ends if is_finite(piece.limit(end))]):
                raise
            rules.insert(0, _RuleBuilder(ctx, piece, rate, order).build(removable))
    del rules[24:]
    return rules[0]


@lru_cache(maxsize=64)
def _gauss_legendre(ctx: Context, count: int) -> list[tuple[Any, Any]]:
    """Nodes and weights on (0, 2)."""
    with ball_precision(ctx.prec + 20):
        nodes = [flint.arb.legendre_p_root(count, k, weight=True) for k in range(count)]
        return [(to_mpfr(midpoint(ctx, 1 + x)), to_mpfr(midpoint(ctx, w))) for x, w in nodes]


@lru_cache(maxsize=1024)
def _from_end(expr: sympy.Expr, age: Fraction, direction: int) -> sympy.Expr:
    """The expression in the distance from an end, so that (a - 15)^ν keeps its digits next to 15."""
    local: sympy.Expr = substituted(expr, {AGE: symbolic(age) + direction * AGE})
    return local


@lru_cache(maxsize=1024)
def _is_singular(expr: sympy.Expr, age: Fraction) -> bool:
    bases = [x.base for x in expr.atoms(sympy.Pow) if not (x.exp.is_Integer and x.exp > 0)]
    bases += [x.args[0] for x in expr.atoms(sympy.log)]
    return any(base.has(AGE) and not sign_of(substituted(base, {AGE: symbolic(age)})) for base in bases)


@dataclass(frozen=True)
class _GaussPanel:
    sampler: Sampler
    start: Any
    end: Any
    points: list[tuple[Any, Any]]
    #: For the lowest and the highest moment.
    sizes: list[Any]
    errors: list[Any]


class _RuleBuilder:
    def __init__(self, ctx: Context, piece: ExpressionPiece, rate: Value, order: int) -> None:
        self.ctx, self.piece, self.order = ctx, piece, order
        self.tilt, self.reach = to_mpfr(ctx.convert(rate.real)), to_mpfr(2 * abs(rate))
        self.count = 2 * min(math.ceil(0.6 * ctx.dps) + 2, 400)
        # Half the rule's degree resolves the piece, and the other half resolves e^{-ra} on a panel this long.
        self.resolved = gmpy2.mpfr(1.4 * self.count * 10 ** (-ctx.dps / self.count))
        self.longest = self.resolved / self.reach if self.reach else gmpy2.inf()
        self.tolerance = gmpy2.exp10(_LOST_DIGITS - ctx.dps)
        self.panels: list[_GaussPanel] = []

    def build(self, smooth_ends: Collection[Fraction] = ()) -> Rule:
        ctx, lower, upper = self.ctx, self.piece.lower, self.piece.upper
        if not isinstance(lower, Fraction):
            raise InputError(
                f"{brief(self.piece.expr)} cannot be integrated from age -oo. Give it a first age."
            )
        start, length = gmpy2.mpfr(0), to_mpfr(convert(ctx, upper - lower))
        edge, end = min(gmpy2.mpfr(1) if upper == math.inf else length / 2, self.longest / 2), length
        if lower not in smooth_ends and _is_singular(self.piece.expr, lower):
            self._approach(lower, 1, edge)
            start = edge
        if isinstance(upper, Fraction) and upper not in smooth_ends and _is_singular(self.piece.expr, upper):
            self._approach(upper, -1, edge)
            end = length - edge
        from_lower = self._offset_from(lower, 1)
        if upper == math.inf:
            self._extend(from_lower, start, self.longest, _MOST_PANELS, "at high ages")
        elif end > start:
            parts = max(1, math.ceil((end - start) / self.longest))
            self._check_count(parts)
            step = (end - start) / parts
            self.panels += [
                self._panel(from_lower, start + k * step, start + (k + 1) * step) for k in range(parts)
            ]
        self._refine()
        points = [point for panel in self.panels for point in panel.points]
        longest = max(abs(panel.points[0][0] - panel.points[-1][0]) for panel in self.panels)
        reach = from_mpfr(ctx, max(self.reach, self.resolved / longest))
        span = float(max(points)[0] - min(points)[0])
        return Rule(ctx, points, from_mpfr(ctx, self.tilt), reach, self.order, span)

    def _offset_from(self, age: Fraction, direction: int) -> Sampler:
        function = for_mpfr(self.ctx, _from_end(self.piece.expr, age, direction))
        origin = to_mpfr(convert(self.ctx, age))
        return lambda offset: (origin + direction * offset, function(offset))

    def _approach(self, age: Fraction, direction: int, edge: Any) -> None:
        """Close in, double exponentially, on an end where the piece is not smooth."""
        at_offset = self._offset_from(age, direction)

        def sample(u: Any) -> tuple[Any, Any]:
            growth = gmpy2.exp(u)
            offset = edge * gmpy2.exp(1 - growth)
            where, value = at_offset(offset)
            return where, value * offset * growth

        self._extend(sample, gmpy2.mpfr(0), gmpy2.mpfr(1), 16, f"at age {plain(age)}")

    def _panel(self, sampler: Sampler, start: Any, end: Any) -> _GaussPanel:
        half, sums = (end - start) / 2, []
        for count in (self.count // 2, self.count):
            samples = [(sampler(start + half * x), w * half) for x, w in _gauss_legendre(self.ctx, count)]
            points = [(age, value * weight) for (age, value), weight in samples]
            lowest = [weight * gmpy2.exp(-self.tilt * age) for age, weight in points]
            highest = [term * age**self.order for term, (age, _) in zip(lowest, points, strict=True)]
            sums.append((sum(lowest), sum(highest)))
        errors = [abs(coarse - fine) for coarse, fine in zip(*sums, strict=True)]
        if not all(map(gmpy2.is_finite, errors)):
            raise self._not_smooth(points[0][0])
        return _GaussPanel(
            sampler, start, end, points, [sum(map(abs, lowest)), sum(map(abs, highest))], errors
        )

    def _extend(self, sampler: Sampler, start: Any, longest: Any, most: int, where: str) -> None:
        """Add panels, each up to twice as long as the last, until they no longer count."""
        totals, last, step = [0, 0], [0, 0], min(gmpy2.mpfr(1), longest)
        for count in range(most):
            self.panels.append(self._panel(sampler, start, start + step))
            sizes = self.panels[-1].sizes
            totals = [total + size for total, size in zip(totals, sizes, strict=True)]
            # Panels that underflow to zero may only be the approach to a distant hump.
            begun = totals[0] > 0 or count >= 15
            if begun and all(sizes[k] <= min(last[k], self.tolerance * totals[k] / 1000) for k in (0, 1)):
                return
            start, last, step = start + step, sizes, min(2 * step, longest)
            if start > 1e30 and sizes[1] * 10**6 > totals[1]:
                break
        raise DivergenceError(
            f"The integral of {brief(self.piece.expr)} diverges {where}, or converges too slowly to evaluate. "
            "Narrow its range of ages, as in @15..50."
        )

    def _refine(self) -> None:
        while True:
            allowed = [self.tolerance * sum(panel.sizes[k] for panel in self.panels) for k in (0, 1)]
            panels = []
            for panel in self.panels:
                if panel.errors[0] <= allowed[0] and panel.errors[1] <= allowed[1]:
                    panels.append(panel)
                elif panel.end - panel.start < 1e-15 * panel.end:
                    raise self._not_smooth(panel.points[0][0])
                else:
                    middle = (panel.start + panel.end) / 2
                    panels += [
                        self._panel(panel.sampler, *ends)
                        for ends in ((panel.start, middle), (middle, panel.end))
                    ]
            if len(panels) == len(self.panels):
                return
            self._check_count(len(panels))
            self.panels = panels

    def _not_smooth(self, age: Any) -> DivergenceError:
        return DivergenceError(
            f"{brief(self.piece.expr)} is infinite or not smooth near age {float(age):.6g}, and its integral diverges or "
            "cannot be found. End the range of ages before that age."
        )

    def _check_count(self, panels: int) -> None:
        if panels > _MOST_PANELS:
            raise PrecisionError(
                f"The integral of {brief(self.piece.expr)} varies too fast for quadrature at a rate of size "
                f"{float(self.reach / 2):.3g}. Ask for fewer digits or a smaller rate."
            )
