"""How Lotka's integral answers to a change in each age group.

A reading moves a group's total to other ages, so the derivatives at exact ages cannot just be added up over the curves.
These follow the change through the group totals, as `net_maternity` does.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any

from gmpy2 import mpq

from stablepop_sym.errors import DivergenceError
from stablepop_sym.numeric.exact import Bound, rational, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import PointMass, PolynomialPiece
from stablepop_sym.numeric.precision import Context, Value, convert
from stablepop_sym.population.stable import StablePopulation
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.life_table import LifeTable
from stablepop_sym.schedules.net_maternity import fertile_open_offset, group_totals
from stablepop_sym.schedules.readings import OPEN_OFFSET, falling_pieces, parabola, read
from stablepop_sym.schedules.tables import FertilityTable


def _overlaps(groups: Sequence[AgeGroup], span: AgeGroup) -> list[tuple[int, Fraction, Bound]]:
    """The position of each group that has ages in the span, and those ages."""
    return [
        (k, max(x.age, span.age), min(x.end, span.end))
        for k, x in enumerate(groups)
        if x.age < span.end and span.age < x.end
    ]


def _years_behind(table: LifeTable, row: AgeGroup, cuts: set[Bound]) -> AgeFunction:
    """The years lived in a row, laid over the entries of the life table that they come from.

    Those of a part of a group come from its Lx and from lx at both ends. A change that itself stops inside the group,
    at one of the `cuts`, is more than the table can hold, and is made to the years where they are lived.
    """
    found, step = AgeFunction(), Fraction(1, 10**100)
    for k, lower, upper in _overlaps(table.groups, row):
        group, flat = (
            table.groups[k],
            table.survivorship("step").between(table.groups[k].age, table.groups[k].end),
        )
        if not group.width or upper - lower == group.width or any(group.age < x < group.end for x in cuts):
            found += flat.between(lower, upper)
            continue
        entries = table.person_years[k] / group.width, table.survivors[k], table.survivors[k + 1]
        totals = []
        for changed in (None, 0, 1, 2):
            height, left, right = (x * (1 + step * (j == changed)) for j, x in enumerate(entries))
            # With no deaths the curve is level, and the first few would make it a parabola.
            shape = (group.age, group.width, height, left, right)
            curve = AgeFunction(
                (parabola(*shape),) if len(set(entries)) == 1 else tuple(falling_pieces(*shape))
            )
            totals.append(curve.between(lower, upper).exact_total or Fraction(0))
        own, first, last = ((x - totals[0]) / step for x in totals[1:])
        ends = PointMass(group.age, symbolic(first)), PointMass(group.age + group.width, symbolic(last))
        found += flat.scaled(own and own / table.person_years[k]) + AgeFunction(masses=ends)
    return found


@dataclass(frozen=True, eq=False)
class Slopes:
    """The derivatives of Lotka's integral for one population, at one precision."""

    population: StablePopulation
    ctx: Context
    rate: Value

    def _discounted(self, function: AgeFunction, lower: Bound, upper: Bound) -> Value:
        return function.between(lower, upper).integral(self.ctx, self.rate)

    @cached_property
    def _alive(self) -> AgeFunction:
        """p(a) as it multiplies a law of fertility; beside a table, the curve that splits the years lived."""
        fertility, reading = self.population.fertility, self.population.reading
        if isinstance(fertility, FertilityTable):
            reading = "smooth"
        elif reading == "midpoint" and fertility.maternity(reading).masses:
            reading = "step"
        return self.population.mortality.survivorship(reading)

    def _per_total(self, group: AgeGroup, offset: Fraction = OPEN_OFFSET) -> Value:
        """The integral for a total of 1 in a group that is read on its own."""
        unit = read(
            [group], [Fraction(1)], "midpoint" if self.population.reading == "midpoint" else "step", offset
        )
        return (unit if self.population.mortality.is_table else unit * self._alive).integral(
            self.ctx, self.rate
        )

    def _years(self, group: AgeGroup) -> Value:
        """What a rate is multiplied by to give the total that is read."""
        if self.population.mortality.is_table:
            return self._alive.between(group.age, group.end).integral(self.ctx)
        return convert(self.ctx, group.width)

    def _through_spline(
        self, table: FertilityTable, totals: Sequence[Fraction], offset: Fraction
    ) -> list[Value]:
        """How the closed groups' part of the integral answers to each total, under the smooth reading.

        That reading is linear in the totals between its corners, so a small step in exact arithmetic has no error.
        """
        ctx, is_net = self.ctx, self.population.mortality.is_table
        moments = {}
        for group in filter(lambda x: x.width, table.groups):
            flat = AgeFunction((PolynomialPiece(group.age, group.end, (Fraction(1),)),))
            zeroth, first, second = (flat if is_net else flat * self._alive).moments(ctx, self.rate, 2)
            age = convert(ctx, group.age)
            about_start = zeroth, first - age * zeroth, second - age * (2 * first - age * zeroth)
            moments[mpq(group.age)] = [mpq(rational(x)) for x in about_start]
        # There is one reading for each group, and gmpy2's rationals are ten times as fast as Python's.
        quick: Any = mpq
        groups = [AgeGroup(quick(x.age), x.width and quick(x.width)) for x in table.groups]
        vanishing = is_net or table.groups[-1].width is not None or not table.rates[-1]
        start, step = list(map(quick, totals)), quick(min(filter(None, totals), default=1)) / 10**ctx.dps

        def integral(changed: int | None) -> Any:
            moved = [x + step * (k == changed) for k, x in enumerate(start)]
            pieces: Any = read(groups, moved, "smooth", quick(offset), vanishing=vanishing).pieces
            return sum(
                quick(c) * moment
                for piece in pieces
                for c, moment in zip(piece.coefficients, moments.get(piece.lower, ()), strict=False)
            )

        base = integral(None)
        slopes = [(integral(k) - base) / step for k in range(len(totals))]
        return [ctx.mpf(int(x.numerator)) / int(x.denominator) for x in slopes]

    @cached_property
    def _offset(self) -> Fraction:
        """Where the reading puts the open group of a fertility table."""
        mortality, table = self.population.mortality, self.population.fertility
        if (
            isinstance(mortality, LifeTable)
            and isinstance(table, FertilityTable)
            and not table.groups[-1].width
        ):
            return fertile_open_offset(mortality, table.groups[-1], self.population.reading)
        return OPEN_OFFSET

    @cached_property
    def _spline(self) -> dict[AgeGroup, Value]:
        """The groups that the spline runs through. Births in any other would move its ends, and ρ with them, at a jump."""
        mortality, table = self.population.mortality, self.population.fertility
        if self.population.reading != "smooth" or not isinstance(table, FertilityTable):
            return {}
        lifelong = table.groups[-1].width is None and table.rates[-1]
        if isinstance(mortality, LifeTable):
            totals, lifelong = group_totals(mortality, table), False
        else:
            totals = [rate * (x.width or 0) for x, rate in zip(table.groups, table.rates, strict=True)]
        filled = [k for k, total in enumerate(totals) if total or lifelong]
        pairs = zip(table.groups, self._through_spline(table, totals, self._offset), strict=True)
        return dict(list(pairs)[filled[0] : filled[-1] + 1])

    def _of_row(self, group: AgeGroup, in_table: bool = True) -> Value:
        """The derivative in the rate of one row of the fertility table, or of a row added to it."""
        is_net = self.population.mortality.is_table
        if group.width and group in self._spline:
            return self._years(group) * self._spline[group]
        if group.width is None and is_net and in_table:
            years = self._years(group)
            return years and years * (self._per_total(group, self._offset) + self._spline.get(group, 0))
        if group.width is None or self.population.reading == "smooth":
            return self._discounted(self._alive, group.age, group.end)
        return self._years(group) * self._per_total(group)

    def fertility(self, span: AgeGroup) -> tuple[Value, Value]:
        """The derivatives for an amount added to fertility in the span (None if infinite), and for a proportion."""
        table, ctx = self.population.fertility, self.ctx
        if not isinstance(table, FertilityTable):
            births = self._discounted(self.population.model.net_maternity, span.age, span.end)
            try:
                return self._discounted(self._alive, span.age, span.end), births
            except DivergenceError:
                return None, births
        added, scaled = [], []
        for k, lower, upper in _overlaps(table.groups, span):
            row = table.groups[k]
            try:
                slope = self._of_row(row)
                if slope and (lower, upper) != (row.age, row.end):
                    slope *= self._part_of(row, lower, upper)
            except DivergenceError:
                # Only an open row without births can diverge.
                slope = None if upper == math.inf else self._of_row(groups_from([lower], upper)[0])
            added.append(slope)
            scaled.append(convert(ctx, table.rates[k]) * (slope or 0))
        try:
            added += [self._of_row(row, in_table=False) for row in self._beyond(table, span)]
        except DivergenceError:
            added.append(None)
        return None if any(x is None for x in added) else ctx.fsum(added), ctx.fsum(scaled)

    def _part_of(self, row: AgeGroup, lower: Fraction, upper: Bound) -> Value:
        """The share of a row's women who are of these ages. Where the old outnumber everyone, that of a cohort's."""
        rate = self.rate if row.width or self.rate > convert(self.ctx, self._alive.abscissa) else 0
        part, whole = (
            self._alive.between(*x).integral(self.ctx, rate) for x in ((lower, upper), (row.age, row.end))
        )
        return part / whole

    def _beyond(self, table: FertilityTable, span: AgeGroup) -> list[AgeGroup]:
        """The ages of a span that the table lacks, as rows on the groups of mortality."""
        own = table.groups[0].age, table.groups[-1].end
        cuts = {span.age, *own, *(x.age for x in self.population.mortality.age_groups())}
        rows = groups_from(sorted(Fraction(x) for x in cuts if span.age <= x < span.end), span.end)
        return [row for row in rows if not own[0] <= row.age < own[1]]

    def mortality(self, spans: Sequence[AgeGroup]) -> list[Value]:
        """The derivatives for an amount added to the force of mortality in each of these consecutive spans."""
        population, ctx = self.population, self.ctx
        net, table, fertility = population.model.net_maternity, population.mortality, population.fertility
        if not isinstance(table, LifeTable) or (population.reading == "smooth" and not fertility.is_table):
            return self._lost(net, spans, self.rate)
        # Each row's share of Lotka's integral is laid over the ages whose survivors it is proportional to.
        if isinstance(fertility, FertilityTable):
            rated = zip(fertility.groups, fertility.rates, strict=True)
            shares = {row: convert(ctx, x) * self._of_row(row) for row, x in rated if x}
        else:
            shares = {row: self._discounted(net, row.age, row.end) for row in table.groups}
        births, tail, cuts = AgeFunction(), AgeFunction(), {x for span in spans for x in (span.age, span.end)}
        for row, share in shares.items():
            if not row.width and not fertility.is_table and population.reading == "step":
                tail = net.between(row.age, math.inf)
            elif share:
                stretch = ctx.zero if row.width else self._stretch(table, row, share)
                years = _years_behind(table, row, cuts)
                births += years.scaled(rational((share + stretch) / years.integral(ctx)))
                births += AgeFunction(masses=(PointMass(row.age, symbolic(-rational(stretch))),))
        # A table does not say when in a group its years are lived. They are taken at the middle age, moved by the
        # one small amount at which mortality added at every age comes straight off ρ. `midpoint` does not move them.
        closed, shift = AgeFunction(tuple(x for x in births.pieces if x.upper != math.inf)), ctx.zero
        if population.reading != "midpoint" and closed:
            moment = net.integral(ctx, self.rate, 1) - tail.integral(ctx, self.rate, 1)
            shift = (moment - births.integral(ctx, 0, 1)) / closed.integral(ctx)
        columns = self._lost(births, spans, 0), self._lost(tail, spans, self.rate), spans
        return [
            lost + oldest - shift * closed.between(span.age, span.end).integral(ctx)
            for lost, oldest, span in zip(*columns, strict=True)
        ]

    def _stretch(self, table: LifeTable, row: AgeGroup, share: Value) -> Value:
        """The derivative in the logarithm of an open row's mean length, which mortality in it shortens."""
        ctx, fertility, reading = self.ctx, self.population.fertility, self.population.reading
        if reading == "midpoint" and table.open_age is not None and row == table.groups[-1]:
            return ctx.zero
        births = self.population.model.net_maternity.between(row.age, math.inf)
        total, moment = births.moments(ctx, self.rate, 1)
        # What the row's share has beyond its own births comes from the spline's last knot, which falls as it lengthens.
        stretch = total - share - self.rate * (moment - convert(ctx, row.age) * total)
        if not fertility.is_table:
            rise = self._alive.between(row.age, math.inf) * fertility.maternity(reading).slope
            stretch += convert(ctx, table.open_offset(reading)) * rise.integral(ctx, self.rate)
        return stretch

    def _lost(self, births: AgeFunction, spans: Sequence[AgeGroup], rate: Value) -> list[Value]:
        """A birth is lost in proportion to the years that its mother has spent in the span."""
        ctx, found = self.ctx, []
        later = births.between(spans[-1].end, math.inf).integral(ctx, rate)
        for span in reversed(spans):
            inside, moment = births.between(span.age, span.end).moments(ctx, rate, 1)
            found.append(convert(ctx, span.age) * inside - moment - convert(ctx, span.width or 0) * later)
            later += inside
        return found[::-1]
