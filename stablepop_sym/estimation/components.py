"""The five components of mortality of annex II: building a life table from them, and measuring them on one."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.estimation.network.indices import exact_value, right_side
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.models.life_tables import GROUPS, between, level_where, table_from_rates
from stablepop_sym.models.printed import distinct, rows
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.result import Result
from stablepop_sym.schedules.base import Mortality
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable

Rates = Mapping[Fraction, Fraction]

#: The ages of the groups on which the first, second and third components are measured.
YOUNG, MIDDLE, OLD = range(5, 35, 5), range(45, 65, 5), range(70, 85, 5)
#: The first component is tabulated for groups up to this one, which is the last that the others change.
_MEASURED = GROUPS[:-1]


@cache
def _levels() -> tuple[int, ...]:
    return tuple(sorted(map(int, distinct(rows("first_component_mx"), "level"))))


def _first(level: Fraction, sex: str) -> Rates:
    """The death rates of the first component, in a straight line between the levels of table A.II.16."""
    below, way = between(_levels(), level)
    low, high = (rows("first_component_mx", level=str(x), sex=sex) for x in _levels()[below : below + 2])
    return {
        Fraction(x["age"]): (1 - way) * Fraction(x["mx"]) + way * Fraction(y["mx"])
        for x, y in zip(low, high, strict=True)
    }


def _with(rates: Rates, number: int, value: Fraction, sex: str) -> Rates:
    """The rates under the second or third component, by the profiles of tables A.II.3 and A.II.4."""
    changed = dict(rates)
    for row in rows("component_profiles", component=str(number), sex=sex):
        values = {n.component: value, n.profile: row["percent"]}
        changed[Fraction(row["age"])] *= exact_value(right_side("component-multiplier"), values)
    return changed


def _mean(rates: Rates, ages: Sequence[int]) -> Fraction:
    return sum((rates[Fraction(age)] for age in ages), Fraction(0)) / len(ages)


def _by_age(value: Number, ages: Sequence[int], name: str) -> Rates:
    given = value if isinstance(value, Mapping) else dict.fromkeys(ages, value)
    found = {
        exact(age, f"An age of the {name} component"): exact(x, f"The {name} component")
        for age, x in given.items()
    }
    for age in found.keys() - set(ages):
        raise InputError(
            f"The {name} component has no group at age {plain(age)}. Choose from: {', '.join(map(str, ages))}."
        )
    return found


def apply_components(
    level: Number, *, second: Number = 1, third: Number = 1, fourth: Number = 1, fifth: Number = 1
) -> LifeTable:
    """The female life table, with the male one in `males`, that the five components of mortality give (annex II).

    `level`, from 20 to 115, sets the first component. The others are multipliers: `second` of female mortality at
    45-64 and `third` at 70-84, each spread over the ages and both sexes as the book found; `fourth` of mortality at
    0 and 1-4; `fifth` of male mortality at 5-69. The last two may also map the first age of each group to its own
    multiplier. The rates become a life table by the rules of the intermediate series.

    >>> float(apply_components(80, fourth=2).death_rates[0])
    0.13256
    """
    at = exact(level, "The level")
    if not _levels()[0] <= at <= _levels()[-1]:
        raise InputError(
            f"The first component has no level {plain(at)}. Give one from {_levels()[0]} to {_levels()[-1]}."
        )
    broad = {2: exact(second, "The second component"), 3: exact(third, "The third component")}
    children, men = _by_age(fourth, (0, 1), "fourth"), _by_age(fifth, range(5, 70, 5), "fifth")
    tables = []
    for sex, multipliers in (("female", children), ("male", {**children, **men})):
        rates = _first(at, sex)
        steps = [rates := _with(rates, number, value, sex) for number, value in broad.items()]
        steps.append({age: rate * multipliers.get(age, 1) for age, rate in rates.items()})
        for age, rate in (item for step in steps for item in step.items()):
            if rate <= 0:
                raise InputError(
                    f"These components leave no {sex} mortality at age {plain(age)}. Give multipliers nearer to 1."
                )
        tables.append(
            table_from_rates(list(steps[-1].values()), f"the {sex} components at level {plain(at)}")
        )
    return replace(tables[0], males=tables[1])


@dataclass(frozen=True)
class GroupRates:
    """A group's death rate as observed, under the first component alone, and under the first three."""

    sex: str
    group: AgeGroup
    observed: Fraction
    first: Fraction
    first_three: Fraction


@dataclass(frozen=True)
class Components(Result):
    """The components of an observed life table, exactly. Each but `level` is a multiplier, and 1 is no deviation.

    The fourth is measured at 0 and at 1-4, and the fifth at 5-34 and 45-64; it is None without a male table.
    A page shows them to `digits` digits.
    """

    label: str
    level: Fraction
    second: Fraction
    third: Fraction
    fourth: tuple[Fraction, Fraction]
    fifth: tuple[Fraction, Fraction] | None
    rates: tuple[GroupRates, ...] = field(repr=False)
    notes: tuple[str, ...] = field(default=(), repr=False)
    digits: int = 15


def _observed(table: Mortality) -> Rates:
    if not isinstance(table, LifeTable):
        raise InputError(
            f"Components are measured on a life table, which {getattr(table, 'label', table)} is not. Give one."
        )
    ends = {end for group in table.groups for end in (group.age, group.end)}
    rates = {}
    for group in _MEASURED:
        inside = [k for k, own in enumerate(table.groups) if group.age <= own.age < group.end]
        years = sum(table.person_years[k] for k in inside)
        if not years or not {group.age, group.end} <= ends:
            raise InputError(
                f"{table.label} has no death rate for age {group}. Give a life table with the groups 0, 1-4, 5-9, ... "
                "80-84, or finer ones."
            )
        rates[group.age] = sum(table.death_rates[k] * table.person_years[k] for k in inside) / Fraction(years)
    return rates


def measure_components(female: Mortality, male: Mortality | None = None, *, digits: int = 15) -> Components:
    """How an observed life table deviates from the model life tables, by the steps of annex II, section E.

    The mean female death rate at 5-34 gives the level. Each further component is the ratio of the observed rates to
    those that the components before it give. The steps ignore small overlaps between components, so this undoes
    `apply_components` only within a few per cent. It fails for mortality beyond the levels 20 to 115.

    >>> from stablepop_sym.models.life_tables import model_life_table
    >>> round(float(measure_components(model_life_table(60, series="upward")).fourth[0]), 1)
    2.0
    """
    digits = limits.within("The number of digits", digits, 1, limits.DIGITS)
    tables = {"female": female, "male": male or getattr(female, "males", None)}
    observed = {sex: _observed(table) for sex, table in tables.items() if table is not None}
    women, young = observed["female"], _mean(observed["female"], YOUNG)

    def lightness(level: int) -> Fraction:
        return -_mean(_first(Fraction(level), "female"), YOUNG)

    most, least = (-lightness(level) for level in (_levels()[0], _levels()[-1]))
    if not least <= young <= most:
        raise InputError(
            f"In {female.label}, the mean death rate at 5-34 is {float(young):.4g}, but the first component runs only from "
            f"{float(least):.4g} to {float(most):.4g}, and is not extrapolated. Give a female life table in that range."
        )
    level = level_where(_levels(), lightness, -young)
    first = {sex: _first(level, sex) for sex in observed}
    second = _mean(women, MIDDLE) / _mean(first["female"], MIDDLE)
    third = _mean(women, OLD) / _mean(_with(first["female"], 2, second, "female"), OLD)
    three = {sex: _with(_with(first[sex], 2, second, sex), 3, third, sex) for sex in observed}

    def ratio(sex: str, ages: Sequence[int]) -> Fraction:
        return _mean(observed[sex], ages) / _mean(three[sex], ages)

    rates = (
        GroupRates(sex, group, observed[sex][group.age], first[sex][group.age], three[sex][group.age])
        for sex in observed
        for group in _MEASURED
    )
    fourth = ratio("female", [0]), ratio("female", [1])
    fifth = (ratio("male", YOUNG), ratio("male", MIDDLE)) if "male" in observed else None
    notes = tuple(dict.fromkeys(note for table in tables.values() if table for note in table.notes))
    return Components(female.label, level, second, third, fourth, fifth, tuple(rates), notes, digits)
