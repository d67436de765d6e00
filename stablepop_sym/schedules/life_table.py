"""Life tables."""

from dataclasses import dataclass, field
from fractions import Fraction
from itertools import accumulate, pairwise

from stablepop_sym.formulae.age_expressions import decrement
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.schedules.base import Mortality, once_per_reading
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import OPEN_OFFSET, Reading, exponential_tail, falling_pieces, read


@dataclass(frozen=True, eq=False)
class LifeTable(Mortality):
    """Mortality by age group, per birth. `life_table` builds one from whichever columns are known.

    `survivors` (lx) has one more entry than there are groups: those alive at the end of the last.
    `open_age` is where the midpoint reading puts the open group.
    """

    groups: tuple[AgeGroup, ...] = field(repr=False)
    survivors: tuple[Fraction, ...] = field(repr=False)
    person_years: tuple[Fraction, ...] = field(repr=False)
    death_rates: tuple[Fraction, ...] = field(repr=False)
    open_age: Fraction | None = field(default=None, repr=False)

    @property
    def is_table(self) -> bool:
        return True

    @property
    def is_complete(self) -> bool:
        return self.groups[0].age == 0 and self.survivors[-1] == 0

    @property
    def lx(self) -> tuple[Fraction, ...]:
        """The share of births that reaches the start of each group."""
        return self.survivors[:-1]

    @property
    def qx(self) -> tuple[Fraction, ...]:
        """The share of those who enter each group that dies in it; 1 where nobody enters."""
        return tuple(1 - end / start if start else Fraction(1) for start, end in pairwise(self.survivors))

    @property
    def mx(self) -> tuple[Fraction, ...]:
        """Deaths per person-year in each group."""
        return self.death_rates

    @property
    def ex(self) -> tuple[Fraction | None, ...]:
        """Life expectancy at the start of each group. None where nobody enters, or if the table stops short."""
        years = list(accumulate(reversed(self.person_years)))[::-1]
        return tuple(
            x / alive if alive and not self.survivors[-1] else None
            for x, alive in zip(years, self.lx, strict=True)
        )

    def age_groups(self) -> tuple[AgeGroup, ...]:
        return self.groups

    def open_offset(self, reading: Reading) -> Fraction:
        """How far past its start the open group has its mean age."""
        if reading == "midpoint" and self.open_age is not None:
            return self.open_age - self.groups[-1].age
        return self.person_years[-1] / self.survivors[-2] if self.person_years[-1] else OPEN_OFFSET

    @once_per_reading
    def survivorship(self, reading: Reading) -> AgeFunction:
        if reading != "smooth":
            return read(self.groups, self.person_years, reading, self.open_offset(reading))
        pieces = []
        for group, years, left, right in zip(
            self.groups, self.person_years, self.survivors, self.survivors[1:], strict=False
        ):
            if group.width is not None:
                pieces += falling_pieces(group.age, group.width, years / group.width, left, right)
            elif years:
                pieces.append(exponential_tail(group.age, years, years / left))
        return AgeFunction(tuple(pieces))

    @once_per_reading
    def deaths(self, reading: Reading) -> AgeFunction:
        if reading == "smooth":
            return decrement(self.survivorship(reading), self.survivors[0])
        # The book multiplies each group by its death rate, so a printed rate counts as printed.
        totals = [rate * years for rate, years in zip(self.death_rates, self.person_years, strict=True)]
        return read(self.groups, totals, reading, self.open_offset(reading))
