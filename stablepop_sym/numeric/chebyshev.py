"""A smooth function as Chebyshev series, on panels that shrink until each series has converged."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Context, Value, convert

_MOST_PANELS = 2000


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
        noise = 10 * ctx.eps * max(map(abs, self.series))
        kept = max((k for k, term in enumerate(self.series) if abs(term) > noise), default=0) + 1
        total = [ctx.zero] * kept
        # Whole-number coefficients of T(u - 1), with u from 0 to 2.
        before, now = [-1, 1], [1]
        for coefficient in self.series[:kept]:
            for power, whole in enumerate(now):
                total[power] += coefficient * whole
            padded = zip([0, *now], [*now, 0], [*before, 0, 0], strict=False)
            before, now = now, [2 * (up - same) - old for up, same, old in padded]
        return [coefficient * 2**power for power, coefficient in enumerate(total)]


def _cosines(ctx: Context, degree: int) -> list[Value]:
    key = ("chebyshev", degree)
    if key not in ctx.compiled:
        ctx.compiled[key] = [ctx.cospi(ctx.mpf(k) / degree) for k in range(2 * degree)]
    found: list[Value] = ctx.compiled[key]
    return found


def _series(ctx: Context, values: Sequence[Value]) -> list[Value]:
    degree = len(values) - 1
    cosines, weighted = _cosines(ctx, degree), [values[-1] / 2, *values[-2:0:-1], values[0] / 2]
    series = [
        2 * ctx.fdot(weighted, [cosines[j * k % (2 * degree)] for k in range(degree + 1)]) / degree
        for j in range(degree + 1)
    ]
    return [series[0] / 2, *series[1:-1], series[-1] / 2]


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
    waiting = [(lower, upper, 0)]
    for _ in range(_MOST_PANELS):
        start, end, halvings = waiting.pop()
        middle, half = convert(ctx, (start + end) / 2), convert(ctx, (end - start) / 2)
        inner = [middle - half * cosine for cosine in _cosines(ctx, degree)[1:degree]]
        places = [convert(ctx, start), *inner, convert(ctx, end)]
        known: dict[int, Value] = {}
        # Every second point makes a series of half the degree, which is often enough.
        for stride in (2, 1):
            known |= {k: function(places[k]) for k in range(0, degree + 1, stride) if k not in known}
            values = [known[k] for k in range(0, degree + 1, stride)]
            series = _series(ctx, values)
            if converged := max(map(abs, series[-3:])) <= allowed(series, end - start):
                break
        if converged or halvings == depth:
            yield ChebyshevPanel(start, end, places[::stride], values, series)
            if not waiting:
                return
        else:
            waiting += [((start + end) / 2, end, halvings + 1), (start, (start + end) / 2, halvings + 1)]
    raise PrecisionError(
        f"A curve varies too fast to be followed from {plain(lower)} to {plain(upper)}. Narrow the range."
    )
