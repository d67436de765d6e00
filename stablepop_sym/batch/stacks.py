"""Life tables and fertility on shared age groups, stacked into arrays."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from stablepop_sym.batch.functions import EPSILON, Array, spans
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import (
    INFANCY,
    INFANCY_LIMIT,
    probability_of_dying,
    years_lived_by_the_dying,
)
from stablepop_sym.schedules.net_maternity import group_totals
from stablepop_sym.schedules.readings import OPEN_OFFSET
from stablepop_sym.schedules.tables import FertilityTable


@dataclass(frozen=True)
class Stack:
    """`totals` are the daughters per newborn girl in each fertile group, and `open_offset` is as in `LifeTable`.

    `drift` bounds the relative rounding error of each of `person_years`, and `total_drift` that of `totals`.
    A row that the arrays cannot stand for has an infinite `total_drift`.
    """

    groups: Sequence[AgeGroup]
    survivors: Array
    person_years: Array
    open_offset: Array
    drift: Array
    fertile_groups: Sequence[AgeGroup]
    maternity: Array
    totals: Array
    total_drift: Array


def from_rates(
    groups: Sequence[AgeGroup],
    mx: Array,
    ax: Array | None,
    maternity: Array,
    open_offset: float | None = None,
) -> tuple[Stack, Array]:
    """As `life_table` on death rates from birth to an open group, with fertility in the same groups.

    NaN in `ax` is a value not given. Also returns a code for each row: rows with one code get the same notes.
    """
    _, widths = spans(groups)
    rates = mx[:, :-1]
    usual = np.broadcast_to(widths / 2, rates.shape).copy()
    stated = np.full_like(rates, np.nan) if ax is None else ax[:, :-1]
    is_stated, by_rule = ~np.isnan(stated), np.zeros(len(mx), bool)
    if groups[0].width == 1 and groups[-1].age >= 35:
        for k, group in enumerate(groups[:2]):
            if (group.age, group.width) in INFANCY:
                level, slope, high = map(float, INFANCY[group.age, group.width])
                rule = np.where(mx[:, 0] < float(INFANCY_LIMIT), level + slope * mx[:, 0], high)
                usual[:, k] = np.where(mx[:, 0] > mx[:, 1], rule, usual[:, k])
                by_rule |= (mx[:, 0] > mx[:, 1]) & ~is_stated[:, k]
    held = years_lived_by_the_dying(widths, rates, np.where(is_stated, stated, usual), np.minimum)
    lived = np.where(stated * rates <= 1, stated, held)
    risks = probability_of_dying(widths, rates, lived)
    survivors = np.zeros((len(mx), len(groups) + 1))
    survivors[:, 0] = 1
    np.cumprod(1 - risks, axis=1, out=survivors[:, 1:-1])
    years = np.empty_like(mx)
    years[:, :-1] = widths * survivors[:, 1:-1] + lived * survivors[:, :-2] * risks
    years[:, -1] = survivors[:, -2] / mx[:, -1]
    # Each group adds the rounding of 1 - q, which grows as q nears 1.
    drift = np.empty_like(mx)
    drift[:, :-1] = EPSILON * (4 + np.cumsum(1 + 4 * risks / np.abs(1 - risks), axis=1))
    drift[:, -1] = drift[:, -2]
    is_sound = (
        ((mx >= 0) & (mx < 1e100) & (maternity >= 0) & (maternity < 1e100) & (years > 1e-200)).all(axis=1)
        & (mx[:, -1] > 1e-100)
        & ~((stated < 0) | (stated > widths) | (np.abs(stated * rates - 1) < 1e-12)).any(axis=1)
    )
    total_drift = np.where(is_sound, np.where(maternity > 0, drift, 0).max(axis=1), np.inf)
    offset = 1 / mx[:, -1] if open_offset is None else np.full(len(mx), open_offset)
    stack = Stack(groups, survivors, years, offset, drift, groups, maternity, maternity * years, total_drift)
    return stack, by_rule + 2 * (stated * rates > 1).any(axis=1)


def is_covered(mortality: LifeTable, fertility: FertilityTable) -> bool:
    """Whether every birth falls in a closed group of both tables."""
    fertile = [group for group, rate in zip(fertility.groups, fertility.rates, strict=True) if rate]
    last = mortality.groups[-1]
    return mortality.groups[0].age <= fertile[0].age and fertile[-1].end <= (
        last.end if last.width else last.age
    )


def from_schedules(pairs: Sequence[tuple[LifeTable, FertilityTable]], reading: str) -> Stack:
    """Exact tables on the same groups, each number rounded once."""
    tables = [table for table, _ in pairs]
    years = np.array([table.person_years for table in tables], float)
    offsets = [
        x.open_offset("midpoint" if reading == "midpoint" else "step")
        if not x.groups[-1].width
        else OPEN_OFFSET
        for x in tables
    ]
    totals = [group_totals(*pair) for pair in pairs]
    rounded = np.array(totals, float)
    underflows = (np.array([[bool(x) for x in row] for row in totals]) & (rounded < 1e-200)).any(axis=1)
    return Stack(
        tables[0].groups,
        np.array([table.survivors for table in tables], float),
        years,
        np.array(offsets, float),
        np.full_like(years, EPSILON),
        pairs[0][1].groups,
        np.array([fertility.rates for _, fertility in pairs], float),
        rounded,
        np.where(underflows, np.inf, EPSILON),
    )
