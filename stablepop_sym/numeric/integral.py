"""The one integral: ∫ a^k e^{-ra} f(a) da, for real or complex r, at any precision."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from functools import lru_cache

import sympy

from stablepop_sym.errors import DivergenceError, brief
from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import RATE
from stablepop_sym.numeric.exact import Bound
from stablepop_sym.numeric.intervals import derivative
from stablepop_sym.numeric.pieces import ExpressionPiece, Piece, PointMass, PolynomialPiece
from stablepop_sym.numeric.powers import times
from stablepop_sym.numeric.precision import Context, Value, context, convert, memo
from stablepop_sym.numeric.quadrature import rule_for


def moments(
    ctx: Context, pieces: Sequence[Piece], masses: Sequence[PointMass], rate: Value, order: int
) -> list[Value]:
    """The integrals for k = 0 to `order`. Closed forms are continued past the half-plane of convergence."""
    rows = []
    # Pieces of a table share a few widths, and so share the costly part.
    basics: dict[tuple[Bound, Fraction, int], list[Value]] = {}
    for piece in pieces:
        if isinstance(piece, PolynomialPiece):
            key = (piece.upper - piece.lower, piece.rate, len(piece.coefficients) - 1 + order)
            if key not in basics:
                basics[key] = power_integrals(ctx, rate - convert(ctx, piece.rate), key[0], key[2])
            discount = ctx.exp(-rate * convert(ctx, piece.lower))
            rows.append([discount * ctx.fdot(row, basics[key]) for row in _weighted(ctx, piece, order)])
        else:
            rows.append(_expression_moments(ctx, piece, rate, order))
    ages, weights = (
        [convert(ctx, mass.age) for mass in masses],
        [convert(ctx, mass.weight) for mass in masses],
    )
    rows.append(_discounted_sums(ctx, ages, weights, rate, order))
    return [ctx.fsum(column) for column in zip(*rows, strict=True)]


def _weighted(ctx: Context, piece: PolynomialPiece, order: int) -> list[list[Value]]:
    """The coefficients of a^k P(t) in powers of t, for each k."""
    rows: list[list[Value]] = memo(ctx, piece).setdefault("rows", [])
    if not rows:
        scale = convert(ctx, piece.scale)
        rows.append([scale * convert(ctx, c) for c in piece.coefficients])
    while len(rows) <= order:
        lower = convert(ctx, piece.lower)
        rows.append([lower * x + y for x, y in zip([*rows[-1], 0], [0, *rows[-1]], strict=True)])
    return rows[: order + 1]


def power_integrals(ctx: Context, z: Value, width: Bound, top: int) -> list[Value]:
    """∫ t^j e^{-zt} dt from 0 to `width`, for j = 0 to `top`."""
    if width == math.inf:
        return [math.factorial(j) / z ** (j + 1) for j in range(top + 1)]
    h = convert(ctx, width)
    w = z * h
    decay = ctx.exp(-w)
    if abs(w) > top + 1:
        unit = [(1 - decay) / w]
        for j in range(1, top + 1):
            unit.append((j * unit[-1] - decay) / w)
    else:
        # Upward recurrence cancels near w = 0. Kummer's series for the top power and a downward pass do not.
        unit = [decay * ctx.hyp1f1(1, top + 2, w) / (top + 1)]
        for j in range(top, 0, -1):
            unit.insert(0, (w * unit[0] + decay) / j)
    return [value * h ** (j + 1) for j, value in enumerate(unit)]


def _expression_moments(ctx: Context, piece: ExpressionPiece, rate: Value, order: int) -> list[Value]:
    if piece.transform is not None and (order > 8 or (order > 3 and order * ctx.dps <= 5000)):
        return _differenced(ctx, piece.transform, rate, order)
    if piece.transform is not None:
        return [for_mpmath(ctx, (RATE,), _moment(piece.transform, k))(rate) for k in range(order + 1)]
    if rate.real < convert(ctx, piece.abscissa):
        raise DivergenceError(
            f"The integral of e^(-ra) times {brief(piece.expr)} diverges at r = {ctx.nstr(rate, 6)}. "
            "Give the schedule a last age, as in @0..120."
        )
    return rule_for(ctx, piece, rate, order).moments(rate, order)


def _differenced(ctx: Context, transform: sympy.Expr, rate: Value, order: int) -> list[Value]:
    """High moments by forward differences at a precision that makes them exact; sympy takes seconds to differentiate."""
    places = ctx.dps + 10
    fine = context((order + 2) * places)
    step, function = fine.mpf(10) ** -places, for_mpmath(fine, (RATE,), transform)
    column, found = [function(fine.convert(rate) + k * step) for k in range(order + 1)], []
    while column:
        found.append(+ctx.convert(column[0]))
        column = [(near - far) / step for near, far in itertools.pairwise(column)]
    return found


@lru_cache(maxsize=512)
def _moment(transform: sympy.Expr, power: int) -> sympy.Expr:
    if not power:
        return transform
    # Term by term, so that like terms add up and the expression stays short.
    terms = sympy.Add.make_args(-derivative(_moment(transform, power - 1), RATE))
    products = (itertools.product(*map(sympy.Add.make_args, sympy.Mul.make_args(term))) for term in terms)
    return sympy.Add(*(times(factors) for factors in itertools.chain(*products)))


def _discounted_sums(
    ctx: Context, ages: list[Value], weights: list[Value], rate: Value, order: int
) -> list[Value]:
    terms = [weight * ctx.exp(-rate * age) for age, weight in zip(ages, weights, strict=True)]
    sums = [ctx.fsum(terms)]
    for _ in range(order):
        terms = [term * age for term, age in zip(terms, ages, strict=True)]
        sums.append(ctx.fsum(terms))
    return sums
