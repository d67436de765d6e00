"""What an age structure would grow to at replacement: momentum, and the growth potential of annex I."""

from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import stable_equivalent as annex
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Real, Value, context
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.equivalent import StableEquivalent, has_age_structure, stable_equivalent
from stablepop_sym.projection.start import Start, start_of
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import AgeDistribution, Fertility, Mortality
from stablepop_sym.schedules.groups import groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table

_WOMEN = s.over_life(annex.K(s.a))
_GROSS = annex.over_young_ages(annex.K(s.a) * annex.G(s.a))
_GROSS_AGED = annex.over_young_ages(s.a * annex.K(s.a) * annex.G(s.a))
_NET = annex.over_young_ages(annex.K(s.a) * annex.G(s.a) / s.p(s.a))


@cache
def gross_life_table() -> LifeTable:
    """Table A.I.10: nobody dies before 50, and life expectancy is 80 years."""
    ages = [Fraction(age) for age in (*range(0, 50, 5), *range(50, 100, 10))]
    groups = groups_from(ages, Fraction(100))
    alive = [Fraction(x, 1000) for x in (*[1000] * 11, 960, 850, 540, 150, 0)]
    years = [(x + y) / 2 * (group.width or 0) for group, x, y in zip(groups, alive, alive[1:], strict=False)]
    return life_table(groups, lx=alive[:-1], Lx=years, label="the gross life table")


@dataclass(frozen=True)
class Momentum(Result):
    """`value` is the final size over the first. `keyfitz` is his formula, which is exact only for a stable start."""

    value: Real
    keyfitz: Real | None
    stationary_births: Real
    stationary_population: Real
    digits: int
    notes: tuple[str, ...]
    reading: str | None = None


@dataclass(frozen=True)
class GrowthPotential(Result):
    """The stationary population of an age structure (A.I.11 to A.I.18). `value` is the gross one per woman.

    `births` are the reduced initial stationary population, and `time` the stationary time, α - γ. The net figures
    are None unless mortality was given.
    """

    value: Real
    gross_births: Real
    gross_population: Real
    gross_time: Real | None
    net_births: Real | None
    net_population: Real | None
    net_time: Real | None
    digits: int
    notes: tuple[str, ...]
    reading: str | None = None


def _counted(start: Start, values: Evaluator, total: Number) -> dict[Any, Value]:
    """The number of women at time 0."""
    if total is None:
        return {_WOMEN: start.cohorts(values.ctx, 0).women.integral(values.ctx)}
    women, census = exact(total, "The total"), start.census
    if float(women) < (counted := census.density("step").integral(context(20))) * (1 - 1e-12):
        raise InputError(
            f"The total is {plain(women)}, but {census.label} alone counts {float(counted):.10g}. "
            "Give the women of all ages, on the same scale."
        )
    return {_WOMEN: women}


def _notes(start: Start, total: Number) -> tuple[str, ...]:
    return start.notes if total is None else start.census.notes


def momentum(
    population: StablePopulation, census: AgeDistribution, *, total: Number = None
) -> Momentum | None:
    """The factor by which a census would still grow if fertility were scaled at once to replacement.

    It is e₀ ∫ K/p G da / ∫ K da, with G at r = 0, and so depends on the pattern of fertility but not its level.
    `total` is the number of women of all ages, for a census that stops early. None without a finite e₀.

    >>> from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
    >>> stable = StablePopulation(mortality("un:level=80"), fertility("un:grr=3"), digits=4)
    >>> found = momentum(stable, age_distribution("un:thailand-1955"), total=10_440_000)
    >>> found.value, found.keyfitz
    (1.638, 1.701)
    """
    return momentum_from(population, start_of(population, census), total)


def momentum_from(population: StablePopulation, start: Start, total: Number = None) -> Momentum | None:
    """`momentum`, for a census that has been read already."""
    if population.life_expectancy is None:
        return None
    if population.model.finite("The net reproduction rate", s.R0) is None:
        return None
    stationary = MalthusianPopulation(
        population.mortality, 0, reading=population.reading, digits=population.digits
    )
    equivalent = StableEquivalent(stationary, start)

    def compute(values: Evaluator) -> list[Value]:
        values = values.at({_NET: values(annex.REDUCED), **_counted(start, values, total)})
        return [values(x) for x in (annex.momentum, annex.B_net, annex.N_net)]

    value, births, size = equivalent.confirmed("Momentum", compute)
    keyfitz = None
    if population.model.rate_at.zeros is None:
        keyfitz = Real(Fraction(1), population.digits)
    elif has_age_structure(population):
        keyfitz = population.model.confirmed("Keyfitz's momentum", lambda values: values("keyfitz-momentum"))
    return Momentum(
        value, keyfitz, births, size, population.digits, _notes(start, total), start.named_reading
    )


def growth_potential(
    census: AgeDistribution,
    mortality: Mortality | None = None,
    *,
    pattern: Fertility | None = None,
    total: Number = None,
    reading: str = "smooth",
    digits: int = 15,
) -> GrowthPotential:
    """The growth potential of an age structure: what it would grow to at replacement if nobody died young.

    It is 80 ∫ K G da / ∫ K da (A.I.11), with the life table A.I.10, and lets human age structures be compared
    whatever their mortality. G is that of `pattern`, or the book's. `mortality` adds the net figures. `total` is
    the number of women of all ages, for a census that stops early.

    >>> from stablepop_sym import age_distribution
    >>> growth_potential(age_distribution("un:east-germany-1957"), digits=4).value
    1.008
    """

    def stationary(table: Mortality) -> StableEquivalent:
        limit = MalthusianPopulation(table, 0, reading=reading, digits=digits)
        return stable_equivalent(limit, census, pattern=pattern)

    gross = stationary(gross_life_table())

    def gross_figures(values: Evaluator) -> list[Value]:
        # The total is that of the census as given, even if some outlive this life table.
        women = (
            _counted(gross.start, values, total)
            if total is not None
            else {annex.K(s.a): census.density("step")}
        )
        size = values(annex.REDUCED)
        aged = size and size * values("reduced-mean-age")
        values = values.at({_GROSS: size, _GROSS_AGED: aged, **women})
        sizes = [values(x) for x in (annex.potential, annex.B_gross, annex.N_gross)]
        return [*sizes, values(annex.t_gross) if size else None]

    value, births, size, gross_time = gross.confirmed("The growth potential", gross_figures, True)
    notes = tuple(note for note in _notes(gross.start, total) if gross.limit.mortality.label not in note)
    found = GrowthPotential(value, births, size, gross_time, None, None, None, digits, notes, gross.reading)
    if mortality is None:
        return found
    net, time = stationary(mortality), None
    if net.reduced_mean_age is not None and net.limit.mean_age is not None:
        time = net.confirmed(
            "The net stationary time",
            lambda values: values.at({annex.reduced_age(0): values("reduced-mean-age")})(annex.t_net),
            True,
        )
    notes = tuple(dict.fromkeys([*notes, *net.limit.notes]))
    return replace(found, net_births=net.births, net_population=net.population, net_time=time, notes=notes)
