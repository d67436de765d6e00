"""Tables on wider age groups."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction
from typing import TypeVar

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.schedules.base import Schedule
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import OPEN_OFFSET
from stablepop_sym.schedules.tables import CountTable

Table = TypeVar("Table", bound=Schedule)


def _runs(groups: Sequence[AgeGroup], starts: Sequence[Fraction]) -> list[slice]:
    ages = [group.age for group in groups]
    return [slice(*ends) for ends in itertools.pairwise([*map(ages.index, starts), len(ages)])]


def joined(table: CountTable, starts: Sequence[Fraction]) -> CountTable:
    """The counts in groups that start at these of the table's own ages."""
    runs, last = _runs(table.groups, starts), table.groups[-1]
    counts = tuple(sum(table.counts[run], Fraction(0)) for run in runs)
    open_age = table.open_age
    if last.width is None and starts[-1] < last.age and counts[-1]:
        ages = [group.age + group.width / 2 for group in table.groups[runs[-1]] if group.width]
        ages.append(open_age or last.age + OPEN_OFFSET)
        open_age = sum(x * age for x, age in zip(table.counts[runs[-1]], ages, strict=True)) / counts[-1]
    return replace(table, groups=groups_from(starts, last.end), counts=counts, open_age=open_age)


def on_common_groups(first: CountTable, second: CountTable) -> tuple[CountTable, CountTable]:
    """Two tables on the narrowest groups that both can give."""
    starts = sorted({group.age for group in first.groups} & {group.age for group in second.groups})
    if len(starts) < 3 or first.groups[0].age != second.groups[0].age:
        raise InputError(
            f"{first.label} and {second.label} have too few ages in common. Give both the same groups."
        )
    return joined(first, starts), joined(second, starts)


def regrouped(schedule: Table, width: Number) -> Table:
    """A life table or a count in groups of this width, as far as its own groups allow. A law stays as it is."""
    step = exact(width, "The group width")
    if step <= 0:
        raise InputError(f"The group width is {plain(step)}. Give one above 0, such as 5.")
    if not isinstance(schedule, CountTable | LifeTable):
        return schedule
    first, last = schedule.groups[0], schedule.groups[-1]
    starts = [
        group.age
        for group in schedule.groups
        if group is first or group.age % step == 0 or (group is last and last.width is None)
    ]
    if len(starts) < 3:
        raise InputError(
            f"Groups of width {plain(step)} do not fit the ages of {schedule.label}. Choose another width."
        )
    wider: Schedule
    if isinstance(schedule, CountTable):
        wider = joined(schedule, starts)
    else:
        runs = _runs(schedule.groups, starts)
        deaths = [
            rate * years for rate, years in zip(schedule.death_rates, schedule.person_years, strict=True)
        ]
        years = tuple(sum(schedule.person_years[run], Fraction(0)) for run in runs)
        wider = replace(
            schedule,
            groups=groups_from(starts, last.end),
            survivors=(*(schedule.survivors[run.start] for run in runs), schedule.survivors[-1]),
            person_years=years,
            death_rates=tuple(x and sum(deaths[run]) / x for run, x in zip(runs, years, strict=True)),
            males=schedule.males and regrouped(schedule.males, step),
        )
    if widest := max((y - x for x, y in itertools.pairwise(starts) if y - x > step), default=0):
        note = f"The ages of {schedule.label} do not fit groups of width {plain(step)}, so some are {plain(widest)} wide."
        wider = replace(wider, notes=(*wider.notes, note))
    return wider  # type: ignore[return-value]
