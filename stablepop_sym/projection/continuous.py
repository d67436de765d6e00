"""Projection in continuous time: the direct solution, with the sum of waves beside it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

import numpy as np

from stablepop_sym.errors import PrecisionError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Real, Value, context, convert
from stablepop_sym.population.malthusian import AgeShare, MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.direct import GridSolution, Renewal
from stablepop_sym.projection.equivalent import has_age_structure, notes_of
from stablepop_sym.projection.estimates import Course, WithError, solve
from stablepop_sym.projection.result import (
    AgeCount,
    Projection,
    Settling,
    Stop,
    Year,
    checked_within,
    checked_years,
    dissimilarity_term,
    settled,
    with_stable_limit,
)
from stablepop_sym.projection.sampling import Array, TimeGrid
from stablepop_sym.projection.start import Start
from stablepop_sym.projection.waves import BirthWaves, birth_waves
from stablepop_sym.schedules.base import AgeDistribution
from stablepop_sym.schedules.groups import AgeGroup

#: The years on which the grid for the time of settling is chosen.
_TRIAL_YEARS = 100


@dataclass(frozen=True, eq=False)
class _Counts:
    """Turns the solver's figures, which are per woman and without their trend, back into numbers of women."""

    course: Course
    groups: tuple[AgeGroup, ...]
    total: Fraction
    trend: float
    digits: int

    def scale(self, time: int) -> Value:
        ctx = context(20)
        return convert(ctx, self.total) * ctx.exp(ctx.mpf(self.trend) * time)

    def __call__(self, time: int) -> tuple[AgeCount, ...]:
        assert self.course.by_age is not None and self.course.population is not None
        women, everyone = self.course.by_age[time], self.course.population[time]
        counts = women.reals(self.digits, everyone.value, [self.scale(time)] * len(self.groups))
        rows = zip(self.groups, counts, (women / everyone).reals(self.digits, 1), strict=True)
        return tuple(AgeCount(group.age, group.width, *figures) for group, *figures in rows)


@dataclass(frozen=True, eq=False)
class Process:
    """A renewal equation, with the population that it would tend to. The kernel is net maternity unless given."""

    limit: MalthusianPopulation
    start: Start
    kernel: AgeFunction | None = None

    @cached_property
    def _renewal(self) -> Renewal:
        ctx, mortality = context(25), self.limit.mortality
        rate = self.limit.model.rate_at(ctx)
        groups = mortality.age_groups() if mortality.is_complete else ()
        cohorts = self.start.cohorts(ctx, rate)
        return Renewal(cohorts, self.kernel or cohorts.net_maternity, float(rate), groups)

    @cached_property
    def _stable_ages(self) -> tuple[AgeShare, ...] | None:
        return self.limit.age_distribution() if has_age_structure(self.limit) else None

    @cached_property
    def _stable_shares(self) -> Array:
        return np.array([float(row.share) for row in self._stable_ages or ()])

    def projection(
        self, description: str, years: int, waves: BirthWaves | None, within: Fraction
    ) -> Projection:
        renewal, digits = self._renewal, self.limit.digits
        course = solve(renewal, years, digits)
        counts = _Counts(course, renewal.groups, renewal.total, renewal.trend, digits)
        rows, stopped = self._rows(counts, waves), None
        if course.negative_at is not None:
            rows = [row for row in rows if row.time < course.negative_at]
            stopped = Stop(math.floor(course.negative_at), "births would have to be negative")
        notes = [*notes_of(self.limit), *self.start.notes, *(waves.notes if waves else ())]
        if self.start.is_spread:
            notes.append(
                "Births at middle ages alone would have no yearly rate, so the direct solution spreads each group "
                "over its ages. That keeps the stable limit of the midpoint reading exactly, and its waves roughly."
            )
        return Projection(
            description=description,
            rows=tuple(rows),
            reading=self.start.named_reading,
            digits=digits,
            growth_rate=self.limit.growth_rate,
            stable_ages=self._stable_ages,
            waves=waves,
            settling=self._settling(within) if self._stable_ages and not stopped else None,
            stopped=stopped,
            notes=tuple(notes),
            _ages=counts if renewal.groups else None,
        )

    def _rows(self, counts: _Counts, waves: BirthWaves | None) -> list[Year]:
        course, digits = counts.course, counts.digits
        last = len(course.births.value) if course.negative_at is None else math.ceil(course.negative_at)
        times = range(last)
        scales = [counts.scale(time) for time in times]

        def sized(estimate: WithError, like: WithError | None = None) -> list[Real | None]:
            # The usual size is the largest so far, so that no row depends on how many follow it.
            known = (like or estimate)[:last]
            usual = np.maximum.accumulate(np.where(np.abs(known.value) > known.error, np.abs(known.value), 0))
            return estimate[:last].reals(digits, np.where(usual > 0, usual, 1), scales)

        columns: dict[str, Sequence[Real | None]] = {"births": sized(course.births)}
        if waves is not None:
            columns["births_series"] = series = waves.at(times)
            ctx = context(20)
            level = np.array([float(ctx.convert(x) / scale) for x, scale in zip(series, scales, strict=True)])
            gap = WithError(level, np.abs(level) * 10.0 ** -min(digits + 2, 15)) - course.births[:last]
            columns["gap"] = sized(gap, course.births)
        if course.population is not None and course.deaths is not None and course.by_age is not None:
            everyone = course.population
            columns["population"], columns["deaths"] = sized(everyone), sized(course.deaths)
            rates = {
                "birth_rate": course.births,
                "death_rate": course.deaths,
                "growth_rate": course.births - course.deaths,
            }
            columns |= {name: (x / everyone)[:last].reals(digits, 1) for name, x in rates.items()}
            if self._stable_ages:
                shares = course.by_age / everyone[:, None]
                distance = dissimilarity_term()(shares.value, self._stable_shares).sum(axis=1)
                error = shares.error.sum(axis=1) / 2 + 1e-15
                columns["distance"] = WithError(distance, error)[:last].reals(digits, 1)
        return [Year(time, **{name: column[time] for name, column in columns.items()}) for time in times]

    def _settling(self, within: Fraction) -> Settling | None:
        """The search has a grid of its own, since that of the rows depends on the years and digits asked for."""
        grid = solve(self._renewal, _TRIAL_YEARS, 3 - math.floor(math.log10(within))).grid

        def distances_to(horizon: int) -> list[float] | None:
            solution = GridSolution(self._renewal, TimeGrid(grid.per_year // 2, grid.level - 1), horizon)
            if not solution.population[0].all() or solution.first_negative() is not None:
                return None
            with np.errstate(all="ignore"):
                shares = solution.by_age[0] / solution.population[0][:, None]
            return list(dissimilarity_term()(shares, self._stable_shares).sum(axis=1))

        return settled(distances_to, within)


def project(
    population: StablePopulation,
    census: AgeDistribution,
    years: int = 100,
    *,
    pairs: int = 3,
    within: Number = Fraction(1, 100),
) -> Projection:
    """Follow a census under constant mortality and fertility, year by year, to its stable limit.

    Births come twice: from the renewal equation III.1, solved directly in double precision and given only to the
    digits that its error supports, and as the stable term with `pairs` waves (III.2). `settling` is the time from
    which Keyfitz's Δ stays under `within`. Only women are counted, and there is no migration.

    >>> from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
    >>> stable = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=6)
    >>> future = project(stable, age_distribution("un:east-germany-1957"), 50)
    >>> future.rows[50].births, future.rows[50].births_series, future.settling.time
    (227623, 227741, 81)
    """
    years, distance = checked_years(years), checked_within(within)
    try:
        waves = birth_waves(population, census, pairs)
    except PrecisionError as error:
        waves = birth_waves(population, census, 0)
        waves = replace(waves, notes=(*waves.notes, f"The waves are left out of the sum. {error}"))
    start, description = waves.terms.start, f"{census.label} under {population.model.description}"
    found = Process(population, start).projection(description, years, waves, distance)
    return with_stable_limit(found, population, start)
