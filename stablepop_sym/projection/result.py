"""What a projection gives, by whichever method it was made."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache
from typing import Any

import sympy

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue.convergence import share_now, share_stable
from stablepop_sym.formulae.symbols import i
from stablepop_sym.numeric.bridge import for_numpy
from stablepop_sym.numeric.exact import Bound, Number, exact, plain
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.malthusian import AgeShare
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.equivalent import StableEquivalent
from stablepop_sym.projection.potential import Momentum, momentum_from
from stablepop_sym.projection.start import Start
from stablepop_sym.projection.waves import BirthWaves
from stablepop_sym.result import Result

#: The years to which the search for the time of settling goes, in turn.
SEARCHES = (300, 600, 1200, 2400, 4800)


@dataclass(frozen=True)
class Year:
    """The women at one time. Births and deaths are per year: at that instant, or over the step that starts there.

    `gap` is `births_series` - `births`, and `distance` is Keyfitz's Δ from the stable age distribution. A figure
    is None where the method does not give it, or supports none of its digits.
    """

    time: int
    births: Real | None
    births_series: Real | None = None
    gap: Real | None = None
    population: Real | None = None
    deaths: Real | None = None
    birth_rate: Real | None = None
    death_rate: Real | None = None
    growth_rate: Real | None = None
    distance: Real | None = None
    life_expectancy: Real | None = None
    death_rate_without_births: Real | None = None
    male_births: Real | None = None
    males: Real | None = None


@dataclass(frozen=True)
class AgeCount:
    """The women of one age group, their share of all women, and the males if they are projected too."""

    age: Fraction
    width: Fraction | None
    women: Real | None
    share: Real | None
    males: Real | None = None


@dataclass(frozen=True)
class Bounds(Result):
    """System III.A: each rate of the first step must lie strictly between its two figures."""

    step: int
    birth_rate: tuple[Real, Real]
    death_rate: tuple[Real, Real]
    growth_rate: tuple[Real, Real]
    reading: str | None = None
    notes: tuple[str, ...] = ()

    @property
    def digits(self) -> int:
        return self.birth_rate[1].digits


@dataclass(frozen=True)
class Settling:
    """From the year `time` on, Δ stays at or under `within`, as far as `searched`. None if it never does."""

    within: Fraction
    time: int | None
    searched: int


@dataclass(frozen=True)
class Stop:
    """Why a process cannot go on, and the year in which that happens."""

    time: int
    reason: str


@dataclass(frozen=True, kw_only=True)
class Projection(Result):
    """A population through time. `step` is None where time is continuous.

    `growth_rate`, `stable_births` (A₁), `stable_population` and `stable_ages` describe the limit, with sizes
    carried back to time 0. They are None where the process has no such limit.
    """

    description: str
    rows: tuple[Year, ...]
    reading: str | None
    digits: int
    step: int | None = None
    growth_rate: Real | None = None
    stable_births: Real | None = None
    stable_population: Real | None = None
    stable_ages: tuple[AgeShare, ...] | None = field(default=None, repr=False)
    waves: BirthWaves | None = None
    momentum: Momentum | None = None
    settling: Settling | None = None
    bounds: Bounds | None = None
    stopped: Stop | None = None
    notes: tuple[str, ...] = ()
    _ages: Callable[[int], tuple[AgeCount, ...]] | None = field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        # Several parts of a process may have the same note.
        object.__setattr__(self, "notes", tuple(dict.fromkeys(self.notes)))

    def __repr__(self) -> str:
        return f"<Projection: {self.description}, {len(self.rows)} rows>"

    def age_structure(self, time: int) -> tuple[AgeCount, ...]:
        """The population by age group, at the time of one of the rows."""
        if self._ages is None:
            raise InputError("There is no age structure without a life table for all ages. Give a whole one.")
        if not self.rows:
            raise InputError(
                "The process stops at once, and has no age structure to show. Hold another rate."
            )
        year = limits.within("The time", time, 0, self.rows[-1].time)
        if year % (self.step or 1):
            raise InputError(f"The time is {year}, between two steps. Give a multiple of {self.step}.")
        return self._ages(year)


def with_stable_limit(projection: Projection, population: StablePopulation, start: Start) -> Projection:
    """A projection under constant mortality and fertility, with the figures of its limit in continuous time."""
    equivalent = StableEquivalent(population, start)
    return replace(
        projection,
        growth_rate=population.growth_rate,
        stable_births=equivalent.births,
        stable_population=equivalent.population,
        momentum=momentum_from(population, start),
    )


def checked_years(years: int) -> int:
    return limits.within("The number of years", years, 0, limits.YEARS)


def checked_within(within: Number) -> Fraction:
    distance = exact(within, "The distance from stability")
    if not Fraction(1, 10**8) <= distance < 1:
        raise InputError(
            f"The distance from stability is {plain(distance)}. Give a share from 1e-8 to under 1, such as 0.01."
        )
    return distance


def settled(
    distances_to: Callable[[int], Sequence[Any] | None], within: Fraction, step: int = 1, steady: Bound = 0
) -> Settling | None:
    """Search on until Δ has kept well inside a limit for the later half of the time, all of it after `steady`.

    `distances_to` gives Δ at each step up to a year, or None if the population has none.
    """
    for horizon in SEARCHES:
        if (found := distances_to(horizon)) is None:
            return None
        distances, half = found, len(found) // 2
        if half * step >= steady and all(x <= float(within / 2) for x in distances[half:]):
            break
    first = 1 + max((index for index, x in enumerate(distances) if not x <= float(within)), default=-1)
    # A lasting wave dips under the limit now and then.
    return Settling(within, first * step if first <= half else None, (len(distances) - 1) * step)


@cache
def dissimilarity_term() -> Callable[[Any, Any], Any]:
    """The part of Keyfitz's Δ that one age group gives, from its share now and its stable share."""
    now, stable = sympy.Dummy(real=True), sympy.Dummy(real=True)
    term = formula("keyfitz-distance").value.replace(sympy.Sum, lambda summand, _: summand)
    return for_numpy((now, stable), term.xreplace({share_now[i]: now, share_stable[i]: stable}))
