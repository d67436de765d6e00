"""Projection by age groups and steps of the same length, as in table III.1."""

import bisect
import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cache, cached_property, partial
from typing import Any

import numpy as np
import sympy

from stablepop_sym import limits
from stablepop_sym.errors import CheckError, DivergenceError, InputError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import convergence as book
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.crossings import bracketed
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, confirm, context, convert, memo
from stablepop_sym.population.malthusian import AgeShare
from stablepop_sym.progress import advance
from stablepop_sym.projection.result import (
    SEARCHES,
    AgeCount,
    Bounds,
    Projection,
    Settling,
    Stop,
    Year,
    dissimilarity_term,
    settled,
)
from stablepop_sym.projection.start import Start
from stablepop_sym.projection.waves import chopped
from stablepop_sym.result import Stored
from stablepop_sym.schedules.base import SEX_RATIO, Mortality, check_schedule
from stablepop_sym.schedules.groups import AgeGroup, groups_from
from stablepop_sym.schedules.readings import Reading

_LONGEST_STEP = 50
_SEARCH_DIGITS = 25
_NOW, _LEFT, _HELD = sympy.Dummy(), sympy.Dummy(), sympy.Dummy()
_ARGUMENTS = (book.step, book.newborn, _NOW, _LEFT, book.yearly_births)


@cache
def _of_step(name: str) -> sympy.Expr:
    """A formula of one step, in `_ARGUMENTS`."""
    expr: sympy.Expr = formula(name).value.xreplace({s.N(s.t): _NOW, book.survivors(s.t): _LEFT})
    return expr


@cache
def _births_holding(name: str) -> sympy.Tuple:
    """The numerator and the denominator of the births that give a rate the value `_HELD`."""
    excess = sympy.expand(sympy.numer(sympy.together(_of_step(f"step-{name}") - _HELD)))
    above, below = -excess.coeff(book.yearly_births, 0), excess.coeff(book.yearly_births, 1)
    if sympy.cancel(_of_step(f"step-{name}").xreplace({book.yearly_births: above / below}) - _HELD) != 0:
        raise CheckError(f"The births found from the formula step-{name} do not give the rate that is held.")
    return sympy.Tuple(above, below)


@dataclass(frozen=True, eq=False)
class OneSex:
    """The census of one sex, and its mortality at rising times, of which the first is 0."""

    start: Start
    mortality: tuple[tuple[Fraction, Mortality], ...]


@dataclass(frozen=True)
class _State:
    """The population at the start of a step, and the births per year in that step."""

    women: list[Value]
    males: list[Value] | None
    survival: list[Value]
    survivors: Value
    births: Value | None


@dataclass(frozen=True, eq=False)
class Steps(Stored):
    """A projection by steps. Births come from the women's fertility, or are those that keep a `held` rate at its value."""

    women: OneSex
    step: int
    digits: int
    held: tuple[str, Fraction] | None = None
    males: OneSex | None = None
    sex_ratio: Fraction = SEX_RATIO

    def __post_init__(self) -> None:
        limits.within("The step, in years,", self.step, 1, _LONGEST_STEP)
        for table in self._life_tables:
            if not table.is_complete:
                raise InputError(
                    f"{table.label} does not cover the whole of life, as a projection by steps needs. Extend it."
                )

    @property
    def _life_tables(self) -> list[Mortality]:
        return [table for sex in (self.women, self.males) if sex for _, table in sex.mortality]

    @property
    def _reading(self) -> Reading | None:
        start = self.women.start
        return start.reading if any(x.is_table for x in self._life_tables) else start.named_reading

    @property
    def _notes(self) -> tuple[str, ...]:
        sources: list[Mortality | Start] = [
            *self._life_tables,
            *(sex.start for sex in (self.women, self.males) if sex),
        ]
        return tuple(dict.fromkeys(note for source in sources for note in source.notes))

    @cached_property
    def groups(self) -> tuple[AgeGroup, ...]:
        last = self.women.start.mortality.age_groups()[-1]
        count = last.age // self.step if last.width is None else math.ceil(last.end / self.step)
        if (kernel := self.women.start.kernel) and kernel.breaks[-1] != math.inf:
            count = max(count, math.ceil(kernel.breaks[-1] / self.step))
        limits.within("The number of age groups of one step's width", max(1, count), 1, limits.AGE_GROUPS)
        return groups_from([Fraction(k * self.step) for k in range(max(1, count) + 1)])

    def _totals(self, ctx: Context, function: AgeFunction) -> list[Value]:
        """The integral over each group. That of the open one is infinite where the old hardly die."""
        known = memo(ctx, self)
        if function not in known:
            totals = []
            for group in self.groups:
                try:
                    totals.append(function.between(group.age, group.end).integral(ctx))
                except DivergenceError:
                    totals.append(ctx.inf)
            known[function] = totals
        found: list[Value] = known[function]
        return found

    def _survival(self, ctx: Context, sex: OneSex, time: Fraction) -> list[Value]:
        """The survival of the newborn, then of each group. The last two groups are pooled, and share a ratio."""

        def ratios(table: Mortality) -> list[Value]:
            known = memo(ctx, self)
            if table not in known:
                *years, last, old = self._totals(ctx, table.survivorship(sex.start.reading))
                pairs = zip(
                    [self.step, *years, last + old, last + old], [*years, last, old, old], strict=True
                )
                known[table] = [
                    after and (ctx.one if after == ctx.inf else after / before) for before, after in pairs
                ]
            found: list[Value] = known[table]
            return found

        index = bisect.bisect_right([when for when, _ in sex.mortality], time)
        if index == len(sex.mortality):
            return ratios(sex.mortality[-1][1])
        (first, early), (last, late) = sex.mortality[index - 1 : index + 1]
        way = convert(ctx, (time - first) / (last - first))
        # The force of mortality at each age moves in a straight line from one table to the next.
        return [x ** (1 - way) * y**way for x, y in zip(ratios(early), ratios(late), strict=True)]

    def _fertility(self, ctx: Context) -> list[Value] | None:
        """Daughters per woman-year in each group. A held birth rate is the same fertility at every age."""
        start = self.women.start
        if start.kernel is None:
            return (
                [convert(ctx, self.held[1])] * len(self.groups)
                if self.held and self.held[0] == "birth-rate"
                else None
            )
        years = self._totals(ctx, start.mortality.survivorship(start.reading))
        if (daughters := self._totals(ctx, start.kernel))[-1] == ctx.inf:
            raise InputError(
                "A projection by steps needs a finite net reproduction rate. Give fertility a last age."
            )
        return [x and x / lived for x, lived in zip(daughters, years, strict=True)]

    def _states(self, ctx: Context, count: int) -> Iterator[_State]:
        """The first `count` steps. One whose births would be negative has none, and is the last."""

        def census(sex: OneSex) -> list[Value]:
            return self._totals(ctx, sex.start.cohorts(ctx, ctx.zero).women)

        def aged(people: list[Value], survival: list[Value]) -> list[Value]:
            *younger, last, old = (x * ratio for x, ratio in zip(people, survival[1:], strict=True))
            return [*younger, last + old]

        women, males, fertility = (
            census(self.women),
            census(self.males) if self.males else None,
            self._fertility(ctx),
        )
        for index in range(count):
            middle = self.step * (index + Fraction(1, 2))
            survival = self._survival(ctx, self.women, middle)
            older = aged(women, survival)
            survivors, born = ctx.fsum(older), self.step * survival[0]
            if self.held:
                solved = for_mpmath(ctx, (*_ARGUMENTS[:-1], _HELD), _births_holding(self.held[0]))
                above, below = solved(self.step, survival[0], ctx.fsum(women), survivors, self.held[1])
            else:
                assert fertility is not None
                # Births are the mean of those to the opening and the closing population, the newborn included.
                above = ctx.fdot(fertility, women) + ctx.fdot(fertility[1:], older)
                below = 2 - fertility[0] * born
            # A rate held just on one of its bounds leaves only rounding in one of the two.
            above, below = chopped(ctx, above, survivors if self.held else 0), chopped(ctx, below, 1)
            births = above / below if below and above / below >= 0 else None
            yield _State(women, males, survival, survivors, births)
            if births is None:
                return
            women = [births * born, *older]
            if self.males and males:
                survival = self._survival(ctx, self.males, middle)
                males = [
                    births * convert(ctx, self.sex_ratio) * self.step * survival[0],
                    *aged(males, survival),
                ]

    def _stable(self, ctx: Context, survival: list[Value]) -> list[Value] | None:
        """The age distribution that these ratios would keep for ever."""
        pooled, fertility = survival[-1], self._fertility(ctx)

        def ages(factor: Value) -> list[Value]:
            people = [ctx.one]
            for ratio in survival[1:-2]:
                people.append(people[-1] * ratio / factor)
            return [*people, pooled and people[-1] * pooled / (factor - pooled)]

        def excess(room: Value) -> Value:
            factor = pooled + ctx.exp(room)
            return ctx.log(ctx.fdot(fertility, ages(factor)) * (1 + 1 / factor) * self.step * survival[0] / 2)

        if fertility is not None:
            low, high = -1, 1
            # Any nearer to the ratio of the open group, the factor would be lost in its rounding.
            while excess(low) <= 0 and low > -32:
                low, high = 2 * low, low
            while excess(high) >= 0 and high < 64:
                low, high = high, 2 * high
            if excess(low) <= 0 or excess(high) >= 0:
                return None
            factor = pooled + ctx.exp(bracketed(ctx, excess, ctx.mpf(low), ctx.mpf(high), 64 * ctx.eps))
        elif self.held and self.held[0] == "growth-rate" and abs(half := self.held[1] * self.step / 2) < 1:
            factor = convert(ctx, (1 + half) / (1 - half))
        else:
            return None
        if factor <= pooled:
            return None
        total = ctx.fsum(people := ages(factor))
        return [x / total for x in people]

    def _rate(self, ctx: Context, name: str, state: _State) -> Value:
        arguments = self.step, state.survival[0], ctx.fsum(state.women), state.survivors, state.births or 0
        return for_mpmath(ctx, _ARGUMENTS, _of_step(name))(*arguments)

    def _bounds(self, ctx: Context, state: _State) -> dict[str, list[Value]]:
        idle = self._rate(ctx, "III.Abis", state)
        return {
            "birth_rate": [ctx.zero, self._rate(ctx, "III.A", state)],
            "death_rate": sorted([idle, self._rate(ctx, "death-rate-bound", state)]),
            "growth_rate": [-idle, self._rate(ctx, "growth-rate-bound", state)],
        }

    def bounds(self) -> Bounds:
        """System III.A for the first step."""
        found = confirm(lambda ctx: self._bounds(ctx, next(self._states(ctx, 1))), self.digits, "The bounds")
        return Bounds(self.step, **found, reading=self._reading, notes=self._notes)

    def _row(self, ctx: Context, state: _State, stable: list[Value] | None) -> dict[str, Value]:
        def kept(value: Value) -> Value:
            """A rate or a distance that has all but vanished is 0, and not a string of digits from rounding."""
            return value if abs(value) > ctx.mpf(10) ** -(self.digits + 5) else ctx.zero

        assert state.births is not None
        everyone = ctx.fsum(state.women)
        dying = chopped(ctx, 1 - state.survivors / everyone, 1) * everyone if everyone else 0
        row = {
            "births": state.births,
            "population": everyone,
            "deaths": dying / self.step + state.births * chopped(ctx, 1 - state.survival[0], 1),
        }
        if everyone:
            row["birth_rate"] = self._rate(ctx, "step-birth-rate", state)
            row["death_rate"] = self._rate(ctx, "step-death-rate", state) if row["deaths"] else ctx.zero
            row["growth_rate"] = kept(self._rate(ctx, "step-growth-rate", state))
        if everyone and self.held:
            row["death_rate_without_births"] = self._rate(ctx, "III.Abis", state) if dying else ctx.zero
        if everyone and stable:
            row["distance"] = kept(
                ctx.fsum(map(dissimilarity_term(), (x / everyone for x in state.women), stable))
            )
        if state.males:
            row |= {
                "males": ctx.fsum(state.males),
                "male_births": state.births * convert(ctx, self.sex_ratio),
            }
        return row

    def with_limits(self, ctx: Context, count: int) -> Iterator[tuple[_State, list[Value] | None]]:
        """Each step, with the stable age distribution of its own mortality."""
        survival, stable = None, None
        for state in self._states(ctx, count):
            if state.survival is not survival:
                survival, stable = state.survival, self._stable(ctx, state.survival)
            yield state, stable

    def _run(self, ctx: Context, count: int) -> tuple[Any, ...]:
        rows: list[dict[str, Value]] = []
        for state, stable in self.with_limits(ctx, count):
            if state.births is None:
                return rows, self._bounds(ctx, state), None
            rows.append(self._row(ctx, state, stable))
            advance("Projecting", len(rows), count)
        return rows, None, self._stable(ctx, self._survival(ctx, self.women, self.women.mortality[-1][0]))

    def _settling(self, within: Fraction) -> Settling | None:
        """The search runs on past the rows, and without the males."""
        steps = replace(self, males=None).with_limits(context(_SEARCH_DIGITS), SEARCHES[-1] // self.step + 1)
        distances: list[float] = []

        def distances_to(horizon: int) -> list[float] | None:
            for state, stable in itertools.islice(steps, horizon // self.step + 1 - len(distances)):
                if state.births is None or stable is None or not (everyone := sum(state.women)):
                    return None
                shares = np.array([float(x / everyone) for x in state.women])
                distances.append(dissimilarity_term()(shares, np.array(stable, float)).sum())
            return distances

        return settled(distances_to, within, self.step, self.women.mortality[-1][0])

    def _ages(self, time: int) -> tuple[AgeCount, ...]:
        def compute(ctx: Context) -> list[Any]:
            *_, state = self._states(ctx, time // self.step + 1)
            everyone, males = ctx.fsum(state.women), state.males or [None] * len(self.groups)
            return [
                (x, x / everyone if everyone else None, y) for x, y in zip(state.women, males, strict=True)
            ]

        rows = confirm(compute, self.digits, "The age structure")
        return tuple(
            AgeCount(group.age, group.width, *row) for group, row in zip(self.groups, rows, strict=True)
        )

    def projection(self, description: str, years: int, within: Fraction) -> Projection:
        found, bounds, stable = confirm(
            partial(self._run, count=years // self.step + 1),
            self.digits,
            "The projection",
            extra=self.digits + 5,
        )
        rows = tuple(Year(index * self.step, **row) for index, row in enumerate(found))
        notes, stopped = self._notes, None
        if bounds is not None:
            stopped = Stop(len(rows) * self.step, self._why(bounds))
        elif left := years % self.step:
            short = (
                f"The rows end in year {years - left}, not {years}, since only whole steps of {self.step} years are "
                "taken. Make --years a multiple of --step."
            )
            notes = (short, *notes)
        return Projection(
            description=description,
            rows=rows,
            reading=self._reading,
            digits=self.digits,
            step=self.step,
            stable_ages=stable
            and tuple(AgeShare(x.age, x.width, y) for x, y in zip(self.groups, stable, strict=True)),
            settling=None if stopped else self._settling(within),
            bounds=self.bounds() if self.held else None,
            stopped=stopped,
            notes=notes,
            _ages=self._ages,
        )

    def _why(self, bounds: Mapping[str, Sequence[Value]]) -> str:
        if self.held is None:
            raise InputError(
                f"Girls born in a step of {self.step} years would more than replace their mothers within it. "
                "Give a shorter step, or project in continuous time."
            )
        name, value = self.held
        low, high = (f"{float(x):.6g}" for x in bounds[name.replace("-", "_")])
        return (
            f"births would have to be negative, since the {name.replace('-', ' ')} of that step can only lie "
            f"between {low} and {high} (III.A), and is held at {plain(value)}"
        )


def for_steps(reading: Reading) -> Reading:
    """Steps need the totals of groups, and a middle age says nothing of how a group divides."""
    return "smooth" if reading == "midpoint" else reading


def timeline(
    first: Mortality, later: Mapping[Number, Mortality] | None
) -> tuple[tuple[Fraction, Mortality], ...]:
    """Mortality by rising time, from `first` at time 0."""
    tables = {Fraction(0): first}
    for time, table in (later or {}).items():
        year = exact(time, "The year of a life table")
        if year <= 0 or year in tables:
            raise InputError(
                f"A later life table is for year {plain(year)}. Give each a year of its own, above 0."
            )
        check_schedule(table, Mortality)
        tables[year] = table
    return tuple(sorted(tables.items()))
