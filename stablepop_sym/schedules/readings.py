"""The three readings of grouped data. Each turns group totals into a function of age with the same totals."""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, Literal, get_args

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.numeric.exact import Number, exact, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass, PolynomialPiece
from stablepop_sym.schedules.groups import AgeGroup

Reading = Literal["smooth", "midpoint", "step"]
READINGS: tuple[Reading, ...] = get_args(Reading)

#: The book puts an open group half a five-year group past its start.
OPEN_OFFSET = Fraction(5, 2)


def checked_reading(name: str) -> Reading:
    """The reading of this name."""
    for reading in READINGS:
        if reading == name:
            return reading
    raise unknown_name("reading", str(name), READINGS)


def checked_open_age(open_age: Number, last: AgeGroup) -> Fraction | None:
    """The age at which a user places the open group, if there is such a group."""
    if open_age is None or last.width is not None:
        return None
    age = exact(open_age, "The open age")
    if age <= last.age:
        raise InputError(
            f"The open age {plain(age)} is not inside the open group {last}. Give one above {plain(last.age)}."
        )
    return age


def read(
    groups: Sequence[AgeGroup],
    totals: Sequence[Fraction],
    reading: Reading,
    open_offset: Fraction = OPEN_OFFSET,
    *,
    vanishing: bool = False,
) -> AgeFunction:
    """The function of age that has these group totals.

    An open group has its mean `open_offset` years past its start: all of it there under `midpoint`, and
    otherwise as an exponential tail. A `vanishing` function, such as fertility, is smoothed so that it rises
    from zero and returns to zero.
    """
    filled = [(group, total) for group, total in zip(groups, totals, strict=True) if total]
    if reading == "midpoint":
        ages = [group.age + (open_offset if group.width is None else group.width / 2) for group, _ in filled]
        return AgeFunction(
            masses=tuple(PointMass(age, symbolic(x)) for age, (_, x) in zip(ages, filled, strict=True))
        )
    tail = tuple(
        exponential_tail(group.age, total, open_offset) for group, total in filled if group.width is None
    )
    closed = [
        (group.age, group.width, x / group.width)
        for group, x in zip(groups, totals, strict=True)
        if group.width
    ]
    if reading == "step":
        return AgeFunction(
            (*(PolynomialPiece(age, age + width, (x,)) for age, width, x in closed if x), *tail)
        )
    while closed and vanishing and not closed[0][2]:
        del closed[0]
    while closed and vanishing and not tail and not closed[-1][2]:
        del closed[-1]
    if not closed:
        return AgeFunction(tail)
    ages, widths, heights = map(list, zip(*closed, strict=True))
    first = Fraction(0) if vanishing and ages[0] > 0 else None
    last = tail[0].coefficients[0] if tail else Fraction(0) if vanishing else None
    knots = knot_values(widths, heights, first, last)
    pieces = [parabola(*closed[k], knots[k], knots[k + 1]) for k in range(len(closed)) if heights[k]]
    return AgeFunction((*pieces, *tail))


def exponential_tail(age: Fraction, total: Fraction, mean: Fraction) -> PolynomialPiece:
    """An open group under a constant force of mortality."""
    return PolynomialPiece(age, math.inf, (total / mean,), -1 / mean)


def parabola(
    age: Fraction, width: Fraction, height: Fraction, left: Fraction, right: Fraction
) -> PolynomialPiece:
    """The parabola with these values at its ends and this mean height."""
    coefficients = (
        left,
        (6 * height - 4 * left - 2 * right) / width,
        3 * (left + right - 2 * height) / width**2,
    )
    return PolynomialPiece(age, age + width, coefficients)


def knot_values(
    widths: Sequence[Any],
    heights: Sequence[Any],
    first: Any,
    last: Any,
    smaller: Callable[[Any, Any], Any] = min,
    larger: Callable[[Any, Any], Any] = max,
) -> list[Any]:
    """The smooth density at the group boundaries: the slopes of a cubic spline through the cumulated totals.

    `first` and `last` clamp the ends; None leaves an end free. Each value is then held between zero and three
    times the lower neighbouring height, the condition of Fritsch and Carlson under which no parabola goes
    negative. Heights may be Fractions, or arrays with numpy's `minimum` and `maximum`.
    """
    if len(widths) == 1 and first is None and last is None:
        return [heights[0], heights[0]]
    rows = [(0, 2, 1, 3 * heights[0]) if first is None else (0, 1, 0, first)]
    for k in range(1, len(widths)):
        before, after = widths[k - 1], widths[k]
        rows.append((after, 2 * (before + after), before, 3 * (after * heights[k - 1] + before * heights[k])))
    rows.append((1, 2, 0, 3 * heights[-1]) if last is None else (0, 1, 0, last))
    # The tridiagonal system is solved here because library solvers do not take exact rationals.
    ratio = value = 0 * widths[0]
    swept = []
    for below, diagonal, above, right in rows:
        pivot = diagonal - below * ratio
        ratio, value = above / pivot, (right - below * value) / pivot
        swept.append((ratio, value))
    knots = [value]
    for ratio, value in reversed(swept[:-1]):
        knots.insert(0, value - ratio * knots[0])
    neighbours = zip([heights[0], *heights], [*heights, heights[-1]], strict=True)
    return [
        larger(0 * knot, smaller(knot, 3 * smaller(*pair)))
        for knot, pair in zip(knots, neighbours, strict=True)
    ]


def falling_pieces(
    age: Fraction, width: Fraction, height: Fraction, left: Fraction, right: Fraction
) -> list[PolynomialPiece]:
    """A curve that falls from `left` to `right` without ever rising, and has this mean height.

    One parabola does it while the mean age at death lies in the middle third of the group. Otherwise, as in
    infancy, most deaths crowd into a shorter parabola and the rest are spread evenly.
    """
    fall = left - right
    if not right < height < left:
        return [PolynomialPiece(age, age + width, (height,))] if height else []
    lived = (height - right) / fall
    near = min(lived, 1 - lived)
    if near >= Fraction(1, 3):
        return [parabola(age, width, height, left, right)]
    even = near * (1 - 3 * near)
    crowded = 3 * (near - even / 2) / (1 - even) * width
    gentle, slope = width - crowded, even * fall / width
    if lived == near:
        knee = right + slope * gentle
        steep = parabola(age, crowded, (height * width - gentle * (knee + right) / 2) / crowded, left, knee)
        return [steep, PolynomialPiece(age + crowded, age + width, (knee, -slope))]
    knee = left - slope * gentle
    steep = parabola(
        age + gentle, crowded, (height * width - gentle * (left + knee) / 2) / crowded, knee, right
    )
    return [PolynomialPiece(age, age + gentle, (left, -slope)), steep]
