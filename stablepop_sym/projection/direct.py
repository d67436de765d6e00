"""The renewal equation III.1, solved step by step without its roots.

Births are a polynomial on each cell of time, fixed by Galerkin's condition, and the census gives those before
time 0. Where the breaks of the schedules fall on the grid, so do those of the births, and the error falls very
fast with the width of a cell. `estimates.solve` halves the cells, and judges the error.

Everything is divided by e^{trend × t}. That is an exact change of variable, which keeps the numbers in range.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property, partial
from itertools import product

import numpy as np
import sympy
from numpy.lib.stride_tricks import sliding_window_view
from numpy.polynomial import legendre

from stablepop_sym.errors import CheckError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.bridge import for_numpy
from stablepop_sym.numeric.exact import Bound, plain, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass, PolynomialPiece, clip
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.progress import advance
from stablepop_sym.projection.sampling import (
    NEGLIGIBLE,
    Array,
    Sample,
    TimeGrid,
    gauss,
    reach,
    sample,
    values,
)
from stablepop_sym.projection.start import Cohorts
from stablepop_sym.schedules.expressions import decrement
from stablepop_sym.schedules.groups import AgeGroup

DEGREE = 7
_TERMS = DEGREE + 1
_MIRROR = (-1.0) ** np.arange(_TERMS)
_NORMS = 2.0 * np.arange(_TERMS) + 1

#: The products a year that aligning the grid may cost.
_ALIGNING_WORK = 2e7
MOST_CELLS_A_YEAR = 256
_OLDEST = 20_000
#: Below this survivorship K/p would overflow.
_EXTINCT = 1e-250
_BORN, _ALIVE, _BEARING = sympy.Dummy(), sympy.Dummy(), sympy.Dummy()


@dataclass(frozen=True, eq=False)
class Renewal:
    """B(t) = ∫ B(t - a) kernel(a) da from a census. `groups` are those of the age structure, if life is covered."""

    cohorts: Cohorts
    kernel: AgeFunction
    trend: float
    groups: tuple[AgeGroup, ...]

    @cached_property
    def total(self) -> Fraction:
        """The women at time 0. Results are per one of them."""
        return rational(self.cohorts.women.integral(context(25)))

    @cached_property
    def women(self) -> AgeFunction:
        return self.cohorts.women.scaled(1 / self.total)

    @cached_property
    def deaths(self) -> AgeFunction:
        return decrement(self.cohorts.survivorship)

    @cached_property
    def oldest(self) -> float:
        age = reach(self.women, 0, _OLDEST, 1e-20)
        if age == _OLDEST:
            raise InputError(
                f"The census has women over {_OLDEST:,} years old. Give it a last age, as in @0..100."
            )
        return age

    @cached_property
    def last_birth(self) -> float:
        return reach(self.kernel, self.trend, _OLDEST)

    @cached_property
    def breaks(self) -> tuple[Bound, ...]:
        """The ages at which births may get a jump or a corner, the worst first."""
        masses = [mass.age for mass in (*self.kernel.masses, *self.women.masses)]
        return (*masses, *self.kernel.breaks, *self.women.breaks, *(mass.age for mass in self.deaths.masses))

    @cached_property
    def birth_breaks(self) -> tuple[Bound, ...]:
        """The `breaks` that reach the births after time 0."""
        return tuple(age for age in self.breaks if age <= self.kernel.breaks[-1])

    def earlier_births(self, ages: Array) -> Array:
        """K/p at these ages: the births, so many years ago, that would have left the census."""
        alive = values(self.cohorts.survivorship, ages)
        return np.where(alive > _EXTINCT, values(self.women, ages) / alive, 0)

    def work(self, per_year: int) -> float:
        """The products that one year takes, with an allowance for the cost of a step itself."""
        lags = (self.last_birth - float(self.kernel.breaks[0])) * per_year + 2
        return per_year * (lags * _TERMS**2 + 5000)

    def first_grid(self) -> TimeGrid:
        """The coarsest grid that has as many of the breaks on it as can be afforded."""
        per_year = 1
        for age in self.breaks:
            finer = math.lcm(per_year, age.denominator) if isinstance(age, Fraction) else per_year
            if 2 * finer <= MOST_CELLS_A_YEAR and self.work(2 * finer) <= _ALIGNING_WORK:
                per_year = finer
        while per_year * self.last_birth < 4 and 2 * per_year < MOST_CELLS_A_YEAR:
            per_year *= 2
        return TimeGrid(per_year, 0)


class GridSolution:
    """The solution on one grid, for the years 0 to `years`."""

    def __init__(self, renewal: Renewal, grid: TimeGrid, years: int) -> None:
        self.renewal, self.grid, self.years = renewal, grid, years
        with np.errstate(all="ignore"):
            self.census = sample(
                renewal.women, grid, renewal.oldest, renewal.cohorts.survivorship.breaks, forward=True
            )
            earlier = self._earlier_births()
            # A tail may be cut only where even the largest of the earlier cohorts leaves nothing in it.
            self._negligible = NEGLIGIBLE / max(1.0, float(np.abs(earlier).max()))
            self.kernel = self._discounted(renewal.kernel)
            self.origin = math.ceil((renewal.oldest + 1) * grid.per_year) + 1
            self.cells = np.zeros((self.origin + years * grid.per_year + 1, _TERMS))
            self.cells[self.origin - len(earlier) : self.origin] = earlier
            self._march()
            self.births, self.birth_doubt = self._flow(renewal.kernel)

    def _fits(self, ages: Iterable[Bound]) -> bool:
        return all((age * self.grid.per_year).denominator == 1 for age in ages if isinstance(age, Fraction))

    @cached_property
    def repeats(self) -> bool:
        """Whether all births fall at one age, and the grid misses a break."""
        kernel = self.renewal.kernel
        if len(kernel.masses) == 1 and not kernel.pieces:
            return not self._fits(self.renewal.birth_breaks)
        if not self._fits(ages := [mass.age for mass in kernel.masses]):
            raise InputError(
                "Births or deaths fall at exact ages that no grid of time fits, such as "
                f"{plain(max(ages, key=lambda age: age.denominator))}. Round them to tenths of a year."
            )
        return False

    def _flow(self, function: AgeFunction, dying: bool = False) -> tuple[Array, Array]:
        """`_yearly` for births or deaths, and a further error by year that halving the cells would not show."""
        renewal, density = self.renewal, AgeFunction(function.pieces)
        head, found = self._without_tails(density) if dying else (density, np.zeros((2, self.years + 1)))
        found += self._yearly(self._discounted(head))
        breaks = (*renewal.women.breaks, *renewal.cohorts.survivorship.breaks)
        if not (renewal.women.masses or self._fits(breaks)):
            # At time 0 the census and the schedules break at the same ages, and a cell would blur the two together.
            now = sample(renewal.women * density, self.grid, renewal.oldest, breaks)
            alive = values(renewal.cohorts.survivorship, now.ages)
            terms = np.where(alive > _EXTINCT, now.weights / alive, 0)
            found[:, 0] = terms.sum(), np.abs(terms).sum()
        rows, lags = np.vstack([found, self.meetings(density)]), np.zeros(self.years + 1)
        for mass in function.masses:
            point, part = self._at_one_age(mass)
            if mass.age.denominator == 1 and mass.age <= self.years and not self.repeats:
                # The births of a whole year are known far better than the end of a cell is.
                lags[int(mass.age)] += point.weights.sum()
                part[:, int(mass.age) :] = 0
            rows += part
        if len(ages := np.flatnonzero(lags)):
            births = np.vstack([self.births, self.birth_doubt]) if dying else rows
            weights = np.stack([lags[ages], np.abs(lags[ages]), np.abs(lags[ages])])
            for time in range(self.years + 1):
                born = (ages <= time) & (dying | (ages > 0))
                rows[:, time] += (weights[:, born] * births[:, time - ages[born]]).sum(axis=1)
                # A mass at age 0 makes the births of an instant part of their own source.
                rows[:, time] /= 1 if dying else 1 - lags[0]
        return rows[:2], rows[2]

    def meetings(self, function: AgeFunction, since: int = 1) -> Array:
        """A further error by year, where a break of the census and one of the function share a cell.

        It falls so unevenly with the width of the cell that two grids may agree on it.
        """
        renewal, per_year, found = self.renewal, self.grid.per_year, np.zeros(self.years + 1)

        def blurred(heights: Callable[[Array], Array], ages: Iterable[Bound]) -> list[tuple[int, float]]:
            """The cell of each break off the grid, and the norm of what a polynomial misses of the rise there."""
            off = sorted({age for age in ages if not self._fits([age])})
            ways = [min(abs(x - round(x)), 1 / 16) / per_year for age in off for x in [float(age * per_year)]]
            at, way = np.array(off, float), np.array(ways, float)
            norms = np.abs(heights(at + way) - heights(at - way)) * np.sqrt(way)
            return [(math.floor(age * per_year), norm) for age, norm in zip(off, norms, strict=True)]

        with np.errstate(all="ignore"):
            census = blurred(
                renewal.earlier_births, (*renewal.women.breaks, *renewal.cohorts.survivorship.breaks)
            )
            for (first, x), (second, y) in product(
                census, blurred(partial(values, function), function.breaks)
            ):
                time, apart = divmod(second - first, per_year)
                if not apart and since <= time <= self.years:
                    found[time] += 2 * x * y * np.exp(-renewal.trend * time)
        return found

    def _at_one_age(self, mass: PointMass) -> tuple[Sample, Array]:
        """A point mass, and its three rows of `_flow`. It reads single instants, from the census where it can."""
        renewal, times = self.renewal, np.arange(self.years + 1)
        point = self._discounted(AgeFunction(masses=(mass,)))
        found, doubt = self._yearly(point), np.zeros(len(times))
        if len(point.ages) and not self._fits(
            renewal.breaks if renewal.women.masses else renewal.birth_breaks
        ):
            read = self.origin - 1 - point.cells[0] + self.grid.per_year * times
            doubt = np.where(read >= 0, self._roughness[np.maximum(read, 0)], 0) * abs(point.weights[0])
        if renewal.women.masses:
            return point, np.vstack([found, doubt])
        ages = [
            mass.age - time
            for time in range(len(times) if self.repeats else min(len(times), math.ceil(mass.age)))
        ]
        growth = -renewal.trend * times[: len(ages)]
        if self.repeats:
            # Births that all fall at one age repeat the census, generation by generation.
            [birth] = renewal.kernel.masses
            counts = [max(0, -age // birth.age + 1) for age in ages]
            ages = [age + count * birth.age for age, count in zip(ages, counts, strict=True)]
            growth += float(context(20).log(convert(context(20), birth.weight))) * np.array(counts, float)
        # Just after a time, these are the women just under an age. A second look shows where K/p is singular.
        factor = np.exp(growth) * float(mass.weight)
        near, far = (
            factor * renewal.earlier_births(np.array(ages, float) * (1 - way)) for way in (4e-16, 4e-15)
        )
        found[:, : len(ages)], doubt[: len(ages)] = (near, np.abs(near)), 4 * np.abs(far - near)
        return point, np.vstack([found, doubt])

    @cached_property
    def _roughness(self) -> Array:
        """How far each cell may be out at a single instant, where the grid misses a break.

        A jump just inside a cell hardly shows in it on any grid, but does show between it and its neighbour.
        """
        steps = np.abs(self.cells[1:] @ _MIRROR - self.cells[:-1].sum(axis=1))
        # Births do jump at time 0, which is on every grid.
        steps[self.origin - 1] = 0
        return np.asarray(
            np.pad(steps, (1, 0)) + np.pad(steps, (0, 1)) + np.abs(self.cells[:, -2:]).sum(axis=1)
        )

    def _earlier_births(self) -> Array:
        """K/p on the cells before time 0."""
        alive = values(self.renewal.cohorts.survivorship, self.census.ages)
        kept = alive > _EXTINCT
        self.lost = self.census.where(~kept)
        born = self.census.where(kept)
        first, moments = born.times(np.exp(self.renewal.trend * born.ages) / alive[kept]).moments(DEGREE)
        series = np.concatenate([np.zeros((first, _TERMS)), moments]) * _NORMS * self.grid.per_year
        return np.asarray((series * _MIRROR)[::-1])

    def _discounted(self, function: AgeFunction, cuts: Sequence[Fraction] = ()) -> Sample:
        top = reach(function, self.renewal.trend, self.renewal.oldest + self.years + 2, self._negligible)
        return self._without_trend(sample(function, self.grid, top, cuts))

    def _without_trend(self, points: Sample) -> Sample:
        return points.times(np.where(points.weights == 0, 0, np.exp(-self.renewal.trend * points.ages)))

    def _march(self) -> None:
        first, moments = self.kernel.moments(2 * DEGREE + 1)
        same, before = (np.tensordot(moments, part, 1) for part in _overlaps())
        # blocks[k] carries the births of first + k cells ago into the present cell.
        blocks = np.concatenate([same, same[:1] * 0]) + np.concatenate([before[:1] * 0, before])
        blocks, first = blocks[max(0, -first) :], max(0, first)
        if first == 0:
            try:
                blocks, first = np.linalg.solve(np.eye(_TERMS) - blocks[0], blocks[1:]), 1
            except np.linalg.LinAlgError:
                blocks = blocks * np.nan
        carry = np.ascontiguousarray(blocks[::-1].transpose(1, 0, 2)).reshape(_TERMS, -1)
        flat, length, count = self.cells.reshape(-1), carry.shape[1], len(self.cells)
        for cell in range(self.origin, count):
            end = max(0, cell - first + 1) * _TERMS
            self.cells[cell] = (
                carry @ flat[end - length : end] if end >= length else carry[:, length - end :] @ flat[:end]
            )
            if not cell % 4096:
                advance("Projecting", cell, count)

    def _yearly(self, weights: Sample, back: int = 0) -> Array:
        """∫ B(t - a) f(a) da at each whole year from -`back`, with the sum of the sizes of its terms as a second row."""
        first, moments = weights.moments(DEGREE)
        row, per_year = (moments * _MIRROR)[::-1].ravel(), self.grid.per_year
        start = self.origin - first - len(moments) - back * per_year
        cells = np.concatenate([np.zeros((max(0, -start), _TERMS)), self.cells[max(0, start) :]]).ravel()

        def summed(series: Array, by: Array) -> Array:
            windows = sliding_window_view(series, len(by))[:: per_year * _TERMS][: back + self.years + 1]
            return np.asarray(np.einsum("ij,j->i", windows, by))

        return np.stack([summed(cells, row), summed(np.abs(cells), np.abs(row))])

    def _without_tails(self, function: AgeFunction) -> tuple[AgeFunction, Array]:
        """The function less its exponential tails past the last age group, and what they add to `_yearly`.

        Each year of such a tail is the one before times a constant, so its length costs nothing.
        """
        kept, added, back = [], np.zeros((2, self.years + 1)), math.ceil(self.renewal.oldest) + 1
        for piece in function.pieces:
            if not (
                isinstance(piece, PolynomialPiece)
                and piece.upper == math.inf
                and len(piece.coefficients) == 1
            ):
                kept.append(piece)
                continue
            start = Fraction(math.ceil(max(piece.lower, self.renewal.groups[-1].age)))
            kept += filter(None, [clip(piece, piece.lower, start)])
            year = sample(AgeFunction((piece.between(start, start + 1),)), self.grid, math.inf)
            fade = math.exp(float(piece.rate) - self.renewal.trend)
            terms = self._yearly(self._without_trend(year), back)
            for time in range(1, terms.shape[1]):
                terms[:, time] += fade * terms[:, time - 1]
            added += terms[:, back:]
        return AgeFunction(tuple(kept), function.masses), added

    @cached_property
    def by_age(self) -> Array:
        """The women in each age group, by year: [value or size, year, group]."""
        starts = [group.age for group in self.renewal.groups]
        bounds = [float(age) for age in starts[1:]]
        with np.errstate(all="ignore"):
            head, tails = self._without_tails(self.renewal.cohorts.survivorship)
            living = self._discounted(head, starts)
            index = np.searchsorted(bounds, living.ages, side="right")
            found = np.stack([self._yearly(living.where(index == k)) for k in range(len(starts))], axis=2)
            found[:, :, -1] += tails
        # At time 0 the census itself is at hand, and K/p may be singular.
        census = sample(self.renewal.women, self.grid, self.renewal.oldest, starts, forward=True)
        index = np.searchsorted(bounds, census.ages, side="right")
        found[:, 0] = [census.weights[index == k].sum() for k in range(len(starts))]
        return found

    @cached_property
    def population(self) -> Array:
        return np.asarray(self.by_age.sum(axis=2))

    @cached_property
    def deaths(self) -> tuple[Array, Array]:
        """Deaths as `_flow` gives them."""
        with np.errstate(all="ignore"):
            return self._flow(self.renewal.deaths, dying=True)

    def check(self, year: int) -> None:
        """The births of a year, summed by cells, must be what III.1 gives when it is summed point by point."""
        points = self.kernel
        cells = self.origin - 1 - points.cells + year * self.grid.per_year
        series = np.where(cells[:, None] >= 0, self.cells[np.maximum(cells, 0)], 0)
        births = (series * legendre.legvander(1 - 2 * points.places, DEGREE)).sum(axis=1)
        # The weights stand for p φ da, over the whole of life.
        term = formula("III.1").value.replace(
            sympy.Integral, lambda x, ages: x if tuple(ages) == (s.a, 0, s.omega) else s.a
        )
        term = term.xreplace({s.B(s.t - s.a): _BORN, s.p(s.a): _ALIVE, s.phi(s.a): _BEARING})
        found, size = self._yearly(points)[:, year]
        size += np.abs(births) @ np.abs(points.weights)
        arguments = _BORN, _ALIVE, _BEARING
        if not term.free_symbols <= {*arguments} or not (
            abs(np.sum(for_numpy(arguments, term)(births, 0.5, 2 * points.weights)) - found) <= 1e-9 * size
        ):
            raise CheckError(f"The births of year {year} do not satisfy the renewal equation III.1.")

    def first_negative(self) -> float | None:
        """The time at which births first fall below zero, if they do."""
        weights = self.kernel.weights
        if not (weights < -1e-12 * np.abs(weights).max(initial=0)).any():
            return None
        places = (np.arange(8) + 0.5) / 8
        births = (self.cells[self.origin :] @ legendre.legvander(2 * places - 1, DEGREE).T).ravel()
        noise = 1e-9 * np.maximum.accumulate(np.abs(births))
        below = np.flatnonzero(births < -noise)
        times = [
            *(below[:1] / (8 * self.grid.per_year)),
            *np.flatnonzero(self.births[0] < -1e-9 * self.births[1])[:1],
        ]
        return float(min(times)) if times and min(times) <= self.years else None


@cache
def _overlaps() -> tuple[Array, Array]:
    """How a delay of part of a cell carries one Legendre polynomial into another, as a series in that part.

    The first is from the same cell and the second from the one before. Both are [term, to, from].
    """

    def basis(places: Array, degree: int = DEGREE) -> Array:
        return np.asarray(legendre.legvander(2 * places - 1, degree))

    nodes, weights = gauss(2 * _TERMS)
    delay, top = nodes[:, None], 2 * DEGREE + 1
    late, early = delay + (1 - delay) * nodes, delay * nodes
    same = np.einsum("dn,dni,dnj->dij", (1 - delay) * weights, basis(late), basis(late - delay))
    before = np.einsum("dn,dni,dnj->dij", delay * weights, basis(early), basis(early - delay + 1))
    to_series = (basis(nodes, top) * weights[:, None] * (2 * np.arange(top + 1) + 1)).T
    same, before = (np.tensordot(to_series, x, 1) * _NORMS[:, None] for x in (same, before))
    return same, before
