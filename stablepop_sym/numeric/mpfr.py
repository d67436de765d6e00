"""The inner loops of quadrature run on gmpy2's MPFR numbers, about ten times as fast as on mpmath's."""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import gmpy2

from stablepop_sym.numeric.bridge import for_mpmath
from stablepop_sym.numeric.closed_forms import AGE
from stablepop_sym.numeric.precision import Context, Value, convert

_FUNCTIONS = ("exp", "log", "sin", "cos", "sinh", "cosh", "tanh", "atan", "erf", "erfc")


def precision_of(ctx: Context) -> AbstractContextManager[Any]:
    """Work at the context's precision inside the block. gmpy2 keeps one precision for each thread."""
    manager: AbstractContextManager[Any] = gmpy2.context(
        precision=ctx.prec + 8, emin=gmpy2.get_emin_min(), emax=gmpy2.get_emax_max()
    )
    return manager


def to_mpfr(value: Value) -> Any:
    """A real or complex mpmath number as gmpy2's."""
    if hasattr(value, "_mpc_"):
        return gmpy2.mpc(to_mpfr(value.real), to_mpfr(value.imag))
    negative, mantissa, exponent, _ = value._mpf_
    if not mantissa or abs(exponent) > 2**29:
        return gmpy2.mpfr(float(value))
    return gmpy2.mpfr(-mantissa if negative else mantissa) * gmpy2.exp2(exponent)


def from_mpfr(ctx: Context, value: Any) -> Value:
    """A real or complex gmpy2 number as one of the context."""
    if isinstance(value, gmpy2.mpc):
        return ctx.mpc(from_mpfr(ctx, value.real), from_mpfr(ctx, value.imag))
    if not gmpy2.is_finite(value):
        return ctx.mpf(float(value))
    mantissa, exponent = value.as_mantissa_exp()
    return ctx.mpf((int(mantissa), int(exponent)))


def for_mpfr(ctx: Context, expr: Any) -> Callable[[Any], Any]:
    """A real expression in `AGE` as a function on gmpy2 numbers. Its constants are worked out only once."""
    if expr == AGE:
        return lambda age: age
    if not expr.has(AGE):
        constant = to_mpfr(convert(ctx, expr))
        return lambda age: constant
    if expr.is_Add or expr.is_Mul or expr.is_Pow:
        halves = expr.args if expr.is_Pow else expr.as_two_terms()
        left, right = (for_mpfr(ctx, half) for half in halves)
        if expr.is_Add:
            return lambda age: left(age) + right(age)
        return (lambda age: left(age) * right(age)) if expr.is_Mul else (lambda age: left(age) ** right(age))
    if type(expr).__name__ in _FUNCTIONS:
        outer, inner = getattr(gmpy2, type(expr).__name__), for_mpfr(ctx, expr.args[0])
        return lambda age: outer(inner(age))
    slow = for_mpmath(ctx, (AGE,), expr)
    return lambda age: to_mpfr(slow(from_mpfr(ctx, age)).real)
