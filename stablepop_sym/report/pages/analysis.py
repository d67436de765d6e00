"""A population: its rates, age distributions, waves and approximations."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.analysis import Analysis
from stablepop_sym.population.malthusian import AgeShare, MalthusianPopulation
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.report.page import Block, Column, Page, Rounded, Table, age_label, lays_out, table
from stablepop_sym.report.pages.approximations import approximation_records, headline_table
from stablepop_sym.report.pages.formulae import equation, math
from stablepop_sym.report.pages.roots import root_records, waves_table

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
_OF_SEXES = [
    Column("of", ""),
    *(
        Column(key, key.replace("_", " "), 6)
        for key in ("birth_rate", "death_rate", "life_expectancy", "mean_age")
    ),
]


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
    rows = [[age_label(x), x.share, y and y.share] for x, y in zip(living, dead, strict=True)]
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
    return Table("", ["share aged", *map(age_label, living)], rows)


def readings_table(rates: Mapping[str, Real | None] | None) -> Table | None:
    """What age grouping leaves open."""
    title = "ρ under each reading of the age groups: the data fix only the digits that agree"
    return Table(title, ["", ""], list(rates.items())) if rates else None


def inputs_line(population: MalthusianPopulation) -> str:
    reading = f"; tables read as {population.reading}" if population.model.uses_tables else ""
    return f"From {population.model.description}{reading}."


@lays_out
def malthusian_page(population: MalthusianPopulation) -> Page:
    """A population of known mortality and growth."""
    blocks = inputs_line(population), quantities_table(population), ages_table(population)
    return Page.of(
        population, "Malthusian population", blocks, population_data(population), [scalars(population)]
    )


@lays_out
def stable_page(population: StablePopulation) -> Page:
    """A stable population shows its analysis."""
    return analysis_page(population.analyze())


@lays_out
def analysis_page(analysis: Analysis, by_age: bool = False) -> Page:
    """The whole analysis, on about one screen unless `by_age` asks for every age group."""
    population, roots = analysis.population, analysis.roots
    data = population_data(population)
    blocks: list[Block | None] = [
        inputs_line(population),
        equation(formula("II.14")),
        quantities_table(population),
        readings_table(analysis.growth_rate_by_reading),
        ages_table(population) if by_age else _broad_ages_table(population),
    ]
    if analysis.growth_rate_by_reading:
        data["growth_rate_by_reading"] = analysis.growth_rate_by_reading
    if data["age_distribution"]:
        ages = [row["age"] for row in data["age_distribution"]]
        data["reproductive_value"] = [{"age": x, "value": population.reproductive_value(x)} for x in ages]
    if analysis.males and analysis.both_sexes:
        data |= {"males": population_data(analysis.males), "both_sexes": population_data(analysis.both_sexes)}
        rows = [{"of": key.replace("_", " "), **data[key]} for key in ("males", "both_sexes")]
        blocks.append(table("", _OF_SEXES, rows))
    if roots is None:
        data["roots"] = None
    else:
        data |= {"roots": root_records(roots), "guarantee": roots.guarantee}
        blocks.append(waves_table(roots))
    data["approximations"] = approximation_records(analysis.approximations)
    blocks.append(headline_table(analysis.approximations))
    return Page.of(analysis, "Stable population", blocks, data, _records(data))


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
