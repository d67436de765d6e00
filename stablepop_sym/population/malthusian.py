"""A population with constant mortality that grows at a constant rate."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from os import PathLike
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.io import specs
from stablepop_sym.numeric.exact import Number, bound, exact
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, convert
from stablepop_sym.population.model import PopulationModel
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import SEX_RATIO, Mortality, check_schedule, checked_sex_ratio
from stablepop_sym.schedules.both_sexes import BothSexes
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from
from stablepop_sym.schedules.readings import Reading, checked_reading


@dataclass(frozen=True)
class AgeShare:
    """The share of all ages that falls in one group. An open group has no width."""

    age: Fraction
    width: Fraction | None
    share: Real


def _constant(rate: Fraction, ctx: Context) -> Value:
    return convert(ctx, rate)


class MalthusianPopulation(Result):
    """The population that has this mortality and grows at this rate (chapter II, first example).

    Each result is confirmed to `digits` digits when it is first asked for. One that needs all ages is None if the
    life table does not cover them, and `notes` says so.
    """

    inner = ("model", "stationary")
    mortality: Mortality
    reading: Reading
    digits: int
    model: PopulationModel

    def __init__(
        self, mortality: Any, growth_rate: Number, *, reading: str = "smooth", digits: int = 15
    ) -> None:
        mortality = specs.mortality(mortality) if isinstance(mortality, str | PathLike) else mortality
        check_schedule(mortality, Mortality)
        is_solved = callable(growth_rate) and not isinstance(growth_rate, sympy.Basic)
        rate_at = growth_rate if is_solved else partial(_constant, exact(growth_rate, "The growth rate"))
        digits = limits.within("The number of digits", digits, 1, limits.DIGITS)
        model = PopulationModel(mortality, rate_at, checked_reading(reading), digits)
        vars(self).update(mortality=mortality, reading=model.reading, digits=digits, model=model)

    def __getstate__(self) -> dict[str, Any]:
        return {
            "mortality": self.mortality,
            "_rate_at": self.model.rate_at,
            "reading": self.reading,
            "digits": self.digits,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        mortality, rate_at, reading, digits = (
            state[x] for x in ("mortality", "_rate_at", "reading", "digits")
        )
        MalthusianPopulation.__init__(self, mortality, rate_at, reading=reading, digits=digits)

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A population cannot be changed. Make a new one with another {name}.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self.model.description}, growth rate {self.growth_rate}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred about the input, and why any result is None."""
        notes = list(self.mortality.notes)
        if not self.mortality.is_complete:
            notes.append(
                f"{self.mortality.label} does not cover the whole of life, so results that need all ages are left out."
            )
        elif not self.model.has_age_structure:
            notes.append(
                "The population shrinks faster than its open age group dies, so it has no stable age distribution, "
                "birth rate or death rate. Close the last group, or use the midpoint reading."
            )
        elif self.life_expectancy is None:
            notes.append(
                f"Life expectancy is infinite under {self.mortality.label}, or converges too slowly. It is left out."
            )
        return tuple(notes)

    @cached_property
    def growth_rate(self) -> Real:
        """The rate of growth, per year."""
        return self.model.real("The growth rate", s.r)

    @cached_property
    def birth_rate(self) -> Real | None:
        """b, births per person-year (II.1)."""
        return self.model.real("The birth rate", s.b) if self.model.has_age_structure else None

    @cached_property
    def death_rate(self) -> Real | None:
        """d = b - r, deaths per person-year (II.2)."""
        return self.model.real("The death rate", s.d) if self.model.has_age_structure else None

    @cached_property
    def life_expectancy(self) -> Real | None:
        """e₀, in years."""
        return self.model.finite("Life expectancy", s.e0) if self.mortality.is_complete else None

    @cached_property
    def mean_age(self) -> Real | None:
        """The mean age of the living, in years."""
        return self.model.finite("The mean age", s.mean_age(s.r)) if self.model.has_age_structure else None

    def age_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of the living (II.3a), in the life table's groups or in groups that start at `ages`."""
        return self._shares("The age distribution", "II.3a", s.p(s.a), ages)

    def death_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of deaths (II.8), grouped like `age_distribution`. None if nobody dies."""
        return self._shares("The distribution of deaths", "II.8", s.p(s.a) * s.q(s.a), ages)

    def _shares(
        self, what: str, id: str, density: sympy.Expr, ages: Sequence[Number] | None
    ) -> tuple[AgeShare, ...] | None:
        if not self.model.has_age_structure or not self.model.schedules[density]:
            return None
        groups = (
            self.mortality.age_groups()
            if ages is None
            else groups_from([exact(age, "An age") for age in ages])
        )
        check_groups(groups, "the ages asked for")
        # The constant is taken over all ages, and the rest over one group.
        constant, varying = formula(id).value.as_independent(s.a, as_Add=False)
        whole, integral = self.model.schedules[density], s.over_life(varying)

        def part(group: AgeGroup) -> AgeFunction:
            # Those who die at the very limit of life belong to the last group.
            return whole.between(group.age, bound("oo") if group is groups[-1] else group.end)

        shares = self.model.confirmed(
            what, lambda values: [values(constant) * values.at({density: part(g)})(integral) for g in groups]
        )
        return tuple(
            AgeShare(group.age, group.width, share) for group, share in zip(groups, shares, strict=True)
        )

    def stationary(self) -> "MalthusianPopulation":
        """The population of the same mortality that does not grow."""
        return MalthusianPopulation(self.mortality, 0, reading=self.reading, digits=self.digits)

    def males(self, mortality: Any = None) -> "MalthusianPopulation":
        """The males of this population (table II.12). The UN models bring their own male life table; a SPEC is read for males."""
        return MalthusianPopulation(
            self.model.male(mortality), self.model.rate_at, reading=self.reading, digits=self.digits
        )

    def both_sexes(self, male_mortality: Any = None, sex_ratio: Number = SEX_RATIO) -> "MalthusianPopulation":
        """Females and males together (table II.13), with `sex_ratio` boys born per girl, or else its fertility's."""
        male = self.model.male(male_mortality)
        notes = tuple(dict.fromkeys(self.mortality.notes + male.notes))
        both = BothSexes(
            self.mortality,
            male,
            checked_sex_ratio(sex_ratio, self.model.fertility),
            label=f"{self.mortality.label} with {male.label}",
            notes=notes,
        )
        return MalthusianPopulation(both, self.model.rate_at, reading=self.reading, digits=self.digits)
