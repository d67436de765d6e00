"""Roots in a bracket, of functions that may have no value in part of it."""

from collections.abc import Callable

from stablepop_sym.errors import DivergenceError
from stablepop_sym.numeric.crossings import bracketed
from stablepop_sym.numeric.precision import Context, Value


def crossing(
    ctx: Context, function: Callable[[Value], Value | None], left: Value, right: Value, step: Value = None
) -> Value:
    """Where a function changes sign, to within `step` or to the working precision. No value counts as positive."""

    def signed(place: Value) -> Value:
        value = function(place)
        return ctx.one if value is None else value

    return bracketed(ctx, signed, left, right, step or 64 * ctx.eps * max(abs(left), abs(right)))


def rate_above(ctx: Context, total: Callable[[Value], Value], first: Value) -> Value | None:
    """The rate at which a Lotka's integral, `total`, is 1; None if there is none. `first` is Jensen's bound on it."""

    def excess(rate: Value) -> Value | None:
        try:
            return ctx.log(total(rate))
        except DivergenceError:
            return None

    def is_past(rate: Value) -> bool:
        return (value := excess(rate)) is not None and bool(value <= 0)

    if not first or is_past(first):
        return first
    past = ctx.zero if first < 0 else next(filter(is_past, (first * 2**n for n in range(1, 60))), None)
    if past is None:
        return None
    rate = crossing(ctx, excess, past, first)
    # The sign also changes where an integral that is still below 1 starts to diverge.
    left = excess(rate)
    return rate if left is not None and abs(left) < ctx.sqrt(ctx.eps) else None
