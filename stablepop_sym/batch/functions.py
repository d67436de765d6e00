"""Functions of age for many populations, under the three readings.

Each polynomial piece is replaced by Gauss-Legendre points, so that every integral is a weighted sum.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading, knot_values

Array: TypeAlias = NDArray[Any]

EPSILON = float(np.finfo(float).eps)
#: The points integrate a e^{-za} times a parabola to rounding error while |z| times the width is below this.
REACH = 3.3

_NODES, _SHARES = np.polynomial.legendre.leggauss(10)
_NODES, _SHARES = (_NODES + 1) / 2, _SHARES / 2
#: What the left end, the mean height and the right end of a parabola each add to its points.
_PARABOLA = _SHARES * np.array(
    [(1 - _NODES) * (1 - 3 * _NODES), 6 * _NODES * (1 - _NODES), _NODES * (3 * _NODES - 2)]
)


@dataclass(frozen=True)
class Tail:
    """An open group that dies away exponentially from `age`, with this total and mean length of life."""

    age: float
    total: Array
    mean: Array


@dataclass(frozen=True)
class AgeFunctions:
    """Weights at ages, which all rows may share. `widest` is the longest piece that the points stand for."""

    ages: Array
    weights: Array
    widest: float = 0.0
    tail: Tail | None = None

    def rows(self, which: Array | slice) -> "AgeFunctions":
        """Some of the populations, of a function with shared ages and no tail."""
        return AgeFunctions(self.ages, self.weights[which], self.widest)

    def moments(self, rate: Array | float) -> tuple[Array, Array]:
        """∫ e^{-ra} f(a) da and ∫ a e^{-ra} f(a) da, at a real or complex rate for each row."""
        terms = self.weights * np.exp(np.asarray(-rate)[..., None] * self.ages)
        if self.ages.ndim == 1:
            total, moment = terms @ np.ones_like(self.ages), terms @ self.ages
        else:
            total, moment = np.einsum("ij->i", terms), np.einsum("ij,ij->i", terms, self.ages)
        if (tail := self.tail) is not None:
            slowing = np.where(1 + rate * tail.mean > 0, 1 + rate * tail.mean, math.nan)
            rest = np.where(tail.total > 0, tail.total * np.exp(-rate * tail.age) / slowing, 0)
            total, moment = (
                total + rest,
                moment + np.where(tail.total > 0, rest * (tail.age + tail.mean / slowing), 0),
            )
        return total, moment


def spans(groups: Sequence[AgeGroup]) -> tuple[Array, Array]:
    """The starts and the widths of the closed groups."""
    closed = [(float(group.age), float(group.width)) for group in groups if group.width is not None]
    starts, widths = np.array(closed).reshape(-1, 2).T
    return starts, widths


def _parabolas(starts: Array, widths: Array, left: Array, height: Array, right: Array) -> tuple[Array, Array]:
    ages = starts[..., None] + widths[..., None] * _NODES
    weights = (np.stack([left, height, right], axis=-1) * widths[..., None]) @ _PARABOLA
    return ages.reshape(*ages.shape[:-2], -1), weights.reshape(len(weights), -1)


def net_maternity(starts: Array, widths: Array, totals: Array, reading: Reading) -> AgeFunctions:
    """As `readings.read` for a vanishing function, on groups whose first and last totals are above zero."""
    if reading == "midpoint":
        return AgeFunctions(starts + widths / 2, totals)
    heights = left = right = totals / widths
    if reading == "smooth":
        zero = np.zeros(len(totals))
        first = zero if starts[0] > 0 else None
        knots = np.stack(
            knot_values(list(widths), list(heights.T), first, zero, np.minimum, np.maximum), axis=1
        )
        left, right = knots[:, :-1], knots[:, 1:]
    return AgeFunctions(*_parabolas(starts, widths, left, heights, right), widths.max())


def survivorship(
    groups: Sequence[AgeGroup], survivors: Array, person_years: Array, open_offset: Array, reading: Reading
) -> AgeFunctions:
    """As `LifeTable.survivorship`."""
    starts, widths = spans(groups)
    closed, last = len(starts), groups[-1]
    if reading == "midpoint":
        ages = np.empty_like(person_years)
        ages[:, :closed] = starts + widths / 2
        ages[:, closed:] = (float(last.age) + open_offset)[:, None]
        return AgeFunctions(ages, person_years)
    tail = Tail(float(last.age), person_years[:, -1], open_offset) if last.width is None else None
    heights = person_years[:, :closed] / widths
    if reading == "step":
        return AgeFunctions(*_parabolas(starts, widths, heights, heights, heights), widths.max(), tail)
    pieces = _falling(starts, widths, survivors[:, :closed], heights, survivors[:, 1 : closed + 1])
    return AgeFunctions(*_parabolas(*pieces), widths.max(), tail)


def _falling(starts: Array, widths: Array, left: Array, height: Array, right: Array) -> tuple[Array, ...]:
    """As `readings.falling_pieces`: in each group a steep parabola and a gentle line, which may have no width."""
    falls = (right < height) & (height < left)
    left, right = np.where(falls, left, height), np.where(falls, right, height)
    lived = np.where(falls, (height - right) / (left - right), 0.5)
    near = np.minimum(np.minimum(lived, 1 - lived), 1 / 3)
    even = near * (1 - 3 * near)
    crowded = 3 * (near - even / 2) / (1 - even) * widths
    gentle, is_early = widths - crowded, lived <= 0.5
    drop = even * (left - right) * gentle / widths
    line_left = np.where(is_early, right + drop, left)
    line_height, line_right = line_left - drop / 2, line_left - drop
    steep = (
        starts + np.where(is_early, 0, gentle),
        crowded,
        np.where(is_early, left, line_right),
        (height * widths - gentle * line_height) / crowded,
        np.where(is_early, line_left, right),
    )
    line = (starts + np.where(is_early, crowded, 0), gentle, line_left, line_height, line_right)
    used = (near < 1 / 3).any(axis=0)
    return tuple(np.hstack([x, y[:, used]]) for x, y in zip(steep, line, strict=True))
