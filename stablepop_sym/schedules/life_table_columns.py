"""Building a life table from whichever columns are known: mx, qx, lx, Lx, with or without ax."""

import itertools
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from stablepop_sym.errors import InputError
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.schedules.groups import AgeGroup, check_groups, check_not_negative
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.readings import checked_open_age

Column: TypeAlias = Sequence[Fraction]

#: Coale and Demeny's rule for females, by group (age, width): ax = level + slope × m0 while m0 < 0.107.
INFANCY: dict[tuple[Any, Any], tuple[Fraction, Fraction, Fraction]] = {
    (0, 1): (Fraction("0.053"), Fraction("2.8"), Fraction("0.35")),
    (1, 4): (Fraction("1.522"), Fraction("-1.518"), Fraction("1.361")),
}
INFANCY_LIMIT = Fraction("0.107")


def years_lived_by_the_dying(
    width: Any, rate: Any, usual: Any, smaller: Callable[[Any, Any], Any] = min
) -> Any:
    """ax where none is given: the usual value, held below 1/mx at high rates so that qx stays below 1."""
    return smaller(usual, width / (1 + width * rate))


def probability_of_dying(width: Any, rate: Any, lived: Any) -> Any:
    """qx from mx and ax."""
    return width * rate / (1 + (width - lived) * rate)


def life_table(
    groups: Sequence[AgeGroup],
    *,
    mx: Column | None = None,
    qx: Column | None = None,
    lx: Column | None = None,
    Lx: Column | None = None,
    ax: Sequence[Fraction | None] | None = None,
    radix: Number = None,
    open_age: Number = None,
    label: str = "the life table",
) -> LifeTable:
    """A life table from exact columns. Lx is kept as given; survivors come from lx, else qx, else mx, else Lx."""
    check_groups(groups, label)
    for name, column in {"mx": mx, "qx": qx, "lx": lx, "Lx": Lx}.items():
        if column is not None:
            check_not_negative(groups, column, name, label)
    builder = _TableBuilder(tuple(groups), mx, qx, ax or [None] * len(groups), label)
    scale = builder.radix(radix, lx, Lx)
    years = None if Lx is None else [x / scale for x in Lx]
    if lx is not None:
        survivors = builder.from_survivors(lx, scale, years)
    elif groups[0].age == 0 and (qx is not None or mx is not None):
        survivors = builder.from_risks()
    elif years is not None:
        survivors = builder.from_person_years(years)
    else:
        raise InputError(
            f"{label} starts at age {plain(groups[0].age)} and has no lx or Lx, so survival to that age is unknown. "
            "Add the younger ages, or an lx or Lx column."
        )
    if years is None:
        years = builder.person_years(survivors)
    else:
        survivors = builder.reconciled(survivors, years)
    falls = [before - after for before, after in itertools.pairwise(survivors)]
    rates = [fall / lived if lived else Fraction(0) for fall, lived in zip(falls, years, strict=True)]
    columns = tuple(survivors), tuple(years), tuple(mx if mx is not None and Lx is not None else rates)
    notes = tuple(dict.fromkeys(builder.notes))
    return LifeTable(
        tuple(groups), *columns, checked_open_age(open_age, groups[-1]), label=label, notes=notes
    )


class _TableBuilder:
    def __init__(
        self,
        groups: tuple[AgeGroup, ...],
        mx: Column | None,
        qx: Column | None,
        ax: Sequence[Fraction | None],
        label: str,
    ) -> None:
        self.groups, self.mx, self.qx, self.ax, self.label = groups, mx, qx, ax, label
        self.widths = [group.width for group in groups if group.width is not None]
        self.is_open = groups[-1].width is None
        self.notes: list[str] = []
        for k, width in enumerate(self.widths):
            if qx is not None and qx[k] > 1:
                raise self.error(k, f"qx is {plain(qx[k])}", "Give probabilities from 0 to 1, not per 1,000.")
            if (lived := ax[k]) is not None and not 0 <= lived <= width:
                raise self.error(
                    k, f"ax is {plain(lived)}", "Give the years lived in the group by those who die in it."
                )

    def error(self, k: int, fault: str, remedy: str) -> InputError:
        return InputError(f"In {self.label}, at age {self.groups[k]}, {fault}. {remedy}")

    def radix(self, given: Number, lx: Column | None, Lx: Column | None) -> Fraction:
        if given is not None:
            radix = exact(given, "The radix")
            if lx is not None and self.groups[0].age == 0 and lx[0] != radix:
                raise self.error(
                    0, f"lx is {plain(lx[0])} but the radix is {plain(radix)}", "Leave the radix out."
                )
        elif lx is not None and self.groups[0].age == 0:
            radix = lx[0]
        elif lx is not None or (Lx is not None and self.widths):
            first = lx[0] if lx is not None else Lx[0] / self.widths[0] if Lx else Fraction(0)
            radix = next((Fraction(10**n) for n in range(30) if first <= 10**n), first)
            self.notes.append(
                f"{self.label}: the radix is taken to be {plain(radix)}. Set another with --radix."
            )
        else:
            radix = Fraction(1)
        if radix <= 0:
            raise InputError(f"In {self.label}, the radix is {plain(radix)}. Give the number born, above 0.")
        return radix

    def usual_ax(self, k: int, rates: Sequence[Fraction]) -> Fraction:
        """Half the width, except in human infancy, when deaths come early."""
        group, first = self.groups[k], self.groups[0]
        human = (
            first.age == 0
            and first.width == 1
            and self.groups[-1].age >= 35
            and len(rates) > 1
            and rates[0] > rates[1]
        )
        if human and (group.age, group.width) in INFANCY:
            self.notes.append(
                f"{self.label}: ax under age 5 follows Coale and Demeny's rule. An ax column overrides it."
            )
            level, slope, high = INFANCY[group.age, group.width]
            return level + slope * rates[0] if rates[0] < INFANCY_LIMIT else high
        return self.widths[k] / 2

    def lived(self, k: int, rates: Sequence[Fraction]) -> Fraction:
        given = self.ax[k]
        # A published ax is rounded, and at the top ages that alone can push qx past 1.
        if given is not None and given * rates[k] <= 1:
            return given
        if given is not None:
            self.notes.append(f"{self.label}: ax is lowered where, with mx, it would make qx exceed 1.")
        usual = self.usual_ax(k, rates) if given is None else given
        return Fraction(years_lived_by_the_dying(self.widths[k], rates[k], usual))

    def from_risks(self) -> list[Fraction]:
        survivors = [Fraction(1)]
        for k, width in enumerate(self.widths):
            if self.qx is not None:
                risk = self.qx[k]
            else:
                rates = self.mx or ()
                risk = probability_of_dying(width, rates[k], self.lived(k, rates))
            survivors.append(survivors[-1] * (1 - risk))
        return [*survivors, Fraction(0)] if self.is_open else survivors

    def from_survivors(self, lx: Column, radix: Fraction, years: Column | None) -> list[Fraction]:
        for k, (before, now) in enumerate(zip([radix, *lx], lx, strict=False)):
            if now > before:
                raise self.error(
                    k,
                    f"survivorship rises from {plain(before)} to {plain(now)}",
                    "lx must never rise: correct the entry.",
                )
        survivors = [x / radix for x in lx]
        if self.is_open or not survivors[-1]:
            return [*survivors, Fraction(0)]
        width = self.widths[-1]
        if self.qx is not None:
            return [*survivors, survivors[-1] * (1 - self.qx[-1])]
        if years is not None and self.mx is None:
            return [
                *survivors,
                max(Fraction(0), min(years[-1] / width, 2 * years[-1] / width - survivors[-1])),
            ]
        rate = self.last_rate(survivors, len(survivors) - 1)
        lived = years_lived_by_the_dying(width, rate, width / 2)
        return [*survivors, survivors[-1] * (1 - probability_of_dying(width, rate, lived))]

    def crude_rates(self, survivors: Column) -> list[Fraction]:
        pairs = zip(self.widths, survivors, survivors[1:], strict=False)
        return [
            2 * (left - right) / (width * (left + right)) if left else Fraction(0)
            for width, left, right in pairs
        ]

    def last_rate(self, survivors: Column, k: int) -> Fraction:
        """The death rate of the last group: as given, or carried on from the two groups before it."""
        if self.mx is not None:
            return self.mx[k]
        if self.is_open and (expectancy := self.ax[k]):
            return 1 / expectancy
        rates = self.crude_rates(survivors)[:k] or [Fraction(0)]
        rise = min(Fraction(2), rates[-1] / rates[-2]) if len(rates) > 1 and rates[-1] > rates[-2] > 0 else 1
        self.notes.append(
            f"{self.label}: the death rate at age {self.groups[k]} is extrapolated from the ages before it, "
            f"as {float(rates[-1] * rise):.4g}. An mx or Lx column overrides it."
        )
        return rates[-1] * rise

    def person_years(self, survivors: Column) -> list[Fraction]:
        years, crude = [], self.crude_rates(survivors)
        for k, width in enumerate(self.widths):
            lived = self.ax[k] if self.mx is None else self.lived(k, self.mx)
            lived = self.usual_ax(k, crude) if lived is None else lived
            years.append(width * survivors[k + 1] + lived * (survivors[k] - survivors[k + 1]))
        if self.is_open:
            rate = self.last_rate(survivors, len(years)) if survivors[-2] else Fraction(1)
            if rate <= 0:
                raise self.error(
                    -1,
                    "the open group has a death rate of 0, so life would never end",
                    "Give it a rate above 0, or a width.",
                )
            years.append(survivors[-2] / rate)
        return years

    def heights(self, years: Column) -> list[Fraction]:
        heights = [x / width for x, width in zip(years, self.widths, strict=False)]
        for k, (before, now) in enumerate(zip([Fraction(1), *heights], heights, strict=False)):
            if now > before:
                fault = f"survivorship (Lx per year, per birth) rises from {plain(before)} to {plain(now)}"
                raise self.error(
                    k,
                    fault,
                    "It must never rise: correct Lx, the width or the radix, or mark the last group open.",
                )
        return heights

    def from_person_years(self, years: Column) -> list[Fraction]:
        heights, widths = self.heights(years), self.widths
        if not heights:
            return [Fraction(1), Fraction(0)]
        inner = [
            (widths[k] * heights[k - 1] + widths[k - 1] * heights[k]) / (widths[k - 1] + widths[k])
            for k in range(1, len(heights))
        ]
        first = (
            Fraction(1)
            if self.groups[0].age == 0
            else min(Fraction(1), 2 * heights[0] - (inner or heights)[0])
        )
        survivors = [first, *inner]
        survivors.append(heights[-1] ** 2 / survivors[-1] if survivors[-1] else Fraction(0))
        # Equal neighbouring heights mean that nobody dies in either group.
        for k, height in enumerate(heights):
            if height == 1 or height in heights[max(k - 1, 0) : k] + heights[k + 1 : k + 2]:
                survivors[k] = survivors[k + 1] = height
        return [*survivors, Fraction(0)] if self.is_open else survivors

    def reconciled(self, survivors: Column, years: Column) -> list[Fraction]:
        """Survivors that lie between the neighbouring mean heights, as rounding may not have left them."""
        heights, fitted = self.heights(years), list(survivors)
        for k in range(len(heights) + 1):
            most, least = (
                heights[k - 1] if k else Fraction(1),
                heights[k] if k < len(heights) else Fraction(0),
            )
            starved = self.is_open and k == len(heights) and years[-1] and not fitted[k]
            if starved or not least <= fitted[k] <= most:
                if max(fitted[k] - most, least - fitted[k]) > Fraction(1, 200):
                    fault = f"Lx does not fit the survivors ({plain(fitted[k])} per birth)"
                    raise self.error(
                        min(k, len(years) - 1), fault, "Put both on one radix, or drop one column."
                    )
                fitted[k] = (most + least) / 2 if k else least
        if self.is_open and years[-1] and not fitted[-2]:
            raise self.error(-1, "Lx is above 0 although nobody is left", "Correct Lx, or drop the row.")
        return fitted
