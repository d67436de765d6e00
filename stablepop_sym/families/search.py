"""Every member of a family that has a given value of an index, and the growth rates that are searched for them."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.families.base import Edge, Family
from stablepop_sym.families.known_deaths import KnownDeathsInGroups
from stablepop_sym.families.known_mortality import KnownMortality
from stablepop_sym.families.solution import Fixed, Solution
from stablepop_sym.numeric.crossings import Curve, Meeting
from stablepop_sym.numeric.exact import plain, rational
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.numeric.real_root import real_root
from stablepop_sym.population.given import Index
from stablepop_sym.result import Stored
from stablepop_sym.schedules.base import Fertility
from stablepop_sym.schedules.net_maternity import net_maternity

HUMAN_RANGE = (Fraction(-1, 10), Fraction(3, 20))
#: The mean ages in the known schedule for which that range serves.
_HUMAN_AGES = (Fraction(15), Fraction(10_000))
#: For others, the range is what it would be if that mean age were so many years. Growth makes the living and
#: the dead young, but not a life table.
_SCALED_AGE = {"H": 100, "F": 20, "G": 30}
_WIDER = (Fraction(5), Fraction(25))
#: The even steps in which a curve is drawn.
_STEPS = 160


@dataclass(frozen=True)
class TurningPoint:
    """Where an index is least or greatest as the growth rate varies."""

    kind: Literal["minimum", "maximum"]
    growth_rate: Real
    value: Real


@dataclass(frozen=True, eq=False)
class IndexCurve:
    """An index as a function of the growth rate."""

    family: Family
    index: Index | Fertility

    @property
    def meaning(self) -> str:
        return "Lotka's integral" if isinstance(self.index, Fertility) else self.index.meaning

    def __call__(self, ctx: Context, rate: Value) -> Value:
        try:
            return ctx.convert(self.family.at(ctx, rate).measure(self.index))
        except ZeroDivisionError:
            raise InputError(
                f"With {self.family.description}, {self.meaning} divides by zero: there is nobody to count at those "
                "ages. Choose other ages."
            ) from None


@dataclass(frozen=True, eq=False)
class Search(Stored):
    """The members from `lower` to `upper` at which `function` has the value `level`."""

    function: IndexCurve
    level: Fraction
    lower: Fraction
    upper: Fraction
    digits: int

    @property
    def family(self) -> Family:
        return self.function.family

    @cached_property
    def edges(self) -> tuple[Edge | None, Edge | None]:
        """The family's own limits, where they cut into the range."""
        low, high = self.family.edges(self.digits)
        return (
            low if low and low.rate > self.lower else None,
            high if high and high.rate < self.upper else None,
        )

    @property
    def stops(self) -> list[Edge | None]:
        """The edges, less the ceiling of a census: past that there is no population to miss."""
        return [x if x and (self.family.letter != "F" or x.limit is not None) else None for x in self.edges]

    @property
    def covered(self) -> tuple[Fraction, Fraction]:
        """The rates between which the list of solutions is complete."""
        low, high = self.stops
        return low.rate if low else self.lower, high.rate if high else self.upper

    @cached_property
    def curve(self) -> Curve | None:
        """The index over the rates in the range that the family allows; None if there are none."""
        low, high = self.edges
        lower, upper = low.rate if low else self.lower, high.rate if high else self.upper
        return Curve(self.function, lower, upper) if lower < upper else None

    def traced(self) -> list[tuple[float, float]]:
        """Rates and the index at each, close enough together to draw."""
        if self.curve is None:
            return []
        ctx, lower, upper = context(30), float(self.curve.lower), float(self.curve.upper)
        rates = [lower + (upper - lower) * (k + 0.5) / _STEPS for k in range(_STEPS)]
        return sorted([*self.curve.samples, *((x, float(self.function(ctx, ctx.mpf(x)))) for x in rates)])

    def value_at(self, rate_at: Callable[[Context], Value]) -> Real:
        value: Real = confirm(lambda ctx: self.function(ctx, rate_at(ctx)), self.digits, "The index")
        return value

    @cached_property
    def every_rate(self) -> bool:
        if self.curve is None or not self.curve.is_constant:
            return False
        ctx = context(90)
        value = self.function(ctx, convert(ctx, (self.curve.lower + 2 * self.curve.upper) / 3))
        return abs(rational(value) - self.level) * 10**60 <= (abs(self.level) or 1)

    @cached_property
    def found(self) -> tuple[tuple[Solution, str | None], ...]:
        """Each place where the curve meets the level, with the reason if it is no population."""
        if self.curve is None or self.curve.is_constant:
            return ()
        ctx = context(self.digits + 20)
        return tuple(
            (self._solution(meeting), self.family.inner_fault(meeting.place(ctx), self.digits))
            for meeting in self.curve.meetings(self.level, self.digits)
        )

    @property
    def solutions(self) -> tuple[Solution, ...]:
        return tuple(solution for solution, fault in self.found if fault is None)

    def _solution(self, meeting: Meeting) -> Solution:
        # By `death-rate-from-deaths` the true curve only ever falls.
        false = isinstance(self.family, KnownDeathsInGroups) and self.is_death_rate and meeting.direction >= 0
        return Solution(self.family, meeting.place, self.digits, 1 if meeting.direction else 2, false)

    @property
    def is_death_rate(self) -> bool:
        return self.function.index == Index("death-rate")

    @cached_property
    def turning_points(self) -> tuple[TurningPoint, ...]:
        return tuple(
            TurningPoint(
                "maximum" if turn.is_maximum else "minimum",
                confirm(turn.place, self.digits, "A turning point"),
                self.value_at(turn.place),
            )
            for turn in (self.curve.turns if self.curve else ())
        )

    @cached_property
    def extremes(self) -> tuple[tuple[Real, Real], tuple[Real, Real]] | None:
        """The least and the greatest value, each after the rate at which it is taken."""
        if self.curve is None:
            return None
        places = [(point.growth_rate, point.value) for point in self.turning_points]
        for end in (self.curve.lower, self.curve.upper):
            try:
                places.append((Real(end, self.digits), self.value_at(Fixed(end))))
            except PrecisionError:
                # An index that vanishes on the ceiling is only rounding there.
                if abs(self.function(context(60), convert(context(60), end))) > 1e-50:
                    raise
                places.append((Real(end, self.digits), Real(0, self.digits)))
        return min(places, key=lambda place: place[1]), max(places, key=lambda place: place[1])

    @property
    def open_ends(self) -> tuple[bool, bool]:
        """Whether the index is still making for the level where the range, and not the family, stops it."""
        if self.curve is None:
            # The family begins beyond the range.
            return self.edges[1] is not None, self.edges[0] is not None
        low, high = self.curve.heads_for(self.level)
        return low and not self.edges[0], high and not self.edges[1]

    @property
    def reason(self) -> str | None:
        """Why there is no solution, or why every rate is one."""
        if self.solutions:
            return None
        meaning, level = self.function.meaning, plain(self.level)
        if self.curve is None or self.extremes is None:
            why = next(edge.why for edge in self.edges if edge)
            return f"No population has a growth rate from {plain(self.lower)} to {plain(self.upper)}: {why}."
        (low_rate, least), (high_rate, most) = self.extremes
        covered = f"for r from {plain(self.curve.lower)} to {plain(self.curve.upper)}"
        if self.every_rate:
            return (
                f"Every growth rate is a solution: {meaning} is {level} whatever the rate. Give another fact."
            )
        if self.curve.is_constant:
            return f"There is no solution {covered}: {meaning} is {least} whatever the growth rate, and never {level}."
        for solution, fault in self.found:
            return f"There is no solution {covered}: {meaning} is {level} at r = {solution.growth_rate:.6g}, but {fault}."
        reason = (
            f"There is no solution: {meaning} is never {level} {covered}. It reaches from {least} "
            f"(at r = {float(low_rate):.6g}) to {most} (at r = {float(high_rate):.6g})."
        )
        is_rate = isinstance(self.function.index, Index) and self.function.index.name.endswith("-rate")
        if is_rate and self.level > 1 and rational(least) <= self.level / 1000 <= rational(most):
            return f"{reason} Rates are per person-year, not per 1,000: try {plain(self.level / 1000)}."
        nearest = low_rate if self.level <= rational(least) else high_rate
        for end, edge in zip((self.curve.lower, self.curve.upper), self.edges, strict=True):
            if nearest == Real(end, self.digits):
                reason += (
                    f" The search stops there because {edge.why}."
                    if edge
                    else " A wider --range may hold one."
                )
        return reason

    @property
    def notes(self) -> list[str]:
        notes = []
        for solution, fault in self.found:
            rate = f"r = {float(solution.growth_rate):.6g}"
            if fault and self.solutions:
                notes.append(f"The value is also met at {rate}, which is no solution: {fault}.")
            elif solution.grid_artifact:
                notes.append(
                    f"The solution {rate} comes from the book's tables, not from the population: the true death rate "
                    "only falls as r rises. The exact method does not give it."
                )
            elif solution.multiplicity == 2:
                notes.append(
                    f"The solution {rate} is double: the curve touches the given value there, and turns back."
                )
            elif (
                isinstance(self.family, KnownMortality)
                and self.family.is_table
                and self.is_death_rate
                and solution.growth_rate > 0.07
                and solution.growth_rate * float(self.family.typical_age or 0) > 1
            ):
                notes.append(
                    f"At {rate} most of the population is very young, so this solution depends much on how the first "
                    "age groups are read. Compare the three values of --reading."
                )
        for end, is_open in zip((self.lower, self.upper), self.open_ends, strict=True):
            if is_open and self.solutions:
                notes.append(
                    f"At r = {plain(end)} {self.function.meaning} is making for {plain(self.level)} again, so a wider "
                    "--range may hold another solution."
                )
        return notes


def _round(size: Fraction) -> Fraction:
    """The least of 1, 2 or 5 times a power of ten that is not below a size."""
    unit = Fraction(10) ** math.floor(math.log10(size.numerator) - math.log10(size.denominator))
    return next(step * unit for step in (1, 2, 5, 10, 20) if step * unit >= size)


def pace(family: Family) -> Fraction:
    """A round figure for how many times as fast as humans the family lives; 1 for anything near them."""
    age = family.typical_age
    return (
        Fraction(1)
        if not age or _HUMAN_AGES[0] <= age <= _HUMAN_AGES[1]
        else _round(_SCALED_AGE[family.letter] / age)
    )


def usual_range(family: Family, fertility: Fertility | None) -> tuple[Fraction, Fraction]:
    """The rates searched when the user names none: the human range at the family's pace, stretched over fertility's."""
    lower, upper = (end * pace(family) for end in HUMAN_RANGE)
    if fertility is not None and family.letter != "F":
        # Known mortality gives the one solution. Under any other, growth is slower than if nobody died.
        with suppress(InputError):
            kernel = (
                net_maternity(family.mortality, fertility, family.reading)
                if isinstance(family, KnownMortality)
                else fertility.maternity(family.reading)
            )
            rate = rational(real_root(context(20), kernel)) * Fraction(11, 10)
            lower, upper = -_round(-rate) if rate < lower else lower, _round(rate) if rate > upper else upper
    return lower, upper


def widened(search: Search) -> Search:
    """A wider search, if this one finds nothing and a wider one does.

    Ages alone cannot tell an insect that lives a hundred days from a human.
    """
    tried, slow = search, min(pace(search.family), Fraction(1))
    if isinstance(search.function.index, Fertility) and search.family.letter == "H":
        return search
    with suppress(InputError, PrecisionError):
        # A schedule with next to no deaths may still belong to a population that grows at a human rate.
        for factor in sorted({*_WIDER, 1 / slow} - {Fraction(1)}):
            low, high = tried.open_ends if slow == 1 else (True, True)
            if tried.found or tried.every_rate or not (low or high):
                break
            lower, upper = (
                search.lower * factor if low else tried.lower,
                search.upper * factor if high else tried.upper,
            )
            tried = replace(search, lower=lower, upper=upper)
        if tried.solutions:
            return tried
    return search
