"""Every place in a range where a smooth curve meets a level, including those where it only touches.

The turning points come first, from Chebyshev series of the curve. Between two of them the curve is monotone, so
signs alone count the crossings; each is then found inside its own bracket, at any precision. The count is checked,
not proved: it could miss a wiggle smaller than 10⁻¹² of the curve's local variation.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, cached_property
from typing import Any, TypeAlias

from numpy.polynomial import chebyshev

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.chebyshev import ChebyshevPanel, panels
from stablepop_sym.numeric.exact import plain, rational
from stablepop_sym.numeric.precision import Context, Value, context, convert
from stablepop_sym.result import Stored

#: A real function that works at the precision of the context that it is given.
Function: TypeAlias = Callable[[Context, Value], Value]

_SURVEY_DIGITS = 30
#: Digits that a function may lose to cancellation.
_LOST = 10
_RESOLUTION = 1e-12


def _rounded_up(digits: float) -> int:
    # Few distinct precisions means that quadrature rules and compiled formulae are reused.
    return 5 * math.ceil(digits / 5)


def bracketed(
    ctx: Context, function: Callable[[Value], Value], left: Value, right: Value, step: Value
) -> Value:
    """A zero between two places of opposite sign, to within `step`, by Chandrupatla's method."""
    new, far, at_new, at_far = left, right, function(left), function(right)
    if at_new * at_far > 0:
        raise PrecisionError(
            f"The solution near {ctx.nstr(left, 8)} was lost in rounding. Ask for more digits."
        )
    part, widths = ctx.mpf(0.5), [abs(far - new)]
    while at_new and at_far and abs(far - new) > step:
        # Bisecting whenever eight steps have not halved the bracket bounds the number of steps.
        if len(widths) > 8 and 2 * widths[-1] > widths[-9]:
            part = ctx.mpf(0.5)
        least = step / abs(far - new) / 2
        trial = new + min(max(part, least), 1 - least) * (far - new)
        if trial in (new, far):
            trial = (new + far) / 2
        if trial in (new, far):
            break
        value = function(trial)
        if ctx.isnan(value):
            raise PrecisionError(f"The curve has no value at {ctx.nstr(trial, 8)}. Narrow the range.")
        if value * at_new > 0:
            old, at_old = new, at_new
        else:
            old, at_old, far, at_far = far, at_far, new, at_new
        new, at_new = trial, value
        widths.append(abs(far - new))
        across, up = (new - far) / (old - far), (at_new - at_far) / (at_old - at_far)
        if up**2 < across and (1 - up) ** 2 < 1 - across:
            part = at_new / (at_far - at_new) * at_old / (at_far - at_old)
            part += (old - new) / (far - new) * at_new / (at_old - at_new) * at_far / (at_old - at_far)
        else:
            part = ctx.mpf(0.5)
    return new if abs(at_new) < abs(at_far) else far


def zero_near(
    ctx: Context, function: Callable[[Value], Value], guess: Value, step: Value, complaint: str
) -> Value:
    """The zero of a monotone function, from a guess of the right sign, which is doubled until it is past the zero."""
    function, near, far = cache(function), ctx.zero, 2 * guess
    for _ in range(60):
        if function(near) * function(far) <= 0:
            return bracketed(ctx, function, near, far, step)
        near, far = far, 2 * far
    raise PrecisionError(complaint)


@dataclass(frozen=True)
class Slope:
    """The derivative of a function, by a central difference whose step shrinks with the precision."""

    function: Function
    unit: Fraction

    def __call__(self, ctx: Context, place: Value) -> Value:
        fine = context(_rounded_up(1.5 * ctx.dps + 5))
        step, place = convert(fine, self.unit / 10 ** (ctx.dps // 2 + 3)), fine.convert(place)
        return ctx.convert(
            (self.function(fine, place + step) - self.function(fine, place - step)) / (2 * step)
        )


@dataclass(frozen=True, eq=False)
class Crossing(Stored):
    """The one place from `lower` to `upper` where a function meets a level. Call it with a context for its value."""

    function: Function
    level: Fraction
    lower: Fraction
    upper: Fraction
    #: More working digits, for a function that is very near the level at an end of the bracket.
    extra: int = 0
    _found: dict[int, Fraction] = field(default_factory=dict, init=False, repr=False)

    def __call__(self, ctx: Context) -> Value:
        if self.lower == self.upper:
            return convert(ctx, self.lower)
        if ctx.dps not in self._found:
            work = context(_rounded_up(ctx.dps + self.extra + 5))
            level, left, right = (convert(work, x) for x in (self.level, self.lower, self.upper))
            step = max(abs(left), abs(right)) / 10 ** (work.dps - 3)
            place = bracketed(work, lambda x: self.function(work, x) - level, left, right, step)
            self._found[ctx.dps] = rational(place)
        return convert(ctx, self._found[ctx.dps])


@dataclass(frozen=True)
class Turn:
    """A local maximum or minimum."""

    place: Crossing
    is_maximum: bool


@dataclass(frozen=True)
class Meeting:
    """Where a curve meets a level. `direction` is 1 where it rises, -1 where it falls and 0 at a tangent."""

    place: Crossing
    direction: int


@dataclass(frozen=True)
class CurvePoint:
    """A sample of a curve, with the turn that it marks, if any."""

    place: Fraction
    value: Fraction
    turn: Turn | None = None


#: Its name in the pickles of version 1.
_Point = CurvePoint


@dataclass(frozen=True, eq=False)
class Curve(Stored):
    """A function on a closed range, where it is continuous and smooth at all but a few places."""

    function: Function
    lower: Fraction
    upper: Fraction

    @cached_property
    def _digits(self) -> int | None:
        """The precision at which the curve's shape shows; None if it has none at any."""
        places = [self.lower + (self.upper - self.lower) * Fraction(k, 97) for k in (11, 29, 47, 71, 89)]
        size = None
        for digits in (_SURVEY_DIGITS, 3 * _SURVEY_DIGITS):
            ctx = context(digits)
            values = [self.function(ctx, convert(ctx, place)) for place in places]
            # Values that are only rounding noise shrink as the precision rises, so the first size is kept.
            size = size or max(map(abs, values))
            spread = max(values) - min(values)
            if size and spread > size / 10 ** (digits * 5 // 9) and (size > 1e-20 or digits > _SURVEY_DIGITS):
                return _rounded_up(_SURVEY_DIGITS + max(0, ctx.log10(size / spread) - 3))
        return None

    @property
    def is_constant(self) -> bool:
        """Whether the curve is level, to 50 digits."""
        return self._digits is None

    @cached_property
    def _points(self) -> tuple[CurvePoint, ...]:
        """Samples of the curve, with one wherever a Chebyshev series of it turns."""
        ctx = context(self._digits or _SURVEY_DIGITS)
        noise = ctx.mpf(10) ** (_LOST - ctx.dps)

        def allowed(series: Sequence[Value], width: Fraction = Fraction(0)) -> Value:
            return max(_RESOLUTION * max(map(abs, series[1:])), noise * abs(series[0]))

        found: dict[Fraction, Value] = {}
        for panel in panels(ctx, lambda x: self.function(ctx, x), self.lower, self.upper, allowed, 32, 24):
            places = [panel.lower, *map(rational, panel.places[1:-1]), panel.upper]
            found |= dict(zip(places, panel.values, strict=True))
            found |= {x: self.function(ctx, convert(ctx, x)) for x in _turns_of(panel, allowed(panel.series))}
        if self.lower < 0 < self.upper:
            # A solution at exactly zero has no significant digits to confirm, so it must be met head on.
            found = {x: y for x, y in found.items() if abs(x) > self._apart or x in (self.lower, self.upper)}
            found[Fraction(0)] = self.function(ctx, ctx.zero)
        return tuple(CurvePoint(x, rational(found[x])) for x in sorted(found))

    @property
    def _apart(self) -> Fraction:
        return (self.upper - self.lower) / 10**9

    @property
    def samples(self) -> list[tuple[float, float]]:
        """Points on the curve, close enough together to draw it."""
        return [(float(point.place), float(convert(context(15), point.value))) for point in self._points]

    def heads_for(self, level: Fraction) -> tuple[bool, bool]:
        """Whether the curve is coming nearer to a level as it leaves the range, at the lower end and at the upper."""
        if self._digits is None:
            return False, False
        low, high = (
            (level - end.value) * (end.value - inner.value) > 0
            and abs(end.value - inner.value) * 10 ** (self._digits - _LOST) > abs(end.value)
            for end, inner in (self._points[:2], self._points[:-3:-1])
        )
        return low, high

    @cached_property
    def turns(self) -> tuple[Turn, ...]:
        """The turning points inside the range, from left to right."""
        if self._digits is None:
            return ()
        distinct = [self._points[0]]
        for point in self._points[1:]:
            if abs(point.value - distinct[-1].value) * 10 ** (self._digits - _LOST - 2) > abs(point.value):
                distinct.append(point)
        return tuple(
            self._turn(before, here, after)
            for before, here, after in zip(distinct, distinct[1:], distinct[2:], strict=False)
            if (here.value > before.value) != (after.value > here.value)
        )

    def _turn(self, before: CurvePoint, here: CurvePoint, after: CurvePoint) -> Turn:
        digits = self._digits or _SURVEY_DIGITS
        ctx, sign = context(digits), 1 if here.value > before.value else -1
        slope = Slope(self.function, after.place - before.place)

        def side(neighbour: CurvePoint, wanted: int) -> Fraction:
            """A place towards the neighbour, which may itself be a turning point, with the slope expected there."""
            for part in (Fraction(1, 2), Fraction(63, 64), Fraction(1, 64)):
                place = here.place + (neighbour.place - here.place) * part
                if slope(ctx, convert(ctx, place)) * wanted > 0:
                    return place
            raise PrecisionError(
                f"The curve could not be resolved near {plain(here.place)}. Narrow the range."
            )

        left, right = side(before, sign), side(after, -sign)
        if abs(here.place) <= self._apart:
            fine = context(4 * _SURVEY_DIGITS)
            if abs(slope(fine, fine.zero)) <= abs(slope(fine, convert(fine, left))) / 10**100:
                left = right = Fraction(0)
        return Turn(Crossing(slope, Fraction(0), left, right, digits - _SURVEY_DIGITS), sign > 0)

    def meetings(self, level: Fraction, digits: int) -> tuple[Meeting, ...]:
        """Every place where the curve meets the level, from left to right.

        Two that agree to `digits` digits, or that only so small a change of the level would bring about, are one tangent.
        """
        ctx = context(self._digits or _SURVEY_DIGITS)
        turning = [
            CurvePoint(rational(turn.place(ctx)), rational(self.function(ctx, turn.place(ctx))), turn)
            for turn in self.turns
        ]
        ends = (self.lower, self.upper)
        plain_points = [
            point
            for point in self._points
            if point.place in ends or all(abs(point.place - other.place) > self._apart for other in turning)
        ]
        points = sorted([*plain_points, *turning], key=lambda point: point.place)
        judged = [self._judged(points, k, level, digits) for k in range(len(points))]
        found = []
        for k, (place, gap, lost) in enumerate(judged):
            if k and gap * judged[k - 1][1] < 0:
                crossing = Crossing(
                    self.function, level, judged[k - 1][0], place, max(lost, judged[k - 1][2])
                )
                found.append(Meeting(crossing, 1 if gap > 0 else -1))
            elif not gap and (turn := points[k].turn):
                found.append(Meeting(turn.place, 0))
            elif not gap:
                rises = judged[k - 1][1] < 0 if k else judged[1][1] > 0
                found.append(Meeting(Crossing(self.function, level, place, place), 1 if rises else -1))
        return tuple(found)

    def _judged(
        self, points: Sequence[CurvePoint], k: int, level: Fraction, digits: int
    ) -> tuple[Fraction, Fraction, int]:
        """A point's place, its height above the level (0 if it is on it), and the digits that cancel in that."""
        point, near = points[k], [points[j] for j in (k - 1, k + 1) if 0 <= j < len(points)]
        size = max(abs(level), *(abs(other.value) for other in near))
        place, gap = point.place, point.value - level
        if abs(gap) * 10**15 <= size:
            written = math.log10(max(abs(level.numerator), level.denominator))
            ctx = context(_rounded_up(max(2 * digits, written) + 2 * (self._digits or 0)))
            place = rational(point.turn.place(ctx)) if point.turn else place

            def height(where: Fraction) -> Fraction:
                return rational(self.function(ctx, convert(ctx, where))) - level

            gap, noise = height(place), size / 10 ** (ctx.dps - 2 * _LOST)
            if point.turn:
                noise = max(noise, abs(height(place + place / 10 ** (digits + 2)) - gap))
            if abs(gap) <= noise:
                if any(abs(height(other.place)) <= noise * 10**_LOST for other in near):
                    raise PrecisionError(
                        f"Near {plain(place)} the curve cannot be told from the value {plain(level)}, even at "
                        f"{ctx.dps} digits. Narrow the range."
                    )
                return place, Fraction(0), 0
        return place, gap, max(0, int(_log10(size / abs(gap))) - 5) if size else 0


def _log10(value: Fraction) -> float:
    return math.log10(value.numerator) - math.log10(value.denominator)


def _turns_of(panel: ChebyshevPanel, noise: Value) -> list[Fraction]:
    """Where a panel's series turns, or nearly does."""
    size = max(map(abs, panel.series[1:]))
    if size <= noise:
        return []
    scaled: Any = [0.0, *(float(term / size) for term in panel.series[1:])]
    slope = chebyshev.chebder(chebyshev.chebtrim(scaled, 1e-15))
    zeros = sorted(
        float(z.real) for z in chebyshev.chebroots(slope) if abs(z.imag) < 1e-4 and abs(z.real) < 1
    )
    zeros += [(left + right) / 2 for left, right in itertools.pairwise(zeros)]
    return [panel.lower + (panel.upper - panel.lower) * (Fraction(z) + 1) / 2 for z in zeros]
