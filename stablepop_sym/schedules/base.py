"""What every schedule offers, whether it is a law or a table."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import wraps
from typing import Any, TypeVar, cast

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.result import Result
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading

#: Boys born per girl, unless the user says otherwise.
SEX_RATIO = Fraction(21, 20)

Curve = TypeVar("Curve", bound=Callable[[Any, Reading], AgeFunction])


def once_per_reading(method: Curve) -> Curve:
    """Decorates a method of a schedule, whose curve is then made once under each reading."""

    @wraps(method)
    def kept(self: "Schedule", reading: Reading) -> AgeFunction:
        if (method, reading) not in self._cache:
            self._cache[method, reading] = method(self, reading)
        return self._cache[method, reading]

    return cast(Curve, kept)


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule(Result):
    """Something known at each age. `label` says where it came from, and `notes` what was inferred."""

    label: str = "the schedule"
    notes: tuple[str, ...] = field(default=(), repr=False)
    _cache: dict[object, AgeFunction] = field(default_factory=dict, init=False, repr=False)

    @property
    def is_table(self) -> bool:
        """Whether the reading of grouped data applies to it."""
        return False


@dataclass(frozen=True, eq=False, kw_only=True)
class Mortality(Schedule, ABC):
    """A life table or a law of mortality. `males` is the matching schedule of males, where one is known."""

    males: "Mortality | None" = field(default=None, repr=False)

    @abstractmethod
    def survivorship(self, reading: Reading) -> AgeFunction:
        """p(a)."""

    @abstractmethod
    def deaths(self, reading: Reading) -> AgeFunction:
        """p(a) q(a), the ages at death in a cohort."""

    @abstractmethod
    def age_groups(self) -> tuple[AgeGroup, ...]:
        """The groups in which age distributions are shown."""

    def survivors_at(self, age: Fraction) -> sympy.Expr:
        """The share alive at an exact age."""
        return self.survivorship("smooth").exact_value(age)

    @property
    def is_complete(self) -> bool:
        """Whether it covers the whole of life."""
        return True


@dataclass(frozen=True, eq=False, kw_only=True)
class Fertility(Schedule, ABC):
    """A table or a law of fertility, in daughters per woman-year. `sex_ratio` sons are born with each daughter."""

    sex_ratio: Fraction = field(default=SEX_RATIO, repr=False)

    @abstractmethod
    def maternity(self, reading: Reading) -> AgeFunction:
        """φ(a)."""

    @abstractmethod
    def scaled(self, factor: Fraction) -> "Fertility":
        """The same age pattern at `factor` times the level."""


class AgeDistribution(Schedule, ABC):
    """The living or the dead by age, as counts or as shares."""

    @abstractmethod
    def density(self, reading: Reading) -> AgeFunction:
        """Persons per year of age, on the scale given."""


def checked_sex_ratio(sex_ratio: Number, fertility: Fertility | None = None) -> Fraction:
    """Boys born per girl, refusing the common slip of giving it per 100. The default gives way to that of `fertility`."""
    # By identity, so that a caller's own 1.05 still wins.
    if sex_ratio is SEX_RATIO and fertility is not None:
        return fertility.sex_ratio
    ratio = exact(sex_ratio, "The sex ratio")
    if not 0 <= ratio <= 20:
        raise InputError(
            f"The sex ratio is {plain(ratio)}. Give boys per girl, such as 1.05, not per 100 girls."
        )
    return ratio


_KINDS: dict[type, tuple[str, str]] = {
    Mortality: ("a schedule of mortality", "mortality"),
    Fertility: ("a schedule of fertility", "fertility"),
    AgeDistribution: ("an age distribution", "age_distribution"),
}


def check_schedule(value: object, kind: type) -> None:
    """Refuse an argument that is not this kind of schedule, and name the function that makes one."""
    if not isinstance(value, kind):
        what, maker = _KINDS[kind]
        raise InputError(f"{value!r} is not {what}. Make one with {maker}(...).")
