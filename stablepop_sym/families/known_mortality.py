"""The family H(r): every population that has a given mortality (chapter II)."""

from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.families.base import Edge, Family, Member, convergence_edge
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, convert
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.net_maternity import net_maternity
from stablepop_sym.schedules.readings import Reading

_net_maternity = lru_cache(maxsize=16)(net_maternity)


@dataclass(frozen=True, eq=False)
class KnownMortality(Family):
    letter = "H"
    mortality: Mortality
    reading: Reading

    def __post_init__(self) -> None:
        if not self.mortality.is_complete:
            raise InputError(
                f"{self.mortality.label} does not cover the whole of life, so it fixes no age distribution. Add the "
                "missing ages; with fertility, `stablepop analyze` needs only the fertile ones."
            )

    def at(self, ctx: Context, rate: Value) -> Member:
        return _MortalityMember(self, ctx, rate)

    @property
    def schedule(self) -> Mortality:
        return self.mortality

    def mortality_at(self, rate: Fraction, digits: int) -> Mortality:
        return self.mortality

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        why = "the population shrinks as fast as its old people die, and has no age distribution"
        return convergence_edge(self.density, 1, why), None


class _MortalityMember(Member):
    def __init__(self, family: KnownMortality, ctx: Context, rate: Value) -> None:
        self.ctx, self.rate, self.mortality, self.reading = ctx, rate, family.mortality, family.reading
        self.alive = family.density
        self.values = Evaluator(ctx, {s.r: rate, s.p(s.a): self.alive})

    @property
    def _dying(self) -> AgeFunction:
        return self.mortality.deaths(self.reading)

    @cached_property
    def birth_rate(self) -> Value:
        return self.values(s.b)

    def living(self, group: AgeGroup) -> Value:
        given = {s.b: self.birth_rate, s.p(s.a): self.alive.between(group.age, group.end)}
        return self.values.at(given)(s.over_life(formula("II.3a").value))

    def deaths(self, group: AgeGroup) -> Value:
        return self.birth_rate * self._dying.between(group.age, group.end).integral(self.ctx, self.rate)

    def deaths_at(self, age: Fraction) -> Value:
        discount = self.values.at({s.a: age})(sympy.exp(-s.r * s.a))
        return self.birth_rate * discount * self._dying.value(self.ctx, age)

    def survivors(self, age: Fraction) -> Value:
        alive = self.mortality.survivorship("smooth")
        # Whoever dies at exactly this age has reached it.
        sudden = [mass.weight for mass in self.mortality.deaths("smooth").masses if mass.age == age]
        return alive.value(self.ctx, age) + self.ctx.fsum(convert(self.ctx, weight) for weight in sudden)

    def years(self, group: AgeGroup) -> Value:
        return self.alive.between(group.age, group.end).integral(self.ctx)

    @property
    def mean_age(self) -> Value:
        return self.values(s.mean_age(s.r))

    @property
    def mean_age_at_death(self) -> Value:
        total, moment = self._dying.moments(self.ctx, self.rate, 1)
        return moment / total

    def lotka(self, fertility: Fertility) -> Value:
        kernel = _net_maternity(self.mortality, fertility, self.reading)
        return self.values.at({s.p(s.a) * s.phi(s.a): kernel})(s.lotka(s.r))
