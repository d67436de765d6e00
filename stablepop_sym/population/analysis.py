"""All that `analyze` shows of a stable population."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.headlines import headline_approximations
from stablepop_sym.population.malthusian import MalthusianPopulation
from stablepop_sym.population.measuring import Approximation
from stablepop_sym.population.root_results import Roots
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.result import Result
from stablepop_sym.schedules.readings import READINGS


@dataclass(frozen=True, eq=False)
class Analysis(Result):
    """A stable population with its birth waves and the errors of the usual approximations.

    `population` has the other rates and the age distributions. `growth_rate_by_reading` shows what age groups leave
    open, and is None for two laws. `males` and `both_sexes` are None without male mortality, and `roots` if they
    could not be found; a note then says why.
    """

    population: StablePopulation
    growth_rate: Real
    growth_rate_by_reading: Mapping[str, Real | None] | None = field(repr=False)
    males: MalthusianPopulation | None
    both_sexes: MalthusianPopulation | None
    roots: Roots | None
    approximations: tuple[Approximation, ...]
    notes: tuple[str, ...]


def analysis_of(population: StablePopulation, pairs: int, male_mortality: Any, sex_ratio: Number) -> Analysis:
    """See `StablePopulation.analyze`."""
    notes, males, both, roots = [*population.notes], None, None, None
    if male_mortality is not None or population.mortality.males:
        males = population.males(male_mortality)
        both = population.both_sexes(males.mortality, sex_ratio)
        notes += males.notes
    try:
        roots = population.roots(pairs)
        notes += roots.notes
    except PrecisionError as error:
        notes.append(f"The birth waves are left out. {error}")
    by_reading, approximations = rates_by_reading(population), headline_approximations(population)
    return Analysis(
        population,
        population.growth_rate,
        by_reading,
        males,
        both,
        roots,
        approximations,
        tuple(dict.fromkeys(notes)),
    )


def rates_by_reading(population: StablePopulation) -> dict[str, Real | None] | None:
    """ρ under each reading of the tables, if there are any."""
    if not population.model.uses_tables:
        return None
    rates: dict[str, Real | None] = dict.fromkeys(READINGS)
    rates[population.reading], schedules = (
        population.growth_rate,
        (population.mortality, population.fertility),
    )
    for reading in (x for x in READINGS if x != population.reading):
        # A narrow law of fertility can miss every middle age, so that one reading has no births.
        with suppress(InputError):
            rates[reading] = StablePopulation(
                *schedules, reading=reading, digits=population.digits
            ).growth_rate
    return rates
