"""The family G(r): every population that has given ages at death (chapter VI)."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.families.base import ALL_AGES, Edge, Family, ImpliedMortality, Member, convergence_edge
from stablepop_sym.families.grouped import GroupedFamily, GroupedMember, middle_ages
from stablepop_sym.families.later_deaths import births_from_later_deaths, cohort_from_deaths
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue.known_deaths import births_per_death
from stablepop_sym.formulae.catalogue.known_mortality import mean_age_at_death
from stablepop_sym.formulae.catalogue.life_table_rules import RADIX
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.crossings import Crossing
from stablepop_sym.numeric.exact import plain, rational
from stablepop_sym.numeric.precision import Context, Value, context, convert
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality
from stablepop_sym.schedules.book_rules import OLDEST, person_years
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable


@dataclass(frozen=True, eq=False)
class KnownDeaths(Family):
    """By the exact forms, on the ages at death as the reading gives them."""

    letter = "G"
    deaths: AgeDistribution
    reading: Reading

    def __post_init__(self) -> None:
        try:
            total, moment = self.density.moments(context(20), 0, 1)
        except DivergenceError:
            total = moment = 0
        if not (total > 0 and moment > 0):
            raise InputError(
                f"{self.deaths.label} has no mean age at death above 0. Give deaths after birth, and a last age, "
                "as in @0..120."
            )

    @property
    def schedule(self) -> AgeDistribution:
        return self.deaths

    def at(self, ctx: Context, rate: Value) -> Member:
        return _ExactMember(self, ctx, rate)

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        why = "the deaths at high ages would need infinitely many births"
        return None, convergence_edge(self.density, -1, why)

    def mortality_at(self, rate: Fraction, digits: int) -> Mortality:
        span = self.groups[0].width or Fraction(1)
        alive, dying = cohort_from_deaths(context(digits), self.density, rate, span)
        return ImpliedMortality(alive, dying, self.groups, label=self.label_at(rate))


class _ExactMember(Member):
    def __init__(self, family: KnownDeaths, ctx: Context, rate: Value) -> None:
        # The closed forms are 0/0 at r = 0, the mean age twice over.
        nearness = -ctx.log10(abs(rate) * float(family.typical_age or 0)) if rate else 0
        if nearness > 2:
            ctx = context(ctx.dps + 10 * math.ceil(nearness / 5))
        self.ctx, self.rate, self.family, self.density = ctx, ctx.convert(rate), family, family.density
        self.total = self.density.integral(ctx)
        self._values = Evaluator(ctx, {s.r: self.rate, s.deaths(s.a): self.density})
        self.ratio = self._values(births_per_death(s.r)) / self.total
        self._known = self._values.at({births_per_death(s.r): self.ratio})
        self._found: dict[tuple[str, Fraction], Value] = {}

    def _from(self, age: Fraction | float, name: str) -> Value:
        """A formula in the deaths from an age on. The density has any total, and the formulae are linear in it."""
        if not isinstance(age, Fraction):
            return self.ctx.zero
        if (name, age) not in self._found:
            self._found[name, age] = self._known.at({s.a: age, s.d: self.death_rate})(name) / self.total
        return self._found[name, age]

    def _within(self, group: AgeGroup, name: str) -> Value:
        return self._from(group.age, name) - self._from(group.end, name)

    @cached_property
    def death_rate(self) -> Value:
        if not self.rate:
            return self._known.at({mean_age_at_death: self.mean_age_at_death})("stationary-rate-from-deaths")
        return self._known("death-rate-from-deaths")

    @cached_property
    def birth_rate(self) -> Value:
        return self._known("birth-rate-from-deaths") if self.rate else self.death_rate

    def living(self, group: AgeGroup) -> Value:
        if not self.rate:
            return self.birth_rate * self.years(group)
        return self._within(group, "share-older-from-deaths")

    def deaths(self, group: AgeGroup) -> Value:
        return self.death_rate * self.density.between(group.age, group.end).integral(self.ctx) / self.total

    def deaths_at(self, age: Fraction) -> Value:
        return self.death_rate * self.density.value(self.ctx, age) / self.total

    def survivors(self, age: Fraction) -> Value:
        return self._from(age, "survivorship-from-later-deaths")

    def years(self, group: AgeGroup) -> Value:
        return self._within(group, "years-to-come-from-deaths")

    @property
    def mean_age(self) -> Value:
        if not self.rate:
            return self.density.integral(self.ctx, 0, 2) / self.total / (2 * self.years(ALL_AGES))
        given = {s.d: self.death_rate, mean_age_at_death: self.mean_age_at_death}
        return self._known.at(given)("mean-age-from-deaths")

    @property
    def mean_age_at_death(self) -> Value:
        return self._values(mean_age_at_death) / self.total

    def lotka(self, fertility: Fertility) -> Value:
        maternity = fertility.maternity(self.family.reading)
        if maternity.breaks[0] < 0:
            raise InputError(f"{fertility.label} has births before age 0. Give it start=0.")
        span = self.family.groups[-1].age / 16 or Fraction(1)
        births = births_from_later_deaths(self.ctx, self.density, maternity, self.rate, span)
        return births / (self.total * self.ratio)


@dataclass(frozen=True, eq=False)
class KnownDeathsInGroups(GroupedFamily, KnownDeaths):
    """By the scheme of tables VI.1 to VI.3: deaths at middle ages, and the book's rules from survivors to years lived."""

    deaths: CountTable

    def _survivors(self, ctx: Context, rate: Value) -> list[Value]:
        later = [ctx.zero]
        for count, age in zip(self.deaths.counts[::-1], middle_ages(self.deaths)[::-1], strict=True):
            later.append(later[-1] + convert(ctx, count) * ctx.exp(rate * convert(ctx, age)))
        return [x / later[-1] for x in later[::-1]]

    def at(self, ctx: Context, rate: Value) -> GroupedMember:
        alive = self._survivors(ctx, rate)
        lived = person_years(ctx, self.groups, alive, self.deaths.open_offset)
        living = [
            x * ctx.exp(-rate * convert(ctx, age))
            for x, age in zip(lived, middle_ages(self.deaths), strict=True)
        ]
        births = 1 / ctx.fsum(living)
        return GroupedMember(ctx, rate, self.deaths, births, alive, lived, [births * x for x in living])

    @cached_property
    def _floor(self) -> Edge | None:
        if self.groups[-1] != OLDEST:
            return None

        def oldest(ctx: Context, rate: Value) -> Value:
            return ctx.log(RADIX * self._survivors(ctx, rate)[-2])

        ctx = context(15)
        # Survivorship to 85 rises with the rate, from 0 towards 1.
        lower = next((rate for rate in (-1, -10, -100) if oldest(ctx, rate) < 0), None)
        if lower is None:
            return None
        reached = Crossing(oldest, Fraction(0), Fraction(lower), Fraction(1000))(ctx)
        rate = Fraction(math.floor(rational(reached) * 10**6) + 1, 10**6)
        return Edge(
            rate,
            f"below r = {plain(rate)} the book's rule, unlike the exact method, gives negative years lived at 85+",
        )

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        return self._floor, None
