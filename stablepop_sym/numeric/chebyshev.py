"""A smooth function as Chebyshev series, on panels that shrink until each series has converged.

Convergence is judged by the last terms, and is not proved. Proofs about zeros have a fitter of their own, in balls.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, TypeVar

import numpy as np

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Context, Value, convert

Fit = TypeVar("Fit")

_GUARD_BITS = 20
_MOST_PANELS = 2000


def whole_numbers(ctx: Context, values: Sequence[Value]) -> tuple[Any, int]:
    """Numbers as multiples of one power of two. Sums of their products are exact, and far quicker than in mpmath."""
    unit = max((ctx.mag(x) for x in values if x), default=0) - ctx.prec - _GUARD_BITS
    return np.array([int(ctx.ldexp(x, -unit)) for x in values], object), int(unit)


class ChebyshevPoints:
    """Chebyshev's `nodes` from -1 to 1. With `ends` they nest as the degree doubles; without, an end may be singular."""

    def __init__(self, ctx: Context, degree: int, ends: bool) -> None:
        count = degree if ends else degree + 1
        angles = range(0 if ends else 1, 2 * count + 1, 2)
        cosines = [ctx.cospi(ctx.mpf(k) / (2 * count)) for k in range(4 * count)]
        self.ctx, self.nodes = ctx, [-cosines[k] for k in angles]
        scaled, self._unit = whole_numbers(ctx, [2 * x / count for x in cosines])
        self._transform = scaled[np.outer(range(degree + 1), angles) % (4 * count)]
        self._transform[1::2] *= -1
        self._transform[0] >>= 1
        if ends:
            self._transform[-1] >>= 1
            self._transform[:, [0, -1]] >>= 1

    def series(self, values: Sequence[Value]) -> list[Value]:
        """The series that has these values at the nodes."""
        ctx = self.ctx
        if not all(map(ctx.isfinite, values)):
            return [ctx.nan] * len(values)
        whole, unit = whole_numbers(ctx, values)
        return [ctx.mpf((x, unit + self._unit)) for x in self._transform.dot(whole)]


def chebyshev_points(ctx: Context, degree: int, ends: bool = True) -> ChebyshevPoints:
    """The points for a series of this degree, made once for each precision."""
    key = ("chebyshev", degree, ends)
    if key not in ctx.compiled:
        ctx.compiled[key] = ChebyshevPoints(ctx, degree, ends)
    found: ChebyshevPoints = ctx.compiled[key]
    return found


@cache
def _to_powers(count: int) -> Any:
    """The coefficients of T(2u - 1), a column for each degree."""
    rows = np.zeros((count + 1, count + 1), object)
    rows[0, 0], rows[1, :2] = 1, (-1, 2)
    for j in range(2, count):
        rows[j] = 4 * np.roll(rows[j - 1], 1) - 2 * rows[j - 1] - rows[j - 2]
    return rows[:count, :count].T


def in_powers(ctx: Context, series: Sequence[Value], noise: Value) -> list[Value]:
    """A series in powers of the way from its left end to its right, without the last terms that are within `noise`."""
    kept = max((k for k, term in enumerate(series) if abs(term) > noise), default=0) + 1
    whole, unit = whole_numbers(ctx, series[:kept])
    return [ctx.mpf((x, unit)) for x in _to_powers(kept).dot(whole)]


def by_halving(
    fit: Callable[[Fraction, Fraction], Fit | None],
    lower: Fraction,
    upper: Fraction,
    most: int,
    complaint: Callable[[Fraction], str],
) -> Iterator[Fit]:
    """Fits from left to right. A part that has none is halved; after `most` tries, `complaint` is told where."""
    waiting = [(lower, upper)]
    for _ in range(most):
        start, end = waiting.pop()
        if (found := fit(start, end)) is None:
            waiting += [((start + end) / 2, end), (start, (start + end) / 2)]
        else:
            yield found
        if not waiting:
            return
    raise PrecisionError(complaint(start))


@dataclass(frozen=True)
class ChebyshevPanel:
    """The function's values at the Chebyshev points of an interval, from left to right, and its series there."""

    lower: Fraction
    upper: Fraction
    places: Sequence[Value]
    values: Sequence[Value]
    series: Sequence[Value]

    def powers(self, ctx: Context) -> list[Value]:
        """The series in powers of (x - lower)/(upper - lower), without the last terms that are only rounding."""
        return in_powers(ctx, self.series, 10 * ctx.eps * max(map(abs, self.series)))


def panels(
    ctx: Context,
    function: Callable[[Value], Value],
    lower: Fraction,
    upper: Fraction,
    allowed: Callable[[Sequence[Value], Fraction], Value],
    degree: int,
    depth: int,
) -> Iterator[ChebyshevPanel]:
    """Panels from left to right, each with its last terms within `allowed(series, width)`.

    `degree` is even. A panel halved `depth` times is kept as it is, which walls in a kink or a singular end.
    """

    def fit(start: Fraction, end: Fraction) -> ChebyshevPanel | None:
        middle, half = convert(ctx, (start + end) / 2), convert(ctx, (end - start) / 2)
        inner = [middle + half * node for node in chebyshev_points(ctx, degree).nodes[1:-1]]
        places = [convert(ctx, start), *inner, convert(ctx, end)]
        known: dict[int, Value] = {}
        # Every second point makes a series of half the degree, which is often enough.
        for stride in (2, 1):
            known |= {k: function(places[k]) for k in range(0, degree + 1, stride) if k not in known}
            values = [known[k] for k in range(0, degree + 1, stride)]
            series = chebyshev_points(ctx, degree // stride).series(values)
            is_last = stride == 1 and (end - start) * 2**depth <= upper - lower
            if is_last or max(map(abs, series[-3:])) <= allowed(series, end - start):
                return ChebyshevPanel(start, end, places[::stride], values, series)
        return None

    def too_fast(_: Fraction) -> str:
        return (
            f"A curve varies too fast to be followed from {plain(lower)} to {plain(upper)}. Narrow the range."
        )

    return by_halving(fit, lower, upper, _MOST_PANELS, too_fast)
