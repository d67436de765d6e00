"""Fertility, the living and the dead by age group."""

from dataclasses import dataclass, field, replace
from fractions import Fraction

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PolynomialPiece
from stablepop_sym.schedules.base import AgeDistribution, Fertility, once_per_reading
from stablepop_sym.schedules.groups import AgeGroup, check_groups, check_not_negative
from stablepop_sym.schedules.readings import OPEN_OFFSET, Reading, read


@dataclass(frozen=True, eq=False)
class FertilityTable(Fertility):
    """Daughters per woman-year in each age group. The rate of an open group holds for the rest of life."""

    groups: tuple[AgeGroup, ...] = field(repr=False)
    rates: tuple[Fraction, ...] = field(repr=False)

    def __post_init__(self) -> None:
        check_groups(self.groups, self.label)
        check_not_negative(self.groups, self.rates, "fertility", self.label)
        if not any(self.rates):
            raise InputError(
                f"In {self.label}, there are no births at any age. Give at least one rate above 0."
            )

    @property
    def is_table(self) -> bool:
        return True

    @once_per_reading
    def maternity(self, reading: Reading) -> AgeFunction:
        totals = [rate * (group.width or 0) for group, rate in zip(self.groups, self.rates, strict=True)]
        last, rate = self.groups[-1], self.rates[-1]
        lifelong = (PolynomialPiece(last.age, last.end, (rate,)),) if last.width is None and rate else ()
        return read(self.groups, totals, reading, vanishing=not lifelong) + AgeFunction(lifelong)

    def scaled(self, factor: Fraction) -> "FertilityTable":
        return replace(self, rates=tuple(rate * factor for rate in self.rates))


@dataclass(frozen=True, eq=False)
class CountTable(AgeDistribution):
    """Persons or deaths in each age group. `open_age` is the mean age of the open group."""

    groups: tuple[AgeGroup, ...] = field(repr=False)
    counts: tuple[Fraction, ...] = field(repr=False)
    open_age: Fraction | None = field(default=None, repr=False)

    def __post_init__(self) -> None:
        check_groups(self.groups, self.label)
        check_not_negative(self.groups, self.counts, "the count", self.label)
        if not any(self.counts):
            raise InputError(f"In {self.label}, every count is 0. Give at least one above 0.")

    @property
    def is_table(self) -> bool:
        return True

    @property
    def open_offset(self) -> Fraction:
        """How far past its start the open group has its mean age."""
        return OPEN_OFFSET if self.open_age is None else self.open_age - self.groups[-1].age

    @once_per_reading
    def density(self, reading: Reading) -> AgeFunction:
        return read(self.groups, self.counts, reading, self.open_offset)
