"""Places in a network, and the value of any quantity there, and the lines of places that make a chart.

A place is a cell (the span between two tabulated levels), the share of the way across it, and a growth rate.
Within a cell every integral is linear in the share, so every quantity is smooth.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Any, Self

import numpy as np
import sympy

from stablepop_sym.estimation.network.curves import Array, Curves, moment_of
from stablepop_sym.estimation.network.indices import GROSS_RATE, LIFE_EXPECTANCY, Quantity, right_side
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import networks as n
from stablepop_sym.formulae.evaluator import outline_of
from stablepop_sym.models.life_tables import between
from stablepop_sym.numeric.bridge import for_mpmath, for_numpy
from stablepop_sym.numeric.exact import exact
from stablepop_sym.numeric.precision import Context, Value, convert

#: The values of R' at which a chart may have a line.
_GROSS_RATES = (0.5, 0.75, 1, 1.5, 2, 2.5, 3, 4, 5, 6, 8, 10)
_ARGUMENTS = _SHARE, _BELOW, _ABOVE = sympy.symbols("share below above", cls=sympy.Dummy)
_BETWEEN = right_side("survivorship-between-levels").xreplace(
    {n.level_below: 0, n.level_above: 1, n.level: _SHARE, n.p_below(s.a): _BELOW, n.p_above(s.a): _ABOVE}
)


class Place(ABC):
    """One place at high precision, or many at double precision."""

    #: An imaginary step whose square is lost in rounding.
    tiny: Any

    def __init__(self, curves: Curves, cell: Any, share: Any, rate: Any) -> None:
        self.curves, self.cell, self.share, self.rate = curves, cell, share, rate
        self._found: dict[object, Any] = {}

    @abstractmethod
    def moved(self, share: Any, rate: Any) -> Self:
        """The place this much further on, by the formulae of the same cell."""

    @abstractmethod
    def number(self, value: Any) -> Any:
        """An exact number in this place's arithmetic."""

    @abstractmethod
    def _compiled(self, arguments: tuple[sympy.Symbol, ...], expr: sympy.Expr) -> Any: ...

    @abstractmethod
    def _at_ends(self, part: sympy.Expr, sex: str) -> tuple[Any, Any]:
        """An integral, survivorship or the level, at the two tabulated levels that bound the cell."""

    def __call__(self, quantity: Quantity) -> Any:
        if quantity not in self._found:
            parts, stand_ins, outline = outline_of(quantity.expr)
            values = [self._part(part, quantity.sex) for part in parts]
            self._found[quantity] = self._compiled(stand_ins, outline)(*values)
        return self._found[quantity]

    def _part(self, part: sympy.Expr, sex: str) -> Any:
        if part == s.r:
            return self.rate
        if (part, sex) not in self._found:
            self._found[part, sex] = self._compiled(_ARGUMENTS, _BETWEEN)(
                self.share, *self._at_ends(part, sex)
            )
        return self._found[part, sex]

    @cached_property
    def _stepped(self) -> tuple[Self, Self]:
        return self.moved(1j * self.tiny, 0), self.moved(0, 1j * self.tiny)

    def slopes(self, quantity: Quantity) -> tuple[Any, Any]:
        """The derivatives by the share and by the rate. An imaginary step gives them without cancellation."""
        by_share, by_rate = (place(quantity).imag / self.tiny for place in self._stepped)
        return by_share, by_rate


class RoughPlaces(Place):
    """Arrays of places, which broadcast against each other."""

    tiny = 1e-30

    def moved(self, share: Any, rate: Any) -> Self:
        return type(self)(self.curves, self.cell, self.share + share, self.rate + rate)

    def number(self, value: Any) -> float:
        return float(value)

    def _compiled(self, arguments: tuple[sympy.Symbol, ...], expr: sympy.Expr) -> Any:
        return for_numpy(arguments, expr)

    def __call__(self, quantity: Quantity) -> Array:
        return np.broadcast_arrays(super().__call__(quantity), self.cell, self.share, self.rate)[0]

    def __getitem__(self, chosen: Any) -> Self:
        arrays = np.broadcast_arrays(self.cell, self.share, self.rate)
        return type(self)(self.curves, *(array[chosen] for array in arrays))

    def __len__(self) -> int:
        return len(self.cell)

    @cached_property
    def _basis(self) -> Array:
        return self.curves.basis(self.rate)

    def _at_ends(self, part: sympy.Expr, sex: str) -> tuple[Array, Array]:
        curves, ends = self.curves, (self.cell, self.cell + 1)
        if isinstance(part, sympy.Integral) and moment_of(part).discounted:
            series = curves.series_of(moment_of(part), sex)
            below, above = (np.einsum("...k,...k", series[knot], self._basis) for knot in ends)
            return below, above
        if isinstance(part, sympy.Integral):
            column = curves.series_of(moment_of(part), sex)[:, 0]
        elif part == n.level:
            column = np.array(curves.levels, float)
        else:
            column = np.array(
                [curves.survivors(exact(part.args[0]), k, sex) for k in range(len(curves.levels))], float
            )
        return column[ends[0]], column[ends[1]]


class ExactPlace(Place):
    """One place, at the precision of a context."""

    def __init__(self, curves: Curves, ctx: Context, cell: int, share: Any, rate: Any) -> None:
        super().__init__(curves, cell, convert(ctx, share), convert(ctx, rate))
        self.ctx, self.tiny = ctx, ctx.eps

    def moved(self, share: Any, rate: Any) -> Self:
        return type(self)(self.curves, self.ctx, self.cell, self.share + share, self.rate + rate)

    def number(self, value: Any) -> Value:
        return convert(self.ctx, value)

    def _compiled(self, arguments: tuple[sympy.Symbol, ...], expr: sympy.Expr) -> Any:
        return for_mpmath(self.ctx, arguments, expr)

    def _at_ends(self, part: sympy.Expr, sex: str) -> tuple[Value, Value]:
        return self._at_knot(part, sex, self.cell), self._at_knot(part, sex, self.cell + 1)

    def _at_knot(self, part: sympy.Expr, sex: str, knot: int) -> Value:
        if part == n.level:
            return Fraction(self.curves.levels[knot])
        if not isinstance(part, sympy.Integral):
            return self.curves.survivors(exact(part.args[0]), knot, sex)
        moment = moment_of(part)
        rate = self.rate if moment.discounted else self.ctx.zero
        total = self.ctx.zero
        for weight, curve, lower, upper in self.curves.terms(moment, knot, sex):
            moments = curve.between(lower, upper).moments(self.ctx, rate.real, moment.power + bool(rate.imag))
            value, *slope = moments[moment.power :]
            # The imaginary step is taken by its first term, since a series would lose it beside the real part.
            total += self.number(weight) * (value - 1j * rate.imag * slope[0] if slope else value)
        return total


@dataclass(frozen=True)
class ChartLine:
    """The two indices along a curve on which e₀ or R' has this value."""

    value: float
    across: Array
    up: Array


def network_lines(
    curves: Curves, across: Quantity, up: Quantity, gross_rates: tuple[float, float]
) -> tuple[list[ChartLine], list[ChartLine]]:
    """The curves of constant e₀, at the levels that the book draws, and of constant R', at round values."""
    least = max((x for x in _GROSS_RATES if x <= gross_rates[0]), default=_GROSS_RATES[0])
    most = min((x for x in _GROSS_RATES if x >= gross_rates[1]), default=_GROSS_RATES[-1])
    rounds = [x for x in _GROSS_RATES if least <= x <= most]
    rates = np.union1d(rounds, np.geomspace(least, most, 40))
    levels = np.arange(curves.levels[0], curves.levels[-1] + 1)
    cells, ways = (
        np.array(column, float)[:, None]
        for column in zip(*(between(curves.levels, x) for x in levels.tolist()), strict=True)
    )
    growth = np.linspace(*curves.rates, 200)
    logarithms = np.log(RoughPlaces(curves, cells.astype(int), ways, growth[None, :])(GROSS_RATE))
    growth = np.array([np.interp(np.log(rates), row, growth) for row in logarithms])
    places = RoughPlaces(curves, cells.astype(int), ways, growth)
    x, y = places(across), places(up)
    drawn = np.flatnonzero((levels % 20 == 0) | (levels == levels[-1]))
    mortality = [ChartLine(float(places(LIFE_EXPECTANCY)[k, 0]), x[k], y[k]) for k in drawn]
    fertility = [ChartLine(float(rates[k]), x[:, k], y[:, k]) for k in np.flatnonzero(np.isin(rates, rounds))]
    return mortality, fertility
