"""The double integral behind every coefficient, ∫ K(a)/p(a) e^{sa} ∫_a e^{-sx} p(x) φ(x) dx da, at any precision.

K/p and the kernel are fitted once, on cells, by polynomials that are right to the working precision. The inner
integral is then exact, and each further root costs only a few sums for each cell.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.chebyshev import by_halving, chebyshev_points, in_powers, whole_numbers
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.exact import Bound
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.integral import power_integrals
from stablepop_sym.numeric.pieces import Piece, PolynomialPiece
from stablepop_sym.numeric.precision import Context, Value, context, convert, memo

#: Enough points for the parabolas of a table. More are tried only when these fail.
_FEW_POINTS = 6
_MOST_CELLS = 20_000
#: A singularity a^(k-1) needs cells of 10^(-digits/k) years, so this many times the digits allow k down to 0.1.
_DEEPEST = 11


@dataclass(frozen=True)
class _Cell:
    """`births` are K/p in powers of the way from `lower` up, and `kernel` is in powers of the way from `upper` down."""

    lower: Fraction
    upper: Fraction
    births: list[Value]
    kernel: list[Value]


@dataclass(frozen=True)
class CensusBirths:
    """The daughters that a census has still to bear, ready to be discounted at any rate.

    `birth_masses` are K/p where the census has point masses. All is in the working numbers of one context.
    """

    cells: tuple[_Cell, ...]
    birth_masses: dict[Fraction, Value]
    kernel: AgeFunction
    _weighted: dict[tuple[int, int], list[tuple[list[Value], list[Value], list[Value]]]]

    def value(self, ctx: Context, rate: Value, now: int = 0, then: int = 0) -> Value:
        """The integral, with each daughter counted by her mother's age now and at the birth, to these powers."""
        return ctx.fsum(part for _, part in self.by_age(ctx, rate, now, then))

    def derivative(self, ctx: Context, rate: Value, order: int) -> Value:
        """A derivative of the integral in the rate."""
        return ctx.fsum(
            math.comb(order, k) * (-1) ** k * self.value(ctx, rate, order - k, k) for k in range(order + 1)
        )

    def by_age(self, ctx: Context, rate: Value, now: int = 0, then: int = 0) -> list[tuple[Fraction, Value]]:
        """The parts of `value`, each with the lowest age of the women that it comes from."""
        if not self.cells:
            return []
        if (now, then) not in self._weighted:
            self._weighted[now, then] = [_weighted(ctx, cell, now, then) for cell in self.cells]
        weighted = self._weighted[now, then]
        top = max(len(series) for row in weighted for series in row)
        masses: dict[Fraction, Value] = {}
        for mass in self.kernel.masses:
            age = convert(ctx, mass.age)
            discounted = convert(ctx, mass.weight) * age**then * ctx.exp(-rate * age)
            masses[mass.age] = masses.get(mass.age, 0) + discounted

        powers: dict[Fraction, tuple[Value, list[Value]]] = {}
        rows = []
        for cell, series in zip(self.cells, weighted, strict=True):
            span = cell.upper - cell.lower
            width = convert(ctx, span)
            if span not in powers:
                powers[span] = ctx.exp(-rate * width), power_integrals(ctx, -rate * width, Fraction(1), top)
            fade, integrals = powers[span]
            births, kernel, inside = (width * ctx.fdot(part, integrals[: len(part)]) for part in series)
            growth = ctx.exp(rate * convert(ctx, cell.lower))
            rows.append((growth, births * growth, kernel * fade / growth, inside * width * fade))

        borne = [
            x for cell, row in zip(self.cells, rows, strict=True) for x in (masses.get(cell.lower, 0), row[2])
        ]
        to_come = self._to_come(ctx, rate, then, borne)
        parts = []
        for index, (cell, (growth, births, _, inside)) in enumerate(zip(self.cells, rows, strict=True)):
            massed = self.birth_masses.get(cell.lower, 0) * convert(ctx, cell.lower) ** now * growth
            parts.append(
                (cell.lower, inside + births * to_come[2 * index + 2] + massed * to_come[2 * index + 1])
            )
        return parts

    def _to_come(self, ctx: Context, rate: Value, power: int, borne: list[Value]) -> list[Value]:
        """g before each of the amounts in `borne`, and after the last."""
        edge = self.kernel.abscissa
        if edge != -math.inf and rate.real <= convert(ctx, max(edge, edge / 2)):
            # The tail converges slowly or not at all here, but the whole integral has a continuation.
            whole = self.kernel.moments(ctx, rate, power, continued=True)[power]
            return list(itertools.accumulate((-x for x in borne), initial=whole))
        tail = self.kernel.between(self.cells[-1].upper, math.inf).integral(ctx, rate, power)
        return list(itertools.accumulate(reversed(borne), initial=tail))[::-1]


def _weighted(ctx: Context, cell: _Cell, now: int, then: int) -> tuple[list[Value], list[Value], list[Value]]:
    """The cell's two polynomials times powers of age, and their convolution."""

    def times(series: list[Value], constant: Fraction, slope: Fraction, power: int) -> list[Value]:
        for _ in range(power if series else 0):
            low, high = convert(ctx, constant), convert(ctx, slope)
            series = [low * x + high * y for x, y in zip([*series, 0], [0, *series], strict=True)]
        return series

    births = times(cell.births, cell.lower, cell.upper - cell.lower, now)
    kernel = times(cell.kernel, cell.upper, cell.lower - cell.upper, then)
    if not (births and kernel):
        return births, kernel, []
    (left, first), (right, second) = whole_numbers(ctx, births), whole_numbers(ctx, kernel)
    factorials = np.array([math.factorial(j) for j in range(len(left) + len(right))], object)
    sums = np.convolve(left * factorials[: len(left)], right * factorials[: len(right)]) // factorials[1:]
    return births, kernel, [ctx.zero, *(ctx.mpf((x, first + second)) for x in sums)]


def census_births(
    ctx: Context, women: AgeFunction, survivorship: AgeFunction, kernel: AgeFunction, cuts: Sequence[Bound]
) -> CensusBirths:
    """The daughters that these women have still to bear. No cell straddles an age in `cuts`."""
    known = memo(ctx, women)
    if ("daughters", kernel) not in known:
        known["daughters", kernel] = _Fitter(ctx, women, survivorship, kernel).census_births(cuts)
    found: CensusBirths = known["daughters", kernel]
    return found


class _Fitter:
    def __init__(
        self, ctx: Context, women: AgeFunction, survivorship: AgeFunction, kernel: AgeFunction
    ) -> None:
        self.ctx, self.women, self.survivorship, self.kernel = ctx, women, survivorship, kernel
        self.tolerance = ctx.mpf(10) ** (3 - ctx.dps)
        # A cell that lies its own width from a singularity gains 0.76 digits with each point.
        self.points = math.ceil(1.35 * ctx.dps) + 2
        self.all_women = women.integral(ctx)

    def census_births(self, cuts: Sequence[Bound]) -> CensusBirths:
        ctx = self.ctx
        birth_masses = {
            mass.age: convert(ctx, mass.weight) / alive
            for mass in self.women.masses
            if (alive := self.survivorship.value(ctx, mass.age))
        }
        # A point mass belongs to the cell that starts at it.
        oldest = max([self.women.breaks[-1], *(age + 1 for age in birth_masses)])
        top = min(oldest, self.kernel.breaks[-1])
        ages = {Fraction(0), top, *cuts, *self.women.breaks, *self.survivorship.breaks, *self.kernel.breaks}
        edges = sorted(Fraction(age) for age in ages if 0 <= age <= top and age != math.inf)
        if top == math.inf:
            edges += self._tail(edges[-1])
        spans = itertools.pairwise(edges)
        cells = [cell for ends in spans for cell in by_halving(self._cell, *ends, _MOST_CELLS, _too_singular)]
        self._check(cells)
        return CensusBirths(tuple(cells), birth_masses, self.kernel, {})

    def _tail(self, age: Fraction) -> Iterator[Fraction]:
        """Further edges, until the women beyond them bear nothing that the precision would show."""
        ctx, width, most = self.ctx, Fraction(1), self.ctx.zero
        for count in range(400):
            age += width
            yield age
            births = self.women.value(ctx, age) * abs(self.kernel.value(ctx, age))
            births = births and births / self.survivorship.value(ctx, age)
            most = max(most, births)
            if births * convert(ctx, age) <= most * self.tolerance / 1000:
                return
            width *= 1 + count % 2
        raise InputError(
            "Births to the oldest women of the census never die away. Give the census a last age."
        )

    def _check(self, cells: list[_Cell]) -> None:
        """A narrow peak of fertility could slip between the points of a fit, but not out of the total."""
        ctx = self.ctx
        if cells:
            fitted = [
                convert(ctx, cell.upper - cell.lower) * x / (j + 1)
                for cell in cells
                for j, x in enumerate(cell.kernel)
            ]
            total = AgeFunction(self.kernel.pieces).between(0, cells[-1].upper).integral(ctx)
            if abs(ctx.fsum(fitted) - total) > max(1, abs(total)) * self.tolerance * 10**5:
                raise PrecisionError(
                    "Net maternity has a peak too narrow to follow. Widen it, or give it as point:grr=,age=."
                )

    def _cell(self, lower: Fraction, upper: Fraction) -> _Cell | None:
        if (upper - lower) * 10 ** (_DEEPEST * self.ctx.dps) < 1:
            raise PrecisionError(_too_singular(lower))
        if (kernel := self._fit(self.kernel, None, upper, lower, 1)) is None:
            return None
        births = self._fit(self.women, self.survivorship, lower, upper, self.all_women)
        return None if births is None else _Cell(lower, upper, births, kernel)

    def _fit(
        self, above: AgeFunction, below: AgeFunction | None, origin: Fraction, end: Fraction, whole: Value
    ) -> list[Value] | None:
        """above/below as a polynomial in the way from `origin` to `end`, or None if the cell is too wide."""
        middle, width = (origin + end) / 2, abs(end - origin)
        tops, bottoms = (
            [piece for piece in function.pieces if piece.lower < middle < piece.upper] if function else []
            for function in (above, below)
        )
        if not tops or (below is not None and not bottoms):
            return []
        # Ages in a narrow cell share their leading digits.
        shared = len(str(int((middle + 1) / width)))
        ctx, fine = self.ctx, self.ctx if shared <= 2 else context(self.ctx.dps + 20 * (shared // 20 + 1))
        numerator, denominator = _sum_of(fine, tops), _sum_of(fine, bottoms)
        first, step = convert(fine, origin), convert(fine, end - origin)
        for count in (_FEW_POINTS, *[self.points // 3] * (shared > 2), self.points):
            points = chebyshev_points(ctx, count - 1, ends=False)
            ages = [first + step * ((1 + node) / 2) for node in points.nodes]
            heights = [numerator(age) for age in ages]
            values = (
                [x / denominator(age) for x, age in zip(heights, ages, strict=True)] if bottoms else heights
            )
            values = [ctx.convert(x) for x in values]
            share = self.tolerance
            if (count == self.points or shared > 2) and any(heights):
                # A cell that holds a small share of the whole needs fewer digits.
                share *= max(1, whole / (max(map(abs, heights)) * abs(step)) / 100)
            series, allowed = points.series(values), min(share, 2) * max(map(abs, values))
            if max(map(abs, series[-2:])) <= allowed:
                return in_powers(ctx, series, allowed / 100)
        return None


def _too_singular(age: Fraction) -> str:
    return (
        f"The census or the schedules are too singular near age {float(age):.6g}. Start their range a little "
        "further from that age, or give a law that is bounded there."
    )


def _sum_of(ctx: Context, pieces: Sequence[Piece]) -> Callable[[Value], Value]:
    """The sum of some pieces, with their constants converted once."""

    def function(piece: Piece) -> Callable[[Value], Value]:
        if not isinstance(piece, PolynomialPiece):
            return for_mpmath(ctx, (AGE,), piece.expr)
        lower, rate, scale = (convert(ctx, x) for x in (piece.lower, piece.rate, piece.scale))
        series = [scale * convert(ctx, x) for x in reversed(piece.coefficients)]
        if not rate:
            return lambda age: ctx.polyval(series, age - lower)
        return lambda age: ctx.polyval(series, age - lower) * ctx.exp(rate * (age - lower))

    parts = [function(piece) for piece in pieces]
    return parts[0] if len(parts) == 1 else lambda age: ctx.fsum(part(age) for part in parts)
