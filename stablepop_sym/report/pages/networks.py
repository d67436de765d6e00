"""Model populations, model life tables and the components of mortality."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym.estimation.components import Components
from stablepop_sym.estimation.network.indices import HEADLINE
from stablepop_sym.estimation.network.populations import ModelPopulation, Network
from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.precision import Real
from stablepop_sym.population.given import Index
from stablepop_sym.report.page import Block, Cell, Math, Page, Rounded, Table, lays_out
from stablepop_sym.report.pages.formulae import math
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable

#: The short heading of each quantity that a model population reports.
HEADINGS: dict[str, str | Math] = dict(
    zip(HEADLINE, ["level", *map(math, (s.e0, s.GRR, s.r, s.b, s.d))], strict=True)
)
#: The columns of tables VII.2, VIII.2 and VIII.3 that the rates leave out.
USUAL_INDICES = ("population:0-14", "population:60+", "deaths:5-14/5+", "deaths:60+/5+")


def headline(population: ModelPopulation) -> dict[str, Any]:
    """The series and the quantities of a model population, by JSON key."""
    return {"series": population.series, **{key: getattr(population, key) for key in HEADLINE}}


def described(networks: Sequence[Network]) -> str:
    """Which networks these are, in a sentence."""
    names = list(dict.fromkeys(network.series for network in networks))
    which = f"The {names[0]} network" if len(names) == 1 else "The three networks"
    return f"{which}, for both sexes, with {networks[0].births}; tables read as {networks[0].reading}."


def _page(
    populations: Sequence[ModelPopulation], blocks: list[Block], data: list[Any], records: list[Any]
) -> Page:
    network = populations[0].network
    blocks = [described([x.network for x in populations]), *blocks]
    notes = () if network.pattern is None or isinstance(network.pattern, str) else network.pattern.notes
    return Page(
        "Model stable populations",
        blocks,
        {"populations": data},
        records,
        notes,
        network.reading,
        network.digits,
    )


def summary_page(
    populations: Sequence[ModelPopulation], indices: Sequence[str | Index] = USUAL_INDICES, sex: str = "both"
) -> Page:
    """One row to a population, as in tables VII.2 and VII.3."""
    records = [{**headline(x), **{str(index): x.index(index, sex) for index in indices}} for x in populations]
    # LaTeX and a terminal both run out of room with long headings, so the indices are numbered.
    keys = [key for key in records[0] if key != "series"]
    numbers = {key: f"({k})" for k, key in enumerate(keys[len(HEADLINE) :], 1)}
    blocks: list[Block] = [
        "Columns: "
        + "; ".join(f"{number} {key}" for key, number in numbers.items())
        + ("." if sex == "both" else f"; of {sex}s.")
    ]
    for series in dict.fromkeys(x.series for x in populations):
        rows = [[Rounded(row[key], 4) for key in keys] for row in records if row["series"] == series]
        blocks.append(Table(f"{series.capitalize()} series", [*HEADINGS.values(), *numbers.values()], rows))
    return _page(populations, blocks, records, records)


def _whole(share: Real, scale: int) -> Cell:
    """A share per `scale`, to the nearest unit if its digits reach that far."""
    scaled = Real(Fraction(str(share)) * scale, share.digits)
    return Rounded(scaled, len(str(round(Fraction(str(scaled)))))) if scaled >= 1 else Rounded(scaled, 1)


def ages_page(populations: Sequence[ModelPopulation], of: str, sexes: Sequence[str]) -> Page:
    """The living or the dead by sex and age, per million, as in annexes III and IV."""
    key = "death_distribution" if of == "deaths" else "age_distribution"
    shares = [{sex: getattr(x, key)(sex) for sex in sexes} for x in populations]
    rows = [[{"sex": sex, **vars(row)} for sex in sexes for row in by_sex[sex]] for by_sex in shares]
    blocks: list[Block] = []
    for start, end in _sheets(populations):
        chosen = populations[start:end]
        top = [[HEADINGS[name], "", *(Rounded(getattr(x, name), 4) for x in chosen)] for name in HEADLINE]
        body = [
            [
                cells[0]["sex"],
                str(AgeGroup(cells[0]["age"], cells[0]["width"])),
                *(_whole(x["share"], 10**6) for x in cells),
            ]
            for cells in zip(*rows[start:end], strict=True)
        ]
        whom = "deaths" if of == "deaths" else "the living"
        title = f"{chosen[0].series.capitalize()} series: {whom}, per million of both sexes"
        columns = [f"({k})" for k in range(start + 1, end + 1)]
        blocks += [
            Table(title, ["", *columns], [[row[0], *row[2:]] for row in top]),
            Table("", ["sex", "age", *columns], body),
        ]
    data = [{**headline(x), key: own} for x, own in zip(populations, rows, strict=True)]
    return _page(
        populations,
        blocks,
        data,
        [{**headline(x), **row} for x, own in zip(populations, rows, strict=True) for row in own],
    )


def _sheets(populations: Sequence[ModelPopulation]) -> list[tuple[int, int]]:
    """Runs of at most six populations of one series, as many as fit across a page."""
    starts = [0]
    for k, population in enumerate(populations):
        if k - starts[-1] == 6 or population.series != populations[starts[-1]].series:
            starts.append(k)
    return list(zip(starts, [*starts[1:], len(populations)], strict=True))


def _columns(table: LifeTable, digits: int) -> list[dict[str, Any]]:
    rows = []
    for k, group in enumerate(table.groups):
        alive, years = table.survivors[k], table.person_years[k:]
        values = {
            "mx": table.death_rates[k],
            "qx": 1 - table.survivors[k + 1] / alive,
            "lx": alive * 100_000,
            "Lx": years[0] * 100_000,
            "ex": sum(years) / alive,
        }
        rows.append(
            {"age": group.age, "width": group.width, **{key: Real(x, digits) for key, x in values.items()}}
        )
    return rows


def life_tables_page(tables: Sequence[tuple[str, Fraction, str, LifeTable]], digits: int) -> Page:
    """Model life tables, each with its series, level and sex, for 100,000 births."""
    blocks: list[Block] = []
    data, records = [], []
    for series, level, sex, table in tables:
        rows, head = _columns(table, digits), {"series": series, "level": level, "sex": sex}
        shown = {"mx": 4, "qx": 4, "lx": 6, "Lx": 6, "ex": 4}
        cells = [
            [str(group), *(Rounded(row[key], places) for key, places in shown.items())]
            for group, row in zip(table.groups, rows, strict=True)
        ]
        blocks.append(
            Table(f"{series.capitalize()} series, level {float(level):.6g}, {sex}s", ["age", *shown], cells)
        )
        data.append({**head, "life_expectancy": rows[0]["ex"], "rows": rows})
        records += [{**head, **row} for row in rows]
    notes = tuple(dict.fromkeys(note for *_, table in tables for note in table.notes))
    return Page("Model life tables", blocks, {"life_tables": data}, records, notes, digits=digits)


@lays_out
def population_page(population: ModelPopulation) -> Page:
    """One model population."""
    return summary_page([population])


@lays_out
def network_page(network: Network) -> Page:
    """The populations of a network that the book prints."""
    return summary_page(network.populations())


@lays_out
def components_page(found: Components, digits: int = 15) -> Page:
    """The five components of a life table, and its rates beside those that they give."""
    fifth = found.fifth or (None, None)
    rows = [
        ("level", "first: the level", "females 5-34", found.level),
        ("second", "second", "females 45-64", found.second),
        ("third", "third", "females 70-84", found.third),
        ("fourth_0", "fourth", "females under 1", found.fourth[0]),
        ("fourth_1_4", "fourth", "females 1-4", found.fourth[1]),
        ("fifth_5_34", "fifth", "males 5-34", fifth[0]),
        ("fifth_45_64", "fifth", "males 45-64", fifth[1]),
    ]
    values = {key: None if value is None else Real(value, digits) for key, *_, value in rows}
    names = ("observed", "first", "first_three")
    rates = [
        {"sex": x.sex, **vars(x.group), **{key: Real(getattr(x, key), digits) for key in names}}
        for x in found.rates
    ]
    blocks: list[Block] = [
        f"Of {found.label}. A multiplier of 1 means no deviation from the first component.",
        Table(
            "",
            ["component", "measured on", "value"],
            [[name, ages, values[key]] for key, name, ages, _ in rows],
        ),
        Table(
            "Death rates",
            ["sex", "age", "observed", "first component", "first three"],
            [
                [x.sex, str(x.group), *(Rounded(row[key], 4) for key in names)]
                for x, row in zip(found.rates, rates, strict=True)
            ],
        ),
    ]
    return Page(
        "Components of mortality", blocks, {**values, "rates": rates}, [values], found.notes, digits=digits
    )
