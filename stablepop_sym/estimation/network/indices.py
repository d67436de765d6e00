"""The indices of a model population, as expressions taken from the catalogue."""

import bisect
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.formulae.catalogue.known_census import C_group, d_group
from stablepop_sym.formulae.catalogue.life_table_rules import group_width
from stablepop_sym.models.life_tables import GROUPS
from stablepop_sym.numeric.exact import Number, exact, plain, symbolic
from stablepop_sym.population.given import MEASURES, Index, Measure, parse_index
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading

_SHARED = (
    *("population", "deaths", "life-expectancy", "gross-reproduction-rate"),
    *("mean-age", "infant-mortality", "survivorship"),
)
#: What can be measured on a model population.
INDICES: Mapping[str, Measure] = {
    **{
        name: replace(MEASURES[name], most=Fraction(1))
        for name in ("growth-rate", "birth-rate", "death-rate")
    },
    **{name: MEASURES[name] for name in _SHARED},
    "women": Measure("groups", "the share of women", most=Fraction(1)),
    "men": Measure("groups", "the share of men", most=Fraction(1)),
    "net-reproduction-rate": Measure("nothing", "the net reproduction rate"),
    "level": Measure("nothing", "the level of mortality"),
}
SEXES = ("both", "female", "male")
BOUNDARIES = tuple(group.age for group in GROUPS)
#: The open group is a guess at the shape of a tail, which says nothing reliable this far out.
_OLDEST = 100

_RECORDS = {record.name: record for record in n.FORMULAE}


def right_side(name: str) -> sympy.Expr:
    """The right side of a formula of the networks' topic, without a search of the whole catalogue."""
    return _RECORDS[name].value


def exact_value(expr: sympy.Expr, values: Mapping[Any, Number]) -> Fraction:
    """A rational expression at these values of its symbols."""
    return exact(expr.xreplace({key: symbolic(value) for key, value in values.items()}))


@dataclass(frozen=True)
class Quantity:
    """An expression in r, the level and integrals of the schedules. `sex` says whose survivorship p(a) is."""

    expr: sympy.Expr
    sex: str = "both"


_BIRTH_RATE = formula("II.1").value
LEVEL = Quantity(n.level)
GROWTH = Quantity(s.r)
LIFE_EXPECTANCY = Quantity(formula("life-expectancy").value)
GROSS_RATE = Quantity(right_side("network-gross-rate"))

#: What every model population reports, by attribute and JSON key.
HEADLINE: Mapping[str, Quantity] = {
    "level": LEVEL,
    "life_expectancy": LIFE_EXPECTANCY,
    "gross_reproduction_rate": GROSS_RATE,
    "growth_rate": GROWTH,
    "birth_rate": Quantity(_BIRTH_RATE),
    "death_rate": Quantity(formula("II.2").value.xreplace({s.b: _BIRTH_RATE})),
}


def checked_index(name: str | Index) -> Index:
    """The index of this name."""
    return name if isinstance(name, Index) else parse_index(name, INDICES)


def share(of: str, groups: Sequence[AgeGroup]) -> sympy.Expr:
    """The share of `deaths`, or of the living, that falls in these groups."""
    record = right_side("deaths-between-ages" if of == "deaths" else "living-between-ages")
    ends = [
        (symbolic(group.age), s.omega if group.width is None else symbolic(group.end)) for group in groups
    ]
    return sympy.Add(*(record.xreplace({s.a + group_width: end, s.a: start}) for start, end in ends))


def _death_rate(group: AgeGroup, reading: Reading, scaled: bool) -> sympy.Expr:
    if reading == "midpoint" and group.width is None and group.age not in BOUNDARIES and group.age < 85:
        # As in table VII.21: a straight line between the rates above the two nearest boundaries.
        above = bisect.bisect(BOUNDARIES, group.age)
        low, high = BOUNDARIES[above - 1 : above + 1]
        weight = symbolic((group.age - low) / (high - low))
        before, after = (_death_rate(AgeGroup(age, None), reading, scaled) for age in (low, high))
        mixed: sympy.Expr = (1 - weight) * before + weight * after
        return mixed
    # Grouped deaths do not add up to b - r exactly. Table VII.20 scales them to it, and table VIII.17 does not.
    deaths, living = (sympy.denom(right_side(f"{of}-between-ages")) for of in ("deaths", "living"))
    rate: sympy.Expr = right_side("death-rate-between-ages").xreplace(
        {
            s.d: HEADLINE["death_rate"].expr if scaled else deaths / living,
            d_group: share("deaths", [group]),
            C_group: share("living", [group]),
        }
    )
    return rate


def _check_ages(index: Index, expr: sympy.Expr, reading: Reading) -> None:
    limits = {
        limit for part in expr.atoms(sympy.Integral) for limit in part.limits[0][1:] if limit.is_Rational
    }
    for age in sorted({Fraction(x.p, x.q) for x in limits} | ({index.age} if index.age else set())):
        if age > _OLDEST:
            raise InputError(
                f"In {index}, the age {plain(age)} is beyond the model life tables. Use ages up to {_OLDEST}."
            )
        if reading == "midpoint" and age not in BOUNDARIES and index.age is None:
            raise InputError(
                f"In {index}, the age {plain(age)} splits an age group of the model life tables, which the midpoint "
                "reading cannot do. Use the ages 0, 1, 5, 10, ... 85, or the smooth reading."
            )


@lru_cache(maxsize=1024)
def quantity_of(index: Index, sex: str, reading: Reading, scaled: bool) -> Quantity:
    """How an index is computed. `sex` applies to indices by age; the crude rates and e₀ are for both sexes."""
    key = index.name.replace("-", "_")
    if key in HEADLINE and not index.ages:
        return HEADLINE[key]
    if index.name == "net-reproduction-rate":
        return Quantity(GROSS_RATE.expr / GROSS_RATE.expr.xreplace({s.r: 0}))
    if index.name == "mean-age":
        expr = formula("mean-age").value
    elif index.name == "infant-mortality":
        expr = 1 - s.p(1)
    elif index.age is not None:
        expr = s.p(symbolic(index.age)) if index.age else sympy.S.One
    elif index.name == "death-rate":
        expr = _death_rate(index.ages[0], reading, scaled)
    else:
        expr = share(index.name, index.ages) / (share(index.name, index.base) if index.base else 1)
    _check_ages(index, expr, reading)
    return Quantity(expr, {"women": "female", "men": "male"}.get(index.name, sex))


def usual_error(index: Index, value: float) -> Fraction:
    """The error assumed in an index whose user states none, after the margins that the book gives Venezuela."""
    fixed = {"level": "1", "life-expectancy": "0.5", "mean-age": "0.25"}
    fixed |= dict.fromkeys(("growth-rate", "birth-rate", "death-rate"), "0.0005")
    fixed |= dict.fromkeys(("gross-reproduction-rate", "net-reproduction-rate"), "0.05")
    size = Fraction(f"{value:.3g}")
    return Fraction(fixed.get(index.name) or max(min(Fraction(1, 200), size / 10), size / 100))
