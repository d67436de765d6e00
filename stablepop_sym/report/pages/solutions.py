"""The populations that fit what is known, and the compatibility lines."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.estimation.implied_fertility import implied_fertility
from stablepop_sym.families.lines import CompatibilityLine
from stablepop_sym.families.solution import Solution
from stablepop_sym.families.solver import Solutions
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.precision import Real
from stablepop_sym.report.page import Block, Heading, Page, Rounded, Table, lays_out
from stablepop_sym.report.pages.analysis import malthusian_page, population_data, scalars
from stablepop_sym.report.pages.formulae import equation
from stablepop_sym.schedules.groups import AgeGroup

_RATES = ("growth_rate", "birth_rate", "death_rate")
_FAMILIES = {"H": "known mortality", "F": "a known age distribution", "G": "known ages at death"}
_SHOWN = 6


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
    return (
        {**data, "compatible_births": _rows(solution.compatible_births)}
        if solution.compatible_births
        else data
    )


def _by_age(data: Mapping[str, Any]) -> list[dict[str, Any]]:
    dead = data["death_distribution"] or [{"share": None}] * len(data["life_table"])
    return [
        {**row, "population": living["share"], "deaths": dying["share"]}
        for row, living, dying in zip(data["life_table"], data["age_distribution"], dead, strict=True)
    ]


def _age_tables(data: Mapping[str, Any]) -> list[Block]:
    keys = ("survivors", "person_years", "death_rate", "population", "deaths")
    rows = [
        [str(AgeGroup(x["age"], x["width"])), *(Rounded(x[key], _SHOWN) for key in keys)]
        for x in _by_age(data)
    ]
    tables: list[Block] = [
        Table("", ["age", "lx", "Lx", "mx", "share of the living", "share of deaths"], rows)
    ]
    if "compatible_births" in data:
        rows = [[Rounded(x, _SHOWN) for x in row.values()] for row in data["compatible_births"]]
        tables.append(Table("Birth rates that fit the census", ["λ", "infant mortality", "birth rate"], rows))
    return tables


def _side_by_side(title: str, columns: Sequence[Mapping[str, Any]], digits: int) -> list[Block]:
    """One column for each solution, in as many tables as it takes to keep to the width of a page."""
    across = max(1, 64 // (digits + 6))
    return [
        Table(
            title,
            [
                "",
                *(
                    f"solution {k + 1}" if len(columns) > 1 else ""
                    for k in range(len(columns))[start : start + across]
                ),
            ],
            [
                [_words(key), *(column[key] for column in columns[start : start + across])]
                for key in columns[0]
            ],
        )
        for start in range(0, len(columns), across)
    ]


def _question(found: Solutions) -> str:
    facts = [str(fact) for fact in found.given] + (
        [f"fertility {found.fertility.label}"] if found.fertility else []
    )
    reading = f"; tables read as {found.reading}" if found._family.is_table else ""
    text = f"From {' and '.join([found._family.description, *facts])}{reading}."
    if found._search and found.solutions:
        count = "1 solution" if len(found) == 1 else f"{len(found)} solutions"
        text += f" {count} for r from {plain(found.range[0])} to {plain(found.range[1])}."
    return text


def _implied(found: Solutions, solution: Solution, patterns: bool) -> dict[str, Real | None]:
    levels: dict[str, Real | None] = {}
    is_the_fact = found._search is not None and found._search.function.index is found.fertility
    if found.fertility and not is_the_fact:
        levels[found.fertility.label] = solution.implied_fertility(found.fertility)
    return levels | implied_fertility(solution) if patterns else levels


@lays_out
def solutions_page(found: Solutions, by_age: bool = False, patterns: bool = False) -> Page:
    """The solutions side by side. `by_age` adds their life tables, and `patterns` the fertility that they imply."""
    solutions, summaries = [solution_data(x) for x in found], [scalars(x) for x in found]
    blocks: list[Block] = [_question(found), *([found.reason] if found.reason else [])]
    blocks += _side_by_side("", summaries, found.digits)
    levels = [_implied(found, x, patterns) for x in found]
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
    if found.turning_points and found._search:
        rows = [[x.kind, x.value, x.growth_rate] for x in found.turning_points]
        blocks.append(
            Table(f"Turning points of {found._search.function.meaning}", ["", "value", "growth rate"], rows)
        )
    if ceiling := found.ceiling:
        blocks.append(
            f"The growth rate cannot exceed {ceiling.growth_rate}, or survivorship would rise {ceiling.where}."
        )
    if found.dissimilarity is not None:
        blocks.append(f"The two age distributions differ by {float(found.dissimilarity):.1%}.")
    for number, data in enumerate(solutions if by_age else (), 1):
        blocks += [Heading(f"Solution {number} by age" if len(found) > 1 else "By age"), *_age_tables(data)]
    records = [
        {**summary, "multiplicity": x.multiplicity, "grid_artifact": x.grid_artifact}
        | {f"gross_reproduction_rate:{key}": value for key, value in level.items()}
        for x, summary, level in zip(found, summaries, levels, strict=True)
    ]
    if by_age:
        records = [{"growth_rate": data["growth_rate"], **row} for data in solutions for row in _by_age(data)]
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
    notes = [*found.notes, *(note for x in found for note in x.notes)]
    title = f"Populations with {_FAMILIES[found.family]} (family {found.family})"
    return Page(
        title,
        blocks,
        whole,
        records,
        tuple(dict.fromkeys(notes)),
        found.reading,
        found.digits,
        columns=() if records else _RATES,
    )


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
    points = [
        [
            str(AgeGroup(x.age, x.width)),
            *(Rounded(value, _SHOWN) for value in (x.x, x.y, x.residual)),
            x.fitted,
        ]
        for x in line.points
    ]
    blocks: list[Block] = [
        f"From {line._description}. {fit} over ages {line.ages}, with the left side of {line.formula} as y.",
        equation(formula(line.formula)),
        Table(
            "",
            ["", "value", "standard error"],
            [[_words(key), rates[key], Rounded(errors[key], 3)] for key in _RATES],
        ),
        Table("", ["age", "x", "y", "residual", "fitted"], points),
    ]
    notes, solution = list(line.notes), dict(rates)
    try:
        # The line has its own birth and death rates, which are not quite those of the population at its growth rate.
        solution["population"] = solution_data(line.population)
        if by_age:
            blocks += [
                Heading("The population that grows at this rate"),
                *_age_tables(solution["population"]),
            ]
    except InputError as error:
        solution["population"] = None
        notes.append(str(error))
    data = {
        "solutions": [solution],
        "range": None,
        "line": {
            "formula": line.formula,
            "fit": line.fit,
            "ages": str(line.ages),
            "slope": line.slope,
            "intercept": line.intercept,
            "standard_errors": errors,
            "points": _rows(line.points),
        },
    }
    summary = rates | {f"{key}_standard_error": error for key, error in errors.items()}
    records = _rows(line.points) if by_age else [summary]
    return Page("Compatibility line", blocks, data, records, notes, line.reading, line.digits)
