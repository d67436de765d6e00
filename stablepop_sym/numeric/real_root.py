"""The one real root of ∫ e^{-ra} f(a) da = 1, for a function that is never negative."""

import math
from fractions import Fraction

from stablepop_sym.errors import DivergenceError, InputError, PrecisionError
from stablepop_sym.numeric.exact import plain, rounded
from stablepop_sym.numeric.functions import AgeFunction
from stablepop_sym.numeric.precision import Context, Value, context, convert, memo

_LOCATING_DIGITS = 20


def real_root(ctx: Context, kernel: AgeFunction) -> Value:
    """The root at the context's precision, in absolute terms: a root near zero needs extra digits."""
    known = memo(ctx, kernel).get("root")
    if known is None:
        start, crowded = _left_of_root(kernel)
        work = context(ctx.dps + crowded + _digits_cancelled(kernel, start, crowded))
        if ctx.dps > _LOCATING_DIGITS:
            # Newton's method doubles the digits, so most steps can be taken at a lower precision.
            start = real_root(context(max(_LOCATING_DIGITS, ctx.dps // 2 + 2)), kernel)
        known = memo(ctx, kernel)["root"] = ctx.convert(_newton(work, kernel, convert(work, start), ctx.dps))
    return known


def _digits_cancelled(kernel: AgeFunction, rate: Fraction, crowded: int) -> int:
    """How many digits go when overlapping pieces of opposite signs are added up, if that is more than a few."""
    known = memo(context(_LOCATING_DIGITS), kernel)
    if "cancelled" not in known:
        known["cancelled"], ctx = 0, context(_LOCATING_DIGITS + crowded + 2 * kernel.fineness)
        if len({piece.lower for piece in kernel.pieces}) < len(kernel.pieces) and not kernel.needs_quadrature:
            parts = [AgeFunction((piece,)).integral(ctx, rate) for piece in kernel.pieces]
            lost = ctx.log10(ctx.fsum(parts, absolute=True) / abs(ctx.fsum(parts)))
            known["cancelled"] = 5 * int(lost / 4)
    return int(known["cancelled"])


def digits_shared_with_edge(kernel: AgeFunction) -> int:
    """About how many digits the root has in common with the rate at which the integral diverges."""
    return _left_of_root(kernel)[1]


def _left_of_root(kernel: AgeFunction) -> tuple[Fraction, int]:
    """A rate at which the integral is finite and at least 1, or one from which a Newton step reaches such."""
    edge, known = kernel.abscissa, memo(context(_LOCATING_DIGITS), kernel)
    if edge == -math.inf:
        return Fraction(0), 0
    if not isinstance(edge, Fraction):
        raise DivergenceError(
            "Net maternity grows so fast that its integral diverges at every rate. Give it a last age."
        )
    # Quadrature cannot come as near the edge as a closed form can.
    tried = edge + 1
    for halvings in range(48) if kernel.needs_quadrature else (*range(48), *range(48, 3400, 8)):
        if "left" in known:
            break
        rate, shared = edge + (abs(edge) or Fraction(1, 16)) / 2**halvings, 5 * (halvings // 16)
        try:
            if kernel.integral(context(_LOCATING_DIGITS + shared), rate) >= 1:
                known["left"] = rate, shared
            tried = rate
        except DivergenceError:
            if rate >= 0:
                raise
            break
    if "left" not in known:
        raise InputError(
            f"There is no growth rate more than {plain(rounded(tried - edge, 1, up=True))} above {plain(edge)}: the integral "
            "stays below 1 there, and diverges below that rate. Give the schedule a last age, or raise the births."
        )
    found: tuple[Fraction, int] = known["left"]
    return found


def _newton(ctx: Context, kernel: AgeFunction, rate: Value, digits: int) -> Value:
    """Newton's method on the logarithm of the integral, which is convex and falling.

    From the left of the root every step stays on the left and moves closer, so the root is always bracketed by
    the last rate and infinity. From the right, one step crosses to the left.
    """
    small = ctx.mpf(10) ** -(digits // 2 + 1)
    for _ in range(400):
        total, moment = kernel.moments(ctx, rate, 1)
        if not total:
            raise InputError(
                "There are no births at all: next to nobody reaches the fertile ages. Check the mortality."
            )
        if moment <= 0:
            raise InputError(
                "There is no growth rate: the mean age of mothers is not above 0. Raise the fertile ages."
            )
        excess = ctx.log(total)
        step = excess * total / moment
        rate += step
        if abs(excess) <= small:
            return rate
    raise PrecisionError(
        "The growth rate did not settle. Check that the ages and rates are of a sensible size."
    )
