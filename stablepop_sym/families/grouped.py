"""Populations worked out group by group, as in the book's tables."""

import math
from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property

from stablepop_sym.errors import InputError
from stablepop_sym.families.base import Family, Member
from stablepop_sym.numeric.exact import plain, rational
from stablepop_sym.numeric.precision import Context, Value, context, convert
from stablepop_sym.schedules.base import Fertility
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import OPEN_OFFSET
from stablepop_sym.schedules.tables import CountTable

#: A last group with more than this share of all ages has a noticeable effect on the results.
_LARGE = Fraction(1, 50)


def middle_ages(table: CountTable) -> list[Fraction]:
    return [
        group.age + (table.open_offset if group.width is None else group.width / 2) for group in table.groups
    ]


def whole_life(table: CountTable) -> CountTable:
    """The table without empty groups at its end, and with a note on whatever is assumed about the oldest."""
    if table.groups[0].age:
        raise InputError(f"{table.label} starts at age {plain(table.groups[0].age)}. Add the younger ages.")
    kept = max(k for k, count in enumerate(table.counts) if count) + 1
    last, share = table.groups[kept - 1], table.counts[kept - 1] / sum(table.counts)
    notes = list(table.notes)
    if share > _LARGE and kept == len(table.groups) and last.width is not None:
        notes.append(
            f"{table.label} stops at {last} with {float(share):.1%} in that group, and nobody is taken to be older. "
            "If the table is cut short, the results are wrong: add the other ages."
        )
    elif share > _LARGE and last.width is None and table.open_age is None and last.age < 80:
        notes.append(
            f"{table.label} has {float(share):.1%} in the open group {last}, whose mean age is taken to be "
            f"{plain(last.age + OPEN_OFFSET)}. That is low for humans: set a better one with --open-age."
        )
    return replace(
        table,
        groups=table.groups[:kept],
        counts=table.counts[:kept],
        open_age=table.open_age if last.width is None else None,
        notes=tuple(dict.fromkeys(notes)),
    )


@dataclass(eq=False)
class GroupedMember(Member):
    """A life table and an age distribution on the same groups. `alive` ends with those who outlive the last."""

    ctx: Context
    rate: Value
    table: CountTable
    birth_rate: Value
    alive: Sequence[Value]
    lived: Sequence[Value]
    shares: Sequence[Value]

    @cached_property
    def death_rates(self) -> list[Value]:
        return [
            (start - end) / lived
            for start, end, lived in zip(self.alive, self.alive[1:], self.lived, strict=False)
        ]

    @cached_property
    def _deaths(self) -> list[Value]:
        return [share * rate for share, rate in zip(self.shares, self.death_rates, strict=True)]

    def _total(self, column: Sequence[Value], span: AgeGroup) -> Value:
        pairs = list(zip(self.table.groups, column, strict=True))
        for group in self.table.groups:
            if group.age < span.age < group.end or group.age < span.end < group.end:
                raise InputError(
                    f"Ages {span} split the group {group} of {self.table.label}. Use whole groups."
                )
        return self.ctx.fsum(x for group, x in pairs if span.age <= group.age < span.end)

    def living(self, group: AgeGroup) -> Value:
        return self._total(self.shares, group)

    def deaths(self, group: AgeGroup) -> Value:
        return self._total(self._deaths, group)

    def years(self, group: AgeGroup) -> Value:
        return self._total(self.lived, group)

    def survivors(self, age: Fraction) -> Value:
        for group, start, end in zip(self.table.groups, self.alive, self.alive[1:], strict=False):
            if age == group.age:
                return start
            if age < group.end and (group.width is None or not group.age):
                raise InputError(
                    f"Survivorship cannot be interpolated to age {plain(age)}, inside the group {group} of "
                    f"{self.table.label}. Give it at an age from {plain(self.table.groups[0].end)} to "
                    f"{plain(self.table.groups[-1].age)}."
                )
            if age < group.end and group.width:
                return start + (end - start) * convert(self.ctx, (age - group.age) / group.width)
        return self.ctx.zero

    def _mean(self, weights: Sequence[Value]) -> Value:
        ages = [convert(self.ctx, x) for x in middle_ages(self.table)]
        return self.ctx.fdot(weights, ages) / self.ctx.fsum(weights)

    @property
    def mean_age(self) -> Value:
        return self._mean(self.shares)

    @property
    def mean_age_at_death(self) -> Value:
        return self._mean(self._deaths)

    def lotka(self, fertility: Fertility) -> Value:
        ctx, maternity = self.ctx, fertility.maternity("step")
        rates = [
            maternity.value(ctx, middle)
            if group.width is None
            else maternity.between(group.age, group.end).integral(ctx) / convert(ctx, group.width)
            for group, middle in zip(self.table.groups, middle_ages(self.table), strict=True)
        ]
        return ctx.fdot(self.shares, rates) / self.birth_rate


class GroupedFamily(Family):
    """A family that is worked out on the groups of its table, under any reading."""

    knows_only_groups = True

    @abstractmethod
    def at(self, ctx: Context, rate: Value) -> GroupedMember: ...

    def mortality_at(self, rate: Fraction, digits: int) -> LifeTable:
        ctx = context(digits)
        member = self.at(ctx, convert(ctx, rate))
        survivors, years, rates = (
            tuple(map(rational, x)) for x in (member.alive, member.lived, member.death_rates)
        )
        open_age = middle_ages(member.table)[-1] if self.groups[-1].end == math.inf else None
        return LifeTable(self.groups, survivors, years, rates, open_age, label=self.label_at(rate))
