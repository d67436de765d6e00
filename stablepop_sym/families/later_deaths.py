"""The two results of the family G that need an integral of an integral.

Both rest on K(a) = ∫ d(x) e^{r(x-a)} dx over x > a, to which the living are proportional. To avoid nested
quadrature, the deaths are replaced by polynomials that match them to the working precision.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from stablepop_sym.errors import DivergenceError
from stablepop_sym.numeric.chebyshev import ChebyshevPanel, panels
from stablepop_sym.numeric.exact import Bound, rational, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass, PolynomialPiece
from stablepop_sym.numeric.precision import Context, Value, convert, memo

_MOST_SPANS = 400


def _spans(cuts: Sequence[Bound], span: Fraction) -> Iterator[tuple[Fraction, Fraction]]:
    """The stretches between cuts; an endless one comes in steps that lengthen from `span`."""
    for lower, upper in itertools.pairwise(cuts):
        start = Fraction(lower)
        if upper != math.inf:
            yield start, Fraction(upper)
            continue
        for k in range(_MOST_SPANS):
            yield start, (start := start + span * (2 + k))
        raise DivergenceError(
            "The schedules die away too slowly to be followed. Give them a last age, as in @0..120."
        )


def _inside(ctx: Context, part: AgeFunction, rate: Value = 0) -> Callable[[Value], Value]:
    """A smooth stretch of a function, times e^{ra}, with its limits at both ends and 0 where it is infinite."""

    def value(age: Value) -> Value:
        try:
            total = ctx.fsum(piece.value(ctx, age) for piece in part.pieces)
        except ZeroDivisionError:
            return ctx.zero
        return total.real * ctx.exp(rate * age) if ctx.isfinite(total) else ctx.zero

    return value


def _fitted(
    ctx: Context,
    function: Callable[[Value], Value],
    lower: Fraction,
    upper: Fraction,
    whole: Value,
    halve: bool = True,
) -> Iterator[ChebyshevPanel]:
    """Panels on which the integral of the function is in error by only a rounding of `whole`."""
    rounding = ctx.mpf(10) ** (3 - ctx.dps)

    def allowed(series: Sequence[Value], width: Fraction) -> Value:
        return rounding * max(whole / convert(ctx, width), abs(series[0]))

    return panels(ctx, function, lower, upper, allowed, 4 * math.ceil(ctx.dps / 4), 12 * ctx.dps * halve)


def _later(ctx: Context, deaths: AgeFunction, age: Fraction, rate: Value, weight_at_age: Value = 0) -> Value:
    """K(age). Deaths massed at exactly that age count with the weight given."""
    sudden = ctx.fsum(convert(ctx, mass.weight) for mass in deaths.masses if mass.age == age)
    later = deaths.between(age, math.inf).integral(ctx, -rate) * ctx.exp(-rate * convert(ctx, age))
    return later - (1 - weight_at_age) * sudden


@dataclass
class _Stretch:
    """Deaths and fertility as series in the share of the stretch gone by."""

    width: Value
    deaths: list[Value]
    fertility: list[Value]
    moments: list[Value] = field(default_factory=list)

    def births(self, ctx: Context, later: Value, rate: Value) -> tuple[Value, Value]:
        """∫ φ K over the stretch and K at its end, from K at its start, by the Taylor series of K' = -rK - d."""
        terms, step, size = [later], rate * self.width, abs(later)
        while len(terms) <= max(len(self.deaths), abs(step)) or abs(terms[-1]) > ctx.eps * size:
            dying = self.deaths[len(terms) - 1] * self.width if len(terms) <= len(self.deaths) else 0
            terms.append(-(step * terms[-1] + dying) / len(terms))
            size = max(size, abs(terms[-1]))
        for power in range(len(self.moments), len(terms)):
            self.moments.append(
                self.width * ctx.fsum(x / (power + k + 1) for k, x in enumerate(self.fertility))
            )
        return ctx.fdot(terms, self.moments[: len(terms)]), ctx.fsum(terms)


def _stretches(
    ctx: Context, deaths: AgeFunction, maternity: AgeFunction, lower: Fraction, upper: Fraction
) -> list[_Stretch]:
    dying, bearing = (_inside(ctx, function.between(lower, upper)) for function in (deaths, maternity))
    found, dead, born = [], deaths.integral(ctx), maternity.between(lower, upper).integral(ctx)
    for outer in _fitted(ctx, dying, lower, upper, dead):
        for inner in _fitted(ctx, bearing, outer.lower, outer.upper, born):
            whole = (inner.lower, inner.upper) == (outer.lower, outer.upper)
            own = outer if whole else next(_fitted(ctx, dying, inner.lower, inner.upper, dead, halve=False))
            found.append(
                _Stretch(convert(ctx, inner.upper - inner.lower), own.powers(ctx), inner.powers(ctx))
            )
    return found


def births_from_later_deaths(
    ctx: Context, deaths: AgeFunction, maternity: AgeFunction, rate: Value, span: Fraction
) -> Value:
    """∫ φ(a) K(a) da, the left side of `fertility-condition-from-deaths`."""
    # Where births and deaths are both massed at a middle age, half of those who die there have their children.
    total = ctx.fsum(convert(ctx, x.weight) * _later(ctx, deaths, x.age, rate, 0.5) for x in maternity.masses)
    if not maternity.pieces:
        return total
    first, last = maternity.breaks[0], min(maternity.breaks[-1], deaths.breaks[-1])
    cuts = sorted(age for age in {*maternity.breaks, *deaths.breaks} if first <= age <= last)
    known = memo(ctx, maternity).setdefault("stretches", {})
    for lower, upper in _spans(cuts, span):
        key = (deaths, lower, upper)
        if key not in known:
            known[key] = _stretches(ctx, deaths, maternity, lower, upper)
        later, before = _later(ctx, deaths, lower, rate), total
        for stretch in known[key]:
            births, later = stretch.births(ctx, later, rate)
            total += births
        if last == math.inf and lower >= cuts[-2] and total and abs(total - before) <= ctx.eps * total:
            break
    return total


def _tail(
    ctx: Context, piece: PolynomialPiece, rate: Fraction, scale: Value
) -> tuple[PolynomialPiece, PolynomialPiece]:
    """Survivorship and a cohort's deaths where the ages at death are a polynomial times an exponential, for ever."""
    factor = rational(scale * convert(ctx, piece.scale) * ctx.exp(convert(ctx, rate * piece.lower)))
    dying, decay, alive = [factor * c for c in piece.coefficients], piece.rate + rate, [Fraction(0)]
    for power in reversed(range(len(dying))):
        alive.insert(0, -(dying[power] + (power + 1) * alive[0]) / decay)
    return (
        PolynomialPiece(piece.lower, math.inf, tuple(alive[:-1]), decay),
        PolynomialPiece(piece.lower, math.inf, tuple(dying), decay),
    )


def cohort_from_deaths(
    ctx: Context, deaths: AgeFunction, rate: Fraction, span: Fraction
) -> tuple[AgeFunction, AgeFunction]:
    """Survivorship (II.10) and the ages at death in a cohort, to the context's precision."""
    growth, cuts = convert(ctx, rate), sorted({Fraction(0), *deaths.breaks})
    scale = 1 / deaths.integral(ctx, -growth)
    pairs, endless = [], deaths.between(cuts[-2], math.inf).pieces if cuts[-1] == math.inf else ()
    if endless and all(isinstance(piece, PolynomialPiece) for piece in endless):
        pairs = [_tail(ctx, piece, rate, scale) for piece in endless if isinstance(piece, PolynomialPiece)]
        del cuts[-1]
    for lower, upper in _spans(cuts, span):
        # Working back from the survivors at the end lets p reach exactly 0 at the limit of life.
        alive = ctx.chop(scale * deaths.between(upper, math.inf).integral(ctx, -growth), ctx.eps)
        ended, later = not alive and cuts[-1] == math.inf, rational(alive)
        fitted = _fitted(ctx, _inside(ctx, deaths.between(lower, upper), growth), lower, upper, 1 / scale)
        for panel in reversed(list(fitted)):
            width = panel.upper - panel.lower
            powers = [ctx.chop(scale * x, ctx.eps**2) for x in panel.powers(ctx)]
            dying = tuple(rational(x) / width**k for k, x in enumerate(powers))
            falls = [x / (k + 1) for k, x in enumerate(dying)]
            later += sum(x * width ** (k + 1) for k, x in enumerate(falls))
            pairs.append(
                (
                    PolynomialPiece(panel.lower, panel.upper, (later, *(-x for x in falls))),
                    PolynomialPiece(panel.lower, panel.upper, dying),
                )
            )
        if ended:
            break
    sudden = tuple(
        PointMass(
            x.age, symbolic(rational(scale * convert(ctx, x.weight) * ctx.exp(convert(ctx, rate * x.age))))
        )
        for x in deaths.masses
    )
    pairs.sort(key=lambda pair: pair[0].lower)
    return AgeFunction(tuple(x for x, _ in pairs)), AgeFunction(tuple(x for _, x in pairs), sudden)
