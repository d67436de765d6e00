"""What the three families share: each has one population, a member, for every rate of growth that it allows."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache, cached_property
from typing import ClassVar

import sympy

from stablepop_sym.errors import CheckError, DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.known_census import binding_age, thinning
from stablepop_sym.formulae.evaluator import Evaluator, outline_of
from stablepop_sym.numeric.exact import Bound, plain, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, context, convert
from stablepop_sym.population.given import Index
from stablepop_sym.result import Stored
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable

ALL_AGES = AgeGroup(Fraction(0), None)
_KNOWN = {"H": "mortality", "F": "population", "G": "deaths"}
_AT_ONE_AGE = {"population-at": "population", "deaths-at": "deaths", "force-of-mortality": "death-rate"}


@cache
def solved_for(name: str, unknown: sympy.Symbol, *changes: tuple[sympy.Expr, sympy.Expr]) -> sympy.Expr:
    """A formula of the catalogue solved for a symbol that it holds linearly, after these substitutions in turn."""
    equation = formula(name).equation
    difference = (equation.lhs - equation.rhs).doit()
    for old, new in changes:
        difference = difference.xreplace({old: new})
    top = sympy.expand(sympy.cancel(sympy.together(difference)).as_numer_denom()[0])
    *slopes, rest = sympy.Poly(top, unknown).all_coeffs()
    if len(slopes) != 1:
        raise CheckError(f"The formula {name} does not hold {unknown} linearly, and cannot be solved for it.")
    solution: sympy.Expr = -rest / slopes[0]
    check_vanishes(difference.xreplace({unknown: solution}), f"{name} solved for {unknown}")
    return solution


def check_vanishes(residual: sympy.Expr, what: str) -> None:
    """Confirm a solution that sympy found, from what is left when it is put back, at values that are nothing special."""
    parts, ctx = outline_of(residual)[0], context(40)
    for start in (3, 11):
        values = {part: Fraction(start + k, 7 * start + k**2 + 2) for k, part in enumerate(parts)}
        if not abs(Evaluator(ctx, values)(residual)) < 1e-25:
            raise CheckError(f"{what} does not satisfy the formula when it is put back into it.")


def growth_ceiling(ctx: Context, least_thinning: Value) -> Value:
    """IV.1, from the least rate at which the age distribution falls with age."""
    return Evaluator(ctx, {thinning(binding_age): least_thinning})("IV.1")


class Member(ABC):
    """One population of a family, at one precision. Shares and deaths are per head of the whole population."""

    ctx: Context
    rate: Value
    birth_rate: Value

    @property
    def death_rate(self) -> Value:
        return Evaluator(self.ctx, {s.b: self.birth_rate, s.r: self.rate})("II.2")

    @abstractmethod
    def living(self, group: AgeGroup) -> Value:
        """The share of the living in a group."""

    @abstractmethod
    def deaths(self, group: AgeGroup) -> Value:
        """A year's deaths in a group."""

    @abstractmethod
    def survivors(self, age: Fraction) -> Value:
        """lx, per birth."""

    @abstractmethod
    def years(self, group: AgeGroup) -> Value:
        """Lx, per birth."""

    @property
    @abstractmethod
    def mean_age(self) -> Value: ...

    @property
    @abstractmethod
    def mean_age_at_death(self) -> Value: ...

    @abstractmethod
    def lotka(self, fertility: Fertility) -> Value:
        """Lotka's integral, which is 1 if the population has this fertility."""

    def living_at(self, age: Fraction) -> Value:
        given = {s.b: self.birth_rate, s.r: self.rate, s.a: age, s.p(s.a): self.survivors(age)}
        return Evaluator(self.ctx, given)("II.3a")

    def deaths_at(self, age: Fraction) -> Value:
        """A year's deaths per year of age. Families that know only groups refuse to be asked."""
        raise NotImplementedError

    @cached_property
    def all_deaths(self) -> Value:
        """The sum of the deaths at all ages. With grouped data it is near b - r, but not equal to it."""
        return self.deaths(ALL_AGES)

    def measure(self, index: Index | Fertility) -> Value:
        """The value of an index, or Lotka's integral for a schedule of fertility."""
        if isinstance(index, Fertility):
            return self.lotka(index)
        ctx, age = self.ctx, index.age or Fraction(0)
        match index.name:
            case "population" | "deaths":
                count = self.living if index.name == "population" else self.deaths
                return ctx.fsum(map(count, index.ages)) / ctx.fsum(map(count, index.base or [ALL_AGES]))
            case "death-rate" | "mean-death-rate" if index.ages:
                groups = groups_of(index)
                return ctx.fsum(self.deaths(group) / self.living(group) for group in groups) / len(groups)
            case "life-expectancy":
                return self.years(ALL_AGES)
            case "infant-mortality":
                return 1 - self.survivors(Fraction(1))
            case "survivorship":
                return self.survivors(age)
            case "population-at":
                return self.living_at(age)
            case "deaths-at":
                return self.deaths_at(age) / self.all_deaths
            case "force-of-mortality":
                return self.deaths_at(age) / self.living_at(age)
        return self.rate if index.name == "growth-rate" else getattr(self, index.name.replace("-", "_"))


def groups_of(index: Index) -> tuple[AgeGroup, ...]:
    """The age groups that an index is made of."""
    if index.name != "mean-death-rate":
        return index.ages + index.base
    (span,) = index.ages
    if span.width is None or span.width % 5 or span.width > 1000:
        raise InputError(f"In {index}, the ages are not a run of five-year groups. Give one such as 5-34.")
    return tuple(AgeGroup(span.age + 5 * k, Fraction(5)) for k in range(span.width // 5))


@dataclass(frozen=True)
class Ceiling:
    """The greatest rate of growth that an age distribution allows (IV.1), and where it binds.

    Above it, survivorship would rise from `age` to `to_age`. For a table these are the middle ages of two groups. For
    a closed form they are one age, or None if the ceiling is approached only at ever higher ages.
    """

    growth_rate: Real
    age: Real | Fraction | None
    to_age: Real | Fraction | None
    where: str


@dataclass(frozen=True)
class Edge:
    """The last rate on one side that a family can be searched at, and what stops it there.

    Where an integral is about to diverge, the search stops a little short of the family's own `limit`.
    """

    rate: Fraction
    why: str
    limit: Fraction | None = None
    #: Whether the limit itself has a population.
    closed: bool = False

    def excludes(self, rate: Value, side: int) -> bool:
        """Whether a rate lies beyond this edge, which is the upper one if `side` is 1 and the lower if it is -1."""
        past = side * (rate - convert(rate.context, self.rate if self.limit is None else self.limit))
        return bool(past > 0 if self.limit is None or self.closed else past >= 0)


class Family(Stored, ABC):
    """All the Malthusian populations that have one schedule in common."""

    letter: ClassVar[str]
    reading: Reading

    @property
    @abstractmethod
    def schedule(self) -> Mortality | AgeDistribution:
        """What the members have in common."""

    @abstractmethod
    def at(self, ctx: Context, rate: Value) -> Member:
        """The member that grows at this rate."""

    @abstractmethod
    def mortality_at(self, rate: Fraction, digits: int) -> Mortality:
        """The mortality of one member, as a schedule that holds `digits` digits."""

    @property
    def description(self) -> str:
        return f"{_KNOWN[self.letter]} {self.schedule.label}"

    def label_at(self, rate: Fraction) -> str:
        """The label of one member's mortality."""
        return f"of {self.description} at r = {plain(rate)}"

    @property
    def is_table(self) -> bool:
        return self.schedule.is_table

    @property
    def notes(self) -> tuple[str, ...]:
        return self.schedule.notes

    @property
    def density(self) -> AgeFunction:
        """The known schedule, as persons by age."""
        known = self.schedule
        return (
            known.survivorship(self.reading) if isinstance(known, Mortality) else known.density(self.reading)
        )

    @cached_property
    def groups(self) -> tuple[AgeGroup, ...]:
        """The groups in which results are shown."""
        return groups_for(self.schedule, self.reading)

    @cached_property
    def typical_age(self) -> Fraction | None:
        """The mean age in the known schedule, which sets the time scale. None if it is infinite."""
        try:
            total, moment = self.density.moments(context(20), 0, 1)
        except DivergenceError:
            return None
        return rational(moment / total)

    @property
    def knows_only_groups(self) -> bool:
        """Whether nothing is known between the boundaries of `groups`."""
        return self.is_table and self.reading == "midpoint"

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        """What bounds the rate from below and from above."""
        return None, None

    def ceiling(self, digits: int) -> Ceiling | None:
        return None

    def fault(self, rate: Value, digits: int) -> str | None:
        """Why no member grows at this rate, if none does."""
        for edge, side in zip(self.edges(digits), (-1, 1), strict=True):
            if edge and edge.excludes(rate, side):
                return edge.why
        return self.inner_fault(rate, digits)

    def inner_fault(self, rate: Value, digits: int) -> str | None:
        """The same, for a rate that is known to lie between the edges."""
        return None

    def check(self, index: Index) -> None:
        """Refuse an index that the data cannot give."""
        if self.knows_only_groups:
            if index.name in _AT_ONE_AGE:
                raise InputError(
                    f"{index} needs values at exact ages, and {self.description} has only groups. "
                    f"Give the value for a group, as in {_AT_ONE_AGE[index.name]}:25-29."
                )
            ends = {group.age for group in self.groups} | {self.groups[-1].end, math.inf}
            for group in groups_of(index):
                for age in sorted({group.age, group.end} - ends):
                    raise InputError(
                        f"In {index}, ages {group} split a group of {self.description} at age {plain(age)}. "
                        f"Use whole groups: {_listed(self.groups)}."
                    )


def _listed(groups: Sequence[AgeGroup]) -> str:
    names = list(map(str, groups))
    return ", ".join(names if len(names) <= 6 else [*names[:4], "...", names[-1]])


def convergence_edge(function: AgeFunction, side: int, why: str) -> Edge | None:
    """The rate nearest to where ∫ a e^{-side·r·a} f(a) da diverges that can still be worked with."""
    if function.abscissa == -math.inf:
        return None
    if function.abscissa == math.inf:
        raise InputError(
            "The schedule grows so fast with age that it has no total. Give it a last age, as in @0..120."
        )
    abscissa, ctx = Fraction(function.abscissa), context(20)
    # Quadrature must follow the tail to its end, so it has to stay further from the edge than a closed form.
    margin = (abs(abscissa) or Fraction(1, 1000)) / (20 if function.needs_quadrature else 10**6)
    if not abscissa and function.needs_quadrature:
        try:
            function.integral(ctx, 0, 2)
            margin = Fraction(0)
        except DivergenceError:
            pass
    why = f"{'at or ' * bool(margin)}{'below' if side > 0 else 'above'} r = {plain(side * abscissa)} {why}"
    return Edge(side * (abscissa + margin), why, side * abscissa, closed=not margin)


def groups_for(schedule: Mortality | AgeDistribution, reading: Reading) -> tuple[AgeGroup, ...]:
    """A schedule's own groups, or about twenty round ones that hold 99% of it; five-year ones for humans."""
    if isinstance(schedule, Mortality):
        return schedule.age_groups()
    if isinstance(schedule, CountTable):
        return schedule.groups
    density = schedule.density(reading)
    ctx, end = context(15), density.breaks[-1]
    widths = (step * Fraction(10) ** power for power in range(-6, 7) for step in (1, 2, 5))
    total = density.integral(ctx)
    width = next(
        (x for x in widths if density.between(24 * x, math.inf).integral(ctx) * 100 < total), Fraction(5)
    )
    last: Bound = end if end < 21 * width else math.inf
    return groups_from([k * width for k in range(21) if k * width < end], last)


@dataclass(frozen=True, eq=False)
class ImpliedMortality(Mortality):
    """The mortality that a closed form for the living or the dead implies at one rate of growth."""

    alive: AgeFunction
    dying: AgeFunction
    groups: tuple[AgeGroup, ...]

    def __repr__(self) -> str:
        return f"<ImpliedMortality: {self.label}>"

    def survivorship(self, reading: Reading) -> AgeFunction:
        return self.alive

    def deaths(self, reading: Reading) -> AgeFunction:
        return self.dying

    def age_groups(self) -> tuple[AgeGroup, ...]:
        return self.groups
