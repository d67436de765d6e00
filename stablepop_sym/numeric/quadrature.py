"""Quadrature for pieces with no closed form.

Root finding asks for the same integrand at many nearby rates, so a rule (ages, and weights that already hold
the piece's values) is built once and reused. `mpmath.quad` would sample afresh each time, and its tolerance
is absolute; here it is relative to the whole integral.
"""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeAlias

import flint
import sympy

from stablepop_sym.errors import DivergenceError, InputError, PrecisionError
from stablepop_sym.numeric.balls import ball_precision, midpoint
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.exact import plain, symbolic
from stablepop_sym.numeric.pieces import ExpressionPiece
from stablepop_sym.numeric.precision import Context, Value, convert, memo

#: From the variable of integration to an age and to the piece's value there times da/du.
Sampler: TypeAlias = Callable[[Value], tuple[Value, Value]]

_MOST_PANELS = 4000
_LOST_DIGITS = 4


@dataclass(frozen=True)
class Rule:
    """∫ a^k e^{-ra} f(a) da ≈ Σ weight × age^k e^{-r age}, for |r| ≤ reach, Re r near tilt and k ≤ order."""

    ages: list[Value]
    weights: list[Value]
    tilt: Value
    reach: Value
    order: int
    span: Value

    def serves(self, rate: Value, order: int) -> bool:
        near = abs(rate.real - self.tilt) * self.span <= 5
        return bool(order <= self.order and abs(rate) <= self.reach and near)


def rule_for(ctx: Context, piece: ExpressionPiece, rate: Value, order: int) -> Rule:
    """A rule that integrates the piece at this rate, to nearly the context's precision."""
    rules: list[Rule] = memo(ctx, piece).setdefault("rules", [])
    for rule in rules:
        if rule.serves(rate, order):
            return rule
    rules.insert(0, _Builder(ctx, piece, rate, order).build())
    del rules[24:]
    return rules[0]


def _gauss_legendre(ctx: Context, count: int) -> list[tuple[Value, Value]]:
    key = ("gauss-legendre", count)
    if key not in ctx.compiled:
        with ball_precision(ctx.prec + 10):
            nodes = [flint.arb.legendre_p_root(count, k, weight=True) for k in range(count)]
            ctx.compiled[key] = [(midpoint(ctx, x), midpoint(ctx, w)) for x, w in nodes]
    found: list[tuple[Value, Value]] = ctx.compiled[key]
    return found


@dataclass(frozen=True)
class _Panel:
    sampler: Sampler
    start: Value
    end: Value
    points: list[tuple[Value, Value]]
    size: Value
    error: Value


class _Builder:
    def __init__(self, ctx: Context, piece: ExpressionPiece, rate: Value, order: int) -> None:
        self.ctx, self.piece, self.order = ctx, piece, order
        self.tilt, self.reach = ctx.convert(rate.real), 2 * abs(rate)
        self.count = 2 * min(math.ceil(0.6 * ctx.dps) + 2, 400)
        # Half the rule's degree resolves the piece, and the other half resolves e^{-ra} on a panel this long.
        self.resolved = 1.4 * self.count * 10 ** (-ctx.dps / self.count)
        self.longest = self.resolved / self.reach if self.reach else ctx.inf
        self.tolerance = ctx.mpf(10) ** (_LOST_DIGITS - ctx.dps)
        self.panels: list[_Panel] = []

    def build(self) -> Rule:
        ctx, lower, upper = self.ctx, self.piece.lower, self.piece.upper
        if not isinstance(lower, Fraction):
            raise InputError(f"{self.piece.expr} cannot be integrated from age -oo. Give it a first age.")
        length = convert(ctx, upper - lower)
        edge = min(ctx.one if upper == math.inf else length / 2, self.longest / 2)
        start, end = ctx.zero, length
        if self._is_singular(lower):
            self._extend(self._closing_in(lower, 1, edge), ctx.zero, ctx.one, f"at age {plain(lower)}")
            start = edge
        if isinstance(upper, Fraction) and self._is_singular(upper):
            self._extend(self._closing_in(upper, -1, edge), ctx.zero, ctx.one, f"at age {plain(upper)}")
            end = length - edge
        from_lower = self._offset_from(lower, 1)
        if upper == math.inf:
            self._extend(from_lower, start, self.longest, "at high ages", doubling=True)
        elif end > start:
            parts = max(1, int(ctx.ceil((end - start) / self.longest)))
            self._check_count(parts)
            cuts = ctx.linspace(start, end, parts + 1)
            self.panels += [self._panel(from_lower, *pair) for pair in itertools.pairwise(cuts)]
        self._refine()
        ages, weights = zip(*(point for panel in self.panels for point in panel.points), strict=True)
        longest = max(abs(panel.points[0][0] - panel.points[-1][0]) for panel in self.panels)
        reach = max(self.reach, self.resolved / longest)
        return Rule(list(ages), list(weights), self.tilt, reach, self.order, max(ages) - min(ages))

    def _is_singular(self, age: Fraction) -> bool:
        expr = self.piece.expr
        bases = [x.base for x in expr.atoms(sympy.Pow) if not (x.exp.is_Integer and x.exp > 0)]
        bases += [x.args[0] for x in expr.atoms(sympy.log)]
        return any(base.xreplace({AGE: symbolic(age)}) == 0 for base in bases)

    def _offset_from(self, age: Fraction, direction: int) -> Sampler:
        # Written in the distance from the end, so that (a - 15)^ν keeps its digits next to 15.
        local = self.piece.expr.xreplace({AGE: symbolic(age) + direction * AGE})
        function, origin = for_mpmath(self.ctx, (AGE,), local), convert(self.ctx, age)
        return lambda offset: (origin + direction * offset, function(offset))

    def _closing_in(self, age: Fraction, direction: int, edge: Value) -> Sampler:
        """A double-exponential approach to an end where the piece is not smooth."""
        ctx, at_offset = self.ctx, self._offset_from(age, direction)

        def sample(u: Value) -> tuple[Value, Value]:
            growth = ctx.exp(u)
            offset = edge * ctx.exp(1 - growth)
            where, value = at_offset(offset)
            return where, value * offset * growth

        return sample

    def _panel(self, sampler: Sampler, start: Value, end: Value) -> _Panel:
        ctx, half, sums = self.ctx, (end - start) / 2, []
        for count in (self.count // 2, self.count):
            samples = [(sampler(start + half * (1 + x)), w) for x, w in _gauss_legendre(ctx, count)]
            points = [(age, value * weight * half) for (age, value), weight in samples]
            terms = [w * ctx.exp(-self.tilt * age) * (1 + age) ** self.order for age, w in points]
            sums.append(ctx.fsum(terms))
        return _Panel(sampler, start, end, points, ctx.fsum(terms, absolute=True), abs(sums[1] - sums[0]))

    def _extend(
        self, sampler: Sampler, start: Value, longest: Value, where: str, doubling: bool = False
    ) -> None:
        """Add panels until they no longer count."""
        total, last, step = self.ctx.zero, self.ctx.zero, min(self.ctx.one, longest)
        for _ in range(_MOST_PANELS if doubling else 16):
            panel = self._panel(sampler, start, start + step)
            self.panels.append(panel)
            total += panel.size
            if panel.size <= last and panel.size * 1000 <= self.tolerance * total:
                return
            start, last = start + step, panel.size
            step = min(2 * step, longest)
            if start > 1e30 and panel.size * 10**6 > total:
                break
        raise DivergenceError(
            f"The integral of {self.piece.expr} diverges {where}, or converges too slowly to evaluate. "
            "Narrow its range of ages, as in @15..50."
        )

    def _refine(self) -> None:
        while True:
            allowed = self.tolerance * self.ctx.fsum(panel.size for panel in self.panels)
            worst = max(self.panels, key=lambda panel: panel.error)
            if worst.error <= allowed:
                return
            if worst.end - worst.start < self.ctx.mpf(10) ** -20 * worst.end:
                raise DivergenceError(
                    f"{self.piece.expr} is not smooth near age {self.ctx.nstr(worst.points[0][0], 6)}, and its "
                    "integral cannot be found. End the range of ages there."
                )
            self._check_count(len(self.panels))
            middle = (worst.start + worst.end) / 2
            self.panels = [panel for panel in self.panels if panel is not worst]
            self.panels += [
                self._panel(worst.sampler, *ends) for ends in ((worst.start, middle), (middle, worst.end))
            ]

    def _check_count(self, panels: int) -> None:
        if panels > _MOST_PANELS:
            raise PrecisionError(
                f"The integral of {self.piece.expr} varies too fast for quadrature at a rate of size "
                f"{self.ctx.nstr(self.reach / 2, 3)}. Ask for fewer digits or a smaller rate."
            )
