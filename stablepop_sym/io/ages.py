"""Age labels, and the age groups that a column of them makes."""

import calendar
import itertools
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Bound, exact
from stablepop_sym.schedules.age_labels import AgeLabel, bare, label_of, stated_ends
from stablepop_sym.schedules.groups import AgeGroup, check_groups

_MONTHS = {name.lower(): number for number, name in enumerate(calendar.month_abbr) if name}
_MONTHS |= {"okt": 10, "mai": 5, "avr": 4, "abr": 4, "ene": 1}
_FIRST_SERIAL, _LAST_SERIAL = 30_000, 60_000


@lru_cache(maxsize=8192)
def age_label(cell: str) -> AgeLabel | None:
    """What the cell says, or None if it is no age."""
    if len(cell) > 40:
        return None
    text = bare(cell)
    if re.fullmatch(r"\d\d?/\d\d?", text) and (label := _from_date(text)):
        return label
    return label_of(text) or _from_date(text)


def _from_date(text: str) -> AgeLabel | None:
    """The range that a spreadsheet turned into a date: 1-4 into 4-Jan or 2024-04-01, and 10-14 into Oct-14."""
    parts = re.split(r"[-/. ]+", re.sub(r"[ t]00:00(:00)?$", "", text).rstrip("."))
    numbers = [int(x) if x.isascii() and x.isdigit() else _MONTHS.get(x[:3]) for x in parts]
    known = [x for x in numbers if x is not None]
    if not 2 <= len(numbers) == len(known) <= 3:
        return None
    for low, high in (1, 4), (5, 9), (10, 14):
        rest = [x % 100 for x in known]
        if low in rest and high in rest and (low < 10 or len(rest) == 2 or 1 in rest or high in known):
            return AgeLabel("date", Fraction(low), Fraction(high))
    return None


@dataclass(frozen=True, eq=False)
class AgeGrid:
    """Age groups in order, and the row that each came from.

    `last` says how the end of the last group is known: not at all, from a `label` such as 85+, or as `stated`
    by a width or a range. `from_under` marks a first label such as <15.
    """

    groups: tuple[AgeGroup, ...]
    order: tuple[int, ...]
    last: Literal["unknown", "label", "stated"]
    from_under: bool
    dates: tuple[str, ...]
    #: Groups known only by their start, and twice as wide as those on both sides: a row may be missing.
    doubled: tuple[AgeGroup, ...]

    @cached_property
    def starts(self) -> list[float]:
        return [float(group.age) for group in self.groups]

    @cached_property
    def widths(self) -> list[float]:
        """An open group counts as wide as the one before it."""
        closed = [float(group.width) for group in self.groups if group.width is not None]
        return (closed + (closed[-1:] or [1.0]))[: len(self.groups)]

    @cached_property
    def closed(self) -> tuple[AgeGroup, ...]:
        """The groups, with the last as wide as the one before it."""
        return self.ending(self.groups[-2].width)

    def ending(self, width: Fraction | None) -> tuple[AgeGroup, ...]:
        """The groups, with this width for the last."""
        return (*self.groups[:-1], AgeGroup(self.groups[-1].age, width))


@lru_cache(maxsize=256)
def grid_of(cells: tuple[str, ...], widths: tuple[Bound | None, ...] | None, place: str) -> AgeGrid:
    """The groups of these labels, each of which is an age. A width of None is unknown; the last is then open."""
    found = _with_serial_dates([label for cell in cells if (label := age_label(cell))])
    if any(label.low.denominator != 1 for label in found):
        # Among ages such as 1/2, 1/4 is a quarter and not a date.
        found = [
            AgeLabel("start", exact(x)) if re.fullmatch("[0-9]+/[0-9]+", x) else y
            for x, y in zip(cells, found, strict=True)
        ]
    order = sorted(range(len(found)), key=lambda k: found[k].start)
    labels = _without_dashes([found[k] for k in order])
    starts = [label.start for label in labels]
    ends: list[Bound | None] = []
    for k, (end, following) in enumerate(zip(stated_ends(labels), [*starts[1:], None], strict=True)):
        width = widths[order[k]] if widths else None
        ends.append(starts[k] + width if width is not None else following if end is None else end)
    last: Literal["unknown", "label", "stated"] = "stated"
    if widths is None and labels[-1].kind in ("start", "open"):
        last = "unknown" if labels[-1].kind == "start" else "label"
    groups = tuple(
        AgeGroup(age, None if end is None or end == math.inf else Fraction(end) - age)
        for age, end in zip(starts, ends, strict=True)
    )
    for (k, earlier), (_, later) in itertools.pairwise(enumerate(groups)):
        if earlier.age == later.age:
            raise InputError(
                f"In {place}, ages '{cells[order[k]]}' and '{cells[order[k + 1]]}' overlap. Remove one of them."
            )
    check_groups(groups, place)
    dates = tuple(
        f"'{cells[k]}' as {groups[order.index(k)]}" for k, x in enumerate(found) if x.kind == "date"
    )
    doubled = tuple(
        group
        for before, group, after, label in zip(groups, groups[1:], groups[2:], labels[1:], strict=False)
        if widths is None
        and label.kind == "start"
        and before.width
        and before.width == after.width
        and group.width == 2 * before.width
    )
    return AgeGrid(groups, tuple(order), last, labels[0].kind in ("under", "up to"), dates, doubled)


def _with_serial_dates(labels: list[AgeLabel]) -> list[AgeLabel]:
    """A date may come back from a spreadsheet as its number of days since 1900."""
    if sum(label.low > 200 for label in labels) > 3 or len(labels) < 5:
        return labels
    for k, label in enumerate(labels):
        if label.kind == "start" and _FIRST_SERIAL < label.low < _LAST_SERIAL:
            labels[k] = _from_date(str(date(1899, 12, 30) + timedelta(int(label.low)))) or label
    return labels


def _without_dashes(labels: Sequence[AgeLabel]) -> list[AgeLabel]:
    """A first 12- means 12 and under, and a last 85- means 85 and over. In 0-, 5-, 10- each is only a start."""
    kinds = [label.kind for label in labels]
    settled = [AgeLabel("start", x.low) if x.kind == "dash" else x for x in labels]
    if len(labels) > 1 and kinds[0] == "dash" and kinds[1] != "dash" and labels[0].low + 1 == labels[1].low:
        settled[0] = AgeLabel("up to", labels[0].low)
    if len(labels) > 1 and kinds[-1] == "dash" and kinds[-2] != "dash":
        settled[-1] = AgeLabel("open", labels[-1].low)
    return settled


def ages_across(headings: Sequence[str]) -> list[int]:
    """The positions of the headings that are ages, if there are enough of them to be a table's."""
    labels = {
        k: label for k, heading in enumerate(headings) if (label := age_label(heading)) and label.low <= 150
    }
    starts = [0 if x.kind == "under" else x.low for x in labels.values()]
    whole = all(x.denominator == 1 for x in starts)
    return list(labels) if len(labels) >= 3 and whole and len(set(starts)) == len(starts) else []
