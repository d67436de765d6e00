"""The initial population, read against a life table."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.numeric.exact import Bound, plain, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.numeric.precision import Context, Value, context, convert, memo
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.result import Stored
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, check_schedule
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.net_maternity import net_maternity
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable, FertilityTable

#: A life table that promises more years than this to a census's open group says little about its ages.
_LONGEST_OLD_AGE = 50
_AGE = AgeFunction((PolynomialPiece(Fraction(0), math.inf, (Fraction(0), Fraction(1))),))


@dataclass(frozen=True, eq=False)
class Cohorts:
    """K(a), p(a) and p(a) φ(a). K/p is the births, `a` years ago, that would have left the census.

    Where groups were spread, the `aged` functions count each woman, or each birth, by the age of the group.
    """

    women: AgeFunction
    survivorship: AgeFunction
    net_maternity: AgeFunction
    aged_women: AgeFunction | None = None
    aged_maternity: AgeFunction | None = None


def _spread(
    ctx: Context, function: AgeFunction, groups: Sequence[AgeGroup], rate: Value
) -> tuple[AgeFunction, AgeFunction, AgeFunction]:
    """Each point mass spread over its group in proportion to e^{ra}; that times e^{-ra}; and it times the mass's age."""
    rising, level, aged = [], [], []
    for group in groups:
        for mass in function.between(group.age, group.end).masses:
            half = mass.age - group.age
            height, ages = convert(ctx, mass.weight) / convert(ctx, 2 * half), (group.age, mass.age + half)
            first = rational(height * ctx.exp(-rate * convert(ctx, half)))
            rising.append(PolynomialPiece(*ages, (first,), rational(rate)))
            level.append(
                PolynomialPiece(*ages, (rational(height * ctx.exp(-rate * convert(ctx, mass.age))),))
            )
            aged.append(PolynomialPiece(*ages, (first * mass.age,), rational(rate)))
    rest = AgeFunction(function.pieces)
    discount = AgeFunction((PolynomialPiece(Fraction(0), math.inf, (Fraction(1),), -rational(rate)),))
    return (
        AgeFunction(tuple(rising)) + rest,
        AgeFunction(tuple(level)) + discount * rest,
        AgeFunction(tuple(aged)) + _AGE * rest,
    )


@dataclass(frozen=True, eq=False)
class Start(Stored):
    """A census with the mortality, and the fertility if there is one, that it will meet.

    Point masses in both the census and net maternity would give births at single instants. So under the midpoint
    reading each group is spread back over its ages in proportion to e^{ra}, which leaves its integral against e^{-ra}
    unchanged. The book's sums then hold exactly, and births have a yearly rate.
    """

    census: AgeDistribution
    mortality: Mortality
    reading: Reading
    fertility: Fertility | None = None

    def __post_init__(self) -> None:
        check_schedule(self.census, AgeDistribution)
        check_schedule(self.mortality, Mortality)
        if self.fertility is not None:
            check_schedule(self.fertility, Fertility)
        if self.kernel and self.kernel.breaks[0] < 0:
            raise InputError(
                "Fertility has births before age 0, which no census can follow. Give it a first age, as in start=0."
            )
        given, first = self._as_given, self._life[0]
        if not given:
            raise InputError(f"{self.census.label} counts nobody. Give a population above 0 at some age.")
        if given.breaks[0] < first:
            raise InputError(
                f"{self.mortality.label} starts at age {plain(first)}, but {self.census.label} counts girls from "
                f"age {plain(given.breaks[0])}. Give a life table that starts at birth."
            )
        if not given.between(*self._life):
            raise InputError(
                f"Everyone in {self.census.label} is older than {plain(self._life[1])}, where "
                f"{self.mortality.label} ends. Check the ages of both."
            )
        if given.masses and (self.kernel is None or self.kernel.masses):
            raise InputError(
                f"{self.census.label} has women at one exact age, and births too fall at exact ages, so they have "
                "no yearly rate. Give the women an age group with a width."
            )
        try:
            given.integral(context(15))
        except DivergenceError:
            raise InputError(
                f"{self.census.label} counts infinitely many women. Give it a last age, as in @0..100."
            ) from None

    @cached_property
    def kernel(self) -> AgeFunction | None:
        """Net maternity as the reading has it."""
        return net_maternity(self.mortality, self.fertility, self.reading) if self.fertility else None

    @property
    def named_reading(self) -> Reading | None:
        """The reading, if any of the schedules is a table."""
        schedules = (self.census, self.mortality, self.fertility)
        return self.reading if any(x and x.is_table for x in schedules) else None

    @cached_property
    def _as_given(self) -> AgeFunction:
        return self.census.density("step")

    @cached_property
    def _life(self) -> tuple[Bound, Bound]:
        ages = self.mortality.survivorship("step").breaks
        return ages[0], ages[-1]

    @cached_property
    def is_spread(self) -> bool:
        """Whether groups are spread back from their middle ages, so that the cohorts depend on the rate."""
        exact_ages = self.kernel is None or bool(self.kernel.masses)
        grouped = self.mortality.is_table or self._fertile_groups or (self.census.is_table and exact_ages)
        return self.reading == "midpoint" and bool(grouped)

    @cached_property
    def _fertile_groups(self) -> tuple[AgeGroup, ...]:
        """The groups at whose middle ages the midpoint reading puts net maternity. A law's own masses stay."""
        if isinstance(self.fertility, FertilityTable):
            return self.fertility.groups
        if self.fertility and self.mortality.is_table and not self.fertility.maternity("midpoint").masses:
            return self.mortality.age_groups()
        return ()

    @cached_property
    def young_groups(self) -> tuple[AgeGroup, ...]:
        """The life table's groups that have daughters to come, with infancy joined to ages 1 to 4."""
        groups, last = self.mortality.age_groups(), self.kernel.breaks[-1] if self.kernel else 0
        if [group.end for group in groups[:2]] == [1, 5]:
            groups = (AgeGroup(Fraction(0), Fraction(5)), *groups[2:])
        return tuple(group for group in groups if group.age < last)

    @property
    def cuts(self) -> list[Bound]:
        return [group.age for group in self.young_groups]

    @cached_property
    def _open_group(self) -> AgeGroup | None:
        """The census's open group, if its ages are to follow the life table."""
        census, ctx = self.census, context(15)
        if not isinstance(census, CountTable) or census.groups[-1].width or census.open_age is not None:
            return None
        group, p = census.groups[-1], self.mortality.survivorship("smooth")
        try:
            years = p.between(group.age, math.inf).integral(ctx)
        except DivergenceError:
            return None
        return group if 0 < years <= _LONGEST_OLD_AGE * p.value(ctx, group.age) else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What is assumed about ages that the census or the life table does not cover."""
        census, ctx, notes = self.census, context(15), list(self.census.notes)
        if isinstance(census, CountTable) and (end := census.groups[-1].end) != math.inf:
            fertile = self.kernel is not None and self.kernel.between(end, math.inf)
            if self.mortality.survivorship("smooth").value(ctx, end) > 0.01:
                notes.append(
                    f"{census.label} stops at age {plain(end)}, and is taken to have nobody older. If there were "
                    f"older women, the early population and deaths{' and births' if fertile else ''} are too low, "
                    "and momentum and growth potential too high."
                )
        if self.mortality.is_complete and self._life[1] != math.inf:
            lost = self._as_given.integral(ctx) - self.cohorts(ctx, ctx.zero).women.integral(ctx)
            if lost > 1e-12 * self._as_given.integral(ctx):
                notes.append(
                    f"Nobody lives past age {plain(self._life[1])} under {self.mortality.label}, so the "
                    f"{float(lost):.6g} older women of {census.label} are left out."
                )
        return tuple(notes)

    def cohorts(self, ctx: Context, rate: Value) -> Cohorts:
        """The census and survivorship at the precision of a context. `rate` matters only if `is_spread`."""
        key, known = ("cohorts", rate if self.is_spread else None), memo(ctx, self)
        if key not in known:
            known[key] = self._spread(ctx, convert(ctx, rate)) if self.is_spread else self._read(ctx)
        found: Cohorts = known[key]
        return found

    def _read(self, ctx: Context) -> Cohorts:
        women, p = self.census.density(self.reading), self.mortality.survivorship(self.reading)
        if (group := self._open_group) and isinstance(self.census, CountTable) and not women.masses:
            old = p.between(group.age, math.inf)
            women = women.between(0, group.age) + old.scaled(
                self.census.counts[-1] / rational(old.integral(ctx))
            )
        return Cohorts(women.between(*self._life), p, self.kernel or AgeFunction())

    def _spread(self, ctx: Context, rate: Value) -> Cohorts:
        p, stable, _ = _spread(
            ctx, self.mortality.survivorship("midpoint"), self.mortality.age_groups(), rate
        )
        kernel, aged_kernel = self.kernel or AgeFunction(), None
        if self._fertile_groups:
            kernel, _, aged_kernel = _spread(ctx, kernel, self._fertile_groups, rate)
        if not isinstance(self.census, CountTable):
            return Cohorts(self._as_given.between(p.breaks[0], p.breaks[-1]), p, kernel, None, aged_kernel)
        women = aged = AgeFunction()
        for group, count in self._counts(self.census):
            shape = stable.between(group.age, group.end)
            if shape and shape.breaks[-1] == math.inf:
                shape = shape.between(group.age, group.age + _LONGEST_OLD_AGE)
            if shape and count:
                total, moment = shape.moments(ctx, 0, 1)
                women += shape.scaled(count / rational(total))
                aged += shape.scaled(count * rational(moment / total**2))
        return Cohorts(women, p, kernel, aged, aged_kernel)

    def _counts(self, census: CountTable) -> list[tuple[AgeGroup, Fraction]]:
        """The census's groups, with those inside the open group of a life table pooled."""
        rows, last = list(zip(census.groups, census.counts, strict=True)), self.mortality.age_groups()[-1]
        old = [row for row in rows if row[0].age >= last.age]
        if not (old and self.mortality.is_table and last.width is None):
            return rows
        return [*rows[: -len(old)], (last, sum((count for _, count in old), Fraction(0)))]


def check_stable(population: object) -> None:
    if not isinstance(population, StablePopulation):
        raise InputError(f"{population!r} is not a stable population. Make one with StablePopulation(...).")


def start_of(population: StablePopulation, census: AgeDistribution) -> Start:
    """The census under the mortality and fertility of a stable population."""
    check_stable(population)
    return Start(census, population.mortality, population.reading, population.fertility)
