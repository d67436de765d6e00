"""Every place in a network where two equations hold, and the extremes of a quantity over a region.

A grid over all levels and growth rates finds the meshes that both curves may cross. Newton's method then starts
from each corner of each such mesh, so that at a fold it starts on both sides. numpy locates; mpmath refines.
There are two unknowns, so no bracket holds a solution, and `bracketed` does not serve.
"""

import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property, reduce
from typing import Any, TypeAlias

import numpy as np

from stablepop_sym.errors import PrecisionError
from stablepop_sym.estimation.network.curves import GROSS_RATES, Array, Curves
from stablepop_sym.estimation.network.indices import GROSS_RATE, GROWTH, LEVEL, Quantity
from stablepop_sym.estimation.network.points import ExactPlace, Place, RoughPlaces
from stablepop_sym.numeric.precision import Context, context, memo

#: The grid has at least this many steps in level, and this many in the growth rate.
_LEVEL_STEPS, _RATE_STEPS = 90, 80
#: The span of growth rates that counts as much as one cell does in level.
_RATE_SCALE = 0.02
#: Differences below this, relatively, are left for high precision to decide.
_DOUBT = 1e-7


@dataclass(frozen=True)
class Equal:
    """A quantity has a value, which is a Fraction or a sympy number."""

    quantity: Quantity
    value: Any

    def __call__(self, place: Place) -> Any:
        return place(self.quantity) - place.number(self.value)


@dataclass(frozen=True)
class Tabulated:
    """The level is the one at the start (0) or the end (1) of its cell."""

    end: int

    def __call__(self, place: Place) -> Any:
        return place.share - self.end + 0 * place(LEVEL)


@dataclass(frozen=True)
class Tangent:
    """The curves along which each of two quantities is constant touch."""

    first: Quantity
    second: Quantity

    def terms(self, place: Place) -> tuple[Any, Any]:
        (a, b), (c, d) = place.slopes(self.first), place.slopes(self.second)
        return a * d, b * c

    def __call__(self, place: Place) -> Any:
        left, right = self.terms(place)
        return left - right


Equation: TypeAlias = Equal | Tabulated | Tangent


@dataclass(frozen=True)
class Within:
    """A quantity lies between two values, which may be the same."""

    quantity: Quantity
    low: Any
    high: Any

    @property
    def edges(self) -> tuple[Equal, ...]:
        return tuple(Equal(self.quantity, end) for end in dict.fromkeys((self.low, self.high)))

    def holds(self, place: Place, slack: Any) -> Any:
        value, low, high = place(self.quantity), place.number(self.low), place.number(self.high)
        room = slack * (abs(value) + _RATE_SCALE * (self.quantity in (GROWTH, LEVEL)))
        return (low - room <= value) & (value <= high + room)


def _newton_step(equations: Sequence[Equation], place: Place, step: Any) -> tuple[Any, Any]:
    (f, g), across, up = (
        [equation(at) for equation in equations]
        for at in (place, place.moved(step, 0), place.moved(0, step * _RATE_SCALE))
    )
    (a, c), (b, d) = ((x - f, y - g) for x, y in (across, up))
    scale = step / (a * d - b * c)
    return (b * g - d * f) * scale, (c * f - a * g) * scale * _RATE_SCALE


@dataclass(frozen=True, eq=False)
class Intersection:
    """The place where two equations hold, at any precision. `share` and `rate` are a start near it."""

    curves: Curves = field(repr=False)
    equations: tuple[Equation, Equation]
    cell: int
    share: float
    rate: float

    def lies_on(self, quantity: Quantity) -> bool:
        """Whether one of its equations gives this quantity a value."""
        return any(
            isinstance(equation, Equal) and equation.quantity == quantity for equation in self.equations
        )

    def __call__(self, ctx: Context) -> ExactPlace:
        known = memo(ctx, self)
        if "place" not in known:
            # Each step doubles the digits, so the start comes from the finest working so far.
            share, rate = memo(context(15), self).get("finest", (self.share, self.rate))
            place = ExactPlace(self.curves, ctx, self.cell, share, rate)
            step = ctx.mpf(10) ** -(ctx.dps // 2)
            for _ in range(60):
                try:
                    across, up = _newton_step(self.equations, place, step)
                except ZeroDivisionError:
                    break
                if not abs(across) + abs(up) / _RATE_SCALE < 1:
                    break
                place = place.moved(across, up)
                if abs(across) + abs(up) / _RATE_SCALE <= step:
                    known["place"] = place
                    memo(context(15), self)["finest"] = place.share, place.rate
                    break
            if "place" not in known:
                raise PrecisionError(
                    "The indices lie on a fold of the network, where two solutions merge and vanish. Give them "
                    "as intervals."
                )
        found: ExactPlace = known["place"]
        return found


class Region:
    """The part of a network in which every condition holds, and R' is within `GROSS_RATES`."""

    def __init__(self, curves: Curves, conditions: Sequence[Within] = (), digits: int = 15) -> None:
        self.curves, self.conditions = curves, (*conditions, Within(GROSS_RATE, *GROSS_RATES))
        self._ctx = context(max(digits, 10) + 10)
        self._crossings: dict[tuple[Equation, Equation], list[Intersection]] = {}
        self._meshes: dict[Equation, Array] = {}
        cells = len(curves.levels) - 1
        steps = -(-_LEVEL_STEPS // cells)
        self.grid = RoughPlaces(
            curves,
            np.arange(cells)[:, None, None],
            np.linspace(0, 1, steps + 1)[None, :, None],
            np.linspace(*curves.rates, _RATE_STEPS + 1)[None, None, :],
        )

    def is_constant(self, quantity: Quantity) -> bool:
        return bool(np.ptp(self.grid(quantity)) <= _DOUBT * np.abs(self.grid(quantity)).max())

    def dependent(self, first: Quantity, second: Quantity) -> bool:
        """Whether one quantity is a function of the other, or either is constant."""
        if self.is_constant(first) or self.is_constant(second):
            return True
        left, right = Tangent(first, second).terms(self.grid)
        return bool(np.all(np.abs(left - right) <= _DOUBT * (np.abs(left) + np.abs(right))))

    @cached_property
    def _possible(self) -> Array:
        """The meshes that may hold a part of the region."""
        ranges = ((_span(self.grid(x.quantity)), x) for x in self.conditions)
        return reduce(
            np.logical_and, ((low <= float(x.high)) & (high >= float(x.low)) for (low, high), x in ranges)
        )

    def _crossed(self, equation: Equation) -> Array:
        if equation not in self._meshes:
            low, high = _span(equation(self.grid))
            self._meshes[equation] = (low <= 0) & (high >= 0) & self._possible
        return self._meshes[equation]

    def _located(self, equations: tuple[Equation, Equation]) -> list[Intersection]:
        if equations not in self._crossings:
            meshes = self._crossed(equations[0]) & self._crossed(equations[1])
            corners = np.zeros(self.grid(LEVEL).shape, bool)
            for corner in _corners(corners):
                corner |= meshes
            found: list[Intersection] = []
            for cell, share, rate in self._settled(equations, self.grid[corners]):
                if not any(
                    x.cell == cell and abs(x.share - share) + abs(x.rate - rate) / _RATE_SCALE < 10 * _DOUBT
                    for x in found
                ):
                    found.append(Intersection(self.curves, equations, int(cell), float(share), float(rate)))
            self._crossings[equations] = found
        return self._crossings[equations]

    def _settled(self, equations: Sequence[Equation], places: RoughPlaces) -> Iterator[tuple[Any, Any, Any]]:
        low, high = self.curves.rates
        for _ in range(40):
            if not len(places):
                return
            with np.errstate(all="ignore"):
                across, up = _newton_step(equations, places, 1e-6)
                size = np.abs(across) + np.abs(up) / _RATE_SCALE
                # A long step is cut short, since near a fold it overshoots.
                places = places.moved(across / np.maximum(1, 2 * size), up / np.maximum(1, 2 * size))
            near = (np.abs(places.share - 0.5) < 1.1) & (low < places.rate) & (places.rate < high)
            done = places[near & (size < _DOUBT / 4) & (np.abs(places.share - 0.5) <= 0.5 + _DOUBT)]
            if len(done):
                done = done[reduce(np.logical_and, (x.holds(done, _DOUBT) for x in self.conditions))]
                yield from zip(done.cell, done.share, done.rate, strict=True)
            places = places[near & (size >= _DOUBT / 4)]

    def _inside(self, crossing: Intersection) -> bool:
        place, slack = crossing(self._ctx), self._ctx.mpf(10) ** (6 - self._ctx.dps)
        return bool(
            -slack <= place.share <= 1 + slack and all(x.holds(place, slack) for x in self.conditions)
        )

    def solutions(self, first: Equal, second: Equal) -> list[Intersection]:
        """Every place in the region where two equations hold, by rising level and then rising growth."""
        ctx, found = self._ctx, list[Intersection]()
        for crossing in filter(self._inside, self._located((first, second))):
            # One that lies at a tabulated level is found from both sides.
            gaps = [[abs(x(ctx)(of) - crossing(ctx)(of)) for of in (LEVEL, GROWTH)] for x in found]
            if not any(max(gap) < ctx.mpf(10) ** (8 - ctx.dps) for gap in gaps):
                found.append(crossing)
        return sorted(found, key=lambda x: (round(x.cell + x.share, 6), x.rate))

    def _candidates(self, quantity: Quantity) -> list[Intersection]:
        """The corners of the region, and the places on its edges or within it where a quantity is stationary."""
        borders: list[tuple[Quantity, Sequence[Equation]]] = [(x.quantity, x.edges) for x in self.conditions]
        borders.append((LEVEL, (Tabulated(0), Tabulated(1))))
        pairs: list[tuple[Equation, Equation]] = []
        for (first, edges), (second, others) in itertools.combinations(borders, 2):
            if not self.dependent(first, second):
                pairs += itertools.product(edges, others)
        for border, edges in borders:
            if not self.dependent(quantity, border):
                pairs += [(edge, Tangent(quantity, border)) for edge in edges]
        if not self.dependent(quantity, LEVEL) and not self.dependent(quantity, GROWTH):
            pairs.append((Tangent(quantity, LEVEL), Tangent(quantity, GROWTH)))
        return [crossing for pair in pairs for crossing in self._located(pair)]

    def _ranked(self, quantity: Quantity) -> list[tuple[float, Intersection]]:
        found = self._candidates(quantity)
        if not found:
            return []
        places = RoughPlaces(
            self.curves, *map(np.array, zip(*((x.cell, x.share, x.rate) for x in found), strict=True))
        )
        return sorted(zip(places(quantity).tolist(), found, strict=True), key=lambda pair: pair[0])

    def rough_range(self, quantity: Quantity) -> tuple[float, float] | None:
        """The least and greatest value to a few digits, for a message. None if the region is empty."""
        ranked = self._ranked(quantity)
        return (ranked[0][0], ranked[-1][0]) if ranked else None

    def extreme(self, quantity: Quantity, sign: int) -> Intersection | None:
        """Where a quantity is least (-1) or greatest (+1). None if the region is empty."""
        tied: list[tuple[float, Intersection]] = []
        for value, crossing in self._ranked(quantity)[::-sign]:
            if tied and abs(value - tied[0][0]) > _DOUBT * max(abs(value), 1e-3) / 10:
                break
            if tied and tied[0][1].lies_on(quantity):
                # Along an edge of the quantity itself, every place is as good as the first.
                break
            if self._inside(crossing):
                tied.append((value, crossing))
        return max((x for _, x in tied), key=lambda x: sign * x(self._ctx)(quantity), default=None)

    def gaps(self, quantity: Quantity) -> list[tuple[float, float]]:
        """The spans within a quantity's range in which the region has no part, to a few digits."""
        # A part can begin or end only at a candidate, so one value between two of them speaks for all.
        edges = [
            edge for x in self.conditions if not self.dependent(quantity, x.quantity) for edge in x.edges
        ]
        values = [value for value, _ in self._ranked(quantity)]
        return [
            (x, y)
            for x, y in itertools.pairwise(values)
            if y - x > 1e4 * _DOUBT * abs(y)
            and not any(self._located((Equal(quantity, (x + y) / 2), edge)) for edge in edges)
        ]


def _corners(values: Array) -> list[Array]:
    ends = (slice(None, -1), slice(1, None))
    return [values[:, across, up] for across in ends for up in ends]


def _span(values: Array) -> tuple[Array, Array]:
    """Bounds on a smooth function within each mesh: its corners, widened by what its curvature could add."""
    bend = sum(
        np.pad(np.abs(np.diff(values, 2, axis)), [(int(k == axis),) * 2 for k in range(3)], "edge")
        for axis in (1, 2)
    )
    room = np.max(_corners(bend), axis=0) / 2 + _DOUBT * np.max(_corners(np.abs(values)), axis=0)
    return np.min(_corners(values), axis=0) - room, np.max(_corners(values), axis=0) + room
