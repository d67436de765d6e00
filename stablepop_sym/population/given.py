"""Facts about a population, written NAME=VALUE: `birth-rate=0.044`, `deaths:60+/5+=0.31`, `growth-rate=0.022..0.023`."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, TypeAlias

from stablepop_sym.errors import InputError, unknown_name
from stablepop_sym.named_values import name_and_value
from stablepop_sym.numeric.exact import Bound, Number, exact, plain
from stablepop_sym.schedules.age_labels import AgeLabel, bare, label_of, stated_ends
from stablepop_sym.schedules.groups import AgeGroup, groups_from

#: One fact as text, several of them, or names with their values. An interval is text, or a pair.
Facts: TypeAlias = "str | Given | Iterable[str | Given] | Mapping[str, Number]"


@dataclass(frozen=True)
class Measure:
    """What may follow a name after a colon, what the name means, and the values that it can take."""

    takes: Literal["nothing", "groups", "a group", "a group or nothing", "an age"]
    meaning: str
    least: Bound = Fraction(0)
    most: Bound = math.inf


MEASURES: Mapping[str, Measure] = {
    "growth-rate": Measure("nothing", "the growth rate", -math.inf),
    "birth-rate": Measure("nothing", "the birth rate"),
    "death-rate": Measure("a group or nothing", "the death rate"),
    "population": Measure("groups", "the share of the living", most=Fraction(1)),
    "deaths": Measure("groups", "the share of deaths", most=Fraction(1)),
    "mean-age": Measure("nothing", "the mean age of the living"),
    "mean-age-at-death": Measure("nothing", "the mean age at death"),
    "life-expectancy": Measure("nothing", "life expectancy at birth"),
    "gross-reproduction-rate": Measure("nothing", "the gross reproduction rate"),
    "infant-mortality": Measure("nothing", "infant mortality", most=Fraction(1)),
    "mean-death-rate": Measure("a group", "the mean of the five-year death rates"),
    "survivorship": Measure("an age", "survivorship", most=Fraction(1)),
    "force-of-mortality": Measure("an age", "the force of mortality"),
    "population-at": Measure("an age", "the share of the living per year of age"),
    "deaths-at": Measure("an age", "the share of deaths per year of age"),
}
_SHORT = {
    "r": "growth-rate",
    "b": "birth-rate",
    "d": "death-rate",
    "e0": "life-expectancy",
    "grr": "gross-reproduction-rate",
    "q0": "infant-mortality",
}
#: A comma or a slash that is not inside a label such as [15,20).
_COMMA, _SLASH = (re.compile(rf"{mark}(?![^\[]*[)\]])") for mark in ",/")


@dataclass(frozen=True)
class Index:
    """Something measured on a population. `ages` over `base` is a ratio; with no `base`, it is over all ages."""

    name: str
    ages: tuple[AgeGroup, ...] = ()
    base: tuple[AgeGroup, ...] = ()
    age: Fraction | None = None

    def __str__(self) -> str:
        if self.age is not None:
            return f"{self.name}:{plain(self.age)}"
        groups = "/".join(",".join(map(str, part)) for part in (self.ages, self.base) if part)
        return f"{self.name}:{groups}" if groups else self.name

    @property
    def meaning(self) -> str:
        """The index in words."""
        words = MEASURES[self.name].meaning if self.name in MEASURES else self.name
        if self.age is not None:
            return f"{words} at age {plain(self.age)}"
        ages, base = (" and ".join(map(str, part)) for part in (self.ages, self.base))
        if base:
            return f"the ratio of {'deaths' if self.name == 'deaths' else 'the living'} at {ages} to those at {base}"
        return f"{words} at {ages}" if ages else words


@dataclass(frozen=True)
class Given:
    """An index with its value, or with an interval in which the value lies."""

    index: Index
    low: Fraction
    high: Fraction

    @property
    def is_interval(self) -> bool:
        return bool(self.low != self.high)

    @property
    def value(self) -> Fraction:
        """The value, or the middle of the interval."""
        return (self.low + self.high) / 2

    def __str__(self) -> str:
        return f"{self.index}={plain(self.low)}" + f"..{plain(self.high)}" * self.is_interval


def _label(text: str, place: str) -> AgeLabel:
    label = label_of(bare(text)) if len(text.strip()) <= 48 else None
    if label is None or label.kind == "dash":
        raise InputError(f"In {place}, '{text[:40]}' is not an age group. Write one such as 25-29, 60+ or 0.")
    if label.kind == "start" and label.low.denominator != 1:
        raise InputError(f"In {place}, '{text}' is not in whole years. Between exact ages, write 0.5to2.5.")
    return label


def _group(label: AgeLabel, end: Bound | None, place: str) -> AgeGroup:
    end = label.start + 1 if end is None else end
    if end <= label.start:
        raise InputError(
            f"In {place}, the ages from {plain(label.start)} end before they start. Put the younger age first."
        )
    return groups_from([label.start], end)[0]


def parse_ages(text: str, place: str) -> AgeGroup:
    """A label as in a file: `25-29` or `25 to 29` (five years), `60+`, `0`, `<5`; `[25,30)` or `0.5to2` (exact ages)."""
    label = _label(text, place)
    return _group(label, label.end(), place)


def parse_groups(text: str, place: str) -> tuple[AgeGroup, ...]:
    """Labels with commas between them, in order of age."""
    labels = sorted((_label(part, place) for part in _COMMA.split(text)), key=lambda label: label.start)
    # Unlike the rows of a file these may leave gaps, so only a neighbour that touches shows what a range counts.
    touching = any(x.kind == "range" and x.low < y.start == x.high for x, y in itertools.pairwise(labels))
    ends = stated_ends(labels) if touching else [label.end() for label in labels]
    groups = [_group(label, end, place) for label, end in zip(labels, ends, strict=True)]
    for earlier, later in itertools.pairwise(groups):
        if earlier.end > later.age:
            raise InputError(f"In {place}, ages {earlier} and {later} overlap. Name each age once.")
    return tuple(groups)


def parse_index(text: str, measures: Mapping[str, Measure] = MEASURES) -> Index:
    """The NAME of a fact. `measures` are the names that the caller can use.

    >>> parse_index("population:0-14,65+/15-64").meaning
    'the ratio of the living at 0-14 and 65+ to those at 15-64'
    """
    name, colon, rest = (part.strip() for part in str(text).lower().partition(":"))
    name, place = _SHORT.get(name, name.replace("_", "-")), f"'{str(text)[:60]}'"
    if name not in measures:
        raise unknown_name("index", name[:60], measures)
    takes = measures[name].takes
    if not colon and takes in ("nothing", "a group or nothing"):
        return Index(name)
    if takes == "nothing":
        raise InputError(f"In {place}, {name} takes no ages. Leave out the colon and what follows it.")
    if not rest:
        raise InputError(
            f"In {place}, the ages are missing. Write {name}:{'20' if takes == 'an age' else '25-29'}."
        )
    if takes == "an age":
        age = exact(rest, f"The age in {place}")
        if age < 0:
            raise InputError(f"In {place}, the age is negative. Give an exact age of 0 or more.")
        return Index(name, age=age)
    if takes != "groups":
        return Index(name, (parse_ages(rest, place),))
    ages, *base = (parse_groups(part, place) for part in _SLASH.split(rest, maxsplit=1))
    return Index(name, ages, base[0] if base else ())


def _given(name: str, value: Number, measures: Mapping[str, Measure]) -> Given:
    index = parse_index(name, measures)
    ends = (
        value.split("..") if isinstance(value, str) else value if isinstance(value, tuple | list) else [value]
    )
    if len(ends) not in (1, 2) or (isinstance(value, str) and "..." in value):
        raise InputError(
            f"The value of {index} is '{str(value)[:40]}'. Give a number, or two as in 0.022..0.023."
        )
    low, high = (exact(end, f"The value of {index}") for end in (ends[0], ends[-1]))
    if low > high:
        raise InputError(
            f"The interval for {index} runs from {plain(low)} to {plain(high)}. Put the lower end first."
        )
    measure = measures[index.name]
    if low < measure.least:
        raise InputError(f"The value of {index} is {plain(low)}. Give {plain(measure.least)} or more.")
    if high > measure.most and not index.base:
        raise InputError(
            f"The value of {index} is {plain(high)}, but it cannot exceed {plain(measure.most)}. "
            "Give a plain proportion, not one per 100 or per 1,000."
        )
    return Given(index, low, high)


def parse_given(text: str, measures: Mapping[str, Measure] = MEASURES) -> Given:
    """One fact.

    >>> parse_given("deaths:60+/5+=0.30..0.32").value
    Fraction(31, 100)
    """
    complaint = f"The given '{str(text)[:60]}' has no value. Write NAME=VALUE, such as birth-rate=0.044."
    return _given(*name_and_value(text, complaint), measures)


def parse_facts(facts: Facts, measures: Mapping[str, Measure] = MEASURES) -> tuple[Given, ...]:
    """Any number of facts, each about a different index."""
    if isinstance(facts, Mapping):
        found = [_given(name, value, measures) for name, value in facts.items()]
    else:
        listed = facts if isinstance(facts, Iterable) and not isinstance(facts, str) else [facts]
        found = [fact if isinstance(fact, Given) else parse_given(fact, measures) for fact in listed]
    for first, second in itertools.combinations(found, 2):
        if first.index == second.index:
            raise InputError(f"{first.index} is given twice. Give it once.")
    return tuple(found)
