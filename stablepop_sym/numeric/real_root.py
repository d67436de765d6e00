"""The one real root of ∫ e^{-ra} f(a) da = 1, for a function that is never negative."""

import math

from stablepop_sym.errors import DivergenceError, InputError, PrecisionError
from stablepop_sym.numeric.exact import plain
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, context, convert, memo

_LOCATING_DIGITS = 20


def real_root(ctx: Context, kernel: AgeFunction) -> Value:
    """The root at the context's precision, in absolute terms: a root near zero needs extra digits."""
    known = memo(ctx, kernel).get("root")
    if known is None:
        if ctx.dps <= _LOCATING_DIGITS:
            start = _left_of_root(ctx, kernel)
        else:
            # Newton's method doubles the digits, so most steps can be taken at a lower precision.
            start = ctx.convert(real_root(context(max(_LOCATING_DIGITS, ctx.dps // 2 + 2)), kernel))
        known = memo(ctx, kernel)["root"] = _newton(ctx, kernel, start)
    return known


def _left_of_root(ctx: Context, kernel: AgeFunction) -> Value:
    """A rate at which the integral is finite and at least 1, or one from which a Newton step reaches such."""
    if kernel.abscissa == -math.inf:
        return ctx.zero
    if kernel.abscissa == math.inf:
        raise DivergenceError(
            "Net maternity grows so fast that its integral diverges at every rate. Give it a last age."
        )
    edge = convert(ctx, kernel.abscissa)
    gap = abs(edge) or ctx.mpf(1) / 16
    for _ in range(48):
        try:
            if kernel.integral(ctx, edge + gap) >= 1:
                return edge + gap
        except DivergenceError:
            if edge + gap >= 0:
                raise
            break
        gap /= 2
    raise InputError(
        f"There is no growth rate: Lotka's integral stays below 1 for every r above {plain(kernel.abscissa)}, "
        "and diverges below it. Give fertility a last age, or raise it."
    )


def _newton(ctx: Context, kernel: AgeFunction, rate: Value) -> Value:
    """Newton's method on the logarithm of the integral, which is convex and falling.

    From the left of the root every step stays on the left and moves closer, so the root is always bracketed by
    the last rate and infinity. From the right, one step crosses to the left.
    """
    small = ctx.mpf(10) ** -(ctx.dps // 2 + 1)
    for _ in range(400):
        total, moment = kernel.moments(ctx, rate, 1)
        if moment <= 0:
            raise InputError(
                "There is no growth rate: the mean age of mothers is not above 0. Raise the fertile ages."
            )
        excess = ctx.log(total)
        step = excess * total / moment
        rate += step
        if abs(excess) <= small:
            return rate
    raise PrecisionError("The growth rate did not settle. Look for births massed at age 0 in the schedules.")
