"""A population: its rates, age distributions, waves and approximations."""

from collections.abc import Sequence
from contextlib import suppress
from fractions import Fraction
from typing import Any

from stablepop_sym.approximations import headline_approximations
from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.exact import Number
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.malthusian import AgeShare, MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.report.page import Block, Page, Rounded, Table, lays_out
from stablepop_sym.report.pages.approximations import approximation_records, headline_table
from stablepop_sym.report.pages.formulae import equation, math
from stablepop_sym.report.pages.roots import root_records, waves_table
from stablepop_sym.schedules.base import SEX_RATIO, Mortality
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import READINGS

#: The attribute and JSON key, the symbol, the unit, and the formula behind it.
QUANTITIES = (
    ("growth_rate", s.rho, "per year", "II.14"),
    ("birth_rate", s.b, "per person-year", "II.1"),
    ("death_rate", s.d, "per person-year", "II.2"),
    ("gross_reproduction_rate", s.GRR, "daughters", "gross-reproduction-rate"),
    ("net_reproduction_rate", s.R0, "daughters", "net-reproduction-rate"),
    ("life_expectancy", s.e0, "years", "life-expectancy"),
    ("mean_age", s.mean_age(s.rho), "years", "mean-age"),
    ("mean_age_of_mothers", s.A(s.rho), "years", "mean-age-of-mothers"),
    ("mean_age_at_childbearing", s.mu1, "years", "mean-age-at-childbearing"),
    ("generation_time", s.T, "years", "generation-time"),
)


def scalars(population: MalthusianPopulation) -> dict[str, Real | None]:
    """The quantities that this kind of population has, by JSON key."""
    return {key: getattr(population, key) for key, *_ in QUANTITIES if hasattr(type(population), key)}


def population_data(population: MalthusianPopulation) -> dict[str, Any]:
    """The scalars and both age distributions, by JSON key."""
    shares = {
        "age_distribution": population.age_distribution(),
        "death_distribution": population.death_distribution(),
    }
    return {
        **scalars(population),
        **{key: rows and [dict(vars(row)) for row in rows] for key, rows in shares.items()},
    }


def quantities_table(population: MalthusianPopulation) -> Table:
    """Each quantity with its name, symbol and unit."""
    values, stable = scalars(population), isinstance(population, StablePopulation)
    rows = [
        [
            key.replace("_", " "),
            math(symbol if stable else symbol.xreplace({s.rho: s.r})),
            values[key],
            unit,
            source if "." in source and (stable or symbol != s.rho) else "",
        ]
        for key, symbol, unit, source in QUANTITIES
        if key in values
    ]
    return Table("", [""] * 5, rows)


def ages_table(population: MalthusianPopulation, most: int | None = None) -> Table | None:
    """The living and the dead by age, with the reproductive value where there is fertility.

    Neighbouring groups are joined if there are more than `most`.
    """
    starts = [group.age for group in population.mortality.age_groups()]
    ages = starts[:: -(-len(starts) // most)] if most and len(starts) > most else None
    living = population.age_distribution(ages)
    if living is None:
        return None
    dead: Sequence[AgeShare | None] = population.death_distribution(ages) or [None] * len(living)
    headings = ["age", "share of the living", "share of deaths"]
    rows = [
        [str(AgeGroup(x.age, x.width)), x.share, y and y.share] for x, y in zip(living, dead, strict=True)
    ]
    if isinstance(population, StablePopulation):
        headings.append("reproductive value")
        rows = [[*row, population.reproductive_value(x.age)] for row, x in zip(rows, living, strict=True)]
    return Table("By age", headings, rows)


def _broad_ages_table(population: MalthusianPopulation) -> Table | None:
    starts = [group.age for group in population.mortality.age_groups()]
    ages = [Fraction(x) for x in (0, 5, 15, 30, 45, 65)]
    if not set(ages) <= set(starts):
        ages = starts[:: -(-len(starts) // 6)]
    living, dead = population.age_distribution(ages), population.death_distribution(ages)
    if living is None:
        return None
    rows = [
        [name, *(Rounded(x.share, 4) for x in shares)]
        for name, shares in (("living", living), ("deaths", dead))
        if shares
    ]
    return Table("", ["share aged", *(str(AgeGroup(x.age, x.width)) for x in living)], rows)


def rates_by_reading(population: StablePopulation) -> dict[str, Real | None]:
    """ρ under each reading of the tables."""
    rates: dict[str, Real | None] = dict.fromkeys(READINGS)
    for reading in READINGS:
        # A narrow law of fertility can miss every middle age, so that one reading has no births.
        with suppress(InputError):
            other = (
                population
                if reading == population.reading
                else StablePopulation(
                    population.mortality, population.fertility, reading=reading, digits=population.digits
                )
            )
            rates[reading] = other.growth_rate
    return rates


def readings_table(rates: dict[str, Real | None]) -> Table:
    """What age grouping leaves open."""
    title = "ρ under each reading of the age groups: the data fix only the digits that agree"
    return Table(title, ["", ""], list(rates.items()))


def inputs_line(population: MalthusianPopulation) -> str:
    reading = f"; tables read as {population.reading}" if population.model.uses_tables else ""
    return f"From {population.model.description}{reading}."


@lays_out
def malthusian_page(population: MalthusianPopulation) -> Page:
    """A population of known mortality and growth."""
    blocks: list[Block | None] = [
        inputs_line(population),
        quantities_table(population),
        ages_table(population),
    ]
    return Page(
        "Malthusian population",
        list(filter(None, blocks)),
        population_data(population),
        [scalars(population)],
        population.notes,
        population.reading,
        population.digits,
    )


@lays_out
def analysis_page(
    population: StablePopulation,
    pairs: int = 3,
    by_age: bool = False,
    male_mortality: Mortality | None = None,
    sex_ratio: Number = SEX_RATIO,
) -> Page:
    """The whole analysis, on about one screen unless `by_age` asks for every age group."""
    data, notes = population_data(population), list(population.notes)
    blocks: list[Block | None] = [
        inputs_line(population),
        equation(formula("II.14")),
        quantities_table(population),
    ]
    if population.model.uses_tables:
        data["growth_rate_by_reading"] = rates = rates_by_reading(population)
        blocks.append(readings_table(rates))
    blocks.append(ages_table(population) if by_age else _broad_ages_table(population))
    if data["age_distribution"]:
        data["reproductive_value"] = [
            {"age": row["age"], "value": population.reproductive_value(row["age"])}
            for row in data["age_distribution"]
        ]
    if male_mortality or population.mortality.males:
        sexes = {
            "males": population.males(male_mortality),
            "both_sexes": population.both_sexes(male_mortality, sex_ratio),
        }
        data |= {key: population_data(part) for key, part in sexes.items()}
        notes += [note for note in sexes["males"].notes if note not in notes]
        keys = ("birth_rate", "death_rate", "life_expectancy", "mean_age")
        rows = [[key.replace("_", " "), *(Rounded(data[key][name], 6) for name in keys)] for key in sexes]
        blocks.append(Table("", ["", *(key.replace("_", " ") for key in keys)], rows))
    try:
        roots = population.roots(pairs)
        data |= {"roots": root_records(roots), "guarantee": roots.guarantee}
        notes += [note for note in roots.notes if note not in notes]
        blocks.append(waves_table(roots))
    except PrecisionError as error:
        data["roots"] = None
        notes.append(f"The birth waves are left out. {error}")
    approximations = headline_approximations(population)
    data["approximations"] = approximation_records(approximations)
    blocks.append(headline_table(approximations))
    return Page(
        "Stable population",
        list(filter(None, blocks)),
        data,
        _records(data),
        notes,
        population.reading,
        population.digits,
    )


def _records(data: dict[str, Any]) -> list[dict[str, Any]]:
    """The JSON object as one long table: a quantity, the item of it (an age, a root, a formula), and the value."""
    records = []
    for key, value in data.items():
        if key in ("males", "both_sexes"):
            records += [{**row, "quantity": f"{key}.{row['quantity']}"} for row in _records(value)]
        elif isinstance(value, dict):
            records += [{"quantity": key, "item": item, "value": x} for item, x in value.items()]
        elif not isinstance(value, list):
            records.append({"quantity": key, "item": None, "value": value})
        else:
            for index, row in enumerate(value):
                item = float(row["age"]) if "age" in row else row.get("id", index)
                fields = {
                    name: x for name, x in row.items() if name not in ("age", "width", "id", "quantity")
                }
                label = f"{item:g}" if isinstance(item, float) else item
                records += [
                    {"quantity": f"{key}.{name}", "item": label, "value": x} for name, x in fields.items()
                ]
    return records
