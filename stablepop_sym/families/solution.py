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
from stablepop_sym.models.fertility_patterns import model_fertility, pattern_names
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.crossings import Crossing
from stablepop_sym.numeric.exact import Number, exact, rational
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.population.given import Index, parse_index
from stablepop_sym.population.malthusian import AgeShare, MalthusianPopulation
from stablepop_sym.population.model import PopulationModel
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from
from stablepop_sym.schedules.laws import point

#: The book's "special case" puts all births at this age.
BIRTH_AGE = "27.5"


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

    def member(self, ctx: Context) -> Member:
        """The population at the precision of a context."""
        return self.family.at(ctx, self.rate_at(ctx))

    def of_member(self, what: str, compute: Callable[[Member], Any]) -> Any:
        """What `compute` gives, to the population's digits. `what` names it in an error."""
        return confirm(lambda ctx: compute(self.member(ctx)), self.digits, what)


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
        note = "Life expectancy is infinite, or converges too slowly. It is left out."
        return self.model.family.notes + (note,) * endless

    def index(self, name: str) -> Real | None:
        """Anything that `given` can name, such as `population:60+` or `survivorship:20`. None if it has no value."""
        index = parse_index(name)
        if index.name == "gross-reproduction-rate":
            raise InputError(
                "The gross reproduction rate depends on the pattern of fertility. Use implied_fertility()."
            )
        self.model.family.check(index)
        try:
            value: Real = self.model.of_member(str(index), lambda member: member.measure(index))
        except (DivergenceError, ZeroDivisionError):
            return None
        return value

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

    def _by_group(
        self, what: str, groups: list[tuple[AgeGroup, AgeGroup]], share: Callable[[Member, AgeGroup], Value]
    ) -> tuple[AgeShare, ...]:
        shares = self.model.of_member(what, lambda member: [share(member, x) for _, x in groups])
        return tuple(AgeShare(x.age, x.width, value) for (x, _), value in zip(groups, shares, strict=True))

    def age_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...]:
        """The shares of the living, in the groups of the data or in groups that start at `ages`."""
        return self._by_group("The age distribution", self._groups(ages), lambda member, x: member.living(x))

    def death_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of deaths, grouped like `age_distribution`. None if nobody dies."""
        groups = self._groups(ages)
        if not self.death_rate:
            return None
        return self._by_group(
            "The distribution of deaths", groups, lambda member, x: member.deaths(x) / member.all_deaths
        )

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

        table = self.model.of_member("The life table", lambda member: [row(member, x) for _, x in groups])
        return tuple(
            LifeTableRow(x.age, x.width, *values) for (x, _), values in zip(groups, table, strict=True)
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

        rate: Real = self.model.of_member("The implied gross reproduction rate", level)
        return rate

    @cached_property
    def compatible_births(self) -> tuple[CompatibleBirths, ...]:
        """For a census in age groups, the birth rates that fit it at this growth rate. Otherwise empty."""
        family = self.model.family
        if not isinstance(family, KnownCensusInGroups):
            return ()
        found = confirm(
            lambda ctx: family.compatible_births(ctx, self.model.rate_at(ctx)), self.digits, "The birth rates"
        )
        return tuple(CompatibleBirths(*row) for row in found)


def _changing_shape(population: Solution, pattern: str, levels: list[Fraction]) -> Real | None:
    def lotka(ctx: Context, level: Value) -> Value:
        fertility = model_fertility(min(max(rational(level), levels[0]), levels[-1]), pattern)
        return population.model.member(ctx).lotka(fertility)

    ctx = context(population.digits + 15)
    if not lotka(ctx, convert(ctx, levels[0])) <= 1 <= lotka(ctx, convert(ctx, levels[-1])):
        return None
    level: Real = confirm(Crossing(lotka, Fraction(1), levels[0], levels[-1]), population.digits, "Fertility")
    return level


def implied_fertility(population: Solution) -> dict[str, Real | None]:
    """The gross reproduction rate that gives a population its growth, by pattern of fertility (II.13).

    The two models of fertility decline are printed only from 2.5 to 3.5, and give None outside that range.

    >>> from stablepop_sym import mortality, solve
    >>> (population,) = solve(mortality=mortality("un:level=80"), given="growth-rate=0.035", reading="midpoint", digits=4)
    >>> implied_fertility(population)["intermediate"]
    3.042
    """
    found: dict[str, Real | None] = {}
    for pattern in pattern_names():
        printed = distinct(rows("fertility_patterns", name=pattern.replace("-", "_")), "grr")
        levels = sorted(Fraction(level or 1) for level in printed)
        if len(levels) > 1:
            found[pattern] = _changing_shape(population, pattern, levels)
        else:
            found[pattern] = population.implied_fertility(model_fertility(1, pattern))
    found["special-case"] = population.implied_fertility(point(1, BIRTH_AGE))
    return found
