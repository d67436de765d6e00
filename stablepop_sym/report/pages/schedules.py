"""Schedules, as they were read."""

import math
from collections.abc import Sequence
from typing import Any

import sympy

from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.linebreaks import display
from stablepop_sym.formulae.unicode import text
from stablepop_sym.report.page import Block, Math, Page, Rounded, Table, lays_out
from stablepop_sym.schedules.base import Fertility, Mortality, Schedule
from stablepop_sym.schedules.expressions import Law
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.tables import CountTable, FertilityTable

_ROWS_PER_PANEL = 40


def _columns(schedule: Schedule) -> tuple[Sequence[AgeGroup], dict[str, Any]]:
    if isinstance(schedule, LifeTable):
        columns = {"lx": schedule.lx, "Lx": schedule.person_years, "mx": schedule.death_rates}
    elif isinstance(schedule, FertilityTable):
        columns = {"maternity": schedule.rates}
    elif isinstance(schedule, CountTable):
        columns = {"count": schedule.counts}
    else:
        return [], {}
    return schedule.groups, columns


def _tables(schedule: Schedule) -> list[Table]:
    """A long table is folded into panels that stand side by side, a page at a time."""
    ages, columns = _columns(schedule)
    rows = [
        [str(age), *(Rounded(float(x), 7) for x in values)]
        for age, *values in zip(ages, *columns.values(), strict=True)
    ]
    if isinstance(schedule, FertilityTable):
        rows = [row for row, rate in zip(rows, schedule.rates, strict=True) if rate]
    panels = min(9 // (1 + len(columns)), math.ceil(len(rows) / 20))
    tables = []
    for start in range(0, len(rows), panels * _ROWS_PER_PANEL):
        page = rows[start : start + panels * _ROWS_PER_PANEL]
        height = math.ceil(len(page) / panels)
        page += [[""] * (1 + len(columns))] * (height * panels - len(page))
        folded = [[cell for row in page[k::height] for cell in row] for k in range(height)]
        tables.append(Table("", ["age", *columns] * panels, folded))
    return tables


def schedule_blocks(*schedules: Schedule) -> list[Block]:
    """Each schedule: the formula of a law, or the columns of a table."""
    blocks: list[Block] = []
    for schedule in schedules:
        what, left = ("Mortality", s.p(s.a)) if isinstance(schedule, Mortality) else ("Fertility", s.phi(s.a))
        if not isinstance(schedule, Mortality | Fertility):
            what, left = "Age distribution", sympy.Function("K")(s.a)
        if isinstance(schedule, Law):
            ages = f"from age {text(schedule.start)}" + (
                f" to {text(schedule.end)}" if schedule.end != sympy.oo else ""
            )
            formula = Math(display(left, schedule.expression), f"{text(left)} = {text(schedule.expression)}")
            blocks += [f"{what} is {schedule.label}, {ages}:", formula]
        elif _columns(schedule)[0]:
            unit = {"Mortality": ", per birth", "Fertility": ", in daughters per woman-year"}.get(what, "")
            blocks += [f"{what} is {schedule.label}{unit}:", *_tables(schedule)]
        else:
            blocks.append(f"{what} is {schedule.label}.")
    return blocks


@lays_out
def schedule_page(schedule: Schedule) -> Page:
    """One schedule. A table has a row for each age group, and a law has its expression and its ages."""
    groups, columns = _columns(schedule)
    if isinstance(schedule, LifeTable):
        columns |= {"qx": schedule.qx, "ex": schedule.ex}
    rows = [vars(group) | {name: x[k] for name, x in columns.items()} for k, group in enumerate(groups)]
    data: dict[str, Any] = {"rows": rows}
    if isinstance(schedule, Law):
        data = {key: str(getattr(schedule, key)) for key in ("expression", "start", "end")}
        rows = [data]
    return Page.of(schedule, "Schedule", schedule_blocks(schedule), {"label": schedule.label, **data}, rows)
