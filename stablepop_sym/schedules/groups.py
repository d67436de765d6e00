"""Age groups."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from stablepop_sym import limits
from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Bound, plain


@dataclass(frozen=True)
class AgeGroup:
    """The ages from `age` up to but not including `age + width`. An open group has no width."""

    age: Fraction
    width: Fraction | None

    @property
    def end(self) -> Bound:
        return math.inf if self.width is None else self.age + self.width

    def __str__(self) -> str:
        if self.width is None:
            return f"{plain(self.age)}+"
        if self.age.denominator == self.width.denominator == 1:
            return plain(self.age) if self.width == 1 else f"{plain(self.age)}-{plain(self.end - 1)}"
        return f"{plain(self.age)} to {plain(self.end)}"


def groups_from(ages: Sequence[Fraction], end: Bound = math.inf) -> tuple[AgeGroup, ...]:
    """Groups that start at these ages; the last stops at `end`."""
    ends = [*ages[1:], end]
    return tuple(
        AgeGroup(age, None if stop == math.inf else Fraction(stop) - age)
        for age, stop in zip(ages, ends, strict=True)
    )


def check_groups(groups: Sequence[AgeGroup], place: str) -> None:
    """Refuse groups that overlap, leave a gap, or have no width."""
    limits.within(f"The number of age groups in {place}", len(groups), 1, limits.AGE_GROUPS)
    for group in groups:
        if group.age < 0 or group.end <= group.age:
            raise InputError(
                f"In {place}, the group at age {plain(group.age)} ends at {plain(group.end)}. "
                "Give each age once, with ages of 0 or more and widths above 0."
            )
    for earlier, later in itertools.pairwise(groups):
        if earlier.end > later.age:
            raise InputError(
                f"In {place}, ages {earlier} and {later} overlap. Remove one, or correct its age or width."
            )
        if earlier.end < later.age:
            raise InputError(
                f"In {place}, there is a gap between ages {earlier} and {later}. Add the missing ages."
            )


def check_not_negative(groups: Sequence[AgeGroup], values: Sequence[Fraction], what: str, place: str) -> None:
    """Refuse a negative value, naming its age."""
    for group, value in zip(groups, values, strict=True):
        if value < 0:
            raise InputError(
                f"In {place}, {what} is negative at age {group}: {plain(value)}. Give 0 or more."
            )
