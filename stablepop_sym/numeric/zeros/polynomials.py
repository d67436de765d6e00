"""The transform of point masses and piecewise polynomials, by repeated integration by parts.

With w = z - rate it is Σ e^{-wa} (mass + jump/w + jump of the slope/w² + ...), summed over the breaks a. That
form is quick, and shows how the transform falls as |w| grows. It cancels on a panel much narrower than 1/|w|,
where the panel's power series takes over.
"""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from functools import cached_property
from typing import TypeAlias

import flint
import numpy as np
from flint import acb, arb, arb_mat, arb_poly

from stablepop_sym.numeric.balls import Ball, ball, ball_precision
from stablepop_sym.numeric.zeros.panels import Panel
from stablepop_sym.numeric.zeros.terms import UNBOUNDED, Array, Box, Floats, Points, Sizes

#: A point mass, or a density that runs on to infinite age: its first age, and its polynomial in 1/w.
Fixed: TypeAlias = tuple[Fraction, Ball]

#: Points times nodes, in one estimate at double precision.
_MOST_FLOATS = 2e7
_LOW_DEGREE = 4


def common_step(ages: Iterable[Fraction]) -> Fraction:
    """The largest span of which all these are whole multiples."""
    spans = list(ages)
    return Fraction(math.gcd(*(x.numerator for x in spans)), math.lcm(*(x.denominator for x in spans)))


def _power_of_four(size: float) -> float:
    """The largest power of four that is at most `size`. Coarse sizes let neighbouring points share their work."""
    return 4.0 ** math.floor(math.log(size, 4)) if 0 < size < math.inf else size


class _ByParts:
    """Some panels and the fixed terms, as a polynomial in 1/w at each break."""

    def __init__(self, panels: Sequence[Panel], fixed: Sequence[Fixed]) -> None:
        self.panels, self.fixed, self.bits = panels, fixed, flint.ctx.prec
        jumps: dict[Fraction, Ball] = defaultdict(arb_poly)
        for panel in panels:
            jumps[panel.ends[0]] += arb_poly([0, *panel.derivatives[0]])
            jumps[panel.ends[1]] -= arb_poly([0, *panel.derivatives[1]])
        for age, polynomial in fixed:
            jumps[age] += polynomial
        self.ages = sorted(jumps)
        self.age_balls = [ball(age) for age in self.ages]
        self.jumps = [[jumps[age] for age in self.ages]]
        self.length = max((jump.length() for jump in self.jumps[0]), default=0)
        gaps = [later - earlier for earlier, later in itertools.pairwise(self.ages)]
        distinct = sorted(set(gaps)) or [Fraction(1)]
        step = common_step(distinct)
        # On an even grid, as in most tables, the sum is a few polynomials in one exponential.
        self.is_even = self.length < len(gaps) and sum(gaps) <= 3 * len(gaps) * step
        self.steps = [-ball(gap) for gap in ([step] if self.is_even else distinct)]
        self.places = [
            int((age - self.ages[0]) / step) if self.is_even else distinct.index(gap)
            for age, gap in zip(self.ages, [*gaps, distinct[0]], strict=False)
        ]
        self._rows: list[list[Ball]] = []

    def _extend(self) -> None:
        if order := len(self._rows):
            self.jumps.append(
                [
                    (jump * age + jump.derivative().left_shift(2)) * (arb(-1) / order)
                    for age, jump in zip(self.age_balls, self.jumps[-1], strict=True)
                ]
            )
        rows = self.jumps[order]
        if self.is_even:
            table = [[0] * (self.places[-1] + 1) for _ in range(max(1, *(jump.length() for jump in rows)))]
            for place, jump in zip(self.places, rows, strict=True):
                for power, coefficient in enumerate(jump.coeffs()):
                    table[power][place] = coefficient
            rows = [arb_poly(row) for row in table]
        self._rows.append(rows[::-1])

    def taylor(self, w: Ball, order: int) -> list[Ball]:
        while len(self._rows) <= order:
            with ball_precision(self.bits):
                self._extend()
        inverse = 1 / w if self.length > 1 else acb(0)
        discount = (-w * self.age_balls[0]).exp()
        factors = [(w * step).exp() for step in self.steps]
        coefficients = []
        for rows in self._rows[: order + 1]:
            total = acb(0)
            if self.is_even:
                for row in rows:
                    total = total * inverse + row(factors[0])
            else:
                for row, place in zip(rows, reversed(self.places), strict=True):
                    total = total * factors[place] + row(inverse)
            coefficients.append(total * discount)
        return coefficients

    @cached_property
    def _float_table(self) -> tuple[Array, Array]:
        table = [[float(jump[power]) for jump in self.jumps[0]] for power in range(max(1, self.length))]
        return np.array([float(age) for age in self.ages]), np.array(table)

    def floats(self, points: Points, rate: float) -> Floats:
        values, slopes, sizes = points.sums(rate, *self._float_table)
        value, slope, size = values[-1], slopes[-1], sizes[-1]
        inverse = 1 / (points.z - rate)
        for power in range(len(values) - 2, -1, -1):
            value, size = value * inverse, size * np.abs(inverse) + sizes[power]
            value, slope = value + values[power], (slope - value) * inverse + slopes[power]
        return value, slope, size


class _Majorant:
    """Bounds from integrating some panels by parts any number of times, and taking the rest at their mass."""

    def __init__(self, parts: _ByParts, rest: Sequence[Panel]) -> None:
        ages = sorted({*parts.ages, *(end for panel in rest for end in panel.ends)})
        self.ages = [-ball(age) for age in ages]
        self.length = n = max(1, parts.length)
        place = {age: index for index, age in enumerate(ages)}
        self.jumps, self.fixed, self.lower, self.upper = (arb_mat(n, len(ages)) for _ in range(4))
        for age, jump in zip(parts.ages, parts.jumps[0], strict=True):
            column = place[age]
            for power, coefficient in enumerate(jump.coeffs()):
                self.jumps[power, column] = abs(coefficient)
        for age, polynomial in parts.fixed:
            column = place[age]
            for power, coefficient in enumerate(polynomial.coeffs()):
                self.fixed[power, column] += abs(coefficient)
        for side, remainders in enumerate((self.lower, self.upper)):
            for panel in parts.panels:
                column = place[panel.ends[side]]
                for power, variation in enumerate(panel.variations):
                    remainders[power, column] += variation
        self.rest = [(panel.mass, place[panel.ends[0]], place[panel.ends[1]]) for panel in rest]
        self.has_tails = any(polynomial.length() > 1 for _, polynomial in parts.fixed)
        self._profiles: dict[float, tuple[list[Ball], list[Ball], list[Ball]]] = {}

    def _profile(self, x: float, rate: Ball) -> tuple[list[Ball], list[Ball], list[Ball]]:
        """The weights of the powers of 1/|w| on one vertical line: jumps, remainders and tails."""
        if x not in self._profiles:
            # Every age is 0 or more, so a lower real part gives an upper bound.
            real = (x - rate).lower()
            weights = [(real * age).exp() for age in self.ages]
            column = arb_mat(len(weights), 1, weights)
            jumps = (self.jumps * column).entries()
            jumps[0] += sum(mass * weights[upper if real < 0 else lower] for mass, lower, upper in self.rest)
            remainders = ((self.upper if real < 0 else self.lower) * column).entries()
            self._profiles[x] = jumps, remainders, (self.fixed * column).entries() if self.has_tails else []
        return self._profiles[x]

    def bounds(self, x: float, rate: Ball, near: Ball) -> list[Ball]:
        """A bound for each number of integrations by parts, where |w| is at least `near`."""
        jumps, remainders, tails = self._profile(x, rate)
        if not near > 0:
            return [UNBOUNDED if tails else jumps[0] + remainders[0]]
        bounds, total, power, inverse = [], arb(0), arb(1), 1 / near
        for jump, remainder in zip(jumps, remainders, strict=True):
            total += jump * power
            bounds.append(total + remainder * power)
            power *= inverse
        total = arb(0)
        for count in range(len(tails) - 1, 0, -1):
            total += tails[count] * inverse**count
            bounds[count - 1] += total
        return bounds


class Polynomials:
    """The transform of e^{rate × a} times panels and fixed terms, good to about `bits` bits."""

    def __init__(self, rate: Fraction, panels: Sequence[Panel], fixed: Sequence[Fixed], bits: int) -> None:
        self.rate, self.float_rate, self.fixed, self.bits = ball(rate), float(rate), fixed, bits
        self.panels = sorted(panels, key=lambda panel: (panel.power is None, panel.reach))
        self.reaches = [panel.reach if panel.power is None else 0.0 for panel in self.panels]
        self.degree = max((panel.shape.degree() for panel in panels), default=0)
        self._parts: dict[int, _ByParts] = {}
        self._majorants: dict[int, _Majorant] = {}
        self._nodes: dict[tuple[int, int], tuple[Array, Array]] = {}

    def _narrow(self, size: float, least: float) -> int:
        """How many of the panels have |w| × half of at most `least`."""
        return bisect.bisect_right(self.reaches, least / size) if size > 0 else len(self.panels)

    def _wide(self, narrow: int) -> _ByParts:
        if narrow not in self._parts:
            with ball_precision(self.bits):
                self._parts[narrow] = _ByParts(self.panels[narrow:], self.fixed)
        return self._parts[narrow]

    def taylor(self, z: Ball, order: int) -> list[Ball]:
        w = z if self.rate.is_zero() else z - self.rate
        size = abs(complex(w))
        narrow = self._narrow(_power_of_four(size), max(1 / 64, (self.degree - 3) / 6))
        parts = self._wide(narrow)
        if not narrow:
            return parts.taylor(w, order)
        with ball_precision(
            flint.ctx.prec + math.ceil(2 * size * max(x.reach for x in self.panels[:narrow]))
        ):
            rows = [panel.taylor(w, size, order, self.bits) for panel in self.panels[:narrow]]
        if parts.ages:
            rows.append(parts.taylor(w, order))
        return [sum(column) for column in zip(*rows, strict=True)]

    def size(self, box: Box) -> Sizes:
        near = box.distance(self.rate)
        best, least = (UNBOUNDED, UNBOUNDED), UNBOUNDED
        for narrow in {self._narrow(1, 0), self._narrow(_power_of_four(float(near)), 1 / 8)}:
            if narrow not in self._majorants:
                self._majorants[narrow] = _Majorant(self._wide(narrow), self.panels[:narrow])
            majorant = self._majorants[narrow]
            left = majorant.bounds(box.left, self.rate, near)
            right = left if box.right in (box.left, math.inf) else majorant.bounds(box.right, self.rate, near)
            for pair in zip(left, right, strict=True):
                if (product := (pair[0] * pair[1]).upper()) < least:
                    best, least = pair, product
        return best

    def floats(self, points: Points) -> Floats:
        sizes = np.abs(points.z - self.float_rate)
        narrow = (
            self._narrow(1, 0) if self.degree <= _LOW_DEGREE else self._narrow(sizes.min(), self.degree / 3)
        )
        found = [self._wide(narrow).floats(points, self.float_rate)] if self._wide(narrow).ages else []
        if narrow:
            key = narrow, math.frexp(sizes.max())[1]
            nodes = sum(float(panel.half) for panel in self.panels[:narrow]) * 2.0 ** key[1]
            if nodes * (sizes.size + 1000) > _MOST_FLOATS:
                # It would exhaust memory. With no estimate, the caller turns to Arb.
                return (unknown := np.full(sizes.shape, np.nan)), unknown, unknown
            if key not in self._nodes:
                ages, weights = zip(
                    *(panel.nodes(2.0 ** key[1]) for panel in self.panels[:narrow]), strict=True
                )
                self._nodes[key] = np.concatenate(ages), np.concatenate(weights)[None, :]
            value, slope, size = points.sums(self.float_rate, *self._nodes[key])
            found.append((value[0], slope[0], size[0]))
        value, slope, size = map(sum, zip(*found, strict=True))
        return value, slope, size
