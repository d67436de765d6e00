"""The yearly figures of the direct solution, each with an estimate of its error, and the digits that they support.

The error is the change that halving the cells made, with a margin. These are doubles, so `confirm` cannot serve.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.numeric.precision import Real, Value, context
from stablepop_sym.projection.direct import MOST_CELLS_A_YEAR, GridSolution, Renewal
from stablepop_sym.projection.sampling import NEGLIGIBLE, Array, TimeGrid, values

#: Halving stops at this relative error, at so many products a year, or at so many grids.
_GOOD_ENOUGH, _HALVING_WORK, _MOST_LEVELS = 1e-11, 3e6, 6
#: Relative errors from rounding: in each generation, and once.
_ROUNDING, _LEAST_ERROR = 1e-14, 2e-13
#: The error is taken to be this many times the change between two grids.
_MARGIN = 4
_NEIGHBOURS = 2
#: A figure with no digits is zero if it is known to this share of what such figures come to.
_AS_GOOD_AS_ZERO = 1e-8


@dataclass(frozen=True, eq=False)
class WithError:
    """Values with their errors. The first axis is the year."""

    value: Array
    error: Array

    def __getitem__(self, index: Any) -> "WithError":
        return WithError(self.value[index], self.error[index])

    def __sub__(self, other: "WithError") -> "WithError":
        return WithError(self.value - other.value, self.error + other.error)

    def __truediv__(self, other: "WithError") -> "WithError":
        with np.errstate(all="ignore"):
            ratio, least = self.value / other.value, np.abs(other.value) - other.error
            error = np.where(least > 0, (self.error + np.abs(ratio) * other.error) / least, np.inf)
        return WithError(ratio, error)

    def reals(
        self, digits: int, usual: Array | float, scales: list[Value] | None = None
    ) -> list[Real | None]:
        """Each value times its scale, to the most digits, up to `digits`, that all within its error round to.

        One that has none is 0 if it is negligible beside `usual`, and otherwise None.
        """
        ctx, found = context(20), list[Real | None]()
        small = np.abs(self.value) + self.error <= _AS_GOOD_AS_ZERO * np.abs(usual)
        for index, (value, error) in enumerate(zip(self.value.tolist(), self.error.tolist(), strict=True)):
            held = 0
            if value and math.isfinite(value) and math.isfinite(error):
                number = ctx.mpf(value) * (scales[index] if scales else 1)
                lead = float(abs(number) / ctx.mpf(10) ** int(ctx.mag(number) * math.log10(2)))
                held = _shared_digits(lead, error / abs(value) + 1e-15, digits)
            found.append(Real(number, held) if held else Real(0, digits) if small[index] else None)
        return found


def _shared_digits(size: float, share: float, most: int) -> int:
    """How many digits round alike for all numbers within a share of `size`; 0 if not even the first does."""
    if share >= 1:
        return 0
    low, high = size * (1 - share), size * (1 + share)
    # 1.5 has no first digit, so it gets two even if only one is asked for.
    counts = (*range(min(most, 1 - int(math.log10(share))), 0, -1), 2)
    return next((k for k in counts if f"{low:.{k - 1}e}" == f"{high:.{k - 1}e}"), 0)


def _compared(coarse: Array, fine: Array, size: Array, rounding: Array) -> WithError:
    """The finer of two solutions. `size` is the sum of the sizes of its terms, and `rounding` is relative to that."""

    def nearby(errors: Array) -> Array:
        # Year 0 stands apart: it comes from the census alone.
        later = np.pad(errors[1:], [(_NEIGHBOURS, _NEIGHBOURS)] + [(0, 0)] * (errors.ndim - 1))
        shifted = [later[k : k + len(errors) - 1] for k in range(2 * _NEIGHBOURS + 1)]
        return np.concatenate([errors[:1], np.fmax.reduce(shifted)])

    with np.errstate(all="ignore"):
        change = np.abs(fine - coarse)
        # Two grids may agree in one year by chance, but hardly in its neighbours as well.
        typical = np.fmin(nearby(change), nearby(np.where(size > 0, change / size, 0)) * size)
        # A figure that is about to vanish comes from a sliver of ages, whose ends are rounded.
        floor = (
            np.maximum(size, (size > 0) * nearby(size) / 10) * rounding.reshape(-1, *[1] * (size.ndim - 1))
            + 100 * NEGLIGIBLE
        )
        return WithError(fine, _MARGIN * np.maximum(change, typical) + floor)


@dataclass(frozen=True, eq=False)
class Course:
    """Yearly births, deaths and women, per woman at time 0 and divided by e^{trend × t}, each with its error.

    `negative_at` is the time at which births fall below zero. Without age groups there are only births.
    """

    births: WithError
    population: WithError | None
    deaths: WithError | None
    by_age: WithError | None
    negative_at: float | None
    grid: TimeGrid


def solve(renewal: Renewal, years: int, digits: int) -> Course:
    """Halve the cells until births and population hold `digits` digits, or as many as doubles and the work allow."""
    # A few years more give every year its neighbours, by which its error is judged too.
    span, wanted = years + 3, max(_GOOD_ENOUGH, 10.0 ** -(min(digits, 20) + 1))
    names = ("births", "population") if renewal.groups else ("births",)
    fine = GridSolution(renewal, renewal.first_grid(), span)
    while True:
        coarse, fine = (
            fine,
            GridSolution(renewal, TimeGrid(2 * fine.grid.per_year, fine.grid.level + 1), span),
        )
        negative_at = fine.first_negative()
        usable = slice(1, span if negative_at is None else int(negative_at) + 1)
        changes = [
            np.abs(new[0] - old[0])[usable] <= wanted * np.abs(new[1])[usable] + 1e-20
            for old, new in ((getattr(coarse, name), getattr(fine, name)) for name in names)
        ]
        finer = 2 * fine.grid.per_year
        spent = fine.grid.level + 1 == _MOST_LEVELS or finer > MOST_CELLS_A_YEAR
        if np.all(changes) or spent or renewal.work(finer) > _HALVING_WORK:
            break
    if not all(np.isfinite(getattr(fine, name)[:, usable]).all() for name in names):
        raise PrecisionError(
            f"The projection leaves the range of the arithmetic within {years} years. Ask for fewer years, or give "
            "the census and the schedules a last age."
        )
    fine.check(min(years, usable.stop - 1))
    rounding = _rounding(fine)

    def estimate(old: Array, new: Array, doubt: Array | float = 0) -> WithError:
        found = _compared(old[0], new[0], new[1], rounding)
        return WithError(found.value, found.error + doubt)[: years + 1]

    if negative_at is not None and negative_at > years:
        negative_at = None
    # Where breaks meet, some girls are born on the wrong side of a whole year, and stay there for life.
    brief = 1 / (16 * fine.grid.per_year)
    misdated = np.maximum.accumulate(fine.meetings(renewal.kernel, since=0)) * brief
    misdated[0] = 0
    bearing = np.abs(fine.kernel.moments(0)[1]).max() * fine.grid.per_year
    births = estimate(coarse.births, fine.births, fine.birth_doubt + misdated * bearing)
    if not renewal.groups:
        return Course(births, None, None, None, negative_at, fine.grid)
    dying = abs(values(renewal.deaths, np.array([brief]))[0])
    deaths = estimate(coarse.deaths[0], fine.deaths[0], fine.deaths[1] + misdated * dying)
    if _dies_at_once(fine):
        deaths.error[0] = math.inf
        if renewal.kernel.breaks[-1] >= renewal.cohorts.survivorship.breaks[-1]:
            births.error[0] = math.inf
    doubt = fine.meetings(renewal.cohorts.survivorship) + misdated
    population = estimate(coarse.population, fine.population, doubt * (fine.population[1] > 0))
    by_age = estimate(coarse.by_age, fine.by_age, doubt[:, None] * (fine.by_age[1] > 0))
    return Course(births, population, deaths, by_age, negative_at, fine.grid)


def _rounding(solution: GridSolution) -> Array:
    """The relative error by year that no grid shows: it is the same on all, and builds up with each generation."""
    renewal, kernel, ctx = solution.renewal, solution.kernel, context(20)
    top = min(renewal.last_birth, renewal.oldest + solution.years)
    whole = renewal.kernel.breaks[-1] <= top or top == renewal.last_birth
    slip = 0.0
    if whole and renewal.trend > renewal.kernel.abscissa:
        slip = abs(float(renewal.kernel.integral(ctx, renewal.trend) - math.fsum(kernel.weights)))
    miscount = abs(math.fsum(solution.census.weights) - 1)
    generation = max(abs(float(kernel.weights @ kernel.ages)), 1e-3) if kernel.weights.any() else math.inf
    generations = 2 + np.arange(solution.years + 1) / generation
    return np.asarray((_ROUNDING + 2 * slip) * generations + 2 * miscount + _LEAST_ERROR)


def _dies_at_once(solution: GridSolution) -> bool:
    """Whether the census has women where survivorship has run out, so that deaths at time 0 have no finite rate."""
    ctx, p, lost = context(15), solution.renewal.cohorts.survivorship, solution.lost
    if (share := float(lost.weights.sum())) > 1e-15:
        age = ctx.mpf(float(lost.ages.min()))
        if (alive := p.value(ctx, age)) and share * p.value(ctx, age + 1) > 1e-15 * alive:
            raise InputError(
                f"The census has women over age {float(age):.4g}, which fewer than 1 in 1e250 live to see. "
                "Give it an earlier last age, or check mortality."
            )
        return True
    if not isinstance(end := p.breaks[-1], Fraction):
        return False
    women, alive = (
        sum(float(piece.limit(end)) for piece in function.pieces if piece.upper == end)
        for function in (solution.renewal.women, p)
    )
    return bool(women > 1e-14 and alive == 0)
