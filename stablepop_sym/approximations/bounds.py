"""Bounds on the growth rate that hold for every schedule with the same few summary figures."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, Literal

from stablepop_sym.errors import DivergenceError, PrecisionError
from stablepop_sym.formulae import symbols as s
from stablepop_sym.formulae.catalogue import formula
from stablepop_sym.numeric.crossings import bracketed
from stablepop_sym.numeric.precision import Context, Real, Value
from stablepop_sym.population.headlines import under_root
from stablepop_sym.population.measuring import UNCONFIRMED, as_real, attempt
from stablepop_sym.population.quantities import BreakdownError, Case, Values

Side = Literal["lower", "upper"]


@dataclass(frozen=True)
class Bound:
    """A number that ρ cannot be below (`lower`) or above (`upper`). `gap` is `value` - ρ.

    Where the schedules do not meet its conditions, `value` is None and `note` says why.
    """

    id: str
    side: Side
    value: Real | None
    gap: Real | None
    note: str | None = None


def _age_limit(values: Values) -> Value:
    if not values(s.u) and values(s.R0) > 1:
        raise BreakdownError("It needs a first age of childbearing above 0.")
    return values("age-limit-bound")


def _hoeffding(values: Values) -> Value:
    if values.ctx.isinf(values(s.v)):
        raise BreakdownError("It needs a last age of childbearing.")
    if values(under_root(formula("hoeffding-bound").value)) < 0:
        raise BreakdownError("ln R₀ is above 2μ₁²/(v - u)².")
    return values("hoeffding-bound")


def _two_ages(side: Side, values: Values) -> Value:
    ctx, first = values.ctx, values("jensen-bound")
    if not first or not values(s.mu2):
        return first
    end = values(s.u if (side == "upper") == (first > 0) else s.v)
    if ctx.isinf(end):
        raise BreakdownError("It needs a last age of childbearing.")
    total = formula("two-age-bound").value
    known = {s.x: end, s.R0: values(s.R0), s.mu1: values(s.mu1), s.mu2: values(s.mu2)}

    def excess(rate: Value) -> Value:
        return ctx.log(values.at({**known, s.r: rate})(total))

    # Jensen's bound is at or below the root.
    if excess(first) <= 0:
        return first
    doubled = (first * 2**n for n in range(1, 60))
    above = ctx.zero if first < 0 else next((rate for rate in doubled if excess(rate) <= 0), None)
    if above is None:
        raise BreakdownError("It needs a later first age of childbearing.")
    return bracketed(ctx, excess, above, first, 64 * ctx.eps * max(abs(above), abs(first)))


BOUNDS: tuple[tuple[str, Side, Callable[[Values], Value]], ...] = (
    ("jensen-bound", "lower", lambda values: values("jensen-bound")),
    ("two-age-bound", "lower", partial(_two_ages, "lower")),
    ("two-age-bound", "upper", partial(_two_ages, "upper")),
    ("hoeffding-bound", "upper", _hoeffding),
    ("age-limit-bound", "upper", _age_limit),
)


def bound(case: Case, id: str, side: Side, compute: Callable[[Values], Value]) -> Bound:
    """One bound, and how far it is from ρ."""

    def figures(ctx: Context) -> Any:
        values = case.at(ctx)
        if id != "jensen-bound" and values(s.u) < 0:
            return None, None, "It needs a first age of childbearing."
        value, rho = attempt(compute, values), values(s.rho)
        if isinstance(value, Exception):
            return None, None, str(value)
        return value or 0, value - rho if rho else 0, None

    try:
        value, gap, note = case.confirmed(id, figures, doubt_zero=True)
    except (PrecisionError, DivergenceError):
        value, gap, note = None, None, UNCONFIRMED
    digits = case.population.digits
    return Bound(id, side, as_real(value, digits), as_real(gap, digits), note)
