"""A population with constant mortality that grows at a constant rate."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, partial
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.display import Displayed
from stablepop_sym.errors import DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, bound, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Real, Value, confirm, context, convert
from stablepop_sym.schedules.base import SEX_RATIO, Fertility, Mortality, check_schedule
from stablepop_sym.schedules.both_sexes import BothSexes
from stablepop_sym.schedules.groups import AgeGroup, check_groups, groups_from
from stablepop_sym.schedules.readings import Reading, checked_reading


@dataclass(frozen=True)
class AgeShare:
    """The share of all ages that falls in one group. An open group has no width."""

    age: Fraction
    width: Fraction | None
    share: Real


def checked_sex_ratio(sex_ratio: Number, fertility: Fertility | None = None) -> Fraction:
    """Boys born per girl, refusing the common slip of giving it per 100. The default gives way to that of `fertility`."""
    # By identity, so that a caller's own 1.05 still wins.
    if sex_ratio is SEX_RATIO and fertility is not None:
        return fertility.sex_ratio
    ratio = exact(sex_ratio, "The sex ratio")
    if not 0 <= ratio <= 20:
        raise InputError(
            f"The sex ratio is {plain(ratio)}. Give boys per girl, such as 1.05, not per 100 girls."
        )
    return ratio


def _constant(rate: Fraction, ctx: Context) -> Value:
    return convert(ctx, rate)


class MalthusianPopulation(Displayed):
    """The population that has this mortality and grows at this rate (chapter II, first example).

    Each result is confirmed to `digits` digits when it is first asked for. One that needs all ages is None if the
    life table does not cover them, and `notes` says so.
    """

    mortality: Mortality
    reading: Reading
    digits: int
    #: The growth rate at the precision of a context.
    _rate_at: Callable[[Context], Value]

    def __init__(
        self, mortality: Mortality, growth_rate: Number, *, reading: str = "smooth", digits: int = 15
    ) -> None:
        check_schedule(mortality, Mortality)
        solved = callable(growth_rate) and not isinstance(growth_rate, sympy.Basic)
        vars(self).update(
            mortality=mortality,
            reading=checked_reading(reading),
            digits=limits.within("The number of digits", digits, 1, limits.DIGITS),
            _rate_at=growth_rate if solved else partial(_constant, exact(growth_rate, "The growth rate")),
        )

    def __setattr__(self, name: str, value: object) -> None:
        raise AttributeError(f"A population cannot be changed. Make a new one with another {name}.")

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {self._description}, growth rate {self.growth_rate}>"

    @property
    def _description(self) -> str:
        return f"mortality {self.mortality.label}"

    @property
    def _sons_from(self) -> Fertility | None:
        """The schedule whose sex ratio serves: a stable population's own, or the one given to `solve`."""
        found: Fertility | None = vars(self).get("fertility") or vars(self).get("_fertility")
        return found

    @property
    def _uses_tables(self) -> bool:
        return self.mortality.is_table

    @property
    def _schedules(self) -> dict[sympy.Expr, AgeFunction]:
        return {
            s.p(s.a): self.mortality.survivorship(self.reading),
            s.p(s.a) * s.q(s.a): self.mortality.deaths(self.reading),
        }

    @property
    def _extra_digits(self) -> int:
        return 0

    def _evaluator(self, ctx: Context) -> Evaluator:
        """The catalogue's formulae on this population, with r and ρ at its growth rate."""
        rate = self._rate_at(ctx)
        return Evaluator(ctx, {**self._schedules, s.r: rate, s.rho: rate})

    def _confirmed(self, what: str, compute: Callable[[Evaluator], Any]) -> Any:
        return confirm(lambda ctx: compute(self._evaluator(ctx)), self.digits, what, extra=self._extra_digits)

    def _real(self, what: str, expr: sympy.Expr) -> Real:
        value: Real = self._confirmed(what, lambda values: values(expr))
        return value

    def _finite(self, what: str, expr: sympy.Expr) -> Real | None:
        try:
            return self._real(what, expr)
        except DivergenceError:
            return None

    @cached_property
    def _has_age_structure(self) -> bool:
        if not self.mortality.is_complete:
            return False
        try:
            self._evaluator(context(20))(s.J(s.r))
        except DivergenceError:
            if self.mortality.is_table:
                return False
            raise DivergenceError(
                f"The integral for the age distribution diverges at r = {float(self.growth_rate):.6g}: under "
                f"{self.mortality.label} the old die so slowly that they come to outnumber everyone. Give mortality a "
                "last age, or raise fertility. `stablepop roots` gives the growth rate all the same."
            ) from None
        return True

    @property
    def notes(self) -> tuple[str, ...]:
        """What was inferred about the input, and why any result is None."""
        notes = list(self.mortality.notes)
        if not self.mortality.is_complete:
            notes.append(
                f"{self.mortality.label} does not cover the whole of life, so results that need all ages are left out."
            )
        elif not self._has_age_structure:
            notes.append(
                "The population shrinks faster than its open age group dies, so it has no stable age distribution, "
                "birth rate or death rate. Close the last group, or use the midpoint reading."
            )
        elif self.life_expectancy is None:
            notes.append(f"Life expectancy is infinite under {self.mortality.label}, and is left out.")
        return tuple(notes)

    @cached_property
    def growth_rate(self) -> Real:
        """The rate of growth, per year."""
        return self._real("The growth rate", s.r)

    @cached_property
    def birth_rate(self) -> Real | None:
        """b, births per person-year (II.1)."""
        return self._real("The birth rate", s.b) if self._has_age_structure else None

    @cached_property
    def death_rate(self) -> Real | None:
        """d = b - r, deaths per person-year (II.2)."""
        return self._real("The death rate", s.d) if self._has_age_structure else None

    @cached_property
    def life_expectancy(self) -> Real | None:
        """e₀, in years."""
        return self._finite("Life expectancy", s.e0) if self.mortality.is_complete else None

    @cached_property
    def mean_age(self) -> Real | None:
        """The mean age of the living, in years."""
        return self._finite("The mean age", s.mean_age(s.r)) if self._has_age_structure else None

    def age_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of the living (II.3a), in the life table's groups or in groups that start at `ages`."""
        return self._shares("The age distribution", "II.3a", s.p(s.a), ages)

    def death_distribution(self, ages: Sequence[Number] | None = None) -> tuple[AgeShare, ...] | None:
        """The shares of deaths (II.8), grouped like `age_distribution`. None if nobody dies."""
        return self._shares("The distribution of deaths", "II.8", s.p(s.a) * s.q(s.a), ages)

    def _shares(
        self, what: str, id: str, density: sympy.Expr, ages: Sequence[Number] | None
    ) -> tuple[AgeShare, ...] | None:
        if not self._has_age_structure or not self._schedules[density]:
            return None
        groups = (
            self.mortality.age_groups()
            if ages is None
            else groups_from([exact(age, "An age") for age in ages])
        )
        check_groups(groups, "the ages asked for")
        # The constant is taken over all ages, and the rest over one group.
        constant, varying = formula(id).value.as_independent(s.a, as_Add=False)
        whole, integral = self._schedules[density], s.over_life(varying)

        def part(group: AgeGroup) -> AgeFunction:
            # Those who die at the very limit of life belong to the last group.
            return whole.between(group.age, bound("oo") if group is groups[-1] else group.end)

        shares = self._confirmed(
            what, lambda values: [values(constant) * values.at({density: part(g)})(integral) for g in groups]
        )
        return tuple(
            AgeShare(group.age, group.width, share) for group, share in zip(groups, shares, strict=True)
        )

    def males(self, mortality: Mortality | None = None) -> "MalthusianPopulation":
        """The males of this population (table II.12). The UN models bring their own male life table."""
        return MalthusianPopulation(
            self._male(mortality), self._rate_at, reading=self.reading, digits=self.digits
        )

    def both_sexes(
        self, male_mortality: Mortality | None = None, sex_ratio: Number = SEX_RATIO
    ) -> "MalthusianPopulation":
        """Females and males together (table II.13), with `sex_ratio` boys born per girl, or else its fertility's."""
        male = self._male(male_mortality)
        notes = tuple(dict.fromkeys(self.mortality.notes + male.notes))
        both = BothSexes(
            self.mortality,
            male,
            checked_sex_ratio(sex_ratio, self._sons_from),
            label=f"{self.mortality.label} with {male.label}",
            notes=notes,
        )
        return MalthusianPopulation(both, self._rate_at, reading=self.reading, digits=self.digits)

    def _male(self, mortality: Mortality | None) -> Mortality:
        male = mortality or self.mortality.males
        if male is None:
            raise InputError(
                f"{self.mortality.label} comes with no male life table. Give male mortality too."
            )
        return male
