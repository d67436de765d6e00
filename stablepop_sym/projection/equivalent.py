"""Annex I: the stable population that a census leads to, and what follows from it at replacement."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, get_args

import sympy

from stablepop_sym.errors import DivergenceError, InputError, unknown_name
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain, rational
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass
from stablepop_sym.numeric.precision import Context, Real, Value, convert
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.model import EDGE_DIGITS
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.double_integral import census_births
from stablepop_sym.projection.start import Start
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import SEX_RATIO, AgeDistribution, Fertility, Mortality, checked_sex_ratio
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.readings import read

#: Table A.I.6: the shares of G that the book adopts for every human population.
FIXED_GROUPS = groups_from([Fraction(age) for age in range(0, 45, 5)], Fraction(45))
FIXED_SHARES = tuple(Fraction(share, 100) for share in (18, 18, 18, 17, 13, 9, 5, 2, 0))

Line = Literal["population", "births", "growth", "deaths"]
LINES: tuple[Line, ...] = get_args(Line)
_SIZES = dict(zip(LINES, ("A.I.2", "A.I.7", "A.I.8", "A.I.9"), strict=True))
_WEIGHTED = annex.K(s.a) * annex.G(s.a) / s.p(s.a)
_AGED = annex.over_young_ages(s.a * _WEIGHTED * sympy.exp(s.r * s.a))


def has_age_structure(limit: MalthusianPopulation) -> bool:
    """Whether a stable age distribution exists. Births have a limit even where it does not."""
    try:
        return limit.model.has_age_structure
    except DivergenceError:
        return False


def notes_of(limit: MalthusianPopulation) -> tuple[str, ...]:
    """The notes of a population, even one whose age distribution diverges."""
    if limit.model.is_on_the_edge:
        why = (
            f"The population shrinks as fast as its old people die, to {EDGE_DIGITS} digits, so the results that "
            "need a stable age distribution are left out."
        )
    else:
        try:
            return limit.notes
        except DivergenceError:
            why = "The population shrinks at least as fast as its old people die, so it has no stable age distribution."
    fertility = limit.fertility.notes if isinstance(limit, StablePopulation) else ()
    return (*limit.mortality.notes, why, *fertility)


@dataclass(frozen=True)
class ReducedGroup:
    """An age group: its `share` of G, and its part of the `reduced` initial population (A.I.10)."""

    age: Fraction
    width: Fraction | None
    share: Real
    reduced: Real


@dataclass(frozen=True)
class Contact:
    """Where a stable line touches the envelope of all the lines that share its mortality."""

    time: Real
    value: Real


@dataclass(frozen=True, eq=False)
class StableEquivalent(Result):
    """The stable population that, starting at time 0, ends where the census does. `stable_equivalent` makes one.

    Sizes are for time 0, and grow as e^{rt}. Those that need all ages are None without a whole life table.
    """

    inner = ("start", "evaluator", "confirmed")

    limit: MalthusianPopulation
    start: Start

    @property
    def fixed_g(self) -> bool:
        """Whether G is the book's (table A.I.6), and not that of the schedules."""
        return self.start.kernel is None

    @property
    def notes(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys([*notes_of(self.limit), *self.start.notes]))

    @property
    def reading(self) -> str:
        return self.limit.reading

    @property
    def digits(self) -> int:
        return self.limit.digits

    @property
    def growth_rate(self) -> Real:
        return self.limit.growth_rate

    def _daughters_by_age(
        self, values: Evaluator, now: int = 0, then: int = 0
    ) -> list[tuple[Fraction, Value]]:
        """The daughters to come by the age of the women, each counted once, or by her mother's age `now` or `then`."""
        ctx, rate = values.ctx, values(s.r)
        cohorts = self.start.cohorts(ctx, rate)
        women, kernel = cohorts.women, cohorts.net_maternity
        if now and cohorts.aged_women:
            women, now = cohorts.aged_women, 0
        if then and cohorts.aged_maternity:
            kernel, then = cohorts.aged_maternity, 0
        return census_births(ctx, women, cohorts.survivorship, kernel, self.start.cuts).by_age(
            ctx, rate, now, then
        )

    def _daughters(self, values: Evaluator, now: int = 0, then: int = 0) -> Value:
        return values.ctx.fsum(part for _, part in self._daughters_by_age(values, now, then))

    def _fixed(self, ctx: Context) -> AgeFunction:
        """K G / p as the book sums it: K/L times the fixed share, at the middle age of each five-year group."""
        cohorts, parts = self.start.cohorts(ctx, ctx.zero), []
        for group, share in zip(FIXED_GROUPS, FIXED_SHARES, strict=True):
            women, years = (
                x.between(group.age, group.end).integral(ctx) for x in (cohorts.women, cohorts.survivorship)
            )
            parts.append(rational(ctx.mpf(women and women / years)) * share)
        return read(FIXED_GROUPS, parts, "midpoint")

    def evaluator(self, values: Evaluator, ages: bool = False) -> Evaluator:
        """The population's evaluator, with the integrals over the census, at time 0."""
        ctx, rate = values.ctx, values(s.r)
        if self.start.kernel is None:
            return values.at({s.t: 0, _WEIGHTED: self._fixed(ctx)})
        area = self.start.kernel.integral(ctx, rate, 1)
        given = {s.t: 0, annex.REDUCED: self._daughters(values) / area}
        if ages:
            given[_AGED] = self._daughters(values, now=1) / area
        return values.at(given)

    def confirmed(self, what: str, compute: Callable[[Evaluator], Any], ages: bool = False) -> Any:
        """What `compute` gives on the `evaluator`, to the digits of the limit."""
        return self.limit.model.confirmed(what, lambda values: compute(self.evaluator(values, ages)))

    def _size(self, values: Evaluator, line: Line) -> Value:
        if line == "deaths":
            parts = {
                s.B(s.t): self._size(values, "births"),
                annex.increase(s.t): self._size(values, "growth"),
            }
            values = values.at(parts)
        return values(_SIZES[line])

    def _confirmed_size(self, line: Line) -> Real:
        found: Real = self.confirmed(f"The stable {line}", lambda values: self._size(values, line))
        return found

    def _whole(self, line: Line) -> Real | None:
        return self._confirmed_size(line) if has_age_structure(self.limit) else None

    @cached_property
    def births(self) -> Real:
        """A₁, births per year (A.I.7). It is also the size of the reduced initial population."""
        return self._confirmed_size("births")

    @cached_property
    def population(self) -> Real | None:
        """The number of women (A.I.2)."""
        return self._whole("population")

    @cached_property
    def growth(self) -> Real | None:
        """Women added per year (A.I.8)."""
        return self._whole("growth")

    @cached_property
    def deaths(self) -> Real | None:
        """Deaths per year (A.I.9)."""
        return self._whole("deaths")

    @cached_property
    def reduced_mean_age(self) -> Real | None:
        """γ, the mean age of the reduced initial population. None if no woman has daughters to come."""
        if not self.births:
            return None
        found: Real = self.confirmed("The reduced mean age", lambda values: values("reduced-mean-age"), True)
        return found

    def males(
        self, mortality: Mortality | None = None, sex_ratio: Number = SEX_RATIO
    ) -> tuple[Real, Real | None]:
        """Male births per year, and the number of males. The UN models bring their own male life table."""
        males, ratio = (
            self.limit.males(mortality),
            checked_sex_ratio(sex_ratio, self.start.fertility or self.limit.model.fertility),
        )
        given = {s.m: ratio, s.p_m(s.a): males.mortality.survivorship(males.reading)}

        def compute(values: Evaluator) -> tuple[Value, Value]:
            both = values.at(given)
            whole = both("stable-equivalent-males") if has_age_structure(males) else None
            return both("stable-equivalent-male-births"), whole

        found: tuple[Real, Real | None] = self.confirmed("The stable males", compute)
        return found

    def g(self, age: Number) -> Real:
        """Daughters to come after an exact age, per newborn girl, discounted to her birth. It is 1 at birth.

        At an age where births are massed, half of them count, as in table A.I.2.
        """
        at, kernel = exact(age, "The age"), self.start.kernel
        if kernel is None:
            raise InputError("The fixed G of table A.I.6 comes with no g. Give a pattern of fertility.")
        if at < 0:
            raise InputError(f"The age is {plain(at)}. Give an age of 0 or more.")
        halved = tuple(PointMass(x.age, x.weight / (2 if x.age == at else 1)) for x in kernel.masses)
        later = {s.a: at, s.p(s.a) * s.phi(s.a): AgeFunction(kernel.pieces, halved)}
        found: Real = self.limit.model.confirmed(
            "g", lambda values: values.at(later)(annex.g(s.a)) / kernel.integral(values.ctx, values(s.r))
        )
        return found

    @cached_property
    def by_age(self) -> tuple[ReducedGroup, ...]:
        """G and the reduced initial population, in the age groups that have daughters to come."""
        groups = FIXED_GROUPS if self.fixed_g else self.start.young_groups

        def fixed(values: Evaluator) -> list[tuple[Value, Value]]:
            whole = values.given[_WEIGHTED]
            return [
                (
                    convert(values.ctx, share),
                    values.at({_WEIGHTED: whole.between(x.age, x.end)})(annex.REDUCED),
                )
                for x, share in zip(FIXED_GROUPS, FIXED_SHARES, strict=True)
            ]

        def own(values: Evaluator) -> list[tuple[Value, Value]]:
            ctx, rate = values.ctx, values(s.r)
            kernel = self.start.cohorts(ctx, rate).net_maternity
            area, parts = kernel.integral(ctx, rate, 1), self._daughters_by_age(values)
            return [
                (
                    (_area_after(ctx, kernel, rate, x.age) - _area_after(ctx, kernel, rate, x.end)) / area,
                    ctx.fsum(part for age, part in parts if x.age <= age < x.end) / area,
                )
                for x in groups
            ]

        rows = self.confirmed("G", fixed if self.fixed_g else own)
        return tuple(ReducedGroup(x.age, x.width, *row) for x, row in zip(groups, rows, strict=True))

    def _slope(self, values: Evaluator) -> Value:
        """The slope of ln A₁ in r. It is γ if G is fixed, and otherwise takes in the change of G."""
        age, kernel = values("reduced-mean-age"), self.start.kernel
        if kernel is None:
            return age
        _, area, second = kernel.moments(values.ctx, values(s.r), 2)
        return age - self._daughters(values, then=1) / self._daughters(values) + second / area

    def contact(self, line: str = "population") -> Contact | None:
        """Where the line of `population`, `births`, `growth` or `deaths` touches its envelope (sections C to G).

        None if there is no such point, as for growth at r = 0.
        """
        kind = next((name for name in LINES if name == line), None)
        if kind is None:
            raise unknown_name("line", str(line), LINES)
        if not self.births or (kind != "births" and not getattr(self, kind)):
            return None

        def compute(values: Evaluator) -> tuple[Value, Value]:
            given: dict[sympy.Expr, Value] = {annex.reduced_age(s.r): self._slope(values)}
            if kind == "deaths":
                # Deaths are B (1 - rJ) here, which under a coarse reading is not quite the sum of the death rates.
                size = 1 - values(s.r * s.J(s.r))
                given[mean_age_at_death] = values(s.J(s.r) * (1 - s.r * s.mean_age(s.r))) / size
            time = values.at(given)(formula(f"{kind}-envelope-time").value)
            return time, self._size(values.at({s.t: time}), kind)

        return Contact(*self.confirmed("The point of contact", compute, True))


def _area_after(ctx: Context, kernel: AgeFunction, rate: Value, age: Fraction | float) -> Value:
    """The area under g beyond an age."""
    if age == math.inf:
        return ctx.zero
    total, moment = kernel.between(age, math.inf).moments(ctx, rate, 1)
    return moment - convert(ctx, age) * total


def start_for(
    census: AgeDistribution, limit: MalthusianPopulation, pattern: Fertility | None, fixed_g: bool
) -> Start:
    """The census with the fertility that G comes from, or with none for the fixed G."""
    if not isinstance(limit, MalthusianPopulation):
        raise InputError(f"{limit!r} is not a population. Make one with StablePopulation(...).")
    if pattern is not None and (fixed_g or isinstance(limit, StablePopulation)):
        raise InputError(
            "A pattern of fertility goes with a MalthusianPopulation, which has none, and not with fixed_g. Leave it out."
        )
    if isinstance(limit, StablePopulation) and not fixed_g:
        pattern = limit.fertility
    if pattern is None and not limit.mortality.survivors_at(FIXED_GROUPS[-2].age):
        raise InputError(
            f"The fixed G is for human life, but {limit.mortality.label} has nobody alive at age "
            f"{plain(FIXED_GROUPS[-2].age)}. Give a pattern of fertility."
        )
    return Start(census, limit.mortality, limit.reading, pattern)


def stable_equivalent(
    population: MalthusianPopulation,
    census: AgeDistribution,
    *,
    pattern: Fertility | None = None,
    fixed_g: bool = False,
) -> StableEquivalent:
    """The size of the stable population that a census leads to (annex I): A₁ = ∫ K/p G e^{ra} da and what follows.

    A `StablePopulation` gives its own G, unless `fixed_g` asks for the book's (table A.I.6). A
    `MalthusianPopulation` gives a rate alone: G then comes from `pattern`, scaled to that rate, or is the book's.
    The fixed G suits only human schedules and rates within about 0.04 of zero.

    >>> from stablepop_sym import MalthusianPopulation, age_distribution, mortality
    >>> rate = MalthusianPopulation(mortality("un:level=80"), "0.0087", reading="midpoint", digits=6)
    >>> stable_equivalent(rate, age_distribution("un:thailand-1955")).births
    308289
    """
    return StableEquivalent(population, start_for(census, population, pattern, fixed_g))
