"""Functions of age as weights at points, in double precision, for the direct solution."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import sympy
from numpy.polynomial import legendre, polynomial

from stablepop_sym.numeric.bridge import for_mpmath, for_numpy
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.exact import Bound, symbolic
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.pieces import Piece, PolynomialPiece, shift
from stablepop_sym.numeric.precision import context, convert

Array: TypeAlias = np.ndarray[Any, Any]

#: A tail is cut where it has fallen to this share of its peak.
NEGLIGIBLE = 1e-30
_OFFSET = sympy.Dummy(positive=True)


@dataclass(frozen=True)
class TimeGrid:
    """Cells of 1/`per_year` years. The rules of quadrature rise with `level`, so that their errors show too."""

    per_year: int
    level: int


@dataclass(frozen=True)
class Sample:
    """A function of age as `weights` at `ages`. Each lies in one of the `cells`, at a place from 0 to 1."""

    ages: Array
    weights: Array
    cells: Array
    places: Array

    def where(self, chosen: Array) -> "Sample":
        return Sample(self.ages[chosen], self.weights[chosen], self.cells[chosen], self.places[chosen])

    def times(self, factors: Array | float) -> "Sample":
        return Sample(self.ages, self.weights * factors, self.cells, self.places)

    def moments(self, degree: int) -> tuple[int, Array]:
        """The first cell, and for each cell from there the integrals against Legendre's polynomials."""
        if not len(self.ages):
            return 0, np.zeros((1, degree + 1))
        first = int(self.cells.min())
        columns = legendre.legvander(2 * self.places - 1, degree).T
        return first, np.stack([np.bincount(self.cells - first, self.weights * x) for x in columns], axis=1)


def reach(function: AgeFunction, rate: float, limit: float, negligible: float = NEGLIGIBLE) -> float:
    """The age past which e^{-ra} times the function is negligible, or `limit` if that comes first."""
    if not function or function.breaks[-1] != math.inf:
        return min(limit, float(function.breaks[-1]) if function else 0.0)
    ctx, start, way = context(15), float(function.breaks[-2]), 1 / 64
    peak = max(
        (abs(function.value(ctx, age)) * ctx.exp(-rate * age) for age in function.breaks[1:-1]),
        default=ctx.zero,
    )
    peak = peak if ctx.isfinite(peak) else ctx.zero
    while (age := start + way) < limit:
        height = abs(function.value(ctx, ctx.mpf(age))) * ctx.exp(-rate * age)
        peak = max(peak, height)
        if height <= negligible * peak and height * way < 1e-20:
            return age
        way *= 1.1
    return limit


def sample(
    function: AgeFunction, grid: TimeGrid, top: float, cuts: Iterable[Bound] = (), *, forward: bool = False
) -> Sample:
    """The function up to the age `top`, split at the grid and at `cuts`, where something else has a break.

    A point mass on an edge goes in the cell below it, or the one above if `forward`. Either way the result at a
    jump is the one just after it in time.
    """
    splits, per_year = np.array([float(age) for age in cuts if age < top]), grid.per_year
    parts = [_rule(piece, grid, top, splits) for piece in function.pieces if piece.lower < top]
    for mass in function.masses:
        if mass.age <= top + 1e-9:
            cell = math.floor(mass.age * per_year) if forward else math.ceil(mass.age * per_year) - 1
            row = float(mass.age), float(mass.weight), cell, float(mass.age * per_year - cell)
            parts.append(tuple(np.array([x]) for x in row))
    if not parts:
        return Sample(np.zeros(0), np.zeros(0), np.zeros(0, int), np.zeros(0))
    return Sample(*map(np.concatenate, zip(*parts, strict=True)))


def values(function: AgeFunction, ages: Array) -> Array:
    """The density at these ages."""
    found = np.zeros(len(ages))
    for piece in function.pieces:
        inside = (float(piece.lower) <= ages) & (ages < float(piece.upper))
        if inside.any():
            found[inside] += _values(piece, ages[inside])
    return found


def _rule(piece: Piece, grid: TimeGrid, top: float, splits: Array) -> tuple[Array, ...]:
    """Gauss's rule on each part of the piece, with points crowded at the ends of a law, which may be singular."""
    lower, upper = float(piece.lower), min(float(piece.upper), top)
    inner = np.arange(math.floor(lower * grid.per_year), math.ceil(upper * grid.per_year)) / grid.per_year
    inner = np.union1d(inner, splits)
    inner = inner[(inner > lower + 1e-12) & (inner < upper - 1e-12)]
    edges = np.concatenate([[lower], inner if len(inner) else [(lower + upper) / 2], [upper]])
    cells = np.floor((edges[:-1] + edges[1:]) / 2 * grid.per_year).astype(int)
    # Places are reckoned inside each cell, where the ends of a whole cell are exact however old it is.
    ends = np.stack([edges[:-1], edges[1:]]) * grid.per_year - cells
    first, last = np.where(np.abs(ends - ends.round()) < 1e-15 * (cells + 1), ends.round(), ends)
    widths = (last - first) / grid.per_year

    parts, plain = [], np.ones(len(widths), bool)
    if not isinstance(piece, PolynomialPiece):
        offsets, shares = _crowded(grid.level)
        for index, end, place, sign in ((0, piece.lower, first[0], 1), (-1, piece.upper, last[-1], -1)):
            if end <= top:
                # Measured from the end itself, an offset keeps its digits however small it is.
                near, ways = (
                    piece.expr.xreplace({AGE: symbolic(end) + sign * _OFFSET}),
                    offsets * widths[index],
                )
                weights = _evaluated(_OFFSET, near, ways) * shares * widths[index]
                places = place + sign * ways * grid.per_year
                parts.append((float(end) + sign * ways, weights, np.full(len(ways), cells[index]), places))
                plain[index] = False
    nodes, shares = gauss(16 + 4 * grid.level)
    places = (first[plain, None] + (last - first)[plain, None] * nodes).ravel()
    cells = np.repeat(cells[plain], len(nodes))
    ages = (cells + places) / grid.per_year
    parts.append((ages, _values(piece, ages) * (widths[plain, None] * shares).ravel(), cells, places))
    return tuple(map(np.concatenate, zip(*parts, strict=True)))


def _values(piece: Piece, ages: Array) -> Array:
    if not isinstance(piece, PolynomialPiece):
        return _evaluated(AGE, piece.expr, ages)
    # Powers of the way from the middle cancel far less than powers of the way from the start.
    half = Fraction(piece.upper - piece.lower) / 2 if piece.upper != math.inf else Fraction(0)
    series = [float(x) for x in shift(piece.coefficients, half)]
    level = math.log(abs(scale := float(piece.scale)) or 1)
    growth = np.sign(scale) * np.exp(level + float(piece.rate) * (ages - float(piece.lower)))
    found: Array = polynomial.polyval(ages - float(piece.lower + half), series) * growth
    return found


def _evaluated(variable: sympy.Symbol, expr: sympy.Expr, points: Array) -> Array:
    """An expression at some points, with mpmath standing in where doubles overflow on the way."""
    try:
        with np.errstate(all="ignore"):
            found: Array = np.zeros(len(points)) + np.asarray(for_numpy((variable,), expr)(points), float)
    except (OverflowError, TypeError, NameError):
        found = np.full(len(points), np.nan)
    for index in np.flatnonzero(~np.isfinite(found)):
        ctx = context(20)
        try:
            found[index] = float(for_mpmath(ctx, (variable,), expr)(convert(ctx, points[index])).real)
        except ZeroDivisionError:
            found[index] = 0
    return found


@cache
def gauss(points: int) -> tuple[Array, Array]:
    """Gauss's rule on (0, 1)."""
    nodes, weights = legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2


@cache
def _crowded(level: int) -> tuple[Array, Array]:
    """The tanh-sinh rule on (0, 1), followed down to 1e-275 at the lower end."""
    step = 1 / (16 + 4 * level)
    turns = np.arange(-6 / step, 3.3 / step) * step
    odds = np.exp(np.pi * np.sinh(turns))
    return odds / (1 + odds), step * np.pi * np.cosh(turns) * odds / (1 + odds) ** 2
