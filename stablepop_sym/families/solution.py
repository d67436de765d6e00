"""One member of a family, as a full population."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.families.base import Family, Member
from stablepop_sym.families.census_table import KnownCensusInGroups
from stablepop_sym.numeric.exact import Number, exact
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.population.given import Index, parse_index
from stablepop_sym.population.malthusian import AgeShare, MalthusianPopulation
from stablepop_sym.population.model import PopulationModel
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from


@dataclass(frozen=True)
class LifeTableRow:
    """One age group of a life table, per birth: lx, Lx and mx. `person_years` is None where it is infinite."""

    age: Fraction
    width: Fraction | None
    survivors: Real
    person_years: Real | None
    death_rate: Real | None


@dataclass(frozen=True)
class CompatibleBirths:
    """A birth rate that a census allows, with the λ and the infant mortality that go with it (IV.2 to IV.4)."""

    infant_weight: Fraction
    infant_mortality: Real
    birth_rate: Real


@dataclass(frozen=True)
class Fixed:
    """A rate that is given."""

    rate: Fraction

    def __call__(self, ctx: Context) -> Value:
        return convert(ctx, self.rate)


class MemberModel(PopulationModel):
    """The model of one member of a family, whose mortality is worked out only when it is asked for."""

    def __init__(self, family: Family, rate_at: Callable[[Context], Value], digits: int) -> None:
        self.family, self.rate_at, self.reading, self.digits = family, rate_at, family.reading, digits

    @cached_property
    def mortality(self) -> Mortality:  # type: ignore[override]
        ctx = context(self.digits + 25)
        rate = Fraction(ctx.nstr(self.rate_at(ctx), self.digits + 22))
        return self.family.mortality_at(rate, self.digits + 25)

    @property
    def description(self) -> str:
        return self.family.description

    @property
    def uses_tables(self) -> bool:
        return self.family.is_table


class Solution(MalthusianPopulation):
    """A Malthusian population that fits what is known.

    `multiplicity` is 2 where the curve only touches the given level. `grid_artifact` marks a solution that comes
    from placing each age group at its middle age, and that no continuous population has.
    """

    multiplicity: int
    grid_artifact: bool
    model: MemberModel

    def __init__(
        self,
        family: Family,
        rate_at: Callable[[Context], Value],
        digits: int,
        multiplicity: int = 1,
        grid_artifact: bool = False,
    ) -> None:
        model = MemberModel(family, rate_at, digits)
        vars(self).update(model=model, reading=family.reading, digits=digits)
        vars(self).update(multiplicity=multiplicity, grid_artifact=grid_artifact)

    def __getstate__(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("digits", "multiplicity", "grid_artifact")}
        return own | {
            "_family": self.model.family,
            "_rate_at": self.model.rate_at,
            "fertility": self.model.fertility,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        Solution.__init__(
            self, *(state[x] for x in ("_family", "_rate_at", "digits", "multiplicity", "grid_artifact"))
        )
        self.model.fertility = state.get("fertility")

    @property
    def notes(self) -> tuple[str, ...]:
        endless = self.life_expectancy is None
        return self.model.family.notes + ("Life expectancy is infinite, and is left out.",) * endless

    def _of_member(self, what: str, compute: Callable[[Member], Any]) -> Any:
        return confirm(
            lambda ctx: compute(self.model.family.at(ctx, self.model.rate_at(ctx))), self.digits, what
        )

    def _measured(self, index: Index | Fertility, what: str) -> Real | None:
        try:
            value: Real = self._of_member(what, lambda member: member.measure(index))
        except (DivergenceError, ZeroDivisionError):
            return None
        return value

    def index(self, name: str) -> Real | None:
        """Anything that `given` can name, such as `population:60+` or `survivorship:20`. None if it has no value."""
        index = parse_index(name)
        if index.name == "gross-reproduction-rate":
            raise InputError(
                "The gross reproduction rate depends on the pattern of fertility. Use implied_fertility()."
            )
        self.model.family.check(index)
        return self._measured(index, str(index))

    @cached_property
    def mortality(self) -> Mortality:  # type: ignore[override]
        """Its mortality, as a schedule. One that had to be worked out is right to 20 more decimals than `digits`."""
        return self.model.mortality

    @cached_property
    def growth_rate(self) -> Real:
        """The rate of growth, per year."""
        rate: Real = confirm(self.model.rate_at, self.digits, "The growth rate")
        return rate

    @cached_property
    def birth_rate(self) -> Real | None:
        """b, births per person-year."""
        return self.index("birth-rate")

    @cached_property
    def death_rate(self) -> Real | None:
        """d = b - r, deaths per person-year."""
        return self.index("death-rate")

    @cached_property
    def life_expectancy(self) -> Real | None:
        """e₀, in years."""
        return self.index("life-expectancy")

    @cached_property
    def mean_age(self) -> Real | None:
        """The mean age of the living, in years."""
        return self.index("mean-age")

    def _groups(self, ages: Sequence[Number] | None) -> list[tuple[AgeGroup, AgeGroup]]:
        """Each group as it is shown and as it is summed: the last takes in those who die at the limit of life."""
        groups = (
            self.model.family.groups if ages is None else groups_from([exact(age, "An age") for age in ages])
        )
        check_groups(groups, "the ages asked for")
        self.model.family.check(Index("population", tuple(groups)))
        return list(zip(groups, [*groups[:-1], AgeGroup(groups[-1].age, None)], strict=True))

    def age_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...]:
        """The shares of the living, in the groups of the data or in groups that start at `ages`."""
        groups = self._groups(ages)
        shares = self._of_member("The age distribution", lambda member: [member.living(x) for _, x in groups])
        return tuple(AgeShare(x.age, x.width, share) for (x, _), share in zip(groups, shares, strict=True))

    def death_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of deaths, grouped like `age_distribution`. None if nobody dies."""
        groups = self._groups(ages)
        if not self.death_rate:
            return None
        shares = self._of_member(
            "The distribution of deaths",
            lambda member: [member.deaths(x) / member.all_deaths for _, x in groups],
        )
        return tuple(AgeShare(x.age, x.width, share) for (x, _), share in zip(groups, shares, strict=True))

    def life_table(self, ages: Sequence[Number] | None = None) -> tuple[LifeTableRow, ...]:
        """Its life table, grouped like `age_distribution`."""
        groups, endless = self._groups(ages), self.life_expectancy is None

        def row(member: Member, group: AgeGroup) -> list[Value]:
            start = member.survivors(group.age)
            if group.end == math.inf and endless:
                return [start, None, None]
            end = 0 if group.width is None else member.survivors(group.age + group.width)
            years = member.years(group)
            return [start, years, (start - end) / years if years else None]

        rows = self._of_member("The life table", lambda member: [row(member, x) for _, x in groups])
        return tuple(
            LifeTableRow(x.age, x.width, *values) for (x, _), values in zip(groups, rows, strict=True)
        )

    def implied_fertility(self, pattern: Fertility) -> Real:
        """The gross reproduction rate that the population has if fertility follows this age pattern (II.13)."""

        def level(member: Member) -> Value:
            births = member.lotka(pattern)
            if not births:
                raise InputError(
                    f"Nobody is alive at the ages of {pattern.label}. Give a pattern for younger ages."
                )
            return pattern.maternity(self.reading).integral(member.ctx) / births

        rate: Real = self._of_member("The implied gross reproduction rate", level)
        return rate

    @cached_property
    def compatible_births(self) -> tuple[CompatibleBirths, ...]:
        """For a census in age groups, the birth rates that fit it at this growth rate. Otherwise empty."""
        family = self.model.family
        if not isinstance(family, KnownCensusInGroups):
            return ()
        rows = confirm(
            lambda ctx: family.compatible_births(ctx, self.model.rate_at(ctx)), self.digits, "The birth rates"
        )
        return tuple(CompatibleBirths(*row) for row in rows)

    def _lotka(self, ctx: Context, fertility: Fertility) -> Value:
        return self.model.family.at(ctx, self.model.rate_at(ctx)).lotka(fertility)
