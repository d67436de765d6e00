"""The family F(r) for a census in age groups (chapter IV, first example).

A census gives b·Lx for each group, and so b·p(x) at each boundary, but not the birth rate b itself. One more fact
about infancy must settle that, or an assumption.
"""

import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

import sympy

from stablepop_sym.errors import InputError
from stablepop_sym.families.base import Ceiling, Edge, groups_of, growth_ceiling, solved_for
from stablepop_sym.families.grouped import GroupedFamily, GroupedMember, middle_ages
from stablepop_sym.families.known_census import ceiling_edge
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import known_census as iv
from stablepop_sym.formulae.catalogue.life_table_rules import (
    RADIX,
    USUAL_INFANT_WEIGHT,
    L_children,
    L_infants,
    group_width,
    infant_weight,
)
from stablepop_sym.formulae.catalogue.semi_malthusian import current_rate, known_age
from stablepop_sym.formulae.evaluator import Evaluator
from stablepop_sym.numeric.crossings import zero_near
from stablepop_sym.numeric.exact import exact, plain, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, confirm, context, convert
from stablepop_sym.population.given import Index
from stablepop_sym.schedules.base import Fertility
from stablepop_sym.schedules.book_rules import CHILDREN, INFANTS, OLDEST
from stablepop_sym.schedules.groups import AgeGroup
from stablepop_sym.schedules.readings import Reading
from stablepop_sym.schedules.tables import CountTable

UNDER_FIVE = AgeGroup(Fraction(0), Fraction(5))
#: The values of λ and of infant mortality that the book finds in human populations.
WEIGHTS = tuple(Fraction(k, 10) for k in (6, 7, 8, 9))
_USUAL_WEIGHT = exact(USUAL_INFANT_WEIGHT)
INFANT_RISKS = tuple(Fraction(k, 100) for k in (1, 5, 10, 20, 30, 40, 50))

#: b·p(1) and b·p(5), which the census gives.
_AT_ONE, _AT_FIVE = sympy.Dummy("at_one"), sympy.Dummy("at_five")
_SURVIVORS = sympy.Dummy("survivors")
_PER_HEAD = (s.p(1), _AT_ONE / s.b), (s.p(5), _AT_FIVE / s.b)

Method = Literal["person-years", "survival-ratios"]


@dataclass(frozen=True)
class Infancy:
    """What settles the birth rate: the rate itself, or infant mortality, or else λ alone."""

    birth_rate: Fraction | None = None
    infant_mortality: Fraction | None = None
    weight: Fraction = _USUAL_WEIGHT
    #: Where ages 0-4 are one group, the share of its deaths that fall under age 1; about that of model level 60.
    infant_share: Fraction = Fraction(7, 10)


@dataclass(frozen=True, eq=False)
class KnownCensusInGroups(GroupedFamily):
    """`method` is the book's first way to a life table (table IV.2) or its second (tables IV.5 and IV.9)."""

    letter = "F"
    census: CountTable
    reading: Reading
    method: Method = "person-years"
    infancy: Infancy = Infancy()
    #: By digits. Other assumptions about infancy share them.
    known_edges: dict[int, Edge] = field(default_factory=dict, init=False, repr=False)

    def __post_init__(self) -> None:
        label = self.census.label
        for group, count in zip(self.groups, self.census.counts, strict=True):
            if not count:
                raise InputError(
                    f"{label} has nobody at age {group} and some who are older, so survivorship would rise at any rate "
                    "of growth. Join the ages into wider groups, with --group-width."
                )
        if len(self.widths) < self.first_even + 2:
            raise InputError(
                f"{label} has too few age groups for a life table. Give at least {self.first_even + 3}."
            )
        risk = self.infancy.infant_mortality
        if risk is not None and (risk >= 1 or not self.has_infancy):
            raise InputError(
                f"Infant mortality {plain(risk)} cannot be used with {label}. Give one below 1, and a census whose "
                "first group is 0 or 0-4; or give birth-rate."
            )
        if self.infancy.birth_rate == 0:
            raise InputError("The value of birth-rate is 0. Give one above 0.")

    @property
    def schedule(self) -> CountTable:
        return self.census

    @property
    def density(self) -> AgeFunction:
        """It sets only the time scale, which should not depend on the reading."""
        return self.census.density("midpoint")

    @cached_property
    def widths(self) -> list[Fraction]:
        return [group.width for group in self.groups if group.width is not None]

    @cached_property
    def shares(self) -> list[Fraction]:
        total = sum(self.census.counts)
        return [count / total for count in self.census.counts]

    @property
    def has_infancy(self) -> bool:
        """Whether the first group is one for which the book has a rule."""
        return self.groups[0] in (INFANTS, UNDER_FIVE)

    @property
    def first_even(self) -> int:
        """The first group over which deaths can be taken to be spread evenly."""
        return 2 if self.groups[:2] == (INFANTS, CHILDREN) else 1 if self.has_infancy else 0

    def _years(self, ctx: Context, rate: Value, k: int) -> Value:
        """b·Lx of one group."""
        part = self.census.density(self.reading).between(self.groups[k].age, self.groups[k].end)
        return part.integral(ctx, -rate) / convert(ctx, self.census.counts[k] / self.shares[k])

    def at(self, ctx: Context, rate: Value) -> "_GroupedCensusMember":
        years = [self._years(ctx, rate, k) for k in range(len(self.groups))]
        knots, smoothed = self._knots(ctx, years)
        values = Evaluator(
            ctx,
            {
                # The years already hold the factor e^{ra}.
                s.r: 0,
                iv.C_infants: years[0],
                iv.C_under_five: years[0],
                _AT_ONE: knots[1],
                _AT_FIVE: knots[1],
                infant_weight: self.infancy.weight,
            },
        )
        knots[0] = births = self._birth_rate(values, years[0], knots[1])
        alive, lived = [x / births for x in knots], [x / births for x in years]
        if self.method == "survival-ratios" and self.first_even == 2:
            given = values.at({L_infants: lived[0], L_children: lived[1]})
            alive[1] = given(solved_for("years-lived-in-infancy", _AT_ONE, (s.p(1), _AT_ONE)))
            ends = (s.p(1), _AT_ONE), (s.p(5), _AT_FIVE)
            alive[2] = given.at({_AT_ONE: alive[1]})(solved_for("years-lived-in-childhood", _AT_FIVE, *ends))
        if self.groups[-1].width is None:
            alive[-2] = self._reaching_open_group(ctx, alive[-3], lived)
        shares = [convert(ctx, share) for share in self.shares]
        return _GroupedCensusMember(
            ctx, rate, self.census, births, alive, lived, shares, self, values, smoothed
        )

    def _knots(self, ctx: Context, years: Sequence[Value]) -> tuple[list[Value], bool]:
        """b·p at the boundaries, where the census gives it, and whether any had to be held down."""
        widths, first = [convert(ctx, width) for width in self.widths], self.first_even
        heights = [x / width for x, width in zip(years, widths, strict=False)]
        knots = [ctx.zero] * (len(years) + 1)
        for k in range(first + 1, len(heights)):
            knots[k] = (widths[k] * heights[k - 1] + widths[k - 1] * heights[k]) / (widths[k - 1] + widths[k])
        smoothed = False
        for k in range(first, 0, -1):
            if k == first:
                knot = 2 * heights[k] - knots[k + 1]
            else:
                rule = solved_for("years-lived-in-childhood", _AT_ONE, (s.p(1), _AT_ONE), (s.p(5), _AT_FIVE))
                knot = Evaluator(ctx, {L_children: years[1], _AT_FIVE: knots[2]})(rule)
            smoothed |= bool(knot > heights[k - 1] * (1 + 1000 * ctx.eps))
            knots[k] = min(knot, heights[k - 1])
        return knots, smoothed

    def _birth_rate(self, values: Evaluator, first_years: Value, first_knot: Value) -> Value:
        infancy, ctx = self.infancy, values.ctx
        if infancy.birth_rate is not None:
            return convert(ctx, infancy.birth_rate)
        if not self.has_infancy:
            return 2 * first_years / convert(ctx, self.widths[0]) - first_knot
        if self.groups[0] == INFANTS:
            if infancy.infant_mortality is not None:
                return first_knot / convert(ctx, 1 - infancy.infant_mortality)
            return values(solved_for("IV.2", s.b, *_PER_HEAD))
        if infancy.infant_mortality is not None:
            return values.at({iv.q0: infancy.infant_mortality})(solved_for("IV.4", s.b, *_PER_HEAD))
        risk = symbolic(infancy.infant_share) * (1 - s.p(5))
        return values(solved_for("IV.4", s.b, (iv.q0, risk), *_PER_HEAD))

    def _reaching_open_group(self, ctx: Context, before: Value, lived: Sequence[Value]) -> Value:
        """The survivors at the start of the open group, from those at the start of the group before it."""
        height = lived[-2] / convert(ctx, self.widths[-1])
        if self.groups[-1] != OLDEST:
            return height**2 / before
        if self.method == "survival-ratios" and self.groups[0] == UNDER_FIVE:
            return min(height, (height + lived[-1] / 5) / 2)
        # `years-lived-at-oldest-ages` has the form l ln l = y, whose solution is y / W(y).
        scaled = RADIX * lived[-1] * ctx.log(10)
        return min(height, scaled / ctx.lambertw(scaled).real / RADIX)

    def _level_rate(self, k: int, ctx: Context) -> Value:
        """The rate at which group k has as many survivors as the group before it, or as were born."""
        middles = [Fraction(0), *middle_ages(self.census)]

        def log_height(j: int, rate: Value) -> Value:
            if j < 0:
                return ctx.log(convert(ctx, self.infancy.birth_rate))
            return ctx.log(self._years(ctx, rate, j) / convert(ctx, self.widths[j]))

        def rise(rate: Value) -> Value:
            return log_height(k, rate) - log_height(k - 1, rate)

        # The rise is a straight line in r under the midpoint reading, and very nearly one under the others.
        slope = convert(ctx, middles[k + 1] - middles[k])
        guess = -rise(ctx.zero) / slope
        if abs(guess) * slope < ctx.mpf(10) ** (3 - ctx.dps):
            return guess
        complaint = (
            f"The ceiling that the group {self.groups[k]} sets did not settle. Use the midpoint reading."
        )
        return zero_near(ctx, rise, guess, 10 * ctx.eps * (abs(guess) + 1 / slope), complaint)

    def _ceiling_at(self, ctx: Context) -> Value:
        """Between two groups, the age distribution falls at the rate that would make survivorship level."""
        return growth_ceiling(ctx, self._level_rate(self._binding, ctx))

    @cached_property
    def _binding(self) -> int:
        later = range(0 if self.infancy.birth_rate else 1, len(self.widths))
        return min(later, key=lambda k: float(self._level_rate(k, context(20))))

    def ceiling(self, digits: int) -> Ceiling:
        k, middles = self._binding, [Fraction(0), *middle_ages(self.census)]
        rate = confirm(self._ceiling_at, digits, "The ceiling on the growth rate")
        start, young = (
            (f"age {plain(middles[k])}", f"groups {self.groups[k - 1]} and") if k else ("birth", "group")
        )
        where = f"from {start} to age {plain(middles[k + 1])} ({young} {self.groups[k]})"
        return Ceiling(rate, middles[k], middles[k + 1], where)

    def edges(self, digits: int) -> tuple[Edge | None, Edge | None]:
        if digits not in self.known_edges:
            edge = ceiling_edge(self._ceiling_at, self.ceiling(digits), digits)
            if (tail := -self.census.density(self.reading).abscissa) <= edge.rate:
                why = f"at or above r = {plain(tail)} nobody would die in the open group {self.groups[-1]}"
                edge = Edge(Fraction(tail) * (1 - Fraction(1, 10**6)), why, Fraction(tail))
            self.known_edges[digits] = edge
        return None, self.known_edges[digits]

    def inner_fault(self, rate: Value, digits: int) -> str | None:
        ctx = context(digits + 20)
        member = self.at(ctx, ctx.convert(rate))
        steps = [(group.age, x) for group, x in zip(self.groups, member.alive, strict=False)]
        steps.insert(1, (self.widths[0] / 2, member.lived[0] / convert(ctx, self.widths[0])))
        if self.groups[0] == UNDER_FIVE and self.infancy.infant_mortality is not None:
            steps[1] = (Fraction(1), convert(ctx, 1 - self.infancy.infant_mortality))
        for (age, alive), (later, more) in itertools.pairwise(steps):
            if more > alive * (1 + ctx.mpf(10) ** -(digits + 5)):
                return (
                    f"with b = {float(member.birth_rate):.6g}, survivorship would rise from age {plain(age)} to age "
                    f"{plain(later)}"
                )
        return None

    def assuming(self, infancy: Infancy) -> "KnownCensusInGroups":
        other = replace(self, infancy=infancy)
        if infancy.birth_rate == self.infancy.birth_rate:
            other.known_edges.update(self.known_edges)
        return other

    @property
    def extremes(self) -> tuple[Infancy, ...]:
        """The ends of what the book allows for infancy, as far as the user has left it open."""
        given = self.infancy
        if given.birth_rate is not None or not self.has_infancy:
            return ()
        if given.infant_mortality is None and self.groups[0] == UNDER_FIVE:
            lowest, highest = (Infancy(None, INFANT_RISKS[k], WEIGHTS[k]) for k in (0, -1))
            # Infant mortality can be no higher than mortality under age 5, which may stop it short of the book's limit.
            return lowest, highest, Infancy(None, None, WEIGHTS[-1], Fraction(1))
        if given.infant_mortality is None or self.groups[0] == UNDER_FIVE:
            return replace(given, weight=WEIGHTS[0]), replace(given, weight=WEIGHTS[-1])
        return ()

    def compatible_births(self, ctx: Context, rate: Value) -> list[tuple[Fraction, Value, Value]]:
        """λ, infant mortality and the birth rate that go together (tables IV.1, IV.4 and IV.8)."""
        if not self.has_infancy:
            return []
        if self.groups[0] == INFANTS:
            cases = [Infancy(weight=weight) for weight in WEIGHTS]
        else:
            ends = WEIGHTS[0], WEIGHTS[-1]
            cases = [Infancy(None, risk, weight) for weight in ends for risk in INFANT_RISKS]
            cases += [replace(self.infancy, weight=weight) for weight in ends if self.infancy.birth_rate]
        members = [replace(self, infancy=case, method="person-years").at(ctx, rate) for case in cases]
        return [
            (case.weight, x.infant_mortality, x.birth_rate) for case, x in zip(cases, members, strict=True)
        ]

    def book_formula(self, index: Index | Fertility) -> str | None:
        """The formula by which the book gets r from this index, where the reading and the groups suit it."""
        if isinstance(index, Fertility) or self.reading != "midpoint":
            return None
        if index.name == "survivorship":
            middles = middle_ages(self.census)[self.first_even : len(self.widths)]
            return "V.4" if middles[0] <= (index.age or 0) <= middles[-1] else None
        one_share = index.name == "deaths" and len(index.ages) == 1 and not index.base
        if not (one_share or (index.name in ("death-rate", "mean-death-rate") and index.ages)):
            return None
        ends = {group.end for group in self.groups if group.width} | {Fraction(0)}
        if all(
            x.width and {x.age - x.width, x.end + x.width} <= ends and x in self.groups
            for x in groups_of(index)
        ):
            return "IV.5" if one_share else "growth-from-group-death-rate"
        return None


@dataclass(eq=False)
class _GroupedCensusMember(GroupedMember):
    family: KnownCensusInGroups
    values: Evaluator
    #: Whether survivorship in childhood had to be held down to keep it from rising.
    smoothed: bool

    @property
    def infant_mortality(self) -> Value:
        if self.table.groups[0] == INFANTS:
            return 1 - self.alive[1]
        if (risk := self.family.infancy.infant_mortality) is not None:
            return convert(self.ctx, risk)
        return self.values.at({s.b: self.birth_rate})(solved_for("IV.4", iv.q0, *_PER_HEAD))

    def measure(self, index: Index | Fertility) -> Value:
        if index == Index("infant-mortality") and self.family.has_infancy:
            return self.infant_mortality
        name = self.family.book_formula(index)
        if name is None or isinstance(index, Fertility):
            return super().measure(index)
        values = Evaluator(self.ctx, {s.r: self.rate, s.b: self.birth_rate})
        if index.age is not None:
            living = self._between_middle_ages(index.age)
            at_age = {known_age: index.age, s.C(known_age): living, current_rate(s.t): self.rate}
            return values.at(at_age)(solved_for(name, _SURVIVORS, (s.p(known_age), _SURVIVORS)))
        rule, found = solved_for(name, iv.d_group if name == "IV.5" else iv.m_group), []
        for group in groups_of(index):
            width = group.width or Fraction(0)
            shares = (self.living(AgeGroup(group.age + k * width, width)) for k in (-1, 0, 1))
            given = dict(zip((iv.C_before, iv.C_group, iv.C_after), shares, strict=True))
            found.append(values.at({**given, group_width: width})(rule))
        return self.ctx.fsum(found) / len(found)

    def _between_middle_ages(self, age: Fraction) -> Fraction:
        family = self.family
        points = [
            (x, share / width)
            for x, share, width in zip(middle_ages(self.table), family.shares, family.widths, strict=False)
        ]
        (left, before), (right, after) = next(
            pair for pair in itertools.pairwise(points) if age <= pair[1][0]
        )
        return before + (after - before) * (age - left) / (right - left)
