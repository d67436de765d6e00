"""Plain tables: an age column, and any of the columns that give mortality, fertility or counts."""

import csv
import math
import os
import re
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.population.malthusian import checked_sex_ratio
from stablepop_sym.schedules.groups import AgeGroup, check_groups, check_not_negative
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.life_table_columns import life_table
from stablepop_sym.schedules.readings import checked_open_age
from stablepop_sym.schedules.tables import CountTable, FertilityTable

_COLUMNS = ("lx", "Lx", "qx", "mx", "ax", "asfr", "maternity", "births", "population", "deaths")
_LABEL = re.compile(r"([\d.]+)\s*(?:(\+)|[-–]\s*(\d+))?")


@dataclass(frozen=True)
class AgeTable:
    """Exact columns by age. `last_is_stated` is False if nothing says where the last group ends."""

    label: str
    groups: tuple[AgeGroup, ...]
    columns: dict[str, list[Fraction | None]]
    last_is_stated: bool

    def filled(self, name: str) -> list[Fraction]:
        for group, value in zip(self.groups, self.columns[name], strict=True):
            if value is None:
                raise InputError(
                    f"In {self.label}, {name} is missing at age {group}. Fill it in, or drop the row."
                )
        return [value for value in self.columns[name] if value is not None]

    def closed(self) -> tuple[AgeGroup, ...]:
        """The groups, with an unstated last one as wide as the one before it."""
        if self.last_is_stated:
            return self.groups
        if len(self.groups) == 1:
            raise InputError(f"{self.label} has one row and no width. Add a width column.")
        return (*self.groups[:-1], AgeGroup(self.groups[-1].age, self.groups[-2].width))

    def per_person(self, name: str) -> list[Fraction]:
        counts, people = [x or Fraction(0) for x in self.columns[name]], self.filled("population")
        check_not_negative(self.groups, counts, name, self.label)
        check_not_negative(self.groups, people, "population", self.label)
        for group, count, persons in zip(self.groups, counts, people, strict=True):
            if count and not persons:
                raise InputError(
                    f"In {self.label}, age {group} has {plain(count)} {name} but no population. Merge it with its neighbour."
                )
        return [count and count / persons for count, persons in zip(counts, people, strict=True)]


def load(source: Any) -> AgeTable:
    """A CSV file, or columns as a dict or data frame."""
    if isinstance(source, str | os.PathLike):
        label = Path(source).name
        try:
            header, *body = (
                row for row in csv.reader(Path(source).read_text("utf-8-sig").splitlines()) if any(row)
            )
            raw = {name.strip(): column for name, *column in zip(header, *body, strict=True)}
        except (OSError, ValueError, csv.Error):
            raise InputError(
                f"Cannot read '{source}' as a CSV file. Check the path, and that every row is as long as the header."
            ) from None
    else:
        label, raw = (
            "the table",
            {str(name): list(source[name]) for name in getattr(source, "columns", source)},
        )
    raw = {{"nLx": "Lx"}.get(name, name): column for name, column in raw.items()}
    if "age" not in raw:
        raise InputError(f"{label} has no age column. Name one of its columns age.")

    def number(cell: Any, name: str, row: int) -> Fraction | None:
        return (
            None
            if str(cell).strip() in ("", "None", "nan")
            else exact(cell, f"In {label}, {name} in row {row + 1}")
        )

    ages: list[Fraction] = []
    ends: list[Any] = []
    for row, cell in enumerate(raw["age"]):
        if (match := _LABEL.fullmatch(str(cell).strip())) is None:
            raise InputError(
                f"In {label}, the age in row {row + 1} is '{cell}'. Write it as 15, 15-19 or 85+."
            )
        ages.append(exact(match[1], f"In {label}, an age"))
        width = number(raw["width"][row], "width", row) if "width" in raw else None
        stated = math.inf if match[2] else Fraction(match[3]) + 1 if match[3] else None
        ends.append(
            ages[-1] + width if width is not None else stated or (math.inf if "width" in raw else None)
        )
    order = sorted(range(len(ages)), key=ages.__getitem__)
    following = [*(ages[k] for k in order[1:]), math.inf]
    stops: list[Any] = [
        after if ends[k] is None else ends[k] for k, after in zip(order, following, strict=False)
    ]
    groups = tuple(
        AgeGroup(ages[k], None if stop == math.inf else stop - ages[k])
        for k, stop in zip(order, stops, strict=True)
    )
    check_groups(groups, label)
    columns = {name: [number(raw[name][k], name, k) for k in order] for name in _COLUMNS if name in raw}
    return AgeTable(label, groups, columns, ends[order[-1]] is not None)


def mortality_from(table: AgeTable, radix: Number) -> LifeTable:
    """The life table that the columns give."""
    given = {name: table.filled(name) for name in ("mx", "qx", "lx", "Lx") if name in table.columns}
    if not given and {"deaths", "population"} <= table.columns.keys():
        table.filled("deaths")
        given["mx"] = table.per_person("deaths")
    if not given:
        raise InputError(f"{table.label} has no mortality. Add mx, qx, lx or Lx, or deaths and population.")
    groups, notes = table.groups, []
    if not table.last_is_stated:
        # A table that starts after birth, or stops in middle age, is one for the fertile ages alone.
        if (groups[0].age > 0 or 35 <= groups[-1].age < 60) and given.get("qx", [0])[-1] != 1:
            groups = table.closed()
        notes.append(
            f"{table.label}: the last age group is taken to be {groups[-1]}. A width column overrides it."
        )
    built = life_table(groups, **given, ax=table.columns.get("ax"), radix=radix, label=table.label)
    return replace(built, notes=(*notes, *built.notes))


def fertility_from(table: AgeTable, sex_ratio: Number) -> FertilityTable:
    """Daughters per woman-year, from `maternity`, `asfr`, or `births` and `population`."""
    ratio, notes = checked_sex_ratio(sex_ratio), []
    if "maternity" in table.columns:
        rates = [x or Fraction(0) for x in table.columns["maternity"]]
    elif "asfr" in table.columns or {"births", "population"} <= table.columns.keys():
        both = (
            [x or Fraction(0) for x in table.columns["asfr"]]
            if "asfr" in table.columns
            else table.per_person("births")
        )
        check_not_negative(table.groups, both, "fertility", table.label)
        rates = [x / (1 + ratio) for x in both]
        notes.append(
            f"{table.label}: births of both sexes are converted to daughters at {plain(ratio)} boys per girl. "
            "Set another with --sex-ratio."
        )
    else:
        raise InputError(f"{table.label} has no fertility. Add asfr or maternity, or births and population.")
    return FertilityTable(table.closed(), tuple(rates), label=table.label, notes=tuple(notes))


def counts_from(table: AgeTable, column: str, open_age: Number) -> CountTable:
    """The living or the dead by age group."""
    if column not in table.columns:
        raise InputError(f"{table.label} has no {column} column. Add one.")
    groups = table.groups if table.groups[-1].age >= 60 else table.closed()
    return CountTable(
        groups, tuple(table.filled(column)), checked_open_age(open_age, groups[-1]), label=table.label
    )
