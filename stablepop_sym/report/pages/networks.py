"""Model populations, model life tables and the components of mortality."""

from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from stablepop_sym.estimation.components import Components
from stablepop_sym.estimation.network.indices import HEADLINE
from stablepop_sym.estimation.network.populations import (
    ModelLifeTables,
    ModelPopulation,
    Network,
    NetworkTable,
)
from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.precision import Real
from stablepop_sym.report.page import (
    AGE,
    Block,
    Cell,
    Column,
    Math,
    Page,
    Rounded,
    Table,
    age_label,
    lays_out,
    records,
    table,
)
from stablepop_sym.report.pages.formulae import math
from stablepop_sym.schedules.life_table import LifeTable

#: The short heading of each quantity that a model population reports.
HEADINGS: dict[str, str | Math] = dict(
    zip(HEADLINE, ["level", *map(math, (s.e0, s.GRR, s.r, s.b, s.d))], strict=True)
)
_LIFE_TABLE = (
    *AGE,
    *(Column(key, key, 6 if key in ("lx", "Lx") else 4) for key in ("mx", "qx", "lx", "Lx", "ex")),
)
_RATES = {"observed": "observed", "first": "first component", "first_three": "first three"}
_GROUP_RATES = (Column("sex", "sex"), *AGE, *(Column(key, heading, 4) for key, heading in _RATES.items()))
_RADIX = 100_000


def headline(population: ModelPopulation) -> dict[str, Any]:
    """The series and the quantities of a model population, by JSON key."""
    return {"series": population.series, **{key: getattr(population, key) for key in HEADLINE}}


def described(networks: Sequence[Network]) -> str:
    """Which networks these are, in a sentence."""
    names = list(dict.fromkeys(network.series for network in networks))
    which = f"The {names[0]} network" if len(names) == 1 else "The three networks"
    return f"{which}, for both sexes, with {networks[0].births}; tables read as {networks[0].reading}."


def _summary(found: NetworkTable, rows: Sequence[dict[str, Any]]) -> list[Block]:
    """One row to a population, as in tables VII.2 and VII.3."""
    # LaTeX and a terminal both run out of room with long headings, so the indices are numbered.
    indices = [key for key in found.values[0] if key not in HEADLINE]
    numbers = {key: f"({k})" for k, key in enumerate(indices, 1)}
    columns = [Column(key, heading, 4) for key, heading in {**HEADINGS, **numbers}.items()]
    whom = "" if found.sex in (None, "both") else f"; of {found.sex}s"
    blocks: list[Block] = [f"Columns: {'; '.join(f'{k} {key}' for key, k in numbers.items())}{whom}."]
    for series in dict.fromkeys(row["series"] for row in rows):
        blocks.append(
            table(f"{series.capitalize()} series", columns, [x for x in rows if x["series"] == series])
        )
    return blocks


def _whole(share: Real, scale: int) -> Cell:
    """A share per `scale`, to the nearest unit if its digits reach that far."""
    scaled = Real(Fraction(str(share)) * scale, share.digits)
    return Rounded(scaled, len(str(round(Fraction(str(scaled)))))) if scaled >= 1 else Rounded(scaled, 1)


def _ages(found: NetworkTable, rows: Sequence[Sequence[dict[str, Any]]]) -> list[Block]:
    """The living or the dead by sex and age, per million, as in annexes III and IV."""
    blocks: list[Block] = []
    whom = "deaths" if found.show == "deaths" else "the living"
    for start, end in _sheets(found.populations):
        chosen = found.populations[start:end]
        top = [[HEADINGS[name], *(Rounded(getattr(x, name), 4) for x in chosen)] for name in HEADLINE]
        body = [
            [first["sex"], age_label(first), *(_whole(x["share"], 10**6) for x in (first, *others))]
            for first, *others in zip(*rows[start:end], strict=True)
        ]
        title = f"{chosen[0].series.capitalize()} series: {whom}, per million of both sexes"
        columns = [f"({k})" for k in range(start + 1, end + 1)]
        blocks += [Table(title, ["", *columns], top), Table("", ["sex", "age", *columns], body)]
    return blocks


def _sheets(populations: Sequence[ModelPopulation]) -> list[tuple[int, int]]:
    """Runs of at most six populations of one series, as many as fit across a page."""
    starts = [0]
    for k, population in enumerate(populations):
        if k - starts[-1] == 6 or population.series != populations[starts[-1]].series:
            starts.append(k)
    return list(zip(starts, [*starts[1:], len(populations)], strict=True))


@lays_out
def table_page(found: NetworkTable) -> Page:
    """Model populations side by side: their rates and indices, or their ages."""
    heads = list(map(headline, found.populations))
    if found.show == "summary":
        data = rows = [head | dict(values) for head, values in zip(heads, found.values, strict=True)]
        blocks = _summary(found, rows)
    else:
        key = "death_distribution" if found.show == "deaths" else "age_distribution"
        ages = [
            [{"sex": sex, **vars(row)} for sex, shares in x.items() for row in shares] for x in found.values
        ]
        data = [head | {key: own} for head, own in zip(heads, ages, strict=True)]
        rows = [head | row for head, own in zip(heads, ages, strict=True) for row in own]
        blocks = _ages(found, ages)
    blocks.insert(0, described([x.network for x in found.populations]))
    return Page.of(found, "Model stable populations", blocks, {"populations": data}, rows)


@lays_out
def population_page(population: ModelPopulation) -> Page:
    """One model population."""
    return table_page(NetworkTable.of([population]))


@lays_out
def network_page(network: Network) -> Page:
    """The populations of a network that the book prints."""
    return table_page(network.table())


def _life_table_rows(life: LifeTable, digits: int) -> list[dict[str, Any]]:
    columns: dict[str, Sequence[Any]] = {"mx": life.mx, "qx": life.qx, "ex": life.ex}
    columns |= {"lx": [_RADIX * x for x in life.lx], "Lx": [_RADIX * x for x in life.person_years]}
    return [
        vars(group) | {key: Real(column[k], digits) for key, column in columns.items()}
        for k, group in enumerate(life.groups)
    ]


@lays_out
def life_tables_page(found: ModelLifeTables) -> Page:
    """Model life tables, for 100,000 births."""
    blocks, data, lines = [], [], []
    for series, level, sex, life in found.tables:
        rows = records(_LIFE_TABLE, _life_table_rows(life, found.digits))
        head = {"series": series, "level": level, "sex": sex}
        blocks.append(
            table(f"{series.capitalize()} series, level {float(level):.6g}, {sex}s", _LIFE_TABLE, rows)
        )
        data.append({**head, "life_expectancy": rows[0]["ex"], "rows": rows})
        lines += [head | row for row in rows]
    return Page.of(found, "Model life tables", blocks, {"life_tables": data}, lines)


@lays_out
def components_page(found: Components) -> Page:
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
    values = {key: None if value is None else Real(value, found.digits) for key, *_, value in rows}
    rates = [
        {"sex": x.sex, **vars(x.group), **{key: Real(getattr(x, key), found.digits) for key in _RATES}}
        for x in found.rates
    ]
    blocks: list[Block] = [
        f"Of {found.label}. A multiplier of 1 means no deviation from the first component.",
        Table("", ["component", "measured on", "value"], [[*words, values[key]] for key, *words, _ in rows]),
        table("Death rates", _GROUP_RATES, rates),
    ]
    return Page.of(found, "Components of mortality", blocks, {**values, "rates": rates}, [values])
