"""The populations that fit what is known, and the compatibility lines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from stablepop_sym.families.lines import CompatibilityLine
from stablepop_sym.families.solution import Solution
from stablepop_sym.families.solver import Solutions
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.exact import plain
from stablepop_sym.report.page import (
    AGE,
    Block,
    Column,
    Heading,
    Page,
    Rounded,
    Table,
    lays_out,
    records,
    table,
)
from stablepop_sym.report.pages.analysis import malthusian_page, population_data, scalars
from stablepop_sym.report.pages.formulae import equation

_RATES = ("growth_rate", "birth_rate", "death_rate")
_FAMILIES = {"H": "known mortality", "F": "a known age distribution", "G": "known ages at death"}
_SHOWN = 6
_BY_AGE = (
    *AGE,
    Column("survivors", "lx", _SHOWN),
    Column("person_years", "Lx", _SHOWN),
    Column("death_rate", "mx", _SHOWN),
    Column("population", "share of the living", _SHOWN),
    Column("deaths", "share of deaths", _SHOWN),
)
_BIRTHS = (
    Column("infant_weight", "λ", _SHOWN),
    Column("infant_mortality", "infant mortality", _SHOWN),
    Column("birth_rate", "birth rate", _SHOWN),
)
_TURNS = (Column("kind", ""), Column("value", "value"), Column("growth_rate", "growth rate"))
_POINTS = (*AGE, *(Column(key, key, _SHOWN) for key in ("x", "y", "residual")), Column("fitted", "fitted"))


def _words(key: str) -> str:
    return key.replace("_", " ")


def _rows(items: Sequence[object]) -> list[dict[str, Any]]:
    return [dict(vars(item)) for item in items]


def solution_data(solution: Solution) -> dict[str, Any]:
    """One solution in full, by JSON key."""
    data = {
        **population_data(solution),
        "multiplicity": solution.multiplicity,
        "grid_artifact": solution.grid_artifact,
        "life_table": _rows(solution.life_table()),
    }
    if solution.compatible_births:
        data["compatible_births"] = records(_BIRTHS, solution.compatible_births)
    return data


def _by_age(data: Mapping[str, Any]) -> list[dict[str, Any]]:
    dead = data["death_distribution"] or [{"share": None}] * len(data["life_table"])
    return [
        {**row, "population": living["share"], "deaths": dying["share"]}
        for row, living, dying in zip(data["life_table"], data["age_distribution"], dead, strict=True)
    ]


def _age_tables(data: Mapping[str, Any]) -> list[Block]:
    tables: list[Block] = [table("", _BY_AGE, _by_age(data))]
    if "compatible_births" in data:
        tables.append(table("Birth rates that fit the census", _BIRTHS, data["compatible_births"]))
    return tables


def _side_by_side(title: str, columns: Sequence[Mapping[str, Any]], digits: int) -> list[Block]:
    """One column for each solution, in as many tables as it takes to keep to the width of a page."""
    across, tables = max(1, 64 // (digits + 6)), list[Block]()
    names = [f"solution {k + 1}" * (len(columns) > 1) for k in range(len(columns))]
    for start in range(0, len(columns), across):
        part = slice(start, start + across)
        rows = [[_words(key), *(column[key] for column in columns[part])] for key in columns[0]]
        tables.append(Table(title, ["", *names[part]], rows))
    return tables


def _question(found: Solutions) -> str:
    facts = [*map(str, found.given), *([f"fertility {found.fertility.label}"] if found.fertility else [])]
    reading = f"; tables read as {found.reading}" if found.uses_tables else ""
    text = f"From {' and '.join([found.description, *facts])}{reading}."
    if found.search and found.solutions:
        count = "1 solution" if len(found) == 1 else f"{len(found)} solutions"
        text += f" {count} for r from {' to '.join(map(plain, found.search.covered))}."
    return text


@lays_out
def solutions_page(found: Solutions, by_age: bool = False, patterns: bool = False) -> Page:
    """The solutions side by side. `by_age` adds their life tables, and `patterns` the fertility that they imply."""
    solutions, summaries = [solution_data(x) for x in found], [scalars(x) for x in found]
    blocks: list[Block] = [_question(found), *([found.reason] if found.reason else [])]
    blocks += _side_by_side("", summaries, found.digits)
    levels = [found.implied_levels(x, patterns) for x in found]
    if any(levels):
        blocks += _side_by_side(
            "Gross reproduction rate implied, by pattern of fertility", levels, found.digits
        )
        for data, level in zip(solutions, levels, strict=True):
            data["implied_fertility"] = [
                {"pattern": key, "gross_reproduction_rate": x} for key, x in level.items()
            ]
    if found.open_range:
        rows = [
            [_words(key), *(Rounded(x, _SHOWN) for x in ends)] for key, ends in vars(found.open_range).items()
        ]
        blocks.append(Table("What the age groups leave open", ["", "from", "to"], rows))
    if found.turning_points and found.search:
        blocks.append(
            table(f"Turning points of {found.search.function.meaning}", _TURNS, found.turning_points)
        )
    if ceiling := found.ceiling:
        blocks.append(
            f"The growth rate cannot exceed {ceiling.growth_rate}, or survivorship would rise {ceiling.where}."
        )
    if found.dissimilarity is not None:
        blocks.append(f"The two age distributions differ by {float(found.dissimilarity):.1%}.")
    for number, data in enumerate(solutions if by_age else (), 1):
        blocks += [Heading(f"Solution {number} by age" if len(found) > 1 else "By age"), *_age_tables(data)]
    lines = [
        {**summary, "multiplicity": x.multiplicity, "grid_artifact": x.grid_artifact}
        | {f"gross_reproduction_rate:{key}": value for key, value in level.items()}
        for x, summary, level in zip(found, summaries, levels, strict=True)
    ]
    if by_age:
        lines = [{"growth_rate": data["growth_rate"], **row} for data in solutions for row in _by_age(data)]
    whole = {
        "family": found.family,
        "given": [{"name": str(fact.index), "value": fact.value} for fact in found.given],
        "range": list(found.range),
        "solutions": solutions,
        "reason": found.reason,
        "every_rate": found.every_rate,
        "reachable": found.reachable,
        "turning_points": _rows(found.turning_points),
        "ceiling": ceiling and {key: getattr(ceiling, key) for key in ("growth_rate", "age", "to_age")},
        "open_range": found.open_range and vars(found.open_range),
        "dissimilarity": found.dissimilarity,
    }
    notes = tuple(dict.fromkeys(note for x in (found, *found) for note in x.notes))
    title = f"Populations with {_FAMILIES[found.family]} (family {found.family})"
    return replace(Page.of(found, title, blocks, whole, lines), notes=notes, columns=() if lines else _RATES)


@lays_out
def solution_page(solution: Solution) -> Page:
    """One solution, with its life table."""
    page, data = malthusian_page(solution), solution_data(solution)
    inputs, rates = page.blocks[:2]
    if solution.model.family.letter != "H" and isinstance(rates, Table):
        # The last column credits chapter II, and the other families have their rates by other formulae.
        rates = replace(rates, rows=[[*row[:-1], ""] for row in rates.rows])
    return replace(page, blocks=[inputs, rates, *_age_tables(data)], data=data)


@lays_out
def line_page(line: CompatibilityLine, by_age: bool = False) -> Page:
    """The rates read from a line, with their standard errors, and each point's residual."""
    rates = {key: getattr(line, key) for key in _RATES}
    errors = {key: getattr(line.standard_errors, key, None) for key in _RATES}
    fit = "Least squares" if line.fit == "least-squares" else "A robust fit (Theil and Sen)"
    rows = [[_words(key), rates[key], Rounded(errors[key], 3)] for key in _RATES]
    blocks: list[Block] = [
        f"From {line.description}. {fit} over ages {line.ages}, with the left side of {line.formula} as y.",
        equation(formula(line.formula)),
        Table("", ["", "value", "standard error"], rows),
        table("", _POINTS, line.points),
    ]
    # The line has its own birth and death rates, which are not quite those of the population at its growth rate.
    population = None if line.why_no_population else solution_data(line.population)
    if population and by_age:
        blocks += [Heading("The population that grows at this rate"), *_age_tables(population)]
    points = records(_POINTS, line.points)
    data = {
        "solutions": [{**rates, "population": population}],
        "range": None,
        "line": {
            "formula": line.formula,
            "fit": line.fit,
            "ages": str(line.ages),
            "slope": line.slope,
            "intercept": line.intercept,
            "standard_errors": errors,
            "points": points,
        },
    }
    summary = rates | {f"{key}_standard_error": error for key, error in errors.items()}
    page = Page.of(line, "Compatibility line", blocks, data, points if by_age else [summary])
    return replace(page, notes=[*line.notes, *filter(None, [line.why_no_population])])
