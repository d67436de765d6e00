"""The projection by steps of a census under given fertility, with its males and its changes of mortality."""

from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, plain
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.projection.equivalent import has_age_structure, notes_of
from stablepop_sym.projection.result import Projection, checked_within, checked_years, with_stable_limit
from stablepop_sym.projection.start import Start, start_of
from stablepop_sym.projection.steps import OneSex, Steps, for_steps, timeline
from stablepop_sym.schedules.base import SEX_RATIO, AgeDistribution, Mortality, checked_sex_ratio


def project_by_steps(
    population: StablePopulation,
    census: AgeDistribution,
    years: int = 100,
    *,
    step: int = 5,
    mortality_at: Mapping[Number, Mortality] | None = None,
    males: AgeDistribution | None = None,
    male_mortality: Mortality | None = None,
    sex_ratio: Number = SEX_RATIO,
    within: Number = Fraction(1, 100),
) -> Projection:
    """The book's projection (table III.1): survival ratios, and births from the mean of two populations.

    Digits are those of this arithmetic, which departs from continuous time by about 0.1% in five-year
    steps. `males` is their census; the UN models bring their own `male_mortality`. `mortality_at` maps later years
    to life tables, between which mortality moves evenly: with fertility constant, that is a quasi-stable
    population, and `distance` is from the stable population of each step's own mortality.

    >>> from stablepop_sym import StablePopulation, age_distribution, fertility, mortality
    >>> stable = StablePopulation(mortality("un:level=80"), fertility("un:grr=1.5"), digits=7)
    >>> project_by_steps(stable, age_distribution("un:east-germany-1957"), 5).age_structure(5)[1].women
    429126.6
    """
    years, distance = checked_years(years), checked_within(within)
    start, reading = start_of(population, census), for_steps(population.reading)
    tables = timeline(population.mortality, mortality_at)
    women, men = OneSex(Start(census, population.mortality, reading, population.fertility), tables), None
    if males is not None:
        if male_mortality is not None and len(tables) > 1:
            raise InputError(
                "Male mortality is given for year 0 alone, while female mortality changes. Leave it out, and use life "
                "tables that come with their males."
            )
        male_tables = [(tables[0][0], population.model.male(male_mortality))]
        for year, table in tables[1:]:
            if table.males is None:
                raise InputError(
                    f"{table.label} comes with no male life table. Use one that does, or leave out the males."
                )
            male_tables.append((year, table.males))
        men = OneSex(Start(males, male_tables[0][1], reading), tuple(male_tables))
    elif male_mortality is not None:
        raise InputError("Male mortality is given, but no males. Give their census too.")
    ratio = checked_sex_ratio(sex_ratio, population.fertility)
    steps = Steps(women, step, population.digits, males=men, sex_ratio=ratio)
    changes = "".join(f", {table.label} by year {plain(year)}" for year, table in tables[1:])
    found = steps.projection(f"{census.label} under {population.model.description}{changes}", years, distance)
    notes = [*found.notes, *population.fertility.notes]
    if len(tables) == 1 and not has_age_structure(population):
        notes += notes_of(population)
    if 4 * step > population.mean_age_of_mothers:
        notes.append(
            f"A step of {step} is long beside a generation of {float(population.mean_age_of_mothers):.3g} years, so "
            "the rows may be far from those of continuous time."
        )
    found = replace(found, reading=population.reading if found.reading else None, notes=tuple(notes))
    return found if len(tables) > 1 else with_stable_limit(found, population, start)
