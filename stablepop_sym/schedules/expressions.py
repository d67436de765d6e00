"""Schedules given as an expression in age."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction

from stablepop_sym.formulae.age_expressions import AgeExpression, MaternityExpression, SurvivalExpression
from stablepop_sym.formulae.age_expressions import decrement as decrement
from stablepop_sym.numeric.exact import symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import context, convert
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality, Schedule, once_per_reading
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.readings import Reading


@dataclass(frozen=True, eq=False)
class Law(AgeExpression, Schedule):
    """An expression in the age `a`, between two ages. Any other symbol in it is a parameter.

    `name` and `parameters` record which named law it is, if any.
    """


@dataclass(frozen=True, eq=False)
class MortalityLaw(SurvivalExpression, Law, Mortality):
    """Survivorship p(a) as an expression. Whoever is alive at `end` dies there."""

    def survivorship(self, reading: Reading) -> AgeFunction:
        return self.function

    @once_per_reading
    def deaths(self, reading: Reading) -> AgeFunction:
        return decrement(self.function)

    def age_groups(self) -> tuple[AgeGroup, ...]:
        """About twenty round groups that reach the age by which 99% have died; five-year ones for humans."""
        ctx, end = context(15), self.function.breaks[-1]
        widths = [step * Fraction(10) ** power for power in range(-6, 7) for step in (1, 2, 5)]
        width = next(
            (x for x in widths if self.function.value(ctx, 24 * x) < convert(ctx, Fraction(1, 100))),
            Fraction(5),
        )
        return groups_from(
            [k * width for k in range(21) if k * width < end], end if end < 21 * width else math.inf
        )


@dataclass(frozen=True, eq=False)
class FertilityLaw(MaternityExpression, Law, Fertility):
    """Fertility φ(a) as an expression, in daughters per woman-year."""

    def maternity(self, reading: Reading) -> AgeFunction:
        return self.function

    def scaled(self, factor: Fraction) -> "FertilityLaw":
        by = symbolic(factor)
        parameters = tuple((key, value * by if key == "grr" else value) for key, value in self.parameters)
        return replace(self, expression=self.expression * by, parameters=parameters)


@dataclass(frozen=True, eq=False)
class DistributionLaw(Law, AgeDistribution):
    """The living or the dead per year of age, as an expression."""

    def density(self, reading: Reading) -> AgeFunction:
        return self.function
