"""Net maternity p(a) φ(a), for any mix of laws and tables."""

import math
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.schedules.base import Fertility, Mortality
from stablepop_sym.schedules.expressions import MortalityLaw
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import Reading, read
from stablepop_sym.schedules.tables import FertilityTable


def net_maternity(mortality: Mortality, fertility: Fertility, reading: Reading) -> AgeFunction:
    """The kernel of the renewal equation.

    Two tables give the totals Lx × fx, and the reading applies to those, so all readings share R₀. A law is
    used as written, and multiplies the reading of the table beside it.
    """
    maternity = fertility.maternity(reading)
    if isinstance(mortality, LifeTable):
        _check_cover(mortality, fertility)
    if isinstance(mortality, LifeTable) and isinstance(fertility, FertilityTable):
        totals = group_totals(mortality, fertility)
        net = read(
            fertility.groups,
            totals,
            reading,
            fertile_open_offset(mortality, fertility.groups[-1], reading),
            vanishing=True,
        )
    elif maternity.breaks[0] < 0:
        if not isinstance(mortality, MortalityLaw) or mortality.name != "constant":
            raise InputError(
                f"{fertility.label} has births before age 0. Use constant mortality with it, or start=0."
            )
        net = AgeFunction.of(mortality.expression, -math.inf) * maternity
    else:
        # At a single age the book takes survivorship to be the mean of its group.
        net = (
            mortality.survivorship("step" if reading == "midpoint" and maternity.masses else reading)
            * maternity
        )
    if not net:
        raise InputError(
            f"There are no births at all: under {mortality.label} nobody is alive at the ages of {fertility.label}"
            f"{', taking groups at their middle ages' if reading == 'midpoint' else ''}. Check the ages of both."
        )
    return net


def group_totals(mortality: LifeTable, fertility: FertilityTable) -> list[Fraction]:
    """Daughters per newborn girl in each group of the fertility table."""
    years = dict(zip(mortality.groups, mortality.person_years, strict=True))
    return [
        rate and rate * (years[group] if group in years else _years_lived(mortality, group))
        for group, rate in zip(fertility.groups, fertility.rates, strict=True)
    ]


def splits_groups(mortality: Mortality, fertility: Fertility) -> bool:
    """Whether a fertile age group starts or ends inside a group of the life table."""
    if not (isinstance(mortality, LifeTable) and isinstance(fertility, FertilityTable)):
        return False
    edges = {edge for group in mortality.groups for edge in (group.age, group.end)}
    return any(
        rate and not {x.age, x.end} <= edges
        for x, rate in zip(fertility.groups, fertility.rates, strict=True)
    )


def _years_lived(mortality: LifeTable, group: AgeGroup) -> Fraction:
    """Lx on another grid. Whole groups add up; a group that must be split is split as the smooth curve is."""
    total = mortality.survivorship("smooth").between(group.age, group.end).exact_total
    if total is None:
        raise InputError(
            f"Fertility at age {group} splits the open group {mortality.groups[-1]} of {mortality.label}. "
            "Extend the life table past the fertile ages, or give both the same open group."
        )
    return total


def fertile_open_offset(mortality: LifeTable, last: AgeGroup, reading: Reading) -> Fraction:
    """How far past its start the `last` group of a fertility table, if it is open, has its mean age."""
    if last.width is not None or last == mortality.groups[-1]:
        return mortality.open_offset(reading)
    alive = mortality.survivors_at(last.age)
    return (
        _years_lived(mortality, last) / exact(alive)
        if alive.is_Rational and alive
        else mortality.open_offset(reading)
    )


def _check_cover(mortality: LifeTable, fertility: Fertility) -> None:
    ages = fertility.maternity("step").breaks
    start, end = mortality.groups[0].age, mortality.groups[-1].end if mortality.survivors[-1] else math.inf
    if ages[0] < start or ages[-1] > end:
        raise InputError(
            f"{mortality.label} covers ages {plain(start)} to {plain(end)}, but {fertility.label} has births from "
            f"{plain(ages[0])} to {plain(ages[-1])}. Extend the life table over all the fertile ages."
        )
