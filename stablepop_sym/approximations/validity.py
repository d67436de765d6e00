"""The levels of fertility at which an approximation stays within a tolerance."""

import itertools
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import partial
from typing import Any

from stablepop_sym.errors import InputError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.numeric.crossings import bracketed
from stablepop_sym.numeric.exact import Number, exact, plain
from stablepop_sym.numeric.precision import Context, Real, Value, context, convert
from stablepop_sym.population.measuring import Method, relative_error
from stablepop_sym.population.quantities import Case, NotMeasuredError, Values
from stablepop_sym.progress import track

#: Steps in r at which the error is looked at, and halvings that close in on a point of breakdown.
_STEPS = 48
_HALVINGS = 16
_LEAST_TOLERANCE = Fraction(1, 10**30)


@dataclass(frozen=True)
class Level:
    """A level of fertility, and the growth that it gives. R' is None if fertility never ends."""

    gross_reproduction_rate: Real | None
    net_reproduction_rate: Real
    growth_rate: Real


@dataclass(frozen=True)
class Span:
    """The levels from `low` to `high`. An end is None where the span goes on past the levels searched."""

    low: Level | None
    high: Level | None


@dataclass(frozen=True)
class Validity:
    """Where the relative error of an approximation is within `tolerance`, between the two `searched` levels."""

    id: str
    quantity: str
    tolerance: Fraction
    spans: tuple[Span, ...]
    searched: tuple[Level, Level]
    note: str | None = None


def _crossing(
    ctx: Context, function: Callable[[Value], Value | None], left: Value, right: Value, step: Value
) -> Value:
    """Where a function of the error changes sign. A breakdown, which has no error, counts as positive."""
    return bracketed(ctx, lambda rate: ctx.one if (y := function(rate)) is None else y, left, right, step)


def checked_tolerance(tolerance: Number) -> Fraction:
    """A relative error, as 0.01 or as 1%."""
    text = tolerance.strip() if isinstance(tolerance, str) else ""
    value = (
        exact(text[:-1], "The tolerance") / 100 if text.endswith("%") else exact(tolerance, "The tolerance")
    )
    if not _LEAST_TOLERANCE <= value < 1:
        raise InputError(
            f"The tolerance is {plain(value)}. Give a relative error from 1e-30 to below 1, such as 0.01 or 1%."
        )
    return value


def level_figures(values: Values) -> tuple[Any, ...]:
    """The fields of a `Level`, at the working precision."""
    return values(s.GRR) if values.case.level_symbol == s.GRR else None, values(s.R0), values(s.rho)


def level_of(case: Case, level: Fraction) -> Level:
    """The population at this R'."""
    return Level(*case.confirmed("The level", lambda ctx: level_figures(case.at_level(ctx, level))))


class _ValiditySearch:
    """Looks along r, not R', because a growth rate gives its level of fertility without solving anything."""

    def __init__(self, case: Case, tolerance: Fraction, ends: tuple[Level, Level]) -> None:
        self.case, self.tolerance = case, tolerance
        self.places = math.ceil(-math.log10(tolerance))
        self.ctx = ctx = context(30 + 3 * self.places)
        low, high = (convert(ctx, end.growth_rate) for end in ends)
        # The relative error in ρ is 0/0 at replacement, so the search looks just to each side of it.
        near = convert(ctx, tolerance) / 1000 / case.at(ctx)(s.A(s.rho))
        rates = [x for x in ctx.linspace(low, high, _STEPS + 1) if abs(x) > near]
        rates += [x for x in (-near, near) if low < x < high]
        self.grid = {rate: case.at_rate(ctx, rate) for rate in sorted(rates)}

    def error(self, method: Method, rate: Value) -> Value | None:
        return relative_error(method, self.case.at_rate(rate.context, rate))

    def excess(self, method: Method, rate: Value) -> Value | None:
        error = self.error(method, rate)
        return None if error is None else abs(error) / convert(rate.context, self.tolerance) - 1

    def holds(self, error: Value | None) -> bool:
        return error is not None and bool(abs(error) <= convert(self.ctx, self.tolerance))

    def samples(self, method: Method) -> list[tuple[Value, Value | None]]:
        """The error on the grid, beside each breakdown, and wherever it passes through zero unseen."""
        errors = {rate: relative_error(method, values) for rate, values in self.grid.items()}
        for left, right in itertools.pairwise(sorted(errors)):
            if (errors[left] is None) != (errors[right] is None) and left * right > 0:
                good, bad = (right, left) if errors[left] is None else (left, right)
                for _ in range(_HALVINGS):
                    middle = (good + bad) / 2
                    errors[middle] = self.error(method, middle)
                    good, bad = (good, middle) if errors[middle] is None else (middle, bad)
        for left, right in itertools.pairwise(sorted(errors)):
            before, after = errors[left], errors[right]
            if (
                before
                and after
                and before * after < 0 < left * right
                and not (self.holds(before) or self.holds(after))
            ):
                step = min(abs(left), abs(right)) / 10 ** (self.places + 8)
                zero = _crossing(self.ctx, partial(self.error, method), left, right, step)
                errors[zero] = self.error(method, zero)
        return sorted(errors.items())

    def edge(self, method: Method, left: Value, right: Value) -> Level:
        """The level between two rates at which the approximation starts or stops holding."""
        step = min(abs(left), abs(right)) / 10 ** (self.case.population.digits + 2)

        def compute(ctx: Context) -> Any:
            # Each precision goes on from the bracket that the last one left, and closes it further.
            nonlocal left, right, step
            step = ctx.convert(step) / 1000
            rate = _crossing(ctx, partial(self.excess, method), ctx.convert(left), ctx.convert(right), step)
            left, right = rate - 2 * step, rate + 2 * step
            return level_figures(self.case.at_rate(ctx, rate))

        return Level(*self.case.confirmed(method.id, compute, extra=max(self.case.extra, 3 * self.places)))

    def spans(self, method: Method) -> tuple[Span, ...]:
        samples = self.samples(method)
        if all(error is None for _, error in samples):
            raise NotMeasuredError("It has no relative error at any of these levels.")
        marks = [(rate, self.holds(error)) for rate, error in samples]
        edges: list[Level | None] = [None] if marks[0][1] else []
        for (left, held), (right, holds) in itertools.pairwise(marks):
            if held != holds:
                edges.append(self.edge(method, left, right))
        edges += [None] * marks[-1][1]
        return tuple(map(Span, edges[::2], edges[1::2]))


def validity(
    case: Case, methods: Sequence[Method], tolerance: Fraction, low: Fraction, high: Fraction
) -> tuple[Validity, ...]:
    """For each method, every span of R' from `low` to `high` on which it holds."""
    searched = level_of(case, low), level_of(case, high)
    search, found = _ValiditySearch(case, tolerance, searched), []
    for method in track("Ranges of validity", methods):
        spans: tuple[Span, ...] = ()
        note = None
        try:
            spans = search.spans(method)
        except NotMeasuredError as reason:
            note = str(reason)
        except PrecisionError:
            note = "The ends of its range could not be confirmed."
        found.append(Validity(method.id, method.quantity, tolerance, spans, searched, note))
    return tuple(found)
