"""Straight lines through points, at any precision."""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import median

from stablepop_sym.numeric.precision import Context, Value


@dataclass(frozen=True)
class FittedLine:
    """y = intercept + slope x. `scatter` estimates the standard deviation of the points about it."""

    slope: Value
    intercept: Value
    scatter: Value
    centre: Value
    spread: Value
    count: int

    def standard_error(self, ctx: Context, by_slope: Value, by_intercept: Value) -> Value:
        """The standard error of a function of the line that has these two derivatives."""
        tilt = (by_slope - by_intercept * self.centre) ** 2 / self.spread
        return self.scatter * ctx.sqrt(tilt + ctx.convert(by_intercept) ** 2 / self.count)


def _centre_and_spread(ctx: Context, xs: Sequence[Value]) -> tuple[Value, Value]:
    centre = ctx.fsum(xs) / len(xs)
    return centre, ctx.fsum((x - centre) ** 2 for x in xs)


def least_squares(ctx: Context, xs: Sequence[Value], ys: Sequence[Value]) -> FittedLine:
    """The line with the least sum of squared residuals in y."""
    centre, spread = _centre_and_spread(ctx, xs)
    slope = ctx.fdot([x - centre for x in xs], ys) / spread
    intercept = ctx.fsum(ys) / len(ys) - slope * centre
    squares = ctx.fsum((y - intercept - slope * x) ** 2 for x, y in zip(xs, ys, strict=True))
    return FittedLine(slope, intercept, ctx.sqrt(squares / (len(xs) - 2)), centre, spread, len(xs))


def theil_sen(ctx: Context, xs: Sequence[Value], ys: Sequence[Value]) -> FittedLine:
    """The line with the median of the slopes between pairs of points, which a few wild points do not move.

    Its scatter is the median absolute residual, scaled to be the standard deviation of normal errors.
    """
    points = list(zip(xs, ys, strict=True))
    pairs = itertools.combinations(points, 2)
    slope = median((y - w) / (x - v) for (x, y), (v, w) in pairs if abs(x - v) > ctx.sqrt(ctx.eps) * abs(x))
    intercept = median(y - slope * x for x, y in points)
    quartile = ctx.sqrt(2) * ctx.erfinv(0.5)
    scatter = median(abs(y - intercept - slope * x) for x, y in points) / quartile
    scatter *= ctx.sqrt(ctx.mpf(len(xs)) / (len(xs) - 2))
    return FittedLine(slope, intercept, scatter, *_centre_and_spread(ctx, xs), len(xs))
